"""One statistic of AERMOD's, such as the highest 24-hour mean, at each of some receptors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Selection = slice | NDArray[np.intp] | NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class DatedValues:
    """A concentration and its date for each receptor. Indexing picks or sets some receptors, as for an array."""

    values: NDArray[np.float64]
    """In µg/m³ at the deck's rates."""
    dates: NDArray[np.int64]
    """The hour that ends each value's period, as YYYYMMDDHH; 0 for a mean of a year or of several."""

    @classmethod
    def undated(cls, values: NDArray[np.float64]) -> DatedValues:
        """Values in µg/m³ that belong to no one date, such as annual means. Every date is 0."""
        return cls(values, np.zeros(len(values), np.int64))

    def __getitem__(self, receptors: Selection) -> DatedValues:
        return DatedValues(self.values[receptors], self.dates[receptors])

    def __setitem__(self, receptors: Selection, other: DatedValues) -> None:
        self.values[receptors] = other.values
        self.dates[receptors] = other.dates

    def shifted(self, ug_m3: float) -> DatedValues:
        """The values with so much added, with their dates. Taking some off brings none below zero."""
        if not ug_m3:
            return self
        return DatedValues(self.values + ug_m3 if ug_m3 > 0 else np.maximum(self.values + ug_m3, 0.0), self.dates)

    def followed_by(self, other: DatedValues) -> DatedValues:
        """These receptors' values, and then those of the other's receptors."""
        return DatedValues(np.concatenate([self.values, other.values]), np.concatenate([self.dates, other.dates]))

    def or_higher(self, other: DatedValues) -> DatedValues:
        """The higher of the two values at each receptor, with its date. Of equal values, this one's date is kept."""
        is_higher = other.values > self.values
        return DatedValues(np.where(is_higher, other.values, self.values), np.where(is_higher, other.dates, self.dates))


@dataclass(frozen=True, eq=False)
class ValuesWithViolations(DatedValues):
    """A total's values at some receptors, with a `VIOLATIONS` record for each, whose part is the project's."""

    violations: NDArray[np.void]

    def __getitem__(self, receptors: Selection) -> ValuesWithViolations:
        return ValuesWithViolations(self.values[receptors], self.dates[receptors], self.violations[receptors])

    def followed_by(self, other: DatedValues) -> DatedValues:
        """These receptors' values and violations, and then those of the other's receptors."""
        assert isinstance(other, ValuesWithViolations)
        joined = super().followed_by(other)
        return ValuesWithViolations(joined.values, joined.dates, np.concatenate([self.violations, other.violations]))
