"""What the hourly model finds for a facility. It is not an approved model, so nothing here is a pass."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from modelprep.assess.results import AdditiveSum, AssessedLimit
from modelprep.methods.requirements import Requirement

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from modelprep.geometry.receptors.points import Receptors

MARGIN = 1.03
"""A draft passes, and a remedy by the hourly model is offered, only if this many times the impact would pass too."""
GROSS = 1.5
"""Two models whose values differ by this factor disagree. With downwash, their maxima differ by less than half that."""
DRAFT_MARK = "DRAFT, not for submission"

_NEGLIGIBLE = 0.01  # of a limit


@dataclass(frozen=True)
class Estimate:
    """The hourly model's value for one limit: its own maximum, or its value where AERMOD's maximum falls."""

    comparison: AssessedLimit
    """Judged as if it were AERMOD's and left nothing out. Its outcome must not be shown as a verdict."""
    leaves_out: tuple[str, ...] = ()
    """Sentences on the stated facts, such as terrain, and on the hours that the value does not cover."""
    aermod: AssessedLimit | None = None
    """AERMOD's result, if the value checks one."""

    @property
    def is_over(self) -> bool:
        """Whether it reaches its limit, at the permitted rates, on enough weather, and by the project's own doing."""
        judgement = self.comparison.judgement
        if judgement.modeled.coverage.is_too_short_for(self.comparison.requirement) or judgement.is_excused:
            return False
        return judgement.high >= self.comparison.limit

    @property
    def of_aermod(self) -> float | None:
        """The impact ÷ AERMOD's, without the steady background; None with no value of AERMOD's, or one of zero."""
        if self.aermod is None or not self.aermod.impact.concentration:
            return None
        return self.comparison.impact.concentration / self.aermod.impact.concentration

    @property
    def disagrees(self) -> bool:
        """Whether it and AERMOD's impact differ by the factor `GROSS`, and by a hundredth of any limit."""
        if self.aermod is None:
            return False
        low, high = sorted(abs(c.impact.concentration) for c in (self.comparison, self.aermod))
        return high > GROSS * low and high - low > _NEGLIGIBLE * self.comparison.limit

    def as_row(self) -> dict[str, object]:
        """The estimate as ``results.json`` gives it: a comparison's keys, in which it never passes, and a few more."""
        return self.comparison.as_row() | {
            "tier": "hourly",
            "passes": False if self.is_over else None,
            "outcome": "incomplete",
            "over_limit": self.is_over,
            "leaves_out": list(self.leaves_out),
            "aermod_ug_m3": self.aermod.concentration if self.aermod else None,
            "shares": [{"source": s, "concentration_ug_m3": v} for s, v in self.comparison.impact.shares.items()],
        }


@dataclass(frozen=True, eq=False)
class Estimates:
    """The hourly model's values for a facility, in µg/m³."""

    rows: tuple[Estimate, ...] = ()
    """The worst scenario's, for each pollutant and period, and for each increment."""
    sums: tuple[AdditiveSum, ...] = ()
    risks: tuple[Estimate, ...] = ()
    """The worst scenario's, for each measure of health risk that has a threshold."""
    not_modeled: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each pollutant that gets no number, what it needs and the model lacks."""
    receptors: Receptors | None = None
    """Those of the ``values``; None if the model only checked AERMOD."""
    values: Mapping[Requirement, NDArray[np.float64]] = field(default_factory=dict, repr=False)
    """The value at each receptor, without the steady background, by `AssessedLimit.requirement`."""
    notes: tuple[str, ...] = ()
    """Sentences on the weather, the ground and the buildings that it had."""


@dataclass(frozen=True)
class Draft:
    """How much of an assessment AERMOD was spared."""

    receptors: int
    receptors_run: int
    rounds: int
    """How often AERMOD was given more receptors."""
    run_in_full: Mapping[str, tuple[str, ...]]
    """The pollutants that AERMOD ran at every receptor, each with what the hourly model lacks for it."""

    @property
    def sentence(self) -> str:
        return (
            f"This is a draft, not for submission: AERMOD was run at {self.receptors_run:,} of {self.receptors:,} "
            "receptors, which the hourly model picked."
        )


def limit_key(requirement: Requirement) -> tuple[str, ...]:
    """The pollutant, period, kind, batch and scenario of a limit, which a change to the facility leaves as they are."""
    r = requirement
    return r.pollutant.name, r.period, r.kind, r.batch_group, r.scenario
