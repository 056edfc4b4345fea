"""Whether a higher value lies between or beyond a run's receptors."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated, check
from modelprep.audit.checking.run_values import Floats, at_receptor, label, spot
from modelprep.audit.findings import Finding
from modelprep.audit.reproduce.consequences import consequence_of, revised
from modelprep.audit.reproduce.recompute import recomputed
from modelprep.audit.reproduce.reported import GroupAverage, Results, reported_by
from modelprep.audit.reproduce.rerun import rerun
from modelprep.audit.submittal.runs import AermodRun
from postproc.support.wording import figure

_WORTH_A_NOTE = 1.1  # times the highest at a receptor
_WORTH_ASKING = 1.5  # the same, where no limit is known
_HIGHER = 1.005


@check(
    "receptors.peak",
    "warning",
    "aermod",
    basis=basis.AMBIENT_AIR,
    request="Add a fine grid of receptors round that place, with their own elevations, and run again.",
)
def peak(context: Context, run: AermodRun) -> Iterator[Finding]:
    """No place in ambient air between or beyond the receptors breaks a limit, by the hourly model or by AERMOD."""
    model, reported = recomputed(context, run), reported_by(context, run)
    who, at_receptors, at_probes = "the hourly model", model.values, model.probe_values
    probes = np.column_stack([model.probes.x, model.probes.y])
    with suppress(NotEvaluated):
        again = rerun(context, run)
        who, at_receptors, at_probes, probes = "AERMOD", again.values, again.probe_values, again.probes
    peaks = _peaks(context, run, at_receptors, at_probes)
    if not peaks:
        return
    revision = revised(context, run, run.deck, {key: values for key, (_, values) in peaks.items()}, probes)
    consequence = consequence_of(context, "with a receptor at the peak", {run: revision})
    is_decisive = consequence is not None and consequence.changes_verdict
    period = consequence.subject.replace("15-min", "1-hr") if consequence and is_decisive else ""
    key = max(peaks, key=lambda key: (f"({key.average.period})" in period, peaks[key][0]))
    gain, values = peaks[key]
    if not is_decisive and gain < _WORTH_A_NOTE:
        return
    xy = probes[values.argmax()]
    found, expected = f"{figure(values.max() / gain)} µg/m³", f"{figure(values.max())} µg/m³"
    message = f"The receptors of {run.name} miss the peak. For the {label(key.at(0, *xy))}, {who} finds {expected}"
    message += f" at {spot(*xy)}, {model.ground.where(xy)} and {model.ground.gap_m(xy):,.0f} m from the nearest one."
    message += f" The highest at a receptor is {found}."
    if np.ptp(model.run.receptors.elevation_m) > 1:
        message += " The ground there is taken from the nearest receptors."
    has_limit = consequence is not None and consequence.limit_ug_m3 is not None
    is_open = is_decisive or (gain >= _WORTH_ASKING and not has_limit and context.facility is None)
    row = int(np.hypot(*(reported.points - xy).T).argmin())
    finding = at_receptor(run, row, message, x=float(xy[0]), y=float(xy[1]), found=found, expected=expected)
    yield replace(
        finding,
        severity="warning" if is_open else "note",
        effect="understates",
        kind=run.name,
        follows=("coverage", "public", "edge", "spacing", "shift"),
        consequence=consequence,
    )


def _peaks(
    context: Context, run: AermodRun, at_receptors: Results, at_probes: Results
) -> dict[GroupAverage, tuple[float, Floats]]:
    """Return each main result that is higher at a probe than at any receptor: how many times, and the probes' µg/m³.

    The values are scaled to the reported maximum, so that neither a model's error nor a false result counts here.
    """
    reported, peaks = reported_by(context, run), {}
    others = [top for other in context.companions(run) for top in context.maxima(other)]
    for key, values in at_probes.items():
        stated = np.nanmax(reported.values[key][reported.counts], initial=0)
        modeled = np.nanmax(at_receptors[key][reported.counts], initial=0)
        if key.group not in reported.main or not len(values) or not stated or not modeled:
            continue
        same = (key.average.period, key.group, key.average.rank)
        elsewhere = (top.concentration_ug_m3 or 0 for top in others if (top.period, top.group, top.rank) == same)
        scaled = values * stated / modeled
        if (gain := scaled.max() / max(stated, *elsewhere, 0)) > _HIGHER:
            peaks[key] = float(gain), scaled
    return peaks
