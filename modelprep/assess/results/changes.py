"""What a change to the facility would do: remedies, headroom and the net change."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from modelprep.assess.results.limits import Test, Tier

RemedyKind = Literal["facility rate", "source rate", "stack height", "hours", "shroud"]


@dataclass(frozen=True)
class Remedy:
    """One change that would make a failing pollutant pass, or the reason why that kind of change cannot.

    ``text`` is the sentence for people. A change that works was assessed again at ``tier``, and ``ratio`` is the
    pollutant's highest share of a limit after it. ``value`` and ``ratio`` are None where no such change passes.
    """

    pollutant: str
    kind: RemedyKind
    sources: tuple[str, ...]
    text: str
    tier: Tier
    value: float | None = None
    unit: str = ""
    ratio: float | None = None
    tests: tuple[Test, ...] = ()
    """What the limits that were exceeded pass by after it."""


@dataclass(frozen=True)
class Headroom:
    """How far a passing pollutant's rates could all rise: by ``factor``, from a total of ``rate`` g/s."""

    pollutant: str
    factor: float
    rate: float
    tier: Tier


@dataclass(frozen=True)
class NetChange:
    """A failing pollutant's hourly total in g/s before and after a modification (Georgia's part IV.3)."""

    pollutant: str
    before: float
    after: float
    new_source_mact: bool

    @property
    def no_net_increase(self) -> bool:
        """Whether the rate after the modification is no higher than before, apart from floating-point rounding."""
        return self.after <= self.before * (1 + 1e-9)
