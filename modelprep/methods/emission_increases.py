"""A project's tons a year against PSD's significant emission rates (40 CFR 52.21(b)(23)(i)). They excuse nothing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from modelprep.facility.model.facility import Facility
from modelprep.facility.model.pollutants import Pollutant
from modelprep.facility.model.units import POUND, YEAR
from modelprep.methods.secondary import yearly_mean_g_s
from postproc.limits.table import name_key, read_rows

_TONS_A_YEAR = YEAR / (2000 * POUND)  # in 1 g/s


@dataclass(frozen=True)
class EmissionIncrease:
    """What a project emits of one pollutant, in its highest scenario, with no credit for any decrease."""

    reviewed: str
    """The pollutant that PSD would review, which may form from the one that is emitted."""
    emitted: str
    tons_per_year: float
    significant_tons_per_year: float

    @property
    def is_significant(self) -> bool:
        """Whether it reaches the significant emission rate, apart from floating-point rounding."""
        return self.tons_per_year >= self.significant_tons_per_year * (1 - 1e-9)


def emission_increases(facility: Facility) -> Iterator[EmissionIncrease]:
    """Yield the project's tons a year of each pollutant that has a significant emission rate.

    Sources that cannot run together are all counted, since each may run for part of the year.
    """
    scenarios = [facility.in_scenario(scenario) for scenario in facility.every_scenario]
    for row in read_rows("emission_rates.csv"):
        for pollutant in facility.pollutants:
            if name_key(row["emitted_as"]) in _names(pollutant):
                g_s = max(_project_g_s(running, pollutant.name) for running in scenarios)
                yield EmissionIncrease(
                    row["pollutant"], pollutant.name, g_s * _TONS_A_YEAR, float(row["tons_per_year"])
                )


def _names(pollutant: Pollutant) -> set[str]:
    """The names under which the table may list a pollutant, without letter case or punctuation."""
    if pollutant.criteria:
        return {name_key(pollutant.criteria)}
    names = {name_key(pollutant.name), name_key(pollutant.substance.name if pollutant.substance else "")}
    return {name.removesuffix("mist") for name in names} - {"co"}  # cobalt


def _project_g_s(facility: Facility, pollutant: str) -> float:
    """The yearly mean g/s of a pollutant from the project's sources."""
    emissions = [e for e in facility.emissions if e.pollutant == pollutant and e.source in facility.project]
    return yearly_mean_g_s(facility, emissions)
