"""The emission rate that each averaging period is modeled with, from a source's entries and its operating hours.

Georgia keeps the highest hourly rate for 24 hours (its guideline, I.4.A), and lowers the concentration for a part day
(II.1.E). South Carolina averages the rate over the day. A result gets one credit or the other, never both.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from modelprep.facility.model.emissions import PERIODS, Batch, Emission, by_origin
from modelprep.facility.model.fields import Rate
from modelprep.facility.model.units import DAY, HOUR, LB_PER_HR, POUND, YEAR
from modelprep.methods.hours import Schedule, mean_monthly_factor, running_hours, runs_beyond_stated_day, schedule
from postproc.rules.rule_set import Credit
from postproc.support.wording import figure
from postproc.verdict.coverage import YEAR_HOURS

__all__ = [
    "PERIOD_SECONDS",
    "SAME_RATE",
    "PeriodRate",
    "Schedule",
    "annual_mean_rate",
    "batch_annual_rate",
    "batch_mean_rate",
    "daily_mean_rate",
    "highest_rate",
    "hourly_rate",
    "mean_monthly_factor",
    "period_rate",
    "running_hours",
    "runs_beyond_stated_day",
    "schedule",
]


PERIOD_SECONDS = dict(zip(PERIODS, (HOUR / 4, HOUR, 3 * HOUR, 8 * HOUR, DAY, 31 * DAY, YEAR), strict=True))
SAME_RATE = 1 + 1e-9
"""Two rates within this ratio differ only by the rounding of floats."""


@dataclass(frozen=True, slots=True)
class PeriodRate:
    """One source's rate for one period, before any shroud factor, and the factor on its concentration."""

    g_s: float
    day_factor: float
    method: str
    is_raised: bool = False
    """Whether the rate that was stated for the period is impossibly low, and a higher one stands in its place."""

    @property
    def weight(self) -> float:
        """The g/s times ``day_factor``, any credit for a part day. The concentration is in proportion to this."""
        return self.g_s * self.day_factor


def annual_mean_rate(running_g_s: float, hours_per_year: float) -> float:
    """The year's mean rate in g/s: the year's emissions ÷ 8760 hours (Georgia's guideline, I.4.B(i)).

    ``running_g_s`` is the highest rate while the source runs. ``hours_per_year`` is above 0 and at most 8760.
    """
    return running_g_s * hours_per_year / YEAR_HOURS


def daily_mean_rate(running_g_s: float, hours_per_day: float) -> float:
    """The day's mean rate in g/s: the day's emissions ÷ 24 hours. 3 lb/hr for 8 hours is 1 lb/hr.

    ``running_g_s`` is the highest rate while the source runs. ``hours_per_day`` is above 0 and at most 24. Source:
    South Carolina's Emission Point Data Instructions, Example 1 under Averaging Period.
    """
    return running_g_s * hours_per_day / 24


def batch_mean_rate(emitted_g: float, length_s: float) -> float:
    """A batch's rate for 24 hours in g/s: its emissions ÷ its length (Georgia's guideline, I.4.A(ii)(a)).

    ``emitted_g`` is what the worst batch emits. ``length_s`` is above 0, and has no down time between batches.
    """
    return emitted_g / length_s


def batch_annual_rate(emitted_g: float, batches_per_year: float) -> float:
    """Batches' rate for a year in g/s: their emissions ÷ 8760 hours (Georgia's guideline, I.4.B(ii)).

    ``emitted_g`` is what the worst batch emits. ``batches_per_year`` is the most that there can be.
    """
    return emitted_g * batches_per_year / YEAR


def hourly_rate(rate: Rate, hours: Schedule) -> float:
    """The highest rate in g/s. A daily, weekly or yearly total is spread over the operating hours only.

    24 lb/day in 8 hours a day is 3 lb/hr. Hour-of-day factors below 1 raise it, so that the total is still emitted once
    they are applied. Common practice.
    """
    if rate.counted_over_s == DAY:
        operating_hours = min(hours.day, hours.week, hours.year)
    elif rate.counted_over_s == 7 * DAY:
        operating_hours = min(hours.week, hours.year)
    elif rate.counted_over_s == YEAR:
        operating_hours = hours.year * hours.season_load
    else:
        return rate.g_s
    return rate.g_s * (rate.counted_over_s / HOUR / (operating_hours * hours.load))


def highest_rate(emissions: Sequence[Emission], hours: Schedule) -> float:
    """The highest short-term rate in g/s, from one source's entries for one pollutant and its operating ``hours``.

    Entries for one averaging period are separate emissions, and add up. Those for different periods restate the same
    emission, so the greatest sum is taken: 2 and 3 lb/hr for ``1-hr``, with 4 lb/hr for ``24-hr``, give 5 lb/hr.
    What is emitted in each mixture is worked out apart, and added.
    """
    if len(origins := by_origin(emissions)) > 1:
        return sum(highest_rate(entries, hours) for entries in origins)
    totals: dict[str | None, float] = {}
    for emission in emissions:
        rate = emission.batch.peak_rate if emission.batch else hourly_rate(_stated_rate(emission), hours)
        totals[emission.period] = totals.get(emission.period, 0) + rate
    return max(totals.values())


def period_rate(
    emissions: Sequence[Emission], period: str, hours: Schedule, part_day: Credit, daily_sum: float | None = None
) -> PeriodRate | None:
    """The rate that one source's entries for one pollutant give an averaging period.

    Take a source that runs all year, with one entry of 10 lb/hr and no period, and one of 6 lb/hr for ``8-hr``::

        15-min, 1-hr, 3-hr    10 lb/hr    from the entry with no period
        8-hr                   6 lb/hr    from its own entry
        24-hr, annual         10 lb/hr    they have no entry, and take the higher rate

    With a third entry of 7 lb/hr for ``24-hr``, the 8 hours are raised to 7 lb/hr: no day can average more than its
    highest 8 hours. The result is None if every entry is an average over a longer period than this one.

    ``part_day`` says what a working day of under 24 ``hours`` lowers. ``daily_sum`` is the sum of the 24 hour-of-day
    factors where the model applies them itself, in place of the hours per day. What is emitted in each mixture is
    worked out apart, and added.
    """
    if len(origins := by_origin(emissions)) > 1:
        return _added([period_rate(entries, period, hours, part_day, daily_sum) for entries in origins])

    def highest_of(entry_periods: Sequence[str | None]) -> PeriodRate | None:
        """Add up the entries of each of these periods as a rate for ``period``, and take the highest; None if empty."""
        sums = [_summed(emissions, entry_period, period, hours, part_day, daily_sum) for entry_period in entry_periods]
        return max(sums, key=lambda rate: rate.weight, default=None)

    stated_periods = {emission.period for emission in emissions}
    rate = highest_of(_serving_periods(period, stated_periods))
    floor = highest_of(_bounding_periods(period, stated_periods))
    if rate and floor and floor.weight > rate.weight * SAME_RATE:
        return replace(floor, method=f"{floor.method}, since {period} cannot have less", is_raised=True)
    if rate and not rate.g_s and period in stated_periods:  # a rounded "0.00 tpy", beside an hourly rate
        others = [emission for emission in emissions if emission.period != period]
        if others and (unrounded := period_rate(others, period, hours, part_day, daily_sum)) and unrounded.g_s:
            return replace(unrounded, method=f"{unrounded.method}, since {period} cannot have none", is_raised=True)
    return rate


def _added(parts: Sequence[PeriodRate | None]) -> PeriodRate | None:
    """The sum of a source's separate rates for one period; None if one of them is not known."""
    known = [part for part in parts if part]
    if len(known) < len(parts):
        return None
    day_factor = max(part.day_factor for part in known)
    method = " + ".join(
        part.method if part.day_factor == day_factor else f"{part.method} × {part.day_factor:.5f} for the part day"
        for part in known
    )
    g_s = sum(part.weight for part in known) / day_factor
    return PeriodRate(g_s, day_factor, method, any(part.is_raised for part in known))


def _serving_periods(period: str, stated_periods: Collection[str | None]) -> list[str | None]:
    """Which of the entries' periods may give ``period`` its rate. None stands for the entries with no period.

    A period's own entries serve it. Failing those, the entries with no period serve a year, since they may be its
    total. Any other period has those, and the entries of the next shorter period; an hour's also serve 15 minutes.
    """
    if period in stated_periods:
        return [period]
    serving: list[str | None] = [None] if None in stated_periods else []
    if serving and period == "annual":
        return serving
    longest_s = max(PERIOD_SECONDS[period], HOUR)
    shorter = [other for other in PERIODS if other in stated_periods and PERIOD_SECONDS[other] <= longest_s]
    if shorter:
        serving.append(shorter[-1])
    return serving


def _bounding_periods(period: str, stated_periods: Collection[str | None]) -> list[str | None]:
    """Which of the entries' periods have a rate that ``period`` cannot be below: all the longer ones.

    An hour or less cannot be below the hourly rate either, which is that of the entries with no period (None).
    """
    longer = PERIODS[PERIODS.index(period) + 1 :]
    bounding: list[str | None] = [other for other in longer if other in stated_periods]
    if PERIOD_SECONDS[period] <= HOUR and None in stated_periods:
        bounding.append(None)
    return bounding


def _summed(
    emissions: Sequence[Emission],
    entry_period: str | None,
    period: str,
    hours: Schedule,
    part_day: Credit,
    daily_sum: float | None,
) -> PeriodRate:
    """One source's rate for the averaging ``period``: the sum over its entries that are stated for ``entry_period``.

    An entry for that very period, or an average over more than an hour, is taken as stated. Any other is an hourly rate
    or a batch, which the operating ``hours`` may lower. ``part_day`` says whether a short day lowers the rate or the
    concentration, and ``daily_sum`` is the sum of the 24 hour-of-day factors if the model applies them.
    """
    entries = [emission for emission in emissions if emission.period == entry_period]
    if entry_period is not None and (entry_period == period or PERIOD_SECONDS[entry_period] > HOUR):
        parts = [_as_stated(entry, entry_period, hours, daily_sum) for entry in entries]
    else:
        parts = [_from_hourly(entry, period, hours, part_day, daily_sum) for entry in entries]
    g_s, method = sum(part.g_s for part in parts), " + ".join(part.method for part in parts)
    is_yearly_mean = period == "annual" and entry_period in (None, "15-min", "1-hr", "annual")
    if is_yearly_mean and hours.has_factors_applied and hours.season < 1:
        g_s, method = g_s / hours.season, f"{method}, ÷ {figure(hours.season)} to fit the monthly factors"
    return PeriodRate(g_s, parts[0].day_factor, method)


def _stated_rate(emission: Emission) -> Rate:
    """The rate of an entry that is no batch."""
    assert emission.rate is not None
    return emission.rate


def _pounds(g_s: float) -> str:
    """A rate in g/s as text in lb/hr."""
    return f"{figure(g_s / LB_PER_HR)} lb/hr"


def _as_stated(emission: Emission, period: str, hours: Schedule, daily_sum: float | None) -> PeriodRate:
    """The rate of an entry that the user has averaged over ``period`` already, with no further credit for its hours.

    Where the model applies hour-of-day factors that add to ``daily_sum``, a daily or longer average is raised by
    24 ÷ that sum, so that it is still emitted.
    """
    rate = _stated_rate(emission)
    is_longer_total = rate.counted_over_s > max(PERIOD_SECONDS[period], HOUR)  # such as tons a year, for 24 hours
    g_s = hourly_rate(rate, hours) if is_longer_total else rate.g_s
    method = f"{_pounds(g_s)}, stated for {period}"
    if daily_sum and PERIOD_SECONDS[period] >= DAY:
        return PeriodRate(g_s * 24 / daily_sum, 1.0, f"{method}, × 24/{daily_sum:g} to fit the hour-of-day factors")
    return PeriodRate(g_s, 1.0, method)


def _from_hourly(
    emission: Emission, period: str, hours: Schedule, part_day: Credit, daily_sum: float | None
) -> PeriodRate:
    """The rate of an hourly entry or a batch over ``period``, with the credit that its operating hours earn.

    A year is lowered by its idle hours. A day or a month is lowered as ``part_day`` says, unless the model applies
    hour-of-day factors, which add to ``daily_sum``.
    """
    if emission.batch:
        g_s, method = _batch_rate(emission.batch, period)
    else:
        stated = _stated_rate(emission)
        g_s = hourly_rate(stated, hours)
        method = _pounds(g_s) if g_s == stated.g_s else f"{_pounds(g_s)} while running"
        if period == "annual" and hours.year < YEAR_HOURS:
            g_s, method = annual_mean_rate(g_s, hours.year), f"{method} × {hours.year:g}/8760 hr"
    if period == "annual" and daily_sum:
        # The factors already idle the source for part of each day, so its yearly total must not be cut twice.
        running = daily_sum if emission.batch else min(24, max(hours.day, hours.year / 365))
        return PeriodRate(g_s * 24 / running, 1.0, f"{method} × 24/{running:g} to fit the hour-of-day factors")
    if period in ("24-hr", "month") and hours.day < 24 and not daily_sum:
        if part_day == "rate":
            return PeriodRate(daily_mean_rate(g_s, hours.day), 1.0, f"{method} × {hours.day:g}/24 hr")
        if part_day == "concentration":
            return PeriodRate(g_s, (hours.day / 24) ** hours.part_day_exponent, method)
    return PeriodRate(g_s, 1.0, method)


def _batch_rate(batch: Batch, period: str) -> tuple[float, str]:
    """A batch's rate in g/s over a period, and its arithmetic. Under a day it is the peak (Georgia's I.4.A(ii)(b))."""
    emitted = f"{figure(batch.emitted / POUND)} lb a batch"
    if period == "annual":
        return batch_annual_rate(batch.emitted, batch.per_year), f"{emitted} × {batch.per_year:g} batches ÷ 8760 hr"
    if PERIOD_SECONDS[period] >= DAY:
        return batch_mean_rate(batch.emitted, batch.length), f"{emitted} ÷ {figure(batch.length / HOUR)} hr"
    return batch.peak_rate, f"{_pounds(batch.peak_rate)} at the peak of the batch"
