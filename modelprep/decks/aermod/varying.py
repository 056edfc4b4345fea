"""The parts of a deck that change with time: factors, backgrounds, ozone and NOx, and their hourly files."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

import numpy as np

from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.sources import ModelSource
from modelprep.decks.aermod.text import number, rate, rows
from modelprep.decks.aermod.weather import Weather
from modelprep.facility.model.ambient import AmbientGas
from modelprep.facility.model.timing import HourlyEmissions, HourlyValues, Pattern
from modelprep.methods.timing import HOURLY_FILE, takes_hourly_exit
from postproc.readers.fortran import date_text
from postproc.support.wording import counted, some
from postproc.verdict.ledger import Fact, not_honoured, replaced

Chemistry = Literal["none", "ARM2", "OLM", "PVMRM", "GRSM", "urban SO2"]
WITH_OZONE = ("OLM", "PVMRM", "GRSM")
"""The Tier 3 methods for NO2."""

_FLAGS = {"": "ANNUAL", "hour": "HROFDY", "season": "SEASON", "month": "MONTH", "season and hour": "SEASHR"}
_KINDS_OF_DAY = 3  # AERMOD takes month and hour only for weekdays, Saturdays and Sundays apart
_MISSING = -99.0
_MOST_NOX_MISSING = 0.25


@dataclass(frozen=True, eq=False)
class Varying:
    """What one run takes beyond steady rates: hourly emission files by source ID, and a background in µg/m³."""

    emissions: Mapping[str, HourlyEmissions] = field(default_factory=dict)
    background: Pattern | None = None
    adds_background: bool = False
    """Whether its outputs include the background. If not, GRSM only reacts with it."""


@dataclass(frozen=True)
class HourlyInput:
    """A file that AERMOD reads hour by hour. Its name holds a checksum, which ties a deck to these very values."""

    name: str
    text: str = field(repr=False)

    @classmethod
    def of(cls, stem: str, lines: Iterator[str]) -> HourlyInput:
        text = "".join(lines)
        return cls(f"{stem}-{hashlib.sha256(text.encode()).hexdigest()[:10]}.dat", text)


def cards(pattern: Pattern, decimals: int = 8) -> list[str]:
    """A pattern as the lines of EMISFACT, BACKGRND or O3VALUES take it: AERMOD's flag, and up to 12 values."""
    flag = _FLAGS.get(pattern.varies_by, "MHRDOW")
    values = [number(value, decimals) for row in pattern.rows for value in row]
    return [f"{flag} {row}" for row in rows(values * _KINDS_OF_DAY if flag == "MHRDOW" else values, 12)]


def gas_inputs(setup: Setup, kind: Chemistry) -> dict[str, list[str] | HourlyInput]:
    """The "ozone" and "nox" that a kind of chemistry needs, each as the lines of a pattern or as an hourly file."""
    settings = setup.facility.aermod
    gases = {"ozone": settings.ozone if kind in WITH_OZONE else None}
    gases["nox"] = settings.nox_background if kind == "GRSM" else None
    return {
        name: cards(gas.values) if isinstance(gas.values, Pattern) else _gas_file(name, gas.values, setup.weather)
        for name, gas in gases.items()
        if gas
    }


@lru_cache(maxsize=4)
def _gas_file(name: str, values: HourlyValues, weather: Weather | None) -> HourlyInput:
    """A gas in µg/m³ in each hour of the weather, with AERMOD's mark for an hour that has no reading."""
    dates = weather.hours.dates if weather else values.dates
    ug_m3 = np.nan_to_num(np.maximum(values.at(dates), 0.0), nan=_MISSING)
    pairs = zip(dates.tolist(), ug_m3.tolist(), strict=True)
    return HourlyInput.of(name, (f"{date_fields(date)} {value:.5f}\n" for date, value in pairs))


def with_hourly_rates(sources: Sequence[ModelSource], varying: Varying) -> list[ModelSource]:
    """Those of a deck's sources that take their rates from its hourly emission file. No buoyant line does."""
    return [model for model in sources if model.source.id in varying.emissions and not model.line_group]


def emission_file(
    setup: Setup, sources: Sequence[ModelSource], weights: Mapping[str, float], varying: Varying
) -> HourlyInput | None:
    """A deck's HOUREMIS file; None if it needs none. ``weights`` are the g/s in each source's highest hour."""
    parts = tuple(
        (part, weights[model.source.id] * part.share, varying.emissions[model.source.id])
        for model in with_hourly_rates(sources, varying)
        for part in model.parts
    )
    return _emission_file(parts, setup.weather) if parts else None


@lru_cache(maxsize=8)
def _emission_file(
    parts: tuple[tuple[ModelSource, float, HourlyEmissions], ...], weather: Weather | None
) -> HourlyInput:
    """For each hour of the weather, a line for each source: its rate, and a stack's temperature and velocity.

    ``parts`` are the sources in the deck's order, each with its highest g/s and its file.
    """
    dates = weather.hours.dates if weather else parts[0][2].rates.dates
    columns = []
    for model, g_s, hourly in parts:
        fields = [f"{model.id} {rate(value)}" for value in (g_s / (model.area or 1) * hourly.shares(dates)).tolist()]
        for key, column in (("temperature", hourly.temperatures), ("velocity", hourly.velocities)):
            if key in model.parameters:
                values = np.full(len(dates), model.parameters[key])
                if column and takes_hourly_exit(model.source):
                    values = np.nan_to_num(column.at(dates), nan=model.parameters[key])
                fields = [f"{text} {value:.4f}" for text, value in zip(fields, values.tolist(), strict=True)]
        columns.append(fields)
    hours = zip(map(date_fields, dates.tolist()), zip(*columns, strict=True), strict=True)
    return HourlyInput.of("emissions", (f"SO HOUREMIS {date} {text}\n" for date, texts in hours for text in texts))


def date_fields(hour: int) -> str:
    """An hour as AERMOD's inputs take it: 2017010124 gives "2017 01 01 24"."""
    digits = str(hour)
    return f"{digits[:4]} {digits[4:6]} {digits[6:8]} {digits[8:]}"


def in_stack_ratio(setup: Setup, model: ModelSource) -> float | None:
    """The share of a source's NOx that leaves it as NO2: its own, else that under ``[aermod]``; None with neither."""
    own = model.source.in_stack_ratio
    return setup.facility.aermod.in_stack_ratio if own is None else own


def varying_facts(setup: Setup) -> Iterator[Fact]:
    """The ledger's entries on hourly files that do not cover the weather, and on what Tier 3 NO2 lacks."""
    facility = setup.facility
    for emission in facility.every_emission:
        if emission.hourly_file and len(lacking := _hours_lacking(emission.hourly_file.rates, setup.weather)):
            reason = (
                f"{emission.hourly_file.file_name} has no rate for {counted(len(lacking), 'hour')} of the weather, "
                f"the first {date_text(lacking[0])}. They are modeled at its highest rate."
            )
            cure = "Give every hour of the weather a rate, with 0 where the source is off."
            yield not_honoured(HOURLY_FILE, reason, cure, sources=_with_variants(setup, {emission.source}))
    if (method := facility.aermod.no2.upper()) not in WITH_OZONE:
        return
    no2 = {pollutant.name for pollutant in facility.pollutants if pollutant.criteria == "NO2"}
    emitting = {emission.source for emission in facility.every_emission if emission.pollutant in no2}
    emitting -= {source.id for source in facility.neighbours if source.status == "retired"}
    models = [model for model in setup.sources if facility.originals.get(model.source.id, model.source.id) in emitting]
    if unstated := list(dict.fromkeys(m.source.id for m in models if in_stack_ratio(setup, m) is None)):
        reason = f"{method} needs an in-stack ratio for {some(unstated)}, whose NOx is modeled as all NO2."
        cure = "Give in_stack_ratio for each source, or under [aermod] for all that have none."
        yield not_honoured("source.in_stack_ratio", reason, cure, sources=unstated)
    if lines := [model.source.id for model in models if model.line_group]:
        reason = f"AERMOD does not apply {method} to a buoyant line, such as {lines[0]}."
        yield not_honoured("aermod.no2", reason, 'Choose "arm2" or "full".', sources=lines)
    if emitting:
        yield from _gas_facts(setup, _with_variants(setup, emitting))


def _with_variants(setup: Setup, names: set[str]) -> list[str]:
    """The IDs of some sources, and of the forms that scenarios give them."""
    return sorted(names | {variant for variant, name in setup.facility.originals.items() if name in names})


def _gas_facts(setup: Setup, sources: Sequence[str]) -> Iterator[Fact]:
    """An entry for each hourly file of ozone or NOx that lacks some of the weather's hours. ``sources`` emit NOx."""

    def lacking(gas: AmbientGas | None) -> int:
        return len(_hours_lacking(gas.values, setup.weather)) if gas and isinstance(gas.values, HourlyValues) else 0

    settings = setup.facility.aermod
    if hours := lacking(settings.ozone):
        reason = f"The ozone file lacks {counted(hours, 'hour')} of the weather, in which ozone does not limit the NO2."
        yield replaced("aermod.ozone", reason, sources=sources)
    if setup.weather and (hours := lacking(settings.nox_background)):
        reason = f"The NOx file lacks {counted(hours, 'hour')} of the weather, in which GRSM works NOx out from NO2."
        if hours > _MOST_NOX_MISSING * len(setup.weather.hours):
            yield not_honoured("aermod.nox_background", reason, "Cover 75% of the hours.", sources=sources)
        else:
            yield replaced("aermod.nox_background", reason, sources=sources)


def _hours_lacking(values: HourlyValues, weather: Weather | None) -> list[int]:
    """The hours of the weather, as YYYYMMDDHH, that have no value."""
    return weather.hours.dates[np.isnan(values.at(weather.hours.dates))].tolist() if weather else []
