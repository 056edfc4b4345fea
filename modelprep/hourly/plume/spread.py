"""A plume's spread by the air's own turbulence. Lengths are in metres, speeds in m/s and times in seconds."""

from __future__ import annotations

import math

from modelprep.hourly.plume.compiling import equation, exponential, power
from modelprep.hourly.plume.records import LEAST_INTENSITY, Record

RISE_SPREAD = 0.4 / math.sqrt(2)  # the σ that a metre of rise adds
_DAY = 86_400


@equation
def stable_sigma_y(air: Record, wind: float, sigma_v: float, height: float, x: float) -> float:
    """Return σy at ``x`` of a plume at a ``height`` in stable air."""
    slowing = 35.88 * sigma_v * x / (wind * max(height, 0.46) * air.mechanical_height)
    return max(sigma_v / wind, LEAST_INTENSITY) * x * power(1 + slowing, -0.3)


@equation
def convective_sigma_y(air: Record, wind: float, sigma_v: float, height: float, x: float) -> float:
    """Return σy at ``x`` of a plume released at a ``height`` in the mixed layer."""
    straight = max(sigma_v / wind, LEAST_INTENSITY) * x
    return straight * power(1 + max(35.88 / max(height, 0.46), 0.7) * straight / air.mixing_height, -0.3)


@equation
def elevated_sigma_z(sigma_w: float, frequency: float, height: float, time: float) -> float:
    """Return σz after a travel ``time``, where eddies are limited by the ``height`` and a buoyancy frequency in 1/s."""
    return sigma_w * time / math.sqrt(1 + time * (sigma_w / (0.72 * max(height, 1e-4)) + frequency / 0.54))


@equation
def stable_surface_growth(air: Record, x: float) -> float:
    """Return σz of a plume at the ground at ``x``, for each second of travel; 0 in a convective hour."""
    if not air.stable:
        return 0.0
    growth: float = math.sqrt(2 / math.pi) * air.friction * power(1 + 0.7 * x / air.obukhov, -1 / 3)
    return growth


@equation
def stable_sigma_z(air: Record, elevated: float, surface: float, height: float) -> float:
    """Return σz of a plume at a ``height``, between its values at the ground and aloft."""
    share: float = min(height / air.mixing_height, 1.0)
    return surface + share * (elevated - surface)


@equation
def surface_layer_share(air: Record, height: float) -> float:
    """Return how far up the lowest tenth of the mixed layer a height lies, from 0 to 1."""
    share: float = min(10 * height / air.mixing_height, 1.0)
    return share


@equation
def convective_sigma_z(air: Record, sigma_w: float, height: float, time: float) -> float:
    """Return σz after a travel ``time`` of a plume centred at a ``height`` in the mixed layer."""
    share = surface_layer_share(air, height)
    surface = 0.5 * (1 - share) * (air.friction * time) ** 2 / air.obukhov
    return math.sqrt(((0.6 + 0.4 * share) * sigma_w * time) ** 2 + surface**2)


@equation
def draught_speeds(air: Record, sigma_w: float, height: float) -> tuple[float, float]:
    """Return the mean upward speeds of the updraughts and of the downdraughts (negative) at a ``height``."""
    skewness = 0.125 * surface_layer_share(air, height) * (air.convective_velocity / sigma_w) ** 3
    lean = 5 / 26 * skewness
    half_range = math.sqrt(lean * lean + 0.2)
    return sigma_w * (lean + half_range), sigma_w * (lean - half_range)


@equation
def meander_share(wind: float, sigma_v: float, distance: float) -> float:
    """Return the share of a plume that is spread evenly around its source."""
    random = 2 * sigma_v * sigma_v
    steady = max(wind * wind - random, 0.01)
    return min((random + steady * (1 - exponential(-distance / (wind * _DAY)))) / (wind * wind), 1.0)
