"""What a run reports at each of its receptors, in the form in which it is set against a second computation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, cast, get_args

import numpy as np
from numpy.typing import NDArray

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.checking.run_values import Floats, main_groups, points_of
from modelprep.audit.submittal.runs import AermodRun
from postproc.averages.averager import Average, Form
from postproc.readers.maxima import Maximum, ReceptorValues
from postproc.support.errors import InputError
from postproc.support.nearest import PointIndex

Rows = NDArray[np.intp]

_SAME_SPOT_M = 0.5
_DECIMALS = 5  # of a concentration, unless the deck asks for FILEFORM EXP
_HIGHEST_OF_A_MAIN_GROUP = 3  # receptors


class GroupAverage(NamedTuple):
    """One of a run's results: a source group, with a period, rank and form."""

    group: str
    average: Average

    def at(self, value: float, x: float, y: float) -> Maximum:
        """Return this result as a maximum in µg/m³ at a place."""
        average = self.average
        return Maximum(average.period, self.group, average.rank, float(value), float(x), float(y), None, average.form)


Results = Mapping[GroupAverage, Floats]
"""The µg/m³ at each of some receptors; NaN where a value is not known."""


@dataclass(frozen=True, eq=False)
class Reported:
    """A run's results at its receptors, with those of the main groups first."""

    points: Floats
    spot: Rows
    """For each receptor, the number of its place. Receptors at one place cannot be told apart in a listing."""
    counts: NDArray[np.bool_]
    """Which receptors are in ambient air. All count if the files do not give the maxima there."""
    values: Results
    main: frozenset[str]

    def highest_at_each_spot(self, values: Floats, rows: Rows) -> Floats:
        """Return the ``values`` of the receptors in ``rows``, each raised to the highest at its place."""
        highest = np.full(len(self.points), np.nan)
        np.fmax.at(highest, self.spot[rows], values)
        return np.asarray(highest[self.spot[rows]])

    def top(self, values: Floats, count: int = 1) -> Rows:
        """Return the rows of the highest few values that are known and that count, the highest first."""
        usable = np.flatnonzero(self.counts & ~np.isnan(values))
        return np.asarray(usable[np.argsort(-values[usable], kind="stable")[:count]])

    def deciding(self, rankings: Iterable[Results], most: int) -> Rows:
        """Return the receptors at which each ranking has its highest values. Past ``most``, lesser groups get none."""
        chosen: dict[int, None] = {}
        rankings = list(rankings)
        for place in range(_HIGHEST_OF_A_MAIN_GROUP):
            for key in self.values:
                is_main = key.group in self.main
                if (is_main and not place) or (len(chosen) < most and (is_main or not place)):
                    for ranking in (ranking for ranking in rankings if key in ranking):
                        chosen |= dict.fromkeys(self.top(ranking[key], place + 1).tolist())
        return np.flatnonzero(np.isin(self.spot, self.spot[list(chosen)]))


def reported_by(context: Context, run: AermodRun) -> Reported:
    """Return what a run's listing and plot files give at its receptors; `NotEvaluated` if they give no value."""
    return context.once(("reported", run), lambda: _reported(context, run))


def _reported(context: Context, run: AermodRun) -> Reported:
    points, main = points_of(run), frozenset(main_groups(run))
    places, spot = np.unique(points.round(2), axis=0, return_inverse=True)
    index, by_place = PointIndex(places), {}
    for table in sorted(context.values(run), key=lambda table: table.group not in main):
        if (key := key_of(table)) is None or table.group not in run.deck.groups:
            continue
        known = np.isfinite(table.x + table.y + table.values)
        if not known.any():
            continue
        distances_m, rows = index.nearest(np.column_stack([table.x[known], table.y[known]]))
        values = table.values[known]
        fits = (distances_m < _SAME_SPOT_M) & ((values != 0) | (table.coverage != "top"))  # zeros pad a top list
        if key not in by_place:
            by_place[key] = np.full(len(places), np.nan)
        np.fmax.at(by_place[key], rows[fits], values[fits])
    if not by_place:
        raise NotEvaluated("the run gives no concentrations")
    spot = spot.ravel()
    site = context.restricted(run)
    counts = site.is_ambient(*points.T) if site else np.ones(len(points), dtype=bool)
    if not counts.any() or any(top.concentration_ug_m3 is None for top in context.maxima(run) if top.group in main):
        counts = np.ones(len(points), dtype=bool)
    return Reported(points, spot, counts, {key: values[spot] for key, values in by_place.items()}, main)


def key_of(table: ReceptorValues) -> GroupAverage | None:
    """Return which result a table holds; None if it is in unknown units, or is no average that can be found again."""
    if table.unknown or table.statistic not in get_args(Form):
        return None
    try:
        return GroupAverage(table.group, Average(table.period, table.rank, cast(Form, table.statistic)))
    except InputError:
        return None


def rounding_of(value: float, unit: float) -> float:
    """Return the µg/m³ that printing may have taken from a value, where the printed unit is ``unit`` µg/m³."""
    printed = value / unit
    return 10.0**-_DECIMALS * unit if abs(round(printed, _DECIMALS) - printed) < 1e-12 * max(printed, 1) else 0.0


def as_tables(results: Results, points: Floats, years: Mapping[GroupAverage | None, int]) -> tuple[ReceptorValues, ...]:
    """Return results at rows of x and y as the tables that a listing with only those receptors would have."""
    tables = []
    for key, values in results.items():
        (group, average), known = key, ~np.isnan(values)
        x, y = points[known].T
        tables.append(
            ReceptorValues(
                average.period, group, average.rank, x, y, values[known], None, "all", average.form, years.get(key)
            )
        )
    return tuple(tables)
