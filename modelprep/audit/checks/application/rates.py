"""Whether each source is modeled at the application's rate."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from modelprep.audit.application.reconcile import ModeledSource
from modelprep.audit.application.slips import agrees, effect_of, likely_slip
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checks.common import modeled_sources
from modelprep.audit.corrections import scale_rates, set_schedule
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.submittal.releases import SPREAD
from modelprep.audit.submittal.runs import AermodRun, Run
from modelprep.facility.model import sources as kinds
from modelprep.facility.model.units import FOOT
from postproc.support.wording import figure, some

_SHROUD_FACTORS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0)  # those in the table of Texas's memo on shrouds
_MARGINS = ("the rate of ",)  # how the causes start that are no mistake in a higher rate, such as PM10's for PM2.5
_ENOUGH_RATE = 0.94  # the share of a needed rate that will do, since rates are typed to few digits


def _allowed_rates(context: Context, run: Run, modeled: ModeledSource) -> tuple[float, ...]:
    """Return the rates in g/s that a source may have in a run, the usual one first.

    In a run at a unit rate they are that rate, and that rate times the source's shroud factor.
    There are none if the run's pollutant is unknown.
    """
    reconciled, application = context.reconciled(run), context.application
    if reconciled.unit_rate and modeled.name in application.neighbours:
        return (modeled.rate,)  # at any rate, it is scaled to the application's
    if reconciled.unit_rate:
        return reconciled.unit_rate, reconciled.unit_rate * application.shroud[modeled.name].factor
    if reconciled.pollutant:
        return application.allowed_rates(reconciled.pollutant, modeled.name, scheduled=modeled.scheduled)
    return ()


def _is_among(context: Context, rate_g_s: float, rates_g_s: Sequence[float]) -> bool:
    """Return whether a rate equals any of several, within the review's allowance for rounding."""
    return any(agrees(rate_g_s, other_g_s, context.limit["value_percent"]) for other_g_s in rates_g_s)


def _wrong_shroud_factor(context: Context, run: Run, modeled: ModeledSource) -> float | None:
    """Return the shroud factor that a source's modeled rate carries, if it is not the one that the shroud has earned.

    With 2 g/s in the application and an earned factor of 0.5, a modeled rate of 0.4 g/s gives 0.2. The result is None
    if the source has no shroud, its rate is right, or no factor of Texas's table explains the rate.
    """
    allowed_g_s = _allowed_rates(context, run, modeled)
    is_shrouded = isinstance(context.application.sources[modeled.name], kinds.Shroud)
    if not is_shrouded or _is_among(context, modeled.rate, allowed_g_s):
        return None
    if context.reconciled(run).unit_rate:
        allowed_g_s = allowed_g_s[1:]  # the first is the bare unit rate, which carries no factor
    earned = context.application.shroud[modeled.name].factor
    unshrouded_g_s = [rate_g_s / earned for rate_g_s in allowed_g_s]
    for factor in _SHROUD_FACTORS:
        if _is_among(context, modeled.rate / factor, unshrouded_g_s):
            return factor
    return None


@check(
    "application.shroud",
    "error",
    "run",
    basis=basis.SHROUDS,
    request="Use the factor that the shroud has earned, or show that it meets the memo's conditions.",
    thresholds=("value_percent",),
)
def shroud(context: Context, run: Run) -> Iterator[Finding]:
    """A shroud factor on the rate is no lower than the shroud has earned."""
    application = context.application
    shrouded = [
        source for source in modeled_sources(context, run) if isinstance(application.sources[source.name], kinds.Shroud)
    ]
    if not shrouded:
        raise NotApplicable("no shrouded source is modeled")
    for modeled in shrouded:
        if taken := _wrong_shroud_factor(context, run, modeled):
            earned, release = application.shroud[modeled.name], modeled.first
            reason = "; ".join(earned.unmet)
            if not reason:  # the second step of the working gives the shroud's sides and the height of the work
                reason = earned.working[1].method.partition(";")[0]
            message = f"The rate of {release.id} carries a shroud factor of {taken:g}"
            message += f", but the shroud earns {earned.factor:g}: {reason}."
            severity: Severity = "error" if taken < earned.factor else "note"
            effect = effect_of("emission_rate", taken, earned.factor)
            words = f"a shroud factor of {earned.factor:g} for {modeled.name}"
            ids = [piece.id for piece in modeled.pieces]
            yield release.finding(
                "emission_rate",
                message,
                effect=effect,
                severity=severity,
                found=f"{taken:g}",
                expected=f"{earned.factor:g}",
                corrections=(scale_rates(words, ids, earned.factor / taken),) if release.source else (),
            )


@check(
    "application.rate",
    "error",
    "run",
    basis=basis.APPLICATION,
    request="Model the rate that the application asks for, or correct the application.",
    thresholds=("value_percent",),
)
def rate(context: Context, run: Run) -> Iterator[Finding]:
    """Each source's rate is the application's for its period, or all are at a unit rate. More is a note."""
    pollutant = context.reconciled(run).pollutant
    not_compared = []
    for modeled in modeled_sources(context, run):
        allowed_g_s = _allowed_rates(context, run, modeled)
        if not allowed_g_s or math.isnan(modeled.rate):
            not_compared.append(modeled.name)
        elif not _is_among(context, modeled.rate, allowed_g_s):
            if not _wrong_shroud_factor(context, run, modeled):  # the check application.shroud reports that
                cause = _rate_slip(context, modeled, allowed_g_s, pollutant)
                yield _wrong_rate(modeled, pollutant, _expected_rate(context, run, modeled, allowed_g_s), cause)
        elif pollutant and (needed_g_s := _missing_short_term_rate(context, run, modeled, pollutant)):
            yield _wrong_rate(modeled, pollutant, needed_g_s, "a long-term average used for a short-term limit")
    if not_compared:
        raise NotEvaluated(
            f"the rate of {some(not_compared, 3)} is in an hourly file that is missing, or is for another pollutant"
        )


def _expected_rate(context: Context, run: Run, modeled: ModeledSource, allowed_g_s: Sequence[float]) -> float:
    """Return the g/s that a wrong rate is set against: the highest that the run's periods need, or the usual one."""
    pollutant = context.reconciled(run).pollutant
    return (pollutant and _needed_by_periods(context, run, modeled, pollutant)) or allowed_g_s[0]


def _needed_by_periods(context: Context, run: Run, modeled: ModeledSource, pollutant: str) -> float:
    """Return the highest rate in g/s that the limits for a run's averaging periods need; 0 if they need none."""
    application = context.application
    periods = run.deck.options.periods if isinstance(run, AermodRun) else ()  # SCREEN3 serves every period
    needed_rates_g_s = [
        application.needed_rate(requirement, modeled.name, scheduled=modeled.scheduled)
        for requirement in application.requirements.get(pollutant, ())
        if not periods or requirement.period.replace("15-min", "1-hr") in periods
    ]
    return max(needed_rates_g_s, default=0.0)


def _missing_short_term_rate(context: Context, run: Run, modeled: ModeledSource, pollutant: str) -> float | None:
    """Return the highest rate in g/s that the run's averaging periods need, if no run has the source at that rate.

    This catches a run that gives 1-hour values at the annual rate, with no other run at the hourly rate.
    """
    needed_g_s = _needed_by_periods(context, run, modeled, pollutant)
    if needed_g_s <= 0 or modeled.rate > _ENOUGH_RATE * needed_g_s:
        return None
    for other_run in context.submittal.runs:
        reconciled = context.reconciled(other_run)
        same_source = reconciled.sources.get(modeled.name)
        if reconciled.pollutant == pollutant and same_source and same_source.rate > _ENOUGH_RATE * needed_g_s:
            return None
    return needed_g_s


def _rate_slip(context: Context, modeled: ModeledSource, allowed_g_s: Sequence[float], pollutant: str | None) -> str:
    """Return the usual mistake that would turn one of the allowed rates into the modeled one, or "" if none would.

    It tries slips of unit and of area, then another pollutant's or another source's rate, then a leftover 1 g/s.
    ``pollutant`` is the run's, or None in a run at unit rate.
    """
    release, application = modeled.first, context.application
    ratios = {}  # mistakes peculiar to areas, each with the ratio of modeled to allowed rate that it gives
    if release.type in SPREAD and release.area:
        ratios["an area's rate in g/s not divided by its area"] = release.area
        ratios["an area's rate divided by its area twice"] = 1 / release.area
        ratios["an area's rate divided by its area in square feet"] = FOOT**2
        if (factor := application.shroud[modeled.name].factor) != 1:
            ratios["an area's rate not divided by its area, and without its shroud factor"] = release.area / factor
            ratios["the shroud factor applied twice"] = factor
    for rate_g_s in allowed_g_s:
        if slip := likely_slip("emission_rate", modeled.rate, rate_g_s, ratios):
            return slip
    for other_pollutant, rate_by_source in application.permitted.items():
        if other_pollutant == pollutant or modeled.name not in rate_by_source:
            continue
        if agrees(modeled.rate, rate_by_source[modeled.name], percent=0.5):
            return f"the rate of {other_pollutant}"
    rate_by_source = application.permitted.get(pollutant or "", {})
    if any(agrees(modeled.rate, rate_g_s, percent=0.5) for rate_g_s in rate_by_source.values()):
        return "the rate of another source"
    return "a unit rate left in the deck" if modeled.rate == 1 else ""


def _wrong_rate(modeled: ModeledSource, pollutant: str | None, expected_g_s: float, cause: str) -> Finding:
    """Return the finding that a source is not modeled at the expected rate. A unit-rate run has no ``pollutant``."""
    release = modeled.first
    found, expected = f"{figure(modeled.rate)} g/s", f"{figure(expected_g_s)} g/s"
    message = f"The emission rate of {release.id} is {found}"
    if release.source and release.hourly:
        message += f" at most in the hourly file {release.source.hourly_file} (HOUREMIS)"
    elif release.source and max(release.source.factors, default=1) != 1:
        message += f" at most with its emission factors (EMISFACT {release.source.factor_kind})"
    elif release.type in SPREAD and len(modeled.pieces) == 1:
        message += f" ({figure(release['emission_rate'])} g/s/m² over {figure(release.area)} m²)"
    if pollutant:
        message += f" in the model, but {expected} of {pollutant} by the application."
    else:
        message += f", in a run whose other sources are at the unit rate of {expected}."
    effect = effect_of("emission_rate", modeled.rate, expected_g_s)
    corrections = []
    if expected_g_s and 0 < modeled.rate < math.inf:
        message += f" That is {modeled.rate / expected_g_s:.0%} of it." if modeled.rate < 2 * expected_g_s else ""
        words, times = f"the application's rate of {expected} for {modeled.name}", expected_g_s / modeled.rate
        if release.hourly and not release.is_scheduled:
            corrections = [set_schedule(words, piece.id, piece.highest_rate * times) for piece in modeled.pieces]
        elif release.source and not release.hourly:
            corrections = [scale_rates(words, [piece.id for piece in modeled.pieces], times)]
    # A unit's slip is a fault of the files whichever way it goes. Any other higher rate is a margin.
    is_margin = effect == "overstates" and (not cause or cause.startswith(_MARGINS))
    return release.finding(
        "emission_rate",
        message,
        severity="note" if is_margin else "error",
        corrections=tuple(corrections),
        found=found,
        expected=expected,
        cause=cause,
        effect=effect,
        explains=("W320", "W400", "precision"),
    )
