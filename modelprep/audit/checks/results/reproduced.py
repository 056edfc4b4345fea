"""Whether a run's results follow from its inputs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from modelprep.audit.checking.context import Context, listing_of
from modelprep.audit.checking.registry import NotEvaluated, check
from modelprep.audit.checking.run_values import at_maximum, label, spot
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.reproduce import without_model
from modelprep.audit.reproduce.agreement import MODEL_FOLLOWS, Agreement, by_aermod, by_model
from modelprep.audit.reproduce.consequences import consequence_of, revised
from modelprep.audit.reproduce.differences import Difference
from modelprep.audit.reproduce.inputs import is_from_tables, whole_deck
from modelprep.audit.reproduce.reported import GroupAverage, reported_by
from modelprep.audit.submittal.runs import AermodRun
from postproc.averages.averager import Average
from postproc.support.wording import counted, figure

_CAUSES = ("values", "precision", "weather", "period")  # the topics of findings that would account for a difference
_NOT_ITS_OWN = "the results were altered after the run, or come from another run"
_BETWEEN_VERSIONS = 0.25  # a difference beyond this share asks for an explanation, whatever the versions


@check(
    "results.rerun",
    "error",
    "aermod",
    basis="EPA's AERMOD, run again on the submitted inputs",
    request="Explain the difference, run the deck again as submitted, and submit its listing and plot files unchanged.",
    thresholds=("rerun_percent", "rerun_minutes"),
)
def run_again(context: Context, run: AermodRun) -> Iterator[Finding]:
    """AERMOD (--aermod) gives the reported values again, at the reported maxima and the hourly model's highest."""
    agreement = by_aermod(context, run)
    ours, theirs = agreement.version, listing_of(run).version or "of an unknown version"
    finding = _finding(context, run, agreement, f"AERMOD {ours}, run again on the same inputs,", f"by AERMOD {ours}")
    if finding is None:
        return
    if ours == theirs and agreement.too_low:
        yield replace(finding, severity="error", cause=_NOT_ITS_OWN)
    elif ours == theirs:
        yield finding
    else:
        yield _between_versions(finding, agreement, f"The listing is from AERMOD {theirs}")


@check(
    "results.band",
    "warning",
    "aermod",
    basis="The hourly model, which follows AERMOD but is not an approved model",
    request="Explain the difference, run the deck again as submitted, and submit its listing and plot files unchanged.",
    thresholds=("model_percent", "wake_percent", "model_receptors"),
)
def band(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Each maximum is what the hourly model recomputes from the deck and the weather, within that model's margin.

    Where the model cannot, only gross errors are looked for, and the check does not pass.
    """
    confirmed = None
    with suppress(NotEvaluated):
        confirmed = by_aermod(context, run)
    try:
        agreement = by_model(context, run)
    except NotEvaluated:
        if confirmed is None:
            yield from _gross_errors(context, run)
        raise
    finding = _finding(context, run, agreement, "the hourly model, which recomputed the run,", "by the hourly model")
    if finding is None:
        return
    if confirmed:
        raise NotEvaluated("the hourly model differs from the listing, and results.rerun has AERMOD's own answer")
    if is_from_tables(run.deck):
        finding = replace(finding, message=f"{finding.message} Its inputs are known only from the listing's tables.")
    if (version := listing_of(run).version) != MODEL_FOLLOWS:
        lead = f"The model follows AERMOD {MODEL_FOLLOWS}, the listing is from {version or 'an unknown version'}"
        finding = _between_versions(finding, agreement, lead)
    yield finding


def _finding(context: Context, run: AermodRun, agreement: Agreement, who: str, words: str) -> Finding | None:
    """Return the finding on a run's greatest difference from a second computation; None if none matters.

    A reported value that is too low is a warning, and one that is too high a note. A difference within the margin
    matters only if it is the one between meeting a limit and exceeding it.
    """
    lower = agreement.too_low or agreement.slightly_low
    if not lower and not agreement.too_high:
        return None
    revision = revised(context, run, run.deck, agreement.results, reported_by(context, run).points)
    consequence = consequence_of(context, words, {run: revision})
    severity: Severity = "warning"
    if agreement.too_low or (lower and consequence and consequence.changes_verdict):
        differences = lower
    elif agreement.too_high:
        differences, severity = agreement.too_high, "note"
    else:
        return None
    first = differences[0]
    finding = at_maximum(
        run, first.reported, _message(run, differences, who, beyond=first not in agreement.slightly_low)
    )
    return replace(
        finding,
        found=_amount(first.reported.concentration_ug_m3),
        expected=_amount(first.again.concentration_ug_m3),
        severity=severity,
        effect="overstates" if severity == "note" else "understates",
        kind=run.name,
        follows=_CAUSES,
        consequence=consequence,
    )


def _message(run: AermodRun, differences: Sequence[Difference], who: str, *, beyond: bool) -> str:
    """Return the first of a run's differences in words, with a count of the others."""
    _, reported, again, share = differences[0]
    place, other_place = spot(reported.x, reported.y), spot(again.x, again.y)
    stated, found = reported.concentration_ug_m3 or 0.0, again.concentration_ug_m3 or 0.0
    message = (
        f"The {label(reported)} of {run.name}, {_amount(stated)} at {place}, is {'below' if share > 0 else 'above'}"
    )
    message += f" the {_amount(found)} that {who} gives {'there' if place == other_place else f'at {other_place}'}."
    if beyond:
        message += " The run's inputs do not reproduce it." if share > 0 else " That is on the safe side."
    else:
        message += " The difference is small, but it decides whether a limit is met."
    if others := len({difference.key for difference in differences}) - 1:
        message += f" It is the same with {counted(others, 'other result')} of the run."
    return message


def _between_versions(finding: Finding, agreement: Agreement, lead: str) -> Finding:
    """Return a finding on a difference that AERMOD's versions may account for. It is a note unless it matters."""
    is_decisive = finding.consequence is not None and finding.consequence.changes_verdict
    is_large = any(difference.share > _BETWEEN_VERSIONS for difference in agreement.too_low)
    message = finding.message.replace(" The run's inputs do not reproduce it.", "")
    return replace(
        finding,
        message=f"{message} {lead}, and versions can differ.",
        severity=finding.severity if is_decisive or is_large else "note",
        request="Run the deck with the current version of AERMOD, and submit its listing and plot files.",
    )


def _amount(value: float | None) -> str:
    return f"{figure(value or 0.0)} µg/m³"


def _gross_errors(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Yield what is plainly wrong with results that cannot be computed again: cut off, out of order or far too low."""
    whole_deck(run)
    reported = reported_by(context, run)

    def finding(key: GroupAverage, row: int, words: str) -> Finding:
        value = reported.values[key][row]
        top = key.at(value, *reported.points[row])
        message = f"The {label(top)} of {run.name}, {_amount(value)} at {spot(top.x, top.y)}, {words}."
        return at_maximum(run, top, message, found=_amount(value), effect="understates", follows=_CAUSES)

    for key, values in reported.values.items():
        if key.group not in reported.main or np.isnan(values).all():
            continue
        peak = int(np.nanargmax(values))
        if not run.deck.background and (count := without_model.plateau(reported, key)):
            yield finding(key, peak, f"is identical at {count} receptors, as if higher values had been clipped")
        if key.average == Average("1-hr"):
            rough = without_model.rough_hour(run, key.group, reported.points)
            if values[peak] * without_model.TIMES_TOO_LOW < rough:
                yield finding(key, peak, f"is far below the {figure(rough, 2)} µg/m³ of a screen of one of its sources")
    if not any(release["emission_rate"] < 0 for release in run.releases):
        for high, low, row in without_model.out_of_order(reported):
            other = low.at(reported.values[low][row], *reported.points[row])
            words = f"is below the {label(other)} there, {_amount(other.concentration_ug_m3)}, so one was altered"
            yield finding(high, row, words)
