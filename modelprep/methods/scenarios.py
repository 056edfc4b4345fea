"""The ways to run a facility that are modeled: each scenario, with each choice among sources that take turns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from modelprep.facility.model.facility import Facility
from modelprep.facility.model.scenarios import Scenario, idle_sets
from modelprep.methods.source_rates import operation_of

if TYPE_CHECKING:
    from modelprep.methods.requirements import Requirement

_ONE_HOUR_OR_LESS = ("15-min", "1-hr")


def combinations_of(facility: Facility, scenario: Scenario) -> Iterator[tuple[str, frozenset[str]]]:
    """Yield the name and the idle sources of each way to run a scenario within the ``[[exclusive]]`` groups.

    With at most one of B1 and B2, the scenario Oil is run as "Oil with B1" and "Oil with B2".
    """
    members = dict.fromkeys(name for group in facility.exclusive_groups for name in group.sources)
    for idle in idle_sets(facility.exclusive_groups, scenario.off):
        running = [name for name in members if name not in idle and name not in scenario.off]
        yield (f"{scenario.name} with {', '.join(running)}" if idle else scenario.name), idle


def taking_turns(running: Facility, requirement: Requirement) -> set[str]:
    """The IDs of the sources that cannot run at once, and that all count towards one limit even so.

    Two boilers that may each run half the year both add to the annual mean. So a group is modeled whole wherever one of
    its sources gets credit for idle hours. ``running`` is the facility in one scenario.
    """
    is_one_hour = requirement.period in _ONE_HOUR_OR_LESS and requirement.kind == "aac"

    def has_credit(name: str) -> bool:
        """Whether a source is modeled below its highest rate, in all hours or in some."""
        if (rate := requirement.refined_rates.get(name)) is None:
            return False
        source = running.source_by_id[name]
        highest_g_s = rate.permitted_g_s * operation_of(source).shroud_factor
        varies = bool(source.hourly_factors or source.monthly_factors or rate.hourly)
        return rate.modeled_g_s * rate.day_factor < highest_g_s * (1 - 1e-6) or (varies and not is_one_hour)

    return {name for group in running.exclusive_groups if any(map(has_credit, group.sources)) for name in group.sources}


def without(requirement: Requirement, source_ids: frozenset[str] | set[str]) -> Requirement:
    """The requirement with the sources of these IDs left out."""
    if not source_ids:
        return requirement
    return replace(
        requirement,
        rates={name: rate for name, rate in requirement.rates.items() if name not in source_ids},
        refined_rates={name: rate for name, rate in requirement.refined_rates.items() if name not in source_ids},
        unrated=tuple(name for name in requirement.unrated if name not in source_ids),
    )
