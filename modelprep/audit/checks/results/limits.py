"""The verdict on the limits, put into findings. `modelprep.audit.verdict.judging` reaches it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated, check
from modelprep.audit.checking.run_values import at_maximum, criteria_of, main_evidence
from modelprep.audit.checks.application.sources import runs_of
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.verdict.impacts import ImpactRange, JudgedLimit
from modelprep.audit.verdict.judging import SubmittalVerdict, periods_of
from postproc.rules import substance_limits
from postproc.support.wording import figure, some
from postproc.verdict.criteria import federal_criteria, toxic_criteria
from postproc.verdict.judging import GroupSum, Judgement, Modeled

_KINDS = {"aac": "limit", "naaqs": "federal standard", "increment": "PSD increment", "risk": "threshold"}


@check(
    "results.limits",
    "error",
    "submittal",
    basis="The limits of the application's rules, and the federal standards",
    request="Show that the limit is met in ambient air, by refined modeling or a lower impact.",
)
def limits(context: Context, verdict: SubmittalVerdict) -> Iterator[Finding]:
    """Each ambient maximum, at the application's rates, is below its limit. A pollutant with no run fails too."""
    if context.facility is None:
        for run in context.submittal.aermod:
            yield from _over_as_run(context, run)
        raise NotEvaluated("no application was given (--facility)")
    if verdict.obstacle:
        raise NotEvaluated(verdict.obstacle)
    for limit in verdict.limits:
        if limit.judgement.outcome == "fail":
            yield _exceeded(limit)
        elif limit.judgement.outcome == "incomplete":
            is_explained = limit.has_faults or context.submittal.alone  # one file cannot be expected to show all
            if limit.has_unhonoured_fact or not is_explained:
                yield _unshown(context, limit)
    yield from map(_additive, verdict.sums)
    for name in verdict.without_limit:
        message = f"No limit is known for {name}, which the application emits, so nothing shows that it is acceptable."
        request = "State its limit, or the toxicity values that give one."
        yield Finding(message, effect="none", severity="warning", sources=(name,), kind="no limit", request=request)
    if verdict.has_no_emission:
        message, request = "The application has no emission, so no limit is compared.", "State the emission rates."
        yield Finding(message, effect="none", severity="warning", sources=("the application",), request=request)
    if verdict.is_withheld and verdict.withheld:
        raise NotEvaluated(f"the verdict is withheld for {some((entry.name for entry in verdict.withheld), 5)}")


def _at_peak(impact: ImpactRange, message: str) -> Finding:
    """A finding with this message, at the line that prints the maximum behind ``impact``, a limit's modeled value.

    That is in AERMOD's table of results or SCREEN3's summary, in the first of the runs that gave the value.
    """
    run = impact.runs[0]
    if isinstance(run, AermodRun):
        return at_maximum(run, impact.peak, message) if impact.peak else Finding(message, *run.place("AVERTIME"))
    rows = run.printed.summary.values() if run.printed else ()
    return Finding(message, run.file, next((row.line for row in rows), 1))


def _with_unit(judged: JudgedLimit, value: float) -> str:
    """A value in µg/m³ as text, or with no unit if it is one of health risk."""
    return figure(value) if judged.requirement.kind == "risk" else f"{figure(value)} µg/m³"


def _exceeded(judged: JudgedLimit) -> Finding:
    """The finding for a limit that is exceeded, by the model's results or by the background alone."""
    row, impact, kind = judged.row, judged.impact, _KINDS[judged.requirement.kind]
    if impact is None:
        message = f"The background alone reaches the {row.period} {kind} of {row.pollutant}."
        return Finding(message, effect="none", kind=row.pollutant)
    value, limit = _with_unit(judged, row.concentration_ug_m3 or math.inf), _with_unit(judged, row.limit_ug_m3)
    amount = f"at least {value}" if row.bound == "at least" else value
    model = "the screen" if impact.tier == "screen" else "AERMOD"
    message = (
        f"{row.pollutant} exceeds its {row.period} {kind} of {limit} in ambient air: "
        f"{amount} by {model}, from {row.working}"
    )
    runs = tuple(run.name for run in impact.runs)
    finding = _at_peak(impact, message)
    return replace(finding, effect="none", runs=runs, found=value, expected=f"below {limit}", kind=row.pollutant)


def _unshown(context: Context, judged: JudgedLimit) -> Finding:
    """The finding for a limit that the submittal shows neither to be met nor to be exceeded.

    It is a warning, or an error if the pollutant has no run at all.
    """
    row, impact = judged.row, judged.impact
    message = (
        f"The submittal does not show that {row.pollutant} meets its {row.period} limit "
        f"of {_with_unit(judged, row.limit_ug_m3)}"
    )
    if impact:
        runs = impact.runs
        finding = _at_peak(impact, f"{message}: {row.working}")
    else:
        runs = tuple(context.submittal.runs)
        file, line = runs[0].place("POLLUTID") if isinstance(runs[0], AermodRun) else (runs[0].file, 1)
        finding = Finding(f"{message}: {row.working[0].lower()}{row.working[1:]}", file, line, effect="none")
    return replace(
        finding,
        severity="warning" if judged.requirement.kind == "risk" or runs_of(context, row.pollutant) else "error",
        sources=(row.pollutant,),
        runs=tuple(run.name for run in runs),
        follows=_possible_causes(judged),
        kind="unshown",
    )


def _possible_causes(judged: JudgedLimit) -> tuple[str, ...]:
    """The topics, such as ``failed`` or ``background``, of findings that would explain why a limit has no verdict.

    If an earlier finding on the same run has one of them, this limit's finding is listed under it.
    """
    requirement = judged.requirement
    modeled_period = requirement.period.replace("15-min", "1-hr")
    topics = [f"period {judged.row.pollutant} {modeled_period}"]
    topics += ["failed", "outputs", "precision", "peak", "settings", "values"]
    if requirement.period == "annual":
        topics.append("period")
    if requirement.background is None:
        topics.append("background")
    return tuple(topics)


def _additive(total: GroupSum) -> Finding:
    """The finding for pollutants whose effects add, judged by the sum of each one's concentration over its limit.

    It is an error if that sum is over 1, and a warning if it only may be.
    """
    subject, group = f"The shares of their {periods_of(total)} limits", total.group
    if total.outcome == "fail":
        share = figure(total.low, 3)
        message = f"{subject} add to {share} for the additive group {group}."
        return Finding(message, found=share, expected="at most 1", effect="none", kind=group)
    share = figure(total.highest_unseen, 3)
    return Finding(
        " ".join((f"{subject} may add to {share} for the additive group {group}.", *total.background_doubts)),
        found=f"at most {share}",
        expected="at most 1",
        effect="none",
        severity="warning",
        sources=(group,),
        kind=group,
    )


def _over_as_run(context: Context, run: AermodRun) -> Iterator[Finding]:
    """A warning for each federal standard, and each limit on the reviewer's list, that a run exceeds.

    Without an application, the pollutant is the one that the deck names, and its rates may be nominal.
    """
    symbol = criteria_of(run)
    pollutant = symbol or run.deck.options.pollutant or ""
    standards = [limit for limit in federal_criteria(symbol, symbol, {}) if limit.kind == "naaqs"] if symbol else []
    if context.agency_list and context.agency_list.rows_for(pollutant):
        listed = substance_limits(pollutant, rules=context.rules, agency_list=context.agency_list)
        standards += toxic_criteria(pollutant, listed, {}, context.rules)
    if not standards:
        return
    evidence = replace(main_evidence(context, run), rules=context.rules)
    for standard in standards:
        modeled = evidence.find(standard.period, standard.statistic(evidence.years))
        if Judgement(standard, Modeled(modeled.low, modeled.high)).outcome != "fail":
            continue
        limit = f"{figure(standard.limit)} µg/m³"
        ending = "." if context.site else ", if that receptor is in ambient air."
        yield at_maximum(
            run,
            modeled.maxima[0],
            f"{pollutant} exceeds the {standard.period} {_KINDS[standard.kind]} of {limit}: {modeled.working}{ending}",
            severity="warning",
            effect="none",
            found=f"{figure(modeled.low)} µg/m³",
            expected=f"below {limit}",
            runs=(run.name,),
            kind=pollutant,
        )
