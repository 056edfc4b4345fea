"""An application's haul road against the row of sources that a run has for it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import affinity

from modelprep.audit.submittal.releases import SPREAD, Release
from modelprep.facility.model.sources import Road
from postproc.readers.deck import DeckSource

_ON_THE_ROAD_M = 1.0


def road_beneath(roads: Sequence[Road], release: Release) -> Road | None:
    """The road on which a run's source lies, or the nearest if there are several; None if it lies on none."""
    centre = release.footprint.centroid
    beneath = [road for road in roads if road.line.distance(centre) <= road.width / 2 + _ON_THE_ROAD_M]
    return min(beneath, key=lambda road: road.line.distance(centre), default=None)


def expected_release(road: Road, modeled: Release) -> Release:
    """A road as the workgroup's method has it, in the form of the ``modeled`` source: a volume, or one long area."""
    values = {"height_m": road.height, "sigma_z_m": road.sigma_z}
    if modeled.type not in SPREAD:
        return Release(road.id, "VOLUME", values | {"sigma_y_m": road.sigma_y})
    if modeled.source is None:  # SCREEN3 has one piece, with no σz
        return Release(road.id, "LINE", {"height_m": road.height})
    straightened = DeckSource(
        road.id, "LINE", 0.0, 0.0, 0.0, "", 0, road.line.length, 0.0, values | {"width_m": road.plume_width}, []
    )
    return Release.of_source(straightened)


def distance_off(road: Road, pieces: Sequence[Release], origin: tuple[float, float]) -> float:
    """The most metres by which a run's ``pieces`` miss a road: one lies beside it, or they leave part of it bare.

    ``origin`` is added to the application's coordinates to get the run's. A piece covers the road for the plume's width
    around it, which allows for volumes that stand two widths apart.
    """
    line = affinity.translate(road.line, *origin)
    shapes = [piece.footprint for piece in pieces if not piece.footprint.is_empty]
    beside = shapely.distance(line, shapely.centroid(shapes)) - road.width / 2
    along = shapely.points(shapely.get_coordinates(line.segmentize(road.plume_width)))
    _, to_a_piece = shapely.STRtree(shapes).query_nearest(along, return_distance=True)
    return float(np.max([0.0, *beside, *(to_a_piece - road.plume_width)]))
