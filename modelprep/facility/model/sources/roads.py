"""Haul roads, and the plume of dust behind their traffic, by EPA's Haul Road Workgroup Final Report (2012)."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Annotated, Literal

import shapely
from shapely.geometry.base import BaseGeometry

from modelprep.facility.model import units
from modelprep.facility.model.fields import XY, CentreLine, Fault, number, quantity, word
from modelprep.facility.model.sources.base import Source
from modelprep.facility.model.units import BadValueError

PLUME_TOP_RATIO = 1.7
"""The top of the plume, in heights of the vehicle."""
WAKE_M = 6.0
"""What turbulence adds to the width of the road, or of the vehicle."""
SIGMA_DIVISOR = 2.15
MOST_PIECES = 999
"""Of one road, whose pieces are numbered with three digits."""
_SHORTEST_M = 1.0
_STRAIGHT_M = 0.5  # a traced path is straightened by this much
_LONGEST_AREA = 4  # in widths, so that each piece can stand on its own ground


class Road(Source):
    """A haul road along the centre line ``path``. Its emissions are spread evenly over its length."""

    type = "road"

    path: CentreLine
    width: Annotated[float, quantity(units.LENGTH, 1, 100, "ft")]
    lanes: Annotated[int, number(1, 12, whole=True)]
    vehicle_height: Annotated[float, quantity(units.LENGTH, 0.5, 12, "ft")]
    vehicle_width: Annotated[float, quantity(units.LENGTH, 0.5, 15, "ft")] | None = None
    modeled_as: Annotated[Literal["volumes", "areas"], word("volumes", "areas")] | None = None

    @property
    def line(self) -> shapely.LineString:
        """The centre line in the model's metres."""
        return shapely.LineString(self.path)

    @property
    def footprint(self) -> BaseGeometry:
        """The ground that the road covers, in the model's metres."""
        return self.line.buffer(self.width / 2, cap_style="flat")

    @property
    def position(self) -> XY:
        """The point half way along the road. The centre of a bent road's footprint may lie far off it."""
        middle = self.line.interpolate(0.5, normalized=True)
        return middle.x, middle.y

    @property
    def plume_top(self) -> float:
        """The height in m that the dust is mixed to: 1.7 × the vehicle's height."""
        return PLUME_TOP_RATIO * self.vehicle_height

    @property
    def height(self) -> float:
        """The release height in m: half the top of the plume."""
        return self.plume_top / 2

    @property
    def sigma_z(self) -> float:
        """The initial vertical dimension in m: the top of the plume ÷ 2.15."""
        return self.plume_top / SIGMA_DIVISOR

    @property
    def plume_width(self) -> float:
        """The plume's width in m: the road's + 6 m, or on one lane the vehicle's + 6 m.

        A vehicle whose width is not stated adds nothing, which gives the narrowest plume.
        """
        return WAKE_M + (self.width if self.lanes > 1 else self.vehicle_width or 0.0)

    @property
    def sigma_y(self) -> float:
        """The initial lateral dimension in m of each volume in a row: the plume's width ÷ 2.15."""
        return self.plume_width / SIGMA_DIVISOR

    @property
    def volume_count(self) -> int:
        """The fewest volumes, each as wide as the plume, that leave no gap along the road."""
        return math.ceil(round(self.line.length / self.plume_width, 6))

    @property
    def stretches(self) -> list[tuple[XY, XY]]:
        """The start and end of each straight piece of the road, none over four times as long as the plume is wide."""
        straightened = self.line.simplify(_STRAIGHT_M).segmentize(_LONGEST_AREA * self.plume_width)
        points = [(x, y) for x, y in straightened.coords]
        return [(start, end) for start, end in pairwise(points) if start != end]

    def faults(self) -> list[Fault]:
        """The faults of any source, a path that is too short or too long, and a distance to the fence."""
        faults = super().faults()
        length = self.line.length
        if length < _SHORTEST_M:
            faults.append(("path", BadValueError("the road ends where it starts", "Give points along its length.")))
        elif self.volume_count > MOST_PIECES or len(self.stretches) > MOST_PIECES:
            message = f"this road of {length / 1000:,.1f} km would take over {MOST_PIECES} sources in AERMOD"
            faults.append(("path", BadValueError(message, "Check its points, or split it into shorter roads.")))
        if self.fence_distance is not None:
            message = "each part of a road has its own distance to the fence"
            faults.append(("fence_distance", BadValueError(message, "Remove it, and give the facility's boundary.")))
        return faults
