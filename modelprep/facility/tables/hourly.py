"""Files with a row for each dated hour: a monitor's readings, and a source's emissions."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from modelprep.facility.model import units
from modelprep.facility.model.timing import HourlyEmissions, HourlyValues, Pattern
from modelprep.facility.model.units import BadValueError, UnitKind
from modelprep.facility.tables.cells import Sheet, SheetRow
from modelprep.facility.tables.concentrations import (
    Levels,
    filled_rows,
    gas_named,
    require_all_read,
    unit_named,
    value_heading,
)
from modelprep.facility.tables.heading_words import split_unit, words
from modelprep.facility.tables.headings import Heading, Vocabulary, term
from modelprep.facility.tables.patterns import read_pattern
from modelprep.facility.tables.sheets import read_sheets
from modelprep.facility.tables.table import Table, find_tables, unread_rows
from modelprep.facility.tables.times import clock_hour, hours_to_end, read_days, split_stamp
from postproc.averages.hours import hour_dates
from postproc.readers.fortran import date_text
from postproc.support.errors import InputError

_LOCAL = "(local|lst|sample|op|operating)?"
_END = "(ending|end|beginning|begin|starting|start)?"
_TIME_TERMS = (
    term("date", f"{_LOCAL}(date|date(and)?(time|hour)|timestamp|yyyymmdd(hh)?){_END}{_LOCAL}"),
    term("hour", f"{_LOCAL}{_END}(hour|hr|time|he)(ofday)?{_END}{_LOCAL}(1(to)?24|0(to)?23)?"),
    term("year", "year|yr|yyyy|yy"),
    term("month", "month|mon?|mm"),
    term("day", "day|dy|dd"),
)
_OF_MONITORS = (
    term("unit", "units?(ofmeasure)?"),
    term("gas", "parameter(name)?|pollutant"),
    term("site", "site(num|number|id)?|(state|county)code"),
    term("instrument", "poc"),
)
_EXIT_TERMS = (
    term("temperature", "(stack|exit|gas|exhaust)*temp(erature)?", units.TEMPERATURE),
    term("velocity", "(stack|exit|gas|exhaust)*vel(ocity)?", units.VELOCITY),
)
_NO_READING = -9.0  # codes such as -99 and -999; a monitor's true readings go a little below zero
_RANGES = {"rate": (0.0, 1e7), "temperature": (200.0, 2500.0), "velocity": (0.0, 400.0)}


def _rate_heading(text: str) -> Heading | None:
    """The heading of a column of emission rates, which names a unit of rate or says "rate"."""
    said, unit = split_unit(text, units.RATE)
    is_rate = unit or re.fullmatch(r"(emissions?)? ?(rate)?", said) or gas_named(said) == said.upper()
    return Heading(text, "value", unit, subject=said) if is_rate and (said or unit) else None


_MONITOR = Vocabulary((*_TIME_TERMS, *_OF_MONITORS), other=value_heading)
_EMISSIONS = Vocabulary((*_TIME_TERMS, *_EXIT_TERMS, term("source", "source(id)?|unitid")), other=_rate_heading)


def _is_dated(heads: Sequence[Heading]) -> bool:
    keys = {head.key for head in heads}
    return "value" in keys and ("date" in keys or {"year", "month", "day", "hour"} <= keys)


def _hours(table: Table, rows: Sequence[SheetRow]) -> list[int]:
    """Each row's hour as a count since 1970. The hours 0 to 23 name their starts, and 1 to 24 their ends."""
    column = "date" if table.columns("date") else "day"
    heading = " ".join(table.text(table.heading, key) for key in ("date", "hour"))
    if re.search(r"\b(utc|gmt)\b", words(heading)):
        raise table.error(table.heading, column, "its hours are not local", "Give local standard time, as AERMET does.")
    if column == "date":
        stamps = [split_stamp(table.text(row, "date")) for row in rows]
    else:
        stamps = [("/".join(table.text(row, key) for key in ("month", "day", "year")), "") for row in rows]
    midnight = "0" if any(time for _, time in stamps) else ""  # a workbook shows it as the date alone
    times = [table.text(row, "hour") or time or midnight for row, (_, time) in zip(rows, stamps, strict=True)]
    days, clock = read_days([day for day, _ in stamps]), {time: clock_hour(time) for time in set(times)}
    counts = []
    for row, (day_text, _), time in zip(rows, stamps, times, strict=True):
        if (day := days[day_text]) is None:
            raise table.error(row, column, f'"{day_text[:40]}" is not a date', "Write it like 2017-01-31.")
        if (hour := clock[time]) is None:
            where = "hour" if table.columns("hour") else column
            raise table.error(row, where, f'"{time[:40]}" is not a whole hour', "Give each row its hour, from 1 to 24.")
        counts.append(24 * int(np.datetime64(day, "D").astype(int)) + hour - 1)
    with table.at(table.heading, column):
        shift = hours_to_end({hour for hour in clock.values() if hour is not None}, heading) if rows else 0
    return [count + shift for count in counts]


def _series(by_hour: Mapping[int, float]) -> HourlyValues:
    """Values by their hours, which are counts since 1970, in order of time."""
    hours = sorted(by_hour)
    return HourlyValues(hour_dates(hours), np.array([by_hour[hour] for hour in hours], float))


def _twice(table: Table, row: SheetRow, hour: int) -> InputError:
    message = f"the hour ending {date_text(int(hour_dates(hour)))} is listed twice"
    return table.error(row, None, message, "Keep one row for each hour, in standard time all year.")


def _rows_for(table: Table, key: str, is_wanted: Callable[[str], bool]) -> list[SheetRow]:
    """The rows whose cell under ``key`` is wanted; all of them if there is no such column."""
    if not table.columns(key):
        return filled_rows(table)
    wanted = {text for text in {table.text(row, key) for row in table.rows} if is_wanted(text)}
    return [row for row in table.rows if table.text(row, key) in wanted]


def read_ambient(paths: Sequence[Path], unit: str, gas: str) -> tuple[Pattern | HourlyValues, str]:
    """A table by season or month and hour, or else one monitor's hourly readings of a ``gas``, and their unit.

    ``unit`` serves where the files name none. Several files are joined, as AQS gives one for each year.
    """
    sheets = [sheet for path in paths for sheet in read_sheets(path)]
    if tables := find_tables(sheets, _MONITOR, _is_dated):
        require_all_read(unread_rows(sheets, tables))
        return _readings(tables, Levels(unit), gas)
    if pattern := read_pattern(sheets, unit, gas):
        return pattern
    cure = 'Head a table like "Hour, Winter (ppb), Spring (ppb), ...", or a monitor\'s file "Date, Hour, Value (ppb)".'
    raise InputError("it has no headings that are known", file=paths[0], cure=cure)


def _readings(tables: Sequence[Table], levels: Levels, gas: str) -> tuple[HourlyValues, str]:
    """One site's readings and their unit. Where two of its instruments read the same hour, the higher counts."""
    by_hour: dict[int, float] = {}
    seen, sites = set(), set()
    for table in tables:
        column = Levels.column_of(table, gas)
        table.check_shifts([column])
        rows = _rows_for(table, "gas", lambda text: gas_named(text) == gas or words(text) == words(gas))
        row_units = {text: unit_named(text) for text in {table.text(row, "unit") for row in rows}}
        for row, hour in zip(rows, _hours(table, rows), strict=True):
            sites.add(tuple(row.cell(index).lstrip("0") for index in table.columns("site")))
            if len(sites) > 1:
                raise table.error(row, None, "a second monitoring site starts here", "Keep the rows of one site.")
            if (reading := (hour, table.text(row, "instrument"))) in seen:
                raise _twice(table, row, hour)
            seen.add(reading)
            if row.cell(column).isalpha():  # a code for why there is no reading
                continue
            level = levels.read(table, row, column, row_units[table.text(row, "unit")])
            if level is not None and level > _NO_READING:
                by_hour[hour] = max(level, by_hour.get(hour, level))
    if not by_hour:
        raise InputError(f"it has no reading of {gas}", file=tables[0].sheet.file, cure="Name that pollutant's file.")
    return _series(by_hour), levels.unit


def read_emissions(path: Path, source: str, pollutant: str) -> HourlyEmissions:
    """One source's hourly rates of a pollutant, from a table or from a stack's lines in AERMOD's HOUREMIS format.

    An hour with an empty or negative rate has none. An emitting hour needs the exit conditions that others have.
    """
    sheets = [_as_table(sheet) for sheet in read_sheets(path)]
    if not (tables := find_tables(sheets, _EMISSIONS, _is_dated)):
        raise InputError("it has no headings that are known", file=path, cure='Head it "Date, Hour, Rate (lb/hr)".')
    require_all_read(unread_rows(sheets, tables))
    columns: dict[str, dict[int, float]] = {key: {} for key in _RANGES}
    seen = set()
    for table in tables:
        require_all_read(table.unread())
        rate_column = Levels.column_of(table, _rates_named(table, pollutant))
        table.check_shifts([rate_column, *table.columns("temperature"), *table.columns("velocity")])
        rows = _rows_for(table, "source", lambda text: words(text) == words(source))
        for row, hour in zip(rows, _hours(table, rows), strict=True):
            if hour in seen:
                raise _twice(table, row, hour)
            seen.add(hour)
            if row.cell(rate_column).startswith("-") or not table.text(row, rate_column):
                continue
            columns["rate"][hour] = _in_si(table, row, rate_column, units.RATE, "rate")
            for key, _, kind in _EXIT_TERMS if columns["rate"][hour] else ():
                if kind and (column := table.column(key)) is not None:
                    columns[key][hour] = _in_si(table, row, column, kind, key)
    if not columns["rate"]:
        raise InputError(f"it has no rate for {source}", file=path, cure="Name that source's file.")
    exits = (_series(columns[key]) if columns[key] else None for key in ("temperature", "velocity"))
    return HourlyEmissions(path.name, _series(columns["rate"]), *exits)


def _rates_named(table: Table, pollutant: str) -> str:
    """The name under which a table lists a pollutant's rates. Those of NO2 may be headed NOx."""
    gas = gas_named(pollutant) or pollutant
    named = {gas_named(table.heads[column].text) for column in table.columns("value")}
    return ("NOx" if "NOx" in named else "NO2") if gas in ("NO2", "NOx") else gas


def _in_si(table: Table, row: SheetRow, column: int, kind: UnitKind, key: str) -> float:
    """A cell's rate, temperature or velocity in g/s, K or m/s. One that is empty or impossible is an `InputError`."""
    text, (low, high) = table.quantity(row, column, kind), _RANGES[key]
    with table.at(row, column):
        if text is None:
            raise BadValueError(f"this emitting hour has no {key}", "Fill it in, or remove the column.")
        value = units.to_si(text, kind)
        if not low <= value <= high and text != "0 k":  # in AERMOD, 0 K is the air's own temperature
            raise BadValueError(f'"{text}" is not a possible {key}', "Check it and its unit.")
    return value


def _as_table(sheet: Sheet) -> Sheet:
    """A sheet as it is; or, if it holds AERMOD's HOUREMIS lines, those of stacks as a table with headings."""
    if not sheet.rows or words(sheet.rows[0].cell(0)).split()[:2] != ["so", "houremis"]:
        return sheet
    heads = ("Year", "Month", "Day", "Hour ending", "Source", "Rate (g/s)", "Temperature (K)", "Velocity (m/s)")
    rows = [SheetRow(row.number, tuple(" ".join(row.cells).split()[2:])) for row in sheet.rows]
    return Sheet(sheet.file, "", (SheetRow(0, heads), *(row for row in rows if len(row.cells) == len(heads))))
