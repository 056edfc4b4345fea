"""Sheets of sources and rates that the user has laid out anew, made ready for the reader of all such layouts."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from modelprep.facility.form.columns import COLUMNS
from modelprep.facility.form.heads import read_head
from modelprep.facility.form.unread import is_pollutant
from modelprep.facility.tables.cells import NUMBER, Sheet, SheetRow, has_number
from modelprep.facility.tables.headings import REMARK_KEY
from modelprep.facility.tables.marks import without_marks
from modelprep.facility.tables.table import TOTAL
from modelprep.facility.workbook.layouts import COORDINATE, ORDER, Row
from modelprep.facility.workbook.tables import Placed, TableReader
from postproc.support.errors import Problem

_ON_THE_FORM = {
    "source": "id",
    ORDER: "order",
    "opening.1": "opening_length",
    "opening.2": "opening_width",
    **{f"building.{side}": f"building_{side}" for side in ("height", "length", "width")},
}
_OWN_RATES = ("mixture", "hourly_file", "batch")
"""A row of rates that has one of these keys is read as it stands, whatever becomes of the others."""
_SUBTOTAL = re.compile(r"(?i)\b(sub-?)?totals?:?$|^(sub-?)?totals? (of|for)\b")


def other_table_start(rows: list[SheetRow]) -> int:
    """The index of the row where another table of sources or rates starts; the count of rows if none does."""
    for index, row in enumerate(rows):
        if row.filled > 1 and not has_number(row):
            keys = [head.key for head in map(read_head, row.cells) if head.key not in ("", REMARK_KEY)]
            if len(keys) > 1 and any(key != "rate" for key in keys) and 2 * len(keys) > row.filled:
                return index
    return len(rows)


def is_laid_out_anew(table: TableReader) -> bool:
    """Whether a table of sources or rates has more to it than one plain row for each."""
    named_by = table.layout.naming_key
    if not table.data:
        return any(map(has_number, table.block.rows))
    if table.problems or named_by not in table.placed:
        return True
    if any(read_head(heading).key not in ("", REMARK_KEY) for _, heading, _ in table.unknown_columns()):
        return True
    return any(_is_odd(row, table) for row in table.rows) or (table.layout.id == "emission" and bool(table.totals))


def _is_odd(row: Row, table: TableReader) -> bool:
    """Whether a row has something that only the reader of the form takes, such as "H" for horizontal, or a total."""
    cells = row.cells
    if table.layout.id != "emission":
        said = str(cells.get("orientation", "")).casefold()
        return said[:1].isalpha() and said not in ("vertical", "horizontal", "downward", "up", "upward", "down")
    source, pollutant = str(cells.get("source", "")), str(cells.get("pollutant", ""))
    if not source or cells.keys().isdisjoint(("pollutant", "mixture")):
        return True
    if "period" in cells and cells["period"] not in table.layout.by_key["period"].takes.words:
        return True
    is_marked = without_marks(pollutant) != pollutant and not is_pollutant(pollutant)
    is_total = bool(_SUBTOTAL.search(source) or TOTAL.fullmatch(pollutant))
    return is_total or (is_marked and is_pollutant(without_marks(pollutant)))


def hand_over(table: TableReader, above: list[SheetRow]) -> tuple[Sheet, list[Row], list[Problem]]:
    """A table as a sheet for the reader of the form, the rows of what that reader has no column for, and their faults.

    Every cell keeps its place. ``above`` are the rows over the table, whose titles may give a unit.
    """
    is_rates, sheet = table.layout.id == "emission", table.sheet
    own = {key: at for key, at in table.placed.items() if _form_heading(key, at, table) is None}
    if table.layout.naming_key not in table.placed:
        own = {}  # nothing says whose they are, so they are left for that reader to report
    kept: dict[int, Row] = {}
    for row, cells in zip(table.rows, table.data, strict=True):
        if is_rates and own and any(key.startswith(_OWN_RATES) for key in (*row.cells, *row.refused)):
            kept[cells.number] = row
        elif not is_rates and (added := {key: row.cells[key] for key in own if key in row.cells}):
            kept[cells.number] = replace(row, cells={"id": row.cells.get("id", ""), **added}, refused=frozenset())
    places = (
        {sheet.place(row.number, at.position) for row in table.data for at in own.values()} if table.problems else ()
    )
    whole_rows = {place for row in kept.values() for place in row.places.values()} if is_rates else ()
    problems = [problem for problem in table.problems if problem.place in places or problem.place in whole_rows]
    rows = [row for row in table.block.rows if not (is_rates and row.number in kept)]
    dropped = {at.position for at in own.values()}
    dropped |= {index for key, index in table.unit_columns.items() if key in table.placed}
    dropped |= {at.position for at in table.placed.values() if not any(row.cell(at.position) for row in rows)}
    headings = [head.whole or head.text for head in table.block.heads]
    for key, at in table.placed.items():
        headings[at.position] = _form_heading(key, at, table) or headings[at.position]
    lines = [SheetRow(table.block.line, tuple(headings)), *_with_units(rows, table)]
    if any(head.text != head.whole and not head.key for head in table.block.heads if head.whole):
        lines[:1] = table.block.lines  # the user's own headings on several rows say more than they do when joined
    lines = [_without(row, dropped) for row in lines]
    if table.layout.id in ("source:fugitive", "source:shroud", "source:road"):
        lines = _with_type(lines, table)
    return replace(sheet, rows=(*above, *(row for row in lines if row.filled)), struck=()), [*kept.values()], problems


def _form_heading(key: str, at: Placed, table: TableReader) -> str | None:
    """The heading under which the form has one of the workbook's columns; None if it has no such column."""
    if at.column.takes is COORDINATE:
        return table.block.heads[at.position].text
    column = COLUMNS.get(_ON_THE_FORM.get(key, key))
    if column is None or key.startswith(_OWN_RATES):
        return None
    unit = at.unit or (column.unit if key in table.unit_columns or column.key in ("angle", "buoyancy") else "")
    return f"{column.title} ({unit})" if unit else column.title


def _with_units(rows: list[SheetRow], table: TableReader) -> Iterator[SheetRow]:
    """Yield the rows with each unit from a column of units put behind its number, or else the lack of one shown."""
    for row in rows:
        joined = row
        for key in table.unit_columns.keys() & table.placed.keys():
            text = row.cell(index := table.placed[key].position)
            if NUMBER.fullmatch(text) and text[-1].isdigit():
                joined = joined.with_cell(index, f"{text} {table.unit_of(key, row) or '(no unit)'}")
        yield joined


def _without(row: SheetRow, columns: set[int]) -> SheetRow:
    """A row with some columns emptied."""
    cells = ["" if index in columns else cell for index, cell in enumerate(row.cells)]
    while cells and not cells[-1]:
        cells.pop()
    return SheetRow(row.number, tuple(cells))


def _with_type(lines: list[SheetRow], table: TableReader) -> list[SheetRow]:
    """The rows with a column for the type of source, which the form cannot tell from the other columns."""
    if any(read_head(head.text).key == "type" for head in table.block.heads):
        return lines
    texts = dict.fromkeys((row.number for row in table.data), table.layout.id.partition(":")[2])
    texts[table.block.line] = COLUMNS["type"].title
    width = max(len(row.cells) for row in lines)
    lines = [row.with_cell(width, texts[row.number]) if row.number in texts else row for row in lines]
    if table.layout.id == "source:fugitive":  # the form knows its table of points by a heading of the exhaust
        lines[0] = lines[0].with_cell(width + 1, COLUMNS["velocity"].heading)
    return lines
