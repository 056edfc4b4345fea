"""The mistakes of a rule file that lie between values which are each possible alone."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from postproc.limits.federal import criteria_pollutant, standards
from postproc.limits.substances import find_substance
from postproc.rules.rule_set import FACTOR_PERIODS, RuleSet


class Mistake(NamedTuple):
    """The table and key to correct, what is wrong, and the cure."""

    table: str
    key: str
    message: str
    cure: str


def mistakes(rules: RuleSet) -> Iterator[Mistake]:
    """Each rule that is impossible, or that could not take effect beside another."""
    yield from _factors(rules.factors)
    yield from _limits(rules)
    yield from _significance(rules.significance)
    if rules.weather.usual_years < rules.weather.required_years:
        yield Mistake("weather", "usual_years", "it is below required_years", "Make it at least as many.")


def _factors(factors: Mapping[str, float]) -> Iterator[Mistake]:
    """Periods without a factor, and factors that rise with the period, as no highest mean can."""
    if absent := [period for period in FACTOR_PERIODS if period not in factors]:
        cure = "Give each period a factor, since a list or a federal standard may need any of them."
        yield Mistake("factors", "", f"there is no factor for {', '.join(absent)}", cure)
    if factors.get("1-hr", 1) != 1:
        yield Mistake("factors", "1-hr", "the factor from an hour to an hour can only be 1", "Write 1.")
        return
    for shorter, longer in pairwise(period for period in FACTOR_PERIODS if period in factors):
        if factors[longer] > factors[shorter]:
            message = f"the {longer} factor, {factors[longer]:g}, is above the {shorter} factor, {factors[shorter]:g}"
            cure = "A longer period's highest mean cannot be the higher one: correct one of the two."
            yield Mistake("factors", shorter if longer == "1-hr" else longer, message, cure)
    if factors.get("month", 1) < factors.get("24-hr", 0) / 31:
        yield Mistake("factors", "month", "it is below what the highest day alone adds to a month", "Check it.")


def _limits(rules: RuleSet) -> Iterator[Mistake]:
    """Periods that the source of the limits needs and the file lacks, and substances that are not known."""
    limits = rules.limits
    if not limits.periods:
        yield Mistake("limits", "periods", "there is no period", 'Name at least one, like ["1-hr", "annual"].')
    elif limits.derive != "none" and (absent := [p for p in ("24-hr", "annual") if p not in limits.periods]):
        message = f"{' and '.join(absent)} is missing, which may be a substance's only long-term derived limit"
        yield Mistake("limits", "periods", message, 'Add it, or write derive = "none".')
    if stray := [period for period in limits.required if period not in limits.periods]:
        yield Mistake("limits", "required", f"{', '.join(stray)} is not among the periods", "Add it to periods.")
    for name in limits.property_line:
        if find_substance(name) is None and criteria_pollutant(name) is None:
            yield Mistake("limits", "property_line", f'"{name}" is not a known substance', "Try its CAS number.")


def _significance(levels: Mapping[str, Mapping[str, float]]) -> Iterator[Mistake]:
    """Significant impact levels that belong to no federal standard, or that would clear a violation of one."""
    seen = set()
    for name, by_period in levels.items():
        symbol = criteria_pollutant(name)
        if symbol is None or symbol in seen:
            fault = "is named twice" if symbol else "is no criteria pollutant"
            yield Mistake("significance", name, f'"{name}" {fault}', 'Name NO2, SO2, CO, PM10, "PM2.5" or Pb, once.')
            continue
        seen.add(symbol)
        limits = {standard.period: standard.limit_ug_m3 for standard in standards(symbol)}
        for period, level in by_period.items():
            if period not in limits:
                message = f"{symbol} has no {period} standard or increment"
                yield Mistake("significance", name, message, f"Its periods are {', '.join(limits)}.")
            elif (limit := limits[period]) and level >= limit:
                message = f"the {period} level of {level:g} is not below the standard of {limit:g} µg/m³"
                yield Mistake("significance", name, message, "Give it in µg/m³.")
