"""The flow around a building. In metres, ``x`` is from its upwind face, ``y`` from its middle and ``z`` up."""

from __future__ import annotations

import math

from modelprep.hourly.plume.compiling import equation, inlined, power
from modelprep.hourly.plume.records import Record

IN_CAVITY, IN_WAKE, OUTSIDE = range(3)
DEFICIT = 0.7  # of the wind, at the lee wall
WAKE_SCALES = 15  # how far a wake is followed
_ROOF_CAVITY = 0.22  # its height over the roof, in scales


@equation
def building_scale(height: float, width: float) -> float:
    """Return the length that scales a building's wake."""
    smaller = min(height, width)
    return power(smaller * smaller * min(max(height, width), 8 * smaller), 1 / 3)


@equation
def cavity_length(height: float, width: float, length: float) -> float:
    """Return how far the cavity reaches from the lee wall."""
    exponent = 0.3 * min(max((width / height - 0.33) / 0.67, 0.0), 1.0)
    return 1.8 * width / (power(min(max(length / height, 0.3), 3.0), exponent) * (1 + 0.24 * width / height))


@equation
def _ellipse(share: float) -> float:
    """Return the height of a unit ellipse at a share of its half-length."""
    return math.sqrt(max(1 - share * share, 0.0))


@equation
def cavity_top(wake: Record) -> float:
    """Return the cavity's greatest height: the roof's, if the flow comes down on the roof again."""
    top: float = wake.height if wake.length > 0.9 * wake.scale else wake.height + _ROOF_CAVITY * wake.scale
    return top


@inlined
def cavity_size(wake: Record, x: float) -> tuple[float, float]:
    """Return the cavity's height and half-width at ``x``."""
    end, scale, top = wake.length + wake.cavity_length, wake.scale, cavity_top(wake)
    if x < 0 or x >= end:
        return 0.0, 0.0
    widest = wake.width / 2 + scale / 3
    half_width = (
        widest - (x - scale) ** 2 / (3 * scale) if x <= scale else widest * _ellipse((x - scale) / (end - scale))
    )
    crest = wake.length if top == wake.height else scale / 2
    if x <= crest:
        return top - (top - wake.height) * (1 - x / crest) ** 2, half_width
    return top * _ellipse((x - crest) / (end - crest)), half_width


@inlined
def wake_height(wake: Record, x: float) -> float:
    """Return the height of the wake's top at ``x``, which is not negative."""
    return power(1.728 * wake.scale**2 * x + wake.height**3, 1 / 3)


@inlined
def wake_half_width(wake: Record, x: float) -> float:
    """Return the wake's half-width at ``x``, which is not negative."""
    half_width: float = wake.width / 2 + power(wake.scale**2 * x, 1 / 3) / 3
    return half_width


@equation
def _under_wake_top(wake: Record, x: float, z: float) -> bool:
    """Return whether a point is behind the upwind face and no higher than the wake."""
    under: bool = x > 0 and z**3 <= 1.728 * wake.scale**2 * x + wake.height**3
    return under


@equation
def zone(wake: Record, x: float, y: float, z: float) -> int:
    """Return whether a point is `IN_CAVITY` (or in the building), `IN_WAKE` or `OUTSIDE`."""
    if x <= 0:
        return OUTSIDE
    height, half_width = cavity_size(wake, x)
    in_building = x < wake.length and z < wake.height and abs(y) < wake.width / 2
    if in_building or (height > 0 and z <= height and abs(y) <= half_width):
        return IN_CAVITY
    beside = 3 * abs(y) - 1.5 * wake.width
    return IN_WAKE if _under_wake_top(wake, x, z) and beside**3 <= wake.scale**2 * x else OUTSIDE


@inlined
def recovery(wake: Record, x: float) -> float:
    """Return the factor, from 1 at the lee wall, by which the wake's wind deficit has shrunk at ``x``."""
    return power(1 + (x - wake.length) / wake.scale, 2 / 3) if x > wake.length else 1.0


@equation
def wind_share(wake: Record, x: float, y: float, z: float) -> tuple[float, float]:
    """Return the wind at a point as a share of the wind without the building, and that share's gradient in 1/m."""
    if not _under_wake_top(wake, x, z):
        return 1.0, 0.0
    deficit = DEFICIT * min(x / wake.length, 1.0) / recovery(wake, x)
    if abs(y) > wake.width / 2:
        edge = wake_half_width(wake, x)
        if abs(y) >= edge:
            return 1.0, 0.0
        deficit *= min((edge - abs(y)) / min(edge - wake.width / 2, wake.scale / 3), 1.0)
    top, cavity = wake_height(wake, x), cavity_size(wake, x)[0]
    in_cavity = max(1 - 2 * top * deficit / (top + cavity), 0.0)
    gradient = (1 - in_cavity) / (top - cavity) if z > cavity else 0.0
    return max(in_cavity + gradient * (z - cavity), 0.01), gradient


@equation
def streamline_slope(wake: Record, x: float, y: float, z: float) -> float:
    """Return the slope of the mean flow at a point, which is positive upward."""
    height, scale = wake.height, wake.scale
    sideways = min(1 + 3 * (wake.width / 2 - abs(y)) / scale, 1.0)
    if x < -scale or sideways <= 0:
        return 0.0
    above = 1 + max(z - height, 0.0) / scale
    if x <= scale / 2:
        if x < 0 and z <= 0.67 * min(height, 2 * height - scale):
            return 0.0
        steepness = 2 * (1 + x / scale) if x < 0 else 4 * (1 - 2 * x / scale)
        climb: float = steepness * sideways * _ROOF_CAVITY / above**3
        return climb
    end = wake.length + wake.cavity_length
    at_roof = _ROOF_CAVITY * scale * (scale - 2 * min(x, end)) / (end - scale / 2) ** 2
    descent: float = at_roof * sideways / (above * (1 + max(x - end, 0.0) / scale))
    if z < height:
        return descent * power(z / height, 0.3 * max(height / (2 * wake.width), 1.0) ** 2)
    return descent
