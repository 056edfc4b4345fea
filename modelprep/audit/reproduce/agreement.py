"""How well a run's reported results agree with the hourly model's, and with AERMOD's."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.findings import Reproduction
from modelprep.audit.reproduce.differences import Difference, at_receptors, of_maxima
from modelprep.audit.reproduce.inputs import to_ug_m3
from modelprep.audit.reproduce.recompute import recomputed
from modelprep.audit.reproduce.reported import Results, reported_by
from modelprep.audit.reproduce.rerun import rerun
from modelprep.audit.submittal.releases import SPREAD
from modelprep.audit.submittal.runs import AermodRun
from postproc.support.wording import counted

MODEL_FOLLOWS = "24142"
"""The version of AERMOD that the hourly model is measured against."""
_NOISE = {"model": 0.005, "aermod": 0.0005}  # a share by which a sound run may differ for no reason at all


@dataclass(frozen=True, eq=False)
class Agreement:
    """A second computation of a run against what it reports. Each list has its weightiest difference first."""

    results: Results
    receptors: int
    too_low: list[Difference]
    """Reported values that are lower by more than the margin."""
    slightly_low: list[Difference]
    too_high: list[Difference]
    greatest: float
    """The greatest difference of a maximum, as a share."""
    version: str = ""


def by_model(context: Context, run: AermodRun) -> Agreement:
    """Return how a run's maxima agree with the hourly model's; `NotEvaluated` if it cannot take the run."""
    model, reported, unit = recomputed(context, run), reported_by(context, run), to_ug_m3(run.deck)
    rough = {one.id for one in run.releases if one.type in SPREAD or any(one.building.get("BUILDHGT", ()))}

    def margin(group: str) -> float:
        is_rough = not rough.isdisjoint(run.deck.groups[group].members)
        return context.limit["wake_percent" if is_rough else "model_percent"] / 100

    def background(group: str) -> float:
        levels = model.run.totals[group].background
        return 0.0 if levels is None else float(np.min(levels[model.run.weather.hours.valid], initial=np.inf)) * unit

    differences = list(of_maxima(reported, model.values, unit, background))
    margins = [margin(difference.key.group) for difference in differences]
    return _sorted(context, run, zip(differences, margins, strict=True), model.values, len(model.rows), "")


def by_aermod(context: Context, run: AermodRun) -> Agreement:
    """Return how a run's maxima, and its other high values, agree with AERMOD's; `NotEvaluated` if it was not run."""
    again, reported, unit = rerun(context, run), reported_by(context, run), to_ug_m3(run.deck)
    margin = context.limit["rerun_percent"] / 100
    differences = list(of_maxima(reported, again.values, unit, lambda group: 0.0))
    if not any(difference.share > margin for difference in differences):
        differences += [one for one in at_receptors(reported, again.values, again.rows, unit) if one.share > margin]
    judged = ((difference, margin) for difference in differences)
    return _sorted(context, run, judged, again.values, len(again.rows), again.version or "of an unknown version")


def _sorted(
    context: Context,
    run: AermodRun,
    judged: Iterable[tuple[Difference, float]],
    results: Results,
    receptors: int,
    version: str,
) -> Agreement:
    """Return the agreement, from each difference with the share that is its margin. Only AERMOD has a ``version``."""
    main, noise = reported_by(context, run).main, _NOISE["aermod" if version else "model"]
    ordered = sorted(judged, key=lambda pair: (pair[0].key.group not in main, -abs(pair[0].share)))
    if not ordered:
        raise NotEvaluated("none of its results could be compared")
    return Agreement(
        results,
        receptors,
        too_low=[one for one, margin in ordered if one.share > margin],
        slightly_low=[one for one, margin in ordered if noise < one.share <= margin],
        too_high=[one for one, margin in ordered if one.share < -margin],
        greatest=max(abs(one.share) for one, _ in ordered),
        version=version,
    )


def reproductions_of(context: Context, run: AermodRun) -> Iterator[Reproduction]:
    """Yield what the hourly model made of a run, and what AERMOD did."""
    for by, compare in (("hourly model", by_model), ("AERMOD", by_aermod)):
        try:
            agreement = compare(context, run)
        except NotEvaluated as reason:
            yield Reproduction(run.name, "results", by, "not reproduced", str(reason))
            continue
        reported = reported_by(context, run)
        results = counted(len(agreement.results), "result")
        if len(agreement.results) < len(reported.values):
            results += f" of {len(reported.values)}"
        detail = f"{results} at {agreement.receptors:,} of {counted(len(reported.points), 'receptor')}"
        if agreement.version:
            detail += f", with version {agreement.version}"
        detail += f"; the greatest difference is {100 * agreement.greatest:.1f}%"
        differs = agreement.too_low or agreement.too_high
        yield Reproduction(run.name, "results", by, "differs" if differs else "agrees", detail)
