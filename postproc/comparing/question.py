"""What some model files are asked to show."""

from __future__ import annotations

from dataclasses import dataclass, field

from postproc.rules import AgencyList, RuleSet, default_rules
from postproc.verdict.ledger import Fact
from postproc.verdict.places import FenceDistance, SensitivePlace


@dataclass(frozen=True)
class StatedGround:
    """What a facility file says of ambient air beyond its boundary and public areas, in the model's coordinates."""

    sensitive: tuple[SensitivePlace, ...] = ()
    fence_distances: tuple[FenceDistance, ...] = ()
    """Those that are shorter than the boundary shows."""
    nearest_ambient_m: float | None = None
    """The least distance from any source to ambient air."""


@dataclass(frozen=True)
class Question:
    """The arguments of `postproc.compare`, for one pollutant."""

    pollutant: str
    rate_g_s: float | None = None
    group: str | None = None
    fence_distance_m: float | None = None
    hours_per_day: float | None = None
    hours_per_week: float | None = None
    background: dict[str, float] = field(default_factory=dict)
    ground: StatedGround = field(default_factory=StatedGround)
    facts: tuple[Fact, ...] = ()
    """What became of the flags that the caller dealt with itself."""
    rules: RuleSet = field(default_factory=default_rules)
    agency_list: AgencyList | None = None
