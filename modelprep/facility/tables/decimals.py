"""The decimal mark of a whole sheet, from the numbers that show it. "1,200" alone could be either."""

from __future__ import annotations

import re
from collections.abc import Sequence

from modelprep.facility.tables.cells import Mark, SheetRow

_SHOWS_MARK = (
    r"[-+]?(?:\d+{0}(?:\d{{1,2}}|\d{{4,}})|(?:0?|\d{{4,}}){0}\d+"  # decimals that cannot be a group of thousands
    r"|\d{{1,3}}(?:{1}\d{{3}})+(?:{0}\d+|{1}\d{{3}}))"  # groups that cannot be decimals
)
_SHOWS_POINT, _SHOWS_COMMA = (
    re.compile(_SHOWS_MARK.format(*marks) + r"(?:[eE][-+]?\d+)?") for marks in ((r"\.", ","), (",", r"\."))
)
_HAS_POINT = re.compile(r"[-+]?\d*\.\d[^,]*")


def _comma_columns(rows: Sequence[SheetRow]) -> list[int]:
    """The column of each cell that shows a decimal comma."""
    return [
        column
        for row in rows
        if "," in "".join(row.cells)
        for column, cell in enumerate(row.cells)
        if _SHOWS_COMMA.fullmatch(cell)
    ]


def _only_commas(rows: Sequence[SheetRow], columns: list[int]) -> bool:
    """Whether commas in these ``columns`` are surely decimal marks. In one column, "2,3" may be two sides."""
    cells = [cell for row in rows for cell in row.cells]
    is_sure = len(set(columns)) > 1 or any(re.fullmatch(r"0,\d+", cell) for cell in cells)
    return is_sure and not any(map(_HAS_POINT.fullmatch, cells))


def workbook_mark(rows: Sequence[SheetRow]) -> Mark:
    """The decimal mark of a workbook's numbers that are typed as text. Its true numbers always have a point."""
    if not (columns := _comma_columns(rows)):
        return "."
    return "," if _only_commas(rows, columns) else "both"


def text_mark(rows: Sequence[SheetRow], separator: str) -> Mark:
    """The decimal mark that a CSV file's unambiguous numbers show; "?" if they leave it in doubt."""
    columns = _comma_columns(rows)
    if not columns and separator != ";":
        return "."
    points = sum(1 for row in rows for cell in row.cells if "." in cell and _SHOWS_POINT.fullmatch(cell))
    if separator == ",":
        if _only_commas(rows, columns):
            return ","
        return "?" if len(columns) > max(points, 1) else "both"
    if columns:
        return "?" if points else ","
    return "." if points else "?"  # semicolons come from places that write decimal commas
