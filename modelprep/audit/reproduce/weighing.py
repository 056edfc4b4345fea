"""Findings weighed by what their corrections do to the result, and put in that order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from modelprep.audit.checking.context import Context
from modelprep.audit.findings import EFFECTS, SEVERITIES, Finding
from modelprep.audit.reproduce.consequences import corrected

_MOST_WEIGHED = 20  # findings; each takes a pass of the hourly model through each of its runs
_ON_THE_SOURCES = ("application.parameters", "application.land_use", "application.outlet")
"""The checks whose corrections put the whole fault right, so that the corrected result can show it to be harmless."""
_ON_RATES = ("application.rate", "application.shroud")
"""These are corrected together, since a run with only some of its rates put right merely bounds the result."""
_NO_HIGHER = 1.002


def settled(context: Context, findings: Sequence[Finding]) -> list[Finding]:
    """Return the findings, with those on the sources regraded by what they do together to the result.

    They become notes if correcting them raises no maximum. Notes become warnings if correcting them breaks a limit.
    """
    judged = [one for one in findings if one.check in _ON_THE_SOURCES and not one.accepted]
    if not judged or not all(one.corrections for one in judged):
        return list(findings)
    outcome = corrected(context, [correction for one in judged for correction in one.corrections])
    if outcome is None:
        return list(findings)
    is_safe = outcome.highest_ratio <= _NO_HIGHER
    is_decisive = bool(outcome.consequence and outcome.consequence.changes_verdict)

    def regraded(finding: Finding) -> Finding:
        if is_safe and finding.effect != "understates":
            return replace(finding, severity="note", effect="overstates")
        if is_decisive and finding.severity == "note":
            return replace(finding, severity="warning", effect="understates")
        return finding

    return [regraded(one) if one in judged else one for one in findings]


def weighed(context: Context, findings: Sequence[Finding]) -> list[Finding]:
    """Return joined findings, each with its consequence in its message where that can be computed, in order of effect.

    An exceeded limit comes first, then what would exceed one, the errors, the warnings and the notes. Within each, a
    greater consequence comes before a lesser, and those before the ones that have none.
    """
    correctable = [one for one in findings if one.corrections and not one.accepted][:_MOST_WEIGHED]
    of_rates = tuple(correction for one in correctable if one.check in _ON_RATES for correction in one.corrections)
    results = []
    for finding in findings:
        outcome = (
            corrected(context, of_rates if finding.check in _ON_RATES else finding.corrections)
            if finding in correctable
            else None
        )
        consequence = (outcome and outcome.consequence) or finding.consequence
        if consequence is None:
            results.append(finding)
            continue
        message = finding.message
        for general in filter(None, EFFECTS.values()):
            message = message.replace(f" {general}", "")
        results.append(replace(finding, message=f"{message} {consequence.sentence}", consequence=consequence))
    return sorted(results, key=_weight)


def _weight(finding: Finding) -> tuple[int, int, float]:
    consequence = finding.consequence
    is_exceeded = finding.check == "results.limits" and finding.severity == "error" and bool(finding.found)
    is_decisive = consequence is not None and consequence.breaks_limit and finding.severity != "note"
    rank = 0 if is_exceeded else 1 if is_decisive else 2
    severity = SEVERITIES.index(finding.severity) if rank == 2 else 0
    return rank, severity, -consequence.weight if consequence else 0.0
