"""The keys that a facility states, each with its entry in the ledger."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from modelprep.assess.ledger.uses import REPLACED_BY_THE_SCREEN, USES
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.fields import Record
from postproc.verdict.ledger import Fact, not_honoured, replaced, used


@dataclass
class StatedKey:
    """The sources or the pollutants that state a key, in order. A key of the whole facility has neither."""

    sources: dict[str, None] = field(default_factory=dict)
    pollutants: dict[str, None] = field(default_factory=dict)


def stated_keys(facility: Facility) -> dict[str, StatedKey]:
    """Every key that the user gave, in a file or a table, by a name like ``source.height``."""
    keys: dict[str, StatedKey] = {}

    def note(table: str, record: Record | None, source: str = "", pollutant: str = "") -> None:
        """Add the keys that one record of a table states, with the source or pollutant that it is about."""
        if record is None:
            return
        for key in sorted(record.model_fields_set):
            name = f"{table}.{key}"
            if name not in keys:
                keys[name] = StatedKey()
            if source:
                keys[name].sources[source] = None
            if pollutant:
                keys[name].pollutants[pollutant] = None

    note("facility", facility.site)
    for source in facility.modeled_sources:
        note("source", source, source=facility.originals.get(source.id, source.id))
    for scenario in facility.scenarios:
        note("scenario", scenario.stated)
    for exclusive in facility.exclusive_groups:
        note("exclusive", exclusive)
    for emission in facility.every_emission:
        note("emission", emission, source=emission.source)
    for mixture in facility.mixtures:
        note("mixture", mixture.stated)
    for operation in facility.blasting:
        note("blasting", operation, source=operation.source)
    for pollutant in facility.pollutants:
        if pollutant.has_entry:
            note("pollutant", pollutant.data, pollutant=pollutant.name)
    for building in facility.buildings:
        note("building", building)
    for group in facility.additive_groups:
        note("additive", group)
    for table in ("limits", "screen", "criteria", "risk", "meteorology", "receptors", "aermod"):
        note(table, getattr(facility, table))
    return keys


def unknown_keys(facility: Facility) -> Iterator[Fact]:
    """An entry that withholds the verdict for each key that the user stated and that `USES` does not list."""
    for name, stated in stated_keys(facility).items():
        if name not in USES:
            reason, cure = f"This version of modelprep reads {name} and makes no use of it.", "Remove the key."
            yield not_honoured(name, reason, cure, sources=stated.sources, pollutants=stated.pollutants)


def usual_facts(
    facility: Facility, reported: Sequence[Fact], screened: Collection[str], refined: Collection[str]
) -> Iterator[Fact]:
    """The usual use of each stated key, for the sources and pollutants of which nothing else is ``reported``.

    ``screened`` and ``refined`` are the pollutants that the screen decides, and those that AERMOD does.
    """
    by_name: dict[str, list[Fact]] = {}
    for fact in reported:
        by_name.setdefault(fact.name, []).append(fact)
    for name, stated in stated_keys(facility).items():
        exceptions = by_name.get(name, [])
        if name not in USES or any(not fact.sources and not fact.pollutants for fact in exceptions):
            continue
        if name in REPLACED_BY_THE_SCREEN:
            yield from _use_by_aermod_alone(name, exceptions, screened, refined)
        else:
            yield from _use_by_the_rest(name, stated, exceptions)


def _use_by_aermod_alone(
    name: str, exceptions: Sequence[Fact], screened: Collection[str], refined: Collection[str]
) -> Iterator[Fact]:
    """The ledger's entries for a key that only AERMOD reads, such as ``aermod.no2``.

    It is used for the ``refined`` pollutants, which AERMOD decides, and replaced by the screen's own method for the
    ``screened`` ones. The entries name their pollutants only if there are some of both. ``exceptions`` are the entries
    already reported for the key; if there are any, they say what the screen made of it.
    """
    if refined:
        yield used(name, USES[name], pollutants=refined if screened else ())
    if (screened or not refined) and not exceptions:
        yield replaced(name, REPLACED_BY_THE_SCREEN[name], pollutants=screened if refined else ())


def _use_by_the_rest(name: str, stated: StatedKey, exceptions: Sequence[Fact]) -> Iterator[Fact]:
    """The entry that says that a key was used as usual, for whatever states it and has no entry yet.

    ``exceptions`` are the entries already reported for the key. If stacks A and B both state ``source.height`` and an
    exception names A, this entry is for B. With nothing left, there is none.
    """
    # A fact that names a pollutant as well leaves the source's other emissions as they were stated.
    excepted_sources = {source for fact in exceptions if not fact.pollutants for source in fact.sources}
    excepted_pollutants = {pollutant for fact in exceptions for pollutant in fact.pollutants}
    sources = [source for source in stated.sources if source not in excepted_sources]
    pollutants = [pollutant for pollutant in stated.pollutants if pollutant not in excepted_pollutants]
    if name == "pollutant.background":  # a table of periods, of which only some may be reported
        pollutants = list(stated.pollutants)
    of_whole_facility = not stated.sources and not stated.pollutants
    if sources or pollutants or (of_whole_facility and not exceptions):
        yield used(name, USES[name], sources=sources, pollutants=pollutants)
