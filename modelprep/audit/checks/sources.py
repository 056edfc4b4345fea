"""Whether each source is plausible by itself."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from modelprep.audit.application.slips import QUANTITIES, amount
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checking.run_values import criteria_of
from modelprep.audit.checks.common import is_near_ambient, releases_of_type
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.submittal.releases import NO_RISE_M_S, RECTANGLES, SPREAD, STACKS, Release
from modelprep.audit.submittal.runs import AermodRun, Run
from modelprep.facility.model import sources as kinds
from modelprep.methods.stacks import FLARE_HEAT_LOSS, FLARE_K, FLARE_M_S
from modelprep.screen import Flare
from postproc.support.wording import figure

_CONFIRM = "Confirm the value and its unit, or correct it and run again."
_FATAL_K = 200.0  # AERMOD refuses a positive temperature below this
_FLARE_IN_F, _FLARE_IN_FT_S = 1832.0, 65.5  # a flare's usual 1,273 K and 20 m/s, as typed in the wrong units
# For each parameter, the name of the threshold that holds its warning level.
_STACK_LEVELS = {name: name for name in ("height_m", "temperature_k", "velocity_m_s", "diameter_m")}
_AREA_LEVELS = {"height_m": "release_height_m", "x_side_m": "area_side_m", "y_side_m": "area_side_m"}
_USUAL_SLIP = {"temperature_k": "°F or °R entered as kelvin", "velocity_m_s": "ft/s or ft/min entered as m/s"}


def _above_levels(context: Context, release: Release, levels: dict[str, str]) -> Iterator[Finding]:
    """Yield a warning for each parameter of a source that is implausibly high.

    ``levels`` gives each parameter's threshold by name: ``{"height_m": "release_height_m"}`` warns of a height above
    the review's threshold ``release_height_m``.
    """
    for name, threshold in levels.items():
        if release[name] > (most := context.limit[threshold]):
            found, level = amount(name, release[name]), amount(name, most)
            message = f"The {QUANTITIES[name][0]} of {release.id} is {found}, above the warning level of {level}."
            cause = _USUAL_SLIP.get(name, "feet entered as metres")
            yield release.finding(
                name,
                message,
                severity="warning",
                effect="understates",
                cause=cause,
                found=found,
                expected=f"at most {level}",
                explains=("W320",),
            )


@check("sources.flare", "warning", "run", basis=basis.OUTLETS, request=_CONFIRM, thresholds=("flare_heat_cal_s",))
def flare(context: Context, run: Run) -> Iterator[Finding]:
    """A flare has a plausible heat release, or 1,273 K, 20 m/s and a height that includes its flame."""
    flares = [
        release for release in releases_of_type(run, ("FLARE", "POINT"), "flare") if _is_flare(context, run, release)
    ]
    if not flares:
        raise NotApplicable("there is no flare")
    for release in flares:
        heat_cal_s = release["heat_release_cal_s"]
        if heat_cal_s < context.limit["flare_heat_cal_s"]:
            message = f"The heat release of the flare {release.id} is only {figure(heat_cal_s)} cal/s."
            cause = "MMBtu/hr entered as cal/s"
            yield release.finding(
                "heat_release_cal_s", message, found=f"{heat_cal_s:g}", cause=cause, effect="overstates"
            )
        elif release.type == "POINT" and not context.stated(run, release):  # else application.parameters judges it
            yield from _flare_as_stack(release)


def _flare_as_stack(release: Release) -> Iterator[Finding]:
    """Yield a finding if a stack that stands for a flare has unusual exit conditions, or is lower than its flame."""
    kelvin, speed_m_s = release["temperature_k"], release["velocity_m_s"]
    if abs(kelvin - FLARE_K) > 15 or abs(speed_m_s - FLARE_M_S) > 0.5:
        found, usual = f"{figure(kelvin)} K and {figure(speed_m_s)} m/s", f"{FLARE_K:,.0f} K and {FLARE_M_S:g} m/s"
        cause = ""
        if abs(kelvin - _FLARE_IN_F) < 2 or abs(speed_m_s - _FLARE_IN_FT_S) < 0.3:
            cause = "°F and ft/s entered as kelvin and m/s"
        message = f"The flare {release.id} leaves at {found}, where {usual} are usual."
        consequences = (f"velocity_m_s {release.id}", "W320")
        yield release.finding("temperature_k", message, found=found, expected=usual, cause=cause, explains=consequences)
        return
    # SCREEN3's effective diameter is 0.000988 √((1 − loss) × heat) m, which is solved here for the heat in cal/s.
    heat_cal_s = (release["diameter_m"] / 0.000988) ** 2 / (1 - FLARE_HEAT_LOSS)
    flame_m = Flare(height=0.0, heat_release=heat_cal_s).stack.height
    if release["height_m"] < flame_m:
        found = amount("height_m", release["height_m"])
        message = f"The flare {release.id} is {found} high, less than the {figure(flame_m)} m"
        message += " flame that its diameter implies."
        yield release.finding("height_m", message, found=found, cause="the flame's height left out")


def _is_flare(context: Context, run: Run, release: Release) -> bool:
    """Return whether a source is a flare: by the application, or else by its type, its ID or its exit conditions."""
    if stated := context.stated(run, release):
        return isinstance(stated, kinds.Flare)
    if release.type == "FLARE" or (release.source is not None and "FLARE" in release.id):
        return True
    kelvin = release["temperature_k"]
    has_flare_temperature = abs(kelvin - FLARE_K) < 1 or abs(kelvin - _FLARE_IN_F) < 1
    return has_flare_temperature and release["velocity_m_s"] >= FLARE_M_S - 0.5


@check("sources.stack", "warning", "run", basis=basis.AERMOD, request=_CONFIRM, thresholds=_STACK_LEVELS.values())
def stack(context: Context, run: Run) -> Iterator[Finding]:
    """A stack's height, temperature, velocity and diameter are below AERMOD's own warning levels."""
    for release in releases_of_type(run, STACKS, "stack"):
        yield from _above_levels(context, release, _STACK_LEVELS)


@check("sources.cold", "error", "run", basis=basis.PRACTICE, request=_CONFIRM, thresholds=("cold_k",))
def cold(context: Context, run: Run) -> Iterator[Finding]:
    """A positive exit temperature is plausible in kelvin. Under 200 K, which AERMOD refuses, it is an error."""
    for release in releases_of_type(run, STACKS, "stack"):
        if 0 < (kelvin := release["temperature_k"]) < context.limit["cold_k"]:
            found, celsius = amount("temperature_k", kelvin), figure(kelvin - 273.15, 3)
            message = f"The exit temperature of {release.id} is {found} ({celsius} °C)."
            severity: Severity = "error" if kelvin < _FATAL_K else "warning"
            cause = "°F or °C entered as kelvin"
            yield release.finding(
                "temperature_k",
                message,
                severity=severity,
                effect="overstates",
                cause=cause,
                found=found,
                expected=f"at least {context.limit['cold_k']:g} K",
                explains=("W320",),
            )


@check(
    "sources.pseudo_point",
    "warning",
    "run",
    basis=basis.FUGITIVES,
    request="Use a diameter of 0.001 m, or confirm that this is a real outlet.",
)
def pseudo_point(context: Context, run: Run) -> Iterator[Finding]:
    """A pseudo-point does not have the old diameter of 1 m."""
    for release in releases_of_type(run, ("POINT",), "stack"):
        is_real_stack = isinstance(context.stated(run, release), kinds.Stack)
        has_no_rise = release["velocity_m_s"] <= NO_RISE_M_S and is_near_ambient(release["temperature_k"])
        if has_no_rise and math.isclose(release["diameter_m"], 1, rel_tol=0.001) and not is_real_stack:
            message = f"The pseudo-point {release.id} has the old diameter of 1 m in place of 0.001 m"
            message += ", so stack-tip downwash lowers its plume by 3 m."
            yield release.finding("diameter_m", message, found="1 m", expected="0.001 m", effect="overstates")


@check(
    "sources.area",
    "warning",
    "run",
    basis=basis.AERMOD,
    request=_CONFIRM,
    thresholds=("area_side_m", "area_ratio", "release_height_m", "area_total_g_s"),
)
def area(context: Context, run: Run) -> Iterator[Finding]:
    """An area's height, sides and their ratio are below AERMOD's warning levels, and its whole rate is plausible."""
    for release in releases_of_type(run, SPREAD, "area source"):
        yield from _above_levels(context, release, _AREA_LEVELS)
        short, long = sorted((release["x_side_m"], release["y_side_m"]))
        if release.type in RECTANGLES and long > context.limit["area_ratio"] * short > 0:
            found = f"{figure(long / short, 3)}:1"
            message = (
                f"The sides of the area {release.id} are in the ratio {found}, over {context.limit['area_ratio']:g}:1."
            )
            request = "Split the area, or model it as a line."
            yield release.finding("x_side_m", message, found=found, kind="ratio", request=request, explains=("W391",))
        if release.rate > 1.001 * context.limit["area_total_g_s"]:
            found = f"{figure(release.rate)} g/s"
            message = f"The area {release.id} emits {found} in all: {figure(release.highest_rate)} g/s on each m²."
            cause = "an area's rate in g/s not divided by its area"
            yield release.finding("emission_rate", message, found=found, cause=cause, effect="overstates")


@check(
    "sources.volume",
    "warning",
    "run",
    basis=basis.AERMOD,
    request=_CONFIRM,
    thresholds=("volume_sigma_m", "release_height_m"),
)
def volume(context: Context, run: Run) -> Iterator[Finding]:
    """A volume's height and initial dimensions are below AERMOD's warning levels, and neither dimension is zero."""
    levels = {"height_m": "release_height_m", "sigma_y_m": "volume_sigma_m", "sigma_z_m": "volume_sigma_m"}
    for release in releases_of_type(run, ("VOLUME",), "volume source"):
        yield from _above_levels(context, release, levels)
        for name in ("sigma_y_m", "sigma_z_m"):
            if release[name] <= 0:
                message = f"The {QUANTITIES[name][0]} of the volume {release.id} is {release[name]:g}."
                yield release.finding(
                    name, message, found=f"{release[name]:g}", effect="overstates", explains=("W320",)
                )


@check("sources.rate", "warning", "aermod", basis=basis.AERMOD, request="Say why the source has this rate.")
def rate(context: Context, run: AermodRun) -> Iterator[Finding]:
    """No source has a negative rate, or a rate of zero, that the application does not explain."""
    for release in _all_releases(run):
        value = release["emission_rate"]
        has_hourly_file = release.source and release.source.hourly_file
        stated = context.stated(run, release)
        idle = value == 0 and not has_hourly_file and not stated
        if idle or (value < 0 and not (stated and stated.status == "retired")):
            message = f"The emission rate of {release.id} is {figure(value)}, so it "
            message += "adds nothing." if idle else "is subtracted from the others."
            yield release.finding("emission_rate", message, found=f"{value:g}", kind=str(idle), explains=("W320",))


@check("sources.duplicate", "warning", "aermod", basis=basis.PRACTICE, request="Confirm that these are two sources.")
def duplicate(context: Context, run: AermodRun) -> Iterator[Finding]:
    """No two sources of one group have the same position and parameters, unless the application has both."""
    first_of_its_kind: dict[object, Release] = {}
    for release in _all_releases(run):
        source = release.source
        if source is None or source.hourly_file:
            continue
        shape = (source.type, round(source.x, 1), round(source.y, 1), source.x2, source.y2, tuple(source.vertices))
        description = (shape, tuple(source.parameters.items()), tuple(source.factors))
        original = first_of_its_kind.setdefault(description, release)
        if original is release:
            continue
        stated = context.stated(run, release)
        if stated is not None and stated != context.stated(run, original):
            continue  # the application has both
        if any({release.id, original.id} <= set(group.members) for group in run.deck.groups.values()):
            message = f"{release.id} duplicates {original.id}: it has the same position, parameters and rate."
            yield release.finding("LOCATION", message, effect="overstates", topics=(f"duplicate {release.id}",))


def _all_releases(run: Run) -> Sequence[Release]:
    """Return all the sources of a run. If the files show none, the check is not evaluated."""
    if not run.releases:
        raise NotEvaluated("the sources are not all in the files")
    return run.releases


@check(
    "sources.property",
    "warning",
    "aermod",
    basis=basis.CONSISTENCY,
    request="Correct its coordinates or the boundary, or say whose source it is.",
    thresholds=("position_m",),
)
def on_property(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Every source is on the property, except a neighbour's in a run for a federal standard."""
    boundary = context.ground(run).boundary
    for release in run.releases:
        stated = context.stated(run, release)
        neighbour = stated.status in ("nearby", "retired") if stated else context.facility and criteria_of(run)
        if (gap := boundary.distance(release.footprint)) > context.limit["position_m"] and not neighbour:
            message = f"{release.id} is {figure(gap, 3)} m outside the property boundary."
            yield release.finding("LOCATION", message, found=f"{figure(gap, 3)} m", topics=(f"property {release.id}",))
