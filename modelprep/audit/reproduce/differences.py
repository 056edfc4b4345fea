"""Where a run's reported results differ from a second computation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from modelprep.audit.reproduce.reported import GroupAverage, Reported, Results, Rows, rounding_of
from postproc.readers.maxima import Maximum

_OF_THE_PEAK = 0.5  # single receptors are compared where the second value is at least this share of its highest
_LEAST_PLUME = 0.02  # of a value that is nearly all background, this share still counts as the plumes'


class Difference(NamedTuple):
    """One result as it is reported and as it is found again."""

    key: GroupAverage
    reported: Maximum
    again: Maximum
    share: float
    """By how much the reported value is the lower, beyond rounding, as a share of the second value less background."""


def of_maxima(
    reported: Reported, again: Results, unit: float, background: Callable[[str], float]
) -> Iterator[Difference]:
    """Yield, for each result, the highest reported value against the highest that is found again.

    ``unit`` is the printed unit in µg/m³, and ``background`` gives the least µg/m³ of background in a group.
    """
    for key, values in again.items():
        if not len(ours := reported.top(values)):
            continue
        theirs = reported.top(reported.values[key])  # none, if a list of the highest has only zeros
        stated = reported.values[key][theirs[0]] if len(theirs) else 0.0
        if len(theirs) and np.isnan(values[theirs[0]]):
            continue  # a lesser group's highest receptor was not run again
        row = theirs[0] if len(theirs) else ours[0]
        first, second = key.at(stated, *reported.points[row]), key.at(values[ours[0]], *reported.points[ours[0]])
        yield Difference(key, first, second, _share(stated, values[ours[0]], unit, background(key.group)))


def at_receptors(reported: Reported, again: Results, rows: Rows, unit: float) -> Iterator[Difference]:
    """Yield, for each result, the receptor of ``rows`` with a high value at which the reported one falls shortest."""
    for key, values in again.items():
        ours, theirs = reported.highest_at_each_spot(values[rows], rows), reported.values[key][rows]
        compared = np.flatnonzero(~np.isnan(theirs) & (ours >= _OF_THE_PEAK * ours.max(initial=0)))
        if shares := [_share(theirs[index], ours[index], unit, 0.0) for index in compared]:
            worst = compared[np.argmax(shares)]
            place = reported.points[rows[worst]]
            yield Difference(key, key.at(theirs[worst], *place), key.at(ours[worst], *place), max(shares))


def _share(stated: float, again: float, unit: float, background: float) -> float:
    """Return `Difference.share`, which is negative if the stated value is the higher."""
    gap = max(abs(again - stated) - rounding_of(stated, unit), 0.0)
    scale = max(abs(again - background), _LEAST_PLUME * abs(again)) or abs(stated)
    return float(np.copysign(gap / scale, again - stated)) if gap else 0.0
