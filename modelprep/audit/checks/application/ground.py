"""Whether the sources stand on the application's ground, and the receptors too. This module registers no check.

What matters is how high a plume is above the receptors. A base that is raised lifts it, and so do sunken receptors.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from modelprep.audit.application.slips import likely_slip
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated
from modelprep.audit.checking.run_values import Floats, at_receptor, points_of, spot
from modelprep.audit.corrections import set_fields, set_receptors
from modelprep.audit.findings import Finding
from modelprep.audit.reproduce.materiality import is_material
from modelprep.audit.submittal.releases import Release
from modelprep.audit.submittal.runs import AermodRun
from modelprep.facility.model.facility import Facility
from modelprep.geometry.terrain import terrain_steps
from postproc.readers.deck import read_deck
from postproc.support.nearest import PointIndex
from postproc.support.wording import counted, figure

NO_GROUND = "the application and the run do not both give the ground's height"
_NEAREST = 8  # receptors that show the ground round a source
_LEVEL_M = 0.1
_UNEVEN_TIMES = 5  # on uneven ground, one elevation for the whole site may be this many thresholds off


def ground_findings(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Yield a finding for each source whose base is not on the application's ground, and one on sunken receptors."""
    if not run.deck.options.elevated_terrain:
        raise NotApplicable(NO_GROUND)
    try:
        points = points_of(run)
    except NotEvaluated:
        points = np.empty((0, 2))
    ground_m = np.nan_to_num(run.deck.receptors.elevation_m[: len(points)])
    index = PointIndex(points) if len(points) and ground_m.any() else None
    placed = [release for release in run.releases if release.source and release.source.elevation_m]
    if not placed:  # the check receptors.elevations looks at a base that is left out
        raise NotApplicable(NO_GROUND)
    for release in placed:
        around_m = np.empty(0)
        if index and not release.footprint.is_empty:
            _, [rows] = index.several_nearest(release.footprint.centroid.coords[0], min(_NEAREST, len(points)))
            around_m = ground_m[rows]
        yield from _base(context, run, release, around_m, is_all_level=bool(index and np.ptp(ground_m) < _LEVEL_M))
    if index:
        yield from _sunken_receptors(context, run, points, ground_m)


def _base(
    context: Context, run: AermodRun, release: Release, around_m: Floats, *, is_all_level: bool
) -> Iterator[Finding]:
    """Yield a finding if a source's base is above its ground, or far from it. One that is a little lower is a note.

    ``around_m`` are the elevations of the nearest receptors. Where the application gives one elevation for the whole
    site, a base may differ from that as the ground round it does. Another plant's is a note if it changes no verdict.
    """
    assert release.source is not None and release.source.elevation_m is not None
    base_m, allowed_m = release.source.elevation_m, context.limit["elevation_m"]
    stated = context.stated(run, release)
    if stated and stated.id in context.application.neighbours and stated.elevation is None:
        stated = None  # the site's elevation is not that of another plant
    own_m = stated.elevation if stated else None
    site_m = context.application.facility.site.elevation if stated else None
    stated_m, whose = site_m if own_m is None else own_m, "in the application"
    if stated_m is None and is_all_level and len(around_m) and base_m - around_m[0] < context.limit["elevation_step_m"]:
        stated_m, whose = float(around_m[0]), "at every receptor"
    if stated_m is None:
        return
    lift_m = base_m - stated_m
    cause = likely_slip("elevation_m", base_m, stated_m) if abs(lift_m) > 10 else ""
    is_gross = whose == "in the application" and (abs(lift_m) > context.limit["elevation_step_m"] or "feet" in cause)
    if own_m is None and len(around_m):
        over_ground_m = base_m - float(np.median(around_m))
        lift_m = min(lift_m, over_ground_m, key=abs) if lift_m * over_ground_m > 0 else 0.0
        allowed_m *= 1 if np.ptp(around_m) < _LEVEL_M else _UNEVEN_TIMES
    if abs(lift_m) <= allowed_m and not is_gross:
        return
    found, expected = f"{figure(base_m)} m", f"{figure(stated_m)} m"
    levelled = set_fields(f"the base of {release.id} at {expected}", [release.id], elevation_m=stated_m)
    is_open = lift_m > 0 and (stated is not None or is_material(context, run, [levelled]) is not False)
    yield release.finding(
        "LOCATION",
        f"The base elevation of {release.id} is {found} in the model, but {expected} {whose}.",
        found=found,
        expected=expected,
        cause=cause,
        severity="error" if is_gross or (lift_m > 0 and stated) else "warning" if is_open else "note",
        effect="unknown" if is_gross else "understates" if lift_m > 0 else "overstates",
        kind="elevation",
        explains=("elevations", "PROFBASE", f"elevation_m {release.id}"),
        corrections=(levelled,),
    )


def _sunken_receptors(context: Context, run: AermodRun, points: Floats, ground_m: Floats) -> Iterator[Finding]:
    """Yield a finding if receptors are below the application's own elevations, or below a site that it has as level.

    Real ground falls away from many a plant, so without those the receptors must be mostly on one level.
    """
    facility, allowed_m = context.application.facility, context.limit["elevation_m"]
    wanted_m, _ = stated_ground(context, run)
    whose, is_stated = "the application's own elevations", not np.isnan(wanted_m).all()
    if not is_stated:
        bases_m = [
            release.source.elevation_m or 0.0
            for release in run.releases
            if release.source and context.stated(run, release)
        ]
        falls_away = any(step.height < 0 for source in facility.sources for step in terrain_steps(facility, source))
        is_level = np.unique(ground_m.round(1), return_counts=True)[1].max() > len(ground_m) / 2
        if facility.site.elevation is None or not bases_m or falls_away or not is_level:
            return
        wanted_m, whose = np.full(len(ground_m), min(facility.site.elevation, *bases_m)), "the application's site"
    depths_m = np.nan_to_num(wanted_m - ground_m)
    is_sunken = (depths_m > allowed_m) & (ground_m > 0)  # the check receptors.elevations looks at blank ones
    if not is_sunken.any():
        return
    worst, raised_m = int(np.where(is_sunken, depths_m, 0).argmax()), np.where(is_sunken, wanted_m, ground_m)
    found, expected = f"{figure(ground_m[worst])} m", f"{figure(wanted_m[worst])} m"
    message = f"The elevation of {counted(int(is_sunken.sum()), 'receptor')} is below {whose}"
    hills_m = np.fmax.reduce([run.deck.receptors.hill_m, raised_m, stated_ground(context, run)[1]])
    yield at_receptor(
        run,
        worst,
        f"{message}: {found} at {spot(*points[worst])}, for {expected}.",
        found=found,
        expected=expected,
        severity="error" if is_stated else "warning",
        effect="understates",
        kind="receptors",
        explains=("elevations",),
        corrections=(set_receptors("the receptors on the application's ground", elevation_m=raised_m, hill_m=hills_m),),
    )


def stated_ground(context: Context, run: AermodRun) -> tuple[Floats, Floats]:
    """Return the elevation and the hill height in metres that the application gives each of a run's receptors.

    They are from its AERMAP output, or else its file of ``points``, and NaN where it has none.
    """
    points = points_of(run) - context.origin(run)
    ground_m = np.full((len(points), 2), np.nan)
    for rows in context.once("stated ground", lambda: _stated_receptors(context.facility)):
        gaps_m, nearest = PointIndex(rows[:, :2]).nearest(points)
        is_given = (gaps_m < 1) & ~np.isnan(rows[nearest, 2])
        ground_m[is_given] = rows[nearest[is_given], 2:]
    return ground_m[:, 0], ground_m[:, 1]


def _stated_receptors(facility: Facility | None) -> list[Floats]:
    """Return rows of x, y, elevation and hill height in metres, for each of the application's files of receptors."""
    if facility is None:
        return []
    files = []
    if facility.receptors.points:
        from modelprep.geometry.receptors.file import read_receptors  # it loads pyproj

        given = read_receptors(facility.receptors.points, facility)
        files.append(np.column_stack([given.x, given.y, given.elevation, given.hill]))
    for path in facility.aermod.aermap_output:
        if len(stated := read_deck(path).deck.receptors):
            files.append(np.column_stack([stated.x, stated.y, stated.elevation_m, stated.hill_m]))
    return files
