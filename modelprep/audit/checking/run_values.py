"""What the checks ask of an AERMOD run's receptors and results."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from modelprep.audit.checking.context import Context, listing_of
from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.runs import AermodRun
from postproc import limits
from postproc.comparing.evidence import Evidence
from postproc.readers.deck import DeckReceptors
from postproc.readers.maxima import Maximum

Floats = NDArray[np.float64]

_FARTHEST_COORDINATE_M = 1e9


def receptors_of(run: AermodRun) -> DeckReceptors:
    """All of a run's receptors; `NotEvaluated` if some are in a missing file or have no usable coordinates."""
    receptors = run.deck.receptors
    listed_count = run.listing.report.setup.receptor_count if run.listing else None
    file_is_missing = any(include.pathway == "RE" for include in run.deck.missing)
    if not len(receptors) or (file_is_missing and len(receptors) != listed_count):
        raise NotEvaluated("the receptors are not all in the files")
    if not (np.abs([receptors.x, receptors.y]) < _FARTHEST_COORDINATE_M).all():
        raise NotEvaluated("some receptors have no usable coordinates")
    return receptors


def points_of(run: AermodRun) -> Floats:
    """A run's receptors as rows of easting and northing, in metres."""
    receptors = receptors_of(run)
    return np.column_stack([receptors.x, receptors.y])


def shared_points(context: Context, run: AermodRun) -> Floats:
    """A run's receptors, and after them those of the runs that split the receptors with it, as in `points_of`."""
    points = [points_of(run)]
    for other in context.companions(run):
        with suppress(NotEvaluated):
            points.append(points_of(other))
    return np.vstack(points)


def hull_of(points: Floats) -> BaseGeometry:
    """The convex hull of rows of easting and northing. A single row gives a point."""
    return shapely.LineString(np.vstack([points, points[:1]])).convex_hull


def at_receptor(run: AermodRun, index: int, message: str, **details: Any) -> Finding:
    """A finding at the deck's line for receptor number ``index`` (from 0). ``details`` are its other fields.

    An index beyond the run's own receptors is that of another run's, in `shared_points`, and gives its last line.
    """
    receptors = run.deck.receptors
    index = min(index, len(receptors) - 1)
    details = {"x": float(receptors.x[index]), "y": float(receptors.y[index])} | details
    return Finding(message, str(receptors.file[index]), int(receptors.line[index]), **details)


def spot(x: float | None, y: float | None) -> str:
    """An easting and a northing to the metre, such as ``(281200, 3636200)``."""
    return f"({x or 0:.0f}, {y or 0:.0f})"


def main_groups(run: AermodRun) -> set[str]:
    """The IDs of the source groups that a limit is judged by.

    They are ALL and any other group as large, or in a deck without ALL, each group that lies within no other.
    """
    members = {name: frozenset(group.members) for name, group in run.deck.groups.items()}
    if "ALL" in members or not members:
        largest = max(map(len, members.values()), default=0)
        return {"ALL"} | {name for name, sources in members.items() if len(sources) == largest and largest > 1}
    distinct = set(members.values())
    widest = {sources for sources in distinct if not any(sources < other for other in distinct)}
    return {name for name, sources in members.items() if sources in widest}


def main_maxima(context: Context, run: AermodRun) -> list[Maximum]:
    """The ambient maxima of the groups that a limit is judged by; `NotEvaluated` if the run gives none."""
    groups = main_groups(run)
    if maxima := [maximum for maximum in context.maxima(run) if maximum.group in groups]:
        return maxima
    listing_of(run)  # the lack of a listing is the better reason
    raise NotEvaluated("the run gives no concentrations")


def main_evidence(context: Context, run: AermodRun) -> Evidence:
    """The ambient maxima of the main groups, from which the value for any limit is found."""
    groups = main_groups(run)
    maxima = [maximum for maximum in context.maxima(run) if maximum.group in groups]
    return Evidence("refined", maxima, hours=run.listing.report.weather.hours if run.listing else None)


def label(maximum: Maximum) -> str:
    """A maximum in words, such as ``highest 24-hr value`` or ``rank 8 1-hr value of group NEW``."""
    rank = "highest" if maximum.rank == 1 else f"rank {maximum.rank}"
    of_group = "" if maximum.group == "ALL" else f" of group {maximum.group}"
    return f"{rank} {maximum.period} value{of_group}"


def at_maximum(run: AermodRun, maximum: Maximum, message: str, **details: Any) -> Finding:
    """A finding at the line of the listing that prints a maximum, or else at the deck's periods."""
    file, line = run.place("AVERTIME")
    for table in run.listing.report.results if run.listing else ():
        key = table.key
        if (key.period, key.group, key.rank) == (maximum.period, maximum.group, maximum.rank) and len(table.lines):
            distances = np.nan_to_num(np.hypot(table.x - (maximum.x or 0), table.y - (maximum.y or 0)), nan=np.inf)
            if distances.min() < 1 or maximum.x is None:
                file, line = str(listing_of(run).file), int(table.lines[distances.argmin()])
    return Finding(message, file, line, x=maximum.x, y=maximum.y, **details)


def criteria_of(run: AermodRun) -> limits.CriteriaPollutant | None:
    """The criteria pollutant that POLLUTID names, with or without AERMOD's endings H1H, H2H and INC; else None."""
    name = run.deck.options.pollutant
    return limits.criteria_pollutant(name.removesuffix("H1H").removesuffix("H2H").removesuffix("INC")) if name else None


def sentence(parts: Iterable[str]) -> str:
    """The distinct parts as a list in words: ``a, b and c``."""
    *first, last = dict.fromkeys(parts)
    return f"{', '.join(first)} and {last}" if first else last
