"""The permit application as the models should have been given it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

from modelprep.assess.tiers.screen.peaks import screen_sources
from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.audit.submittal.releases import Release
from modelprep.decks.aermod.sources import ModelSource, model_sources
from modelprep.decks.screen3.plan import ScreenPlan, plan_screen
from modelprep.facility.model import sources as kinds
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.timing import HourlyEmissions
from modelprep.methods import rates
from modelprep.methods.requirements import Requirement, find_requirements
from modelprep.methods.shrouds import shroud_factor
from modelprep.methods.timing import emission_factors
from modelprep.screen import Case
from postproc.limits import criteria_pollutant
from postproc.readers.deck import DeckSource, Place
from postproc.readers.deck.keywords import PARAMETERS


class Application:
    """The permit application's sources, rates and limits, as the models should have been given them.

    Sources and pollutants are keyed by the application's own names.
    """

    def __init__(self, facility: Facility) -> None:
        self.facility = facility
        self.sources = {source.id: source for source in facility.sources}
        self.requirements: defaultdict[str, list[Requirement]] = defaultdict(list)
        required = find_requirements(replace(facility, scenarios=(), exclusive_groups=()))
        self.without_limit = required.without_limit
        for requirement in required.items:
            self.requirements[requirement.pollutant.name].append(_with_what_is_not_audited(facility, requirement))
        self.shroud = {source.id: shroud_factor(source) for source in facility.sources}
        self._entries: defaultdict[tuple[str, str], list[Emission]] = defaultdict(list)
        for emission in facility.emissions:
            self._entries[emission.pollutant, emission.source].append(emission)
        self.permitted: dict[str, dict[str, float]] = {pollutant.name: {} for pollutant in facility.pollutants}
        """The highest short-term rate in g/s of each source that emits a pollutant."""
        for (pollutant, source), entries in self._entries.items():
            if rate := rates.highest_rate(entries, rates.schedule(self.sources[source])):
                self.permitted[pollutant][source] = rate
        self._allowed: dict[tuple[str, str, bool], tuple[float, ...]] = {}

    @cached_property
    def in_aermod(self) -> dict[str, Release]:
        """Each source as a deck should have it, or a road's first piece. One with no place is at the origin."""
        return {model.source.id: _release(model.parts[0], self.facility.urban) for model in self._described}

    @cached_property
    def nearby(self) -> dict[str, Release]:
        """Each source of another plant as a deck should have it, but for roads."""
        names = {source.id for source in self.facility.neighbours if source.status == "nearby"}
        theirs = replace(self.facility, sources=(), scenarios=())
        models = (model for model in model_sources(theirs, 0.0) if model.source.id in names and not model.pieces)
        return {model.source.id: _release(model, self.facility.urban) for model in models}

    @cached_property
    def road_by_piece(self) -> dict[str, str]:
        """The name of each road, by the IDs that modelprep gives its pieces."""
        return {piece.id: model.source.id for model in self._described for piece in model.pieces}

    @cached_property
    def _described(self) -> tuple[ModelSource, ...]:
        """The sources as modelprep would write them into a deck."""
        placed = tuple(source if source.footprint else _at_origin(source) for source in self.facility.sources)
        return model_sources(
            replace(self.facility, sources=placed, scenarios=(), neighbours=()), self.facility.site.elevation or 0.0
        )

    @cached_property
    def plans(self) -> dict[str, ScreenPlan]:
        """The SCREEN3 runs that ``assess`` would make of each source."""
        return {plan.source.id: plan for plan in plan_screen(self.facility)}

    @cached_property
    def screened(self) -> dict[str, SourceResult]:
        """What the screen of ``assess`` finds for each source at 1 g/s, with every building, hill and receptor."""
        return {result.id: result for result in screen_sources(self.facility)}

    def worst_cases(self, source: str) -> list[Case]:
        """The SCREEN3 inputs that give the highest values of the source with this ID.

        They may have another building or height than the source's entry in `plans`.
        """
        plan = self.screened[source].plan
        return [case for cases in (plan.cases, *plan.beside.values()) for case in cases]

    @cached_property
    def in_screen3(self) -> dict[str, Release]:
        """Each source that SCREEN3 can take; for a split area, one piece."""
        plans = self.plans.items()
        return {name: Release.of_case(name, plan.cases[0], Place("", 0), {}) for name, plan in plans if plan.cases}

    def highest_rate(self, pollutant: str, source: str) -> float:
        """The highest short-term rate of a pollutant to model for a source, in g/s, with the shroud factor."""
        highest_month = self.sources[source].highest_monthly_factor
        return self.permitted[pollutant].get(source, 0.0) * self.shroud[source].factor * highest_month

    def hourly_file(self, pollutant: str, source: str) -> HourlyEmissions | None:
        """The hourly emission file that a source has for a pollutant; None if it has none."""
        return next(
            (entry.hourly_file for entry in self._entries.get((pollutant, source), ()) if entry.hourly_file), None
        )

    def needed_rate(self, requirement: Requirement, source: str, *, scheduled: bool) -> float:
        """The g/s at which a source must be modeled for one limit (``requirement``); 0 if it has no rate for that.

        ``scheduled`` says that the deck cuts the rate in some hours, by EMISFACT or an hourly file. That then takes the
        credit for limited hours of operation, so the rate, which is that of the highest hour, must not take it again.
        """
        if source not in requirement.rates:
            return 0.0
        factors = emission_factors(self.sources[source])
        if scheduled and factors:  # a deck's rate is taken at its highest factor
            refined = requirement.refined_rates[source]
            return refined.modeled_g_s * refined.day_factor * (1.0 if refined.hourly else factors.highest)
        if scheduled:
            return requirement.rates[source].permitted_g_s * self.shroud[source].factor
        rate = requirement.rates[source]
        return rate.modeled_g_s * rate.day_factor

    def allowed_rates(self, pollutant: str, source: str, *, scheduled: bool) -> tuple[float, ...]:
        """Every g/s that the application gives a source for some period, the highest short-term one first.

        ``scheduled`` says that the deck cuts the rate in some hours by EMISFACT, so that daily and yearly means will
        not do. A source that does not emit the pollutant gives ``(0.0,)``.
        """
        if (key := (pollutant, source, scheduled)) not in self._allowed:
            self._allowed[key] = self._find_allowed_rates(pollutant, source, scheduled=scheduled)
        return self._allowed[key]

    def _find_allowed_rates(self, pollutant: str, source: str, *, scheduled: bool) -> tuple[float, ...]:
        """A source's distinct rates in g/s: its highest, that for each limit, and its daily and yearly means.

        The means are left out for a ``scheduled`` source, whose deck already cuts its rate in some hours by EMISFACT.
        """
        requirements = self.requirements[pollutant]
        rates_g_s = [self.highest_rate(pollutant, source)]
        rates_g_s += [self.needed_rate(requirement, source, scheduled=scheduled) for requirement in requirements]
        if (entries := self._entries.get((pollutant, source))) and not scheduled:
            hours = rates.schedule(self.sources[source])
            means = (rates.period_rate(entries, period, hours, "rate") for period in ("24-hr", "annual"))
            rates_g_s += [mean.g_s * self.shroud[source].factor for mean in means if mean]
            rates_g_s += [limit.rates[source].modeled_g_s for limit in requirements if source in limit.rates]
        return tuple(dict.fromkeys(rate for rate in rates_g_s if rate)) or (0.0,)


def _with_what_is_not_audited(facility: Facility, requirement: Requirement) -> Requirement:
    """A limit of the facility as written, with a gap if its nearby sources or another scenario could raise it."""
    name, gaps = requirement.pollutant.name, list(requirement.gaps)
    cure = "The audit does not match those with the runs: judge them with 'modelprep assess --results'."
    for scenario in facility.scenarios:
        restated = {emission.pollutant for emission in scenario.emissions}
        if requirement.rates.keys() & scenario.variants.keys() or name in restated or _may_add(requirement, restated):
            gaps.append(f"The application has other scenarios for {name}. {cure}")
    emitting = [name for name in requirement.neighbours if requirement.refined_rates[name].modeled_g_s > 0]
    has_a_road = any(isinstance(source, kinds.Road) and source.id in emitting for source in facility.neighbours)
    if emitting and (requirement.kind != "naaqs" or has_a_road):  # else the check application.nearby compares them
        gaps.append(f"The application has nearby sources of {name}. {cure}")
    return replace(requirement, gaps=tuple(dict.fromkeys(gaps)))


def _may_add(requirement: Requirement, pollutants: set[str]) -> bool:
    """Whether other ``pollutants`` may add to a limit's own: PM2.5 does to PM10, and NOx and SO2 form PM2.5."""
    return requirement.pollutant.criteria in ("PM10", "PM2.5") and any(map(criteria_pollutant, pollutants))


def _at_origin(source: kinds.Source) -> kinds.Source:
    """A copy of a source with its position at (0, 0)."""
    return source.model_copy(update={"center" if isinstance(source, kinds.Rectangle) else "location": (0.0, 0.0)})


def _release(model: ModelSource, urban: bool) -> Release:
    """A source that modelprep would write into an AERMOD deck, as if it had been read from one."""
    x, y, *line_end = model.location
    x2, y2 = line_end or (None, None)
    names = PARAMETERS[model.type][1]
    values = dict(zip(names[1:], model.parameters.values(), strict=False))  # the first name is the rate's
    source = DeckSource(model.id, model.type, x, y, model.elevation, "", 0, x2, y2, values, list(model.vertices))
    source.urban = urban
    return Release.of_source(source)
