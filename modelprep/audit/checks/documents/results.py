"""Whether the results in the consultant's report are those of the model files."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checking.run_values import criteria_of, main_groups
from modelprep.audit.checks.documents.differences import at_row
from modelprep.audit.documents.matching import is_of, pollutant_meant, statements_of, substance_of
from modelprep.audit.documents.statements import StatedResult
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.verdict.backgrounds import background_range
from modelprep.audit.verdict.refined import refined_impact
from modelprep.audit.verdict.screened import screen_impact
from modelprep.methods.requirements import Requirement
from postproc.limits.gases import ug_m3_per_ppb
from postproc.support.wording import figure, some


@dataclass
class _FromFiles:
    """What the model files give for one pollutant and period, in µg/m³."""

    ranges: list[tuple[float, float]] = field(default_factory=list)
    """The values that a report may rightly quote, each from its least to its most."""
    floors: list[tuple[float, float]] = field(default_factory=list)
    """For each way to state the highest result: the least that it is without a background, and with one."""
    runs: dict[str, None] = field(default_factory=dict)


@check(
    "report.results",
    "error",
    "submittal",
    basis=basis.CONSISTENCY,
    request="Report the results of the submitted files, or submit the files that gave the reported ones.",
    thresholds=("value_percent",),
)
def results(context: Context) -> Iterator[Finding]:
    """The report's results are those of the model files, and its limits and backgrounds the application's."""
    reported = statements_of(context).results
    if not reported:
        raise NotApplicable("no report has a table of results that can be read")
    groups: dict[tuple[str, str, str, bool], list[StatedResult]] = {}
    for result in reported:
        pollutant = pollutant_meant(context, result.origin, result.pollutant)
        groups.setdefault((result.origin.file, pollutant, result.period, result.is_total), []).append(result)
    not_checked = []
    for (_, pollutant, period, _), alike in groups.items():
        files = context.once(("results", pollutant, period), lambda: _from_files(context, pollutant, period))  # noqa: B023
        per_unit = 1000 * (ug_m3_per_ppb(substance_of(pollutant)) or math.nan)
        if not files.floors or (math.isnan(per_unit) and any(result.by_volume for result in alike)):
            not_checked.append(f"the {period} result for {pollutant or 'an unnamed pollutant'} in {alike[0].origin}")
            continue
        in_ug_m3 = [_in_ug_m3(result, per_unit) if result.by_volume else result for result in alike]
        yield from _compared(context, pollutant, in_ug_m3, files)
    for kind, level in statements_of(context).levels:
        yield from _other_level(context, kind, level, not_checked)
    if not_checked:
        raise NotEvaluated(f"not checked, since no run or application gives it: {some(not_checked, 12)}")


def _other_level(context: Context, kind: str, level: StatedResult, not_checked: list[str]) -> Iterator[Finding]:
    """Yield a warning if a table's limit is above the application's, or its background is below.

    The verdict takes the application's, so it stands. What has nothing to be compared with goes into ``not_checked``.
    """
    pollutant = pollutant_meant(context, level.origin, level.pollutant)
    requirements = _requirements(context, pollutant, level.period)
    if kind == "limit":
        stated = [requirement.limit for requirement in requirements]
    else:
        stated = [one.steady_background for one in requirements if one.kind == "naaqs" and one.background]
    per_ppm = 1000 * (ug_m3_per_ppb(substance_of(pollutant)) or math.nan)
    given = _in_ug_m3(level, per_ppm).figure if level.by_volume else level.figure
    if not stated or math.isnan(given.value):
        not_checked.append(f"the {level.period} {kind} of {pollutant or 'an unnamed pollutant'} in {level.origin}")
        return
    wanted = max(stated) if kind == "limit" else min(stated)
    is_lax = given.value > wanted if kind == "limit" else 0 < given.value < wanted
    if is_lax and not given.agrees(wanted, context.limit["value_percent"]):
        expected = f"{figure(wanted)} µg/m³"
        message = f"The report, {level.origin}, gives {given.text} as the {kind} of {pollutant} ({level.period})"
        yield at_row(
            level.origin,
            given.row,
            f"{message}, but the application has {expected}.",
            found=given.text,
            expected=expected,
            severity="warning",
            effect="none",
            kind=f"{kind} {pollutant} {level.period}",
            request=f"Correct the {kind} in the report, or show where it comes from.",
        )


def _requirements(context: Context, pollutant: str, period: str) -> list[Requirement]:
    """Return the application's limits on a pollutant for a period; none without an application."""
    return [
        requirement
        for name, of_pollutant in (context.application.requirements.items() if context.facility else ())
        for requirement in of_pollutant
        if substance_of(name) == substance_of(pollutant) and requirement.period == period
    ]


def _in_ug_m3(result: StatedResult, per_ppm: float) -> StatedResult:
    """Return a result that is in ppm, in µg/m³."""
    stated = result.figure
    return result._replace(figure=stated._replace(value=stated.value * per_ppm, rounding=stated.rounding * per_ppm))


def _compared(context: Context, pollutant: str, alike: Sequence[StatedResult], files: _FromFiles) -> Iterator[Finding]:
    """Yield a finding if a document's highest figure is below the files' result, or a table's is none of theirs.

    A table may have a row for each year or scenario, so only its highest is compared.
    """
    share = context.limit["value_percent"] / 100
    by_table = {result.origin: result for result in sorted(alike, key=lambda result: result.figure.value)}
    highest = max(alike, key=lambda result: result.figure.value)
    floor = min(floors[highest.is_total] for floors in files.floors)
    for result in by_table.values():
        value, slack = result.figure.value, max(result.figure.rounding, share * result.figure.value)
        is_below = value + slack < floor
        is_in_files = any(low - slack <= value <= high + slack for low, high in files.ranges)
        if is_in_files and not (is_below and result is highest):
            continue
        above = [low for low, _ in files.ranges if low > value]
        nearest = floor if is_below else min(above, default=max(high for _, high in files.ranges))
        expected = f"{figure(nearest)} µg/m³"
        message = f"The report, {result.origin}, gives {result.figure.text} of {pollutant} ({result.period})"
        yield at_row(
            result.origin,
            result.figure.row,
            f"{message}, but the model files give {expected}.",
            found=result.figure.text,
            expected=expected,
            severity="error" if is_below else "warning" if above else "note",
            effect="understates" if above or is_below else "overstates",
            runs=tuple(files.runs),
            kind=f"{pollutant} {result.period}",
        )


def _from_files(context: Context, pollutant: str, period: str) -> _FromFiles:
    """Return what the runs give for a pollutant and period, as they were run and at the application's rates."""
    files = _FromFiles()
    requirements = _requirements(context, pollutant, period)
    stated_ug_m3 = max((requirement.background or 0.0 for requirement in requirements), default=0.0)
    runs = [run for run in context.submittal.aermod if is_of(context, run, pollutant)]
    times = 1.0
    if period == "15-min":
        times = requirements[0].scale if requirements else context.rules.factors[period]
    _add_as_run(context, files, runs, period, times, stated_ug_m3)
    for requirement in requirements:
        impact = refined_impact(context, requirement) or screen_impact(context, requirement)
        if impact is None or impact.left_out:
            continue
        own_ug_m3 = stated_ug_m3 if impact.with_background else 0.0
        low, high = impact.low - own_ug_m3, impact.high - own_ug_m3
        files.ranges += [(low, high), (low + stated_ug_m3, high + stated_ug_m3)]
        if not (impact.with_background and runs):  # else the runs themselves tell their background
            files.floors.append((low, low + (requirement.background or 0.0) if requirement.kind != "sil" else math.inf))
        files.runs |= dict.fromkeys(run.name for run in impact.runs)
    files.floors = [(plain, total if math.isfinite(total) else plain + stated_ug_m3) for plain, total in files.floors]
    return files


def _add_as_run(
    context: Context, files: _FromFiles, runs: Sequence[AermodRun], period: str, times: float, stated_ug_m3: float
) -> None:
    """Add the ambient maxima of the runs of one pollutant, ``times`` a factor, with and without the background.

    An air toxic's result is the highest value. A federal standard's may be of any rank that the runs give.
    """
    names = {"15-min": ("1-hr",), "annual": ("annual", "period")}.get(period, (period,))
    highest_by_rank: dict[int, tuple[float, float]] = {}
    for run in runs:
        groups = main_groups(run)
        for top in context.maxima(run):
            if top.period not in names or top.concentration_ug_m3 is None or (top.rank > 1 and not criteria_of(run)):
                continue
            value, group = top.concentration_ug_m3 * times, run.deck.groups.get(top.group)
            if group and group.background and run.deck.background:
                least, most = background_range(run.deck)
                plain, total = (max(value - most, 0.0), value - least), value
            else:
                plain, total = (value, value), value + stated_ug_m3
            files.ranges += [plain, (total, total)]
            files.runs[run.name] = None
            if top.group in groups:
                highest_by_rank[top.rank] = max(highest_by_rank.get(top.rank, (0.0, 0.0)), (plain[0], total))
            if not stated_ug_m3 and plain[0] == total and criteria_of(run):
                files.ranges.append((value, math.inf))  # the report may add a background that no file shows
    files.floors += highest_by_rank.values()
