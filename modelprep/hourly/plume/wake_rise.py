"""A plume's path past a building, from the conservation of mass, momentum and heat. Units are SI."""

from __future__ import annotations

import math

from modelprep.hourly.plume.air import between, bracket, level_at
from modelprep.hourly.plume.compiling import equation, exponential, inlined, power
from modelprep.hourly.plume.records import (
    CAPPED_STACK,
    GRAVITY,
    HEIGHTS,
    LAPSE_RATE,
    LEAST_WIND,
    OPEN_STACK,
    PATH_POINTS,
    Record,
)
from modelprep.hourly.plume.rise import BLOCKED_VELOCITY, distance_to_final_rise
from modelprep.hourly.plume.wake_shape import IN_CAVITY, OUTSIDE, WAKE_SCALES, streamline_slope, wind_share, zone
from modelprep.hourly.plume.wake_spread import enter_wake, wake_entrainment

Ambient = tuple[float, float, float, float, float]
"""The wind, its shear, the temperature, the gradient of potential temperature, and the density."""
Fluxes = tuple[float, float, float, float, float, float]
"""The fluxes of mass, of excess momentum along the wind, of upward momentum and of excess heat; then x and z."""
Parcel = tuple[float, float, float, float, float, float]
"""The plume's speed along the wind, upward and in all; its temperature, density and radius."""

_GROUND = 0.001
_LEVEL_ENOUGH = math.tan(math.radians(20))
_LONGEST_PATH = 5000.0
_SHORT_STRIDE = 0.015
_GAS_CONSTANT = 287.026


@inlined
def _density(air: Record, level: int, share: float, height: float) -> float:
    """Return the air's density in kg/m³ at a height, from 1.2 at the ground."""
    kelvin = between(air.rural_theta, level, share) - LAPSE_RATE * (height + air.base_elevation)
    thinning = exponential(-2 * GRAVITY * height / (_GAS_CONSTANT * (kelvin + air.temperature)))
    density: float = 1.2 * air.temperature / kelvin * thinning
    return density


@equation
def _ambient(air: Record, wake: Record, downwind: float, height: float) -> Ambient:
    """Return the air around the plume, slowed by the wake."""
    level, share = level_at(height)
    wind = max(between(air.wind, level, share), LEAST_WIND)
    shear = (air.wind[level + 1] - air.wind[level]) / (HEIGHTS[level + 1] - HEIGHTS[level])
    slowed, slowing = wind_share(wake, downwind - wake.along, -wake.across, height)
    kelvin = between(air.theta, level, share) - LAPSE_RATE * (height + air.base_elevation)
    gradient, density = between(air.gradient, level, share), _density(air, level, share, height)
    return slowed * wind, slowed * shear + slowing * wind, kelvin, gradient, density


@inlined
def _parcel(fluxes: Fluxes, ambient: Ambient) -> Parcel:
    """Return the plume that carries these fluxes through this air."""
    mass, wind, air_kelvin, air_density = fluxes[0], ambient[0], ambient[2], ambient[4]
    along, up = wind + fluxes[1] / mass, fluxes[2] / mass
    speed, kelvin = math.sqrt(along * along + up * up), air_kelvin + max(fluxes[3] / mass, -10.0)
    density = air_density * air_kelvin / kelvin
    return along, up, speed, kelvin, density, math.sqrt(mass / (speed * density))


@inlined
def _changes(parcel: Parcel, ambient: Ambient, widening: float) -> Fluxes:
    """Return the change of each flux in a metre of path. ``widening`` is the wake's own growth of the radius."""
    along, up, speed, kelvin, density, radius = parcel
    wind, shear, air_kelvin, gradient, air_density = ambient
    inflow = max(0.11 * abs(speed - wind * along / speed) + 0.6 * abs(wind * up / speed), wind * widening)
    lifted = radius * radius * density * up
    return (
        2 * radius * air_density * inflow,
        -lifted * shear,
        GRAVITY * radius * radius * (air_density - density),
        -lifted * gradient - 9.1e-11 * radius * (kelvin**4 - air_kelvin**4),
        along / speed,
        up / speed,
    )


@inlined
def _advance(fluxes: Fluxes, changes: Fluxes, step: float) -> Fluxes:
    """Return the fluxes after a step of some metres."""
    return (
        fluxes[0] + step * changes[0],
        fluxes[1] + step * changes[1],
        fluxes[2] + step * changes[2],
        fluxes[3] + step * changes[3],
        fluxes[4] + step * changes[4],
        fluxes[5] + step * changes[5],
    )


@equation
def _at_exit(source: Record, release: Record, kelvin: float, ambient: Ambient) -> Parcel:
    """Return the plume as it leaves the stack. A cap sends it sideways at twice the radius."""
    radius, along, up = source.diameter / 2, release.velocity, BLOCKED_VELOCITY
    if source.kind == OPEN_STACK:
        along, up = 2e-6, release.velocity
    elif source.kind == CAPPED_STACK:
        radius, along = 2 * radius, along / 4
    return along, up, math.sqrt(along * along + up * up), kelvin, ambient[4] * ambient[2] / kelvin, radius


@equation
def _extent_of_rise(buoyancy: float, parcel: Parcel, wind: float) -> tuple[float, float]:
    """Return the distance at which the rise ends, and a first step that is short beside the rise expected."""
    up, radius, wind = parcel[1], parcel[5], max(wind, 1.0)
    ratio = max(up / wind, 1.0)
    distance, rise = 8 * radius * ratio * (1 + 3 / ratio) ** 2, 6 * radius * up / wind
    if buoyancy >= 55:
        distance, rise = distance_to_final_rise(buoyancy), 38.71 * power(buoyancy, 0.6) / wind
    elif buoyancy > 0:
        distance, rise = max(distance, distance_to_final_rise(buoyancy)), 21.425 * power(buoyancy, 0.75) / wind
    return distance, min(max(rise, 0.1) / 2, 1.0)


@equation
def _mark(wake: Record, downwind: float, height: float) -> None:
    """Add a point to the plume's path."""
    point = min(wake.path_points, PATH_POINTS - 1)
    wake.path_x[point], wake.path_z[point], wake.path_points = downwind, height, point + 1


@inlined
def _has_missed(wake: Record, x: float) -> bool:
    """Return whether the plume has passed the wake's turbulence, at ``x`` from the upwind face, without entering."""
    missed: bool = wake.station_count == 0 and x >= max(wake.end_z, wake.end_y)
    return missed


@inlined
def _step(wake: Record, stride: float, covered: float, left: float) -> float:
    """Return the length of the next step. Where the plume enters the wake matters most, so until then it is short."""
    return max(min(covered * (stride if wake.entered else min(stride, _SHORT_STRIDE)), left), 1.0)


@equation
def _rise(
    air: Record, source: Record, release: Record, plume: Record, wake: Record, growths: Record, stride: float
) -> float:
    """Trace the rising plume by Heun's method, and return its last height without the streamlines' share."""
    start = max(release.height, _GROUND)
    ambient = _ambient(air, wake, 0.0, start)
    parcel = _at_exit(source, release, plume.exit_temperature, ambient)
    excess, mass = parcel[3] - ambient[2], parcel[4] * parcel[2] * parcel[5] ** 2
    fluxes = mass, mass * (parcel[0] - ambient[0]), mass * parcel[1], mass * excess, 0.0, start
    buoyancy = GRAVITY * release.velocity * source.diameter**2 / 4 * max(excess, 0.0) / parcel[3]
    final_distance, step = _extent_of_rise(buoyancy, parcel, ambient[0])
    travelled = carried = widening = downwind = 0.0
    height, y = start, -wake.across
    where = zone(wake, -wake.along, y, height)
    while travelled < _LONGEST_PATH and downwind < final_distance and parcel[1] >= 0:
        x = downwind - wake.along
        if _has_missed(wake, x):
            break
        if where != IN_CAVITY and x <= wake.length + WAKE_SCALES * wake.scale:
            carried += streamline_slope(wake, x, y, height) * step * parcel[0] / parcel[2]
        first = _changes(parcel, ambient, widening)
        trial = _advance(fluxes, first, step)
        parcel = _parcel(trial, ambient)
        ambient = _ambient(air, wake, downwind, max(trial[5] + carried, _GROUND))
        fluxes = _advance(_advance(fluxes, first, step / 2), _changes(parcel, ambient, widening), step / 2)
        parcel = _parcel(fluxes, ambient)
        downwind, height, travelled = max(fluxes[4], 0.0), max(fluxes[5] + carried, _GROUND), travelled + step
        where = zone(wake, downwind - wake.along, y, height)
        if fluxes[4] >= 0:
            _mark(wake, downwind, height)
            if where != OUTSIDE and parcel[1] / parcel[0] <= _LEVEL_ENOUGH:
                if not wake.entered:
                    enter_wake(air, wake, growths, downwind, fluxes[5], fluxes[5] - start)
                widening = wake_entrainment(wake, downwind - wake.along)
        ambient = _ambient(air, wake, downwind, height)
        step = min(2 * step, _step(wake, stride, travelled, final_distance - downwind))
    _mark(wake, downwind, height)
    return fluxes[5]


@equation
def trace_path(
    air: Record, source: Record, release: Record, plume: Record, wake: Record, growths: Record, stride: float
) -> None:
    """Fill in the plume's path: its rise, and then its drift along the streamlines.

    Steps are a metre long, or ``stride`` times the distance covered if that is more.
    """
    wake.path_points, wake.station_count, wake.entered = 0, 0, False
    risen = _rise(air, source, release, plume, wake, growths, stride)
    x, height = wake.path_x[wake.path_points - 1] - wake.along, wake.path_z[wake.path_points - 1]
    end, y = wake.length + WAKE_SCALES * wake.scale, -wake.across
    while x + 1 <= end and not _has_missed(wake, x):
        step = _step(wake, stride, abs(x), end - x)
        where = zone(wake, x, y, height)
        if where != IN_CAVITY:
            height = max(height + step * streamline_slope(wake, x + step / 2, y, height), _GROUND)
        x += step
        _mark(wake, x + wake.along, height)
        if where != OUTSIDE and not wake.entered:
            enter_wake(air, wake, growths, x + wake.along, risen, risen - release.height)


@equation
def path_height(wake: Record, downwind: float) -> float:
    """Return the height of the plume's centre at some metres from the stack."""
    point, share = bracket(wake.path_x, wake.path_points, downwind)
    return between(wake.path_z, point, share)
