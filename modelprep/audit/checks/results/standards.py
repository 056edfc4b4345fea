"""Whether the runs give what each limit is written in."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checking.run_values import criteria_of, main_evidence, sentence
from modelprep.audit.checks.application.sources import runs_of
from modelprep.audit.checks.common import finding_at
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.verdict.refined import refined_impact
from modelprep.methods.requirements import Requirement
from postproc import limits
from postproc.verdict.coverage import YEAR_HOURS
from postproc.verdict.criteria import Criterion, design_value, federal_criteria
from postproc.verdict.judging import Judgement, Modeled

# AERMOD's outputs that give only the ranks that the deck names, and those that always hold the highest value.
_BY_RANK = ("RECTABLE", "PLOTFILE")
_FROM_THE_TOP = ("MAXTABLE", "POSTFILE", "RANKFILE", "MAXDAILY", "MXDYBYYR", "DAYTABLE", "MAXIFILE")


def _years(run: AermodRun) -> int:
    """Return the whole years of weather in a run, at least 1. It is the usual 5 if unknown, or under MULTYEAR."""
    hours = run.listing.report.weather.hours if run.listing else None
    if not hours and run.surface:
        hours = run.surface.hour_count
    if not hours or run.deck.find("MULTYEAR"):
        return 5
    return max(hours // YEAR_HOURS, 1)


def _ranks(context: Context, run: AermodRun, period: str) -> set[int]:
    """Return the ranks (1 is the highest) that a run gives for a period; none if it does not have the period."""
    periods = run.deck.options.periods
    if period == "annual":
        return {1} if {"annual", "period"}.intersection(periods) else set()
    if period not in periods:
        return set()
    outputs = [output for output in run.deck.outputs if output.period in (period, "all", "")]
    ranks = {rank for output in outputs if output.keyword in _BY_RANK for rank in output.ranks}
    if any(output.keyword in _FROM_THE_TOP for output in outputs):
        ranks.add(1)
    return ranks | {maximum.rank for maximum in context.maxima(run) if maximum.period == period}


def _unserved_limit(
    context: Context, runs: Sequence[AermodRun], pollutant: str, period: str, rank: int, if_no_period: Severity
) -> Iterator[Finding]:
    """Yield a finding if none of a pollutant's runs gives a limit's period, or all give only values below its rank.

    A limit judged by the highest value has ``rank`` 1, and runs that give only the second highest do not serve it.
    ``if_no_period`` is the finding's severity when no run has the period.
    """
    ranks_by_run = {run: ranks for run in runs if (ranks := _ranks(context, run, period))}
    shared = {
        "runs": tuple(run.name for run in runs),
        "kind": pollutant + period,
        "topics": (f"period {pollutant} {period}",),
    }
    if not ranks_by_run:
        message = f"No run of {pollutant} gives {period} values, which one of its limits needs."
        found = " ".join(runs[0].deck.options.periods)
        yield finding_at(
            runs[0].place("AVERTIME"), message, found=found, expected=period, severity=if_no_period, **shared
        )
        return
    first_rank = min(min(ranks) for ranks in ranks_by_run.values())
    if first_rank > rank:
        run = next(iter(ranks_by_run))
        wanted = "the highest" if rank == 1 else f"rank {rank}"
        message = f"The {period} values of {pollutant} start at rank {first_rank}, but its limit is judged by {wanted}."
        place = run.place("RECTABLE" if run.place("RECTABLE").line else "PLOTFILE")
        yield finding_at(place, message, found=f"rank {first_rank}", expected=wanted, effect="understates", **shared)


@check(
    "results.periods",
    "error",
    "submittal",
    basis=basis.STANDARDS,
    request="Model each averaging period that has a limit, at the rank that the limit names.",
)
def periods(context: Context) -> Iterator[Finding]:
    """AERMOD's averaging periods and ranks suit the pollutant's limits. A federal period left out is a warning."""
    runs = [run for run in context.submittal.aermod if run.deck.options.periods and not run.deck.events]
    if not runs:
        raise NotApplicable("there is no AERMOD run")
    if context.facility:
        yield from _periods_of_application(context, runs)
        return
    yield from _periods_of_federal_standards(context, runs)
    toxic_runs = [run for run in runs if not criteria_of(run)]
    for run in toxic_runs:
        yield from _ranks_of_air_toxic(context, run)
    if toxic_runs:
        raise NotEvaluated("no application was given (--facility)")


def _periods_of_application(context: Context, all_runs: Sequence[AermodRun]) -> Iterator[Finding]:
    """Yield a finding for each period or rank that a limit of the application needs and its pollutant's runs lack."""
    for pollutant, requirements in context.application.requirements.items():
        runs = [run for run in runs_of(context, pollutant) if isinstance(run, AermodRun) and run in all_runs]
        if not runs:
            continue
        years = max(map(_years, runs))
        needs: dict[str, list[tuple[int, str]]] = defaultdict(list)  # by period: the rank and the kind of each limit
        for requirement in requirements:
            if requirement.kind != "sil":  # a significant impact level is no limit
                statistic = requirement.statistic(years)
                period = "month" if statistic.period == "3-month" else statistic.period  # AERMOD gives only months
                needs[period].append((statistic.rank, requirement.kind))
        for period, ranks_and_kinds in needs.items():
            rank, kind = min(ranks_and_kinds)
            yield from _unserved_limit(context, runs, pollutant, period, rank, "error" if kind == "aac" else "warning")


def _periods_of_federal_standards(context: Context, all_runs: Sequence[AermodRun]) -> Iterator[Finding]:
    """Yield a finding for each period or rank that the runs of a criteria pollutant lack, going by their POLLUTID."""
    runs_by_pollutant: dict[limits.CriteriaPollutant, list[AermodRun]] = defaultdict(list)
    for run in all_runs:
        if pollutant := criteria_of(run):
            runs_by_pollutant[pollutant].append(run)
    for pollutant, runs in runs_by_pollutant.items():
        for standard in limits.standards(pollutant):
            if standard.limit_ug_m3:
                rank = design_value(standard, max(map(_years, runs))).rank
                yield from _unserved_limit(context, runs, pollutant, standard.period, rank, "warning")


def _ranks_of_air_toxic(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Yield a warning for each period of a run that does not give its highest value, as an air toxic's limit needs."""
    for period in run.deck.options.periods:
        first_rank = min(_ranks(context, run, period), default=1)
        if first_rank > 1:
            message = f"The {period} values start at rank {first_rank}"
            message += ", but a limit for an air toxic is judged by the highest."
            yield finding_at(
                run.place("RECTABLE"),
                message,
                found=f"rank {first_rank}",
                expected="the highest",
                severity="warning",
                runs=(run.name,),
            )


@check(
    "results.background",
    "error",
    "aermod",
    basis=basis.STANDARDS,
    request="Add the background, and state its source, before comparing with the federal standard.",
)
def background(context: Context, run: AermodRun) -> Iterator[Finding]:
    """A criteria pollutant above its significant impact level has a background, and the deck's is in a group."""
    deck, stated = run.deck, None
    if context.facility:
        name = context.reconciled(run).pollutant
        stated = next((pollutant for pollutant in context.facility.pollutants if pollutant.name == name), None)
    if deck.background:
        if not any(group.background for group in deck.groups.values()):
            first = deck.background[0]
            message = "The deck gives a background, but no source group includes it (BACKGROUND on SRCGROUP)."
            yield Finding(
                message, file=first.file, line=first.line, effect="understates", explains=("W321", "background")
            )
        return
    pollutant = stated.criteria if stated else criteria_of(run)
    if not pollutant:
        raise NotApplicable("no run is of a criteria pollutant")
    criteria: Sequence[Criterion] = federal_criteria(pollutant, pollutant, {})
    if stated:
        criteria = context.application.requirements[stated.name]
    insignificant = _insignificant(context, run, criteria)
    significant = set(deck.options.periods) - insignificant
    lacking = [limit.period for limit in criteria if limit.background is None and limit.period in significant]
    if lacking:
        message = f"The {sentence(lacking)} results for {pollutant} include no background, and none is in the files."
        yield finding_at(
            run.place("POLLUTID"), message, effect="understates", severity="warning", topics=("background",)
        )


def insignificant_periods(context: Context, run: AermodRun) -> set[str]:
    """Return the periods in which the project is below the significance level of a run's pollutant."""
    if context.facility is None:
        return set()
    name = context.reconciled(run).pollutant or ""
    criteria = context.application.requirements.get(name, ())
    return context.once(("insignificant", name), lambda: _insignificant(context, run, criteria))


def _insignificant(context: Context, run: AermodRun, criteria: Sequence[Criterion]) -> set[str]:
    """Return the periods in which every scenario is below the significance level among ``criteria``."""
    levels = [level for level in criteria if level.kind == "sil"]
    return {level.period for level in levels} - {
        one.period for one in levels if not _is_insignificant(context, run, one)
    }


def _is_insignificant(context: Context, run: AermodRun, level: Criterion) -> bool:
    """Return whether the results are shown to be below a significant impact level.

    They are those of the application's own sources or, without an application, those of the run's main groups.
    """
    if isinstance(level, Requirement):
        impact = refined_impact(context, level)
        modeled = Modeled(impact.low, impact.high) if impact and not impact.left_out else Modeled()
    else:
        evidence = main_evidence(context, run)
        value = evidence.find(level.period, level.statistic(evidence.years))
        modeled = Modeled(value.low, value.high)
    return Judgement(replace(level, gaps=()), modeled).outcome == "pass"
