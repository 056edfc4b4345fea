"""Each limit with its concentration. Concentrations are in µg/m³ and lengths in metres."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from modelprep.decks.aermod.doubts import WEATHER_CURES
from modelprep.methods.requirements import Requirement, SourceRate
from postproc.verdict.contribution import Contribution
from postproc.verdict.coverage import Coverage, worded
from postproc.verdict.judging import GroupSum, Judgement, Modeled, Outcome, Term
from postproc.verdict.ledger import Fact

Tier = Literal["screen", "refined", "hourly"]
"""The last is only a remedy's: the hourly model decides no comparison."""
Test = Literal["", "limit", "significance", "standard", "contribution", "increment"]
"""What a pollutant passes by: an air toxic's limit, an insignificant impact, a total under the standard, an
insignificant share of each violation, or a total under the increment."""

_CONTRIBUTION_CURE = "Name AERMOD with --aermod. For 1-hour NO2 or SO2 or 24-hour PM2.5, its MAXDCONT deck serves too."


@dataclass(frozen=True)
class Violations:
    """Where a total with other sources is over a standard or an increment, and the project's share in that.

    ``x``, ``y``, ``rank`` and ``total`` are those of the violation to which the project adds most.
    """

    receptors: int
    highest_project: float
    """Without a ``count`` it is only an upper bound: the project's own highest impact at those receptors."""
    x: float
    y: float
    count: int | None = None
    """Of receptors and ranks. It is None, like what follows, where no hourly values were at hand."""
    rank: int | None = None
    total: float | None = None
    """With the background."""
    last_rank: int | None = None
    """The lowest rank that is a violation at any receptor."""


@dataclass(frozen=True)
class Impact:
    """What one tier found for one requirement: the highest value in ambient air, without the steady background.

    ``shares`` gives each source's part of it. ``coverage`` says which sources, receptors and hours it speaks for, and
    ``gaps`` are sentences on whatever else it leaves out. ``x`` and ``y`` place a refined maximum.
    """

    concentration: float
    shares: Mapping[str, float] = field(default_factory=dict)
    gaps: tuple[str, ...] = ()
    x: float | None = None
    y: float | None = None
    coverage: Coverage = field(default_factory=Coverage)
    violations: Violations | None = None
    """None unless a total with sources outside the project is over its limit."""
    radius: float | None = None
    """For a significant impact level in AERMOD: the metres to the farthest receptor that reaches it."""
    own_peaks: Mapping[str, float] = field(default_factory=dict)
    """For some sources in AERMOD, a bound on their own highest value, wherever that lies."""


@dataclass(frozen=True)
class Findings:
    """What any tier returns for a facility and its requirements. Nothing in it is judged yet."""

    tier: Tier
    impacts: Mapping[Requirement, Impact]
    facts: tuple[Fact, ...]
    """For the ledger: the stated facts that the tier replaces or does not honour."""
    warnings: tuple[str, ...]
    """What the user should look at, though it does not withhold the verdict."""


@dataclass(frozen=True)
class AssessedLimit:
    """One requirement against what one tier found."""

    requirement: Requirement
    tier: Tier
    impact: Impact

    @property
    def pollutant(self) -> str:
        return self.requirement.pollutant.name

    @property
    def period(self) -> str:
        return self.requirement.period

    @property
    def scenario(self) -> str:
        return self.requirement.scenario

    @property
    def rates(self) -> Mapping[str, SourceRate]:
        """The rates that this tier modeled, by source ID."""
        return self.requirement.rates if self.tier == "screen" else self.requirement.refined_rates

    @property
    def concentration(self) -> float:
        """The µg/m³ that is compared with the limit: the facility's impact plus any background."""
        return self.impact.concentration + self.added_background

    @property
    def added_background(self) -> float:
        """The µg/m³ that are added to the impact. Of a varying background, the screen adds the highest hour."""
        return self.requirement.steady_background if self.tier == "refined" else self.requirement.background or 0.0

    @property
    def background(self) -> float | None:
        """The µg/m³ of background in the concentration; None if one is needed and is not known.

        For AERMOD and one that varies, it is that of the hours that give the concentration. If the sources' shares are
        not known, neither is that, and its lowest hour is given.
        """
        if self.tier != "refined" or not self.requirement.hourly_background:
            return self.requirement.background
        if not self.impact.shares:
            return self.added_background
        rest = self.concentration - sum(self.impact.shares.values()) - self.requirement.secondary
        return float(f"{max(rest, 0.0):.5g}")

    @property
    def limit(self) -> float:
        """The limit in µg/m³."""
        return self.requirement.limit

    @property
    def ratio(self) -> float:
        """The concentration as a share of the limit."""
        return self.concentration / self.limit

    @cached_property
    def judgement(self) -> Judgement:
        """The verdict engine's judgement, from the least and the most that the impact can be in µg/m³.

        The most is the impact at the permitted rates. A source with no rate for the period counts as left out.
        """
        impact, left_out = self.impact, dict(self.impact.coverage.sources_left_out)
        if unrated := self.requirement.unrated:
            reason = (
                f"{self.pollutant} has no {self.period} rate from {', '.join(unrated)}, only averages over longer "
                "periods. Add the highest hourly rate."
            )
            left_out |= dict.fromkeys(unrated, reason)
        coverage = replace(impact.coverage, sources_left_out=left_out)
        requirement, permitted_factor = self.requirement, self.requirement.at_permitted_rates
        if self.tier == "refined" and requirement.has_ozone_chemistry and permitted_factor > 1:
            permitted_factor = math.inf  # only a run at those rates can show what they give
        if self.tier == "refined" and (pattern := requirement.hourly_background):
            least = requirement.least_background - (pattern.highest - pattern.lowest)
            requirement = replace(requirement, background=pattern.lowest, least_background=least)
        at_most = impact.concentration * permitted_factor if math.isfinite(permitted_factor) else math.inf
        # Over part of a year the decks give the highest value in place of a rank, and that cannot show a failure.
        at_least = 0.0 if coverage.is_too_short_for(self.requirement) else impact.concentration
        return Judgement(requirement, Modeled(at_least, at_most, coverage, impact.gaps, contribution=self._share))

    @property
    def _share(self) -> Contribution | None:
        """The project's share in the violations, for the verdict engine; None if there are none to excuse.

        At a higher permitted rate there may be more violations than were modeled, so the share then has no bound.
        """
        violations, level = self.impact.violations, self.requirement.contribution_level
        if violations is None or level is None:
            return None
        at_least = 0.0 if violations.count is None else violations.highest_project
        at_most = violations.highest_project if self.requirement.at_permitted_rates == 1 else math.inf
        return Contribution(level, at_least, at_most)

    @property
    def test(self) -> Test:
        """The test that decides this comparison."""
        if self.judgement.is_excused:
            return "contribution"
        tests: dict[str, Test] = {"sil": "significance", "naaqs": "standard", "increment": "increment"}
        return tests.get(self.requirement.kind, "limit")

    @property
    def ratio_of_test(self) -> float:
        """The `ratio`; or where a violation is not the project's, its share in that ÷ the significant impact level."""
        share = self._share
        return share.high / share.level if share and self.judgement.is_excused else self.ratio

    @property
    def gaps(self) -> tuple[str, ...]:
        """What keeps the comparison from being complete, each with its cure."""
        give_background = f'Give background = {{ "{self.period}" = "... ug/m3" }} under [[pollutant]].'
        cures = {**WEATHER_CURES, "background": give_background, "contribution": _CONTRIBUTION_CURE}
        if self.requirement.at_permitted_rates > 1:
            cures["contribution"] = "Model the permitted rates."
        return worded(self.judgement.shortfalls, cures)

    @property
    def outcome(self) -> Outcome:
        return self.judgement.outcome

    @property
    def passes(self) -> bool:
        return self.outcome == "pass"

    def as_row(self) -> dict[str, object]:
        """The comparison as ``results.json`` and tables give it."""
        return {
            "pollutant": self.pollutant,
            "cas": self.requirement.pollutant.cas,
            "period": self.period,
            "tier": self.tier,
            "concentration_ug_m3": self.concentration,
            "limit_ug_m3": self.limit,
            "passes": self.passes,
            "outcome": self.outcome,
            "standard": self.requirement.kind,
            "basis": self.requirement.basis,
            "background_ug_m3": self.background,
            "x": self.impact.x,
            "y": self.impact.y,
            "scenario": self.scenario,
        }


@dataclass(frozen=True)
class AdditiveSum:
    """Σ concentration ÷ limit for one additive group, over the long term, an hour or 15 minutes."""

    judged: GroupSum
    parts: tuple[AssessedLimit, ...]

    @property
    def group(self) -> str:
        return self.judged.group

    @property
    def scenario(self) -> str:
        return self.parts[0].scenario

    @property
    def term(self) -> Term:
        """Which of the members' limits are summed: "long-term", "1-hr" or "15-min"."""
        return self.judged.term

    @property
    def total(self) -> float:
        """The sum of each member's concentration ÷ its limit. Over 1, the group exceeds."""
        return sum(part.ratio for part in self.parts)

    @property
    def outcome(self) -> Outcome:
        return self.judged.outcome

    @property
    def passes(self) -> bool:
        return self.outcome == "pass"
