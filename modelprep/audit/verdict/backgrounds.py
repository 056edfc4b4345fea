"""The background that a deck adds to its own results."""

from __future__ import annotations

import math
from typing import NamedTuple

from modelprep.audit.checking.context import Context
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.submittal.varying import background_at, hours_of
from modelprep.decks.importer.varying import background_factor
from modelprep.facility.model.timing import Pattern
from modelprep.methods.requirements import Requirement
from postproc.readers.deck import Deck

_ROUNDING = 0.012  # a background that is lower by less than this share differs only in its rounding


class Shortfall(NamedTuple):
    """The least and the most µg/m³ by which a deck's background is under the application's, and its own range."""

    least: float
    most: float
    deck_lowest: float
    deck_highest: float
    is_known: bool = True
    """False if the deck's hourly file cannot be read, so that its background may be anything."""


def background_range(deck: Deck) -> tuple[float, float]:
    """The lowest and the highest of a deck's BACKGRND values in µg/m³; 0 and infinity for an hourly file."""
    values = [value for entry in deck.background for value in entry.values]
    if not values or any(entry.hourly_file for entry in deck.background):
        return 0.0, math.inf
    return min(values) * background_factor(deck), max(values) * background_factor(deck)


def stated_background(requirement: Requirement) -> Pattern | None:
    """The background in µg/m³ that the application gives a limit, by season and hour if it varies; None if none."""
    if not requirement.background:
        return None
    return requirement.hourly_background or Pattern.steady(requirement.background)


def shortfall(context: Context, run: AermodRun, requirement: Requirement) -> Shortfall:
    """How far a run's own background is under a limit's stated one: hour by hour, or for a year in the mean."""
    stated, dates = stated_background(requirement) or Pattern.steady(0), hours_of(run)
    modeled = context.once(("background", run), lambda: background_at(run, dates))
    if modeled is None:
        return Shortfall(0.0, stated.highest, 0.0, math.inf, is_known=False)
    wanted = stated.at(dates)
    gaps = wanted - modeled
    if requirement.period == "annual":
        wanted, gaps = wanted.mean(keepdims=True), gaps.mean(keepdims=True)
    highest = max((float(modeled.max()), *filter(math.isfinite, background_range(run.deck))))  # of any wind sector
    if not (gaps > _ROUNDING * wanted).any():
        return Shortfall(0.0, 0.0, float(modeled.min()), highest)
    least = float(gaps.min()) - (highest - float(modeled.max()))
    return Shortfall(max(least, 0.0), float(gaps.max()), float(modeled.min()), highest)
