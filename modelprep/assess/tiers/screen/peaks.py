"""Each source's own peak in ambient air at 1 g/s, from the worst of its runs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from modelprep import screen
from modelprep.assess.tiers.screen.roads import screened_parts, whole_result
from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.decks.screen3.plan import ScreenPlan, plan_screen
from modelprep.decks.screen3.runs import Run, Trials, plan_trials
from modelprep.decks.screen3.surroundings import Surroundings
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.sources import Flare
from modelprep.geometry.fence import wall_distance
from modelprep.methods.stacks import flare_exit, is_usual_flare
from modelprep.methods.working import SCREEN3, Derived
from postproc.support.wording import counted, figure
from postproc.verdict.ledger import Fact, replaced
from postproc.verdict.screening import ScreenPeaks, complex_terrain_hour

_WAKE_LENGTHS = 3  # SCREEN3 computes no wake value this near a building
_TALLEST_CAVITY, _LONGEST_CAVITY = 2.6, 12.2  # in building heights: the bounds of Hosker's formulas
_TIP_DOWNWASH = 3  # a plume starts at most this many diameters below the stack's top
_ALIKE = 1.0001  # a later run must exceed an earlier one by more than the search's own scatter


class _RunPeak(NamedTuple):
    """The highest hour of one run, on simple terrain or in its cavity."""

    run: Run
    hourly: float
    distance: float
    in_cavity: bool = False


class _HillPeak(NamedTuple):
    """The highest values of one release on complex terrain, and the points that give them."""

    case: screen.Case
    daily: float
    hourly: float
    distance: float


def screen_sources(facility: Facility, known: Sequence[SourceResult] = ()) -> tuple[SourceResult, ...]:
    """Every source's peak at 1 g/s, from one batch of the screen. A source with a ``known`` result is skipped."""
    results = {r.id: r for r in known if r.plan.source is facility.source_by_id.get(r.id)}
    sources = (*facility.sources, *facility.variants)
    if changed := tuple(source for source in sources if source.id not in results):
        surroundings = known[0].surroundings if known else Surroundings(facility)
        parts = tuple(part for source in changed for part in screened_parts(source, surroundings))
        plans = plan_screen(replace(facility, sources=parts), surroundings.skyline)
        trials = [plan_trials(plan, surroundings) for plan in plans]
        runs = [run for of_source in trials for run in (*of_source.ground, *of_source.raised)]
        peaks = iter(screen.peaks(case for run in runs for case in run.cases))
        of_parts: dict[str, list[SourceResult]] = {source.id: [] for source in changed}
        for of_source in trials:
            of_parts[of_source.plan.source.id].append(_source_result(of_source, peaks, surroundings))
        results |= {source.id: whole_result(source, of_parts[source.id]) for source in changed}
    return tuple(results[source.id] for source in sources)


def _source_result(trials: Trials, peaks: Iterator[screen.Peak], surroundings: Surroundings) -> SourceResult:
    """One source's highest µg/m³ at 1 g/s: on the ground, in a building's cavity, at a raised receptor, or on a hill.

    ``trials`` are the runs that its buildings, terrain and receptors call for. ``peaks`` holds the peak of every
    source's cases in order, and this source's are taken from its front. A source that cannot be screened gets a result
    with no peaks.
    """
    plan, facility = trials.plan, surroundings.facility
    if not trials.ground:
        return SourceResult(plan, surroundings, working=plan.working)
    on_ground = [_run_peak(run, peaks) for run in trials.ground]
    raised = [_run_peak(run, peaks) for run in trials.raised]
    ground = _worst([*on_ground, *_cavity_peaks(facility, trials)])
    worst = _worst([ground, *raised])
    hills = [_hill_peak(run.cases[0]) for run in trials.hills]
    hill_daily = max((hill.daily for hill in hills), default=0.0)
    hill_hourly = max((hill.hourly for hill in hills), default=0.0)
    governing_plan = _with_governing_cases(plan, ground, worst, hills)
    result = SourceResult(
        plan=governing_plan,
        surroundings=surroundings,
        peaks=ScreenPeaks(worst.hourly, hill_daily, hill_hourly),
        peak_distance=worst.distance,
        governed_by="cavity" if worst.in_cavity else "simple terrain",
        wake=worst.run.structure,
        receptor="" if worst is ground else _receptor_name(worst),
        working=(*plan.working, *_working(facility, trials, ground, worst, len(on_ground) + len(raised))),
        facts=(*trials.facts, *_flare_facts(plan, governing_plan.cases[0])),
    )
    if not hills:
        return result
    distance = max(hills, key=lambda hill: hill.hourly).distance
    method = (
        f"24-hour value on ground above the stack, from {figure(hill_hourly)} µg/m³ in one hour at {figure(distance)} m"
    )
    step = Derived("Complex terrain", hill_daily, "µg/m³", method, SCREEN3)
    result = replace(result, working=(*result.working, step))
    if hill_hourly > worst.hourly:
        result = replace(result, peak_distance=distance, governed_by="complex terrain", receptor="")
    return result


def _with_governing_cases(
    plan: ScreenPlan, ground: _RunPeak, worst: _RunPeak, hills: Sequence[_HillPeak]
) -> ScreenPlan:
    """A source's plan, with the inputs of the SCREEN3 decks that reproduce its result.

    ``ground`` is its highest run at ground level, ``worst`` the highest with raised receptors too, and ``hills`` its
    peaks on complex terrain. The main deck (``cases``) has the highest hour. Those ``beside`` it have what governs on
    the ground, or on a hill over 24 hours. A hill's points join the ground's deck if both have the same release, and
    otherwise get a deck of their own.
    """
    decks, main = {"ground": ground.run.cases}, "ground"
    if worst is not ground:
        decks["raised"], main = worst.run.cases, "raised"
    ground_case = ground.run.cases[0]
    highest_hour = max(hills, key=lambda hill: hill.hourly, default=None)
    highest_daily = max((hill.daily for hill in hills), default=0.0)
    for hill in hills:
        if hill.case.source == ground_case.source:
            points = sorted(
                {*ground_case.complex_terrain, *hill.case.complex_terrain}, key=lambda point: point.distance
            )
            deck = "ground"
            decks[deck] = (replace(ground_case, complex_terrain=tuple(points)),)
        elif hill is highest_hour or hill.daily == highest_daily:
            deck = "hills"
            decks[deck] = (hill.case,)
        else:
            continue
        if hill is highest_hour and hill.hourly > worst.hourly:
            main = deck
    cases = decks.pop(main)
    return replace(plan, cases=cases, beside=decks)


def _run_peak(run: Run, peaks: Iterator[screen.Peak]) -> _RunPeak:
    """One run's highest hour in µg/m³ at 1 g/s, and its distance in metres.

    A run has a case for each piece of a split source, and takes one item from the front of ``peaks`` for each. They are
    added, and the distance is that of the highest.
    """
    pieces = [next(peaks) for _ in run.cases]
    highest = max(pieces, key=lambda peak: peak.concentration)
    return _RunPeak(run, sum(peak.concentration for peak in pieces), highest.distance)


def _worst(peaks: Sequence[_RunPeak]) -> _RunPeak:
    """The peak with the highest hour. Of peaks that are all but equal, it is the first."""
    highest = max(peak.hourly for peak in peaks)
    return next(peak for peak in peaks if peak.hourly * _ALIKE >= highest)


def _receptor_name(peak: _RunPeak) -> str:
    """The name of the raised receptor at which a peak falls, or its height in words if it has none."""
    name = peak.run.receptor_names.get(peak.distance)
    return name or f"a receptor {figure(peak.run.cases[0].receptor_height)} m high"


def _cavity_peaks(facility: Facility, trials: Trials) -> Iterator[_RunPeak]:
    """The value in each building cavity that reaches ambient air, for a source at 1 g/s.

    A cavity that is sure to be too low for the plume, or too short, is not worked out.
    """
    plan = trials.plan
    for run in trials.cavities:
        structure, stack = run.structure, run.cases[0].stack
        assert structure is not None and stack is not None
        if stack.height - _TIP_DOWNWASH * stack.diameter > _TALLEST_CAVITY * structure.height:
            continue
        if _clearance(facility, plan, run, structure.long_side) < _LONGEST_CAVITY * structure.height:
            for cavity, counts, _ in _cavities(facility, plan, run):
                if counts:
                    yield _RunPeak(run, cavity.concentration, plan.fence_distance, in_cavity=True)


def _clearance(facility: Facility, plan: ScreenPlan, run: Run, alongwind: float) -> float:
    """The metres from the wall of a run's building to ambient air; 0 if that begins too near for a wake value.

    Where the building or the source has no coordinates, the building's ``alongwind`` length in metres is taken to lie
    wholly between the stack and the fence.
    """
    assert run.structure is not None
    if plan.fence_distance < _WAKE_LENGTHS * run.structure.scale:
        return 0.0
    measured = wall_distance(facility, plan.source, run.structure.footprint)
    if measured is None:
        return plan.fence_distance - alongwind
    return measured if plan.source.position else min(measured, plan.fence_distance - alongwind)


def _cavities(facility: Facility, plan: ScreenPlan, run: Run) -> Iterator[tuple[screen.Cavity, bool, str]]:
    """Each cavity behind a run's building, whether its concentration counts, and the reason in words.

    A cavity is the eddy in a building's lee. It counts if it reaches ambient air, or if ambient air begins within 3 L
    of the stack, where SCREEN3 has no other value. L is the lesser of the building's height and width.
    """
    if run.structure is None:
        return
    too_near = plan.fence_distance < _WAKE_LENGTHS * run.structure.scale
    for cavity in screen.cavities(run.cases[0]):
        clearance = max(_clearance(facility, plan, run, cavity.alongwind), 0.0)
        where = "within 3 L of the stack" if too_near else f"{figure(clearance)} m away"
        yield cavity, clearance < cavity.length, f"ambient air is {where}"


def _hill_peak(case: screen.Case) -> _HillPeak:
    """The highest 24-hour and 1-hour values over a case's hills. The returned case keeps only their points."""
    rows = screen.complex_terrain(case)
    daily = max(rows, key=lambda row: row.concentration)
    hourly = max(rows, key=lambda row: complex_terrain_hour(row.valley, row.simple))
    kept = sorted({(row.distance, row.terrain) for row in (daily, hourly)})
    case = replace(case, complex_terrain=tuple(screen.Receptor(*point) for point in kept))
    return _HillPeak(case, daily.concentration, complex_terrain_hour(hourly.valley, hourly.simple), hourly.distance)


def _working(facility: Facility, trials: Trials, ground: _RunPeak, worst: _RunPeak, count: int) -> Iterator[Derived]:
    """The report's lines on one source's screen: any flare's stated exit, the run that governs, and the cavities.

    ``ground`` is its highest run at ground level, whose cavities are listed, and ``worst`` the highest with raised
    receptors too. ``count`` is how many runs were made; the governing one is named only if there was a choice.
    """
    plan, run = trials.plan, worst.run
    if isinstance(plan.source, Flare) and not is_usual_flare(plan.source):
        yield from flare_exit(plan.source).working
    if count > 1 or len(trials.cavities) > 1:
        phrases = list(run.remarks)
        if run.structure:
            sides = f"{figure(run.structure.long_side)} × {figure(run.structure.short_side)} m"
            phrases.append(f"with {run.structure.name}, {figure(run.structure.height)} m high and {sides}")
        elif trials.cavities:
            phrases.append("with no building")
        if worst is not ground:
            phrases.append(f"at {_receptor_name(worst)}")
        elif trials.raised:
            phrases.append("on the ground")
        tried = counted(max(count, len(trials.cavities)), "run")
        method = f"the worst of {tried}: {', '.join(phrases) or 'as stated'}"
        yield Derived("Governing run", worst.hourly, "µg/m³", method, SCREEN3)
    for number, (cavity, counts, why) in enumerate(_cavities(facility, plan, ground.run), start=1):
        method = f"{figure(cavity.length)} m long; {why}, so it {'counts' if counts else 'does not count'}"
        yield Derived(f"Cavity {number}", cavity.concentration, "µg/m³", method, SCREEN3)


def _flare_facts(plan: ScreenPlan, governing: screen.Case) -> Iterable[Fact]:
    """The ledger's entries for a flare's stated exit conditions, if SCREEN3's own flare governs in their place."""
    source = plan.source
    if not isinstance(source, Flare) or is_usual_flare(source) or not isinstance(governing.source, screen.Flare):
        return ()
    reason = "SCREEN3's own flare, at 1273 K and 20 m/s with 55% of its heat lost, gives no less than the stated one."
    keys = [key for key in ("heat_loss", "velocity", "temperature") if getattr(source, key) is not None]
    return [replaced(f"source.{key}", reason, sources=[source.id]) for key in keys]
