"""Whether the receptors cover the fence and the ambient air beyond it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.geometry.base import BaseGeometry

from modelprep.audit.application.alignment import find_shift
from modelprep.audit.application.slips import shift_cause
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import check
from modelprep.audit.checking.run_values import Floats, at_receptor, shared_points, spot
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.submittal.runs import AermodRun
from postproc.ambient.property import Property
from postproc.support.nearest import PointIndex
from postproc.support.wording import figure
from postproc.verdict.thin_spots import empty_public_areas

_ELSEWHERE_M = 5_000.0  # a boundary this far from every source is in other coordinates
_NEAR_FIELD_M = 400.0  # ambient air within this distance of the fence must have receptors
_WIDENING = 0.6  # away from the fence, a receptor may be this share of the distance off
_NEAR_MAXIMA = ("edge", "spacing")  # the topics of the findings on a maximum that thin receptors account for


class _Stretch(NamedTuple):
    """A stretch of fence between two receptors: its length, and the easting and northing of its middle."""

    length_m: float
    x: float
    y: float


def _nearest_row(points: Floats, xy: ArrayLike) -> int:
    """Return the row of the receptor nearest to ``xy``. ``points`` has a row of x and y for each receptor."""
    return int(np.hypot(*(points - np.asarray(xy)).T).argmin())


@check(
    "receptors.shift",
    "error",
    "aermod",
    basis=basis.CONSISTENCY,
    request="Put the sources, the boundary and the receptors on one datum, state it, and run again.",
    thresholds=("fence_offset_m",),
)
def shift(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The receptors are not shifted against the property line, as NAD27 is against NAD83 by about 200 m."""
    site, points = context.ground(run), shared_points(context, run)
    off_property = [f"property {release.id}" for release in run.releases]
    consequences = ("coverage", "public", "on property", *_NEAR_MAXIMA, *off_property)
    nearest = points[_nearest_row(points, site.boundary.centroid.coords[0])]
    gap_m = site.boundary.distance(shapely.Point(nearest))
    if gap_m > _ELSEWHERE_M:
        message = f"The nearest receptor is {figure(gap_m / 1000, 3)} km from the property line."
        cause = "another coordinate system, zone or unit"
        yield at_receptor(
            run, 0, message, cause=cause, topics=("shift",), explains=(*consequences, "distance"), x=None, y=None
        )
        return
    longest = max(_stretches(context, site, points))
    if longest.length_m <= context.limit["fence_gap_m"] + 0.5 and site.is_ambient(*points.T).all():
        return  # the receptors line the fence, and none is on the property
    offset = context.once(("shift", id(site), points.tobytes()), lambda: find_shift(site.boundary, points))
    if offset and (distance_m := math.hypot(*offset)) > context.limit["fence_offset_m"]:
        east, north = round(offset[0]), round(offset[1])
        found = f"{abs(east)} m {'west' if east < 0 else 'east'}, {abs(north)} m {'south' if north < 0 else 'north'}"
        message = f"The fence receptors are shifted {distance_m:.0f} m ({found}) against the property boundary."
        shifted_corner = shapely.get_coordinates(site.boundary)[0] + offset
        yield at_receptor(
            run,
            _nearest_row(points, shifted_corner),
            message,
            found=found,
            expected="no shift",
            cause=shift_cause(*offset),
            topics=("shift",),
            explains=consequences,
        )


def _stretches(context: Context, site: Property, points: Floats) -> list[_Stretch]:
    """Return the stretches into which the receptors on the fence divide it. A fence with none is one stretch.

    Each has its length in metres and its middle. ``points`` has a row of x and y for each receptor, and one within the
    threshold ``fence_offset_m`` of the boundary counts as on the fence.
    """
    offset_m = context.limit["fence_offset_m"]
    stretches = []
    for ring in shapely.get_rings(shapely.get_parts(site.boundary)):
        shapely.prepare(ring)
        nearby = np.asarray(shapely.points(points[_in_box(points, ring, offset_m)]))
        on_fence = nearby[shapely.dwithin(ring, nearby, offset_m)]
        along_m = np.sort(shapely.line_locate_point(ring, on_fence)) if len(on_fence) else np.zeros(1)
        lengths_m = np.diff(along_m, append=along_m[0] + ring.length)  # the last one closes the ring
        middles = shapely.get_coordinates(shapely.line_interpolate_point(ring, (along_m + lengths_m / 2) % ring.length))
        for length_m, (x, y) in zip(lengths_m.tolist(), middles.tolist(), strict=True):
            stretches.append(_Stretch(length_m, x, y))
    return stretches


def _in_box(points: Floats, shape: BaseGeometry, margin_m: float) -> NDArray[np.bool_]:
    """Return, for each row of x and y, whether it lies in the bounding box of a shape, widened by ``margin_m``."""
    west, south, east, north = shape.bounds
    inside = (points >= (west - margin_m, south - margin_m)) & (points <= (east + margin_m, north + margin_m))
    return np.asarray(inside.all(axis=1))


@check(
    "receptors.fence",
    "error",
    "aermod",
    basis=basis.PRACTICE,
    request="Add receptors along the whole fence line, and run again.",
    thresholds=("fence_gap_m", "fence_offset_m"),
)
def fence(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Receptors stand along the whole fence. A gap of one and a half times the threshold is an error."""
    site, points, allowed_m = context.ground(run), shared_points(context, run), context.limit["fence_gap_m"]
    gaps = [stretch for stretch in _stretches(context, site, points) if stretch.length_m > allowed_m + 0.5]
    if not gaps:
        return
    length_m, x, y = max(gaps)
    message = f"The fence line has a gap of {length_m:,.0f} m with no receptor, centred at {spot(x, y)}."
    if len(gaps) > 1:
        message += f" In all, {len(gaps)} gaps are over {allowed_m:g} m."
    severity: Severity = "error" if length_m >= 1.5 * allowed_m else "warning"
    yield at_receptor(
        run,
        _nearest_row(points, (x, y)),
        message,
        found=f"{length_m:,.0f} m",
        expected=f"at most {allowed_m:g} m",
        x=x,
        y=y,
        severity=severity,
        effect="understates",
        topics=("coverage",),
        explains=_NEAR_MAXIMA,
    )


@check(
    "receptors.ambient",
    "error",
    "aermod",
    basis=basis.AMBIENT_AIR,
    request="Add receptors wherever the public can go, and run again.",
    thresholds=("ambient_gap_m", "fence_gap_m", "fence_offset_m"),
)
def ambient(context: Context, run: AermodRun) -> Iterator[Finding]:
    """No public-access area on the property, and no ambient air within 400 m of the fence, lacks receptors."""
    site, points, limit = context.ground(run), shared_points(context, run), context.limit
    bare_spots = _bare_public_spots(context, site, points)
    for x, y in bare_spots or empty_public_areas(site, points, limit["fence_offset_m"]):
        message = f"A public-access area on the property is ambient air, but has no receptor near {spot(x, y)}."
        row = _nearest_row(points, (x, y))
        yield at_receptor(run, row, message, effect="understates", follows=("public",), kind="public", x=x, y=y)
    spots, from_fence_m = context.once(("near field", id(site)), lambda: _near_field(site))
    from_receptor_m, nearest_rows = PointIndex(points).nearest(spots)
    times_allowed = from_receptor_m / np.maximum(limit["ambient_gap_m"], _WIDENING * from_fence_m)
    if len(times_allowed) and times_allowed.max() > 1:
        worst = int(times_allowed.argmax())
        x, y = spots[worst].tolist()
        found = f"{from_receptor_m[worst]:,.0f} m"
        message = f"Ambient air is left out: {spot(x, y)} is {from_fence_m[worst]:,.0f} m from the fence"
        message += f", and {found} from the nearest receptor."
        yield at_receptor(
            run,
            int(nearest_rows[worst]),
            message,
            found=found,
            x=x,
            y=y,
            severity="warning",
            effect="understates",
            follows=("coverage",),
            explains=_NEAR_MAXIMA,
        )


def _bare_public_spots(context: Context, site: Property, points: Floats) -> list[tuple[float, float]]:
    """Return the x and y of the spot farthest from a receptor, in each public-access area whose receptors are thin.

    Thin means that some spot on the area's outline, within the property, is over three quarters of the threshold
    ``fence_gap_m`` from the area's receptors. ``points`` has a row of x and y for each receptor.
    """
    offset_m = context.limit["fence_offset_m"]
    bare = []
    for area in site.public_access:
        on_property = area.intersection(site.boundary)
        if on_property.is_empty:
            continue
        step_m = max(10.0, on_property.length / 2000)  # about 2,000 spots along its outline, at most
        spots = shapely.get_coordinates(shapely.segmentize(on_property, step_m))
        nearby = points[_in_box(points, on_property, offset_m)]
        receptors = nearby[shapely.dwithin(on_property, shapely.points(nearby), offset_m)]
        gaps_m = PointIndex(receptors).nearest(spots).distances if len(receptors) else np.full(len(spots), np.inf)
        # The area may be longer than the threshold with only the fence's receptors at its ends.
        if gaps_m.max() > 0.75 * context.limit["fence_gap_m"]:
            x, y = spots[gaps_m.argmax()].tolist()
            bare.append((x, y))
    return bare


def _near_field(site: Property) -> tuple[Floats, Floats]:
    """Return a grid of spots within 400 m outside the fence, as rows of x and y, and their metres from the fence."""
    west, south, east, north = site.boundary.bounds
    # A large property gets a coarser grid: about 20,000 spots over it, and 2,000 along two of its sides, at most.
    step_m = max(20.0, math.sqrt((east - west) * (north - south) / 20_000), (east - west + north - south) / 2_000)
    eastings = np.arange(west - _NEAR_FIELD_M, east + _NEAR_FIELD_M + 1, step_m)
    northings = np.arange(south - _NEAR_FIELD_M, north + _NEAR_FIELD_M + 1, step_m)
    spots = np.column_stack([axis.ravel() for axis in np.meshgrid(eastings, northings)])
    distances_m = np.asarray(shapely.distance(site.boundary.simplify(1.0), shapely.points(spots)))
    near = (distances_m > 0) & (distances_m <= _NEAR_FIELD_M)
    return spots[near], distances_m[near]
