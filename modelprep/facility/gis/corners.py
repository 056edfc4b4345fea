"""Outlines as a table of points, in a CSV file or a workbook."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import shapely

from modelprep.facility.gis.corner_runs import (
    Corner,
    check_run,
    find_group_columns,
    find_label_columns,
    split_by_label,
    split_runs,
)
from modelprep.facility.gis.drawing import GisContents, GisFeature, is_height, name_among
from modelprep.facility.gis.projection import NAD83
from modelprep.facility.model import units
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables import points as point_tables
from modelprep.facility.tables.axes import Axis, read_axis
from modelprep.facility.tables.cells import Sheet, SheetRow
from modelprep.facility.tables.degrees import read_degrees
from modelprep.facility.tables.frames import Frame, frame_columns, read_frames
from modelprep.facility.tables.heading_words import words
from modelprep.facility.tables.headings import Heading, Vocabulary, term
from modelprep.facility.tables.marks import without_marks
from modelprep.facility.tables.points import LEAVE_UNREAD, number_in
from modelprep.facility.tables.table import Table, find_point_tables
from postproc.support.errors import InputError, Problem

_NO_BEARING_ON_PLACE = re.compile(r"\b(z|elev\w*|alt\w*|msl|length|leng|perimeter|area|acres?|station|sta|side)\b")
_WKT = re.compile(r"(?i)(multi)?(polygon|linestring)")
_HEAD = 'Head its columns "Easting" and "Northing", or "Latitude" and "Longitude".'
_VOCABULARY = Vocabulary(
    terms=[term("wkt", "wkt|geometry|geom"), term("elevation", "z|elev(ation)?", units.LENGTH)],
    coordinate_key=lambda axis: "" if axis.rest or (len(axis.name) > 1 and not axis.degrees) else "place",
    lone_titles=True,
)


class _Axes(NamedTuple):
    """The columns of a table's two coordinates, and what their headings say."""

    x_column: int
    y_column: int
    x: Axis
    y: Axis


def read_points(sheets: Sequence[Sheet], headings: Mapping[str, str]) -> GisContents:
    """The outlines in sheets that list one corner, or one WKT shape, to a row, in the sheets' own coordinates.

    An outline ends where a column such as "ring" or "building" changes, or where its points return to the start.
    Numbers that are not read and may matter are listed in the result's ``unread``. ``headings`` holds the
    user's own meanings for some.
    """
    features: list[GisFeature] = []
    unread: list[tuple[str, Problem]] = []
    for sheet in sheets:
        tables = find_point_tables([sheet], _VOCABULARY.stating(headings), _heads_outlines)
        if not tables and sheet.rows and len(sheets) == 1:
            features += _unheaded(sheet)
            continue
        above = tables[0].titles if tables else sheet.rows
        if not sheet.name.startswith("#") and (stray := point_tables.first_with_coordinates(above)):
            message = "these coordinates stand under no headings, and are not read"
            cure = f"{_HEAD} If they are no part of the outline, remove them."
            unread.append((sheet.name, sheet.problem(stray.number, None, message, cure)))
        for table in tables:
            if hidden := next((row for row in table.rows if row.number in table.sheet.hidden_rows), None):
                raise table.error(hidden, None, "this row is hidden", "Unhide it if it counts, or else delete it.")
            if (column := table.column("wkt")) is not None:
                lone_shapes = [row for row in table.notes if _WKT.match(row.cell(column))]  # they look like titles
                features += _from_wkt(table.sheet, table.heading, sorted([*table.rows, *lone_shapes]), column)
            elif axes := _axes(table.heads):
                table.check_shifts([axes.x_column, axes.y_column])
                title = table.title if len(tables) > 1 else ""
                outlines = _outlines(table.sheet, table.heading, table.rows, axes)
                features += (replace(outline, name=outline.name or title) for outline in outlines)
                unread += _unread_columns(table)
    struck = tuple(problem for sheet in sheets for problem in sheet.struck_out())
    return GisContents(tuple(features), degrees=NAD83, unread=tuple(unread), struck=struck)


def _heads_outlines(heads: Sequence[Heading]) -> bool:
    """Whether headings are those of a table of corners, or of whole shapes."""
    return _axes(heads) is not None or any(head.key == "wkt" for head in heads)


def _axes(heads: Sequence[Heading]) -> _Axes | None:
    """The columns of x and y, and what their headings say, if there is one such pair; else None.

    Where there are degrees as well as eastings and northings, the latter serve.
    """
    headed = {column: head.axis for column, head in enumerate(heads) if head.axis}
    for degrees in (False, True):
        xs = [column for column, axis in headed.items() if axis.degrees == degrees and "x" in axis.name]
        ys = [column for column, axis in headed.items() if axis.degrees == degrees and "y" in axis.name]
        if len(xs) == 1 and len(ys) == 1:
            return _Axes(xs[0], ys[0], headed[xs[0]], headed[ys[0]])
    return None


def _from_wkt(sheet: Sheet, heading: SheetRow, rows: Sequence[SheetRow], column: int) -> Iterator[GisFeature]:
    """Yield each row's shape, from the well-known text in ``column``, with its other cells as attributes."""
    stating = frame_columns(heading, rows)
    frames = read_frames(sheet, heading, rows, (Axis.bare("x"), Axis.bare("y")), stating)
    for row, frame in zip(rows, frames, strict=True):
        text = row.cell(column)
        is_shape = _WKT.match(text)
        shape = shapely.from_wkt(text, on_invalid="ignore") if is_shape else None
        if shape is None:
            raise InputError.of([sheet.problem(row.number, column, "this is not a WKT polygon", "Export it again.")])
        attributes = dict(zip(heading.cells, row.cells, strict=False))
        yield GisFeature(shape, name_among(attributes), sheet.name, attributes, frame.crs, frame.label(utm=False))


def _unheaded(sheet: Sheet) -> Iterator[GisFeature]:
    """The outlines of a sheet that holds only pairs of numbers: x and y, or an American latitude and longitude.

    More columns could be a surveyor's point, northing and easting, so they are refused without headings.
    """
    rows = [SheetRow(row.number, tuple(row.cells[0].split())) if len(row.cells) == 1 else row for row in sheet.rows]
    start = next((i for i, row in enumerate(rows) if all(re.fullmatch(r"[-+\d.,eE]+", c) for c in row.cells)), None)
    if start is None or any(len(row.cells) > 2 for row in rows[start:]):
        raise BadValueError("no columns of coordinates are found in it", _HEAD)
    rows = _without_notes([row for row in rows[start:] if not row.cell(0).startswith("#")])
    latitude_first = 0 < sheet.number(rows[0], 0) < 84 and -180 < sheet.number(rows[0], 1) < -60
    if latitude_first and all(abs(sheet.number(row, 0) - sheet.number(rows[0], 0)) < 1 for row in rows):
        axes = _Axes(x_column=1, y_column=0, x=Axis.bare("x", degrees=True), y=Axis.bare("y", degrees=True))
    else:
        axes = _Axes(x_column=0, y_column=1, x=Axis.bare("x"), y=Axis.bare("y"))
    return _outlines(sheet, SheetRow(0, ()), rows, axes)


def _without_notes(rows: Sequence[SheetRow]) -> list[SheetRow]:
    """The rows, without those that are one cell of prose or start with # or *."""
    return [row for row in rows if len(row.cells) > 1 or not re.match(r"[#*]|[A-Za-z]+:? ", row.cells[0])]


def _outlines(sheet: Sheet, heading: SheetRow, rows: Sequence[SheetRow], axes: _Axes) -> Iterator[GisFeature]:
    """Yield the outlines in a table of corners, in the table's own coordinates."""
    system_columns = frame_columns(heading, rows)
    frames = read_frames(sheet, heading, rows, (axes.x, axes.y), system_columns)
    corners = [_corner(sheet, row, axes, frame) for row, frame in zip(rows, frames, strict=True)]
    group_columns = find_group_columns(heading, rows)
    label_columns = find_label_columns(rows, {axes.x_column, axes.y_column, *system_columns})
    for whole_run in split_runs(corners, group_columns):
        for label, run in split_by_label(whole_run, label_columns):
            check_run(sheet, heading, run, label_columns)
            points = [corner.point for corner in run]
            first = run[0]
            group = first.row.cell(group_columns[0]) if group_columns else ""
            yield GisFeature(
                shape=shapely.Polygon(points) if len(set(points)) > 2 else shapely.LineString(points),
                name=group or label,
                layer=sheet.name,
                attributes=_attributes(heading, run),
                crs=first.frame.in_degrees() if axes.x.degrees else first.frame.crs,
                label=first.frame.label(axes.x.utm or axes.y.utm),
                is_path=points[0] != points[-1],
            )


def _corner(sheet: Sheet, row: SheetRow, axes: _Axes, frame: Frame) -> Corner:
    """The corner in one row, in decimal degrees or in the table's own unit."""
    if axes.x.degrees:
        x, y = _degrees(sheet, row, axes.x_column, axes.x), _degrees(sheet, row, axes.y_column, axes.y)
    else:
        x = number_in(sheet, row, axes.x_column, frame.unit_m)
        y = number_in(sheet, row, axes.y_column, frame.unit_m)
    return Corner(row, (x, y), frame)


def _attributes(heading: SheetRow, run: Sequence[Corner]) -> dict[str, str]:
    """An outline's attributes by heading: the first value in each column, but the greatest of a height."""
    attributes = {}
    for column, title in enumerate(heading.cells):
        filled = [text for corner in run if (text := without_marks(corner.row.cell(column)))]
        attributes[title] = filled[0] if filled else ""
        if is_height(title):
            with suppress(BadValueError):
                attributes[title] = max(filled, key=lambda text: units.split(text)[0], default="")
    return attributes


def _unread_columns(table: Table) -> Iterator[tuple[str, Problem]]:
    """Yield the heading and a problem for each column of numbers that nothing reads and that may matter."""
    sheet, heading, rows = table.sheet, table.heading, table.rows
    known = {*table.columns("place"), *frame_columns(heading, rows), *find_group_columns(heading, rows)}
    for column, text in enumerate(heading.cells):
        if read_axis(text) or is_height(text) or _NO_BEARING_ON_PLACE.search(words(text)):
            known.add(column)
    for column in point_tables.unknown_numbers(heading, rows, known):
        message = f'the numbers under "{heading.cell(column)[:60]}" are not read, and may bear on the outline'
        yield heading.cell(column), sheet.problem(heading.number, column, message, LEAVE_UNREAD)


def _degrees(sheet: Sheet, row: SheetRow, column: int, axis: Axis) -> float:
    """The decimal degrees in a cell, or an `InputError` that names the cell."""
    try:
        return read_degrees(row.cell(column), axis)
    except BadValueError as error:
        raise InputError.of([sheet.problem(row.number, column, str(error), error.cure)]) from None
