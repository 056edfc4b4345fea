"""What the application states and the runs behind a concentration leave out. Each is a sentence with its cure."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np
import shapely

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.run_values import Floats
from modelprep.audit.submittal.releases import STACKS, Release
from modelprep.audit.submittal.runs import AermodRun, Run, ScreenRun
from modelprep.audit.verdict.impacts import ImpactRange
from modelprep.facility.model.sources import Outlet, Source
from modelprep.geometry.buildings import REACH, BuildingWakes
from modelprep.geometry.stated_places import unshown_fence_distance
from modelprep.geometry.terrain import missed_step, terrain_steps
from modelprep.methods.requirements import Requirement
from postproc.comparing.doubts import NO2_CHEMISTRY
from postproc.readers.bpip import BpipFile, read_bpip
from postproc.support.nearest import PointIndex
from postproc.support.wording import figure
from postproc.verdict.places import GROUND_M, SensitivePlace, is_same_height

_BENEATH_M = 10.0  # a receptor on the ground this near to a raised one stands beneath it
_MOST_PLACES_NAMED = 20  # a file of receptors may hold thousands that a run lacks


@dataclass(frozen=True, eq=False)
class _AmbientReceptors:
    """A run's receptors in ambient air, in metres."""

    xy: Floats
    height: Floats
    """Above the ground."""
    elevation: Floats

    @property
    def places(self) -> Floats:
        """Rows of easting, northing and height above the ground."""
        return np.column_stack([self.xy, self.height])


def unhonoured(context: Context, requirement: Requirement, impact: ImpactRange) -> tuple[str, ...]:
    """A sentence for each fact of the application that the runs leave out, and that could raise a concentration.

    Such facts are receptors, terrain, buildings and full conversion to NO2. The runs are those that gave ``impact``,
    the modeled value for the limit ``requirement``.
    """
    facility = context.application.facility
    sentences: list[str] = []
    for name, runs in impact.runs_by_source.items():
        if name not in context.application.neighbours and (source := facility.source_by_id.get(name)):
            sentences += context.once(("unhonoured", name, runs), partial(_of_source, context, source, runs))
    if requirement.pollutant.criteria == "NO2" and facility.aermod.no2 == "full":
        for run in (run for run in impact.runs if isinstance(run, AermodRun)):
            if chemistry := NO2_CHEMISTRY.intersection(run.deck.options.model_options):
                sentences.append(
                    f"The application takes all NOx as NO2, but {run.name} lowers it by {min(chemistry)}. "
                    "Run it with full conversion, or correct the application."
                )
    return tuple(dict.fromkeys(sentences))


def _of_source(context: Context, source: Source, runs: Sequence[Run]) -> list[str]:
    """Sentences on the receptors, terrain and buildings that a source's runs lack, taken together."""
    refined = tuple(run for run in runs if isinstance(run, AermodRun))
    if refined:
        return [
            *context.once(("missed places", refined), lambda: _missed_places(context, refined)),
            *context.once(("missed ground", refined), lambda: _missed_ground(context, refined)),
            *_missed_fence(context, source, refined),
            *_missed_terrain(context, source, refined),
            *_missed_buildings(context, source, refined),
        ]
    screens = [run for run in runs if isinstance(run, ScreenRun)]
    beyond_the_screen = context.application.screened[source.id].withholding
    return [*_missed_heights(context, source, screens), *(fact.sentence for fact in beyond_the_screen)]


def _missed_places(context: Context, runs: Sequence[AermodRun]) -> list[str]:
    """A sentence for each named or raised receptor of the application that none of the AERMOD runs has."""
    modeled = {run: _ambient_receptors(context, run).places for run in runs}

    def is_modeled(place: SensitivePlace, run: AermodRun) -> bool:
        """Whether a run has the place, once that is moved into the run's coordinates."""
        east, north = context.origin(run)
        return replace(place, x=place.x + east, y=place.y + north).is_among(modeled[run])

    missed = (place for place in context.sensitive_places if not any(is_modeled(place, run) for run in runs))
    return [" ".join(place.missed(None)) for place in islice(missed, _MOST_PLACES_NAMED)]


def _missed_ground(context: Context, runs: Sequence[AermodRun]) -> list[str]:
    """A sentence if, at most of the spots where the AERMOD runs have receptors, they are only up on flagpoles."""
    receptors = [_ambient_receptors(context, run) for run in runs]
    raised = np.vstack([of_run.xy[of_run.height > GROUND_M] for of_run in receptors])
    if not len(raised):
        return []
    on_ground = np.vstack([of_run.xy[of_run.height <= GROUND_M] for of_run in receptors])
    cure = "Model the ground too, since a low plume passes under raised receptors."
    if not len(on_ground):
        return [f"No receptor in ambient air is on the ground. {cure}"]
    to_ground = PointIndex(on_ground).nearest(np.unique(raised, axis=0)).distances
    if (to_ground > _BENEATH_M).sum() > len(np.unique(on_ground, axis=0)):
        return [f"Most of the receptors in ambient air are raised, with none on the ground beneath. {cure}"]
    return []


def _missed_fence(context: Context, source: Source, runs: Sequence[AermodRun]) -> list[str]:
    """A sentence if no AERMOD run has a receptor in ambient air as near to a source as its ``fence_distance``."""
    fence = unshown_fence_distance(context.application.facility, source)
    if fence is None:
        return []
    for run in runs:
        fence_in_run = replace(fence, centre=_centre(context, run, source))
        if fence_in_run.is_reached_by(_ambient_receptors(context, run).places):
            return []
    return [" ".join(fence.missed())]


def _missed_terrain(context: Context, source: Source, runs: Sequence[AermodRun]) -> list[str]:
    """A sentence if the receptors of the AERMOD runs lack the terrain that the application states round a source.

    With steps of 10 m at 200 m and 30 m at 500 m, a receptor within 500 m must rise nearly 10 m above the source's
    base, and one at any distance nearly 30 m.
    """
    facility = context.application.facility
    distances, rises = _ground_round(context, source, runs)
    cure = "Take the receptors' elevations from AERMAP, and run again."
    if missed := missed_step(terrain_steps(facility, source), distances, rises):
        return [
            f"The application has terrain {figure(missed.step.height, 3)} m above {source.id} from "
            f"{figure(missed.step.distance, 3)} m out, but the receptors there rise {figure(missed.reached, 3)} m. "
            f"{cure}"
        ]
    is_level = not len(rises) or not np.ptp(rises)
    if is_level and (facility.aermod.elevation_files or facility.aermod.aermap_output):
        return [f"The application names files of terrain, but the receptors are all on one level. {cure}"]
    return []


def _ground_round(context: Context, source: Source, runs: Sequence[AermodRun]) -> tuple[Floats, Floats]:
    """Each ambient receptor's distance from a source, and its rise above the source's base, in metres.

    A run on flat terrain adds no receptor.
    """
    distances, rises = [np.empty(0)], [np.empty(0)]
    for run in (run for run in runs if run.deck.options.elevated_terrain):
        receptors = _ambient_receptors(context, run)
        in_deck = context.reconciled(run).sources[source.id].first.source
        centre = _centre(context, run, source)
        if centre and in_deck:
            distances.append(np.hypot(*(receptors.xy - centre).T))
            rises.append(receptors.elevation - (in_deck.elevation_m or 0.0))
    return np.concatenate(distances), np.concatenate(rises)


def _missed_buildings(context: Context, source: Source, runs: Sequence[AermodRun]) -> Iterator[str]:
    """A sentence for each AERMOD run that gives a stack no downwash, where the application only points to buildings.

    It does so by ``buildings_elsewhere`` or ``bpip_output``. If it gives buildings that reach such a stack, they are
    taken to be the ones that it points to, and `buildings.downwash` checks them.
    """
    facility = context.application.facility
    if not isinstance(source, Outlet) or not facility.aermod.downwash:
        return
    path = facility.aermod.bpip_output
    if not (source.buildings_elsewhere or (path and not facility.buildings)):
        return
    if context.once("stated buildings", lambda: BuildingWakes(facility)).are_those_of(source):
        return
    stated_bpip = context.once("stated BPIP", lambda: read_bpip(path)) if path else None
    for run in runs:
        stack = context.reconciled(run).sources[source.id].first
        if stack.type not in STACKS or stack.building or _is_far_from_buildings(run, stack):
            continue
        if not _is_clear_of_wakes(stated_bpip or run.bpip_output, run, stack):
            yield (
                f"The application refers elsewhere for the buildings near {source.id}, but {run.name} gives it no "
                "downwash. Add BPIP's dimensions, or BPIP's output that shows the stack clear of every wake."
            )


def _is_far_from_buildings(run: AermodRun, stack: Release) -> bool:
    """Whether BPIP's input has buildings, and a stack is over five times each tier's height away from that tier.

    BPIP may measure from another origin than the deck, so a stack that both have gives the shift between them.
    Where its axes are turned to the plant's north, a shift is not enough, and no stack is known to be far.
    """
    if (bpip := run.bpip_input) is None or bpip.plant_north_deg or stack.source is None:
        return False
    in_deck = run.by_bpip_name(listed.name for listed in bpip.stacks)
    listed = next((listed for listed in bpip.stacks if listed.name in in_deck), None)
    if listed is None or (shared := in_deck[listed.name].source) is None:
        return False
    spot = shapely.Point(stack.source.x + listed.x - shared.x, stack.source.y + listed.y - shared.y)
    tiers = [tier for building in bpip.buildings for tier in building.tiers]
    gaps = [shapely.multipoints(tier.corners).convex_hull.distance(spot) - REACH * tier.height_m for tier in tiers]
    return min(gaps, default=0.0) > 0


def _is_clear_of_wakes(bpip: BpipFile | None, run: AermodRun, stack: Release) -> bool:
    """Whether BPIP's output lists a run's stack, and gives it no building in any direction."""
    if bpip is None:
        return False
    names = [name for name, release in run.by_bpip_name(bpip.dimensions).items() if release is stack]
    return bool(names) and not any(any(bpip.dimensions[name].arrays.get("BUILDHGT", ())) for name in names)


def _missed_heights(context: Context, source: Source, runs: Sequence[ScreenRun]) -> list[str]:
    """Sentences on the heights, the ground among them, at which none of a source's SCREEN3 runs has its receptors.

    The distances are left to `screen3.fence` and the internal screen.
    """
    heights = np.array([run.case.receptor_height for run in runs if run.case])
    missed = (place for place in context.sensitive_places if not is_same_height(heights, place.height).any())
    sentences = [" ".join(place.missed(None)) for place in islice(missed, _MOST_PLACES_NAMED)]
    if len(heights) and heights.min() > GROUND_M:
        sentences.append(f"No run of {source.id} has its receptors on the ground. Add one.")
    return sentences


def _centre(context: Context, run: AermodRun, source: Source) -> tuple[float, float] | None:
    """The easting and northing of a source's middle as a run models it; None if it has no usable coordinates."""
    centre = context.reconciled(run).sources[source.id].footprint.centroid
    return None if centre.is_empty else (centre.x, centre.y)


def _ambient_receptors(context: Context, run: AermodRun) -> _AmbientReceptors:
    """A run's receptors off the property, at the heights that AERMOD gives them: 0 unless FLAGPOLE is on."""

    def compute() -> _AmbientReceptors:
        """Work them out, once for each run."""
        receptors, flagpole_m, site = run.deck.receptors, run.deck.options.flagpole_m, context.restricted(run)
        heights = np.zeros(len(receptors))
        if flagpole_m is not None:
            heights = np.nan_to_num(receptors.flagpole_m, nan=flagpole_m)
        ambient = site.is_ambient(receptors.x, receptors.y) if site else np.ones(len(receptors), bool)
        xy = np.column_stack([receptors.x, receptors.y])
        return _AmbientReceptors(xy[ambient], heights[ambient], np.nan_to_num(receptors.elevation_m)[ambient])

    return context.once(("ambient receptors", run), compute)
