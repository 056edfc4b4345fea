"""A source as a model was given it, alike for AERMOD and SCREEN3."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any

import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from modelprep import screen
from modelprep.audit.findings import Finding
from postproc.readers.deck import DeckSource, Place
from postproc.readers.hourly_inputs import HourlyValues

STACKS = ("POINT", "POINTCAP", "POINTHOR")
RECTANGLES = ("AREA", "OPENPIT")
SPREAD = (*RECTANGLES, "AREAPOLY", "AREACIRC", "LINE", "RLINE")
"""The types whose rate is per square metre."""
NO_RISE_M_S = 0.011
"""At or below this exit velocity, a stack is meant to have no momentum."""
_STEADY = 0.995  # a rate that never falls below this share of its highest varies only by rounding
_LARGEST = 1e12  # a coordinate or a size beyond this is garbage, and has no footprint


@dataclass(frozen=True, eq=False)
class Release:
    """One source as a model was given it, with its parameters in ``values``, such as ``height_m``, in SI units.

    ``source`` is the AERMOD deck's entry. It is None for SCREEN3, which has no coordinates.
    """

    id: str
    type: str
    values: Mapping[str, float]
    urban: bool = False
    source: DeckSource | None = None
    place: Place = Place("", 0)  # noqa: RUF009 (a tuple)
    lines: Mapping[str, int] = field(default_factory=dict)
    hourly: HourlyValues | None = None
    """Its lines of an hourly emission file, which take the place of its rate."""

    @classmethod
    def of_source(cls, source: DeckSource, hourly: HourlyValues | None = None) -> Release:
        """The release for a source of an AERMOD deck, placed at its SRCPARAM line."""
        place = source.places.get("SRCPARAM", Place(source.file, source.line))
        return cls(source.id, source.type, source.parameters, source.urban, source, place, hourly=hourly)

    @classmethod
    def of_case(cls, name: str, case: screen.Case, place: Place, lines: Mapping[str, int]) -> Release:
        """The release for a SCREEN3 run's source. ``lines`` has the line of the listing that echoes each value."""
        match case.source:
            case screen.Point(_, diameter, velocity, temperature, _):
                kind, values = "POINT", {"temperature_k": temperature, "velocity_m_s": velocity, "diameter_m": diameter}
            case screen.Flare(_, heat):
                kind, values = "FLARE", {"heat_release_cal_s": heat}
            case screen.Volume(_, sigma_y, sigma_z):
                kind, values = "VOLUME", {"sigma_y_m": sigma_y, "sigma_z_m": sigma_z}
            case screen.Area(_, length, width, _):
                kind, values = "AREA", {"x_side_m": length, "y_side_m": width}
        values = {"emission_rate": case.rate, "height_m": case.source.height, **values}
        return cls(name, kind, values, case.urban, None, place, lines)

    def __getitem__(self, name: str) -> float:
        """A parameter; NaN, which fails every comparison, if the source lacks it."""
        return self.values.get(name, math.nan)

    @cached_property
    def footprint(self) -> BaseGeometry:
        """The ground that it covers, in the run's metres: a point, a line or an area; empty without coordinates."""
        source = self.source
        if source is None:
            return shapely.Point()
        x, y = source.x, source.y
        numbers = x, y, source.x2 or 0, source.y2 or 0, *source.parameters.values(), *chain(*source.vertices)
        if not all(abs(number) < _LARGEST for number in numbers):
            return shapely.Point()
        if source.x2 is not None and source.y2 is not None:
            line = shapely.LineString([(x, y), (source.x2, source.y2)])
            return line.buffer(self["width_m"] / 2, cap_style="flat") if self["width_m"] > 0 and line.length else line
        if self.type in RECTANGLES and self["x_side_m"] > 0 and self["y_side_m"] > 0:
            box = shapely.box(x, y, x + self["x_side_m"], y + self["y_side_m"])
            return affinity.rotate(box, -self.values.get("angle_deg", 0.0), origin=(x, y))
        if self["radius_m"] > 0:
            return shapely.Point(x, y).buffer(self["radius_m"])
        if len(source.vertices) > 2:
            return shapely.make_valid(shapely.Polygon(source.vertices))
        return shapely.Point(x, y)

    @cached_property
    def area(self) -> float:
        """What the model multiplies the rate by: m² for an area, metres for RLINEXT, 1/3600 for g/hr, or else 1."""
        if self.source and self.source.rate_per_link:
            return 1 / 3600
        if self.type in RECTANGLES:
            return self["x_side_m"] * self["y_side_m"]
        if self.type == "AREACIRC":
            return math.pi * self["radius_m"] * self["radius_m"]
        if self.type == "RLINEXT" and (source := self.source):
            return math.hypot((source.x2 or 0.0) - source.x, (source.y2 or 0.0) - source.y)
        return float(self.footprint.area) if self.type in SPREAD else 1.0

    @property
    def building(self) -> Mapping[str, list[float]]:
        """AERMOD's downwash arrays, by keyword."""
        return self.source.building if self.source else {}

    @cached_property
    def highest_rate(self) -> float:
        """Its highest rate in the model's units. A deck may give a rate of 1, and hold the true one in its factors."""
        if self.source and self.source.hourly_file:
            return float(self.hourly.columns["emission_rate"].max()) if self.hourly else math.nan
        return self["emission_rate"] * max(self.source.factors if self.source else (), default=1.0)

    @cached_property
    def is_scheduled(self) -> bool:
        """Whether its emission factors or its hourly file cut it below its highest rate in some hours."""
        if self.hourly:
            return bool(
                self.highest_rate > 0 and self.hourly.columns["emission_rate"].min() < _STEADY * self.highest_rate
            )
        factors = self.source.factors if self.source else ()
        return bool(factors and max(factors) > 0 and min(factors) < _STEADY * max(factors))

    @property
    def rate(self) -> float:
        """The whole source's highest rate in g/s."""
        return self.highest_rate * self.area

    def finding(self, topic: str, message: str, **details: Any) -> Finding:
        """A finding on this source, at the line that gives ``topic``. ``details`` are other fields of `Finding`.

        ``topic`` is a parameter such as ``height_m``, or a keyword such as LOCATION. For a parameter, later findings on
        the same parameter of this source can be listed under this one.
        """
        file, line = self.source.places.get(topic, self.place) if self.source else self.place
        x, y = (None, None) if self.footprint.is_empty else self.footprint.centroid.coords[0]
        details = {"file": file, "line": self.lines.get(topic, line) or None, "x": x, "y": y} | details
        topics = tuple(details.pop("topics", ()))
        if topic.islower():  # a parameter, not a keyword
            topics = (f"{topic} {self.id}", *topics)
        details.setdefault("kind", topic)
        return Finding(message, sources=(self.id,), topics=topics, **details)
