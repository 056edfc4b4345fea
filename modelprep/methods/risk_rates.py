"""What has to be modeled for a facility's health risk: each pollutant's year and highest hour, and each sum.

They are requirements of their own, apart from the limits, so a pollutant counts whether or not it has a limit and
whichever tier decides that. A sum is modeled as one more pollutant, at Σ rate × weight, so that AERMOD's receptors are
searched for the sum's own peak and each source's part of it is known.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.pollutants import Pollutant, PollutantData
from modelprep.facility.model.timing import HourlyEmissions
from modelprep.methods.permitted import permitted_ratio
from modelprep.methods.requirements import Requirement, Requirements
from modelprep.methods.source_rates import SourceRate, operation_of, source_rate
from postproc.averages.averager import Average
from postproc.risk.sums import RiskSum, risk_sums
from postproc.risk.thresholds import Thresholds
from postproc.risk.values import RiskValues, risk_values
from postproc.verdict.ledger import withholding

PER_MILLION = 1e6


@dataclass(frozen=True, eq=False, kw_only=True)
class RiskRequirement(Requirement):
    """A value that risk needs. Its ``pollutant`` only names its decks, and its ``limit`` only steers the search."""

    of: str
    """The name of the facility's pollutant, or of the sum."""
    is_sum: bool = False

    def statistic(self, years: int) -> Average:
        """The highest hour, or the mean of all the years, which stands for a lifetime."""
        return Average(self.period)


def risk_thresholds(facility: Facility) -> Thresholds | None:
    """The stricter of the thresholds of ``[risk]`` and of the rules; None if neither asks for risk."""
    of_rules, stated = Thresholds.of(facility.rules.risk), facility.risk
    if stated is None:
        return of_rules if of_rules.are_given else None
    own = Thresholds(stated.cancer_threshold, stated.hazard_threshold, stated.acute_threshold, stated.accept_no_value)
    return own.stricter(of_rules)


def values_for_risk(facility: Facility) -> list[RiskValues]:
    """The unit risk, RfC and acute levels of each pollutant that the plant emits."""
    emitted = _emissions(facility)
    return [
        risk_values(p.name, p.cas, p.substance, p.data.toxicity, has_federal_standard=bool(p.criteria))
        for p in facility.pollutants
        if p.name in emitted
    ]


def with_risk(facility: Facility, requirements: Requirements) -> Requirements:
    """The facility's ``requirements``, with what its risk needs in ``for_risk`` if it asks for risk."""
    thresholds = risk_thresholds(facility)
    if thresholds is None:
        return requirements
    for_risk = [
        requirement.of_scenario(scenario)
        for scenario in facility.every_scenario
        for requirement in _needed(facility.in_scenario(scenario), requirements, thresholds)
    ]
    return replace(requirements, for_risk=tuple(for_risk))


def _needed(facility: Facility, requirements: Requirements, thresholds: Thresholds) -> tuple[RiskRequirement, ...]:
    """What the risk of a facility in one scenario needs: each pollutant's year and highest hour, and each sum."""
    pollutants, emissions = values_for_risk(facility), _emissions(facility)
    annual, hourly = {}, []
    for values in pollutants:
        name, by_source = values.pollutant, emissions[values.pollutant]
        gaps = withholding(requirements.facts, name, by_source)
        if values.has_long_term_value:
            annual[name] = _with_rates(replace(bare_requirement(name, "annual", None), gaps=gaps), by_source, facility)
        if values.acute_ug_m3:
            limit = thresholds.acute_quotient and thresholds.acute_quotient * min(values.acute_ug_m3.values())
            hourly.append(_with_rates(replace(bare_requirement(name, "1-hr", limit), gaps=gaps), by_source, facility))
    sums = _sums(risk_sums(pollutants), annual, thresholds)
    return (*annual.values(), *hourly, *sums)


def _emissions(facility: Facility) -> dict[str, dict[str, list[Emission]]]:
    """The plant's own emissions, by pollutant and then by source ID. Those of other plants add no risk of its own."""
    emissions: dict[str, dict[str, list[Emission]]] = {}
    for emission in facility.emissions:
        emissions.setdefault(emission.pollutant, {}).setdefault(emission.source, []).append(emission)
    return emissions


def bare_requirement(of: str, period: str, limit: float | None) -> RiskRequirement:
    """The requirement for a pollutant or a sum, with no rates yet. With no ``limit``, none is ever near."""
    name = f"Risk {of}"
    return RiskRequirement(
        pollutant=Pollutant(name, None, None, None, PollutantData.model_construct(name=name)),
        pollutant_name=name,
        of=of,
        period=period,
        kind="risk",
        limit=limit or math.inf,
        basis=f"{period} value of {of}, from which health risk is worked out",
    )


def _with_rates(
    bare: RiskRequirement, by_source: Mapping[str, Sequence[Emission]], facility: Facility
) -> RiskRequirement:
    """A pollutant's requirement with each source's rate for the period. Batches are all taken to run together."""
    screen_rates, refined_rates, unrated, at_permitted_rates = {}, {}, [], 1.0
    for source_id, entries in by_source.items():
        operation = operation_of(facility.source_by_id[source_id])
        rate, _ = source_rate(entries, (), bare, operation, "none", with_hourly_factors=False)
        if rate is None:
            unrated.append(source_id)
            continue
        refined, _ = source_rate(entries, (), bare, operation, "none", with_hourly_factors=True)
        screen_rates[source_id], refined_rates[source_id] = rate, refined or rate
        at_permitted_rates = max(at_permitted_rates, permitted_ratio(entries, bare.period, operation.hours))
    return replace(
        bare,
        rates=screen_rates,
        refined_rates=refined_rates,
        unrated=tuple(unrated),
        at_permitted_rates=at_permitted_rates,
    )


def _sums(
    sums: Sequence[RiskSum], annual: Mapping[str, RiskRequirement], thresholds: Thresholds
) -> Iterator[RiskRequirement]:
    """Yield a requirement for each sum, whose "µg/m³" are a hazard index, or a cancer risk in a million."""
    for risk_sum in sums:
        scale, threshold = (1.0, thresholds.hazard_index) if risk_sum.organ else (PER_MILLION, thresholds.cancer)
        weights = {name: scale * weight for name, weight in (risk_sum.weights or risk_sum.possible_weights).items()}
        if not weights:
            continue
        method = "Σ annual rate ÷ RfC" if risk_sum.organ else "Σ annual rate × unit risk × 1,000,000"
        unit = "" if risk_sum.organ else " in a million"
        yield replace(
            bare_requirement(risk_sum.name, "annual", threshold and scale * threshold),
            is_sum=True,
            basis=f"{risk_sum.name.lower()}{unit}, which AERMOD prints as µg/m³",
            rates=_weighted([(weight, annual[name].rates) for name, weight in weights.items()], method),
            refined_rates=_weighted([(weight, annual[name].refined_rates) for name, weight in weights.items()], method),
        )


def _weighted(parts: Sequence[tuple[float, Mapping[str, SourceRate]]], method: str) -> dict[str, SourceRate]:
    """By source ID, the sum of weight × g/s over ``parts``, which are each a pollutant's weight and rates.

    A source keeps its file of hourly emissions only if all its pollutants have the same.
    """
    totals: dict[str, float] = {}
    hourly_files: dict[str, list[HourlyEmissions | None]] = {}
    for weight, rates in parts:
        for source_id, rate in rates.items():
            totals[source_id] = totals.get(source_id, 0.0) + weight * rate.modeled_g_s * rate.day_factor
            hourly_files.setdefault(source_id, []).append(rate.hourly)
    shared = {source_id: its[0] for source_id, its in hourly_files.items() if all(file is its[0] for file in its)}
    return {source_id: SourceRate(g_s, g_s, 1.0, method, shared.get(source_id)) for source_id, g_s in totals.items()}
