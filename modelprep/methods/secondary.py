"""PM2.5 that forms in the air from NOx and SO2, scaled from a hypothetical source of EPA's photochemical runs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.pollutants import Pollutant, Precursor
from modelprep.methods.rates import mean_monthly_factor, period_rate, schedule
from postproc.limits import criteria_pollutant
from postproc.verdict.ledger import Fact, not_honoured

PRECURSORS = {"NOx": "NO2", "SO2": "SO2"}
"""Each precursor, with the symbol of the criteria pollutant that its emissions are entered as."""
_KEY = "pollutant.secondary"


class SecondaryPart(NamedTuple):
    """What one precursor adds, from the project's yearly mean rate of it in g/s."""

    precursor: Precursor
    project_g_s: float

    def ug_m3(self, period: str) -> float:
        """The project's tons a year × the hypothetical source's impact ÷ its tons a year (EPA's MERPs, Tier 1)."""
        return self.project_g_s * self.precursor.impact.get(period, 0.0) / self.precursor.hypothetical_rate


def emitted_g_s(facility: Facility, precursor: str) -> float:
    """The yearly mean g/s of NOx or SO2 from the facility's own sources, at the rates of the annual standards."""
    symbol = PRECURSORS[precursor]
    return yearly_mean_g_s(
        facility, [e for e in facility.emissions if criteria_pollutant(e.pollutant, e.cas) == symbol]
    )


def yearly_mean_g_s(facility: Facility, of_one_pollutant: list[Emission]) -> float:
    """The sum of the yearly mean g/s of some of a facility's emissions."""
    by_source: defaultdict[str, list[Emission]] = defaultdict(list)
    for emission in of_one_pollutant:
        by_source[emission.source].append(emission)
    total = 0.0
    for name, emissions in by_source.items():
        source = facility.source_by_id[name]
        if (hourly := emissions[0].hourly_file) and len(emissions) == 1:
            assert emissions[0].rate is not None
            years = hourly.rates.dates // 1_000_000
            shares = hourly.shares(hourly.rates.dates)
            total += emissions[0].rate.g_s * max(float(shares[years == year].mean()) for year in set(years.tolist()))
        elif rate := period_rate(emissions, "annual", hours := schedule(source), "none"):
            # The rate has the credit of the idle months, and lacks only what factors above 1 add.
            total += rate.g_s * max(1.0, mean_monthly_factor(source.monthly_factors) / hours.season)
    return total


def secondary_parts(facility: Facility, pollutant: Pollutant) -> list[SecondaryPart]:
    """Each precursor that a pollutant's entry lists, at its stated ``project_rate`` or else the facility's own."""
    return [
        SecondaryPart(
            stated, emitted_g_s(facility, stated.name) if stated.project_rate is None else stated.project_rate
        )
        for stated in pollutant.data.secondary
    ]


def secondary_facts(facility: Facility) -> Iterator[Fact]:
    """A fact that withholds the verdict wherever the stated secondary PM2.5 would be left out, in whole or in part."""
    for entry in facility.unemitted:
        if entry.data.secondary:
            reason = f"Secondary {entry.name} is stated, and no source emits {entry.name}, so it is not judged."
            yield not_honoured(_KEY, reason, f'Add an emission of {entry.name}, at "0 lb/hr" if there is none.')
    for pollutant in facility.pollutants:
        parts = {part.precursor.name: part for part in secondary_parts(facility, pollutant)}
        for name in PRECURSORS if parts else ():
            if name not in parts and emitted_g_s(facility, name):
                reason = f"The facility emits {name}, and the secondary {pollutant.name} has no figures for it."
                yield not_honoured(_KEY, reason, "Add its hypothetical source.", pollutants=[pollutant.name])


def unemitted_precursors(facility: Facility) -> Iterator[Fact]:
    """A fact that withholds the verdict for each precursor with no ``project_rate`` and no emission at all."""
    for pollutant in facility.pollutants:
        for name in (stated.name for stated in pollutant.data.secondary if stated.project_rate is None):
            own = (*facility.emissions, *(emission for each in facility.scenarios for emission in each.emissions))
            if all(criteria_pollutant(emission.pollutant, emission.cas) != PRECURSORS[name] for emission in own):
                reason = f"Secondary {pollutant.name} is stated for {name}, and no source emits {name}."
                cure = "Add those emissions, or give project_rate."
                yield not_honoured(_KEY, reason, cure, pollutants=[pollutant.name])
