"""The violations in the MAXDCONT file of a deck that was run elsewhere."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from modelprep.decks.aermod.plan import Target
from modelprep.decks.aermod.sources import PROJECT
from modelprep.geometry.receptors.points import Receptors
from modelprep.run.dated_values import DatedValues
from postproc.averages.violations import VIOLATIONS
from postproc.readers.rows.header import CONCENTRATION
from postproc.readers.rows.stream import RowFile
from postproc.support.errors import InputError
from postproc.support.nearest import PointIndex

_COLUMNS = ("x", "y", "elevation_m", "flagpole_m", "rank", CONCENTRATION, f"contribution_{PROJECT}")
_SAME_M = 0.025
_PRINTED = 2e-5
_DAYS = 365


def listed_violations(
    path: Path, title: str, target: Target, receptors: Receptors, total: DatedValues
) -> NDArray[np.void]:
    """A `VIOLATIONS` record for each receptor, from the MAXDCONT file at ``path``, which has a run's ``title``.

    ``total`` has the ``target``'s values from its plain deck. It is an `InputError` unless the file has those too, and
    goes on at each receptor to a rank that is no violation.
    """
    file, cure = RowFile(path), "Run its deck again, unchanged, and bring back the whole file."
    blocks = [rows.columns() for rows in file]
    if file.cut or not blocks or not blocks[0].keys() >= set(_COLUMNS) or file.headers[0].title != title:
        raise InputError("this is not the whole MAXDCONT file of the listing beside it", file=path, cure=cure)
    x, y, elevation, height, rank, listed, part = (np.concatenate([b[name] for b in blocks]) for name in _COLUMNS)
    places = PointIndex(np.c_[receptors.x, receptors.y, receptors.elevation, receptors.height])
    distances, receptor_of_row = places.nearest(np.c_[x, y, elevation, height])
    requirement, found = target.requirement, np.zeros(len(receptors), VIOLATIONS)
    printed = 0.0 if requirement.hourly_background else requirement.steady_background
    impact, room = listed - printed + target.offset, requirement.limit - requirement.steady_background
    tolerance = _PRINTED * requirement.limit
    for index in np.flatnonzero(total.values >= room - tolerance):
        rows = np.flatnonzero((receptor_of_row == index) & (distances <= _SAME_M))
        over = rows[impact[rows] >= room - tolerance]
        is_in_order = np.array_equal(rank[rows], target.average.rank + np.arange(len(rows)))
        is_whole = len(over) and is_in_order and (len(over) < len(rows) or rank[rows[-1]] >= _DAYS)
        if not is_whole or not np.isclose(impact[rows[0]], total.values[index], rtol=_PRINTED, atol=tolerance):
            message = f"it lacks some of the violations at {receptors.x[index]:.2f}, {receptors.y[index]:.2f}"
            raise InputError(message, file=path, cure=cure)
        worst = over[part[over].argmax()]
        found[index] = len(over), rank[over[-1]], part[worst] + requirement.secondary, rank[worst], impact[worst]
    return found
