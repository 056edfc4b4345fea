"""A facility's health risk, from AERMOD's values at each receptor if it has them all, and else from the screen's."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from modelprep.assess.results import AssessedLimit, Findings
from modelprep.assess.scenarios import RISK_PART_TIME, on_top, part_time_cure
from modelprep.facility.model.facility import Facility
from modelprep.methods.requirements import Requirement
from modelprep.methods.risk_rates import PER_MILLION, RiskRequirement, risk_thresholds, values_for_risk
from postproc.risk.estimate import Breathed, BreathedAir, estimate_risk
from postproc.risk.results import AcuteQuotient, Risk, SummedRisk
from postproc.risk.scenarios import worst_of
from postproc.risk.sums import RiskSum
from postproc.risk.thresholds import Thresholds, judge_risk
from postproc.verdict.judging import Modeled

if TYPE_CHECKING:
    from modelprep.assess.tiers.refined.tier import RefinedFindings

_CURE = "Give unit_risk or rfc under [[pollutant]], or name it in accept_no_value under [risk]."
_BY_THE_SCREEN = (
    "The screen's upper bound: every source's own peak is added, as if all fell at one place. AERMOD sums at each "
    "receptor instead, and gives a map and the risk at homes."
)
_BY_AERMOD = "AERMOD's annual means, over all the years of weather, are summed at each receptor in ambient air."


def assess_risk(
    facility: Facility, for_risk: Sequence[Requirement], screen: Findings, refined: RefinedFindings | None
) -> Risk | None:
    """The risk of a facility that asks for it, with each measure in its worst scenario; else None.

    ``for_risk`` are the values that it needs. The ``screen`` has them all, and ``refined`` those that AERMOD gave.
    """
    thresholds = risk_thresholds(facility)
    if thresholds is None:
        return None
    if refined and not (for_risk and all(requirement in refined.impacts for requirement in for_risk)):
        refined = None
    findings = refined or screen
    sums = [r for r in for_risk if isinstance(r, RiskRequirement) and r.is_sum]
    added = on_top(facility, [AssessedLimit(r, findings.tier, findings.impacts[r]) for r in sums])
    in_each = []
    for scenario in facility.every_scenario:
        needed = [r for r in for_risk if isinstance(r, RiskRequirement) and r.scenario == scenario.name]
        name = scenario.name if facility.scenarios else None
        running = facility.in_scenario(scenario)
        in_each.append(_risk_in_scenario(running, name, needed, thresholds, findings, refined, added))
    return worst_of(in_each)


def _risk_in_scenario(
    facility: Facility,
    scenario: str | None,
    needed: Sequence[RiskRequirement],
    thresholds: Thresholds,
    findings: Findings,
    refined: RefinedFindings | None,
    added: Mapping[Requirement, float],
) -> Risk:
    """The risk of a facility in one scenario, from the ``findings`` for what is ``needed``.

    ``added`` is what other scenarios' part-time sources could add to each sum.
    """
    found = {(r.of, r.period): AssessedLimit(r, findings.tier, findings.impacts[r]) for r in needed}

    def covered(result: SummedRisk | AcuteQuotient) -> Modeled:
        """What the modeled values behind a sum or a quotient cover, and whatever else is left out of them."""
        if isinstance(result, AcuteQuotient):
            whole = found[result.values.pollutant, "1-hr"]
            parts = [whole]
        elif members := (*result.of.weights, *result.of.possible_weights):
            whole, parts = found[result.of.name, "annual"], [found[name, "annual"] for name in members]
        else:
            return Modeled()
        left_out: dict[str, str] = {}
        for part in parts:
            left_out |= part.judgement.modeled.coverage.sources_left_out
        gaps = dict.fromkeys(gap for part in parts for gap in (*part.impact.gaps, *part.requirement.gaps))
        gaps |= dict.fromkeys(whole.impact.gaps)
        if isinstance(result, SummedRisk) and (more := added.get(whole.requirement)):
            at_most = result.at_most * (1.0 if result.of.organ else PER_MILLION)
            if whole.limit == math.inf or at_most < whole.limit <= at_most + more:
                gaps[f"{RISK_PART_TIME} {part_time_cure('annual')}"] = None
        return Modeled(coverage=replace(whole.impact.coverage, sources_left_out=left_out), gaps=tuple(gaps))

    air = replace(_air(needed, findings, refined), scenario=scenario)
    return judge_risk(estimate_risk(values_for_risk(facility), air), thresholds, covered, _CURE)


def _air(needed: Sequence[RiskRequirement], findings: Findings, refined: RefinedFindings | None) -> BreathedAir:
    """Each pollutant's µg/m³ at AERMOD's receptors, or with no ``refined`` findings the screen's one value."""
    receptors = refined.refinement.receptors if refined else None
    x, y = (receptors.x, receptors.y) if receptors is not None else np.full((2, 1), np.nan)

    def at_receptors(requirement: Requirement) -> Breathed:
        """One requirement's values. AERMOD has none for a pollutant whose rates are all zero."""
        if refined:
            ug_m3 = refined.refinement.values.get(requirement, np.zeros(len(x)))
        else:
            ug_m3 = np.array([findings.impacts[requirement].concentration])
        return Breathed(ug_m3, requirement.at_permitted_rates)

    def source_parts(risk_sum: RiskSum, receptor: int) -> Mapping[str, float]:
        """Each source's part of a sum. The model gives them only at the sum's maximum."""
        requirement = next(r for r in needed if r.is_sum and r.of == risk_sum.name)
        values = at_receptors(requirement).ug_m3
        if not np.isclose(values[receptor], values.max(), rtol=1e-4, atol=0):
            return {}
        scale = 1.0 if risk_sum.organ else PER_MILLION
        return {source: part / scale for source, part in findings.impacts[requirement].shares.items()}

    return BreathedAir(
        tier="refined" if refined else "screen",
        method=_BY_AERMOD if refined else _BY_THE_SCREEN,
        x=x,
        y=y,
        annual={r.of: at_receptors(r) for r in needed if r.period == "annual" and not r.is_sum},
        highest_hour={r.of: at_receptors(r) for r in needed if r.period == "1-hr"},
        source_parts=source_parts,
        homes=receptors.named if receptors is not None else {},
    )
