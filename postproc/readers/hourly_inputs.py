"""The files of hourly emissions and of hourly backgrounds that a deck may name."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from postproc.readers.deck import DeckSource
from postproc.readers.fortran import date_text, full_year, number
from postproc.support.errors import InputError
from postproc.support.text import MEGABYTE, read_text

MAX_BYTES = 500 * MEGABYTE

_MISSING_RATE = -90  # at or below this, AERMOD takes a rate as zero
_STACK_COLUMNS = ("emission_rate", "temperature_k", "velocity_m_s")
_VOLUME_COLUMNS = ("emission_rate", "height_m", "sigma_y_m", "sigma_z_m")
_AREA_COLUMNS = ("emission_rate", "height_m", "sigma_z_m")


@dataclass(frozen=True, eq=False)
class HourlyValues:
    """One source's or one background's values, as a column for each name. ``dates`` are YYYYMMDDHH."""

    file: Path
    subject: str
    dates: NDArray[np.int64]
    columns: Mapping[str, NDArray[np.float64]]

    def at(self, dates: NDArray[np.int64]) -> dict[str, NDArray[np.float64]]:
        """Return the columns for these hours; an `InputError` unless the file has each of them, once and in order."""
        cure = "Give one line for each hour of the weather, in order."
        if len(repeated := self.dates[1:][np.diff(self.dates) <= 0]):
            message = f"{date_text(int(repeated[0]))} is repeated or out of order for {self.subject}"
            raise InputError(message, file=self.file, cure=cure)
        if len(absent := dates[~np.isin(dates, self.dates)]):
            raise InputError(f"{self.subject} has no line for {date_text(int(absent[0]))}", file=self.file, cure=cure)
        rows = np.searchsorted(self.dates, dates)
        return {name: values[rows] for name, values in self.columns.items()}


def read_hourly_emissions(path: Path, sources: Mapping[str, DeckSource]) -> dict[str, HourlyValues]:
    """Return a HOUREMIS file's values for these sources, by the names of `DeckSource.parameters`.

        SO HOUREMIS 17 1 1 1 STK1 2.5 410.0 12.0

    A line with no values is an hour without emissions. Any other has all the values of its source's first line.
    """
    dates = {name: array("q") for name in sources}
    values = {name: array("d") for name in sources}
    widths: dict[str, int] = {}
    for line, fields in _lines(path):
        try:
            name = fields[6].upper() if len(fields) > 6 else ""
            if name not in sources:
                raise ValueError("the seventh field names no source of the deck's HOUREMIS lines")
            names, given = _columns(sources[name]), _numbers(fields[7:])
            allowed = (len(names),) if names is _STACK_COLUMNS else (1, len(names))
            if given and (len(given) not in allowed or len(given) != widths.setdefault(name, len(given))):
                raise ValueError(f"{name} needs {widths.get(name, len(names))} value(s), and has {len(given)}")
            if names is not _STACK_COLUMNS and min(given[1:], default=0) < 0:
                raise ValueError(f"{name} has a negative height or size")
            dates[name].append(_date(fields[2:6]))
            values[name].extend(given + [0.0] * (len(names) - len(given)))
        except ValueError as error:
            raise InputError(str(error), file=path, place=f"line {line}") from None
    found = {}
    for name, source in sources.items():
        names = _columns(source)
        table = np.array(values[name]).reshape(-1, len(names))
        table[table[:, 0] <= _MISSING_RATE, 0] = 0
        columns = dict(zip(names[: widths.get(name, 1)], table.T, strict=False))
        found[name] = HourlyValues(path, f"source {name}", np.array(dates[name], dtype=np.int64), columns)
    return found


def read_hourly_background(path: Path) -> HourlyValues:
    """Return the ``level`` on each line of year, month, day, hour and value. A negative one is missing."""
    dates, levels = [], []
    for line, fields in _lines(path):
        try:
            if len(fields) < 5:
                raise ValueError("the line needs a year, month, day, hour and value")
            dates.append(_date(fields[:4]))
            levels += _numbers(fields[4:5])
        except ValueError as error:
            raise InputError(str(error), file=path, place=f"line {line}") from None
    return HourlyValues(path, "the background", np.array(dates, dtype=np.int64), {"level": np.array(levels)})


def _columns(source: DeckSource) -> tuple[str, ...]:
    """Return the parameters that a line may give for this type of source."""
    if source.type.startswith("POINT"):
        return _STACK_COLUMNS
    if source.type == "BUOYLINE":
        return ("emission_rate", "buoyancy_m4_s3")
    return _VOLUME_COLUMNS if source.type == "VOLUME" else _AREA_COLUMNS


def _lines(path: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the fields of each line that is not blank."""
    for line, text in enumerate(read_text(path, MAX_BYTES).split("\n"), 1):
        if fields := text.replace(",", " ").split():
            yield line, fields


def _numbers(fields: Sequence[str]) -> list[float]:
    """Return the fields as numbers; `ValueError` if one is none."""
    try:
        values = [number(field) for field in fields]
    except ValueError:
        values = [math.nan]
    if not all(map(math.isfinite, values)):
        raise ValueError(f"{' '.join(fields)[:60]!r} is not all numbers")
    return values


def _date(fields: Sequence[str]) -> int:
    """Return YYYYMMDDHH from the fields of a year, month, day and hour."""
    year, month, day, hour = map(round, _numbers(fields))
    if not (0 <= year < 3000 and 1 <= month <= 12 and 1 <= day <= 31 and 1 <= hour <= 24):
        raise ValueError("the date is not on the calendar, with an hour from 1 to 24")
    return ((full_year(year) * 100 + month) * 100 + day) * 100 + hour
