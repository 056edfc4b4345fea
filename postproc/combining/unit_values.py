"""Every source's µg/m³ at 1 g/s, for each statistic that its files hold, on one set of receptors in ambient air."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from postproc.ambient.property import Property
from postproc.combining.agreement import Receptors, check_ground, check_weather
from postproc.combining.hourly import HourlyRun
from postproc.combining.tying import UnitRun
from postproc.comparing.evidence import LAST_DIGIT
from postproc.readers.base import Maximum, ReceptorValues
from postproc.readers.listing import Listing
from postproc.readers.postfile.file import Postfile
from postproc.support.errors import InputError

Floats = NDArray[np.float64]


class UnitStatistic(NamedTuple):
    """One statistic of one source at each receptor. ``kind`` has its period, rank and form, and no value."""

    kind: Maximum
    ug_m3: Floats
    rounding_ug_m3: float
    """The most that printing may have taken off a value."""
    surely_share: float = 1.0


@dataclass(frozen=True, eq=False)
class UnitValues:
    """``statistics`` and ``hourly`` are by the index of the source in the table of rates."""

    runs: Sequence[UnitRun]
    """With the coordinates of their receptors, which a binary POSTFILE borrows."""
    x: Floats
    y: Floats
    dropped: int
    """How many receptors are on the property, and left out."""
    statistics: dict[int, list[UnitStatistic]]
    hourly: dict[int, HourlyRun]


def unit_values(runs: Sequence[UnitRun], sources: Sequence[str], site: Property | None) -> UnitValues:
    """The values of the ``runs``, without the receptors on the ``site``. Runs that disagree are an `InputError`."""
    runs = _placed(runs)
    first = _whole_tables(runs[0])[0]
    if not np.isfinite(first.x + first.y).all():
        raise InputError("a receptor's place is too large for its field", file=runs[0].file.file)
    receptors = Receptors(runs[0], first.x, first.y)
    kept = np.flatnonzero(site.is_ambient(first.x, first.y) if site else np.ones(len(first.x), bool))
    if not len(kept):
        raise InputError("every receptor is on the property", file=runs[0].file.file, cure="Check the boundary.")
    index_of = {source: index for index, source in enumerate(sources)}
    check_weather(runs)
    statistics: dict[int, list[UnitStatistic]] = {}
    given_by: dict[tuple[int, Maximum], tuple[UnitRun, UnitStatistic]] = {}
    hourly: dict[int, HourlyRun] = {}
    for run in runs:
        source = index_of[run.source]
        for table in _whole_tables(run):
            order = receptors.order_of(run, table.x, table.y)
            statistic = _statistic(run, table, table.values[order][kept] if site else table.values[order])
            earlier_run, earlier = given_by.setdefault((source, replace(statistic.kind, years=None)), (run, statistic))
            if earlier is statistic:
                statistics.setdefault(source, []).append(statistic)
            else:
                _check_same(run, statistic, earlier_run, earlier)
            if isinstance(run.file, Postfile) and table.period == "1-hr":
                hourly.setdefault(source, HourlyRun(run, np.arange(len(table.x))[order][kept]))
    check_ground(runs)
    return UnitValues(runs, first.x[kept], first.y[kept], len(first.x) - len(kept), statistics, hourly)


def _whole_tables(run: UnitRun) -> list[ReceptorValues]:
    """A run's values at all its receptors, one table for each statistic. A file may give them network by network."""
    parts: dict[tuple[str, int, str], list[ReceptorValues]] = {}
    for entry in run.file.values:
        if entry.group == run.group and entry.coverage == "all":
            parts.setdefault((entry.period, entry.rank, entry.statistic), []).append(entry)
    if not parts:
        raise InputError(f"it has values of group {run.group} at some receptors only", file=run.file.file)
    tables = []
    for pieces in parts.values():
        x, y, values = (np.concatenate([getattr(piece, name) for piece in pieces]) for name in ("x", "y", "values"))
        tables.append(replace(pieces[0], x=x, y=y, values=values, dates=None))
    return tables


def _placed(runs: Sequence[UnitRun]) -> list[UnitRun]:
    """The runs, where each binary POSTFILE has the receptors of its listing or deck, or else of a plot file."""
    plotted = [run for run in runs if run.file.kind != "postfile_unform" and not isinstance(run.file, Listing)]
    files = {}
    for run in (run for run in runs if run.file.kind == "postfile_unform" and run.file not in files):
        count = len(run.file.values[0].x)
        lender = next((other for other in plotted if other.source == run.source), plotted[0] if plotted else None)
        if run.inputs and len(run.inputs.receptors) == count:
            x, y = run.inputs.receptors.x, run.inputs.receptors.y
        elif lender and len((table := _whole_tables(lender)[0]).x) == count:
            x, y = table.x, table.y
        else:
            message = f"a binary POSTFILE holds no coordinates, and no other file has its {count:,} receptors"
            raise InputError(message, file=run.file.file, cure="Name the run's listing, deck or plot file too.")
        files[run.file] = replace(run.file, values=tuple(replace(entry, x=x, y=y) for entry in run.file.values))
    return [replace(run, file=files[run.file]) if run.file in files else run for run in runs]


def _statistic(run: UnitRun, table: ReceptorValues, ug_m3: Floats) -> UnitStatistic:
    """One of a run's tables as the values at 1 g/s. ``ug_m3`` are its own at the receptors that are summed."""
    if table.unknown:
        raise InputError(table.unknown, file=run.file.file)
    if not np.isfinite(ug_m3).all():
        raise InputError("a value is too large for its field", file=run.file.file, cure="Run it with FILEFORM EXP.")
    if not table.values.any():
        message = f"every {table.period} value of group {run.group} is zero, as no run at a unit rate gives"
        raise InputError(message, file=run.file.file, cure="Check its rate, or run it with FILEFORM EXP.")
    kind = Maximum(table.period, "", table.rank, None, statistic=table.statistic, years=table.years)
    return UnitStatistic(kind, ug_m3 if run.rate_g_s == 1 else ug_m3 / run.rate_g_s, LAST_DIGIT / 2 / run.rate_g_s)


def _check_same(run: UnitRun, statistic: UnitStatistic, earlier_run: UnitRun, earlier: UnitStatistic) -> None:
    """Raise an `InputError` unless two files that give one statistic of one source agree to their printed digits."""
    allowed = 2 * (statistic.rounding_ug_m3 + earlier.rounding_ug_m3)
    if not np.allclose(statistic.ug_m3, earlier.ug_m3, rtol=1e-4, atol=allowed):
        raise InputError(
            f"it and {earlier_run.name} are both taken for {run.source}, but differ in {statistic.kind.period} values",
            file=run.file.file,
            cure="Name one run of each source, on one period of weather, in a source group named as its row is.",
        )
