"""What a deck varies with time, hour by hour: emission factors, the background, ozone and NOx."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from modelprep.audit.submittal.runs import AermodRun
from modelprep.decks.importer.varying import FLAG_SHAPES, PPB_IN, background_factor
from modelprep.facility.model.timing import Dates, Floats, HourlyValues, part_of_year
from postproc.averages.hours import hour_dates, hour_numbers
from postproc.limits.gases import ug_m3_per_ppb
from postproc.readers.deck.keywords import FACTOR_COUNTS
from postproc.readers.fortran import number
from postproc.readers.hourly_inputs import read_hourly_background
from postproc.support.errors import InputError

A_YEAR: Dates = hour_dates(hour_numbers(2021010101) + np.arange(8760))
"""The hours of a common year, which has every month, weekday and hour of the day together."""

# For each gas, its keywords for one value, a pattern, the pattern's unit, and an hourly file.
_GAS_KEYWORDS = {
    "O3": ("OZONEVAL", "O3VALUES", "OZONUNIT", "OZONEFIL"),
    "NOx": ("NOXVALUE", "NOX_VALS", "NOX_UNIT", "NOX_FILE"),
}


def follows_calendar(kind: str, values: Sequence[float]) -> bool:
    """Whether a flag, such as SEASHR, sets its values by the date and hour, and has them all. WSPEED does not."""
    return kind in FLAG_SHAPES and len(values) == FACTOR_COUNTS.get(kind, 1)


def pattern_at(kind: str, values: Sequence[float], dates: Dates) -> Floats:
    """A flag's value in each of these hours. One that does not follow the calendar gives its lowest in all."""
    if not follows_calendar(kind, values):
        return np.full(len(dates), min(values, default=0.0))
    days, parts, hours = FLAG_SHAPES[kind]
    weekday = (hour_numbers(dates) // 24 + 3) % 7  # Monday is 0; the count starts on a Thursday
    day = {1: np.zeros_like(weekday), 3: np.maximum(weekday - 4, 0), 7: weekday}[days]
    return np.asarray(
        np.reshape(values, (days, parts, hours))[day, part_of_year(dates, parts), (dates % 100 - 1) % hours]
    )


def hours_of(run: AermodRun) -> Dates:
    """The hours of a run's surface file; without one, those of the year that its deck names, or of a common year."""
    if run.surface:
        return run.surface.hours.dates
    station = run.deck.weather.surface
    if station and station.year and 1900 < station.year < 2200:
        return hour_dates(hour_numbers(station.year * 10**6 + 10101) + np.arange(8760))
    return A_YEAR


def _in_ug_m3(unit: str, gas: str) -> float:
    """The µg/m³ in 1 PPB, PPM or UG/M3 of a gas."""
    return PPB_IN[unit] * (ug_m3_per_ppb(gas) or 1.0) if unit in PPB_IN else 1.0


def background_at(run: AermodRun, dates: Dates) -> Floats | None:
    """A deck's background in µg/m³ in each hour, the lowest of its wind sectors; None if its file cannot be read."""
    by_sector: dict[str, Floats] = {}
    for entry in sorted(run.deck.background, key=lambda entry: not entry.hourly_file):  # a pattern fills a file's gaps
        values = (
            _from_file(run, entry.hourly_file, dates)
            if entry.hourly_file
            else pattern_at(entry.kind, entry.values, dates)
        )
        if values is None:
            return None
        earlier = by_sector.get(entry.sector, values)
        by_sector[entry.sector] = np.where(np.isnan(earlier), values, earlier)
    lowest = np.min(list(by_sector.values()), axis=0) if by_sector else np.zeros(len(dates))
    return np.asarray(np.nan_to_num(lowest) * background_factor(run.deck))


def gas_at(run: AermodRun, gas: str, dates: Dates) -> Floats | None:
    """A deck's "O3" or "NOx" in µg/m³ in each hour, the lowest of its wind sectors; None if it cannot be read.

    An hour with no value is NaN. AERMOD then lets no ozone limit the NO2.
    """
    one_value, pattern, unit, file = _GAS_KEYWORDS[gas]
    pattern_unit = next((card.words[0] for card in run.deck.find(unit) if card.words), "PPB")
    lines: dict[tuple[str, str], list[tuple[str, ...]]] = {}
    for keyword in (file, pattern, one_value):  # each fills the gaps of those before it
        for card in (card for card in run.deck.find(keyword) if card.fields):
            sector = card.words[0] if card.words[0].startswith("SECT") else ""
            lines.setdefault((sector, keyword), []).append(card.fields[1:] if sector else card.fields)
    by_sector: dict[str, Floats] = {}
    for (sector, keyword), fields in lines.items():
        named_units = [field.upper() for field in fields[0] if field.upper() in (*PPB_IN, "UG/M3")]
        try:
            if keyword == file:
                values = _from_file(run, fields[0][0], dates)
            elif keyword == pattern:
                values = pattern_at(fields[0][0].upper(), [v for line in fields for v in _numbers(line[1:])], dates)
            else:
                values = np.full(len(dates), number(fields[0][0]))
        except (ValueError, IndexError):
            return None
        if values is None:
            return None
        values = values * _in_ug_m3(pattern_unit if keyword == pattern else "".join(named_units[:1]), gas)
        earlier = by_sector.get(sector, values)
        by_sector[sector] = np.where(np.isnan(earlier), values, earlier)
    return np.fmin.reduce(list(by_sector.values())) if by_sector else np.full(len(dates), np.nan)


def _numbers(fields: Sequence[str]) -> list[float]:
    """The values of a line's fields, with repeats such as ``24*40.0`` written out."""
    values = []
    for field in fields:
        count, _, value = field.rpartition("*")
        values += [number(value)] * min(int(count or 1), max(FACTOR_COUNTS.values()))
    return values


def _from_file(run: AermodRun, name: str, dates: Dates) -> Floats | None:
    """The value in each hour of a file that the deck names, or NaN; None if it is missing or cannot be read."""
    if name not in run.paths:
        return None
    try:
        in_file = read_hourly_background(run.paths[name])
    except InputError:
        return None
    order, levels = np.argsort(in_file.dates), in_file.columns["level"]
    if not len(order):
        return None
    return HourlyValues(in_file.dates[order], np.where(levels < 0, np.nan, levels)[order]).at(dates)
