"""A plume's cross-section at one distance, as a receptor at one height meets it. Lengths are in metres."""

from __future__ import annotations

import math

from modelprep.hourly.plume.air import Flow, buoyancy_frequency, flow_at, mean_flow, theta_at
from modelprep.hourly.plume.compiling import equation, inlined
from modelprep.hourly.plume.records import HALF_DEPTH, Record
from modelprep.hourly.plume.rise import lofting
from modelprep.hourly.plume.spread import (
    RISE_SPREAD,
    convective_sigma_y,
    convective_sigma_z,
    draught_speeds,
    elevated_sigma_z,
    meander_share,
    stable_sigma_y,
    stable_sigma_z,
    stable_surface_growth,
)
from modelprep.hourly.plume.vertical import dividing_streamline, gaussian, mixed, reflected, share_below

Section = tuple[float, float, float, float, float]
"""The main plume's crosswind integral in s/m² and its σy, the same of the penetrated plume, and the meander's share."""
Terrain = tuple[float, float, float]
"""The heights of a receptor's ground and of its hill above the source's base, and of its flagpole."""


@inlined
def with_excess(sigma: float, variance: float) -> float:
    """Return a σ with a further variance added."""
    return math.sqrt(sigma * sigma + variance)


@inlined
def remaining(plume: Record, time: float) -> float:
    """Return the share of the pollutant that has not decayed after some seconds."""
    return math.exp(-plume.decay * time) if plume.decay > 0 else 1.0


@equation
def _layer(centre: float, sigma_z: float, z: float) -> tuple[float, float]:
    """Return the bottom and top of the part of a plume that lies between its centre and a receptor at ``z``."""
    if centre > z:
        return max(centre - HALF_DEPTH * sigma_z, z), centre
    return centre, min(centre + HALF_DEPTH * sigma_z, z)


@inlined
def _stable_depth(
    air: Record, plume: Record, flow: Flow, height: float, theta: float, x: float, growth: float
) -> float:
    """Return the ambient σz of a stable plume at a ``height``; ``growth`` is that of a plume at the ground."""
    time = x / flow[0]
    frequency = 0.0 if air.urban else buoyancy_frequency(flow[3], theta)
    elevated = elevated_sigma_z(flow[2], frequency, max(plume.stack_height, height), time)
    return stable_sigma_z(air, elevated, growth * time, height)


@inlined
def _lid(air: Record, plume: Record, flow: Flow, height: float, x: float, growth: float, variance: float) -> float:
    """Return the height of the lid over a stable plume, from the flow at its centre and its own added variance."""
    time = x / flow[0]
    frequency = buoyancy_frequency(flow[3], theta_at(air, height))
    elevated = elevated_sigma_z(flow[2], frequency, max(plume.stack_height, height), time)
    sigma_z = with_excess(stable_sigma_z(air, elevated, growth * time, height), variance)
    lid: float = max(air.mixing_height, height + HALF_DEPTH * sigma_z)
    return lid


@equation
def _stable_section(air: Record, plume: Record, x: float, rise: float, terrain: Terrain) -> Section:
    """Return the section in a stable hour, or of a source above the mixed layer."""
    ground, hill, flagpole = terrain
    z, height = ground + flagpole, plume.height + rise
    from_rise = (RISE_SPREAD * rise) ** 2
    variance = from_rise + plume.sigma_z**2
    at_centre, theta, growth = flow_at(air, height), theta_at(air, height), stable_surface_growth(air, x)
    if height <= 5 and z <= 5:
        bottom, top = 0.0, min(5.0, air.mixing_height)
    else:
        first_guess = with_excess(_stable_depth(air, plume, at_centre, height, theta, x, growth), variance)
        bottom, top = _layer(height, first_guess, z)
    flow = mean_flow(air, bottom, top)
    wind, sigma_v = flow[0], flow[1]
    sigma_z = with_excess(_stable_depth(air, plume, flow, height, theta, x, growth), variance)
    sigma_y = with_excess(stable_sigma_y(air, wind, sigma_v, height, x), from_rise + plume.sigma_y**2)
    lid = _lid(air, plume, at_centre, height, x, growth, variance)
    density = reflected(height, sigma_z, lid, z)
    if ground != 0:
        following = reflected(height, sigma_z, lid, flagpole)
        summit, blocked = min(hill, ground + height), 0.0
        if air.stable and summit > 0 and density + following > 0:
            blocked = share_below(dividing_streamline(air, summit), height, sigma_z, lid)
        density = ((1 + blocked) * density + (1 - blocked) * following) / 2
    return density * remaining(plume, x / wind) / wind, sigma_y, 0.0, sigma_y, meander_share(wind, sigma_v, x)


@equation
def _centre_height(air: Record, plume: Record, x: float, rise: float) -> float:
    """Return the height of a plume's centre of mass in the mixed layer, which it fills in the end."""
    lid: float = air.mixing_height
    if x < plume.centre_distance:
        risen: float = min(plume.height + rise, lid)
        return risen
    start: float = min(plume.height + plume.centre_rise, lid)
    share: float = min((x - plume.centre_distance) / (air.mixing_distance - plume.centre_distance), 1.0)
    return start + share * (lid / 2 - start)


@equation
def _mixed_layer_flow(air: Record, plume: Record, x: float, centre: float, variance: float, z: float) -> Flow:
    """Return the mean flow that carries the plume in the mixed layer to a receptor at ``z``."""
    lid = air.mixing_height
    if centre <= 5 and z <= 5:
        return mean_flow(air, 0.0, min(5.0, lid))
    wind, _, sigma_w, _ = flow_at(air, centre)
    up, down = draught_speeds(air, sigma_w if plume.is_area else plume.sigma_w, centre)
    first_guess = with_excess(convective_sigma_z(air, 2 * up, centre, x / wind), variance)
    first_guess += with_excess(convective_sigma_z(air, 2 * down, centre, x / wind), variance)
    bottom, top = _layer(centre, first_guess / 2, z)
    top = min(top, lid)
    return mean_flow(air, bottom, top) if top > bottom else flow_at(air, lid)


@equation
def _penetrated(air: Record, plume: Record, x: float, terrain: Terrain) -> tuple[float, float, float]:
    """Return the crosswind integral, σy and meander of the whole of a plume that has passed the lid."""
    ground, _, flagpole = terrain
    z, height = ground + flagpole, plume.height + plume.penetrated_rise
    variance = (RISE_SPREAD * plume.penetration * plume.penetrated_rise) ** 2
    at_centre = flow_at(air, height)
    first_guess = with_excess(elevated_sigma_z(at_centre[2], 0.0, height, x / at_centre[0]), variance)
    bottom, top = _layer(height, first_guess, z)
    wind, sigma_v, sigma_w, _ = mean_flow(air, bottom, top)
    sigma_z = with_excess(elevated_sigma_z(sigma_w, 0.0, height, x / wind), variance)
    lid = _lid(air, plume, at_centre, height, x, 0.0, variance)
    density = reflected(height, sigma_z, lid, z)
    if ground != 0:
        density = (density + reflected(height, sigma_z, lid, flagpole)) / 2
    sigma_y = with_excess(stable_sigma_y(air, wind, sigma_v, height, x), variance)
    return density / wind, sigma_y, meander_share(wind, sigma_v, x)


@equation
def _convective_section(air: Record, plume: Record, x: float, rise: float, terrain: Terrain) -> Section:
    """Return the section of a source in the mixed layer."""
    ground, _, flagpole = terrain
    z, passed = ground + flagpole, plume.penetration
    main, sigma_y, meander, time = 0.0, 1.0, 0.0, x / plume.wind
    if passed < 1:
        from_rise = (RISE_SPREAD * rise) ** 2
        variance, centre = from_rise + plume.sigma_z**2, _centre_height(air, plume, x, rise)
        wind, sigma_v, sigma_w, _ = _mixed_layer_flow(air, plume, x, centre, variance, z)
        time, held = x / wind, lofting(air, plume, x)
        up, down = draught_speeds(air, sigma_w, centre)
        for speed, other in ((up, down), (down, up)):
            height = plume.height + rise + speed * time
            sigma_z = with_excess(convective_sigma_z(air, 2 * speed, centre, time), variance)
            density = mixed(height, held, sigma_z, air.mixing_height, z)
            if ground != 0:
                density = (density + mixed(height, held, sigma_z, air.mixing_height, flagpole)) / 2
            main += (1 - passed) * other / (other - speed) * density / wind
        sigma_y = convective_sigma_y(air, wind, sigma_v, plume.stack_height, x)
        sigma_y = with_excess(sigma_y, from_rise + plume.sigma_y**2)
        meander = (1 - passed) * meander_share(wind, sigma_v, x)
    left = remaining(plume, time)
    if passed == 0:
        return main * left, sigma_y, 0.0, sigma_y, meander
    aloft, sigma_y_aloft, meander_aloft = _penetrated(air, plume, x, terrain)
    return main * left, sigma_y, passed * aloft * left, sigma_y_aloft, meander + passed * meander_aloft


@equation
def section_at(air: Record, plume: Record, x: float, rise: float, terrain: Terrain) -> Section:
    """Return the section at ``x`` downwind, where the plume has risen by ``rise``."""
    if plume.in_mixed_layer:
        return _convective_section(air, plume, x, rise, terrain)
    return _stable_section(air, plume, x, rise, terrain)


@inlined
def across(section: Section, y: float) -> float:
    """Return the concentration for a unit rate, in s/m³, at ``y`` from the axis of a plume that does not meander."""
    value = section[0] * gaussian(y, section[1])
    return value + section[2] * gaussian(y, section[3]) if section[2] > 0 else value
