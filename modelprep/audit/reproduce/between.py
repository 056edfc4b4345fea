"""Whether the hourly model's search between coarse receptors can stand in for a fine grid."""

from __future__ import annotations

import numpy as np

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.reproduce.consequences import consequence_of, revised
from modelprep.audit.reproduce.recompute import probed_maxima, recomputed
from modelprep.audit.reproduce.reported import reported_by
from modelprep.audit.submittal.runs import AermodRun

_FINER_SEARCH = 1.1  # times the highest value found, for what a finer search might add
_NEAREST = 9  # a maximum and the receptors round it
_UNEVEN_M = 10.0  # on ground more uneven than this, a hill may stand between the receptors
_SAME_SPOT_M = 1.0


def is_searched_round(context: Context, run: AermodRun, x: float, y: float) -> bool:
    """Return whether the hourly model has looked round a maximum, on even ground, and found nothing that matters.

    Nothing matters if no verdict changes with each result a tenth above the highest that the search found.
    """
    try:
        model, reported = recomputed(context, run), reported_by(context, run)
    except NotEvaluated:
        return False
    if not len(model.probes) or not (np.hypot(*(probed_maxima(reported) - (x, y)).T) < _SAME_SPOT_M).any():
        return False
    nearest = np.argsort(np.hypot(*(reported.points - (x, y)).T))[:_NEAREST]
    if np.ptp(model.run.receptors.elevation_m[nearest]) > _UNEVEN_M:
        return False
    return context.once(("room for a peak", run), lambda: _has_room(context, run))


def _has_room(context: Context, run: AermodRun) -> bool:
    """Return whether every verdict stands when a run's results are raised to what may lie between its receptors."""
    model, reported = recomputed(context, run), reported_by(context, run)
    raised = {}
    for key, values in reported.values.items():
        gain = 1.0
        if key in model.probe_values and (highest := np.nanmax(model.values[key][reported.counts], initial=0)):
            gain = max(gain, model.probe_values[key].max(initial=0) / highest)
        raised[key] = values * gain * _FINER_SEARCH
    revision = revised(context, run, run.deck, raised, reported.points)
    consequence = consequence_of(context, "", {run: revision})
    return consequence is not None and not consequence.changes_verdict
