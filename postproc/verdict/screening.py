"""SCREEN3's values as those of a limit's averaging period. Concentrations are in µg/m³."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from postproc.rules import RuleSet

VALLEY_FACTOR, SIMPLE_FACTOR = 0.25, 0.4
"""SCREEN3's complex-terrain values are for 24 hours: these shares of an hour, by its valley and its simple model."""


def complex_terrain_hour(valley_24hr: float, simple_24hr: float) -> float:
    """The highest hour behind the two 24-hour values of one row of SCREEN3's complex-terrain table.

    SCREEN3 makes them from an hour, × 0.25 by its valley model and × 0.4 by its simple one, which is undone here.
    Values of 10 and 12 µg/m³ give the higher of 40 and 30.
    """
    return max(valley_24hr / VALLEY_FACTOR, simple_24hr / SIMPLE_FACTOR)


class ScaledPeak(NamedTuple):
    """A screening value in µg/m³, the kind of value that it is, and the factor that turns it into a period's."""

    value: float
    kind: str
    factor: float


@dataclass(frozen=True)
class ScreenPeaks:
    """One source's highest screening values in ambient air."""

    hourly: float
    """On simple terrain, in a cavity or by fumigation."""
    complex_24hr: float = 0.0
    complex_hourly: float = 0.0
    """The highest `complex_terrain_hour` of its rows."""

    def over(self, period: str, rules: RuleSet) -> float:
        """The highest value in µg/m³ for an averaging period by the rules' factors, on simple or complex terrain."""
        peak = self.deciding(period, rules)
        return peak.value * peak.factor

    def deciding(self, period: str, rules: RuleSet) -> ScaledPeak:
        """The peak, on simple or on complex terrain, that gives the most over a period.

        A complex-terrain value serves a day or a month as it stands. For other periods its hour takes the factor.
        """
        on_simple_terrain = ScaledPeak(self.hourly, "1-hr", rules.factors[period])
        if period in ("24-hr", "month"):
            on_slope = ScaledPeak(self.complex_24hr, "24-hr, complex terrain", 1.0)
        else:
            on_slope = ScaledPeak(self.complex_hourly, "1-hr, complex terrain", rules.factors[period])
        return max(on_simple_terrain, on_slope, key=lambda peak: peak.value * peak.factor)
