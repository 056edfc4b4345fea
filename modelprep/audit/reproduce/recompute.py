"""A run computed again by the hourly model, at its own receptors and at places between and beyond them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace

import numpy as np

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.checking.run_values import Floats
from modelprep.audit.reproduce.inputs import hourly_run, to_ug_m3, whole_deck
from modelprep.audit.reproduce.probes import ProbeGround
from modelprep.audit.reproduce.reported import GroupAverage, Reported, Results, Rows, reported_by
from modelprep.audit.submittal.runs import AermodRun
from modelprep.hourly import HourlyRun, Receptors, hourly_blocks
from postproc.averages.averager import Averager
from postproc.readers.deck import Deck
from postproc.support.nearest import PointIndex

_MOST_DIRECT = 24  # receptors that are computed again without the model's tables
_CLOSE = 0.02  # as a share of a maximum
_MUCH = 1.25  # times a maximum
_MOST_PEAKS = 2  # results round whose highest places the search goes on


@dataclass(frozen=True, eq=False)
class Recomputed:
    """The hourly model's µg/m³ for each result that a run reports. A receptor that was left out has NaN."""

    run: HourlyRun
    values: Results
    rows: Rows
    """The receptors that were computed."""
    ground: ProbeGround
    probes: Receptors
    probe_values: Results
    """For the main groups, the values at ``probes``."""


def recomputed(context: Context, run: AermodRun) -> Recomputed:
    """Return a run as the hourly model finds it; `NotEvaluated` if the model cannot. It is computed only once."""
    return context.attempt(("recomputed", run), lambda: _recompute(context, run))


def _recompute(context: Context, run: AermodRun) -> Recomputed:
    """One pass with the model's tables finds where the highest values are, and a second gives those exactly.

    Where the tables show nothing amiss and AERMOD is to run at those places, the second is spared.
    """
    deck, reported = whole_deck(run), reported_by(context, run)
    model, unit = prepared(context, run, deck), to_ug_m3(deck)
    rows = chosen_rows(context, reported, deck)
    ground = ProbeGround(context, run, model.receptors)
    probes = _first_probes(ground, reported)
    twice = replace(model, weather=replace(model.weather, kept_air={}))  # both passes share the boundary layers
    first = computed(context, twice, joined(model.receptors[rows], ground.receptors_at(probes)), reported.values, unit)
    if not first:
        raise NotEvaluated("the weather is too short for the results that the run reports")
    values = {key: np.full(len(reported.points), np.nan) for key in first}
    for key, found in first.items():
        values[key][rows] = found[: len(rows)]
    at_probes = {key: found[len(rows) :] for key, found in first.items() if key.group in reported.main}

    if context.aermod and _is_unremarkable(reported, values, at_probes):
        return Recomputed(model, values, rows, ground, ground.receptors_at(probes), at_probes)
    deciding = reported.deciding((reported.values, values), _MOST_DIRECT)
    closer = ground.receptors_at(_closer_probes(ground, reported, values, probes, at_probes))
    second = computed(context, twice, joined(model.receptors[deciding], closer), first, unit, direct=True)
    for key, found in second.items():
        values[key][deciding] = found[: len(deciding)]
    at_closer = {key: second[key][len(deciding) :] for key in at_probes}
    return Recomputed(model, values, np.union1d(rows, deciding), ground, closer, at_closer)


def prepared(context: Context, run: AermodRun, deck: Deck) -> HourlyRun:
    """Return the hourly model's run for a deck, unless the reviewer has turned the model off."""
    model = hourly_run(context, run, deck)
    if context.limit["model_receptors"] < 1:
        raise NotEvaluated("the threshold model_receptors turns the hourly model off")
    return model


def chosen_rows(context: Context, reported: Reported, deck: Deck) -> Rows:
    """Return the receptors that count, or of too many: the highest reported, the nearest to a source and a spread."""
    rows, most = np.flatnonzero(reported.counts), int(context.limit["model_receptors"])
    if len(rows) <= most:
        return rows
    third = max(most // 3, 1)
    main = [values for key, values in reported.values.items() if key.group in reported.main]
    highest = [reported.top(values, max(third // len(main), 1)) for values in main]
    sources = PointIndex([(source.x, source.y) for source in deck.sources.values()])
    nearest = rows[np.argsort(sources.nearest(reported.points[rows]).distances, kind="stable")[:third]]
    spread = np.random.default_rng(0).choice(rows, third, replace=False)
    return np.unique(np.concatenate([*highest, nearest, spread]))


def _first_probes(ground: ProbeGround, reported: Reported) -> Floats:
    """Return rows of x and y all over the ambient air, and more closely round the first few reported maxima."""
    spread = ground.spread()
    return np.vstack([spread, *(ground.around(xy, spread) for xy in probed_maxima(reported))])


def probed_maxima(reported: Reported) -> Floats:
    """Return rows of x and y: the reported maxima round which the hourly model looks closely."""
    tops = [reported.top(values) for key, values in reported.values.items() if key.group in reported.main]
    return reported.points[[row for rows in tops[: _MOST_PEAKS + 1] for row in rows]]


def _is_unremarkable(reported: Reported, values: Results, at_probes: Results) -> bool:
    """Return whether each maximum is close to the reported one, and no probe is much higher."""
    for key, found in values.items():
        stated, ours = (np.nanmax(one[reported.counts], initial=0) for one in (reported.values[key], found))
        if abs(ours - stated) > _CLOSE * stated or (key in at_probes and (at_probes[key] > _MUCH * ours).any()):
            return False
    return True


def _closer_probes(
    ground: ProbeGround, reported: Reported, values: Results, probes: Floats, at_probes: Results
) -> Floats:
    """Return each main result's highest probe, and places round the highest values of those with most to gain."""
    best, gains = [np.empty((0, 2))], []
    for key, found in at_probes.items():
        row = reported.top(values[key])[0]
        highest, xy = values[key][row], reported.points[row]
        gain = found.max(initial=0) / highest if highest > 0 else np.inf
        if len(found):
            best.append(probes[[found.argmax()]])
        gains.append((gain, probes[found.argmax()] if gain > 1 and len(found) else xy))
    gains.sort(key=lambda entry: -entry[0])
    around = [ground.around(xy, probes) for _, xy in gains[:_MOST_PEAKS]]
    return np.asarray(np.unique(np.vstack([*best, *around]), axis=0))


def joined(first: Receptors, second: Receptors) -> Receptors:
    """Return two sets of receptors as one."""
    return Receptors(*map(np.concatenate, zip(astuple(first), astuple(second), strict=True)))


def computed(
    context: Context,
    model: HourlyRun,
    receptors: Receptors,
    wanted: Iterable[GroupAverage],
    unit: float,
    *,
    direct: bool = False,
) -> dict[GroupAverage, Floats]:
    """Return the ``wanted`` results that the weather is long enough for, from one pass through the hours.

    ``unit`` takes the deck's results to µg/m³. With ``direct``, the model uses no tables.
    """
    keys = [key for key in wanted if key.group in model.totals]
    totals = {key.group: model.totals[key.group] for key in keys}
    hours, done = model.weather.hours, 0
    averagers = {
        group: Averager(hours, len(receptors), [key.average for key in keys if key.group == group]) for group in totals
    }
    for block in hourly_blocks(replace(model, receptors=receptors, totals=totals), direct=direct) if keys else ():
        for averager, values in zip(averagers.values(), block, strict=True):
            averager.add(values)
        done += block.shape[1]
        context.progress(done, len(hours))
    results = {key: result.values * unit for key in keys if (result := averagers[key.group].result(key.average))}
    if not all(np.isfinite(values).all() for values in results.values()):
        raise NotEvaluated("the hourly model finds no number for it")
    return results
