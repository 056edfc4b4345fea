"""Receptors of a file, moved from its coordinate system into the model's."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Transformer

from modelprep.facility.gis.datums import find_shift
from modelprep.facility.gis.projection import Projection, parse_crs
from modelprep.facility.model.facility import Facility
from modelprep.facility.tables.frames import Frame
from modelprep.geometry.receptors.layout import FARTHEST_M, site_bounds

Points = NDArray[np.float64]
"""Rows of x and y."""


class Placing:
    """Moves receptors to the model's system as the loader moves sources: by the datum shift that serves the site."""

    def __init__(self, facility: Facility, model: CRS) -> None:
        self.model = model
        self.stated = parse_crs(facility.site.crs) if facility.site.crs else model
        bounds = site_bounds(facility)
        self._centre = None if bounds is None else np.reshape(bounds, (2, 2)).mean(axis=0)

    def is_far(self, points: Points) -> NDArray[np.bool_]:
        """Whether each point, in the model's metres, is too far from the site's centre to be its receptor."""
        if self._centre is None:
            return np.zeros(len(points), bool)
        distances: NDArray[np.float64] = np.hypot(*(points - self._centre).T)
        return ~(distances < 2 * FARTHEST_M)

    def placed(self, points: Points, frame: Frame, *, utm: bool = False) -> Points:
        """Rows of x and y from a file of receptors, converted to the model's metres.

        ``frame`` holds the system, zone, datum and unit that the file states, and the facility's ``crs`` gives the
        rest. ``utm`` says that the file calls them UTM.
        """
        if frame.crs is not None:
            return self.moved(points, frame.crs)
        if self.stated.is_geographic and np.abs(points[:, 1]).max(initial=0) <= 90:
            return self.moved(points, self.stated if frame.nad27 is None else frame.in_degrees())
        grid = self.model if self.stated.is_geographic else self.stated
        projection, scale = Projection(grid, self.model).of_label(frame.label(utm))
        return self.moved(points * scale, projection.stated or grid)

    def moved(self, points: Points, crs: CRS) -> Points:
        """Points in the model's metres, from the system ``crs``, by the datum shift that holds at the site's centre."""
        if crs == self.model or not len(points):
            return points
        centre = points[0]
        if self._centre is not None:
            centre = Transformer.from_crs(self.model, crs, always_xy=True).transform(*self._centre)
        return np.column_stack(find_shift(crs, self.model, *centre).transformer.transform(*points.T))
