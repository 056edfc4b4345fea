"""AERMOD's own warnings, grouped and explained."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context, listing_of
from modelprep.audit.checking.registry import check
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.submittal.runs import AermodRun
from postproc.support.wording import some

# What each warning means, under the numbers that share the meaning: "186" is W186.
_NOTES = {
    "186": "The weather has a threshold for one-minute winds, which is usual.",
    "187": "The weather has the adjusted friction velocity for light winds, which is a regulatory option.",
    "206": "The regulatory default switched off an option that the deck asked for.",
    "213 214 215 216 228 229": "The receptor lines give more or fewer heights than the options call for.",
    "298 299": "It says what the source groups hold.",
    "305": "The stack reaches H + 1.5 L, and the model still applies the building's wake.",
    "316": "A source is in no group, and so in no result.",
    "320 390 391 392": "A source parameter is outside the usual range.",
    "321": "The background is in no group, and so in no result.",
    "340": "The weather station is given as below sea level.",
    "361 362 363 276": "It says how the years are combined for a federal standard.",
    "394 396": "The weather was processed with an old version of AERMET.",
    "400": "A value was too large for its field.",
    "402 403": "It says whether measured turbulence is used.",
    "410 420 430 432 435 438 439 441 442 475 479": "An hour of weather has a value outside the usual range.",
    "471 472": "A buoyant line needs a wind of 1 m/s and a height of 2 m, which the model supplied.",
    "476": "It counts the receptors inside a buoyant line's outline, which get nothing from it.",
    "481": "The hours after the last whole year are left out of the annual mean.",
    "492 530 531": "The deck's station or year is not the one in the surface file.",
    "565": "Two output files may have shared a file unit.",
    "732 733 734": "A period had few valid hours, and was averaged by the rule for calms.",
}
_WARNINGS = {
    "111 112 113 117 127 128 129 134 136 151 192": "The run uses a non-regulatory option.",
    "200 202 203 205 207 220": "The model ignored part of a line, or used a default in its place.",
    "233": "Downwash data were given for a source that cannot use them.",
    "248 271 611": "The background or ozone data do not cover every hour or direction.",
    "319": "A source group is empty, so its results are zero.",
    "325": "A negative exit velocity was replaced by almost none.",
    "330 334": "The particle data are doubtful, and so is the deposition.",
    "341 344": "Some hours of the hourly emission file were taken as zero.",
    "450 485": "The hours of weather are not in sequence.",
    "497 498": "The model doubts its own result.",
    "540": "An averaging period was computed, but is in no table.",
}
_MAY_CHANGE_THE_RESULT = ("W248", "W271", "W611", "W330", "W334", "W341", "W344", "W497", "W498")
_RENUMBERED = "11000"  # earlier versions, and ISC, use some of the codes for other things


def _meaning(code: str) -> tuple[Severity, str]:
    """Return how serious a warning such as "W320" is, and what it means. An unknown one is a note with no meaning."""
    tables: dict[Severity, dict[str, str]] = {"warning": _WARNINGS, "note": _NOTES}
    for severity, table in tables.items():
        for numbers, meaning in table.items():
            if code in (f"W{number}" for number in numbers.split()):
                return severity, meaning
    return "note", ""


@check(
    "run.messages", "warning", "aermod", basis=basis.AERMOD, request="Say why the warning does not affect the result."
)
def messages(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The model gave no warning. Each kind is listed once, as a note unless it may change the result."""
    listing = listing_of(run)
    by_code = defaultdict(list)
    for message in listing.report.messages:
        if message.severity == "warning":
            by_code[message.code].append(message)
    # A version begins with its year, so one that begins with 9 is from the 1990s.
    has_current_codes = listing.model == "AERMOD" and _RENUMBERED <= (listing.version or "") < "9"
    for code, warnings in by_code.items():
        severity, meaning = _meaning(code) if has_current_codes else ("note", "")
        text = f'The model warns {code}, "{warnings[0].text}"'
        if subjects := some((warning.detail for warning in warnings if warning.detail), 3):
            text += f" ({subjects})"
        if len(warnings) > 1:
            text += f", {len(warnings):,} times"
        causes = [code]  # the topics of other findings that would account for this one
        if "non-regulatory" in meaning:
            causes.append("options")
        if not listing.completed:
            causes.append("failed")
        yield Finding(
            f"{text}. {meaning}".strip(),
            file=str(listing.file),
            line=warnings[0].line,
            severity=severity,
            effect="unknown" if code in _MAY_CHANGE_THE_RESULT and severity == "warning" else "none",
            kind=code,
            follows=tuple(causes),
        )
