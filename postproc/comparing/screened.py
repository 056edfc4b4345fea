"""What a SCREEN3 run says of ambient air."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from postproc.readers.screen3 import DistanceTable, Screen3Run
from postproc.rules import RuleSet
from postproc.support.wording import figure
from postproc.verdict.screening import ScreenPeaks, complex_terrain_hour

_FARTHEST_M = 50_000
WAKE_LENGTHS = 3
_PRINTED_M = 1  # SCREEN3 prints distances to the metre


class _Point(NamedTuple):
    """A 1-hour concentration at a distance."""

    distance_m: float
    ug_m3: float


@dataclass(frozen=True)
class ScreenedRun:
    """A run's highest values at or beyond the fence, in µg/m³, and why they may not be the highest there are."""

    peaks: ScreenPeaks
    scale: float
    """The rate asked for, over the rate that was run."""
    doubts: tuple[str, ...]

    def over(self, period: str, rules: RuleSet) -> float:
        """The highest µg/m³ for an averaging period: the peak × the period's factor × (rate asked for ÷ rate run)."""
        return self.peaks.over(period, rules) * self.scale

    def working(self, period: str, rules: RuleSet) -> str:
        """The arithmetic of a period's value, such as "227 (1-hr) × 0.08 × 0.5 for the rate"."""
        value, origin, factor = self.peaks.deciding(period, rules)
        working = f"{figure(value)} ({origin})"
        if factor != 1:
            working += f" × {figure(factor)}"
        if self.scale != 1:
            working += f" × {figure(self.scale)} for the rate"
        return working


def screened(run: Screen3Run, fence_m: float | None = None, rate_g_s: float | None = None) -> ScreenedRun:
    """A run's highest values at or beyond ``fence_m``, by any of its procedures, and their scale to ``rate_g_s``.

    Without ``fence_m``, all its distances count as ambient air.
    """
    fence = fence_m or 0.0
    hourly = _hourly_values(run, fence)
    slopes = [row for row in run.complex_terrain if row.distance_m >= fence]
    slope_days = [row.concentration_ug_m3 for row in slopes]
    slope_hours = [complex_terrain_hour(row.valley_ug_m3, row.simple_ug_m3) for row in slopes]
    peaks = ScreenPeaks(max(hourly, default=0.0), max(slope_days, default=0.0), max(slope_hours, default=0.0))
    modeled_g_s = _rate(run)
    faults = {
        "does not show the rate that it was run at": bool(rate_g_s) and not modeled_g_s,
        "is incomplete": not run.completed,
        "has a value too large for its field": math.inf in hourly + slope_days,
        "did not try the full range of weather": bool(run.tables) and run.meteorology != "full",
        "did not search for the worst wind direction": run.direction_search is False,
        **_search_faults(run, fence, has_slopes=bool(slopes)),
    }
    doubts = tuple(clause for clause, applies in faults.items() if applies)
    return ScreenedRun(peaks, rate_g_s / modeled_g_s if rate_g_s and modeled_g_s else 1.0, doubts)


def _hourly_values(run: Screen3Run, fence_m: float) -> list[float]:
    """The 1-hour values in µg/m³ that reach ambient air: on simple terrain, in a cavity, or by fumigation."""
    curves = [_curve(run.tables), *(_curve([table]) for table in run.tables if table.kind == "automated")]
    values = [point.ug_m3 for curve in curves for point in _beyond(curve, fence_m)]
    # A cavity's distance is its length. Fumigation that peaks inside the fence still reaches it, and so is kept.
    # Within three building lengths SCREEN3 computes nothing else, so a cavity stands for any ambient air there.
    for name, row in run.summary.items():
        stays_at_its_distance = name == "simple_terrain" or (name.startswith("cavity") and fence_m >= _wake_m(run))
        is_on_the_property = stays_at_its_distance and row.distance_m < fence_m
        if name != "complex_terrain" and not is_on_the_property:
            values.append(row.concentration_ug_m3)
    return values


def _search_faults(run: Screen3Run, fence_m: float, *, has_slopes: bool) -> dict[str, bool]:
    """Each way in which a run's distances may miss the peak in ambient air, as a clause, with whether it applies.

    ``has_slopes`` says that the run has complex-terrain values at or beyond the fence.
    """
    curve = _curve(run.tables)
    ambient = [point for point in curve if point.distance_m >= fence_m]
    highest = max((point.ug_m3 for point in ambient), default=0.0)
    has_automated = any(table.kind == "automated" and _curve([table]) for table in run.tables)
    crests = any(_crests_past_its_rows(table, highest) for table in run.tables)
    # Rows in a wake or inside a volume print as zero, and a search that starts among them has covered the fence.
    search_starts = [table.rows[0].distance_m for table in run.tables if table.peak and table.rows]
    searched_from_fence = any(start <= fence_m + _PRINTED_M for start in search_starts)
    starts_late = False
    if fence_m and curve and not searched_from_fence:
        starts_late = curve[0].distance_m > max(fence_m, _wake_m(run)) + _PRINTED_M
    return {
        "computes nothing in ambient air": not ambient and not has_slopes,
        "has discrete distances only, and its peak may lie between them": bool(curve) and not has_automated,
        "stopped its search for the peak": not all(table.peak_found for table in run.tables),
        "covers terrain above the stack only": has_slopes and not run.tables,
        "is still rising at its last distance": bool(ambient) and 0 < highest == ambient[-1].ug_m3 and not crests,
        "starts beyond the fence, and is highest at its first distance": starts_late and curve[0].ug_m3 == highest,
    }


def _wake_m(run: Screen3Run) -> float:
    """Return the distance in m within which SCREEN3 computes only a cavity; 0 without a building.

    It is 3 × the lesser of the building's height and its diagonal on the ground.
    """
    height, width, length = (run.value(f"building_{size}_m") or 0.0 for size in ("height", "min", "max"))
    return WAKE_LENGTHS * min(height, math.hypot(width, length))


def receptor_heights_by_source(runs: Sequence[Screen3Run]) -> list[list[float]]:
    """Return, for each source, the receptor heights in metres that it was run with, such as [[0, 10], [0]].

    SCREEN3 has no source names, so runs whose other inputs are all equal count as one source.
    """
    heights: dict[object, list[float]] = {}
    for run in runs:
        source = tuple((key, run.value(key)) for key in run.inputs if key != "receptor_height_m")
        heights.setdefault(source, []).append(run.value("receptor_height_m") or 0.0)
    return list(heights.values())


def _curve(tables: Sequence[DistanceTable]) -> list[_Point]:
    """The rows and peaks that SCREEN3 computed in these tables, nearest first."""
    rows = [row for table in tables for row in (*table.rows, table.peak) if row and row.computed]
    return sorted(_Point(row.distance_m, row.concentration_ug_m3) for row in rows)


def _crests_past_its_rows(table: DistanceTable, highest: float) -> bool:
    """Whether SCREEN3's search found the peak, of ``highest`` µg/m³, beyond the table's last row and short of 50 km.

    If so, the maximum is known even though the rows are still rising where they end.
    """
    if not (table.peak and table.rows and table.peak_found and table.peak.concentration_ug_m3 == highest):
        return False
    return table.rows[-1].distance_m + _PRINTED_M < table.peak.distance_m < _FARTHEST_M


def _beyond(curve: list[_Point], fence_m: float) -> list[_Point]:
    """Return the points of a ``curve`` (distance and concentration, nearest first) at or beyond the fence.

    Unless one is within 1 m of the fence, the last point before it is kept too, since the value at the fence may be
    nearly as high. Points at 100, 200 and 300 m with a fence at 250 m give those at 200 and 300 m.
    """
    inside = [point for point in curve if point.distance_m < fence_m]
    outside = curve[len(inside) :]
    if outside and outside[0].distance_m > fence_m + _PRINTED_M:
        return inside[-1:] + outside
    return outside


def _rate(run: Screen3Run) -> float | None:
    """The whole rate in g/s that a run was made at, which for an area is its flux × its size; None if not printed."""
    flux, length, width = (run.value(key) for key in ("emission_rate_g_s_m2", "long_side_m", "short_side_m"))
    return flux * length * width if flux and length and width else run.value("emission_rate_g_s")
