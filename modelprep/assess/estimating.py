"""The hourly model's part in one assessment: what it is asked, and what its answers mean for the verdict.

It never grants a pass. It withholds one that the screen would give, or that a grossly different AERMOD would.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from typing import NamedTuple

from modelprep.assess.judging import JudgedLimits
from modelprep.assess.ledger.flags import ADD_WEATHER
from modelprep.assess.remedies.headroom import allowed_rise
from modelprep.assess.remedies.hourly_trials import hourly_remedies
from modelprep.assess.results import Headroom, Remedy
from modelprep.assess.scenarios import worst_of_each
from modelprep.assess.tiers.hourly.cross_check import contradictions, cross_check, disagreement
from modelprep.assess.tiers.hourly.draft import Drafter
from modelprep.assess.tiers.hourly.estimates import MARGIN, Estimate, Estimates, limit_key
from modelprep.assess.tiers.hourly.tier import HourlyFindings, hourly_tier, not_modeled
from modelprep.assess.tiers.refined.tier import RefinedFindings
from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.decks.aermod.setup import Setup, prepare
from modelprep.facility.model.facility import Facility
from modelprep.methods.requirements import Requirements, find_requirements
from modelprep.methods.risk_rates import with_risk
from modelprep.run.estimator import Estimator
from modelprep.run.pieces.series import weather_of
from modelprep.run.programs.preprocessors import preprocessors
from postproc.readers.base import Progress
from postproc.risk.results import Risk
from postproc.support.errors import InputError
from postproc.support.wording import figure
from postproc.verdict.ledger import Fact, not_honoured, used

_RUN_AERMOD = "Name AERMOD with --aermod, or run its decks and give --results."
_SCREEN_IS_LOWER = "The hourly model gives more than the screen, so that may not be enough."


class Excess(NamedTuple):
    """An estimate that would not let a pollutant pass. ``period`` is a limit's, or the term of an additive sum."""

    pollutant: str
    period: str
    sentence: str


def estimate_facility(
    facility: Facility,
    *,
    bpipprm: str | PathLike[str] | None = None,
    aermap: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Estimates:
    """The hourly model's maxima for a facility with weather, and its values at every receptor, in µg/m³.

    They are the ``estimates`` of `assess_facility`, without the screen, the remedies or a verdict.
    """
    if facility.meteorology is None:
        raise InputError("the hourly model needs weather", file=facility.files[0], cure=ADD_WEATHER)
    setup = prepare(facility, preprocessors(bpipprm, aermap))
    hourly = Estimating(setup, with_risk(facility, find_requirements(facility)), progress)
    hourly.estimate()
    return hourly.estimates()


class Estimating:
    """The hourly model for one facility with weather. Call `estimate` and `check` first, and then ask for the rest."""

    def __init__(
        self, setup: Setup, requirements: Requirements, progress: Progress | None = None, *, draft: bool = False
    ) -> None:
        self._setup, self._requirements = setup, requirements
        self._estimator = Estimator(weather_of(setup), progress, exact_peaks=draft)
        self._own: HourlyFindings | None = None
        self._checks: list[Estimate] = []
        self._lacking: dict[str, tuple[str, ...]] = {}
        self._by_aermod: Collection[str] = ()
        self.drafter = Drafter(self._estimator) if draft else None

    def estimate(self, *, but_for: Collection[str] = ()) -> None:
        """Find the maxima of every pollutant, ``but_for`` those that AERMOD decides."""
        names = {requirement.pollutant.name for requirement in self._requirements.modeled}.difference(but_for)
        if names:
            self._own, lacking = hourly_tier(self._estimator, self._setup, self._requirements, names)
            self._lacking |= lacking

    def check(self, refined: RefinedFindings) -> None:
        """Work out the value at each of AERMOD's maxima. Its pollutants then have no estimates of their own."""
        self._by_aermod = refined.pollutants
        self._lacking |= not_modeled(self._estimator, refined.field.setup, refined.field.decks)
        self._checks = cross_check(self._estimator, refined, self._lacking)

    def excesses(self) -> Iterator[Excess]:
        """Yield each limit and additive sum that the estimates reach, of the pollutants that AERMOD has not run."""
        if self._own is None:
            return
        judged = self._own.judged
        levels = {(c.pollutant, c.period): Estimate(c) for c in judged.significance}
        for c in (c for c in judged.deciding if c.pollutant not in self._by_aermod):
            level = levels.get((c.pollutant, c.period))
            over = level if c.background is None and level and level.is_over else Estimate(c)
            if over.is_over:
                found = over.comparison
                limit = "significant impact level" if found.requirement.kind == "sil" else "limit"
                rates = "" if found.ratio >= 1 else " at the permitted rates"
                value = f"{figure(found.judgement.high)} µg/m³{rates} for the {c.period} value of {c.pollutant}"
                said = f"The hourly model gives {value}, whose {limit} is {figure(found.limit)}."
                yield Excess(c.pollutant, c.period, said)
        for added in judged.additive_sums:
            if added.judged.low > 1 or (added.judged.high > 1 and not any(c.gaps for c in added.parts)):
                said = f"By the hourly model, the shares of the group {added.group} add to {added.judged.high:.0%}."
                yield from (
                    Excess(c.pollutant, added.term, said) for c in added.parts if c.pollutant not in self._by_aermod
                )

    def facts(self, judged: JudgedLimits, risk: Risk | None) -> Iterator[Fact]:
        """The ledger's entries. ``judged`` and ``risk`` are what the screen and AERMOD come to by themselves."""
        not_cleared = {(c.pollutant, c.period) for c in judged.deciding if not c.passes}
        not_cleared |= {(c.pollutant, s.term) for s in judged.additive_sums if not s.passes for c in s.parts}
        for pollutant, period, sentence in self.excesses():
            if (pollutant, period) not in not_cleared:
                reason = f"{sentence} The screen cleared it, but is no upper bound on AERMOD."
                yield not_honoured("meteorology", reason, _RUN_AERMOD, pollutants=[pollutant])
        if risk and risk.tier == "screen" and not risk.failing:
            for estimate in (estimate for estimate in self._risks() if estimate.is_over):
                name, times = estimate.comparison.pollutant.removeprefix("Risk "), figure(estimate.comparison.ratio, 3)
                reason = f"By the hourly model, a health risk ({name}) is {times} times its threshold."
                yield not_honoured("meteorology", reason, _RUN_AERMOD)
        yield from contradictions(self._checks)
        if self.drafter:
            yield from self._draft_facts(judged)

    def _draft_facts(self, judged: JudgedLimits) -> Iterator[Fact]:
        """The entry for ``--draft``. It withholds a pass that a value higher by the `MARGIN` would undo."""
        assert self.drafter is not None
        drafted = set(self._by_aermod) - self._lacking.keys()
        deciding = [c for c in judged.deciding_in_every_scenario if c.pollutant in drafted and c.passes]
        close = [
            c
            for c in deciding
            if c.judgement.high < c.limit <= c.judgement.high + (MARGIN - 1) * c.judgement.modeled.high
        ]
        for added in judged.sums_in_every_scenario:
            if added.passes and MARGIN * added.judged.high > 1:
                close += [c for c in added.parts if c.pollutant in drafted]
        risks = [c.aermod for c in self._checks if c.aermod and c.aermod.requirement.kind == "risk"]
        reason = f"is within {MARGIN - 1:.0%} of a limit, and a draft may miss its maximum by that much."
        cure = "Assess it without --draft."
        for name in dict.fromkeys(c.pollutant for c in close):
            yield not_honoured("--draft", f"{name} {reason}", cure, pollutants=[name])
        if any(c.judgement.high < c.limit <= MARGIN * c.judgement.high for c in risks):
            yield not_honoured("--draft", f"A health risk {reason}", cure)
        yield used("--draft", self.drafter.record.sentence if self._by_aermod else "AERMOD had nothing to run.")

    def warnings(self) -> Iterator[str]:
        """A sentence on each gross disagreement with AERMOD, and on what a draft had to run in full."""
        for check in self._checks:
            if check.disagrees:
                yield f"{disagreement(check)} They seldom differ so much: check the decks and AERMOD's messages."
        for name, lacks in self.drafter.record.run_in_full.items() if self.drafter else ():
            yield f"{name} was run at every receptor, since the hourly model does not model {', '.join(lacks)}."

    def drafted(self, judged: JudgedLimits) -> list[str]:
        """The failing pollutants whose remedies a draft leaves to the hourly model."""
        failing = [name for name in judged.failing if name in self._by_aermod and name not in self._lacking]
        return failing if self.drafter else []

    def remedies(
        self, judged: JudgedLimits, sources: Sequence[SourceResult], refined: RefinedFindings | None
    ) -> Iterator[Remedy]:
        """The changes that would clear what fails in a draft, and what the estimates put over a limit."""
        if refined and (drafted := self.drafted(judged)):
            corrections = {limit_key(c.comparison.requirement): 1 / c.of_aermod for c in self._checks if c.of_aermod}
            yield from hourly_remedies(
                self._estimator, judged, drafted, sources, refined.field, refined.doubts, corrections
            )
        if own := self._own:
            partly = {c.pollutant for c in own.judged.deciding if own.estimate(c).leaves_out}
            failing = [name for name in own.judged.failing if name not in self._by_aermod and name not in partly]
            yield from hourly_remedies(self._estimator, own.judged, failing, sources, own.field, own.doubts, {})

    def qualified(self, remedy: Remedy, judged: JudgedLimits) -> Remedy:
        """One of the screen's remedies, with a caution if the hourly model has a higher share of a limit than it."""
        if self._own is None or remedy.value is None:
            return remedy
        of_screen, of_model = (
            max((c.ratio for c in limits.deciding if c.pollutant == remedy.pollutant), default=0.0)
            for limits in (judged, self._own.judged)
        )
        return replace(remedy, text=f"{remedy.text} {_SCREEN_IS_LOWER}") if of_model > of_screen else remedy

    def capped(self, room: Headroom) -> Headroom:
        """The screen's headroom; or if that is more, what the estimates leave with the `MARGIN` in hand."""
        if self._own is None or room.tier != "screen":
            return room
        field, judged = self._own.field, self._own.judged
        shown = tuple(c for c in judged.evaluated if not c.impact.coverage.is_too_short_for(c.requirement))
        if not any(c.pollutant == room.pollutant for c in shown):
            return room
        checked = {target.requirement: field.concentration(target) for target in field.statistics}
        factor = allowed_rise(replace(judged, evaluated=shown), room.pollutant, checked) / MARGIN
        return replace(room, factor=max(factor, 1.0), tier="hourly") if factor < room.factor else room

    def estimates(self, judged: JudgedLimits | None = None) -> Estimates:
        """All that the model found. The checks are those of the comparisons that decide in ``judged``."""
        checks = {check.comparison.requirement: check for check in self._checks}
        rows = [checks[c.requirement] for c in (judged.deciding if judged else ()) if c.requirement in checks]
        if (own := self._own) is None:
            return Estimates(tuple(rows), not_modeled=self._lacking)
        rows += [own.estimate(c) for c in own.judged.deciding if c.pollutant not in self._by_aermod]
        sums = [s for s in own.judged.additive_sums if s.parts[0].pollutant not in self._by_aermod]
        field = own.field.network
        return Estimates(
            rows=tuple(rows),
            sums=tuple(sums),
            risks=tuple(self._risks()),
            not_modeled=self._lacking,
            receptors=field.setup.receptors,
            values={target.requirement: s.values * target.scale for target, s in field.statistics.items()},
            notes=own.notes,
        )

    def _risks(self) -> list[Estimate]:
        """The worst scenario's estimate of each measure of risk that has a threshold."""
        if self._own is None:
            return []
        return [self._own.estimate(c) for c in worst_of_each(self._own.risks, lambda c: (c.pollutant, c.period))]
