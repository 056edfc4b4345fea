"""Each limit that a pollutant has to meet, and the statistic that the limit is written in. Values are in µg/m³."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

from postproc.averages.averager import Average
from postproc.limits import CriteriaPollutant, Derivation, Standard, standards
from postproc.rules import RuleSet, default_rules
from postproc.rules.rule_set import PERIODS

Kind = Literal["aac", "sil", "naaqs", "increment", "risk"]
"""An air-toxics limit, a significant impact level, a federal ambient standard, a PSD increment, or health risk."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Criterion:
    """One limit on one pollutant over one averaging period. `statistic` gives the value that is set against it."""

    pollutant_name: str
    period: str
    kind: Kind
    limit: float
    basis: str
    working: tuple[str, ...] = ()
    background: float | None = 0.0
    """What is added to the modeled value; None where a background is needed and is not known."""
    least_background: float = 0.0
    """The highest background that is stated for a longer period. This period's cannot be lower."""
    standard: Standard | None = None
    """The federal standard's row, for every kind but an air-toxics limit."""
    gaps: tuple[str, ...] = ()
    """Sentences on why a value below this limit is still no pass."""
    scale: float = 1.0
    """What AERMOD's `statistic` is multiplied by: the rules' factor from an hour to 15 minutes, or 1."""

    def statistic(self, years: int) -> Average:
        """What to find at each receptor, in a run of so many whole years.

        A federal standard has its own form. A short-term increment may be exceeded once a year, so it takes the worst
        year's second-highest. The significance level of a standard on daily maxima takes the mean of the years'
        highest hours (AERMOD's User's Guide, 3.2.16). Every other limit takes the highest value of any year.
        """
        if self.kind == "naaqs" and self.standard:
            return design_value(self.standard, years)
        if self.kind == "sil" and self.standard and self.standard.daily_maxima:
            return Average(self.period, 1, "mean_of_daily_max_highs")
        if self.period == "annual":
            return Average("annual", 1, "highest_of_yearly_highs")
        if self.kind == "increment":
            return Average(self.period, 2, "highest_of_yearly_highs")
        return Average("1-hr" if self.period == "15-min" else self.period)


def design_value(standard: Standard, years: int) -> Average:
    """The statistic that a federal standard is written in, for a run of so many whole ``years``.

    For 1-hour SO2 it is each year's 4th-highest daily maximum, averaged over the years.
    """
    if standard.daily_maxima:
        return Average(standard.period, standard.rank, "mean_of_daily_max_highs")
    if standard.period == "month":
        return Average("3-month")
    if standard.pollutant == "PM10" and standard.period == "24-hr":
        return Average("24-hr", max(years, 1) + 1)  # one exceedance a year on average: the sixth-highest of five years
    if standard.averaged_over_years and standard.period == "annual":
        return Average("annual")  # the mean of the years' means
    if standard.averaged_over_years:
        return Average(standard.period, standard.rank, "mean_of_yearly_highs")
    return Average(standard.period, standard.rank, "highest_of_yearly_highs")


def least_background(period: str, backgrounds: Mapping[str, float]) -> float:
    """The least that a period's background can be: the highest of those stated for longer periods, or 0.

    Where the year's mean is 0.1 µg/m³, some day has at least 0.1 µg/m³.
    """
    longer_periods = PERIODS[PERIODS.index(period) + 1 :]
    return max((backgrounds.get(longer, 0.0) for longer in longer_periods), default=0.0)


def with_name(pollutant: str, sentence: str) -> str:
    """The sentence with the pollutant's name before it, unless it starts so already."""
    return sentence if sentence.startswith(f"{pollutant}: ") else f"{pollutant}: {sentence}"


def toxic_criteria(
    name: str, derivation: Derivation, backgrounds: Mapping[str, float], rules: RuleSet | None = None
) -> list[Criterion]:
    """An air toxic's limits, each with the background that is stated for its period, if one is."""
    factors = (rules or default_rules()).factors
    return [
        Criterion(
            pollutant_name=name,
            period=limit.period,
            kind="aac",
            limit=limit.limit_ug_m3,
            basis=limit.basis,
            working=limit.working,
            scale=factors["15-min"] if limit.period == "15-min" else 1.0,
            background=backgrounds.get(limit.period, 0.0),
            least_background=least_background(limit.period, backgrounds),
            gaps=tuple(with_name(name, gap) for gap in derivation.gaps),
        )
        for limit in derivation.limits
    ]


def federal_criteria(
    name: str,
    symbol: CriteriaPollutant,
    backgrounds: Mapping[str, float],
    own_levels: Mapping[str, float] | None = None,
    psd_class: str | None = None,
    *,
    rules: RuleSet | None = None,
) -> list[Criterion]:
    """A criteria pollutant's significant impact levels and standards, and with ``psd_class`` its increments.

    ``backgrounds`` and the user's ``own_levels`` of significance are by period. Failing those, the ``rules`` may have
    levels in place of EPA's, though not above those for a Class I area.
    """
    criteria = []
    for standard in standards(symbol):
        period = standard.period
        criterion = partial(
            Criterion, pollutant_name=name, period=period, standard=standard, working=(standard.origin,)
        )
        stated_level = (own_levels or {}).get(period)
        epa_level = standard.class_i_significant_impact_ug_m3 if psd_class == "I" else standard.significant_impact_ug_m3
        if stated_level and can_be_significance_level(stated_level, standard):
            basis = "Significant impact level (facility file)"
            criteria.append(criterion(kind="sil", limit=stated_level, basis=basis, working=()))
        elif rules and (level := rules.significance.get(symbol, {}).get(period)):
            level = min(level, epa_level or 0.0) if psd_class == "I" else level
            basis = f"Significant impact level (rules of {rules.name})"
            criteria += [criterion(kind="sil", limit=level, basis=basis, working=())] if level else []
        elif epa_level:
            criteria.append(criterion(kind="sil", limit=epa_level, basis="Significant impact level"))
        if limit := standard.limit_ug_m3:
            basis = f"Federal standard: {standard.form}"
            stated, least = backgrounds.get(period), least_background(period, backgrounds)
            criteria.append(
                criterion(kind="naaqs", limit=limit, basis=basis, background=stated, least_background=least)
            )
        if psd_class and (increment := standard.increment(psd_class)):
            criteria.append(criterion(kind="increment", limit=increment, basis=f"PSD increment, Class {psd_class}"))
    return criteria


def can_be_significance_level(level: float, standard: Standard) -> bool:
    """Whether a level that the user states is below the standard. One that is not would clear a violation."""
    return standard.limit_ug_m3 is None or level < standard.limit_ug_m3
