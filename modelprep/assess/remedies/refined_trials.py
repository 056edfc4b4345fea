"""The refined tier again, for a facility with one thing changed, from the pieces at hand and few new runs.

Work is counted as sources × receptors × hours. A trial is a changed facility; the base is the facility as assessed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from modelprep.assess.judging import JudgedLimits, compare
from modelprep.assess.remedies.search import NotTried, remedies
from modelprep.assess.results import Remedy
from modelprep.assess.tiers.refined.field import Field, Fractions, Statistics, statistics_at
from modelprep.assess.tiers.refined.maxima import impacts
from modelprep.assess.tiers.refined.search import climbed, searched
from modelprep.assess.tiers.refined.tier import RefinedFindings
from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.decks.aermod.plan import PlainDeck, Target, plan_decks
from modelprep.decks.aermod.setup import Setup
from modelprep.facility.model.facility import Facility
from modelprep.geometry.receptors.points import Receptors
from modelprep.methods.requirements import Requirements, find_requirements
from modelprep.run.dated_values import DatedValues, ValuesWithViolations
from modelprep.run.pieces.series import OVERHEAD, is_linear, run_at_their_rates, weather_of
from modelprep.run.pieces.superpose import Superposer
from postproc.verdict.coverage import Coverage

LEAST_ALLOWANCE = 1e7
"""The work that remedies may always take; beyond it, a third of the assessment's own."""

_WORST = 4  # receptors of each limit, in a search
_PROOFS_A_SEARCH = 2  # what a search usually costs, in runs of one source at every receptor
_SLACK = 1e-9
_MARGIN = 1.001  # the search after the change is made may end a little nearer to the top of a peak
_SHARE_MARGIN = 1.05  # a share in a violation jumps between receptors, so a later search may find a higher one
_MAY_HIDE_A_PEAK = 0.5  # of the maximum: the search for peaks needs true values above this, not ceilings


def refined_remedies(
    judged: JudgedLimits, sources: Sequence[SourceResult], refined: RefinedFindings
) -> Iterator[Remedy]:
    """The changes that would clear each pollutant that fails in AERMOD, the worst pollutant first.

    ``sources`` are the screen's results, and ``refined`` AERMOD's. Trying a change may take more runs, whose work is
    counted as sources × receptors × hours. About a third of the assessment's own is allowed, and at least
    `LEAST_ALLOWANCE`. After that, a change that needs new runs is not tried, unless ``all_remedies`` is set.
    """
    setup, decks = refined.field.setup, refined.field.decks
    ratios: dict[str, float] = {}
    for c in judged.deciding:
        if c.tier == "refined":
            ratios[c.pollutant] = max(ratios.get(c.pollutant, c.ratio), c.ratio)
    work_of_a_source = len(setup.receptors) * len(weather_of(setup).hours)
    allowance = max(LEAST_ALLOWANCE, _count_sources(decks) * work_of_a_source / 3)
    ran_here = bool(refined.refinement.confirmed)
    pieces_kept = bool(refined.superposer and ran_here and refined.superposer.fits(setup, decks, len(setup.receptors)))
    spent = 0.0
    for pollutant in sorted((name for name in judged.failing if name in ratios), key=lambda name: -ratios[name]):
        affordable = not spent or spent + _PROOFS_A_SEARCH * work_of_a_source <= allowance
        trials = _AermodTrials(refined, pieces_kept, may_run=judged.facility.aermod.all_remedies or affordable)
        yield from remedies(judged, sources, pollutant, trials.everywhere, trials.at_the_worst)
        spent += trials.work


def _count_sources(decks: Iterable[PlainDeck]) -> int:
    """How many different sources these decks model between them."""
    return len({source_id for deck in decks for source_id in deck.rates})


def _has_other_sources(decks: Iterable[PlainDeck]) -> bool:
    """Whether any total of these decks has sources outside the project, so that its violations are tested."""
    return any(target.requirement.contribution_level for deck in decks for target in deck.targets)


def _limit_key(target: Target) -> tuple[str, ...]:
    """The pollutant, period, kind, batch and scenario of a target's limit, which a change leaves as they are."""
    requirement = target.requirement
    return (
        requirement.pollutant.name,
        requirement.period,
        requirement.kind,
        requirement.batch_group,
        requirement.scenario,
    )


def _highest_receptors(statistics: Iterable[DatedValues]) -> NDArray[np.intp]:
    """The sorted indices of the four highest receptors of each statistic, such as an annual mean, without repeats.

    A total with other sources adds the four at which the project's share in a violation is highest.
    """
    ranked = []
    for statistic in statistics:
        ranked.append(statistic.values)
        if isinstance(statistic, ValuesWithViolations):
            ranked.append(statistic.violations["part"])
    return np.unique([np.argsort(-values, kind="stable")[:_WORST] for values in ranked])


class _AermodTrials:
    """Judges the changes that are tried for one pollutant, and counts the ``work`` that they take.

    ``pieces_kept`` says that unchanged sources need not be run again, and ``may_run`` that changed ones may be.
    """

    def __init__(self, refined: RefinedFindings, pieces_kept: bool, *, may_run: bool) -> None:
        self._refined, self._pieces_kept, self._may_run = refined, pieces_kept, may_run
        self._base, self._superposer = refined.field, refined.superposer
        self._base_targets = {_limit_key(target): target for target in self._base.statistics}
        self._watched = self._base.setup.receptors[:0]  # where earlier trials had their highest values
        self.work = 0.0

    def at_the_worst(self, facility: Facility) -> JudgedLimits:
        """A changed facility judged only at the receptors that were highest so far: quick, and it can understate."""
        requirements, setup, decks = self._planned(facility)
        if scaled := self._scaled_field(setup, decks):
            return self._judged(requirements, scaled, self._base_fractions(scaled), everywhere=False)
        field = self._field_at_the_worst(setup, decks)
        return self._judged(requirements, field, self._fractions(field), everywhere=False)

    def everywhere(self, facility: Facility) -> JudgedLimits:
        """A changed facility judged at every receptor, and between and beyond them as in an assessment."""
        requirements, setup, decks = self._planned(facility)
        model = partial(self._at_new_receptors, setup, decks)
        scaled = self._scaled_field(setup, decks)
        if not scaled and self._base.setup.knows_the_ground:  # a change often moves its peak, which is soon found
            nearby = climbed(self._field_at_the_worst(setup, decks), model)
            self._watch(nearby)
            trial = self._judged(requirements, nearby, self._fractions(nearby), everywhere=False)
            if trial.failing:
                return trial
        field = scaled or self._field_run_again(setup, decks)
        if _has_other_sources(decks) and not any(self._rebuilt_sources(setup, deck) for deck in decks):
            field = climbed(field, model)  # with lower rates, the violations lie within those that were searched
        elif self._superposer:
            field = replace(searched(field, model), checks=0)
        self._watch(field)
        fractions = self._base_fractions(field) if scaled else self._fractions(field)
        return self._judged(requirements, field, fractions, everywhere=True)

    def _planned(self, facility: Facility) -> tuple[Requirements, Setup, Sequence[PlainDeck]]:
        """What AERMOD needs for a changed facility: its limits, its sources and receptors, and its decks.

        The receptors are those of the facility as it was assessed. A deck that answers no limit is left out.
        """
        requirements, setup = find_requirements(facility), self._base.setup.changed(facility)
        decks = plan_decks(facility, requirements, setup.by_id, setup.weather)
        return requirements, setup, [deck for deck in decks if deck.targets]

    def _watch(self, field: Field) -> None:
        """Remember the receptors at which these results are highest, so that later changes are checked there too."""
        self._watched += field.setup.receptors[_highest_receptors(field.statistics.values())]

    def _worst_of_base(self, decks: Sequence[PlainDeck]) -> NDArray[np.intp]:
        """The indices of the few receptors where the unchanged facility was highest, for each limit of these decks."""
        keys = {_limit_key(target) for deck in decks for target in deck.targets}
        statistics = self._base.statistics.items()
        return _highest_receptors(statistic for target, statistic in statistics if _limit_key(target) in keys)

    def _field_at_the_worst(self, setup: Setup, decks: Sequence[PlainDeck]) -> Field:
        """A changed facility's values at a few receptors: where the unchanged one or an earlier change was highest."""
        receptors = (setup.receptors[self._worst_of_base(decks)] + self._watched).distinct()
        return Field(replace(setup, receptors=receptors), decks, self._at_known_receptors(setup, decks, receptors))

    def _field_run_again(self, setup: Setup, decks: Sequence[PlainDeck]) -> Field:
        """A changed facility's values at every receptor, with AERMOD run only where they could matter.

        Each receptor starts at an upper bound, which is infinite unless only rates changed. The receptors that were
        highest before are run first. Then any whose bound is over half of the highest true value is run, until none is
        left. The others keep their bounds. A share in a violation has no such bound, so for that all are run.
        """
        if _has_other_sources(decks):
            return Field(setup, decks, self._at_known_receptors(setup, decks, setup.receptors))
        statistics = {target: self._ceiling(setup, deck, target) for deck in decks for target in deck.targets}
        to_run, is_run = self._worst_of_base(decks), np.zeros(len(self._base.setup.receptors), bool)
        while len(to_run):
            is_run[to_run] = True
            for target, statistic in self._at_known_receptors(setup, decks, setup.receptors[to_run]).items():
                statistics[target][to_run] = statistic
            is_high = [s.values > _MAY_HIDE_A_PEAK * s.values[is_run].max() for s in statistics.values()]
            to_run = np.flatnonzero(np.any(is_high, axis=0) & ~is_run)
            if len(to_run) > len(is_run) / 2:
                to_run = np.arange(len(is_run))  # whole blocks are found again later
        return Field(setup, decks, statistics)

    def _scaled_field(self, setup: Setup, decks: Sequence[PlainDeck]) -> Field | None:
        """A changed facility's values at every receptor with no new run, or None if they cannot be had so.

        They can where all of a deck's rates change by one factor and nothing else does: halving every rate halves the
        values that the unchanged facility gave.
        """
        if _has_other_sources(decks):
            return None
        statistics = {}
        for deck in decks:
            for target in deck.targets:
                factors = self._rate_factors(setup, deck, target)
                if not factors or max(factors) > min(factors) * (1 + _SLACK):
                    return None
                statistics[target] = self._ceiling(setup, deck, target)
        return Field(setup, decks, statistics)

    def _ceiling(self, setup: Setup, deck: PlainDeck, target: Target) -> DatedValues:
        """An upper bound on a changed facility's values for one limit (``target``), at each receptor.

        It is the unchanged facility's value times the largest factor on any source's rate: with one source cut to 0.5
        and another to 0.8, that is 0.8. It is infinite where the change is more than one of rates.
        """
        factors = self._rate_factors(setup, deck, target)
        if factors is None:
            return DatedValues.undated(np.full(len(setup.receptors), np.inf))
        base = self._base.statistics[self._base_targets[_limit_key(target)]]
        return DatedValues(base.values * max(factors), base.dates.copy())

    def _rate_factors(self, setup: Setup, deck: PlainDeck, target: Target) -> list[float] | None:
        """Each source's rate in a changed facility's deck ÷ its rate as first assessed, for one limit (``target``).

        It is None where concentrations would not follow those factors: the limit or the set of sources is new, a
        release has changed, or rates have changed in a deck with NO2 chemistry, a buoyant line, a background by
        the hour or secondary PM2.5.
        """
        base_target = self._base_targets.get(_limit_key(target))
        if base_target is None or self._rebuilt_sources(setup, deck):
            return None
        old_g_s, new_g_s = self._base.deck_of[base_target].weights, deck.weights
        if old_g_s.keys() != new_g_s.keys() or (old_g_s != new_g_s and run_at_their_rates(setup, deck)):
            return None
        if not target.requirement.is_in_proportion and (old_g_s != new_g_s or target.offset != base_target.offset):
            return None
        return [new_g_s[source_id] / g_s for source_id, g_s in old_g_s.items()]

    def _rebuilt_sources(self, setup: Setup, deck: PlainDeck) -> list[str]:
        """The IDs of a deck's sources whose release, such as its height, is not that of the unchanged facility."""
        base = self._base.setup
        return [name for name in deck.rates if setup.by_id[name].parameters != base.by_id[name].parameters]

    def _sources_to_run(self, setup: Setup, deck: PlainDeck) -> list[str]:
        """The IDs of the sources in a changed facility's deck that AERMOD has to run again.

        The hourly values that were kept from the assessment serve a source whose rate alone changed, if its values are
        in proportion to its rate. If none were kept, every source is run.
        """
        if not self._pieces_kept:
            return list(deck.rates)
        base_target = self._base_targets.get(_limit_key(deck.targets[0]))
        old_g_s = self._base.deck_of[base_target].weights if base_target else {}
        rebuilt = self._rebuilt_sources(setup, deck)
        changed = {name for name, g_s in deck.weights.items() if g_s != old_g_s.get(name)}.union(rebuilt)
        if changed and not is_linear(setup, deck):  # with NO2 chemistry, a change to one source alters all
            return list(deck.rates)
        return [*rebuilt, *(name for name in run_at_their_rates(setup, deck) if name in changed)]

    def _at_known_receptors(self, setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors) -> Statistics:
        """A changed facility's values for each limit, at receptors that were run before.

        Only the changed sources need AERMOD, and their sources × receptors × hours are added to ``work``. It raises
        `NotTried` if such runs are not allowed.
        """
        superposer = self._require_aermod()
        to_run = {name for deck in decks for name in self._sources_to_run(setup, deck)}
        if to_run:
            if not self._may_run:
                raise NotTried("it needs more runs of AERMOD. Set all_remedies = true under [aermod].")
            self.work += (len(to_run) * len(receptors) + OVERHEAD) * len(weather_of(setup).hours)
        return statistics_at(superposer, setup, decks, receptors)

    def _at_new_receptors(self, setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors) -> Statistics:
        """A changed facility's values for each limit at new receptors. Every source is run, and adds to ``work``."""
        self.work += _count_sources(decks) * len(receptors) * len(weather_of(setup).hours)
        return statistics_at(self._require_aermod(), setup, decks, receptors)

    def _require_aermod(self) -> Superposer:
        """The superposer that runs AERMOD; `NotTried` if the user named no AERMOD."""
        if self._superposer is None:
            raise NotTried("it needs more runs of AERMOD. Name the program with --aermod.")
        return self._superposer

    def _base_fractions(self, field: Field) -> Fractions:
        """For each limit of a field, each source's fraction of the maximum as it was in the unchanged facility.

        Scaling all rates alike leaves those fractions as they are.
        """
        return {target: self._refined.fractions[self._base_targets[_limit_key(target)]] for target in field.statistics}

    def _fractions(self, field: Field) -> Fractions:
        """For each limit of a changed facility, each source's fraction of the maximum.

        Only the search for a lower rate needs them. So after a change of release they are not worked out, and are empty
        unless there is only one source.
        """
        same_releases = field.setup.sources == self._base.setup.sources
        return field.fractions(self._superposer if same_releases else None)

    def _judged(
        self, requirements: Requirements, field: Field, fractions: Fractions, *, everywhere: bool
    ) -> JudgedLimits:
        """A changed facility's highest values in ``field``, set against its limits.

        Where AERMOD is at hand they are first raised by 0.1%, since a later assessment may come nearer to the top of a
        peak. ``everywhere`` says that the field has all the receptors: then `NotTried` is raised if those may miss a
        higher value. Otherwise such doubts are dropped.
        """
        maxima = impacts(field, requirements.items, self._refined.doubts, fractions)
        margin = _MARGIN if self._superposer else 1.0
        for requirement, impact in maxima.items():
            over = impact.violations and replace(
                impact.violations, highest_project=impact.violations.highest_project * _SHARE_MARGIN
            )
            maxima[requirement] = replace(impact, concentration=impact.concentration * margin, violations=over)
            if not everywhere:  # a few receptors are all on their own edge
                maxima[requirement] = replace(maxima[requirement], gaps=(), coverage=Coverage())
            elif impact.coverage.receptor_gaps:
                raise NotTried(f"the receptors are too few. {impact.coverage.receptor_gaps[0]}")
        return JudgedLimits(field.setup.facility, requirements, tuple(compare(maxima, "refined")))
