"""The ground that the outlines of a GIS file enclose, less what is not the plant's."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from modelprep.facility.gis import labels, rings
from modelprep.facility.gis.drawing import GisFeature
from modelprep.facility.model.units import BadValueError
from postproc.verdict.ledger import State

MOST_OUTLINES = 2_000

Warn = Callable[[State, str, str], None]
"""Takes what became of an outline, a message and a cure."""


class _NamedGround(NamedTuple):
    """The name of a feature, and the ground that it encloses."""

    name: str
    ground: BaseGeometry


def ground_of(features: Sequence[GisFeature], warn: Warn) -> BaseGeometry:
    """The ground that features enclose. A lone line that stays open is closed, with a warning."""
    polygons, lines = rings.close_lines(feature.shape for feature in features)
    if not polygons and len(lines) == 1 and len(lines[0].coords) > 3:
        polygons.append(rings.enclosed(lines[0]))
        message = f"the line does not close: its ends, {rings.gap(lines[0]):,.0f} m apart, are joined"
        if rings.lacks_one_side(list(lines[0].coords)):
            warn("used", message, "")
        else:
            warn("not honoured", message, "Draw the rest of it, since the join is longer than any side.")
    elif lines:
        cure = "Close the fence line, or name the one layer or shape that holds it, like site.kml#Fence."
        raise BadValueError(open_line(lines[0]), cure)
    polygons = within_limit(rings.distinct(polygons))
    ground = rings.nest(polygons)
    if len(polygons) > 1:
        parcels = list(rings.simple_parts(ground))
        holes = int(shapely.get_num_interior_rings(parcels).sum())
        warn(
            "used",
            f"its {len(polygons)} outlines make the property: {len(parcels)} parcel(s), {holes} hole(s)",
            "If some are not the fence, name the one that is, like site.kml#Fence.",
        )
    return ground


def without_neighbours(features: list[GisFeature], file_name: str, warn: Warn) -> list[GisFeature]:
    """The features, less the outlines that would add ground although their names say that it is not the site's.

    A name like "School" says so. Beside an outline that is named as the fence, so does any name but a parcel's.
    """
    if not 1 < len(features) <= MOST_OUTLINES:
        return features
    outlines = [_NamedGround(feature.name, _enclosed([feature])) for feature in features]
    fences = [outline for outline in outlines if labels.names_fence(outline.name)]
    if fences:
        is_ours = [labels.names_parcel(feature.name) for feature in features]
    else:
        is_ours = [not labels.other_thing(feature.name) for feature in features]
    if not any(is_ours):
        return features
    _check_fences(fences, list(compress(outlines, is_ours)), file_name, warn)
    site = _enclosed(list(compress(features, is_ours)))
    kept = []
    for feature, outline, ours in zip(features, outlines, is_ours, strict=True):
        if not ours and outline.ground.area and site.area and not rings.lies_in(outline.ground, site):
            message = f'the outline "{feature.name[:60]}" is left out of the property, so it is ambient air'
            warn("replaced", message, 'If it is part of the property, name it like "Parcel 2".')
        else:
            kept.append(feature)
    return kept


def _check_fences(fences: Sequence[_NamedGround], parcels: Sequence[_NamedGround], file_name: str, warn: Warn) -> None:
    """Warn, and withhold the verdict, for each outline named as a fence that lies inside a parcel of another name.

    An outline inside another becomes a hole, so the fenced ground would be cut out of the property.
    """
    tree = shapely.STRtree([parcel.ground for parcel in parcels])
    for fence in fences:
        for index in tree.query(fence.ground):
            outer = parcels[index]
            if labels.stem(outer.name) != labels.stem(fence.name) and rings.lies_in(fence.ground, outer.ground):
                inside = f'"{fence.name[:60]}" lies inside "{outer.name[:60]}"'
                cure = f"Name the one that bars the public, like {file_name}#{fence.name}."
                warn("not honoured", f"{inside}, and is taken as a hole in the property", cure)
                break


def open_line(line: shapely.LineString) -> str:
    """The message for a line whose ends do not meet."""
    x, y = line.coords[0]
    return f"the line that starts at [{x:.1f}, {y:.1f}] does not close, so it encloses no ground"


def within_limit(polygons: list[shapely.Polygon]) -> list[shapely.Polygon]:
    """The polygons themselves, unless there are too many to be one facility's."""
    if len(polygons) > MOST_OUTLINES:
        raise BadValueError(f"it is over the limit of {MOST_OUTLINES:,} outlines", "Export the facility's own alone.")
    return polygons


def _enclosed(features: Sequence[GisFeature]) -> BaseGeometry:
    """All the ground inside the features' polygons and closed lines."""
    polygons, _ = rings.close_lines(feature.shape for feature in features)
    return shapely.union_all(polygons)
