"""The facility as a whole."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from pyproj import CRS

from modelprep.facility.model.blasting import Blasting
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.pollutants import Pollutant
from modelprep.facility.model.refined import AermodSettings, Meteorology, ReceptorSettings
from modelprep.facility.model.risk import RiskSettings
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
    risk: RiskSettings | None = None
    """None unless the file has a ``[risk]`` table."""
    limits: LimitSettings | None = None
    agency_list: AgencyList | None = None
    """The list of limits that ``[limits]`` or the rule file names."""

    @cached_property
    def ground(self) -> Property | None:
        """The property and its public-access areas; None without a boundary."""
        return None if self.site.boundary is None else Property(self.site.boundary, self.site.public_access)

    @cached_property
    def source_by_id(self) -> dict[str, Source]:
        """Each source by its ID."""
        return {source.id: source for source in self.sources}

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
