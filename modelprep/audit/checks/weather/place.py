"""Whether the hours of a surface file can be from the place that its header names, and stand for the site."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import median

import numpy as np

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated, check
from modelprep.audit.checks.weather.hours import Columns, surface_of
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.runs import AermodRun
from postproc.readers.aermet import SurfaceFile

_DAY_LENGTH_MISS_H = 0.5  # about 3.5° of latitude
_NOON_MISS_H = 0.25  # about 4° of longitude


@check(
    "weather.place",
    "warning",
    "aermod",
    basis="The standard atmosphere, and the sun's position",
    request="Show which station this weather is from, and that it represents the site.",
    thresholds=("pressure_height_m",),
)
def place(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The weather's pressure fits the height of the site, and its daylight fits the position in its header."""
    surface = surface_of(run)
    hours = surface.columns
    signs = [_wrong_pressure(context, run, hours), _wrong_daylight(surface, hours)]
    if faults := [sign for sign in signs if sign]:
        message = f"The weather in the surface file seems to be from another place: {'; and '.join(faults)}."
        yield Finding(message, file=str(surface.file), line=1, topics=("weather",), follows=("stations",))
    elif all(sign is None for sign in signs):
        raise NotEvaluated("the surface file shows neither the pressure nor the hours of daylight")


def _wrong_pressure(context: Context, run: AermodRun, hours: Columns) -> str | None:
    """Return how the station's pressure misses the site's elevation; empty if it fits, and None if either is unknown.

    A station that PROFBASE puts at the height of its pressure may lie twice as far above or below the site.
    """
    pressures_mb = hours.get("pressure_mb", np.empty(0))
    pressures_mb = pressures_mb[(pressures_mb > 500) & (pressures_mb < 1100)]
    station_m = run.deck.weather.base_elevation_m
    site_m = context.facility.site.elevation if context.facility else None
    if site_m is None:
        bases_m = [source.elevation_m for source in run.deck.sources.values() if source.elevation_m]
        site_m = median(bases_m) if bases_m else station_m or None
    if site_m is None or len(np.unique(pressures_mb)) < 3:  # one value throughout is a default, and no measurement
        return None
    pressure_mb = float(np.median(pressures_mb))
    height_m = 44_331 * (1 - (pressure_mb / 1013.25) ** 0.19026)  # in the U.S. Standard Atmosphere
    allowed_m = context.limit["pressure_height_m"]
    if station_m is not None and abs(height_m - station_m) < allowed_m:
        allowed_m *= 2
    if abs(height_m - site_m) <= allowed_m:
        return ""
    found = f"its pressure of {pressure_mb:,.0f} mb is that of about {round(height_m, -1):,.0f} m above the sea"
    return f"{found}, and the site is at {site_m:,.0f} m"


def _wrong_daylight(surface: SurfaceFile, hours: Columns) -> str | None:
    """Return how the hours of sun miss the header's position; empty if they fit, and None if they are not shown.

    AERMET writes an albedo of 1 while the sun is down. So the file shows how much longer its days are in summer than
    in winter, which tells the latitude, and when its noon is, which tells the longitude within a time zone.
    """
    latitude, longitude, is_day = surface.latitude, surface.longitude, hours["albedo"] < 1
    if latitude is None or longitude is None or len(is_day) < 8760 or not 0.3 < is_day.mean() < 0.7:
        return None
    months, days = hours["date"] // 10**4 % 100, hours["date"] // 100 % 100
    declination = np.radians(23.44) * np.sin(2 * np.pi * ((months - 1) * 30.44 + days - 80) / 365.25)
    day_length_h = 24 / np.pi * np.arccos(np.clip(-np.tan(np.radians(latitude)) * np.tan(declination), -1, 1))
    summer, winter = declination > np.radians(10), declination < np.radians(-10)
    found_h = 24 * (is_day[summer].mean() - is_day[winter].mean())
    expected_h = day_length_h[summer].mean() - day_length_h[winter].mean()
    if abs(found_h - expected_h) > max(_DAY_LENGTH_MISS_H, 0.08 * abs(expected_h)):
        found = f"the sun is up {found_h:.1f} hours longer round June than round December"
        return f"{found}, where the header's latitude of {latitude:g}° gives {expected_h:.1f}"
    noon_h = float((hours["date"][is_day] % 100).mean()) - 0.5  # an hour is named for its end
    miss_h = (noon_h + longitude / 15 + 0.5) % 1 - 0.5  # whichever whole hour the time zone has
    has_whole_zone = -170 < longitude < -60
    if not 10.5 < noon_h < 14.75 or (has_whole_zone and abs(miss_h) > _NOON_MISS_H):
        clock = f"{int(noon_h)}:{int(noon_h % 1 * 60):02}"
        return f"the sun is highest at about {clock}, which does not fit the header's longitude of {longitude:g}°"
    return ""
