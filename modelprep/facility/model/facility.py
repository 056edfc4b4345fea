"""The facility as a whole."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from pyproj import CRS

from modelprep.facility.model.blasting import BLASTING, Blasting
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.mixtures import Mixture
from modelprep.facility.model.pollutants import Pollutant
from modelprep.facility.model.refined import AermodSettings, Meteorology, ReceptorSettings
from modelprep.facility.model.risk import RiskSettings
from modelprep.facility.model.scenarios import BASE, ExclusiveGroup, Scenario
from modelprep.facility.model.settings import (
    AdditiveGroup,
    Building,
    CriteriaSettings,
    LimitSettings,
    ScreenSettings,
    Site,
)
from modelprep.facility.model.sources import Source
from postproc.ambient.property import Property
from postproc.rules import AgencyList, RuleSet
from postproc.rules.substance_limits import family_of
from postproc.support.errors import Problem
from postproc.verdict.ledger import Fact


@dataclass(frozen=True)
class Facility:
    """A checked facility in SI units, with every coordinate in ``crs``.

    Emissions and additive groups name their source and pollutant exactly as ``sources`` and ``pollutants`` do.
    ``sources`` and ``emissions`` are the facility's own, as written: `in_scenario` gives them in another scenario.
    """

    site: Site
    rules: RuleSet = field(repr=False)
    crs: CRS | None
    sources: tuple[Source, ...]
    emissions: tuple[Emission, ...]
    blasting: tuple[Blasting, ...]
    """Its PM10, PM2.5 and metals are among ``emissions``."""
    pollutants: tuple[Pollutant, ...]
    buildings: tuple[Building, ...]
    additive_groups: tuple[AdditiveGroup, ...]
    screen: ScreenSettings
    criteria: CriteriaSettings
    meteorology: Meteorology | None
    receptors: ReceptorSettings
    aermod: AermodSettings
    files: tuple[Path, ...]
    """Every file that the facility was read from or names, the facility file first."""
    warnings: tuple[Problem, ...]
    facts: tuple[Fact, ...] = ()
    """For the ledger: what became of each sheet, column and row of those files that was not simply read."""
    unemitted: tuple[Pollutant, ...] = ()
    """The ``[[pollutant]]`` entries that no source emits."""
    mixtures: tuple[Mixture, ...] = ()
    """Their constituents are among ``emissions``."""
    risk: RiskSettings | None = None
    """None unless the file has a ``[risk]`` table."""
    limits: LimitSettings | None = None
    agency_list: AgencyList | None = None
    """The list of limits that ``[limits]`` or the rule file names."""
    scenarios: tuple[Scenario, ...] = ()
    """The ways to run it other than as written."""
    exclusive_groups: tuple[ExclusiveGroup, ...] = ()
    neighbours: tuple[Source, ...] = ()
    """The nearby and the retired sources. They count only in the totals of criteria pollutants."""
    neighbour_emissions: tuple[Emission, ...] = ()

    @cached_property
    def ground(self) -> Property | None:
        """The property and its public-access areas; None without a boundary."""
        return None if self.site.boundary is None else Property(self.site.boundary, self.site.public_access)

    @cached_property
    def source_by_id(self) -> dict[str, Source]:
        """Each of the `modeled_sources` by its ID."""
        return {source.id: source for source in self.modeled_sources}

    @cached_property
    def variants(self) -> tuple[Source, ...]:
        """Each source as a scenario changes it, under an ID of its own such as "BOILER (Half load)"."""
        return tuple({variant.id: variant for s in self.scenarios for variant in s.variants.values()}.values())

    @cached_property
    def originals(self) -> dict[str, str]:
        """By the ID of each of the `variants`, the ID of the source as written."""
        return {variant.id: name for scenario in self.scenarios for name, variant in scenario.variants.items()}

    @property
    def modeled_sources(self) -> tuple[Source, ...]:
        """All that AERMOD may be given: the facility's own sources, their variants, and the neighbours."""
        return (*self.sources, *self.variants, *self.neighbours)

    @cached_property
    def every_emission(self) -> tuple[Emission, ...]:
        """The emissions as written, those of the scenarios, and the neighbours'. They are not to be added up."""
        of_scenarios = (emission for scenario in self.scenarios for emission in scenario.emissions)
        return (*self.emissions, *of_scenarios, *self.neighbour_emissions)

    @cached_property
    def project(self) -> frozenset[str]:
        """The IDs of the sources whose impact is tested for significance: all, or the new and the modified ones.

        An existing source whose rate rises is modified. Where none is new or modified, they all count.
        """
        raised = self.raised_sources
        changed = frozenset(source.id for source in self.sources if source.status != "existing" or source.id in raised)
        is_whole = self.criteria.significance == "facility" or not changed
        return frozenset(source.id for source in self.sources) if is_whole else changed

    @property
    def raised_sources(self) -> set[str]:
        """The IDs of the sources that have a rate above its ``existing_rate``, in any scenario."""
        return {emission.source for emission in self.every_emission if emission.is_raised}

    @property
    def every_scenario(self) -> tuple[Scenario, ...]:
        """The facility as written, and then its other scenarios."""
        return (Scenario(BASE), *self.scenarios)

    @property
    def has_scenarios(self) -> bool:
        """Whether there is more than one way to run the facility."""
        return bool(self.scenarios or self.exclusive_groups)

    def in_scenario(self, scenario: Scenario) -> Facility:
        """The facility as if it were written the way that it runs in a scenario. Its sources keep their IDs."""
        if not self.scenarios:
            return self
        changed = {name: variant.model_copy(update={"id": name}) for name, variant in scenario.variants.items()}
        sources = tuple(changed.get(source.id, source) for source in self.sources if source.id not in scenario.off)
        restated = {emission.subject for emission in scenario.emissions}
        restated |= {(source, pollutant, BLASTING) for source, pollutant, part_of in restated if not part_of}
        kept = [e for e in self.emissions if e.source not in scenario.off and e.subject not in restated]
        order = {source.id: number for number, source in enumerate(sources)}
        emissions = sorted((*kept, *scenario.emissions), key=lambda emission: order[emission.source])
        return replace(self, sources=sources, emissions=tuple(emissions), scenarios=())

    @cached_property
    def summed_groups(self) -> tuple[AdditiveGroup, ...]:
        """The additive groups that the user declares, and one for each set of substances that share a limit."""
        families: dict[str, list[str]] = {}
        listed = self.agency_list
        for pollutant in self.pollutants:
            rows = [row for typed in pollutant.spellings if listed for row in listed.rows_for(*typed)]
            if not pollutant.criteria and (family := family_of(pollutant.substance, rows)):
                families.setdefault(family, []).append(pollutant.name)
        shared = [
            AdditiveGroup.model_construct(name=f"Sum of {family}", pollutants=tuple(members))
            for family, members in families.items()
            if len(members) > 1
        ]
        return (*self.additive_groups, *shared)

    @property
    def urban(self) -> bool:
        """Whether the site's land use is stated to be urban."""
        return self.site.land_use == "urban"
