"""The permit application as the models should have been given it."""

from __future__ import annotations

import math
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
from modelprep.methods.risk_rates import with_risk
from modelprep.methods.shrouds import shroud_factor
from modelprep.methods.timing import emission_factors
from modelprep.screen import Case
from postproc.readers.deck import DeckSource, Place
from postproc.readers.deck.keywords import PARAMETERS


class Application:
    """The permit application's sources, rates and limits, as the models should have been given them.

    Sources and pollutants are keyed by the application's own names. A source as a scenario changes it is one more
    source, such as "BOILER (Half load)", and the nearby and retired ones are among them too.
    """

    def __init__(self, facility: Facility) -> None:
        self.facility = facility
        self.sources = facility.source_by_id
        self.neighbours = frozenset(source.id for source in facility.neighbours)
        self.project = frozenset(name for name in self.sources if self.original(name) in facility.project)
        required = with_risk(facility, find_requirements(facility))
        self.without_limit = required.without_limit
        self.as_stated = {_by_modeled_sources(facility, stated): stated for stated in required.modeled}
        """For each requirement, whose rates go by the names in `sources`, the one that ``assess`` has."""
        self.for_risk = [requirement for requirement in self.as_stated if requirement.kind == "risk"]
        self.requirements: dict[str, list[Requirement]] = {pollutant.name: [] for pollutant in facility.pollutants}
        """Each pollutant's limits, in every scenario."""
        self._modeled: defaultdict[str, list[Requirement]] = defaultdict(list)
        for requirement in self.as_stated:
            self._modeled[requirement.pollutant.name].append(requirement)
            if requirement.kind != "risk":
                self.requirements[requirement.pollutant.name].append(requirement)
        self.pollutants = {p.name: p for p in (*facility.pollutants, *(r.pollutant for r in self.for_risk))}
        """With those that a deck has for a value or a sum of health risk."""
        self.shroud = {name: shroud_factor(source) for name, source in self.sources.items()}
        self._entries = _entries_in_each_scenario(facility)
        self.permitted: dict[str, dict[str, float]] = {pollutant.name: {} for pollutant in facility.pollutants}
        """The highest short-term rate in g/s, in any scenario, of each of the plant's sources of a pollutant."""
        for (pollutant, source), in_each in self._entries.items():
            hours = rates.schedule(self.sources[source])
            if rate := max(rates.highest_rate(entries, hours) or 0.0 for entries in in_each):
                self.permitted[pollutant][source] = rate
        self._allowed: dict[tuple[str, str, bool], tuple[float, ...]] = {}

    def original(self, source: str) -> str:
        """The name of a source as the application writes it, for one that a scenario may have changed."""
        return self.facility.originals.get(source, source)

    def short_names(self, source: str) -> set[str]:
        """The IDs that a deck, or BPIP with its 8 characters, may have for a source as the application writes it."""
        models = (model for model in self._described if model.source.id == self.original(source))
        return {name for model in models for name in (model.id, model.id[:8], model.group)}

    def emitters(self, pollutant: str) -> set[str]:
        """The names of all the sources that a run of a pollutant may have, the neighbours among them."""
        return {*self.permitted.get(pollutant, ()), *(name for r in self._modeled[pollutant] for name in r.rates)}

    def significance_level(self, limit: Requirement) -> Requirement | None:
        """The significant impact level that goes with a standard or an increment, in the same scenario."""
        levels = (other for other in self.requirements[limit.pollutant.name] if other.kind == "sil")
        return next((one for one in levels if (one.period, one.scenario) == (limit.period, limit.scenario)), None)

    @cached_property
    def in_aermod(self) -> dict[str, Release]:
        """Each source as a deck should have it, or a road's first piece. One with no place is at the origin."""
        return {model.source.id: _release(model.parts[0], self.facility.urban) for model in self._described}

    @cached_property
    def nearby(self) -> dict[str, Release]:
        """Each source of another plant as a deck should have it, but for roads."""
        others = (source for source in self.facility.neighbours if not isinstance(source, kinds.Road))
        return {s.id: self.in_aermod[s.id] for s in others if s.status == "nearby" and s.id in self.in_aermod}

    @cached_property
    def road_by_piece(self) -> dict[str, str]:
        """The name of each road, by the IDs that modelprep gives its pieces."""
        return {piece.id: model.source.id for model in self._described for piece in model.pieces}

    @cached_property
    def _described(self) -> tuple[ModelSource, ...]:
        """The sources as modelprep would write them into a deck."""
        placed = tuple(source if source.footprint else _at_origin(source) for source in self.sources.values())
        as_one_plant = replace(self.facility, sources=placed, scenarios=(), neighbours=())
        return model_sources(as_one_plant, self.facility.site.elevation or 0.0)

    @cached_property
    def plans(self) -> dict[str, ScreenPlan]:
        """The SCREEN3 runs that ``assess`` would make of each of the plant's own sources."""
        own = (*self.facility.sources, *self.facility.variants)
        return {plan.source.id: plan for plan in plan_screen(replace(self.facility, sources=own))}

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
        return self.permitted.get(pollutant, {}).get(source, 0.0) * self.shroud[source].factor * highest_month

    def hourly_files(self, pollutant: str, source: str) -> list[HourlyEmissions | None]:
        """The hourly emission files that a source has for a pollutant, with None if it has none in some scenario."""
        in_each = self._entries.get((pollutant, source), ())
        files = [next((entry.hourly_file for entry in entries if entry.hourly_file), None) for entries in in_each]
        files = files or [r.refined_rates[source].hourly for r in self._modeled[pollutant] if source in r.rates]
        return list({id(file): file for file in files}.values())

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
        rate = requirement.rates[source]
        if scheduled and requirement.kind != "risk":
            return math.copysign(rate.permitted_g_s * self.shroud[source].factor, rate.modeled_g_s)
        if scheduled:
            rate = requirement.refined_rates[source]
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
        requirements = self._modeled[pollutant]
        rates_g_s = [self.highest_rate(pollutant, source)]
        rates_g_s += [self.needed_rate(requirement, source, scheduled=scheduled) for requirement in requirements]
        for entries in () if scheduled else self._entries.get((pollutant, source), ()):
            hours = rates.schedule(self.sources[source])
            means = (rates.period_rate(entries, period, hours, "rate") for period in ("24-hr", "annual"))
            rates_g_s += [mean.g_s * self.shroud[source].factor for mean in means if mean]
            rates_g_s += [limit.rates[source].modeled_g_s for limit in requirements if source in limit.rates]
        return tuple(dict.fromkeys(rate for rate in rates_g_s if rate)) or (0.0,)


def _by_modeled_sources(facility: Facility, stated: Requirement) -> Requirement:
    """A limit whose rates go by the names of the sources as its scenario has them, with the neighbours' among them.

    A neighbour's rate for a run without emission factors is that of its highest hour.
    """
    steady = {stated.modeled_as(name): rate for name, rate in stated.rates.items()}
    for name in stated.neighbours:
        rate, factors = stated.refined_rates[name], emission_factors(facility.source_by_id[name])
        steady[name] = replace(rate, modeled_g_s=rate.modeled_g_s * factors.highest) if factors else rate
    refined = {stated.modeled_as(name): rate for name, rate in stated.refined_rates.items()}
    return replace(stated, rates=steady, refined_rates=refined, unrated=tuple(map(stated.modeled_as, stated.unrated)))


def _entries_in_each_scenario(facility: Facility) -> dict[tuple[str, str], list[list[Emission]]]:
    """By pollutant and source, the plant's emission entries in each scenario that has any."""
    in_each: defaultdict[tuple[str, str], list[list[Emission]]] = defaultdict(list)
    for scenario in facility.every_scenario:
        entries: defaultdict[tuple[str, str], list[Emission]] = defaultdict(list)
        for emission in facility.in_scenario(scenario).emissions:
            variant = scenario.variants.get(emission.source)
            entries[emission.pollutant, variant.id if variant else emission.source].append(emission)
        for subject, of_subject in entries.items():
            in_each[subject].append(of_subject)
    return dict(in_each)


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
