"""Σ rate × unit value at each receptor, and how far that stands for the statistic that a limit is written in.

Annual means add exactly. So do hourly values, which are ranked after they are added. The sources' own highest values
fall in different hours, so their sum is only an upper bound. Their second-highest values bound nothing, as one source's
highest hour may fall with another's, so a ranked limit takes the sum of the highest too.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from postproc.averages.averager import Average
from postproc.combining.hourly import HourlyValues
from postproc.combining.rates import PeriodRates, RateTable
from postproc.combining.unit_values import UnitStatistic, UnitValues
from postproc.comparing.statistic_fit import Fit, fit
from postproc.readers.base import Maximum
from postproc.support.wording import some
from postproc.verdict.coverage import YEAR_HOURS

Floats = NDArray[np.float64]
Marks = NDArray[np.bool_]
Pairing = Literal["exact", "paired in time", "upper bound", "mean of the years"]

_BY_THE_HOUR = Fit("over", 10_000)  # no average is above the highest hour, and any nearer statistic comes first


class Wanted(NamedTuple):
    """A statistic of one pollutant, whose sources emit these g/s."""

    average: Average
    rates_g_s: Floats


@dataclass(frozen=True, eq=False)
class Summed:
    """A statistic in µg/m³ at each receptor. Its true maximum lies from ``low`` to ``high``."""

    ug_m3: Floats
    low: float
    high: float
    pairing: Pairing
    lacking: Marks
    """Marks the sources that emit, and whose files say nothing of this statistic."""
    is_by_the_hour: bool
    """Whether some source's highest hour stands in for a longer period."""
    rates_g_s: Floats
    unit_ug_m3: Floats | None
    """The sources × receptors that were multiplied; None if hours were paired, which leaves no source's own part."""

    def parts_at(self, receptor: int) -> Floats | None:
        """Each source's µg/m³ at one receptor; None if they are not known."""
        return None if self.unit_ug_m3 is None else self.rates_g_s * self.unit_ug_m3[:, receptor]


def left_out(table: RateTable, pollutant: str, period: str, rates: PeriodRates, summed: Summed) -> dict[str, str]:
    """The sources that a pollutant's sum for a period lacks or understates, each with a sentence on why."""
    without_values = [table.sources[index] for index in np.flatnonzero(summed.lacking)]
    without_rate = [table.sources[index] for index in np.flatnonzero(rates.too_low)]
    modeled = "1-hr" if period == "15-min" else period
    no_values = f"The runs of {some(without_values)} have no highest {modeled} values. Name plot files that have."
    no_rate = (
        f"{pollutant} has no {period} rate from {some(without_rate)}, only averages over longer periods. "
        "Add the highest hourly rate."
    )
    return dict.fromkeys(without_rate, no_rate) | dict.fromkeys(without_values, no_values)


@dataclass(frozen=True, eq=False)
class _Best:
    """For one statistic, each source's values that best stand for it. Each array has a row for each source."""

    ug_m3: Floats
    peak_ug_m3: Floats
    has: Marks
    is_by_the_hour: Marks
    surely_share: Floats
    """0 for values that can only be above the statistic."""
    at_most_times: Floats
    """Above 1 for a mean of years that stands for the worst year."""
    rounding_ug_m3: Floats


class Summer:
    """Multiplies unit values by rates. ``run_hours`` is the length of the runs, if any file shows it."""

    def __init__(self, values: UnitValues, hourly: HourlyValues | None, sources: int, run_hours: int | None) -> None:
        self._hourly, self._shape = hourly, (sources, len(values.x))
        self._hours = run_hours if (run_hours or 0) >= YEAR_HOURS else None  # the verdict deals with a part year
        self._statistics = {source: list(statistics) for source, statistics in values.statistics.items()}
        self._is_hourly = np.zeros(sources, bool)
        if hourly:
            self._is_hourly[hourly.sources] = True
            for source, mean in zip(hourly.sources, hourly.means, strict=True):
                kind = Maximum("period", "", 1, None)
                self._statistics[source].append(UnitStatistic(kind, mean, 0.0, hourly.surely_share("period")))
        counts = [statistic.kind.years or 1 for its in self._statistics.values() for statistic in its]
        self.years = max((run_hours or 0) // YEAR_HOURS, *counts, 1)
        self._known: dict[tuple[Average, bool], _Best] = {}
        self._stacks: dict[tuple[tuple[int, int], ...], tuple[Floats, Floats]] = {}

    def sums(self, wanted: Sequence[Wanted]) -> list[Summed]:
        """Each wanted statistic at every receptor. Sources with hourly values are paired, and the others added."""
        paired_rates = [self._to_pair(one) for one in wanted]
        paired = self._paired(wanted, paired_rates)
        rates = [one.rates_g_s - paired_rates[n] if n in paired else one.rates_g_s for n, one in enumerate(wanted)]
        by_best: dict[_Best, list[int]] = {}
        for number, one in enumerate(wanted):
            is_alone = one.average.rank > 1 and np.count_nonzero(one.rates_g_s) == 1
            by_best.setdefault(self._best(one.average, any_rank=is_alone), []).append(number)
        results = {}
        for best, numbers in by_best.items():  # one product serves all the pollutants of a statistic
            totals = np.array([rates[number] for number in numbers]) @ best.ug_m3
            for number, total in zip(numbers, totals, strict=True):
                results[number] = self._added(wanted[number].average, rates[number], best, total)
                if number in paired:
                    results[number] = self._with_paired(results[number], wanted[number], paired[number])
        return [results[number] for number in range(len(wanted))]

    def _adds_exactly(self, average: Average) -> bool:
        """Whether a statistic of a sum is the sum of the sources' own, as a mean over the same hours is."""
        return average.period == "annual" and (average.form == "high" or self.years == 1)

    def _to_pair(self, wanted: Wanted) -> Floats:
        """The rates of the sources whose hourly values are to be added; zero for the others."""
        if self._adds_exactly(wanted.average):
            return np.zeros(self._shape[0])
        return np.where(self._is_hourly, wanted.rates_g_s, 0.0)

    def _paired(self, wanted: Sequence[Wanted], rates: Sequence[Floats]) -> dict[int, Floats]:
        """By its number, each wanted statistic of the hourly sources at those ``rates``, unless the run is too short.

        Where other sources are to be added, it is the highest value and not the wanted rank.
        """
        numbers = [number for number, its in enumerate(rates) if its.any()]
        if not numbers or self._hourly is None:
            return {}
        averages = [
            wanted[n].average if np.array_equal(rates[n], wanted[n].rates_g_s) else replace(wanted[n].average, rank=1)
            for n in numbers
        ]
        found = self._hourly.paired(np.array([rates[n][self._hourly.sources] for n in numbers]), averages)
        return {number: values for number, values in zip(numbers, found, strict=True) if values is not None}

    def _added(self, average: Average, rates: Floats, best: _Best, total: Floats) -> Summed:
        """The ``total`` of some sources' own statistics at these rates, with the bounds on the true maximum."""
        emits = (rates > 0) & best.has
        peak, times = float(total.max()), float(best.at_most_times[emits].max(initial=1.0))
        surely_share = float(best.surely_share[emits].min(initial=1.0))
        is_exact = self._adds_exactly(average) or (average.period == "annual" and times > 1) or emits.sum() <= 1
        low = float((rates * best.peak_ug_m3 * best.surely_share).max())
        if is_exact:
            low = max(low, peak * surely_share)
        pairing: Pairing = "exact" if is_exact and surely_share == 1 else "upper bound"
        if times > 1 and pairing == "exact":
            pairing = "mean of the years"
        high = (peak + float(rates @ best.rounding_ug_m3)) * times
        lacking, is_by_the_hour = (rates > 0) & ~best.has, bool(best.is_by_the_hour[emits].any())
        return Summed(total, min(low, peak), high, pairing, lacking, is_by_the_hour, rates, best.ug_m3)

    def _with_paired(self, others: Summed, wanted: Wanted, paired: Floats) -> Summed:
        """The sum of the sources that have no hourly values (``others``), and the ``paired`` values of the rest."""
        assert self._hourly is not None
        total, share = others.ug_m3 + paired, self._hourly.surely_share(wanted.average.period)
        peak, is_whole = float(total.max()), not others.rates_g_s.any()
        low = max(others.low, share * float(paired.max()) if is_whole or wanted.average.rank == 1 else 0.0)
        high = peak + others.high - float(others.ug_m3.max())
        pairing: Pairing = "paired in time" if is_whole else "upper bound"
        return Summed(total, low, high, pairing, others.lacking, others.is_by_the_hour, wanted.rates_g_s, None)

    def _best(self, average: Average, *, any_rank: bool) -> _Best:
        """Each source's values that best stand for a statistic: its highest, or with ``any_rank`` its nearest rank."""
        if average.period == "annual" and self.years == 1:
            average = Average("annual")  # one year is both the worst and the mean
        if (average, any_rank) in self._known:
            return self._known[average, any_rank]
        sources = self._shape[0]
        chosen: dict[int, Floats] = {}
        has, is_by_the_hour = np.zeros(sources, bool), np.zeros(sources, bool)
        surely_share, at_most_times, rounding = np.zeros(sources), np.ones(sources), np.zeros(sources)
        for source, statistics in self._statistics.items():
            candidates = [statistic for statistic in statistics if any_rank or statistic.kind.rank == 1]
            fits = [(its_fit, statistic) for statistic in candidates if (its_fit := self._fit(statistic.kind, average))]
            if not fits:
                continue
            its_fit, statistic = min(fits, key=lambda pair: (pair[0] == _BY_THE_HOUR, pair[0]))
            chosen[source], has[source], rounding[source] = statistic.ug_m3, True, statistic.rounding_ug_m3
            is_by_the_hour[source] = its_fit == _BY_THE_HOUR
            if its_fit.relation != "over" and statistic.kind.rank == average.rank:
                surely_share[source] = statistic.surely_share
            if its_fit.relation == "under":
                at_most_times[source] = max(self.years, math.ceil((self._hours or 0) / YEAR_HOURS - 0.01))
        best = _Best(*self._stacked(chosen), has, is_by_the_hour, surely_share, at_most_times, rounding)
        self._known[average, any_rank] = best
        return best

    def _stacked(self, rows: Mapping[int, Floats]) -> tuple[Floats, Floats]:
        """Some sources' values as sources × receptors, and each one's highest. Equal sets are stacked once."""
        key = tuple((source, id(row)) for source, row in rows.items())
        if key not in self._stacks:
            ug_m3 = np.zeros(self._shape)
            for source, row in rows.items():
                ug_m3[source] = row
            self._stacks[key] = ug_m3, ug_m3.max(axis=1)
        return self._stacks[key]

    def _fit(self, kind: Maximum, average: Average) -> Fit | None:
        """How a file's statistic stands for an average. The highest hour of the run bounds any longer one."""
        if its_fit := fit(kind, average, self.years, self._hours):
            return its_fit
        return _BY_THE_HOUR if (kind.period, kind.rank, kind.statistic) == ("1-hr", 1, "high") else None
