"""The user's own receptors, from a CSV file or a workbook."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelprep.facility.model.units import FOOT, BadValueError, UnitKind
from modelprep.facility.tables import points as point_tables
from modelprep.facility.tables.axes import Axis, read_axis
from modelprep.facility.tables.degrees import read_degrees
from modelprep.facility.tables.frames import Frame, frame_columns, read_frames
from modelprep.facility.tables.heading_words import length_unit, words
from modelprep.facility.tables.headings import REMARK, STATE_MEANING, Heading, Term, Vocabulary
from modelprep.facility.tables.points import LEAVE_UNREAD, number_in
from modelprep.facility.tables.sheets import Sheet, SheetRow, read_sheets
from modelprep.facility.tables.table import Table, find_point_tables
from modelprep.geometry.receptors.placing import Placing
from modelprep.geometry.receptors.points import MOST_RECEPTORS, Receptors
from postproc.support.errors import InputError, Problem

_ABOVE_GROUND = r"(agl|above(the)?(ground|grade)(level)?)"
_ABOVE_SEA = r"(a?msl|asl|above(mean)?sealevel)"
_HEIGHT = r"(height|ht|hgt)"
# The headings of each column, with their words run together and without their unit.
_HEADINGS = {
    "x": r"(utm)?(x|e|east(ing)?)(utm)?(coord(inate)?)?",
    "y": r"(utm)?(y|n|north(ing)?)(utm)?(coord(inate)?)?",
    "lon": r"lon(g(itude)?)?",
    "lat": r"lat(itude)?",
    "elevation": rf"(z|zelev|(ground|terrain|base)?elev(ation)?){_ABOVE_SEA}?",
    "hill": rf"z?hill{_HEIGHT}?(scale)?",
    "height": rf"zflag|(receptor)?(flag(pole)?{_HEIGHT}?|{_HEIGHT}){_ABOVE_GROUND}?|(z|elev(ation)?)?{_ABOVE_GROUND}",
    "name": r"(receptor)?name",
}
_METRES_OR_FEET = UnitKind(
    "length", "10 m", {"m": 1.0, "meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0, "ft": FOOT, "feet": FOOT}
)
_MAY_BE_HEIGHT = re.compile(r"elev|hill|height|flag|altitude|\b(ht|hgt|agl|a?msl|alt)\b")
_STOREY = re.compile(r"\b(floors?|stor(e?y|ies|eys)|level)\b")
_HEIGHT_RANGES_M = {"elevation": (-500, 9000), "hill": (-500, 9000), "height": (0, 700)}
_MOST_PROBLEMS = 20


class _Column(NamedTuple):
    """Where a known heading stands, counted from 0, and the unit that it names, if any."""

    position: int
    unit: str
    axis: Axis | None = None


class _Table(NamedTuple):
    """A table of receptors. ``columns`` are its known headings, by their keys in `_HEADINGS`."""

    sheet: Sheet
    heading: SheetRow
    columns: dict[str, _Column]
    rows: Sequence[SheetRow]


def _coordinate_key(axis: Axis) -> str:
    """The key "x", "y", "lon" or "lat" for the heading of a coordinate; empty if it has other words, like "start"."""
    if axis.rest or (len(axis.name) > 1 and not axis.degrees):
        return ""
    if axis.degrees:
        return "lon" if axis.name == "x" else "lat"
    return axis.name


_VOCABULARY = Vocabulary(
    terms=[Term(key, re.compile(pattern), _METRES_OR_FEET) for key, pattern in _HEADINGS.items()],
    coordinate_key=_coordinate_key,
    joined_units=True,
    lone_titles=True,
)


def from_sheets(path: Path, site: Placing, headings: Mapping[str, str]) -> Receptors:
    """The receptors of a CSV file or a workbook, with their coordinates and heights in the model's metres."""
    table = _one_table(path, headings)
    sheet, heading, columns, rows = table
    degrees = "x" not in columns or "y" not in columns
    x_key, y_key = ("lon", "lat") if degrees else ("x", "y")
    x_axis, y_axis = _axis(heading, columns[x_key], "x"), _axis(heading, columns[y_key], "y")
    system_columns = frame_columns(heading, rows)
    numeric = {key: columns[key] for key in (x_key, y_key, *_HEIGHT_RANGES_M) if key in columns}
    point_tables.check_row_lengths(sheet, heading, rows, [column.position for column in numeric.values()])
    _check_headings(table, system_columns)
    unit_column = _unit_of_heights(table, system_columns)
    if unit_column is not None and (degrees or x_axis.unit_m or y_axis.unit_m):
        del system_columns[unit_column]  # the coordinates have a unit already, so this column is of the heights alone
    numbers = _numbers(table, numeric, unit_column)

    points = np.column_stack([numbers[x_key], numbers[y_key]])
    rows_by_frame: defaultdict[Frame, list[int]] = defaultdict(list)
    for index, frame in enumerate(read_frames(sheet, heading, rows, (x_axis, y_axis), system_columns)):
        rows_by_frame[frame].append(index)
    for frame, indices in rows_by_frame.items():
        if not degrees:
            points[indices] = site.placed(points[indices], frame, utm=x_axis.utm or y_axis.utm)
        elif site.stated.is_geographic and frame.crs is None and frame.nad27 is None:
            points[indices] = site.moved(points[indices], site.stated)
        else:
            points[indices] = site.moved(points[indices], frame.in_degrees())
    return Receptors.at(
        points,
        "given",
        elevation=numbers.get("elevation", np.nan),
        hill=numbers.get("hill", np.nan),
        height=numbers.get("height", 0.0),
        name=[row.cell(columns["name"].position)[:200] if "name" in columns else "" for row in rows],
    )


def _one_table(path: Path, headings: Mapping[str, str]) -> _Table:
    """The file's table of receptors. Coordinates that stand outside it are refused, since they would be lost.

    Two columns of numbers with no headings are x and y. ``headings`` holds the user's own meanings for some.
    """
    sheets = [sheet for sheet in read_sheets(path) if sheet.rows]
    sheets = [sheet for sheet in sheets if not sheet.name.startswith("#")] or [
        replace(s, name=s.name[1:]) for s in sheets
    ]
    tables = find_point_tables(sheets, _VOCABULARY.stating(headings), _heads_receptors)
    if not tables and len(sheets) == 1:
        rows = sheets[0].rows
        if all(len(row.cells) == 2 for row in rows) and re.match(r"[-+]?\d", rows[0].cells[0]):
            return _Table(sheets[0], SheetRow(0, ("x", "y")), {"x": _Column(0, ""), "y": _Column(1, "")}, rows)
    if not tables or any(other.sheet is not tables[0].sheet or other.heads != tables[0].heads for other in tables):
        message = "several sheets hold receptors" if tables else "no row has the headings x and y, or lat and lon"
        raise InputError(message, file=path, cure="Give one table, with a heading above each column.")
    table = tables[0]
    for sheet in sheets:
        if stray := point_tables.first_with_coordinates(table.titles if sheet.name == table.sheet.name else sheet.rows):
            message = "these coordinates stand outside the table of receptors"
            cure = "Move them into it or remove them. To leave a sheet unread, start its name with #."
            raise InputError.of([sheet.problem(stray.number, None, message, cure)])
    return _Table(table.sheet, table.heading, _columns(table), [row for part in tables for row in part.rows])


def _heads_receptors(heads: Sequence[Heading]) -> bool:
    """Whether headings name both coordinates."""
    keys = {head.key for head in heads if not head.unclear}
    return {"x", "y"} <= keys or {"lat", "lon"} <= keys or any(head.axis and len(head.axis.name) > 1 for head in heads)


def _columns(table: Table) -> dict[str, _Column]:
    """The known columns of a table of receptors, by their keys."""
    known = [
        (_coordinate_key(head.axis) if head.axis else head.key, _Column(position, head.unit, head.axis))
        for position, head in enumerate(table.heads)
        if head.key in _HEADINGS and not head.unclear
    ]
    if len(known) > len(dict(known)):
        raise table.error(table.heading, None, "two headings mean the same", "Keep one.")
    return dict(known)


def _axis(heading: SheetRow, column: _Column, name: str) -> Axis:
    """What the heading of the coordinate ``name`` says, also where its words run together, as in "EastingFt"."""
    return (
        column.axis
        or read_axis(heading.cell(column.position))
        or Axis.bare(name)._replace(unit_m=length_unit(column.unit))
    )


def _check_headings(table: _Table, system_columns: dict[int, str]) -> None:
    """Raise an `InputError` for each unknown column of receptors that holds numbers, or is headed like a height.

    ``system_columns`` are those that give the zone, datum or unit, and so are known.
    """
    sheet, heading, columns, rows = table
    known = {*system_columns, *(column.position for column in columns.values())}
    doubtful = []
    for column, cell in enumerate(heading.cells):
        said = words(cell)
        if column in known or REMARK.match(cell) or not any(row.cell(column) for row in rows):
            continue
        if "datum" not in said and (_MAY_BE_HEIGHT.search(said) or (_STOREY.search(said) and "height" not in columns)):
            doubtful.append(column)
        elif _STOREY.search(said):
            known.add(column)
    cure = f'Head it "elevation (m)", "hill (m)" or, above the ground, "height (m)", or {STATE_MEANING}. {LEAVE_UNREAD}'
    if problems := [
        sheet.problem(heading.number, column, f'"{heading.cell(column)[:60]}" is not a known heading', cure)
        for column in sorted({*doubtful, *point_tables.unknown_numbers(heading, rows, known)})
    ]:
        raise InputError.of(problems[:_MOST_PROBLEMS])


def _unit_of_heights(table: _Table, system_columns: dict[int, str]) -> int | None:
    """The index of the column "Units", if an elevation, hill or flagpole heading has no unit of its own; else None.

    It is looked for among the ``system_columns``, those of zone, datum and unit. If it is needed and absent, that is an
    `InputError`.
    """
    unit_columns = [column for column in system_columns if words(table.heading.cell(column)) in ("unit", "units")]
    for key in _HEIGHT_RANGES_M:
        column = table.columns.get(key)
        if column is not None and column.unit not in _METRES_OR_FEET.factors:
            if unit_columns:
                return unit_columns[0]
            cure = f'Head it "{key} (m)" or "{key} (ft)".'
            problem = table.sheet.problem(table.heading.number, column.position, "the heading has no unit", cure)
            raise InputError.of([problem])
    return None


def _numbers(table: _Table, columns: dict[str, _Column], unit_column: int | None) -> dict[str, NDArray[np.float64]]:
    """The numbers in each of ``columns``: coordinates as typed, and heights in metres. Bad cells are refused."""
    numbers = {key: np.zeros(len(table.rows)) for key in columns}
    problems: list[Problem] = []
    for index, row in enumerate(table.rows[: MOST_RECEPTORS + 1]):
        for key, column in columns.items():
            try:
                numbers[key][index] = _number(table.sheet, row, key, column, unit_column)
            except BadValueError as error:
                problems.append(table.sheet.problem(row.number, column.position, str(error), error.cure))
            except InputError as error:
                problems += error.problems
        if len(problems) >= _MOST_PROBLEMS:
            break
    if problems:
        raise InputError.of(problems)
    return numbers


def _number(sheet: Sheet, row: SheetRow, key: str, column: _Column, unit_column: int | None) -> float:
    """One cell's number: a coordinate as typed, or a height in metres. An empty flagpole height is 0.

    A height whose heading has no unit takes the one that its row has in ``unit_column``.
    """
    text = row.cell(column.position)
    if key in ("lon", "lat") and text:
        return read_degrees(text, column.axis or Axis.bare("x" if key == "lon" else "y", degrees=True))
    if key == "height" and not text:
        return 0.0
    unit_m = _METRES_OR_FEET.factors.get(column.unit)
    if key not in _HEIGHT_RANGES_M:
        return number_in(sheet, row, column.position, unit_m)
    if not column.unit and unit_column is not None:
        unit_m = length_unit(row.cell(unit_column))
    if unit_m is None:
        raise BadValueError("its row gives no unit", "Write m or ft in the column of units.")
    height_m = number_in(sheet, row, column.position, unit_m) * unit_m
    lowest_m, highest_m = _HEIGHT_RANGES_M[key]
    if not lowest_m <= height_m <= highest_m:
        raise BadValueError(f"this is no possible {key}", "Check its unit.")
    return height_m
