"""What a changed facility's values follow from, or cannot exceed, given AERMOD's values for it as it was assessed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from modelprep.assess.tiers.refined.field import Field
from modelprep.decks.aermod.plan import PlainDeck, Target
from modelprep.decks.aermod.setup import Setup
from modelprep.run.dated_values import DatedValues
from modelprep.run.pieces.series import is_linear, run_at_their_rates
from postproc.averages.averager import Average

_SLACK = 1e-9
_NEVER_FALLS = ("arm2", "olm")  # more NOx from a source gives no less NO2, and no more than that NOx


def limit_key(target: Target) -> tuple[str, ...]:
    """The pollutant, period, kind, batch and scenario of a target's limit, which a change leaves as they are."""
    requirement = target.requirement
    return (
        requirement.pollutant.name,
        requirement.period,
        requirement.kind,
        requirement.batch_group,
        requirement.scenario,
    )


def has_other_sources(decks: Sequence[PlainDeck]) -> bool:
    """Whether any total of these decks has sources outside the project, so that its violations are tested."""
    return any(target.requirement.contribution_level for deck in decks for target in deck.targets)


class Base:
    """The facility as it was assessed, with which a changed one is compared."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self.targets = {limit_key(target): target for target in field.statistics}

    def rebuilt_sources(self, setup: Setup, deck: PlainDeck) -> list[str]:
        """The IDs of a deck's sources whose release, such as its height, is not that of the unchanged facility."""
        before = self.field.setup.by_id
        return [name for name in deck.rates if setup.by_id[name].parameters != before[name].parameters]

    def sources_to_run(self, setup: Setup, deck: PlainDeck) -> list[str]:
        """The IDs of the sources in a changed facility's deck that the assessment's hourly values do not serve.

        They serve a source whose rate alone changed, if its values are in proportion to its rate.
        """
        base_target = self.targets.get(limit_key(deck.targets[0]))
        old_g_s = self.field.deck_of[base_target].weights if base_target else {}
        rebuilt = self.rebuilt_sources(setup, deck)
        changed = {name for name, g_s in deck.weights.items() if g_s != old_g_s.get(name)}.union(rebuilt)
        if changed and not is_linear(setup, deck):  # with NO2 chemistry, a change to one source alters all
            return list(deck.rates)
        return [*rebuilt, *(name for name in run_at_their_rates(setup, deck) if name in changed)]

    def scaled(self, setup: Setup, decks: Sequence[PlainDeck]) -> Field | None:
        """A changed facility's values at every receptor with no new run, or None if they cannot be had so.

        They can where all of a deck's rates change by one factor and nothing else does: halving every rate halves the
        values that the unchanged facility gave.
        """
        if has_other_sources(decks):
            return None
        statistics = {}
        for deck in decks:
            for target in deck.targets:
                factors = self._rate_factors(deck, target)
                if not factors or max(factors) > min(factors) * (1 + _SLACK) or self.rebuilt_sources(setup, deck):
                    return None
                if not self._is_in_proportion(setup, deck, target):
                    return None
                statistics[target] = self._times(target, max(factors))
        return Field(setup, decks, statistics)

    def ceiling(
        self, setup: Setup, deck: PlainDeck, target: Target, run: Callable[[PlainDeck], DatedValues]
    ) -> DatedValues:
        """An upper bound on a changed facility's values for one limit (``target``), at each receptor; infinite if none.

        It is the unchanged facility's value times the largest factor on any source's rate: with one source cut to 0.5
        and another to 0.8, that is 0.8. Values that are not in proportion to the rates are only known not to rise with
        a cut. A source with a new release adds its own highest value, which ``run`` gives for a deck of one statistic.
        """
        unknown = DatedValues.undated(np.full(len(setup.receptors), np.inf))
        factors, rebuilt = self._rate_factors(deck, target), self.rebuilt_sources(setup, deck)
        if not factors or min(deck.weights.values()) < 0 or len(rebuilt) > len(deck.rates) / 3:
            return unknown
        if not (is_linear(setup, deck) or setup.facility.aermod.no2 in _NEVER_FALLS):
            return unknown
        if self._is_in_proportion(setup, deck, target):
            ceiling = self._times(target, max(factors))
        elif max(factors) <= 1 + _SLACK and target.offset <= self.targets[limit_key(target)].offset:
            ceiling = self._times(target, 1.0)
        else:
            return unknown
        if rebuilt:
            period = target.average.period
            highest = Average(period, 1, "highest_of_yearly_highs" if period == "annual" else "high")
            rates = {name: deck.rates[name] for name in rebuilt}
            own = run(PlainDeck(replace(deck.pollutant, criteria=None), rates, (highest,)))
            ceiling.values[:] += own.values + own.errors
        return ceiling

    def _times(self, target: Target, factor: float) -> DatedValues:
        """The most that the unchanged facility's values for a limit can be, times a factor."""
        before = self.field.statistics[self.targets[limit_key(target)]]
        return DatedValues((before.values + before.errors) * factor, before.dates.copy())

    def _rate_factors(self, deck: PlainDeck, target: Target) -> list[float]:
        """Each source's rate in a changed facility's deck ÷ its first rate; none if the limit or a source is new."""
        base_target = self.targets.get(limit_key(target))
        old_g_s, new_g_s = self.field.deck_of[base_target].weights if base_target else {}, deck.weights
        return [new_g_s[name] / g_s for name, g_s in old_g_s.items()] if old_g_s.keys() == new_g_s.keys() else []

    def _is_in_proportion(self, setup: Setup, deck: PlainDeck, target: Target) -> bool:
        """Whether a limit's values follow the factors on its rates.

        They do not once rates change in a deck with NO2 chemistry, a buoyant line, a background by the hour or
        secondary PM2.5.
        """
        base_target = self.targets[limit_key(target)]
        if self.field.deck_of[base_target].weights == deck.weights and target.offset == base_target.offset:
            return True
        return target.requirement.is_in_proportion and not run_at_their_rates(setup, deck)
