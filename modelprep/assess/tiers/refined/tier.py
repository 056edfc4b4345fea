"""The refined tier: AERMOD's maximum for each requirement of some pollutants, run here or elsewhere."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from modelprep.assess.results import Findings, Impact
from modelprep.assess.tiers.refined.check_runs import with_check_runs
from modelprep.assess.tiers.refined.contributions import all_with_violations
from modelprep.assess.tiers.refined.field import Field, Fractions, as_printed, statistics_at
from modelprep.assess.tiers.refined.maxima import higher_on_the_edge, impacts, receptor_warnings
from modelprep.assess.tiers.refined.own_peaks import with_own_peaks
from modelprep.assess.tiers.refined.refinement import Refinement
from modelprep.assess.tiers.refined.search import at_stated_receptors_if_failing, searched
from modelprep.assess.tiers.refined.settling import settled_at
from modelprep.assess.tiers.refined.significance import last_violations
from modelprep.decks.aermod.doubts import Doubts, find_doubts
from modelprep.decks.aermod.files import aermod_files, deck_path
from modelprep.decks.aermod.plan import PlainDeck, Target, plan_decks
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.supporting import check_files
from modelprep.methods.requirements import Requirements
from modelprep.run.pieces.series import weather_of
from modelprep.run.pieces.superpose import Superposer
from modelprep.run.plain.confirm import Confirmation, confirm
from modelprep.run.plain.elsewhere import added_to_the_users, read_check_runs, read_outputs
from postproc.support.wording import counted, figure
from postproc.verdict.ledger import Fact, replaced, used

_AGREEMENT = 1e-4  # the plot files print six digits

Search = Callable[[Superposer, Setup, Sequence[PlainDeck]], Field]
"""Gives some decks' values at the setup's receptors, and at those that it adds to find their maxima."""


@dataclass(frozen=True)
class RefinedFindings(Findings):
    """What AERMOD found, with the record of its runs and what a trial of a changed facility starts from."""

    refinement: Refinement
    pollutants: Collection[str]
    """The names of those that AERMOD modeled."""
    files_read: tuple[Path, ...]
    """The outputs of decks that were run elsewhere."""
    field: Field
    """With the check receptors."""
    fractions: Fractions
    doubts: Doubts
    superposer: Superposer | None
    """None if AERMOD is not at hand."""


@dataclass(frozen=True)
class _AermodValues:
    """AERMOD's values for some pollutants, and how they were had."""

    pollutants: Collection[str]
    field: Field
    """With the check receptors."""
    receptors_before_search: int
    fractions: Fractions
    confirmation: Confirmation
    method: str
    files_read: tuple[Path, ...] = ()


def refined_tier(
    setup: Setup,
    requirements: Requirements,
    *,
    pollutants: Collection[str],
    superposer: Superposer | None,
    results: str | PathLike[str] | None,
    search: Search | None = None,
) -> RefinedFindings:
    """AERMOD's impact in µg/m³ for each requirement of some pollutants. ``setup`` is the facility, laid out for it.

    With a folder of ``results``, the pollutants are those that have outputs there. Otherwise the ``superposer`` runs
    AERMOD for the named ``pollutants``, at every receptor unless a draft's ``search`` picks some.
    """
    decks = plan_decks(setup.facility, requirements, setup.by_id, setup.weather)
    if results:
        values = _read_from_elsewhere(setup, decks, Path(results), superposer)
    else:
        assert superposer is not None
        values = _run_here(setup, decks, pollutants, superposer, search or _at_every_receptor)
    reported = values.field.network
    doubts = find_doubts(reported.setup)
    modeled = [requirement for requirement in requirements.modeled if requirement.pollutant.name in values.pollutants]
    maxima = impacts(values.field, modeled, doubts, values.fractions)
    if superposer and not search:  # a draft's few receptors bound nothing
        maxima = with_own_peaks(maxima, values.field, superposer)
    for target in _unconfirmed(reported, values.confirmation):
        direct = values.confirmation.values[target] * target.scale
        maxima[target.requirement] = _contradicted(maxima[target.requirement], target, direct)
    files = aermod_files(reported.setup, decks, doubts, last_violations(reported))
    files |= check_files(reported.setup, decks, added_to_the_users(setup).distinct(reported.setup.receptors))
    refinement = _refinement(values, doubts, files)
    return RefinedFindings(
        tier="refined",
        impacts=maxima,
        facts=refinement.facts,
        warnings=(*doubts.warnings, *receptor_warnings(reported), *higher_on_the_edge(values.field)),
        refinement=refinement,
        pollutants=values.pollutants,
        files_read=values.files_read,
        field=values.field,
        fractions=values.fractions,
        doubts=doubts,
        superposer=superposer,
    )


def _at_every_receptor(superposer: Superposer, setup: Setup, decks: Sequence[PlainDeck]) -> Field:
    """AERMOD's values at all of a setup's receptors, and at more until the maxima are found."""
    if decks:
        superposer.plan(setup, decks)
    statistics = settled_at(superposer, setup, decks, setup.receptors)
    model = partial(settled_at, superposer, setup, decks, beside=statistics)
    return at_stated_receptors_if_failing(searched(Field(setup, decks, statistics), model))


def _run_here(
    setup: Setup, all_decks: Sequence[PlainDeck], pollutants: Collection[str], superposer: Superposer, search: Search
) -> _AermodValues:
    """Run AERMOD for some pollutants, add receptors until their maxima are found, and confirm each maximum.

    The ``superposer`` may sum its values from runs of single sources, so each pollutant's ordinary deck is then run at
    its maxima. If the two disagree, the kept runs are discarded.
    """
    decks = []
    if len(setup.receptors):
        decks = [deck for deck in all_decks if deck.pollutant.name in pollutants and deck.targets]
    field = search(superposer, setup, decks)
    method = _describe_method(setup, decks, superposer.runs_directly(setup, decks, len(setup.receptors)))
    reported = field.network
    fractions = reported.fractions(superposer)
    confirmation = confirm(reported.setup, decks, reported.maxima, superposer.pool)
    if _unconfirmed(reported, confirmation):
        superposer.forget()
    return _AermodValues(pollutants, field, len(setup.receptors), fractions, confirmation, method)


def _read_from_elsewhere(
    setup: Setup, decks: Sequence[PlainDeck], folder: Path, superposer: Superposer | None
) -> _AermodValues:
    """Read the outputs of decks that were run elsewhere. AERMOD, if at hand, searches around them and finds shares."""
    outputs = read_outputs(folder, setup, decks)
    field = Field(replace(setup, receptors=outputs.receptors), outputs.decks, outputs.statistics)
    files, bare = outputs.files, added_to_the_users(setup).distinct(outputs.receptors)
    if superposer:
        tested = all_with_violations(superposer, field.setup, field.decks, outputs.receptors, field.statistics)
        field, model = replace(field, statistics=tested), partial(statistics_at, superposer, field.setup, field.decks)
        field = searched(field.extended(bare, model(bare)) if len(bare) else field, model)
    elif checks := read_check_runs(folder, setup, decks, bare):
        field, files = with_check_runs(field, checks), (*files, *checks.files)
    laid_out = len(outputs.receptors) + len(bare)
    if laid_out == len(setup.receptors):  # any further receptors of the runs are always reported
        field = at_stated_receptors_if_failing(field)
    reported = field.network
    listed = {  # the listings give the shares only at their own maxima
        target: fractions
        for target, fractions in outputs.fractions.items()
        if reported.maxima[target] == outputs.statistics[target].values.argmax()
    }
    return _AermodValues(
        pollutants={deck.pollutant.name for deck in outputs.decks},
        field=field,
        receptors_before_search=laid_out,
        fractions={
            target: fractions or listed.get(target, {}) for target, fractions in reported.fractions(superposer).items()
        },
        confirmation=Confirmation({}, outputs.version, outputs.messages),
        method="The plain decks were run elsewhere, and the input that each listing echoes is that of this facility.",
        files_read=tuple(dict.fromkeys(files)),
    )


def _refinement(values: _AermodValues, doubts: Doubts, files: Mapping[str, str]) -> Refinement:
    """The record of AERMOD's runs for the report and ``results.json``, by requirement and in µg/m³.

    ``values`` are AERMOD's results, ``doubts`` what the decks make of the stated facts, and ``files`` the text of each
    input file by its path in the submittal.
    """
    field, reported, confirmation = values.field, values.field.network, values.confirmation
    at_receptors, errors, dates, deck_paths, highest_checked = {}, {}, {}, {}, {}
    for target, statistic in reported.statistics.items():
        requirement = target.requirement
        at_receptors[requirement] = np.array([as_printed(value) for value in statistic.values.tolist()]) * target.scale
        if statistic.errors.any():
            errors[requirement] = statistic.errors * target.scale
        deck_paths[requirement] = tuple(deck_path(deck) for deck in reported.decks if target in deck.targets)
        if date := int(statistic.dates[reported.maxima[target]]):
            dates[requirement] = date
        if field.checks:
            highest_checked[requirement] = field.concentration(target)
    return Refinement(
        receptors=reported.setup.receptors,
        on_property=reported.setup.on_property,
        values=at_receptors,
        confirmed={target.requirement: value * target.scale for target, value in confirmation.values.items()},
        dates=dates,
        decks=deck_paths,
        sources=reported.setup.sources,
        weather=weather_of(reported.setup),
        version=confirmation.version,
        messages=confirmation.messages,
        method=values.method,
        terrain=doubts.terrain,
        downwash=doubts.downwash,
        files=files,
        facts=(*doubts.facts, *_search_facts(field, values.receptors_before_search)),
        checks=field.checks,
        highest_checked=highest_checked,
        errors=errors,
    )


def _search_facts(field: Field, receptors_before_search: int) -> Iterator[Fact]:
    """The ledger's entry that says that AERMOD was run at more receptors than the user asked for, and what came of it.

    There is one only if the user gave their own receptors or turned ``refine`` off, and ``field`` now has more than the
    count of ``receptors_before_search``.
    """
    settings, added = field.setup.facility.receptors, len(field.setup.receptors) - receptors_before_search
    if not added or (settings.refine and not settings.points):
        return
    key = "receptors.points" if settings.points else "receptors.refine"
    looked = f"AERMOD was also run at {counted(added, 'check receptor')} between and beyond the stated ones"
    if not field.setup.knows_the_ground:
        looked += ", on ground interpolated from theirs"
    if not field.checks:
        yield replaced(key, f"{looked}. They change an outcome, so they are in the decks and the results.")
        return

    def closeness(target: Target) -> tuple[bool, float]:
        """True limits rank above significant impact levels, and then the higher share of the limit."""
        requirement = target.requirement
        share = (field.concentration(target) + requirement.steady_background) / requirement.limit
        return requirement.kind not in ("sil", "risk"), share

    closest = max(field.statistics, key=closeness)
    yield used(
        key,
        f"{looked}. They change no outcome, so the results are those at the stated receptors. The highest "
        f"{closest.requirement.period} value of {closest.requirement.pollutant.name} is "
        f"{figure(field.concentration(closest))} µg/m³ with them, and "
        f"{figure(field.network.concentration(closest))} without.",
    )


def _unconfirmed(field: Field, confirmation: Confirmation) -> list[Target]:
    """The limits whose maximum in ``field`` differs by over 0.01% from a direct run of the pollutant's own deck."""
    return [
        target
        for target, value in confirmation.values.items()
        if not math.isclose(
            value, field.highest(target), rel_tol=_AGREEMENT, abs_tol=1e-20 + _AGREEMENT * abs(target.offset)
        )
    ]


def _contradicted(impact: Impact, target: Target, direct_ug_m3: float) -> Impact:
    """One limit's result (``impact``), with a sentence added that withholds the verdict.

    It is for a maximum that a direct run of the pollutant's own deck did not confirm, giving ``direct_ug_m3`` instead.
    """
    requirement = target.requirement
    gap = (
        f"A direct run gives {figure(direct_ug_m3, 6)} µg/m³ for the {requirement.period} maximum of "
        f"{requirement.pollutant.name}, not {figure(impact.concentration, 6)}. The pieces have been discarded: assess "
        "again, or run the plain decks and use --results."
    )
    return replace(impact, gaps=(*impact.gaps, gap))


def _describe_method(setup: Setup, decks: Sequence[PlainDeck], is_direct: Sequence[bool]) -> str:
    """The report's sentences on how the values were found. ``is_direct`` says whether each deck is run whole."""
    if not decks:
        return "AERMOD had no source or no receptor to run."
    confirmed = "Each plain deck was then run at the receptors of its maxima, to confirm them."
    if all(is_direct):
        return f"Each pollutant was run directly, at its own rates. {confirmed}"
    sentences = ["Each source was run once at 1 g/s, and each pollutant summed from those values hour by hour."]
    if any(setup.by_id[name].line_group for deck in decks for name in deck.rates):
        sentences.append(
            "Buoyant lines were run at their own rates, as AERMOD's values for them are not in proportion."
        )
    if any(is_direct):
        names = dict.fromkeys(deck.pollutant.name for deck, direct in zip(decks, is_direct, strict=True) if direct)
        sentences.append(f"Run directly, at its own rates: {', '.join(names)}.")
    return " ".join([*sentences, confirmed])
