"""The background that a deck adds to its own results."""

from __future__ import annotations

import math

from modelprep.decks.importer.varying import background_factor, background_patterns
from modelprep.facility.model.timing import Pattern
from postproc.readers.deck import Deck


def background_range(deck: Deck) -> tuple[float, float]:
    """The lowest and the highest of a deck's BACKGRND values in µg/m³; 0 and infinity for an hourly file."""
    values = [value for entry in deck.background for value in entry.values]
    if not values or any(entry.hourly_file for entry in deck.background):
        return 0.0, math.inf
    return min(values) * background_factor(deck), max(values) * background_factor(deck)


def shortfall_range(deck: Deck, stated: Pattern) -> tuple[float, float]:
    """The least and the most µg/m³ by which a deck's background is below a ``stated`` one, in any hour."""
    if not (patterns := background_patterns(deck)):
        lowest, highest = background_range(deck)
        return stated.lowest - highest, stated.highest - lowest
    gaps = [stated.by_month_and_hour - background_factor(deck) * pattern.by_month_and_hour for pattern in patterns]
    return float(min(gap.min() for gap in gaps)), float(max(gap.max() for gap in gaps))
