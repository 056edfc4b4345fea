"""A table of emission rates in g/s, by pollutant, averaging period and source."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from postproc.rules.rule_set import PERIODS
from postproc.verdict.ledger import Fact

Floats = NDArray[np.float64]


class PeriodRates(NamedTuple):
    """Each source's g/s for one averaging period."""

    g_s: Floats
    too_low: NDArray[np.bool_]
    """Marks the sources that have only an average over a longer period, which this period's rate may be far above."""


@dataclass(frozen=True, eq=False)
class PollutantRates:
    """One substance, however the table spells it."""

    name: str
    cas: str | None
    by_period: Mapping[str, Floats]
    """A rate for each of the table's sources, in their order; NaN where it gives none."""
    spellings: Sequence[tuple[str, str | None]] = ()
    """Each name and CAS number that was typed for it."""

    def over(self, period: str) -> PeriodRates:
        """Each source's rate for a period: its own, else the next shorter period's, and never below a longer one's.

        With 10 lb/hr for ``1-hr`` and 2 tpy for ``annual``, 15 minutes and 24 hours take the first, and the year the
        second. With the 2 tpy alone, every period takes that, and all but the year are marked as too low. A zero
        counts as no rate: what emits in one period emits in all.
        """
        place = PERIODS.index(period)
        serving = [*reversed(PERIODS[: place + 1]), *(["1-hr"] if period == "15-min" else [])]
        rates = np.full(len(next(iter(self.by_period.values()))), np.nan)
        for stated in serving:
            if stated in self.by_period:
                rates = np.where(rates > 0, rates, self.by_period[stated])
        lacks_its_own = ~(rates > 0)
        for longer in PERIODS[place + 1 :]:
            if longer in self.by_period:
                rates = np.fmax(rates, self.by_period[longer])
        rates = np.nan_to_num(rates)
        return PeriodRates(rates, lacks_its_own & (rates > 0))

    def plus(self, other: PollutantRates) -> PollutantRates:
        """These rates added to those of another spelling of the substance, period by period."""
        by_period = {}
        for period in {**self.by_period, **other.by_period}:
            own, its = self.over(period), other.over(period)
            by_period[period] = np.where(own.too_low | its.too_low, np.nan, own.g_s + its.g_s)
        spellings = tuple(dict.fromkeys((*self.spellings, *other.spellings)))
        return PollutantRates(self.name, self.cas or other.cas, by_period, spellings)

    @property
    def has_impossible_zero(self) -> NDArray[np.bool_]:
        """Marks the sources with a rate of zero for one period, and above zero for another."""
        return np.asarray(self.emitters & np.any([rates == 0 for rates in self.by_period.values()], axis=0))

    @property
    def emitters(self) -> NDArray[np.bool_]:
        """Marks the sources with a rate above zero for any period."""
        return np.asarray(np.any([rates > 0 for rates in self.by_period.values()], axis=0))


@dataclass(frozen=True, eq=False)
class RateTable:
    """``sources`` are all that the table names, even with no rate. ``facts`` say what of its file was left unread."""

    file: Path
    sources: tuple[str, ...]
    pollutants: tuple[PollutantRates, ...]
    facts: tuple[Fact, ...] = ()

    @property
    def emitting(self) -> list[str]:
        """The sources that have a rate above zero."""
        emits = np.any([pollutant.emitters for pollutant in self.pollutants], axis=0)
        return [self.sources[index] for index in np.flatnonzero(emits)]
