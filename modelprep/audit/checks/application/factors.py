"""Whether a source's emission factors and hourly file cut its rate only where the application does."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from modelprep.audit.application.slips import QUANTITIES, amount
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import check
from modelprep.audit.checks.weather.hours import hours_used
from modelprep.audit.corrections import Correction, set_schedule
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.submittal.releases import Release
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.submittal.varying import A_YEAR, follows_calendar, pattern_at
from modelprep.facility.model import sources as kinds
from modelprep.facility.model.timing import Dates, Floats, HourlyEmissions, HourlyValues, Pattern
from modelprep.methods import rates
from modelprep.methods.timing import emission_factors
from postproc.readers.fortran import date_text
from postproc.support.wording import counted
from postproc.verdict.coverage import YEAR_HOURS

_ENOUGH_HOURS = 0.98  # the share of the allowed hours that will do, since weeks and months do not divide a year
_ROUNDING = 0.0051  # of a factor with two decimals
_LIGHT_WIND_M_S = 3.0


@check(
    "application.factors",
    "error",
    "aermod",
    basis=basis.APPLICATION,
    request="Accept a permit limit on those hours, or model the source at its full rate all the time.",
    thresholds=("value_percent",),
)
def factors(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Emission factors of any kind, and an hourly file, cut a rate only in the hours in which the application does."""
    for release in run.releases:
        source, stated = release.source, context.stated(run, release)
        if source is None:
            continue
        if source.hourly_file and release.hourly is None:
            message = (
                f"{release.id} takes its rate hour by hour from {source.hourly_file}, which does not give it here."
            )
            request = "Submit the hourly emission file that was run."
            yield release.finding("HOUREMIS", message, severity="warning", request=request)
            continue
        if stated and (file := _stated_file(context, run, stated)):
            yield from _hours_lacking(run, release, file)
        if release.hourly is not None:
            yield from _hourly_exit(context, run, release, stated)
        if release.is_scheduled:
            yield from _cuts(context, run, release, stated)


def _hours_lacking(run: AermodRun, release: Release, file: HourlyEmissions) -> Iterator[Finding]:
    """Yield a warning if the application's hourly file gives a source no rate in some hours of the run's weather."""
    hours = hours_used(run)
    if hours is None or not len(lacking := hours.dates[np.isnan(file.rates.at(hours.dates))]):
        return
    message = f"The application's {file.file_name} gives {release.id} no rate in {counted(len(lacking), 'hour')}"
    message += f" of the weather, the first {date_text(int(lacking[0]))}, so its highest rate is not known."
    request = "Give every hour of the weather a rate, with 0 where the source is off."
    yield release.finding("HOUREMIS", message, severity="warning", kind="hours lacking", request=request)


def _shares(release: Release) -> tuple[Dates, Floats]:
    """Return some hours, and a source's rate in each as a share of its highest: its file's hours, or a whole year's."""
    if release.hourly is not None:
        return release.hourly.dates, release.hourly.columns["emission_rate"] / release.highest_rate
    assert release.source is not None
    kind, values = release.source.factor_kind, release.source.factors
    return A_YEAR, pattern_at(kind, values, A_YEAR) / max(values)


def _cuts(context: Context, run: AermodRun, release: Release, stated: kinds.Source | None) -> Iterator[Finding]:
    """Yield a finding unless the application supports each hour in which a source is below its highest rate."""
    assert release.source is not None
    source, (dates, shares) = release.source, _shares(release)
    by_calendar = release.hourly is not None or follows_calendar(source.factor_kind, source.factors)
    keyword = "HOUREMIS" if release.hourly else "EMISFACT"
    found = f"{shares.mean():.0%}" if by_calendar else f"{shares.min():.0%}"
    if release.hourly:
        lead = f"The hourly file {source.hourly_file} (HOUREMIS) cuts the rate of {release.id} to {found} on average"
        lead += _when_off(run, dates, shares)
    else:
        lead = f"The emission factors (EMISFACT {source.factor_kind}) of {release.id} cut its rate to {found}"
        lead += " on average" if by_calendar else " in some winds"
    if stated is None:
        full_rate = set_schedule(f"{release.id} at its full rate in every hour", release.id, release.highest_rate)
        message = f"{lead}. That needs an operating limit in the permit."
        yield release.finding(
            keyword, message, found=found, severity="warning", effect="understates", corrections=(full_rate,)
        )
        return
    pattern, hourly = emission_factors(stated), _stated_file(context, run, stated)
    stated_shares = np.ones(len(dates))
    if hourly and release.hourly:
        stated_shares = hourly.shares(dates)
    elif pattern and not hourly:
        stated_shares = pattern.at(dates) / pattern.highest
    is_low = shares < stated_shares * _needed_share(context, run, stated, None if hourly else pattern) - _ROUNDING
    if not is_low.any():
        return
    severity: Severity = "error"
    if (hourly or pattern) and by_calendar:
        reason = (
            f"the application's {'hourly file is' if hourly else 'factors are'} higher in {is_low.mean():.1%} of the"
        )
        reason += (
            f" hours, such as hour {dates[is_low.argmax()] % 100} in month {dates[is_low.argmax()] // 10**4 % 100}"
        )
    elif not by_calendar:
        reason = "nothing in the application ties its rate to the weather"
    elif not (reason := _too_few_hours(stated, dates, shares)):
        severity = "warning"
        reason = "the application limits only how many hours it runs, and it may run in the worst"
    corrections = () if hourly else (_as_stated(release, pattern),)
    yield release.finding(
        keyword, f"{lead}, but {reason}.", found=found, severity=severity, effect="understates", corrections=corrections
    )


def _needed_share(context: Context, run: AermodRun, stated: kinds.Source, pattern: Pattern | None) -> float:
    """Return the share of a source's highest modeled rate that reaches the application's; 1 unless it has a margin."""
    reconciled = context.reconciled(run)
    modeled_g_s = reconciled.sources[stated.id].rate
    stated_g_s = context.application.highest_rate(reconciled.pollutant, stated.id) if reconciled.pollutant else 0.0
    if pattern:
        stated_g_s *= pattern.highest / stated.highest_monthly_factor
    return min(stated_g_s / modeled_g_s, 1.0) if stated_g_s and modeled_g_s > 0 else 1.0


def _stated_file(context: Context, run: AermodRun, stated: kinds.Source) -> HourlyEmissions | None:
    """Return the application's hourly file for a source and the run's pollutant; None if it has none.

    Where scenarios differ, it is one that the run follows, if there is such a one.
    """
    reconciled = context.reconciled(run)
    files = context.application.hourly_files(reconciled.pollutant or "", stated.id)
    followed = [file for file in files if reconciled.sources[stated.id].follows(file)]
    return next(iter(followed or files), None)


def _when_off(run: AermodRun, dates: Dates, shares: Floats) -> str:
    """Return a clause on the hours with no emission, and on their winds if nearly all are light; empty if none."""
    if not (is_off := shares <= 0).any():
        return ""
    clause = f", and to zero in {counted(int(is_off.sum()), 'hour')}"
    if run.surface:
        speeds = HourlyValues(run.surface.hours.dates, run.surface.columns["wind_speed_m_s"]).at(dates[is_off])
        if np.mean(speeds < _LIGHT_WIND_M_S) > 0.9:
            clause += " of light winds"
    return clause


def _too_few_hours(stated: kinds.Source, dates: Dates, shares: Floats) -> str:
    """Return how a source runs for fewer hours than the application allows; empty if it runs for as many."""
    allowed = rates.schedule(stated)
    if allowed.year >= YEAR_HOURS:
        return "the application has no limit on its hours of operation"
    _, day_of_hour = np.unique(dates // 100, return_inverse=True)
    if np.bincount(day_of_hour, shares).max() < allowed.day * _ENOUGH_HOURS and allowed.day < 24:
        return f"the application allows {allowed.day:g} hours a day"
    if shares.mean() < allowed.year / YEAR_HOURS * _ENOUGH_HOURS:
        return f"the application allows {allowed.year / YEAR_HOURS:.0%} of the year's hours"
    return ""


def _as_stated(release: Release, pattern: Pattern | None) -> Correction:
    """Return the correction that gives a source the application's factors, or none, at the same highest rate."""
    if pattern is None:
        return set_schedule(f"{release.id} at its full rate in every hour", release.id, release.highest_rate)
    by_month_and_hour = np.broadcast_to(pattern.by_month_and_hour, (3, 12, 24)) / pattern.highest
    words = f"the application's factors for {release.id}"
    return set_schedule(words, release.id, release.highest_rate, "MHRDOW", by_month_and_hour.ravel().tolist())


def _hourly_exit(context: Context, run: AermodRun, release: Release, stated: kinds.Source | None) -> Iterator[Finding]:
    """Yield a finding if an hourly file makes a source hotter, faster, higher or wider than the application does.

    Without one, it is set against the deck's own SRCPARAM, which the other checks judge.
    """
    assert release.hourly is not None and release.source is not None
    hourly, stated_file = release.hourly, _stated_file(context, run, stated) if stated else None
    by_hour = {"temperature_k": stated_file.temperatures, "velocity_m_s": stated_file.velocities} if stated_file else {}
    for name in (name for name in hourly.columns if name != "emission_rate" and name in release.values):
        values, allowed = hourly.columns[name], np.full(len(hourly.dates), release[name])
        if series := by_hour.get(name):
            allowed = np.nan_to_num(series.at(hourly.dates), nan=release[name])
        if name == "temperature_k":  # 0 is the air's own temperature, and a negative one is that far above it
            values, allowed = (np.where(kelvin <= 0, 303 - kelvin, kelvin) for kelvin in (values, allowed))
        is_above = (hourly.columns["emission_rate"] > 0) & (
            values > allowed * (1 + context.limit["value_percent"] / 100) + 0.005
        )
        if not is_above.any():
            continue
        worst = int(np.where(is_above, values - allowed, 0).argmax())
        found, expected = amount(name, float(hourly.columns[name][worst])), amount(name, float(allowed[worst]))
        message = (
            f"The hourly file {release.source.hourly_file} (HOUREMIS) raises the {QUANTITIES[name][0]} of {release.id}"
        )
        message += f" in {is_above.mean():.0%} of its hours: on {date_text(int(hourly.dates[worst]))} to {found}"
        steady = set_schedule(f"{release.id} as its SRCPARAM line has it", release.id, release.highest_rate)
        yield release.finding(
            "HOUREMIS",
            f"{message}, where {expected} is stated.",
            found=found,
            expected=expected,
            effect="understates",
            severity="error" if stated else "warning",
            kind=name,
            request="Use the exit conditions of the application, or submit the records behind the hourly ones.",
            corrections=() if stated_file else (steady,),
        )
