"""The hours of AERMET's files, as the checks of weather look at them. This module registers no check."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated
from modelprep.audit.submittal.runs import AermodRun
from postproc.averages.hours import Hours
from postproc.readers.aermet import MAX_BYTES, SurfaceFile, WeatherFile
from postproc.readers.fortran import full_year
from postproc.support.text import read_text

Columns = Mapping[str, NDArray[Any]]
"""A weather file's values by the names of `postproc.readers.aermet`, with one entry for each of its rows."""
EARLIEST, _LATEST = 0, 10**10  # before and after any date written as YYYYMMDDHH


def surface_of(run: AermodRun) -> SurfaceFile:
    """Return the run's AERMET surface file, or raise the reason why the check cannot look at one."""
    if run.deck.model == "ISC":
        raise NotApplicable("ISC does not use AERMET's files")
    if run.surface is None:
        raise NotEvaluated("the surface file is not in the submittal")
    return run.surface


def line_of(context: Context, file: WeatherFile, row: int) -> int:
    """Return the line of a weather file that holds a row (from 0). Joined years may each have a header."""

    def compute() -> list[int]:
        lines = read_text(file.file, MAX_BYTES).split("\n")
        return [number for number, line in enumerate(lines, 1) if ":" not in line and line.strip()]

    return context.once(("weather lines", file), compute)[row]


def rows_at(dates: NDArray[np.int64], wanted: NDArray[np.int64]) -> NDArray[np.intp]:
    """Return the first row of ``dates`` that has each of the ``wanted`` ones; -1 where there is none."""
    distinct, first_rows = np.unique(dates, return_index=True)
    places = np.searchsorted(distinct, wanted).clip(max=len(distinct) - 1)
    return np.where(distinct[places] == wanted, first_rows[places], -1)


def is_prognostic(run: AermodRun) -> bool:
    """Return whether the weather comes from a model such as WRF, by the file's header or by the listing."""
    if run.surface and {"PROG", "MMIF"}.intersection(run.surface.options):
        return True
    report = run.listing.report if run.listing else None
    return bool(report and any(word.upper().startswith(("MMIF", "PROG")) for word in report.setup.options))


def _stamp(when: tuple[int, ...], default_hour: int) -> int:
    """Return a year, month, day and perhaps hour as the number YYYYMMDDHH: (21, 3, 4, 5) gives 2021030405.

    ``default_hour`` is used if ``when`` has no hour.
    """
    year, month, day = when[:3]
    hour = when[3] if len(when) > 3 else default_hour
    return full_year(year) * 10**6 + month * 10**4 + day * 100 + hour


def start_and_end(run: AermodRun) -> tuple[int, int]:
    """Return the deck's first and last hour as YYYYMMDDHH. One that it does not state shuts no date out."""
    start, end = run.deck.weather.start, run.deck.weather.end
    first = _stamp(start, default_hour=1) if start and len(start) >= 3 else EARLIEST
    last = _stamp(end, default_hour=24) if end and len(end) >= 3 else _LATEST
    return first, last


def hours_used(run: AermodRun, surface: SurfaceFile | None = None) -> Hours | None:
    """Return the hours from the deck's start to its end, of ``surface`` or else the run's own; None with neither."""
    if (surface := surface or run.surface) is None:
        return None
    hours = surface.hours
    start, end = start_and_end(run)
    return hours[(hours.dates >= start) & (hours.dates <= end)]
