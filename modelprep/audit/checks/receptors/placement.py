"""Whether the model can compute at the receptors, and whether their heights are right."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from modelprep.audit.application.slips import in_feet
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checking.run_values import Floats, at_receptor, points_of, receptors_of
from modelprep.audit.checks.common import finding_at, releases_of_type
from modelprep.audit.checks.receptors.hills import low_hills
from modelprep.audit.corrections import set_receptors
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.submittal.releases import Release
from modelprep.audit.submittal.runs import AermodRun, Run, ScreenRun
from modelprep.facility.model.units import FOOT
from postproc.support.nearest import PointIndex
from postproc.support.wording import counted, figure
from postproc.verdict.places import GROUND_M

_STEEPEST = 0.3  # the rise that ground may make for each metre between a source and a receptor
_BENEATH_M = 10.0
_NO_DATA_M = -500.0  # AERMAP writes -9999 where it has no terrain


class _OddBase(NamedTuple):
    """A source whose base elevation does not fit the receptors round it."""

    release: Release
    base_m: float
    ground_m: float  # the median elevation of those receptors
    nearest_receptor: int  # its row in the deck's receptors
    looks_like_a_slip: bool  # one of the two elevations is the other in feet, or the base is zero


def _placed(run: AermodRun) -> list[Release]:
    """Return the run's sources that have usable coordinates. With none, the check is not evaluated."""
    releases = [release for release in run.releases if not release.footprint.is_empty]
    if not releases:
        raise NotEvaluated("the sources are not all in the files")
    return releases


@check(
    "receptors.dead_zone",
    "warning",
    "aermod",
    basis=basis.AERMOD,
    request="Split the volume into smaller ones, or model it as an area.",
)
def dead_zone(context: Context, run: AermodRun) -> Iterator[Finding]:
    """No receptor in ambient air is within 2.15 σy + 1 m of a volume, or in an open pit: AERMOD computes nothing."""
    sources = releases_of_type(run, ("VOLUME", "OPENPIT"), "volume source or open pit")
    points, site = points_of(run), context.site_of(run)
    points = points[site.is_ambient(*points.T)] if site else points
    for release in sources:
        if release.footprint.is_empty:
            continue
        if release.type == "OPENPIT":
            if count := int(shapely.contains_xy(release.footprint, *points.T).sum()):
                found = counted(count, "receptor")
                message = f"The open pit {release.id} holds {found}. AERMOD computes nothing there for that source."
                request = "Move the receptors out of the pit, or model it as an area."
                yield release.finding("LOCATION", message, found=found, effect="understates", request=request)
            continue
        reach = 2.15 * release["sigma_y_m"] + 1
        distances_m = np.hypot(*(points - release.footprint.centroid.coords[0]).T)
        if count := int((distances_m < reach).sum()):
            message = f"The dead zone of the volume {release.id}, 2.15 σy + 1 m = {figure(reach, 3)} m round its centre"
            message += f", holds {counted(count, 'receptor')}. AERMOD computes nothing there for that source."
            yield release.finding("sigma_y_m", message, found=counted(count, "receptor"), effect="understates")


@check(
    "receptors.distance",
    "error",
    "aermod",
    basis="The reach of a steady plume",
    request="Correct the coordinates, or leave those receptors out.",
    thresholds=("farthest_km",),
)
def distance(context: Context, run: AermodRun) -> Iterator[Finding]:
    """No receptor is beyond 50 km from the sources. A source that far from every receptor is an error."""
    releases, points, allowed_km = _placed(run), points_of(run), context.limit["farthest_km"]
    centres = np.array([release.footprint.centroid.coords[0] for release in releases])
    from_receptors_km = PointIndex(points).nearest(centres).distances / 1000
    for release, reach in zip(releases, from_receptors_km.tolist(), strict=True):
        if reach > allowed_km:
            message = f"{release.id} is {figure(reach, 3)} km from the nearest receptor."
            cause = "a mistyped coordinate, or two coordinate systems"
            yield release.finding(
                "LOCATION",
                message,
                cause=cause,
                effect="understates",
                topics=("distance",),
                explains=("precision", "edge"),
            )
    from_sources_km = PointIndex(centres).nearest(points).distances / 1000
    # A ring at the full distance from the middle of the plant is a little farther from its sources.
    count = int((from_sources_km > 1.02 * allowed_km).sum())
    if 0 < count < len(from_sources_km):
        found = f"{figure(from_sources_km.max(), 3)} km"
        message = f"The run has {counted(count, 'receptor')} beyond {allowed_km:g} km from every source"
        message += f", the farthest at {found}."
        yield at_receptor(
            run,
            int(from_sources_km.argmax()),
            message,
            found=found,
            expected=f"at most {allowed_km:g} km",
            severity="warning",
        )


@check(
    "receptors.elevations",
    "error",
    "aermod",
    basis=basis.PRACTICE,
    request="Take the elevations of sources and receptors from AERMAP, in metres, and run again.",
    thresholds=("elevation_step_m",),
)
def elevations(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Receptors and sources have elevations, in metres, that fit each other."""
    if not run.deck.options.elevated_terrain:
        raise NotApplicable("the run is on flat terrain")
    receptors, step_m = receptors_of(run), context.limit["elevation_step_m"]
    bases_m = _base_elevations(run)
    base_m = float(np.median(list(bases_m.values()))) if bases_m else 0.0
    ground_m = np.nan_to_num(receptors.elevation_m, posinf=0, neginf=0)
    shared = {"topics": ("elevations",), "explains": ("W213", "W214", "W228", "PROFBASE")}
    is_blank = (ground_m < _NO_DATA_M) | (np.isnan(receptors.elevation_m) & ground_m.any())
    lowest_given_m = ground_m[ground_m != 0].min(initial=np.inf)
    if min(base_m, lowest_given_m) > step_m:  # nothing else is near sea level, so a zero was left blank
        is_blank |= ground_m == 0
    if is_blank.any():
        message = f"The elevation is missing or zero at {counted(int(is_blank.sum()), 'receptor')}"
        message += f", while the sources stand at {figure(base_m)} m."
        yield at_receptor(
            run, int(is_blank.argmax()), message, found="0 m", expected=f"about {figure(base_m)} m", **shared
        )
    elif not ground_m.any() and abs(base_m) <= step_m:
        message = "No receptor has an elevation, so the run takes the ground as flat."
        yield at_receptor(run, 0, message, severity="warning", effect="none", x=None, y=None, **shared)
    elif len(rows_in_feet := _in_feet_beside_metres(run, ground_m, step_m)):
        row = int(rows_in_feet[0])
        found = f"{figure(ground_m[row])} m"
        message = f"Some receptors stand 3.28 times as high as their neighbours, such as one at {found}."
        yield at_receptor(run, row, message, found=found, cause="their elevations are in feet", **shared)
    elif odd_bases := _odd_bases(run, bases_m, ground_m, step_m):
        yield from _base_findings(run, odd_bases, step_m, all_are_odd=len(odd_bases) == len(bases_m))
    elif (is_above_hill := receptors.hill_m < ground_m - 1).any():
        message = "The hill height is below the elevation at"
        message += f" {counted(int(is_above_hill.sum()), 'receptor')}, which AERMAP never gives."
        yield at_receptor(run, int(is_above_hill.argmax()), message, severity="warning", **shared)
    else:
        yield from low_hills(context, run, ground_m)


def _base_elevations(run: AermodRun) -> dict[Release, float]:
    """Return each source's base elevation in metres, 0 if it is left out. Sources marked FLAT are not among them."""
    flat = {card.words[0] for card in run.deck.find("LOCATION") if card.words[-1:] == ("FLAT",)}
    return {
        release: release.source.elevation_m or 0.0
        for release in _placed(run)
        if release.source and release.id not in flat
    }


def _in_feet_beside_metres(run: AermodRun, ground_m: Floats, step_m: float) -> NDArray[np.intp]:
    """Return the rows of the receptors whose elevations seem to be in feet, among neighbours in metres.

    A cliff is a drop to a neighbour of more than ``step_m`` plus the distance between them. The receptors on top are
    returned only if at least three cliffs, and over 80% of them, have the ratio of feet to metres.

    ``ground_m`` is the elevation of each of the deck's receptors, and a row is a position in it.
    """
    points = points_of(run)
    distances_m, neighbours = PointIndex(points).several_nearest(points, 5)
    high, low = np.broadcast_arrays(ground_m[:, None], ground_m[neighbours])
    is_cliff = high - low > step_m + distances_m
    is_in_feet = is_cliff & np.isclose(high * FOOT, low, rtol=0.1)
    return np.flatnonzero(is_in_feet.any(axis=1) & (is_in_feet.sum() > max(0.8 * is_cliff.sum(), 2)))


def _odd_bases(run: AermodRun, bases_m: dict[Release, float], ground_m: Floats, step_m: float) -> list[_OddBase]:
    """Return the sources whose base is far above or below every one of their eight nearest receptors.

    ``bases_m`` and ``ground_m`` are the elevations of the sources and the receptors. Far means ``step_m`` plus a slope
    of 30%. No slope is allowed for a base of 0, or where one elevation looks like the other in feet.
    """
    index = PointIndex(points_of(run))
    odd = []
    for release, base_m in bases_m.items():
        [distances_m], [rows] = index.several_nearest(release.footprint.centroid.coords[0], 8)
        nearby_m = float(np.median(ground_m[rows]))
        is_in_feet = in_feet(nearby_m, base_m) or in_feet(base_m, nearby_m)
        if not base_m:
            allowed_m = step_m
        elif is_in_feet:
            allowed_m = min(step_m, 10)
        else:
            allowed_m = step_m + _STEEPEST * distances_m
        if (np.abs(ground_m[rows] - base_m) > allowed_m).all():
            odd.append(_OddBase(release, base_m, nearby_m, int(rows[0]), looks_like_a_slip=is_in_feet or not base_m))
    return odd


def _base_findings(run: AermodRun, odd_bases: list[_OddBase], step_m: float, *, all_are_odd: bool) -> Iterator[Finding]:
    """Yield a finding for each source whose base does not fit the ground, or one if the receptors are in feet.

    It is an error for a likely slip of the unit, a base of 0 or a gap of over five times ``step_m``, and otherwise a
    warning. ``all_are_odd`` says that no source's base fits, so that the receptors may be what is wrong.
    """
    for odd in odd_bases:
        base, ground = f"{figure(odd.base_m)} m", f"{figure(odd.ground_m)} m"
        message = f"The base elevation of {odd.release.id} is {base}, but the receptors round it are at {ground}."
        severity: Severity = (
            "error" if odd.looks_like_a_slip or abs(odd.base_m - odd.ground_m) > 5 * step_m else "warning"
        )
        shared = {"severity": severity, "explains": ("PROFBASE",), "topics": ("elevations",)}
        if all_are_odd and in_feet(odd.ground_m, odd.base_m):
            cause = "the receptors' elevations are in feet"
            yield at_receptor(run, odd.nearest_receptor, message, found=ground, expected=base, cause=cause, **shared)
            return
        cause = ""
        if all_are_odd and in_feet(odd.base_m, odd.ground_m):
            cause = "the bases are in feet, or the receptors' metres were taken for feet"
        elif in_feet(odd.base_m, odd.ground_m):
            cause = "feet entered as metres"
        elif not odd.base_m:
            cause = "the base elevation left out"
        effect = "understates" if odd.base_m > odd.ground_m else "overstates"
        yield odd.release.finding(
            "LOCATION", message, found=base, expected=ground, cause=cause, effect=effect, **shared
        )


@check(
    "receptors.flagpoles",
    "warning",
    "run",
    basis=basis.SCREENING,
    request="Put the receptors on the ground, or justify their height.",
)
def flagpoles(context: Context, run: Run) -> Iterator[Finding]:
    """Receptors are on the ground. Raised ones above others, or at the application's windows, are a note."""
    if isinstance(run, ScreenRun):
        if run.case is None:
            raise NotEvaluated("the listing does not echo its inputs")
        if (height := run.case.receptor_height) > 0 and not context.is_for_a_raised_place(run):
            message = f"The receptors are on flagpoles {figure(height)} m above the ground."
            yield run.releases[0].finding(
                "receptor_height_m", message, found=f"{height:g} m", expected="0 m", effect="none"
            )
    elif (default := run.deck.options.flagpole_m) is not None:
        heights = np.nan_to_num(receptors_of(run).flagpole_m, nan=default)
        if count := int((heights > 0).sum()):
            found = f"{figure(heights.max())} m"
            message = (
                f"Flagpoles raise {count:,} of the {counted(len(heights), 'receptor')} up to {found} above the ground."
            )
            is_aloft = _in_place_of_the_ground(context, run, heights)
            severity: Severity = (
                "warning" if is_aloft.any() or np.mean((heights > 0) & (heights <= GROUND_M)) > 0.1 else "note"
            )
            lowered = set_receptors("the receptors on the ground", flagpole_m=np.where(is_aloft, 0.0, heights))
            if is_aloft.any():
                message += f" At {int(is_aloft.sum()):,} of them, none is on the ground beneath."
            yield finding_at(
                run.place("FLAGPOLE"),
                message,
                found=found,
                expected="0 m",
                severity=severity,
                effect="understates" if is_aloft.any() else "none",
                corrections=(lowered,) if is_aloft.any() else (),
            )


def _in_place_of_the_ground(context: Context, run: AermodRun, heights_m: Floats) -> NDArray[np.bool_]:
    """Return, for each receptor, whether it is over 2 m up with none on the ground within 10 m, in any run like this.

    One on the property, or at a raised place that the application states, is not.
    """
    points, is_aloft = points_of(run), heights_m > GROUND_M
    if site := context.site_of(run):
        is_aloft &= site.is_ambient(*points.T)
    covered = [points[heights_m <= GROUND_M]]
    for other in context.companions(run):
        receptors, default = other.deck.receptors, other.deck.options.flagpole_m
        is_low = np.nan_to_num(receptors.flagpole_m, nan=default or 0) * (default is not None) <= GROUND_M
        covered.append(np.nan_to_num(np.column_stack([receptors.x, receptors.y])[is_low]))
    stated = [(place.x, place.y) for place in context.sensitive_places if place.is_raised]
    covered.append(np.reshape(stated, (-1, 2)) + context.origin(run))
    if len(beneath := np.vstack(covered)):
        is_aloft &= PointIndex(beneath).nearest(points).distances > _BENEATH_M
    return np.asarray(is_aloft)
