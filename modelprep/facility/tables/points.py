"""What tables of corners and of receptors share: reading their numbers, and finding those that nothing reads."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from itertools import pairwise

from modelprep.facility.model import units
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.cells import Sheet, SheetRow
from modelprep.facility.tables.heading_words import length_unit, words
from modelprep.facility.tables.headings import REMARK
from postproc.support.errors import InputError

LEAVE_UNREAD = 'To leave it unread, start its heading with "Note".'


# A number with either decimal mark, and perhaps a unit of length.
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)? ?(?:m|ft|feet|')?")
# Headings whose numbers cannot move a point: IDs, dates, addresses, a survey's bearings and the like.
_HARMLESS = re.compile(
    r".*(\b([fo]?id|objectid|no|num|number|name|code|index|idx|date|time|year|zip|phone|address)\b).*"
    r"|(f|o|g|u|object|point|pt|rec|receptor|row|feature|shape)id( \d)?|pt|pnt|point|corner|vertex|rec|receptor"
    r"|row|item|seq(uence)?|order|label|desc(ription)?|type|group|network|unit|apt|lot|tract|block|parcel|population"
    r"|(dist|distance|bearing|azimuth|direction|dir|angle|accuracy|precision|[hvp]dop|[hv]?rms|vertex|unnamed)\b.*"
)


def check_row_lengths(sheet: Sheet, heading: SheetRow, rows: Sequence[SheetRow], numeric: Collection[int]) -> None:
    """Refuse a CSV row that a comma inside a value has shifted, as in 1,250 with no quotes.

    ``numeric`` are the columns that are read as numbers.
    """
    if sheet.name:  # a workbook's cells cannot shift
        return
    cure = "If a value holds a comma, put it in quotes or leave the comma out. Give every column a heading."
    width = len(heading.cells)
    after_numbers = [column + 1 for column in numeric if column + 1 not in numeric]
    for_words = {column for column in after_numbers if _holds_words(heading, rows, column)}
    for row in rows:
        too_long = len(row.cells) > width
        if too_long and any(map(is_number, row.cells[width:])):
            raise InputError.of([sheet.problem(row.number, None, "the row has more cells than headings", cure)])
        for column in numeric:
            left, right = row.cell(column), row.cell(column + 1)
            could_be_one_number = len(left) <= 3 and re.fullmatch(r"-?[1-9]\d?,\d{3}(\.\d+)?", f"{left},{right}")
            if could_be_one_number:
                leading_zero = right.startswith("0") and column + 1 in numeric
                if too_long or leading_zero or column + 1 in for_words:
                    message = f'"{right}" may be the rest of the number before it'
                    raise InputError.of([sheet.problem(row.number, column + 1, message, cure)])


def _holds_words(heading: SheetRow, rows: Sequence[SheetRow], column: int) -> bool:
    """Whether a column is for words: it is headed as a remark, or at most half of its cells are numbers."""
    if REMARK.match(heading.cell(column)):
        return True
    return 2 * sum(is_number(row.cell(column)) for row in rows) <= len(rows)


def number_in(sheet: Sheet, row: SheetRow, column: int, unit_m: float | None) -> float:
    """The number in a cell, as typed. The cell may repeat its column's unit, of ``unit_m`` metres, but no other."""
    if unit_m and row.cell(column)[-1:].isalpha():
        with suppress(BadValueError):
            number, unit = units.split(sheet.with_point(row.cell(column)))
            if length_unit(unit) == unit_m:
                return number
    return sheet.number(row, column)


def is_number(text: str) -> bool:
    """Whether a cell holds a number, perhaps with a unit of length."""
    return _NUMBER.fullmatch(text[:60]) is not None


def is_count(cells: Iterable[str]) -> bool:
    """Whether a column only numbers its rows: 1, 2, 3 and so on."""
    filled = [cell for cell in cells if cell]
    if len(filled) < 2 or not all(re.fullmatch(r"[0-9]{1,9}", cell) for cell in filled):
        return False
    return int(filled[0]) <= 1 and all(int(b) - int(a) == 1 for a, b in pairwise(filled))


def unknown_numbers(heading: SheetRow, rows: Sequence[SheetRow], known: Collection[int]) -> list[int]:
    """The columns beyond the ``known`` that hold numbers, and are not IDs, notes or the like."""
    return [
        column
        for column in range(max((len(row.cells) for row in rows), default=0))
        if column not in known
        and not REMARK.match(heading.cell(column))
        and not _HARMLESS.fullmatch(words(heading.cell(column)))
        and any(is_number(row.cell(column)) for row in rows)
        and not is_count(row.cell(column) for row in rows)
    ]


def first_with_coordinates(rows: Iterable[SheetRow]) -> SheetRow | None:
    """The first row with two cells that look like an easting and a northing, or a latitude and a longitude."""
    coordinate = re.compile(r"-?(\d{5,8}|\d{1,3}(,\d{3}){1,2})(\.\d+)?|-?\d{2,3}\.\d{3,}")
    for row in rows:
        count = sum(coordinate.fullmatch(cell[:40]) is not None for cell in row.cells)
        if count > 1 and not any(cell.endswith(":") for cell in row.cells):
            return row
    return None
