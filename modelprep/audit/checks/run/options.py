"""Whether a run has the regulatory options, the usual units, and a group of all its sources."""

from __future__ import annotations

import math
from collections.abc import Iterator

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated, check
from modelprep.audit.checking.run_values import sentence
from modelprep.audit.checks.common import finding_at
from modelprep.audit.checks.run.ending import misfiled
from modelprep.audit.corrections import leave_out
from modelprep.audit.findings import Effect, Finding, Severity
from modelprep.audit.submittal.runs import AermodRun
from postproc.readers.deck.records import Card
from postproc.readers.fortran import number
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
    for fault in misfiled(run):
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
