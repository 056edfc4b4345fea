"""The records that the compiled equations read and fill, as NumPy types. Units are metres, seconds and kelvin."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

Record: TypeAlias = Any
"""One element of an array of any type below, whose fields are read as attributes."""

GRAVITY = 9.80616
LAPSE_RATE = 0.00977  # K/m, of dry air
LEAST_WIND, LEAST_SIGMA_V, LEAST_SIGMA_W, LEAST_INTENSITY = 0.2828, 0.2, 0.02, 0.05
HALF_DEPTH = 2.15  # a plume's edge, in standard deviations

HEIGHTS = np.concatenate(
    [
        [0, 0.5, 1, 2, 4, 8, 14],
        np.arange(20, 100, 10),
        np.arange(100, 200, 20),
        np.arange(200, 2000, 50),
        np.arange(2000, 5001, 100),
    ]
)
"""The heights at which profiles are held."""

OPEN_STACK, CAPPED_STACK, HORIZONTAL_STACK, VOLUME, AREA = range(5)
SECTORS = 36
PATH_POINTS = 1500
STATIONS = 50
RINGS = 160  # at 12% apart they pass 50,000 km
_UPWARD = np.array([2.0, 5, 10, 17, 26, 38, 54, 75, 105, 145, 200, 280, 400, 560, 800, 1200, 2000, 4000, 20000])
TABLE_GROUNDS = np.concatenate([-_UPWARD[::-1], [0], _UPWARD])
"""The heights of the ground above a source's base at which its plume is tabulated."""


def _record(numbers: str, *others: tuple[Any, ...]) -> np.dtype[Any]:
    """Return a record type with a float for each word of ``numbers``, and the other fields."""
    return np.dtype((np.record, np.dtype([*((name, "f8") for name in numbers.split()), *others], align=True)))


AIR = _record(
    "mixing_height mechanical_height friction convective_velocity obukhov base_elevation "
    "lid_gradient lid_theta mixing_distance",
    *((name, "f8", len(HEIGHTS)) for name in ("wind", "sigma_v", "sigma_w", "gradient", "theta", "direction")),
    ("rural_theta", "f8", len(HEIGHTS)),
    ("integrals", "f8", (len(HEIGHTS), 4)),  # from the ground, of the wind, σv, σw and the gradient
    ("temperature", "f8"),
    ("stable", "?"),
    ("urban", "?"),
)
"""One hour's boundary layer, in the country or in one city."""

SOURCE = _record(
    "x y base diameter decay",
    ("buildings", "f8", (5, SECTORS)),  # height, width, length, and the upwind face's offsets along and across
    *((name, "i8") for name in ("kind", "surroundings", "first_corner", "last_corner")),
    ("flat", "?"),
    ("tip_downwash", "?"),
)
"""What never changes about a source. ``surroundings`` is 0 for the country, or the number of its city."""

RELEASE = _record("rate height temperature velocity sigma_y sigma_z")
"""What may change from hour to hour."""

RECEPTOR = _record("x y elevation hill flagpole")

PLACE = _record(
    "east north distance per_circle ground hill flagpole ring_share level_share", ("ring", "i8"), ("level", "i8")
)
"""A receptor as one source sees it, and where it lies in that source's table; a ``level`` of -1 is nowhere."""

PLUME = _record(
    "stack_height height sigma_y sigma_z decay wind sigma_w gradient theta exit_temperature buoyancy momentum "
    "final_rise final_distance centre_rise centre_distance penetration penetrated_rise east north",
    ("rises", "?"),
    ("is_area", "?"),
    ("in_mixed_layer", "?"),
)
"""One source in one hour. ``height`` is after stack-tip downwash, and ``east``, ``north`` point downwind."""

SECTION = _record("main main_sigma_y penetrated penetrated_sigma_y meander")
"""A plume at one distance and receptor: each part's crosswind integral in s/m² and its σy, and the meander's share."""

TABLE = _record(
    "log_step flagpole",
    *((name, "f8", RINGS) for name in ("distances", "per_gap", "rises")),
    ("rise_hours", "i8", RINGS),
    *((name, "f8", len(TABLE_GROUNDS)) for name in ("grounds", "hills", "weights")),
    ("sections", "f8", (RINGS, len(TABLE_GROUNDS), len(SECTION.names or ()))),
    ("section_hours", "i8", (RINGS, len(TABLE_GROUNDS))),
    ("hour", "i8"),
    ("level_ground", "?"),
)
"""Sections by distance and ground height. An entry is current if its hour is ``hour``."""

GROWTH = _record(
    "start initial end at_end excess least_excess",
    ("sigmas", "f8", STATIONS),
    ("vertical", "?"),
)
"""One σ of one plume, at the wake's stations. Past the ``end`` of the turbulence it keeps an ``excess`` variance."""

WAKE = _record(
    "height width length along across scale cavity_length reach wind sigma_v sigma_w gradient end_z end_y "
    "entry pace captured roof_wind_ratio",
    *((name, "f8", PATH_POINTS) for name in ("path_x", "path_z")),
    *((name, "f8", STATIONS) for name in ("stations", "station_heights", "entrainment")),
    *((name, "i8") for name in ("path_points", "station_count")),
    ("entered", "?"),
)
"""One building's wake in one hour, and the plume's path through it. Its spread is held at some ``stations``."""

PLUME_Z, PLUME_Y, CAVITY_Z, CAVITY_Y = range(4)
"""The order of a wake's four growths."""
