"""Whether the receptors round a maximum can have found the true one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated, check
from modelprep.audit.checking.run_values import (
    at_maximum,
    hull_of,
    label,
    main_groups,
    main_maxima,
    shared_points,
    spot,
)
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.reproduce.between import is_searched_round
from modelprep.audit.submittal.runs import AermodRun
from postproc.readers.maxima import Maximum, find_maxima
from postproc.support.wording import figure

_SAME_SPOT_M = 1.0


def _located_maxima(context: Context, run: AermodRun) -> list[Maximum]:
    """Return the run's ambient maxima that have a value and a position. With none, the check is not evaluated.

    Where runs split the receptors, a maximum counts only in the run that has the highest.
    """
    maxima = [top for top in main_maxima(context, run) if top.concentration_ug_m3 and top.x is not None]
    if not maxima:
        raise NotEvaluated("the files do not show where the ambient maximum is")
    elsewhere = [top for other in context.companions(run) for top in context.maxima(other)]
    return [top for top in maxima if not any(_is_higher(other, top) for other in elsewhere)]


def _is_higher(first: Maximum, second: Maximum) -> bool:
    """Return whether two maxima are of the same period, group and rank, and the first is the higher."""
    is_alike = (first.period, first.group, first.rank) == (second.period, second.group, second.rank)
    return is_alike and (first.concentration_ug_m3 or 0) > (second.concentration_ug_m3 or 0)


def _value(maximum: Maximum) -> str:
    """Return a maximum's concentration as text, such as "12.3 µg/m³"."""
    return f"{figure(maximum.concentration_ug_m3 or 0)} µg/m³"


def _described(maximum: Maximum) -> str:
    """Return the subject of a message on a maximum, such as "The highest 24-hr value, 12.3 µg/m³ at (100, 200),"."""
    return f"The {label(maximum)}, {_value(maximum)} at {spot(maximum.x, maximum.y)},"


@check(
    "receptors.on_property",
    "warning",
    "aermod",
    basis=basis.AMBIENT_AIR,
    request="Report the maximum in ambient air, and submit the plot file that shows it.",
)
def on_property(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The maximum that the listing reports is not at a receptor on the property."""
    site, groups = context.restricted(run) or context.ground(run), main_groups(run)
    in_ambient_air = {(top.period, top.group, top.rank, top.statistic): top for top in main_maxima(context, run)}
    for top in find_maxima(table for table in context.values(run) if table.group in groups):
        if not top.concentration_ug_m3 or top.x is None or top.y is None or site.is_ambient(top.x, top.y)[0]:
            continue
        ambient = in_ambient_air[top.period, top.group, top.rank, top.statistic]
        expected = "" if ambient.concentration_ug_m3 is None else _value(ambient)
        message = f"{_described(top)} is on the property, which is not ambient air. "
        message += f"The ambient maximum is {expected}." if expected else ambient.note
        yield at_maximum(
            run, top, message, found=_value(top), expected=expected, effect="overstates", topics=("on property",)
        )


@check("receptors.edge", "warning", "aermod", basis=basis.PRACTICE, request="Extend the grid until the values fall.")
def edge(context: Context, run: AermodRun) -> Iterator[Finding]:
    """No maximum is on the outer edge of the receptors."""
    maxima, hull = _located_maxima(context, run), hull_of(shared_points(context, run))
    outline = hull.boundary if hull.area else hull  # receptors in one straight row are all on the edge
    for top in maxima:
        if outline.distance(shapely.Point(top.x or 0, top.y or 0)) < _SAME_SPOT_M:
            message = f"{_described(top)} is on the edge of the receptor grid, so a higher one may lie beyond it."
            yield at_maximum(run, top, message, follows=("edge",), explains=("spacing",))


@check(
    "receptors.spacing",
    "warning",
    "aermod",
    basis=basis.PRACTICE,
    request="Add a fine grid round the maximum, and run again.",
    thresholds=("grid_spacing_m",),
)
def spacing(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The second-nearest receptor to each maximum is within 100 m, or the hourly model finds no peak that matters."""
    maxima, points, allowed_m = (
        _located_maxima(context, run),
        shared_points(context, run),
        context.limit["grid_spacing_m"],
    )
    for top in maxima:
        distances_m = np.hypot(*(points - (top.x or 0, top.y or 0)).T)
        nearest_two_m = np.sort(distances_m[distances_m > _SAME_SPOT_M])[:2]
        if len(nearest_two_m) and nearest_two_m[-1] > 1.02 * allowed_m:  # 2% allows for rounded coordinates
            found = f"{nearest_two_m[-1]:,.0f} m"
            message = f"{_described(top)} is in a coarse grid with a spacing of {found}"
            severity: Severity = "warning"
            if context.facility and is_searched_round(context, run, top.x or 0, top.y or 0):
                message += ". The hourly model has looked between the receptors, and finds nothing that breaks a limit."
                severity = "note"
            else:
                message += ", so a higher one may lie between the receptors."
            expected = f"at most {allowed_m:g} m"
            yield at_maximum(run, top, message, found=found, expected=expected, severity=severity, topics=("spacing",))
