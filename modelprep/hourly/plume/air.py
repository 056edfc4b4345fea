"""The air at a height, and its mean over a layer."""

from __future__ import annotations

import math

import numpy as np

from modelprep.hourly.plume.compiling import equation, inlined
from modelprep.hourly.plume.records import (
    GRAVITY,
    HEIGHTS,
    LEAST_INTENSITY,
    LEAST_SIGMA_V,
    LEAST_SIGMA_W,
    LEAST_WIND,
    Record,
)

Flow = tuple[float, float, float, float]
"""The wind speed, σv and σw in m/s, and the gradient of potential temperature in K/m."""

_HALF_METRES = 2 * int(HEIGHTS[-1]) - 1
_LEVELS = (np.searchsorted(HEIGHTS, np.arange(_HALF_METRES + 1) / 2, side="right") - 1).astype(np.uint8)
_PER_DEPTH = 1 / np.diff(HEIGHTS)


@inlined
def level_at(height: float) -> tuple[int, float]:
    """Return the profile's level at or below a height in metres, and the share of the way to the next."""
    level = np.int64(_LEVELS[int(min(2 * height, _HALF_METRES)) if height > 0 else 0])
    return level, (height - HEIGHTS[level]) * _PER_DEPTH[level]  # type: ignore[return-value]


@inlined
def between(profile: Record, level: int, share: float) -> float:
    """Return a profile's value at a share of the way from one level to the next."""
    value: float = profile[level] + share * (profile[level + 1] - profile[level])
    return value


@equation
def bracket(points: Record, count: int, x: float) -> tuple[int, float]:
    """Return which of the first ``count`` rising points is at or before ``x``, and the share of the way to the next."""
    low, high = 0, count - 1
    while high - low > 1:
        middle = (low + high) // 2
        if points[middle] <= x:
            low = middle
        else:
            high = middle
    if x >= points[high]:
        return low, 1.0
    return low, (x - points[low]) / (points[high] - points[low]) if x > points[low] else 0.0


@inlined
def with_floors(wind: float, sigma_v: float, sigma_w: float, gradient: float) -> Flow:
    """Return a flow whose wind and turbulence are no less than the model allows."""
    lateral = max(sigma_v, LEAST_SIGMA_V, LEAST_INTENSITY * wind)
    return max(wind, LEAST_WIND), lateral, max(sigma_w, LEAST_SIGMA_W), gradient


@inlined
def flow_at(air: Record, height: float) -> Flow:
    """Return the flow at a height in metres."""
    level, share = level_at(height)
    return with_floors(
        between(air.wind, level, share),
        between(air.sigma_v, level, share),
        between(air.sigma_w, level, share),
        between(air.gradient, level, share),
    )


@inlined
def theta_at(air: Record, height: float) -> float:
    """Return the potential temperature in kelvin at a height in metres."""
    level, share = level_at(height)
    return between(air.theta, level, share)


@equation
def direction_at(air: Record, height: float) -> float:
    """Return the direction in degrees that the wind at a height comes from. It may lie outside 0 to 360."""
    level, share = level_at(height)
    turn: float = (air.direction[level + 1] - air.direction[level] + 180) % 360 - 180
    below: float = air.direction[level]
    return below + share * turn


@inlined
def _integrals_to(air: Record, height: float) -> Flow:
    """Return the integral of each part of the flow from the ground to a height in metres."""
    level, share = level_at(height)
    depth, below = height - HEIGHTS[level], air.integrals
    return (
        below[level, 0] + depth * between(air.wind, level, share / 2),
        below[level, 1] + depth * between(air.sigma_v, level, share / 2),
        below[level, 2] + depth * between(air.sigma_w, level, share / 2),
        below[level, 3] + depth * between(air.gradient, level, share / 2),
    )


@equation
def mean_flow(air: Record, bottom: float, top: float) -> Flow:
    """Return the mean flow between two heights in metres, leaving out the lowest half metre."""
    bottom = max(bottom, 0.5)
    top = max(top, bottom + 0.01)
    low, high, per_depth = _integrals_to(air, bottom), _integrals_to(air, top), 1 / (top - bottom)
    return with_floors(
        (high[0] - low[0]) * per_depth,
        (high[1] - low[1]) * per_depth,
        (high[2] - low[2]) * per_depth,
        (high[3] - low[3]) * per_depth,
    )


@inlined
def buoyancy_frequency(gradient: float, theta: float) -> float:
    """Return N in 1/s, just above zero, from the potential temperature in K and its gradient in K/m."""
    return math.sqrt(max(GRAVITY * gradient / theta, 1e-20))
