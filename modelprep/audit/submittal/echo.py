"""A deck as a listing shows it, and the lines of a deck in a form that can be compared."""

from __future__ import annotations

from dataclasses import replace

from modelprep.audit.submittal.titles import plain_title
from postproc.readers.deck import Card, Deck, UrbanArea, parse_deck
from postproc.readers.fortran import number
from postproc.readers.listing import Listing

Statement = tuple[str | float, ...]

_BANNER_ONLY = ("RURAL", "URBAN", "ADJ_U*", "NODRYDPLT", "NOWETDPLT", "NONDFAULT")
_FREE_TEXT = ("TITLEONE", "TITLETWO")
_TITLE_COMPARED = 32  # characters other than spaces; a listing cuts a long title short


def statement(card: Card) -> Statement:
    """A line's keyword and values, in a form that is the same whatever its spacing, case and format of numbers."""
    if card.keyword in _FREE_TEXT:
        return (
            card.keyword,
            plain_title(" ".join(card.fields)).upper()[:_TITLE_COMPARED] if card.raw.isascii() else "",
        )
    return (card.keyword, *map(_value, card.words))


def _value(word: str) -> str | float:
    """A word of a deck as a number, or unchanged if it is none."""
    try:
        return number(word) if word[:1] in "+-.0123456789" and word else word
    except ValueError:
        return word


def own_lines(deck: Deck) -> list[Card]:
    """The lines that a listing echoes: those of the deck's own file, up to NO ECHO."""
    cards = []
    for card in deck.cards:
        if card.file == deck.file and card.keyword:
            cards.append(card)
        elif card.file == deck.file and card.raw.strip().upper() == "NO ECHO":
            break
    return cards


def filled_in(deck: Deck | None, listing: Listing) -> Deck:
    """A deck or an echo, with what it lacks taken from the listing's tables, which round their numbers.

    ``deck`` is the submitted deck, the listing's echo of it, or None. A pathway is lacking if it has no FINISHED line
    or includes a file that is missing.
    """
    deck = deck or parse_deck("", str(listing.file))
    report = listing.report
    lacking = {"CO", "SO", "RE", "ME"} - {card.pathway for card in deck.cards if card.keyword == "FINISHED"}
    lacking |= {include.pathway for include in deck.missing}
    if "CO" in lacking and report.setup.options:
        deck = _with_listed_options(deck, listing)
    if "SO" in lacking and report.sources:
        deck = replace(deck, sources=report.sources, groups=report.groups)
        if report.background and not deck.background:
            deck = replace(deck, background=report.background, background_units=report.background_units)
    if "RE" in lacking and len(report.receptors):
        deck = replace(deck, receptors=report.receptors, networks=report.networks)
    if "ME" in lacking:
        deck = replace(deck, weather=report.weather)
    if lacking and listing.kind == "isc_listing":
        deck = replace(deck, model="ISC")
    return deck


def _with_listed_options(deck: Deck, listing: Listing) -> Deck:
    """A deck with the options of its CO pathway taken from the listing's summary of the setup."""
    setup = listing.report.setup
    words = (word.upper().removeprefix("REG") for word in setup.options)  # the banner has RegDFAULT for DFAULT
    options = replace(
        deck.options,
        title=setup.title,
        model_options=tuple(word for word in words if word not in _BANNER_ONLY),
        periods=setup.periods,
        pollutant=setup.pollutant,
        run=setup.run,
        elevated_terrain="ELEV" in setup.options,
        flagpole_m=0.0 if setup.flagpoles else None,
        urban_areas=[UrbanArea("", people, "", 1.0, deck.file, 0) for people in setup.urban_populations],
    )
    return replace(deck, options=options)
