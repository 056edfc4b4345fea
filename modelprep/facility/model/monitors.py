"""A background from a monitor's hourly values in µg/m³: a design value, or a table by season and hour.

A day counts if it has 18 hours, and a quarter is complete if 75% of its days count. The readings of other days can
raise a 1-hour value, and never lower it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelprep.facility.model.timing import MONTHS, SEASONS, Floats, HourlyValues, Pattern, part_of_year
from modelprep.facility.model.units import BadValueError
from postproc import limits
from postproc.averages.hours import hour_dates, hour_numbers
from postproc.support.wording import counted, some

YEARS = 3
"""The years of a design value."""
_COMPLETE = 0.75
_STRAY_HOURS = 24  # a file in another time zone may reach this far into a year that it does not cover
_RANKS_A_DAY = 1 / 400  # the 8th-highest of a year is the 98th percentile: 2% of the days, rounded up


class MonitorYear(NamedTuple):
    """One calendar year of a monitor: the share of each quarter's days that count, and the year's own value."""

    year: int
    quarters: tuple[float, ...]
    value: float | None = None


class MonitorRecord(NamedTuple):
    """The years behind a background, and a clause on each way in which they are too incomplete for a pass."""

    years: tuple[MonitorYear, ...]
    shortfalls: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Monitor:
    """A monitor's readings. ``origin`` names its file, and ``years_needed`` is how many it must cover."""

    readings: HourlyValues
    origin: str
    years_needed: int = YEARS

    @cached_property
    def _years(self) -> dict[int, HourlyValues]:
        """Every hour of each calendar year from the file's first to its last, with NaN where there is no reading."""
        years, counts = np.unique(self.readings.dates // 1_000_000, return_counts=True)
        covered = years[counts > _STRAY_HOURS] if counts.max() > _STRAY_HOURS else years
        by_year = {}
        for year in range(covered[0], covered[-1] + 1):
            first, last = hour_numbers([year * 1_000_000 + 10101, year * 1_000_000 + 123124])
            dates = hour_dates(np.arange(first, last + 1))
            by_year[year] = HourlyValues(dates, self.readings.at(dates))
        return by_year

    def design_value(self, symbol: str | None, period: str) -> tuple[float, str, MonitorRecord]:
        """The monitor's value in the form of a pollutant's standard, its method, and the years behind it.

        ``symbol`` is that of a criteria pollutant. A period with no federal standard takes the highest of any year.
        """
        rows = [row for row in limits.standards(symbol) if row.period == period] if symbol else []
        standard = rows[0] if rows and rows[0].limit_ug_m3 else None
        rank, averaged = (standard.rank, standard.averaged_over_years) if standard else (1, False)
        means = {year: _means(hours, period, by_quarter=averaged) for year, hours in self._years.items()}
        by_year = {year: _ranked(values, rank) for year, values in means.items() if len(values)}
        if not by_year:
            raise BadValueError(f"{self.origin} has too few hours for any {period} value", "Give a fuller file.")
        what = "daily maximum hour" if standard and standard.daily_maxima else f"{period} value"
        if standard and averaged and rank > 1:
            by_year = {year: _percentile(self._years[year], period, rank) for year in by_year}
            value = float(np.mean(list(by_year.values())))
            form = f"The mean of each year's {100 - 100 * rank * _RANKS_A_DAY:.0f}th percentile {what}"
        elif averaged:
            value, form = float(np.mean(list(by_year.values()))), "The mean of the years' means, taken by quarter"
        elif symbol == "PM10" and period == "24-hr":
            value = _ranked(np.concatenate(list(means.values())), len(by_year) + 1)
            form = f"The {_highest(len(by_year) + 1)} day of {counted(len(by_year), 'year')}"
        else:
            value = max(by_year.values())
            form = f"The worst year's {_highest(rank)} {what}"
        return max(value, 0.0), f"{form}, from {self.origin}", self._record(by_year)

    def table(self, parts: int, rank: int) -> tuple[Pattern, str, MonitorRecord]:
        """For each hour of the day in a year's 1, 4 or 12 ``parts``, the mean of the years' ``rank``-th highest.

        It comes with its method and the years behind it. A year's winter is its own January, February and December.
        """
        names = {4: SEASONS, 12: MONTHS}.get(parts, ("the year",))
        highs = np.full((len(self._years), parts, 24), np.nan)
        thin = []
        for index, (year, hours) in enumerate(self._years.items()):
            days, part_of_day = hours.values.reshape(-1, 24), part_of_year(hours.dates[::24], parts)
            for part, hour in np.ndindex(parts, 24):
                cell = days[part_of_day == part, hour]
                if len(read := cell[~np.isnan(cell)]) >= _COMPLETE * len(cell):
                    highs[index, part, hour] = _ranked(read, rank)
                    continue
                thin.append(f"hour {hour + 1} of {names[part]} {year}")
                if len(read):
                    highs[index, part, hour] = read.max()
        if len(empty := np.argwhere(np.isnan(highs).all(axis=0))):
            where = f"hour {empty[0][1] + 1} of {names[empty[0][0]]}"
            raise BadValueError(
                f"{self.origin} has no reading for {where}", "Fill that hour, or give the table itself."
            )
        pattern = Pattern(tuple(map(tuple, np.maximum(np.nanmean(highs, axis=0), 0).tolist())))
        record = self._record({})
        if thin and not record.shortfalls:
            record = record._replace(shortfalls=(f"under 75% of the days have a reading for {some(thin, 3)}",))
        form = f"By {pattern.varies_by}, the mean of each year's {_highest(rank)}"
        return pattern, f"{form}, from {self.origin}", record

    def _record(self, by_year: dict[int, float]) -> MonitorRecord:
        """Each year's completeness, with its value from ``by_year``, and what falls short."""
        years, thin = [], []
        for year, hours in self._years.items():
            counts, quarter = _counts(hours.values.reshape(-1, 24)), part_of_year(hours.dates[::24], 12) // 3
            quarters = tuple(float(counts[quarter == number].mean()) for number in range(4))
            years.append(MonitorYear(year, quarters, by_year.get(year)))
            thin += [f"{year} Q{q} ({math.floor(100 * s)}%)" for q, s in enumerate(quarters, 1) if s < _COMPLETE]
        shortfalls = [f"under 75% of the days are complete in {some(thin, 4)}"] if thin else []
        if len(years) < self.years_needed:
            shortfalls.append(f"it covers {counted(len(years), 'year')}, not {self.years_needed}")
        return MonitorRecord(tuple(years), tuple(shortfalls))


def _highest(rank: int) -> str:
    """A rank in words, such as "3rd highest"."""
    suffix = "th" if rank // 10 == 1 else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return "highest" if rank == 1 else f"{rank}{suffix} highest"


def _counts(blocks: Floats) -> NDArray[np.bool_]:
    """Whether each row of hours has readings for 75% of them."""
    return np.asarray(np.isfinite(blocks).mean(axis=1) >= _COMPLETE)


def _ranked(values: Floats, rank: int) -> float:
    """The ``rank``-th highest of some values; the highest if there are too few."""
    return float(np.sort(values)[-rank if rank <= len(values) else -1])


def _means(hours: HourlyValues, period: str, *, by_quarter: bool = False) -> Floats:
    """One year's means over a period, without those that have under 75% of their hours.

    Eight hours are a running mean, of which no two that overlap are kept. The year's mean is taken ``by_quarter`` if
    asked. For 15 minutes, the hours stand in.
    """
    values = hours.values
    if period in ("annual", "month"):
        month = part_of_year(hours.dates, 12)
        part = month if period == "month" else month // 3 * by_quarter
        means = np.array([np.nanmean(values[part == number]) for number in np.unique(part[np.isfinite(values)])])
        return np.array([means.mean()]) if period == "annual" and len(means) else means
    length = 1 if period == "15-min" else int(period.removesuffix("-hr"))
    if length != 8:
        blocks = values.reshape(-1, length)
        return np.asarray(np.nanmean(blocks[_counts(blocks)], axis=1))
    windows = np.lib.stride_tricks.sliding_window_view(values, length)
    starts = np.flatnonzero(_counts(windows))
    means = np.nanmean(windows[starts], axis=1)
    if not len(means):
        return np.asarray(means)
    return np.append(means[abs(starts - starts[means.argmax()]) >= length], means.max())


def _percentile(hours: HourlyValues, period: str, full_year_rank: int) -> float:
    """One year's percentile of daily maximum hours or daily means, which in a full year is the ``full_year_rank``-th.

    A year with fewer days takes a higher one: the 8th-highest of 351 days or more is the 7th of 350.
    """

    def of(daily: Floats) -> float:
        return _ranked(daily, math.ceil(round(len(daily) * full_year_rank * _RANKS_A_DAY, 9)))

    if period != "1-hr":
        return of(_means(hours, period))
    days = hours.values.reshape(-1, 24)
    selections = (_counts(days), np.isfinite(days).any(axis=1))
    return max(of(np.nanmax(days[chosen], axis=1)) for chosen in selections if chosen.any())
