"""A draft: the hourly model searches the receptors, and AERMOD is run only at those that can hold a maximum."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from modelprep.assess.tiers.hourly.candidates import TOLERANCE, Mask, TwoModels
from modelprep.assess.tiers.hourly.estimates import Draft
from modelprep.assess.tiers.hourly.tier import not_modeled
from modelprep.assess.tiers.refined.contributions import threshold
from modelprep.assess.tiers.refined.field import Field, Statistics, statistics_at
from modelprep.assess.tiers.refined.search import at_stated_receptors_if_failing, passes_reached, searched
from modelprep.decks.aermod.plan import PlainDeck
from modelprep.decks.aermod.setup import Setup
from modelprep.geometry.receptors.industrial import on_industrial_land
from modelprep.geometry.receptors.points import Receptors
from modelprep.geometry.receptors.search import Lookout
from modelprep.run.estimator import Estimator, places_of
from modelprep.run.pieces.superpose import Superposer

_MARGIN, _MARGIN_IN_WAKES = 1.02, 1.10  # how far above the hourly model AERMOD may be, near a maximum
_OF_TABLES = 1.2  # and how much farther away from one, where the model's values are from tables
_MOST_SEARCHES = 8


class _KeptValues:
    """A model's values, each receptor's worked out once."""

    def __init__(self, model: Callable[[Receptors], Statistics]) -> None:
        self._model = model
        self._rows: dict[tuple[float, ...], int] = {}
        self._statistics: Statistics = {}
        self._count = 0

    def has(self, receptors: Receptors) -> Mask:
        return np.array([place in self._rows for place in places_of(receptors)], bool)

    def at(self, receptors: Receptors) -> Statistics:
        """The values at some receptors, of which there must be at least one."""
        if len(new := receptors[~self.has(receptors)]):
            more = self._model(new)
            self._statistics = {t: self._statistics[t].followed_by(s) if self._count else s for t, s in more.items()}
            self._rows |= {place: self._count + row for row, place in enumerate(places_of(new))}
            self._count += len(new)
        rows = np.array([self._rows[place] for place in places_of(receptors)], np.intp)
        return {target: statistic[rows] for target, statistic in self._statistics.items()}


@dataclass
class _Models:
    """The values of the decks that the hourly model can take, by both models, and AERMOD's of the ``others``."""

    estimated: _KeptValues
    aermod: _KeptValues
    others: _KeptValues

    def best_known(self, receptors: Receptors) -> Statistics:
        """The values at some receptors: AERMOD's where it has run, and the hourly model's elsewhere."""
        statistics, is_run = self.estimated.at(receptors), self.aermod.has(receptors)
        if is_run.any():
            rows = np.where(is_run, len(receptors) + np.cumsum(is_run) - 1, np.arange(len(receptors)))
            run = self.aermod.at(receptors[is_run])
            statistics = {target: statistic.followed_by(run[target])[rows] for target, statistic in statistics.items()}
        return {**statistics, **self.others.at(receptors)}


class Drafter:
    """Stands in for the refined tier's search of every receptor. ``record`` then says what was run."""

    def __init__(self, estimator: Estimator) -> None:
        self._estimator = estimator
        self._rounds = 0
        self.record = Draft(0, 0, 0, {})

    def search(self, superposer: Superposer, setup: Setup, decks: Sequence[PlainDeck]) -> Field:
        """The decks' values at the receptors that a full search would have: AERMOD's wherever they can be highest.

        The search is made on the best values known, and AERMOD is run at its candidates. If that moves a maximum, the
        search is made again.
        """
        lacking = not_modeled(self._estimator, setup, decks)
        drafted = [deck for deck in decks if deck.pollutant.name not in lacking]
        others = [deck for deck in decks if deck.pollutant.name in lacking]
        models = _Models(
            estimated=_KeptValues(partial(statistics_at, self._estimator, setup, drafted)),
            aermod=_KeptValues(partial(statistics_at, superposer, setup, drafted)),
            others=_KeptValues(partial(statistics_at, superposer, setup, others)),
        )
        for _ in range(_MOST_SEARCHES):
            found = searched(Field(setup, decks, models.best_known(setup.receptors)), models.best_known)
            field = self._with_candidates_run(found, models)
            if _stands(found, field):
                break
        else:  # the two models lead the search to ever new places, so AERMOD alone takes it over
            models.estimated = models.aermod
            field = searched(Field(setup, decks, models.best_known(setup.receptors)), models.best_known)
        receptors = field.setup.receptors
        run = int(models.aermod.has(receptors).sum()) if drafted else len(receptors)
        self.record = Draft(len(receptors), run, self._rounds, lacking)
        return at_stated_receptors_if_failing(field)

    def picked(self, setup: Setup, decks: Sequence[PlainDeck]) -> Receptors:
        """Those of a setup's receptors that can hold the highest value of any of some further decks."""
        if not_modeled(self._estimator, setup, decks):
            return setup.receptors
        picked = np.zeros(len(setup.receptors), bool)
        for deck, statistics in zip(decks, self._estimator.statistics(setup, decks, setup.receptors), strict=True):
            for statistic in statistics.values():
                picked |= _margin(setup, deck) * statistic.values >= statistic.values.max()
        return setup.receptors[picked]

    def _with_candidates_run(self, field: Field, models: _Models) -> Field:
        """The field after AERMOD has been run at ever more of its receptors, until no other can hold a maximum."""
        receptors, areas = field.setup.receptors, _areas(field)
        points, estimates = np.c_[receptors.x, receptors.y], models.estimated.at(receptors)
        shapes = [model.source.footprint for model in field.setup.sources if model.source.footprint]
        reach = Lookout(None, shapes, receptors).distances(points) if estimates else np.zeros(0)
        while True:
            is_run, known = models.aermod.has(receptors), models.best_known(receptors)
            wanted = np.zeros(len(receptors), bool)
            for target, estimate in estimates.items():
                margin = _margin(field.setup, field.deck_of[target])
                both = TwoModels(points, reach, estimate.values, known[target].values, is_run, margin)
                wanted |= np.any([receptors.is_named_place, *map(both.candidates, areas)], axis=0)
                if target.requirement.contribution_level:
                    least = threshold(target)
                    wanted |= _OF_TABLES * both.margin(least) * abs(estimate.values) >= least
            if not (wanted & ~is_run).any():
                return replace(field, statistics=known)
            models.aermod.at(receptors[wanted & ~is_run])
            self._rounds += 1


def _stands(searched_field: Field, run: Field) -> bool:
    """Whether a search would have gone much the same way on the values that AERMOD has since given, in ``run``.

    Each maximum must be where it was thought, and call for as close a search. Outcomes decide whether check receptors
    are reported, and violations where the search goes, so with either of those no value may have changed.
    """
    for target, before in searched_field.statistics.items():
        after = run.statistics[target].values
        if searched_field.checks or target.requirement.contribution_level:
            if not np.array_equal(before.values, after):
                return False
        elif after.max() - after[before.values.argmax()] > (TOLERANCE - 1) * abs(after.max()):
            return False
    return passes_reached(searched_field) == passes_reached(run)


def _margin(setup: Setup, deck: PlainDeck) -> float:
    """The factor by which AERMOD may be above the hourly model at one receptor, before it is known to be more."""
    has_wakes = any(any(setup.by_id[name].downwash.get("BUILDHGT", ())) for name in deck.rates)
    return _MARGIN_IN_WAKES if has_wakes else _MARGIN


def _areas(field: Field) -> list[Mask]:
    """The sets of receptors whose maxima are reported: all, all but the checks, the user's; each also off industry."""
    receptors = field.setup.receptors
    reported = np.arange(len(receptors)) < len(receptors) - field.checks
    areas, is_open = [np.ones(len(receptors), bool), reported], ~on_industrial_land(field.setup.facility, receptors)
    if field.setup.facility.receptors.points:
        areas.append(receptors.are_the_users)
    distinct = {area.tobytes(): area for area in (*areas, *(area & is_open for area in areas[1:]))}
    return [area for area in distinct.values() if area.any()]
