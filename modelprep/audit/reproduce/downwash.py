"""A run's downwash data made again by EPA's BPIPPRM, from an input file of our own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import shapely

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.corrections import Correction, set_fields
from modelprep.audit.submittal.releases import STACKS, Release
from modelprep.audit.submittal.runs import AermodRun
from modelprep.decks.bpip.downwash import read_arrays
from modelprep.run.programs.preprocessors import run_bpipprm
from postproc.readers.bpip import BpipBuilding, BpipStack, BpipTier
from postproc.support.errors import InputError, ModelError

NO_BPIPPRM = "BPIPPRM was not given (--bpipprm)"
THE_APPLICATION = "the application"


class Layout(NamedTuple):
    """Buildings and stacks in metres, with words for where they come from."""

    origin: str
    buildings: Sequence[BpipBuilding]
    stacks: Mapping[Release, BpipStack]
    utm: bool = True
    plant_north_deg: float = 0.0


def layout_of(context: Context, run: AermodRun) -> Layout:
    """Return the buildings of BPIP's input in the submittal, or else the application's; `NotEvaluated` with neither."""
    if (file := run.bpip_input) and file.buildings:
        releases = run.by_bpip_name(stack.name for stack in file.stacks)
        stacks = {releases[stack.name]: stack for stack in file.stacks if stack.name in releases}
        if stacks:
            return Layout("BPIP's input", file.buildings, stacks, file.utm, file.plant_north_deg)
    return application_layout(context, run)


def application_layout(context: Context, run: AermodRun) -> Layout:
    """Return the application's buildings, with those stacks of a run that it has; `NotEvaluated` without either."""
    facility = context.facility
    if facility is None or not facility.buildings:
        raise NotEvaluated("neither BPIP's input nor an application gives the buildings")
    east, north = context.origin(run)
    stacks = {
        release: BpipStack("", source.elevation_m or 0.0, release["height_m"], source.x - east, source.y - north, 0)
        for release in run.releases
        if release.type in STACKS and (source := release.source) and context.stated(run, release)
    }
    if not stacks:
        raise NotEvaluated("no stack of the application is in the run")
    buildings = []
    for building in facility.buildings:
        tiers = [
            BpipTier(tier.height, list(part.exterior.coords[:-1]), 0)
            for tier in building.levels
            for part in shapely.get_parts(tier.footprint)
        ]
        corner = shapely.Point(tiers[0].corners[0])
        nearest = min(stacks.values(), key=lambda stack: corner.distance(shapely.Point(stack.x, stack.y)))
        base_m = nearest.base_elevation_m if building.elevation is None else building.elevation
        buildings.append(BpipBuilding(building.id, base_m, tiers, 0))
    return Layout(THE_APPLICATION, buildings, stacks)


def made_again(context: Context, layout: Layout) -> dict[Release, dict[str, list[float]]]:
    """Return each stack's five arrays as BPIPPRM gives them; `NotEvaluated` if it cannot be run."""
    if context.bpipprm is None:
        raise NotEvaluated(NO_BPIPPRM)
    program, text = context.bpipprm, _input_text(layout)

    def run() -> dict[str, dict[str, list[float]]]:
        try:
            return read_arrays(run_bpipprm(program, text, 60 * context.limit["rerun_minutes"]), "BPIPPRM's output")
        except (ModelError, InputError) as error:
            raise NotEvaluated(error.problems[0].message) from None

    arrays = context.attempt(("bpipprm", text), run)
    return {release: arrays[f"S{number}"] for number, release in enumerate(layout.stacks) if f"S{number}" in arrays}


def with_downwash(context: Context, run: AermodRun, release: Release) -> tuple[Correction, ...]:
    """Return the correction that gives a stack the downwash data that BPIPPRM makes; none if it cannot be run."""
    try:
        arrays = made_again(context, layout_of(context, run))
    except NotEvaluated:
        return ()
    words = "the downwash data that BPIPPRM gives"
    return (set_fields(words, [release.id], building=arrays[release]),) if release in arrays else ()


def _input_text(layout: Layout) -> str:
    """Return BPIPPRM's input for a layout. It holds only numbers and names of our own."""
    system = "UTMY" if layout.utm else "UTMN"
    lines = ["'Rerun for an audit'", "'P'", "'METERS' 1.0", f"'{system}' {layout.plant_north_deg:.4f}"]
    lines.append(str(len(layout.buildings)))
    for number, building in enumerate(layout.buildings):
        lines.append(f"'B{number}' {len(building.tiers)} {building.base_elevation_m:.5f}")
        for tier in building.tiers:
            lines += [f"{len(tier.corners)} {tier.height_m:.5f}", *(f"{x:.5f} {y:.5f}" for x, y in tier.corners)]
    lines.append(str(len(layout.stacks)))
    for number, stack in enumerate(layout.stacks.values()):
        lines.append(f"'S{number}' {stack.base_elevation_m:.5f} {stack.height_m:.5f} {stack.x:.5f} {stack.y:.5f}")
    return "\n".join(lines) + "\n"
