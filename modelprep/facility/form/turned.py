"""Tables that lie on their side, with the parameters down and a column for each source."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from modelprep.facility.form.columns import COLUMNS
from modelprep.facility.tables.cells import Sheet, SheetRow, has_number
from modelprep.facility.tables.finding import is_unit
from modelprep.facility.tables.headings import Heading, Vocabulary, read_heading

_MOST_PARAMETERS = 1_000
_HEIGHT = re.compile(r"(?i)(^|\b|_)(height|ht|hgt|hs)(\b|_)")

Turned = tuple[Sheet, list[SheetRow]]
"""A table that is turned upright, as a sheet of its own, and the titles that stood above and within it."""


def split_turned(sheet: Sheet, vocabulary: Vocabulary) -> tuple[Sheet, list[Turned]]:
    """A sheet without its tables that lie on their side, and each of those turned upright."""
    turned, taken = [], set[int]()
    for index, column in _heights(sheet.rows):
        if (
            sheet.rows[index].number in taken
            or read_heading(sheet.rows[index].cell(column), vocabulary).key != "height"
        ):
            continue
        start, end = _extent(sheet.rows, index, column, vocabulary)
        rows = [row for row in sheet.rows[start:end] if row.number not in taken]
        heads = [read_heading(row.cell(column), vocabulary) for row in rows]
        if len({head.key for head in heads if head.key in COLUMNS and COLUMNS[head.key].kind} - {"rate"}) > 2:
            taken |= {row.number for row in rows}
            above = [row for row in sheet.rows[max(start - 3, 0) : start] if not has_number(row)]
            turned.append(
                (_upright(sheet, rows, heads, column, vocabulary), above + [r for r in rows if r.filled == 1])
            )
    if not taken:
        return sheet, []
    return replace(sheet, rows=tuple(row for row in sheet.rows if row.number not in taken)), turned


def _heights(rows: Sequence[SheetRow]) -> Iterator[tuple[int, int]]:
    """Yield the index and the column of each label like "Stack height" that has a number in its own row."""
    for index, row in enumerate(rows):
        if _HEIGHT.search("|".join(row.cells[:3])) and has_number(row):
            yield index, next(column for column, cell in enumerate(row.cells) if _HEIGHT.search(cell))


def _extent(rows: Sequence[SheetRow], index: int, column: int, vocabulary: Vocabulary) -> tuple[int, int]:
    """The first row of the turned table that has ``rows[index]``, and the one after its last."""

    def key(at: int) -> str:
        return read_heading(rows[at].cell(column), vocabulary).key

    def follows(at: int) -> bool:
        return rows[at].number == rows[at - 1].number + 1

    start = index
    while start > max(index - _MOST_PARAMETERS, 0) and key(start) != "id":
        is_corner = not key(start) and rows[start].filled > 1 and not has_number(rows[start])
        if is_corner and re.fullmatch(
            r"(?i)((stack|source) )?(parameters?|items?|property|)", rows[start].cell(column)
        ):
            break
        if not (key(start - 1) or follows(start) or rows[start].filled == 1):
            break
        start -= 1
    end = index + 1
    while end < min(len(rows), index + _MOST_PARAMETERS) and key(end) not in ("id", "pollutant"):
        if not (key(end) or follows(end) or rows[end].filled == 1):
            break
        end += 1
    while rows[end - 1].filled == 1:
        end -= 1
    return start, end


def _upright(sheet: Sheet, rows: list[SheetRow], heads: list[Heading], column: int, vocabulary: Vocabulary) -> Sheet:
    """Some ``rows`` with their labels in ``column`` as a sheet with the labels on top and any units next."""
    has_id = any(head.key == "id" and row.filled > 1 for head, row in zip(heads, rows, strict=True))
    rows = [row for row in rows if row.filled > 1]
    if not has_id and not read_heading(rows[0].cell(column), vocabulary).key:
        rows[0] = rows[0].with_cell(column, "Source ID")
    upright = sheet.turned(rows)
    lines = [line for line in upright.rows if line.number > column]
    for line in lines[1:]:
        if 2 * sum(is_unit(cell, vocabulary) for cell in line.cells) > line.filled - 2 > 0 and not has_number(line):
            cells = tuple(cell if is_unit(cell, vocabulary) else "" for cell in line.cells)
            lines = [lines[0], SheetRow(line.number, cells), *(other for other in lines[1:] if other is not line)]
            break
    is_remark = [bool(vocabulary.remark and vocabulary.remark.match(line.cell(0))) for line in lines]
    return replace(upright, rows=tuple(line for line, remark in zip(lines, is_remark, strict=True) if not remark))
