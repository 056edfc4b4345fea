"""What AERMOD's decks make of the site's terrain and buildings."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import shapely

from modelprep.decks.aermap import doubts as aermap_doubts
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.bpip import downwash as bpip
from modelprep.decks.bpip.wakes import WakeLayout
from modelprep.facility.model.sources import Outlet
from modelprep.geometry.buildings import BuildingWakes
from modelprep.geometry.terrain import missed_step, terrain_steps
from postproc.support.wording import figure
from postproc.verdict.ledger import Fact, not_honoured

_SAME_HEIGHT = 0.95  # a stated building this near to one in BPIPPRM's output is taken for that one


def facts(setup: Setup) -> Iterator[Fact]:
    """For the ledger: what became of the stated terrain, elevations and buildings."""
    yield from _terrain_gaps(setup)
    yield from aermap_doubts.facts(setup)
    yield from _downwash_gaps(setup)
    yield from _elevation_gaps(setup)


def _terrain_gaps(setup: Setup) -> Iterator[Fact]:
    """A fact that is not honoured for elevation files or stated terrain that AERMOD's receptors do not stand on."""
    facility, settings = setup.facility, setup.facility.aermod
    steps = [step for source in facility.sources for step in terrain_steps(facility, source)]
    if settings.elevation_files and not setup.on_terrain:
        reason = "AERMAP has not read the elevation files, so the ground is flat."
        yield not_honoured("aermod.elevation_files", reason, "Name AERMAP, or give its aermap_output.")
    elif any(step.height > 0 for step in steps) and not (setup.on_terrain or settings.flat):
        reason = "The screen is given higher ground, but AERMOD has no elevations."
        cure = "Give elevation_files or aermap_output under [aermod], or state flat = true."
        yield not_honoured("screen.terrain", reason, cure)
    elif setup.on_terrain and not setup.ground and not settings.flat:  # AERMAP's survey outranks a list of steps
        yield from _steps_without_receptors(setup)


def _steps_without_receptors(setup: Setup) -> Iterator[Fact]:
    """A fact that withholds the verdict for each source whose stated terrain no receptor stands on.

    The screen's terrain list may say that the ground is 30 m up from 500 m out, while the user's own receptors out
    there are lower. AERMOD would then miss that hill.
    """
    receptors = setup.receptors
    for model in setup.sources:
        source = model.source
        east, north = source.position or model.location[:2]
        distances, rises = np.hypot(receptors.x - east, receptors.y - north), receptors.elevation - model.elevation
        if missed := missed_step(terrain_steps(setup.facility, source), distances, rises):
            reason = (
                f"The ground is stated as {figure(missed.step.height, 3)} m above {source.id} from "
                f"{figure(missed.step.distance, 3)} m out, but the receptors there rise {figure(missed.reached, 3)} m."
            )
            cure = "Give receptors on that ground, or elevation_files under [aermod], or correct the terrain."
            key = "screen.terrain" if source.terrain is None else "source.terrain"
            yield not_honoured(key, reason, cure, sources=[source.id])


def _downwash_gaps(setup: Setup) -> Iterator[Fact]:
    """A fact that is not honoured for each stack whose stated buildings did not reach AERMOD's deck.

    That is so where a building has dimensions but no footprint, where BPIPPRM was not run for a stack in a wake, and
    where a form says that the buildings are listed elsewhere and none is. Doubts about a supplied output of BPIPPRM
    come first.
    """
    facility = setup.facility
    if not facility.aermod.downwash:
        return
    tiers = bpip.based_tiers(facility, setup.sources, setup.ground)
    layout, buildings_near = WakeLayout(tiers), {}
    if facility.aermod.bpip_output:
        from modelprep.decks.bpip import doubts as bpip_doubts  # it loads the readers of BPIP's files

        yield from bpip_doubts.facts(setup, tiers, layout)
    buildings = BuildingWakes(facility)
    turn_off = "or state downwash = false under [aermod]."
    for model in bpip.based_stacks(facility, setup.sources, setup.ground):
        source = model.source
        assert isinstance(source, Outlet)
        spot = shapely.Point(model.location)
        buildings_near[source.id], wake = layout.buildings_near(spot), layout.highest_wake(spot, model.elevation)
        dimensions, highest_in_deck = source.building, max(model.downwash.get("BUILDHGT", [0.0]))
        stated_wake = 0.0
        if dimensions:  # the GEP formula: the height, plus 1.5 times the lesser of height and widest projection
            diagonal = math.hypot(dimensions.length, dimensions.width)
            stated_wake = dimensions.height + 1.5 * min(dimensions.height, diagonal)
        if dimensions and stated_wake > max(source.height, wake) and highest_in_deck < _SAME_HEIGHT * dimensions.height:
            cure = f"Give its footprint as a [[building]], {turn_off}"
            reason = f"The building near {source.id} has only dimensions, which AERMOD cannot use."
            yield not_honoured("source.building", reason, cure, sources=[source.id])
        elif wake > source.height and not (model.downwash or facility.aermod.bpip_output):
            cure = f"Name BPIPPRM with --bpipprm, give its bpip_output, {turn_off}"
            reason = f"{source.id} is in the wake of a building, and has no downwash data."
            yield not_honoured("building", reason, cure, sources=[source.id])
        elif (
            source.buildings_elsewhere
            and not buildings.are_those_of(source)
            and not (model.downwash and facility.aermod.bpip_output)
        ):
            reason = f"The form refers elsewhere for the buildings near {source.id}."
            yield not_honoured("source.buildings_elsewhere", reason, f"Add them, {turn_off}", sources=[source.id])
    yield from aermap_doubts.building_facts(setup, buildings_near)


def _elevation_gaps(setup: Setup) -> Iterator[Fact]:
    """A fact that is not honoured for each source that has no elevation, among receptors that have theirs."""
    if setup.on_terrain and not setup.ground:
        for model in setup.sources:
            takes_the_sites = model.source.status != "nearby" or setup.knows_the_ground
            if model.source.elevation is None and (setup.facility.site.elevation is None or not takes_the_sites):
                name = model.source.id
                reason = f"The receptors have elevations, and {name} has none."
                cure = "Give its elevation, or the facility's." if takes_the_sites else "Give its elevation."
                yield not_honoured("receptors.points", reason, cure, sources=[name])


def warnings(setup: Setup) -> Iterator[str]:
    """Sentences on downwash and terrain that the user should read, but that withhold no verdict."""
    facility = setup.facility
    if facility.buildings and any(isinstance(s.source, Outlet) and not s.downwash for s in setup.sources):
        yield describe_downwash(setup)
    yield from aermap_doubts.warnings(setup)


def describe_terrain(setup: Setup) -> str:
    """A sentence for decks and reports on where the receptors' elevations come from."""
    if setup.on_terrain:
        low, high = setup.receptors.elevation.min(), setup.receptors.elevation.max()
        origin = "AERMAP" if setup.ground else "the receptor file"
        return f"Receptor elevations come from {origin}, and run from {figure(low)} to {figure(high)} m."
    return f"AERMOD takes the ground as flat, with every receptor at an elevation of {figure(setup.level)} m."


def describe_downwash(setup: Setup) -> str:
    """A sentence for decks and reports on how many stacks have building dimensions, or why none has."""
    outlets = [model for model in setup.sources if isinstance(model.source, Outlet)]
    with_downwash = sum(bool(model.downwash) for model in outlets)
    if not setup.facility.aermod.downwash:
        return "Building downwash is turned off in AERMOD."
    if with_downwash:
        return f"Building dimensions from BPIPPRM are applied to {with_downwash} of {len(outlets)} stacks in AERMOD."
    if setup.facility.buildings and outlets:
        return "Buildings are given, but AERMOD has no downwash data for them: BPIPPRM has not been run."
    return "No building downwash is modeled in AERMOD."
