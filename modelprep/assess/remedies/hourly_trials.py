"""The hourly model again, for a facility with one thing changed. Its remedies are estimates, for AERMOD to confirm."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from modelprep.assess.judging import JudgedLimits, compare
from modelprep.assess.remedies.search import NotTried, remedies
from modelprep.assess.results import Remedy
from modelprep.assess.tiers.hourly.estimates import MARGIN, limit_key
from modelprep.assess.tiers.hourly.tier import bare_impacts, not_modeled
from modelprep.assess.tiers.refined.field import Field, statistics_at
from modelprep.assess.tiers.refined.search import climbed
from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.decks.aermod.doubts import Doubts
from modelprep.decks.aermod.plan import PlainDeck, Target, plan_decks
from modelprep.decks.aermod.setup import Setup
from modelprep.facility.model.facility import Facility
from modelprep.geometry.receptors.points import Receptors
from modelprep.methods.requirements import Requirements, find_requirements
from modelprep.methods.timing import emission_factors
from modelprep.run.estimator import Estimator
from modelprep.run.pieces.series import is_linear

Corrections = Mapping[tuple[str, ...], float]
"""By `limit_key`, AERMOD's value ÷ the hourly model's, where that is known."""

_SAME = 1.001  # a value that is higher by less is not worth a run
_WORST = 6  # receptors of each limit
_MOST_POLLUTANTS = 3  # the others get only cuts of their rates, which take little time


def hourly_remedies(
    estimator: Estimator,
    judged: JudgedLimits,
    pollutants: Sequence[str],
    sources: Sequence[SourceResult],
    base: Field,
    doubts: Doubts,
    corrections: Corrections,
) -> Iterator[Remedy]:
    """The changes that would clear each of some failing pollutants in the hourly model, the worst pollutant first.

    ``judged`` and ``base`` are the results for the unchanged facility, and ``sources`` the screen's.
    """
    ratios = {name: max(c.ratio for c in judged.deciding if c.pollutant == name) for name in pollutants}
    for place, pollutant in enumerate(sorted(pollutants, key=lambda name: -ratios[name])):
        may_rebuild = place < _MOST_POLLUTANTS or judged.facility.aermod.all_remedies
        trials = _HourlyTrials(estimator, base, doubts, corrections, may_rebuild=may_rebuild)
        for remedy in remedies(judged, sources, pollutant, trials.everywhere, trials.at_the_worst):
            yield replace(remedy, tier="hourly")


class _HourlyTrials:
    """Judges the changes that are tried for one pollutant. ``may_rebuild`` allows changes to the sources themselves."""

    def __init__(
        self, estimator: Estimator, base: Field, doubts: Doubts, corrections: Corrections, *, may_rebuild: bool
    ) -> None:
        self._estimator, self._base, self._doubts, self._corrections = estimator, base, doubts, corrections
        self._may_rebuild = may_rebuild
        self._base_targets = {limit_key(target.requirement): target for target in base.statistics}
        self._watched = base.setup.receptors[:0]  # where earlier trials had their highest values

    def at_the_worst(self, facility: Facility) -> JudgedLimits:
        """A changed facility judged only at the receptors that were highest so far: quick, and it can understate."""
        requirements, setup, decks = self._planned(facility)
        return self._judged(requirements, self._field(setup, decks, self._worst(decks)))

    def everywhere(self, facility: Facility) -> JudgedLimits:
        """A changed facility judged at every receptor that can hold a maximum, and then up to the top of that peak.

        A lower rate raises no value, so then only the receptors count that were high enough before.
        """
        requirements, setup, decks = self._planned(facility)
        field, before = self._field(setup, decks, self._worst(decks)), self._base.setup.by_id
        is_rebuilt = any(setup.by_id[name].parameters != before[name].parameters for d in decks for name in d.rates)
        may_be_higher = np.full(len(setup.receptors), is_rebuilt)
        for target, statistic in field.statistics.items():
            may_be_higher |= self._ceiling(setup, field.deck_of[target], target) > _SAME * statistic.values.max()
        model = partial(statistics_at, self._estimator, setup, decks)
        if len(more := setup.receptors[may_be_higher].distinct(field.setup.receptors)):
            field = field.extended(more, model(more))
        if is_rebuilt:
            field = climbed(field, model)
        self._watched += field.setup.receptors[list(field.maxima.values())]
        return self._judged(requirements, field)

    def _ceiling(self, setup: Setup, deck: PlainDeck, target: Target) -> NDArray[np.float64] | float:
        """The most that a limit's value can be at each receptor, after a change of rates or hours; or infinity."""
        was, before = self._base_targets.get(limit_key(target.requirement)), self._base.setup.by_id
        if was is None or target.requirement.neighbours:
            return math.inf
        old_g_s = self._base.deck_of[was].weights
        for name in deck.rates:
            if name not in old_g_s or emission_factors(setup.by_id[name].source) != emission_factors(
                before[name].source
            ):
                return math.inf
        factor = max(g_s / old_g_s[name] for name, g_s in deck.weights.items())
        in_proportion = target.requirement.is_in_proportion and is_linear(setup, deck)
        return self._base.statistics[was].values * (factor if in_proportion else max(factor, 1.0))

    def _planned(self, facility: Facility) -> tuple[Requirements, Setup, Sequence[PlainDeck]]:
        """A changed facility's limits, its sources and receptors, and the decks that answer those limits."""
        requirements, setup = find_requirements(facility), self._base.setup.changed(facility)
        decks = [deck for deck in plan_decks(facility, requirements, setup.by_id, setup.weather) if deck.targets]
        if lacking := not_modeled(self._estimator, setup, decks):
            raise NotTried(f"the hourly model cannot take {', '.join(lacking)}.")
        if setup.sources != self._base.setup.sources and not self._may_rebuild:
            raise NotTried("it would take long for so many pollutants. Set all_remedies = true under [aermod].")
        return requirements, setup, decks

    def _worst(self, decks: Sequence[PlainDeck]) -> Receptors:
        """The few receptors at which the unchanged facility, or an earlier change, was highest for these decks."""
        keys = {limit_key(target.requirement) for deck in decks for target in deck.targets}
        values = (self._base.statistics[target].values for key, target in self._base_targets.items() if key in keys)
        rows = {int(row) for of_limit in values for row in np.argsort(-of_limit, kind="stable")[:_WORST]}
        return (self._base.setup.receptors[sorted(rows or {0})] + self._watched).distinct()

    def _field(self, setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors) -> Field:
        return Field(
            replace(setup, receptors=receptors), decks, statistics_at(self._estimator, setup, decks, receptors)
        )

    def _judged(self, requirements: Requirements, field: Field) -> JudgedLimits:
        """A changed facility's highest values, corrected to AERMOD's and raised by the `MARGIN`, against its limits."""
        needs_shares = field.setup.sources == self._base.setup.sources  # only the search for a lower rate does
        fractions = field.fractions(self._estimator if needs_shares else None)
        maxima = {}
        for requirement, impact in bare_impacts(field, requirements.items, self._doubts, fractions).items():
            factor, over = MARGIN * self._corrections.get(limit_key(requirement), 1.0), impact.violations
            maxima[requirement] = replace(
                impact,
                concentration=factor * impact.concentration,
                shares={source: factor * share for source, share in impact.shares.items()},
                violations=over and replace(over, highest_project=MARGIN * over.highest_project),
            )
        return JudgedLimits(field.setup.facility, requirements, tuple(compare(maxima, "refined")))
