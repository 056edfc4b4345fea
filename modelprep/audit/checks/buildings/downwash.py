"""Whether stacks near buildings have downwash data, and take no credit for height above GEP."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import shapely

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated, check
from modelprep.audit.checks.common import releases_of_type
from modelprep.audit.findings import Effect, Finding, Severity
from modelprep.audit.reproduce.downwash import with_downwash
from modelprep.audit.submittal.releases import NO_RISE_M_S, STACKS, Release
from modelprep.audit.submittal.runs import AermodRun, Run, ScreenRun
from modelprep.geometry.buildings import REACH
from postproc.readers.bpip import BpipFile
from postproc.support.wording import figure

_SURE_REACH = 0.9 * REACH  # in L. BPIP takes L for each direction, so it may find no wake at the rim of 5 L.


class _Wake(NamedTuple):
    """A building's wake at a stack: its top, H + 1.5 L, and words for the building."""

    top_m: float
    building: str


def _wakes(context: Context, run: Run) -> dict[Release, _Wake]:
    """Return the wake at each stack that is within 5 L of a building.

    The application's buildings come first. BPIP's output adds other stacks, and so does its input if it has no output.

    L is the lesser of a building's height H and its projected width. A wake has its top, H + 1.5 L, in metres.
    """
    wakes = {}
    if isinstance(run, AermodRun) and run.bpip_output:
        wakes = _wakes_in_bpip_output(run, run.bpip_output)
    elif isinstance(run, AermodRun) and run.bpip_input:
        wakes = _wakes_in_bpip_input(run, run.bpip_input)
    if context.facility:
        wakes |= _wakes_in_application(context, run)
    return wakes


def _wakes_in_bpip_output(run: AermodRun, bpip: BpipFile) -> dict[Release, _Wake]:
    """Return the wake at each stack for which BPIP's table of GEP heights gives H + 1.5 L."""
    releases = run.by_bpip_name(row.stack for row in bpip.gep)
    wakes: dict[Release, _Wake] = {}
    for row in bpip.gep:
        if row.stack in releases and row.equation_height_m > 0:
            wakes.setdefault(releases[row.stack], _Wake(row.equation_height_m, "a building in BPIP's output"))
    return wakes


def _wakes_in_bpip_input(run: AermodRun, bpip: BpipFile) -> dict[Release, _Wake]:
    """Return the highest wake at each stack that is well within 5 L of a tier in BPIP's input.

    L is the lesser of the tier's height H and its mean width, and the wake's top is H + 1.5 L metres. Well within means
    4.5 L, since BPIP takes L for each direction and may find no wake at the very rim.
    """
    releases = run.by_bpip_name(stack.name for stack in bpip.stacks)
    stacks = [
        (releases[stack.name], shapely.Point(stack.x, stack.y)) for stack in bpip.stacks if stack.name in releases
    ]
    wakes: dict[Release, _Wake] = {}
    for building in bpip.buildings:
        for tier in building.tiers:
            outline = shapely.multipoints(tier.corners).convex_hull
            mean_width_m = outline.length / math.pi  # of a convex outline, projected over all directions
            scale_m = min(tier.height_m, mean_width_m)  # L
            wake = _Wake(tier.height_m + 1.5 * scale_m, f"the building {building.name} of BPIP's input")
            for release, position in stacks:
                if outline.distance(position) < _SURE_REACH * scale_m:
                    wakes[release] = max(wake, wakes.get(release, wake))
    return wakes


def _wakes_in_application(context: Context, run: Run) -> dict[Release, _Wake]:
    """Return the wake of the application's controlling building at each modeled source that has one.

    That building is the one that sets the source's GEP height. A stack at the rim of its reach is left out if the deck
    has downwash data for it.
    """
    wakes = {}
    for modeled in context.reconciled(run).sources.values():
        plan = context.application.plans.get(modeled.name)  # a neighbour has none
        structure, release = plan.structure if plan else None, modeled.first
        if structure is None:
            continue
        position = context.application.sources[modeled.name].footprint
        sure_reach_m = _SURE_REACH * min(structure.height, structure.short_side)
        is_at_rim = position is not None and position.distance(structure.footprint) > sure_reach_m
        if is_at_rim and release.building:
            continue  # BPIP was run for this stack, and even its zeros are believed here
        name = structure.name.removeprefix("the stated building")
        wakes[release] = _Wake(structure.formula_height, f"the building {name}".strip())
    return wakes


def _is_worst_without_a_wake(context: Context, run: ScreenRun) -> bool:
    """Return whether our own screen finds this run's source at its worst with no building.

    A wake can lower a SCREEN3 result by spreading a low plume, and most winds leave the stack outside it.
    """
    if run.case is None or (source := context.stated(run, run.releases[0])) is None:
        return False
    height = run.case.receptor_height
    worst = [case for case in context.application.worst_cases(source.id) if abs(case.receptor_height - height) < 1]
    return bool(worst) and not any(case.building for case in worst)


@check(
    "buildings.downwash",
    "error",
    "run",
    basis=basis.OUTLETS,
    request="Model the building's downwash, or show that the agency does not ask for it.",
)
def downwash(context: Context, run: Run) -> Iterator[Finding]:
    """A stack below GEP height within 5 L of a building has downwash data. Above H + 1.5 L, its lack is a note."""
    stacks, wakes = releases_of_type(run, (*STACKS, "FLARE"), "stack"), _wakes(context, run)
    facility, is_waived = context.facility, False
    if facility:
        is_waived = not (facility.screen.downwash if isinstance(run, ScreenRun) else facility.aermod.downwash)
    if isinstance(run, ScreenRun):
        if run.case and run.case.building:
            return
        if not is_waived and _is_worst_without_a_wake(context, run):
            return
    without_data = [release for release in stacks if not any(release.building.get("BUILDHGT", ()))]
    for release in without_data:
        if release not in wakes or release["height_m"] >= max(wakes[release].top_m, context.limit["gep_m"]):
            continue
        has_none = without_data == stacks
        finding = _no_downwash(run, release, wakes[release], is_waived=is_waived, no_stack_has_data=has_none)
        yield replace(finding, corrections=with_downwash(context, run, release) if isinstance(run, AermodRun) else ())
    has_bpip_files = isinstance(run, AermodRun) and (run.bpip_input or run.bpip_output)
    if without_data and not facility and not has_bpip_files:
        raise NotEvaluated("neither an application nor BPIP's files show the buildings")


def _no_downwash(run: Run, release: Release, wake: _Wake, *, is_waived: bool, no_stack_has_data: bool) -> Finding:
    """Return the finding that a stack near a building has no downwash data.

    It is a note if the stack tops the wake, and a warning for a pseudo-point or if the application waives downwash.
    """
    message = f"{release.id} has no building downwash data, though it is {figure(release['height_m'])} m high"
    message += f" and within 5 L of {wake.building}, whose wake reaches H + 1.5 L = {figure(wake.top_m)} m."
    if is_waived:
        message += " The application leaves downwash out."
    is_pseudo_point = max(release["velocity_m_s"], release["diameter_m"]) <= NO_RISE_M_S
    severity: Severity
    effect: Effect
    if release["height_m"] >= wake.top_m:
        severity, effect = "note", "none"
    elif is_pseudo_point:
        severity, effect = "warning", "unknown"
    elif is_waived:
        severity, effect = "warning", "understates"
    else:
        severity, effect = "error", "understates"
    return release.finding(
        "building_height_m" if isinstance(run, ScreenRun) else "SRCPARAM",
        message,
        severity=severity,
        effect=effect,
        topics=(f"bpip {release.id}", f"BUILDHGT {release.id}"),
        found="none",
        cause="the run was set up without buildings" if no_stack_has_data and severity == "error" else "",
    )


@check(
    "sources.gep",
    "error",
    "run",
    basis="Good engineering practice (GEP) height: the larger of 65 m and H + 1.5 L",
    request="Model the stack at its GEP height, or show that its whole height is creditable.",
    thresholds=("gep_m",),
)
def gep(context: Context, run: Run) -> Iterator[Finding]:
    """No stack is modeled above its GEP height. Where no building is known, a stack over 65 m is a warning."""
    always_creditable_m = context.limit["gep_m"]
    tall = [
        release
        for release in releases_of_type(run, STACKS, "stack")
        if release["height_m"] > always_creditable_m + 0.05
    ]
    wakes = _wakes(context, run) if tall else {}
    for release in tall:
        stated = context.stated(run, release)
        if stated and stated.type == "flare":
            continue  # its modeled height includes its flame
        wake_tops_m = _modeled_wake_tops(run, release)
        if release in wakes:
            wake_tops_m.insert(0, wakes[release].top_m)
        gep_m = max([always_creditable_m, *wake_tops_m])
        rounding_m = 0.5 if gep_m > always_creditable_m else 0.0  # H + 1.5 L is worked from rounded sizes
        if release["height_m"] > gep_m + rounding_m:
            buildings_are_known = bool(wake_tops_m or stated)
            found, expected = f"{figure(release['height_m'])} m", f"{figure(gep_m)} m"
            message = f"{release.id} is modeled at a height of {found}, above its GEP height of {expected}"
            message += "." if buildings_are_known else ", unless a building that is not in the files raises that."
            severity: Severity = "error" if buildings_are_known else "warning"
            yield release.finding(
                "height_m", message, found=found, expected=expected, severity=severity, effect="understates"
            )


def _modeled_wake_tops(run: Run, release: Release) -> list[float]:
    """Return H + 1.5 L in metres for SCREEN3's building, or for each direction of a stack's downwash data.

    H is the building's height, and L the lesser of that and its projected width: for SCREEN3, its diagonal.
    """
    if isinstance(run, ScreenRun) and run.case and (box := run.case.building):
        heights_m, widths_m = [box.height], [math.hypot(box.min_width, box.max_width)]
    else:
        heights_m, widths_m = release.building.get("BUILDHGT", []), release.building.get("BUILDWID", [])
    return [height + 1.5 * min(height, width) for height, width in zip(heights_m, widths_m, strict=False)]
