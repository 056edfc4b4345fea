"""The concentration that a submittal's results give for one limit, at the application's rates.

Results are linear in the rates. Where the sources of a group are not all out by the same factor, or each has a group
of its own, the concentration can only be bounded.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from modelprep.audit.findings import AuditedLimit
from modelprep.audit.submittal.runs import Run
from modelprep.methods.requirements import Requirement
from postproc.readers.maxima import Maximum
from postproc.verdict.judging import Judgement


@dataclass(frozen=True)
class ImpactRange:
    """The concentration from ``sources`` lies from ``low`` to ``high`` µg/m³. ``working`` says how that was found.

    A source of the application goes by its name there, and any other as ``KILN (not in the application)``.
    """

    tier: Literal["screen", "refined"]
    low: float
    high: float
    working: str
    runs: tuple[Run, ...]
    sources: frozenset[str]
    with_background: bool = False
    peak: Maximum | None = None
    floor: ImpactRange | None = None
    """The part that gives ``low``, where that is another."""
    left_out: tuple[str, ...] = ()
    """The sources that the limit applies to, and that it lacks."""
    runs_by_source: Mapping[str, tuple[Run, ...]] = field(default_factory=dict)
    """For each source, the runs whose receptors ``high`` speaks for."""
    addable: float = math.inf
    """The most that it can add to another group's value: its highest, whatever the rank of the limit."""
    is_sum: bool = False
    """Whether it only adds up the maxima of groups, which bounds it more loosely than one group that holds them."""
    group: str = ""
    """The source group that gives it, if one does."""
    is_as_run: bool = False
    """Whether that group has only sources that count, at the application's rates and background as it stands."""


@dataclass(frozen=True)
class JudgedLimit:
    """One limit, the concentration that the submittal gives for it, and the row that a review shows."""

    requirement: Requirement
    judgement: Judgement
    row: AuditedLimit
    impact: ImpactRange | None = None
    """None if no run gives the limit's period."""
    has_faults: bool = False
    """Whether an open finding casts doubt on its runs, and so explains a verdict that is withheld."""
    has_unhonoured_fact: bool = False


def emitting_sources(requirement: Requirement) -> frozenset[str]:
    """The application's sources that emit under a limit, with those whose rate for its period is not known."""
    rated = {name for name, rate in requirement.rates.items() if rate.modeled_g_s > 0}
    return frozenset(rated.union(requirement.unrated))
