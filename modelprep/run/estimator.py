"""The hourly model's answers to a facility's plain decks, in the form in which the `Superposer` gives AERMOD's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from modelprep import hourly
from modelprep.decks.aermod.plan import PlainDeck
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.source_lines import source_lines
from modelprep.decks.aermod.sources import ModelSource
from modelprep.decks.aermod.varying import WITH_OZONE
from modelprep.decks.aermod.weather import Weather
from modelprep.decks.aermod.writer import chemistry
from modelprep.facility.model.timing import HourlyEmissions
from modelprep.geometry.receptors.points import Receptors
from modelprep.hourly.runs import URBAN_SO2_DECAY
from modelprep.hourly.stream import no2_ratio
from modelprep.hourly.weather import Weather as HourlyWeather
from modelprep.hourly.weather import weather_of
from modelprep.methods.timing import emission_factors, takes_hourly_exit
from modelprep.run.dated_values import DatedValues
from modelprep.run.pieces.series import background_by_hour
from postproc.averages.averager import Average, Averager
from postproc.readers import aermet
from postproc.readers.base import Progress
from postproc.readers.deck import Deck, parse_deck
from postproc.support.errors import InputError

Floats = NDArray[np.float64]
_File = TypeVar("_File", bound=aermet.WeatherFile)
_Release = tuple[ModelSource, HourlyEmissions | None, bool]
"""What sets a source's plume in every hour: the source, any hourly file, and whether the pollutant decays."""

_AT_ONCE = 4_000_000  # hourly values in memory
_NUDGE = 1e-6  # of a source's rate
_WORTH_A_BAR = 200  # receptors


class Estimator:
    """Answers any number of decks in one pass over their sources. Its setups must all have this ``weather``."""

    def __init__(self, weather: Weather, progress: Progress | None = None) -> None:
        self._files, self._hours, self._progress = weather, weather.hours, progress
        self._stated: dict[ModelSource, Deck] = {}
        self._names: dict[_Release, list[str]] = {}
        self._sources: dict[str, hourly.Source] = {}

    def not_modeled(self, setup: Setup, deck: PlainDeck) -> list[str]:
        """The names of all that a deck needs and the model lacks, such as "OPENPIT sources". Empty if nothing."""
        kind = chemistry(setup, deck.pollutant)
        names = [f"NO2 by {kind}"] if kind in WITH_OZONE else []
        names += [name for source in deck.rates for name in hourly.not_modeled(self._as_stated(setup.by_id[source]))]
        try:
            self._weather  # noqa: B018
        except InputError as error:
            names.append(f"this weather ({error.problems[0].message})")
        return list(dict.fromkeys(names))

    def statistics(
        self, setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors
    ) -> list[Mapping[Average, DatedValues]]:
        """For each deck, the µg/m³ and date at each receptor of every average that it asks for.

        Decks whose rates are all in one proportion, as those of a lone source are, share one series of hours.
        """
        totals: dict[str, hourly.Total] = {}
        wanted: dict[str, dict[Average, None]] = {}
        names: dict[object, str] = {}
        of_decks = []
        for deck in decks:
            total, scale = self._total(setup, deck), 1.0
            if total.arm2 is None and total.background is None and all(a.above is None for a in deck.averages):
                scale = max(map(abs, total.weights.values())) or 1.0
                total = hourly.Total({name: float(f"{g_s / scale:.12g}") for name, g_s in total.weights.items()})
            alike = tuple(total.weights.items()), bool(total.arm2), deck.hourly_background
            name = names.setdefault(alike, str(len(names)))
            totals[name] = total
            wanted.setdefault(name, {}).update(dict.fromkeys(deck.averages))
            of_decks.append((name, scale))
        progress = self._progress if len(receptors) >= _WORTH_A_BAR else None
        found = hourly.averages_of(self._run(totals, receptors), wanted, progress)
        undated = np.zeros(len(receptors), np.int64)
        return [
            {
                average: DatedValues(scale * result.values, undated if result.dates is None else result.dates)
                for average, result in found[name].items()
            }
            for name, scale in of_decks
        ]

    def hourly(
        self, setup: Setup, deck: PlainDeck, project: Sequence[str], receptors: Receptors
    ) -> Iterator[tuple[slice, Floats, Floats]]:
        """Yield a deck's hourly µg/m³ a few receptors at a time: their slice, the total, and the ``project``'s part.

        Both are receptors × hours, and the total has any background that varies.
        """
        total = self._total(setup, deck)
        totals = {"all": total, "project": hourly.Total(self._weights(setup, deck, project), None, total.arm2)}
        for span, (of_all, of_project) in self._series(totals, receptors):
            yield span, of_all, of_project

    def shares(self, setup: Setup, requests: Sequence[tuple[PlainDeck, Average, Receptors]]) -> list[dict[str, float]]:
        """For each deck, average and one receptor, the fraction that each source adds, by its ID."""
        fractions = [dict.fromkeys(deck.rates, 1.0) for deck, _, _ in requests]
        asked = {
            n: request for n, request in enumerate(requests) if len(fractions[n]) > 1 or request[0].hourly_background
        }
        if not asked:
            return fractions
        releases = {
            self._parts(setup, deck, source)[0]: hourly.Total(dict.fromkeys(self._parts(setup, deck, source), 1.0))
            for deck, _, _ in asked.values()
            for source in deck.rates
        }
        at_each = [receptor for _, _, receptor in asked.values()]
        receptors = sum(at_each[1:], at_each[0]).distinct()
        for span, values in self._series(releases, receptors):
            at_1_g_s, places = dict(zip(releases, values, strict=True)), receptors[span].places
            for number, (deck, average, receptor) in asked.items():
                if receptor.places[0] in places:
                    row = places.index(receptor.places[0])
                    plumes = [g_s * at_1_g_s[self._parts(setup, deck, s)[0]][row] for s, g_s in deck.weights.items()]
                    fractions[number] = self._fractions(setup, deck, average, np.array(plumes))
        return fractions

    def _fractions(self, setup: Setup, deck: PlainDeck, average: Average, plumes: Floats) -> dict[str, float]:
        """Each source's fraction of an average, from ``plumes``, their µg/m³ as sources × hours at one receptor.

        Raising a source's hours by a millionth moves the average in proportion to its part. A background that varies
        takes a part too, by as much as it is above its lowest hour.
        """
        total = self._total(setup, deck)
        if total.arm2:
            plumes = plumes * no2_ratio(plumes.sum(axis=0), total.arm2)
        whole = plumes.sum(axis=0)
        if deck.hourly_background and total.background is not None:
            whole = whole + total.background
            plumes = np.vstack([plumes, np.maximum(total.background - deck.hourly_background.lowest, 0.0)])
        averager = Averager(self._hours, len(plumes) + 1, [average])
        averager.add(np.vstack([whole, whole + _NUDGE * plumes]).T)
        result = averager.result(average)
        assert result is not None
        moves = result.values[1:] - result.values[0]
        return dict(zip(deck.rates, (moves / (moves.sum() or 1.0)).tolist(), strict=False))

    def _series(self, totals: Mapping[str, hourly.Total], receptors: Receptors) -> Iterator[tuple[slice, Floats]]:
        """Yield a slice of the receptors, and the µg/m³ there as totals × receptors × hours."""
        step = max(1, _AT_ONCE // (len(totals) * len(self._hours)))
        for start in range(0, len(receptors), step):
            span = slice(start, min(start + step, len(receptors)))
            blocks = list(hourly.hourly_blocks(self._run(totals, receptors[span])))
            yield span, np.concatenate(blocks, axis=1).swapaxes(1, 2)

    def _run(self, totals: Mapping[str, hourly.Total], receptors: Receptors) -> hourly.HourlyRun:
        """The model's run for some totals at some receptors."""
        placed = hourly.Receptors(receptors.x, receptors.y, receptors.elevation, receptors.hill, receptors.height)
        return hourly.HourlyRun(self._weather, self._sources, placed, totals)

    def _total(self, setup: Setup, deck: PlainDeck) -> hourly.Total:
        """A deck as a sum of sources, with its background by the hour and its ARM2."""
        weights = self._weights(setup, deck, list(deck.rates))
        background = np.asarray(background_by_hour(setup, deck)) if deck.hourly_background else None
        return hourly.Total(
            weights, background, hourly.Arm2(weights) if chemistry(setup, deck.pollutant) == "ARM2" else None
        )

    def _weights(self, setup: Setup, deck: PlainDeck, sources: Sequence[str]) -> dict[str, float]:
        """The g/s of some of a deck's ``sources``, by the model's name for each of their parts."""
        g_s = deck.weights
        return {part: g_s[source] for source in sources for part in self._parts(setup, deck, source)}

    def _parts(self, setup: Setup, deck: PlainDeck, source: str) -> list[str]:
        """The model's names for the parts of one of a deck's sources, which together emit 1 g/s. A road has many."""
        model, file = setup.by_id[source], deck.rates[source].hourly
        decays = chemistry(setup, deck.pollutant) == "urban SO2"
        if (model, file, decays) not in self._names:
            dates, exits = self._hours.dates, {}
            pattern = emission_factors(model.source)
            factors = file.shares(dates) if file else pattern.at(dates) if pattern else None
            if file and takes_hourly_exit(model.source):
                columns = (
                    ("temperature", "temperature_k", file.temperatures),
                    ("velocity", "velocity_m_s", file.velocities),
                )
                exits = {
                    name: np.nan_to_num(column.at(dates), nan=model.parameters[key])
                    for key, name, column in columns
                    if column and key in model.parameters
                }
            city = hourly.City(setup.urban_population) if setup.urban_population else None
            parts = {
                f"{name} {len(self._names)}": hourly.Source(stated, factors, exits, city, URBAN_SO2_DECAY * decays)
                for name, stated in self._as_stated(model).sources.items()
            }
            self._sources |= parts
            self._names[model, file, decays] = list(parts)
        return self._names[model, file, decays]

    def _as_stated(self, model: ModelSource) -> Deck:
        """A source at 1 g/s, read back from the very lines that AERMOD is given."""
        if model not in self._stated:
            self._stated[model] = parse_deck(f"SO STARTING\n{source_lines(model, 1.0, '', factors=False)}SO FINISHED\n")
        return self._stated[model]

    @cached_property
    def _weather(self) -> HourlyWeather:
        """All the years of weather, as the model takes them."""
        surface = _joined([aermet.read_surface(path) for path in self._files.surface_files])
        profile = _joined([aermet.read_profile(path) for path in self._files.profile_files])
        return weather_of(replace(surface, hours=self._hours), profile, self._files.station_elevation)


def _joined(files: Sequence[_File]) -> _File:
    """The first of some weather files, with the rows of them all."""
    names = [name for name in files[0].columns if all(name in file.columns for file in files)]
    return replace(files[0], columns={name: np.concatenate([file.columns[name] for file in files]) for name in names})
