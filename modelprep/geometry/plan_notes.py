"""What is worth seeing on a plot plan before any model runs: each source's way to the fence, and its GEP height."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import shapely

from modelprep.facility.model.facility import Facility
from modelprep.facility.model.fields import XY
from modelprep.facility.model.sources import Outlet
from modelprep.geometry.buildings import BuildingWakes, gep_height
from modelprep.geometry.fence import measured_distance


class SourceOnPlan(NamedTuple):
    """A source's centre and the nearest ambient air, with lengths in metres."""

    id: str
    centre: XY
    fence_m: float | None
    """None without a boundary, and 0 if the source is in ambient air."""
    on_fence: XY | None
    formula_height_m: float | None
    """The height + 1.5 L of the building that controls a stack; None if no building does."""
    gep_height_m: float


def sources_on_plan(facility: Facility) -> Iterator[SourceOnPlan]:
    """Each of a facility's own sources that has coordinates."""
    wakes = BuildingWakes(facility)
    for source in facility.sources:
        if (centre := source.position) is None:
            continue
        fence_m, on_fence = measured_distance(facility, centre), None
        if fence_m and facility.ground:
            x, y = shapely.shortest_line(facility.ground.restricted.boundary, shapely.Point(centre)).coords[0]
            on_fence = (x, y)
        structure = wakes.controlling(source) if isinstance(source, Outlet) else None
        yield SourceOnPlan(
            source.id, centre, fence_m, on_fence, structure.formula_height if structure else None, gep_height(structure)
        )
