"""AERMOD's values at a set of receptors, for each limit of some decks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from modelprep.assess.tiers.refined.contributions import all_with_violations
from modelprep.decks.aermod.plan import PlainDeck, Target
from modelprep.decks.aermod.setup import Setup
from modelprep.geometry.receptors.points import Receptors
from modelprep.run.dated_values import DatedValues, Selection
from modelprep.run.estimator import Estimator
from modelprep.run.pieces.shares import ShareRequest
from modelprep.run.pieces.superpose import Superposer
from postproc.averages.averager import Average

Statistics = Mapping[Target, DatedValues]
"""For each target, which is a limit in a deck, the values at some receptors in that limit's period and form."""

Fractions = Mapping[Target, Mapping[str, float]]
"""For each target, each source's fraction of the maximum, by the source's ID."""


def as_printed(value: float) -> float:
    """A value rounded to the six digits of AERMOD's plot files, so that every way of running gives the same number."""
    return float(f"{value:.5e}")


@dataclass(frozen=True, eq=False)
class Field:
    """The statistic of each target of some decks, at each of the setup's receptors."""

    setup: Setup
    decks: Sequence[PlainDeck]
    statistics: Statistics
    is_searched: bool = False
    """Whether AERMOD has looked between and beyond the receptors that were laid out."""
    checks: int = 0
    """How many of the last receptors served only as a check, and changed no outcome."""
    is_trial: bool = False
    """Whether it is of a change that is tried as a remedy."""

    @cached_property
    def network(self) -> Field:
        """The values at the receptors that are reported, and that go into the decks.

        The last ``checks`` receptors are left out: they were added only to look for a higher value, and changed no
        outcome.
        """
        if not self.checks:
            return self
        return self.only_at(slice(len(self.setup.receptors) - self.checks))

    def only_at(self, kept: Selection) -> Field:
        """The field at some of its receptors."""
        statistics = {target: statistic[kept] for target, statistic in self.statistics.items()}
        setup = replace(self.setup, receptors=self.setup.receptors[kept])
        return Field(setup, self.decks, statistics, self.is_searched)

    def extended(self, more: Receptors, at_more: Statistics) -> Field:
        """The field with more receptors, and the values at them, after its own."""
        joined = {target: self.statistics[target].followed_by(statistic) for target, statistic in at_more.items()}
        return Field(
            replace(self.setup, receptors=self.setup.receptors + more), self.decks, joined, is_trial=self.is_trial
        )

    @cached_property
    def maxima(self) -> dict[Target, int]:
        """The index of the receptor at which each target is highest."""
        return {target: int(statistic.values.argmax()) for target, statistic in self.statistics.items()}

    @cached_property
    def deck_of(self) -> dict[Target, PlainDeck]:
        """The deck that models each target, which is one limit of one pollutant."""
        return {target: deck for deck in self.decks for target in deck.targets}

    def highest(self, target: Target) -> float:
        """The highest µg/m³ at any receptor for one limit (``target``), at the deck's rates, to AERMOD's six digits."""
        return as_printed(self.statistics[target].values[self.maxima[target]])

    def concentration(self, target: Target) -> float:
        """A target's maximum in µg/m³, at the facility's rates and the limit's period, less the steady background."""
        return self.highest(target) * target.scale

    def fractions(self, superposer: Superposer | Estimator | None) -> Fractions:
        """For each limit, the fraction of its maximum that each source adds, by source ID: {"A": 0.7, "B": 0.3}.

        The ``superposer`` runs AERMOD to find them. Without one, they are empty unless the deck has only one source.
        """
        if superposer is None:
            return {
                target: dict.fromkeys(deck.rates, 1.0) if len(deck.rates) == 1 and not deck.hourly_background else {}
                for target, deck in self.deck_of.items()
            }
        requests = [
            ShareRequest(self.deck_of[target], target.average, self.setup.receptors[[index]])
            for target, index in self.maxima.items()
        ]
        return dict(zip(self.maxima, superposer.shares(self.setup, requests), strict=True))


def statistics_at(
    superposer: Superposer | Estimator, setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors
) -> Statistics:
    """AERMOD's µg/m³ at some receptors, for each limit that these decks answer, at the decks' rates.

    The ``superposer`` takes them from the results of earlier runs where it can, and runs AERMOD for the rest. A total
    with sources outside the project comes with its violations.
    """
    if not decks:
        return {}
    statistics = by_target(decks, superposer.statistics(setup, decks, receptors))
    return all_with_violations(superposer, setup, decks, receptors, statistics)


def by_target(decks: Sequence[PlainDeck], of_decks: Sequence[Mapping[Average, DatedValues]]) -> Statistics:
    """Each limit's µg/m³, from the averages that each of the decks would print."""
    return {
        target: by_average[target.average].shifted(target.offset)
        for deck, by_average in zip(decks, of_decks, strict=True)
        for target in deck.targets
    }
