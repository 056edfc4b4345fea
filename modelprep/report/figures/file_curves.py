"""Concentration against distance, as a listing of SCREEN3 or AERSCREEN prints it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from modelprep.report.document import Block, Column, Figure, Paragraph, Row, Table
from modelprep.report.figures.curve import MOST_CURVES, Curve, Level, Peak, draw_curves
from postproc.comparing.comparison import Comparison
from postproc.comparing.screened import screened
from postproc.readers.aerscreen import AerscreenFile
from postproc.readers.base import ModelFile
from postproc.readers.screen3 import Screen3Listing, Screen3Run
from postproc.rules import RuleSet

MOST_RUNS = 40
_HOURLY = "1-hr concentration"
_NOT_ON_THE_CURVES = " Cavity, fumigation and complex-terrain values are not on the curves, and may be higher."


class _RunCurve(NamedTuple):
    """A run of SCREEN3, and its 1-hour values on simple terrain as it printed them."""

    run: Screen3Run
    curve: Curve


def file_curves(
    file: ModelFile,
    files: Sequence[ModelFile],
    comparisons: Sequence[Comparison],
    rate_g_s: float | None,
    fence_m: float | None,
    rules: RuleSet,
) -> Iterator[Block]:
    """Yield the figures of a screening listing: one for each comparison with a limit, then the values as printed.

    ``files`` are all those that went into the ``comparisons``. Any other kind of file gives nothing.

    ``rate_g_s`` is the rate that the runs were scaled to, and ``fence_m`` the distance at which ambient air starts;
    each is None if it was not given. The ``rules`` have the factor from an hour to each period.
    """
    if isinstance(file, AerscreenFile):
        curve = _curve(file.file.name, [(row.distance_m, row.concentration_ug_m3) for row in file.rows], fence_m=0.0)
        if curve:
            yield Figure(f"{file.file.name}: AERSCREEN's values.", draw_curves([curve], _HOURLY))
    elif isinstance(file, Screen3Listing):
        runs = _runs_by_name(file)
        drawn = _run_curves(runs, fence_m or 0.0)
        if drawn:
            yield from _against_limits(file.file.name, drawn, files, comparisons, rate_g_s, fence_m, rules)
        yield from _as_printed(file.file.name, drawn)
        yield from _summary(runs)


def _runs_by_name(listing: Screen3Listing) -> dict[str, Screen3Run]:
    """Return a listing's runs under their titles, which are numbered if there are several."""
    if len(listing.runs) > 1:
        return {f"{number}: {run.title}": run for number, run in enumerate(listing.runs, start=1)}
    return {run.title or "SCREEN3": run for run in listing.runs}


def _run_curves(runs: dict[str, Screen3Run], fence_m: float) -> list[_RunCurve]:
    """Return each run that has a value above zero, with the curve through its printed rows and maxima."""
    drawn = []
    for name, run in runs.items():
        rows = [*run.rows, *(table.peak for table in run.tables if table.peak)]
        curve = _curve(name, [(row.distance_m, row.concentration_ug_m3) for row in rows if row.computed], fence_m)
        if curve:
            drawn.append(_RunCurve(run, curve))
    return drawn


def _curve(name: str, points: Sequence[tuple[float, float]], fence_m: float) -> Curve | None:
    """Return the curve through pairs of metres and µg/m³, or None if no value is above zero.

    Of several values at one distance the highest is taken. If any was too large to print, no peak is marked.
    """
    highest = {distance_m: value for distance_m, value in sorted(points) if 0 < distance_m < inf and value < inf}
    if not any(value > 0 for value in highest.values()):
        return None
    if any(value == inf for _, value in points):
        name += " (some values overflowed)"
        peak = None
    else:
        ambient = [Peak(distance_m, value) for distance_m, value in highest.items() if distance_m >= fence_m]
        peak = max(ambient, key=lambda point: point.concentration_ug_m3, default=None)
    peak_name = "Curve's peak beyond the fence" if fence_m else "Curve's peak"
    return Curve(name, np.array(list(highest)), np.array(list(highest.values())), fence_m, peak, peak_name)


def _against_limits(
    file_name: str,
    drawn: Sequence[_RunCurve],
    files: Sequence[ModelFile],
    comparisons: Sequence[Comparison],
    rate_g_s: float | None,
    fence_m: float | None,
    rules: RuleSet,
) -> Iterator[Figure]:
    """Yield a figure for each comparison with a limit: the highest curves, with lines at the limit and the value.

    ``drawn`` are one file's runs with their 1-hour curves, which are scaled to the comparison's period and to any
    ``rate_g_s``. ``files`` are all those whose runs were added up for the comparison, and ``fence_m`` is where ambient
    air starts.
    """
    listings = [file for file in files if isinstance(file, Screen3Listing)]
    compared_runs = [screened(run, fence_m, rate_g_s) for listing in listings for run in listing.runs]
    for comparison in comparisons:
        if not comparison.concentration_ug_m3:
            continue
        total_ug_m3 = sum(run.over(comparison.period, rules) for run in compared_runs)
        if not total_ug_m3:
            continue
        # The compared value is under the runs' sum by any part-day factor, and over it by any background.
        factor = rules.factors[comparison.period] * min(comparison.concentration_ug_m3 / total_ug_m3, 1)
        curves = [_scaled(curve, factor * screened(run, fence_m, rate_g_s).scale) for run, curve in drawn]
        curves.sort(key=lambda curve: -curve.peak.concentration_ug_m3 if curve.peak else 0)
        caption = f"{comparison.pollutant}, {comparison.period}, from {file_name}."
        if len(curves) > MOST_CURVES:
            caption += f" The {MOST_CURVES} leading runs of {len(curves):,} are drawn."
        if _has_other_procedures(drawn):
            caption += _NOT_ON_THE_CURVES
        limit = Level("Limit", comparison.limit_ug_m3)
        compared = Level("Compared value", comparison.concentration_ug_m3)
        axis_title = f"{comparison.period.capitalize()} concentration"
        yield Figure(caption, draw_curves(curves[:MOST_CURVES], axis_title, limit, compared))


def _as_printed(file_name: str, drawn: Sequence[_RunCurve]) -> Iterator[Block]:
    """Yield figures of the first runs' 1-hour values, with as many curves on each as can be told apart."""
    for start in range(0, min(len(drawn), MOST_RUNS), MOST_CURVES):
        together = drawn[start : start + MOST_CURVES]
        caption = f"{file_name}: SCREEN3's values on simple terrain."
        if _has_other_procedures(together):
            caption += _NOT_ON_THE_CURVES
        if not all(run.completed for run, _ in together):
            caption += " A run is incomplete."
        yield Figure(caption, draw_curves([curve for _, curve in together], _HOURLY))
    if len(drawn) > MOST_RUNS:
        yield Paragraph(f"The first {MOST_RUNS} of {len(drawn):,} runs are drawn.")


def _has_other_procedures(drawn: Sequence[_RunCurve]) -> bool:
    """Return whether any run has a result that is not for simple terrain, such as a cavity's."""
    return any(procedure != "simple_terrain" for run, _ in drawn for procedure in run.summary)


def _scaled(curve: Curve, factor: float) -> Curve:
    """Return the curve with its concentrations and its peak multiplied by a factor."""
    peak = Peak(curve.peak.distance_m, curve.peak.concentration_ug_m3 * factor) if curve.peak else None
    return replace(curve, concentrations_ug_m3=curve.concentrations_ug_m3 * factor, peak=peak)


def _summary(runs: dict[str, Screen3Run]) -> Iterator[Table]:
    """Yield the table of each run's maximum by each of SCREEN3's procedures, if any run printed one."""
    rows: list[Row] = []
    for name, run in runs.items():
        for procedure, maximum in run.summary.items():
            value = maximum.concentration_ug_m3 if maximum.concentration_ug_m3 < inf else "Too large to print"
            period = "24-hr" if procedure == "complex_terrain" else "1-hr"
            rows.append((name, procedure.replace("_", " ").capitalize(), period, value, maximum.distance_m))
    if rows:
        values = (Column("Maximum", "number", "µg/m³"), Column("Distance", "number", "m"))
        yield Table("SCREEN3's summary", (Column("Run", "name"), Column("Procedure"), Column("Period"), *values), rows)
