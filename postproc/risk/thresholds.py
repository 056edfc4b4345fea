"""Risks handed to the verdict engine, where the user or the rules give a threshold."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from postproc.limits import find_substance
from postproc.limits.table import name_key
from postproc.risk.results import AcuteQuotient, Risk, SummedRisk
from postproc.risk.values import RiskValues
from postproc.rules.rule_set import RiskRules
from postproc.support.wording import figure, some
from postproc.verdict.coverage import Shortfall
from postproc.verdict.criteria import Criterion
from postproc.verdict.judging import Judgement, Modeled

Measure = Literal["cancer", "hazard_index", "acute_quotient"]

Covered = Callable[[SummedRisk | AcuteQuotient], Modeled]
"""Gives the ``coverage`` and ``gaps`` of the concentrations behind a sum or a quotient."""


@dataclass(frozen=True)
class Thresholds:
    """The values that must not be reached anywhere in ambient air. One that is None decides nothing."""

    cancer: float | None = None
    hazard_index: float | None = None
    acute_quotient: float | None = None
    accepted: Collection[str] = ()
    """The pollutants that the user accepts as adding nothing to a measure for which they have no value."""

    @classmethod
    def of(cls, rules: RiskRules) -> Thresholds:
        """The thresholds of a rule set's ``[risk]``."""
        return cls(rules.cancer_threshold, rules.hazard_threshold, rules.acute_threshold, rules.accept_no_value)

    def accepts(self, pollutant: str) -> bool:
        """Whether a pollutant is among the ``accepted``, under any of its names."""
        return _identity(pollutant) in map(_identity, self.accepted)

    def stricter(self, other: Thresholds) -> Thresholds:
        """The lower of each of these thresholds and ``other``'s, or the only one, with what either accepts."""

        def lower(own: float | None, its: float | None) -> float | None:
            return min(filter(None, (own, its)), default=None)

        return Thresholds(
            accepted=(*self.accepted, *other.accepted),
            cancer=lower(self.cancer, other.cancer),
            hazard_index=lower(self.hazard_index, other.hazard_index),
            acute_quotient=lower(self.acute_quotient, other.acute_quotient),
        )

    @property
    def are_given(self) -> bool:
        return any((self.cancer, self.hazard_index, self.acute_quotient))


def _identity(pollutant: str) -> str:
    substance = find_substance(pollutant)
    return name_key(substance.name if substance else pollutant)


def judge_risk(risk: Risk, thresholds: Thresholds, covered: Covered, cure: str) -> Risk:
    """The ``risk`` with its caveats, and a judgement of each sum and quotient that has a threshold.

    A sum that lacks a pollutant for want of a value can fail, and cannot pass. ``cure`` is the sentence that tells the
    user how to give such a value, or to accept its absence.
    """
    measures: tuple[Measure, ...] = ("cancer", "hazard_index", "acute_quotient")
    unvalued = {measure: tuple(_unvalued(risk, measure, thresholds, cure)) for measure in measures}
    gaps = [gap for measure in measures if getattr(thresholds, measure) for gap in unvalued[measure]]
    judgements, caveats = {}, [values.doubt for values in risk.values if values.doubt]
    results: list[SummedRisk | AcuteQuotient] = [*risk.sums, *risk.acute]
    for result in results:
        measure: Measure
        if isinstance(result, SummedRisk):
            name, period, low, high = result.of.name, "annual", result.at_least, result.at_most
            measure = "hazard_index" if result.of.organ else "cancer"
        else:
            name, period, measure, level_ug_m3 = result.name, "1-hr", "acute_quotient", result.level[1]
            low, high = result.at_least_ug_m3 / level_ug_m3, result.at_most_ug_m3 / level_ug_m3
        modeled, threshold = replace(covered(result), low=low, high=high), getattr(thresholds, measure)
        criterion = Criterion(
            pollutant_name=name, period=period, kind="risk", limit=threshold or 0.0, basis="Threshold"
        )
        caveats += [*modeled.gaps, *map(_worded, modeled.coverage.shortfalls(criterion))]
        if not threshold:
            continue
        judgement = Judgement(criterion, replace(modeled, gaps=(*modeled.gaps, *unvalued[measure])))
        judgements[name] = judgement
        gaps += map(_worded, judgement.shortfalls)
        if judgement.straddles_limit and not modeled.coverage.is_too_short_for(criterion):
            gaps.append(_may_be_over(judgement, result))
    return replace(risk, judgements=judgements, gaps=tuple(dict.fromkeys(gaps)), caveats=tuple(dict.fromkeys(caveats)))


def _worded(shortfall: Shortfall) -> str:
    """The sentence on what a concentration falls short of. That on a part year is the same for every sum."""
    return "Long-term risk needs a whole year of weather." if shortfall.topic == "whole year" else shortfall.text


def _unvalued(risk: Risk, measure: Measure, thresholds: Thresholds, cure: str) -> Iterator[str]:
    """Yield a sentence on each kind of pollutant that is missing from a measure for want of a value.

    A pollutant with an RfC and no unit risk is taken to cause no cancer, unless it is classed as a carcinogen; one with
    a unit risk alone adds to no hazard index. A pollutant that has only a federal standard is judged by that.
    """

    def names(is_missing: Callable[[RiskValues], bool]) -> Sequence[str]:
        return [
            values.pollutant
            for values in risk.values
            if is_missing(values) and not thresholds.accepts(values.pollutant)
        ]

    if measure == "acute_quotient":
        if missing := names(lambda values: not values.acute_ug_m3 and not values.has_federal_standard):
            yield f"There is no acute level for {some(missing)}, so the acute threshold is not shown to be met. {cure}"
        quoted = {quotient.values.pollutant for quotient in risk.acute}
        if missing := [v.pollutant for v in risk.values if v.acute_ug_m3 and v.pollutant not in quoted]:
            yield f"There is no highest hour for {some(missing)}, so the acute threshold is not shown to be met."
        return
    if missing := names(lambda values: not values.has_long_term_value and not values.has_federal_standard):
        yield f"There is no unit risk or RfC for {some(missing)}, so the sums of risk are incomplete. {cure}"
    if measure == "hazard_index":
        yield from (values.doubt for values in risk.values if values.doubt)
    elif missing := names(
        lambda v: v.is_carcinogen and v.has_long_term_value and not (v.unit_risk or v.iris_unit_risk)
    ):
        yield f"There is no unit risk for {some(missing)}, a known or probable cause of cancer. {cure}"


def _may_be_over(judgement: Judgement, result: SummedRisk | AcuteQuotient) -> str:
    """The sentence on a sum or quotient that may lie on either side of its threshold."""
    criterion = judgement.criterion
    text = f"{criterion.pollutant_name} may reach its threshold of {figure(criterion.limit)}"
    if isinstance(result, SummedRisk) and result.of.possible_weights:
        why = "an RfC but no organ, or a value in IRIS alone" if result.of.organ else "a unit risk in IRIS alone"
        return f"{text}: it leaves out {some(result.of.possible_weights)}, with {why}."
    return f"{text}: it is known only to lie from {figure(judgement.low)} to {figure(judgement.high)}."
