"""The sections about the run as a whole: its options, its weather and its messages."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from postproc.readers.base import period_name
from postproc.readers.deck.records import Station
from postproc.readers.fortran import NUMBER, full_year, number
from postproc.readers.listing.records import ListingSetup, Message, PrintedHour, WeatherSummary
from postproc.readers.listing.sections import ListingSection

_Facts = Mapping[str, tuple[str, Callable[[str], Any]]]
"""For each attribute of a record: a pattern whose group holds its text, and the function that converts that text."""
_PERIODS = re.compile(r"\b\d{1,2}-HR|MONTH|PERIOD|ANNUAL")
_DATE = r" DATE: *(\d{1,4} +\d{1,2} +\d{1,2} +\d{1,2})\s"
# Both stations side by side: their numbers, then their names, then their years.
_STATIONS = re.compile(
    r"station no\.: *(\S+) .*station no\.: *(\S+)\s+Name:(.*)Name:(.*)\n *Year: *(\d{1,4}) +Year: *(\d{1,4})\s",
    re.IGNORECASE,
)
# Year, month, day, day of the year and hour, then fifteen numbers or more.
_SURFACE_HOUR = re.compile(r"^ *(\d{2,4}) +(\d\d?) +(\d\d?) +\d{1,3} +(\d\d?)((?: +-?\d+\.\d*){15})", re.MULTILINE)
# Year, month, day and hour, then a height, 1 at the top level, and the wind's direction and speed.
_PROFILE_LEVEL = re.compile(
    r"^ *(\d{2,4}) +(\d\d?) +(\d\d?) +(\d\d?)( +\d+\.\d +[01] +-?\d+\. +-?\d+\.\d+) ", re.MULTILINE
)
# The place of each value that is kept, among the numbers that follow the hour.
_SURFACE_COLUMNS = {
    "heat_flux_w_m2": 0,
    "friction_velocity_m_s": 1,
    "roughness_m": 7,
    "wind_speed_m_s": 10,
    "wind_direction_deg": 11,
    "wind_height_m": 12,
    "temperature_k": 13,
}
_PROFILE_COLUMNS = {"wind_direction_deg": 2, "wind_speed_m_s": 3}
_MESSAGE_TEXT_WIDTH = 50  # the model's fixed words; the particulars follow
_MESSAGE = re.compile(r"^ *([A-Z]{2}) ([EWI]\d{3}) *(\d{1,12}|\*+) *(\w{1,20}) *: ?(.*)\n", re.MULTILINE)
_SEVERITIES = {"E": "error", "W": "warning", "I": "info"}


def _date(text: str) -> tuple[int, ...]:
    """Return the year in four digits, the month, the day and the hour of a text such as ``88 3 1 24``."""
    year, *rest = map(int, text.split())
    return (full_year(year), *rest)


_OPTIONS: _Facts = {
    "pollutant": (r"Pollutant Type of: *(\S+)\s", str),
    "periods": (
        r"Model Calculates (.*\n(?:\s*and Calculates .*)?)",
        lambda text: tuple(map(period_name, _PERIODS.findall(text))),
    ),
    "source_count": (r"Includes: *(\d{1,9}) Source\(s\)", int),
    "group_count": (r"; *(\d{1,9}) Source Group\(s\)", int),
    "receptor_count": (r"and *(\d{1,9}) Receptor\(s\)", int),
    "event_count": (r"and *(\d{1,9}) Event\(s\)", int),
    "flagpoles": (r"Model (Accepts|Assumes No) FLAGPOLE", lambda text: text == "Accepts"),
    "run": (r"Model (Set To Continue RUN|Will NOT Run)", lambda text: "NOT" not in text),
    "multiyear": (r"(Cumulative Across All Years|This Run is Part of a Multi-year)", bool),
    "emission_units": (r"Emission Units = *(\S[^;\n]{0,60});", str.strip),
    "unit_factor": (rf"Unit Factor = *({NUMBER})\s", number),
    "output_units": (r"Output Units *= *(.*)\n", str.strip),
    "input_file": (r"Input Runstream File: *([^;\n]*)", str.strip),
}
_WEATHER: _Facts = {
    "base_elevation_m": (rf"Profile \(m MSL\) = *({NUMBER}) ?;", number),
    "surface_file": (r"(?:Surface file|  FILE): *(.{1,200}?)(?:Met Version|FORMAT:|\n)", str.strip),
    "profile_file": (r"Profile file: *(.*)\n", str.strip),
    "met_version": (r"Met Version: *(\w+)\s", str),
    "start": (rf"START{_DATE}", _date),
    "end": (rf"END{_DATE}", _date),
    "hours": (r"Total of *(\d{1,9}) Hours Were", int),
    "calm_hours": (r"Total of *(\d{1,9}) Calm Hours", int),
    "missing_hours": (r"Total of *(\d{1,9}) Missing Hours", int),
}


def _fill(record: ListingSetup | WeatherSummary, section: ListingSection, facts: _Facts) -> None:
    """Set each attribute in ``facts`` that the section states and the record still lacks, and note its line.

    ``facts`` gives, for each attribute's name, a regular expression whose group holds its text, and the function that
    converts that text: ``"hours"`` has one for "Total of 8760 Hours Were", and ``int``.
    """
    for name, (pattern, convert) in facts.items():
        if name not in record.lines and (match := re.search(pattern, section.text[:100_000])):
            setattr(record, name, convert(match[1]))
            record.lines[name] = section.line_at(match.start())


def read_options(section: ListingSection, setup: ListingSetup) -> None:
    """Put what the MODEL SETUP OPTIONS SUMMARY says into ``setup``: pollutant, periods, counts and units."""
    _fill(setup, section, _OPTIONS)
    setup.urban_populations += tuple(map(number, re.findall(rf"Urban Population = *({NUMBER}) ?;", section.text)))


def read_weather(section: ListingSection, weather: WeatherSummary, file: str) -> None:
    """Put into ``weather`` what a section says of it: files, stations, dates, days left out, and counts of hours.

    The options and the closing messages hold some of these too. The days selected are a table of ones and zeros.
    """
    _fill(weather, section, _WEATHER)
    if "DAYS SELECTED" in section.heading:
        days = "".join(line for _, line in section.lines() if not line.strip("01 ")).replace(" ", "")
        weather.days_left_out = tuple(day for day, mark in enumerate(days[:366], 1) if mark == "0")
        weather.lines["days_left_out"] = section.line
    if section.kind == "weather" and (match := _STATIONS.search(section.text[:3000])):
        line = section.line_at(match.start())
        surface_id, upper_id, surface_name, upper_name, surface_year, upper_year = match.groups()
        weather.surface = Station(surface_id, full_year(int(surface_year)), surface_name.strip(), file, line)
        weather.upper_air = Station(upper_id, full_year(int(upper_year)), upper_name.strip(), file, line)
    if section.kind == "weather" and "FIRST" in section.heading:
        weather.first_hours += tuple(_printed_hours(section, _SURFACE_HOUR, _SURFACE_COLUMNS))
        weather.first_levels += tuple(_printed_hours(section, _PROFILE_LEVEL, _PROFILE_COLUMNS))


def _printed_hours(section: ListingSection, row: re.Pattern[str], columns: Mapping[str, int]) -> Iterator[PrintedHour]:
    """Yield each ``row`` of weather in a section, with the values that ``columns`` names."""
    for line, match in section.matches(row):
        year, month, day, hour = map(int, match.groups()[:4])
        fields = match[5].split()
        date = full_year(year) * 10**6 + month * 10**4 + day * 100 + hour
        yield PrintedHour(date, {name: float(fields[place]) for name, place in columns.items()}, line)


def read_messages(section: ListingSection) -> tuple[list[Message], dict[str, int]]:
    """Return the messages that a Message Summary lists, and the model's own totals by severity.

    SO W752   23   SOLOCA: ZHILL and ZELEV are ignored for flat source:      RAMP
    """
    messages = []
    for line, match in section.matches(_MESSAGE):
        pathway, code, place, routine, rest = match.groups()
        text, detail = (" ".join(part.split()) for part in (rest[:_MESSAGE_TEXT_WIDTH], rest[_MESSAGE_TEXT_WIDTH:]))
        model_line = int(place) if place.isdigit() else None
        messages.append(Message(_SEVERITIES[code[0]], code, pathway, model_line, routine, text, detail, line))
    totals = re.findall(r"Total of *(\d{1,9}) (?:Fatal )?([EWI])\w+ Message", section.text)
    return messages, {_SEVERITIES[letter]: int(count) for count, letter in totals}
