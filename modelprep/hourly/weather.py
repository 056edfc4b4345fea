"""The hours of a run, with what AERMET's two files say of each."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from postproc.averages.hours import Hours
from postproc.readers.aermet import SurfaceFile, WeatherFile
from postproc.readers.fortran import date_text
from postproc.support.errors import InputError

Floats: TypeAlias = NDArray[np.float64]

_MOST_LEVELS = 100
_ZERO_CELSIUS = 273.16  # as AERMOD has it
# For each keyword, the measured turbulence that it sets aside: which, and in stable (True) or convective hours.
SET_ASIDE = {
    prefix + suffix: [(name, stable) for name in names for stable in stabilities]
    for prefix, names in {"NOTURB": ("sigma_v", "sigma_w"), "NOSA": ("sigma_v",), "NOSW": ("sigma_w",)}.items()
    for suffix, stabilities in {"": (True, False), "ST": (True,), "CO": (False,)}.items()
}


@dataclass(frozen=True, eq=False)
class Weather:
    """A run's weather, in SI. ``weather[rows]`` is that of some of its hours."""

    hours: Hours
    surface: dict[str, Floats]
    """By the names of `SurfaceFile.columns`, a value for each hour."""
    levels: dict[str, Floats]
    """``height``, ``wind``, ``direction``, ``kelvin``, ``sigma_v`` and ``sigma_w``, as hours × levels, or NaN."""
    adjusted_friction: bool = False
    """AERMET ran with ADJ_U*."""
    bulk_richardson: bool = False
    base_elevation_m: float = 0.0
    kept_air: dict[object, Any] | None = None
    """Give it a dictionary, and runs keep about a year of its boundary layers there for each other."""

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> Weather:
        return replace(
            self,
            kept_air=None,
            hours=self.hours[rows],
            surface={name: values[rows] for name, values in self.surface.items()},
            levels={name: values[rows] for name, values in self.levels.items()},
        )


def weather_of(
    surface: SurfaceFile, profile: WeatherFile, base_elevation_m: float = 0.0, keywords: Collection[str] = ()
) -> Weather:
    """Return the weather in a surface and a profile file. ``keywords`` such as NOTURB set measured turbulence aside."""
    dates = surface.hours.dates
    if len(backward := np.flatnonzero(np.diff(surface.hours.numbers) <= 0)):
        message = f"the hours are out of order after {date_text(int(dates[backward[0]]))}"
        raise InputError(message, file=surface.file, cure="Join the years in order of time.")
    columns = _within_limits({name: np.asarray(values, dtype=float) for name, values in surface.columns.items()})
    if len(unplaced := dates[surface.hours.valid & (columns["wind_height_m"] < 0.001)]):
        message = f"the anemometer has no height at {date_text(int(unplaced[0]))}"
        raise InputError(message, file=surface.file, cure="Restore the file as AERMET wrote it.")
    levels = _levels(profile, surface)
    for keyword in SET_ASIDE.keys() & set(keywords):
        for name, stable in SET_ASIDE[keyword]:
            levels[name][(columns["obukhov_length_m"] > 0) == stable] = np.nan
    adjusted, bulk = "ADJ_U*" in surface.options, "BULKRN" in surface.options
    return Weather(surface.hours, columns, levels, adjusted, bulk, base_elevation_m)


def _within_limits(columns: dict[str, Floats]) -> dict[str, Floats]:
    """Return a surface file's columns with each value held within the range that the equations allow."""
    obukhov, convective = columns["obukhov_length_m"], columns["convective_velocity_m_s"]
    sign = np.where(obukhov == 0, -np.copysign(1, columns["heat_flux_w_m2"]), np.sign(obukhov))
    return columns | {
        "obukhov_length_m": sign * np.maximum(np.abs(obukhov), 1),
        "friction_velocity_m_s": np.maximum(columns["friction_velocity_m_s"], 1e-6),
        "convective_velocity_m_s": np.where(convective == 0, 0.001, convective),
        "convective_mixing_height_m": np.clip(columns["convective_mixing_height_m"], 1, 4000),
        "mechanical_mixing_height_m": np.clip(columns["mechanical_mixing_height_m"], 1, 4000),
        "potential_temperature_gradient_k_m": np.maximum(columns["potential_temperature_gradient_k_m"], 0.005),
        "roughness_m": np.maximum(columns["roughness_m"], 0.0001),
    }


def _levels(profile: WeatherFile, surface: SurfaceFile) -> dict[str, Floats]:
    """Return a profile file's measurements for the hours of a surface file, as `Weather.levels` has them."""
    dates, columns = surface.hours.dates, profile.columns
    starts = np.flatnonzero(np.append(True, np.diff(columns["date"]) != 0))
    counts = np.diff(np.append(starts, len(columns["date"])))[: len(dates)]
    if not np.array_equal(columns["date"][starts][: len(dates)], dates):
        cure = "Use the two files that one run of AERMET wrote."
        raise InputError(f"its hours are not those of {surface.file.name}", file=profile.file, cure=cure)
    if counts.max() > _MOST_LEVELS:
        raise InputError(f"an hour has more than {_MOST_LEVELS} levels", file=profile.file, cure="Keep fewer.")
    level = np.arange(counts.max())
    present = level < counts[:, None]
    rows = np.where(present, starts[: len(dates), None] + level, 0)

    def measured(name: str, least: float, most: float) -> Floats:
        """Return a column as hours × levels, with NaN for each value outside its range."""
        values = columns[name][rows]
        return np.where(present & (values >= least) & (values <= most), values, np.nan)

    wind, direction = measured("wind_speed_m_s", 0, 90), measured("wind_direction_deg", 0, 900)
    calm = (wind == 0) & (direction == 0)
    wind[calm] = direction[calm] = np.nan
    angle = np.radians(np.where(wind > 0, measured("sigma_theta_deg", 0, 98.999), np.nan))
    sideways = np.sin(angle) * (1 - 0.073864 * angle)
    return {
        "height": measured("height_m", 0, np.inf),
        "wind": wind,
        "direction": direction,
        "kelvin": measured("temperature_c", -89.999, 89.999) + _ZERO_CELSIUS,
        "sigma_v": np.maximum(angle * wind * np.sqrt(1 - sideways**2), 0.2),
        "sigma_w": np.maximum(measured("sigma_w_m_s", 0, 90), 0.02),
    }
