"""Faults that show only between entries: names that clash, and things in the wrong place."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from contextlib import suppress

import shapely
from shapely.geometry.base import BaseGeometry

from modelprep.facility.entries import Entry, identifier
from modelprep.facility.gis.outlines import read_areas, read_outline, read_point
from modelprep.facility.model.settings import Building, Site
from modelprep.facility.model.sources import Outlet, Source
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading

_FAR_OFF_M = 500.0  # beyond any survey error or datum shift
_ON_FENCE_M = 0.5
_FAR_APART_M = 20_000.0
_POINT_KEYS = ("location", "center", "southwest", "first_vertex", "start", "end")
_PLACING_KEYS = (*_POINT_KEYS, "vertices", "path", "lat", "footprint", "tiers")
_MOVED = "Check for a mistyped or swapped easting and northing, and for another zone."


def check_unique_ids(entries: Sequence[Entry], reading: Reading) -> None:
    """Report each ID that repeats an earlier one, in any letter case, since the models and Windows ignore case."""
    seen: dict[str, Entry] = {}
    for entry in entries:
        name = identifier(entry)
        first = seen.setdefault(name.casefold(), entry)
        if name and first is not entry:
            other_file = first.file if first.file != entry.file else ""
            where = ", ".join(part for part in (other_file, first.place) if part)
            message = f'"{name}" clashes with the ID "{identifier(first)}" ({where})'
            reading.problems.append(entry.problem("id", message, "IDs must differ by more than letter case."))


def site_ground(
    site: Site | None, entry: Entry, reading: Reading
) -> tuple[BaseGeometry | None, Sequence[BaseGeometry]]:
    """The boundary (or None) and the public-access areas, in the model's metres.

    If ``[facility]`` has a fault, ``site`` is None. They are then read from its ``entry`` as typed, as far as they can
    be, so that the sources' positions are still checked.
    """
    if site is not None:
        return site.boundary, site.public_access
    boundary, areas = None, ()
    with suppress(BadValueError, KeyError):
        boundary = read_outline(entry.values["boundary"], reading)
        return boundary, read_areas(entry.values["public_access"], reading)
    return boundary, areas


def typed_ground(entry: Entry, reading: Reading) -> BaseGeometry | None:
    """The points and outlines that can be read from a faulty source or building, as one shape in the model's metres.

    This lets its position be checked, though its own faults are reported elsewhere. It is None if none can be read.
    """
    values = entry.values
    points = [values[key] for key in _POINT_KEYS if key in values]
    if isinstance(vertices := values.get("vertices") or values.get("path"), list):
        points += vertices[:100]
    if "lat" in values and "lon" in values:
        points.append({"lat": values["lat"], "lon": values["lon"]})
    tiers = values.get("tiers")
    if not isinstance(tiers, list):
        tiers = []
    shapes: list[BaseGeometry] = []
    for point in points:
        with suppress(BadValueError):
            shapes.append(shapely.Point(read_point(point, reading)))
    for level in (values, *tiers[:50]):
        with suppress(BadValueError, KeyError, TypeError):
            shapes.append(read_outline(level["footprint"], reading))
    return shapely.GeometryCollection(shapes) if shapes else None


def check_positions(
    boundary: BaseGeometry | None, sources: Sequence[tuple[Entry, Source | None]], reading: Reading
) -> None:
    """Report each source that lies off the property or, with no boundary, far from the other sources.

    A faulty source is None, and is placed by whatever sound coordinates its entry has.
    """
    shapes = [(entry, source.footprint if source else typed_ground(entry, reading)) for entry, source in sources]
    placed = [(entry, shape) for entry, shape in shapes if shape is not None]
    if boundary is not None:
        check_on_property(boundary, placed, reading)
    elif placed:
        middle = [statistics.median_low(shape.bounds[axis] for _, shape in placed) for axis in (0, 1)]
        for entry, footprint in placed:
            if (distance := math.dist(middle, footprint.bounds[:2])) > _FAR_APART_M:
                message = f"it lies {distance / 1000:,.0f} km from the other sources"
                reading.problems.append(entry.problem(_placing_key(entry), message, _MOVED))


def check_buildings(
    boundary: BaseGeometry, buildings: Sequence[tuple[Entry, Building | None]], reading: Reading
) -> None:
    """Report each tier that lies off the property. A faulty building is None, and is placed by its entry."""
    footprints = [(entry, tier.footprint) for entry, building in buildings if building for tier in building.levels]
    for entry, building in buildings:
        if building is None and (shape := typed_ground(entry, reading)):
            footprints.append((entry, shape))
    check_on_property(boundary, footprints, reading)


def check_fence_known(has_boundary: bool, sources: Sequence[tuple[Entry, Source]], reading: Reading) -> None:
    """Report each source whose distance to ambient air is unknown, for want of coordinates or a boundary."""
    for entry, source in sources:
        placed = source.footprint is not None
        if source.fence_distance is not None or (placed and has_boundary):
            continue
        if not placed:
            key = "center" if "center" in type(source).model_fields else "location"
            reading.problems.append(
                entry.problem(key, "it is missing", f"Give {key}, or for a screen alone fence_distance.")
            )
        else:
            message = "with no boundary, all ground around the source counts as ambient air"
            problem = entry.problem("", message, "Add the boundary, or the source's fence_distance.")
            reading.warn(problem, "replaced", "No fence could give more ambient air.", sources=[source.id])


def check_on_property(boundary: BaseGeometry, shapes: Sequence[tuple[Entry, BaseGeometry]], reading: Reading) -> None:
    """Report each shape that has a corner outside the ``boundary``: an error beyond 500 m, and a warning beyond 0.5 m.

    Each shape, in the model's metres, comes with the entry of its source or building, at which it is reported.
    """
    shapely.prepare(boundary)
    for entry, shape in shapes:
        corners = shapely.get_parts(shapely.extract_unique_points(shape))
        outside = corners[~shapely.intersects(boundary, corners)]
        distance = float(shapely.distance(boundary, outside).max(initial=0))
        if distance > _FAR_OFF_M:
            message = f"it reaches {distance / 1000:,.1f} km outside the boundary"
            reading.problems.append(entry.problem(_placing_key(entry), message, _MOVED))
        elif distance > _ON_FENCE_M:
            message = f"it reaches {distance:,.0f} m outside the boundary, into ambient air"
            problem = entry.problem(_placing_key(entry), message, "Check its coordinates and their datum.")
            reading.warn(problem, "used", "It is modeled where it is stated.")


def check_public_access(
    boundary: BaseGeometry | None, areas: Sequence[BaseGeometry], entry: Entry, reading: Reading
) -> None:
    """Report public-access areas that miss the property: the real ones would go unassessed."""
    distances = [] if boundary is None else [boundary.distance(area) for area in areas]
    for number, distance in enumerate(distances, start=1):
        message = f"area {number} lies {distance:,.0f} m off the property"
        if distance > _FAR_OFF_M:
            reading.problems.append(entry.problem("public_access", message, _MOVED))
        elif min(distances) > 0:
            cure = f"{_MOVED} If it is rightly placed, leave it out."
            reading.warn(entry.problem("public_access", message, cure), "not honoured", "No area reaches the property.")
        elif distance > 0:
            reading.warn(entry.problem("public_access", message, _MOVED), "used", "It is ambient air in any case.")


def _placing_key(entry: Entry) -> str:
    """The key that holds an entry's coordinates, at which a wrong position is reported."""
    return next((key for key in _PLACING_KEYS if key in entry.values), "")


def check_drawn_buildings(sources: list[Source], reading: Reading) -> None:
    """Withhold the verdict of stacks with no building, if the boundary's file draws buildings."""
    if stacks := [source.id for source in sources if isinstance(source, Outlet) and source.building is None]:
        for problem in dict.fromkeys(reading.drawn_buildings):
            reading.warn(problem, "not honoured", sources=stacks)
