"""Runs that differ only in their receptors, such as one for the fence and one for the grid."""

from __future__ import annotations

from collections.abc import Hashable

from modelprep.audit.submittal.echo import statement
from modelprep.audit.submittal.runs import AermodRun

_CLERICAL = ("TITLEONE", "TITLETWO", "ERRORFIL", "EVENTFIL", "SAVEFILE", "DEBUGOPT", "INCLUDED", "FLAGPOLE")
_NAMES_FILES = ("SURFFILE", "PROFFILE", "MULTYEAR")


def all_but_receptors(run: AermodRun) -> Hashable:
    """A key that is equal for runs with the same options, sources and weather, whatever they print and where."""
    lines = frozenset(
        statement(card)
        for card in run.deck.cards
        if card.keyword and card.pathway in ("CO", "SO", "ME") and card.keyword not in (*_CLERICAL, *_NAMES_FILES)
    )
    sources = tuple((id, source.x, source.y, *source.parameters.values()) for id, source in run.deck.sources.items())
    inputs = frozenset(
        name or named.name.casefold()
        for named, name in run.located.items()
        if named.is_input and named.keyword not in ("INCLUDED", "MULTYEAR", "SURFFILE", "PROFFILE")
    )
    # Each run's folder may have its own copy of the weather.
    weather = (
        run.surface.columns["wind_speed_m_s"].tobytes() if run.surface else run.deck.weather.surface_file.casefold()
    )
    return lines, frozenset(sources), inputs, weather
