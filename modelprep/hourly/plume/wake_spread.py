"""How a wake spreads a plume. In metres, ``x`` is from the building's upwind face unless it is called ``downwind``."""

from __future__ import annotations

import math

from modelprep.hourly.plume.air import between, bracket, buoyancy_frequency, theta_at
from modelprep.hourly.plume.compiling import equation, power
from modelprep.hourly.plume.records import CAVITY_Y, CAVITY_Z, PLUME_Y, PLUME_Z, STATIONS, Record
from modelprep.hourly.plume.section import with_excess
from modelprep.hourly.plume.spread import (
    convective_sigma_y,
    convective_sigma_z,
    elevated_sigma_z,
    stable_sigma_y,
    stable_sigma_z,
    stable_surface_growth,
)
from modelprep.hourly.plume.wake_shape import DEFICIT, cavity_top, recovery, wake_half_width, wake_height

NEUTRAL_VERTICAL, NEUTRAL_LATERAL = 0.06, 0.08  # turbulence intensities
RISE_PER_SIGMA = 3.5
ROOT_TWO_PI = math.sqrt(2 * math.pi)
_PACE = 2.0  # metres; AERMOD follows a wake in steps of about this, and one step past its end


@equation
def _intensity_parts(ambient: float, neutral: float) -> tuple[float, float]:
    """Return the turbulence intensity that a wake decays toward, and the strength of its excess over that."""
    far = min(ambient, neutral)
    return far, 1.7 * neutral - (1 - DEFICIT) * far


@equation
def turbulence_end(wake: Record, ambient: float, neutral: float) -> float:
    """Return the ``x`` at which the wake's turbulence has fallen to the ambient one, or near its own limit."""
    far, strength = _intensity_parts(ambient, neutral)
    end: float = wake.length + wake.scale * (power(DEFICIT + strength / (max(ambient, 1.3 * far) - far), 1.5) - 1)
    return end


@equation
def _intensity(wake: Record, growth: Record, x: float) -> float:
    """Return the wake's turbulence intensity at ``x``, in the direction of a growth."""
    ambient: float = (wake.sigma_w if growth.vertical else wake.sigma_v) / wake.wind
    far, strength = _intensity_parts(ambient, NEUTRAL_VERTICAL if growth.vertical else NEUTRAL_LATERAL)
    along_roof: float = min(x / wake.length, 1.0)
    return ambient + along_roof * (far + strength / (recovery(wake, x) - DEFICIT) - ambient)


@equation
def ambient_sigma(air: Record, wake: Record, growth: Record, downwind: float, height: float) -> float:
    """Return the σ, in the direction of a growth, that a plume at a ``height`` would have without the building."""
    if downwind <= 0:
        return 0.0
    time = downwind / wake.wind
    if not growth.vertical:
        if air.stable:
            return stable_sigma_y(air, wake.wind, wake.sigma_v, height, downwind)
        return convective_sigma_y(air, wake.wind, wake.sigma_v, height, downwind)
    if not air.stable:
        return convective_sigma_z(air, wake.sigma_w, height, time)
    frequency = 0.0 if air.urban else buoyancy_frequency(wake.gradient, theta_at(air, height))
    elevated = elevated_sigma_z(wake.sigma_w, frequency, height, time)
    return stable_sigma_z(air, elevated, stable_surface_growth(air, downwind) * time, height)


@equation
def _wake_size(wake: Record, growth: Record, x: float) -> float:
    """Return the wake's height or half-width, in the direction of a growth."""
    return wake_height(wake, x) if growth.vertical else wake_half_width(wake, x)


@equation
def _place_stations(wake: Record) -> None:
    """Choose where the spread is held: at every pace through the wake, or at 50 of them, further and further apart."""
    end, cavity_end = max(wake.end_z, wake.end_y), wake.length + wake.cavity_length
    span = (max(end, cavity_end) if wake.entry < cavity_end else end) - wake.entry + _PACE
    paces = int(span / _PACE + 0.5)
    wake.pace, wake.station_count = span / paces, min(paces + 1, STATIONS)
    spare = max(paces + 1 - STATIONS, 0)
    for station in range(wake.station_count):
        if spare <= STATIONS:
            skipped = (station + 1) * spare // STATIONS if station else 0
        else:
            skipped = station * (station + 1) * spare // (STATIONS * (STATIONS - 1))
        wake.stations[station] = wake.entry + wake.pace * (station + skipped)


@equation
def _grow(wake: Record, growth: Record, start: float, lead: float, initial: float) -> None:
    """Fill in a σ as far as the wake's turbulence goes: it grows with distance for one cavity length, then diffuses.

    It has its ``initial`` value at ``start``, and grows as if from ``lead`` metres before that.
    """
    growth.start, growth.initial = start, initial
    growth.end = wake.end_z if growth.vertical else wake.end_y
    before, sigma = start - lead, initial
    change, diffusion = start + wake.cavity_length, 0.0
    for station in range(wake.station_count):
        x = min(wake.stations[station], growth.end)
        if x > max(before, start):
            middle, straight = (before + x) / 2, min(max(change, before), x)
            intensity = _intensity(wake, growth, middle)
            sigma += intensity * (straight - before)
            if x > change:
                if diffusion == 0:
                    diffusion = 2 * sigma / _wake_size(wake, growth, change)
                sigma = with_excess(sigma, diffusion * intensity * _wake_size(wake, growth, middle) * (x - straight))
            before = x
        growth.sigmas[station] = sigma
    growth.at_end = sigma


@equation
def _beyond(air: Record, wake: Record, growth: Record, x: float, height: float) -> float:
    """Return a σ past the wake's turbulence. From a pace beyond, the excess is at least the initial variance."""
    floor = growth.initial**2 if x - wake.pace >= growth.end else growth.least_excess
    return with_excess(ambient_sigma(air, wake, growth, x + wake.along, height), max(growth.excess, floor))


@equation
def leave_wake(air: Record, wake: Record, growth: Record, height: float) -> None:
    """Fill in a σ past the wake's turbulence, for a plume at a ``height`` there and at `station_heights` further on."""
    ambient = ambient_sigma(air, wake, growth, growth.end + wake.along, height)
    growth.excess = max(growth.at_end**2 - ambient**2, 0.0) if growth.end > growth.start else 0.0
    for station in range(wake.station_count):
        x = wake.stations[station]
        if x >= growth.end and x > growth.start:
            growth.sigmas[station] = _beyond(air, wake, growth, x, wake.station_heights[station])


@equation
def sigma_at(air: Record, wake: Record, growth: Record, x: float, height: float) -> float:
    """Return a growth's σ at ``x`` for a plume at a ``height``. Before its start it is the initial value."""
    last = wake.stations[wake.station_count - 1]
    if x > last:
        floor = growth.initial**2 if last - wake.pace >= growth.end else growth.least_excess
        return with_excess(ambient_sigma(air, wake, growth, x + wake.along, height), max(growth.excess, floor))
    station, share = bracket(wake.stations, wake.station_count, x)
    return between(growth.sigmas, station, share)


@equation
def enter_wake(air: Record, wake: Record, growths: Record, downwind: float, height: float, rise: float) -> None:
    """Start the plume's growth where it enters the wake, and find how fast its radius then grows."""
    wake.entered, wake.entry, wake.station_count = True, downwind - wake.along, 0
    if wake.entry >= max(wake.end_z, wake.end_y):
        return
    _place_stations(wake)
    for station in range(wake.station_count):
        wake.station_heights[station] = height
    for which in range(PLUME_Z, PLUME_Y + 1):
        ambient = ambient_sigma(air, wake, growths[which], downwind, height)
        _grow(wake, growths[which], wake.entry, 0.0, with_excess(ambient, (max(rise, 0.0) / RISE_PER_SIGMA) ** 2))
        leave_wake(air, wake, growths[which], height)
    growth = growths[PLUME_Z]
    for station in range(1, wake.station_count):
        x, before, earlier = wake.stations[station], wake.stations[station - 1], growth.sigmas[station - 1]
        if x - wake.pace >= max(growth.end, before + wake.pace / 2):
            before, earlier = x - wake.pace, _beyond(air, wake, growth, x - wake.pace, height)
        wake.entrainment[station] = ROOT_TWO_PI / 2 * (growth.sigmas[station] - earlier) / (x - before)


@equation
def wake_entrainment(wake: Record, x: float) -> float:
    """Return the metres by which the wake's turbulence widens the plume's radius in each metre at ``x``."""
    if wake.station_count == 0 or x > wake.stations[wake.station_count - 1]:
        return 0.0
    station, share = bracket(wake.stations, wake.station_count, x)
    return between(wake.entrainment, station, share)


@equation
def start_cavity_plume(air: Record, wake: Record, growths: Record) -> None:
    """Start the growth of the ground-level plume that the cavity gives off."""
    start = max(wake.entry, wake.length)
    lead = (start - wake.entry) % wake.pace
    at_lee_wall = start - lead + wake.pace if lead > 0 else start
    caught = min(ROOT_TWO_PI * sigma_at(air, wake, growths[PLUME_Y], at_lee_wall, wake.station_heights[0]), wake.width)
    width = max(min(wake.width, 3 * wake.height), wake.height / 3, caught)
    _grow(wake, growths[CAVITY_Y], start, lead, width / ROOT_TWO_PI)
    _grow(wake, growths[CAVITY_Z], start, lead, 2 / ROOT_TWO_PI * wake.roof_wind_ratio * cavity_top(wake) / 3)
    growths[CAVITY_Z].least_excess = growths[CAVITY_Z].initial ** 2
    for station in range(wake.station_count):
        wake.station_heights[station] = 0.0
    leave_wake(air, wake, growths[CAVITY_Y], 0.0)
    leave_wake(air, wake, growths[CAVITY_Z], 0.0)
