"""Rows that were copied in a spreadsheet, put into a list of entries."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from modelprep.facility.editing.cells import Cell, type_in
from modelprep.facility.editing.coordinates import Coordinates
from modelprep.facility.editing.entries import Address, add_entry, entries_at
from modelprep.facility.editing.text import Tables
from modelprep.facility.model import units
from modelprep.facility.model.units import BadValueError

MOST_ROWS = 5000
_NAMING = (("id",), ("name",), ("source", "pollutant"))
"""The sets of cells by which a row is known."""
_HEADING_UNIT = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]]|,\s*(\S+))\s*")


class Column(NamedTuple):
    """Where a pasted column goes, by a cell's name or empty for nowhere, and the unit of its bare numbers."""

    cell: str
    unit: str = ""


def pasted_rows(text: str) -> list[list[str]]:
    """The rows of a spreadsheet's clipboard, all of one length, without the empty ones."""
    try:
        rows = [[" ".join(cell.split()) for cell in row] for row in csv.reader(io.StringIO(text), "excel-tab")]
    except csv.Error:
        raise BadValueError("these are not rows of a spreadsheet", "Copy the cells in Excel.") from None
    rows = [row for row in rows if any(row)]
    if len(rows) > MOST_ROWS:
        raise BadValueError(f"that is over {MOST_ROWS:,} rows", "Name the workbook under Settings, Facility.")
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def by_headings(row: Sequence[str], cells: Sequence[Cell]) -> list[Column] | None:
    """The columns that a row names as headings, like "Stack height (ft)"; None if it is no row of headings."""
    columns: list[Column] = []
    for heading in row:
        parts = _HEADING_UNIT.fullmatch(heading)
        words, unit = (parts[1], parts[2] or parts[3] or "") if parts else (heading, "")
        name = _meant(words, [cell for cell in cells if cell.name not in {column.cell for column in columns}])
        columns.append(Column(name, unit))
    has_number = any(re.match(r"[-+]?\.?\d[\d.,]*(\s|$)", heading) for heading in row)
    return columns if not has_number and 2 * sum(bool(column.cell) for column in columns) >= len(row) else None


def _meant(heading: str, cells: Sequence[Cell]) -> str:
    """The name of the cell that a heading is the label or the key of, or else of the one usual cell that it ends as."""
    words = re.findall(r"[a-z0-9]+", heading.casefold())
    for cell in cells:
        if words in (re.findall(r"[a-z0-9]+", text.casefold()) for text in (cell.label, cell.name)):
            return cell.name
    ending = [cell for cell in cells if words and words[-1] in (cell.name, cell.label.casefold())]
    return ending[0].name if len(ending) == 1 else ""


def paste(
    tables: Tables,
    address: Address,
    rows: Sequence[Sequence[str]],
    columns: Sequence[Column],
    first: int,
    coordinates: Coordinates,
) -> None:
    """Type rows into the list at an address. Raises `BadValueError`, with the row, for a value that has no place.

    Rows with their ID or name go to the entry of that name, or are added. Others go in order from the entry ``first``.
    """
    names = [column.cell for column in columns if column.cell]
    if len(set(names)) < len(names):
        raise BadValueError("two columns go to one place", "Leave one of them out.")
    naming: tuple[str, ...] = next((keys for keys in _NAMING if set(keys) <= set(names)), ())
    naming = (*naming, "period") if "source" in naming else naming
    known = {_name(entry, naming): index for index, entry in enumerate(entries_at(tables, address))}
    for number, row in enumerate(rows):
        try:
            texts = {c.cell: _with_unit(text, c, coordinates) for c, text in zip(columns, row, strict=True) if c.cell}
            index = known.pop(_name(texts, naming), None) if naming else first + number
            entry = (*address, index) if index is not None and index < len(entries_at(tables, address)) else None
            entry = entry or add_entry(tables, address, {"type": "point"} if address == ("source",) else {})
            for name in sorted(texts, key=lambda name: name != "type"):
                if texts[name] or name != "type":
                    type_in(tables, entry, name, texts[name], coordinates, keeps_unit=False)
        except BadValueError as error:
            raise BadValueError(f"in row {number + 1}, {error}", error.cure) from None


def _name(values: dict[str, str], keys: Sequence[str]) -> tuple[str, ...]:
    return tuple(str(values.get(key, "")).strip().casefold() for key in keys)


def _with_unit(text: str, column: Column, coordinates: Coordinates) -> str:
    """A bare number with its column's unit, and any other text as it is. A coordinate is converted to the plant's."""
    if not column.unit:
        return text
    number = None
    with suppress(BadValueError):
        number, own_unit = units.split(text)
    if number is None or own_unit:
        return text
    if column.cell.rpartition(".")[2] not in ("x", "y"):
        return f"{text} {column.unit}"
    if (metres := coordinates.metres_per_unit) is None:
        return text
    scale = units.to_si(f"1 {column.unit}", units.LENGTH) / metres
    return text if abs(scale - 1) < 1e-5 else f"{number * scale:.3f}"  # "ft" serves for the survey foot too
