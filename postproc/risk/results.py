"""What a risk assessment finds. Risks and indices have no unit, and places are in metres."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from postproc.risk.sums import NO_ORGAN, RiskSum
from postproc.risk.values import HEM_EDITION, RiskValues
from postproc.verdict.judging import Judgement

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class RiskPeak:
    """The highest value at some receptors, with each pollutant's and each source's part of it, the largest first."""

    value: float
    x: float | None = None
    y: float | None = None
    home: str = ""
    """The receptor's name, if it is a home."""
    pollutants: Mapping[str, float] = field(default_factory=dict)
    sources: Mapping[str, float] = field(default_factory=dict)
    """Empty where the model's outputs do not show them."""

    def to_json(self) -> dict[str, object]:
        return {
            "value": self.value,
            "x": self.x,
            "y": self.y,
            "home": self.home or None,
            "pollutants": [{"pollutant": name, "value": part} for name, part in self.pollutants.items()],
            "sources": [{"source": name, "value": part} for name, part in self.sources.items()],
        }


@dataclass(frozen=True, eq=False)
class SummedRisk:
    """The cancer risk or one hazard index, summed at each receptor."""

    of: RiskSum
    at_receptors: Floats = field(repr=False)
    highest: RiskPeak
    at_homes: RiskPeak | None
    """None if no receptor is a home."""
    at_least: float
    at_most: float
    """The bounds of its maximum, with the pollutants that may belong in it and any higher permitted rates."""
    scenario: str | None = None


@dataclass(frozen=True, eq=False)
class AcuteQuotient:
    """One pollutant's highest hour in µg/m³, set against each of its acute levels."""

    values: RiskValues
    highest: RiskPeak
    at_homes: RiskPeak | None
    at_least_ug_m3: float
    at_most_ug_m3: float
    is_upper_bound: bool
    scenario: str | None = None

    @property
    def name(self) -> str:
        return f"Acute quotient, {self.values.pollutant}"

    @property
    def level(self) -> tuple[str, float]:
        """The kind of the lowest acute level, such as ``REL``, and its µg/m³."""
        return min(self.values.acute_ug_m3.items(), key=lambda level: level[1])

    @property
    def value(self) -> float:
        """The highest hour ÷ the lowest acute level."""
        return self.highest.value / self.level[1]


@dataclass(frozen=True, eq=False)
class Risk:
    """A whole risk assessment. Only ``judgements`` bear on a verdict, and there are none without a threshold."""

    tier: Literal["screen", "refined"]
    method: str
    """How the concentrations were found, in a sentence or two."""
    is_upper_bound: bool
    values: tuple[RiskValues, ...]
    sums: tuple[SummedRisk, ...]
    """The cancer risk, and then the hazard indices."""
    acute: tuple[AcuteQuotient, ...]
    highest_quotients: Mapping[str, float]
    """The highest chronic hazard quotient of each pollutant that has an RfC and no organ."""
    x: Floats = field(repr=False)
    y: Floats = field(repr=False)
    homes: Mapping[int, str] = field(default_factory=dict)
    """Each home's name, by the index of its receptor."""
    caveats: tuple[str, ...] = ()
    """Sentences on what the concentrations leave out, so that the true values may be higher."""
    judgements: Mapping[str, Judgement] = field(default_factory=dict)
    """By the name of the sum or quotient."""
    gaps: tuple[str, ...] = ()
    """Sentences on why a threshold is not shown to be met. Any one of them withholds the verdict."""

    @property
    def cancer(self) -> SummedRisk:
        return self.sums[0]

    @property
    def hazard(self) -> list[SummedRisk]:
        """The hazard index of each organ, the highest first."""
        indices = [summed for summed in self.sums[1:] if summed.of.organ != NO_ORGAN]
        return sorted(indices, key=lambda summed: -summed.highest.value)

    @property
    def failing(self) -> tuple[str, ...]:
        """The names of the sums and quotients that reach their thresholds."""
        return tuple(name for name, judgement in self.judgements.items() if judgement.outcome == "fail")

    def to_json(self) -> dict[str, object]:
        """The key ``risk`` of ``results.json`` and of ``combine --json``."""
        return {
            "tier": self.tier,
            "upper_bound": self.is_upper_bound,
            "method": self.method,
            "library": HEM_EDITION,
            "cancer": self._sum_json(self.cancer),
            "hazard": [{"organ": summed.of.organ, **self._sum_json(summed)} for summed in self.hazard],
            "acute": [self._acute_json(quotient) for quotient in self.acute],
            "without_values": [
                values.pollutant for values in self.values if not values.unit_risk and not values.rfc_ug_m3
            ],
            "without_organ": [{"pollutant": name, "hazard_quotient": q} for name, q in self.highest_quotients.items()],
            "values": [_values_json(values) for values in self.values],
            "caveats": list(self.caveats),
        }

    def _sum_json(self, summed: SummedRisk) -> dict[str, object]:
        at_homes = summed.at_homes.to_json() if summed.at_homes else None
        judged = self._judged_json(summed.of.name)
        return {**summed.highest.to_json(), "at_homes": at_homes, "scenario": summed.scenario, **judged}

    def _acute_json(self, quotient: AcuteQuotient) -> dict[str, object]:
        hour, (kind, level_ug_m3) = quotient.highest, quotient.level
        return {
            "pollutant": quotient.values.pollutant,
            "value": quotient.value,
            "x": hour.x,
            "y": hour.y,
            "level": kind,
            "concentration_ug_m3": hour.value,
            "upper_bound": quotient.is_upper_bound,
            "quotients": {name: hour.value / level for name, level in quotient.values.acute_ug_m3.items()},
            "value_at_homes": quotient.at_homes.value / level_ug_m3 if quotient.at_homes else None,
            "scenario": quotient.scenario,
            **self._judged_json(quotient.name),
        }

    def _judged_json(self, name: str) -> dict[str, object]:
        """The threshold and the outcome of a sum or quotient, which are None if no threshold is given."""
        judgement = self.judgements.get(name)
        return {"threshold": judgement and judgement.criterion.limit, "outcome": judgement and judgement.outcome}


def _values_json(values: RiskValues) -> dict[str, object]:
    return {
        "pollutant": values.pollutant,
        "unit_risk": values.unit_risk,
        "rfc_ug_m3": values.rfc_ug_m3,
        "organs": list(values.organs),
        "acute_ug_m3": dict(values.acute_ug_m3),
        "origin": values.origin,
        "lacks": values.lacks,
    }
