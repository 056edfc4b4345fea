"""The plain decks of the submittal, run as they stand at the receptors of their maxima."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from modelprep.decks.aermod.plan import PlainDeck, Target
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.writer import files_beside, plain_deck, receptor_file
from modelprep.run.pieces.pool import Pool
from modelprep.run.pieces.series import OVERHEAD, packed_with, weather_of
from modelprep.run.programs.aermod import Job
from modelprep.run.programs.messages import ExplainedMessage, explained, merged


@dataclass(frozen=True)
class Confirmation:
    """What direct runs of the plain decks gave, with AERMOD's version and its warnings."""

    values: Mapping[Target, float]
    """Each target's value at the receptor of its maximum, as AERMOD prints it, plus the target's offset."""
    version: str | None
    messages: tuple[ExplainedMessage, ...]


def confirm(setup: Setup, decks: Sequence[PlainDeck], maxima: Mapping[Target, int], pool: Pool) -> Confirmation:
    """Run each plain deck at the receptors of its ``maxima``, which are indices among the setup's receptors.

    These runs are never kept or reused, so they check the pieces that are.
    """
    weather = weather_of(setup)
    receptors_of_decks = [sorted({maxima[target] for target in deck.targets}) for deck in decks]
    jobs = [
        Job(
            deck=plain_deck(setup, deck),
            receptors=receptor_file(setup.receptors[indices]),
            weather=packed_with(weather, files_beside(setup, deck)),
            receptor_count=len(indices),
            hour_count=len(weather.hours),
            work=(len(deck.rates) * len(indices) + OVERHEAD) * len(weather.hours),
            plots=tuple(map(deck.output, deck.averages)),
        )
        for deck, indices in zip(decks, receptors_of_decks, strict=True)
    ]
    pool.expect(sum(job.work for job in jobs))
    outcomes = pool.run(jobs)
    values: dict[Target, float] = {}
    messages = []
    for deck, indices, job, outcome in zip(decks, receptors_of_decks, jobs, outcomes, strict=True):
        messages += explained(outcome.messages, job.deck, setup.facility_ids)
        for target in deck.targets:
            plot = outcome.plots[deck.output(target.average)].for_average(target.average, weather.hours)
            value = plot.values[indices.index(maxima[target])] + target.offset
            values[target] = max(values.get(target, 0.0), float(value))  # where each year has a deck
    return Confirmation(values, outcomes[0].version if outcomes else None, merged(messages))
