"""Whether the sources and rates in the consultant's report are those that were modeled."""

from __future__ import annotations

import re
from collections.abc import Iterator

from modelprep.audit.application.pairing import bare_name
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checks.documents.differences import Modeled, at_row, other_parameters, other_rate
from modelprep.audit.documents.matching import (
    by_table,
    is_of,
    matched,
    modeling_runs,
    pollutant_meant,
    statements_of,
    substance_of,
)
from modelprep.audit.documents.statements import Figure, StatedSource
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.runs import Run
from postproc.support.wording import some

_OF_THE_PAST = re.compile(r"(?i)\b(existing|previous|former|baseline|before|pre-?project)\b")
_MOST_LISTED = 12


@check(
    "report.tables",
    "warning",
    "submittal",
    basis=basis.CONSISTENCY,
    request="Submit the inventory as a table with a row for each source, and a unit in each heading.",
)
def tables(context: Context) -> Iterator[Finding]:
    """Every table of the report and the inventory is read. What is not is listed, and an unread inventory warns."""
    statements = statements_of(context)
    if not statements.documents:
        raise NotApplicable("the submittal has no report or inventory")
    read_files = {source.origin.file for source in statements.sources}
    for origin, reason in dict.fromkeys(statements.unread):
        is_lost = origin.file not in read_files or reason != "its headings are not known"
        if origin.is_inventory and is_lost:
            message = f"The inventory {origin} is not wholly read, so a nearby source may be left out: {reason}."
            yield Finding(message, origin.file, runs=tuple(run.name for run in context.submittal.aermod))
    if unread := (*statements.unread, *statements.other_columns):
        raise NotEvaluated(f"not checked: {some((f'{origin}: {reason}' for origin, reason in unread), _MOST_LISTED)}")


@check(
    "report.sources",
    "error",
    "submittal",
    basis=basis.CONSISTENCY,
    request="Say which is right, and correct the report or run the model again.",
    thresholds=("value_percent",),
)
def sources(context: Context) -> Iterator[Finding]:
    """Each source in the report's tables is modeled, with the report's parameters and rates."""
    listed = [source for source in statements_of(context).sources if not source.origin.is_inventory]
    if not listed:
        raise NotApplicable("no report has a table of sources or rates that can be read")
    present = {bare_name(source.id) for source in listed if not _OF_THE_PAST.search(source.origin.title)}
    not_checked: list[str] = []
    for origin, in_table in by_table(listed).items():
        by_run = {run: matched(context, run, in_table) for run in modeling_runs(context)}
        for source in in_table:
            modeled = [(run, releases[source]) for run, releases in by_run.items() if source in releases]
            if _OF_THE_PAST.search(origin.title) and bare_name(source.id) in present:
                not_checked.append(f"{source.id} as it was, in {origin}")
            elif modeled:
                yield from other_parameters(context, source, modeled, "report")
                yield from _rates(context, source, modeled, not_checked)
            elif runs := _runs_that_lack(context, source):
                message = f"The report, {origin}, lists the source {source.id}, which no run has."
                names = tuple(run.name for run in runs)
                yield at_row(
                    origin,
                    source.row,
                    message,
                    severity="warning",
                    effect="understates",
                    sources=(source.id,),
                    runs=names,
                )
            else:
                not_checked.append(f"{source.id} of {origin}")
    if not_checked:
        raise NotEvaluated(f"not checked: {some(not_checked, _MOST_LISTED)}")


def _runs_that_lack(context: Context, source: StatedSource) -> list[Run]:
    """Return the runs of the pollutants that a listed source emits. One of the application has a check of its own."""
    if context.facility and bare_name(source.id) in map(bare_name, context.application.sources):
        return []
    emitted = {
        pollutant_meant(context, source.origin, rate.pollutant) for rate in source.rates if rate.figure.value > 0
    }
    if not source.rates:
        emitted = {pollutant_meant(context, source.origin, "")}
    return [run for run in modeling_runs(context) if any(is_of(context, run, name) for name in emitted)]


def _rates(context: Context, source: StatedSource, modeled: Modeled, not_checked: list[str]) -> Iterator[Finding]:
    """Yield a finding for each pollutant whose runs have a source at none of the report's rates.

    A yearly rate only has to be reached. Rates that nothing can be compared with are added to ``not_checked``.
    """
    percent = context.limit["value_percent"]
    meant = [(pollutant_meant(context, source.origin, rate.pollutant), rate) for rate in source.rates]
    for pollutant in dict.fromkeys(name for name, _ in meant):
        rates = [rate for name, rate in meant if name == pollutant]
        hourly = [rate.figure for rate in rates if not rate.is_yearly]
        stated = max(hourly or [rate.figure for rate in rates], key=lambda figure: figure.value)
        applied_g_s = _application_rate(context, modeled, pollutant)
        if applied_g_s is not None and stated.agrees(applied_g_s, percent):
            continue  # the check application.rate compares the model with that
        own = [(run, release) for run, release in modeled if is_of(context, run, pollutant)]
        if highest_g_s := max((release.rate for _, release in own), default=0.0):
            if not stated.agrees(highest_g_s, percent) and (hourly or highest_g_s < stated.value):
                yield other_rate(source, stated, pollutant, own, "report")
        elif applied_g_s is not None and stated.value > applied_g_s:
            yield _above_application(source, stated, pollutant, modeled)
        elif applied_g_s is None and stated.value:
            not_checked.append(f"the rate of {pollutant or 'an unnamed pollutant'} in {source.origin}")


def _application_rate(context: Context, modeled: Modeled, pollutant: str) -> float | None:
    """Return the application's highest g/s of a pollutant from a modeled source; None if it has no such pair."""
    stated = context.stated(*modeled[0])
    for name, rates in context.application.permitted.items() if stated and pollutant else ():
        if stated and substance_of(name) == substance_of(pollutant):
            return rates.get(stated.id, 0.0)
    return None


def _above_application(source: StatedSource, stated: Figure, pollutant: str, modeled: Modeled) -> Finding:
    """Return the finding that a report's rate is above the application's, by which runs at unit rate are scaled."""
    message = f"The report, {source.origin}, gives {source.id} {stated.text} of {pollutant}"
    return at_row(
        source.origin,
        stated.row,
        f"{message}, which is more than the application's rate that its results are scaled to.",
        expected=stated.text,
        effect="understates",
        sources=(source.id,),
        runs=tuple(run.name for run, _ in modeled),
        kind="scaled rate",
    )
