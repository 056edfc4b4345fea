"""A facility's hazardous air pollutants, in tons a year."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from modelprep.facility.model.emissions import Emission, by_origin
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.units import TPY, YEAR
from modelprep.methods.permitted import permitted_ratio
from modelprep.methods.rates import schedule
from modelprep.methods.secondary import yearly_mean_g_s
from postproc.limits.hazardous import Listing, hazardous_listing


@dataclass(frozen=True)
class HazardousPollutant:
    """One hazardous air pollutant, with its tons a year by source ID."""

    pollutant: str
    cas: str | None
    listing: Listing
    by_source: dict[str, float]

    @property
    def tons_per_year(self) -> float:
        return sum(self.by_source.values())


@dataclass(frozen=True)
class HazardousTotals:
    """A facility's hazardous air pollutants, the largest first. Each figure is that of its own worst scenario."""

    pollutants: tuple[HazardousPollutant, ...]
    by_listing: dict[str, float]
    """The tons a year under each entry of the list. All the members of a group count as one pollutant."""
    tons_per_year: float
    unclassified: tuple[str, ...]
    """The pollutants that are not known by name or number, and so could belong to one of the list's groups."""


def hazardous_totals(facility: Facility) -> HazardousTotals:
    """The hazardous air pollutants of the facility's own sources. Those of nearby and retired ones do not count."""
    listings, unclassified = {}, []
    for pollutant in facility.pollutants:
        name = "Lead" if pollutant.criteria == "Pb" else pollutant.name
        if listing := hazardous_listing(name, pollutant.cas, pollutant.substance):
            listings[pollutant.name] = listing
        elif not (pollutant.substance or pollutant.criteria):
            unclassified.append(pollutant.name)
    in_each = [_emitted(facility.in_scenario(scenario), listings) for scenario in facility.every_scenario]
    worst: dict[str, HazardousPollutant] = {}
    for each in sorted((each for emitted in in_each for each in emitted), key=lambda each: -each.tons_per_year):
        worst.setdefault(each.pollutant, each)
    by_listing = {
        entry: max(
            sum(each.tons_per_year for each in emitted if each.listing.listed_as == entry) for emitted in in_each
        )
        for entry in dict.fromkeys(each.listing.listed_as for each in worst.values())
    }
    by_listing = dict(sorted(by_listing.items(), key=lambda item: -item[1]))
    total = max(sum(each.tons_per_year for each in emitted) for emitted in in_each)
    return HazardousTotals(tuple(worst.values()), by_listing, total, tuple(unclassified))


def _emitted(facility: Facility, listings: Mapping[str, Listing]) -> list[HazardousPollutant]:
    """The pollutants among ``listings`` that the facility's ``emissions`` have, with their tons a year."""
    entries: defaultdict[str, defaultdict[str, list[Emission]]] = defaultdict(lambda: defaultdict(list))
    for emission in facility.emissions:
        if emission.pollutant in listings:
            entries[emission.pollutant][emission.source].append(emission)
    emitted = []
    for pollutant in facility.pollutants:
        by_source = {source: _tons_a_year(facility, emissions) for source, emissions in entries[pollutant.name].items()}
        if by_source:
            emitted.append(HazardousPollutant(pollutant.name, pollutant.cas, listings[pollutant.name], by_source))
    return emitted


def _tons_a_year(facility: Facility, emissions: Sequence[Emission]) -> float:
    """The short tons a year of one source's entries for one pollutant, as stated or at any higher permitted rate.

    A shroud takes nothing off, since its factor stands for dispersion and not for capture.
    """
    total_g_s, hours = 0.0, schedule(facility.source_by_id[emissions[0].source])
    for entries in by_origin(emissions):
        totals = [e.rate.g_s for e in entries if e.rate and e.rate.counted_over_s == YEAR and not e.period]
        g_s = sum(totals) if len(totals) == len(entries) else yearly_mean_g_s(facility, entries)
        if g_s:
            total_g_s += g_s * permitted_ratio(entries, "annual", hours)
    return total_g_s / TPY
