"""The ladder: limits, the screen, and then AERMOD, which decides wherever it is run.

With weather, the hourly model estimates what AERMOD does not decide, and checks what it does. The modules of those two
are slow to load, so they are imported only where they are used.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING

from modelprep.assess.assessment import Assessment
from modelprep.assess.cautions import analysis_notes, facility_warnings
from modelprep.assess.judging import JudgedLimits, judge
from modelprep.assess.ledger.entries import build_ledger, withheld_by
from modelprep.assess.ledger.flags import ADD_WEATHER, flag_facts
from modelprep.assess.ledger.keys import unknown_keys
from modelprep.assess.remedies.headroom import headroom
from modelprep.assess.remedies.screen_trials import screen_remedies
from modelprep.assess.results import Findings, Remedy
from modelprep.assess.shortcuts import shortcuts
from modelprep.assess.tiers.hourly.estimates import DRAFT_MARK
from modelprep.assess.tiers.level_review import review_levels
from modelprep.assess.tiers.risk import assess_risk
from modelprep.assess.tiers.screen.tier import ScreenFindings, screen_tier
from modelprep.decks.aermod.doubts import find_doubts
from modelprep.decks.aermod.files import aermod_files
from modelprep.decks.aermod.plan import plan_decks
from modelprep.decks.aermod.setup import Setup, prepare
from modelprep.decks.screen3.files import screen3_files
from modelprep.facility.model.facility import Facility
from modelprep.methods.requirements import Requirements, find_requirements
from modelprep.methods.risk_rates import with_risk
from modelprep.run.programs.preprocessors import preprocessors
from postproc.support.errors import InputError
from postproc.support.wording import some

if TYPE_CHECKING:
    from modelprep.assess.estimating import Estimating
    from modelprep.assess.tiers.refined.tier import RefinedFindings
    from postproc.readers.base import Progress

_Path = str | PathLike[str] | None


def assess_facility(
    facility: Facility,
    *,
    screen3: _Path = None,
    aermod: _Path = None,
    bpipprm: _Path = None,
    aermap: _Path = None,
    refine_all: bool = False,
    screen_first: bool = False,
    draft: bool = False,
    final: bool = False,
    results: _Path = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    scratch: _Path = None,
    progress: Progress | None = None,
    announce: Callable[[str], None] | None = None,
    on_verdict: Callable[[Assessment], None] | None = None,
) -> Assessment:
    """Compare a facility's highest concentrations in ambient air with its limits. Only scratch files are written.

    The first four options name EPA's programs. SCREEN3 is run on every deck as a cross-check. AERMOD decides every
    pollutant, since the screen is no upper bound on it; with ``screen_first``, only those that the screen does not
    clear. ``refine_all`` makes it an error if AERMOD or its weather is lacking. ``jobs`` runs are made at once, here or
    on the workers of a Dask ``scheduler``, with finished pieces kept under ``scratch``. ``results`` is a folder of
    outputs from decks that were run elsewhere. ``progress`` is called with the work done and the work in all.
    With ``draft``, AERMOD runs only at the receptors that the hourly model picks. With ``final``, each plain deck is
    run whole, and its outputs go into the submittal.

    ``announce`` is called before AERMOD starts, with a sentence on the time and disk that it will take. Where remedies
    may take more runs, ``on_verdict`` is first called with the assessment, whole but for them.
    """
    options = {
        "--screen3": screen3,
        "--aermod": aermod,
        "--bpipprm": bpipprm,
        "--aermap": aermap,
        "--refine-all": refine_all,
        "--screen-first": screen_first,
        "--draft": draft,
        "--final": final,
        "--results": results,
        "--jobs": jobs,
        "--scheduler": scheduler,
        "--scratch": scratch,
    }
    flags = [flag for flag, value in options.items() if value]
    has_aermod = bool(aermod or scheduler)
    _check_flags(facility, flags, has_aermod)

    # 1. The limits, and the rates that each is modeled at.
    requirements = with_risk(facility, find_requirements(facility))

    # 2. The screen's concentrations. Judged by themselves, they say what is left for AERMOD.
    screen = screen_tier(facility, requirements, screen3=screen3)
    screened = judge(facility, requirements, [screen])
    for_aermod = _pollutants_for_aermod(screened, screen_first and not final)
    for_risk = {requirement.pollutant.name for requirement in requirements.for_risk}

    # 3. The hourly model's estimates of the rest. What it finds over a limit is not cleared after all.
    setup = prepare(facility, preprocessors(bpipprm, aermap))
    hourly = _hourly_model(setup, requirements, progress, draft)
    if hourly and not results:
        hourly.estimate(but_for=for_aermod | for_risk if has_aermod else ())
        for_aermod = _with_partners(facility, for_aermod | {excess.pollutant for excess in hourly.excesses()})
    to_model = for_aermod | for_risk
    drafter = hourly.drafter if hourly else None

    with ExitStack() as running:  # AERMOD stays at hand until the remedies are proved
        # 4. AERMOD's concentrations, and the hourly model's at the same maxima.
        refined = package = None
        if final or results or (has_aermod and to_model and setup.weather):
            from modelprep.assess.tiers.refined.final import final_tier
            from modelprep.assess.tiers.refined.tier import refined_tier
            from modelprep.run.pieces.superpose import open_superposer

            superposer = None
            if has_aermod:
                superposer = running.enter_context(
                    open_superposer(setup, aermod, jobs, scheduler, scratch, progress, announce)
                )
            if final and superposer:
                refined, package = final_tier(setup, requirements, to_model, superposer, results, scratch)
            else:
                search = drafter.search if drafter else None
                refined = refined_tier(
                    setup, requirements, pollutants=to_model, superposer=superposer, results=results, search=search
                )
            # The outputs that were read count as inputs, so that nothing is written over them.
            facility = replace(facility, files=(*facility.files, *refined.files_read))
        if hourly and refined:
            hourly.check(refined)
            if results:
                hourly.estimate(but_for=refined.pollutants)
        tiers: list[Findings] = [screen, refined] if refined else [screen]

        # 5. Each concentration against its limit, and the health risk of them all.
        judged = judge(facility, requirements, tiers)
        risk = assess_risk(facility, requirements.for_risk, screen, refined)

        # 6. The ledger. A key or a flag that is not honoured withholds the verdict.
        of_keys_and_flags = [*unknown_keys(facility), *flag_facts(flags, judged), *(package.facts if package else ())]
        of_hourly = list(hourly.facts(judged, risk)) if hourly else []
        ledger = build_ledger(judged, tiers, [*of_keys_and_flags, *of_hourly])
        judged = withheld_by(judged, of_keys_and_flags)

        # 7. What the rules ask for beside the verdict.
        level_review = review_levels(judged, screen.sources, refined, drafter.picked if drafter else None)
        decided = withheld_by(judged, of_hourly)
        room = tuple(headroom(decided, refined.refinement.highest_checked if refined else {}))
        room = tuple(map(hourly.capped, room)) if hourly else room
        lacks_weather = bool(screen_first and has_aermod and for_aermod and not setup.weather)
        assessment = Assessment(
            facility=facility,
            requirements=requirements,
            evaluated=decided.evaluated,
            sources=screen.sources,
            shortcuts=tuple(shortcuts(screened, screen.sources)),
            cross_check=screen.cross_check,
            refinement=refined.refinement if refined else None,
            ledger=ledger,
            headroom=() if risk and risk.judgements else room,  # one pollutant's room says nothing of a sum of risks
            level_review=level_review,
            risk=risk,
            final=package,
            estimates=hourly.estimates(decided) if hourly else None,
            draft=drafter.record if drafter and refined else None,
            warnings=(*_warnings(screened, screen, refined, lacks_weather), *(hourly.warnings() if hourly else ())),
            notes=tuple(analysis_notes(decided, screen.sources)),
            files=_input_files(setup, requirements, screen, refined, is_draft=bool(drafter and refined)),
        )

        # 8. What would make each failing pollutant pass. That may take more runs, so the verdict is handed over first.
        if on_verdict and refined and refined.superposer and set(judged.failing) & set(refined.pollutants):
            on_verdict(replace(assessment, remedies_pending=True))
        return replace(assessment, remedies=tuple(_remedies(judged, screen, refined, hourly)))


def _check_flags(facility: Facility, flags: list[str], has_aermod: bool) -> None:
    """Raise an `InputError` if the flags contradict each other, or ask for AERMOD without it or its weather."""
    refine_all, has_results = "--refine-all" in flags, "--results" in flags
    if refine_all and "--screen-first" in flags:
        raise InputError("--refine-all and --screen-first contradict each other", cure="Give one of them.")
    if refine_all and not (has_aermod or has_results):
        raise InputError("there is no AERMOD to refine with", cure="Name it with --aermod or MODELPREP_AERMOD.")
    for other in ("--final", "--results"):
        if "--draft" in flags and other in flags:
            raise InputError(f"--draft and {other} contradict each other", cure="Give one of them.")
    if "--draft" in flags and not has_aermod:
        cure = "Name it with --aermod or MODELPREP_AERMOD. Without --draft, weather alone gives estimates."
        raise InputError("--draft needs AERMOD", cure=cure)
    if "--final" in flags and not has_aermod:
        raise InputError("--final needs AERMOD to run the decks", cure="Name it with --aermod or MODELPREP_AERMOD.")
    if (refine_all or has_results or "--final" in flags or "--draft" in flags) and not facility.meteorology:
        raise InputError("AERMOD needs weather", file=facility.files[0], cure=ADD_WEATHER)


def _hourly_model(
    setup: Setup, requirements: Requirements, progress: Progress | None, draft: bool
) -> Estimating | None:
    """The hourly model for a facility; None if it has no weather."""
    if setup.weather is None:
        return None
    from modelprep.assess.estimating import Estimating

    return Estimating(setup, requirements, progress, draft=draft)


def _pollutants_for_aermod(screened: JudgedLimits, screen_first: bool) -> set[str]:
    """The names of the pollutants that AERMOD is to model, given the screen's results in ``screened``.

    They are all that have a limit, or with ``screen_first`` those that the screen does not clear.
    """
    if screen_first:
        names = set(screened.uncleared)
    else:
        names = {requirement.pollutant.name for requirement in screened.requirements.items}
    return _with_partners(screened.facility, names)


def _with_partners(facility: Facility, pollutants: Collection[str]) -> set[str]:
    """Some pollutants' names, with the other members of their additive groups, and those of these members' groups."""
    names = set(pollutants)
    while True:
        groups = [group for group in facility.summed_groups if names.intersection(group.pollutants)]
        partners = {name for group in groups for name in group.pollutants}
        if partners <= names:
            return names
        names |= partners


def _remedies(
    judged: JudgedLimits, screen: ScreenFindings, refined: RefinedFindings | None, hourly: Estimating | None
) -> Iterator[Remedy]:
    """The changes of rate, height, shroud or hours that would make each failing pollutant pass.

    The pollutants that fail in AERMOD come first, then those that fail in the screen, and then in the ``hourly``
    model, which also stands in for AERMOD in a draft. ``refined`` is None if there are no results of AERMOD's.
    """
    if refined:
        from modelprep.assess.remedies.refined_trials import refined_remedies

        drafted = hourly.drafted(judged) if hourly else ()
        in_full = tuple(c for c in judged.evaluated if c.pollutant not in drafted)
        yield from refined_remedies(replace(judged, evaluated=in_full), screen.sources, refined)
    for remedy in screen_remedies(judged, screen.sources):
        yield hourly.qualified(remedy, judged) if hourly else remedy
    if hourly:
        yield from hourly.remedies(judged, screen.sources, refined)


def _warnings(
    screened: JudgedLimits, screen: ScreenFindings, refined: RefinedFindings | None, lacks_weather: bool
) -> tuple[str, ...]:
    """The warnings about the facility's input, the screen and AERMOD, in that order.

    ``screened`` is the facility judged by the screen alone, and ``refined`` is None without results of AERMOD's.
    ``lacks_weather`` says that AERMOD was named and needed, but had no weather to run on.
    """
    plans = [source.plan for source in screen.sources]
    warnings = [*facility_warnings(screened.facility, plans), *screen.warnings]
    if lacks_weather:
        warnings.append(f"AERMOD was not run, because it has no weather. {ADD_WEATHER}")
    if refined is None:
        return tuple(warnings)
    if absent := [name for name in screened.uncleared if name not in refined.pollutants]:
        warnings.append(
            f"The results hold no listing for {some(absent)}, which the screen does not clear. Run those decks too."
        )
    return tuple(dict.fromkeys((*warnings, *refined.warnings)))


def _input_files(
    setup: Setup, requirements: Requirements, screen: ScreenFindings, refined: RefinedFindings | None, *, is_draft: bool
) -> Mapping[str, str]:
    """The text of every input file for EPA's programs, by its path. AERMOD's are written even if it was not run."""
    for_screen3 = screen3_files([source.plan for source in screen.sources])
    if refined:
        files = refined.refinement.files
        marked = [path for path in files if is_draft and path.startswith("aermod/") and path.endswith(".inp")]
        return {**for_screen3, **files, **{path: f"** {DRAFT_MARK}\n{files[path]}" for path in marked}}
    decks = plan_decks(setup.facility, requirements, setup.by_id, setup.weather)
    return {**for_screen3, **aermod_files(setup, decks, find_doubts(setup))}
