"""Whether each source is modeled where the application puts it."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from shapely import affinity, minimum_bounding_radius

from modelprep.audit.application.pairing import ground_of
from modelprep.audit.application.reconcile import ModeledSource
from modelprep.audit.application.roads import distance_off
from modelprep.audit.application.slips import shift_cause
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, check
from modelprep.audit.checking.run_values import spot
from modelprep.audit.checks.common import modeled_sources
from modelprep.audit.corrections import set_fields
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.releases import RECTANGLES, SPREAD, Release
from modelprep.audit.submittal.runs import AermodRun
from modelprep.facility.model import sources as kinds
from postproc.support.wording import figure

_LOPSIDED = 0.15  # the share of a split source's length by which the centre of its emission may be off its middle


@check(
    "application.position",
    "error",
    "aermod",
    basis=basis.REFINED,
    request="Correct the coordinates in the model or the application, and state their datum.",
    thresholds=("position_m",),
)
def position(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Each source stands where the application puts it. A run may use a local origin."""
    modeled_by_name = {modeled.name: modeled for modeled in modeled_sources(context, run)}
    origin = context.origin(run)
    offsets_m = {name: np.subtract(offset, origin) for name, offset in context.offsets(run).items()}
    if not offsets_m:
        raise NotApplicable("the application gives no coordinates")
    tolerance_m = context.limit["position_m"] + 1e-6
    common_offset = np.median(list(offsets_m.values()), axis=0)
    all_moved_alike = all(math.dist(offset, common_offset) <= tolerance_m for offset in offsets_m.values())
    for name, offset in offsets_m.items():
        modeled, stated = modeled_by_name[name], context.application.sources[name]
        if isinstance(stated, kinds.Polygon) and not stated.ring:
            continue
        if len(modeled.pieces) > 1:
            yield from _scattered(context, modeled, tolerance_m)
        if isinstance(stated, kinds.Road):
            yield from _off_the_road(stated, modeled, origin, tolerance_m)
            continue
        assert stated.footprint is not None
        release, outline = modeled.first, affinity.translate(stated.footprint, *origin)
        distance_m = centres_apart_m = float(np.hypot(*offset))
        if outline.area and release.type in SPREAD:  # an area can have the right centre and the wrong corners
            distance_m = max(distance_m, modeled.footprint.hausdorff_distance(outline))
        elif outline.area and modeled.footprint.within(outline):  # a point or a volume may stand anywhere in it
            continue
        if distance_m <= tolerance_m:
            continue
        modeled_xy, stated_xy = modeled.footprint.centroid.coords[0], outline.centroid.coords[0]
        message = f"{release.id} is modeled {figure(distance_m, 3)} m from its position in the application"
        if centres_apart_m > 1:
            message += f": its centre is at {spot(*modeled_xy)} in place of {spot(*stated_xy)}"
        if all_moved_alike and len(offsets_m) > 1:
            cause = shift_cause(*common_offset) or "every source moved alike"
        else:
            cause = _why_misplaced(release, stated, modeled_xy, stated_xy)
        words = f"{release.id} where the application puts it"
        corrections = (set_fields(words, [release.id], x=stated_xy[0], y=stated_xy[1]),)
        consequences = [f"property {release.id}"]
        if all_moved_alike or len(offsets_m) == 1:
            consequences.append("shift")
        yield release.finding(
            "LOCATION",
            f"{message}.",
            found=spot(*modeled_xy),
            expected=spot(*stated_xy),
            cause=cause,
            topics=(f"position {release.id}",),
            explains=(*consequences, "distance"),
            corrections=corrections if release.source and modeled.footprint.geom_type == "Point" else (),
        )


def _scattered(context: Context, modeled: ModeledSource, tolerance_m: float) -> Iterator[Finding]:
    """Yield a finding if the pieces of a split source spread beyond it, or carry its emission towards one end.

    They are measured from their own middle, since the position of the whole has a test of its own.
    """
    stated, expected = context.application.sources[modeled.name], context.application.in_aermod.get(modeled.name)
    pieces = [piece for piece in modeled.pieces if not piece.footprint.is_empty and piece.rate > 0]
    if not pieces:
        return
    centres = np.array([piece.footprint.centroid.coords[0] for piece in pieces])
    middle, size_m = np.array(modeled.footprint.centroid.coords[0]), 2 * minimum_bounding_radius(modeled.footprint)
    if expected and expected.type == "VOLUME" and not isinstance(stated, kinds.Road):
        size_m = 2 * minimum_bounding_radius(ground_of(expected))
        distances_m = np.hypot(*(centres - middle).T)
        if distances_m.max() > size_m / 2 + tolerance_m:
            piece, found = pieces[int(distances_m.argmax())], f"{figure(distances_m.max(), 3)} m"
            message = f"{modeled.name} is split into pieces that spread beyond it: {piece.id} is {found} from their"
            message += f" middle, and the application's source reaches {figure(size_m / 2, 3)} m."
            yield piece.finding("LOCATION", message, found=found, effect="understates", kind="pieces")
            return
    off_m = math.dist(np.average(centres, axis=0, weights=[piece.rate for piece in pieces]), middle)
    if off_m > tolerance_m + _LOPSIDED * size_m:
        message = f"The rate of {modeled.name} is not shared evenly among its pieces: the centre of its emission is"
        message += f" {figure(off_m, 3)} m from its middle."
        request = "Share the rate among the pieces by their size, or state each as a source in the application."
        yield modeled.first.finding("emission_rate", message, severity="warning", kind="shares", request=request)


def _off_the_road(
    road: kinds.Road, modeled: ModeledSource, origin: tuple[float, float], tolerance_m: float
) -> Iterator[Finding]:
    """Yield a finding if the sources that stand for a road lie beside it, or leave a part of it bare."""
    if (distance_m := distance_off(road, modeled.pieces, origin)) > tolerance_m:
        release = modeled.first
        message = f"The sources for the road {road.id} miss its path in the application by {figure(distance_m, 3)} m."
        topics, consequences = (f"position {release.id}",), (f"property {release.id}", "distance")
        yield release.finding("LOCATION", message, topics=topics, explains=consequences)


def _why_misplaced(
    release: Release, stated: kinds.Source, modeled_xy: tuple[float, ...], stated_xy: tuple[float, ...]
) -> str:
    """Return the usual mistake that would put a source's centre at ``modeled_xy``, or "" if none would.

    Both centres are an easting and a northing in metres, in the run's coordinates.
    """
    source = release.source
    if source and isinstance(stated, kinds.Rectangle) and release.type in RECTANGLES and stated.corners:
        if math.dist((source.x, source.y), stated_xy) < 1:
            return "the centre entered where AERMOD takes the south-west corner"
        if math.dist((source.x, source.y), stated.corners[0]) < 1:
            return "the sides exchanged, or the angle wrong (AERMOD turns an area clockwise)"
    if math.dist(modeled_xy, stated_xy[::-1]) < 100:
        return "easting and northing exchanged"
    wrong = [(typed, meant) for typed, meant in zip(modeled_xy, stated_xy, strict=True) if abs(typed - meant) > 1]
    if len(wrong) == 1:
        typed, meant = wrong[0]
        if sorted(f"{typed:.0f}") == sorted(f"{meant:.0f}"):
            return "two digits transposed"
    return shift_cause(modeled_xy[0] - stated_xy[0], modeled_xy[1] - stated_xy[1])
