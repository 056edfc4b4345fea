"""What is shown beside the screen: Georgia's quick estimates, and the runs of EPA's SCREEN3."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Shortcut:
    """One of Georgia's quick estimates. It is shown as a step, and never clears what the per-source sum fails."""

    method: str
    pollutant: str
    period: str
    source: str
    """The source that stands for all, if one does."""
    concentration: float
    limit: float
    clears: bool


@dataclass(frozen=True)
class CrossCheck:
    """EPA's SCREEN3 on one deck. Peaks are at the deck's rate; ``disagreements`` are sentences, none if all agree."""

    source: str
    deck: str
    """The deck's path in the output folder. Its ``listing`` is kept beside it, ending in ``.out``."""
    listing: str
    our_peak: float
    epa_peak: float | None
    disagreements: tuple[str, ...]
    understated: bool = False
    """Whether SCREEN3's result is above ours, so that a screening pass cannot stand."""
