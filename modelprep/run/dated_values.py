"""One statistic of AERMOD's, such as the highest 24-hour mean, at each of some receptors."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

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
    errors: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0), kw_only=True)
    """The most µg/m³ by which each value may differ from AERMOD's. It is 0 unless the value is an estimate."""

    def __post_init__(self) -> None:
        if not len(self.errors):
            object.__setattr__(self, "errors", np.zeros(len(self.values)))

    @classmethod
    def undated(cls, values: NDArray[np.float64]) -> DatedValues:
        """Values in µg/m³ that belong to no one date, such as annual means. Every date is 0."""
        return cls(values, np.zeros(len(values), np.int64))

    def __getitem__(self, receptors: Selection) -> DatedValues:
        return DatedValues(self.values[receptors], self.dates[receptors], errors=self.errors[receptors])

    def __setitem__(self, receptors: Selection, other: DatedValues) -> None:
        self.values[receptors] = other.values
        self.dates[receptors] = other.dates
        self.errors[receptors] = other.errors

    def may_be_highest(self, among: NDArray[np.bool_] | None = None, over: float = -np.inf) -> NDArray[np.bool_]:
        """Whether the errors leave it open that each receptor has the highest value, of all or ``among`` some.

        One that is surely below ``over`` µg/m³ is ruled out too.
        """
        among = np.ones(len(self.values), bool) if among is None else among
        surely_reached = (self.values - self.errors).max(initial=over, where=among)
        return np.asarray(among & (self.values + self.errors >= surely_reached))

    def shifted(self, ug_m3: float) -> DatedValues:
        """The values with so much added, with their dates. Taking some off brings none below zero."""
        if not ug_m3:
            return self
        return replace(self, values=self.values + ug_m3 if ug_m3 > 0 else np.maximum(self.values + ug_m3, 0.0))

    def followed_by(self, other: DatedValues) -> DatedValues:
        """These receptors' values, and then those of the other's receptors."""
        values, dates = np.concatenate([self.values, other.values]), np.concatenate([self.dates, other.dates])
        return DatedValues(values, dates, errors=np.concatenate([self.errors, other.errors]))

    def or_higher(self, other: DatedValues) -> DatedValues:
        """The higher of the two values at each receptor, with its date. Of equal values, this one's date is kept."""
        is_higher = other.values > self.values
        values, dates = np.where(is_higher, other.values, self.values), np.where(is_higher, other.dates, self.dates)
        return DatedValues(values, dates, errors=np.maximum(self.errors, other.errors))


@dataclass(frozen=True, eq=False)
class ValuesWithViolations(DatedValues):
    """A total's values at some receptors, with a `VIOLATIONS` record for each, whose part is the project's."""

    violations: NDArray[np.void]

    def __getitem__(self, receptors: Selection) -> ValuesWithViolations:
        some = super().__getitem__(receptors)
        return ValuesWithViolations(some.values, some.dates, self.violations[receptors], errors=some.errors)

    def followed_by(self, other: DatedValues) -> DatedValues:
        """These receptors' values and violations, and then those of the other's receptors."""
        assert isinstance(other, ValuesWithViolations)
        joined, violations = super().followed_by(other), np.concatenate([self.violations, other.violations])
        return ValuesWithViolations(joined.values, joined.dates, violations, errors=joined.errors)
