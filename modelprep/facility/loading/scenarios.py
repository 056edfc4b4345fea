"""The ``[[scenario]]`` and ``[[exclusive]]`` tables of a facility file, checked against its sources."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from modelprep.facility.entries import Document, Entry, identifier, label
from modelprep.facility.loading.neighbours import is_neighbour
from modelprep.facility.loading.validation import validate
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.scenarios import BASE, MOST_SCENARIOS, ExclusiveGroup, Scenario, ScenarioTable, idle_sets
from modelprep.facility.model.sources import BuoyantLine, Source
from modelprep.facility.reading import Reading
from postproc.support.wording import nearest

ReadSource = Callable[[Entry, Reading], Source | None]
"""Checks a typed source, and gives None if it is faulty."""

_FIXED = """type status owner consumes_increment previous_id location center southwest start end vertices
    first_vertex path lat lon elevation fence_distance terrain group"""
FIXED_KEYS = tuple(_FIXED.split())
"""The keys of a source that no scenario can change."""


class ScenarioReader:
    """Reads the scenarios of a document whose valid ``sources`` are known. Problems go to ``reading``."""

    def __init__(
        self, document: Document, sources: Sequence[tuple[Entry, Source]], read_source: ReadSource, reading: Reading
    ) -> None:
        self._document, self._read_source, self._reading = document, read_source, reading
        self._typed = {identifier(entry).casefold(): entry for entry in document["source"]}
        self._sources = {source.id: source for _, source in sources}
        self._variants: list[tuple[Source, Source]] = []  # each changed source, under its own ID and its new one

    def scenarios(self) -> list[Scenario]:
        """Each ``[[scenario]]``. Its emissions still spell their pollutants as they were typed."""
        scenarios, names = [], {BASE.casefold()}
        for entry in self._document["scenario"]:
            if (table := validate(ScenarioTable, entry, self._reading)) is None:
                continue
            if table.name.casefold() in names:
                cure = f'Give each its own name. "{BASE}" is the facility as written.'
                self._report(entry, "name", f'there is already a scenario "{table.name}"', cure)
            names.add(table.name.casefold())
            off = frozenset(filter(None, (self._own_id(entry, "off", name) for name in table.off)))
            changed = self._changed_sources(entry, table, off)
            variants = {name: self._variant(source, table.name) for name, source in changed.items()}
            scenarios.append(Scenario(table.name, off, variants, tuple(self._emissions(entry, table, off)), table))
        return scenarios

    def exclusive_groups(self, scenarios: Sequence[Scenario]) -> tuple[ExclusiveGroup, ...]:
        """Each ``[[exclusive]]``, with its IDs as the sources spell them. Too many combinations are a problem."""
        groups = []
        for entry in self._document["exclusive"]:
            if group := validate(ExclusiveGroup, entry, self._reading):
                members = tuple(dict.fromkeys(filter(None, (self._own_id(entry, "sources", n) for n in group.sources))))
                for name in filter(self._line_group, members):
                    cure = "Turn it off in a [[scenario]] instead."
                    self._report(entry, "sources", f"{name} rises together with other buoyant lines", cure)
                groups.append(group.model_copy(update={"sources": members}))
        if sum(len(idle_sets(groups, scenario.off)) for scenario in (Scenario(BASE), *scenarios)) > MOST_SCENARIOS:
            entry = (self._document["exclusive"] or self._document["scenario"])[-1]
            cure = "Use fewer scenarios, or leave out a group whose sources pass even when they all run."
            self._report(entry, "", f"the ways to run the facility are over the limit of {MOST_SCENARIOS}", cure)
        return tuple(groups)

    def _report(self, entry: Entry, key: str, message: str, cure: str) -> None:
        self._reading.problems.append(entry.problem(key, message, cure))

    def _own_id(self, entry: Entry, key: str, name: str) -> str:
        """The ID of the facility's own source that ``key`` names; empty, with a problem, if there is none."""
        typed = self._typed.get(name.casefold())
        if typed is None:
            guess = nearest(name, map(identifier, self._typed.values()))
            cure = f'Did you mean "{guess}"?' if guess else "Name one of the facility's [[source]] entries by its id."
            if self._reading.whole:
                self._report(entry, key, f'there is no source "{name[:60]}"', cure)
            return ""
        if is_neighbour(typed):
            cure = "A nearby or retired source is the same in every scenario."
            self._report(entry, key, f"{identifier(typed)} is not one of the facility's own sources", cure)
            return ""
        return identifier(typed)

    def _running_id(self, entry: Entry, key: str, off: frozenset[str]) -> str:
        """The ID of the source that a scenario's inner entry changes; empty, with a problem, if it cannot."""
        if not identifier(entry, key):
            self._report(entry, key, "it is missing", "Name the source that changes.")
            return ""
        name = self._own_id(entry, key, identifier(entry, key))
        if name in off:
            self._report(entry, key, f"{name} is both changed and off", "Keep one of the two.")
            return ""
        return name

    def _changed_sources(self, scenario: Entry, table: ScenarioTable, off: frozenset[str]) -> dict[str, Source]:
        """By ID, each source that a scenario changes, with its keys in place of the facility's."""
        changed: dict[str, Source] = {}
        for number, values in enumerate(table.source, start=1):
            entry = _inner(scenario, "source", number, values)
            if (name := self._running_id(entry, "id", off)) not in self._sources:
                continue
            if name in changed:
                self._report(entry, "id", f"{name} is changed twice", "Merge the two entries.")
            elif fixed := [key for key in values if key in FIXED_KEYS]:
                cure = "Add a second [[source]], and list the two under [[exclusive]]."
                self._report(entry, fixed[0], "a scenario cannot change where a source is, or what it is", cure)
            else:
                kept = dict(self._typed[name.casefold()].values)
                for keys in self._sources[name].one_of:  # a velocity stands in place of a flow
                    if any(key in values for key in keys):
                        kept = {key: value for key, value in kept.items() if key not in keys}
                if source := self._read_source(replace(entry, values={**kept, **values, "id": name}), self._reading):
                    changed[name] = source
        changed = {name: source for name, source in changed.items() if vars(source) != vars(self._sources[name])}
        # Buoyant lines rise together, so where one is changed or off, the rest of its group are another group.
        touched = set(filter(None, map(self._line_group, (*changed, *off))))
        for name, source in self._sources.items():
            if self._line_group(name) in touched and name not in off:
                group = f"{self._line_group(name)} ({table.name})"
                changed[name] = changed.get(name, source).model_copy(update={"group": group})
        return changed

    def _line_group(self, name: str) -> str:
        """The group of the buoyant line with this ID, in small letters; empty for any other source."""
        source = self._sources.get(name)
        return source.group.casefold() if isinstance(source, BuoyantLine) else ""

    def _variant(self, changed: Source, scenario: str) -> Source:
        """A changed source under a new ID. Scenarios that change it alike share one, so that it is run once."""
        for earlier, variant in self._variants:
            if vars(earlier) == vars(changed):
                return variant
        name = f"{changed.id} ({scenario})"
        while name.casefold() in self._typed:
            name += "+"
        self._variants.append((changed, changed.model_copy(update={"id": name})))
        return self._variants[-1][1]

    def _emissions(self, scenario: Entry, table: ScenarioTable, off: frozenset[str]) -> Iterator[Emission]:
        """Yield a scenario's valid emissions, each with its source's ID as the facility spells it."""
        for number, values in enumerate(table.emission, start=1):
            entry = _inner(scenario, "emission", number, values)
            name = self._running_id(entry, "source", off)
            if name and (emission := validate(Emission, entry, self._reading)):
                yield emission.model_copy(update={"source": name})


def _inner(scenario: Entry, table: str, number: int, values: dict[str, object]) -> Entry:
    """One of a scenario's ``source`` or ``emission`` entries, placed at its row, or at the line where those begin."""
    place = scenario.places.get(f"{table}.{number}") or scenario.places.get(table, scenario.place)
    start = f"{table}.{number}."
    places = {key.removeprefix(start): scenario.places[key] for key in scenario.places if key.startswith(start)}
    return Entry(values, scenario.file, place, places, label=f"{scenario.label}, {label(table, values)}")
