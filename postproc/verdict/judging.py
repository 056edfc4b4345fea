"""Pass, fail or incomplete: for one limit, for an additive group, and in all. Concentrations are in µg/m³.

A value fails when it is known to reach its limit. It passes when it is known to stay below the limit, and it covers
all that the limit applies to. Anything else is incomplete. What is left out can only add, so it never undoes a fail.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from postproc.support.wording import figure
from postproc.verdict.contribution import Contribution
from postproc.verdict.coverage import Coverage, Shortfall
from postproc.verdict.criteria import Criterion

Outcome = Literal["pass", "fail", "incomplete"]
Term = Literal["long-term", "1-hr", "15-min"]

PASSES: dict[Outcome, bool | None] = {"pass": True, "fail": False, "incomplete": None}
"""An outcome as ``read`` and ``audit`` give it."""


@dataclass(frozen=True)
class Modeled:
    """The highest value in ambient air lies from ``low`` to ``high``. The two are equal where it is known exactly."""

    low: float = 0.0
    high: float = math.inf
    coverage: Coverage = field(default_factory=Coverage)
    gaps: tuple[str, ...] = ()
    """Sentences on whatever else rules out a pass, such as a stated fact that is not honoured."""
    has_background: bool = False
    """Whether the model run added the background itself."""
    contribution: Contribution | None = None
    """Where the value has sources outside the project, and may be over its limit: the project's share in that."""


@dataclass(frozen=True, eq=False)
class Judgement:
    """One limit against one modeled value."""

    criterion: Criterion
    modeled: Modeled

    @property
    def background(self) -> float | None:
        """What is added to the modeled value; None if that is needed and is not known."""
        return 0.0 if self.modeled.has_background else self.criterion.background

    @property
    def low(self) -> float:
        """The least that the modeled value plus the background can be, in µg/m³.

        An annual or monthly mean from under a year of weather counts as 0, since it says nothing of the whole year's.
        """
        is_mean = self.criterion.period in ("annual", "month")
        modeled = 0.0 if is_mean and self.modeled.coverage.is_too_short_for(self.criterion) else self.modeled.low
        return modeled + (self.background or 0.0)

    @property
    def high(self) -> float:
        """The most that the modeled value plus the background can be, in µg/m³, at the receptors that were modeled."""
        return self.modeled.high + (self.background or 0.0)

    @property
    def is_exceeded(self) -> bool:
        """Whether the total surely reaches the limit, with a significant share of the project's if it has others'."""
        contribution = self.modeled.contribution
        return self.low >= self.criterion.limit and (contribution is None or contribution.is_significant)

    @property
    def is_excused(self) -> bool:
        """Whether the total may reach the limit, yet the project is known to add too little at each time it does."""
        contribution = self.modeled.contribution
        return self.high >= self.criterion.limit and contribution is not None and contribution.is_insignificant

    @property
    def straddles_limit(self) -> bool:
        """Whether the modeled value plus the background is too uncertain to tell if it is below the limit."""
        return self.low < self.criterion.limit <= self.high

    @property
    def unstated_background(self) -> float:
        """How much a longer period's stated background is above the one that is added; 0 if it is no higher."""
        if self.modeled.has_background or self.background is None:
            return 0.0
        return max(self.criterion.least_background - self.background, 0.0)

    @property
    def background_doubt(self) -> str:
        """A sentence that asks for this period's background, since a longer period's stated one is higher."""
        name, period = self.criterion.pollutant_name, self.criterion.period
        least = figure(self.criterion.least_background)
        return (
            f"The {period} background of {name} cannot be below the {least} µg/m³ that is stated for a longer period, "
            f"and with that much it may be over a limit. Give its {period} background."
        )

    @property
    def highest_unseen(self) -> float:
        """The most that the total could be in µg/m³, allowing for what the model and the user did not show.

        The modeled value is multiplied by the largest factor allowed for a place with too few receptors. The background
        is raised to that of a longer period, if that is higher.
        """
        times = max((spot.times for spot in self.modeled.coverage.thin_spots), default=1.0)
        return self._total_at(times) + self.unstated_background

    def _total_at(self, times: float) -> float:
        """The total in µg/m³, with its background, if the modeled value were so many ``times`` higher."""
        return math.inf if math.isinf(times) else self.modeled.high * times + (self.background or 0.0)

    @cached_property
    def shortfalls(self) -> tuple[Shortfall, ...]:
        """The reasons why a value below the limit would still be no pass, each a sentence with its topic.

        Sparse receptors and a background that is too low count only if they could hide a total that reaches the limit.
        """
        criterion = self.criterion
        shortfalls = [Shortfall("other", gap) for gap in (*self.modeled.gaps, *criterion.gaps)]
        shortfalls += self.modeled.coverage.shortfalls(criterion)
        for spot in self.modeled.coverage.thin_spots:
            if not self.is_exceeded and criterion.limit <= self._total_at(spot.times):
                shortfalls.append(Shortfall("receptors", spot.text))
        if self.unstated_background and not self.is_exceeded and criterion.limit <= self.highest_unseen:
            shortfalls.append(Shortfall("other", self.background_doubt))
        if self.background is None and not self.is_exceeded:
            text = f"{criterion.pollutant_name} needs a background for its {criterion.period} federal standard."
            shortfalls.append(Shortfall("background", text))
        if self.low >= criterion.limit and not (self.is_exceeded or self.is_excused):
            text = (
                f"The {criterion.period} total of {criterion.pollutant_name} is over its limit, and the project's "
                "share at those receptors and times is not known."
            )
            shortfalls.append(Shortfall("contribution", text))
        return tuple(dict.fromkeys(shortfalls))

    @cached_property
    def outcome(self) -> Outcome:
        """A fail if modeled value plus background surely reaches the limit; a pass if it is surely below.

        It is incomplete if it may lie on either side, or if something else rules out a pass, such as a source left out.
        A total with other plants' sources fails only if the project contributes significantly, and passes otherwise.
        """
        if self.is_exceeded:
            return "fail"
        if (self.high < self.criterion.limit or self.is_excused) and not self.shortfalls:
            return "pass"
        return "incomplete"


def standing(judgements: Sequence[Judgement]) -> list[Judgement]:
    """The judgements of one tier that count towards the verdict.

    An impact below its significant impact level needs no more, so that level stands in place of the federal standard.
    Above it, the standard stands. Air-toxics limits and PSD increments always stand.
    """
    standards = {_subject(judgement): judgement for judgement in judgements if judgement.criterion.kind == "naaqs"}
    levels = [judgement for judgement in judgements if judgement.criterion.kind == "sil"]
    insignificant = {_subject(level) for level in levels if _clears(level, standards.get(_subject(level)))}
    kept = []
    for judgement in judgements:
        passed_over = "naaqs" if _subject(judgement) in insignificant else "sil"
        if judgement.criterion.kind != passed_over:
            kept.append(judgement)
    return kept


def _subject(judgement: Judgement) -> tuple[str, str]:
    """The pollutant and period, which a significance level shares with its standard."""
    return judgement.criterion.pollutant_name, judgement.criterion.period


def _clears(level: Judgement, standard: Judgement | None) -> bool:
    """Whether an impact below its significance ``level`` spares it the comparison with the ``standard``.

    Only EPA's own level, or a lower one, excuses a total that is shown to violate the standard, or that leaves out
    nearby sources and so may.
    """
    if level.outcome != "pass":
        return False
    if standard is None or standard.outcome == "pass":
        return True
    if standard.low < standard.criterion.limit and not standard.modeled.coverage.sources_left_out:
        return True
    return level.high < excusing_level(level.criterion)


def excusing_level(level: Criterion) -> float:
    """Return the impact in µg/m³ below which a facility passes even where the federal standard is exceeded.

    It is the lower of this significant impact ``level``, which may be the user's own, and EPA's; 0 if EPA has none.
    """
    federal = level.standard.significant_impact_ug_m3 if level.standard else None
    return min(level.limit, federal or 0.0)


@dataclass(frozen=True, eq=False)
class GroupSum:
    """Σ concentration ÷ limit for pollutants that act together (Georgia's part IV.2.D). It passes at 1 or less."""

    group: str
    term: Term
    parts: tuple[Judgement, ...]
    """For each pollutant, the limit of this term that it takes the largest share of."""
    lesser_parts: tuple[Judgement, ...] = ()
    """Their other limits of this term, whose shares could be the larger by what is unseen."""

    @property
    def low(self) -> float:
        """The least that the sum of concentration ÷ limit over the pollutants can be."""
        return sum(part.low / part.criterion.limit for part in self.parts)

    @property
    def high(self) -> float:
        """The most that the sum of concentration ÷ limit over the pollutants can be, by the modeled values."""
        return sum(part.high / part.criterion.limit for part in self.parts)

    @property
    def highest_unseen(self) -> float:
        """The most that the sum of concentration ÷ limit could be, allowing for sparse receptors and low backgrounds.

        A pollutant with two limits, such as annual and 24-hour, counts once, with the larger of its two shares.
        """
        shares: dict[str, float] = {}
        for part in (*self.parts, *self.lesser_parts):
            name = part.criterion.pollutant_name
            shares[name] = max(shares.get(name, 0.0), part.highest_unseen / part.criterion.limit)
        return sum(shares.values())

    @property
    def background_doubts(self) -> tuple[str, ...]:
        """Sentences that ask for backgrounds, if the sum of concentration ÷ limit may lie on either side of 1.

        There is one for each limit whose background is below that stated for a longer period, which it cannot truly be.
        """
        if not self.low <= 1 < self.highest_unseen:
            return ()
        return tuple(part.background_doubt for part in (*self.parts, *self.lesser_parts) if part.unstated_background)

    @property
    def outcome(self) -> Outcome:
        """A fail if the sum of concentration ÷ limit is surely over 1, and a pass if it is surely no more.

        It is incomplete if it may lie on either side, or if something rules out a pass for one of its pollutants.
        """
        if self.low > 1:
            return "fail"
        if self.highest_unseen <= 1 and not any(part.shortfalls for part in self.parts):
            return "pass"
        return "incomplete"


def term_of(period: str) -> Term:
    """The sum of an additive group that a period's limit goes into. 3 hours go with 1, and 8 with the long term."""
    if period == "15-min":
        return "15-min"
    return "1-hr" if period in ("1-hr", "3-hr") else "long-term"


def group_sums(groups: Iterable[tuple[str, Collection[str]]], judgements: Sequence[Judgement]) -> list[GroupSum]:
    """For each group's name and pollutants, a sum over their long-term, their 1-hour and their 15-minute limits.

    A pollutant with both an annual and a 24-hour limit counts with its larger share. One with no 1-hour limit counts in
    that sum with its share of any 15-minute one.
    """
    sums = []
    for name, members in groups:
        by_term: dict[Term, list[Judgement]] = {"long-term": [], "1-hr": [], "15-min": []}
        for judgement in judgements:
            if judgement.criterion.pollutant_name in members:
                by_term[term_of(judgement.criterion.period)].append(judgement)
        if hourly := {judgement.criterion.pollutant_name for judgement in by_term["1-hr"]}:
            by_term["1-hr"] += [j for j in by_term["15-min"] if j.criterion.pollutant_name not in hourly]
        for term, of_term in by_term.items():
            largest: dict[str, Judgement] = {}
            for judgement in of_term:
                pollutant = judgement.criterion.pollutant_name
                largest[pollutant] = max(largest.get(pollutant, judgement), judgement, key=_shares)
            lesser = tuple(judgement for judgement in of_term if judgement not in largest.values())
            if largest:
                sums.append(GroupSum(name, term, tuple(largest.values()), lesser))
    return sums


def _shares(judgement: Judgement) -> tuple[float, float]:
    """Return the most and the least that modeled value plus background can be, each divided by the limit."""
    return judgement.high / judgement.criterion.limit, judgement.low / judgement.criterion.limit


@dataclass(frozen=True)
class Conclusion:
    """What all the judgements come to."""

    failing: tuple[str, ...]
    """The pollutants that are over a limit, alone or in a group."""
    is_withheld: bool
    """Whether anything is unknown, left out or not honoured, even beside a failure."""

    def outcome(self, first: Literal["fail", "incomplete"]) -> Outcome:
        """The verdict in a word. ``first`` is the word where one thing fails and another is incomplete."""
        if self.failing and self.is_withheld:
            return first
        if self.failing:
            return "fail"
        return "incomplete" if self.is_withheld else "pass"


def conclude(judgements: Sequence[Judgement], sums: Sequence[GroupSum] = (), gaps: Collection[str] = ()) -> Conclusion:
    """Return which pollutants fail, alone or in a sum, and whether anything else keeps the verdict from a pass.

    ``judgements`` are the limits that count, each against its modeled value, and ``sums`` those of pollutants that act
    together. ``gaps`` are sentences against a pass that belong to no one limit. Having no judgement is no pass either.
    """
    over_a_limit = [judgement for judgement in judgements if judgement.outcome == "fail"]
    over_a_limit += [part for group in sums if group.outcome == "fail" for part in group.parts]
    open_limits = any(judgement.outcome == "incomplete" or judgement.shortfalls for judgement in judgements)
    open_sums = any(group.outcome == "incomplete" for group in sums)
    failing = tuple(dict.fromkeys(judgement.criterion.pollutant_name for judgement in over_a_limit))
    return Conclusion(failing, bool(gaps) or not judgements or open_limits or open_sums)
