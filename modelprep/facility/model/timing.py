"""Values that change with time: by month or season and hour of the day, or from one dated hour to the next."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

SEASONS = ("Winter", "Spring", "Summer", "Fall")
"""In AERMOD's order. Winter is December to February."""
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)

Dates = NDArray[np.int64]
"""Hours as YYYYMMDDHH, each named for its end, from 1 to 24."""
Floats = NDArray[np.float64]


def part_of_year(dates: Dates, parts: int) -> Dates:
    """Each hour's month (12 ``parts``) or season (4), counted from 0 for January or winter; 0 with one part."""
    month = dates // 10_000 % 100
    if parts == len(SEASONS):
        return month % 12 // 3
    return month - 1 if parts == len(MONTHS) else np.zeros_like(dates)


@dataclass(frozen=True)
class Pattern:
    """Values that repeat every year.

    There is one row for the whole year, or one for each season or month. A row has one value, or 24 from the hour
    that ends at 1 a.m.
    """

    rows: tuple[tuple[float, ...], ...]

    @classmethod
    def steady(cls, value: float) -> Pattern:
        """The same value in every hour."""
        return cls(((float(value),),))

    @property
    def lowest(self) -> float:
        return min(map(min, self.rows))

    @property
    def highest(self) -> float:
        return max(map(max, self.rows))

    @property
    def mean(self) -> float:
        """The mean of the values, with every season or month weighted alike."""
        return float(np.mean(self.rows))

    @property
    def varies_by(self) -> str:
        """In words, such as "season and hour"; empty if there is one value."""
        parts = {len(SEASONS): ["season"], len(MONTHS): ["month"]}.get(len(self.rows), [])
        return " and ".join([*parts, "hour"] if len(self.rows[0]) > 1 else parts)

    @property
    def by_month_and_hour(self) -> Floats:
        """The values as 12 months × 24 hours, so that two patterns can be compared."""
        return self.at(np.add.outer(np.arange(1, 13) * 10_000, np.arange(1, 25)))

    def at(self, dates: Dates) -> Floats:
        """The value in each of these hours."""
        hour_of_day = (dates % 100 - 1) % len(self.rows[0])
        return np.asarray(np.array(self.rows, float)[part_of_year(dates, len(self.rows)), hour_of_day])


@dataclass(frozen=True, eq=False)
class HourlyValues:
    """A value for each of some hours, in order of time. An hour that has none is not listed."""

    dates: Dates = field(repr=False)
    values: Floats = field(repr=False)

    def at(self, dates: Dates) -> Floats:
        """The value in each of these hours; NaN where there is none."""
        rows = np.minimum(np.searchsorted(self.dates, dates), len(self.dates) - 1)
        return np.where(self.dates[rows] == dates, self.values[rows], np.nan)

    @cached_property
    def digest(self) -> str:
        """A checksum of the hours and their values."""
        return hashlib.sha256(self.dates.tobytes() + self.values.tobytes()).hexdigest()


@dataclass(frozen=True, eq=False)
class HourlyEmissions:
    """An hourly emission file: rates in g/s and, if it has them, exit temperatures in K and velocities in m/s."""

    file_name: str
    rates: HourlyValues
    temperatures: HourlyValues | None = None
    velocities: HourlyValues | None = None

    @cached_property
    def highest_g_s(self) -> float:
        return float(self.rates.values.max())

    @property
    def varies_exit(self) -> bool:
        """Whether it changes the plume's rise, and not just its strength."""
        return bool(self.temperatures or self.velocities)

    @cached_property
    def digest(self) -> str:
        """A checksum of all its values."""
        return "".join(column.digest if column else "-" for column in (self.rates, self.temperatures, self.velocities))

    def shares(self, dates: Dates) -> Floats:
        """Each hour's rate ÷ the file's highest. An hour that the file lacks gets 1, never 0."""
        return np.asarray(np.nan_to_num(self.rates.at(dates) / (self.highest_g_s or 1.0), nan=1.0))
