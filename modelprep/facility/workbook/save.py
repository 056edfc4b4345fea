"""Edits to a facility, saved into the user's own workbook cell by cell."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from copy import copy
from difflib import SequenceMatcher
from os import PathLike
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from modelprep.facility.model import units
from modelprep.facility.tables.cells import Sheet
from modelprep.facility.workbook.cells import PERCENT, Cell, as_cell
from modelprep.facility.workbook.convert import check_reads_back, sheet_rows
from modelprep.facility.workbook.corners import point_cells
from modelprep.facility.workbook.layouts import LABEL, OWNER, Layout, Row, layouts
from modelprep.facility.workbook.plain import open_workbook, plain_points
from modelprep.facility.workbook.read import WorkbookReader
from modelprep.facility.workbook.settings import setting_named, settings_frame
from modelprep.facility.workbook.spreading import PlainFacility
from modelprep.facility.workbook.tables import TableReader, find_blocks
from postproc.support.errors import InputError
from postproc.support.output import replacing_file

# The parts of an .xlsx file that come through a rewrite. Charts, pictures, pivot tables and macros do not.
_KEPT = re.compile(
    r"\[Content_Types\]\.xml|docProps/.*|.*\.rels|xl/(workbook|styles|sharedStrings|comments\d*)\.xml|"
    r"xl/(theme|worksheets|comments|printerSettings)/.*|xl/drawings/\w+\.vml|.*/"
)
_IN_EXCEL = "Make this change in Excel, or save the facility as a new file."

Cells = dict[str, Cell]


def save_plain(path: str | PathLike[str], plain: PlainFacility) -> None:
    """Make the workbook at ``path`` hold these tables, as `read_plain` gives them, by changing the cells that differ.

    Its other sheets, columns, notes and formats stay. The file is replaced whole, and only once it reads back as meant.
    Otherwise this raises `InputError`, as it does for a workbook with formulas, charts or pictures, and for a change to
    a sheet in a layout of the user's own.
    """
    path = Path(path)
    before, reader, reading = open_workbook(path)
    old, new = sheet_rows(before, str(path)), sheet_rows(plain, str(path))
    changed = [
        one for one in layouts().values() if _cells(old.get(one.id, ()), one) != _cells(new.get(one.id, ()), one)
    ]
    if not changed:
        return
    if any(LABEL in row.cells for table in reader.tables for row in table.rows):  # they are all named anew
        labelled = {table.layout.family for table in reader.tables if any(LABEL in row.cells for row in table.rows)}
        changed += [t.layout for t in reader.tables if {t.layout.family, t.layout.owner} & labelled]
    book = _opened(path)
    for layout in dict.fromkeys(changed):
        rows = _cells(new.get(layout.id, ()), layout)
        if layout.kind == "settings":
            was = _cells(old.get(layout.id, ()), layout)
            _save_settings(book, reader.sheets, layout, was[0] if was else {}, rows[0] if rows else {})
            continue
        table = _table_of(layout, reader, len(old.get(layout.id, ())), path)
        typed = [Row(_with_point_cells(plain_points(row.cells, reading))) for row in table.rows]
        _TableEditor(book[table.sheet.name], table).replace(_cells(typed, layout), rows)
    with replacing_file(path) as draft:
        book.save(draft)
        check_reads_back(draft, new, str(path), path.name)


def _cells(rows: Sequence[Row], layout: Layout) -> list[Cells]:
    """Some rows as they would stand on their sheet."""
    return [{key: as_cell(value, layout.column(key)) for key, value in row.cells.items()} for row in rows]


def _with_point_cells(cells: Mapping[str, object]) -> dict[str, object]:
    """A row's cells, with a cell for each coordinate of a point that was read whole."""
    split: dict[str, object] = {}
    for key, value in cells.items():
        split |= point_cells(value, key) if isinstance(value, list | dict) else {key: value}
    return split


def _opened(path: Path) -> Any:
    """The workbook, ready to change. One that would lose anything by being written again is refused."""
    data = path.read_bytes()
    if path.suffix.casefold() != ".xlsx" or not zipfile.is_zipfile(io.BytesIO(data)):
        raise InputError("only an .xlsx workbook can be saved into", file=path, cure=_IN_EXCEL)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.namelist()
        sheets = (archive.read(part) for part in parts if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part))
        if any(
            re.search(rb"<(\w+:)?f[ >/]|<x14:(dataValidation|conditionalFormatting|sparkline)", xml) for xml in sheets
        ):
            raise InputError("it has formulas or rules that only Excel can keep up to date", file=path, cure=_IN_EXCEL)
    if not all(map(_KEPT.fullmatch, parts)):
        raise InputError("it has charts, pictures or the like, which would be lost", file=path, cure=_IN_EXCEL)
    book = openpyxl.load_workbook(io.BytesIO(data), rich_text=True)
    for note in filter(None, (cell.comment for sheet in book.worksheets for cell in sheet[1])):
        note.width, note.height = 280, 110  # openpyxl forgets the size of a note
    return book


def _table_of(layout: Layout, reader: WorkbookReader, count: int, path: Path) -> TableReader:
    """The one table that holds all ``count`` rows of a layout, or its empty sheet."""
    tables = [table for table in reader.tables if table.layout is layout]
    for sheet in (sheet for sheet in reader.sheets if sheet.name == layout.name and not tables and not count):
        tables = [TableReader(sheet, layout, block).read() for block in find_blocks(sheet, layout, {})[1]]
    if len(tables) != 1 or len(tables[0].rows) != count:
        raise InputError(f'the sheet "{layout.name}" is missing, or has a layout of its own', file=path, cure=_IN_EXCEL)
    return tables[0]


def _put(target: Any, cell: Cell | None) -> None:
    """Put a number or a text in an openpyxl cell, or empty it. Text stays text, even if it starts like a formula."""
    if cell is None:
        target.value = None
    elif isinstance(cell.content, str):
        target.value = ILLEGAL_CHARACTERS_RE.sub(" ", cell.content)
        target.data_type = "s"
    elif cell.unit == PERCENT:
        target.value, target.number_format = cell.content / 100, "0.0###%"
    else:
        target.value = cell.content
        if re.search(r'[%@"]', target.number_format):  # it would show the number as something else
            target.number_format = "General"


def _save_settings(book: Any, sheets: Sequence[Sheet], layout: Layout, old: Cells, new: Cells) -> None:
    """Change the settings of one layout, wherever their rows stand. One that has no row gets one at the end."""
    frames = [(sheet, frame) for sheet in sheets if not sheet.name.startswith("#") and (frame := settings_frame(sheet))]
    for column in dict.fromkeys(layout.column(key) for key in (*old, *new) if old.get(key) != new.get(key)):
        values = [cell for key, cell in new.items() if layout.column(key) is column]
        places = [
            (book[sheet.name], row.number, frame)
            for sheet, frame in frames
            for row in sheet.rows
            if (named := setting_named(row.cell(frame.setting))) and named[1].key == column.key
        ]
        while len(places) < len(values):
            target, _, frame = places[-1] if places else (book[frames[0][0].name], 0, frames[0][1])
            places.append((target, target.max_row + 1, frame))
            _put(target.cell(target.max_row + 1, frame.setting + 1), Cell(column.label))
        for index, (target, number, frame) in enumerate(places):
            cell = values[index] if index < len(values) else None
            if cell and column.takes.kind == "quantity" and frame.unit < target.max_column:
                _put(target.cell(number, frame.unit + 1), Cell(cell.unit))
            elif cell and column.takes.kind == "quantity":
                cell = _with_unit(cell)
            _put(target.cell(number, frame.value + 1), cell)
            target.sheet_state = "visible"


def _with_unit(cell: Cell) -> Cell:
    """A number and its unit as one text."""
    return cell if isinstance(cell.content, str) else Cell(f"{cell.content:.15g} {cell.unit}")


class _TableEditor:
    """Changes the rows of one table on an openpyxl ``sheet``."""

    def __init__(self, sheet: Any, table: TableReader) -> None:
        self._sheet, self._table = sheet, table
        self._columns = {key: at.position + 1 for key, at in table.placed.items()}

    def replace(self, old: list[Cells], new: list[Cells]) -> None:
        """Turn the ``old`` rows into the ``new``, from the bottom up so that the rows above keep their numbers."""
        numbers = [row.number for row in self._table.data]
        if OWNER in self._columns:  # a name that was left to the row above may lose that row
            for number, cells in zip(numbers, old, strict=True):
                self._write(number, OWNER, cells.get(OWNER))
        before, after = ([frozenset(cells.items()) for cells in rows] for rows in (old, new))
        matcher = SequenceMatcher(None, before, after, autojunk=False)
        for step, start, end, new_start, new_end in reversed(matcher.get_opcodes()):
            if step == "equal":
                continue
            paired = min(end - start, new_end - new_start)
            for number in reversed(numbers[start + paired : end]):
                self._sheet.delete_rows(number)
            above = numbers[start + paired - 1] if start + paired else self._table.block.line
            for cells in reversed(new[new_start + paired : new_end]):
                self._sheet.insert_rows(above + 1)
                self._update(above + 1, {}, cells)
            for offset in range(paired):
                self._update(numbers[start + offset], old[start + offset], new[new_start + offset])
        self._sheet.sheet_state = "visible"

    def _update(self, number: int, old: Cells, new: Cells) -> None:
        for key in (key for key in {**old, **new} if old.get(key) != new.get(key)):
            self._write(number, key, new.get(key))

    def _write(self, number: int, key: str, cell: Cell | None) -> None:
        """Write one cell, with its unit where its heading has another. A column that is missing is added."""
        table, column = self._table, self._table.layout.column(key)
        if key not in self._columns:
            self._columns[key] = self._sheet.max_column + 1
            heading = self._sheet.cell(table.block.line, self._columns[key])
            heading._style = copy(self._sheet.cell(table.block.line, min(self._columns.values()))._style)
            _put(heading, Cell(f"{column.label} {key.rpartition('.')[2]}" if column.most else column.label))
        if key in table.unit_columns:
            _put(self._sheet.cell(number, table.unit_columns[key] + 1), Cell(cell.unit) if cell and cell.unit else None)
        elif cell and column.takes.kind == "quantity":
            headed = table.placed[key].unit if key in table.placed else ""
            cell = cell if units.spelling(headed) == units.spelling(cell.unit) else _with_unit(cell)
        _put(self._sheet.cell(number, self._columns[key]), cell)
