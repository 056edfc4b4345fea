"""What an assessment finds. Concentrations are in µg/m³ and lengths in metres."""

from modelprep.assess.results.changes import Headroom, NetChange, Remedy, RemedyKind
from modelprep.assess.results.limits import AdditiveSum, AssessedLimit, Findings, Impact, Test, Tier, Violations
from modelprep.assess.results.steps import CrossCheck, Shortcut

__all__ = [
    "AdditiveSum",
    "AssessedLimit",
    "CrossCheck",
    "Findings",
    "Headroom",
    "Impact",
    "NetChange",
    "Remedy",
    "RemedyKind",
    "Shortcut",
    "Test",
    "Tier",
    "Violations",
]
