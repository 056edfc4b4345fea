"""Hourly series times their weights, added up and averaged at a block of receptors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from modelprep._version import __version__
from modelprep.run.compact_hours import error_in_steps
from modelprep.run.dated_values import DatedValues
from modelprep.run.pieces.blocks import ReceptorBlock, ReceptorBlocks
from modelprep.run.pieces.scratch import SUMMARY
from modelprep.run.pieces.series import Series, Term, digest
from postproc.averages.averager import Average, Averager
from postproc.averages.hours import Hours
from postproc.support.errors import ModelError

AT_ONCE = 4_000_000
"""How many hourly values of the sums are in memory."""


@dataclass(eq=False)
class HourlySum:
    """Terms that add up to one or more decks' hourly values, and the statistics that those decks ask for."""

    key: str
    terms: Sequence[Term]
    background: float | NDArray[np.float64] = 0.0
    """The µg/m³ that are added to each hour."""
    statistics: dict[Average, DatedValues] = field(default_factory=dict)

    def file(self, block: ReceptorBlock) -> str:
        """The name of the scratch file for this sum's statistics, such as annual means, at a block's receptors."""
        return digest(__version__, self.key, *self.statistics, block.key) + SUMMARY

    @property
    def file_rows(self) -> int:
        """The count of rows in that file, which has one of values and then one of dates for each statistic."""
        return 2 * len(self.statistics)

    def to_rows(self, span: NDArray[np.intp]) -> NDArray[np.float64]:
        """The statistics as a table to save, with a row of µg/m³ and then a row of dates for each.

        It has a column for each receptor in ``span``, which has one block's places among all the receptors.
        """
        rows = [
            row for statistic in self.statistics.values() for row in (statistic.values[span], statistic.dates[span])
        ]
        return np.array(rows, float)

    def fill_from_rows(self, rows: NDArray[np.float64], span: NDArray[np.intp]) -> None:
        """Set the statistics from a saved table, which has a row of µg/m³ and then a row of dates for each.

        Its columns are the receptors in ``span``, which has one block's places among all the receptors.
        """
        for statistic, values, dates in zip(self.statistics.values(), rows[0::2], rows[1::2], strict=True):
            statistic[span] = DatedValues(values, dates.astype(np.int64))


class Adder:
    """Adds up hourly series that are in the scratch folder, in full or as compact copies."""

    def __init__(self, hours: Hours, blocks: ReceptorBlocks) -> None:
        self._hours, self._blocks = hours, blocks
        self._errors_in_steps: dict[tuple[str, str], float] = {}

    def fill(self, sums: Sequence[HourlySum], block: ReceptorBlock, span: NDArray[np.intp]) -> None:
        """Fill in each sum's ``statistics``, in µg/m³, at a block of receptors whose AERMOD runs have finished.

        A sum is its terms' hourly concentrations, each times its weight, added a few receptors at a time to save
        memory. ``span`` has the block's places among all the receptors. Each term that is read from a compact copy adds
        its own error to the statistic's.
        """
        count, hours = len(block.receptors), len(self._hours)
        at_once = max(1, AT_ONCE // (hours * len(sums)))
        uses_of_series: dict[Series, list[tuple[int, Term]]] = {}  # so that each series is read once
        for sum_number, hourly_sum in enumerate(sums):
            for term in hourly_sum.terms:
                uses_of_series.setdefault(term.series, []).append((sum_number, term))
        for start in range(0, count, at_once):
            part = slice(start, start + at_once)
            totals, steps = np.zeros((len(sums), len(span[part]), hours)), {}
            for series, uses in uses_of_series.items():
                values, steps[series] = self._blocks.estimate(block, series, part)
                for sum_number, term in uses:
                    totals[sum_number] += term.weight * values
            for hourly_sum, total in zip(sums, totals, strict=True):
                total += hourly_sum.background  # noqa: PLW2901
                estimated = [term for term in hourly_sum.terms if steps[term.series].any()]
                for average, statistic in averaged(self._hours, total, list(hourly_sum.statistics)).items():
                    for term in estimated:
                        statistic.errors[:] += steps[term.series] * self._error_in_steps(term, average.period)
                    hourly_sum.statistics[average][span[part]] = statistic

    def _error_in_steps(self, term: Term, period: str) -> float:
        """The most that a mean of a term over a ``period`` is off, in steps of its series' compact copy."""
        if isinstance(term.weight, np.ndarray):
            key, weight, factor = term.key, term.weight, 1.0
        else:
            key, weight, factor = "steady", np.ones(1), abs(term.weight)
        if (key, period) not in self._errors_in_steps:
            self._errors_in_steps[key, period] = error_in_steps(self._hours, period, weight)
        return factor * self._errors_in_steps[key, period]


def series_of(sums: Sequence[HourlySum]) -> list[Series]:
    """The hourly series that these sums are made of, each once, in the order of first use."""
    return list(dict.fromkeys(term.series for hourly_sum in sums for term in hourly_sum.terms))


def averaged(hours: Hours, hourly: NDArray[np.float64], averages: Sequence[Average]) -> dict[Average, DatedValues]:
    """Each statistic at each receptor, by AERMOD's rules of averaging, from values as receptors × hours."""
    averager = Averager(hours, len(hourly), averages)
    averager.add(hourly.T)
    statistics = {}
    for average in averages:
        result = averager.result(average)
        if result is None:
            raise ModelError(f"the weather is too short for a {average.period} value", cure="Use whole years.")
        if result.dates is None:
            statistics[average] = DatedValues.undated(result.values)
        else:
            statistics[average] = DatedValues(result.values, result.dates)
    return statistics
