"""Which receptors stand on the industrial land that a facility names."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

from modelprep.facility.model.facility import Facility
from modelprep.geometry.receptors.points import Receptors

_SEAM_M = 1.0  # the gap that two outlines may leave where they are meant to meet


def on_industrial_land(facility: Facility, receptors: Receptors) -> NDArray[np.bool_]:
    """For each receptor, whether it has only industrial land and the property around it.

    One on the edge of other land is not industrial, nor is a named place or one that is open to the public.
    """
    if not facility.receptors.industrial:
        return np.zeros(len(receptors), bool)
    stated = shapely.union_all(facility.receptors.industrial)
    joined = shapely.union_all([stated, facility.site.boundary]).buffer(_SEAM_M).buffer(-1.5 * _SEAM_M)
    land = joined.intersection(stated.buffer(_SEAM_M)).difference(shapely.union_all(facility.site.public_access))
    is_industrial: NDArray[np.bool_] = shapely.contains_xy(land, receptors.x, receptors.y)
    is_industrial[list(receptors.named)] = False
    return is_industrial
