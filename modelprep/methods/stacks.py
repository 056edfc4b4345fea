"""Exit conditions of stacks, pseudo-points and flares."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

from modelprep.facility.model.sources import Flare, Fugitive, Stack
from modelprep.methods.working import AERMOD, SCREEN3, Derived
from postproc.support.wording import figure

AMBIENT_K = 293.0  # Georgia's guideline, II.1.A(iv)
# Texas, Modeling Fugitive Emissions as Pseudo-Point Sources: no plume rise, and no stack-tip downwash.
NO_RISE_M_S = 0.001
PSEUDO_DIAMETER_M = 0.001
# What SCREEN3 builds in. South Carolina's Emission Point Data Instructions, part B, give them where none is known.
FLARE_K, FLARE_M_S, FLARE_HEAT_LOSS = 1273.0, 20.0, 0.55

_HORIZONTAL_DEGREES = 90


@dataclass(frozen=True)
class Exit:
    """A point release in m, m/s and K. ``temperature`` is None at ambient."""

    height: float
    diameter: float
    velocity: float
    temperature: float | None
    outlet: Literal["open", "capped", "horizontal"]
    working: tuple[Derived, ...]


def equivalent_diameter(area_m2: float) -> float:
    """The diameter in m of the circle with an opening's area: d = √(4 A / π). Common practice.

    ``area_m2`` is the inside area of the opening, above 0.
    """
    return math.sqrt(4 * area_m2 / math.pi)


def exit_velocity(flow_m3_s: float, area_m2: float) -> float:
    """The mean velocity in m/s through an outlet: v = Q / A. Common practice.

    ``flow_m3_s`` is the actual flow at the exit temperature, 0 or more. ``area_m2`` is the inside area, above 0.
    """
    return flow_m3_s / area_m2


def vertical_velocity(velocity_m_s: float, degrees_from_vertical: float) -> float:
    """The upward part in m/s of a tilted outlet's exit velocity: v cos θ. Common practice.

    ``degrees_from_vertical`` is from 0, straight up, to below 90.
    """
    return velocity_m_s * math.cos(math.radians(degrees_from_vertical))


def flame_height(heat_cal_s: float) -> float:
    """The height in m that a flare's flame adds to its stack: 0.00456 H^0.478.

    ``heat_cal_s`` is H, the total heat release in cal/s, above 0. Source: the flare option of EPA's SCREEN3 (version
    13043), which states no range.
    """
    return float(0.00456 * heat_cal_s**0.478)


def flare_flux_ratio(velocity_m_s: float, temperature_k: float) -> float:
    """The buoyancy flux of a stack at 20 m/s and 1273 K, ÷ that of an equally wide one at these exit conditions.

    Briggs's flux goes as v d² (1 − 293/T) (Georgia's guideline, Appendix A). ``velocity_m_s`` is above 0, and
    ``temperature_k`` is above the ambient 293 K.
    """
    return FLARE_M_S * (1 - AMBIENT_K / FLARE_K) / (velocity_m_s * (1 - AMBIENT_K / temperature_k))


def flare_diameter(heat_cal_s: float, heat_loss: float = FLARE_HEAT_LOSS, flux_ratio: float = 1.0) -> float:
    """The diameter in m of the stack that has a flare's buoyancy flux: 0.000988 √((1 − loss) H r).

    ``heat_cal_s`` is H, the total heat release in cal/s, above 0. ``heat_loss`` is the share of it that is radiated,
    from 0 to below 1. ``flux_ratio`` is r, which is 1 at 20 m/s and 1273 K, and keeps the flux at other conditions.
    Source: the flare option of EPA's SCREEN3 (version 13043), where the loss is 0.55 and r is 1.
    """
    return 0.000988 * math.sqrt((1 - heat_loss) * heat_cal_s * flux_ratio)


def stack_exit(source: Stack | Fugitive) -> Exit:
    """A stack's or a fugitive's height, diameter, velocity and temperature as AERMOD takes them, in m, m/s and K.

    A capped or horizontal outlet keeps its real velocity and is marked as such, unless the rules give it no rise. A
    tilted one keeps the upward part, and a downward one gets the rules' velocity for no rise, usually 0.001 m/s.
    """
    if isinstance(source, Fugitive):
        return _pseudo_point_exit(source)
    working, defaults = [], source.rules.outlets
    area = source.outlet_area
    diameter = source.diameter or equivalent_diameter(area)
    if source.opening:
        sides = " m × ".join(map(figure, source.opening))
        working.append(Derived("Diameter", diameter, "m", f"circle with the area of the {sides} m opening"))
    velocity = source.velocity or 0.0
    if source.flow is not None:
        velocity = exit_velocity(source.flow, area)
        method = f"flow {figure(source.flow)} m³/s ÷ {figure(area)} m²"
        working.append(Derived("Exit velocity", velocity, "m/s", method))
    outlet: Literal["open", "capped", "horizontal"] = "open"
    if source.orientation > _HORIZONTAL_DEGREES:
        velocity = defaults.no_rise_m_s
        working.append(Derived("Exit velocity", velocity, "m/s", "a downward outlet gives no upward momentum"))
    elif defaults.capped_or_horizontal == "no rise" and (source.rain_cap or source.orientation == _HORIZONTAL_DEGREES):
        velocity, method = defaults.no_rise_m_s, "the rules give a capped or horizontal outlet no upward momentum"
        working.append(Derived("Exit velocity", velocity, "m/s", method, source.rules.documents.outlets))
    elif source.orientation == _HORIZONTAL_DEGREES:
        outlet = "horizontal"
    elif source.rain_cap:
        outlet = "capped"
    elif source.orientation:
        method = f"vertical part of {figure(velocity)} m/s at {source.orientation:g}° from vertical"
        velocity = vertical_velocity(velocity, source.orientation)
        working.append(Derived("Exit velocity", velocity, "m/s", method))
    return Exit(source.height, diameter, max(velocity, NO_RISE_M_S), source.temperature, outlet, tuple(working))


def _pseudo_point_exit(source: Fugitive) -> Exit:
    """A fugitive release as a pseudo-point: a stack at the ambient temperature, usually 1 mm wide and at 1 mm/s."""
    defaults, cited = source.rules.outlets, source.rules.documents.fugitives
    diameter, velocity = defaults.fugitive_diameter_m, defaults.no_rise_m_s
    method = "pseudo-point, free of stack-tip downwash" if diameter == PSEUDO_DIAMETER_M else "the rules' pseudo-point"
    working = (
        Derived("Diameter", diameter, "m", method, cited),
        Derived("Exit velocity", velocity, "m/s", "pseudo-point at ambient temperature", cited),
    )
    return Exit(source.height, diameter, velocity, None, "open", working)


def screening_exit(source: Stack | Fugitive) -> Exit:
    """A stack's or a fugitive's height, diameter, velocity and temperature as SCREEN3 takes them, in m, m/s and K.

    They are AERMOD's, but with 0.001 m/s for a capped or horizontal outlet, and 293 K for an ambient temperature.
    """
    release = stack_exit(source)
    if release.outlet != "open":
        method = f"a {release.outlet} outlet gives no upward momentum; AERMOD takes this velocity for it"
        velocity = source.rules.outlets.no_rise_m_s
        step = Derived("Screening velocity", velocity, "m/s", method, AERMOD)
        release = replace(release, velocity=velocity, working=(*release.working, step))
    if release.temperature is None:
        step = Derived(
            "Screening temperature", AMBIENT_K, "K", "equal to the ambient air", source.rules.documents.screening
        )
        release = replace(release, temperature=AMBIENT_K, working=(*release.working, step))
    return release


def is_usual_flare(source: Flare) -> bool:
    """Whether a flare has, or takes from the rules, the values that SCREEN3 builds in, to the form's rounding."""
    defaults = source.rules.outlets
    values = (
        (source.heat_loss, defaults.flare_heat_loss, FLARE_HEAT_LOSS),
        (source.velocity, defaults.flare_velocity_m_s, FLARE_M_S),
        (source.temperature, defaults.flare_temperature_k, FLARE_K),
    )
    return all(math.isclose(ruled if own is None else own, usual, rel_tol=0.002) for own, ruled, usual in values)


def flare_exit(source: Flare) -> Exit:
    """A flare as an equivalent stack, in m, m/s and K: as high as the top of its flame, and with its buoyancy flux.

    The diameter is chosen to give that flux. What is not stated is taken from the rules.
    """
    working, defaults, cited = [], source.rules.outlets, source.rules.documents.outlets

    def stated_or_default(name: str, stated: float | None, default: float, unit: str) -> float:
        """The stated value, or else the default, which is then noted in the working."""
        if stated is not None:
            return stated
        working.append(Derived(name, default, unit, "the rules' value where unknown", cited, is_default=True))
        return default

    temperature = stated_or_default("Flare temperature", source.temperature, defaults.flare_temperature_k, "K")
    velocity = stated_or_default("Flare velocity", source.velocity, defaults.flare_velocity_m_s, "m/s")
    heat_loss = stated_or_default("Heat loss fraction", source.heat_loss, defaults.flare_heat_loss, "")
    heat_cal_s = source.heat_release

    height = source.height + flame_height(heat_cal_s)
    method = f"{figure(source.height)} m + 0.00456 × ({figure(heat_cal_s)} cal/s)^0.478"
    working.append(Derived("Effective height", height, "m", method, SCREEN3))

    flux_ratio = flare_flux_ratio(velocity, temperature)
    diameter = flare_diameter(heat_cal_s, heat_loss, flux_ratio)
    method = f"0.000988 × √({1 - heat_loss:.3g} × {figure(heat_cal_s)} cal/s)"
    if not math.isclose(flux_ratio, 1):
        method += f" × {figure(math.sqrt(flux_ratio))}, to keep the buoyancy flux"
    working.append(Derived("Effective diameter", diameter, "m", method, SCREEN3))
    return Exit(height, diameter, velocity, temperature, "open", tuple(working))
