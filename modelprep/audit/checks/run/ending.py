"""Whether a run ended well, from a deck that AERMOD would take."""

from __future__ import annotations

from collections.abc import Iterator

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checks.run.refused import refused_lines
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.reproduce.rescreen import is_whole
from modelprep.audit.submittal.runs import AermodRun, Run, ScreenRun
from postproc.readers.deck.records import Fault
from postproc.readers.listing import Listing
from postproc.support.wording import some


@check("run.finished", "error", "run", basis=basis.AERMOD, request="Submit the whole listing of a run that finished.")
def finished(context: Context, run: Run) -> Iterator[Finding]:
    """The run has a listing that reaches its closing message, with no fatal error."""
    if isinstance(run, AermodRun) and run.listing:
        yield from _aermod_end(run, run.listing)
    elif isinstance(run, ScreenRun) and run.printed:
        if not is_whole(run.printed) or run.problem:
            fault = next(iter(run.printed.problems), None)
            reason = fault.text if fault else run.problem or "it stops before its last line"
            message = f"The SCREEN3 listing is incomplete: {reason.rstrip('.')}."
            yield Finding(message, line=fault.line if fault else run.printed.line, explains=("failed",))
    elif context.submittal.alone:
        raise NotEvaluated("there is no listing")
    else:
        message = "The deck has no listing, so nothing shows that it was run, or with what result."
        severity: Severity = "error" if isinstance(run, AermodRun) and run.plots else "warning"
        yield Finding(message, line=1, severity=severity, kind="no listing", explains=("outputs",))


def _last_line(listing: Listing) -> int:
    """Return the number of a listing's last line. In a PDF, which holds more, it is its last line of results."""
    tables = [int(table.lines[-1]) for table in listing.report.results if len(table.lines)]
    if listing.file.suffix.casefold() == ".pdf":
        return max([1, *tables])
    with listing.file.open("rb") as lines:
        return sum(1 for _ in lines)


def _aermod_end(run: AermodRun, listing: Listing) -> Iterator[Finding]:
    """Yield a finding if an AERMOD run had a fatal error, was not run, or left an incomplete listing."""
    report, file = listing.report, str(listing.file)
    fatal = [message for message in report.messages if message.severity == "error"]
    line = report.finished_line or _last_line(listing)
    cause = ""
    if fatal or report.finished is False or report.message_counts.get("error"):
        message = "The run failed with a fatal error."
        if fatal:
            errors = [f"{error.code} {error.text} {error.detail}".strip() for error in fatal]
            message = f"The run failed with a fatal error: {some(errors, 3)}."
            line = fatal[0].line
    elif report.setup.run is False:
        message = "The model only checked the deck, and did not run (RUNORNOT NOT)."
        file, line = run.place("RUNORNOT")
    elif not report.finished and listing.kind != "summfile":
        message = "The listing stops before the model's closing message, so the run is not shown to have finished."
        cause = "the run was interrupted, or the file is cut off"
    elif not listing.completed:
        message = f"The listing is incomplete. {' '.join(listing.notes[:1])}"
    else:
        return
    yield Finding(message, file=file, line=line, cause=cause, kind=message, explains=("failed", "outputs"))


@check(
    "run.deck", "error", "aermod", basis=basis.AERMOD, request="Correct the deck, run it, and submit the new listing."
)
def deck_is_sound(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Every line of the deck can be interpreted, and none is one that AERMOD would refuse."""
    if run.submitted is None:
        raise NotApplicable("there is no deck")
    # The check run.files reports an INCLUDED line whose file is missing.
    includes = {(include.file, include.line) for include in run.submitted.includes}
    faults = [fault for fault in run.submitted.faults if (fault.file, fault.line) not in includes]
    faults = [*(fault for fault in faults if fault not in misfiled(run)), *refused_lines(run.submitted)]
    ran = bool(run.listing and run.listing.completed)
    if faults := [fault for fault in faults if fault.loses_data or not ran]:
        first = faults[0]
        message = f"The deck {'cannot be fully interpreted' if first.loses_data else 'would not run'}: {first.message}."
        if len(faults) > 1:
            message += f" {len(faults) - 1} more lines are at fault."
        severity: Severity = "warning" if ran else "error"
        yield Finding(
            message, file=first.file, line=first.line, severity=severity, follows=("failed",), explains=("failed",)
        )


def misfiled(run: AermodRun) -> list[Fault]:
    """Return the faults of SRCGROUP lines that go on with a group after another has begun."""
    return [fault for fault in run.deck.faults if fault.message.startswith("SRCGROUP") and not fault.loses_data]
