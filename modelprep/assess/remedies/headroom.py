"""How far a pollutant's rates can be scaled before it meets a limit."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping

from modelprep.assess.judging import JudgedLimits
from modelprep.assess.results import AssessedLimit, Headroom
from modelprep.methods.requirements import Requirement
from postproc.verdict.judging import excusing_level


def headroom(judged: JudgedLimits, highest_checked: Mapping[Requirement, float]) -> Iterator[Headroom]:
    """The factor by which each passing pollutant's rates could rise, were it alone to rise.

    ``highest_checked`` has the maxima in µg/m³ that AERMOD found between the user's own receptors. They are above the
    reported ones, and lower the factor in proportion. NO2 by OLM, PVMRM or GRSM has none, as it is not in proportion.
    Nor has a total with sources outside the project, whose maximum would move as the rates rose.
    """
    tier_of = {c.pollutant: c.tier for c in judged.deciding}
    for pollutant, tier in tier_of.items():
        requirements = [c.requirement for c in judged.at_highest_tier(pollutant)]
        is_unscalable = any(r.neighbours or r.contribution_level for r in requirements)
        is_unscalable |= tier == "refined" and any(r.has_ozone_chemistry for r in requirements)
        if pollutant in judged.uncleared or is_unscalable:
            continue
        if math.isfinite(factor := allowed_rise(judged, pollutant, highest_checked)):
            yield Headroom(pollutant, factor, highest_total(judged, pollutant), tier)


def allowed_rise(judged: JudgedLimits, pollutant: str, highest_checked: Mapping[Requirement, float]) -> float:
    """A pollutant's `allowed_scale`, lowered by as much as the maxima at check receptors are above the reported."""
    factor = allowed_scale(judged, pollutant)
    if not math.isfinite(factor):
        return factor
    checked = [c for c in judged.at_highest_tier(pollutant) if highest_checked.get(c.requirement)]
    return factor * min((c.impact.concentration / highest_checked[c.requirement] for c in checked), default=1.0)


def permitted_rates(judged: JudgedLimits, pollutant: str, scenario: str | None = None) -> dict[str, float]:
    """The highest short-term g/s of a pollutant at each of the facility's own sources, in one scenario or in any."""
    rates: dict[str, float] = {}
    for comparison in judged.at_highest_tier(pollutant):
        for source, rate in comparison.rates.items():
            if scenario in (None, comparison.scenario) and source not in comparison.requirement.neighbours:
                rates[source] = max(rates.get(source, 0), rate.permitted_g_s)
    return rates


def highest_total(judged: JudgedLimits, pollutant: str, sources: Collection[str] | None = None) -> float:
    """The g/s of a pollutant from the ``sources`` with these IDs, or from all, in the scenario that has most."""
    scenarios = {comparison.scenario for comparison in judged.at_highest_tier(pollutant)}
    in_each = (permitted_rates(judged, pollutant, scenario) for scenario in scenarios)
    return max(sum(g_s for name, g_s in rates.items() if sources is None or name in sources) for rates in in_each)


def allowed_scale(judged: JudgedLimits, pollutant: str, sources: Collection[str] | None = None) -> float:
    """The factor on a pollutant's rates at which it just reaches the first of its limits: 0.8 calls for a cut of 20%.

    Only the ``sources`` with these IDs are scaled, or all if that is None. The sums of its additive groups count as
    limits too. It is 0 if no cut at those sources is enough, and infinite if they add nothing to a pollutant that
    passes.

    It is exact in the screen. In a refined run, scaling only some sources can move the maximum elsewhere.
    """
    comparisons = judged.at_highest_tier(pollutant)
    significance = {(c.scenario, c.period): c for c in comparisons if c.requirement.kind == "sil"}
    scales = []
    for comparison in comparisons:
        if comparison.requirement.kind == "sil":
            continue
        has_background = comparison.requirement.background is not None
        scale = 0.0
        if has_background:
            room = comparison.limit - comparison.judgement.highest_unseen
            scale = _scale_to_fill(room, _part_from(sources, comparison))
        level = significance.get((comparison.scenario, comparison.period))
        if level and has_background:
            scale = max(scale, _scale_to_excuse(comparison, level, sources))
        if level and comparison.requirement.kind == "naaqs":
            # An insignificant impact passes too. Without a background no violation can be shown, so the user's own
            # level of significance serves.
            insignificant = excusing_level(level.requirement) if has_background else level.limit
            scale = max(scale, _scale_to_fill(insignificant - level.judgement.high, _part_from(sources, level)))
        scales.append(scale)
    for additive in judged.sums_in_every_scenario:
        for member in additive.parts:
            if member.pollutant == pollutant:
                room = 1 - additive.judged.highest_unseen
                scales.append(_scale_to_fill(room, _part_from(sources, member) / member.limit))
    return min(scales, default=math.inf)


def _scale_to_excuse(total: AssessedLimit, level: AssessedLimit, sources: Collection[str] | None) -> float:
    """About the factor on some ``sources`` at which the project's share in a ``total``'s violations is insignificant.

    They are taken to have the same part in that share as in the project's impact at its significant impact ``level``.
    It is 0 if there is no violation with other sources in it.
    """
    violations, significant = total.impact.violations, total.requirement.contribution_level
    if not violations or not significant or not math.isfinite(violations.highest_project):
        return 0.0
    part = violations.highest_project * _part_from(sources, level) / (level.impact.concentration or 1.0)
    return _scale_to_fill(significant - violations.highest_project, part)


def _part_from(sources: Collection[str] | None, comparison: AssessedLimit) -> float:
    """The µg/m³ that the ``sources`` with these IDs, or all the facility's if None, add to a comparison's maximum.

    Their modeled part is scaled up by as much as the whole would rise at the permitted rates. Where a
    background varies, a cut starts from their shares, and a rise from the whole impact, which errs on the safe side.
    """
    impact, neighbours = comparison.impact, comparison.requirement.neighbours
    if sources is None and comparison.requirement.hourly_background and comparison.outcome == "fail":
        sources = [source for source in impact.shares if source not in neighbours] or None
    modeled = impact.concentration - comparison.requirement.secondary
    modeled -= sum(impact.shares.get(source, 0) for source in neighbours)
    if sources is not None:
        modeled = sum(impact.shares.get(source, 0) for source in sources)
    if not modeled or not impact.concentration:
        return 0.0
    return modeled * comparison.judgement.modeled.high / impact.concentration


def _scale_to_fill(room: float, part: float) -> float:
    """The factor on a ``part`` of a total that uses up the ``room`` under its limit, and at least 0.

    A part of 10 µg/m³ with room of 5 gives 1.5. If the total is 5 over the limit, the room is −5 and it gives 0.5.
    """
    if part:
        return max(0.0, 1 + room / part)
    return math.inf if room > 0 else 0.0
