"""The ladder: limits, the screen, and then AERMOD, which decides wherever it is run.

The modules that run AERMOD and read its outputs are slow to load, so they are imported only where AERMOD is used.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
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
    final: bool = False,
    results: _Path = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    scratch: _Path = None,
    progress: Progress | None = None,
) -> Assessment:
    """Compare a facility's highest concentrations in ambient air with its limits. Only scratch files are written.

    The first four options name EPA's programs. SCREEN3 is run on every deck as a cross-check. AERMOD decides every
    pollutant, since the screen is no upper bound on it; with ``screen_first``, only those that the screen does not
    clear. ``refine_all`` makes it an error if AERMOD or its weather is lacking. ``jobs`` runs are made at once, here or
    on the workers of a Dask ``scheduler``, with finished pieces kept under ``scratch``. ``results`` is a folder of
    outputs from decks that were run elsewhere. ``progress`` is called with AERMOD's work done and its work in all.
    With ``final``, each plain deck is run whole, and its outputs go into the submittal.
    """
    options = {
        "--screen3": screen3,
        "--aermod": aermod,
        "--bpipprm": bpipprm,
        "--aermap": aermap,
        "--refine-all": refine_all,
        "--screen-first": screen_first,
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
    to_model = for_aermod | {requirement.pollutant.name for requirement in requirements.for_risk}

    setup = prepare(facility, preprocessors(bpipprm, aermap))
    with ExitStack() as running:  # AERMOD stays at hand until the remedies are proved
        # 3. AERMOD's concentrations.
        refined = package = None
        if final or results or (has_aermod and to_model and setup.weather):
            from modelprep.assess.tiers.refined.final import final_tier
            from modelprep.assess.tiers.refined.tier import refined_tier
            from modelprep.run.pieces.superpose import open_superposer

            superposer = None
            if has_aermod:
                superposer = running.enter_context(open_superposer(setup, aermod, jobs, scheduler, scratch, progress))
            if final and superposer:
                refined, package = final_tier(setup, requirements, to_model, superposer, results, scratch)
            else:
                refined = refined_tier(setup, requirements, pollutants=to_model, superposer=superposer, results=results)
            # The outputs that were read count as inputs, so that nothing is written over them.
            facility = replace(facility, files=(*facility.files, *refined.files_read))
        tiers: list[Findings] = [screen, refined] if refined else [screen]

        # 4. Each concentration against its limit, and the health risk of them all.
        judged = judge(facility, requirements, tiers)
        risk = assess_risk(facility, requirements.for_risk, screen, refined)

        # 5. The ledger. A key or a flag that is not honoured withholds the verdict.
        of_keys_and_flags = [*unknown_keys(facility), *flag_facts(flags, judged), *(package.facts if package else ())]
        ledger = build_ledger(judged, tiers, of_keys_and_flags)
        judged = withheld_by(judged, of_keys_and_flags)

        # 6. What the rules ask for beside the verdict, and what would make each failing pollutant pass.
        level_review = review_levels(judged, screen.sources, refined)
        remedies = tuple(_remedies(judged, screen, refined))

    room = tuple(headroom(judged, refined.refinement.highest_checked if refined else {}))
    lacks_weather = bool(screen_first and has_aermod and for_aermod and not setup.weather)
    return Assessment(
        facility=facility,
        requirements=requirements,
        evaluated=judged.evaluated,
        sources=screen.sources,
        shortcuts=tuple(shortcuts(screened, screen.sources)),
        cross_check=screen.cross_check,
        refinement=refined.refinement if refined else None,
        ledger=ledger,
        remedies=remedies,
        headroom=() if risk and risk.judgements else room,  # one pollutant's room says nothing of a sum of risks
        level_review=level_review,
        risk=risk,
        final=package,
        warnings=_warnings(screened, screen, refined, lacks_weather),
        notes=tuple(analysis_notes(judged, screen.sources)),
        files=_input_files(setup, requirements, screen, refined),
    )


def _check_flags(facility: Facility, flags: list[str], has_aermod: bool) -> None:
    """Raise an `InputError` if the flags contradict each other, or ask for AERMOD without it or its weather."""
    refine_all, has_results = "--refine-all" in flags, "--results" in flags
    if refine_all and "--screen-first" in flags:
        raise InputError("--refine-all and --screen-first contradict each other", cure="Give one of them.")
    if refine_all and not (has_aermod or has_results):
        raise InputError("there is no AERMOD to refine with", cure="Name it with --aermod or MODELPREP_AERMOD.")
    if "--final" in flags and not has_aermod:
        raise InputError("--final needs AERMOD to run the decks", cure="Name it with --aermod or MODELPREP_AERMOD.")
    if (refine_all or has_results or "--final" in flags) and not facility.meteorology:
        raise InputError("AERMOD needs weather", file=facility.files[0], cure=ADD_WEATHER)


def _pollutants_for_aermod(screened: JudgedLimits, screen_first: bool) -> set[str]:
    """The names of the pollutants that AERMOD is to model, given the screen's results in ``screened``.

    They are all that have a limit, or with ``screen_first`` those that the screen does not clear. An additive group is
    judged as one sum, so the other members of their groups come too, and so do the members of those members' groups.
    """
    if screen_first:
        names = set(screened.uncleared)
    else:
        names = {requirement.pollutant.name for requirement in screened.requirements.items}
    while True:
        groups = [group for group in screened.facility.summed_groups if names.intersection(group.pollutants)]
        partners = {name for group in groups for name in group.pollutants}
        if partners <= names:
            return names
        names |= partners


def _remedies(judged: JudgedLimits, screen: ScreenFindings, refined: RefinedFindings | None) -> Iterator[Remedy]:
    """The changes of rate, height, shroud or hours that would make each failing pollutant pass.

    The pollutants that fail in AERMOD come first, and then those that fail in the screen. ``refined`` is None if there
    are no results of AERMOD's.
    """
    if refined:
        from modelprep.assess.remedies.refined_trials import refined_remedies

        yield from refined_remedies(judged, screen.sources, refined)
    yield from screen_remedies(judged, screen.sources)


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
    setup: Setup, requirements: Requirements, screen: ScreenFindings, refined: RefinedFindings | None
) -> Mapping[str, str]:
    """The text of every input file for EPA's programs, by its path. AERMOD's are written even if it was not run."""
    for_screen3 = screen3_files([source.plan for source in screen.sources])
    if refined:
        return {**for_screen3, **refined.refinement.files}
    decks = plan_decks(setup.facility, requirements, setup.by_id, setup.weather)
    return {**for_screen3, **aermod_files(setup, decks, find_doubts(setup))}
