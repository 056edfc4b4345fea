"""A haul road as the row of volumes or areas that the models take. Lengths are in metres.

The method is that of EPA's Haul Road Workgroup Final Report (2012).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import shapely

from modelprep.facility.model.facility import Facility
from modelprep.facility.model.fields import XY
from modelprep.facility.model.sources import Area, Road, Source, Volume
from modelprep.geometry.ambient import ambient_ground
from modelprep.methods.working import Derived
from postproc.ambient.property import FENCE_TOLERANCE_M
from postproc.support.wording import figure

HAUL_ROADS = "EPA, Haul Road Workgroup Final Report (2012)"


class RoadPiece(NamedTuple):
    """One volume or area of a road, which keeps the road's ID and hours, and its share of the road's emissions."""

    source: Volume | Area
    share: float


def exclusion_radius(sigma_y_m: float) -> float:
    """The metres from a volume's centre within which AERMOD computes nothing: 2.15 σy + 1."""
    return 2.15 * sigma_y_m + 1


def needs_areas(facility: Facility, road: Road, receptors: Sequence[XY] = ()) -> bool:
    """Whether a road is modeled as areas: because it says so, or a receptor could fall in a volume's exclusion zone.

    A receptor may be put anywhere in ambient air, so any of that in a zone counts. So do the sensitive receptors, and
    these further ``receptors``, which may stand on the property.
    """
    ground = ambient_ground(facility) if facility.ground else None
    if road.modeled_as == "areas" or ground is None:
        return True
    centres, reach = shapely.multipoints(_centres(road)), exclusion_radius(road.sigma_y)
    places = [*receptors, *(place.location for place in facility.receptors.sensitive)]
    if places and shapely.dwithin(centres, shapely.multipoints(places), reach):
        return True
    is_inside = ground.restricted.covers(centres)
    return not is_inside or ground.restricted.boundary.distance(centres) <= reach + FENCE_TOLERANCE_M


def road_pieces(road: Road, *, as_areas: bool) -> list[RoadPiece]:
    """A road as evenly spaced, adjacent volumes; or ``as_areas``, as rectangles end to end, with shares by length."""
    common: dict[str, Any] = {key: getattr(road, key) for key in Source.model_fields}
    common |= {"height": road.height, "sigma_z": road.sigma_z}
    if not as_areas:
        common |= {"side": road.plume_width, "sigma_y": road.sigma_y}
        centres = _centres(road)
        return [RoadPiece(Volume.model_construct(location=centre, **common), 1 / len(centres)) for centre in centres]
    stretches, pieces = road.stretches, []
    total_length = sum(math.dist(start, end) for start, end in stretches)
    for start, end in stretches:
        length = math.dist(start, end)
        area = Area.model_construct(
            center=((start[0] + end[0]) / 2, (start[1] + end[1]) / 2),
            easterly_length=road.plume_width,
            northerly_length=length,
            angle=math.degrees(math.atan2(end[0] - start[0], end[1] - start[1])),
            **common,
        )
        pieces.append(RoadPiece(area, length / total_length))
    return pieces


def _centres(road: Road) -> list[XY]:
    """The centre of each of a road's volumes, from its start to its end."""
    count = road.volume_count
    along = [(index + 0.5) / count for index in range(count)]
    return [(point.x, point.y) for point in shapely.line_interpolate_point(road.line, along, normalized=True)]


def road_working(road: Road, *, as_areas: bool) -> Iterator[Derived]:
    """Yield the report's steps from a road's size and its vehicles' to the plume that the models are given."""
    yield Derived("Length of the road", road.line.length, "m", "along its path")
    yield Derived("Top of the plume", road.plume_top, "m", f"1.7 × {figure(road.vehicle_height)} m", HAUL_ROADS)
    yield Derived("Release height", road.height, "m", "half the top of the plume", HAUL_ROADS)
    yield Derived("Initial vertical dimension", road.sigma_z, "m", "the top of the plume ÷ 2.15", HAUL_ROADS)
    if road.lanes > 1:
        yield Derived("Width of the plume", road.plume_width, "m", f"the road's {figure(road.width)} m + 6", HAUL_ROADS)
    elif road.vehicle_width:
        method = f"the vehicle's {figure(road.vehicle_width)} m + 6, on one lane"
        yield Derived("Width of the plume", road.plume_width, "m", method)
    else:
        method = "vehicle_width is not stated, so one lane gets the 6 m of the wake alone"
        yield Derived("Width of the plume", road.plume_width, "m", method, is_default=True)
    if not as_areas:
        yield Derived("Initial lateral dimension", road.sigma_y, "m", "the width of the plume ÷ 2.15", HAUL_ROADS)
        spacing = figure(road.line.length / road.volume_count)
        yield Derived("Volumes", road.volume_count, "", f"{spacing} m apart, with equal shares of the rate", HAUL_ROADS)
        return
    reach = figure(exclusion_radius(road.sigma_y))
    why = f"a receptor could lie within {reach} m of a volume's centre, where AERMOD computes nothing"
    if road.modeled_as == "areas":
        why = "as stated"
    yield Derived("Areas", len(road.stretches), "", f"with shares of the rate by length; {why}", HAUL_ROADS)
