"""The ways in which a facility runs: its loads and fuels, and the sources that cannot run together."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Annotated

from pydantic import Field

from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.fields import Fault, Name, OneOrMore, Record, Text, number
from modelprep.facility.model.sources import Source
from modelprep.facility.model.units import BadValueError

BASE = "Base"
"""The name of the scenario that is the facility as written."""
MOST_SCENARIOS = 200
"""With every combination of the sources that cannot run together."""


class ScenarioTable(Record):
    """``[[scenario]]`` as typed. Its ``source`` and ``emission`` entries are checked like the facility's own."""

    name: Name
    description: Text = ""
    off: Annotated[tuple[Name, ...], OneOrMore] = ()
    source: Annotated[tuple[dict[str, object], ...], OneOrMore] = ()
    emission: Annotated[tuple[dict[str, object], ...], OneOrMore] = ()


class ExclusiveGroup(Record):
    """``[[exclusive]]``: sources of which no more than ``at_most`` run at once."""

    sources: Annotated[tuple[Name, ...], Field(min_length=2, max_length=50)]
    at_most: Annotated[int, number(1, 49, whole=True)] = 1

    def faults(self) -> list[Fault]:
        """A group is at fault if it lets all its sources run."""
        if self.at_most >= len({name.casefold() for name in self.sources}):
            return [("at_most", BadValueError("it lets all these sources run together", "Lower it, or add a source."))]
        return []


@dataclass(frozen=True)
class Scenario:
    """One way to run the facility, as what differs from the facility as written. Sources go by their own IDs."""

    name: str
    off: frozenset[str] = frozenset()
    variants: Mapping[str, Source] = field(default_factory=dict)
    """For each source that it changes, the changed one, under an ID of its own such as "BOILER (Half load)"."""
    emissions: tuple[Emission, ...] = ()
    """Each stands in place of all of the facility's entries for that source and pollutant."""
    stated: ScenarioTable | None = None
    """None for the facility as written."""


def idle_sets(groups: Sequence[ExclusiveGroup], off: Collection[str] = ()) -> list[frozenset[str]]:
    """Each way to idle just enough sources that no group has too many running, beside those that are ``off``.

    With at most two of A, B and C, the result is {C}, {B} and {A}. With no group it is one empty set. The search stops
    early once it has over `MOST_SCENARIOS` ways, and then returns more than that many.
    """
    ways = [frozenset[str]()]
    for group in groups:
        more: dict[frozenset[str], None] = {}
        for idle in ways:
            able = [name for name in group.sources if name not in idle and name not in off]
            for running in combinations(able, min(group.at_most, len(able))):
                more[idle.union(able).difference(running)] = None
                if len(more) > 5 * MOST_SCENARIOS:
                    return list(more)
        ways = [idle for idle in more if not any(other < idle for other in more)]
    return ways
