"""Whether the land, the ground and the buildings round the sources are the application's."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import shapely
from shapely import affinity

from modelprep.audit.application.slips import agrees, likely_slip
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checks.application.ground import NO_GROUND, ground_findings
from modelprep.audit.checks.common import modeled_sources
from modelprep.audit.corrections import set_fields
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.releases import Release
from modelprep.audit.submittal.runs import AermodRun, Run, ScreenRun
from modelprep.facility.model.sources import Outlet
from modelprep.geometry.buildings import Structure
from modelprep.screen import Case
from postproc.readers.bpip import BpipFile
from postproc.support.wording import figure


@check(
    "application.land_use",
    "error",
    "run",
    basis=basis.SCREENING,
    request="Run with the application's land use, or submit the analysis that supports the other.",
)
def land_use(context: Context, run: Run) -> Iterator[Finding]:
    """Urban or rural dispersion, and the urban population, are as the application states."""
    facility = context.application.facility
    stated = facility.site.land_use
    if isinstance(run, AermodRun):
        yield from _unsupported_urban(run, is_stated=stated is not None)
    if stated is None:
        raise NotEvaluated("the application does not state the land use")
    # ISC is urban or rural for the whole run, and AERMOD source by source.
    isc_urban = isinstance(run, AermodRun) and run.deck.model == "ISC" and "URBAN" in run.deck.options.model_options
    for modeled in modeled_sources(context, run):
        release = modeled.first
        used = "urban" if release.urban or isc_urban else "rural"
        if used == stated:
            continue
        message = f"{release.id} is modeled with {used} dispersion, but the application says that the land is {stated}."
        cause = f"the {used} option chosen for {stated} land"
        finding = release.finding("urban", message, found=used, expected=stated, cause=cause)
        if isinstance(run, AermodRun):
            keyword = next((word for word in ("URBANOPT", "URBANSRC") if run.place(word).line), "MODELOPT")
            file, line = run.place(keyword)
            to_rural = set_fields(
                f"rural dispersion for {release.id}", [piece.id for piece in modeled.pieces], urban=False
            )
            finding = replace(finding, file=file, line=line, corrections=(to_rural,) if stated == "rural" else ())
        yield finding
    population = facility.aermod.urban_population
    if population and isinstance(run, AermodRun) and run.deck.options.urban_areas:
        area = run.deck.options.urban_areas[0]
        if not agrees(area.population, population, percent=10):
            found, expected = figure(area.population), figure(population)
            message = f"The urban population is {found} in the model, but {expected} in the application."
            yield Finding(message, file=area.file, line=area.line, found=found, expected=expected, severity="warning")


def _unsupported_urban(run: AermodRun, *, is_stated: bool) -> Iterator[Finding]:
    """Yield a warning for an urban area where the land use is not stated, and for a roughness other than AERMOD's."""
    for area in run.deck.options.urban_areas:
        if not is_stated:
            message = "The run uses urban dispersion, and the application does not state the land use."
            yield Finding(message, area.file, area.line, found="urban", severity="warning", kind="unstated")
        if area.roughness_m != 1:
            message = f"The urban roughness length is {area.roughness_m:g} m, where the regulatory default is 1 m."
            yield Finding(message, area.file, area.line, severity="warning", kind="roughness")


@check(
    "application.terrain",
    "error",
    "run",
    basis=basis.APPLICATION,
    request="Model the ground as the application describes it, in metres.",
    thresholds=("elevation_m", "elevation_step_m"),
)
def terrain(context: Context, run: Run) -> Iterator[Finding]:
    """Sources and receptors stand on the application's ground, and a SCREEN3 run has the terrain that it states."""
    if isinstance(run, ScreenRun):
        yield from _screen3_terrain(context, run)
    else:
        yield from ground_findings(context, run)


def _screen3_terrain(context: Context, run: ScreenRun) -> Iterator[Finding]:
    """Yield a finding if the highest ground in a SCREEN3 run is over 1 m lower than the application's."""
    compared = False
    for modeled in modeled_sources(context, run):
        release, plan = modeled.first, context.application.plans[modeled.name]
        if not (run.case and plan.cases) or context.is_for_a_raised_place(run):
            continue
        compared = True
        modeled_m, stated_m = _highest_ground(run.case), _highest_ground(plan.cases[0])
        if modeled_m < stated_m - 1:
            message = f"The terrain round {release.id} rises {figure(modeled_m)} m in the run"
            message += f", but {figure(stated_m)} m in the application."
            yield release.finding(
                "terrain", message, found=f"{modeled_m:g} m", expected=f"{stated_m:g} m", effect="understates"
            )
    if not compared:
        raise NotApplicable(NO_GROUND)


def _highest_ground(case: Case) -> float:
    """Return the highest terrain at any receptor of a SCREEN3 case, in metres above the stack's base."""
    points = (*case.distances, *case.complex_terrain)
    return max([0.0, *(span.terrain for span in case.ranges), *(point.terrain for point in points)])


@check(
    "application.buildings",
    "error",
    "run",
    basis=basis.APPLICATION,
    request="Use the application's buildings, in metres, and run BPIPPRM and the model again.",
    thresholds=("value_percent", "position_m"),
)
def buildings(context: Context, run: Run) -> Iterator[Finding]:
    """The buildings in BPIP's input, in the downwash data and in a SCREEN3 run are the application's."""
    application = context.application
    percent = max(context.limit["value_percent"], 2)
    heights_m = [tier.height for building in application.facility.buildings for tier in building.levels]
    structures = [
        (modeled.first, structure)
        for modeled in modeled_sources(context, run)
        if modeled.name in application.plans and (structure := application.plans[modeled.name].structure)
    ]
    if not heights_m and not structures:
        raise NotApplicable("the application has no buildings")
    if isinstance(run, ScreenRun):
        for release, structure in structures:
            yield from _screen3_building(context, run, release, structure, percent)
    elif bpip_findings := list(_bpip_buildings(context, run, percent)):
        yield from bpip_findings  # the downwash data come from that input, so they need no finding of their own
    else:
        for release, structure in structures:
            highest_m = max(release.building.get("BUILDHGT", ()), default=0)
            if highest_m > 0 and not any(agrees(highest_m, height_m, percent) for height_m in heights_m):
                yield from _size_findings(release, (highest_m,), (structure.height,), percent)


def _screen3_building(
    context: Context, run: ScreenRun, release: Release, structure: Structure, percent: float
) -> Iterator[Finding]:
    """Yield a finding if a SCREEN3 run's building is neither ``structure`` nor another whose wake reaches the stack.

    ``structure`` is the application's controlling building for the stack ``release``. Sizes may be ``percent`` off.
    """
    if run.case is None or run.case.building is None:
        return
    box = run.case.building
    modeled_m = (box.height, box.min_width, box.max_width)
    if not _is_influencing(context, run, modeled_m, percent):
        yield from _size_findings(
            release, modeled_m, (structure.height, structure.short_side, structure.long_side), percent
        )


def _size_findings(
    release: Release, modeled_m: tuple[float, ...], stated_m: tuple[float, ...], percent: float
) -> Iterator[Finding]:
    """Yield one finding if any size of the building at a stack is over ``percent`` off the application's.

    ``modeled_m`` and ``stated_m`` each hold the height alone, or the height, width and length.
    """
    for size_m, stated_size_m in zip(modeled_m, stated_m, strict=True):
        if agrees(size_m, stated_size_m, percent):
            continue
        found = " × ".join(map(figure, modeled_m)) + " m"
        expected = " × ".join(map(figure, stated_m)) + " m"
        what = "height" if len(stated_m) == 1 else "height, width and length"
        yield release.finding(
            "BUILDHGT" if release.source else "building_height_m",
            f"The building at {release.id} has a {what} of {found} in the model, but {expected} in the application.",
            found=found,
            expected=expected,
            cause=likely_slip("side_m", size_m, stated_size_m),
            explains=(f"bpip {release.id}",),
        )
        return


def _is_influencing(context: Context, run: ScreenRun, sizes_m: tuple[float, ...], percent: float) -> bool:
    """Return whether a building of these sizes is one of the application's whose wake can reach the run's stack.

    ``sizes_m`` is the height, the width and the length, and each may be ``percent`` off.
    """
    source = context.stated(run, run.releases[0])
    if not isinstance(source, Outlet):
        return False
    for structure in context.application.screened[source.id].surroundings.skyline.influencing(source):
        stated_m = (structure.height, structure.short_side, structure.long_side)
        if all(agrees(size, stated, percent) for size, stated in zip(sizes_m, stated_m, strict=True)):
            return True
    return False


def _bpip_shift(context: Context, run: AermodRun, bpip: BpipFile) -> tuple[float, float] | None:
    """Return the metres east and north that turn BPIP's coordinates into the application's.

    BPIP may have an origin of its own, so the shift is taken from a stack that both have. It is None without one.
    """
    releases = run.by_bpip_name(stack.name for stack in bpip.stacks)
    shifts = []
    for stack in bpip.stacks:
        stated = context.stated(run, releases[stack.name]) if stack.name in releases else None
        if stated and stated.position:
            x, y = stated.position
            shifts.append((x - stack.x, y - stack.y))
    if not shifts:
        return None
    has_same_origin = min(abs(east) + abs(north) for east, north in shifts) < 10_000
    return (0.0, 0.0) if has_same_origin else shifts[0]


def _controlling_buildings(context: Context) -> set[str]:
    """Return the IDs of the application's buildings that set the GEP height of some stack, alone or in a group."""
    structures = [plan.structure for plan in context.application.plans.values() if plan.structure]
    return {name for structure in structures for name in structure.name.split(" + ")}


def _bpip_buildings(context: Context, run: AermodRun, percent: float) -> Iterator[Finding]:
    """Yield a finding for each tier of a controlling building that BPIP's input lacks, or has at another height.

    A controlling building is one that sets some stack's GEP height. Heights may be ``percent`` off. Nothing is compared
    if BPIP's coordinates are turned to the plant's north, or it shares no stack with the application.
    """
    bpip, tolerance_m = run.bpip_input, context.limit["position_m"]
    if bpip is None or bpip.plant_north_deg or (shift := _bpip_shift(context, run, bpip)) is None:
        return
    bpip_tiers = [
        (tier, affinity.translate(shapely.make_valid(shapely.Polygon(tier.corners)), *shift))
        for building in bpip.buildings
        for tier in building.tiers
        if len(tier.corners) > 2
    ]
    controlling = _controlling_buildings(context)
    consequences = tuple(f"bpip {release.id}" for release in run.releases)
    for building in context.application.facility.buildings:
        if building.id not in controlling:
            continue
        for level in building.levels:
            inside = [tier for tier, outline in bpip_tiers if outline.within(level.footprint.buffer(tolerance_m))]
            has_height = any(agrees(tier.height_m, level.height, percent) for tier in inside)
            tall_enough = [
                outline for tier, outline in bpip_tiers if tier.height_m > level.height * (1 - percent / 100)
            ]
            if has_height and level.footprint.within(shapely.union_all(tall_enough).buffer(tolerance_m)):
                continue
            if inside and not has_height:
                found, expected = f"{figure(inside[0].height_m)} m", f"{figure(level.height)} m"
                message = f"The building {building.id} is {found} high in BPIP's input"
                message += f", but {expected} in the application."
                cause = likely_slip("side_m", inside[0].height_m, level.height)
                yield Finding(
                    message,
                    file=str(bpip.file),
                    line=inside[0].line,
                    found=found,
                    expected=expected,
                    cause=cause,
                    explains=consequences,
                )
            else:
                message = f"The building {building.id} of the application is missing from BPIP's"
                message += " input, or has another outline."
                line = bpip.buildings[0].line if bpip.buildings else 1
                yield Finding(message, file=str(bpip.file), line=line, follows=("shift",), explains=consequences)
