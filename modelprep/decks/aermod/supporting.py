"""The decks that a submittal has beside the plain ones, to show what no plain deck does."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from modelprep.decks.aermod.contributions import contribution_decks, contribution_text
from modelprep.decks.aermod.files import deck_path
from modelprep.decks.aermod.plan import PlainDeck, Target
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.text import distinct_names
from modelprep.decks.aermod.writer import plain_deck, receptor_file
from modelprep.facility.model.facility import Facility
from modelprep.geometry.receptors.points import Receptors

CHECK_FILE = "checks.rou"


def check_decks(decks: Sequence[PlainDeck]) -> list[PlainDeck]:
    """Each deck that answers a limit, as it is run at the check receptors."""
    answering = [deck for deck in decks if deck.targets]
    names = distinct_names([f"Check {deck.name[:45]}" for deck in answering], taken=[deck.name for deck in decks])
    return [replace(deck, name=name, receptor_file=CHECK_FILE) for deck, name in zip(answering, names, strict=True)]


def check_files(setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors) -> dict[str, str]:
    """The texts of these decks' `check_decks` and of the file of their ``receptors``, by path; none without any."""
    if not len(receptors):
        return {}
    remark = f"The same run as the deck of this name, at the receptors of {CHECK_FILE}."
    files = {deck_path(deck): plain_deck(setup, deck, [remark]) for deck in check_decks(decks)}
    heading = [f"{len(receptors):,} check receptors in ambient air."]
    return files | {f"aermod/{CHECK_FILE}": receptor_file(receptors, heading)}


def share_texts(setup: Setup, decks: Sequence[PlainDeck], last_ranks: Mapping[Target, int]) -> dict[PlainDeck, str]:
    """The decks that show the project's share in the violations of these decks' limits, each with its text.

    ``last_ranks`` has the lowest rank that is a violation of each limit, and 0 where none is.
    """
    texts = {
        deck: contribution_text(setup, deck, last_ranks[target])
        for target, deck in contribution_decks(setup.facility, decks).items()
        if last_ranks.get(target)
    }
    remark = "It shows what the project's group, PROJECT, adds where and when the total is over the limit."
    violated = (deck for deck in share_decks(setup.facility, decks) if last_ranks.get(deck.targets[0]))
    return texts | {deck: plain_deck(setup, deck, [remark]) for deck in violated}


def share_decks(facility: Facility, decks: Sequence[PlainDeck]) -> list[PlainDeck]:
    """A deck for each total that MAXDCONT does not take, which lists the total and the project apart."""
    alone = [
        replace(deck, averages=(target.average,), targets=(target,), background=0.0, lists_project=True)
        for deck in decks
        for target in deck.targets
        if target.requirement.contribution_level
        and not target.average.form.startswith("mean")
        and deck.project(facility)
    ]
    names = distinct_names([f"{deck.name[:45]} shares" for deck in alone], taken=[deck.name for deck in decks])
    return [replace(deck, name=name) for deck, name in zip(alone, names, strict=True)]
