"""The hourly model on a deck in a folder: its files are found and read, and its maxima given."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from modelprep.hourly import HourlyRun, averages_asked, listed_values, require_modeled, run_of
from postproc.averages.hours import Hours
from postproc.readers import listing
from postproc.readers.aermet import read_profile, read_surface
from postproc.readers.base import ModelFile, Progress
from postproc.readers.deck import Deck, Resolver, find_file, read_deck, recognises
from postproc.readers.deck.cards import MAX_BYTES
from postproc.readers.hourly_inputs import HourlyValues, read_hourly_background, read_hourly_emissions
from postproc.support.errors import InputError
from postproc.support.text import read_text

NOT_APPROVED = "These values are from modelprep's hourly model, which follows AERMOD but is not an approved model."


@dataclass(frozen=True, kw_only=True, eq=False)
class HourlyAnswer(ModelFile):
    """A deck's answer, with the ``maxima`` and ``values`` that its listing would have."""

    facts: dict[str, Any]

    def details(self) -> dict[str, Any]:
        """Return the run's pollutant, options and counts, under the keys that a listing has them."""
        return self.facts

    def describe(self) -> list[str]:
        """Return a line on the pollutant and the counts."""
        counts = ("sources", "receptors", "hours", "calm_hours", "missing_hours")
        told = "; ".join(f"{name.replace('_', ' ')}: {self.facts[name]:,}" for name in counts)
        return [f"Pollutant: {self.facts['pollutant']}; {told}"]


def aermod_deck(path: Path) -> Deck | None:
    """Return the AERMOD or ISC deck in a file, with its included files; None if the file holds something else."""
    try:
        text = read_text(path, MAX_BYTES)
    except InputError:
        return None
    if listing.recognises(text):
        raise InputError("this is a model's listing, not a deck", file=path, cure="Use 'modelprep read' or 'audit'.")
    return read_deck(path).deck if recognises(text) else None


def read_run(deck: Deck, resolver: Resolver | None = None) -> HourlyRun:
    """Return a deck's run, with its weather and hourly files read. ``resolver`` finds them, or they are beside it."""
    require_modeled(deck)
    find = resolver or partial(find_file, folder=Path(deck.file).parent)

    def path_of(keyword: str, name: str) -> Path:
        """Return the file that a keyword names."""
        if not name:
            raise InputError(f"the deck has no {keyword}", file=deck.file)
        if (path := find(name)) is None:
            raise InputError(f"its {keyword} {name} was not found", file=deck.file, cure="Put it beside the deck.")
        return path

    surface = read_surface(path_of("SURFFILE", deck.weather.surface_file))
    profile = read_profile(path_of("PROFFILE", deck.weather.profile_file))
    if surface.completed is False:
        raise InputError("the weather is cut off", file=surface.file, cure="Fetch the whole file.")
    emissions: dict[str, HourlyValues] = {}
    for name in {source.hourly_file for source in deck.sources.values()} - {""}:
        sources = {source.id: source for source in deck.sources.values() if source.hourly_file == name}
        emissions |= read_hourly_emissions(path_of("HOUREMIS", name), sources)
    backgrounds = {
        entry.sector: read_hourly_background(path_of("BACKGRND", entry.hourly_file))
        for entry in deck.background
        if entry.hourly_file
    }
    return run_of(deck, surface, profile, emissions, backgrounds)


def answer(deck: Deck, run: HourlyRun, progress: Progress | None = None) -> HourlyAnswer:
    """Return the hourly model's answer to a deck, whose run `read_run` gave."""
    values, hours = tuple(listed_values(deck, run, progress)), run.weather.hours
    return HourlyAnswer(
        file=Path(deck.file),
        kind="hourly_model",
        model="modelprep",
        completed=True,
        title=deck.options.title,
        notes=(NOT_APPROVED, *_shortfalls(deck, hours, {(table.period, table.rank) for table in values})),
        values=values,
        facts={
            "options": list(deck.options.model_options),
            "pollutant": deck.options.pollutant,
            "periods": list(deck.options.periods),
            "sources": len(run.sources),
            "receptors": len(run.receptors),
            "groups": list(run.totals),
            "hours": len(hours),
            "calm_hours": int(hours.calm.sum()),
            "missing_hours": int(hours.missing.sum()),
        },
    )


def _shortfalls(deck: Deck, hours: Hours, given: set[tuple[str, int]]) -> Iterator[str]:
    """Yield a sentence on the statistics, by period and rank, that were not ``given``, on gaps and on faults."""
    short = [average.period for average in averages_asked(deck) if (average.period, average.rank) not in given]
    if short:
        yield f"The run is too short for some of its {', '.join(dict.fromkeys(short))} statistics, which are left out."
    if not deck.weather.day_ranges and (absent := int(hours.numbers[-1] - hours.numbers[0]) + 1 - len(hours)):
        yield f"The weather skips {absent:,} hours, which were not modeled."
    for fault in deck.faults[:5]:
        yield f"{Path(fault.file).name}, line {fault.line}: {fault.message}."
