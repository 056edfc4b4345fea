"""A facility's workbook, read into the entries of a facility file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from modelprep.facility.entries import Document, check_counts
from modelprep.facility.form.unread import column_may_matter
from modelprep.facility.gis.projection import optional_crs
from modelprep.facility.model.units import split
from modelprep.facility.reading import Reading
from modelprep.facility.tables.axes import DATUM, ZONE
from modelprep.facility.tables.cells import Sheet, SheetRow, has_number
from modelprep.facility.tables.finding import SET_ASIDE
from modelprep.facility.tables.frames import note_words
from modelprep.facility.tables.heading_words import without_brackets
from modelprep.facility.tables.points import LEAVE_UNREAD
from modelprep.facility.workbook.gathering import Gatherer
from modelprep.facility.workbook.handover import hand_over, is_laid_out_anew, other_table_start
from modelprep.facility.workbook.layouts import COORDINATE, Layout, Row, Rows, file_cells, layouts
from modelprep.facility.workbook.settings import HEADINGS, SettingsReader, settings_frame
from modelprep.facility.workbook.spreading import Notes
from modelprep.facility.workbook.tables import TableReader, find_blocks, run_together
from postproc.support.errors import Problem
from postproc.support.wording import nearest_few


class WorkbookReader:
    """Reads the ``sheets`` of the workbook at ``path``. What is wrong or unread goes to ``reading``.

    Sheets that are not laid out as modelprep writes them go to ``reading.other_sheets``, for the reader of the form.
    """

    def __init__(self, path: Path, sheets: Sequence[Sheet], reading: Reading) -> None:
        self._path, self.sheets, self._reading = path, sheets, reading
        self.rows: Rows = {}
        self.notes: Notes = {}
        self.tables: list[TableReader] = []
        """The tables that are read as they stand."""
        self.unread: list[Sheet] = []
        """The sheets that are none of the workbook's own, and that no cell names."""
        self._stated: dict[str, str] = {}

    def document(self) -> Document:
        """The entries under each table's name."""
        settings, waiting = SettingsReader(self.rows, self.notes, self._reading), []
        for sheet in self.sheets:
            if sheet.name.startswith("#"):
                self._reading.record(Problem("its name sets it aside, unread", sheet.file, _place(sheet)), "used")
            elif frame := settings_frame(sheet):
                settings.read(sheet, frame)
                self._note_looks(sheet)
            elif sheet.rows:
                waiting.append((sheet, _layout_of(sheet)))
        named = {name.casefold() for name in self._named_files()}
        left = []
        for sheet, layout in sorted(waiting, key=lambda pair: not pair[1] or pair[1].id != "facility.headings"):
            if layout is None or sheet.name.casefold() in named or not self._read_sheet(sheet, layout):
                left.append((sheet, layout))
        used = self._point_at_sheets()
        for sheet, layout in left:
            if sheet.name not in used:
                self._leave(sheet, layout)
        check_counts({name: len(rows) for name, rows in self.rows.items()}, self._path)
        self.gatherer = Gatherer(self.rows, str(self._path), self._reading.problems)
        document = self.gatherer.document()
        self.notes |= self.gatherer.notes
        return document

    def _read_sheet(self, sheet: Sheet, layout: Layout) -> bool:
        """Read a sheet of this layout, and say whether it has its headings."""
        if layout.kind == "settings":
            return False  # it lacks the headings that such a sheet has
        if _is_blank_copy(sheet, layout):
            return True
        above, blocks = find_blocks(sheet, layout, self._stated)
        may_differ = layout.family in ("source", "emission") and layout.id != "source:"
        is_outline = layout.kind == "corners" and not layout.owner
        if any(has_number(row) and row.filled > 2 for row in above) and may_differ:
            self._reading.other_sheets.append(replace(sheet, rows=tuple(above), struck=()))
            above = []
        tables = []
        for block in blocks:
            if may_differ and (end := other_table_start(block.rows)) < len(block.rows):
                self._reading.other_sheets.append(replace(sheet, rows=tuple(block.rows[end:]), struck=()))
                del block.rows[end:]
            tables.append(TableReader(sheet, layout, block).read())
        if is_outline and (len(tables) != 1 or _is_own_outline(tables[0], above)):
            self.rows.setdefault(layout.id, []).append(Row({"point.file": sheet.name}, "", _place(sheet)))
            return True
        for table in tables:
            titles = above if table is tables[0] else list(table.block.titles)
            if may_differ and is_laid_out_anew(table):
                other, rows, problems = hand_over(table, titles)
                self._reading.other_sheets.append(other)
                self.rows.setdefault("source:" if layout.family == "source" else layout.id, []).extend(rows)
                self._reading.problems += problems
            else:
                self._take(table, above if table is tables[0] else [])
        if tables:
            self._note_looks(sheet)
        elif may_differ and not above:
            return True
        if layout.id == "facility.headings":
            self._stated |= {
                str(row.cells.get("key")): str(row.cells.get("value")) for row in self.rows.get(layout.id, ())
            }
        return bool(tables)

    def _take(self, table: TableReader, above: list[SheetRow]) -> None:
        """Keep a table's rows, and tell the reading what became of the rest of it and of the rows ``above``."""
        sheet, reading, line = table.sheet, self._reading, table.block.line
        self.tables.append(table)
        self.rows.setdefault(table.layout.id, []).extend(table.rows)
        reading.problems += table.problems
        for warning in table.warnings:
            reading.warn(warning, "used")
        if table.rows:
            message = f"{len(table.rows):,} row(s) are read as {table.layout.name}"
            reading.record(sheet.problem(line, None, message), "used")
        for index, heading, cells in table.unknown_columns():
            self._report_column(table, index, heading, cells)
        for row in table.totals:
            reading.record(sheet.problem(row.number, None, "this total is not read"), "used")
        if stray := next((row for row in above if has_number(row) and row.filled > 2), None):
            problem = sheet.problem(stray.number, None, "these numbers stand above the headings, and are not read")
            reading.warn(replace(problem, cure="Move them under the headings, or remove them."), "not honoured")
        for row in (*above, *table.notes):
            self._check_note(table, row)
        for entry, row in zip(table.rows, table.data, strict=True):
            if "rate" in entry.cells and not split(str(entry.cells["rate"]))[0]:
                index = table.placed["rate"].position
                message = "a rate of zero is read, here and wherever else this column has one"
                reading.warn(sheet.problem(row.number, index, message, "Check that it is not rounded off."), "used")
                break
        if table.layout.kind == "corners" and (hidden := [r for r in table.data if r.number in sheet.hidden_rows]):
            cure = "Unhide it if it counts, or else delete it."
            reading.problems.append(sheet.problem(hidden[0].number, None, "this corner is hidden", cure))

    def _report_column(self, table: TableReader, index: int, heading: str, cells: list[str]) -> None:
        """Report a column that is not read: as an error if it resembles one that is missing or empty."""
        filled = {table.layout.column(key).key for row in table.rows for key in row.cells if key in table.placed}
        unused = [column.label for column in table.layout.columns if column.key not in filled]
        what = f'the column "{heading[:60]}"' if heading else "this column has no heading, and"
        problem = table.sheet.problem(table.block.line, index, f"{what} is not read", LEAVE_UNREAD)
        if heading and (guesses := nearest_few(without_brackets(heading), unused, 1, 0.8)):
            self._reading.problems.append(replace(problem, cure=f'Did you mean "{guesses[0]}"? {LEAVE_UNREAD}'))
            return
        # A heading that has replaced one of the sheet's own may hide a statement in words, such as which source is off.
        has_all = {at.column.key for at in table.placed.values()} >= table.layout.by_key.keys()
        is_of_words = table.layout.family not in ("source", "emission") and not has_all
        names_system = bool(re.search(r"(?i)\b(zone|datum)\b", heading))
        matters = is_of_words or names_system or column_may_matter(heading, cells)
        self._reading.warn(problem, "not honoured" if matters else "used")
        for row, of_sheet in zip(table.rows, table.data, strict=True):
            if text := of_sheet.cell(index):
                row.note = f"{row.note}\n{heading}: {text}".strip()

    def _check_note(self, table: TableReader, row: SheetRow) -> None:
        """Keep a title or a note as a comment. One that names another datum or zone withholds the verdict."""
        text = " ".join(filter(None, row.cells))
        self.notes["", 0] = f"{self.notes.get(('', 0), '')}\n{table.sheet.name}: {text}".strip()
        axes = [head.axis for head in table.block.heads if head.axis]
        if axes and table.rows and _names_other_system(note_words(row), self._crs_name(), axes[0].nad27, axes[0].zone):
            message = "this names a datum or a zone that the coordinates are not read in"
            cure = 'Put it in the headings, like "Easting, NAD27 zone 16 (m)", or correct it.'
            self._reading.warn(table.sheet.problem(row.number, None, message, cure), "not honoured")

    def _crs_name(self) -> str:
        """The name of the stated coordinate system in small letters; empty if there is none, or it is faulty."""
        crs = optional_crs(next(iter(self.rows.get("facility", ())), Row({})).cells.get("facility.crs"))
        return crs.name.casefold() if crs else ""

    def _note_looks(self, sheet: Sheet) -> None:
        """Warn of what is hidden on a sheet that is read, and of what is struck out."""
        for problem in sheet.struck_out():
            self._reading.warn(problem, "used")
        if sheet.hidden and any(table.sheet is sheet and table.rows for table in self.tables):
            self._reading.warn(Problem(f'the hidden sheet "{sheet.name}" is read', sheet.file, cure=SET_ASIDE), "used")
        if hidden := sheet.hidden_rows.intersection(row.number for row in sheet.rows):
            message, cure = "hidden rows are read like the others", "Delete those that do not count."
            self._reading.warn(sheet.problem(min(hidden), None, message, cure), "used")

    def _named_files(self) -> list[str]:
        return [str(row.cells[key]) for row, key in file_cells(self.rows) if key != "facility.rules"]

    def _point_at_sheets(self) -> set[str]:
        """Turn each file cell that holds a sheet's name into a path to that sheet, and return those sheets' names."""
        names, used = {sheet.name.casefold(): sheet.name for sheet in self.sheets}, set()
        for row, key in file_cells(self.rows):
            typed = str(row.cells[key]).casefold().removeprefix(f"{self._path.name.casefold()}#")
            if typed in names and key != "facility.rules":
                row.cells[key] = f"{self._path.name}#{names[typed]}"
                used.add(names[typed])
        return used

    def _leave(self, sheet: Sheet, layout: Layout | None) -> None:
        """Deal with a sheet that has not been read, and that no cell names."""
        if layout and layout.family not in ("source", "emission"):
            needed = [column.label for column in layout.columns if column.required]
            usual = ", ".join(HEADINGS[:3] if layout.kind == "settings" else needed)
            cure = f"Head its columns like {usual}. {SET_ASIDE}"
            self._reading.problems.append(Problem("its headings are not found", sheet.file, _place(sheet), cure))
            return
        self._reading.other_sheets.append(sheet)
        if layout is None:
            self.unread.append(sheet)
            message = "it is none of the workbook's own sheets, so only sources and rates are looked for on it"
            self._reading.record(Problem(message, sheet.file, _place(sheet)), "used")


def _place(sheet: Sheet) -> str:
    return f'sheet "{sheet.name}"'


def _layout_of(sheet: Sheet) -> Layout | None:
    """The layout of a sheet, by its name; or by its headings, if it has been renamed."""
    if named := next((one for one in layouts().values() if run_together(one.name) == run_together(sheet.name)), None):
        return named
    for row in sheet.rows[:10]:
        typed = {_bare_heading(cell) for cell in row.cells if cell and not cell.casefold().startswith("note")}
        scores = {}
        for layout in layouts().values() if len(typed) > 1 else ():
            own = {_bare_heading(column.label) for column in layout.columns}
            scores[layout] = len(own & typed) / len(own | typed)
        ranked = sorted(scores, key=scores.__getitem__, reverse=True)
        if ranked and scores[ranked[0]] >= 0.6 and scores[ranked[0]] > scores[ranked[1]]:
            return ranked[0]
    return None


def _bare_heading(text: str) -> str:
    """A heading without its unit and without the number of a list's column."""
    return re.sub(r"( \d+)?( unit)?$", "", without_brackets(text))


def _is_blank_copy(sheet: Sheet, layout: Layout) -> bool:
    """Whether a sheet holds only its headings, as the hidden ones do. Reading those would take a while."""
    labels = {_bare_heading(column.label) for column in layout.columns}
    return len(sheet.rows) == 1 and _bare_heading(sheet.rows[0].cell(0)) in labels


def _is_own_outline(table: TableReader, above: list[SheetRow]) -> bool:
    """Whether a sheet of corners has more to it than the workbook's own columns, so that it is read as a map file."""
    if any("point.file" in row.cells for row in table.rows):
        return False
    has_axes = any(at.column.takes is COORDINATE for at in table.placed.values())
    return not has_axes or any(table.unknown_columns()) or any(map(has_number, above))


def _names_other_system(said: str, crs_name: str, nad27: bool | None, zone: int | None) -> bool:
    """Whether a note's words name a datum or a UTM zone that is neither the headings' nor the facility's."""
    is_nad27 = "nad27" in crs_name if nad27 is None else nad27
    of_crs = re.search(r"utm zone (\d+)", crs_name)
    zone = zone or (int(of_crs[1]) if of_crs else None)
    other_zone = "utm" in said and any(int(named[1]) != zone for named in ZONE.finditer(said))
    return other_zone or any((datum[1] == "27") != is_nad27 for datum in DATUM.finditer(said))
