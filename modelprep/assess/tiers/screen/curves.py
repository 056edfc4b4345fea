"""A screened source's concentration against distance, for the report's figures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from modelprep.assess.results import AssessedLimit
from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.decks.screen3.plan import FARTHEST_M
from modelprep.screen import curves

_DISTANCES_ON_A_CURVE = 70


@dataclass(frozen=True, eq=False)
class SourceCurve:
    """One source's concentrations in the worst weather, at its modeled rate, over the period of one limit."""

    distances_m: NDArray[np.float64]
    concentrations_ug_m3: NDArray[np.float64]
    peak_distance_m: float
    peak_ug_m3: float
    """The source's part in the verdict. A peak in a cavity or on complex terrain may lie above the curve."""


def source_curve(result: SourceResult, comparison: AssessedLimit, source_id: str) -> SourceCurve:
    """Run the screen at many distances for one source of a comparison, and return its curve.

    The 1-hour values at 1 g/s are multiplied as the source's peak was: by the period's factor, the modeled rate in
    g/s, and the part-day factor. ``result`` is that of the source with this ID, as the scenario has it.
    """
    peak_distance_m = max(result.peak_distance or 0.0, 1.0)
    distances_m = _distances_m(result.plan.fence_distance, peak_distance_m)
    hourly_at_1_g_s = curves(result.plan.cases, distances_m).sum(axis=0)
    rate = comparison.rates[source_id]
    scale = result.plan.source.rules.factors[comparison.period] * rate.modeled_g_s * rate.day_factor
    return SourceCurve(distances_m, scale * hourly_at_1_g_s, peak_distance_m, comparison.impact.shares[source_id])


def _distances_m(fence_m: float, peak_m: float) -> NDArray[np.float64]:
    """Return rising distances, evenly spaced on a logarithmic axis, with those of the fence and the peak among them.

    They run from 10 m to 10 km, but start at 1 m for a close fence, and end where the screen does for a distant peak.
    """
    nearest_m = 10.0 if fence_m > 20 else 1.0
    farthest_m = 10_000.0 if peak_m < 3000 else FARTHEST_M
    evenly_spaced = np.geomspace(nearest_m, farthest_m, _DISTANCES_ON_A_CURVE)
    return np.unique([*evenly_spaced, np.clip(fence_m, nearest_m, farthest_m), peak_m])
