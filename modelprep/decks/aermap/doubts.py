"""Whether AERMAP's ground is that of the present layout, is whole, and agrees with the stated elevations."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from modelprep.decks.aermap.ground import Ground, UtmFrame, building_names
from modelprep.decks.aermap.messages import AermapWarning
from modelprep.decks.aermod.elevations import SAME_LEVEL_M
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.sources import ModelSource
from modelprep.facility.model.units import FOOT
from modelprep.geometry.receptors.elevation import HILL_SLOPE
from postproc.support.wording import figure, some
from postproc.verdict.ledger import Fact, not_honoured, replaced

_RUN_AGAIN = "Run AERMAP on the aermap.inp that 'modelprep decks' writes without aermap_output."
NEIGHBOURS = 12  # receptors, which show how high the ground around a source can be


def facts(setup: Setup) -> Iterator[Fact]:
    """For the ledger: what became of AERMAP's input or output, and of the elevations that are stated beside it."""
    if setup.ground is None:
        return
    key = "aermod.aermap_output" if setup.facility.aermod.aermap_output else "aermod.elevation_files"
    for ground in _runs(setup):
        for kind in dict.fromkeys(kind for kind, subject in ground.warnings if _matters(kind, subject, ground)):
            yield not_honoured(key, kind.meaning, kind.cure)
    for fault in setup.ground.faults:
        yield not_honoured(key, fault, _RUN_AGAIN)
    yield from _hills_cut_off(setup, setup.ground, key)
    yield from _heights_in_feet(setup, setup.ground, key)
    for model in setup.sources:
        facts_of = _road_facts if model.pieces else _source_facts
        yield from facts_of(setup, setup.ground, model, key)


def warnings(setup: Setup) -> Iterator[str]:
    """Sentences for the user that withhold no verdict.

    They tell of each kind of harmless warning from AERMAP, of elevation files that state no unit, and of a source whose
    stated elevation is over 5 m from AERMAP's, or that AERMAP has at another place.
    """
    if (ground := setup.ground) is None:
        return
    withheld = {kind for run in _runs(setup) for kind, subject in run.warnings if _matters(kind, subject, run)}
    yield from dict.fromkeys(kind.meaning for run in _runs(setup) for kind, _ in run.warnings if kind not in withheld)
    if ground.files and (names := [path.name for path in ground.files.without_units]):
        yield f"The heights in {some(names)} are taken as metres, as in USGS's files: no unit is stated there."
    for model in setup.sources:
        name, surveyed, stated = model.source.id, ground.sources.get(model.id), model.source.elevation
        if stated is not None and surveyed is not None and abs(surveyed - stated) > SAME_LEVEL_M:
            yield f"{name} is stated at {figure(stated)} m, where AERMAP finds {figure(surveyed)} m."
        elif stated is not None and model.id in ground.moved:
            yield f"aermap_output has {name} at another place, so its stated elevation is used."


def _runs(setup: Setup) -> list[Ground]:
    """What each run of AERMAP found: for the first receptors, and for any added later. Empty without AERMAP."""
    return [setup.ground, *setup.preprocessors.grounds] if setup.ground else []


def _matters(kind: AermapWarning, subject: str, ground: Ground) -> bool:
    """Whether one of AERMAP's warnings, about the source ID or receptor number ``subject``, withholds the verdict.

    Some do so only on steep ground, which is where AERMAP finds a hill over 5 m above the receptors concerned.
    """
    if kind.withholds != "on steep ground" or not len(ground.receptors):
        return kind.withholds != "never"
    rows = ground.receptors
    if subject in ground.places:
        rows = rows[np.argsort(np.hypot(*(rows[:, :2] - ground.places[subject]).T))[:NEIGHBOURS]]
    elif subject.isdecimal() and 0 < int(subject) <= len(rows):
        rows = rows[[int(subject) - 1]]
    _, _, elevation, hill = rows.T
    return bool((hill - elevation > SAME_LEVEL_M).any())


def _hills_cut_off(setup: Setup, ground: Ground, key: str) -> Iterator[Fact]:
    """A fact that withholds the verdict if the elevation files end on a slope whose top AERMAP could not see.

    That is so where ground at the files' edge is still rising, stands over a receptor by 1 in 10 and by 5 m, and is
    about as high as that receptor's hill height, or higher. A hill height has no effect on a receptor within 5 m of
    every source's elevation, so only the others count. ``key`` is the facility file's key that the fact is filed under.
    """
    if ground.files is None:
        return
    receptors, bases = setup.receptors, [part.elevation for model in setup.sources for part in model.parts]
    uneven = np.maximum(receptors.elevation - min(bases), max(bases) - receptors.elevation) > SAME_LEVEL_M
    points = UtmFrame(setup.facility).points(np.c_[receptors.x, receptors.y])[uneven]
    elevation, hill, rim = receptors.elevation[uneven], receptors.hill[uneven], ground.files.rim
    if not len(points):
        return
    outside = np.maximum(np.maximum(points.min(axis=0) - rim[:, :2], rim[:, :2] - points.max(axis=0)), 0)
    for east, north, top in rim[rim[:, 2] - elevation.min() >= HILL_SLOPE * np.hypot(*outside.T)]:
        least_rise = np.maximum(HILL_SLOPE * np.hypot(*(points - (east, north)).T), SAME_LEVEL_M)
        if ((top - elevation >= least_rise) & (top > hill - SAME_LEVEL_M)).any():
            reason = (
                f"The elevation files end on a steep rise, near {east:.0f}, {north:.0f} in UTM, so AERMAP's hill "
                "heights may be too low."
            )
            yield not_honoured(key, reason, "Add elevation files that reach past the top of that rise.")
            return


def _heights_in_feet(setup: Setup, ground: Ground, key: str) -> Iterator[Fact]:
    """A fact that withholds the verdict if the elevation files seem to hold feet that were read as metres.

    For example, AERMAP finds 984 m at a source that is stated at 300 m, which is 984 ft. The match must be within 10%.
    ``key`` is the facility file's key that the fact is filed under.
    """
    for model in (part for source in setup.sources for part in source.parts):
        stated = setup.facility.site.elevation if model.source.elevation is None else model.source.elevation
        surveyed = ground.sources.get(model.id)
        if stated is None or surveyed is None or surveyed - stated <= SAME_LEVEL_M:
            continue
        if abs(surveyed * FOOT - stated) < 0.1 * stated:
            reason = (
                f"AERMAP finds {figure(surveyed)} m where the facility states {figure(stated)} m, which is "
                f"{figure(stated / FOOT)} ft, so the elevation files seem to be in feet."
            )
            yield not_honoured(key, reason, "Use elevation files in metres, or correct the stated elevation.")
            return


def _road_facts(setup: Setup, ground: Ground, road: ModelSource, key: str) -> Iterator[Fact]:
    """For the ledger: what became of a road's elevation, given AERMAP's ``ground``, which came from ``key``.

    A piece that AERMAP lacks is judged as any source is, and the first that is in doubt speaks for the road.
    """
    lacking = [piece for piece in road.pieces if piece.id not in ground.sources]
    yield from islice((fact for piece in lacking for fact in _source_facts(setup, ground, piece, key)), 1)
    surveyed = [piece.elevation for piece in road.pieces if piece.id in ground.sources]
    name, stated_key, stated = road.source.id, "source.elevation", road.source.elevation
    if stated is None:
        stated_key, stated = "facility.elevation", setup.facility.site.elevation
    if surveyed and stated is not None:
        reason = (
            f"The road {name} follows AERMAP's ground, from {figure(min(surveyed))} to {figure(max(surveyed))} m, "
            f"in place of the stated {figure(stated)} m."
        )
        yield replaced(stated_key, reason, sources=[name])


def _source_facts(setup: Setup, ground: Ground, model: ModelSource, key: str) -> Iterator[Fact]:
    """For the ledger: what became of one source's elevation, given AERMAP's ``ground``, which came from ``key``.

    Where AERMAP has the source, a stated elevation that gave way is recorded. Where it has not, the verdict is withheld
    unless a stated elevation agrees with the nearest receptors.
    """
    name, stated, site = model.source.id, model.source.elevation, setup.facility.site.elevation
    stated_key = "facility.elevation" if stated is None else "source.elevation"
    cure = _RUN_AGAIN if key == "aermod.aermap_output" else "Add elevation files that have data there."
    if (surveyed := ground.sources.get(model.id)) is not None:
        if stated is not None and stated > model.elevation:
            reason = (
                f"{name} is stated at {figure(stated)} m, and is modeled at AERMAP's {figure(surveyed)} m, because "
                "a base that is too high lifts the plume above the receptors."
            )
            yield replaced(stated_key, reason, sources=[name])
        elif stated is None and site is not None and abs(site - surveyed) > SAME_LEVEL_M:
            reason = (
                f"The facility is stated at {figure(site)} m. Sources with no elevation of their own stand on "
                "AERMAP's ground instead, as the receptors do."
            )
            yield replaced(stated_key, reason, sources=[name])
    elif stated is None and model.id in ground.moved:
        yield not_honoured(
            key, f"aermap_output has {name} at another place, so it was made for another layout.", cure, sources=[name]
        )
    elif stated is None and (site is None or ground.places):
        reason = f"The receptors have elevations from AERMAP, and {name} has none."
        yield not_honoured(key, reason, f"{cure} Or give the source's own elevation.", sources=[name])
    else:
        x, y = model.source.position or model.location[:2]
        nearest = np.argsort(np.hypot(setup.receptors.x - x, setup.receptors.y - y))[:NEIGHBOURS]
        if model.elevation > (highest := setup.receptors.elevation[nearest].max()) + SAME_LEVEL_M:
            reason = (
                f"{name} is stated at {figure(model.elevation)} m, which AERMAP does not confirm: the nearest "
                f"receptors are at {figure(highest)} m or lower."
            )
            yield not_honoured(stated_key, reason, cure, sources=[name])


def building_facts(setup: Setup, near: dict[str, list[str]]) -> Iterator[Fact]:
    """For the ledger: the buildings whose stated elevation is over 5 m from AERMAP's ground.

    One that is stated too low is recorded as raised. One that is stated too high withholds a stack's verdict, unless
    all the buildings near that stack are too high alike. ``near`` gives, for each stack's ID, the IDs of the buildings
    whose wakes may reach it.
    """
    ground, buildings = setup.ground, setup.facility.buildings
    names = building_names(setup.facility)
    above = dict.fromkeys(names, 0.0)
    for building in buildings:
        if (
            ground
            and building.elevation is not None
            and (surveyed := ground.sources.get(names[building.id])) is not None
        ):
            above[building.id] = max(building.elevation - surveyed, 0.0)
            if surveyed - building.elevation > SAME_LEVEL_M:
                reason = (
                    f"{building.id} is stated at {figure(building.elevation)} m, and is raised to AERMAP's "
                    f"{figure(surveyed)} m, because a building that is sunk can lose its wake."
                )
                yield replaced("building.elevation", reason)
    for stack, rivals in near.items():
        # Bases only decide which building's wake is the highest, so a fault that all of them share does no harm.
        if rivals and np.ptp([above[name] for name in rivals]) > SAME_LEVEL_M:
            name = max(rivals, key=above.__getitem__)
            reason = f"{name} is stated {figure(above[name])} m above AERMAP's ground, so it may hide another's wake."
            yield not_honoured("building.elevation", reason, "Correct its elevation, or leave it out.", sources=[stack])
