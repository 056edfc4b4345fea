"""An area's concentration, as the sum over strips across the wind. Lengths are in metres."""

from __future__ import annotations

import math

from modelprep.hourly.plume.compiling import equation
from modelprep.hourly.plume.records import Record
from modelprep.hourly.plume.tables import section_for
from modelprep.hourly.plume.vertical import gaussian

_NEAREST = 1.01  # the part of an area that is nearer upwind than this adds nothing
_EDGE = 4.0  # standard deviations, beyond which a plume is empty


@equation
def _normal_integral(v: float) -> float:
    """Return the integral of the standard normal distribution function up to ``v``."""
    if abs(v) > 5:
        return max(v, 0.0)
    return v * (1 + math.erf(v * math.sqrt(0.5))) / 2 + gaussian(v, 1.0)


@equation
def _mean_share(first: float, last: float) -> float:
    """Return the mean of the standard normal distribution function between two values."""
    if abs(last - first) < 0.05:
        return (1 + math.erf((first + last) * math.sqrt(0.125))) / 2
    return (_normal_integral(last) - _normal_integral(first)) / (last - first)


@equation
def _covered(corners: Record, x: float, y: float, near: float, far: float, sigma_y: float) -> float:
    """Return a strip's depth times the share of a Gaussian that the area covers in it, signed by its corners' order.

    The receptor at ``x`` and ``y``, and the ``corners``, are along and across the wind. The strip lies from ``near`` to
    ``far`` upwind of the receptor.
    """
    total = 0.0
    for edge in range(len(corners) - 1):
        start, end = x - corners[edge, 0], x - corners[edge + 1, 0]
        first, last = min(max(start, near), far), min(max(end, near), far)
        if first != last:
            side, slant = y - corners[edge, 1], (corners[edge, 1] - corners[edge + 1, 1]) / (end - start)
            share = _mean_share((side + slant * (first - start)) / sigma_y, (side + slant * (last - start)) / sigma_y)
            total += (last - first) * share
    return total


@equation
def _stretch_in_reach(corners: Record, x: float, y: float, reach: float) -> tuple[float, float]:
    """Return the nearest and farthest distance upwind at which an outline is within ``reach`` of a receptor's axis."""
    near, far = math.inf, -math.inf
    for edge in range(len(corners) - 1):
        start, end = y - corners[edge, 1], y - corners[edge + 1, 1]
        if min(start, end) <= reach and max(start, end) >= -reach:
            for side, whole in ((start, 0.0), (end, 1.0)):
                share = whole if abs(side) <= reach else (math.copysign(reach, side) - start) / (end - start)
                upwind = x - corners[edge, 0] - share * (corners[edge + 1, 0] - corners[edge, 0])
                near, far = min(near, upwind), max(far, upwind)
    return max(near, _NEAREST), far


@equation
def area_value(air: Record, plume: Record, table: Record, place: Record, corners: Record, x: float, y: float) -> float:
    """Return the concentration for a unit flux, in s/m, at a receptor. Positions are along and across the wind."""
    far = -math.inf
    for corner in range(len(corners)):
        far = max(far, x - corners[corner, 0])
    if far <= _NEAREST:
        return 0.0
    near = _NEAREST
    for _ in range(2):  # a shorter stretch has a narrower plume, which may shorten it again
        widest = far
        near, far = _stretch_in_reach(corners, x, y, _EDGE * section_for(air, plume, table, place, widest)[1])
        if far <= near:
            return 0.0
        if far > 0.8 * widest:
            break
    span = math.log(far / near)
    strips = int(3 + span / 0.1) if place.level < 0 else int(1.7 + span / 0.2)
    total, ratio = 0.0, math.exp(span / strips)
    for _ in range(strips):
        section = section_for(air, plume, table, place, near * (1 + ratio) / 2)
        total += section[0] * _covered(corners, x, y, near, near * ratio, section[1])
        near *= ratio
    return abs(total)
