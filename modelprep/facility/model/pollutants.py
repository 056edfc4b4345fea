"""Pollutants, with the user's own toxicity values."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal

from pydantic import Field

from modelprep.facility.model import units
from modelprep.facility.model.ambient import Backgrounds
from modelprep.facility.model.emissions import Period
from modelprep.facility.model.fields import (
    Cas,
    Concentration,
    Fault,
    Flag,
    MassRate,
    Name,
    OneOrMore,
    Record,
    number,
    quantity,
    word,
)
from modelprep.facility.model.takes import Takes, validator
from modelprep.facility.model.units import BadValueError
from postproc import limits
from postproc.limits import Exposure, Substance, Toxicity


def _exposure(value: object) -> Exposure:
    """A typed exposure limit, in ppm if it was typed by volume and else in mg/m³."""
    if isinstance(value, str) and units.split(value)[1] in units.MIXING_RATIO.factors:
        amount, by_volume = units.to_si(value, units.MIXING_RATIO), True
    else:
        amount, by_volume = units.to_si(value, units.CONCENTRATION) / 1e3, False
    if not 0 < amount <= 1e6:
        raise BadValueError(f'"{value}" is not a possible concentration', "It must be above zero: check its unit too.")
    return Exposure(amount, "ppm" if by_volume else "mg/m3")


def _evidence(value: object) -> str:
    """A weight of evidence for cancer as it was typed. It is refused if it names no known class."""
    try:
        limits.cancer_class(str(value))
    except ValueError as error:
        raise BadValueError(str(error)) from None
    return str(value)


AgencyValue = Annotated[
    Exposure, validator(_exposure, Takes("quantity", (units.CONCENTRATION, units.MIXING_RATIO), "mg/m3"))
]


class Precursor(Record):
    """A hypothetical source of NOx or SO2 in EPA's photochemical runs: its rate, and the PM2.5 that forms from it."""

    name: Annotated[Literal["NOx", "SO2"], word("NOx", "SO2")]
    hypothetical_rate: Annotated[float, quantity(units.RATE, 0, 1e7, "tpy", above=True)]
    impact: dict[Period, Annotated[float, quantity(units.CONCENTRATION, 0, 1000, "ug/m3")]]
    project_rate: MassRate | None = None
    """In place of the yearly mean of the facility's own emissions."""


class PollutantData(Record):
    """``[[pollutant]]``: values that add to the built-in ones or override them, key by key."""

    name: Name
    cas: Cas = None
    molecular_weight: Annotated[float, number(1, 5000)] | None = None
    osha_twa: AgencyValue | None = None
    osha_stel: AgencyValue | None = None
    osha_ceiling: AgencyValue | None = None
    acgih_twa: AgencyValue | None = None
    acgih_stel: AgencyValue | None = None
    acgih_ceiling: AgencyValue | None = None
    niosh_twa: AgencyValue | None = None
    niosh_stel: AgencyValue | None = None
    niosh_ceiling: AgencyValue | None = None
    rfc: AgencyValue | None = None
    unit_risk: Annotated[float, number(0, 100, above=True)] | None = None
    weight_of_evidence: Annotated[str, validator(_evidence, Takes("text"))] | None = None
    known_carcinogen: Flag | None = None
    ld50: Annotated[float, quantity(units.DOSE, 0, 1e6, "mg/kg", above=True)] | None = None
    safety_factor: Annotated[float, number(100, 1e6)] | None = None
    limit_15min: Concentration | None = None
    limit_24hr: Concentration | None = None
    limit_annual: Concentration | None = None
    limit_30min: AgencyValue | None = None
    limit_1hr: AgencyValue | None = None
    limit_8hr: AgencyValue | None = None
    background: Backgrounds = {}  # noqa: RUF012 (pydantic copies it)
    secondary: Annotated[tuple[Precursor, ...], OneOrMore, Field(max_length=2)] = ()
    significant_impact_level: dict[Period, Concentration] = {}  # noqa: RUF012
    new_source_mact: Flag = False

    def faults(self) -> list[Fault]:
        """Precursors are at fault unless they are PM2.5's, each is listed once, and each has both of its impacts."""
        faults = []
        if self.secondary and limits.criteria_pollutant(self.name, self.cas) != "PM2.5":
            faults.append(BadValueError("only PM2.5 has a secondary part", "Move it to the entry for PM2.5."))
        if len({precursor.name for precursor in self.secondary}) < len(self.secondary):
            faults.append(BadValueError("a precursor is listed twice", "Give NOx and SO2 once each."))
        if any(precursor.impact.keys() != {"24-hr", "annual"} for precursor in self.secondary):
            cure = 'Write impact = { "24-hr" = "... ug/m3", annual = "... ug/m3" }.'
            faults.append(BadValueError("each precursor needs a 24-hour and an annual impact", cure))
        return [("secondary", fault) for fault in faults]

    @property
    def toxicity(self) -> Toxicity:
        """This entry's exposure limits, risks and published limits, from which ambient limits are derived."""
        return Toxicity(
            **{f.name: getattr(self, f.name) for f in dataclasses.fields(Toxicity) if hasattr(self, f.name)}
        )


@dataclass(frozen=True)
class Pollutant:
    """One substance, however its emissions spell it."""

    name: str
    cas: str | None
    substance: Substance | None
    """Its row of the built-in table."""
    criteria: limits.CriteriaPollutant | None
    """Its symbol, if a federal standard covers it."""
    data: PollutantData
    has_entry: bool = False
    """Whether ``data`` is a ``[[pollutant]]`` entry of the user's, and not an empty one."""
    spellings: tuple[tuple[str, str | None], ...] = ()
    """Each name that was typed for it, with any CAS number. An agency's list may tell them apart."""


@lru_cache(maxsize=8192)
def folded(name: str) -> str:
    """A pollutant's name in small letters with single spaces, for comparing. Cobalt's Co is kept apart from CO."""
    return name if name == "Co" else " ".join(name.casefold().split())
