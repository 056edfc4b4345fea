"""``results.json``: an assessment for scripts. Its keys are kept by every later release."""

from __future__ import annotations

import math
from dataclasses import asdict

from modelprep._version import __version__
from modelprep.assess.assessment import Assessment
from modelprep.assess.results import AssessedLimit
from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.facility.model.sources import Outlet
from modelprep.geometry.buildings import gep_height
from modelprep.methods.shrouds import shroud_factor
from modelprep.report.sections.ambient import ambient_json
from modelprep.report.sections.blasting import blasting_json
from modelprep.report.sections.mixtures import hazardous_json, mixtures_json

FORMAT = 1


def results_json(assessment: Assessment) -> dict[str, object]:
    """The content of ``results.json``."""
    facility = assessment.facility
    return {
        "format": FORMAT,
        "modelprep": __version__,
        "facility": {
            "name": facility.site.name,
            "permit": facility.site.permit,
            "rules": facility.site.rules,
            "crs": facility.crs and facility.crs.to_string(),
        },
        "verdict": assessment.verdict,
        "summary": assessment.summary,
        "draft": assessment.draft is not None,
        "gaps": list(assessment.gaps),
        "ledger": [fact.to_json() for fact in assessment.ledger],
        "sources": [_source(result) for result in assessment.sources],
        "comparisons": [_comparison(c) for c in assessment.comparisons],
        "estimates": [row.as_row() for row in assessment.estimates.rows] if assessment.estimates else [],
        "hourly_model": _hourly_model(assessment),
        "limits": _limits(assessment),
        "limit_list": facility.agency_list and facility.agency_list.to_json(),
        **ambient_json(facility),
        "review": assessment.level_review.to_json(),
        "significance": [c.as_row() | {"radius_m": assessment.radius(c)} for c in assessment.significance],
        "scenarios": [_comparison(c) for c in assessment.scenario_comparisons if c.requirement.kind != "increment"],
        "scenario_increments": [
            _comparison(c) for c in assessment.scenario_comparisons if c.requirement.kind == "increment"
        ],
        "emission_increases": [
            asdict(row) | {"significant": row.is_significant} for row in assessment.emission_increases
        ],
        "contributions": [_contribution(c) for c in assessment.contributions],
        "increments": [_comparison(c) for c in assessment.increments],
        "additive_groups": [
            {
                "name": s.group,
                "term": s.term,
                "pollutants": [p.pollutant for p in s.parts],
                "sum": s.total,
                "passes": s.passes,
                "scenario": s.scenario,
            }
            for s in assessment.additive_sums
        ],
        "shortcuts": [
            {
                "method": step.method,
                "pollutant": step.pollutant,
                "period": step.period,
                "source": step.source or None,
                "concentration_ug_m3": step.concentration,
                "limit_ug_m3": step.limit,
                "clears": step.clears,
            }
            for step in assessment.shortcuts
        ],
        "net_changes": [
            {
                "pollutant": change.pollutant,
                "before_g_s": change.before,
                "after_g_s": change.after,
                "no_net_increase": change.no_net_increase,
                "new_source_mact": change.new_source_mact,
            }
            for change in assessment.net_changes
        ],
        "mixtures": mixtures_json(facility),
        "hazardous_air_pollutants": hazardous_json(facility),
        "blasting": blasting_json(facility),
        "remedies": [asdict(remedy) for remedy in assessment.remedies],
        "remedies_pending": assessment.remedies_pending,
        "headroom": [
            {"pollutant": room.pollutant, "factor": room.factor, "rate_g_s": room.rate, "tier": room.tier}
            for room in assessment.headroom
        ],
        "cross_check": [
            {
                "source": check.source,
                "deck": check.deck,
                "peak_ug_m3": check.our_peak,
                "screen3_peak_ug_m3": check.epa_peak,
                "disagreements": list(check.disagreements),
            }
            for check in assessment.cross_check
        ],
        "refined": assessment.refinement.to_json() if assessment.refinement else None,
        "risk": assessment.risk.to_json() if assessment.risk else None,
        "warnings": list(assessment.warnings),
        "notes": list(assessment.notes),
    }


def _hourly_model(assessment: Assessment) -> dict[str, object] | None:
    """What the hourly model had and lacked, its sums and risks, and a draft's counts; None without weather."""
    if (found := assessment.estimates) is None:
        return None
    return {
        "notes": list(found.notes),
        "not_modeled": [{"pollutant": name, "lacks": list(lacks)} for name, lacks in found.not_modeled.items()],
        "additive_groups": [{"name": added.group, "term": added.term, "sum": added.total} for added in found.sums],
        "risks": [{"name": r.comparison.pollutant, "share_of_threshold": r.comparison.ratio} for r in found.risks],
        "draft": assessment.draft and asdict(assessment.draft),
    }


def _limits(assessment: Assessment) -> list[dict[str, object]]:
    """For each pollutant, its limits with their working, and the remarks on them."""
    by_pollutant: dict[str, dict[tuple[str, str], dict[str, object]]] = {
        p.name: {} for p in assessment.facility.pollutants
    }
    for item in assessment.requirements.items:  # batches that take turns repeat a limit
        by_pollutant[item.pollutant.name][item.period, item.kind] = {
            "period": item.period,
            "standard": item.kind,
            "limit_ug_m3": item.limit,
            "basis": item.basis,
            "working": list(item.working),
        }
    derivations = assessment.requirements.derivations
    return [
        {
            "pollutant": pollutant.name,
            "cas": pollutant.cas,
            "limits": list(by_pollutant[pollutant.name].values()),
            "notes": list(derivations[pollutant.name].notes) if pollutant.name in derivations else [],
        }
        for pollutant in assessment.facility.pollutants
    ]


def _source(result: SourceResult) -> dict[str, object]:
    """One entry of ``sources``: a source's screen at 1 g/s, with its working."""
    plan = result.plan
    return {
        "id": result.id,
        "type": plan.source.type,
        "fence_distance_m": plan.fence_distance,
        "unit_peak_ug_m3": result.unit_peak,
        "peak_distance_m": result.peak_distance,
        "governed_by": result.governed_by,
        "shroud_factor": shroud_factor(plan.source).factor,
        "gep_height_m": gep_height(plan.structure) if isinstance(plan.source, Outlet) else None,
        "controlling_building": plan.structure and plan.structure.name,
        "working": [asdict(step) for step in result.working],
    }


def _comparison(comparison: AssessedLimit) -> dict[str, object]:
    """One entry of ``comparisons`` or ``increments``, with each source's rate and share."""
    shares = [
        {
            "source": source,
            "permitted_g_s": rate.permitted_g_s,
            "modeled_g_s": rate.modeled_g_s,
            "day_factor": rate.day_factor,
            "concentration_ug_m3": comparison.impact.shares.get(source),
        }
        for source, rate in comparison.rates.items()
    ]
    return {**comparison.as_row(), "shares": shares}


def _contribution(comparison: AssessedLimit) -> dict[str, object]:
    """One entry of ``contributions``. Without hourly values the project's share is a bound, and the count is null."""
    violations, share = comparison.impact.violations, comparison.judgement.modeled.contribution
    assert violations is not None
    assert share is not None
    return {
        "pollutant": comparison.pollutant,
        "period": comparison.period,
        "standard": comparison.requirement.kind,
        "scenario": comparison.scenario,
        "violations": violations.count,
        "receptors": violations.receptors,
        "highest_project_ug_m3": violations.highest_project if math.isfinite(violations.highest_project) else None,
        "level_ug_m3": share.level,
        "significant": share.is_significant if share.is_significant or share.is_insignificant else None,
        "x": violations.x,
        "y": violations.y,
        "rank": violations.rank,
        "total_ug_m3": violations.total,
    }
