"""Points and outlines of a facility file as the cells and rows of a sheet, and back."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from modelprep.facility.gis.outlines import is_file, is_point, outline_pieces
from modelprep.facility.model.units import BadValueError
from modelprep.facility.workbook.layouts import AXES, Row

_OF_POINTS = (*AXES, "file", "layer", "crs", "width")
Cells = dict[str, object]


def point_cells(value: object, path: str) -> Cells:
    """The cells of a typed point or map file: [5, 6] at the path "start" gives {"start.x": 5, "start.y": 6}."""
    if isinstance(value, str):
        value = {"file": value}
    elif isinstance(value, list) and len(value) == 2:
        value = {"x": value[0], "y": value[1]}
    if not isinstance(value, dict):
        raise BadValueError("this is not a point", "Write [easting, northing].")
    return {f"{path}.{key}": part for key, part in value.items()}


def point_of(cells: Mapping[str, object], path: str) -> object:
    """The point or map file in a row's cells, as a facility file has it; None if they are empty."""
    if path in cells:  # it was read with what its headings say of its unit, zone and datum
        return cells[path]
    parts = {key: cells[f"{path}.{key}"] for key in _OF_POINTS if f"{path}.{key}" in cells}
    if parts.keys() == {"x", "y"}:
        return [parts["x"], parts["y"]]
    return parts["file"] if parts.keys() == {"file"} else parts or None


def corner_cells(value: object, kind: str) -> Iterator[Cells]:
    """Yield the cells of each row for a typed value whose ``kind`` is "point" (a list of them), "line", "outline" or
    "areas".
    """
    if kind in ("point", "line"):
        yield from (point_cells(point, "point") for point in (value if isinstance(value, list) else [value]))
        return
    pieces = outline_pieces(value)
    for number, piece in enumerate(pieces, start=1):
        is_ring = isinstance(piece, list) and bool(piece) and is_point(piece[0])
        has_pins = isinstance(piece, list) and any(map(is_file, piece))
        if kind == "areas":
            rows = corner_cells([piece] if is_ring else piece, "outline")
            yield from ({"area": str(number), **cells} for cells in rows)
        else:
            name = {"outline": str(number)} if len(pieces) > 1 or has_pins else {}
            yield from ({**name, **cells} for cells in corner_cells(piece, "line"))


def corners_of(rows: Sequence[Row], kind: str) -> object:
    """The value that some rows of a sheet of corners stand for. ``kind`` is as for `corner_cells`."""
    if kind in ("point", "line"):
        points = [point for row in rows if (point := point_of(row.cells, "point")) is not None]
        return points[0] if kind == "line" and len(points) == 1 and is_file(points[0]) else points
    if kind == "areas":
        return [corners_of(area, "outline") for area in _groups(rows, "area")]
    pieces = [corners_of(ring, "line") for ring in _groups(rows, "outline")]
    return pieces[0] if len(pieces) == 1 else pieces


def _groups(rows: Sequence[Row], key: str) -> list[list[Row]]:
    """The rows by their names under ``key``. One with no name goes with the row above, unless either is a file."""
    groups: dict[object, list[Row]] = {}
    name: object = None
    after_file = False
    for number, row in enumerate(rows):
        is_map = "point.file" in row.cells
        if key in row.cells:
            name = str(row.cells[key]).casefold()
        elif is_map or after_file:
            name = number
        after_file = is_map
        groups.setdefault(name, []).append(row)
    return list(groups.values())
