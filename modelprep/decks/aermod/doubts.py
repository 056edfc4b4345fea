"""What a facility's AERMOD decks leave out or assume."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from modelprep.decks.aermod import ambient as aermod_ambient
from modelprep.decks.aermod import site as aermod_site
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.sources import why_unmodeled
from modelprep.decks.aermod.varying import varying_facts
from postproc.support.wording import counted
from postproc.verdict.coverage import WeatherHours, worded
from postproc.verdict.ledger import Fact, not_honoured, withholding

WEATHER_CURES = {
    "part year": "Name whole years under [meteorology], or state partial_year = true under [aermod].",
    "whole year": "Name whole years under [meteorology].",
    "years": "Name more years under [meteorology].",
    "weather": "Use more complete data.",
}


@dataclass(frozen=True)
class Doubts:
    """What AERMOD's decks make of the stated facts, and the hours that they cover."""

    facts: tuple[Fact, ...]
    weather: WeatherHours | None
    warnings: tuple[str, ...]
    terrain: str
    downwash: str

    def not_honoured(self, sources: Sequence[str]) -> tuple[str, ...]:
        """A sentence for each stated fact that the decks ignore, and that bears on one of these source IDs.

        Any of them withholds the verdict on a result to which these sources add.
        """
        return withholding(self.facts, "", sources) if sources else ()

    def about(self, sources: Sequence[str]) -> tuple[str, ...]:
        """Sentences on why a result of these source IDs can have no verdict; empty if nothing stands in the way.

        They name each stated fact that the decks ignore, and each way in which the weather falls short.
        """
        lacking = worded(self.weather.shortfalls(), WEATHER_CURES) if self.weather and sources else ()
        return (*self.not_honoured(sources), *lacking)


def find_doubts(setup: Setup) -> Doubts:
    """Gather what the decks of this setup make of the stated facts, and what they warn of."""
    facts = (*aermod_ambient.facts(setup), *_facts(setup), *aermod_site.facts(setup), *varying_facts(setup))
    warnings = (*aermod_ambient.warnings(setup), *_weather_warnings(setup), *aermod_site.warnings(setup))
    terrain, downwash = aermod_site.describe_terrain(setup), aermod_site.describe_downwash(setup)
    return Doubts(facts, _weather_hours(setup), warnings, terrain, downwash)


def _facts(setup: Setup) -> Iterator[Fact]:
    """A fact that is not honoured for a land use at odds with the population, and for each source left out."""
    facility, population = setup.facility, setup.facility.aermod.urban_population
    if facility.urban and not population:
        reason = "The site is urban, yet AERMOD is run as rural:"
        yield not_honoured("facility.land_use", reason, "it needs urban_population under [aermod].")
    if population and facility.site.land_use == "rural":
        reason = 'urban_population is not used, because land_use is not "urban".'
        yield not_honoured("aermod.urban_population", reason, 'State land_use = "urban", or remove the population.')
    for source in facility.modeled_sources:
        if reason := why_unmodeled(source):
            sentence, _, cure = reason.rpartition(". ")
            yield not_honoured("source", f"{sentence}.", cure, sources=[source.id])


def _weather_hours(setup: Setup) -> WeatherHours | None:
    """The counts of all, calm and missing hours that the verdict needs; None without weather."""
    if setup.weather is None:
        return None
    hours, intended = setup.weather.hours, setup.facility.aermod.partial_year
    calm = hours.calm & ~hours.missing
    required = setup.facility.rules.weather.required(on_site=setup.weather.is_onsite)
    return WeatherHours(len(hours), int(calm.sum()), int(hours.missing.sum()), intended, setup.weather.years, required)


def _weather_warnings(setup: Setup) -> Iterator[str]:
    """Sentences on weather that is shorter than usual. They withhold no verdict."""
    if (weather := setup.weather) is None:
        return
    if not weather.years and setup.facility.aermod.partial_year:
        yield (
            f"The weather has only {len(weather.hours):,} hours, and partial_year states that this is intended. "
            "The verdict holds for those hours alone: a whole year may give higher values."
        )
    rules = setup.facility.rules
    if 0 < weather.years < rules.weather.usual_years and not weather.is_onsite:
        yield (
            f"The weather covers {counted(weather.years, 'year')}, and {rules.words.guideline} asks for "
            f"{rules.weather.usual_years}, or {rules.weather.on_site_years} measured on site: confirm that the agency "
            "accepts it."
        )
    if 0 < weather.years < len(weather.spans):
        yield "The weather ends with part of a year, which AERMOD leaves out of annual means and means over years."
