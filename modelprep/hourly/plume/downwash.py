"""Concentrations in a building's wake and cavity, and the weight that they get. Lengths are in metres."""

from __future__ import annotations

from modelprep.hourly.plume.air import between, direction_at, level_at, mean_flow
from modelprep.hourly.plume.compiling import equation, exponential, inlined
from modelprep.hourly.plume.records import CAVITY_Y, CAVITY_Z, PLUME_Y, PLUME_Z, SECTORS, Record
from modelprep.hourly.plume.section import remaining, with_excess
from modelprep.hourly.plume.vertical import NO_LID, gaussian, reflected, share_within
from modelprep.hourly.plume.wake_rise import path_height, trace_path
from modelprep.hourly.plume.wake_shape import (
    IN_CAVITY,
    OUTSIDE,
    WAKE_SCALES,
    building_scale,
    cavity_length,
    cavity_size,
    wake_half_width,
    wake_height,
    zone,
)
from modelprep.hourly.plume.wake_spread import (
    NEUTRAL_LATERAL,
    NEUTRAL_VERTICAL,
    RISE_PER_SIGMA,
    ROOT_TWO_PI,
    ambient_sigma,
    leave_wake,
    sigma_at,
    start_cavity_plume,
    turbulence_end,
)

_FADED = 5.0  # at this many times a bound of the wake, its weight is 0.0003


@equation
def _place_building(air: Record, source: Record, plume: Record, wake: Record) -> bool:
    """Give the wake this hour's building and mean flow, and return whether there is a building."""
    heading = (direction_at(air, plume.stack_height) + 180) % 360
    sector = (int(heading / 10 + 0.4999) + SECTORS - 1) % SECTORS
    sizes = source.buildings
    wake.height, wake.width, wake.length = sizes[0, sector], sizes[1, sector], max(sizes[2, sector], 1e-5)
    wake.along, wake.across = sizes[3, sector], sizes[4, sector]
    if wake.height <= 1e-5 or wake.width <= 1e-5:
        return False
    wake.scale = building_scale(wake.height, wake.width)
    wake.cavity_length = cavity_length(wake.height, wake.width, wake.length)
    followed = WAKE_SCALES * wake.scale
    top = wake_height(wake, followed)
    flow = mean_flow(air, 0.0, top if air.stable else min(top, air.mixing_height))
    wake.wind, wake.sigma_v, wake.sigma_w, wake.gradient = flow
    end_z = turbulence_end(wake, wake.sigma_w / wake.wind, NEUTRAL_VERTICAL)
    end_y = turbulence_end(wake, wake.sigma_v / wake.wind, NEUTRAL_LATERAL)
    wake.reach = max(followed, end_z, end_y)
    wake.end_z, wake.end_y = min(end_z, wake.length + followed), min(end_y, wake.length + followed)
    level, share = level_at(wake.height)
    wake.roof_wind_ratio = between(air.wind, level, share) / plume.wind
    return True


@equation
def _captured_share(air: Record, wake: Record, growths: Record) -> float:
    """Return the share of the plume that the cavity takes in."""
    start, end = max(wake.entry, wake.length), wake.length + wake.cavity_length
    if start >= end:
        return 0.0
    sigma_z = sigma_at(air, wake, growths[PLUME_Z], end, wake.station_heights[0])
    under_roof = share_within(path_height(wake, end + wake.along), sigma_z, wake.height)
    span, captured = 0.99 * (end - start), 0.0
    steps = max(5, int(1 + span / 10))
    for step in range(steps + 1):
        x = start + span * step / steps
        height, half_width = cavity_size(wake, x)
        sigma_z = sigma_at(air, wake, growths[PLUME_Z], x, wake.station_heights[0])
        sigma_y = sigma_at(air, wake, growths[PLUME_Y], x, wake.station_heights[0])
        vertical = min(share_within(path_height(wake, x + wake.along), sigma_z, height), under_roof)
        captured = max(captured, vertical * share_within(wake.across, sigma_y, half_width))
    late_entry: float = (end - start) / (0.15 * wake.cavity_length)
    return min(captured, late_entry)


@equation
def start_wake(
    air: Record, source: Record, release: Record, plume: Record, wake: Record, growths: Record, stride: float
) -> bool:
    """Fill in all about the wake that is the same for every receptor, and return whether the plume is caught in it."""
    if not plume.rises or (not air.stable and release.height > air.mixing_height):
        return False
    if not _place_building(air, source, plume, wake):
        return False
    trace_path(air, source, release, plume, wake, growths, stride)
    if wake.station_count == 0:
        return False
    wake.captured = _captured_share(air, wake, growths)
    if wake.captured > 0:
        start_cavity_plume(air, wake, growths)
    for station in range(wake.station_count):
        wake.station_heights[station] = path_height(wake, wake.stations[station] + wake.along)
    for which in range(PLUME_Z, PLUME_Y + 1):
        leave_wake(air, wake, growths[which], path_height(wake, growths[which].end + wake.along))
    return True


@equation
def _wake_weight(wake: Record, x: float, y: float, z: float) -> float:
    """Return the weight of the wake's value, from 0 to 1, at a point behind the building's upwind face."""
    beyond = max(x / wake.reach - 1, 0.0) ** 2 + max(abs(y) / wake_half_width(wake, x) - 1, 0.0) ** 2
    if z > wake.height:
        beyond += max(z / wake_height(wake, x) - 1, 0.0) ** 2
    return exponential(-beyond / 2)


@inlined
def may_feel_wake(wake: Record, downwind: float, crosswind: float) -> bool:
    """Return whether a receptor is near enough to the wake for it to have any weight."""
    x, beside = downwind - wake.along, 3 * abs(crosswind - wake.across) / _FADED - 1.5 * wake.width
    near: bool = 0 < x < _FADED * wake.reach and beside**3 < wake.scale**2 * x
    return near


@equation
def _wake_plume(air: Record, height: float, sigma_y: float, sigma_z: float, y: float, z: float, above: float) -> float:
    """Return a plume's density in 1/m²: the mean of those at ``z`` over the source's base and ``above`` the ground."""
    lateral = gaussian(y, sigma_y)
    if lateral == 0:
        return 0.0
    lid = NO_LID if air.stable else air.mixing_height
    level = reflected(height, sigma_z, lid, z) if z <= lid else 0.0
    if above == z:
        return lateral * level
    return lateral * (level + (reflected(height, sigma_z, lid, above) if above <= lid else 0.0)) / 2


@equation
def _from_cavity(air: Record, wake: Record, growths: Record, place: Record, x: float, y: float) -> float:
    """Return the density in 1/m² of all that the cavity holds and gives off, at a receptor in the wake."""
    held_z, held_y = growths[CAVITY_Z].initial, growths[CAVITY_Y].initial
    leeway = max(wake.width - ROOT_TWO_PI * held_y, 0.0) / 2
    y -= min(max(-wake.across, -leeway), leeway)
    z, above = place.ground + place.flagpole, max(place.flagpole - cavity_size(wake, x)[0], 0.0)
    escaped = min(max(((x - wake.length) / wake.cavity_length - 0.85) / 0.3, 0.0), 1.0)
    density = 0.0
    if escaped < 1:
        density = (1 - escaped) * min(x / wake.length, 1.0) * _wake_plume(air, 0.0, held_y, held_z, y, z, above)
    if escaped > 0:
        sigma_y = sigma_at(air, wake, growths[CAVITY_Y], x, 0.0)
        sigma_z = sigma_at(air, wake, growths[CAVITY_Z], x, 0.0)
        density += escaped * _wake_plume(air, 0.0, sigma_y, sigma_z, y, z, above)
    return density


@equation
def _uncaptured_sigma(air: Record, wake: Record, growth: Record, downwind: float, height: float, rise: float) -> float:
    """Return a σ of the plume that the cavity does not take, before it enters the wake or after."""
    if downwind - wake.along < wake.entry:
        return with_excess(ambient_sigma(air, wake, growth, downwind, height), (rise / RISE_PER_SIGMA) ** 2)
    return sigma_at(air, wake, growth, downwind - wake.along, height)


@equation
def wake_value(
    air: Record, plume: Record, wake: Record, growths: Record, place: Record, downwind: float, crosswind: float
) -> tuple[float, float]:
    """Return the wake's concentration for a unit rate, in s/m³, and its weight, at a receptor that may feel it."""
    x, y, z = downwind - wake.along, crosswind - wake.across, place.ground + place.flagpole
    where, height = zone(wake, x, y, place.flagpole), path_height(wake, downwind)
    if (where == OUTSIDE and downwind <= 0) or (not air.stable and height >= air.mixing_height):
        return 0.0, 0.0
    density = 0.0
    if wake.captured > 0 and where != OUTSIDE:
        density = wake.captured * _from_cavity(air, wake, growths, place, x, y)
    if downwind > 0 and not (wake.captured > 0 and where == IN_CAVITY):
        rise = height - plume.stack_height
        sigma_y = _uncaptured_sigma(air, wake, growths[PLUME_Y], downwind, height, rise)
        sigma_z = _uncaptured_sigma(air, wake, growths[PLUME_Z], downwind, height, rise)
        density += (1 - wake.captured) * _wake_plume(air, height, sigma_y, sigma_z, crosswind, z, place.flagpole)
    return density * remaining(plume, downwind / wake.wind) / plume.wind, _wake_weight(wake, x, y, z)
