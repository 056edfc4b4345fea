"""Run one check on each run that it applies to, and fill in what its findings leave to the review."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from shapely.errors import GEOSException

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import BEYOND_COMPUTING, Check, NotApplicable, NotEvaluated
from modelprep.audit.checking.withholding import withholds
from modelprep.audit.findings import SEVERITIES, Finding
from modelprep.audit.settings import Settings
from modelprep.audit.submittal.runs import Run, Submittal
from modelprep.audit.submittal.unread import unread_part
from postproc.support.wording import some

_NO_RUN = {"aermod": "there is no AERMOD run", "screen3": "there is no SCREEN3 run"}
_MOST_REASONS = 5


@dataclass
class CheckOutcome:
    """What came of one check, over all the runs. With no findings and no reasons, it has passed."""

    findings: list[Finding] = field(default_factory=list)
    doubted_runs: list[Run] = field(default_factory=list)
    """The runs on whose results an open finding casts doubt."""
    why_not_evaluated: str = ""
    """Why it could not be evaluated for some or all of the runs that it applies to."""
    why_not_applicable: str = ""
    """Why it had nothing to look at in any run."""


def run_check(check: Check, context: Context, settings: Settings) -> CheckOutcome:
    """The findings of one check, or the reasons why it has none to give. Those made before it gives up stand."""
    outcome = CheckOutcome()
    runs_by_reason: defaultdict[str, list[str]] = defaultdict(list)
    why_idle, any_evaluated = _NO_RUN.get(check.scope, ""), False
    for run in _runs_to_check(check, context.submittal):
        name = run.name if run else ""
        try:
            findings = check.test(context, run) if run else check.test(context)
            for finding in findings:
                completed = _completed(finding, check, run, context.submittal, settings)
                outcome.findings.append(completed)
                outcome.doubted_runs += _doubted_runs(completed, run, context.submittal)
            if run and (unread := unread_part(context, run, check.id)):
                raise NotEvaluated(unread)
            any_evaluated = True
        except NotApplicable as reason:
            why_idle = str(reason)
        except NotEvaluated as reason:
            runs_by_reason[str(reason)].append(name)
        except (ArithmeticError, GEOSException):
            runs_by_reason[BEYOND_COMPUTING].append(name)
    outcome.why_not_evaluated = _worded_reasons(runs_by_reason, any_evaluated)
    if not any_evaluated:
        outcome.why_not_applicable = why_idle
    return outcome


def _runs_to_check(check: Check, submittal: Submittal) -> list[Run | None]:
    """The runs that a check is called for, or a single None if it is called once for the whole submittal.

    An event run only breaks another run's highest values down by source, so it gets only the ``run.`` checks.
    """
    if check.scope == "submittal":
        return [None]
    runs: list[Run | None] = []
    if check.scope in ("aermod", "run"):
        runs += [run for run in submittal.aermod if not run.deck.events or check.id.startswith("run.")]
    if check.scope in ("screen3", "run"):
        runs += submittal.screen3
    return runs


def _completed(finding: Finding, check: Check, run: Run | None, submittal: Submittal, settings: Settings) -> Finding:
    """A check's finding, with the check's id, the run, the file's name in the submittal and any PDF page filled in.

    It gets the check's request to the applicant if it has none, and is never more severe than its check. If the
    reviewer's ``settings`` accept it, it carries their reason.
    """
    file = submittal.name_of(finding.file or (run.file if run else ""))
    line = int(finding.line) if finding.line else None
    page_starts = submittal.page_starts.get(file)
    own_run = (run.name,) if run else ()
    finding = replace(
        finding,
        check=check.id,
        severity=max(finding.severity, check.severity, key=SEVERITIES.index),  # the lighter of the two
        file=file,
        line=line,
        page=bisect_right(page_starts, line) if page_starts and line else None,
        runs=finding.runs or own_run,
        request=finding.request or check.request,
        corrections=tuple(fix.of(fix.run or "".join(own_run)) for fix in finding.corrections),
    )
    for acceptance in settings.accept:
        if acceptance.covers(finding):
            return replace(finding, accepted=acceptance.reason)
    return finding


def _doubted_runs(finding: Finding, checked: Run | None, submittal: Submittal) -> list[Run]:
    """The runs that a finding keeps from passing a limit: none if it is accepted, or could not change the verdict.

    ``checked`` is the run that the check was called for, or None for a check of the whole submittal, whose finding
    names its own runs.
    """
    if not withholds(finding):
        return []
    return [checked] if checked else [run for run in submittal.runs if run.name in finding.runs]


def _worded_reasons(runs_by_reason: Mapping[str, list[str]], any_evaluated: bool) -> str:
    """Why a check was not evaluated, with the runs' names: ``there is no listing (a.inp, b.inp); ...``.

    ``any_evaluated`` says that it was evaluated for some run. If not, a lone reason is given without names.
    """
    if len(runs_by_reason) == 1 and not any_evaluated:
        return next(iter(runs_by_reason))
    reasons = [f"{reason} ({some(names, 3)})" for reason, names in runs_by_reason.items()]
    if len(reasons) > _MOST_REASONS:
        reasons[_MOST_REASONS:] = [f"and {len(reasons) - _MOST_REASONS} more"]
    return "; ".join(reasons)
