"""The worst of the application's scenarios, and the doubt that a scenario with fewer hours leaves."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace

from modelprep.assess.judging import additive_sums
from modelprep.assess.results import AssessedLimit, Impact
from modelprep.assess.scenarios import part_time_doubts
from modelprep.audit.application.expected import Application
from modelprep.audit.verdict.impacts import JudgedLimit
from postproc.verdict.judging import PASSES


def worst_scenarios(application: Application, limits: Sequence[JudgedLimit]) -> list[JudgedLimit]:
    """The worst scenario's result for each limit, whose working names that scenario.

    A failure is worst, and then a verdict that is withheld. A standard ranks above a significant impact level.
    """
    if not application.facility.has_scenarios:
        return list(limits)
    alike: dict[Hashable, list[JudgedLimit]] = {}
    for limit in limits:
        kind, row = limit.requirement.kind.replace("sil", "naaqs"), limit.row
        alike.setdefault((row.pollutant, row.period, kind, limit.requirement.batch_group), []).append(limit)

    def severity(limit: JudgedLimit) -> tuple[bool, bool, bool, float]:
        outcome, share = limit.judgement.outcome, limit.judgement.high / limit.judgement.criterion.limit
        return outcome == "fail", outcome != "pass", limit.requirement.kind != "sil", share

    worst = [max(of_limit, key=severity) for of_limit in alike.values()]
    return [_with_sentence(limit, f"The scenario is {limit.requirement.scenario}.") for limit in worst]


def with_part_time_doubts(application: Application, limits: Sequence[JudgedLimit]) -> list[JudgedLimit]:
    """The limits of every scenario, withheld where one with fewer hours may pass only by leaving the others out."""
    facility, assessed = application.facility, []
    for limit in limits:
        if facility.scenarios and limit.impact and math.isfinite(limit.impact.high):
            stated = application.as_stated[limit.requirement]
            added = stated.steady_background if limit.impact.with_background else 0.0
            assessed.append(AssessedLimit(stated, limit.impact.tier, Impact(limit.impact.high - added)))
    facts = part_time_doubts(facility, assessed, list(additive_sums(facility, assessed)))
    doubts = {name: fact.sentence for fact in facts for name in fact.pollutants}
    return [
        _withheld(limit, doubts[limit.row.pollutant]) if limit.row.pollutant in doubts else limit for limit in limits
    ]


def _withheld(limit: JudgedLimit, sentence: str) -> JudgedLimit:
    """A limit with one more gap, so that it cannot pass."""
    modeled = limit.judgement.modeled
    judgement = replace(limit.judgement, modeled=replace(modeled, gaps=(*modeled.gaps, sentence)))
    row = replace(limit.row, passes=PASSES[judgement.outcome])
    return _with_sentence(replace(limit, judgement=judgement, row=row, has_unhonoured_fact=True), sentence)


def _with_sentence(limit: JudgedLimit, sentence: str) -> JudgedLimit:
    return replace(limit, row=replace(limit.row, working=f"{limit.row.working} {sentence}"))
