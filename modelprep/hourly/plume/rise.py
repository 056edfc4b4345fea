"""Plume rise away from buildings. Fluxes are Briggs's: buoyancy in m⁴/s³ and momentum in m⁴/s². Rises are in metres."""

from __future__ import annotations

import math

from modelprep.hourly.plume.air import buoyancy_frequency, direction_at, flow_at, theta_at
from modelprep.hourly.plume.compiling import equation, power
from modelprep.hourly.plume.records import (
    AREA,
    CAPPED_STACK,
    GRAVITY,
    LAPSE_RATE,
    OPEN_STACK,
    VOLUME,
    Record,
)

BLOCKED_VELOCITY = 0.001  # m/s upward, from a capped or horizontal stack
_LEAST_FLUX = 1e-10
_URBAN_LID_GRADIENT = 0.005  # K/m


@equation
def tip_downwash(diameter: float, velocity: float, wind: float) -> float:
    """Return how far a stack's own wake lowers its plume, from its diameter in m and the two speeds in m/s."""
    return 2 * diameter * max(1.5 - velocity / wind, 0.0)


@equation
def bent_over_rise(buoyancy: float, momentum: float, wind: float, x: float) -> float:
    """Return the rise at ``x`` metres in unstratified air with a wind in m/s."""
    return power((3 * momentum * x + 1.5 * buoyancy * x * x / wind) / (0.36 * wind * wind), 1 / 3)


@equation
def distance_to_final_rise(buoyancy: float) -> float:
    """Return the metres at which a buoyant plume stops rising in unstratified air."""
    return 119 * power(buoyancy, 0.4) if buoyancy >= 55 else 49 * power(buoyancy, 0.625)


@equation
def neutral_limit(buoyancy: float, wind: float, friction: float, height: float) -> float:
    """Return the most that a plume from a ``height`` rises against the turbulence of a friction velocity in m/s."""
    length = buoyancy / (wind * friction * friction)
    return 1.2 * length * power(height / length + 1.2, 0.4)


@equation
def stable_phase(buoyancy: float, momentum: float, frequency: float) -> float:
    """Return the phase in radians, 0.7 N x / u, at which a plume in stable air is highest."""
    return math.atan2(0.7 * frequency * momentum, -buoyancy)


@equation
def stable_rise(buoyancy: float, momentum: float, wind: float, frequency: float, x: float) -> float:
    """Return the rise at ``x`` metres in air with a buoyancy frequency in 1/s."""
    phase = 0.7 * frequency * x / wind
    if phase > math.pi / 2:
        phase = min(phase, stable_phase(buoyancy, momentum, frequency))
    lift = 0.7 * frequency * momentum * math.sin(phase) + buoyancy * (1 - math.cos(phase))
    return 2.66 * power(lift / (frequency * frequency * wind), 1 / 3)


@equation
def penetration(buoyancy: float, wind: float, frequency: float, depth: float) -> tuple[float, float]:
    """Return the share of a plume that passes a lid ``depth`` metres above it, and the rise of that share."""
    reach = power(17.576 * buoyancy / (wind * frequency**2 * depth**3) + 0.296296, 1 / 3)
    if reach > 2:
        return 1.0, reach * depth
    return max(1.5 - 1 / reach, 0.0), (0.75 * reach + 0.5) * depth


@equation
def lofting(air: Record, plume: Record, x: float) -> float:
    """Return the metres by which buoyancy holds up the plume that the mixed layer's lid reflects."""
    time = x / plume.wind
    area = 0.16 * (air.mixing_height - plume.height) ** 2 + 0.0872031 * (air.convective_velocity * time) ** 2
    held: float = time * math.sqrt(2 * plume.buoyancy * air.mixing_height / (1.4 * plume.wind * area))
    return held


@equation
def _air_through_rise(air: Record, plume: Record, rise: float) -> tuple[float, float]:
    """Return the wind and the buoyancy frequency, as means of the stack's top and half-way up a rise."""
    middle = plume.height + rise / 2
    wind, _, _, gradient = flow_at(air, middle)
    return (plume.wind + wind) / 2, buoyancy_frequency(plume.gradient + gradient, plume.theta + theta_at(air, middle))


@equation
def _final_stable_rise(air: Record, plume: Record, wind: float, frequency: float) -> float:
    """Return the least of the stable, neutral, bent-over and calm rises, or the rise through a city's lid."""
    buoyancy = plume.buoyancy
    rise = 2.66 * power(buoyancy / (frequency * frequency * wind), 1 / 3)
    rise = min(rise, neutral_limit(buoyancy, wind, air.friction, plume.height))
    rise = min(rise, bent_over_rise(buoyancy, plume.momentum, wind, distance_to_final_rise(buoyancy)))
    rise = min(rise, 4 * power(buoyancy, 0.25) / power(frequency, 0.75))
    depth = air.mixing_height - plume.height
    if air.urban and 0 < depth <= rise:
        share, through = penetration(buoyancy, wind, buoyancy_frequency(_URBAN_LID_GRADIENT, air.lid_theta), depth)
        if share > 0:
            return through
    return rise


@equation
def _settle_stable_rise(air: Record, plume: Record) -> None:
    """Find the final rise that agrees with the air that it passes through, and the distance to it."""
    wind, frequency = plume.wind, buoyancy_frequency(plume.gradient, plume.theta)
    rise = _final_stable_rise(air, plume, wind, frequency)
    for attempt in range(5):
        earlier = rise
        wind, frequency = _air_through_rise(air, plume, earlier)
        rise = _final_stable_rise(air, plume, wind, frequency)
        if abs(rise - earlier) < 0.01 * rise:
            break
        if attempt == 4:
            rise = (rise + earlier) / 2
    plume.final_rise = rise
    plume.final_distance = wind * stable_phase(plume.buoyancy, plume.momentum, frequency) / (0.7 * frequency)


@equation
def _settle_convective_rise(air: Record, plume: Record) -> None:
    """Find the final rise in the mixed layer, where the centre leaves it, and what passes the lid."""
    buoyancy, momentum, wind = plume.buoyancy, plume.momentum, plume.wind
    plume.final_distance = distance_to_final_rise(buoyancy)
    plume.final_rise = bent_over_rise(buoyancy, momentum, wind, plume.final_distance)
    plume.centre_distance = min(plume.final_distance, 0.8 * air.mixing_distance)
    plume.centre_rise = bent_over_rise(buoyancy, momentum, wind, plume.centre_distance)
    frequency = buoyancy_frequency(air.lid_gradient, air.lid_theta)
    plume.penetration, plume.penetrated_rise = penetration(buoyancy, wind, frequency, air.mixing_height - plume.height)


@equation
def rise_at(air: Record, plume: Record, x: float) -> float:
    """Return the plume's rise at ``x`` metres downwind."""
    final: float = plume.final_rise
    if not plume.rises or (x >= plume.final_distance and not plume.in_mixed_layer):
        return final
    bent_over = bent_over_rise(plume.buoyancy, plume.momentum, plume.wind, x)
    if plume.in_mixed_layer:
        return bent_over
    wind, frequency = plume.wind, buoyancy_frequency(plume.gradient, plume.theta)
    rise = 0.0
    for attempt in range(11):
        earlier = rise
        rise = min(stable_rise(plume.buoyancy, plume.momentum, wind, frequency, x), final)
        rise = min(rise, neutral_limit(plume.buoyancy, wind, air.friction, plume.height))
        if abs(rise - earlier) < 0.001 * rise:
            break
        if attempt == 10:
            rise = (rise + earlier) / 2
        wind, frequency = _air_through_rise(air, plume, rise)
    return min(rise, bent_over)


@equation
def _leave_stack(air: Record, source: Record, release: Record, plume: Record) -> None:
    """Give the plume its exit temperature, its fluxes and its height after stack-tip downwash."""
    ambient = plume.theta - LAPSE_RATE * (release.height + air.base_elevation)
    exit_k = max(release.temperature, ambient) if release.temperature > 0 else ambient + max(-release.temperature, 1e-5)
    flow = release.velocity * source.diameter**2 / (4 * exit_k)
    upward = release.velocity if source.kind == OPEN_STACK else BLOCKED_VELOCITY
    plume.exit_temperature = exit_k
    plume.buoyancy = max(flow * GRAVITY * (exit_k - ambient), _LEAST_FLUX)
    plume.momentum = max(flow * upward * ambient, _LEAST_FLUX)
    if source.kind == CAPPED_STACK or (source.kind == OPEN_STACK and source.tip_downwash):
        plume.height = max(release.height - tip_downwash(source.diameter, upward, plume.wind), 0.0)


@equation
def start_plume(air: Record, source: Record, release: Record, plume: Record) -> None:
    """Fill ``plume`` with all that is the same for every receptor in this hour."""
    plume.stack_height = plume.height = release.height
    plume.sigma_y, plume.sigma_z, plume.decay = release.sigma_y, release.sigma_z, source.decay
    plume.wind, _, plume.sigma_w, plume.gradient = flow_at(air, release.height)
    plume.theta = theta_at(air, release.height)
    plume.rises, plume.is_area = source.kind < VOLUME, source.kind == AREA
    plume.in_mixed_layer = not air.stable and release.height < air.mixing_height
    plume.buoyancy = plume.final_rise = plume.centre_rise = plume.centre_distance = plume.penetration = 0.0
    if plume.rises:
        _leave_stack(air, source, release, plume)
        if plume.in_mixed_layer:
            _settle_convective_rise(air, plume)
        else:
            _settle_stable_rise(air, plume)
    direction = math.radians(direction_at(air, min(release.height + plume.final_rise / 2, 4000.0)))
    plume.east, plume.north = -math.sin(direction), -math.cos(direction)
