"""Whether a run ended well, and under which version and options."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checking.run_values import sentence
from modelprep.audit.checks.common import finding_at
from modelprep.audit.checks.run.refused import refused_lines
from modelprep.audit.corrections import leave_out
from modelprep.audit.findings import Effect, Finding, Severity
from modelprep.audit.reproduce.rescreen import is_whole
from modelprep.audit.submittal.runs import AermodRun, Run, ScreenRun
from postproc.readers.deck.records import Card, Fault
from postproc.readers.fortran import number
from postproc.readers.listing import Listing
from postproc.support.wording import figure, some

_NOT_REGULATORY = {
    "ALPHA": "experimental formulations",
    "BETA": "formulations that need approval as an alternative model",
    "NOSTD": "no stack-tip downwash",
    "NOCHKD": "no check that the hours are in sequence",
    "FASTALL": "a faster approximation for all sources",
    "FASTAREA": "a faster approximation for areas",
    "SCIM": "only a sample of the hours",
    "SCREEN": "screening mode",
    "NOURBTRAN": "no urban morning transition",
    "LOWWIND1": "other limits for light winds",
    "LOWWIND2": "other limits for light winds",
    "LOWWIND3": "other limits for light winds",
}
_URBAN_SO2_HALF_LIFE_S = 14_400
_NEEDS_A_REASON = {
    "HALFLIFE": "The pollutant decays on its way, with a half-life in seconds",
    "DCAYCOEF": "The pollutant decays on its way",
    "WDROTATE": "Every wind direction is turned",
}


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
    faults = [*(fault for fault in faults if fault not in _misfiled(run)), *refused_lines(run.submitted)]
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


def _misfiled(run: AermodRun) -> list[Fault]:
    """Return the faults of SRCGROUP lines that go on with a group after another has begun."""
    return [fault for fault in run.deck.faults if fault.message.startswith("SRCGROUP") and not fault.loses_data]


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


@check(
    "run.options",
    "error",
    "aermod",
    basis=basis.REFINED,
    request="Run with the regulatory default (DFAULT), or submit the agency's approval of these options.",
)
def options(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The regulatory default is on, ALPHA and BETA are off, and nothing else thins or turns the plume."""
    words = run.deck.options.model_options
    if not words:
        raise NotEvaluated("the files do not state the options")
    has_default = "DFAULT" in words
    in_force = [word for word in words if word in _NOT_REGULATORY]
    if has_default:  # DFAULT overrides the others, except that with ALPHA or BETA it stops the run
        in_force = [word for word in in_force if word in ("ALPHA", "BETA")]
    if in_force or not has_default:
        named = [f"{word} ({_NOT_REGULATORY[word]})" for word in in_force]
        if "FLAT" in words and not has_default:
            named.append("FLAT (no terrain)")
        message = "DFAULT is on" if has_default else "The regulatory default option (DFAULT) is off"
        message += f", and the run uses the non-regulatory {sentence(named)}." if named else "."
        severity: Severity = "error" if in_force else "warning"
        yield finding_at(
            run.place("MODELOPT"),
            message,
            found=" ".join(words),
            expected="DFAULT",
            severity=severity,
            effect="unknown" if in_force else "none",
            corrections=(leave_out("the regulatory options", (), in_force),) if in_force else (),
            kind=message,
            explains=("options",),
        )
    for keyword, effect in _NEEDS_A_REASON.items():
        card = next(iter(run.deck.find(keyword)), None)
        is_overridden = has_default and keyword != "WDROTATE"
        if card and not is_overridden and not _is_default_decay(run, card):
            found = " ".join((keyword, *card.fields))
            request = f"Justify {keyword}, or run without it."
            yield Finding(
                f"{effect}: {found}.",
                file=card.file,
                line=card.line,
                found=found,
                severity="warning",
                effect="unknown" if keyword == "WDROTATE" else "understates",
                corrections=(leave_out(f"no {keyword}", [keyword]),),
                kind=keyword,
                request=request,
            )


def _is_default_decay(run: AermodRun, card: Card) -> bool:
    """Return whether a line changes nothing, or gives urban SO2 no more than the default's half-life of four hours."""
    try:
        value = number(card.fields[0])
    except (IndexError, ValueError):
        return False
    is_urban_so2 = run.deck.options.pollutant == "SO2" and all(source.urban for source in run.deck.sources.values())
    if card.keyword == "HALFLIFE":
        return is_urban_so2 and value >= _URBAN_SO2_HALF_LIFE_S
    return value == 0 or (card.keyword == "DCAYCOEF" and is_urban_so2 and value <= 0.694 / _URBAN_SO2_HALF_LIFE_S)


@check("run.units", "error", "aermod", basis=basis.AERMOD, request="Run in g/s and µg/m³, without a unit factor.")
def units(context: Context, run: AermodRun) -> Iterator[Finding]:
    """No unit factor scales the results while they are still labelled µg/m³."""
    for line in run.deck.units:
        if line.keyword != "DEPOUNIT" and not math.isclose(line.factor, 1e6, rel_tol=0.001):
            found = f"{line.factor:g}"
            says_grams = line.emission_label.upper().startswith(("G/S", "GRAM/S", "GRAMS/S"))
            says_micrograms = line.result_label.upper().startswith(("MICROG", "UG"))
            message = f"{line.keyword} multiplies the results by {figure(line.factor / 1e6)}"
            message += f", with rates labelled {line.emission_label} and results {line.result_label}."
            if says_grams and says_micrograms:
                effect: Effect = "understates" if line.factor < 1e6 else "overstates"
                yield Finding(
                    message,
                    file=line.file,
                    line=line.line,
                    found=found,
                    expected="1e+06",
                    effect=effect,
                    explains=("values",),
                    corrections=(leave_out("no unit factor", [line.keyword]),),
                )
            else:
                message += " This review takes rates as g/s, and compares only results in µg/m³."
                yield Finding(
                    message, file=line.file, line=line.line, found=found, expected="1e+06", severity="warning"
                )


@check("run.groups", "error", "aermod", basis=basis.AERMOD, request="Add SRCGROUP ALL, and run again.")
def groups(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Every source is in the group that names it, and one group holds them all unless each runs at a unit rate."""
    deck = run.deck
    if not deck.sources or not (deck.groups or run.submitted):
        raise NotEvaluated("the sources are not all in the files")
    cards = {(card.file, card.line): card for card in deck.find("SRCGROUP")}
    for fault in _misfiled(run):
        group, *members = cards[fault.file, fault.line].words
        message = f"The group {group} lacks {some(members)}, which the deck names for it: {fault.message}."
        request = "Put each group's lines together, and run again."
        yield Finding(message, fault.file, fault.line, effect="understates", kind="continued", request=request)
    memberships = [set(group.members) for group in deck.groups.values()]
    in_some_group = set().union(*memberships)
    place = run.place("SRCGROUP")
    if in_no_group := [name for name in deck.sources if name not in in_some_group]:
        message = f"No source group holds {some(in_no_group)}, so the results leave that emission out."
        source = deck.sources[in_no_group[0]]
        file, line = place if place.line else (source.file, source.line)
        yield Finding(
            message,
            file=file,
            line=line,
            effect="understates",
            sources=tuple(in_no_group),
            explains=("W316", "W299", "outputs"),
        )
    elif in_some_group not in memberships and not deck.find("PSDGROUP"):
        rates_differ = len({figure(release.rate, 2) for release in run.releases}) > 1  # so it is no unit-rate run
        if rates_differ:
            message = "No source group holds every source, so the run does not give their combined impact."
            yield finding_at(place, message, severity="warning", effect="none", kind="apart", explains=("W299",))
