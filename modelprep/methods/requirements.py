"""What a facility has to show: each limit, with the rates that it is modeled at."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.pollutants import Pollutant
from modelprep.facility.model.refined import TIER_3
from modelprep.facility.model.scenarios import BASE, Scenario
from modelprep.facility.model.timing import Pattern
from modelprep.methods import backgrounds
from modelprep.methods.consistency import contradictions
from modelprep.methods.cumulative import retired_facts, with_their_sources
from modelprep.methods.permitted import permitted_ratio
from modelprep.methods.pollutant_limits import limits_of, unmatched_entries
from modelprep.methods.scenarios import combinations_of, taking_turns, without
from modelprep.methods.secondary import secondary_facts, secondary_parts, unemitted_precursors
from modelprep.methods.source_rates import (
    SourceOperation,
    SourceRate,
    batch_groups,
    operation_of,
    part_day_credit,
    runs_with,
    source_rate,
)
from modelprep.methods.timing import hourly_file_facts, takes_yearly_mean
from postproc.limits import Derivation, criteria_pollutant
from postproc.rules import RuleSet
from postproc.support.errors import InputError, Problem
from postproc.verdict.criteria import Criterion
from postproc.verdict.ledger import Fact, withholding

__all__ = ["Requirement", "Requirements", "SourceRate", "find_requirements"]

EmissionsBySource = Mapping[str, list[Emission]]
"""One pollutant's entries, by source ID."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Requirement(Criterion):
    """One limit on one of a facility's pollutants, with the rates that it is modeled at."""

    pollutant: Pollutant
    rates: Mapping[str, SourceRate] = field(default_factory=dict)
    """By source ID, for the screen."""
    refined_rates: Mapping[str, SourceRate] = field(default_factory=dict)
    """The same for AERMOD, which applies a source's hour-of-day factors in place of its hours per day."""
    unrated: tuple[str, ...] = ()
    """The sources whose rate over this period is not known."""
    batch_group: str = ""
    """Where batches of several groups take turns, there is one requirement for each group."""
    at_permitted_rates: float = 1.0
    """The most times higher that the value could be, if each source emitted the ``permitted_rate`` that it states."""
    scenario: str = BASE
    """There is one requirement for each way to run the facility."""
    variants: Mapping[str, str] = field(default_factory=dict)
    """For each source that the scenario changes, the ID under which the changed one is modeled."""
    neighbours: tuple[str, ...] = ()
    """The nearby and retired sources among ``refined_rates``. A retired one's rate is negative."""
    contribution_level: float | None = None
    """Where the total has sources outside the project: the µg/m³ at which the project contributes to a violation."""

    def modeled_as(self, source_id: str) -> str:
        """The ID under which the models have a source in this scenario."""
        return self.variants.get(source_id, source_id)

    def of_scenario(self, scenario: Scenario) -> Self:
        """This requirement, marked as one of a scenario."""
        variants = {name: variant.id for name, variant in scenario.variants.items()}
        return self if scenario.name == BASE else replace(self, scenario=scenario.name, variants=variants)

    hourly_background: Pattern | None = None
    """The µg/m³ that AERMOD adds to each hour before ranking, if it must. ``background`` is then their highest."""
    background_in_chemistry: Pattern | None = None
    """The NO2 in µg/m³ that GRSM reacts with, even for a limit that adds no background."""
    secondary: float = 0.0
    """The µg/m³ of PM2.5 that form in the air. Every tier's impact includes them."""
    has_ozone_chemistry: bool = False
    """Whether AERMOD takes it by OLM, PVMRM or GRSM, so that no value can be scaled to other rates."""

    @property
    def steady_background(self) -> float:
        """The µg/m³ to add to AERMOD's impact for the total: the background, or the lowest hour of one that varies.

        The impact holds the rest of a varying background. Scaling it up then overstates the total, never understates.
        """
        return self.hourly_background.lowest if self.hourly_background else self.background or 0.0

    @property
    def is_in_proportion(self) -> bool:
        """Whether AERMOD's impact holds nothing but plumes, so that it follows their rates."""
        return not self.hourly_background and not self.secondary


@dataclass(frozen=True)
class Requirements:
    """Every requirement, the derivation of each toxic pollutant's limits, and the pollutants that have none."""

    items: tuple[Requirement, ...]
    derivations: Mapping[str, Derivation]
    without_limit: tuple[str, ...]
    facts: tuple[Fact, ...] = ()
    """For the ledger: what is replaced or not honoured at every tier. The latter are among each item's ``gaps``."""
    for_risk: tuple[Requirement, ...] = ()
    """The values that health risk is worked out from. They are modeled as the ``items`` are, and are no limits."""

    @property
    def modeled(self) -> tuple[Requirement, ...]:
        """All that a tier has to find a value for."""
        return (*self.items, *self.for_risk)

    def why_no_limit(self, name: str) -> str:
        """A sentence on a pollutant that has no limit, with the cure."""
        return " ".join((f"{name} has no limit.", *self.derivations[name].notes))


def find_requirements(facility: Facility) -> Requirements:
    """The limits of every pollutant under the facility's rules, in every scenario, each with its sources and rates.

    A limit that cannot be derived is an `InputError`.
    """
    of_neighbours = _of_neighbours(facility)
    if lacking := tuple(unemitted_precursors(facility)):  # found here, since one scenario may rightly emit none
        facility = replace(facility, facts=(*facility.facts, *lacking))
    items: list[Requirement] = []
    facts = [*of_neighbours.facts, *retired_facts(facility, of_neighbours.items)]
    derivations: dict[str, Derivation] = {}
    without_limit: list[str] = []
    for scenario in facility.every_scenario:
        running = facility.in_scenario(scenario)
        own = _as_written(running)
        totals = [r.of_scenario(scenario) for r in with_their_sources(running, own.items, of_neighbours.items)]
        for name, idle in combinations_of(facility, scenario):
            for total in totals:
                items.append(
                    replace(without(total, idle - taking_turns(running, total)), scenario=name) if idle else total
                )
        facts += own.facts
        derivations = {**own.derivations, **derivations}
        without_limit += own.without_limit
    return Requirements(tuple(items), derivations, tuple(dict.fromkeys(without_limit)), tuple(facts))


def _of_neighbours(facility: Facility) -> Requirements:
    """The limits of the facility's criteria pollutants, with the rates of the nearby and retired sources alone."""
    if not facility.neighbours:
        return Requirements((), {}, ())
    theirs = replace(
        facility,
        sources=facility.neighbours,
        emissions=facility.neighbour_emissions,
        pollutants=tuple(
            replace(pollutant, data=pollutant.data.model_copy(update={"secondary": ()}))
            for pollutant in facility.pollutants
            if pollutant.criteria
        ),
        unemitted=(),
        scenarios=(),
        neighbours=(),
    )
    return _as_written(theirs)


def _as_written(facility: Facility) -> Requirements:
    """The limits of every pollutant, each with the rates of all the facility's ``sources`` and ``emissions``."""
    emissions: defaultdict[str, defaultdict[str, list[Emission]]] = defaultdict(lambda: defaultdict(list))
    for emission in facility.emissions:
        emissions[emission.pollutant][emission.source].append(emission)
    operations = {source.id: operation_of(source) for source in facility.sources}
    facts = [*facility.facts, *contradictions(facility), *unmatched_entries(facility)]
    facts += (*hourly_file_facts(facility), *secondary_facts(facility))
    facts += (fact for pollutant in facility.pollutants for fact in backgrounds.monitor_facts(pollutant))
    not_honoured = [fact for fact in facts if fact.withholds]
    items, rate_facts, derivations, without_limit, problems = [], [], {}, [], []
    for pollutant in facility.pollutants:
        by_source = emissions[pollutant.name]
        pm25_by_source = _pm25_among(emissions) if pollutant.criteria == "PM10" else {}
        try:
            hours_per_week = max((operations[source].hours.week for source in by_source), default=168)
            limits = limits_of(pollutant, facility, hours_per_week)
        except InputError as error:
            file, place = str(facility.files[0]), f"pollutant {pollutant.name}"
            problems += [Problem(problem.message, file, place, problem.cure) for problem in error.problems]
            continue
        if limits.derivation:
            derivations[pollutant.name] = limits.derivation
        if not limits.criteria:
            without_limit.append(pollutant.name)
        facts += limits.facts
        gaps = withholding([*not_honoured, *limits.facts], pollutant.name, {*by_source, *pm25_by_source})
        for criterion in limits.criteria:
            for group in _turns(criterion, by_source):
                bare = _with_ambient_air(
                    Requirement(**vars(criterion), pollutant=pollutant, batch_group=group), facility
                )
                rated, replacements = _with_rates(bare, by_source, pm25_by_source, operations, facility.rules)
                items.append(replace(rated, gaps=(*criterion.gaps, *gaps)))
                rate_facts += replacements
    if problems:
        raise InputError.of(problems)
    return Requirements(tuple(items), derivations, tuple(without_limit), (*facts, *rate_facts))


def _with_ambient_air(requirement: Requirement, facility: Facility) -> Requirement:
    """The requirement with what the air adds to its plumes or does to them: background, chemistry, secondary PM2.5."""
    pollutant, period, stated = requirement.pollutant, requirement.period, requirement.background
    return replace(
        requirement,
        background=None if stated is None else float(stated),
        least_background=backgrounds.least_stated_background(pollutant, requirement),
        hourly_background=backgrounds.hourly_background(facility, pollutant, requirement),
        background_in_chemistry=backgrounds.background_in_chemistry(facility, pollutant, period),
        secondary=sum((part.ug_m3(period) for part in secondary_parts(facility, pollutant)), 0.0),
        has_ozone_chemistry=pollutant.criteria == "NO2" and facility.aermod.no2 in TIER_3,
    )


def _pm25_among(emissions: Mapping[str, EmissionsBySource]) -> EmissionsBySource:
    """The entries for PM2.5, under whatever name, among those of every pollutant; empty if no source emits it."""
    return next((by_source for name, by_source in emissions.items() if criteria_pollutant(name) == "PM2.5"), {})


def _turns(criterion: Criterion, by_source: EmissionsBySource) -> list[str]:
    """The names of the batch groups to model one at a time against a limit; [""] where everything runs together.

    ``by_source`` has the pollutant's emissions by source ID. Batches of different groups never run at once, but that
    counts only for a 15-minute limit (Georgia's guideline, I.4.A(ii)(b)).
    """
    if criterion.period != "15-min":
        return [""]
    return batch_groups(emission for entries in by_source.values() for emission in entries) or [""]


def _with_rates(
    requirement: Requirement,
    by_source: EmissionsBySource,
    pm25_by_source: EmissionsBySource,
    operations: Mapping[str, SourceOperation],
    rules: RuleSet,
) -> tuple[Requirement, list[Fact]]:
    """The requirement with every source's rates, and a fact for each stated rate that a higher one replaces.

    ``by_source`` has the entries of its pollutant. For PM10, ``pm25_by_source`` has those of the PM2.5 within it.
    """
    part_day = part_day_credit(rules, requirement)
    screen_rates, refined_rates, unrated, facts = {}, {}, [], []
    for source in dict.fromkeys((*by_source, *pm25_by_source)):
        entries = [entry for entry in by_source.get(source, ()) if runs_with(entry, requirement.batch_group)]
        pm25_entries, operation = pm25_by_source.get(source, []), operations[source]
        if not entries and not pm25_entries:
            continue
        rate, replaced = source_rate(entries, pm25_entries, requirement, operation, part_day, with_hourly_factors=False)
        facts += replaced
        if rate is None:
            unrated.append(source)
            continue
        screen_rates[source] = refined_rates[source] = rate
        if operation.has_factors:
            refined, replaced = source_rate(
                entries, pm25_entries, requirement, operation, part_day, with_hourly_factors=True
            )
            refined_rates[source] = refined or rate
            facts += replaced
    at_permitted_rates = max(
        (permitted_ratio(entries, requirement.period, operations[name].hours) for name, entries in by_source.items()),
        default=1.0,
    )
    for source, entries in by_source.items():
        if operations[source].is_intermittent and takes_yearly_mean(requirement):
            at_permitted_rates = max(at_permitted_rates, permitted_ratio(entries, "annual", operations[source].hours))
    rated = replace(
        requirement,
        rates=screen_rates,
        refined_rates=refined_rates,
        unrated=tuple(unrated),
        at_permitted_rates=at_permitted_rates,
    )
    return rated, facts
