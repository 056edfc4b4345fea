"""What each source emits. Masses are in grams, times in seconds, rates in g/s."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Annotated

from pydantic import model_validator

from modelprep.facility.model import units
from modelprep.facility.model.fields import (
    TAKES_RATE,
    Cas,
    EmissionRate,
    Fault,
    Flag,
    Mass,
    MassRate,
    Name,
    Rate,
    Record,
    Text,
    number,
    quantity,
    read_rate,
    read_word,
)
from modelprep.facility.model.takes import Takes, validator
from modelprep.facility.model.timed_files import read_emission_file
from modelprep.facility.model.timing import HourlyEmissions
from modelprep.facility.model.units import BadValueError
from postproc.rules import rule_set

PERIODS = rule_set.PERIODS
_OTHER_NAMES = {
    "hourly": "1-hr",
    "daily": "24-hr",
    "day": "24-hr",
    "monthly": "month",
    "3month": "month",
    "rolling3month": "month",
    "3monthrolling": "month",
    "yearly": "annual",
    "year": "annual",
    "ann": "annual",
}


def read_period(value: object) -> str:
    """An averaging period by its usual name: ``"24 Hours"`` becomes ``"24-hr"``."""
    if isinstance(value, str) and value in PERIODS:
        return value
    typed = re.sub(r"[\s_.\u2010-\u2015-]+|average|avg", "", str(value).casefold())
    typed = re.sub(r"(?<=\d)(hours?|hrs|h)$", "hr", typed)
    typed = re.sub(r"(?<=\d)(minutes?|mins)$", "min", typed)
    return _OTHER_NAMES.get(typed) or read_word(typed if typed[:1].isdigit() else value, PERIODS)


Period = Annotated[str, validator(read_period, Takes("word", words=PERIODS))]


class PermittedRate(float):
    """A rate in g/s that keeps the seconds over which its unit counts: a year for ``"2 tpy"``."""

    counted_over_s: float = units.HOUR

    def __mul__(self, factor: float) -> PermittedRate:
        """The rate times a factor, still counted over the same time, which a plain float would lose."""
        scaled = PermittedRate(float(self) * factor)
        scaled.counted_over_s = self.counted_over_s
        return scaled


def _read_permitted_rate(value: object) -> PermittedRate:
    """The rate in g/s of a text such as ``"2 tpy"``, which also keeps the seconds that its unit counts: a year."""
    rate = read_rate(value)
    permitted = PermittedRate(rate.g_s)
    permitted.counted_over_s = rate.counted_over_s
    return permitted


class Batch(Record):
    """The worst batch of a process. Batches of different named groups never run together."""

    emitted: Mass
    length: Annotated[float, quantity(units.DURATION, 0, units.YEAR, "hr", above=True)]
    peak_rate: MassRate
    per_year: Annotated[float, number(0, 1e7, above=True)]
    group: Text = ""


class Emission(Record):
    """One pollutant from one source. With a ``period``, the rate serves that averaging period as it stands."""

    one_of = (("rate", "batch", "hourly_file"),)

    source: Name
    pollutant: Name
    cas: Cas = None
    mixture: Text = ""
    """The ``[[mixture]]`` whose constituents are emitted at their shares of the rate."""
    part_of: Text = ""
    """The mixture that this pollutant is emitted in. Entries that differ in it add up, whatever their periods."""
    rate: EmissionRate | None = None
    batch: Batch | None = None
    hourly_file: Annotated[HourlyEmissions, validator(read_emission_file, Takes("file"))] | None = None
    """With it, ``rate`` is that of its highest hour, and every hour is in proportion to ``rate``."""
    period: Period | None = None
    existing_rate: EmissionRate | None = None
    """The rate before the project, for Georgia's test of no net increase."""
    permitted_rate: Annotated[PermittedRate, validator(_read_permitted_rate, TAKES_RATE)] | None = None
    same_as_permitted: Flag | None = None
    controlled: Flag | None = None

    @model_validator(mode="before")
    @classmethod
    def _named_for_its_mixture(cls, values: object) -> object:
        """The typed values, in which an emission of a mixture that names no pollutant goes by the mixture's name."""
        if isinstance(values, Mapping) and values.get("mixture"):
            return {"pollutant": values["mixture"], **values}
        return values

    def model_post_init(self, _: object, /) -> None:
        """Give an entry with an hourly file the rate of its highest hour."""
        if self.hourly_file and self.rate is None:
            self.__dict__["rate"] = Rate(self.hourly_file.highest_g_s, units.HOUR)  # the record is frozen

    @property
    def subject(self) -> tuple[str, str, str]:
        """What it gives a rate for: its source, its pollutant, and any mixture that that is part of."""
        return self.source, self.pollutant, self.part_of

    @property
    def is_raised(self) -> bool:
        """Whether its rate is above a stated ``existing_rate``, by more than rounding."""
        g_s = self.rate.g_s if self.rate else self.batch.peak_rate if self.batch else 0.0
        return self.existing_rate is not None and g_s > 1.005 * self.existing_rate.g_s

    def faults(self) -> list[Fault]:
        """A batch is at fault if it has a period, peaks below its own mean rate, or does not fit in a year."""
        if self.hourly_file and self.period:
            return [("period", BadValueError("an hourly file gives the rate of every period", "Remove period."))]
        if (batch := self.batch) is None:
            return []
        faults = []
        if self.period:
            faults.append(("period", BadValueError("a batch gives the rate of every period", "Remove period.")))
        mean_g_s = batch.emitted / batch.length
        if batch.peak_rate < 0.995 * mean_g_s:  # with room for a mean that was rounded to three figures
            message = f"the peak is below the batch's mean rate of {mean_g_s / units.LB_PER_HR:.4g} lb/hr"
            faults.append(("batch.peak_rate", BadValueError(message, "Give the rate of its highest-emitting part.")))
        if (hours := batch.per_year * batch.length / units.HOUR) > units.LEAP_YEAR_HOURS:
            message = f"these batches would take {hours:,.0f} hours a year"
            faults.append(("batch.per_year", BadValueError(message, "Enter each vessel as an emission of its own.")))
        return faults


def by_origin(emissions: Iterable[Emission]) -> list[list[Emission]]:
    """A source's entries for one pollutant in lists that add up: those of each mixture, and those of none.

    Within a list, entries for different periods restate one emission.
    """
    lists: dict[str, list[Emission]] = {}
    for emission in emissions:
        lists.setdefault(emission.part_of, []).append(emission)
    return list(lists.values())
