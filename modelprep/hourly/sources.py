"""The sources and receptors of a run, in SI."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from modelprep.hourly.weather import Floats
from postproc.readers.deck import DeckSource


@dataclass(frozen=True)
class City:
    """An urban area. With ``morning_transition`` its night-time mixing lasts until the day's is deeper."""

    population: float
    roughness_m: float = 1.0
    morning_transition: bool = True


@dataclass(frozen=True, eq=False)
class Source:
    """A source as a deck states it, with what the rest of that deck means for it."""

    stated: DeckSource
    factors: Floats | None = None
    """What its rate is multiplied by, in each hour of the run."""
    hourly: Mapping[str, Floats] = field(default_factory=dict)
    """Parameters that take the place of the stated ones, by name, for each hour of the run."""
    city: City | None = None
    decay_per_s: float = 0.0
    flat: bool = False
    """Every receptor counts as level with its base."""
    tip_downwash: bool = True


@dataclass(frozen=True, eq=False)
class Receptors:
    """Receptors as parallel arrays, in metres. ``receptors[rows]`` are some of them."""

    x: Floats
    y: Floats
    elevation_m: Floats
    hill_m: Floats
    flagpole_m: Floats

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, rows: slice | NDArray[np.bool_] | NDArray[np.intp]) -> Receptors:
        return Receptors(self.x[rows], self.y[rows], self.elevation_m[rows], self.hill_m[rows], self.flagpole_m[rows])


def outline(source: DeckSource) -> list[tuple[float, float]]:
    """Return the closed ring of an area's or a line's corners, in metres from its x and y; none for other sources."""
    sizes = source.parameters
    if source.type == "AREAPOLY":
        corners = [(x - source.x, y - source.y) for x, y in source.vertices]
    elif source.type == "AREACIRC":
        count = round(sizes["vertex_count"])
        angle = 2 * math.pi / count
        radius = sizes["radius_m"] * math.sqrt(angle / math.sin(angle))  # so that the areas are equal
        corners = [(radius * math.sin(corner * angle), radius * math.cos(corner * angle)) for corner in range(count)]
    elif source.type == "AREA":
        corners = _rectangle(0, sizes["x_side_m"], sizes["y_side_m"], math.radians(sizes["angle_deg"]))
    elif source.x2 is not None and source.y2 is not None:
        east, north, half = source.x2 - source.x, source.y2 - source.y, sizes["width_m"] / 2
        corners = _rectangle(-half, half, math.hypot(east, north), math.atan2(east, north))
    else:
        return []
    return [*corners, corners[0]]


def _rectangle(left: float, right: float, length: float, bearing: float) -> list[tuple[float, float]]:
    """Return the corners of a rectangle that runs from the origin along a bearing in radians, between two offsets."""
    sine, cosine = math.sin(bearing), math.cos(bearing)
    upright = [(left, 0.0), (left, length), (right, length), (right, 0.0)]
    return [(x * cosine + y * sine, y * cosine - x * sine) for x, y in upright]
