"""Whether the receptors' hill heights are as high as AERMAP would make them. This module registers no check.

A low hill height lets a stable plume ride over ground that it would strike.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.run_values import Floats, at_receptor, points_of, spot
from modelprep.audit.checks.application.ground import stated_ground
from modelprep.audit.corrections import set_receptors
from modelprep.audit.findings import Finding
from modelprep.audit.reproduce.materiality import is_material
from modelprep.audit.submittal.runs import AermodRun
from postproc.support.wording import counted, figure

_SLOPE = 0.12  # AERMAP takes the highest ground that rises at 10% or more; the rest allows for its grid
_ROUNDING_M = 2.0
_MOST_SUMMITS = 300


def low_hills(context: Context, run: AermodRun, ground_m: Floats) -> Iterator[Finding]:
    """Yield a warning if hill heights are below the application's, or below receptors that rise steeply from them.

    There is none if the hourly model shows that it changes no verdict.
    """
    points, hills_m = points_of(run), np.fmax(run.deck.receptors.hill_m, ground_m)
    stated_m = stated_ground(context, run)[1]
    wanted_m = np.where(np.isnan(stated_m), _steep_summits(points, ground_m), stated_m)
    if not (is_low := wanted_m > hills_m + _ROUNDING_M).any():
        return
    raised = set_receptors("the hill heights of the terrain", hill_m=np.where(is_low, wanted_m, hills_m))
    if is_material(context, run, [raised]) is False:
        return
    worst = int(np.where(is_low, wanted_m - hills_m, 0).argmax())
    found, expected = f"{figure(hills_m[worst])} m", f"{figure(wanted_m[worst])} m"
    why = "a receptor on the slope above it stands at" if np.isnan(stated_m[worst]) else "the application has"
    message = f"The hill height is too low at {counted(int(is_low.sum()), 'receptor')}"
    message += f": {found} at {spot(*points[worst])}, where {why} {expected}."
    yield at_receptor(
        run,
        worst,
        message,
        found=found,
        expected=expected,
        severity="warning",
        effect="understates",
        kind="hills",
        topics=("elevations",),
        corrections=(raised,),
    )


def _steep_summits(points: Floats, ground_m: Floats) -> Floats:
    """Return, for each receptor, the elevation in metres of the highest that rises steeply from it, or else its own.

    Only the 300 highest receptors are tried as summits.
    """
    summits_m = ground_m.copy()
    for row in np.argsort(-ground_m)[:_MOST_SUMMITS]:
        is_below = ground_m[row] - ground_m > _SLOPE * np.hypot(*(points - points[row]).T)
        summits_m[is_below] = np.maximum(summits_m[is_below], ground_m[row])
    return summits_m
