"""Whether AERMOD's printed results can be believed."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import ROUNDED_AWAY, Context, listing_of
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checking.run_values import at_maximum, label, main_maxima, spot
from modelprep.audit.findings import Effect, Finding, Severity
from modelprep.audit.submittal.runs import AermodRun
from postproc.readers.listing import ResultTable
from postproc.support.wording import figure

_FIXED_DECIMALS = 5  # of a concentration, unless the deck asks for FILEFORM EXP


@check(
    "results.precision",
    "error",
    "aermod",
    basis=basis.AERMOD,
    request="Ask for FILEFORM EXP and submit the plot files, or run at a unit rate and scale the results.",
)
def precision(context: Context, run: AermodRun) -> Iterator[Finding]:
    """No maximum overflows its field, prints as zero, or keeps fewer than three digits."""
    emits = any(release["emission_rate"] for release in run.releases)
    for top in main_maxima(context, run):
        value = top.concentration_ug_m3
        if value is None and top.x is not None:
            message = f"The {label(top)} overflows its field, and prints as asterisks."
            yield at_maximum(run, top, message, kind="overflow", topics=("precision",), explains=("W400", "values"))
        elif value is not None and emits and 0 <= value < ROUNDED_AWAY and round(value, _FIXED_DECIMALS) == value:
            severity: Severity = "warning" if value or top.rank > 1 else "error"
            message = f"The {label(top)} prints as {value:.5f} µg/m³: its digits are lost to rounding."
            yield at_maximum(run, top, message, found=f"{value:.5f}", severity=severity, topics=("precision",))


@check(
    "results.summary", "error", "aermod", basis=basis.CONSISTENCY, request="Submit the listing as the model printed it."
)
def summary(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The listing's summary of highest values equals the highest in its own full tables."""
    listing = listing_of(run)
    tables = [table for table in listing.report.results if len(table.values) and listing.completed]
    if listing.report.setup.multiyear:
        raise NotEvaluated("the summary of a MULTYEAR run includes earlier years")
    full_tables = {_subject(table): table for table in tables if table.key.kind == "receptors"}
    summaries = [table for table in tables if table.key.kind == "summary" and _subject(table) in full_tables]
    if not summaries:
        raise NotApplicable("no listing has both a summary and full tables")
    for table in summaries:
        full = full_tables[_subject(table)]
        row = int(full.values.argmax())
        in_summary, in_table = float(table.values[0]), full.values[row]
        if in_summary == 0 and in_table < 0:
            continue  # a summary lists no negative value, such as a retired source's
        if not np.isfinite([in_summary, in_table]).all() or np.isclose(in_summary, in_table, rtol=1e-5, atol=1.1e-5):
            continue  # they overflow, or agree to the last printed digit
        found, expected = figure(in_summary, 7), figure(in_table, 7)
        message = f"The summary gives {found} as the highest {table.key.period} value of group {table.key.group}"
        message += f", but the table has {expected} at {spot(full.x[row], full.y[row])}, on line {full.lines[row]}."
        effect: Effect = "understates" if in_summary < in_table else "overstates"
        yield Finding(
            message,
            file=str(listing.file),
            line=int(table.lines[0]),
            found=found,
            expected=expected,
            cause="the listing was edited",
            effect=effect,
            topics=("values",),
        )


def _subject(table: ResultTable) -> object:
    """Return what a table gives, as a key that is equal for a summary and for the full table that it sums up."""
    return table.key.quantity, table.key.period, table.key.group, table.key.rank, table.key.statistic
