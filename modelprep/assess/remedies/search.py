"""The cheapest ways to pass. Every suggestion is proved by judging the changed facility again."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from modelprep.assess.judging import JudgedLimits
from modelprep.assess.remedies import changes
from modelprep.assess.remedies.headroom import allowed_scale, highest_total, permitted_rates
from modelprep.assess.results import Remedy, RemedyKind, Test
from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.sources import Flare, Shroud, Stack
from modelprep.facility.model.units import FOOT, LB_PER_HR
from modelprep.geometry.buildings import gep_height
from modelprep.methods.rates import schedule
from postproc.support.wording import figure

Reassess = Callable[[Facility], JudgedLimits]
"""Models a changed facility, and judges it."""

_MOST_LEADERS = 10  # a limit on the hours of more sources than this is no remedy
_RATE_TRIES = 12
_EXACT_TRIES = 4  # later ones cut deeper, for NO2 falls more slowly than its rate
_PROOFS = 4
_TALLEST_SHROUD_FT = 60
FEWEST_SHROUD_SIDES = 3
_YEARLY_STEP_HOURS = 10
_ROUNDING_FT = 1e-6  # a height that was stated in whole feet comes back from metres this near to them
_PASSES_BY: dict[Test, str] = {
    "significance": "the project's impact is below the significant impact level",
    "standard": "the total is below the federal standard",
    "contribution": "the total stays over a limit, but the project adds no significant amount to any violation",
    "increment": "the total is below the increment",
}


class NotTried(Exception):
    """A change cannot be assessed. The text says why, as the end of a sentence."""


class _PassingStep(NamedTuple):
    """A height in feet or a count of hours that passes, and the facility judged with it."""

    value: int
    trial: JudgedLimits


def remedies(
    judged: JudgedLimits,
    sources: Sequence[SourceResult],
    pollutant: str,
    reassess: Reassess,
    estimate: Reassess | None = None,
) -> Iterator[Remedy]:
    """The changes that would clear one failing pollutant, each by itself: of rate, height, shroud or hours.

    ``sources`` are the screen's results, which give GEP heights. ``reassess`` runs the pollutant's deciding tier. Where
    that is slow, ``estimate`` guides the search: it must never overstate, and should learn from each proof that fails.
    """
    search = _RemedySearch(judged, pollutant, reassess, estimate or reassess)

    def tried(kind: RemedyKind, source_ids: tuple[str, ...], find: Callable[[], Remedy]) -> Remedy:
        """The remedy that ``find`` gives, or else one that says why this kind of change could not be tried."""
        try:
            return find()
        except NotTried as reason:
            where = f" at {', '.join(source_ids)}" if source_ids else ""
            return Remedy(
                pollutant, kind, source_ids, f"A change of {kind}{where} was not proved: {reason}", search.tier
            )

    comparisons = [c for c in judged.deciding_in_every_scenario if c.pollutant == pollutant]
    shortfalls = [shortfall for c in comparisons for shortfall in c.judgement.shortfalls]
    # A missing background need not matter: a cut may make the impact insignificant.
    # Nor need nearby sources that the screen leaves out.
    unseen = {c.impact.coverage.sources_left_out.get(name) for c in comparisons for name in c.requirement.neighbours}
    if gaps := [short.text for short in shortfalls if short.topic != "background" and short.text not in unseen]:
        yield Remedy(pollutant, "facility rate", (), f"No change can be proved yet. {gaps[0]}", search.tier)
        return
    yield tried("facility rate", (), partial(search.rate, None))
    impacts = [c.impact for c in comparisons if c.impact.concentration]
    if not impacts or not search.ranked_sources or not all(impact.shares for impact in impacts):
        return  # the other changes need each source's share
    leader = judged.facility.source_by_id[search.ranked_sources[0]]
    if len(search.ranked_sources) > 1:
        yield tried("source rate", (leader.id,), partial(search.rate, leader.id))
    if allowed_scale(judged, pollutant, [leader.id]) > 0:
        if isinstance(leader, Stack | Flare):
            structure = next(result.plan.structure for result in sources if result.id == leader.id)
            yield tried("stack height", (leader.id,), partial(search.height, leader, gep_height(structure)))
        elif isinstance(leader, Shroud):
            yield tried("shroud", (leader.id,), partial(search.shroud, leader))
    yield tried("hours", (), search.hours)


def _rounded_down(value: float) -> float:
    """The number of three digits just below a value: 1.2345 gives 1.23, and 1.23 gives 1.22."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.floor(value * (1 - 1e-9) / step) * step:.3g}")


class _RemedySearch:
    """The searches for one pollutant, on a facility cut down to it and its additive partners."""

    def __init__(self, judged: JudgedLimits, pollutant: str, reassess: Reassess, estimate: Reassess) -> None:
        self._judged, self._pollutant, self._reassess, self._estimate = judged, pollutant, reassess, estimate
        self._facility = changes.only(judged.facility, pollutant)
        comparisons = [c for c in judged.deciding_in_every_scenario if c.pollutant == pollutant]
        self._periods_over = {c.period for c in comparisons if not c.passes}
        for additive in judged.sums_in_every_scenario:
            if additive.total > 1:
                self._periods_over |= {c.period for c in additive.parts if c in comparisons}
        self.tier = judged.at_highest_tier(pollutant)[0].tier
        shares = max(comparisons, key=lambda c: (not c.passes, c.ratio)).impact.shares
        self.ranked_sources = sorted(permitted_rates(judged, pollutant), key=lambda source: -shares.get(source, 0))
        """The IDs of the pollutant's sources, from the largest share of its worst comparison to the smallest."""

    def _passing_ratio(self, trial: JudgedLimits) -> float | None:
        """The pollutant's highest concentration ÷ limit in a changed facility (``trial``); None unless it passes.

        The sum of an additive group that it belongs to counts as such a ratio too.
        """
        if self._pollutant in trial.uncleared:
            return None
        ratios = [c.ratio_of_test for c in trial.deciding_in_every_scenario if c.pollutant == self._pollutant]
        sums = [s.total for s in trial.sums_in_every_scenario if any(c.pollutant == self._pollutant for c in s.parts)]
        return max([*ratios, *sums, 0.0])

    def _proved(self, remedy: Remedy, trial: JudgedLimits) -> Remedy:
        """A remedy with what its passing ``trial`` shows: the share of the limit, and the tests that are passed."""
        was_over = (c for c in trial.deciding_in_every_scenario if c.period in self._periods_over)
        tests = tuple(dict.fromkeys(c.test for c in was_over if c.pollutant == self._pollutant))
        sentences = [remedy.text]
        if self._facility.has_scenarios:
            in_proportion = " Its rates are cut by the same share in each." if remedy.unit == "lb/hr" else ""
            sentences.append(f"It holds in every scenario.{in_proportion}")
        if clauses := [_PASSES_BY[test] for test in tests if test in _PASSES_BY]:
            sentences.append(f"Then {', or '.join(clauses)}.")
        return replace(remedy, text=" ".join(sentences), ratio=self._passing_ratio(trial), tests=tests)

    def _first_passing(self, steps: Sequence[int], change: Callable[[int], Facility]) -> _PassingStep | None:
        """The first of the ``steps`` at which the facility passes, or None if even the last fails.

        ``steps`` are ever stronger measures, such as rising heights in feet or falling hours, and ``change`` gives the
        facility with one of them made. The quick estimate finds the step by bisection, and a full run proves it. If the
        proof fails, later steps are tried; after four such failures it raises `NotTried`.
        """

        def seems_to_pass(step: int) -> bool:
            return self._passing_ratio(self._estimate(change(step))) is not None

        for _ in range(_PROOFS):
            if not steps or not seems_to_pass(steps[-1]):
                return None
            index = bisect_left(steps, True, hi=len(steps) - 1, key=seems_to_pass)
            trial = self._reassess(change(steps[index]))
            if self._passing_ratio(trial) is not None:
                return _PassingStep(steps[index], trial)
            steps = steps[index + 1 :]
        raise NotTried(f"{_PROOFS} trials passed at the worst receptors, and then failed at others.")

    def rate(self, source: str | None) -> Remedy:
        """A remedy with the highest passing lb/hr of one source, or with None of all sources in proportion.

        Each try scales the rate by what the last result allows, rounds it down to three digits, and judges the facility
        again. Later tries cut deeper, as NO2 falls more slowly than its rate. If none passes, the remedy says so and
        has no value.
        """
        rates_g_s = permitted_rates(self._judged, self._pollutant)
        if source:
            cut_sources, where = (source,), source
            remedy = Remedy(self._pollutant, "source rate", (source,), "", self.tier)
        else:
            cut_sources = None
            where = "all sources, in proportion," if len(rates_g_s) != 1 else next(iter(rates_g_s))
            remedy = Remedy(self._pollutant, "facility rate", (), "", self.tier)
        present_lb_hr = highest_total(self._judged, self._pollutant, cut_sources) / LB_PER_HR
        trial, lb_hr = self._judged, present_lb_hr
        for tries in range(_RATE_TRIES):
            scale = min(allowed_scale(trial, self._pollutant, cut_sources), 1.0)
            if not scale * lb_hr > 0:
                return replace(remedy, text=f"No cut at {where.rstrip(',')} is enough: the rest is over the limit.")
            extra_cuts = max(tries - _EXACT_TRIES, 0) ** 2  # of 1% each
            lb_hr = _rounded_down(lb_hr * scale * 0.99**extra_cuts)
            changed = changes.scaled(self._facility, self._pollutant, lb_hr / present_lb_hr, cut_sources)
            trial = self._estimate(changed)
            if self._estimate is not self._reassess and self._passing_ratio(trial) is not None:
                trial = self._reassess(changed)
            if self._passing_ratio(trial) is not None:
                text = f"Cut {where} from {figure(present_lb_hr)} to {figure(lb_hr)} lb/hr."
                return self._proved(replace(remedy, text=text, value=lb_hr, unit="lb/hr"), trial)
        return replace(remedy, text=f"No passing rate was found at {where.rstrip(',')} down to {figure(lb_hr)} lb/hr.")

    def height(self, stack: Stack | Flare, gep_height_m: float) -> Remedy:
        """The lowest passing height of a stack in whole feet, up to its GEP height."""
        present_ft, gep_ft = stack.height / FOOT, math.floor(gep_height_m / FOOT)
        remedy = Remedy(self._pollutant, "stack height", (stack.id,), "", self.tier)
        heights_ft = range(math.floor(present_ft + _ROUNDING_FT) + 1, gep_ft + 1)
        step = self._first_passing(heights_ft, partial(changes.raised, self._facility, stack))
        if step is None:
            return replace(remedy, text=f"No height of {stack.id} up to its GEP height of {gep_ft} ft passes.")
        text = f"Raise {stack.id} from {figure(present_ft)} to {step.value} ft (its GEP height is {gep_ft} ft)."
        return self._proved(replace(remedy, text=text, value=step.value, unit="ft"), step.trial)

    def shroud(self, shroud: Shroud) -> Remedy:
        """The lowest passing shroud in whole feet, with enough connected sides and shade to earn its factor."""
        sides = max(len(shroud.side_heights), FEWEST_SHROUD_SIDES)
        heights_ft = range(math.ceil(shroud.height / FOOT - _ROUNDING_FT), _TALLEST_SHROUD_FT + 1)
        remedy = Remedy(self._pollutant, "shroud", (shroud.id,), "", self.tier)
        step = self._first_passing(heights_ft, partial(changes.shrouded, self._facility, shroud, sides))
        if step is None:
            return replace(remedy, text=f"No shroud around {shroud.id} up to {_TALLEST_SHROUD_FT} ft high passes.")
        text = f"Give {shroud.id} {sides} connected sides {step.value} ft high, with a shade factor of at least 85%."
        return self._proved(replace(remedy, text=text, value=step.value, unit="ft"), step.trial)

    def hours(self) -> Remedy:
        """The most hours of operation that pass, for as few of the leading sources as can make the pollutant pass.

        They are hours a year if only an annual limit is exceeded, and otherwise hours a day.
        """
        remedy = Remedy(self._pollutant, "hours", (), "No limit on the hours of its leading sources passes.", self.tier)
        if short_periods := sorted(self._periods_over - {"24-hr", "month", "annual"}):
            return replace(remedy, text=f"Fewer hours cannot lower a {short_periods[0]} concentration.")
        for count in range(1, min(len(self.ranked_sources), _MOST_LEADERS) + 1):
            leaders = tuple(self.ranked_sources[:count])
            if allowed_scale(self._judged, self._pollutant, leaders) == 0:
                continue
            schedules = [schedule(self._facility.source_by_id[name]) for name in leaders]
            if self._periods_over == {"annual"}:
                unit, change = "hours a year", changes.hours_a_year
                steps = range(_YEARLY_STEP_HOURS, math.ceil(max(s.year for s in schedules)), _YEARLY_STEP_HOURS)
            else:
                unit, change = "hours a day", changes.hours_a_day
                steps = range(1, math.ceil(max(s.day for s in schedules)))
            if step := self._first_passing(steps[::-1], partial(change, self._facility, leaders)):
                hours = "1 hour a day" if step.value == 1 else f"{step.value:,} {unit}"
                text = f"Limit {', '.join(leaders)} to {hours}, at the same hourly rate."
                return self._proved(
                    replace(remedy, sources=leaders, text=text, value=step.value, unit=unit), step.trial
                )
        return remedy
