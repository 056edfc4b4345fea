"""The violations in the outputs of a deck that lists a total and the project apart, and was run elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from modelprep.decks.aermod.plan import PlainDeck
from modelprep.decks.aermod.sources import PROJECT
from modelprep.geometry.receptors.points import Receptors
from modelprep.run.programs.outputs import Plot, read_plot
from postproc.averages.violations import VIOLATIONS
from postproc.readers.listing import Listing
from postproc.readers.rows.header import CONCENTRATION
from postproc.readers.rows.stream import RowFile
from postproc.support.errors import InputError
from postproc.support.nearest import PointIndex

_COLUMNS = ("x", "y", "elevation_m", "flagpole_m", "date", CONCENTRATION)
_SAME_M = 0.025
_PRINTED = 2e-5
_HEADER_ROUNDING = 1.0005  # a MAXIFILE gives its threshold to four digits
_AGAIN = "Run its deck again, unchanged, and bring back the whole file."

_Records = NDArray[np.void]


def project_violations(
    run: Listing, deck: PlainDeck, plot: Plot, rows: NDArray[np.intp], receptors: Receptors
) -> _Records:
    """A `VIOLATIONS` record for each of the ``receptors``, from the files beside the listing of a deck's ``run``.

    ``plot`` is that run's plot file of the total, and ``rows`` are the receptors' rows in it. A share that is too small
    to be listed is given as the level at which it would be, with a ``rank`` of 0.
    """
    (target,) = deck.targets
    limit, paths = target.requirement, [run.file.parent / name for name in deck.project_outputs]
    room = limit.limit - limit.steady_background
    least = room - _PRINTED * limit.limit - target.offset
    if len(paths) == 1:
        found = _of_years(run, paths[0], plot, least)[rows]
    else:
        found = _of_short_periods(run, deck, paths, plot.values[rows], receptors, least)
    found["total"][found["count"] > 0] += target.offset
    found["part"][found["count"] > 0] += limit.secondary
    return found


def in_all(of_runs: Sequence[_Records]) -> _Records:
    """The `VIOLATIONS` records of the same receptors over several runs, each of which has a year of its own."""
    stacked = np.stack(of_runs)
    worst = np.where(stacked["count"] > 0, stacked["part"], -np.inf).argmax(axis=0)
    found: _Records = stacked[worst, np.arange(len(worst))]
    found["count"], found["last_rank"] = stacked["count"].sum(axis=0), stacked["last_rank"].max(axis=0)
    return found


def _of_years(run: Listing, path: Path, total: Plot, least: float) -> _Records:
    """The records at a plot file's receptors, from the project's long-term means at ``path``.

    A ``total`` of ``least`` µg/m³ or more is a violation.
    """
    project = read_plot(path, may_be_negative=True)
    if (project.title, project.sets.shape) != (run.title, total.sets.shape):
        raise InputError(f"it is not from the run of {run.file.name}", file=path, cure=_AGAIN)
    years = np.zeros(total.sets.shape, VIOLATIONS)
    is_over = total.sets >= least
    years["count"] = years["last_rank"] = years["rank"] = is_over
    years["part"], years["total"] = is_over * project.sets, is_over * total.sets
    return in_all(list(years))


def _of_short_periods(
    run: Listing,
    deck: PlainDeck,
    paths: Sequence[Path],
    plotted: NDArray[np.float64],
    receptors: Receptors,
    least: float,
) -> _Records:
    """The records from the MAXIFILEs of the total and of the project. ``plotted`` is the total at the standard's rank.

    A total of ``least`` µg/m³ or more is a violation.
    """
    first_rank = deck.averages[0].rank
    (totals, _), (parts, unlisted) = (_by_date(path, run, receptors) for path in paths)
    ranked_parts = _listed_for_project(run, deck, receptors)
    found = np.zeros(len(receptors), VIOLATIONS)
    for index in np.flatnonzero(plotted >= least):
        ranked = sorted(totals[index].items(), key=lambda dated: -dated[1])[first_rank - 1 :]
        has_total = ranked and np.isclose(ranked[0][1], plotted[index], rtol=_PRINTED, atol=_PRINTED)
        as_high = sum(part >= (1 - _PRINTED) * ranked_parts[index] - _PRINTED for part in parts[index].values())
        has_parts = ranked_parts[index] < _HEADER_ROUNDING * unlisted or as_high >= first_rank
        if not (has_total and has_parts):
            message = f"it lacks some of the values at {receptors.x[index]:.2f}, {receptors.y[index]:.2f}"
            raise InputError(message, file=paths[bool(has_total)], cure=_AGAIN)
        over = ranked[:1] + [(date, total) for date, total in ranked[1:] if total >= least]
        shares = [parts[index].get(date, unlisted) for date, _ in over]
        worst = int(np.argmax(shares))
        rank = first_rank + worst if over[worst][0] in parts[index] else 0
        found[index] = len(over), first_rank + len(over) - 1, shares[worst], rank, over[worst][1]
    return found


def _by_date(path: Path, run: Listing, receptors: Receptors) -> tuple[list[dict[int, float]], float]:
    """For each receptor, the µg/m³ that a run's MAXIFILE lists there, by date; and the level from which it lists."""
    file = RowFile(path)
    blocks = [rows.columns() for rows in file]
    is_whole = not file.cut and file.headers and all(block.keys() >= set(_COLUMNS) for block in blocks)
    if not is_whole or file.headers[0].title != run.title or (level := file.headers[0].threshold) is None:
        raise InputError("this is not the whole MAXIFILE of the listing beside it", file=path, cure=_AGAIN)
    own_places = np.c_[receptors.x, receptors.y, receptors.elevation, receptors.height]
    places, listed = PointIndex(own_places), [dict[int, float]() for _ in own_places]
    for block in blocks:
        *place, dates, values = (block[name] for name in _COLUMNS)
        distances, indices = places.nearest(np.column_stack(place))
        for row in np.flatnonzero(distances <= _SAME_M):
            listed[indices[row]][int(dates[row])] = float(values[row])
    return [listed[index] for index in places.nearest(own_places)[1]], level  # two named receptors may share a place


def _listed_for_project(run: Listing, deck: PlainDeck, receptors: Receptors) -> NDArray[np.float64]:
    """The project's own µg/m³ at the standard's rank, at each receptor, by the listing; 0 where that is not known.

    Of receptors that stand one above another, each gets the lowest value.
    """
    average, lowest = deck.averages[0], dict[tuple[float, float], float]()
    for table in run.report.results:
        key = table.key
        if (key.kind, key.group, key.period, key.rank) == ("receptors", PROJECT, average.period, average.rank):
            for x, y, value in zip(table.x.tolist(), table.y.tolist(), table.values.tolist(), strict=True):
                lowest[x, y] = min(value, lowest.get((x, y), value))
    return np.array([lowest.get((x, y), 0.0) for x, y, _ in receptors.places])
