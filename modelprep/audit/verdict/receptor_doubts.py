"""Whether thin receptors round some maximum of a run could hide a value over one particular limit."""

from __future__ import annotations

import numpy as np
import shapely

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.checking.run_values import Floats, hull_of, shared_points
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.verdict.contribution import project_alone_at
from modelprep.audit.verdict.impacts import ImpactRange
from modelprep.methods.requirements import Requirement

_EDGE, _SPACING = "receptors.edge", "receptors.spacing"
_SAME_SPOT_M = 1.0
_MAY_BE_SIGNIFICANT = 0.5  # of the significant impact level: between receptors the project may then reach it
_BETWEEN = ((0.033, 1 / 0.88), (0.066, 1 / 0.75), (0.13, 1 / 0.55), (0.27, 1 / 0.3), (0.55, 10.0), (1.0, 100.0))
"""For receptors up to a share of their distance from the sources apart, how many times higher a value between may be.

These are the allowances by which ``assess`` searches for a maximum."""


def harmless_findings(context: Context, limit: Requirement, impact: ImpactRange) -> set[str]:
    """The checks on the receptors round a run's maxima whose findings do not bear on one ``limit``.

    A run has a maximum for each period and rank, and only the limit's own counts. Coarse receptors round it do no harm
    if it is far enough below the limit. Nor does either finding, where the project is too small to contribute.
    """
    run, peak = impact.runs[0], impact.peak
    runs = {other for of_source in impact.runs_by_source.values() for other in of_source}
    if not isinstance(run, AermodRun) or impact.is_sum or peak is None or peak.x is None or peak.y is None:
        return set()
    try:
        points = shared_points(context, run)
        others = [shared_points(context, other) for other in runs if isinstance(other, AermodRun)]
    except NotEvaluated:
        return set()
    if not all(np.array_equal(np.unique(points, axis=0), np.unique(of_other, axis=0)) for of_other in others):
        return set()  # a run with other receptors may be lower only for the want of them
    if (level := limit.contribution_level) and project_alone_at(context, limit, run, (peak.x, peak.y)) < (
        _MAY_BE_SIGNIFICANT * level
    ):
        return {_EDGE, _SPACING}
    hull, spot = hull_of(points), shapely.Point(peak.x, peak.y)
    harmless = {_EDGE} if hull.area and hull.boundary.distance(spot) >= _SAME_SPOT_M else set()
    spacing_m = _spacing(points, (peak.x, peak.y))
    from_sources_m = max(float(np.nanmin(shapely.distance(spot, [one.footprint for one in run.releases]))), 1.0)
    background = limit.steady_background if impact.with_background else limit.background or 0.0
    room, of_plumes = limit.limit - background, impact.high - background * impact.with_background
    highest = of_plumes * limit.at_permitted_rates * _times_between(spacing_m / from_sources_m)
    is_in_a_sum = any(limit.pollutant.name in group.pollutants for group in context.application.facility.summed_groups)
    if spacing_m <= 1.02 * context.limit["grid_spacing_m"] or (harmless and highest < room and not is_in_a_sum):
        harmless.add(_SPACING)
    return harmless


def _times_between(step: float) -> float:
    """How many times higher a value may be between receptors that are a ``step`` of their distance apart."""
    return next((times for widest, times in _BETWEEN if step <= widest), np.inf)


def _spacing(points: Floats, spot: tuple[float, float]) -> float:
    """The metres from a receptor to the second nearest of the ``points``; infinite if there is none."""
    distances_m = np.hypot(*(points - spot).T)
    apart_m = np.sort(distances_m[distances_m > _SAME_SPOT_M])
    return float(apart_m[1]) if len(apart_m) > 1 else np.inf
