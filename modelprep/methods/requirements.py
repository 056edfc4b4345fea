"""What a facility has to show: each limit, with the rates that it is modeled at."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.pollutants import Pollutant
from modelprep.methods.consistency import contradictions
from modelprep.methods.permitted import permitted_ratio
from modelprep.methods.pollutant_limits import limits_of, unmatched_entries
from modelprep.methods.source_rates import (
    SourceOperation,
    SourceRate,
    batch_groups,
    operation_of,
    part_day_credit,
    runs_with,
    source_rate,
)
from postproc.limits import Derivation, criteria_pollutant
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
    """The limits of every pollutant under the facility's rules, each with the rates that it is modeled at.

    A limit that cannot be derived is an `InputError`.
    """
    emissions: defaultdict[str, defaultdict[str, list[Emission]]] = defaultdict(lambda: defaultdict(list))
    for emission in facility.emissions:
        emissions[emission.pollutant][emission.source].append(emission)
    operations = {source.id: operation_of(source) for source in facility.sources}
    facts = [*facility.facts, *contradictions(facility), *unmatched_entries(facility)]
    not_honoured = [fact for fact in facts if fact.withholds]
    items, rate_facts, derivations, without_limit, problems = [], [], {}, [], []
    for pollutant in facility.pollutants:
        by_source = emissions[pollutant.name]
        pm25_by_source = _pm25_among(emissions) if pollutant.criteria == "PM10" else {}
        try:
            limits = limits_of(pollutant, facility, max(operations[source].hours.week for source in by_source))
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
                bare = Requirement(**vars(criterion), pollutant=pollutant, batch_group=group)
                rated, replacements = _with_rates(bare, by_source, pm25_by_source, operations, facility.site.rules)
                items.append(replace(rated, gaps=(*criterion.gaps, *gaps)))
                rate_facts += replacements
    if problems:
        raise InputError.of(problems)
    return Requirements(tuple(items), derivations, tuple(without_limit), (*facts, *rate_facts))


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
    rules: str,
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
        if operation.daily_sum is not None:
            refined, replaced = source_rate(
                entries, pm25_entries, requirement, operation, part_day, with_hourly_factors=True
            )
            refined_rates[source] = refined or rate
            facts += replaced
    at_permitted_rates = max(
        permitted_ratio(entries, requirement.period, operations[source].hours) for source, entries in by_source.items()
    )
    rated = replace(
        requirement,
        rates=screen_rates,
        refined_rates=refined_rates,
        unrated=tuple(unrated),
        at_permitted_rates=at_permitted_rates,
    )
    return rated, facts
