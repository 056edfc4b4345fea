"""A facility's impacts, handed to the verdict engine, and its answers as the comparisons that decide."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from modelprep.assess.results import AdditiveSum, AssessedLimit, Findings, Impact, Tier
from modelprep.facility.model.facility import Facility
from modelprep.methods.requirements import Requirement, Requirements
from postproc.verdict.judging import Conclusion, Judgement, Outcome, conclude, group_sums, standing
from postproc.verdict.ledger import Fact, not_honoured


@dataclass(frozen=True)
class JudgedLimits:
    """A facility's limits, each set against what the tiers found, and the verdict that follows from them."""

    facility: Facility
    requirements: Requirements
    evaluated: tuple[AssessedLimit, ...]
    """Every requirement at every tier that was run, significant impact levels and PSD increments included."""

    @cached_property
    def comparisons(self) -> tuple[AssessedLimit, ...]:
        """One for each pollutant, period and tier, against its air-toxics or federal ambient limit."""
        return tuple(against_ambient_limits(self.evaluated))

    @cached_property
    def increments(self) -> tuple[AssessedLimit, ...]:
        """The comparisons with PSD increments, at every tier."""
        return tuple(c for c in self.evaluated if c.requirement.kind == "increment")

    @cached_property
    def deciding(self) -> tuple[AssessedLimit, ...]:
        """The comparisons and increments of each pollutant's highest tier: AERMOD's if it was run, or the screen's."""
        refined = {c.pollutant for c in self.evaluated if c.tier == "refined"}
        candidates = (*self.comparisons, *self.increments)
        return tuple(c for c in candidates if c.tier == "refined" or c.pollutant not in refined)

    def decided_by(self, tier: Tier) -> list[str]:
        """The names of the pollutants whose verdict a tier gives."""
        return list(dict.fromkeys(c.pollutant for c in self.deciding if c.tier == tier))

    def at_highest_tier(self, pollutant: str) -> list[AssessedLimit]:
        """All that was evaluated for a pollutant at its highest tier, significant impact levels included."""
        at_any_tier = [c for c in self.evaluated if c.pollutant == pollutant]
        refined = [c for c in at_any_tier if c.tier == "refined"]
        return refined or at_any_tier

    @cached_property
    def additive_sums(self) -> tuple[AdditiveSum, ...]:
        """The sums of each additive group's shares of their limits, from the deciding comparisons."""
        return tuple(additive_sums(self.facility, self.deciding))

    @cached_property
    def conclusion(self) -> Conclusion:
        """What the verdict engine makes of the deciding comparisons, the additive sums and the gaps together."""
        sums = [additive.judged for additive in self.additive_sums]
        return conclude([c.judgement for c in self.deciding], sums, self.gaps)

    @property
    def failing(self) -> tuple[str, ...]:
        """The pollutants over a limit, alone or in an additive group."""
        return self.conclusion.failing

    @cached_property
    def uncleared(self) -> tuple[str, ...]:
        """The names of the pollutants that have a limit and are not yet shown to meet it.

        They fail, or their result is incomplete, or they may be over the limit at their permitted rates. After the
        screen, these are the ones left for AERMOD.
        """
        not_passing = (c.pollutant for c in self.deciding if not c.passes)
        return tuple(dict.fromkeys((*self.failing, *not_passing, *self.over_at_permitted_rates)))

    @cached_property
    def over_at_permitted_rates(self) -> dict[str, Fact]:
        """A fact that withholds the verdict, by pollutant, where the modeled rate passes and the permitted may not.

        An emission may state a ``permitted_rate`` above the rate that is modeled. A judgement's ``low`` is then the
        result at the modeled rate and its ``high`` that at the permitted one, and the doubt arises where the limit lies
        between them. For an additive group the limit is a sum of 1.
        """
        doubtful = [c for c in self.deciding if c.judgement.low < c.limit <= c.judgement.high]
        for additive in self.additive_sums:
            if additive.judged.low <= 1 < additive.judged.high:
                doubtful += additive.parts
        reason = "{} has a permitted_rate above the rate that is modeled, and at that rate it may be over a limit."
        cure = "Model the permitted rate, or state the lower one that the permit is to hold."
        names = [c.pollutant for c in doubtful if c.requirement.at_permitted_rates > 1]
        return {
            name: not_honoured("emission.permitted_rate", reason.format(name), cure, pollutants=[name])
            for name in names
        }

    @cached_property
    def gaps(self) -> tuple[str, ...]:
        """A sentence on everything unknown or unmodeled. Any one of them withholds the verdict."""
        gaps = [self.requirements.why_no_limit(name) for name in self.requirements.without_limit]
        gaps += [gap for comparison in self.deciding for gap in comparison.gaps]
        gaps += [fact.sentence for fact in self.over_at_permitted_rates.values()]
        gaps += [doubt for additive in self.additive_sums for doubt in additive.judged.background_doubts]
        if not self.facility.emissions:
            gaps.append("No source has an emission, so there is nothing to assess. Add an [[emission]] for each.")
        return tuple(dict.fromkeys(gaps))

    @property
    def verdict(self) -> Outcome:
        """The verdict is "incomplete" while there is any gap; then "fail" if any limit is exceeded; else "pass"."""
        return self.conclusion.outcome(first="incomplete")


def judge(facility: Facility, requirements: Requirements, tiers: Iterable[Findings]) -> JudgedLimits:
    """Set the highest concentrations that each tier found against the facility's limits.

    ``tiers`` holds the screen's findings, and AERMOD's if it was run. The result keeps the comparisons of both.
    """
    evaluated = [comparison for findings in tiers for comparison in compare(findings.impacts, findings.tier)]
    return JudgedLimits(facility, requirements, tuple(c for c in evaluated if c.requirement.kind != "risk"))


def compare(impacts: Mapping[Requirement, Impact], tier: Tier) -> list[AssessedLimit]:
    """Each limit set against its highest concentration: one comparison for each pollutant, period and kind of limit.

    Where batch processes take turns, the same limit is modeled once for each turn, and only the worst turn is kept.
    """

    def severity(comparison: AssessedLimit) -> tuple[bool, bool, float]:
        """A failure is worst, then an incomplete comparison, and then the higher share of the limit."""
        return comparison.outcome == "fail", not comparison.passes, comparison.ratio

    turns: dict[tuple[str, str, str], list[AssessedLimit]] = {}
    for requirement, impact in impacts.items():
        comparison = AssessedLimit(requirement, tier, impact)
        turns.setdefault((comparison.pollutant, comparison.period, requirement.kind), []).append(comparison)
    return [max(comparisons, key=severity) for comparisons in turns.values()]


def against_ambient_limits(evaluated: Sequence[AssessedLimit]) -> list[AssessedLimit]:
    """The one comparison that counts for each pollutant, period and tier. PSD increments are left out.

    A criteria pollutant is evaluated twice: against its significant impact level, and against its federal standard. The
    first counts if the impact is insignificant, and otherwise the second.
    """
    kept = set[Judgement]()
    for tier in ("screen", "refined"):
        kept.update(standing([c.judgement for c in evaluated if c.tier == tier]))
    return [c for c in evaluated if c.judgement in kept and c.requirement.kind != "increment"]


def additive_sums(facility: Facility, deciding: Sequence[AssessedLimit]) -> Iterator[AdditiveSum]:
    """For each group of pollutants that act together, the sum of its members' concentration ÷ limit.

    A group has one sum over its long-term limits, annual or 24-hour, and one over its 15-minute limits. ``deciding``
    are the comparisons of each pollutant's last model: AERMOD if it was run, or else the screen.
    """
    comparison_of = {c.judgement: c for c in deciding}
    groups = [(group.name, group.pollutants) for group in facility.summed_groups]
    for judged in group_sums(groups, list(comparison_of)):
        yield AdditiveSum(judged, tuple(comparison_of[part] for part in judged.parts))
