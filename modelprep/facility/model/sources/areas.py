"""Sources that cover ground: rectangles, circles, polygons and lines."""

from __future__ import annotations

import math
from typing import Annotated

import shapely
from pydantic import Field
from shapely.geometry.base import BaseGeometry

from modelprep.facility.model import units
from modelprep.facility.model.fields import (
    XY,
    Angle,
    Distance,
    Fault,
    Flag,
    Fraction,
    Height,
    Point,
    Size,
    Text,
    number,
    quantity,
)
from modelprep.facility.model.sources.base import Source, Spread
from modelprep.facility.model.units import BadValueError

MOST_CORNERS = 1000
"""Of a polygon. AERMOD sets no limit, but its time grows with their number."""


class Rectangle(Source):
    """A rectangle placed by its centre or its south-west vertex, and turned clockwise about that vertex."""

    center: Point | None = None
    southwest: Point | None = None
    easterly_length: Size
    northerly_length: Size
    angle: Angle = 0.0

    @property
    def corners(self) -> tuple[XY, ...] | None:
        """The south-west vertex and then the others clockwise, in metres; None if the source has no coordinates."""
        anchor = self.southwest or self.center
        if anchor is None:
            return None
        anchor_share = 0.0 if self.southwest else 0.5  # how far along each side the anchor lies
        sin, cos = math.sin(math.radians(self.angle)), math.cos(math.radians(self.angle))
        corners = []
        for east_share, north_share in ((0, 0), (0, 1), (1, 1), (1, 0)):
            east = (east_share - anchor_share) * self.easterly_length
            north = (north_share - anchor_share) * self.northerly_length
            corners.append((anchor[0] + east * cos + north * sin, anchor[1] - east * sin + north * cos))
        return tuple(corners)

    @property
    def footprint(self) -> BaseGeometry | None:
        """The rectangle in the model's metres; None if the source has no coordinates."""
        return None if (corners := self.corners) is None else shapely.Polygon(corners)

    def faults(self) -> list[Fault]:
        """The faults of any source, and being placed by both the centre and a vertex."""
        faults = super().faults()
        if self.center and self.southwest:
            faults.append(("southwest", BadValueError("center and southwest are both given", "Keep one.")))
        return faults


class Area(Rectangle):
    """A rectangular area with no rise."""

    type = "area"

    height: Height
    sigma_z: Spread | None = None


class Shroud(Rectangle):
    """Outdoor blasting or coating behind a shroud with one height for each side."""

    type = "shroud"

    side_heights: Annotated[tuple[Height, ...], Field(min_length=1, max_length=4)]
    work_height: Height
    shade_factor: Fraction
    connected: Flag | None = None
    wider_than_item: Flag | None = None
    item_height: Height | None = None
    item_width: Size | None = None
    item_length: Size | None = None

    @property
    def height(self) -> float:
        """The release height: the top of the shortest side."""
        return min(self.side_heights)


class Pit(Rectangle):
    """An open pit, with ``height`` above its floor and ``volume`` in m³."""

    type = "pit"

    height: Height
    volume: Annotated[float, quantity(units.VOLUME, 0, 1e11, "ft3", above=True)]

    def faults(self) -> list[Fault]:
        """The faults of any rectangle, and a release height above the pit's mean depth."""
        faults = super().faults()
        depth = self.volume / (self.easterly_length * self.northerly_length)
        if self.height > depth:
            message = f"the release is above the rim of a pit {depth / units.FOOT:.1f} ft deep"
            cure = "Measure the height from the floor, and check the volume."
            faults.append(("height", BadValueError(message, cure)))
        return faults


class Circle(Source):
    """A circular area."""

    type = "circle"

    center: Point
    height: Height
    radius: Size
    vertex_count: Annotated[int, number(3, 200, whole=True)] | None = None
    sigma_z: Spread | None = None

    @property
    def footprint(self) -> BaseGeometry:
        """The ground that the circle covers, as a polygon in the model's metres."""
        return shapely.Point(self.center).buffer(self.radius)


class Polygon(Source):
    """An area of 3 or more vertices. The form gives only the ``first_vertex``, too little to model it."""

    type = "polygon"
    one_of = (("vertices", "first_vertex"),)

    vertices: Annotated[tuple[Point, ...], Field(min_length=3, max_length=MOST_CORNERS + 1)] | None = None
    first_vertex: Point | None = None
    height: Height
    sigma_z: Spread | None = None
    vertex_count: Annotated[int, number(3, MOST_CORNERS, whole=True)] | None = None
    area: Annotated[float, quantity(units.AREA, 0, 1e9, "ft2", above=True)] | None = None

    @property
    def ring(self) -> tuple[XY, ...]:
        """The vertices, without a last one that repeats the first; empty if they are not given."""
        points = self.vertices or ()
        return points[:-1] if points and points[0] == points[-1] else points

    @property
    def footprint(self) -> BaseGeometry | None:
        """The polygon; or its first vertex, where that is all that the form gives."""
        if self.ring:
            return shapely.Polygon(self.ring)
        return shapely.Point(self.first_vertex) if self.first_vertex else None

    def faults(self) -> list[Fault]:
        """The faults of any source, too few or too many vertices, and an outline that crosses itself."""
        faults = super().faults()
        if self.vertices and not 3 <= len(self.ring) <= MOST_CORNERS:
            cure = f"Give 3 to {MOST_CORNERS:,}."
            faults.append(("vertices", BadValueError(f"there are {len(self.ring)} vertices", cure)))
        elif self.vertices and not shapely.Polygon(self.ring).is_valid:
            cure = "List the vertices in order around the edge."
            faults.append(("vertices", BadValueError("the outline crosses itself or has no area", cure)))
        return faults


class _Strip(Source):
    """A straight strip of ground from ``start`` to ``end``, which both kinds of line source are."""

    start: Point
    end: Point
    height: Height
    width: Size
    length: Size | None = None
    sigma_z: Spread | None = None

    @property
    def footprint(self) -> BaseGeometry:
        """The rectangle from ``start`` to ``end`` that is ``width`` wide, in the model's metres."""
        return shapely.LineString([self.start, self.end]).buffer(self.width / 2, cap_style="flat")

    def faults(self) -> list[Fault]:
        """The faults of any source, and ends that are under a centimetre apart."""
        faults = super().faults()
        if math.dist(self.start, self.end) < 0.01:
            faults.append(("end", BadValueError("the line ends where it starts", "Give two different points.")))
        return faults


class Line(_Strip):
    """A road or a row of vents."""

    type = "line"


class BuoyantLine(_Strip):
    """A roof vent that releases heat, with ``buoyancy`` in m⁴/s³. Lines of one ``group`` rise together."""

    type = "buoyant_line"

    building_length: Size
    building_height: Size
    building_width: Size
    building_separation: Distance
    average_width: Size | None = None
    buoyancy: Annotated[float, number(0, 1e5, above=True)]
    group: Text = ""
