"""The refined tier for a final package: every plain deck is run whole, and has to give what is reported."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

import numpy as np

from modelprep.assess.tiers.refined.check_runs import check_receptors, with_check_runs
from modelprep.assess.tiers.refined.contributions import all_with_violations
from modelprep.assess.tiers.refined.field import Field, as_printed, statistics_at
from modelprep.assess.tiers.refined.significance import is_only_bounded, last_violations
from modelprep.assess.tiers.refined.tier import RefinedFindings, refined_tier
from modelprep.decks.aermap.ground import aermap_input
from modelprep.decks.aermod.doubts import find_doubts
from modelprep.decks.aermod.files import aermod_files, deck_path
from modelprep.decks.aermod.plan import PlainDeck, plan_decks
from modelprep.decks.aermod.preprocessing import terrain_for
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.supporting import CHECK_FILE, check_decks, check_files, share_texts
from modelprep.decks.aermod.writer import files_beside
from modelprep.methods.requirements import Requirement, Requirements
from modelprep.run.dated_values import DatedValues, ValuesWithViolations
from modelprep.run.pieces.scratch import scratch_folder
from modelprep.run.pieces.superpose import Superposer
from modelprep.run.plain.elsewhere import read_check_runs, read_outputs
from modelprep.run.plain.whole import WholeRuns, output_names
from postproc.support.errors import InputError
from postproc.support.wording import figure
from postproc.verdict.ledger import Fact, not_honoured, used

_AGREEMENT = 1e-4  # the plot files print six digits
_LAST_DECIMAL = 2e-5  # µg/m³, in a MAXDCONT file
_AGAIN = "Assess again, or run the plain decks and use --results."
_RUN_WHOLE = "Each plain deck was run whole, and its listing and plot files are beside it."


@dataclass(frozen=True)
class FinalRun:
    """One deck of a final package. Its files go by their names in the folder ``aermod``."""

    deck: PlainDeck
    hourly_inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    failure: str
    """Why it did not finish; empty if it did."""


@dataclass(frozen=True, eq=False)
class FinalPackage:
    """What ``--final`` adds to a submittal."""

    runs: tuple[FinalRun, ...] = ()
    copies: Mapping[str, Path] = field(default_factory=dict)
    """By its path in the submittal, where each large file lies until it is copied there."""
    facts: tuple[Fact, ...] = (used("--final", "No deck has a source and a receptor to run."),)
    """For the ledger. A run that failed, or that disagrees with the results, is not honoured."""
    owners: tuple[object, ...] = field(default=(), repr=False)
    """The temporary ones among the ``copies`` last as long as these do."""


def final_tier(
    setup: Setup,
    requirements: Requirements,
    pollutants: Collection[str],
    superposer: Superposer,
    results: str | PathLike[str] | None,
    scratch: str | PathLike[str] | None,
) -> tuple[RefinedFindings, FinalPackage]:
    """AERMOD's findings as `refined_tier` gives them, and the whole runs that show them, made under ``scratch``.

    Where the receptors are the user's own, the whole runs come first and serve as the results. Where modelprep refines
    its grid, they have to wait until the maxima are found.
    """
    decks = plan_decks(setup.facility, requirements, setup.by_id, setup.weather)
    if not decks or not len(setup.receptors):
        refined = refined_tier(setup, requirements, pollutants=pollutants, superposer=superposer, results=results)
        return refined, FinalPackage()
    whole, settings, found = WholeRuns(scratch_folder(scratch)), setup.facility.receptors, None
    if not results and (settings.points or not settings.refine):
        whole.run(setup, decks, aermod_files(setup, decks, find_doubts(setup)), superposer.pool)
        with suppress(InputError):  # outputs that cannot serve are reported when they are checked
            found = None if whole.failures else _from_whole_runs(setup, requirements, superposer, whole)
    found = found or refined_tier(setup, requirements, pollutants=pollutants, superposer=superposer, results=results)

    reported, files = found.field.network, dict(found.refinement.files)
    supporting, texts = _supporting(found.field, superposer)
    files |= texts
    every_deck = [*decks, *supporting]
    whole.run(reported.setup, every_deck, files, superposer.pool)
    found, faults = _checked(found, decks, whole)
    faults = faults or list(_changes_at_check_receptors(found.field, whole, superposer))
    if faults and not whole.failures:
        superposer.forget()

    runs = tuple(_final_run(reported.setup, deck, whole) for deck in every_deck)
    aermap_texts, terrain = _aermap_files(reported.setup)
    found = replace(found, refinement=replace(found.refinement, files={**files, **aermap_texts}))
    copies = {f"aermod/{name}": whole.folder / name for run in runs for name in run.outputs} | terrain
    facts = [not_honoured("--final", fault, _AGAIN) for fault in faults] or [used("--final", _RUN_WHOLE)]
    return found, FinalPackage(runs, copies, tuple(facts), owners=(whole, setup.preprocessors))


def _from_whole_runs(
    setup: Setup, requirements: Requirements, superposer: Superposer, whole: WholeRuns
) -> RefinedFindings:
    """The findings in the outputs of the whole runs, after a search between and beyond their receptors."""
    found = refined_tier(setup, requirements, pollutants=(), superposer=superposer, results=whole.folder)
    return replace(found, files_read=(), refinement=replace(found.refinement, method=""))


def _supporting(field: Field, superposer: Superposer) -> tuple[list[PlainDeck], dict[str, str]]:
    """The decks that show the project's shares and the values at the check receptors, and their texts by path."""
    setup, checks = field.network.setup, check_receptors(field) if field.statistics else None
    at_checks = check_decks(field.decks) if checks else []
    if checks and last_violations(field) and len(more := checks.distinct(field.setup.receptors)):
        field = field.extended(more, statistics_at(superposer, setup, field.decks, more))  # for the ranks to list
    shares, at_check_shares = (share_texts(setup, decks, last_violations(field)) for decks in (field.decks, at_checks))
    files = {deck_path(deck): text for deck, text in (shares | at_check_shares).items()}
    return [*shares, *at_checks, *at_check_shares], files | (check_files(setup, field.decks, checks) if checks else {})


def _changes_at_check_receptors(field: Field, whole: WholeRuns, superposer: Superposer) -> Iterator[str]:
    """Yield a sentence if the whole runs at the check receptors cannot be read, or would change an outcome."""
    setup = field.network.setup
    try:
        checks = read_check_runs(whole.folder, setup, field.decks, setup.receptors[:0])
    except InputError as error:
        yield _unusable(error)
        return
    if checks:
        tested = all_with_violations(superposer, setup, field.decks, checks.receptors, checks.statistics)
        if not with_check_runs(field, replace(checks, statistics=tested)).checks:
            yield f"The whole runs at the receptors of {CHECK_FILE} change an outcome. Add those receptors to yours."


def _unusable(error: InputError) -> str:
    """The sentence on an output of a whole run that cannot be read."""
    problem = error.problems[0]
    return f"The whole run's output {Path(problem.file).name} cannot be used: {problem.message}."


def _checked(found: RefinedFindings, decks: Sequence[PlainDeck], whole: WholeRuns) -> tuple[RefinedFindings, list[str]]:
    """The findings with the whole runs' values at each receptor, and a sentence on each fault of those runs."""
    reported, refinement = found.field.network, found.refinement
    if whole.failures:
        return found, [
            f"The whole run of {name}.inp failed: {why.rstrip('.')}." for name, why in whole.failures.items()
        ]
    if not reported.statistics:
        return found, []
    try:
        outputs = read_outputs(whole.folder, reported.setup, decks)
    except InputError as error:
        return found, [_unusable(error)]
    printed = {target.requirement: statistic for target, statistic in outputs.statistics.items()}
    faults = list(_disagreements(reported, printed))
    scales = {target.requirement: target.scale for target in reported.statistics}
    values = {
        limit: np.array([as_printed(v) for v in printed[limit].values.tolist()]) * scales[limit] for limit in scales
    }
    refinement = replace(
        refinement,
        values=refinement.values if faults else values,
        errors=refinement.errors if faults else {},
        confirmed={limit: float(at_receptors.max()) for limit, at_receptors in values.items()},
        method=f"{refinement.method} {_RUN_WHOLE}".strip(),
        messages=outputs.messages,
    )
    return replace(found, refinement=refinement), faults


def _disagreements(reported: Field, printed: Mapping[Requirement, DatedValues]) -> Iterator[str]:
    """Yield a sentence for each maximum, and each share in a violation, that a whole run gives otherwise."""
    for target, statistic in reported.statistics.items():
        limit, of_run = target.requirement, printed[target.requirement]
        subject = f"the {limit.period} maximum of {limit.pollutant.name}"
        pairs = [(subject, of_run.values.max(), statistic.values.max(), _AGREEMENT * abs(target.offset))]
        if isinstance(of_run, ValuesWithViolations) and isinstance(statistic, ValuesWithViolations):
            subject = f"the project's share in the {limit.period} violations of {limit.pollutant.name}"
            listed, found = of_run.violations["part"].max(), statistic.violations["part"].max()
            if found > listed or not is_only_bounded(of_run.violations):
                pairs.append((subject, listed, found, _LAST_DECIMAL))
        for subject, whole_ug_m3, reported_ug_m3, rounding in pairs:
            if not math.isclose(whole_ug_m3, reported_ug_m3, rel_tol=_AGREEMENT, abs_tol=1e-20 + rounding):
                given, expected = (figure(value * target.scale, 6) for value in (whole_ug_m3, reported_ug_m3))
                yield f"The whole run gives {given} µg/m³ for {subject}, not {expected}."


def _final_run(setup: Setup, deck: PlainDeck, whole: WholeRuns) -> FinalRun:
    """The record of one deck's whole run, with the outputs that it left."""
    outputs = tuple(name for name in output_names(deck) if (whole.folder / name).is_file())
    return FinalRun(deck, tuple(files_beside(setup, deck)), outputs, whole.failures.get(deck.name, ""))


def _aermap_files(setup: Setup) -> tuple[dict[str, str], dict[str, Path]]:
    """AERMAP's texts and the files to copy beside them, each by its path in the submittal.

    Receptors are added as the maxima are sought, so AERMAP is run once more, on them all. Where the user ran AERMAP,
    that run's outputs are copied.
    """
    facility, run_aermap = setup.facility, setup.preprocessors.aermap
    if not (setup.runs_aermap and run_aermap):
        supplied = enumerate(facility.aermod.aermap_output, 1)
        return {}, {f"aermap/supplied-{number}-{path.name}": path for number, path in supplied}
    terrain = terrain_for(facility, setup.sources, setup.receptors, setup.preprocessors)
    deck = aermap_input(facility, setup.sources, setup.receptors, terrain)
    texts = {"aermap.inp": deck, **run_aermap(deck, terrain)}
    return {f"aermap/{n}": text for n, text in texts.items()}, {f"aermap/{n}": path for n, path in terrain.items()}
