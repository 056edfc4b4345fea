"""A facility's impacts, handed to the verdict engine, and its answers as the comparisons that decide."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from modelprep.assess.results import AdditiveSum, AssessedLimit, Findings, Impact, Tier
from modelprep.assess.scenarios import part_time_doubts, worst_of_each, worst_scenarios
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
    """Every requirement in every scenario and at every tier, significant impact levels and PSD increments included."""

    @cached_property
    def scenario_comparisons(self) -> tuple[AssessedLimit, ...]:
        """One for each scenario, pollutant, period and tier, against its ambient limit; and then the increments."""
        increments = (c for c in self.evaluated if c.requirement.kind == "increment")
        return (*against_ambient_limits(self.evaluated), *increments)

    @cached_property
    def comparisons(self) -> tuple[AssessedLimit, ...]:
        """The worst scenario's, for each pollutant, period and tier, against its air-toxics or federal limit.

        A period that has a significant impact level and no standard is listed only if every scenario is below that.
        """
        reached = {(c.pollutant, c.period, c.tier) for c in self.significance if not c.passes}
        worst = worst_scenarios(c for c in self.scenario_comparisons if c.requirement.kind != "increment")
        return tuple(c for c in worst if c.requirement.kind != "sil" or (c.pollutant, c.period, c.tier) not in reached)

    @cached_property
    def increments(self) -> tuple[AssessedLimit, ...]:
        """The worst scenario's comparisons with PSD increments, at every tier."""
        return tuple(worst_scenarios(c for c in self.evaluated if c.requirement.kind == "increment"))

    @cached_property
    def significance(self) -> tuple[AssessedLimit, ...]:
        """The worst scenario's comparisons with significant impact levels, at every tier."""
        return tuple(worst_scenarios(c for c in self.evaluated if c.requirement.kind == "sil"))

    @cached_property
    def contributions(self) -> tuple[AssessedLimit, ...]:
        """Each standard and increment that a total with other sources exceeds, where the project adds most to that."""
        violated = [(c.impact.violations.highest_project, c) for c in self.evaluated if c.impact.violations]
        violated.sort(key=lambda pair: pair[0])  # so that a scenario with a higher share replaces one with a lower
        worst = {(c.pollutant, c.period, c.requirement.kind): c for _, c in violated}.values()
        return tuple(c for c in self.evaluated if any(c is other for other in worst))

    @cached_property
    def deciding_in_every_scenario(self) -> tuple[AssessedLimit, ...]:
        """The comparisons and increments of each pollutant's highest tier: AERMOD's if it was run, or the screen's."""
        refined = {c.pollutant for c in self.evaluated if c.tier == "refined"}
        return tuple(c for c in self.scenario_comparisons if c.tier == "refined" or c.pollutant not in refined)

    @cached_property
    def deciding(self) -> tuple[AssessedLimit, ...]:
        """The worst scenario's comparisons and increments, at each pollutant's highest tier."""
        at_highest_tier = {id(c) for c in self.deciding_in_every_scenario}
        return tuple(c for c in (*self.comparisons, *self.increments) if id(c) in at_highest_tier)

    def radius(self, level: AssessedLimit) -> float | None:
        """The metres to which any scenario reaches a significant impact ``level``; None if the screen cannot say."""
        alike = [c for c in self.evaluated if c.requirement.kind == "sil" and c.tier == level.tier]
        alike = [c for c in alike if (c.pollutant, c.period) == (level.pollutant, level.period)]
        if level.tier == "screen":
            return 0.0 if all(c.passes for c in alike) else None
        return max(c.impact.radius or 0.0 for c in alike)

    def decided_by(self, tier: Tier) -> list[str]:
        """The names of the pollutants whose verdict a tier gives."""
        return list(dict.fromkeys(c.pollutant for c in self.deciding if c.tier == tier))

    def at_highest_tier(self, pollutant: str) -> list[AssessedLimit]:
        """All that was evaluated for a pollutant at its highest tier, significant impact levels included."""
        at_any_tier = [c for c in self.evaluated if c.pollutant == pollutant]
        refined = [c for c in at_any_tier if c.tier == "refined"]
        return refined or at_any_tier

    @cached_property
    def sums_in_every_scenario(self) -> tuple[AdditiveSum, ...]:
        """The sums of each additive group's shares of their limits, from each scenario's deciding comparisons."""
        return tuple(additive_sums(self.facility, self.deciding_in_every_scenario))

    @cached_property
    def additive_sums(self) -> tuple[AdditiveSum, ...]:
        """The worst scenario's sums of each additive group's shares of their limits."""
        return tuple(worst_of_each(self.sums_in_every_scenario, lambda additive: (additive.group, additive.term)))

    @cached_property
    def conclusion(self) -> Conclusion:
        """What the verdict engine makes of every scenario's comparisons and additive sums, and of the gaps."""
        sums = [additive.judged for additive in self.sums_in_every_scenario]
        return conclude([c.judgement for c in self.deciding_in_every_scenario], sums, self.gaps)

    @cached_property
    def doubts(self) -> tuple[Fact, ...]:
        """The facts that withhold a verdict only because of how near the results are to their limits."""
        deciding = self.deciding_in_every_scenario
        tiers = {(c.pollutant, c.tier) for c in deciding}
        standards = [c for c in self.evaluated if c.requirement.kind == "naaqs" and (c.pollutant, c.tier) in tiers]
        part_time = part_time_doubts(self.facility, deciding, self.sums_in_every_scenario, standards)
        return (*self.over_at_permitted_rates.values(), *part_time)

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
        in_doubt = (name for fact in self.doubts for name in fact.pollutants)
        return tuple(dict.fromkeys((*self.failing, *not_passing, *in_doubt)))

    @cached_property
    def over_at_permitted_rates(self) -> dict[str, Fact]:
        """A fact that withholds the verdict, by pollutant, where the modeled rate passes and the permitted may not.

        An emission may state a ``permitted_rate`` above the rate that is modeled. A judgement's ``low`` is then the
        result at the modeled rate and its ``high`` that at the permitted one, and the doubt arises where the limit lies
        between them. For an additive group the limit is a sum of 1.
        """
        doubtful = [c for c in self.deciding_in_every_scenario if c.judgement.straddles_limit]
        for additive in self.sums_in_every_scenario:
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
        gaps += [gap for comparison in self.deciding_in_every_scenario for gap in comparison.gaps]
        gaps += [fact.sentence for fact in self.doubts]
        gaps += [doubt for additive in self.sums_in_every_scenario for doubt in additive.judged.background_doubts]
        if not self.facility.pollutants:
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
    """Each limit set against its highest concentration: one for each scenario, pollutant, period and kind of limit.

    Where batch processes take turns, the same limit is modeled once for each turn, and only the worst turn is kept.
    """
    turns = (AssessedLimit(requirement, tier, impact) for requirement, impact in impacts.items())
    return worst_of_each(turns, lambda c: (c.scenario, c.pollutant, c.period, c.requirement.kind))


def against_ambient_limits(evaluated: Sequence[AssessedLimit]) -> list[AssessedLimit]:
    """The one comparison that counts for each scenario, pollutant, period and tier. PSD increments are left out.

    A criteria pollutant is evaluated twice: against its significant impact level, and against its federal standard. The
    first counts if the impact is insignificant, and otherwise the second.
    """
    together: dict[tuple[str, str], list[Judgement]] = {}
    for comparison in evaluated:
        together.setdefault((comparison.tier, comparison.scenario), []).append(comparison.judgement)
    kept = {judgement for judgements in together.values() for judgement in standing(judgements)}
    return [c for c in evaluated if c.judgement in kept and c.requirement.kind != "increment"]


def additive_sums(facility: Facility, deciding: Sequence[AssessedLimit]) -> Iterator[AdditiveSum]:
    """For each scenario and each group of pollutants that act together, the sum of its members' concentration ÷ limit.

    A group has one sum over its long-term limits, annual or 24-hour, and one over its 15-minute limits. ``deciding``
    are the comparisons of each pollutant's last model: AERMOD if it was run, or else the screen.
    """
    groups = [(group.name, group.pollutants) for group in facility.summed_groups]
    for scenario in dict.fromkeys(c.scenario for c in deciding):
        comparison_of = {c.judgement: c for c in deciding if c.scenario == scenario}
        for judged in group_sums(groups, list(comparison_of)):
            yield AdditiveSum(judged, tuple(comparison_of[part] for part in judged.parts))
