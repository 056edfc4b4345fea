"""A run's hourly concentrations, computed on every core and handed on in blocks of hours."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from modelprep.hourly.plume import records
from modelprep.hourly.profiles import boundary_layers
from modelprep.hourly.runs import Arm2, HourlyRun
from modelprep.hourly.sources import City, Source, outline
from modelprep.hourly.weather import Floats, Weather
from postproc.readers.deck.keywords import BUILDING

TABLES_PAY_FROM = 60
"""Receptors. With fewer, the tables would take longer to fill than the receptors to compute."""

_KINDS = {
    "POINT": records.OPEN_STACK,
    "POINTCAP": records.CAPPED_STACK,
    "POINTHOR": records.HORIZONTAL_STACK,
    "VOLUME": records.VOLUME,
}
_PARAMETERS = {
    "rate": "emission_rate",
    "height": "height_m",
    "temperature": "temperature_k",
    "velocity": "velocity_m_s",
    "sigma_y": "sigma_y_m",
    "sigma_z": "sigma_z_m",
}
_LEAST_SIZE = 1e-5  # of a stack's diameter and velocity
_MICROGRAMS_PER_GRAM = 1e6
_VALUES_IN_HAND = 8_000_000  # in all the blocks that are being computed or waiting
_KEPT_BYTES = 80_000_000
_LONGEST_BLOCK = 240  # hours
_SOURCE_RECEPTOR_HOURS = 20_000_000  # in a block: a second or two, so that progress shows and Ctrl+C is heard
_ARM2 = (-1.1723e-17, 4.2795e-14, -5.8345e-11, 3.4555e-8, -5.6062e-6, -2.7383e-3, 1.2441)  # highest power first


def hourly_blocks(run: HourlyRun, *, direct: bool = False) -> Iterator[Floats]:
    """Yield the run's concentrations as totals × hours × receptors, some hours at a time and in order.

    Calm and missing hours are zero, as `Averager` expects. The values come from tables over distance, unless they are
    asked for ``direct`` or the receptors are few.
    """
    computation = _Computation(run, direct=direct or len(run.receptors) < TABLES_PAY_FROM)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    receptors = max(len(run.receptors), 1)
    by_memory = _VALUES_IN_HAND // ((cores + 2) * receptors * max(computation.weights.shape[1], 1))
    by_time = _SOURCE_RECEPTOR_HOURS // (receptors * max(len(computation.sources), 1))
    length = max(min(by_memory, by_time, _LONGEST_BLOCK), 1)
    if length > 24:
        length -= length % 24
    pool = ThreadPoolExecutor(cores)
    try:
        started: deque[Future[Floats]] = deque()
        for first in range(0, len(run.weather.hours), length):
            started.append(pool.submit(computation.block, slice(first, first + length)))
            if len(started) > cores:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def no2_ratio(nox: Floats, method: Arm2) -> Floats:
    """Return the share of NOx, in µg/m³, that ARM2 takes to be NO2."""
    return np.clip(np.polyval(_ARM2, nox), method.least, method.most)


class _Computation:
    """A run as the arrays that the compiled equations take. Any number of threads may ask it for blocks."""

    def __init__(self, run: HourlyRun, *, direct: bool) -> None:
        self._run = run
        self._totals = list(run.totals.values())
        self._methods = list(dict.fromkeys(total.arm2 for total in self._totals if total.arm2))
        series = [*(total.weights for total in self._totals), *(method.weights for method in self._methods)]
        if unknown := {name for weights in series for name in weights} - run.sources.keys():
            raise ValueError(f"the run has no source {min(unknown)}")
        names = [name for name in run.sources if any(weights.get(name) for weights in series)]
        self.sources = [run.sources[name] for name in names]
        table = [[weights.get(name, 0.0) for weights in series] for name in names]
        self.weights = _MICROGRAMS_PER_GRAM * np.array(table, dtype=float).reshape(len(names), len(series))
        self._cities = list(dict.fromkeys(source.city for source in self.sources if source.city))
        self._source_records, self._corners = _source_records(self.sources, self._cities)
        given = run.receptors
        self._receptors = _blank(records.RECEPTOR, len(given))
        self._receptors.x, self._receptors.y, self._receptors.flagpole = given.x, given.y, given.flagpole_m
        self._receptors.elevation, self._receptors.hill = given.elevation_m, given.hill_m
        flagpoles, counts = np.unique(given.flagpole_m, return_counts=True)
        self._table_flagpole = -1.0 if direct else float(flagpoles[counts.argmax()])

    def block(self, rows: slice) -> Floats:
        """Return totals × hours × receptors for some of the run's hours."""
        from modelprep.hourly.plume.kernel import add_sources

        weather = self._run.weather[rows]
        valid, count = weather.hours.valid, len(self._receptors)
        values = np.zeros((self.weights.shape[1], len(valid), count))
        if valid.any():
            growths = _blank(records.GROWTH, 4)
            growths.vertical[[records.PLUME_Z, records.CAVITY_Z]] = True
            plume, wake, table = (_blank(kind, 1) for kind in (records.PLUME, records.WAKE, records.TABLE))
            scratch = plume, wake, growths, table, _blank(records.PLACE, count), self._corners.copy(), np.zeros(count)
            add_sources(
                self._air(rows, weather),
                np.flatnonzero(valid),
                self._source_records,
                self._releases(rows, valid),
                self._corners,
                self._receptors,
                self.weights,
                self._table_flagpole,
                values,
                scratch,
            )
        noxes = values[len(self._totals) :]
        ratios = {method: no2_ratio(nox, method) for method, nox in zip(self._methods, noxes, strict=True)}
        for total, series in zip(self._totals, values, strict=False):
            if total.arm2:
                series[:] *= ratios[total.arm2]
            if total.background is not None:
                series[:] += np.where(valid, total.background[rows], 0)[:, None]
        return values[: len(self._totals)]

    def _air(self, rows: slice, weather: Weather) -> records.Record:
        """Return the boundary layers of the valid hours of ``weather``, which is that of some ``rows`` of the run."""
        kept, key = self._run.weather.kept_air, (rows.start, rows.stop, *self._cities)
        if kept is not None and key in kept:
            return kept[key]
        air = boundary_layers(weather[weather.hours.valid], self._cities).view(np.recarray)
        block_bytes = _LONGEST_BLOCK * len(air) * air.itemsize
        if kept is not None and rows.stop - rows.start == _LONGEST_BLOCK and len(kept) * block_bytes < _KEPT_BYTES:
            kept[key] = air
        return air

    def _releases(self, rows: slice, valid: records.Record) -> records.Record:
        """Return each source's `RELEASE` in the valid ones of some hours, as sources × hours."""
        releases = _blank(records.RELEASE, (len(self.sources), int(valid.sum())))
        for field, name in _PARAMETERS.items():
            column = releases[field]
            column[:] = np.reshape([source.stated.parameters.get(name, 0.0) for source in self.sources], (-1, 1))
            for number, source in enumerate(self.sources):
                if name in source.hourly:
                    column[number] = source.hourly[name][rows][valid]
                if field == "rate" and source.factors is not None:
                    column[number] *= source.factors[rows][valid]
        releases.velocity = np.maximum(releases.velocity, _LEAST_SIZE)
        return releases


def _blank(kind: np.dtype[np.void], shape: int | tuple[int, int]) -> records.Record:
    """Return an array of records that are all zero."""
    return np.zeros(shape, kind).view(np.recarray)


def _source_records(sources: Sequence[Source], cities: Sequence[City]) -> tuple[records.Record, Floats]:
    """Return each source's `SOURCE`, and the corners of all the areas as rows of x and y."""
    packed = _blank(records.SOURCE, len(sources))
    corners: list[tuple[float, float]] = []
    for record, source in zip(packed, sources, strict=True):
        stated = source.stated
        record.x, record.y, record.base = stated.x, stated.y, stated.elevation_m or 0.0
        record.kind = _KINDS.get(stated.type, records.AREA)
        record.diameter = max(stated.parameters.get("diameter_m", 0.0), _LEAST_SIZE)
        record.decay, record.flat, record.tip_downwash = source.decay_per_s, source.flat, source.tip_downwash
        record.surroundings = cities.index(source.city) + 1 if source.city else 0
        if stated.building and record.kind < records.VOLUME:
            record.buildings[:] = [stated.building[keyword] for keyword in BUILDING]
        record.first_corner = len(corners)
        corners += outline(stated)
        record.last_corner = len(corners)
    return packed, np.array(corners, dtype=float).reshape(-1, 2)
