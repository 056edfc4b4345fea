"""Outlines of ground in a facility file: the boundary, public-access areas and building footprints."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from shapely.geometry.base import BaseGeometry

from modelprep.facility.gis.datums import is_unshifted
from modelprep.facility.gis.projection import Labelled, OnNad27, Projection, parse_crs
from modelprep.facility.gis.rings import checked, nest
from modelprep.facility.model import units
from modelprep.facility.model.fields import XY, read_number, read_quantity
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading
from postproc.support.errors import InputError

if TYPE_CHECKING:
    from modelprep.facility.gis.reference import MapFile

MOST_VERTICES = 100_000
_SAME_HEIGHT = 1.03  # a file's height may be this many times the stated one, and count as the same
_SHAPE = "Give a list of [easting, northing] points, a list of such lists, or the name of a GIS file."


def read_point(value: object, reading: Reading) -> XY:
    """A point in the model's metres, from a typed ``[x, y]`` or ``{lat = ..., lon = ...}``, a table's row or a pin."""
    if isinstance(value, Labelled):
        return reading.projection.from_labelled(value)
    if is_file(value) and not str(value).lstrip()[:1].isdigit():
        with map_file(value, reading) as file:
            return file.point()
    if isinstance(value, OnNad27):
        return reading.projection.from_degrees(*value, nad27=True)
    if isinstance(value, dict) and set(value) == {"lat", "lon"}:
        return reading.projection.from_degrees(read_number(value["lon"]), read_number(value["lat"]))
    if isinstance(value, dict) and set(value) == {"x", "y"}:
        value = [value["x"], value["y"]]
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise BadValueError("this is not a point", "Write [easting, northing], or { lat = 33.64, lon = -84.40 }.")
    return reading.projection.from_stated(read_number(value[0]), read_number(value[1]))


def ring_polygon(points: Sequence[tuple[float, float]]) -> shapely.Polygon:
    """The ground inside a ring of points, which need not be closed."""
    if len(set(points)) < 3:
        raise BadValueError("an outline needs at least three different points", _SHAPE)
    return checked(shapely.Polygon(points))


@contextmanager
def map_file(value: object, reading: Reading, more_keys: Sequence[str] = ()) -> Iterator[MapFile]:
    """Yield a `MapFile` for the GIS file that ``value`` names, as ``"site.dxf#FENCE"`` or ``{file, layer, crs}``.

    Its shapes come out in the model's metres. ``more_keys`` are further keys that ``value`` may have, which the caller
    reads. On leaving, any approximate shift of datum is reported to ``reading``.
    """
    # Most facilities name no GIS file, and need not wait for its readers to be imported.
    from modelprep.facility.gis.files import shapefile_parts
    from modelprep.facility.gis.reference import MapFile, split_layer

    given = dict(value) if isinstance(value, Mapping) else {"file": value}
    if unknown := sorted(set(given) - {"file", "layer", "crs", *more_keys}):
        known = ", ".join(("file", "layer", "crs", *more_keys))
        raise BadValueError(f'"{unknown[0][:60]}" is not a known key', f"The keys here are {known}.")
    name = str(given["file"]).strip()
    _, layer = split_layer(reading.folder / name.replace("\\", "/"))
    path = reading.find(name.removesuffix(f"#{layer}"))
    reading.files += [part for part in shapefile_parts(path).values() if part not in reading.files]
    projections: dict[int, Projection] = {}

    def place(shape: BaseGeometry, crs: CRS | None, label: Labelled | None) -> BaseGeometry:
        """A shape converted to the model's metres from its own ``crs``.

        With none, it is in the facility's system, but for any unit, zone or datum that its table names in ``label``.
        """
        facility = reading.projection
        if crs is None:
            return shapely.transform(shape, lambda xy: _each_point(xy, facility, label))
        file_projection = projections.setdefault(id(crs), Projection(crs))
        file_projection.model = facility.model or file_projection.model
        x, y = shapely.get_coordinates(shape)[0]
        file_projection.from_stated(x, y)  # refuses a place outside the zone, and settles the model's system
        facility.model = file_projection.model
        return file_projection.shift(crs, x, y).move(shape)

    crs = parse_crs(given["crs"]) if "crs" in given else None
    try:
        yield MapFile(
            path,
            place,
            str(given.get("layer", layer)),
            crs,
            reading.warnings,
            reading.facts,
            reading.headings,
            reading.drawn_buildings,
            layer,
        )
    except InputError as error:
        first = error.problems[0]
        where = ", ".join(filter(None, (first.file, first.place)))
        raise BadValueError(f"{where}: {first.message}", first.cure) from None
    for file_projection in projections.values():
        for doubt in file_projection.doubts:
            reading.warn(dataclasses.replace(doubt, file=str(path)), "not honoured" if is_unshifted(doubt) else "used")


def _each_point(points: NDArray[np.float64], projection: Projection, label: Labelled | None) -> NDArray[np.float64]:
    """Rows of x and y converted to the model's metres from the facility's stated coordinate system.

    ``label`` holds any unit, UTM zone or datum that their table names, which then replaces the facility's.
    """
    if label is None:
        return np.array([projection.from_stated(x, y) for x, y in points.tolist()])
    return np.array([projection.from_labelled(label._replace(x=x, y=y)) for x, y in points.tolist()])


def is_file(value: object) -> bool:
    """Whether a typed value names a GIS file, as text or as ``{file = ...}``."""
    return isinstance(value, str) or (isinstance(value, dict) and "file" in value)


def is_point(value: object) -> bool:
    """Whether a typed value is one point, and not a list of points or a file."""
    if isinstance(value, list):
        return bool(value) and not isinstance(value[0], list | dict | Labelled | OnNad27)
    return isinstance(value, dict | Labelled | OnNad27) and not is_file(value)


def outline_pieces(value: object) -> list[object]:
    """The rings of points and the files that a typed outline is made of. One alone gives a list of one."""
    if is_file(value) or isinstance(value, BaseGeometry):
        return [value]
    if not isinstance(value, list):
        raise BadValueError("this is not an outline", _SHAPE)
    return [value] if value and is_point(value[0]) else value


def _ring(value: object, reading: Reading) -> BaseGeometry:
    """The polygon inside a typed list of points, in the model's metres. A shapely shape is returned as it is."""
    if isinstance(value, BaseGeometry):
        return value
    if not isinstance(value, list) or len(value) > MOST_VERTICES:
        raise BadValueError(f"this is not an outline of at most {MOST_VERTICES:,} points", _SHAPE)
    return ring_polygon([read_point(point, reading) for point in value])


def read_outline(value: object, reading: Reading) -> BaseGeometry:
    """One piece of ground in the model's metres, from typed rings of points and from GIS files."""
    polygons = []
    for piece in outline_pieces(value):
        if is_file(piece):
            with map_file(piece, reading) as file:
                polygons.append(file.boundary())
        else:
            polygons.append(_ring(piece, reading))
    return nest(polygons)


def read_footprint(value: object, reading: Reading, height: float | None) -> BaseGeometry:
    """The ground under one tier (level) of a building in the model's metres, from typed points or GIS files.

    ``height`` is the tier's stated height in metres. If a file gives one over 3% greater, the verdict is withheld.
    """
    polygons = []
    for piece in outline_pieces(value):
        if not is_file(piece):
            polygons.append(_ring(piece, reading))
            continue
        with map_file(piece, reading) as file:
            from modelprep.facility.gis.drawing import stated_height  # like the readers, only for a GIS file

            ground, features = file.footprint()
            polygons.append(ground)
            tallest = max(stated_height(feature.attributes) for feature in features)
            if height and tallest > _SAME_HEIGHT * height:
                message = f"it gives a height of {tallest:.1f} m, but the facility file's {height:.1f} m is used"
                file.warn(
                    "not honoured", message, "Correct one of them, or read the heights with file = in [[building]]."
                )
    return nest(polygons)


def read_areas(value: object, reading: Reading) -> tuple[BaseGeometry, ...]:
    """Separate areas in the model's metres: one for each typed ring of points, and those of each GIS file."""
    areas: list[BaseGeometry] = []
    for piece in outline_pieces(value):
        if is_file(piece):
            width = piece.get("width") if isinstance(piece, dict) else None
            metres = None if width is None else read_quantity(width, units.LENGTH, 0, 2000, "ft", above=True)
            with map_file(piece, reading, ("width",)) as file:
                areas += file.areas(metres)
        elif isinstance(piece, list) and piece and not is_point(piece[0]):
            areas.append(read_outline(piece, reading))
        else:
            areas.append(_ring(piece, reading))
    return tuple(areas)
