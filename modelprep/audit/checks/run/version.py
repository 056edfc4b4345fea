"""Whether a run was made with recent versions of the programs."""

from __future__ import annotations

import re
from collections.abc import Iterator

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated, check
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.runs import Run, ScreenRun


@check(
    "run.version",
    "warning",
    "run",
    basis=basis.PRACTICE,
    request="Run the current version, or show that the agency accepted this one.",
    thresholds=("aermod_version", "aermet_version"),
)
def version(context: Context, run: Run) -> Iterator[Finding]:
    """AERMOD and AERMET are recent versions, and SCREEN3 is 96043 or 13043."""
    if isinstance(run, ScreenRun):
        if not (run.printed and run.printed.version):
            raise NotEvaluated("the files do not state the model's version")
        if (found := run.printed.version) not in ("96043", "13043"):
            yield Finding(f"SCREEN3 is version {found}.", line=run.printed.line, found=found, expected="13043")
        return
    report = run.listing.report if run.listing else None
    if run.deck.model == "ISC":
        message = "The model is ISC, which AERMOD has replaced as EPA's preferred model."
        yield Finding(message, line=run.place("MODELOPT").line, found="ISC", expected="AERMOD", kind="ISC")
        return
    if report and run.listing:
        setup, file = report.setup, str(run.listing.file)
        yield from _older("AERMOD", setup.version, context.limit["aermod_version"], file, setup.lines.get("version"))
        aermet = setup.aermet_version or report.weather.met_version
        line = report.weather.lines.get("met_version") or setup.lines.get("version")
        yield from _older("AERMET", aermet, context.limit["aermet_version"], file, line)
    elif run.surface:
        yield from _older(
            "AERMET", run.surface.version or "", context.limit["aermet_version"], str(run.surface.file), 1
        )
    if not (report and report.setup.version):
        raise NotEvaluated("the files do not state the model's version")


def _older(program: str, found: str, oldest: float, file: str, line: int | None) -> Iterator[Finding]:
    """Yield a finding if a program's version ``found``, such as "19191", is older than the ``oldest`` that passes."""
    digits = re.match(r"\d{4,5}", found)
    if digits and _since_1980(int(digits[0])) < _since_1980(oldest):
        expected = f"{oldest:05.0f} or later"
        message = f"{program} is version {found}, where {expected} is expected."
        yield Finding(
            message,
            file=file,
            line=line,
            found=found,
            expected=expected,
            kind=program,
            explains=("W394", "W396", "version"),
        )


def _since_1980(version: float) -> float:
    """Return a version, which is a year of two digits and a day of that year, with its year counted from 1980.

    So 99351 becomes 19351 and 24142 becomes 44142, and the later version is the larger number.
    """
    return (version + 20_000) % 100_000
