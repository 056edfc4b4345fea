"""Whether the background in a deck is the application's."""

from __future__ import annotations

from collections.abc import Iterator

from modelprep.audit.application.slips import agrees
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.corrections import set_background
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.verdict.backgrounds import Shortfall, background_range, shortfall, stated_background
from modelprep.decks.importer.varying import background_factor
from modelprep.facility.model.timing import Pattern
from postproc.limits.gases import ug_m3_per_ppb
from postproc.support.wording import figure


@check(
    "application.background",
    "error",
    "aermod",
    basis=basis.APPLICATION,
    request="Use the application's background in its own unit (BACKUNIT), or correct the application.",
    thresholds=("value_percent",),
)
def background(context: Context, run: AermodRun) -> Iterator[Finding]:
    """A deck's background, in its unit and in every hour and sector, is at least the application's."""
    deck, application = run.deck, context.application
    if not deck.background:
        raise NotApplicable("no deck has a background of its own")
    periods = {"annual" if period == "period" else period for period in deck.options.periods}
    compared = {
        requirement.period: (stated, shortfall(context, run, requirement))
        for requirement in application.requirements.get(context.reconciled(run).pollutant or "", ())
        if requirement.period in periods and (stated := stated_background(requirement))
    }
    if not compared:
        if background_range(deck)[1] <= 0:
            first, message = deck.background[0], "The deck's background is zero, and the application states none."
            yield Finding(message, first.file, first.line, severity="warning", effect="understates")
        raise NotEvaluated("the application states no background, so the deck's is taken as it is")
    # One background cannot suit every period. Where group ALL has none, the other periods take theirs afterwards.
    serves_one_period = "ALL" in deck.groups and not deck.groups["ALL"].background
    period = (min if serves_one_period else max)(compared, key=lambda period: compared[period][1].most)
    stated, gap = compared[period]
    if not gap.is_known:
        raise NotEvaluated("the hourly file of the background cannot be read, so the application's is added in full")
    if gap.most or not agrees(gap.deck_highest, stated.highest, context.limit["value_percent"]):
        yield _finding(run, period, stated, gap)


def _finding(run: AermodRun, period: str, stated: Pattern, gap: Shortfall) -> Finding:
    """Return the finding that a deck's background differs from the ``stated`` one. A higher one is a note."""
    first, factor = run.deck.background[0], background_factor(run.deck)
    found, expected = _span(gap.deck_lowest, gap.deck_highest), _span(stated.lowest, stated.highest)
    if factor != 1:
        found += f" ({figure(gap.deck_highest / factor)} {run.deck.background_units.lower() or 'in its default unit'})"
    message = f"The deck's background is {found}, but the application's {period} background is {expected}."
    severity: Severity = "error"
    if not gap.most:
        severity = "note"
    elif gap.least <= 0 and not stated.varies_by:
        severity = "warning"  # a table by season and hour may have been worked out rightly, but nothing shows it
    if gap.most and gap.least <= 0:
        message += f" It is up to {figure(gap.most)} µg/m³ lower in some hours."
    per_ppb = ug_m3_per_ppb(run.deck.options.pollutant) or 0.0
    slips = {"ppb entered as µg/m³": per_ppb, "ppm entered as µg/m³": 1000 * per_ppb, "ppm entered as ppb": 1000.0}
    cause = next((slip for slip, times in slips.items() if agrees(gap.deck_highest * times, stated.highest, 2)), "")
    corrected = set_background(f"the application's background of {expected}", stated)
    return Finding(
        message,
        first.file,
        first.line,
        found=found,
        expected=expected,
        cause=cause if gap.most else "",
        severity=severity,
        effect="understates" if gap.most else "overstates",
        corrections=(corrected,),
    )


def _span(lowest: float, highest: float) -> str:
    """Return one concentration or a range of them in words."""
    ends = dict.fromkeys((figure(lowest), figure(highest)))
    return f"{' to '.join(ends)} µg/m³"
