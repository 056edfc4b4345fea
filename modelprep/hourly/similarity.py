"""The shapes of the boundary layer's profiles, and how they are fitted to measurements.

Heights ``z`` are in metres, as a row or as hours × heights. What belongs to an hour is a column.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from modelprep.hourly.plume.records import HEIGHTS
from modelprep.hourly.weather import Floats

KARMAN = 0.4
LEAST_GRADIENT = 0.002  # K/m, in stable air
_SAME_HEIGHT = 0.1


def log_wind(z: Floats, friction: Floats, obukhov: Floats, roughness: Floats) -> Floats:
    """Return the wind speed in m/s by Monin-Obukhov similarity, from the friction velocity and the two lengths."""
    stable = obukhov[:, 0] > 0

    def correction(ratio: Floats) -> Floats:
        """Return ψ, less a constant, at heights divided by the Obukhov length."""
        psi = np.empty_like(ratio)
        psi[stable] = 17 * np.exp(-0.29 * ratio[stable])
        square = np.sqrt(1 - 16 * ratio[~stable])
        root = np.sqrt(square)
        psi[~stable] = np.log((1 + root) ** 2 * (1 + square)) - 2 * np.arctan(root)
        return psi

    shape: Floats = np.log(z / roughness) - correction(z / obukhov) + correction(roughness / obukhov)
    return friction / KARMAN * shape


def _easing(variance: Floats, share: Floats) -> Floats:
    """Return a variance of σv at a share of the way to its value aloft, which is at most 0.25 m²/s²."""
    eased: Floats = variance - np.maximum(variance - 0.25, 0) * np.clip(share, 0, 1)
    return eased


def mechanical_lateral_variance(z: Floats, friction: Floats, depth: Floats) -> Floats:
    """Return σv² in m²/s² from shear, in a layer of this depth."""
    return _easing(3.6 * friction**2, z / depth)


def convective_lateral_variance(z: Floats, velocity: Floats, depth: Floats) -> Floats:
    """Return σv² in m²/s² from convection with this velocity scale, in a layer of this depth."""
    return _easing(0.35 * velocity**2, 5 * (z / depth - 1))


def mechanical_vertical_variance(z: Floats, friction: Floats, depth: Floats, residual: Floats) -> Floats:
    """Return σw² in m²/s² from shear in a layer of this depth, above which σw is ``residual``."""
    share = np.minimum(z / depth, 1)
    variance: Floats = np.maximum(1.69 * friction**2 * (1 - share) + (residual * share) ** 2, 1e-8)
    return variance


def convective_vertical_variance(z: Floats, velocity: Floats, depth: Floats) -> Floats:
    """Return σw² in m²/s² from convection with this velocity scale, in a layer of this depth."""
    share = z / depth
    aloft = 0.35 * np.exp(-6 * np.clip(share - 1, 0, 10))
    return velocity**2 * np.where(share <= 0.1, 1.6 * np.cbrt(z * z) / np.cbrt(depth * depth), aloft)


def surface_layer_gradient(z: Floats, scale: Floats, obukhov: Floats, *, adjusted: bool) -> Floats:
    """Return the gradient of potential temperature in K/m in stable air, from its ``scale`` θ* in kelvin."""
    neutral, slope = (0.74, 4.7) if adjusted else (1.0, 5.0)
    return scale / KARMAN * (neutral / np.maximum(z, 2) + slope / obukhov)


def gradient_decay(rise: Floats, depth: Floats) -> Floats:
    """Return the share of a stable gradient that is left some metres higher, over a layer of this depth."""
    return np.exp(-np.maximum(rise, 0) / (0.44 * np.maximum(depth, 100)))


def packed(heights: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Return heights and values, as hours × levels, with each hour's measurements first and NaN after them."""
    absent = np.isnan(values)
    order = np.argsort(absent, axis=1, kind="stable")[:, : (~absent).sum(axis=1).max(initial=1)]
    return np.take_along_axis(np.where(absent, np.nan, heights), order, 1), np.take_along_axis(values, order, 1)


def fitted(shape: Callable[[Floats], Floats], heights: Floats, values: Floats) -> Floats:
    """Return a profile at `HEIGHTS` that has a shape and passes through the values measured at some heights."""
    profile = shape(HEIGHTS[None])
    if np.isnan(values).all():
        return profile
    heights, values = packed(heights, values)
    expected = shape(np.nan_to_num(heights, nan=1.0))
    if heights.shape[1] == 1:
        scale = values / expected
    else:
        passed = (heights[:, :, None] < HEIGHTS).sum(axis=1)
        last = np.maximum((~np.isnan(values)).sum(axis=1, keepdims=True) - 1, 0)
        hour, below, above = np.arange(len(values))[:, None], np.maximum(passed - 1, 0), np.minimum(passed, last)
        gap = heights[hour, above] - heights[hour, below]
        share = np.divide(HEIGHTS - heights[hour, below], gap, out=np.zeros_like(gap), where=gap > 0)
        scale = (1 - share) * values[hour, below] + share * values[hour, above]
        scale /= (1 - share) * expected[hour, below] + share * expected[hour, above]
    profile = profile * np.where(np.isnan(scale), 1, scale)
    nearest = np.minimum(np.searchsorted(HEIGHTS, heights - _SAME_HEIGHT), len(HEIGHTS) - 1)
    on_level = np.abs(HEIGHTS[nearest] - heights) <= _SAME_HEIGHT
    profile[np.nonzero(on_level)[0], nearest[on_level]] = values[on_level]
    return profile


def value_at(profile: Floats, height: Floats) -> Floats:
    """Return each hour's value of a profile at that hour's height, as a column."""
    level = np.clip(np.searchsorted(HEIGHTS, height, side="right") - 1, 0, len(HEIGHTS) - 2)
    below, above = np.take_along_axis(profile, level, 1), np.take_along_axis(profile, level + 1, 1)
    return np.asarray(below + (above - below) * (height - HEIGHTS[level]) / (HEIGHTS[level + 1] - HEIGHTS[level]))


def integral(profile: Floats) -> Floats:
    """Return a profile's integral from the ground to each of `HEIGHTS`."""
    total = np.zeros(profile.shape)
    np.cumsum((profile[:, 1:] + profile[:, :-1]) * (np.diff(HEIGHTS) / 2), axis=1, out=total[:, 1:])
    return total
