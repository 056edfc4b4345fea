"""The limits of each pollutant in a table of rates, with the backgrounds that the user gives. Values are in µg/m³."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from postproc.combining.rates import PollutantRates, RateTable
from postproc.limits import Substance, criteria_pollutant, identify
from postproc.limits.table import name_key
from postproc.rules import AgencyList, RuleSet, substance_limits
from postproc.rules.by_name import with_property_line
from postproc.rules.rule_set import PERIODS
from postproc.support.errors import InputError
from postproc.support.wording import some
from postproc.verdict.criteria import Criterion, federal_criteria, toxic_criteria
from postproc.verdict.ledger import Fact, replaced


@dataclass(frozen=True, eq=False)
class PollutantLimits:
    """One pollutant that is emitted. With no ``criteria``, the ``notes`` say why."""

    rates: PollutantRates
    cas: str | None
    substance: Substance | None
    is_criteria: bool
    family: str
    """The name of the substances whose shares of one limit are added; empty if there are none."""
    criteria: Sequence[Criterion]
    notes: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.rates.name


def identity(name: str, cas: str | None = None) -> str:
    """What all the spellings of one substance have in common. A name and a number that disagree are a `ValueError`."""
    substance = identify(name, cas)
    return criteria_pollutant(name, cas) or (substance.name if substance else cas or name_key(name))


def limits_of(
    table: RateTable, rules: RuleSet, agency_list: AgencyList | None, backgrounds: Mapping[str, Mapping[str, float]]
) -> list[PollutantLimits]:
    """The limits of each pollutant that has a rate above zero. A background that serves no limit is an `InputError`."""
    stated: dict[str, dict[str, float]] = {}
    for name, by_period in backgrounds.items():
        stated.setdefault(identity(name), {}).update(by_period)
    found = []
    for rates in (rates for rates in table.pollutants if rates.emitters.any()):
        name, cas = rates.name, rates.cas
        background = stated.pop(identity(name, cas), None) or stated.pop(identity(name), {})
        derivation = substance_limits(name, cas, rules=rules, agency_list=agency_list, spellings=rates.spellings)
        derivation = with_property_line(derivation, name, cas, rules, agency_list)
        criteria = toxic_criteria(name, derivation, background, rules)
        if symbol := criteria_pollutant(name, cas):
            federal = federal_criteria(name, symbol, background, rules=rules)
            criteria += [replace(criterion, gaps=derivation.gaps) for criterion in federal]
        _check_background(name, background, criteria)
        substance = derivation.substance
        family = substance.family if substance and not symbol else ""
        number = cas or (substance.cas if substance else None)
        found.append(
            PollutantLimits(rates, number, identify(name, cas), bool(symbol), family, criteria, derivation.notes)
        )
    if stated:
        raise InputError(
            f"{table.file.name} has no rate for {some(stated)}", place="--background", cure="Check the name."
        )
    if not found:
        raise InputError("no rate is above zero", file=table.file, cure="Fill in the rates.")
    return found


def _check_background(name: str, background: Mapping[str, float], criteria: Sequence[Criterion]) -> None:
    """Raise an `InputError` for a background that is negative, or whose period has no limit."""
    periods = [criterion.period for criterion in criteria if criterion.kind != "sil"]
    for period, ug_m3 in background.items():
        if period not in periods:
            cure = f"Its limits are for {some(periods)}." if periods else ""
            raise InputError(f"{name} has no {period} limit to add a background to", place="--background", cure=cure)
        if not 0 <= ug_m3 < math.inf:
            raise InputError(f"a background must be a number of zero or more, not {ug_m3:g}", place="--background")


def with_pm25_in_pm10(table: RateTable) -> tuple[RateTable, list[Fact]]:
    """The table, where a source with less PM10 than PM2.5 has its PM2.5 for both; and a record if there is any."""
    by_symbol = {criteria_pollutant(rates.name, rates.cas): rates for rates in table.pollutants}
    coarse, fine = by_symbol.get("PM10"), by_symbol.get("PM2.5")
    if coarse is None or fine is None:
        return table, []
    by_period, is_raised = dict(coarse.by_period), np.zeros(len(table.sources), bool)
    for period in (period for period in PERIODS if period in fine.by_period or period in coarse.by_period):
        fine_rates = fine.over(period)
        is_higher = (fine_rates.g_s > coarse.over(period).g_s) & ~fine_rates.too_low
        by_period[period] = np.where(is_higher, fine_rates.g_s, by_period.get(period, np.nan))
        is_raised |= is_higher
    if not is_raised.any():
        return table, []
    pollutants = tuple(replace(coarse, by_period=by_period) if rates is coarse else rates for rates in table.pollutants)
    reason = "All PM2.5 is PM10, so a source with no rate of PM10, or a lower one, adds its PM2.5 to the PM10."
    sources = [table.sources[index] for index in np.flatnonzero(is_raised)]
    return replace(table, pollutants=pollutants), [replaced(table.file.name, reason, sources=sources)]
