"""The hourly model's answers to a facility's plain decks, in the form in which the `Superposer` gives AERMOD's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from modelprep.decks.aermod.plan import PlainDeck
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.source_lines import source_lines
from modelprep.decks.aermod.sources import ModelSource
from modelprep.decks.aermod.varying import WITH_OZONE
from modelprep.decks.aermod.weather import Weather
from modelprep.decks.aermod.writer import chemistry
from modelprep.facility.model.timing import HourlyEmissions, Pattern
from modelprep.geometry.receptors.points import MOST_RECEPTORS, Receptors
from modelprep.hourly import Arm2, City, HourlyRun, Source, Total, averages_of, hourly_blocks, not_modeled
from modelprep.hourly import Receptors as HourlyReceptors
from modelprep.hourly.runs import URBAN_SO2_DECAY
from modelprep.hourly.stream import no2_ratio
from modelprep.hourly.weather import Weather as HourlyWeather
from modelprep.hourly.weather import weather_of
from modelprep.methods.timing import emission_factors, takes_hourly_exit
from modelprep.run.dated_values import DatedValues
from modelprep.run.pieces.series import background_by_hour
from postproc.averages.averager import Average, Averaged, Averager
from postproc.readers import aermet
from postproc.readers.base import Progress
from postproc.readers.deck import Deck, parse_deck
from postproc.support.errors import InputError

Floats = NDArray[np.float64]
_Timing = HourlyEmissions | Pattern | None
"""What varies a source's rate from hour to hour: a file, or its factors."""
_File = TypeVar("_File", bound=aermet.WeatherFile)

_AT_ONCE = 4_000_000  # hourly values in memory
_MOST_KEPT = 12_000_000  # hourly values
_FEW = 40  # receptors: each source's hours at so few are kept, since a search for a remedy asks for them again
_NUDGE = 1e-6  # of a source's rate
_WORTH_A_BAR = 200  # receptors


class _Release(NamedTuple):
    """What sets a source's plume in every hour, whatever its rate."""

    lines: str
    """Its lines in a deck, at 1 g/s."""
    exits: HourlyEmissions | None
    """The file of its hourly temperatures or velocities, if it has one."""
    decays: bool


class Estimator:
    """Answers any number of decks in one pass over their sources. Its setups must all have this ``weather``.

    Most receptors get their values from tables. The very highest do not, nor with ``exact_peaks`` any near them.
    """

    def __init__(self, weather: Weather, progress: Progress | None = None, *, exact_peaks: bool = False) -> None:
        self._files, self._hours, self._progress = weather, weather.hours, progress
        self._options = {"candidates": MOST_RECEPTORS} if exact_peaks else {}
        self._names: dict[object, list[str]] = {}
        self._sources: dict[str, Source] = {}
        self._kept: dict[tuple[_Release, tuple[float, ...]], Floats] = {}

    def not_modeled(self, setup: Setup, deck: PlainDeck) -> list[str]:
        """The names of all that a deck needs and the model lacks, such as "OPENPIT sources". Empty if nothing."""
        kind = chemistry(setup, deck.pollutant)
        names = [f"NO2 by {kind}"] if kind in WITH_OZONE else []
        names += [name for source in deck.rates for name in _lacking(_release(setup, deck, source).lines)]
        if isinstance(self._weather, InputError):
            names.append(f"this weather ({self._weather.problems[0].message})")
        return list(dict.fromkeys(names))

    def statistics(
        self, setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors
    ) -> list[Mapping[Average, DatedValues]]:
        """For each deck, the µg/m³ and date at each receptor of every average that it asks for."""
        sources = {_release(setup, deck, source) for deck in decks for source in deck.rates}
        if len(receptors) > _FEW or len(sources) * len(receptors) * len(self._hours) > _AT_ONCE:
            return self._in_one_pass(setup, decks, receptors)
        self._keep(setup, decks, receptors)
        sums = (self._plumes(setup, deck, receptors).sum(axis=0) + background_by_hour(setup, deck) for deck in decks)
        return [self._averaged(hours, deck.averages) for deck, hours in zip(decks, sums, strict=True)]

    def hourly(
        self, setup: Setup, deck: PlainDeck, project: Sequence[str], receptors: Receptors
    ) -> Iterator[tuple[slice, Floats, Floats]]:
        """Yield a deck's hourly µg/m³ a few receptors at a time: their slice, the total, and the ``project``'s part.

        Both are receptors × hours, and the total has any background that varies.
        """
        total = self._total(setup, deck)
        totals = {"all": total, "project": Total(self._weights(setup, deck, project), None, total.arm2)}
        step = max(1, _AT_ONCE // (2 * len(self._hours)))
        for start in range(0, len(receptors), step):
            span = slice(start, min(start + step, len(receptors)))
            of_all, of_project = self._series(totals, receptors[span])
            yield span, of_all, of_project

    def shares(self, setup: Setup, requests: Sequence[tuple[PlainDeck, Average, Receptors]]) -> list[dict[str, float]]:
        """For each deck, average and one receptor, the fraction that each source adds, by its ID."""
        fractions = [dict.fromkeys(deck.rates, 1.0) for deck, _, _ in requests]
        asked = [n for n, (deck, _, _) in enumerate(requests) if len(deck.rates) > 1 or deck.hourly_background]
        sources = {_release(setup, requests[n][0], source) for n in asked for source in requests[n][0].rates}
        step = max(1, _AT_ONCE // (len(self._hours) * len(sources) or 1))
        for start in range(0, len(asked), step):
            decks, _, places = zip(*(requests[n] for n in asked[start : start + step]), strict=True)
            self._keep(setup, decks, sum(places[1:], places[0]).distinct())
            for number in asked[start : start + step]:
                fractions[number] = self._fractions(setup, *requests[number])
        return fractions

    def _in_one_pass(
        self, setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors
    ) -> list[Mapping[Average, DatedValues]]:
        """The `statistics`, with no hours kept. Decks whose rates are in one proportion share one series of hours."""
        totals: dict[str, Total] = {}
        wanted: dict[str, dict[Average, None]] = {}
        names: dict[object, str] = {}
        of_decks = []
        for deck in decks:
            total, scale = self._total(setup, deck), 1.0
            if total.arm2 is None and total.background is None and all(a.above is None for a in deck.averages):
                scale = max(map(abs, total.weights.values())) or 1.0
                total = Total({name: float(f"{g_s / scale:.12g}") for name, g_s in total.weights.items()})
            alike = tuple(total.weights.items()), bool(total.arm2), deck.hourly_background
            name = names.setdefault(alike, str(len(names)))
            totals[name] = total
            wanted.setdefault(name, {}).update(dict.fromkeys(deck.averages))
            of_decks.append((name, scale))
        progress = self._progress if len(receptors) >= _WORTH_A_BAR else None
        found = averages_of(self._run(totals, receptors), wanted, progress, **self._options)
        return [{average: _dated(result, scale) for average, result in found[name].items()} for name, scale in of_decks]

    def _keep(self, setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors) -> None:
        """Work out the decks' sources at 1 g/s in every hour, at those of the receptors where they are not kept."""
        if len(self._kept) * len(self._hours) > _MOST_KEPT:
            self._kept.clear()
        places = places_of(receptors)
        models = {_release(setup, deck, source): setup.by_id[source] for deck in decks for source in deck.rates}
        lacking = [
            (release, row) for release in models for row, at in enumerate(places) if (release, at) not in self._kept
        ]
        if not lacking:
            return
        releases, rows = (list(dict.fromkeys(column)) for column in zip(*lacking, strict=True))
        totals = {str(n): Total(dict.fromkeys(self._parts(setup, models[r], r), 1.0)) for n, r in enumerate(releases)}
        for release, values in zip(releases, self._series(totals, receptors[rows]), strict=True):
            self._kept |= {(release, places[row]): hours for row, hours in zip(rows, values, strict=True)}

    def _plumes(self, setup: Setup, deck: PlainDeck, receptors: Receptors) -> Floats:
        """The µg/m³ from each of a deck's sources, as sources × receptors × hours, from the hours that are kept."""
        places, plumes = places_of(receptors), []
        for source, g_s in deck.weights.items():
            release, factors = _release(setup, deck, source), self._factors(_timing(setup, deck, source))
            at_1_g_s = np.array([self._kept[release, place] for place in places])
            plumes.append(at_1_g_s * (g_s if factors is None else g_s * factors))
        values = np.array(plumes)
        return values * no2_ratio(values.sum(axis=0), Arm2({})) if _has_arm2(setup, deck) else values

    def _fractions(self, setup: Setup, deck: PlainDeck, average: Average, receptor: Receptors) -> dict[str, float]:
        """Each source's fraction of an average at one receptor.

        Raising a source's hours by a millionth moves the average in proportion to its part. A background that varies
        takes a part too, by as much as it is above its lowest hour.
        """
        plumes, background = self._plumes(setup, deck, receptor)[:, 0], background_by_hour(setup, deck)
        whole = plumes.sum(axis=0) + background
        if deck.hourly_background:
            plumes = np.vstack([plumes, np.maximum(background - deck.hourly_background.lowest, 0.0)])
        values = self._averaged(np.vstack([whole, whole + _NUDGE * plumes]), [average])[average].values
        moves = values[1:] - values[0]
        return dict(zip(deck.rates, (moves / (moves.sum() or 1.0)).tolist(), strict=False))

    def _averaged(self, values: Floats, averages: Sequence[Average]) -> dict[Average, DatedValues]:
        """Each statistic at each receptor, from µg/m³ as receptors × hours."""
        averager = Averager(self._hours, len(values), averages)
        averager.add(values.T)
        return {average: _dated(result) for average in averages if (result := averager.result(average))}

    def _series(self, totals: Mapping[str, Total], receptors: Receptors) -> Floats:
        """The µg/m³ of some totals, as totals × receptors × hours."""
        return np.concatenate(list(hourly_blocks(self._run(totals, receptors))), axis=1).swapaxes(1, 2)

    def _run(self, totals: Mapping[str, Total], receptors: Receptors) -> HourlyRun:
        """The model's run for some totals at some receptors."""
        if isinstance(self._weather, InputError):
            raise self._weather
        placed = HourlyReceptors(receptors.x, receptors.y, receptors.elevation, receptors.hill, receptors.height)
        return HourlyRun(self._weather, self._sources, placed, totals)

    def _total(self, setup: Setup, deck: PlainDeck) -> Total:
        """A deck as a sum of sources, with its background by the hour and its ARM2."""
        weights = self._weights(setup, deck, list(deck.rates))
        background = np.asarray(background_by_hour(setup, deck)) if deck.hourly_background else None
        return Total(weights, background, Arm2(weights) if _has_arm2(setup, deck) else None)

    def _weights(self, setup: Setup, deck: PlainDeck, sources: Sequence[str]) -> dict[str, float]:
        """The g/s of some of a deck's ``sources``, by the model's name for each of their parts."""
        weights: dict[str, float] = {}
        g_s = deck.weights
        for source in sources:
            release, timing = _release(setup, deck, source), _timing(setup, deck, source)
            weights |= dict.fromkeys(self._parts(setup, setup.by_id[source], release, timing), g_s[source])
        return weights

    def _parts(self, setup: Setup, model: ModelSource, release: _Release, timing: _Timing = None) -> list[str]:
        """The model's names for the parts of a source, such as a road, which emit 1 g/s times its ``timing``."""
        if (release, timing) not in self._names:
            exits = {}
            if file := release.exits:
                columns = {"temperature_k": file.temperatures, "velocity_m_s": file.velocities}
                for (name, column), key in zip(columns.items(), ("temperature", "velocity"), strict=True):
                    if column:
                        exits[name] = np.nan_to_num(column.at(self._hours.dates), nan=model.parameters[key])
            city, factors = City(setup.urban_population) if setup.urban_population else None, self._factors(timing)
            parts = {
                f"{name} {len(self._names)}": Source(stated, factors, exits, city, URBAN_SO2_DECAY * release.decays)
                for name, stated in _as_stated(release.lines).sources.items()
            }
            self._sources |= parts
            self._names[release, timing] = list(parts)
        return self._names[release, timing]

    def _factors(self, timing: _Timing) -> Floats | None:
        """What a source's rate is multiplied by in each hour; None if it is steady."""
        if isinstance(timing, HourlyEmissions):
            return timing.shares(self._hours.dates)
        return timing.at(self._hours.dates) if timing else None

    @cached_property
    def _weather(self) -> HourlyWeather | InputError:
        """All the years of weather as the model takes them, or why it cannot."""
        surface = _joined([aermet.read_surface(path) for path in self._files.surface_files])
        profile = _joined([aermet.read_profile(path) for path in self._files.profile_files])
        try:
            weather = weather_of(replace(surface, hours=self._hours), profile, self._files.station_elevation)
        except InputError as error:
            return error
        return replace(weather, kept_air={})


def _release(setup: Setup, deck: PlainDeck, source: str) -> _Release:
    """What sets the plume of one of a deck's sources."""
    model, file = setup.by_id[source], deck.rates[source].hourly
    exits = file if file and file.varies_exit and takes_hourly_exit(model.source) else None
    return _Release(_lines(model), exits, chemistry(setup, deck.pollutant) == "urban SO2")


def _timing(setup: Setup, deck: PlainDeck, source: str) -> _Timing:
    return deck.rates[source].hourly or emission_factors(setup.by_id[source].source)


def _has_arm2(setup: Setup, deck: PlainDeck) -> bool:
    return chemistry(setup, deck.pollutant) == "ARM2"


@lru_cache(maxsize=4096)
def _lines(model: ModelSource) -> str:
    return source_lines(model, 1.0, "", factors=False)


@lru_cache(maxsize=4096)
def _as_stated(lines: str) -> Deck:
    """A source, read back from the very lines that AERMOD is given."""
    return parse_deck(f"SO STARTING\n{lines}SO FINISHED\n")


@lru_cache(maxsize=4096)
def _lacking(lines: str) -> tuple[str, ...]:
    """The names of what the model lacks for the source in these lines of a deck."""
    return tuple(not_modeled(_as_stated(lines)))


def _dated(result: Averaged, scale: float = 1.0) -> DatedValues:
    values = scale * result.values
    return DatedValues.undated(values) if result.dates is None else DatedValues(values, result.dates)


def places_of(receptors: Receptors) -> list[tuple[float, ...]]:
    """Each receptor's easting, northing, height and ground: all that its values depend on."""
    columns = receptors.x, receptors.y, receptors.height, receptors.elevation, receptors.hill
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _joined(files: Sequence[_File]) -> _File:
    """The first of some weather files, with the rows of them all."""
    names = [name for name in files[0].columns if all(name in file.columns for file in files)]
    return replace(files[0], columns={name: np.concatenate([file.columns[name] for file in files]) for name in names})
