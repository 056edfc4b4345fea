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
from modelprep.assess.remedies.ceilings import Base, has_other_sources, limit_key
from modelprep.assess.remedies.search import NotTried, remedies
from modelprep.assess.results import Remedy
from modelprep.assess.tiers.refined.field import Field, Fractions, Statistics
from modelprep.assess.tiers.refined.maxima import impacts
from modelprep.assess.tiers.refined.search import climbed, searched
from modelprep.assess.tiers.refined.settling import settled_at
from modelprep.assess.tiers.refined.tier import RefinedFindings
from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.decks.aermod.plan import PlainDeck, plan_decks
from modelprep.decks.aermod.setup import Setup
from modelprep.facility.model.facility import Facility
from modelprep.geometry.receptors.points import Receptors
from modelprep.methods.requirements import Requirements, find_requirements
from modelprep.run.dated_values import DatedValues, ValuesWithViolations
from modelprep.run.pieces.series import OVERHEAD, is_linear, weather_of
from modelprep.run.pieces.superpose import Superposer
from postproc.verdict.coverage import Coverage

LEAST_ALLOWANCE = 1e7
"""The work that remedies may always take; beyond it, a third of the assessment's own."""

_WORST = 4  # receptors of each limit, in a search
_PROOFS_A_SEARCH = 2  # what a search usually costs, in runs of one source at every receptor
_SAMPLE = 60  # receptors, at which a change that needs new runs is tried before it is proved at all of them
_NEIGHBOURS = 12  # receptors around each maximum of that sample, in each step towards its peak
_MOSTLY = 0.9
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
    spent = 0.0
    for pollutant in sorted((name for name in judged.failing if name in ratios), key=lambda name: -ratios[name]):
        affordable = not spent or spent + _PROOFS_A_SEARCH * work_of_a_source <= allowance
        trials = _AermodTrials(refined, pollutant, may_run=judged.facility.aermod.all_remedies or affordable)
        yield from remedies(judged, sources, pollutant, trials.everywhere, trials.at_the_worst)
        spent += trials.work


def _count_sources(decks: Iterable[PlainDeck]) -> int:
    """How many different sources these decks model between them."""
    return len({source_id for deck in decks for source_id in deck.rates})


def _highest_receptors(statistics: Iterable[DatedValues], count: int = _WORST) -> NDArray[np.intp]:
    """The sorted indices of the few highest receptors of each statistic, such as an annual mean, without repeats.

    A total with other sources adds as many at which the project's share in a violation is highest.
    """
    ranked = []
    for statistic in statistics:
        ranked.append(statistic.values)
        if isinstance(statistic, ValuesWithViolations):
            ranked.append(statistic.violations["part"])
    return np.unique([np.argsort(-values, kind="stable")[:count] for values in ranked])


def _nearest(receptors: Receptors, centres: Receptors, count: int) -> Receptors:
    """The ``count`` receptors nearest to each of the ``centres``, without repeats."""
    metres = np.hypot(receptors.x - centres.x[:, None], receptors.y - centres.y[:, None])
    return receptors[np.unique(np.argsort(metres, axis=1, kind="stable")[:, :count])]


class _AermodTrials:
    """Judges the changes that are tried for one pollutant, and counts the ``work`` that they take.

    ``may_run`` says that changed sources may be run again.
    """

    def __init__(self, refined: RefinedFindings, pollutant: str, *, may_run: bool) -> None:
        self._refined, self._may_run = refined, may_run
        self._base, self._superposer = Base(refined.field), refined.superposer
        setup = refined.field.setup
        decks = [deck for deck in refined.field.decks if deck.pollutant.name == pollutant and is_linear(setup, deck)]
        self._pieces_kept = bool(self._superposer and decks and self._superposer.share_kept(setup, decks) >= _MOSTLY)
        self._watched = setup.receptors[:0]  # where earlier trials had their highest values
        self._added = setup.receptors[:0]  # by the searches of earlier trials
        self.work = 0.0

    def at_the_worst(self, facility: Facility) -> JudgedLimits:
        """A changed facility judged only at the receptors that were highest so far: quick, and it can understate."""
        requirements, setup, decks = self._planned(facility)
        if scaled := self._base.scaled(setup, decks):
            return self._judged(requirements, scaled, self._base_fractions(scaled), everywhere=False)
        field = self._field_at(setup, decks, self._worst_receptors(decks))
        return self._judged(requirements, field, self._fractions(field), everywhere=False)

    def everywhere(self, facility: Facility) -> JudgedLimits:
        """A changed facility judged at every receptor, and between and beyond them as in an assessment.

        A failure is returned as soon as it is seen, at however few receptors: it needs no more proof.
        """
        requirements, setup, decks = self._planned(facility)
        field = scaled = self._base.scaled(setup, decks)
        if field is None:
            for field in self._ever_wider(setup, decks):
                self._watch(field)
                if self._judged(requirements, field, field.fractions(None), everywhere=False).failing:
                    return self._judged(requirements, field, self._fractions(field), everywhere=False)
        assert field is not None
        model = partial(self._at_new_receptors, setup, decks, field.statistics)
        if has_other_sources(decks) and not any(self._base.rebuilt_sources(setup, deck) for deck in decks):
            field = climbed(field, model)  # with lower rates, the violations lie within those that were searched
        elif self._superposer:
            field = replace(searched(replace(field, is_trial=True), model), checks=0)
        self._watch(field)
        fractions = self._base_fractions(field) if scaled else self._fractions(field)
        return self._judged(requirements, field, fractions, everywhere=True)

    def _ever_wider(self, setup: Setup, decks: Sequence[PlainDeck]) -> Iterator[Field]:
        """Yield a changed facility's values at more and more receptors, and last at all that have been run so far.

        A change often moves its peak. Where it needs new runs, that peak is first sought at a sample of the receptors.
        """
        known = setup.receptors + self._added
        needs_runs = has_other_sources(decks) or any(self._sources_to_run(setup, deck) for deck in decks)
        if needs_runs and len(known) > 2 * _SAMPLE:
            field = self._field_at(setup, decks, (self._worst_receptors(decks) + known[:: len(known) // _SAMPLE]))
            while True:
                peaks = field.setup.receptors[_highest_receptors(field.statistics.values(), 1)]
                if not len(more := _nearest(known, peaks, _NEIGHBOURS).not_among(field.setup.receptors)):
                    break
                field = field.extended(more, self._at_known_receptors(setup, decks, more))
            yield field
            if setup.knows_the_ground:
                yield climbed(field, partial(self._at_new_receptors, setup, decks, field.statistics))
        if self._pieces_kept or has_other_sources(decks):
            yield self._field_at(setup, decks, setup.receptors + self._added)
            return
        field = self._field_under_ceilings(setup, decks)
        yield field.extended(self._added, self._at_known_receptors(setup, decks, self._added)) if self._added else field

    def _planned(self, facility: Facility) -> tuple[Requirements, Setup, Sequence[PlainDeck]]:
        """What AERMOD needs for a changed facility: its limits, its sources and receptors, and its decks.

        The receptors are those of the facility as it was assessed. A deck that answers no limit is left out.
        """
        requirements, setup = find_requirements(facility), self._base.field.setup.changed(facility)
        decks = plan_decks(facility, requirements, setup.by_id, setup.weather)
        return requirements, setup, [deck for deck in decks if deck.targets]

    def _watch(self, field: Field) -> None:
        """Remember the receptors that a trial has added, and those where it is highest, for the trials to come."""
        unnamed = field.setup.receptors[field.setup.receptors.name == ""]
        self._added += unnamed.distinct(self._base.field.setup.receptors + self._added)
        self._watched += field.setup.receptors[_highest_receptors(field.statistics.values())]

    def _worst_of_base(self, decks: Sequence[PlainDeck]) -> NDArray[np.intp]:
        """The indices of the few receptors where the unchanged facility was highest, for each limit of these decks."""
        keys = {limit_key(target) for deck in decks for target in deck.targets}
        statistics = self._base.field.statistics.items()
        return _highest_receptors(statistic for target, statistic in statistics if limit_key(target) in keys)

    def _worst_receptors(self, decks: Sequence[PlainDeck]) -> Receptors:
        """The few receptors where the unchanged facility or an earlier change was highest."""
        return self._base.field.setup.receptors[self._worst_of_base(decks)] + self._watched

    def _field_at(self, setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors) -> Field:
        """A changed facility's values at some receptors that were run before, without repeats."""
        receptors = receptors.distinct()
        return Field(replace(setup, receptors=receptors), decks, self._at_known_receptors(setup, decks, receptors))

    def _field_under_ceilings(self, setup: Setup, decks: Sequence[PlainDeck]) -> Field:
        """A changed facility's values at every receptor, with AERMOD run only where they could matter.

        It is for decks whose sources all have to be run again. Each receptor starts at an upper bound, which may be
        infinite. The receptors that were highest before are run first. Then any whose bound is over half of the highest
        true value is run, until none is left. The others keep their bounds.
        """

        def run_everywhere(deck: PlainDeck) -> DatedValues:
            self._count_runs(setup, len(deck.rates), len(setup.receptors))
            return self._require_aermod().statistics(setup, [deck], setup.receptors)[0][deck.averages[0]]

        statistics = {t: self._base.ceiling(setup, deck, t, run_everywhere) for deck in decks for t in deck.targets}
        to_run, is_run = self._worst_of_base(decks), np.zeros(len(setup.receptors), bool)
        while len(to_run):
            is_run[to_run] = True
            for target, statistic in self._at_known_receptors(setup, decks, setup.receptors[to_run]).items():
                statistics[target][to_run] = statistic
            is_high = [s.values > _MAY_HIDE_A_PEAK * s.values[is_run].max() for s in statistics.values()]
            to_run = np.flatnonzero(np.any(is_high, axis=0) & ~is_run)
        return Field(setup, decks, statistics)

    def _sources_to_run(self, setup: Setup, deck: PlainDeck) -> list[str]:
        """The IDs of the sources in a changed facility's deck that AERMOD has to run again: all, if none was kept."""
        return self._base.sources_to_run(setup, deck) if self._pieces_kept else list(deck.rates)

    def _count_runs(self, setup: Setup, sources: int, receptors: int) -> None:
        """Add the runs of so many changed sources to ``work``; `NotTried` if such runs are not allowed."""
        self._require_aermod()
        if sources and not self._may_run:
            raise NotTried("it needs more runs of AERMOD. Set all_remedies = true under [aermod].")
        if sources:
            self.work += (sources * receptors + OVERHEAD) * len(weather_of(setup).hours)

    def _at_known_receptors(self, setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors) -> Statistics:
        """A changed facility's values for each limit, at receptors that were run before. The maxima are exact.

        Only the changed sources need AERMOD at all of them.
        """
        to_run = {name for deck in decks for name in self._sources_to_run(setup, deck)}
        self._count_runs(setup, len(to_run), len(receptors))
        return settled_at(self._require_aermod(), setup, decks, receptors, for_report=False)

    def _at_new_receptors(
        self, setup: Setup, decks: Sequence[PlainDeck], beside: Statistics, receptors: Receptors
    ) -> Statistics:
        """A changed facility's values for each limit at new receptors, which join those with the values ``beside``.

        Every source is run, and adds to ``work``.
        """
        self.work += _count_sources(decks) * len(receptors) * len(weather_of(setup).hours)
        return settled_at(self._require_aermod(), setup, decks, receptors, beside=beside, for_report=False)

    def _require_aermod(self) -> Superposer:
        """The superposer that runs AERMOD; `NotTried` if the user named no AERMOD."""
        if self._superposer is None:
            raise NotTried("it needs more runs of AERMOD. Name the program with --aermod.")
        return self._superposer

    def _base_fractions(self, field: Field) -> Fractions:
        """For each limit of a field, each source's fraction of the maximum as it was in the unchanged facility.

        Scaling all rates alike leaves those fractions as they are.
        """
        return {target: self._refined.fractions[self._base.targets[limit_key(target)]] for target in field.statistics}

    def _fractions(self, field: Field) -> Fractions:
        """For each limit of a changed facility, each source's fraction of the maximum.

        Only the search for a lower rate needs them. So after a change of release they are not worked out, and are empty
        unless there is only one source.
        """
        same_releases = field.setup.sources == self._base.field.setup.sources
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
