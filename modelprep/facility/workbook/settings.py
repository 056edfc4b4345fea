"""The sheets of settings, which have a row for each: its name, its value and its unit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from modelprep.facility.entries import FORMAT
from modelprep.facility.form.tables import COVER, OTHER_SHEET
from modelprep.facility.form.unread import column_may_matter
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading
from modelprep.facility.tables.cells import Sheet, SheetRow
from modelprep.facility.tables.headings import REMARK, REMARK_KEY, Heading, read_heading
from modelprep.facility.workbook.cells import is_blank, read_cell
from modelprep.facility.workbook.layouts import Layout, Row, Rows, layouts
from modelprep.facility.workbook.spreading import Notes
from modelprep.facility.workbook.tables import heading_unit, run_together, vocabulary
from postproc.support.errors import InputError
from postproc.support.wording import nearest_few

HEADINGS = ("Setting", "Value", "Unit", "Notes", "What it means")
FORMAT_LABEL = "File format"
_AS_NOTE = "If it is only a note, move it to the column Notes."


class Frame(NamedTuple):
    """Where the headings of a sheet of settings stand. A column that it lacks lies beyond its rows."""

    line: SheetRow
    setting: int
    value: int
    unit: int


def settings_frame(sheet: Sheet) -> Frame | None:
    """The headings of a sheet of settings; None for any other sheet, such as a table of the user's own."""
    for row in sheet.rows[:30]:
        said = [run_together(cell).removesuffix("s") for cell in row.cells]
        if "setting" in said and "value" in said:
            frame = Frame(
                row, said.index("setting"), said.index("value"), said.index("unit") if "unit" in said else 9999
            )
            return frame if any(setting_named(row.cell(frame.setting)) for row in sheet.rows[:200]) else None
    return None


def holds_facility(sheets: Sequence[Sheet]) -> bool:
    """Whether some sheets are a whole facility's workbook, and not just a form or tables of sources and rates."""
    covers = [sheet for sheet in sheets if sheet.rows and sheet.rows[0].cell(0) == COVER]
    of_report = {row.cell(1) for cover in covers for row in cover.rows if row.cell(0) == OTHER_SHEET}
    return any(settings_frame(sheet) for sheet in sheets if sheet.name[:1] != "#" and sheet.name not in of_report)


def _of_settings() -> list[Layout]:
    return [layout for layout in layouts().values() if layout.kind == "settings"]


def setting_named(label: str) -> tuple[Layout, Heading] | None:
    """The layout that has a setting, and the setting as a heading. It may stand on any sheet of settings."""
    for layout in _of_settings() if label else ():
        if (head := read_heading(label, vocabulary(layout))).key in layout.by_key:
            return layout, head
    return None


class SettingsReader:
    """Reads sheets of settings into ``rows`` and ``notes``. What is wrong or unread goes to ``reading``."""

    def __init__(self, rows: Rows, notes: Notes, reading: Reading) -> None:
        self._rows, self._notes, self._reading = rows, notes, reading
        self._counts: Counter[str] = Counter()

    def read(self, sheet: Sheet, frame: Frame) -> None:
        """Read one sheet."""
        remarks = [index for index, cell in enumerate(frame.line.cells) if REMARK.match(cell)]
        known = {*frame[1:], *remarks, *(index for index, cell in enumerate(frame.line.cells) if cell == HEADINGS[-1])}
        rows = [row for row in sheet.rows if row.number > frame.line.number]
        for row in rows:
            note = "\n".join(filter(None, map(row.cell, remarks)))
            subject: tuple[str, int | str] = ("", 0)
            if meaning := setting_named(row.cell(frame.setting)):
                self._read_setting(sheet, row, frame, *meaning)
                table, _, key = meaning[1].key.partition(".")
                subject = (table, key.partition(".")[0] or 0)
            elif row.cell(frame.setting) == FORMAT_LABEL:
                _check_format(sheet, row, frame.value)
            elif row.cell(frame.value):
                self._report_unknown(sheet, row, frame)
                note = f"{row.cell(frame.setting)}: {row.cell(frame.value)} {note}".strip()
            if note:
                self._notes[subject] = "\n".join(filter(None, (self._notes.get(subject), note)))
        for index in range(max((len(row.cells) for row in rows), default=0)):
            if index not in known and any(cells := [row.cell(index) for row in rows]):
                problem = sheet.problem(frame.line.number, index, "this column is not read", _AS_NOTE)
                self._reading.warn(problem, "not honoured" if column_may_matter("", cells) else "used")

    def _read_setting(self, sheet: Sheet, row: SheetRow, frame: Frame, layout: Layout, head: Heading) -> None:
        """Put one setting's value in the row of its layout. Further rows of a list add to it."""
        target = self._rows.setdefault(layout.id, [Row({}, "", f'sheet "{sheet.name}"', {})])[0]
        column, text, place = layout.by_key[head.key], row.cell(frame.value), sheet.place(row.number, frame.value)
        assert isinstance(target.places, dict)
        target.places.setdefault(".".join(column.key.split(".")[:2]), place)
        if is_blank(text, column):
            return
        self._counts[column.key] += 1
        key = f"{column.key}.{self._counts[column.key]}" if column.most else column.key
        target.places[key] = place
        try:
            if self._counts[column.key] > 1 and not column.most:
                raise BadValueError(f'"{column.label}" is given twice', "Keep one.")
            unit = row.cell(frame.unit)
            if unit and column.takes.kind in ("file", "name", "text", "word", "flag"):
                raise BadValueError(f'"{column.label}" takes no unit', "Clear it. For a further value, add a row.")
            if unit and head.unit and read_heading(f"{column.label} ({unit})", vocabulary(layout)).unit != head.unit:
                raise BadValueError("the setting's name and its unit disagree", "Keep one unit.")
            unit = heading_unit(head._replace(text=f"({unit})", unclear=True) if unit else head, column)
            target.cells[key] = read_cell(text, column, unit, sheet)
        except BadValueError as error:
            target.refused |= {key}
            self._reading.problems.append(sheet.problem(row.number, frame.value, str(error), error.cure))

    def _report_unknown(self, sheet: Sheet, row: SheetRow, frame: Frame) -> None:
        """Report a value beside no known setting. It withholds the verdict unless it is plainly clerical."""
        label, text = row.cell(frame.setting), row.cell(frame.value)
        if read_heading(label, vocabulary(layouts()["facility"])).key == REMARK_KEY:
            return
        message = f'"{label[:60]}" is not a known setting' if label else "this value stands beside no setting"
        labels = [column.label for layout in _of_settings() for column in layout.columns]
        if not label or (guesses := nearest_few(label, labels, 1, 0.85)):
            cure = f'Did you mean "{guesses[0]}"?' if label else f"Name its setting. {_AS_NOTE}"
            self._reading.problems.append(sheet.problem(row.number, frame.setting, message, cure))
            return
        problem = sheet.problem(row.number, frame.setting, f"{message}, and is not read", _AS_NOTE)
        is_clerical = label.casefold().rstrip(":").endswith((" by", "date", "client", "revision", "contact"))
        is_reference = text[:1].isdigit() and not column_may_matter(label, [text])
        self._reading.warn(problem, "used" if is_clerical or is_reference else "not honoured")


def _check_format(sheet: Sheet, row: SheetRow, column: int) -> None:
    """Refuse a workbook whose format is not the one that this release reads."""
    if row.cell(column) not in ("", str(FORMAT)):
        message = f"the file is in format {row.cell(column)[:20]}, and this modelprep reads format {FORMAT}"
        raise InputError.of([sheet.problem(row.number, column, message, "Upgrade modelprep.")])
