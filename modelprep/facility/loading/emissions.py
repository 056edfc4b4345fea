"""What a document's sources emit, with one spelling for each source and each pollutant."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

from modelprep.facility.entries import Document, Entry, identifier
from modelprep.facility.loading import neighbours
from modelprep.facility.loading.mixtures import Mixtures
from modelprep.facility.loading.register import Mention, Register
from modelprep.facility.loading.validation import valid_records
from modelprep.facility.model.blasting import BLASTING, Blasting
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.mixtures import Mixture
from modelprep.facility.model.pollutants import Pollutant, PollutantData, folded
from modelprep.facility.model.scenarios import Scenario
from modelprep.facility.model.settings import (
    AdditiveGroup,
)
from modelprep.facility.reading import Reading
from postproc.support.wording import nearest

_MOST_SUGGESTIONS = 50  # each compares one name with every ID


class Emitted(NamedTuple):
    """What a facility emits, with one spelling for each source and each pollutant."""

    emissions: tuple[Emission, ...]
    blasting: list[Blasting]
    pollutants: tuple[Pollutant, ...]
    unemitted: tuple[Pollutant, ...]
    additive_groups: tuple[AdditiveGroup, ...]
    source_ids: dict[str, str]
    mixtures: tuple[Mixture, ...]
    scenarios: tuple[Scenario, ...]
    neighbour_emissions: tuple[Emission, ...]


def read_emitted(document: Document, scenarios: list[Scenario], reading: Reading) -> Emitted:
    """The emissions, blasting operations, pollutants and additive groups of a document that has these scenarios."""
    blasting = valid_records(Blasting, document["blasting"], reading)
    by_period = {identifier(e, "source").casefold() for e in document["emission"] if e.values.get("period")}
    for entry, operation in blasting:
        document["emission"] += _blasting_emissions(operation, entry, is_apart=operation.source.casefold() in by_period)
    mixtures = Mixtures(document, reading)
    typed_emissions = list(mixtures.speciated(valid_records(Emission, document["emission"], reading)))
    described = valid_records(PollutantData, document["pollutant"], reading)

    mentions = [Mention(entry, data.name, data.cas) for entry, data in described]
    of_neighbours = {identifier(entry).casefold() for entry in document["source"] if neighbours.is_neighbour(entry)}
    typed_emissions.sort(key=lambda pair: pair[1].source.casefold() in of_neighbours)  # its own spellings come first
    mentions += [Mention(entry, emission.pollutant, emission.cas) for entry, emission in typed_emissions]
    for index, (entry, scenario) in enumerate(zip(document["scenario"], scenarios, strict=False)):
        parts = list(mixtures.speciated(((entry, emission) for emission in scenario.emissions), scenario.name))
        mentions += [Mention(place, emission.pollutant, emission.cas) for place, emission in parts]
        scenarios[index] = dataclasses.replace(scenario, emissions=tuple(emission for _, emission in parts))
    register = Register(mentions, reading)
    source_ids = _source_ids(document, scenarios, reading)

    def renamed(emission: Emission) -> Emission:
        return _renamed(emission, source_ids.get(emission.source.casefold()), register.name_of(emission.pollutant))

    emissions = tuple(renamed(e) for _, e in typed_emissions if e.source.casefold() not in of_neighbours)
    others = tuple(renamed(e) for _, e in typed_emissions if e.source.casefold() in of_neighbours)
    scenarios = [dataclasses.replace(s, emissions=tuple(map(renamed, s.emissions))) for s in scenarios]
    own = (*emissions, *(emission for scenario in scenarios for emission in scenario.emissions))
    pollutants = register.emitted((emission.pollutant for emission in own), described)
    groups = tuple(_additive_groups(document, register, {pollutant.name for pollutant in pollutants}, reading))
    # An operation may name a source that does not exist. That is among the problems, and no facility is built then.
    operations = []
    if not reading.problems:
        operations = [operation.renamed(source_ids, register.name_of) for _, operation in blasting]
    unemitted = register.unemitted(pollutants, (data for _, data in described))
    finished = mixtures.finished(source_ids, register.name_of)
    return Emitted(emissions, operations, pollutants, unemitted, groups, source_ids, finished, tuple(scenarios), others)


def _blasting_emissions(blasting: Blasting, entry: Entry, *, is_apart: bool) -> Iterator[Entry]:
    """Yield the ``[[emission]]`` entries of a blasting operation. Total PM has no ambient limit, and gets none.

    ``is_apart`` marks them so that the source's rates for single periods add to them, and do not restate them.
    """
    dust = blasting.controlled
    rates: list[tuple[str, str, float]] = [("PM10", "", dust.pm10), ("PM2.5", "", dust.pm25)]
    rates += [(metal.pollutant, metal.cas or "", dust.pm * metal.fraction) for metal in blasting.metals]
    for pollutant, cas, rate_g_s in rates:
        values = {
            "source": blasting.source,
            "pollutant": pollutant,
            "cas": cas,
            "rate": f"{rate_g_s!r} g/s",
            "controlled": bool(blasting.control or blasting.pm10_control),
        }
        if is_apart:
            values["part_of"] = BLASTING
        yield Entry(values, entry.file, entry.place, entry.places, entry.label)


def _renamed(emission: Emission, source: str | None, pollutant: str) -> Emission:
    """An emission with this ``source`` ID and ``pollutant`` name in place of its own spellings of them."""
    same = (emission.source, emission.pollutant) == (source, pollutant)
    return emission if same else emission.model_copy(update={"source": source, "pollutant": pollutant})


def _source_ids(document: Document, scenarios: list[Scenario], reading: Reading) -> dict[str, str]:
    """Each source's ID by its form in small letters.

    An emission that names no source is reported as a problem, and a source with no emission gets a warning.
    """
    ids = {identifier(entry).casefold(): identifier(entry) for entry in document["source"]}
    named = set()
    for entry in (*document["emission"], *document["blasting"]):
        name = identifier(entry, "source")
        named.add(name.casefold())
        if name and name.casefold() not in ids and reading.whole:
            guess = nearest(name, ids.values()) if len(reading.problems) < _MOST_SUGGESTIONS else None
            cure = f'Did you mean "{guess}"?' if guess else "Add that source, or correct the ID."
            reading.problems.append(entry.problem("source", f'there is no source "{name[:60]}"', cure))
    named.update(emission.source.casefold() for scenario in scenarios for emission in scenario.emissions)
    for entry in document["source"]:
        if identifier(entry).casefold() not in named:
            problem = entry.problem("", "it has no emission", "Add its emissions, if it has any.")
            reading.warn(problem, "used", sources=[identifier(entry)])
    return ids


def _additive_groups(
    document: Document, register: Register, emitted: set[str], reading: Reading
) -> Iterator[AdditiveGroup]:
    """Yield each ``[[additive]]`` group, with its members under the names that the facility keeps.

    A member that is a criteria pollutant, or is not among the ``emitted`` names, is a problem.
    """
    # A pollutant whose only emission is faulty has been reported once already.
    typed = {folded(identifier(entry, "pollutant")) for entry in document["emission"]}
    for entry, group in valid_records(AdditiveGroup, document["additive"], reading):
        members = []
        for name in group.pollutants:
            if (pollutant := register.find(name)) and pollutant.name in emitted and not pollutant.criteria:
                members.append(pollutant.name)
            elif pollutant and pollutant.criteria:
                reading.problems.append(
                    entry.problem("pollutants", f"{name} goes to its federal standard", "Remove it.")
                )
            elif folded(name) not in typed and reading.whole:
                guess = nearest(name, emitted)
                cure = f'Did you mean "{guess}"?' if guess else "Name it as its emissions do."
                reading.problems.append(entry.problem("pollutants", f'no source emits "{name}"', cure))
        yield group.model_copy(update={"pollutants": tuple(dict.fromkeys(members))})
