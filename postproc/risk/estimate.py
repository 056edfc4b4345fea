"""Cancer risk, hazard indices and acute quotients from concentrations at receptors, by the method of EPA's HEM5.

Cancer risk is Σ annual µg/m³ × unit risk. An organ's hazard index is Σ annual µg/m³ ÷ RfC over what acts on it. Each is
summed at every receptor, and only then is its maximum taken. An acute quotient is one pollutant's highest hour ÷ level.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from postproc.risk.results import AcuteQuotient, Floats, Risk, RiskPeak, SummedRisk
from postproc.risk.sums import RiskSum, risk_sums
from postproc.risk.values import RiskValues


class Breathed(NamedTuple):
    """One pollutant's µg/m³ at each receptor, for one averaging period."""

    ug_m3: Floats
    at_most_times: float = 1.0
    """How many times higher they could be, as at a permitted rate."""
    surely_share: float = 1.0
    """The share of their maximum that is known to be reached. It is below 1 for an upper bound."""


@dataclass(frozen=True, eq=False)
class BreathedAir:
    """The concentrations that risk is worked out from, without background, at receptors in ambient air.

    The screen has one receptor, whose ``x`` and ``y`` are NaN: the place where every source's peak is taken to fall.
    """

    tier: Literal["screen", "refined"]
    method: str
    x: Floats
    y: Floats
    annual: Mapping[str, Breathed]
    """By pollutant, for each that has a long-term value."""
    highest_hour: Mapping[str, Breathed]
    """By pollutant. One that is absent gets no acute quotient."""
    source_parts: Callable[[RiskSum, int], Mapping[str, float]]
    """Gives each source's part of a sum at the receptor of an index; nothing where that is not known."""
    homes: Mapping[int, str] = field(default_factory=dict)
    scenario: str | None = None


def estimate_risk(pollutants: Sequence[RiskValues], air: BreathedAir) -> Risk:
    """The risk from breathing ``air``, with nothing judged yet. ``pollutants`` are all that are emitted."""
    acute = [
        _acute(values, air) for values in pollutants if values.acute_ug_m3 and values.pollutant in air.highest_hour
    ]
    without_organ = {
        values.pollutant: float(air.annual[values.pollutant].ug_m3.max()) / values.rfc_ug_m3
        for values in pollutants
        if values.rfc_ug_m3 and not values.organs
    }
    return Risk(
        tier=air.tier,
        method=air.method,
        is_upper_bound=air.tier == "screen" or any(annual.surely_share < 1 for annual in air.annual.values()),
        values=tuple(pollutants),
        sums=tuple(_summed(risk_sum, air, without_organ) for risk_sum in risk_sums(pollutants)),
        acute=tuple(sorted(acute, key=lambda quotient: -quotient.value)),
        highest_quotients=without_organ,
        x=air.x,
        y=air.y,
        homes=air.homes,
    )


def _summed(risk_sum: RiskSum, air: BreathedAir, without_organ: Mapping[str, float]) -> SummedRisk:
    """One sum at each receptor, with its maximum, its maximum at homes, and the bounds on the first.

    ``without_organ`` has the highest quotient of each pollutant that has an RfC and no organ. Each acts on some organ,
    so the sum that stands for the unnamed organs is at least the highest of them.
    """
    total, least, most = np.zeros((3, len(air.x)))
    for pollutant, weight in risk_sum.weights.items():
        annual = air.annual[pollutant]
        part = weight * annual.ug_m3
        total += part
        least += part * annual.surely_share
        most += _at_most(part, annual)
    for pollutant, weight in risk_sum.possible_weights.items():
        most += _at_most(weight * air.annual[pollutant].ug_m3, air.annual[pollutant])
    at_least = float(least.max())
    if risk_sum.organ and not risk_sum.weights:
        at_least = max((q * air.annual[name].surely_share for name, q in without_organ.items()), default=0.0)

    def peak(receptor: int) -> RiskPeak:
        """The sum at one receptor, with the parts of the pollutants and of the sources."""
        parts = {name: weight * float(air.annual[name].ug_m3[receptor]) for name, weight in risk_sum.weights.items()}
        sources = air.source_parts(risk_sum, receptor) if total[receptor] else {}
        if not np.isclose(sum(sources.values()), total[receptor], rtol=0.01, atol=0):
            sources = {}  # they are not of this very sum, as where a source's pollutants follow different hours
        # Printed parts are rounded, and are made to add up.
        sources = {name: part * float(total[receptor]) / sum(sources.values()) for name, part in sources.items()}
        return replace(_at(total, receptor, air), pollutants=_largest_first(parts), sources=_largest_first(sources))

    home = _highest_home(total, air)
    at_homes = None if home is None else peak(home)
    return SummedRisk(risk_sum, total, peak(int(total.argmax())), at_homes, at_least, float(most.max()), air.scenario)


def _acute(values: RiskValues, air: BreathedAir) -> AcuteQuotient:
    """One pollutant's highest hour, anywhere and at homes."""
    hour = air.highest_hour[values.pollutant]
    highest, home = _at(hour.ug_m3, int(hour.ug_m3.argmax()), air), _highest_home(hour.ug_m3, air)
    return AcuteQuotient(
        values=values,
        highest=highest,
        at_homes=None if home is None else _at(hour.ug_m3, home, air),
        at_least_ug_m3=highest.value * hour.surely_share,
        at_most_ug_m3=float(_at_most(hour.ug_m3, hour).max()),
        is_upper_bound=air.tier == "screen" or hour.surely_share < 1,
        scenario=air.scenario,
    )


def _at_most(values: Floats, breathed: Breathed) -> Floats:
    """The most that values in proportion to ``breathed`` can be. If nothing bounds them, even a zero may be any."""
    return values * breathed.at_most_times if np.isfinite(breathed.at_most_times) else np.full(len(values), np.inf)


def _at(values: Floats, receptor: int, air: BreathedAir) -> RiskPeak:
    """The value at one receptor with its place, which a value of zero and the screen's do not have."""
    value, x, y = float(values[receptor]), float(air.x[receptor]), float(air.y[receptor])
    if not value or np.isnan(x + y):
        return RiskPeak(value)
    return RiskPeak(value, x, y, air.homes.get(receptor, ""))


def _highest_home(values: Floats, air: BreathedAir) -> int | None:
    """The index of the home with the highest value; None if there are no homes."""
    return max(air.homes, key=lambda receptor: values[receptor], default=None)


def _largest_first(parts: Mapping[str, float]) -> dict[str, float]:
    return dict(sorted(((name, part) for name, part in parts.items() if part), key=lambda item: -item[1]))
