"""What a reviewer must decide: to accept a submittal, to ask for more, or to reject it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from modelprep.audit.checking.withholding import withholds
from modelprep.audit.findings import AuditedLimit, Finding, Reproduction
from postproc.support.wording import counted, figure, some

_MOST_REASONS = 5
_NOT_ITS_OWN = ("results.rerun", "results.summary", "screen3.recompute")  # errors that the results are false
_TO_CONFIRM = "Before accepting it, audit it again with what is lacking, or run the model yourself."


@dataclass(frozen=True)
class Decision:
    """What a review recommends, with its reasons and what was and was not reproduced, all as sentences."""

    outcome: Literal["accept", "ask", "reject"]
    summary: str
    reasons: tuple[str, ...]
    reproduced: tuple[str, ...]
    not_reproduced: tuple[str, ...]


def decide(
    findings: Sequence[Finding],
    comparisons: Sequence[AuditedLimit],
    withheld: Sequence[str],
    reproductions: Sequence[Reproduction],
) -> Decision:
    """Return the decision that the open ``findings``, in their order of effect, and the limits' verdicts call for."""
    numbered = list(enumerate(findings, start=1))
    rejecting = [(number, one) for number, one in numbered if _rejects(one)]
    asking = [(number, one) for number, one in numbered if withholds(one) and not _rejects(one)]
    unshown = [f"The verdict is withheld for {some(withheld, 5)}."] if withheld else []
    outcome: Literal["accept", "ask", "reject"] = "ask"
    if rejecting:
        outcome, reasons = "reject", _cited(rejecting + asking)
        summary = "A limit is exceeded, as modeled or once the findings are put right."
        if any(one.check in _NOT_ITS_OWN for _, one in rejecting):
            summary = "The reported results do not follow from the submitted inputs."
    elif asking or withheld:
        summary, reasons = "The applicant has to answer before the results can be relied on.", _cited(asking) + unshown
    elif not comparisons:
        summary = "No error was found, but no limit was compared."
        reasons = ["Give the application (--facility) to have its sources and limits checked."]
    elif unconfirmed := _never_reproduced(reproductions):
        summary = f"Every limit is met, but only on the files' word: nothing has reproduced {some(unconfirmed, 3)}."
        reasons = [_TO_CONFIRM, *_grounds_to_accept(findings, comparisons)]
    else:
        outcome, reasons = "accept", list(_grounds_to_accept(findings, comparisons))
        summary = "Every limit is met, and no open finding could change that."
    return Decision(outcome, summary, tuple(reasons), *_accounts(reproductions))


def _rejects(finding: Finding) -> bool:
    """Return whether a finding shows a limit to be exceeded, or the results to be false. Only an error can."""
    return finding.severity == "error" and (finding.check in _NOT_ITS_OWN or _shows_exceedance(finding))


def _shows_exceedance(finding: Finding) -> bool:
    """Return whether a finding is that a limit is exceeded, or would put the result over one if it were put right."""
    is_exceeded = finding.check == "results.limits" and finding.kind != "unshown"
    return is_exceeded or bool(finding.consequence and finding.consequence.breaks_limit)


def _cited(numbered: Sequence[tuple[int, Finding]]) -> list[str]:
    """Return the first sentence and the consequence of the first few findings, each with its number."""
    reasons = []
    for number, finding in numbered[:_MOST_REASONS]:
        first = finding.message.split(". ", maxsplit=1)[0].rstrip(".")
        effect = f" {finding.consequence.sentence}" if finding.consequence else ""
        reasons.append(f"{first} (finding {number}).{effect}")
    if len(numbered) > _MOST_REASONS:
        reasons.append(f"The same goes for {counted(len(numbered) - _MOST_REASONS, 'more finding')}.")
    return reasons


def _grounds_to_accept(findings: Sequence[Finding], comparisons: Sequence[AuditedLimit]) -> Iterator[str]:
    """Yield a sentence on the limit that is nearest to being reached, and one on any warnings."""
    if known := [row for row in comparisons if row.concentration_ug_m3 is not None and row.limit_ug_m3]:
        row = max(known, key=lambda row: (row.concentration_ug_m3 or 0) / row.limit_ug_m3)
        amounts = f"{figure(row.concentration_ug_m3 or 0)} µg/m³ against {figure(row.limit_ug_m3)}"
        yield f"The nearest to its limit is {row.pollutant} ({row.period}), at {amounts}."
    if warned := [finding.check for finding in findings if finding.severity == "warning"]:
        yield f"It is for the agency whether to ask about {some(warned, 5)}."


def _never_reproduced(reproductions: Sequence[Reproduction]) -> list[str]:
    """Return the runs whose results nothing computed again."""
    of_results = [one for one in reproductions if one.subject == "results"]
    done = {one.run for one in of_results if one.outcome != "not reproduced"}
    return list(dict.fromkeys(one.run for one in of_results if one.run not in done))


def _accounts(reproductions: Sequence[Reproduction]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return sentences on what was computed again, and sentences on what was not. Runs that are alike share one."""
    runs: dict[tuple[str, str, str, str], list[str]] = {}
    for one in reproductions:
        why = one.detail if one.outcome == "not reproduced" else ""
        runs.setdefault((one.subject, one.by, one.outcome, why), []).append(one.run)
    done, not_done = [], []
    for (subject, by, outcome, why), names in runs.items():
        lead, who = f"The {subject} of {some(names, 3)}", by if by.isupper() else f"the {by}"
        if why:
            not_done.append(f"{lead}, by {who}: {why}.")
        else:
            done.append(f"{lead} {'agree with' if outcome == 'agrees' else 'differ from'} those of {who}.")
    return tuple(done), tuple(not_done)
