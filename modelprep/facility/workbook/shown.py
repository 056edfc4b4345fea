"""The columns that a sheet shows for its rows: which, in what order, and under which headings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from modelprep.facility.model.sources import Source
from modelprep.facility.workbook.cells import Cell, as_cell
from modelprep.facility.workbook.layouts import COORDINATE, Column, Layout, Row

_SPARE = 2  # the empty columns after the last that a list uses
_USUAL = ("description", "velocity", "diameter", "rate", "cas", "side", "depth", "setting", "off", "height", "at_most")
"""The keys that may be left out, and are seldom."""
_FIXED_LISTS = (2, 4, 12, 24)

Use = Literal["used", "unused", "folded"]


class Shown(NamedTuple):
    """One column on a sheet, with the cell of each row; None where that is empty."""

    column: Column
    key: str
    label: str
    cells: list[Cell | None]
    use: Use
    unit: str | None
    """The unit of all its rows; None if they differ, so that a column of units follows it."""

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def shown_columns(layout: Layout, rows: Sequence[Row], coordinate_unit: str) -> list[Shown]:
    """A sheet's columns: first those that its rows use or need, then the others, and last the rare ones."""
    filled = {key for row in rows for key in row.cells}
    shown = []
    for column in layout.columns:
        for key, label in _numbered(column, filled):
            cells = [as_cell(row.cells[key], column) if key in row.cells else None for row in rows]
            unit: str | None = ""
            if column.takes is COORDINATE and key[-2:] in (".x", ".y"):
                unit = coordinate_unit
            elif column.takes.kind == "quantity":
                found = {cell.unit for cell in cells if cell and isinstance(cell.content, float)}
                unit = None if len(found) > 1 else next(iter(found), column.takes.unit)
            elif column.takes.kind == "number":
                unit = column.takes.unit
            shown.append(Shown(column, key, label, cells, _use(column, key, filled), unit))
    # What every source may have, such as its hours, follows what is particular to its type.
    later = Source.model_fields.keys() - {"id", "description"} if layout.family.endswith("source") else set()
    return sorted(shown, key=lambda one: (("used", "unused", "folded").index(one.use), one.column.key in later))


def _numbered(column: Column, filled: set[str]) -> Iterator[tuple[str, str]]:
    """Yield the key and the label of a column, or of each column of a list."""
    if not column.most:
        yield column.key, column.label
        return
    used = sum(key.rpartition(".")[0] == column.key for key in filled)
    spare = _SPARE if column.takes.kind == "name" else int(not used)
    count = max(used, column.most if column.most in _FIXED_LISTS else min(used + spare, column.most))
    if column.rare and not filled:
        count = 1  # a sheet that is not used is kept light, and Excel numbers a heading that is dragged across
    for number in range(1, count + 1):
        yield f"{column.key}.{number}", column.label if count == 1 and not column.rare else f"{column.label} {number}"


def _use(column: Column, key: str, filled: set[str]) -> Use:
    """How much a column matters to a sheet whose rows fill the cells of these keys."""
    is_usual = column.required or (not filled and column.key in _USUAL)
    if column.takes is COORDINATE and filled:  # degrees, or a corner, may stand in its place
        is_usual &= not any(other.endswith((".x", ".lat")) for other in filled)
    if key in filled or is_usual or (column.most and f"{column.key}.1" in filled):
        return "used"
    return "folded" if column.rare else "unused"
