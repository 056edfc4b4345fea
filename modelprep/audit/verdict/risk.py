"""The application's thresholds of health risk, against what the submittal's runs give at its rates."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from modelprep.assess.results import AssessedLimit, Impact
from modelprep.assess.scenarios import RISK_PART_TIME, on_top, part_time_cure
from modelprep.audit.checking.context import Context
from modelprep.audit.findings import AuditedLimit, Bound
from modelprep.audit.verdict.impacts import ImpactRange, JudgedLimit
from modelprep.facility.model.scenarios import Scenario
from modelprep.methods.requirements import Requirement
from modelprep.methods.risk_rates import (
    PER_MILLION,
    RiskRequirement,
    bare_requirement,
    risk_thresholds,
    values_for_risk,
)
from postproc.risk.estimate import Breathed, BreathedAir, estimate_risk
from postproc.risk.results import AcuteQuotient, Risk, SummedRisk
from postproc.risk.thresholds import judge_risk
from postproc.verdict.judging import PASSES, Judgement, Modeled

_CURE = "Give the value in the application, or list the pollutant under accept_no_value."

_Found = dict[tuple[str, str], JudgedLimit]
"""What the runs give for each value that risk needs, by its pollutant or sum and its period."""


def risk_limits(context: Context, judge: Callable[[Requirement], JudgedLimit]) -> Iterator[JudgedLimit]:
    """Yield each sum and quotient that has a threshold, in each scenario. ``judge`` finds one value in the runs.

    A sum is at most that of its pollutants' maxima. A run at the sum's own weighted rates gives it exactly.
    """
    application = context.application
    thresholds = risk_thresholds(application.facility)
    if thresholds is None or not thresholds.are_given:
        return
    in_each = [_in_scenario(context, scenario, judge) for scenario in application.facility.every_scenario]
    added = _part_time(context, in_each)
    for found, estimate in in_each:
        risk = judge_risk(estimate, thresholds, partial(_covered, found=found, added=added), _CURE)
        results: list[SummedRisk | AcuteQuotient] = [*risk.sums, *risk.acute]
        for result in results:
            name = result.of.name if isinstance(result, SummedRisk) else result.name
            if (judgement := risk.judgements.get(name)) and (parts := _parts(result, found)):
                yield _limit(judgement, parts)
        if risk.gaps and all(judgement.outcome != "incomplete" for judgement in risk.judgements.values()):
            yield _unshown(risk.gaps)


def _in_scenario(
    context: Context, scenario: Scenario, judge: Callable[[Requirement], JudgedLimit]
) -> tuple[_Found, Risk]:
    """The values that risk needs in one scenario, and the sums and quotients that they give."""
    application = context.application
    needed = [r for r in application.for_risk if isinstance(r, RiskRequirement) and r.scenario == scenario.name]
    found = {(r.of, r.period): judge(r) for r in needed}
    risk = estimate_risk(values_for_risk(application.facility.in_scenario(scenario)), _air(found))
    return found, replace(risk, sums=tuple(_with_its_own_run(total, found) for total in risk.sums))


def _part_time(context: Context, in_each: Sequence[tuple[_Found, Risk]]) -> dict[Requirement, float]:
    """The most that other scenarios' part-time sources could add to each sum, in the unit of its requirement."""
    application, sums = context.application, []
    for found, risk in in_each:
        for total in risk.sums:
            if whole := found.get((total.of.name, "annual")):
                sums.append(AssessedLimit(application.as_stated[whole.requirement], "refined", Impact(_at_most(total))))
    added = on_top(application.facility, sums)
    return {own: added[stated] for own, stated in application.as_stated.items() if stated in added}


def _at_most(total: SummedRisk) -> float:
    """The most that a sum can be, as a hazard index or as a cancer risk in a million."""
    return total.at_most * (1.0 if total.of.organ else PER_MILLION)


def _range(found: JudgedLimit) -> tuple[float, float]:
    """The least and the most that a value can be, the latter at any higher permitted rate."""
    modeled = found.judgement.modeled
    return modeled.low, math.inf if modeled.coverage.sources_left_out else modeled.high


def _air(found: _Found) -> BreathedAir:
    """The pollutants' highest values, as if they all fell at one place. The sums take their least from elsewhere."""

    def breathed(value: JudgedLimit) -> Breathed:
        low, high = _range(value)
        ug_m3 = low or (high if math.isfinite(high) else 1.0)
        return Breathed(np.array([ug_m3]), high / ug_m3 if ug_m3 else 1.0, low / ug_m3 if ug_m3 else 1.0)

    by_period = {
        period: {name: breathed(value) for (name, its), value in found.items() if its == period}
        for period in ("annual", "1-hr")
    }
    nowhere = np.full(1, np.nan)
    return BreathedAir("refined", "", nowhere, nowhere, by_period["annual"], by_period["1-hr"], lambda *_: {})


def _with_its_own_run(total: SummedRisk, found: _Found) -> SummedRisk:
    """A sum with the bounds that the runs put on its weighted rates, where those are the tighter."""
    risk_sum = total.of
    if not risk_sum.weights:
        return total
    scale = 1.0 if risk_sum.organ else PER_MILLION
    low, high = (value / scale for value in _range(found[risk_sum.name, "annual"]))
    high *= max(found[name, "annual"].requirement.at_permitted_rates for name in risk_sum.weights)
    high += sum(weight * _range(found[name, "annual"])[1] for name, weight in risk_sum.possible_weights.items())
    of_one = max(weight * _range(found[name, "annual"])[0] for name, weight in risk_sum.weights.items())
    at_least = max(low, of_one)
    return replace(total, at_least=at_least, at_most=max(min(total.at_most, high), at_least))


def _parts(result: SummedRisk | AcuteQuotient, found: _Found) -> list[JudgedLimit]:
    """The values that a sum or a quotient rests on, its own first."""
    if isinstance(result, AcuteQuotient):
        return [found[result.values.pollutant, "1-hr"]]
    members = (*result.of.weights, *result.of.possible_weights)
    return [found[name, "annual"] for name in (result.of.name, *members)] if members else []


def _covered(result: SummedRisk | AcuteQuotient, found: _Found, added: Mapping[Requirement, float]) -> Modeled:
    """Whatever keeps the values behind a sum or a quotient from passing, such as a source or a year left out."""
    parts = _parts(result, found)
    gaps = [shortfall.text for part in parts for shortfall in part.judgement.shortfalls]
    if isinstance(result, SummedRisk) and parts and (more := added.get(parts[0].requirement)):
        threshold, at_most = parts[0].requirement.limit, _at_most(result)
        if threshold == math.inf or at_most < threshold <= at_most + more:
            gaps.append(f"{RISK_PART_TIME} {part_time_cure('annual')}")
    return Modeled(gaps=tuple(dict.fromkeys(gaps)))


def _limit(judgement: Judgement, parts: list[JudgedLimit]) -> JudgedLimit:
    """A judged sum or quotient with its row, whose value has no unit."""
    own, criterion = parts[0], judgement.criterion
    shown = judgement.low if judgement.outcome == "fail" or math.isinf(judgement.high) else judgement.high
    bound: Bound = "at least" if shown == judgement.low else "at most"
    impact: ImpactRange | None = next((part.impact for part in parts if part.impact), None)
    working = own.impact.working if own.impact else "No run gives it"
    row = AuditedLimit(
        pollutant=criterion.pollutant_name,
        period=criterion.period,
        tier=impact.tier if impact else None,
        concentration_ug_m3=shown if impact else None,
        limit_ug_m3=criterion.limit,
        passes=PASSES[judgement.outcome],
        working=" ".join((f"{working.rstrip('.')}, as the {own.requirement.basis}.", *judgement.modeled.gaps)),
        basis="Threshold of health risk, with no unit",
        bound="exact" if math.isclose(judgement.low, judgement.high, rel_tol=1e-3) else bound,
    )
    return JudgedLimit(own.requirement, judgement, row, impact, has_faults=any(part.has_faults for part in parts))


def _unshown(gaps: tuple[str, ...]) -> JudgedLimit:
    """A withheld row for a threshold that no sum or quotient stands against, for want of a toxicity value."""
    limit = bare_requirement("", "annual", None)
    row = AuditedLimit("Health risk", "annual", None, None, 0.0, None, " ".join(gaps), "Threshold of health risk")
    return JudgedLimit(limit, Judgement(limit, Modeled(gaps=gaps)), row, has_unhonoured_fact=True)
