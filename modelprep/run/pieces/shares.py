"""Each source's fraction of a deck's average at one receptor, from the sources' hourly values there."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelprep.decks.aermod.plan import PlainDeck
from modelprep.decks.aermod.setup import Setup
from modelprep.geometry.receptors.points import Receptors
from modelprep.run.pieces.blocks import ReceptorBlock, ReceptorBlocks
from modelprep.run.pieces.series import Term, Terms, background_by_hour, direct_term, is_linear, weather_of
from modelprep.run.pieces.sums import AT_ONCE, averaged
from postproc.averages.averager import Average
from postproc.averages.hours import Hours

_NUDGE = 1e-6  # of a source's rate


class ShareRequest(NamedTuple):
    """A deck's statistic at one receptor, of which each source's fraction is wanted."""

    deck: PlainDeck
    average: Average
    receptor: Receptors


class _ShareTerms(NamedTuple):
    """The hourly terms that answer one `ShareRequest`."""

    request_number: int
    by_source: dict[str, Term]
    after_chemistry: Term | None
    """The whole deck, if its values are not the plain sum of its sources'."""
    background: float | NDArray[np.float64]
    """The µg/m³ of background in each hour of the deck's outputs."""


def source_fractions(
    setup: Setup, requests: Sequence[ShareRequest], runs: ReceptorBlocks, of_decks: Terms
) -> list[dict[str, float]]:
    """For each request, the fraction that each source adds to a deck's average at one receptor, by source ID.

    An answer is like {"A": 0.7, "B": 0.3}. It takes each source's hourly values at that receptor, and AERMOD is run
    for any that are not kept. A lone source needs no run. With a background by the hour, the fractions are of the
    average less that background's lowest hour, and the rest of the background makes them up to 1.
    """
    fractions = [dict.fromkeys(request.deck.weights, 1.0) for request in requests]
    blocks: dict[str, ReceptorBlock] = {}  # requests at the same receptor share one
    asked_of_block: dict[str, list[_ShareTerms]] = {}
    for number, (deck, _, receptor) in enumerate(requests):
        if len(deck.rates) <= 1 and not deck.hourly_background:
            continue
        by_source = of_decks.by_source(setup, deck)
        series = [term.series for term in by_source.values()]
        after_chemistry = None
        if not is_linear(setup, deck):
            after_chemistry = direct_term(setup, deck)
            series.append(after_chemistry.series)
        block = runs.block(receptor)
        block = blocks.setdefault(block.key, block)
        block.wanted = list(dict.fromkeys([*block.wanted, *series]))
        terms = _ShareTerms(number, by_source, after_chemistry, background_by_hour(setup, deck))
        asked_of_block.setdefault(block.key, []).append(terms)
    for block in runs.as_ready(setup, list(blocks.values())):
        for terms in asked_of_block[block.key]:
            fractions[terms.request_number] = _fractions(
                runs, weather_of(setup).hours, block, terms, requests[terms.request_number]
            )
    return fractions


def _fractions(
    runs: ReceptorBlocks, hours: Hours, block: ReceptorBlock, terms: _ShareTerms, request: ShareRequest
) -> dict[str, float]:
    """The fraction that each source adds to an average, such as the highest day, at a block of one receptor.

    The average is a weighted sum of certain hours. So raising one source's hourly values by a millionth moves it in
    proportion to that source's part, and the moves are scaled to add up to 1. With NO2 chemistry, every source is
    taken to convert the same share of its NOx in an hour.
    """

    def hourly(term: Term) -> NDArray[np.float64]:
        """One source's or deck's µg/m³ in each hour at the receptor: its series times its weight."""
        return np.asarray(term.weight * runs.read(block, term.series, slice(1))[0])

    sources = list(terms.by_source.values())
    emitted = np.asarray(sum(map(hourly, sources)))
    deck, average, _ = request
    plumes = hourly(terms.after_chemistry) if terms.after_chemistry else emitted
    if deck.background_in_chemistry:
        plumes = np.maximum(plumes - terms.background, 0.0)
    converted_share = np.divide(plumes, emitted, out=np.zeros_like(plumes), where=emitted > 0)
    total = plumes + terms.background
    moves, step = [], max(1, AT_ONCE // len(total))
    for start in range(0, len(sources), step):
        nudged = [total + _NUDGE * converted_share * hourly(term) for term in sources[start : start + step]]
        values = averaged(hours, np.array([total, *nudged]), [average])[average].values.tolist()
        moves += [value - values[0] for value in values[1:]]
    # Only a retired source, whose rate is negative, can lower the average. Any other does so by rounding alone.
    moves = [move if g_s < 0 else max(move, 0.0) for move, g_s in zip(moves, deck.weights.values(), strict=True)]
    whole = sum(moves)
    if deck.hourly_background:
        above_lowest = np.maximum(terms.background - deck.hourly_background.lowest, 0.0)
        nudged = [total, total + _NUDGE * above_lowest]
        whole += float(np.ptp(averaged(hours, np.array(nudged), [average])[average].values))
    return {name: move / (whole or 1) for name, move in zip(terms.by_source, moves, strict=True)}
