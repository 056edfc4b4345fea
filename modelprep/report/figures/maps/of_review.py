"""A submittal's sources, receptors and results on a map, with the findings that have a place."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import shapely

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.checking.run_values import Floats, main_groups, points_of
from modelprep.audit.findings import Finding
from modelprep.audit.review import Review
from modelprep.audit.submittal.runs import AermodRun
from modelprep.report.document import Block, Map, Paragraph
from modelprep.report.figures.maps.of_facility import plot_plan
from modelprep.report.figures.maps.sitemap import Feature, Layer, MapReceptors, SiteMap
from postproc.support.nearest import PointIndex
from postproc.support.wording import figure, some

MOST_MAPS = 3
MOST_LAYERS = 6
_SAME_RECEPTOR_M = 1
_FARTHEST_MARK_M = 1e9  # beyond this a coordinate is a slip, and would shrink the map to nothing


def review_maps(review: Review) -> list[Block]:
    """Return a map for each distinct set of receptors, or else the application's plot plan if it has one."""
    groups = _runs_by_receptors(review)
    blocks: list[Block] = []
    for runs in groups[:MOST_MAPS]:
        site = _site(review, runs)
        if not site.is_empty:
            blocks.append(Map(f"As modeled in {some((run.name for run in runs), 3)}.", site))
    if not blocks and review.context.facility:
        plan = plot_plan(review.context.facility)
        if not plan.is_empty:
            blocks.append(Map("The site as the application describes it.", plan))
    not_drawn = [run.name for runs in groups[MOST_MAPS:] for run in runs]
    if not_drawn:
        blocks.append(Paragraph(f"These runs have other receptors, and are not drawn: {some(not_drawn)}."))
    return blocks


def place_of(review: Review, finding: Finding) -> tuple[int, tuple[float, float] | None]:
    """Return the index of the map that shows a finding's run, and its place there: its own, or its subject's."""
    for index, runs in enumerate(_runs_by_receptors(review)):
        if own := [run for run in runs if run.name in finding.runs]:
            if finding.x is not None and finding.y is not None:
                is_far = not abs(finding.x) + abs(finding.y) < _FARTHEST_MARK_M
                return index, None if is_far else (finding.x, finding.y)
            features = (*_buildings(review.context, own[0]), *_sources(own))
            shapes = {feature.label.casefold(): feature.shape for feature in features}
            subjects = (*finding.sources, *(topic.partition(" ")[2] for topic in finding.topics))
            named = (shapes[name.casefold()].centroid for name in subjects if name and name.casefold() in shapes)
            return index, next(((centre.x, centre.y) for centre in named), None)
    return 0, None


def _runs_by_receptors(review: Review) -> list[list[AermodRun]]:
    """Return the AERMOD runs in groups that share their receptors, those with the weightiest findings first."""
    first_finding: dict[str, int] = {}
    for number, finding in enumerate(review.findings):
        for run_name in finding.runs:
            first_finding.setdefault(run_name, number)
    groups: dict[bytes, list[AermodRun]] = {}
    for run in sorted(
        review.context.submittal.aermod, key=lambda run: first_finding.get(run.name, len(review.findings))
    ):
        groups.setdefault(_receptor_points(run).tobytes(), []).append(run)
    return list(groups.values())


def _receptor_points(run: AermodRun) -> Floats:
    """Return a row of x and y in metres for each receptor of a run; no rows if they are not known."""
    try:
        return points_of(run)
    except NotEvaluated:
        return np.empty((0, 2))


def _site(review: Review, runs: Sequence[AermodRun]) -> SiteMap:
    """Return the map of runs that share their receptors, with their sources, values and findings."""
    context, first_run = review.context, runs[0]
    ground = context.site_of(first_run)
    buildings = _buildings(context, first_run)
    receptors = None
    layers: list[Layer] = []
    points = _receptor_points(first_run)
    if len(points):
        x, y = points.T
        receptors = MapReceptors(x, y, ground.is_ambient(x, y) if ground else None)
        every_layer = (layer for run in runs for layer in _layers(context, run, points, name_the_run=len(runs) > 1))
        layers = list(islice(every_layer, MOST_LAYERS))
    return SiteMap(ground, buildings, _sources(runs), receptors, layers, list(_marks(review, runs)), "Finding")


def _buildings(context: Context, run: AermodRun) -> Sequence[Feature]:
    """Return the application's buildings, if the run is in its coordinates."""
    return plot_plan(context.facility).buildings if context.facility and not any(context.origin(run)) else ()


def _sources(runs: Sequence[AermodRun]) -> list[Feature]:
    """Return the runs' sources that have a place. Where several runs share an ID, the first run's source is drawn."""
    sources = {}
    for run in reversed(runs):
        for release in run.releases:
            if not release.footprint.is_empty:
                detail = f"{release.type}, {figure(release['height_m'])} m high"
                sources[release.id] = Feature(release.id, release.footprint, detail)
    return list(sources.values())


def _marks(review: Review, runs: Sequence[AermodRun]) -> Iterator[Feature]:
    """Yield a numbered mark for each error or warning in these runs that has a place."""
    run_names = {run.name for run in runs}
    for number, finding in enumerate(review.findings, start=1):
        if finding.severity == "note" or run_names.isdisjoint(finding.runs):
            continue
        if finding.x is not None and finding.y is not None and abs(finding.x) + abs(finding.y) < _FARTHEST_MARK_M:
            yield Feature(f"No. {number}", shapely.Point(finding.x, finding.y), f"{finding.check}: {finding.message}")


def _layers(context: Context, run: AermodRun, points: Floats, name_the_run: bool) -> list[Layer]:
    """Return a layer for each period, rank and main source group whose values a run gives at all its receptors.

    ``points`` are the map's receptors. Each takes the highest value that the run has within a metre of it.

    With ``name_the_run``, for a map of several runs, each layer's name starts with the run's.
    """
    groups = main_groups(run)
    receptors = PointIndex(points)
    layers: dict[str, Floats] = {}
    for table in context.values(run):
        known = np.isfinite(table.x + table.y + table.values)
        if table.group not in groups or table.coverage != "all" or table.unknown or not known.any():
            continue
        name = f"{run.name}: {table.period}" if name_the_run else table.period
        if table.rank > 1:
            name += f", rank {table.rank}"
        if len(groups) > 1:
            name += f", {table.group}"
        distances_m, nearest = receptors.nearest(np.column_stack([table.x[known], table.y[known]]))
        matched = distances_m < _SAME_RECEPTOR_M
        values = layers.setdefault(name, np.full(len(points), np.nan))
        np.fmax.at(values, nearest[matched], table.values[known][matched])
    return [Layer(name, values) for name, values in layers.items() if np.isfinite(values).any()]
