"""A source's operating hours in a day, a week and a year, from its stated hours and its factors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from modelprep.facility.model.sources import Source
from modelprep.facility.model.timing import DAYS_IN_MONTH
from modelprep.methods.working import Derived
from postproc.verdict.coverage import YEAR_HOURS

_WEEK_HOURS = 168


class Schedule(NamedTuple):
    """Operating hours in a day, a week and a year. ``load`` is their mean share of the highest rate."""

    day: float
    week: float
    year: float
    working: tuple[Derived, ...]
    load: float
    season: float = 1.0
    """The share of the year that its monthly factors leave. ``year`` has that credit already."""
    season_load: float = 1.0
    """The monthly factors' mean over that share, where some are above 1."""
    has_factors_applied: bool = False
    """Whether the model applies the monthly factors itself, so that a year's rate must give their credit back."""
    part_day_exponent: float = 0.8
    """Where a part day lowers a concentration, it does so by (hours a day ÷ 24) to this power."""


def schedule(source: Source) -> Schedule:
    """A source's operating hours in a day, a week and a year. Any not stated is the most that the shorter allow.

    So 8 hours a day alone give 56 a week and 2,920 a year. Where the hour-of-day factors run longer than
    ``hours_per_day``, every working day is that much longer: 8 hours a day and 40 a week, with factors above zero in 12
    hours, become 12 and 60. Monthly factors and ``hours_per_year`` each bound the year, and the lower bound holds.
    """
    factors = source.hourly_factors
    day = source.hours_per_day or (running_hours(factors) if factors else 24)
    week = source.hours_per_week or 7 * day
    year = source.hours_per_year or week * 365 / 7
    full_rate_hours = min(sum(factors), day) if factors else day
    if factors and runs_beyond_stated_day(source):
        longer = running_hours(factors) / day
        day, week, year = day * longer, min(week * longer, _WEEK_HOURS), year * longer
    season, season_load = _season(source.monthly_factors)
    year = min(year, YEAR_HOURS, season * week * 365 / 7 if season < 1 else math.inf)
    stated = {"day": source.hours_per_day, "week": source.hours_per_week, "year": source.hours_per_year}
    working, cited = [], source.rules.documents.hours
    for (span, stated_hours), hours in zip(stated.items(), (day, week, year), strict=True):
        if stated_hours is None:
            method = "not stated, so the most that are possible"
            working.append(Derived(f"Hours per {span}", hours, "hr", method, cited, is_default=True))
        elif runs_beyond_stated_day(source):
            method = f"raised from {stated_hours:g}, because the hour-of-day factors emit in {day:g} hours of each day"
            working.append(Derived(f"Hours per {span}", hours, "hr", method))
    load, exponent = full_rate_hours / day, source.rules.part_day.exponent
    return Schedule(day, week, year, tuple(working), load, season, season_load, part_day_exponent=exponent)


def mean_monthly_factor(monthly_factors: Sequence[float] | None) -> float:
    """The mean of 12 monthly factors over the days of a year; 1 if there are none."""
    if not monthly_factors:
        return 1.0
    return sum(factor * days for factor, days in zip(monthly_factors, DAYS_IN_MONTH, strict=True)) / 365


def _season(monthly_factors: Sequence[float] | None) -> tuple[float, float]:
    """The share of a year's hours that monthly factors leave, and their mean over that share, which is 1 or more.

    The share is their mean, but no more than that of the months that run. So six months at 2 and six at 0 give 0.5
    and 2.
    """
    if not monthly_factors:
        return 1.0, 1.0
    mean = min(mean_monthly_factor(monthly_factors), 1.0)
    share = min(mean, mean_monthly_factor([factor > 0 for factor in monthly_factors]))
    return share, mean / share


def running_hours(factors: Sequence[float]) -> int:
    """How many hours of a day have a factor above zero."""
    return sum(factor > 0 for factor in factors)


def runs_beyond_stated_day(source: Source) -> bool:
    """Whether a source's hour-of-day factors emit for longer than its ``hours_per_day``."""
    factors, day = source.hourly_factors, source.hours_per_day
    return bool(factors and day and (running_hours(factors) > math.ceil(day) or sum(factors) > day))
