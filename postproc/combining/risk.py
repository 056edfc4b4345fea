"""The health risk of unit runs times a table of rates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from postproc.averages.averager import Average
from postproc.combining.cover import RunCover
from postproc.combining.limits import PollutantLimits
from postproc.combining.rates import RateTable
from postproc.combining.sums import Summed, Summer, Wanted, left_out
from postproc.combining.unit_values import UnitValues
from postproc.risk.estimate import Breathed, BreathedAir, estimate_risk
from postproc.risk.results import AcuteQuotient, Risk, SummedRisk
from postproc.risk.sums import RiskSum
from postproc.risk.thresholds import Thresholds, judge_risk
from postproc.risk.values import risk_values
from postproc.verdict.judging import Modeled

_CURE = "Name it in accept_no_value under [risk] in the rule file, or give its values in a facility file for assess."
_METHOD = "Each source's annual mean at a unit rate is multiplied by its rates, and summed at each receptor."
_BY_THE_HOUR = " Some runs have no annual mean, so their highest hour stands in, which is far higher."


def combined_risk(
    table: RateTable,
    pollutants: Sequence[PollutantLimits],
    summer: Summer,
    values: UnitValues,
    cover: RunCover,
    thresholds: Thresholds,
    doubts: tuple[str, ...],
) -> Risk:
    """The risk of the ``pollutants``, judged by any ``thresholds``. ``doubts`` are the sentences against any pass."""
    toxicities = [risk_values(p.name, p.cas, p.substance, has_federal_standard=p.is_criteria) for p in pollutants]
    asked = [(p, "annual") for p, its in zip(pollutants, toxicities, strict=True) if its.has_long_term_value]
    asked += [(p, "1-hr") for p, its in zip(pollutants, toxicities, strict=True) if its.acute_ug_m3]
    rates = {(pollutant.name, period): pollutant.rates.over(period) for pollutant, period in asked}
    wanted = [Wanted(Average(period), its.g_s) for (_, period), its in rates.items()]
    sums = dict(zip(rates, summer.sums(wanted), strict=True))
    annual = {name: summed for (name, period), summed in sums.items() if period == "annual"}
    hourly = {name: summed for (name, period), summed in sums.items() if period == "1-hr" and summed.ug_m3.any()}

    def source_parts(risk_sum: RiskSum, receptor: int) -> Mapping[str, float]:
        """Each source's part of a sum at one receptor."""
        total = np.zeros(len(table.sources))
        for name, weight in risk_sum.weights.items():
            if (parts := annual[name].parts_at(receptor)) is not None:
                total += weight * parts
        return dict(zip(table.sources, total.tolist(), strict=True))

    def covered(result: SummedRisk | AcuteQuotient) -> Modeled:
        """What the sums behind a risk or a quotient cover."""
        if isinstance(result, SummedRisk):
            keys = [(name, "annual") for name in (*result.of.weights, *result.of.possible_weights)]
            at_receptors = result.at_receptors if result.of.weights or not keys else sums[keys[0]].ug_m3
        else:
            keys = [(result.values.pollutant, "1-hr")]
            at_receptors = sums[keys[0]].ug_m3
        lacking: dict[str, str] = {}
        for key in keys:
            lacking |= left_out(table, *key, rates[key], sums[key])
        return Modeled(coverage=cover.coverage(int(at_receptors.argmax()), lacking), gaps=doubts)

    air = BreathedAir(
        tier="refined",
        method=_METHOD + (_BY_THE_HOUR if any(summed.is_by_the_hour for summed in annual.values()) else ""),
        x=values.x,
        y=values.y,
        annual={name: _breathed(summed) for name, summed in annual.items()},
        highest_hour={name: _breathed(summed) for name, summed in hourly.items()},
        source_parts=source_parts,
        homes=cover.homes,
    )
    return judge_risk(estimate_risk(toxicities, air), thresholds, covered, _CURE)


def _breathed(summed: Summed) -> Breathed:
    """A sum's values, with its bounds as shares of its maximum."""
    peak = float(summed.ug_m3.max())
    return Breathed(summed.ug_m3, summed.high / peak, summed.low / peak) if peak else Breathed(summed.ug_m3)
