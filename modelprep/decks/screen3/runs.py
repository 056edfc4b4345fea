"""Every SCREEN3 run that could give a source's highest value, and the stated facts that no run takes as they stand.

One run has one building, one height of receptor and, for an area, one level of ground. Lengths are in metres.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from modelprep import screen
from modelprep.decks.screen3.plan import (
    FARTHEST_M,
    ScreenPlan,
    beside_building,
    case_centres,
    first_distance,
    on_terrain,
)
from modelprep.decks.screen3.surroundings import RaisedReceptors, Surroundings
from modelprep.facility.model import sources
from modelprep.geometry.buildings import Structure
from modelprep.geometry.fence import ROUNDING_M, stated_distance
from modelprep.methods.stacks import AMBIENT_K, flare_exit, is_usual_flare
from modelprep.screen import sigmas
from postproc.support.wording import figure
from postproc.verdict.ledger import Fact, not_honoured, replaced

_MOST_DISTANCES = 40  # more receptors at one height are screened as a range, from the nearest of them outward
_VOLUME_EDGE = 2.15  # SCREEN3 computes no value within this many σy of a volume's centre
_WIDENED = 1.2  # a wake widens only a plume under this many building heights,
_SQUAT = 5.0  # and by the building's own width only up to this many heights
_STABLEST = 6
_HILL_SPACING = 1.08  # distances in this ratio come within 0.3% of the crest of the valley model


@dataclass(frozen=True)
class Run:
    """One way to screen a source. ``cases`` has one for each piece, and their peaks are added."""

    cases: tuple[screen.Case, ...]
    structure: Structure | None = None
    """The one whose downwash it has."""
    remarks: tuple[str, ...] = ()
    """What else sets it apart from the plain run, as phrases."""
    receptor_names: Mapping[float, str] = field(default_factory=dict)
    """Of raised receptors, by their distance."""


@dataclass(frozen=True)
class Trials:
    """A source's runs. The first on the ``ground`` is the plain one, which another has to exceed."""

    plan: ScreenPlan
    ground: tuple[Run, ...] = ()
    raised: tuple[Run, ...] = ()
    """At the receptors above the ground."""
    cavities: tuple[Run, ...] = ()
    """One for every structure that reaches the stack, even if its wake is too low for it or is like another's."""
    hills: tuple[Run, ...] = ()
    """Complex terrain alone, at close distances."""
    facts: tuple[Fact, ...] = ()


def plan_trials(plan: ScreenPlan, surroundings: Surroundings) -> Trials:
    """All the SCREEN3 runs that could give a source's highest value, and the ledger's facts on what they leave out.

    A run has only one building and one height of receptor. So there is one for each building whose wake differs, and
    one with no building unless a wake holds the stack in every wind. They are repeated for each height of raised
    receptor, and cavities and complex terrain have runs of their own.
    """
    if not plan.cases:
        return Trials(plan)
    source = plan.source
    start = min(case.ranges[0].start for case in plan.cases)
    steps = surroundings.terrain(source, start, plan.cases[0].release_height)
    facts = (*surroundings.facts(source, plan.fence_distance), *_facts(surroundings, plan, steps))
    if isinstance(source, sources.Area | sources.Shroud):
        return replace(_area_trials(plan, source, surroundings, steps), facts=facts)
    structures = []
    if isinstance(source, sources.Outlet) and surroundings.facility.screen.downwash:
        reaching = surroundings.skyline.influencing(source)
        structures = [structure for structure in reaching if structure != plan.structure]
        if plan.structure is not None:
            structures.insert(0, plan.structure)
    receptors = surroundings.raised(source, source.position, start, steps)
    ground: list[Run] = []
    raised: list[Run] = []
    cavities: list[Run] = []
    hills: list[Run] = []
    for release, remarks in _releases(plan):
        case = on_terrain(replace(plan.cases[0], source=release, building=None), start, steps)
        bare = Run((case,), None, remarks)
        downwashed = [Run((beside_building(case, structure),), structure, remarks) for structure in structures]
        wakes = _distinct_wakes(downwashed)
        if plan.structure is not None and downwashed:
            wakes = [downwashed[0], *(run for run in wakes if run is not downwashed[0])]
        # A wake can lower the result, by spreading a low plume, and most winds leave a stack outside it.
        held = isinstance(source, sources.Outlet) and any(
            structure.holds_in_every_wind(source, case.release_height) for structure in structures
        )
        if held:
            ground += wakes
        elif plan.structure is None:
            ground += [bare, *wakes]
        else:
            ground += [*wakes, bare]
        # SCREEN3 has no value in the near wake, where a raised receptor may stand above the cavity.
        raised += [_at_height(run, group, source) for group in receptors for run in (bare, *wakes)]
        cavities += downwashed
        if case.complex_terrain:
            hills.append(Run((replace(case, ranges=(), complex_terrain=_hillside(case, steps)),), None, remarks))
    return Trials(plan, tuple(ground), tuple(raised), tuple(cavities), tuple(hills), facts)


def _releases(plan: ScreenPlan) -> Iterator[tuple[screen.Source, tuple[str, ...]]]:
    """Each way to release a source in SCREEN3, with phrases for the report. Only an unusual flare has a second."""
    yield plan.cases[0].source, ()
    if isinstance(plan.source, sources.Flare) and not is_usual_flare(plan.source):
        flame = flare_exit(plan.source)
        stack = screen.Point(flame.height, flame.diameter, flame.velocity, flame.temperature or AMBIENT_K, AMBIENT_K)
        yield stack, (f"as the stack that has the flare's stated values, {figure(flame.diameter)} m wide",)


def _distinct_wakes(runs: Sequence[Run]) -> list[Run]:
    """Of runs that differ only in their building, those that are worth making.

    One is dropped if the stack tops its building's wake, H + 1.5 L, or if SCREEN3 would give it the same result as an
    earlier one. That depends on the height H and on L, the lesser of height and width. The building's diagonal matters
    too, but only for a stack up to 1.2 H, and only up to 5 H.
    """
    distinct: dict[tuple[float, float, float], Run] = {}
    for run in runs:
        structure, top = run.structure, run.cases[0].release_height
        assert structure is not None
        if top <= structure.formula_height + 0.01:
            width = math.hypot(structure.short_side, structure.long_side)
            if top > _WIDENED * structure.height + 0.01 or width > _SQUAT * structure.height + 0.01:
                width = math.inf
            distinct.setdefault((structure.height, round(structure.scale, 3), round(width, 3)), run)
    return list(distinct.values())


def _at_height(run: Run, group: RaisedReceptors, source: sources.Source) -> Run:
    """``run`` again at the receptors of one height above the ground.

    Up to 40 receptors of a placed source are each a distance of their own. More, or those of a source without
    coordinates, are covered by a range from the nearest outward.
    """
    case = replace(run.cases[0], receptor_height=group.height, ranges=(), complex_terrain=())
    ground = np.minimum(group.ground, case.release_height)
    if source.position and len(group.distances) <= _MOST_DISTANCES:
        points = sorted(set(zip(ground.tolist(), group.distances.tolist(), strict=True)))
        case = replace(case, distances=tuple(screen.Receptor(distance, level) for level, distance in points))
        return replace(run, cases=(case,), receptor_names=dict(zip(group.distances.tolist(), group.names, strict=True)))
    nearest = float(group.distances.min())
    levels = [screen.Receptor(nearest, float(ground.min()))]
    if ground.max() > ground.min():  # the terrain of the ground-level run lies under none of them
        levels = [screen.Receptor(span.start, span.terrain) for span in run.cases[0].ranges]
    case = replace(on_terrain(case, nearest, levels), complex_terrain=())
    if ground.max() > ground.min():  # and the nearest may stand lower, and so nearer to a low plume
        first = np.argsort(group.distances, kind="stable")[:_MOST_DISTANCES]
        points = sorted(set(zip(ground[first].tolist(), group.distances[first].tolist(), strict=True)))
        case = replace(case, distances=tuple(screen.Receptor(distance, level) for level, distance in points))
    return replace(run, cases=(case,))


def _hillside(case: screen.Case, steps: Sequence[screen.Receptor]) -> tuple[screen.Receptor, ...]:
    """The points at which to screen complex terrain: the case's own, and more that are at most 8% apart in distance.

    The new ones cover each of the ``steps`` that is above the release. A step is a distance and the ground's height
    from there on, in m. They lie so close in order not to miss the peak.
    """
    start, points = case.ranges[0].start, []
    for step, following in pairwise([*steps, screen.Receptor(FARTHEST_M)]):
        near, far = max(first_distance(step.distance), start), following.distance
        if step.terrain > case.release_height and near < far:
            count = math.ceil(math.log(far / near) / math.log(_HILL_SPACING)) + 1
            points += [screen.Receptor(round(x, 2), step.terrain) for x in np.geomspace(near, far, count).tolist()]
    return (*case.complex_terrain, *points)


def _area_trials(
    plan: ScreenPlan, source: sources.Area | sources.Shroud, surroundings: Surroundings, steps: list[screen.Receptor]
) -> Trials:
    """An area's SCREEN3 runs, for receptors on the ground and for those raised above it.

    Each of ``steps`` is a distance and the ground's height from there on, in m. SCREEN3 has neither terrain nor an
    initial σz for an area, so each becomes a run with the release moved down.
    """
    centres, spread = case_centres(source), _initial_spread(source)
    pieces = list(zip(plan.cases, centres, strict=True))
    levels = [screen.Receptor(0.0, 0.0)]
    for step in steps:
        if (level := min(step.terrain, source.height)) > levels[-1].terrain:
            levels.append(screen.Receptor(step.distance, level))
    ground = [Run(plan.cases)]
    for step in levels:
        cases = []
        for case, (_, offset) in pieces:
            start = max(case.ranges[0].start, first_distance(step.distance - offset))
            cases.append(
                _lowered(replace(case, ranges=(screen.DistanceRange(start, FARTHEST_M),)), step.terrain, spread)
            )
        if tuple(cases) != plan.cases:
            ground.append(Run(tuple(cases), None, _lowering(source, cases)))
    raised = []
    groups_by_piece = [surroundings.raised(source, centre, case.ranges[0].start, steps) for case, (centre, _) in pieces]
    for height in sorted({group.height for groups in groups_by_piece for group in groups}):
        groups = [next(group for group in piece_groups if group.height == height) for piece_groups in groups_by_piece]
        lowest = min(source.height, *(float(group.ground.min()) for group in groups))
        highest = min(max(float(group.ground.max()) for group in groups), source.height)
        # The worst ground that they may have is that which puts them nearest to the height of the release.
        for level in dict.fromkeys((min(max(source.height - height, lowest), highest), highest)):
            runs = [
                _at_height(Run((case,)), group._replace(ground=np.zeros(len(group.ground))), source)
                for case, group in zip(plan.cases, groups, strict=True)
            ]
            cases = [_lowered(run.cases[0], level, spread) for run in runs]
            names = {distance: name for run in runs for distance, name in run.receptor_names.items()}
            raised.append(Run(tuple(cases), None, _lowering(source, cases), names))
    return Trials(plan, tuple(ground), tuple(raised))


def _initial_spread(source: sources.Source) -> float:
    """An area's stated initial σz in m; 0 for any other source."""
    return (source.sigma_z or 0.0) if isinstance(source, sources.Area) else 0.0


def _lowering(source: sources.Area | sources.Shroud, cases: Sequence[screen.Case]) -> tuple[str, ...]:
    """A phrase for the report if these cases have the release lower than it is stated."""
    lowest = min(case.source.height for case in cases)
    return (f"with the release lowered to {figure(lowest)} m",) if lowest < source.height else ()


def _lowered(case: screen.Case, ground: float, spread: float) -> screen.Case:
    """An area's case with its heights changed to stand in for terrain and an initial σz, which SCREEN3 lacks.

    The release is lowered by ``ground``, the metres that the receptors' ground is above the area's: 10 m becomes 6 m
    for 4 m of ground. With an initial σz of ``spread`` m, the heights of release and receptor are then changed so that
    the thinner plume gives no less than the spread one would.
    """
    area = case.source
    assert isinstance(area, screen.Area)
    release, receptor = area.height - ground, case.receptor_height
    if spread:
        nearest = min([span.start for span in case.ranges] + [point.distance for point in case.distances])
        travel = max(nearest - math.hypot(area.length, area.width) / 2, 1.0)
        sigma_z = float(sigmas.sigma_z(_STABLEST, case.urban, np.array([travel]))[0])
        to_plume, to_image = (
            covering_offset(gap, spread, sigma_z) for gap in (abs(release - receptor), release + receptor)
        )
        upper, lower = (to_image + to_plume) / 2, (to_image - to_plume) / 2
        release, receptor = (upper, lower) if release >= receptor else (lower, upper)
    return replace(case, source=replace(area, height=release), receptor_height=receptor)


def covering_offset(offset: float, spread: float, sigma_z: float) -> float:
    """The vertical gap h, in m, at which a plume with no initial spread gives as much as a spread one does.

    ``offset`` is the true gap from the plume's centreline to the receptor, ``spread`` the initial σz, and ``sigma_z``
    the least spread that travel gives, all in m.

    With σ² = σz² + spread², exp(−h² / 2σz²) / σz = exp(−offset² / 2σ²) / σ gives h² = σz² (offset² / σ² + ln(σ² /
    σz²)). That grows with σz, so the h of the least ``sigma_z`` covers every distance and class. It is cut to
    ``offset``.
    """
    total = sigma_z**2 + spread**2
    return min(offset, sigma_z * math.sqrt(offset**2 / total + math.log(total / sigma_z**2)))


def _facts(surroundings: Surroundings, plan: ScreenPlan, steps: Sequence[screen.Receptor]) -> Iterator[Fact]:
    """For the ledger: each stated thing about a source that SCREEN3 cannot take, and what stands in its place.

    Examples are a rain cap, terrain around an area, and ambient air inside a volume. ``steps`` give the height of the
    ground by distance, in m.
    """
    facility = surroundings.facility
    source, release, ids = plan.source, plan.cases[0].source, [plan.source.id]
    highest = max((step.terrain for step in steps), default=0.0)
    terrain_key = "screen.terrain" if source.terrain is None else "source.terrain"
    if isinstance(source, sources.Outlet) and facility.screen.downwash:
        yield from _building_facts(surroundings, source)
    if isinstance(source, sources.Stack) and (source.rain_cap or source.orientation == 90):
        reason = "SCREEN3 has only open, vertical stacks, so a capped or horizontal one gets no upward momentum."
        yield replaced("source.rain_cap" if source.rain_cap else "source.orientation", reason, sources=ids)
    if isinstance(source, sources.Volume) and isinstance(release, screen.Volume):
        if plan.fence_distance < max(_VOLUME_EDGE * release.sigma_y, source.width / 2) - 0.01:
            reason = f"Ambient air reaches inside the volume {source.id}, where the screen computes nothing."
            cure = "Give the boundary, or split it into smaller volumes."
            yield not_honoured("facility.boundary", reason, cure, sources=ids)
        if highest > source.height:
            reason = "Ground above a volume is put at the centre of its plume, where the concentration is highest."
            yield replaced(terrain_key, reason, sources=ids)
    if isinstance(release, screen.Area) and highest > 0:
        reason = "SCREEN3 has no terrain for an area, so the screen lowers the release by the height of the ground."
        yield replaced(terrain_key, reason, sources=ids)
    if _initial_spread(source):
        reason = (
            "SCREEN3 has no initial vertical dimension for an area, so the screen lowers the release wherever that "
            "spread could bring more to the ground."
        )
        yield replaced("source.sigma_z", reason, sources=ids)
    if (stated := stated_distance(source)) is not None and stated > plan.fence_distance + ROUNDING_M:
        reason = "Ambient air is nearer than the stated distance, and the screen starts there."
        yield replaced("source.fence_distance", reason, sources=ids)


def _building_facts(surroundings: Surroundings, source: sources.Outlet) -> Iterator[Fact]:
    """For the ledger: the buildings near a stack that the screen cannot place, or is not given."""
    facility = surroundings.facility
    ids, turn_off = [source.id], "or state downwash = false under [screen]."
    if facility.buildings and source.location is None:
        reason = "A stack without coordinates is screened with the worst of the buildings that could be near it."
        yield replaced("source.location", reason, sources=ids)
    if source.buildings_elsewhere and not surroundings.skyline.are_those_of(source):
        reason = "The form refers elsewhere for the buildings near the stack, so its downwash is unknown."
        yield not_honoured("source.buildings_elsewhere", reason, f"Add them, {turn_off}", sources=ids)
    if facility.aermod.bpip_output and not facility.buildings:
        reason = "The buildings are given only in bpip_output, from which the screen can take no downwash."
        cure = f"Run AERMOD with --aermod, add each as a [[building]], {turn_off}"
        yield not_honoured("aermod.bpip_output", reason, cure, sources=ids)
