"""A run's averages and design values at every receptor. Tables find the highest, and the direct form gives them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from modelprep.hourly.runs import HourlyRun
from modelprep.hourly.stream import TABLES_PAY_FROM, hourly_blocks
from postproc.averages.averager import Average, Averaged, Averager
from postproc.readers.base import Progress

RunAverages = dict[str, dict[Average, Averaged]]
"""By the name of a total, each statistic that the run is long enough for."""

_CANDIDATES = 6  # receptors for each statistic, at most, in one round
_NEAR_THE_TOP = 0.8
_TABLES_SHARE = 0.8  # of the work


def averages_of(
    run: HourlyRun,
    averages: Iterable[Average] | Mapping[str, Iterable[Average]],
    progress: Progress | None = None,
    *,
    candidates: int = _CANDIDATES,
) -> RunAverages:
    """Return statistics of each of a run's totals at every receptor. ``averages`` may differ from total to total.

    The highest receptor of each statistic, and those near it in value, are computed without tables: so many
    ``candidates`` at a time. So leave out beforehand any receptors whose values do not count.
    """
    if isinstance(averages, Mapping):
        wanted = {name: list(averages.get(name, ())) for name in run.totals}
    else:
        for_all = list(averages)
        wanted = dict.fromkeys(run.totals, for_all)
    report = progress or (lambda done, total: None)
    are_few = len(run.receptors) < 2 * TABLES_PAY_FROM  # tables would need a second pass, for the highest
    found = _averaged(run, wanted, lambda done, total: report(_TABLES_SHARE * done, total), direct=are_few)
    settled = np.full(len(run.receptors), are_few)
    while len(rows := _candidates(found, settled, candidates)):
        again = _averaged(
            replace(run, receptors=run.receptors[rows]),
            wanted,
            lambda done, total: report(_TABLES_SHARE * total + (1 - _TABLES_SHARE) * done, total),
            direct=True,
        )
        for name, statistics in again.items():
            for average, direct in statistics.items():
                tabulated = found[name][average]
                tabulated.values[rows] = direct.values
                if tabulated.dates is not None and direct.dates is not None:
                    tabulated.dates[rows] = direct.dates
        settled[rows] = True
    return found


def _averaged(run: HourlyRun, wanted: Mapping[str, list[Average]], progress: Progress, *, direct: bool) -> RunAverages:
    """Return the wanted statistics from one pass through the hours."""
    hours, done = run.weather.hours, 0
    averagers = {name: Averager(hours, len(run.receptors), wanted[name]) for name in run.totals}
    progress(0, len(hours))
    for block in hourly_blocks(run, direct=direct):
        for averager, values in zip(averagers.values(), block, strict=True):
            averager.add(values)
        done += block.shape[1]
        progress(done, len(hours))
    return {
        name: {average: result for average in wanted[name] if (result := averager.result(average))}
        for name, averager in averagers.items()
    }


def _candidates(found: RunAverages, settled: NDArray[np.bool_], most: int) -> NDArray[np.intp]:
    """Return the receptors to compute directly: the highest few of each statistic whose highest is not yet settled."""
    chosen = np.zeros(len(settled), dtype=bool)
    for statistics in found.values():
        for averaged in statistics.values():
            values = averaged.values
            if not settled.all() and values.max() > values[settled].max(initial=0):
                highest = np.argsort(np.where(settled, np.inf, -values), kind="stable")[:most]
                chosen[highest[values[highest] >= _NEAR_THE_TOP * values.max()]] = True
    return np.flatnonzero(chosen & ~settled)
