"""The sources that one scenario runs for part of the time, while the other hours may be run as in another scenario.

A boiler that burns oil for 500 hours burns gas for the rest of the year, and a standby engine that runs for 500 hours
leaves the rest to the boiler. Each scenario alone then understates a mean over those hours.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from modelprep.facility.model.facility import Facility
from modelprep.facility.model.scenarios import BASE, Scenario
from modelprep.facility.model.sources import Source
from modelprep.methods.rates import SAME_RATE, schedule
from modelprep.methods.requirements import Requirement
from modelprep.methods.scenarios import combinations_of
from modelprep.methods.shrouds import shroud_factor
from modelprep.methods.timing import takes_yearly_mean
from postproc.verdict.coverage import YEAR_HOURS


class PartTimer(NamedTuple):
    """A source as it runs in the scenario of one requirement."""

    requirement: Requirement
    source: str
    hours_of: str
    """The ID whose hours it uses. Part-timers that have the same cannot all use them, so only the highest counts."""


def part_timers(facility: Facility, requirements: Iterable[Requirement]) -> dict[Requirement, list[PartTimer]]:
    """For each requirement that has any, the other scenarios' sources that may add to its value.

    A significant impact level and its standard count as one limit.
    """
    alike: dict[tuple[str, str, str], list[Requirement]] = {}
    for r in requirements if facility.scenarios else ():
        alike.setdefault((r.pollutant_name, r.period, r.kind.replace("sil", "naaqs")), []).append(r)
    of_base = {name for name, _ in combinations_of(facility, Scenario(BASE))} if alike else set()
    return {r: found for group in alike.values() for r, found in _of_one_limit(facility, group, of_base)}


def _of_one_limit(
    facility: Facility, group: Sequence[Requirement], of_base: set[str]
) -> Iterator[tuple[Requirement, list[PartTimer]]]:
    """Yield each scenario's requirement of one limit, with the part-timers that it lacks, if there are any.

    ``of_base`` names the ways to run the facility as written.
    """
    weights = {r: _weights(r) for r in group}
    as_written = {name for r in group if r.scenario in of_base for name in weights[r]}
    in_some = {name for r in group for name in weights[r]}
    only_in_some = {name for name in in_some if any(name not in weights[r] for r in group)}
    may_add = {name for name in only_in_some if group[0].period == "annual" or name not in as_written}
    shortened, credited = [], []
    for r in group:
        for name in (name for name in weights[r] if name not in r.neighbours):
            written, changed = facility.source_by_id[name], facility.source_by_id[r.modeled_as(name)]
            if changed is not written and _share_of_time(changed, r) < _share_of_time(written, r):
                shortened.append(PartTimer(r, name, r.modeled_as(name)))
            elif name in may_add and _has_idle_hours(facility, r, name):
                credited.append(PartTimer(r, name, name))

    def holds(other: Requirement, own: Requirement, sources: set[str]) -> bool:
        """Whether the ``other`` scenario runs these ``sources`` and all that ``own`` does, at no lower rates."""
        return sources <= weights[other].keys() and all(
            other.modeled_as(name) == own.modeled_as(name) and weights[other].get(name, 0.0) * SAME_RATE >= g_s
            for name, g_s in weights[own].items()
        )

    for r in group:
        others = [one for one in credited if one.source not in weights[r] and one.requirement.scenario != r.scenario]
        if r.kind == "sil":
            others = [one for one in others if one.source in facility.project]
        found = others if any(one.requirement is r for one in shortened) else [*shortened, *others]
        sources = {one.source for one in found}
        if found == others and all(holds(other, r, sources) for other in {one.requirement for one in found}):
            continue  # another scenario is this one with them added
        yield r, found


def _weights(requirement: Requirement) -> dict[str, float]:
    """By ID, the g/s of each source that adds to a requirement's value, with any credit for a part day."""
    rates = requirement.refined_rates
    return {name: rate.modeled_g_s * rate.day_factor for name, rate in rates.items() if rate.modeled_g_s > 0}


def _share_of_time(source: Source, requirement: Requirement) -> float:
    """The share of a limit's period for which a source runs at its full rate; 1 where that earns no credit."""
    hours = schedule(source)
    if requirement.period == "annual" or (source.intermittent and takes_yearly_mean(requirement)):
        return hours.year * hours.load / YEAR_HOURS
    return hours.day * hours.load / 24 if requirement.period in ("24-hr", "month") else 1.0


def _has_idle_hours(facility: Facility, requirement: Requirement, name: str) -> bool:
    """Whether a source runs for only part of a limit's period, by its hours or by an average below its highest rate."""
    source, rate = facility.source_by_id[requirement.modeled_as(name)], requirement.refined_rates[name]
    is_averaged = rate.modeled_g_s * SAME_RATE < rate.permitted_g_s * shroud_factor(source).factor
    return _share_of_time(source, requirement) < 1 or (is_averaged and requirement.period in ("24-hr", "annual"))
