"""Where to look for a higher value than the receptors show. Lengths are in metres.

A plume widens in step with its distance, so every spacing here is a share of the distance to the nearest source.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from modelprep.geometry.receptors.layout import BREATHING_M, FARTHEST_M
from modelprep.geometry.receptors.points import Receptors
from postproc.ambient.property import FENCE_TOLERANCE_M, Property
from postproc.support.nearest import PointIndex

SURVEYED_M = 5000.0
"""How far beyond the sources all ambient air is looked at. Farther ground is reached by following rising values."""

_NEAREST_M = 15.0  # no plume is taken to be narrower than it is at this distance
_LEAST_STEP_M = 0.5
_COVERED = 0.62  # steps: a receptor this near to a place stands for it
_MOST_EDGE_POINTS = 50_000
_STRAIGHT_M = 1.0
_AROUND = np.array([(math.cos(turn), math.sin(turn)) for turn in np.radians(np.arange(10, 370, 60))])

Points = NDArray[np.float64]
"""Rows of easting and northing."""


class Lookout:
    """Proposes places in ambient air, and remembers those that have been tried."""

    def __init__(self, ground: Property | None, sources: Sequence[BaseGeometry], receptors: Receptors) -> None:
        self._ground = ground if ground and not ground.restricted.is_empty else None
        self._edge = self._ground.restricted.boundary if self._ground else None
        self._corners = shapely.get_coordinates(self._edge.simplify(_STRAIGHT_M) if self._edge else [])
        self._sources, self._bounds = shapely.STRtree(sources), shapely.total_bounds(sources)
        self._tried, self._tried_on_edge = np.empty((0, 2)), np.empty((0, 2))
        self._note(np.c_[receptors.x, receptors.y][self.on_the_ground(receptors)])

    def on_the_ground(self, receptors: Receptors) -> NDArray[np.bool_]:
        """Whether each receptor is in ambient air and at most 2 m up, so that its value stands for the ground there."""
        return (receptors.height <= BREATHING_M) & self._is_ambient(np.c_[receptors.x, receptors.y])

    def distances(self, points: Points) -> NDArray[np.float64]:
        """The metres from each point to the nearest source, and at least 15."""
        _, metres = self._sources.query_nearest(shapely.points(points), return_distance=True, all_matches=False)
        return np.asarray(np.maximum(metres, _NEAREST_M))

    def survey(self, share: float) -> Points:
        """Rows of x and y that cover ambient air to 5 km beyond the sources, more densely near them.

        The area is quartered until each square's side is at most ``share`` of its distance from the nearest source:
        with 0.1, 100 m at 1 km. The centres are returned, less those on the property or close to a place already tried.
        """
        west, south, east, north = self._bounds
        side = max(east - west, north - south) + 2 * SURVEYED_M
        centres, places = np.array([[(west + east) / 2, (south + north) / 2]]), []
        while len(centres):
            small = side <= share * self.distances(centres)
            settled = centres[small]
            places.append(self._new(settled[self._is_off_the_property(settled)], side / _COVERED / 2, on_edge=False))
            side /= 2
            quarters = side / 2 * np.array([(-1, -1), (1, -1), (-1, 1), (1, 1)])
            centres = (centres[~small][:, None] + quarters).reshape(-1, 2)
            if self._ground and len(centres):
                squares = shapely.box(*(centres - side / 2).T, *(centres + side / 2).T)
                centres = centres[~shapely.contains(self._ground.restricted, squares)]
        return np.vstack(places)

    def along_edges(self, share: float) -> Points:
        """Rows of x and y on the edge of ambient air, less those close to a place already tried there.

        Their spacing is about ``share`` of their distance from the nearest source: with 0.1, some 20 m at 200 m.
        """
        if self._edge is None:
            return np.empty((0, 2))
        points = shapely.get_coordinates(self._edge.segmentize(max(1.0, self._edge.length / _MOST_EDGE_POINTS)))
        return self._new(points, share * self.distances(points), on_edge=True)

    def peaks(self, points: Points, values: NDArray[np.float64], share: float, count: int) -> Points:
        """The x and y of up to ``count`` separate peaks among the ``points``, highest of the ``values`` first.

        A lower point is part of a peak if it is within 1.5 × ``share`` × that peak's distance from the nearest source:
        with 0.1, within 150 m of a peak at 1 km.
        """
        left, peaks = points[np.argsort(-values, kind="stable")], list[Points]()
        while len(left) and len(peaks) < count:
            peaks.append(left[0])
            left = left[np.hypot(*(left - left[0]).T) > 1.5 * share * self.distances(left[:1])[0]]
        return np.reshape(peaks, (-1, 2))

    def around(self, peaks: Points, share: float) -> Points:
        """Rows of x and y to try next: six around each of the ``peaks``, and some on any edge of ambient air as near.

        They lie a step from the peak, which is ``share`` of its distance from the nearest source. Places on the
        property, or close to one already tried, are left out.
        """
        steps = np.maximum(share * self.distances(peaks), _LEAST_STEP_M)
        points = (peaks[:, None] + steps[:, None, None] * _AROUND).reshape(-1, 2)
        places = []
        if self._edge is not None:
            for peak, step in zip(peaks, steps, strict=True):
                near = self._edge.intersection(shapely.Point(peak).buffer(step))
                if not near.is_empty:
                    ends = shapely.get_coordinates(shapely.line_merge(near).boundary)
                    corners = self._corners[np.hypot(*(self._corners - peak).T) < step]
                    foot = shapely.get_coordinates(shapely.shortest_line(near, shapely.Point(peak)))[:1]
                    places.append(self._new(np.vstack([corners, foot, ends]), step, on_edge=True))
        wanted = self._is_off_the_property(points) & (self.distances(points) < FARTHEST_M)
        places.append(self._new(points[wanted], np.repeat(steps, len(_AROUND))[wanted], on_edge=False))
        return np.vstack(places)

    def _is_ambient(self, points: Points) -> NDArray[np.bool_]:
        """Whether each row of x and y is in ambient air. With no property to keep the public out, all are."""
        return self._ground.is_ambient(*points.T) if self._ground else np.ones(len(points), bool)

    def _is_off_the_property(self, points: Points) -> NDArray[np.bool_]:
        """Whether each point is on the fence or outside it.

        This is stricter than the test for ambient air, which lets a user's receptor lie just inside the fence.
        """
        if self._ground is None:
            return np.ones(len(points), bool)
        return ~np.asarray(shapely.contains_xy(self._ground.restricted, *points.T))

    def _new(self, points: Points, steps: float | NDArray[np.float64], *, on_edge: bool) -> Points:
        """The ``points`` that are not close to one tried before, nor to each other. They now count as tried.

        ``steps`` is the spacing wanted in m, for all or for each, and close is within 0.62 of it. Points ``on_edge`` of
        ambient air are compared only with others on that edge, and kept half as far again from each other.
        """
        tried = self._tried_on_edge if on_edge else self._tried
        reach = _COVERED * np.broadcast_to(steps, len(points))
        if len(points):  # only the places nearby are worth sorting
            low, high = points.min(axis=0) - reach.max(), points.max(axis=0) + reach.max()
            tried = tried[((tried >= low) & (tried <= high)).all(axis=1)]
        if len(tried) and len(points):
            bare = PointIndex(tried).nearest(points).distances > reach
            points, reach = points[bare], reach[bare]
        kept = []
        while len(points):
            kept.append(points[0])
            apart = np.hypot(*(points - points[0]).T) > reach * (1.5 if on_edge else 1)
            points, reach = points[apart], reach[apart]
        new = np.reshape(kept, (-1, 2))
        self._note(new)
        return new

    def _note(self, points: Points) -> None:
        """Remember that these points have been tried, and which of them lie on the edge of ambient air."""
        if not len(points):
            return
        self._tried = np.vstack([self._tried, points])
        if self._edge is not None:
            shapely.prepare(self._edge)
            on_edge = shapely.dwithin(self._edge, shapely.points(points), FENCE_TOLERANCE_M)
            self._tried_on_edge = np.vstack([self._tried_on_edge, points[on_edge]])
