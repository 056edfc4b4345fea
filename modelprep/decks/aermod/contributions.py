"""The MAXDCONT decks, which show the project's share in each violation (AERMOD's User's Guide, 3.7.2.8)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from modelprep.decks.aermod.plan import PlainDeck, Target
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.text import distinct_names
from modelprep.decks.aermod.writer import plain_deck
from modelprep.facility.model.facility import Facility
from postproc.support.wording import figure

_EVERY_RANK = 365
_FEWEST_RANKS = 30  # AERMOD warns of fewer


def contribution_decks(facility: Facility, decks: Sequence[PlainDeck]) -> dict[Target, PlainDeck]:
    """A deck of its own for each total with sources in and outside the project, where MAXDCONT takes its standard.

    That is 1-hour NO2 and SO2 and 24-hour PM2.5, whose ranks are averaged over the years.
    """
    pairs = [
        (target, deck)
        for deck in decks
        for target in deck.targets
        if target.requirement.contribution_level and target.average.form.startswith("mean") and deck.project(facility)
    ]
    names = distinct_names([f"{deck.name[:42]} MAXDCONT" for _, deck in pairs], taken=[deck.name for deck in decks])
    return {
        target: replace(
            deck,
            averages=(target.average,),
            targets=(target,),
            background=0.0 if deck.hourly_background else target.requirement.background or 0.0,
            name=name,
        )
        for (target, deck), name in zip(pairs, names, strict=True)
    }


def contribution_text(setup: Setup, deck: PlainDeck, last_violation: int | None = None) -> str:
    """The text of a MAXDCONT deck. It ranks past the ``last_violation``, or all the days of a year if that is None."""
    requirement = deck.targets[0].requirement
    level = (requirement.contribution_level or 0.0) - requirement.secondary
    remarks = [
        f"{deck.contributions_output} lists each rank until every receptor is below the standard. The project "
        f"contributes to a violation where its group, PROJECT, adds {figure(level)} µg/m³ or more to it."
    ]
    if requirement.secondary:
        remarks.append(f"The standard and that level are both less {figure(requirement.secondary)} of secondary PM2.5.")
    last_rank = _EVERY_RANK if last_violation is None else min(max(last_violation + 2, _FEWEST_RANKS), _EVERY_RANK)
    return plain_deck(setup, deck, remarks, last_rank)
