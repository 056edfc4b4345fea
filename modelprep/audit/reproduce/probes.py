"""Places in ambient air, between and beyond a run's receptors, at which to look for a peak that they miss."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.run_values import Floats, hull_of, shared_points
from modelprep.audit.submittal.runs import AermodRun
from modelprep.hourly import Receptors
from postproc.support.nearest import PointIndex

_EDGE_STEP_M, _MOST_ON_EDGES = 15.0, 120
_SPOKES, _RING_GROWTH = 16, 1.5
_NEAREST_RING_M, _FARTHEST_RING_M = 25.0, 50_000.0
_REACH_IN_HEIGHTS = 100  # the rings go out to this many times the highest release, or twice as far as the receptors
_MOST_CENTRES = 20  # sources whose nearest ambient air is tried
_CLEAR_OF_A_SOURCE_M = 3.0
_NEIGHBOURS = 3


class ProbeGround:
    """Where a run may be probed, and how high the ground is there."""

    def __init__(self, context: Context, run: AermodRun, receptors: Receptors) -> None:
        self._site, self._receptors = context.restricted(run), receptors
        self._own = PointIndex(np.column_stack([receptors.x, receptors.y]))
        self._points = shared_points(context, run)
        self._all = PointIndex(self._points)
        releases = [release for release in run.releases if not release.footprint.is_empty]
        self._footprints = [release.footprint for release in releases]
        self._highest_release_m = max((release["height_m"] for release in releases), default=0.0)

    def spread(self) -> Floats:
        """Return rows of x and y along the edge of ambient air, and on rings round the sources."""
        if not self._footprints:
            return np.empty((0, 2))
        centres = shapely.get_coordinates(shapely.centroid(self._footprints))
        ours = centres if self._site is None else centres[~self._site.is_ambient(*centres.T)]
        centre = np.median(ours if len(ours) else centres, axis=0)
        reach_m = max(2 * np.hypot(*(self._points - centre).T).max(), _REACH_IN_HEIGHTS * self._highest_release_m)
        count = np.log(np.clip(reach_m, 2 * _NEAREST_RING_M, _FARTHEST_RING_M) / _NEAREST_RING_M) / np.log(_RING_GROWTH)
        rings = [
            _ring(centre, _NEAREST_RING_M * _RING_GROWTH**number, _SPOKES, turn=number / 2)
            for number in range(int(count) + 1)
        ]
        return self._usable(np.vstack([*rings, self._along_edges(ours)]))

    def around(self, xy: Floats, others: Floats) -> Floats:
        """Return rows of x and y round a place, a third and two thirds of the way to the nearest places tried."""
        distances_m = np.hypot(*(np.vstack([self._points, others]) - xy).T)
        nearest_m = np.sort(distances_m[distances_m > 1])[:_NEIGHBOURS]
        gap_m = float(nearest_m.mean()) if len(nearest_m) else _NEAREST_RING_M
        places = np.vstack([_ring(xy, gap_m / 3, 6, turn=0), _ring(xy, 2 * gap_m / 3, 6, turn=0.5)])
        if self._site:  # a place on the property moves to the fence, where the peak often lies
            inside = ~self._site.is_ambient(*places.T)
            places[inside] = self._on_the_edge(places[inside])
        return self._usable(places)

    def receptors_at(self, points: Floats) -> Receptors:
        """Return receptors at rows of x and y. Their ground is the nearest receptors', weighted by 1/distance²."""
        distances_m, rows = self._own.several_nearest(points, _NEIGHBOURS)
        weights = 1 / np.maximum(distances_m, 0.01) ** 2
        weights /= weights.sum(axis=1, keepdims=True)
        given = self._receptors
        ground_m = (given.elevation_m[rows] * weights).sum(axis=1)
        hill_m = np.maximum(given.hill_m[rows[:, 0]], ground_m)
        flagpoles_m = np.full(len(points), np.sort(given.flagpole_m)[(len(given) - 1) // 2])
        return Receptors(points[:, 0], points[:, 1], ground_m, hill_m, flagpoles_m)

    def gap_m(self, xy: Floats) -> float:
        """Return the distance from a place to the nearest receptor, of this run or one that shares the receptors."""
        return float(self._all.nearest(xy).distances[0])

    def where(self, xy: Floats) -> str:
        """Return a phrase on how a place lies: in a public area of the property, between the receptors or beyond."""
        point = shapely.Point(xy)
        if self._site and any(area.distance(point) < 1 for area in self._site.public_access):
            return "where the public has access to the property"
        return "between the receptors" if hull_of(self._points).distance(point) < 1 else "beyond the receptors"

    def _along_edges(self, centres: Floats) -> Floats:
        """Return places along the fence and the public areas, and the one nearest to each of the sources."""
        if self._site is None or self._site.restricted.is_empty:
            return np.empty((0, 2))
        edge = self._site.restricted.boundary
        count = int(np.clip(edge.length / _EDGE_STEP_M, 1, _MOST_ON_EDGES))
        along = [edge.interpolate((step + 0.5) / count, normalized=True) for step in range(count)]
        nearest = np.argsort(shapely.distance(edge, shapely.points(centres)))[:_MOST_CENTRES]
        return np.vstack([shapely.get_coordinates(along), self._on_the_edge(centres[nearest])])

    def _on_the_edge(self, points: Floats) -> Floats:
        """Return, for each row of x and y, the nearest place on the edge of ambient air."""
        assert self._site is not None
        lines = shapely.shortest_line(shapely.points(points), self._site.restricted.boundary)
        return np.asarray(shapely.get_coordinates(lines)[1::2])

    def _usable(self, points: Floats) -> Floats:
        """Return the places that are in ambient air, are no receptors, and lie clear of every source."""
        if not len(points) or not self._footprints:
            return points[:0]
        keep = self._site.is_ambient(*points.T) if self._site else self._is_behind_a_receptor(points)
        keep &= self._all.nearest(points).distances > 1
        keep &= ~self._is_at_a_source(points)
        return np.asarray(np.unique(points[keep].round(1), axis=0))

    def _is_at_a_source(self, points: Floats) -> NDArray[np.bool_]:
        """Return which places lie at a source. A neighbour's own ground is not ambient air for it, so it has more room.

        That room is as far as the nearest receptor.
        """
        is_near = np.zeros(len(points), dtype=bool)
        places = shapely.points(points)
        for footprint in self._footprints:
            room_m = _CLEAR_OF_A_SOURCE_M
            if self._site is None or not self._site.boundary.intersects(footprint):
                room_m = max(room_m, self.gap_m(shapely.get_coordinates(footprint.centroid)))
            is_near |= shapely.dwithin(footprint, places, room_m)
        return is_near

    def _is_behind_a_receptor(self, points: Floats) -> NDArray[np.bool_]:
        """With no boundary: which places are as far from the sources as some receptor in the same direction is."""
        centre = np.median(shapely.get_coordinates(shapely.centroid(self._footprints)), axis=0)

        def polar(rows: Floats) -> tuple[Floats, NDArray[np.intp]]:
            east, north = (rows - centre).T
            return np.hypot(east, north), (np.arctan2(east, north) / (2 * np.pi) * _SPOKES % _SPOKES).astype(np.intp)

        distances_m, sectors = polar(self._points)
        nearest_m = np.full(_SPOKES + 1, np.inf)
        np.minimum.at(nearest_m, sectors, distances_m)
        nearest_m[np.isinf(nearest_m)] = nearest_m[np.isfinite(nearest_m)].max()
        distances_m, sectors = polar(points)
        return np.asarray(distances_m >= nearest_m[sectors])


def _ring(centre: Floats, radius_m: float, count: int, turn: float) -> Floats:
    """Return rows of x and y evenly round a circle. The first is ``turn`` steps from north."""
    angles = 2 * np.pi * (np.arange(count) + turn) / count
    return np.asarray(centre + radius_m * np.column_stack([np.sin(angles), np.cos(angles)]))
