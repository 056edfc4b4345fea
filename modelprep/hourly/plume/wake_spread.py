"""How a wake spreads a plume. In metres, ``x`` is from the building's upwind face unless it is called ``downwind``."""

from __future__ import annotations

import math

from modelprep.hourly.plume.air import buoyancy_frequency, theta_at
from modelprep.hourly.plume.compiling import equation
from modelprep.hourly.plume.records import CAVITY_Y, CAVITY_Z, PLUME_Y, PLUME_Z, SPREAD_POINTS, Record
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
_LAST = SPREAD_POINTS - 1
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
    end: float = wake.length + wake.scale * (math.pow(DEFICIT + strength / (max(ambient, 1.3 * far) - far), 1.5) - 1)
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
def _grow(wake: Record, growth: Record, start: float, initial: float) -> None:
    """Tabulate a σ from its ``initial`` value: in proportion to distance for one cavity length, then by diffusion."""
    growth.start, growth.initial = start, initial
    growth.end = wake.end_z if growth.vertical else wake.end_y
    growth.distances[0], growth.sigmas[0] = start, initial
    growth.at_end = sigma = initial
    if growth.end <= start:
        return
    change, diffusion = start + wake.cavity_length, 0.0
    for point in range(1, SPREAD_POINTS):
        before, x = growth.distances[point - 1], start + (growth.end - start) * (point / _LAST) ** 2
        middle = (before + x) / 2
        intensity, straight = _intensity(wake, growth, middle), min(max(change, before), x)
        sigma += intensity * (straight - before)
        if x > change:
            if diffusion == 0:
                diffusion = 2 * sigma / _wake_size(wake, growth, change)
            sigma = with_excess(sigma, diffusion * intensity * _wake_size(wake, growth, middle) * (x - straight))
        growth.distances[point], growth.sigmas[point] = x, sigma
    growth.at_end = sigma


@equation
def keep_excess(air: Record, wake: Record, growth: Record, height: float) -> None:
    """Find the variance that a plume at a ``height`` keeps over the ambient one, where the wake's turbulence ends."""
    ambient = ambient_sigma(air, wake, growth, growth.end + wake.along, height)
    growth.excess = max(growth.at_end**2 - ambient**2, 0.0) if growth.end > growth.start else 0.0
    if growth.end <= wake.last - _pace(wake):
        growth.excess = max(growth.excess, growth.initial**2)


@equation
def _pace(wake: Record) -> float:
    """Return the step near 2 m that divides the plume's way through the wake evenly."""
    span: float = wake.last - wake.entry
    return span / math.floor(span / _PACE + 0.5)


@equation
def sigma_at(air: Record, wake: Record, growth: Record, x: float, height: float) -> float:
    """Return a growth's σ at ``x`` for a plume at a ``height``. Before its start it is the initial value."""
    sigma: float = growth.initial
    if x <= growth.start:
        return sigma
    if x >= growth.end:
        return with_excess(ambient_sigma(air, wake, growth, x + wake.along, height), growth.excess)
    point = min(int(_LAST * math.sqrt((x - growth.start) / (growth.end - growth.start))), _LAST - 1)
    share = (x - growth.distances[point]) / (growth.distances[point + 1] - growth.distances[point])
    sigma = growth.sigmas[point] + share * (growth.sigmas[point + 1] - growth.sigmas[point])
    return sigma


@equation
def enter_wake(air: Record, wake: Record, growths: Record, downwind: float, height: float, rise: float) -> None:
    """Start the plume's growth where it enters the wake, and tabulate how fast its radius then grows."""
    wake.entered, wake.entry, wake.entry_height = True, downwind - wake.along, height
    end = max(wake.end_z, wake.end_y)
    cavity_end = wake.length + wake.cavity_length
    wake.last = max(max(end, cavity_end) if wake.entry < cavity_end else end, wake.entry) + _PACE
    for which in range(PLUME_Z, PLUME_Y + 1):
        growth = growths[which]
        ambient = ambient_sigma(air, wake, growth, downwind, height)
        _grow(wake, growth, wake.entry, with_excess(ambient, (max(rise, 0.0) / RISE_PER_SIGMA) ** 2))
        keep_excess(air, wake, growth, height)
    before, sigma_before = wake.entry, growths[PLUME_Z].initial
    for point in range(1, SPREAD_POINTS):
        x = wake.entry + (wake.last - wake.entry) * (point / _LAST) ** 2
        sigma = sigma_at(air, wake, growths[PLUME_Z], x, height)
        rate = ROOT_TWO_PI / 2 * (sigma - sigma_before) / (x - before)
        crosses_end = before < wake.end_z <= x or before == wake.entry >= wake.end_z  # σz may jump there
        earlier = wake.entrainment[point - 2] if point > 1 else 0.0
        wake.entrainment[point - 1] = earlier if crosses_end else rate
        before, sigma_before = x, sigma


@equation
def wake_entrainment(wake: Record, x: float) -> float:
    """Return the metres by which the wake's turbulence widens the plume's radius in each metre at ``x``."""
    if x <= wake.entry or x >= wake.last or wake.entry >= max(wake.end_z, wake.end_y):
        return 0.0
    rate: float = wake.entrainment[int(_LAST * math.sqrt((x - wake.entry) / (wake.last - wake.entry)))]
    return rate


@equation
def start_cavity_plume(air: Record, wake: Record, growths: Record) -> None:
    """Start the growth of the ground-level plume that the cavity gives off."""
    start = max(wake.entry, wake.length)
    pace = _pace(wake)
    at_lee_wall = wake.entry + pace * math.ceil((start - wake.entry) / pace)
    caught = min(ROOT_TWO_PI * sigma_at(air, wake, growths[PLUME_Y], at_lee_wall, wake.entry_height), wake.width)
    width = max(min(wake.width, 3 * wake.height), wake.height / 3, caught)
    _grow(wake, growths[CAVITY_Y], start, width / ROOT_TWO_PI)
    _grow(wake, growths[CAVITY_Z], start, 2 / ROOT_TWO_PI * wake.roof_wind_ratio * cavity_top(wake) / 3)
    keep_excess(air, wake, growths[CAVITY_Y], 0.0)
    keep_excess(air, wake, growths[CAVITY_Z], 0.0)
    growths[CAVITY_Z].excess = max(growths[CAVITY_Z].excess, growths[CAVITY_Z].initial ** 2)
