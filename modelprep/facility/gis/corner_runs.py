"""Which rows of a table of corners make one outline, by their groups and their labels."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import shapely

from modelprep.facility.gis import labels, rings
from modelprep.facility.tables.cells import Sheet, SheetRow
from modelprep.facility.tables.frames import Frame
from modelprep.facility.tables.heading_words import words
from modelprep.facility.tables.headings import REMARK
from postproc.support.errors import InputError

_GROUP = re.compile(r"(ring|part|parcel|polygon|outline|area|shape|feature|building|bldg|tier)( (id|no|number|name))?")
_LEAST_AREA = 0.005  # in squares of the perimeter: that of a strip some 50 times as long as it is wide


class Corner(NamedTuple):
    """One row of a table of corners, with its point as typed and the system that it is in."""

    row: SheetRow
    point: tuple[float, float]
    frame: Frame


def find_group_columns(heading: SheetRow, rows: Sequence[SheetRow]) -> list[int]:
    """The indices of the columns that say which outline a row belongs to, like "Building" or "Ring".

    An "ID" or a "Name" counts only with three rows or more for each value, as otherwise it labels single points. Rings,
    parts and tiers are sorted last, since the first column gives the outline its name.
    """
    columns = []
    for column, text in enumerate(heading.cells):
        filled = {row.cell(column) for row in rows} - {""}
        if _GROUP.fullmatch(words(text)) or (words(text) in ("id", "name") and 3 * len(filled) <= len(rows)):
            columns.append(column)
    return sorted(columns, key=lambda column: words(heading.cells[column]).startswith(("ring", "part", "tier")))


def find_label_columns(rows: Sequence[SheetRow], taken: set[int]) -> list[int]:
    """The columns, beside those already ``taken``, that hold words and so may say what each point is."""
    width = max((len(row.cells) for row in rows), default=0)
    free = [column for column in range(width) if column not in taken]
    return [column for column in free if any(re.search(r"[A-Za-z]{2}", row.cell(column)) for row in rows)]


def split_runs(corners: Sequence[Corner], group_columns: Sequence[int]) -> list[list[Corner]]:
    """The corners, in the order of their rows, split into one list for each outline.

    A new one starts after a return to the first point, or where the text changes in the ``group_columns``, such as
    "Building" or "Ring". A row that leaves those empty belongs to the outline above.
    """
    runs: list[list[Corner]] = []
    group: list[str] = []
    for corner in corners:
        names = [corner.row.cell(column) for column in group_columns]
        run = runs[-1] if runs else []
        is_closed = len(run) > 3 and run[0].point == run[-1].point and corner.point != run[-1].point
        if not run or is_closed or (any(names) and names != group):
            runs.append([])
            if any(names):
                group = names
        runs[-1].append(corner)
    return runs


def split_by_label(run: list[Corner], columns: Sequence[int]) -> list[tuple[str, list[Corner]]]:
    """Consecutive corners split into (name, corners) by the labels in one of the ``columns``.

    "Fence NE", "Fence SE" … "Shop NE" … give the outlines "fence" and "shop", but only if each encloses ground of its
    own. Else the ``run`` comes back whole, and is named only if its label says that it is a fence, or a thing like a
    school.
    """
    name = ""
    for column in columns:
        typed: list[str] = []
        for corner in run:  # a name is often typed in the first of its rows alone
            typed.append(corner.row.cell(column) or (typed[-1] if typed else ""))
        for names in ([words(text) for text in typed], [labels.stem(text) for text in typed]):
            pairs = groupby(zip(names, run, strict=True), key=lambda pair: pair[0])
            parts = [(label, [corner for _, corner in members]) for label, members in pairs]
            if len(parts) == 1:
                name = name or parts[0][0]
            elif all(_encloses([corner.point for corner in part]) for _, part in parts):
                return parts
    return [(name if labels.names_fence(name) or labels.other_thing(name) else "", run)]


def _encloses(points: Sequence[tuple[float, float]]) -> bool:
    """Whether points in order make an outline of their own: one that does not cross itself, and is no sliver."""
    if len(set(points)) < 3 or not (polygon := shapely.Polygon(points)).is_valid:
        return False
    return rings.lacks_one_side(points) and polygon.area > _LEAST_AREA * polygon.length**2


def check_run(sheet: Sheet, heading: SheetRow, run: Sequence[Corner], label_columns: Sequence[int]) -> None:
    """Raise an `InputError` unless the corners in ``run`` can be one outline.

    They cannot if they are all one point, if they differ in datum, zone or unit, or if a cell in the ``label_columns``
    calls one of them something else, like "Residence".
    """

    def refuse(corner: Corner, column: int | None, message: str, cure: str) -> InputError:
        return InputError.of([sheet.problem(corner.row.number, column, message, cure)])

    for column in label_columns:
        if odd := _odd_one(run, column, is_remark=bool(REMARK.match(heading.cell(column)))):
            message = f'"{odd.row.cell(column)[:60]}" does not sound like a corner of this outline'
            raise refuse(odd, column, message, 'Remove the row. If it is a corner, describe it like "Fence corner".')
    if len({corner.point for corner in run}) < 2:
        raise refuse(run[0], None, "this outline has one point only", "List all its corners together.")
    if other := next((corner for corner in run if corner.frame != run[0].frame), None):
        message = "this corner has another datum, zone or unit than the first of its outline"
        raise refuse(other, None, message, "Give the whole outline in one system.")


def _odd_one(run: Sequence[Corner], column: int, *, is_remark: bool) -> Corner | None:
    """The first corner whose label in ``column`` shows that it is no part of its outline; None if there is none.

    Such a label names another thing, like "Residence". Where most labels say "fence" or "corner", and the column is no
    remark, any label that could not be a corner's counts too.
    """
    texts = [corner.row.cell(column) for corner in run]
    things = [labels.other_thing(text) for text in texts]
    one_name = bool(things[0]) and all(thing == things[0] for thing, text in zip(things, texts, strict=True) if text)
    if one_name and (all(texts) or labels.names_corner(texts[0])):
        return None  # like "Boiler house NE"
    stated = sum(labels.names_fence(text) or "corner" in words(text) for text in texts)
    strict = not is_remark and stated >= 3 and 2 * stated >= len(run)
    for corner, text, thing in zip(run, texts, things, strict=True):
        if thing or (strict and not labels.names_corner(text)):
            return corner
    return None
