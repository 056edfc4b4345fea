"""The limits that the rows of an agency's list give one substance."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from postproc.limits.gases import MOLAR_VOLUME
from postproc.limits.long_term import is_counted_in_fibers
from postproc.limits.toxicity import Limit
from postproc.rules.agency_list import AgencyList, ListedLevel, ListedSubstance
from postproc.rules.rule_set import RuleSet
from postproc.support.wording import figure, some

_ROUNDING = 1.5  # two roundings of one level, each to one digit, may be this far apart


@dataclass(frozen=True)
class Listed:
    """What a list says of one substance."""

    limits: tuple[Limit, ...]
    """Every figure, in µg/m³. A period may have several."""
    unknown: dict[str, str]
    """By period, a clause on a cell that gives no figure although a limit may apply."""
    notes: tuple[str, ...]


def listed_limits(
    rows: Sequence[ListedSubstance], agency_list: AgencyList, rules: RuleSet, molecular_weight: float | None
) -> Listed:
    """The limits in a substance's ``rows`` of a list. ``molecular_weight``, in g/mol, serves a figure in ppb.

    Where a row gives one level in both units, the agency's own µg/m³ is used, unless it is far above the other.
    """
    limits, unknown = [], {}
    for row in rows:
        by_mass = {_meaning(level): level.value for level in row.levels if level.unit == "µg/m³" and level.value}
        weight = molecular_weight or row.molecular_weight
        for level in row.levels:
            where = f'"{level.heading}" of {row.name}'
            if level.unit == "ppb" and (twin := by_mass.get(_meaning(level))):
                converted = by_volume(level.value, weight)[0] if level.value and weight else twin
                if twin <= _ROUNDING * converted:
                    continue
            if level.value is None:
                unknown[level.period] = f'the list gives "{level.words}" for {where}'
            elif is_counted_in_fibers(row.name, row.cas):
                unknown[level.period] = f"{where} may be a count of fibers, which cannot be compared with a mass"
            elif level.unit == "ppb" and weight is None:
                unknown[level.period] = f"{where} is in ppb, and no molecular_weight is known"
            else:
                limits.append(_limit(row, level, agency_list, rules, weight or 0.0))
    return Listed(tuple(limits), unknown, tuple(_notes(rows)))


def at_an_hour(limit_ug_m3: float, rules: RuleSet) -> tuple[float, str]:
    """The 1-hour µg/m³ at which a 30-minute limit is reached, by the rules' factor, and that step in words."""
    factor = rules.factors["30-min"]
    hourly = limit_ug_m3 / factor
    return hourly, f"30 minutes at {figure(limit_ug_m3)} µg/m³ ÷ {factor:g} = {figure(hourly)} µg/m³ for an hour"


def by_volume(ppb: float, molecular_weight: float) -> tuple[float, str]:
    """The µg/m³ of so many ppb at 25 °C and 760 mmHg, and that step in words. The weight is in g/mol."""
    ug_m3 = ppb * molecular_weight / MOLAR_VOLUME
    return ug_m3, f"{figure(ppb, 6)} ppb × {molecular_weight:g} g/mol ÷ {MOLAR_VOLUME} = {figure(ug_m3)} µg/m³"


def _meaning(level: ListedLevel) -> tuple[str, str]:
    """A level's period and heading without the unit, which its twin in another unit shares."""
    heading = re.sub(r"pp[bm]v?|[µμumn]g\W*m\W*[3³]", "", level.heading.casefold().replace("_", " "))
    return level.period, re.sub(r"\W", "", heading)


def _limit(row: ListedSubstance, level: ListedLevel, agency_list: AgencyList, rules: RuleSet, weight: float) -> Limit:
    """One figure of a list as a limit in µg/m³, with its working."""
    assert level.value is not None
    origin = ", ".join(filter(None, (agency_list.citation, row.place, row.name)))
    ug_m3, period = level.value, level.period
    working = [f"{level.heading}: {figure(level.value, 6)} {level.unit}, from {origin}"]
    if level.unit == "ppb":
        ug_m3, step = by_volume(level.value, weight)
        working.append(step)
    elif level.unit == "per µg/m³":
        risk = rules.limits.cancer_risk
        ug_m3 = risk / level.value
        working.append(f"At a risk of 1 in {1 / risk:,.0f}: {risk:g} ÷ {level.value:g} = {figure(ug_m3)} µg/m³")
    if period == "30-min":
        period, (ug_m3, step) = "1-hr", at_an_hour(ug_m3, rules)
        working.append(step)
    return Limit(period, float(f"{ug_m3:.12g}"), f"{level.heading}: {agency_list.citation}", tuple(working), True)


def _notes(rows: Sequence[ListedSubstance]) -> Iterator[str]:
    """A note if several rows differ in name, and one on whatever else they say."""
    if len({row.name for row in rows}) > 1:
        yield f"Several rows of the list may mean it, so each period takes the lowest: {some(r.name for r in rows)}."
    if remarks := some(remark for row in rows for remark in row.remarks):
        yield f"The list also says of it: {remarks}. Check that this does not change its limits."
