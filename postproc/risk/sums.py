"""The long-term sums of a risk assessment. Each is Σ annual µg/m³ × a weight, over its pollutants."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from postproc.risk.values import ORGANS, RiskValues

NO_ORGAN = "no named organ"


@dataclass(frozen=True, eq=False)
class RiskSum:
    """The cancer risk, whose ``organ`` is empty, or one organ's chronic hazard index."""

    organ: str
    weights: Mapping[str, float]
    """By pollutant: the unit risk, or 1 ÷ the RfC in µg/m³."""
    possible_weights: Mapping[str, float]
    """The same for pollutants that HEM leaves out of this sum, and that may belong in it."""

    @property
    def name(self) -> str:
        return f"Hazard index, {self.organ}" if self.organ else "Cancer risk"


def risk_sums(pollutants: Sequence[RiskValues]) -> list[RiskSum]:
    """The cancer risk, and a hazard index for each organ that one of the pollutants acts on.

    An RfC with no organ adds to no index, as in HEM, and neither does a value that only IRIS has. They may belong to
    any, so they are among the ``possible_weights`` of each, and of a last sum for an organ that nothing else acts on.
    """
    unit_risks = {values.pollutant: values.unit_risk for values in pollutants if values.unit_risk}
    iris_only = {values.pollutant: values.iris_unit_risk for values in pollutants if values.iris_unit_risk}
    sums = [RiskSum("", unit_risks, iris_only)]
    unplaced = {}
    for values in pollutants:
        if (rfc := values.rfc_ug_m3 or values.iris_rfc_ug_m3) and not (values.rfc_ug_m3 and values.organs):
            unplaced[values.pollutant] = 1 / rfc
    for organ in ORGANS.values():
        weights = {v.pollutant: 1 / v.rfc_ug_m3 for v in pollutants if v.rfc_ug_m3 and organ in v.organs}
        if weights:
            sums.append(RiskSum(organ, weights, unplaced))
    if unplaced:
        sums.append(RiskSum(NO_ORGAN, {}, unplaced))
    return sums
