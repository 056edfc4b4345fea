"""The series of hourly values that plain decks are sums of, and the jobs that give them."""

from __future__ import annotations

import hashlib
import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from modelprep.decks.aermod.plan import PlainDeck
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.sources import ModelSource
from modelprep.decks.aermod.varying import Chemistry, Varying
from modelprep.decks.aermod.weather import Weather
from modelprep.decks.aermod.writer import (
    MOST_HOURLY_FILES,
    NO2_CHEMISTRY,
    chemistry,
    deck_sources,
    hourly_deck,
    hourly_inputs,
    statements,
)
from modelprep.methods.timing import emission_factors
from modelprep.run.pieces.scratch import COMPACT, HOURLY
from modelprep.run.programs.aermod import Job

OVERHEAD = 20
"""Reading the weather costs a run as much as this many receptors of one stack."""

_WORTHWHILE = 20 * OVERHEAD  # sources share a run until it has this many source-receptors
_SPREAD_COST = 10  # AERMOD integrates over an area, a line or a pit, which takes as long as many stacks
_SLOW_HOURS = 2000  # with less weather, a few receptors are done before a second run has started


@dataclass(frozen=True)
class Series:
    """Hourly values from one source at 1 g/s if ``unit``, else from one or more at their own rates."""

    key: str
    """A digest of its deck and the weather."""
    kind: Chemistry
    weights: tuple[tuple[str, float], ...]
    unit: bool
    cost: int
    """Roughly how long it takes at a receptor, where one stack takes 1."""
    varying: Varying = field(default_factory=Varying, compare=False)
    """The hourly files and the background that go into its run. A series at 1 g/s has none."""
    project: tuple[str, ...] = ()
    """If it holds only some sources' part of a run, their IDs."""

    def file(self, block: str) -> str:
        """The name of the file that holds this series at one group of receptors. ``block`` is that group's hash."""
        return digest(self.key, block) + HOURLY

    def compact_file(self, block: str, width: int) -> str:
        """The name of the file that holds its compact copy there, in rows of ``width`` numbers."""
        return digest(self.key, block, width) + COMPACT

    @property
    def adds_up(self) -> bool:
        """Whether it can be a term of other sums, as it can unless it is of NO2 chemistry."""
        return self.kind not in NO2_CHEMISTRY.values()


@dataclass(frozen=True, eq=False)
class Term:
    """A series times a weight, which is one number or one for each hour."""

    series: Series
    weight: float | NDArray[np.float64]

    @cached_property
    def key(self) -> str:
        """A digest of the series and of its weight in every hour."""
        return digest(self.series.key, hourly_digest(self.weight))


def hourly_digest(values: float | NDArray[np.float64]) -> str:
    """A hash of one number, or of one for each hour."""
    return hashlib.sha256(np.asarray(values, float).tobytes()).hexdigest()


def digest(*parts: object) -> str:
    """A short hash of the text of some parts, to name what depends on them."""
    return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()[:32]


def weather_of(setup: Setup) -> Weather:
    """The setup's weather, for code that is reached only when there is some."""
    assert setup.weather is not None
    return setup.weather


@lru_cache(maxsize=1)
def packed(weather: Weather) -> dict[str, bytes]:
    """The weather files by name, compressed to go with a job."""
    return {name: zlib.compress(text.encode("ascii", "replace"), 1) for name, text in weather.texts.items()}


def packed_with(weather: Weather, hourly_files: Mapping[str, str]) -> dict[str, bytes]:
    """The weather files and the texts of a deck's hourly files by name, compressed to go with a job."""
    return packed(weather) | {name: _compressed(text) for name, text in hourly_files.items()}


@lru_cache(maxsize=8)
def _compressed(text: str) -> bytes:
    return zlib.compress(text.encode("ascii"), 1)


def background_by_hour(setup: Setup, deck: PlainDeck) -> float | NDArray[np.float64]:
    """The µg/m³ of background in each hour of a deck's outputs; 0 if they have none. Calm and missing hours have 0."""
    hours = weather_of(setup).hours
    return deck.hourly_background.at(hours.dates) * hours.valid if deck.hourly_background else 0.0


def background_to_add(setup: Setup, deck: PlainDeck) -> float | NDArray[np.float64]:
    """The µg/m³ to add to each hour of a deck's terms, before ranking. GRSM's run has its background in it already."""
    return 0.0 if deck.background_in_chemistry else background_by_hour(setup, deck)


def is_linear(setup: Setup, deck: PlainDeck) -> bool:
    """Whether a deck's values are the plain sum of its sources', as they are unless chemistry turns NOx into NO2."""
    return chemistry(setup, deck.pollutant) not in NO2_CHEMISTRY.values()


def run_at_their_rates(setup: Setup, deck: PlainDeck) -> list[str]:
    """The IDs of a deck's sources that cannot be run at 1 g/s and scaled, as their values are not in proportion.

    With NO2 chemistry, that is all of them. Otherwise it is the buoyant lines: AERMOD sums along one only until
    the concentration changes by less than 0.1 µg/m³, whatever the rate.
    """
    return [name for name in deck.rates if setup.by_id[name].line_group or not is_linear(setup, deck)]


class Terms:
    """Breaks decks into terms. Their setups may differ in their sources only."""

    def __init__(self) -> None:
        self._units: dict[tuple[Chemistry, ModelSource], Series] = {}

    def by_source(self, setup: Setup, deck: PlainDeck) -> dict[str, Term]:
        """Each source's part in a deck's hourly values, by its ID, as a series to run and a weight to multiply it by.

        The series is the source's hourly µg/m³ at 1 g/s. The weight is its g/s: one number, or one for each hour if it
        has factors or an hourly file. A buoyant line is run at its own rate, with a weight of 1. A stack whose file
        changes its rise is run with that file, at 1 g/s in its highest hour. NO2 chemistry is left out, since it does
        not add up by source.
        """
        terms = {}
        kind = chemistry(setup, deck.pollutant) if is_linear(setup, deck) else "none"
        for name, g_s in deck.weights.items():
            model, hourly = setup.by_id[name], deck.rates[name].hourly
            if model.line_group or (hourly and hourly.varies_exit):
                run_at, weight = (g_s, 1.0) if model.line_group else (1.0, g_s)
                varying = Varying({name: hourly} if hourly else {})
                terms[name] = Term(_series(setup, kind, {name: run_at}, unit=False, varying=varying), weight)
                continue
            if (kind, model) not in self._units:
                self._units[kind, model] = _series(setup, kind, {name: 1.0}, unit=True)
            dates = weather_of(setup).hours.dates
            if hourly:
                terms[name] = Term(self._units[kind, model], g_s * hourly.shares(dates))
            elif factors := emission_factors(model.source):
                terms[name] = Term(self._units[kind, model], g_s * factors.at(dates))
            else:
                terms[name] = Term(self._units[kind, model], g_s)
        return terms


def direct_term(setup: Setup, deck: PlainDeck, project: Sequence[str] = ()) -> Term:
    """A deck's hourly values as one run of all its sources at their own rates, with a weight of 1.

    With the IDs of a ``project``, they are those sources' part of that run, as its NO2 chemistry leaves it.
    """
    varying = deck.varying if deck.background_in_chemistry else Varying(deck.varying.emissions)
    kind = chemistry(setup, deck.pollutant)
    return Term(_series(setup, kind, deck.weights, unit=False, varying=varying, project=project), 1.0)


def _series(
    setup: Setup,
    kind: Chemistry,
    weights: Mapping[str, float],
    *,
    unit: bool,
    varying: Varying | None = None,
    project: Sequence[str] = (),
) -> Series:
    """Describe the hourly values of some sources together, without running them. ``weights`` are g/s by source ID.

    ``kind`` is the chemistry, and ``unit`` says that it is one source at 1 g/s, which may share a run with others. The
    key is a hash of the deck and the weather, so that the same run is found again in the scratch folder.
    """
    varying = varying or Varying()
    lines = statements(hourly_deck(setup, kind, weights, ["values"], apart=unit, varying=varying, project=project))
    cost = sum(_SPREAD_COST if part.area else 1 for name in weights for part in setup.by_id[name].parts)
    return Series(
        digest(weather_of(setup).digest, *lines), kind, tuple(weights.items()), unit, cost, varying, tuple(project)
    )


def hourly_jobs(
    setup: Setup, wanted: Sequence[Series], block: str, receptors: str, count: int, cores: int, compact_width: int = 0
) -> Iterator[Job]:
    """The runs of AERMOD that give the ``wanted`` hourly series at one group of receptors, the longest run first.

    ``receptors`` is their text as AERMOD reads it, ``count`` their number, and ``block`` the hash that names their
    files. The series are spread over enough runs for so many ``cores``, where the sources allow it and the weather is
    long enough to be worth it. With a ``compact_width``, each that adds up also gets a compact copy of that width.
    """
    weather = weather_of(setup)
    batches = _batches(wanted, count, cores if len(weather.hours) >= _SLOW_HOURS else 1)
    for batch in sorted(batches, key=lambda batch: -sum(series.cost for series in batch)):
        weights = {name: g_s for series in batch for name, g_s in series.weights}
        files = {f"{index}.bin": series.file(block) for index, series in enumerate(batch)}
        kind, varying = batch[0].kind, batch[0].varying
        deck = hourly_deck(
            setup, kind, weights, list(files), apart=batch[0].unit, varying=varying, project=batch[0].project
        )
        inputs = packed_with(weather, hourly_inputs(setup, kind, weights, varying))
        work = (len(deck_sources(setup, weights)) * count + OVERHEAD) * len(weather.hours)
        compact = {
            file: (series.compact_file(block, compact_width), compact_width)
            for file, series in zip(files, batch, strict=True)
            if compact_width and series.adds_up
        }
        yield Job(deck, receptors, inputs, count, len(weather.hours), work, files, compact=compact)


def _batches(wanted: Sequence[Series], receptors: int, cores: int) -> Iterator[Sequence[Series]]:
    """The series in groups, each of which is one run of AERMOD at so many receptors.

    A series at its own rates runs alone. Those at 1 g/s with the same chemistry share runs, so that the weather is read
    less often; but they are spread over the ``cores`` where each run still has enough work.
    """
    for series in wanted:
        if not series.unit:
            yield [series]
    most_in_a_run = min(math.ceil(_WORTHWHILE / receptors), MOST_HOURLY_FILES)
    for kind in dict.fromkeys(series.kind for series in wanted):
        units = [series for series in wanted if series.unit and series.kind == kind]
        worthwhile_runs = sum(series.cost for series in units) * receptors // OVERHEAD
        runs = max(math.ceil(len(units) / most_in_a_run), min(cores, len(units), worthwhile_runs))
        slowest_first = np.argsort([-series.cost for series in units], kind="stable")
        for run in range(runs):  # they are dealt out like cards, so that the slow ones go to different runs
            yield [units[index] for index in sorted(slowest_first[run::runs])]
