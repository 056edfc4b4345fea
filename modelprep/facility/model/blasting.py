"""Abrasive blasting, and the emissions that it stands for.

Factors, densities, flows and equations are those of Appendix A of Indiana's Registration No. 097-25267-00626 (2009).
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, NamedTuple

import numpy as np

from modelprep.facility.model import units
from modelprep.facility.model.fields import (
    Cas,
    Fault,
    Fraction,
    MassRate,
    Name,
    OneOrMore,
    Record,
    RuledRecord,
    number,
    quantity,
    read_word,
)
from modelprep.facility.model.takes import Takes, validator
from modelprep.facility.model.units import FOOT, INCH, LB_PER_HR, POUND, PSI, BadValueError
from postproc.limits import criteria_pollutant

LB_PER_FT3 = POUND / 1e3 / FOOT**3
SAND_DENSITY = 99 * LB_PER_FT3
TABLE_NOZZLE = 5 / 16 * INCH
# The registration prints this row one column out of step, with a stray 1265 at its end.
_PSIG = (30, 40, 50, 60, 70, 80, 90, 100)
_SAND_LB_PER_HR = (205, 247, 292, 354, 377, 420, 462, 507)

BLASTING = "Abrasive blasting"
"""The ``part_of`` that keeps blasting's emissions apart from a source's other entries."""


class Abrasive(NamedTuple):
    """PM for each unit of abrasive, the share of it that is PM10, and the bulk density in kg/m³ if it is listed."""

    emission_factor: float
    pm10_share: float
    density: float | None


ABRASIVES = {
    "sand": Abrasive(0.041, 0.70, SAND_DENSITY),
    "grit": Abrasive(0.010, 0.70, None),
    "steel shot": Abrasive(0.004, 0.86, None),
    "aluminum oxide": Abrasive(0.010, 1.0, 160 * LB_PER_FT3),
    "glass": Abrasive(0.010, 1.0, 85 * LB_PER_FT3),
    "other": Abrasive(0.010, 1.0, None),
}


def _abrasive(value: object) -> str:
    """The key in `ABRASIVES` of a typed name: "Glass beads" is "glass", and "Al oxides" is "aluminum oxide"."""
    name = re.sub(r"(?i)[\s_-]*beads?$|(?<=oxide)s$", "", str(value).strip())
    name = re.sub(r"(?i)^al(uminium)?\b", "aluminum", name)
    return read_word(name, tuple(ABRASIVES))


def _same_nozzle(diameter_m: float, other_m: float) -> bool:
    """Whether two nozzle diameters are the same but for rounding: the registration writes 5/16 inch as 0.313."""
    return abs(diameter_m - other_m) < 0.0006 * INCH


Nozzle = Annotated[float, quantity(units.LENGTH, INCH / 64, 2 * INCH, "in")]


class Metal(Record):
    """A substance in the dust, by its share of the weight."""

    pollutant: Name
    cas: Cas = None
    fraction: Fraction


class Dust(NamedTuple):
    """The rates of each size of dust, in g/s."""

    pm: float
    pm10: float
    pm25: float


class Blasting(RuledRecord):
    """``[[blasting]]``: nozzles of one kind at one source. Flows are in g/s for each nozzle."""

    source: Name
    abrasive: Annotated[str, validator(_abrasive, Takes("word", words=tuple(ABRASIVES)))]
    nozzles: Annotated[int, number(1, 1000, whole=True)]
    nozzle_diameter: Nozzle | None = None
    pressure: Annotated[float, quantity(units.PRESSURE, 0, 500 * PSI, "psig", above=True)] | None = None
    density: Annotated[float, quantity(units.DENSITY, 100, 20_000, "lb/ft3")] | None = None
    sand_flow: MassRate | None = None
    sand_flow_diameter: Nozzle | None = None
    abrasive_flow: MassRate | None = None
    wet_share: Fraction | None = None
    control: Fraction | None = None
    pm10_control: Fraction | None = None
    pm25_share: Fraction | None = None
    process_weight: MassRate | None = None
    metals: Annotated[tuple[Metal, ...], OneOrMore] = ()

    def faults(self) -> list[Fault]:
        """The faults in the keys that give the abrasive's flow, and in the list of metals."""
        faults = [*self._flow_faults(), *self._metal_faults()]
        return [(key, BadValueError(message, cure)) for key, message, cure in faults]

    def _flow_faults(self) -> Iterator[tuple[str, str, str]]:
        """Yield a key, a message and a cure wherever the keys do not settle one flow of abrasive."""
        if self.sand_flow_diameter and self.sand_flow is None:
            yield "sand_flow_diameter", "there is no sand_flow for it to describe", "Add sand_flow, or remove it."
        if self.abrasive_flow is not None:
            if self.sand_flow is not None:
                yield "sand_flow", "sand_flow and abrasive_flow are both given", "Keep one."
            return
        if not (self.density or ABRASIVES[self.abrasive].density):
            yield "density", f"no density is listed for {self.abrasive}", 'Give its bulk density, like "99 lb/ft3".'
        if self.nozzle_diameter is None:
            yield "nozzle_diameter", "it is missing", 'Give it, like "5/16 in", or give abrasive_flow.'
        elif self.sand_flow and not (self.sand_flow_diameter or _same_nozzle(self.nozzle_diameter, TABLE_NOZZLE)):
            message = "sand_flow could be for this nozzle or for the table's 5/16 in"
            yield "sand_flow_diameter", message, "Give the diameter that the flow is for."
        if self.sand_flow is None and self.pressure is None:
            yield "pressure", "it is missing", 'Give it, like "90 psig", or give sand_flow or abrasive_flow.'
        elif self.sand_flow is None and not _PSIG[0] <= round((self.pressure or 0) / PSI, 1) <= _PSIG[-1]:
            yield "pressure", "the table of sand flows runs from 30 to 100 psig", "Give sand_flow or abrasive_flow."

    def _metal_faults(self) -> Iterator[tuple[str, str, str]]:
        """Yield a key, a message and a cure for fractions over 100%, and for a name like "CO" that is no metal."""
        if (total := sum(metal.fraction for metal in self.metals)) > 1 + 1e-9:
            yield "metals", f"the fractions add up to {total:.1%}", 'Write each from 0 to 1, or like "2%".'
        for metal in self.metals:
            if (symbol := criteria_pollutant(metal.pollutant, metal.cas)) not in (None, "Pb"):
                yield "metals", f"{metal.pollutant} is read as {symbol}", "Spell out the metal's name."

    @property
    def reference_flow(self) -> float:
        """The flow of sand through the reference nozzle in g/s, FR1 in Indiana's equation.

        It is ``sand_flow``, or else is interpolated by pressure in Indiana's table for a 5/16-inch nozzle.
        """
        if self.sand_flow is not None:
            return self.sand_flow
        assert self.pressure is not None
        return float(np.interp(self.pressure / PSI, _PSIG, _SAND_LB_PER_HR)) * LB_PER_HR

    @property
    def diameter_ratio(self) -> float:
        """ID ÷ ID1: the nozzle's inside diameter over that of the nozzle that the flow of sand is for."""
        assert self.nozzle_diameter is not None
        reference = self.sand_flow_diameter or TABLE_NOZZLE
        return 1.0 if _same_nozzle(self.nozzle_diameter, reference) else self.nozzle_diameter / reference

    @property
    def density_ratio(self) -> float:
        """D ÷ D1: the bulk density of the abrasive over that of sand."""
        density = self.density or ABRASIVES[self.abrasive].density
        assert density is not None
        return density / SAND_DENSITY

    @property
    def flow(self) -> float:
        """The flow of abrasive through one nozzle in g/s: as stated, or else scaled from that of sand.

        That is sand's flow × (diameter ÷ the reference nozzle's)² × (density ÷ sand's), or FR = FR1 (ID/ID1)² (D/D1).
        """
        if self.abrasive_flow is not None:
            return self.abrasive_flow
        return self.reference_flow * self.diameter_ratio**2 * self.density_ratio

    @property
    def uncontrolled(self) -> Dust:
        """The dust before any control, in g/s: PM = emission factor × flow × (1 − wet share / 2) × nozzles.

        Like the registration, it takes all PM10 as PM2.5 unless ``pm25_share`` is stated.
        """
        abrasive = ABRASIVES[self.abrasive]
        pm = abrasive.emission_factor * self.flow * (1 - (self.wet_share or 0) / 2) * self.nozzles
        pm10 = pm * abrasive.pm10_share
        return Dust(pm, pm10, pm10 * (1 if self.pm25_share is None else self.pm25_share))

    @property
    def controlled(self) -> Dust:
        """The dust that passes the control device, in g/s. PM is never less than the PM10 that is part of it."""
        before = self.uncontrolled
        share_passing = 1 - (self.control or 0)
        fine_share_passing = share_passing if self.pm10_control is None else 1 - self.pm10_control
        pm10 = before.pm10 * fine_share_passing
        return Dust(pm=max(before.pm * share_passing, pm10), pm10=pm10, pm25=before.pm25 * fine_share_passing)

    def renamed(self, source_ids: Mapping[str, str], name_of: Callable[[str], str]) -> Blasting:
        """A copy whose source and metals are spelt as in the rest of the facility.

        ``source_ids`` gives each ID by its form in small letters, and ``name_of`` gives a pollutant's one name.
        """
        metals = tuple(metal.model_copy(update={"pollutant": name_of(metal.pollutant)}) for metal in self.metals)
        return self.model_copy(update={"source": source_ids[self.source.casefold()], "metals": metals})
