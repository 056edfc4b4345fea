"""What a finding implies for a run's inputs, in a form that can be applied to its parsed deck.

    corrected = apply_corrections(run.deck, finding.corrections, run.name)

A correction changes the deck's records, and never a file. Of its ``cards``, it only takes lines out or replaces the
words of MODELOPT, so the records and not the text say what a corrected source or receptor is.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelprep.facility.model.timing import Pattern
from postproc.readers.deck import Deck, DeckSource
from postproc.readers.deck.records import Background


@dataclass(frozen=True)
class Correction:
    """One change to a deck. ``words`` follow "with" in a sentence: ``the application's release height of 17 m``."""

    words: str
    apply: Callable[[Deck], Deck] = field(compare=False, repr=False)
    """Returns a corrected copy, and leaves the deck that it is given as it was."""
    run: str = ""
    """The name of the run whose deck it is for. The review fills it in."""

    def of(self, run: str) -> Correction:
        """This correction, for the run with this name."""
        return replace(self, run=run)


def apply_corrections(deck: Deck, corrections: Iterable[Correction], run: str) -> Deck:
    """A copy of the deck of the run with this name, with each of the corrections that are for that run."""
    for correction in corrections:
        if correction.run == run:
            deck = correction.apply(deck)
    return deck


def _changing_sources(ids: Sequence[str], change: Callable[[DeckSource], DeckSource]) -> Callable[[Deck], Deck]:
    """A function that gives a deck with ``change`` made to the sources of these IDs."""
    return lambda deck: replace(deck, sources=deck.sources | {id: change(deck.sources[id]) for id in ids})


def set_parameters(words: str, id: str, parameters: Mapping[str, float]) -> Correction:
    """Give a source other values of SRCPARAM, by their names and in AERMOD's units: ``{"height_m": 17.0}``."""
    return Correction(
        words, _changing_sources([id], lambda old: replace(old, parameters={**old.parameters, **parameters}))
    )


def set_fields(words: str, ids: Sequence[str], **fields: Any) -> Correction:
    """Give sources other fields of `DeckSource`, such as ``elevation_m=270.0`` or ``urban=False``."""
    return Correction(words, _changing_sources(ids, lambda old: replace(old, **fields)))


def scale_rates(words: str, ids: Sequence[str], times: float) -> Correction:
    """Multiply the rates on the SRCPARAM lines of these sources."""

    def scaled(old: DeckSource) -> DeckSource:
        return replace(old, parameters=old.parameters | {"emission_rate": old.parameters["emission_rate"] * times})

    return Correction(words, _changing_sources(ids, scaled))


def set_schedule(
    words: str, id: str, emission_rate: float, kind: str = "", factors: Sequence[float] = ()
) -> Correction:
    """Run a source at a rate in AERMOD's units, with no hourly file, and with these emission factors or none."""

    def scheduled(old: DeckSource) -> DeckSource:
        parameters = old.parameters | {"emission_rate": emission_rate}
        return replace(old, parameters=parameters, factor_kind=kind, factors=list(factors), hourly_file="")

    return Correction(words, _changing_sources([id], scheduled))


def add_source(words: str, source: DeckSource) -> Correction:
    """Add a source to the deck, and to its largest source groups."""

    def added(deck: Deck) -> Deck:
        largest = max((len(group.members) for group in deck.groups.values()), default=0)
        groups = {
            name: replace(group, members=[*group.members, source.id]) if len(group.members) == largest else group
            for name, group in deck.groups.items()
        }
        return replace(deck, sources=deck.sources | {source.id: source}, groups=groups)

    return Correction(words, added)


def leave_out(words: str, keywords: Sequence[str], options: Sequence[str] = (), *, put: str = "") -> Correction:
    """Take the lines with these keywords, and these words of MODELOPT, out of the deck. ``put`` is an option to add."""

    def without(deck: Deck) -> Deck:
        kept = tuple(dict.fromkeys(word for word in (*deck.options.model_options, put) if word and word not in options))
        cards = [
            card._replace(fields=kept, raw=f"CO MODELOPT {' '.join(kept)}") if card.keyword == "MODELOPT" else card
            for card in deck.cards
            if card.keyword not in keywords
        ]
        sources = {
            id: replace(source, extras={key: value for key, value in source.extras.items() if key not in keywords})
            for id, source in deck.sources.items()
        }
        is_elevated = deck.options.elevated_terrain or "FLAT" in options
        settings = replace(deck.options, model_options=kept, elevated_terrain=is_elevated)
        groups = [group for group in deck.other_groups if group.keyword not in keywords]
        units = [line for line in deck.units if line.keyword not in keywords]
        return replace(deck, cards=cards, sources=sources, options=settings, other_groups=groups, units=units)

    return Correction(words, without)


def set_background(words: str, ug_m3: Pattern) -> Correction:
    """Give the deck a background in place of its own: one value, or one for each month and hour."""
    kind, values = "ANNUAL", [ug_m3.highest]
    if ug_m3.varies_by:
        kind, values = "MHRDOW", ug_m3.by_month_and_hour.ravel().tolist() * 3  # alike for each kind of day

    def with_background(deck: Deck) -> Deck:
        return replace(deck, background=[Background(kind, "", deck.file, 0, values)], background_units="UG/M3")

    return Correction(words, with_background)


def set_receptors(words: str, **columns: NDArray[np.float64]) -> Correction:
    """Replace columns of `DeckReceptors`, such as ``flagpole_m``, each with a value in metres for every receptor."""
    fields: dict[str, Any] = dict(columns)
    return Correction(words, lambda deck: replace(deck, receptors=replace(deck.receptors, **fields)))


def set_weather(words: str, **fields: Any) -> Correction:
    """Replace fields of `DeckWeather`, such as ``day_ranges=()``, or ``surface_file`` by a path on disk."""
    return Correction(words, lambda deck: replace(deck, weather=replace(deck.weather, **fields)))
