"""Lines that can be understood, but that AERMOD 24142 stops on. This module registers no check."""

from __future__ import annotations

from collections.abc import Iterator

from postproc.readers.deck import Deck
from postproc.readers.deck.keywords import FACTOR_COUNTS
from postproc.readers.deck.records import Fault

_ONCE = ("TITLEONE", "MODELOPT", "AVERTIME", "POLLUTID", "RUNORNOT", "SURFFILE", "PROFFILE", "SURFDATA", "UAIRDATA")
_PERIODS = ("1-hr", "2-hr", "3-hr", "4-hr", "6-hr", "8-hr", "12-hr", "24-hr", "month", "period", "annual")
_AFTER_GROUPS = ("SRCGROUP", "INCLUDED", "FINISHED")
_SOURCE_ID_LENGTH, _GROUP_ID_LENGTH = 12, 8


def refused_lines(deck: Deck) -> Iterator[Fault]:
    """Yield a fault, with AERMOD's own code for it, for each thing that would stop a whole AERMOD deck in its setup."""
    if deck.model != "AERMOD" or not deck.completed:
        return
    for message, code, file, line in (*_keywords(deck), *_sources(deck)):
        yield Fault(f"{message}, so AERMOD stops with {code}", file, line, loses_data=False)


def _keywords(deck: Deck) -> Iterator[tuple[str, str, str, int]]:
    """Yield the words, code, file and line of each keyword that is missing, repeated, out of order or ill filled."""
    for keyword in (*_ONCE, "PROFBASE"):
        cards = deck.find(keyword)
        if not cards:
            yield f"it has no {keyword} line", "E130", deck.file, 1
        elif len(cards) > 1:
            yield f"{keyword} stands twice", "E135", cards[1].file, cards[1].line
    for period in deck.options.periods:
        if period not in _PERIODS:
            card = deck.find("AVERTIME")[0]
            yield f"{period} is no averaging period", "E203", card.file, card.line
    has_groups = False
    for card in deck.cards:
        if card.pathway == "SO" and card.keyword:
            if has_groups and card.keyword not in _AFTER_GROUPS:
                yield f"{card.keyword} comes after SRCGROUP", "E140", card.file, card.line
            has_groups |= card.keyword == "SRCGROUP"


def _sources(deck: Deck) -> Iterator[tuple[str, str, str, int]]:
    """Yield the words, code, file and line of each ID, height and list of emission factors that AERMOD refuses."""
    for group in deck.groups.values():
        if len(group.id) > _GROUP_ID_LENGTH:
            yield f"the group ID {group.id[:40]} has over {_GROUP_ID_LENGTH} characters", "E245", group.file, group.line
    for source in deck.sources.values():
        if len(source.id) > _SOURCE_ID_LENGTH:
            yield f"the ID {source.id[:40]} has over {_SOURCE_ID_LENGTH} characters", "E230", source.file, source.line
        if source.parameters.get("height_m", 0) < 0:
            yield f"the height of {source.id} is negative", "E209", *source.places["SRCPARAM"]
        if not source.factor_kind:
            continue
        place, needed = source.places["EMISFACT"], FACTOR_COUNTS.get(source.factor_kind)
        if needed is None:
            yield f"{source.factor_kind[:20]} is no kind of emission factor", "E203", *place
        elif len(source.factors) != needed:
            code = "E239" if len(source.factors) < needed else "E231"
            yield (
                f"{source.id} has {len(source.factors)} factors, and {source.factor_kind} takes {needed}",
                code,
                *place,
            )
        elif min(source.factors) < 0:
            yield f"an emission factor of {source.id} is negative", "E209", *place
