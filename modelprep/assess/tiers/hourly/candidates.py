"""The receptors at which AERMOD may give a higher value than it has so far, judged from the hourly model's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]

TOLERANCE = 1.004
"""A value that can be higher by no more than this factor is not worth a run."""

_TELLING = 0.5  # of the highest value: the two models are compared at the receptors above this
_ALIKE = 0.3  # of the distance from the sources: receptors farther apart say nothing of each other's error


@dataclass(frozen=True)
class TwoModels:
    """One limit's µg/m³ at some receptors, by the hourly model, and by AERMOD where that ``is_run``."""

    points: Floats
    """A row of easting and northing for each receptor."""
    reach: Floats
    """Each receptor's metres from the nearest source."""
    estimated: Floats
    known: Floats
    """AERMOD's value where it is run, and elsewhere the estimate."""
    is_run: Mask
    usual_margin: float
    """The factor by which AERMOD may be above the hourly model, until it is found to be more."""

    @property
    def ratios(self) -> Floats:
        """At each receptor, the known value ÷ the estimate."""
        return np.divide(self.known, self.estimated, out=np.ones(len(self.known)), where=self.estimated > 0)

    def margin(self, highest: float) -> float:
        """The usual margin, or half of it on top of AERMOD's greatest ratio to an estimate near the ``highest``."""
        telling = self.is_run & (self.known > _TELLING * abs(highest))
        if (self.estimated[telling] <= 0).any():
            return 1e30  # the model has missed a plume altogether
        return max(self.usual_margin, float(self.ratios[telling].max(initial=1.0)) * self.usual_margin**0.5)

    def candidates(self, area: Mask) -> Mask:
        """The receptors to run next, to find the highest value among those of an ``area``.

        They are taken from the highest estimate down. One is passed over if its estimate times the margin stays under
        the highest value. Close to a receptor that is run, the error is taken to be like that one's, and the margin
        shrinks in step with the distance between them. So one run serves the crowd of receptors on top of a peak.
        """
        ratios, wanted = self.ratios, np.zeros(len(area), bool)
        wanted[np.flatnonzero(area)[self.known[area].argmax()]] = True
        highest = float(self.known[area & self.is_run].max() if (area & self.is_run).any() else self.known[area].max())
        margin = self.margin(highest)
        possible = np.flatnonzero(area & ~self.is_run & (margin * abs(self.estimated) > highest))
        for index in possible[np.argsort(-self.estimated[possible], kind="stable")]:
            settled = np.flatnonzero(self.is_run | wanted)
            apart = np.hypot(*(self.points[settled] - self.points[index]).T) / (_ALIKE * self.reach[index])
            unlike = min(float(apart.min()), 1.0)
            factor = unlike * margin + (1 - unlike) * ratios[settled[apart.argmin()]]
            estimate = self.estimated[index]
            wanted[index] |= estimate > highest or factor * estimate > TOLERANCE * highest
        return wanted & ~self.is_run
