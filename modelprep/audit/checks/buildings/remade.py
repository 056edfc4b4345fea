"""Whether the downwash data follow from the buildings."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
import shapely
from shapely import affinity

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checks.common import releases_of_type
from modelprep.audit.corrections import set_fields
from modelprep.audit.findings import Finding, Reproduction
from modelprep.audit.reproduce.downwash import (
    THE_APPLICATION,
    Layout,
    application_layout,
    layout_of,
    made_again,
    with_downwash,
)
from modelprep.audit.reproduce.materiality import is_material
from modelprep.audit.submittal.releases import STACKS, Release
from modelprep.audit.submittal.runs import AermodRun
from modelprep.decks.bpip.downwash import is_whole
from modelprep.decks.bpip.wakes import Arrays, BasedTier, WakeLayout
from postproc.support.wording import counted

Shape = TypeVar("Shape", shapely.Point, shapely.Polygon)

_AS_DRAWN_M = 1.0  # the application's outlines need not be the very corners that BPIP was given


@check(
    "buildings.rerun",
    "error",
    "aermod",
    basis="EPA's BPIPPRM, run again",
    request="Run BPIPPRM on the plant's buildings, submit its input and output, and run AERMOD with that output.",
    thresholds=("building_m", "rerun_minutes"),
)
def remade(context: Context, run: AermodRun) -> Iterator[Finding]:
    """BPIPPRM (--bpipprm) gives the deck's downwash data again, from BPIP's input or else the application's buildings.

    Without the program, data that cannot be those of the buildings are still found, but the check does not pass.
    """
    if not any(map(_has_wake, releases_of_type(run, STACKS, "stack"))):
        raise NotApplicable("no stack has downwash data")
    layout = layout_of(context, run)
    try:
        differing = _differing(context, layout)
    except NotEvaluated:
        misfits = list(_misfits(layout)) if layout.origin != THE_APPLICATION else []
        yield from misfits or _unlike_the_application(context, run)
        raise
    if not differing and layout.origin != THE_APPLICATION:
        yield from _unlike_the_application(context, run)
    for release, (arrays, keyword, direction, count) in differing.items():
        found, expected = f"{release.building[keyword][direction]:g} m", f"{arrays[keyword][direction]:g} m"
        message = f"The downwash data of {release.id} are not those that BPIPPRM gives for the buildings of"
        message += f" {layout.origin}: {keyword} at {10 * (direction + 1)}° is {found} in the deck, and {expected} when"
        message += f" it is run again. They differ in {counted(count, 'direction')}."
        yield release.finding(
            keyword,
            message,
            found=found,
            expected=expected,
            severity="error" if run.bpip_input else "warning",
            cause="BPIP's output is from other buildings" if run.bpip_input and run.bpip_output else "",
            topics=(f"bpip {release.id}",),
            kind="",
            corrections=with_downwash(context, run, release),
        )


def _has_wake(release: Release) -> bool:
    return any(release.building.get("BUILDHGT", ()))


def _differing(context: Context, layout: Layout) -> dict[Release, tuple[dict[str, list[float]], str, int, int]]:
    """Return, for each stack whose data differ: BPIPPRM's arrays, and the worst value's keyword and direction from 0.

    The last item is the count of directions that differ.
    """
    tolerance_m = context.limit["building_m"]
    if layout.origin == THE_APPLICATION:
        tolerance_m = max(tolerance_m, _AS_DRAWN_M)
    differing = {}
    for release, arrays in made_again(context, layout).items():
        if is_whole(release.building) and is_whole(arrays):
            gaps_m = np.abs([np.subtract(release.building[keyword], values) for keyword, values in arrays.items()])
            if count := int((gaps_m > tolerance_m).any(axis=0).sum()):
                row, direction = np.unravel_index(gaps_m.argmax(), gaps_m.shape)
                differing[release] = arrays, list(arrays)[row], int(direction), count
    return differing


def _misfitting(layout: Layout) -> Iterator[tuple[Release, str, Callable[[], Arrays]]]:
    """Yield each stack whose downwash data cannot be those of the buildings, by their geometry.

    With it come a clause on how, and a function that estimates the right data.
    """

    def turned(shape: Shape) -> Shape:
        return affinity.rotate(shape, -layout.plant_north_deg, origin=(0, 0))

    tiers = [
        BasedTier(building.name, tier.height_m, building.base_elevation_m, turned(shapely.Polygon(tier.corners)))
        for building in layout.buildings
        for tier in building.tiers
        if len(tier.corners) > 2
    ]
    wakes = WakeLayout(tiers) if tiers else None
    for release, stack in layout.stacks.items():
        if wakes and _has_wake(release) and is_whole(release.building):
            place = turned(shapely.Point(stack.x, stack.y))
            if clause := wakes.mismatch(place, stack.base_elevation_m, release.building):
                sentence = f"The downwash data of {release.id} do not fit the buildings of {layout.origin}: {clause}."
                yield release, sentence, partial(wakes.dimensions, place, stack.base_elevation_m)


def _misfits(layout: Layout) -> Iterator[Finding]:
    """Yield a warning for each stack whose downwash data cannot be those of BPIP's input."""
    for release, message, _ in _misfitting(layout):
        yield release.finding("BUILDHGT", message, severity="warning", topics=(f"bpip {release.id}",), kind="")


def _unlike_the_application(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Yield a warning for each stack whose downwash data are not those of the application's buildings, if it matters.

    A consultant may rightly draw the buildings in more detail. So the data are estimated from the application's, and
    the hourly model shows what they would give.
    """
    try:
        layout = application_layout(context, run)
    except NotEvaluated:
        return
    findings = []
    for release, message, estimate in _misfitting(layout):
        if arrays := estimate():
            building = {keyword: list(values) for keyword, values in arrays.items()}
            correction = set_fields("the wakes of the application's buildings", [release.id], building=building)
            finding = release.finding("BUILDHGT", message, severity="warning", topics=(f"bpip {release.id}",), kind="")
            findings.append(replace(finding, effect="understates", corrections=(correction,)))
    matters = findings and is_material(context, run, [fix for finding in findings for fix in finding.corrections])
    if matters or (matters is None and not run.bpip_input):
        yield from findings


def downwash_reproduction(context: Context, run: AermodRun) -> Iterator[Reproduction]:
    """Yield what came of making a run's downwash data again, if it has any."""
    stacks = [release for release in run.releases if _has_wake(release)]
    if not stacks:
        return
    with suppress(ArithmeticError):
        try:
            layout = layout_of(context, run)
            differing = _differing(context, layout)
        except NotEvaluated as reason:
            yield Reproduction(run.name, "downwash data", "BPIPPRM", "not reproduced", str(reason))
            return
        compared = sum(release in layout.stacks for release in stacks)
        detail = f"{compared} of {counted(len(stacks), 'stack')}, from the buildings of {layout.origin}"
        if not compared and not differing:
            yield Reproduction(run.name, "downwash data", "BPIPPRM", "not reproduced", detail)
        else:
            yield Reproduction(run.name, "downwash data", "BPIPPRM", "differs" if differing else "agrees", detail)
