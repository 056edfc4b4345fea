"""A run of the hourly model, and the one that a deck describes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from modelprep.hourly.schedules import background_of, hours_asked, numbers_of, scheduled
from modelprep.hourly.scope import faults_of, not_modeled
from modelprep.hourly.sources import City, Receptors, Source
from modelprep.hourly.weather import Floats, Weather, weather_of
from postproc.readers.aermet import SurfaceFile, WeatherFile
from postproc.readers.deck import Deck, DeckSource
from postproc.readers.hourly_inputs import HourlyValues
from postproc.support.errors import InputError

_MICROGRAMS_PER_GRAM = 1e6
URBAN_SO2_DECAY = 4.81e-5  # 1/s, a half-life of four hours


@dataclass(frozen=True, eq=False)
class Arm2:
    """The Ambient Ratio Method. The weights, as in `Total`, give the NOx in µg/m³ that sets the share of NO2."""

    weights: Mapping[str, float]
    least: float = 0.5
    most: float = 0.9


@dataclass(frozen=True, eq=False)
class Total:
    """One series of concentrations: a source group, or a pollutant. Any number of them share one pass."""

    weights: Mapping[str, float]
    """By source ID, what its own rate is multiplied by. With 1 the values are in µg/m³; a source left out has 0."""
    background: Floats | None = None
    """For each hour of the run, added last."""
    arm2: Arm2 | None = None


@dataclass(frozen=True, eq=False)
class HourlyRun:
    """All that the model needs. Use `dataclasses.replace` for other receptors, sources or totals."""

    weather: Weather
    sources: Mapping[str, Source]
    receptors: Receptors
    totals: Mapping[str, Total]


class NotModeledError(InputError):
    """A deck asks for something that the hourly model lacks."""


def require_modeled(deck: Deck) -> None:
    """Raise `NotModeledError` if the model cannot answer a deck, or `InputError` if the deck is faulty."""
    if deck.completed and (names := not_modeled(deck)):
        raise NotModeledError(f"the hourly model does not model {', '.join(names)}", file=deck.file, cure="Run AERMOD.")
    if problems := list(faults_of(deck)):
        raise InputError.of(problems)


def run_of(
    deck: Deck,
    surface: SurfaceFile,
    profile: WeatherFile,
    emissions: Mapping[str, HourlyValues] | None = None,
    backgrounds: Mapping[str, HourlyValues] | None = None,
) -> HourlyRun:
    """Return the run that a deck describes, with a total for each source group, in the deck's unit of results.

    ``emissions`` are the contents of its HOUREMIS file by source, and ``backgrounds`` of its hourly BACKGRND files by
    sector. A deck that the model cannot answer is refused, as by `require_modeled`.
    """
    require_modeled(deck)
    keywords = {card.keyword for card in deck.cards}
    weather = weather_of(surface, profile, deck.weather.base_elevation_m or 0.0, keywords)
    weather = weather[hours_asked(deck, weather.hours)]
    flat = {card.words[0] for card in deck.find("LOCATION") if card.words[-1] == "FLAT"}
    sources = {}
    for name, stated in deck.sources.items():
        hourly = _of_run(emissions, name, stated.hourly_file, weather) if stated.hourly_file else {}
        sources[name] = Source(
            stated,
            factors=scheduled(stated.factor_kind, stated.factors, weather, deck) if stated.factor_kind else None,
            hourly=hourly,
            city=_city(deck, stated),
            decay_per_s=_decay(deck, stated),
            flat=not deck.options.elevated_terrain or (name in flat and _has_option(deck, "FLAT")),
            tip_downwash=not _has_option(deck, "NOSTD"),
        )
    return HourlyRun(weather, sources, receptors_in(deck), _groups(deck, weather, backgrounds))


def _of_run(files: Mapping[str, HourlyValues] | None, key: str, name: str, weather: Weather) -> dict[str, Floats]:
    """Return the columns that an hourly file, which the deck calls ``name``, has for the run's hours."""
    if files is None or key not in files:
        raise InputError(f"it gives no hourly values for {key or 'the background'}", file=name)
    return files[key].at(weather.hours.dates)


def _is_regulatory(deck: Deck) -> bool:
    """Return whether a deck asks for the regulatory defaults."""
    return bool({"DFAULT", "DEFAULT"} & set(deck.options.model_options))


def _has_option(deck: Deck, option: str) -> bool:
    """Return whether a deck has an option that the regulatory defaults would override, and not those."""
    return option in deck.options.model_options and not _is_regulatory(deck)


def _city(deck: Deck, source: DeckSource) -> City | None:
    """Return a source's urban area; None in the country."""
    if not source.urban:
        return None
    area = next(area for area in deck.options.urban_areas if area.id == source.urban_area)
    return City(area.population, 1.0 if _is_regulatory(deck) else area.roughness_m, not _has_option(deck, "NOURBTRAN"))


def _decay(deck: Deck, source: DeckSource) -> float:
    """Return the rate in 1/s at which a source's pollutant decays. As in AERMOD, rural SO2 never does."""
    stated = [0.693 / seconds for seconds in numbers_of(deck, "HALFLIFE") if seconds] or numbers_of(deck, "DCAYCOEF")
    if _is_regulatory(deck):
        stated = []
    if deck.options.pollutant == "SO2":
        return (stated or [URBAN_SO2_DECAY])[0] if source.urban else 0.0
    return stated[0] if stated else 0.0


def receptors_in(deck: Deck) -> Receptors:
    """Return a deck's receptors. A height that it does not state is 0, and flagpoles count only with FLAGPOLE."""
    stated = deck.receptors
    flagpoles = np.zeros(len(stated)) if deck.options.flagpole_m is None else np.nan_to_num(stated.flagpole_m)
    return Receptors(stated.x, stated.y, np.nan_to_num(stated.elevation_m), np.nan_to_num(stated.hill_m), flagpoles)


def _groups(deck: Deck, weather: Weather, backgrounds: Mapping[str, HourlyValues] | None) -> dict[str, Total]:
    """Return the total of each of a deck's source groups."""
    scale = deck.units[0].factor / _MICROGRAMS_PER_GRAM if deck.units else 1.0
    background = arm2 = None
    if deck.background:
        files = {entry.sector: entry.hourly_file for entry in deck.background if entry.hourly_file}
        hourly = {sector: _of_run(backgrounds, sector, name, weather)["level"] for sector, name in files.items()}
        background = scale * background_of(deck, weather, hourly)
    if "ARM2" in deck.options.model_options:
        arm2 = Arm2(dict.fromkeys(deck.sources, scale), *numbers_of(deck, "ARMRATIO"))
    return {
        name: Total(dict.fromkeys(group.members, scale), background if group.background else None, arm2)
        for name, group in deck.groups.items()
    }
