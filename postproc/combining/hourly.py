"""Sums that are paired in time: the sources' hourly values are added hour by hour, and only then averaged and ranked.

The POSTFILEs are copied once into a working file, so that memory holds only a few hours of them at a time.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

import numpy as np
from numpy.typing import NDArray

from postproc.averages.averager import Average, Averager
from postproc.averages.hours import Hours
from postproc.combining.tying import UnitRun
from postproc.readers.aermet import SurfaceFile, read_surface
from postproc.readers.base import ModelFile
from postproc.readers.listing import Listing
from postproc.readers.postfile.file import Postfile
from postproc.support.errors import InputError

Floats = NDArray[np.float64]

_MOST_SUMS = 100_000  # pollutants × receptors, averaged in one pass
_AT_ONCE = 4_000_000  # hourly values in memory
_VALUE_BYTES = 4


@dataclass(frozen=True, eq=False)
class HourlyRun:
    """A run with hourly values. ``columns`` are the places in its records of the receptors that are summed."""

    run: UnitRun
    columns: NDArray[np.intp]


class HourlyValues:
    """Some sources' µg/m³ at 1 g/s in every hour. ``runs`` are by the source's index, and all have the same hours.

    Calm and missing hours lower the divisor of an average. They come from the ``surface`` file. With none, every hour
    in which all values are zero is taken for one, which can only raise an average.
    """

    def __init__(self, runs: Mapping[int, HourlyRun], surface: SurfaceFile | None, working_file: IO[bytes]) -> None:
        self.sources, self._file = list(runs), working_file
        first = runs[self.sources[0]]
        self._receptors = len(first.columns)
        assert isinstance(first.run.file, Postfile)
        count = next(
            span.periods for span in first.run.file.spans if (span.period, span.group) == ("1-hr", first.run.group)
        )
        self._dates, self._is_used = np.zeros(count, np.int64), np.zeros(count, bool)
        totals = np.zeros((len(runs), self._receptors))
        for file in dict.fromkeys(hourly.run.file for hourly in runs.values()):
            self._copy(file, {place: its for place, its in enumerate(runs.values()) if its.run.file is file}, totals)
        self.knows_calms = surface is not None
        self.hours = self._hours_of(surface) if surface else Hours(self._dates, ~self._is_used, np.zeros(count, bool))
        self.means = totals / max(int(self.hours.valid.sum()), 1)
        """Each source's mean over the whole run, as sources × receptors."""

    def _copy(self, file: ModelFile, runs: Mapping[int, HourlyRun], totals: Floats) -> None:
        """Write one file's ``runs`` at their places in the working file, and add their hours to the ``totals``."""
        assert isinstance(file, Postfile)
        places = {hourly.run.group: place for place, hourly in runs.items()}
        done = dict.fromkeys(runs, 0)
        for periods in file.stream(None):
            if periods.period != "1-hr" or (place := places.get(periods.group)) is None:
                continue
            hours = slice(done[place], done[place] + len(periods.dates))
            if self._dates[hours].any() and not np.array_equal(self._dates[hours], periods.dates):
                raise InputError(
                    "its hours are not those of the other POSTFILEs", file=file.file, cure="Use one weather."
                )
            self._dates[hours] = periods.dates
            self._is_used[hours] |= periods.values.any(axis=1)
            values = periods.values[:, runs[place].columns] / runs[place].run.rate_g_s
            totals[place] += values.sum(axis=0)
            self._seek(place, hours.start)
            self._file.write(values.astype(np.float32).tobytes())
            done[place] = hours.stop

    def _seek(self, place: int, hour: int) -> None:
        """Move in the working file to an hour of the source at that ``place`` among the sources."""
        self._file.seek((place * len(self._dates) + hour) * self._receptors * _VALUE_BYTES)

    def _hours_of(self, surface: SurfaceFile) -> Hours:
        """The surface file's hours that the runs cover; an `InputError` if it cannot be their weather."""
        hours = surface.hours[np.isin(surface.hours.dates, self._dates)]
        if not np.array_equal(hours.dates, self._dates) or (self._is_used & ~hours.valid).any():
            cure = "Use the surface file that the model was run with, and run every source on it."
            raise InputError("it is not the weather of the POSTFILEs", file=surface.file, cure=cure)
        return hours

    def surely_share(self, period: str) -> float:
        """The share of an average that holds even if no hour of zeros was calm or missing."""
        if self.knows_calms or period == "1-hr" or self._is_used.all():
            return 1.0
        return 0.75 if period.endswith("-hr") else float(self._is_used.mean())

    def paired(self, rates_g_s: Floats, averages: Sequence[Average]) -> list[Floats | None]:
        """For each row of ``rates_g_s``, which has a rate for each of ``sources``, its average at each receptor.

        ``averages`` has one for each row. The answer is None where the run is too short for it.
        """
        results: list[Floats | None] = []
        at_once = max(1, _MOST_SUMS // self._receptors)
        for first in range(0, len(rates_g_s), at_once):
            rates, wanted = rates_g_s[first : first + at_once], averages[first : first + at_once]
            averagers = [Averager(self.hours, self._receptors, [average]) for average in wanted]
            places = np.flatnonzero(rates.any(axis=0))
            step = max(1, _AT_ONCE // (self._receptors * max(len(places), len(rates))))
            for start in range(0, len(self.hours), step):
                count = min(step, len(self.hours) - start)
                unit = np.empty((len(places), count * self._receptors), np.float32)
                for row, place in enumerate(places.tolist()):
                    self._seek(place, start)
                    unit[row] = np.frombuffer(self._file.read(unit[row].nbytes), np.float32)
                for averager, total in zip(averagers, rates[:, places] @ unit, strict=True):
                    averager.add(total.reshape(count, self._receptors))
            for averager, average in zip(averagers, wanted, strict=True):
                result = averager.result(average)
                results.append(result.values if result else None)
        return results


def find_surface(files: Sequence[ModelFile], runs: Sequence[UnitRun]) -> SurfaceFile | None:
    """The surface file among the named ``files``, or else the one that a run's deck names, if it is there."""
    named = [file for file in files if isinstance(file, SurfaceFile)]
    if len(named) > 1:
        raise InputError("two surface files are named", file=named[1].file, cure="Name the one that was run.")
    if named:
        return named[0]
    inputs = next((run.inputs for run in runs if run.inputs), None)
    if inputs:
        weather = inputs.file.report.weather if isinstance(inputs.file, Listing) else inputs.file.deck.weather
        with suppress(InputError):
            return read_surface(inputs.file.file.parent / weather.surface_file.replace("\\", "/"))
    return None
