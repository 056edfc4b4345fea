"""That unit runs may be added: they have the same receptors and the same weather. Any that differ are refused."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from postproc.averages.hours import full_dates
from postproc.combining.tying import UnitRun
from postproc.readers.listing import Listing
from postproc.readers.postfile.file import Postfile
from postproc.readers.rows.results import Results
from postproc.support.errors import InputError
from postproc.support.nearest import PointIndex

Floats = NDArray[np.float64]

_SAME_PLACE_M = 0.08  # a listing may print places to a tenth of a metre
_SAME_LEVEL_M = 0.06
_MANY_DAYS = 60  # highs on so many days touch every year of a run
_ONE_SET = "Run every source on one set of receptors."
_ONE_WEATHER = "Run every source on the same weather."


class Receptors:
    """The receptors of the ``first`` run, in its order, which every other run must have too."""

    def __init__(self, first: UnitRun, x: Floats, y: Floats) -> None:
        self.first, self.x, self.y = first, x, y

    def order_of(self, run: UnitRun, x: Floats, y: Floats) -> slice | NDArray[np.intp]:
        """The index that puts a run's values at ``x`` and ``y`` in this order; an `InputError` if the places differ."""
        if np.array_equal(x, self.x) and np.array_equal(y, self.y):
            return slice(None)
        if len(x) != len(self.x):
            message = f"it has {len(x):,} receptors, but {self.first.name} has {len(self.x):,}"
            raise InputError(message, file=run.file.file, cure=_ONE_SET)
        # Receptors that share a place, as on a flagpole, are matched in their order.
        index = PointIndex(np.column_stack([self.x, self.y]))
        own, its = index.nearest(np.column_stack([self.x, self.y])), index.nearest(np.column_stack([x, y]))
        own_order, its_order = np.argsort(own.rows, kind="stable"), np.argsort(its.rows, kind="stable")
        if its.distances.max() > _SAME_PLACE_M or not np.array_equal(own.rows[own_order], its.rows[its_order]):
            odd = int(its.distances.argmax())
            message = f"its receptors are not those of {self.first.name}: see the one at ({x[odd]:.1f}, {y[odd]:.1f})"
            raise InputError(message, file=run.file.file, cure=_ONE_SET)
        order = np.empty(len(x), np.intp)
        order[own_order] = its_order
        return order


def check_ground(runs: Sequence[UnitRun]) -> None:
    """Raise an `InputError` if the runs' receptors differ in their mean elevation or their mean flagpole height."""
    shown = [(run, levels) for run in runs if (levels := _mean_levels_m(run))]
    for run, levels in shown[1:]:
        for what, level, first in zip(("elevations", "flagpole heights"), levels, shown[0][1], strict=True):
            if abs(level - first) > _SAME_LEVEL_M:
                message = f"its receptors have other {what} than those of {shown[0][0].name}"
                raise InputError(message, file=run.file.file, cure=_ONE_SET)


def _mean_levels_m(run: UnitRun) -> tuple[float, float] | None:
    """The mean elevation and flagpole height of a run's receptors, as its file prints them; None if it does not."""
    if isinstance(run.file, Results):
        return run.file.mean_levels_m
    if isinstance(run.file, Listing) and run.inputs and len(run.inputs.receptors):
        return float(run.inputs.receptors.elevation_m.mean()), float(run.inputs.receptor_heights_m.mean())
    return None


def check_weather(runs: Sequence[UnitRun]) -> None:
    """Raise an `InputError` if anything that two runs both show of their weather differs."""
    first_shown: dict[str, tuple[UnitRun, Hashable]] = {}
    first_dated: tuple[UnitRun, set[int], bool] | None = None

    def refuse(run: UnitRun, what: str, value: object, other: UnitRun, other_value: object) -> InputError:
        message = f"its weather is not that of {other.name}: {what} {value}, against {other_value}"
        return InputError(message, file=run.file.file, cure=_ONE_WEATHER)

    for run in runs:
        for what, value in _weather_shown(run):
            other, other_value = first_shown.setdefault(what, (run, value))
            if value != other_value:
                raise refuse(run, what, value, other, other_value)
        years, has_them_all = _years_shown(run)
        if not years:
            continue
        if first_dated is None:
            first_dated = run, years, has_them_all
        other, other_years, other_has_all = first_dated
        if (other_has_all and not years <= other_years) or (has_them_all and not other_years <= years):
            raise refuse(run, "the years are", sorted(years), other, sorted(other_years))
        if has_them_all:
            first_dated = run, years, True
        elif not other_has_all and len(years) == len(other_years) == 1 and years != other_years and _is_spread(run):
            raise refuse(run, "the years are", sorted(years), other, sorted(other_years))


def _weather_shown(run: UnitRun) -> Iterator[tuple[str, Hashable]]:
    """Yield what a run's file, listing or deck shows of its weather, like ("the calm hours are", 412)."""
    file, inputs = run.file, run.inputs
    shown: list[tuple[str, Hashable]] = []
    shown += (("the count of years is", entry.years) for entry in file.values if entry.group == run.group)
    if isinstance(file, Results):
        shown.append(("the hours are", file.hours))
    if isinstance(file, Postfile):
        for span in (span for span in file.spans if span.group == run.group):
            shown.append((f"the {span.period} values run", f"from {span.start} to {span.end} ({span.periods:,})"))
            if span.period == "1-hr":
                shown.append(("the hours are", span.periods))
    if inputs:
        weather = inputs.file.report.weather if isinstance(inputs.file, Listing) else inputs.file.deck.weather
        for what, station in {"surface": weather.surface, "upper-air": weather.upper_air}.items():
            shown.append((f"the {what} station is", station and station.id.lstrip("0")))
        shown.append(("the first year is", min(inputs.years, default=None)))
    if inputs and isinstance(inputs.file, Listing):
        counts = inputs.file.report.weather
        shown.append(("the hours are", counts.hours))
        shown += [("the calm hours are", counts.calm_hours), ("the missing hours are", counts.missing_hours)]
    yield from ((what, value) for what, value in shown if value is not None)


def _days(run: UnitRun) -> NDArray[np.int64]:
    """The different days, as YYYYMMDD, on which a run's highs fall."""
    dates = [entry.dates for entry in run.file.values if entry.group == run.group and entry.dates is not None]
    stamps = np.concatenate([np.zeros(1, np.int64), *dates])
    return full_dates(np.unique(stamps // 100)[1:] * 100) // 100


def _years_shown(run: UnitRun) -> tuple[set[int], bool]:
    """The calendar years in which a run's highs fall, and whether those are so many as to show all its years."""
    days = _days(run)
    return set((days // 10_000).tolist()), len(days) >= _MANY_DAYS


def _is_spread(run: UnitRun) -> bool:
    """Whether a run's highs fall on enough days that one year among them is no chance."""
    return len(_days(run)) >= 4
