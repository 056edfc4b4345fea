"""What a deck makes depend on the calendar or the wind: its hours, emission factors and backgrounds."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

from modelprep.hourly.weather import Floats, Weather
from postproc.averages.hours import Hours
from postproc.limits.gases import ug_m3_per_ppb
from postproc.readers.deck import Deck
from postproc.readers.fortran import date_text, number
from postproc.support.errors import InputError

_WIND_CLASSES = (1.54, 3.09, 5.14, 8.23, 10.8)  # m/s, the top of each but the last
_SIZES = {"hour": 24, "season": 4, "month": 12, "kind of day": 3, "weekday": 7, "wind": 6}
SCHEDULES: dict[str, tuple[str, ...]] = {
    "ANNUAL": (),
    "SEASON": ("season",),
    "MONTH": ("month",),
    "HROFDY": ("hour",),
    "WSPEED": ("wind",),
    "SEASHR": ("season", "hour"),
    "HRDOW": ("kind of day", "hour"),
    "HRDOW7": ("weekday", "hour"),
    "SHRDOW": ("kind of day", "season", "hour"),
    "SHRDOW7": ("weekday", "season", "hour"),
    "MHRDOW": ("kind of day", "month", "hour"),
    "MHRDOW7": ("weekday", "month", "hour"),
}
"""What the values of each kind of EMISFACT or BACKGRND run through; the last changes fastest."""
_GASES = ("NO2", "SO2", "CO")  # AERMOD converts a background of these from ppb
_PPB = {"PPB": 1.0, "PPM": 1000.0}
_DAY_RANGE = re.compile(r"(\d+)(?:-(\d+))?|(\d+)/(\d+)(?:-(\d+)/(\d+))?")


def numbers_of(deck: Deck, keyword: str) -> list[float]:
    """Return the numbers on a deck's lines with this keyword."""
    values = []
    for card in deck.find(keyword):
        try:
            values += [number(field) for field in card.fields]
        except ValueError:
            raise InputError(f"{keyword} takes only numbers", file=card.file, place=f"line {card.line}") from None
    return values


def value_count(kind: str) -> int:
    """Return how many values a kind of schedule has."""
    return math.prod(_SIZES[axis] for axis in SCHEDULES[kind])


def scheduled(kind: str, values: Sequence[float], weather: Weather, deck: Deck) -> Floats:
    """Return the value that a schedule gives to each hour. The deck may have its own classes of wind speed."""
    month = weather.hours.dates // 10_000 % 100
    weekday = (weather.hours.numbers // 24 + 3) % 7  # from Monday; 1970 began on a Thursday
    positions = {
        "hour": weather.hours.dates % 100 - 1,
        "season": month % 12 // 3,
        "month": month - 1,
        "kind of day": np.maximum(weekday - 4, 0),
        "weekday": weekday,
        "wind": np.searchsorted(numbers_of(deck, "WINDCATS")[:5] or _WIND_CLASSES, weather.surface["wind_speed_m_s"]),
    }
    index = np.zeros(len(month), dtype=np.int64)
    for axis in SCHEDULES[kind]:
        index = index * _SIZES[axis] + positions[axis]
    return np.asarray(values, dtype=float)[index]


def hours_asked(deck: Deck, hours: Hours) -> NDArray[np.bool_]:
    """Return which of the weather's hours lie within the deck's STARTEND and DAYRANGE."""
    asked = np.ones(len(hours), dtype=bool)
    if deck.weather.start and deck.weather.end:
        start, end = (int(np.dot(when, [10**6, 10**4, 100, 1])) for when in (deck.weather.start, deck.weather.end))
        if start < hours.dates[0] or end > hours.dates[-1]:
            span = f"{date_text(int(hours.dates[0]))} to {date_text(int(hours.dates[-1]))}"
            raise InputError(f"STARTEND reaches outside the weather, which runs from {span}", file=deck.file)
        asked &= (hours.dates >= start) & (hours.dates <= end)
    if deck.weather.day_ranges:
        first_year = int(hours.dates[0]) // 10**6
        asked &= np.any([_in_day_range(text, hours, first_year, deck) for text in deck.weather.day_ranges], axis=0)
    if not asked.any():
        raise InputError("STARTEND and DAYRANGE leave no hour of the weather", file=deck.file)
    return asked


def _in_day_range(text: str, hours: Hours, first_year: int, deck: Deck) -> NDArray[np.bool_]:
    """Return which hours lie in one field of DAYRANGE: ``32``, ``32-59``, ``2/1`` or ``2/1-2/28``."""
    days = (hours.numbers // 24).astype("datetime64[D]")
    day_of_year = (days - days.astype("datetime64[Y]")).astype(np.int64) + 1
    try:
        if not (match := _DAY_RANGE.fullmatch(text)):
            raise ValueError
        if match[1]:
            return np.asarray((day_of_year >= int(match[1])) & (day_of_year <= int(match[2] or match[1])))
        first = date(first_year, int(match[3]), int(match[4]))
        last = date(first_year, int(match[5] or match[3]), int(match[6] or match[4]))
    except ValueError:
        raise InputError(f"DAYRANGE {text[:20]} is no range of days", file=deck.file) from None
    if match[5] and date(first_year, 12, 31).timetuple().tm_yday == 365:
        # As in AERMOD, a range that is stated for a common year keeps its days of the year in a leap year.
        start, stop = first.timetuple().tm_yday, last.timetuple().tm_yday
        return np.asarray((day_of_year >= start) & (np.minimum(day_of_year, 365) <= stop))
    month_day = hours.dates // 100 % 10_000
    return np.asarray((month_day >= first.month * 100 + first.day) & (month_day <= last.month * 100 + last.day))


def background_of(deck: Deck, weather: Weather, hourly: Mapping[str, Floats]) -> Floats:
    """Return the deck's background in µg/m³ for each hour.

    ``hourly`` has the values of its hourly files by sector. Where one is negative, the sector's schedule stands in.
    """
    starts = numbers_of(deck, "BGSECTOR") or [0.0]
    heading = (weather.surface["wind_direction_deg"] + 180) % 360
    sectors = (np.searchsorted(starts, np.where(heading == 0, 360, heading), side="right") - 1) % len(starts) + 1
    levels = np.full(len(weather.hours), np.nan)
    for entry in sorted(deck.background, key=lambda entry: entry.kind == "HOURLY"):
        here = sectors == int(entry.sector.removeprefix("SECT") or 1)
        if entry.kind == "HOURLY":
            levels = np.where(here & (hourly[entry.sector] >= 0), hourly[entry.sector], levels)
        else:
            levels = np.where(here, scheduled(entry.kind, entry.values, weather, deck), levels)
    if len(absent := weather.hours.dates[np.isnan(levels) & weather.hours.valid]):
        cure = "Give BACKGRND values for every sector, and for the hours that an hourly file lacks."
        raise InputError(f"there is no background for {date_text(int(absent[0]))}", file=deck.file, cure=cure)
    pollutant = deck.options.pollutant
    unit = deck.background_units or ("PPM" if pollutant == "CO" else "PPB")
    factor = (ug_m3_per_ppb(pollutant) or 1.0) * _PPB[unit] if pollutant in _GASES and unit in _PPB else 1.0
    return np.asarray(np.nan_to_num(levels) * factor)
