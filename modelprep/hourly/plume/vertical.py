"""A plume's profile in the vertical, with its reflections, and the flow around hills. Lengths are in metres."""

from __future__ import annotations

import math

from modelprep.hourly.plume.air import between, level_at
from modelprep.hourly.plume.compiling import equation, exponential, inlined
from modelprep.hourly.plume.records import GRAVITY, HEIGHTS, Record

_PEAK = 1 / math.sqrt(2 * math.pi)
_NOTHING = -50.0  # an exponent below which a Gaussian counts as zero
NO_LID = 1e9


@inlined
def gaussian(offset: float, sigma: float) -> float:
    """Return the normal density, in 1/m, at an offset from the centre."""
    exponent = -0.5 * (offset / sigma) ** 2
    return _PEAK * exponential(exponent) / sigma if exponent > _NOTHING else 0.0


@equation
def share_within(centre: float, sigma: float, bound: float) -> float:
    """Return the share of a Gaussian that lies between -``bound`` and ``bound``."""
    scale = math.sqrt(0.5) / max(sigma, 1e-5)
    return (math.erf((bound - centre) * scale) + math.erf((bound + centre) * scale)) / 2


@inlined
def images(first: float, spacing: float, sigma: float) -> float:
    """Return the sum of normal densities, in 1/m, at the offsets ``first``, ``first + spacing`` and so on.

    Each term is the last times a ratio, which itself shrinks by a fixed factor. So no further exponential is needed.
    """
    term = gaussian(first, sigma)
    exponent = -spacing * (first + spacing / 2) / (sigma * sigma)
    if term == 0 or exponent < -14:
        return term
    total, ratio, shrinking = term, exponential(exponent), exponential(-((spacing / sigma) ** 2))
    for _ in range(1000):
        term *= ratio
        ratio *= shrinking
        total += term
        if term < 1e-6 * total:
            break
    return total


@equation
def reflected(height: float, sigma: float, lid: float, z: float) -> float:
    """Return the density at ``z``, in 1/m, of a plume between the ground and a lid. Above the lid it has none."""
    below_base = min(z, 0.0)
    height -= below_base
    spacing = 2 * (NO_LID if z > lid else lid - below_base)
    density = images(height - z, spacing, sigma) + images(spacing - height + z, spacing, sigma)
    if z == 0:
        return 2 * density
    return density + images(height + z, spacing, sigma) + images(spacing - height - z, spacing, sigma)


@equation
def mixed(height: float, lofting: float, sigma: float, lid: float, z: float) -> float:
    """Return the density at ``z``, in 1/m, of one draught's direct plume and of the plume that the lid reflects."""
    if z > lid:
        return 0.0
    below_base = min(z, 0.0)
    height -= below_base
    spacing = 2 * (lid - below_base)
    mirrored = spacing - height + lofting
    density = images(height - z, spacing, sigma) + images(mirrored + z, spacing, sigma)
    if z == 0:
        return 2 * density
    return density + images(height + z, spacing, sigma) + images(mirrored - z, spacing, sigma)


@equation
def dividing_streamline(air: Record, hill: float) -> float:
    """Return the lowest height from which the wind has the energy to climb a hill of this height in stable air."""
    highest, share = level_at(hill)
    top, top_wind = hill, between(air.wind, highest, share)
    top_theta, top_gradient = between(air.theta, highest, share), between(air.gradient, highest, share)
    work, top_climbs, streamline = 0.0, True, 0.0
    for level in range(highest, -1, -1):
        depth, wind = top - HEIGHTS[level], air.wind[level]
        stability = GRAVITY * (top_gradient + air.gradient[level]) / (top_theta + air.theta[level])
        surplus = top_wind * top_wind / 2 - work
        work += stability * (hill - top + depth / 2) * depth
        climbs = wind * wind / 2 >= work
        if climbs:
            streamline = 0.0
        elif top_climbs:  # within the layer, the surplus of energy is a quadratic in the drop from its top
            shear = (top_wind - wind) / depth
            slope, curve = top_wind * shear + stability * (hill - top), (stability - shear * shear) / 2
            streamline = top - 2 * surplus / (slope + math.sqrt(max(slope * slope + 4 * curve * surplus, 0.0)))
        top, top_wind, top_theta, top_gradient = HEIGHTS[level], wind, air.theta[level], air.gradient[level]
        top_climbs = climbs
    return streamline


@equation
def share_below(streamline: float, height: float, sigma: float, lid: float) -> float:
    """Return the share of a plume between the ground and a lid that lies below the dividing streamline."""
    bound = min(streamline, lid)
    share = share_within(height, sigma, bound)
    for image in range(1, 100):
        shift = 2 * image * lid
        if shift - height - bound > 5 * sigma:
            break
        share += share_within(shift - height, sigma, bound) + share_within(shift + height, sigma, bound)
    return min(share, 1.0)
