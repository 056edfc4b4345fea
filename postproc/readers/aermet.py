"""AERMET's surface and profile files."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from postproc.averages.hours import Hours, are_dates, full_dates, hour_dates, hour_numbers
from postproc.readers.base import ModelFile
from postproc.readers.fortran import date_text, number
from postproc.readers.frames import columns_frame
from postproc.support.errors import InputError
from postproc.support.text import MEGABYTE, read_text

MAX_BYTES = 200 * MEGABYTE  # over a century of surface hours

_SURFACE = (
    *("heat_flux_w_m2", "friction_velocity_m_s", "convective_velocity_m_s", "potential_temperature_gradient_k_m"),
    *("convective_mixing_height_m", "mechanical_mixing_height_m", "obukhov_length_m", "roughness_m", "bowen_ratio"),
    *("albedo", "wind_speed_m_s", "wind_direction_deg", "wind_height_m", "temperature_k", "temperature_height_m"),
    *("precipitation_code", "precipitation_mm_hr", "relative_humidity_pct", "pressure_mb", "cloud_cover_tenths"),
)
_REQUIRED = 20  # the date's five fields and those up to the temperature's height; early versions wrote no more
_PROFILE = (
    *("height_m", "top_level", "wind_direction_deg", "wind_speed_m_s", "temperature_c", "sigma_theta_deg"),
    "sigma_w_m_s",
)
_FLAG_LENGTH_SLACK = 8  # surface lines end with flags, such as "NAD-OS NoSubs", which differ this much in length

# "41.300N  74.000W  UA_ID: ...": latitude, N or S, longitude, E or W.
_HEADER = re.compile(r"\s*(\d+\.?\d*) ?([NS])\s+(\d+\.?\d*) ?([EW])\b.*(?:UA_ID|SF_ID|VERSION)", re.IGNORECASE)
# Year, month, day, day of the year and hour, then fifteen numbers.
_SURFACE_ROW = re.compile(r"\s*\d{1,4}(?:[ \t,]+\d{1,3}){4}(?:[ \t,]+[-+*\d.]+){15}")
# Year, month, day and hour, a height, 1 for the top level or else 0, then five numbers.
_PROFILE_ROW = re.compile(r"\s*\d{1,4}(?:[ \t,]+\d{1,2}){3}[ \t,]+[\d.]+[ \t,]+[01](?:[ \t,]+[-*\d.]+){5}\s*$")


@dataclass(frozen=True, kw_only=True, eq=False)
class WeatherFile(ModelFile):
    """What surface and profile files share. ``completed`` is True for whole years, and None for whole days."""

    start: int
    end: int
    """YYYYMMDDHH."""
    hour_count: int
    columns: Mapping[str, NDArray[Any]] = field(default_factory=dict, repr=False)
    """The file's table as arrays, by the names of its columns."""

    def details(self) -> dict[str, Any]:
        return {"start": self.start, "end": self.end, "hours": self.hour_count}

    def describe(self) -> list[str]:
        return [f"{self.hour_count:,} hours, from {date_text(self.start)} to {date_text(self.end)}"]


@dataclass(frozen=True, kw_only=True, eq=False)
class SurfaceFile(WeatherFile):
    """A surface file. Stations are as its header writes them, and empty where it gives none."""

    hours: Hours = field(repr=False)
    surface_station: str = ""
    upper_air_station: str = ""
    onsite_station: str = ""
    latitude: float | None = None
    longitude: float | None = None
    options: tuple[str, ...] = ()
    """Flags that follow the version, such as ``ADJ_U*``."""

    @property
    def years(self) -> tuple[int, ...]:
        """The calendar years that have any hour in the file."""
        return tuple(np.unique(self.hours.dates // 1_000_000).tolist())

    @property
    def calm_hours(self) -> int:
        return int(self.hours.calm.sum())

    @property
    def missing_hours(self) -> int:
        return int(self.hours.missing.sum())

    def details(self) -> dict[str, Any]:
        names = ("calm_hours", "missing_hours", "surface_station", "upper_air_station", "onsite_station")
        return super().details() | {name: getattr(self, name) for name in (*names, "latitude", "longitude", "years")}

    def describe(self) -> list[str]:
        """Return lines on the file's dates, its calm and missing hours, and its stations."""
        calm, missing = self.calm_hours, self.missing_hours
        stations = {
            "surface": self.surface_station,
            "upper air": self.upper_air_station,
            "on site": self.onsite_station,
        }
        return [
            *super().describe(),
            f"{calm:,} calm ({calm / self.hour_count:.1%}), {missing:,} missing ({missing / self.hour_count:.1%})",
            "Stations: " + (", ".join(f"{role} {name}" for role, name in stations.items() if name) or "not stated"),
        ]


def recognises_surface(head: str) -> bool:
    """Whether a file starts as a surface file does, with or without its header."""
    lines = head.lstrip().split("\n", 2)[:2]
    return bool(_HEADER.match(lines[0]) or _SURFACE_ROW.match(lines[-1]))


def recognises_profile(head: str) -> bool:
    """Whether a file starts as a profile file does."""
    return bool(_PROFILE_ROW.match(head.lstrip().split("\n", 1)[0]))


def read_surface(path: str | PathLike[str]) -> SurfaceFile:
    """Read a surface file, or several years of them joined. Its ``hours`` are calm or missing as AERMOD has them.

    41.300N  74.000W  UA_ID: 00014735  SF_ID: 14735  OS_ID: 99999  VERSION: 24142
    88  3  1  61  1  -2.7  0.062 -9.000 -9.000 -999.  37.  7.9  0.7500  1.50  1.00  0.80  317.5  10.0  273.8 ...
    """
    path = Path(path)
    text = read_text(path, MAX_BYTES).replace("\u00a0", " ")
    if not recognises_surface(text[:2000]):
        raise InputError("this is not an AERMET surface file", file=path, cure="Name the run's SURFFILE (.sfc).")
    rows, lines, headers, cut = _read_numbers(path, text, least=_REQUIRED, most=5 + len(_SURFACE))
    dates = _dates(path, rows[:, [0, 1, 2, 4]], lines)  # column 3 is the day of the year
    columns = dict(zip(_SURFACE, rows[:, 5:].T, strict=False))
    calm = columns["wind_speed_m_s"] == 0
    hours = Hours(dates, calm, _missing(columns) & ~calm)
    completed, notes = _completeness(dates, cut)
    header = _header(headers[0]) if headers else {}
    if not headers:
        notes.append("The header line, with the stations and AERMET's version, is absent.")
    elif len({_header(line)["surface_station"] for line in headers}) > 1:
        notes.append("The joined years come from different surface stations; the first is reported.")
    table = {"date": dates, "calm": hours.calm, "missing": hours.missing} | columns
    return SurfaceFile(
        file=path,
        kind="aermet_surface",
        model="AERMET",
        completed=completed,
        notes=tuple(notes),
        builders={"hours": lambda: columns_frame(table)},
        start=int(dates[0]),
        end=int(dates[-1]),
        hour_count=len(dates),
        columns=table,
        hours=hours,
        **header,
    )


def read_profile(path: str | PathLike[str]) -> WeatherFile:
    """Read a profile file, which has a row for each hour and height: the date, the height, 1 at the top, the wind.

    88  3  1  1    10.0 0   317.5     0.80     0.64    48.70     0.11
    """
    path = Path(path)
    text = read_text(path, MAX_BYTES).replace("\u00a0", " ")
    if not recognises_profile(text[:2000]):
        raise InputError("this is not an AERMET profile file", file=path, cure="Name the run's PROFFILE (.pfl).")
    rows, lines, _, cut = _read_numbers(path, text, least=4 + len(_PROFILE), most=4 + len(_PROFILE))
    dates = _dates(path, rows[:, :4], lines)
    columns = dict(zip(_PROFILE, rows[:, 4:].T, strict=True))
    top_level = columns["top_level"] == 1
    hourly = dates[np.append(True, np.diff(dates) != 0)]  # each hour once
    completed, notes = _completeness(hourly, cut or not top_level[-1])
    table = {"date": dates} | columns | {"top_level": top_level}
    return WeatherFile(
        file=path,
        kind="aermet_profile",
        model="AERMET",
        completed=completed,
        notes=tuple(notes),
        builders={"levels": lambda: columns_frame(table)},
        start=int(dates[0]),
        end=int(dates[-1]),
        hour_count=len(hourly),
        columns=table,
    )


def _missing(column: dict[str, NDArray[np.float64]]) -> NDArray[np.bool_]:
    """Return, for each hour of a surface file's columns, whether it lacks something that AERMOD needs.

    AERMET marks a missing value with a number out of range, such as 999 or -9; the ranges here are AERMOD's. A stable
    hour (a positive Obukhov length) can do without the convective values.
    """
    speed, direction, kelvin = column["wind_speed_m_s"], column["wind_direction_deg"], column["temperature_k"]
    friction, obukhov_m = column["friction_velocity_m_s"], column["obukhov_length_m"]
    mechanical, convective = column["mechanical_mixing_height_m"], column["convective_mixing_height_m"]
    has_wind = (speed >= 0) & (speed < 90) & (direction > -9) & (direction <= 900)
    has_layer = (obukhov_m >= -99990) & (friction >= 0) & (friction < 9) & (mechanical >= 0) & (mechanical <= 90000)
    has_convection = (convective >= 0) & (convective <= 90000) & (column["convective_velocity_m_s"] >= 0)
    has_temperature = (kelvin > 0) & (kelvin <= 900)
    stable = obukhov_m >= 0
    return np.asarray(~(has_wind & has_layer & has_temperature & (stable | has_convection)))


class _WeatherLines(NamedTuple):
    """A weather file split into its numbers and its headers."""

    rows: NDArray[np.float64]  # data lines × columns
    line_numbers: list[int]  # of each row
    headers: list[str]
    cut: bool  # the file stops within a line, which is left out


def _read_numbers(path: Path, text: str, *, least: int, most: int) -> _WeatherLines:
    """Return the first ``least`` to ``most`` numbers of each data line. A line with a colon in it is a header.

    With the rows come their line numbers, the header lines, and whether the file is cut off. It is if the last line has
    no line end and is shorter than the one before; that line is then left out.
    """
    lines = text.replace(",", " ").split("\n")
    headers = [line for line in lines if ":" in line]
    line_numbers = [line_number for line_number, line in enumerate(lines, 1) if ":" not in line and line.strip()]
    data = [lines[line_number - 1] for line_number in line_numbers]
    width, cut = 0, False
    if data:
        before_flags = re.split("[A-DF-Za-df-z]", data[0])[0]  # up to the first letter that is no exponent's E
        width = min(most, len(before_flags.split()))
    if data and line_numbers[-1] == len(lines):  # no line end follows the last row
        slack = _FLAG_LENGTH_SLACK if most > least else 0
        cut = len(data) == 1 or len(data[-1].rstrip()) < len(data[-2].rstrip()) - slack
    if cut:
        del data[-1], line_numbers[-1]
    if not data:
        raise InputError("the file holds no hours", file=path, cure="Run AERMET again, or fetch the whole file.")
    try:
        rows = np.loadtxt(data, usecols=range(max(width, least)), ndmin=2, comments=None)
    except ValueError:  # the slow way takes lines of unequal length, and names the line that is wrong
        numbered = zip(line_numbers, data, strict=True)
        rows = np.array([_row(path, line_number, line, least, most) for line_number, line in numbered])
    return _WeatherLines(rows, line_numbers, headers, cut)


def _row(path: Path, line_number: int, line: str, least: int, most: int) -> list[float]:
    """Return the numbers that a line starts with, filled up to ``most`` with NaN; an error if under ``least``."""
    values: list[float] = []
    for word in line.split()[:most]:
        try:
            values.append(number(word))
        except ValueError:
            break
    if len(values) < least or not np.isfinite(values[:least]).all():
        raise InputError(
            f"the line does not start with {least} numbers",
            file=path,
            place=f"line {line_number}",
            cure="Restore the file as AERMET wrote it.",
        )
    return values + [np.nan] * (most - len(values))


def _dates(path: Path, fields: NDArray[np.float64], lines: list[int]) -> NDArray[np.int64]:
    """Return YYYYMMDDHH from rows of year, month, day and hour; an error with its line for a date that is none.

    ``fields`` has those four columns, and ``lines`` the line number in the file of each row.
    """
    sound = ((fields >= 0) & (fields <= [2999, 12, 31, 24]) & (fields == fields.round())).all(axis=1)
    dates = full_dates(np.where(sound[:, None], fields, 0) @ [1_000_000, 10_000, 100, 1])
    if not (sound := are_dates(dates)).all():
        place = f"line {lines[int(sound.argmin())]}"
        raise InputError("the date is not on the calendar", file=path, place=place, cure="Hours run from 1 to 24.")
    return dates


def _completeness(dates: NDArray[np.int64], cut: bool) -> tuple[bool | None, list[str]]:
    """Return whether a weather file with these YYYYMMDDHH hours is whole, and notes on what is amiss.

    AERMET writes whole days and no closing mark. So the answer is True for whole years in sequence, False for a file
    that stops within a day or a line (``cut``), and None otherwise.
    """
    notes = []
    if len(breaks := np.flatnonzero(np.diff(hour_numbers(dates)) != 1)):
        after = date_text(int(dates[breaks[0]]))
        notes.append(f"The hours are out of sequence in {len(breaks):,} place(s), first after {after}.")
    if cut or dates[-1] % 100 != 24:
        return False, [*notes, f"The file is cut off after {date_text(int(dates[-1]))}."]
    next_hour = hour_dates(hour_numbers(dates[-1]) + 1)
    if dates[0] % 1_000_000 == next_hour % 1_000_000:  # the same MMDDHH
        return (None if notes else True), notes
    return None, [*notes, "The file does not hold whole years."]


def _header(line: str) -> dict[str, Any]:
    """Return the stations, version, options and position in degrees (south and west negative) of a header line.

    41.300N  74.000W  UA_ID: 00014735  SF_ID: 14735  OS_ID: 99999  VERSION: 24142  CCVR_Sub
    """

    def after(label: str) -> str:
        """Return the word that follows ``label:``; empty if the next label comes at once."""
        match = re.search(rf"{label}:\s*+(?!\w+:)(\S+)", line, re.IGNORECASE)
        return match[1] if match else ""

    stated: dict[str, Any] = {
        "surface_station": after("SF_ID"),
        "upper_air_station": after("UA_ID"),
        "onsite_station": after("OS_ID"),
        "version": after("VERSION") or None,
        "options": tuple(re.findall(r"ADJ_U\*|\b(?:CCVR_Sub|TEMP_Sub|THRESH_1MIN|BULKRN|MMIF|PROG|COARE)\b", line)),
    }
    if position := _HEADER.match(line):
        stated["latitude"] = float(position[1]) * (-1 if position[2].upper() == "S" else 1)
        stated["longitude"] = float(position[3]) * (-1 if position[4].upper() == "W" else 1)
    return stated
