"""Sources that are placed by one point: stacks, fugitives, flares and volumes."""

from __future__ import annotations

import math
from typing import Annotated, Literal

import shapely
from shapely.geometry.base import BaseGeometry

from modelprep.facility.model import units
from modelprep.facility.model.fields import (
    Fault,
    Flag,
    Fraction,
    Height,
    Point,
    Record,
    Size,
    Text,
    Velocity,
    quantity,
    read_number,
    read_quantity,
    read_word,
    word,
)
from modelprep.facility.model.sources.base import Source, Spread
from modelprep.facility.model.takes import Takes, validator
from modelprep.facility.model.units import BadValueError

_ORIENTATIONS = {"vertical": 0.0, "upward": 0.0, "up": 0.0, "horizontal": 90.0, "downward": 180.0, "down": 180.0}
_EXIT_K = (200, 2500)
_TAKES_TEMPERATURE = Takes("quantity", (units.TEMPERATURE,), "degF", _EXIT_K, ("ambient",))
_TAKES_ORIENTATION = Takes("number", span=(0, 180), words=("vertical", "horizontal", "downward"))
LATERAL_DIVISOR = 4.3
VERTICAL_DIVISORS = {"surface": 2.15, "building": 2.15, "elevated": 4.3}
"""A volume's initial dimensions are its side and its depth over these."""


def _temperature(value: object) -> float | None:
    """A typed exit temperature in kelvin; None for "ambient"."""
    if str(value).strip(" .").casefold() in ("amb", "ambient"):
        return None
    return read_quantity(value, units.TEMPERATURE, *_EXIT_K, "degF")


def _orientation(value: object) -> float:
    """An outlet's direction in degrees from straight up, typed as a number or as a word like "horizontal"."""
    if isinstance(value, str) and value.strip()[:1].isalpha():
        return _ORIENTATIONS[read_word(value, tuple(_ORIENTATIONS))]
    if not 0 <= (degrees := read_number(value, units.ANGLE)) <= 180:
        raise BadValueError(f"{value} is not an angle from vertical", "Give 0 (up) to 90 (horizontal) or 180 (down).")
    return degrees


Opening = Annotated[float, quantity(units.LENGTH, 0.0009, 150, "ft")]


class NearbyBuilding(Record):
    """A stack's controlling building, where its footprint is not given."""

    height: Annotated[float, quantity(units.LENGTH, 0, 700, "ft", above=True)]
    length: Size
    width: Size


class _AtPoint(Source):
    location: Point | None = None
    height: Height

    @property
    def footprint(self) -> BaseGeometry | None:
        """The source's ``location`` as a point in the model's metres; None if it has no coordinates."""
        return None if self.location is None else shapely.Point(self.location)


class Outlet(_AtPoint):
    """A release from one point, which a building's wake can catch."""

    building: NearbyBuilding | None = None
    buildings_elsewhere: Text = ""
    """What the form says in place of dimensions, such as "see plot plan"."""


class Stack(Outlet):
    """A stack or vent. ``temperature`` is None at ambient; ``orientation`` is in degrees from vertical."""

    type = "point"
    one_of = (("velocity", "flow"), ("diameter", "opening"))

    temperature: Annotated[float | None, validator(_temperature, _TAKES_TEMPERATURE)]
    velocity: Velocity | None = None
    flow: Annotated[float, quantity(units.FLOW, 0, 100_000, "acfm")] | None = None
    diameter: Opening | None = None
    opening: tuple[Opening, Opening] | None = None
    rain_cap: Flag = False
    orientation: Annotated[float, validator(_orientation, _TAKES_ORIENTATION)] = 0.0

    @property
    def outlet_area(self) -> float:
        """The inside area of the outlet in m²."""
        return math.prod(self.opening) if self.opening else math.pi * (self.diameter or 0) ** 2 / 4

    def faults(self) -> list[Fault]:
        """The faults of any source, and a flow that would leave the outlet at over 400 m/s."""
        faults = super().faults()
        if self.flow and self.outlet_area and (speed := self.flow / self.outlet_area) > 400:
            message = f"this flow would leave the outlet at {speed / units.FOOT:,.0f} ft/s"
            faults.append(("flow", BadValueError(message, "Check the flow, the size of the outlet, and their units.")))
        return faults


class Fugitive(Outlet):
    """A release with no rise of its own, modeled as a pseudo-point."""

    type = "fugitive"


class Flare(Outlet):
    """A flare, with ``heat_release`` in cal/s."""

    type = "flare"

    heat_release: Annotated[float, quantity(units.HEAT, 0, 1e10, "MMBtu/hr", above=True)]
    velocity: Annotated[float, quantity(units.VELOCITY, 0, 400, "ft/s", above=True)] | None = None
    temperature: Annotated[float, quantity(units.TEMPERATURE, 400, 2500, "degF")] | None = None
    heat_loss: Fraction | None = None

    def faults(self) -> list[Fault]:
        """The faults of any source, and a heat loss that leaves no heat to lift the plume."""
        faults = super().faults()
        if self.heat_loss == 1:
            lost = BadValueError("a flare cannot radiate all its heat", "The usual fraction is 0.55.")
            faults.append(("heat_loss", lost))
        return faults


class Volume(_AtPoint):
    """A square volume, with ``height`` at its centre. Stated initial dimensions replace the derived ones."""

    type = "volume"

    side: Size | None = None
    depth: Size | None = None
    setting: Annotated[Literal["surface", "building", "elevated"], word("surface", "building", "elevated")] | None = (
        None
    )
    sigma_y: Spread | None = None
    sigma_z: Spread | None = None

    @property
    def width(self) -> float:
        """The side in metres: as stated, or else 4.3 times the initial lateral dimension."""
        if self.side:
            return self.side
        return LATERAL_DIVISOR * self.sigma_y if self.sigma_y else 0.0

    def faults(self) -> list[Fault]:
        """The faults of any source, and each missing key that the initial dimensions need."""
        faults = super().faults()
        if not self.width:
            faults.append(("side", BadValueError("it is missing", "Give side, or the initial dimension sigma_y.")))
        if self.depth is None and not self.sigma_z:
            faults.append(("depth", BadValueError("it is missing", "Give depth, or the initial dimension sigma_z.")))
        elif self.sigma_z is None and self.setting is None:
            cure = (
                'Give "surface", "building" (on or beside one) or "elevated": it sets the initial vertical dimension.'
            )
            faults.append(("setting", BadValueError("it is missing", cure)))
        return faults
