"""Averages of hourly values by AERMOD's rules, in memory that does not grow with the number of hours.

Blocks end on clock hours. A block's sum is divided by its hours that are neither calm nor missing, but by no less
than 75% of all its hours, rounded up: 3 of 3, 6 of 8, 18 of 24. Period and annual means divide by the valid hours.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from postproc.averages.hours import Days, Hours
from postproc.averages.ranking import Highs
from postproc.readers.fortran import date_text
from postproc.support.errors import InputError

BLOCK_HOURS = {f"{hours}-hr": hours for hours in (1, 2, 3, 4, 6, 8, 12, 24)}
PERIODS = (*BLOCK_HOURS, "month", "3-month", "annual", "period")
MAX_RANK = 999  # AERMOD's own limit
_LEAST_SHARE_OF_HOURS = 0.75  # the calms policy of the Guideline on Air Quality Models

Form = Literal["high", "highest_of_yearly_highs", "mean_of_yearly_highs", "mean_of_daily_max_highs"]


@dataclass(frozen=True)
class Average:
    """A statistic to find at each receptor, such as ``Average("24-hr", 2)`` for the second-highest day.

    - ``high``: the Nth-highest of the whole run. For ``annual`` it is the mean of the whole years' means, and for
      ``3-month`` the highest rolling mean of three monthly means.
    - ``highest_of_yearly_highs``: the worst year's Nth-highest; for ``annual``, the worst year's mean.
    - ``mean_of_yearly_highs``: each whole year's Nth-highest, averaged.
    - ``mean_of_daily_max_highs``: each whole year's Nth-highest daily maximum hour, averaged.

    With ``above``, in µg/m³, it is instead a count: the most means of the period above that level in any one year.
    """

    period: str
    rank: int = 1
    form: Form = "high"
    above: float | None = None

    def __post_init__(self) -> None:
        if self.period not in PERIODS:
            raise InputError(f"{self.period!r} is no averaging period", cure=f"Use one of {', '.join(PERIODS)}.")
        ranked = self.period in BLOCK_HOURS or self.period == "month"
        most = MAX_RANK if ranked else 1
        if not 1 <= self.rank <= most:
            raise InputError(f"{self.period} values have no rank {self.rank}", cure=f"Use a rank from 1 to {most}.")
        if self.above is not None and (self.period not in BLOCK_HOURS or (self.rank, self.form) != (1, "high")):
            raise InputError("only values of 1 to 24 hours are counted, with no rank or form", cure="Leave them out.")
        yearly = self.period in BLOCK_HOURS or self.period == "annual"
        if (self.form != "high" and not yearly) or (self.form == "mean_of_daily_max_highs" and self.period != "1-hr"):
            raise InputError(f"{self.period} values have no {self.form}", cure="Choose another period or form.")


@dataclass(frozen=True, eq=False)
class Averaged:
    """One statistic at every receptor."""

    values: NDArray[np.float64]
    dates: NDArray[np.int64] | None = None
    """The hour that ends each value's period, as YYYYMMDDHH, 0 where the value is zero; None for a mean of years."""
    years: int | None = None
    """How many years went into a statistic of years."""


class Averager:
    """Feed it every one of ``hours`` in order, in chunks of any length, then ask for each `result`.

    ``thresholds`` names, by block period, a level whose `exceedances` are counted. ``background`` is one value or one
    for each hour; like AERMOD's BACKGRND it is added to the valid hours before they are averaged.
    """

    def __init__(
        self,
        hours: Hours,
        receptors: int,
        averages: Iterable[Average],
        thresholds: Mapping[str, float] | None = None,
        background: ArrayLike | None = None,
    ) -> None:
        if not len(hours) or (np.diff(hours.numbers) <= 0).any():
            raise InputError("the hours to average are not in order of time", cure="Use one run's weather.")
        self.hours, self._receptors = hours, receptors
        self._thresholds = dict(thresholds or {})
        if unknown := self._thresholds.keys() - BLOCK_HOURS.keys():
            raise InputError(f"{min(unknown)} values have no exceedance count", cure="Use a period of 1 to 24 hours.")
        self._counts = {period: np.zeros(receptors, dtype=np.int64) for period in self._thresholds}
        self._background = None if background is None else np.asarray(background, dtype=float) * hours.valid
        # A series is what gets ranked: the means of a block period such as "24-hr", or each day's highest hour.
        self._ranks: dict[str, int] = {}  # how many highs to keep, by series
        self._above: dict[Average, NDArray[np.int64]] = {}  # years × receptors, for each count
        for average in averages:
            if average.above is not None:
                self._above[average] = np.zeros((int(hours.year_index[-1]) + 1, receptors), dtype=np.int64)
            elif average.period in BLOCK_HOURS:
                self._ranks[_series(average)] = max(self._ranks.get(_series(average), 0), average.rank)
        self._highs: dict[tuple[str, int], Highs] = {}  # by series and year of the run
        self._days = Days(hours)
        self._year_sums = np.zeros((int(hours.year_index[-1]) + 1, receptors))
        self._month_sums = np.zeros((int(self._days.month[-1]) + 1, receptors))
        self._waiting: list[NDArray[np.float64]] = []  # the start of a day that a later chunk will finish
        self._hours_taken = 0
        self._days_done = 0

    def add(self, values: ArrayLike) -> None:
        """Take the next hours × receptors. The array is neither kept nor changed."""
        chunk = np.asarray(values, dtype=np.float64)
        span = slice(self._hours_taken, self._hours_taken + len(chunk))
        if chunk.ndim != 2 or chunk.shape[1] != self._receptors or span.stop > len(self.hours):
            raise ValueError(f"expected at most {len(self.hours) - span.start} hours × {self._receptors} receptors")
        skipped = np.flatnonzero(~self.hours.valid[span])
        stray = skipped[chunk[skipped].any(axis=1)]  # calm or missing, and yet not zero
        if len(stray):
            raise InputError(
                f"hour {date_text(int(self.hours.dates[span][stray[0]]))} has concentrations, yet the weather has it "
                "as calm or missing",
                cure="Use the surface file that the model was run with.",
            )
        if self._background is not None:
            chunk = chunk + self._background[span, None]
        for year, rows in _runs(self.hours.year_index[span]):
            self._year_sums[year] += chunk[rows].sum(axis=0)
        if np.isnan(self._year_sums).any():
            raise InputError("an hourly value is not a number", cure="Check the model run that made it.")
        self._hours_taken = span.stop
        self._add_whole_days(chunk)

    def result(self, average: Average) -> Averaged | None:
        """Return the statistic at each receptor; None if the run is too short for it, as part of a year is for annual.

        Highs are kept year by year. They are merged for the whole run's Nth-highest, or else each year's Nth-highest is
        taken, and the worst or the mean of those is returned.
        """
        self._require_all_hours()
        if average.above is not None:
            return Averaged(self._above[average].max(axis=0).astype(float), None, len(self._above[average]))
        if average.period in ("annual", "period"):
            return self._long_term_mean(average)
        if average.period not in BLOCK_HOURS:
            return self._monthly_high(average)
        series, row = _series(average), average.rank - 1
        if average.rank > self._ranks.get(series, 0):
            raise ValueError(f"{average} was not asked for when the averager was made")
        by_year = {year: highs for (name, year), highs in self._highs.items() if name == series}
        if self._days.blocks_ended(BLOCK_HOURS[average.period]).sum() < average.rank:
            return None
        if average.form == "high":
            merged = Highs(average.rank, self._receptors)
            for highs in by_year.values():
                merged.add(highs.values, highs.dates)
            return Averaged(merged.values[row], merged.dates[row])
        if average.form == "highest_of_yearly_highs":
            worst = Highs(1, self._receptors)
            for highs in by_year.values():
                worst.add(highs.values[row, None], highs.dates[row, None])
            return Averaged(worst.values[0], worst.dates[0], len(by_year))
        years = [by_year[year].values[row] for year in self.hours.whole_years]
        return Averaged(np.mean(years, axis=0), None, len(years)) if years else None

    def exceedances(self, period: str) -> NDArray[np.int64]:
        """At each receptor, how many means of a ``period`` such as ``"24-hr"`` were at or above its threshold.

        The threshold is the one that the averager was made with. These are the rows that AERMOD's MAXIFILE would have.
        """
        self._require_all_hours()
        return self._counts[period]

    def _require_all_hours(self) -> None:
        """Raise `ValueError` unless every hour of the run has been added."""
        if self._hours_taken != len(self.hours):
            raise ValueError(f"only {self._hours_taken} of {len(self.hours)} hours have been added")

    def _add_whole_days(self, chunk: NDArray[np.float64]) -> None:
        """Average the days that this chunk of hours × receptors completes, and keep the hours of an unfinished one.

        With 20 hours waiting, a chunk of 30 completes that day with its first 4, holds one whole day, and leaves 2.
        """
        day_starts = self._days.starts
        days_complete = int(np.searchsorted(day_starts, self._hours_taken, side="right")) - 1
        hours_left_over = self._hours_taken - int(day_starts[days_complete])
        if days_complete > self._days_done:
            hours_to_finish = 0
            if self._waiting:
                chunk_start = self._hours_taken - len(chunk)
                hours_to_finish = int(day_starts[self._days_done + 1]) - chunk_start
                self._add_days(np.concatenate([*self._waiting, chunk[:hours_to_finish]]), self._days_done + 1)
                self._waiting = []
            self._add_days(chunk[hours_to_finish : len(chunk) - hours_left_over], days_complete)
        if hours_left_over:
            self._waiting.append(chunk[max(len(chunk) - hours_left_over, 0) :].copy())

    def _add_days(self, values: NDArray[np.float64], stop: int) -> None:
        """Add whole days to the monthly sums, the exceedance counts and each year's ranked highs.

        ``values`` are hours × receptors, from the first day not yet added up to, but without, day number ``stop``.
        """
        first = self._days_done
        self._days_done = stop
        hourly = self._days.lay_out(values, first, stop)
        daily_sums = hourly.sum(axis=1)
        for month, rows in _runs(self._days.month[first:stop]):
            self._month_sums[month] += daily_sums[rows].sum(axis=0)
        for year, rows in _runs(self._days.year[first:stop]):
            days_of_run = slice(first + rows.start, first + rows.stop)
            for series in self._ranks.keys() | self._thresholds.keys() | {count.period for count in self._above}:
                means, dates = self._block_means(series, hourly[rows], daily_sums[rows], days_of_run)
                if series in self._thresholds:
                    self._counts[series] += (means >= self._thresholds[series]).sum(axis=0)
                for count, by_year in self._above.items():
                    if count.period == series and count.above is not None:
                        by_year[year] += (means > count.above).sum(axis=0)
                if series in self._ranks:
                    if (series, year) not in self._highs:
                        self._highs[series, year] = Highs(self._ranks[series], self._receptors)
                    self._highs[series, year].add(means, dates)

    def _block_means(
        self, series: str, hourly: NDArray[np.float64], daily_sums: NDArray[np.float64], days_of_run: slice
    ) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """Return the means of some days as blocks × receptors, and the YYYYMMDDHH that ends each block.

        ``series`` is a period such as ``"3-hr"``, or ``"daily max"`` for each day's highest hour. ``hourly`` is days ×
        24 × receptors, and ``daily_sums`` its sum over each day. A block that the run stops within is left out.

        ``days_of_run`` says which of the run's days these are, counted from 0. A block is one averaging period, such as
        hours 1 to 3. Its sum is divided by its hours that are neither calm nor missing, but by at least 75% of its
        hours.
        """
        midnights = self._days.dates[days_of_run, None]
        if series == "daily max":
            return hourly.max(axis=1), midnights + hourly.argmax(axis=1) + 1
        length = BLOCK_HOURS[series]
        dates = (midnights + np.arange(length, 25, length)).ravel()
        if length == 1:
            means = hourly.reshape(-1, self._receptors)
        else:
            sums = daily_sums if length == 24 else hourly.reshape(-1, length, self._receptors).sum(axis=1)
            present_hours = self._days.present[days_of_run].reshape(-1, length).sum(axis=1)
            valid_hours = self._days.valid[days_of_run].reshape(-1, length).sum(axis=1)
            means = sums / block_divisor(present_hours, valid_hours)[:, None]
        ended = self._days.blocks_ended(length)[days_of_run].ravel()
        return (means, dates) if ended.all() else (means[ended], dates[ended])

    def _long_term_mean(self, average: Average) -> Averaged | None:
        """Return each receptor's period mean, or the mean or the highest of its whole years' means.

        Sums are divided by the hours that are neither calm nor missing. None is returned if there are no such hours,
        or no whole year for an annual mean.
        """
        valid_hours = np.bincount(self.hours.year_index, self.hours.valid)  # by year
        if average.period == "period":
            return Averaged(self._year_sums.sum(axis=0) / valid_hours.sum()) if valid_hours.any() else None
        years = list(self.hours.whole_years)
        if not years or not valid_hours[years].all():
            return None
        means = self._year_sums[years] / valid_hours[years, None]
        if average.form == "highest_of_yearly_highs":
            return Averaged(means.max(axis=0), None, len(years))
        return Averaged(means.mean(axis=0), None, len(years))

    def _monthly_high(self, average: Average) -> Averaged | None:
        """Return each receptor's Nth-highest monthly mean, or its highest mean of three whole months in a row.

        A month counts if the run reaches its last hour. None is returned if too few do.
        """
        present_hours = np.bincount(self._days.month, self._days.present.sum(axis=1))
        valid_hours = np.bincount(self._days.month, self._days.valid.sum(axis=1))
        means = self._month_sums / block_divisor(present_hours, valid_hours)[:, None]
        dates = self._days.month_ends()
        usable = np.isin(dates, self.hours.dates)
        if average.period == "3-month":
            days_in_month = dates // 100 % 100  # the DD of the month's last hour
            whole = present_hours == days_in_month * 24
            means = (means[:-2] + means[1:-1] + means[2:]) / 3
            dates = dates[2:]
            usable = whole[:-2] & whole[1:-1] & whole[2:]
        if usable.sum() < average.rank:
            return None
        highs = Highs(average.rank, self._receptors)
        highs.add(means[usable], dates[usable])
        return Averaged(highs.values[-1], highs.dates[-1])


def _series(average: Average) -> str:
    """Return the name of the values that a statistic ranks: its period, such as ``"24-hr"``, or ``"daily max"``.

    The latter is each day's highest hour. Statistics with one name share one list of ranked highs.
    """
    return "daily max" if average.form == "mean_of_daily_max_highs" else average.period


def block_divisor(present_hours: ArrayLike, valid_hours: ArrayLike) -> NDArray[np.float64]:
    """Return what a block's sum is divided by: its valid hours, but at least 75% of all its hours, rounded up.

    A day with 20 hours that are neither calm nor missing is divided by 20; a day with 10 is divided by 18.
    """
    least = np.ceil(_LEAST_SHARE_OF_HOURS * np.maximum(present_hours, 1))
    return np.asarray(np.maximum(valid_hours, least))


def _runs(labels: NDArray[np.int64]) -> list[tuple[int, slice]]:
    """Return each stretch of equal labels with its rows: [7, 7, 8] gives (7, slice(0, 2)) and (8, slice(2, 3))."""
    edges = [0, *(np.flatnonzero(np.diff(labels)) + 1).tolist(), len(labels)]
    return [(int(labels[start]), slice(start, stop)) for start, stop in pairwise(edges) if stop > start]
