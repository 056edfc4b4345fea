"""Mixtures, such as a paint or a fuel, and the emissions of their constituents."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from pydantic import Field

from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.fields import Cas, Fault, File, Name, OneOrMore, Record
from modelprep.facility.model.shares import TypedShare, read_share
from modelprep.facility.model.takes import Takes, validator
from modelprep.facility.model.units import BadValueError

MOST_CONSTITUENTS = 1000


class TypedConstituent(Record):
    """A substance in a mixture, with its share of the weight as it was typed."""

    pollutant: Name
    cas: Cas = None
    fraction: Annotated[TypedShare, validator(read_share, Takes("share"))]


class MixtureTable(Record):
    """``[[mixture]]``: its ``constituents``, or the ``table`` of them in a file."""

    one_of = (("constituents", "table"),)

    name: Name
    constituents: Annotated[tuple[TypedConstituent, ...], OneOrMore, Field(max_length=MOST_CONSTITUENTS)] = ()
    table: File | None = None
    not_emitted: Annotated[tuple[Name, ...], OneOrMore] = ()

    def faults(self) -> list[Fault]:
        """A mixture is at fault if its list of constituents is empty."""
        if self.constituents or self.table:
            return []
        return [("constituents", BadValueError("the list is empty", "Give each constituent and its fraction."))]


class Constituent(NamedTuple):
    """A substance in a mixture. ``fraction`` is the top of its range, from 0 to 1, and ``method`` says why."""

    pollutant: str
    cas: str | None
    stated: str
    fraction: float
    method: str
    is_emitted: bool = True


class MixtureEmission(NamedTuple):
    """An emission of a mixture as a whole, and the scenario that states it; empty for the facility as written."""

    emission: Emission
    scenario: str = ""


@dataclass(frozen=True)
class Mixture:
    """A mixture with each constituent at the top of its range, and the ``emissions`` of it as a whole."""

    stated: MixtureTable
    constituents: tuple[Constituent, ...]
    emissions: tuple[MixtureEmission, ...] = ()

    @property
    def name(self) -> str:
        return self.stated.name

    @property
    def total(self) -> float:
        """The sum of the fractions. Ranges take it over 1, and it is never scaled back."""
        return sum(constituent.fraction for constituent in self.constituents)

    @property
    def unaccounted(self) -> float:
        """The share of the weight that is left even with every constituent at the top of its range."""
        return max(round(1 - self.total, 9), 0.0)

    def part_of(self, emission: Emission, constituent: Constituent) -> Emission:
        """One constituent's emission, from an ``emission`` of the whole: every rate and batch times its fraction."""
        fraction = constituent.fraction
        part: dict[str, object] = {"pollutant": constituent.pollutant, "cas": constituent.cas, "part_of": self.name}
        for key, rate in (("rate", emission.rate), ("existing_rate", emission.existing_rate)):
            if rate is not None:
                part[key] = rate._replace(g_s=rate.g_s * fraction)
        if emission.permitted_rate is not None:
            part["permitted_rate"] = emission.permitted_rate * fraction
        if batch := emission.batch:
            smaller = {"emitted": batch.emitted * fraction, "peak_rate": batch.peak_rate * fraction}
            part["batch"] = batch.model_copy(update=smaller)
        return emission.model_copy(update=part)
