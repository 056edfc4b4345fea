"""The rate at which one source is modeled against one limit, with its shroud, its batches and its PM2.5."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.sources import Source
from modelprep.facility.model.timing import HourlyEmissions
from modelprep.methods import rates
from modelprep.methods.shrouds import shroud_factor
from modelprep.methods.timing import takes_yearly_mean
from postproc.rules import RuleSet
from postproc.rules.rule_set import Credit
from postproc.verdict.criteria import Criterion
from postproc.verdict.ledger import Fact, replaced


@dataclass(frozen=True, slots=True)
class SourceRate:
    """One source's part in a requirement.

    ``permitted_g_s`` is its highest short-term rate. ``modeled_g_s`` goes into the model: it is averaged as the period
    allows, and carries the shroud factor. ``day_factor`` then multiplies this source's concentration.
    """

    permitted_g_s: float
    modeled_g_s: float
    day_factor: float
    method: str
    hourly: HourlyEmissions | None = None
    """The file that shapes its hours, in place of the source's factors. ``modeled_g_s`` is then the highest hour's."""


@dataclass(frozen=True, slots=True)
class SourceOperation:
    """How a source runs, whatever it emits."""

    hours: rates.Schedule
    shroud_factor: float
    daily_sum: float | None
    """The sum of its 24 hour-of-day factors; None if it has none."""
    highest_month: float | None = None
    """The highest of its monthly factors, and at least 1; None if it has none."""
    is_intermittent: bool = False

    @property
    def has_factors(self) -> bool:
        """Whether AERMOD applies factors to it, and so takes other rates than the screen."""
        return self.daily_sum is not None or self.highest_month is not None


def operation_of(source: Source) -> SourceOperation:
    """A source's operating hours, shroud factor and sum of hour-of-day factors."""
    daily_sum = sum(source.hourly_factors) if source.hourly_factors else None
    highest_month = source.highest_monthly_factor if source.monthly_factors else None
    shroud = shroud_factor(source).factor
    return SourceOperation(rates.schedule(source), shroud, daily_sum, highest_month, source.intermittent)


def part_day_credit(rules: RuleSet, criterion: Criterion) -> Credit:
    """What running under 24 hours a day lowers for a limit under the rules: "rate", "concentration" or "none"."""
    return rules.part_day.air_toxics if criterion.kind == "aac" else rules.part_day.standards


def source_rate(
    emissions: Sequence[Emission],
    pm25_emissions: Sequence[Emission],
    criterion: Criterion,
    operation: SourceOperation,
    part_day: Credit,
    *,
    with_hourly_factors: bool,
) -> tuple[SourceRate | None, list[Fact]]:
    """One source's rate for a limit, or None if it is unknown, and a fact for each stated rate that is replaced.

    ``emissions`` are its entries for the limit's pollutant. For PM10, ``pm25_emissions`` are its entries for PM2.5,
    whose rate is taken if it is higher, since all PM2.5 is PM10. ``with_hourly_factors`` says that the model applies
    the source's factors by hour and month, as AERMOD does.
    """
    facts: list[Fact] = []

    def rate_of(entries: Sequence[Emission]) -> SourceRate | None:
        """The entries' rate for the limit's period, times the shroud factor; None if they give none.

        If a stated rate is impossibly low and a higher one replaces it, that is added to ``facts``.
        """
        rate = _period_rate(entries, criterion, operation, part_day, with_hourly_factors) if entries else None
        if rate is None:
            return None
        if rate.is_raised:
            reason = (
                f"The {criterion.period} rate is below the hourly rate or an average over a longer period, "
                "which is not possible, so the higher one is modeled."
            )
            first = entries[0]
            facts.append(replaced("emission.rate", reason, sources=[first.source], pollutants=[first.pollutant]))
        shroud = operation.shroud_factor
        method = rate.method if shroud == 1 else f"{rate.method}, × {shroud:g} for the shroud"
        highest, hourly = rates.highest_rate(entries, operation.hours), entries[0].hourly_file
        return SourceRate(highest, rate.g_s * shroud, rate.day_factor, method, hourly if len(entries) == 1 else None)

    rate = rate_of(emissions)
    if emissions and rate is None:
        return None, facts
    pm25_rate = rate_of(pm25_emissions)
    if pm25_rate is None or (rate and rate.modeled_g_s * rates.SAME_RATE >= pm25_rate.modeled_g_s):
        return rate, facts
    reason = "All PM2.5 is PM10, so a source with no rate of PM10, or a lower one, adds its PM2.5 to the PM10."
    source = pm25_emissions[0].source
    facts.append(replaced("emission.rate", reason, sources=[source], pollutants=[criterion.pollutant_name]))
    return replace(pm25_rate, method=f"{pm25_rate.method} of PM2.5, which is all PM10"), facts


def _period_rate(
    entries: Sequence[Emission],
    criterion: Criterion,
    operation: SourceOperation,
    part_day: Credit,
    with_factors: bool,
) -> rates.PeriodRate | None:
    """The rate that one source's entries for one pollutant give a limit; None if they give none.

    An hourly file takes no credit for hours. An intermittent source takes its yearly mean for the 1-hour NO2 and SO2
    standards. A model that is not ``with_factors`` takes the highest month.
    """
    hours = operation.hours._replace(has_factors_applied=with_factors)
    if hourly := next((entry.hourly_file for entry in entries if entry.hourly_file), None):
        return rates.PeriodRate(rates.highest_rate(entries, hours), 1.0, f"the highest hour of {hourly.file_name}")
    daily_sum = operation.daily_sum if with_factors else None
    if operation.is_intermittent and takes_yearly_mean(criterion):
        # A yearly cap below the hourly rate times the hours does not say how the hours go, so the higher stands.
        short = [entry for entry in entries if entry.period != "annual"]
        means = [rates.period_rate(some, "annual", hours, part_day, daily_sum) for some in (short, entries)]
        rate = max(filter(None, means), key=lambda mean: mean.g_s, default=None)
        rate = rate and replace(rate, method=f"{rate.method}, the yearly mean of an intermittent source")
    else:
        rate = rates.period_rate(entries, criterion.period, hours, part_day, daily_sum)
    if rate and not with_factors and (highest := operation.highest_month or 1) > 1:
        return replace(rate, g_s=rate.g_s * highest, method=f"{rate.method}, × {highest:g} for the highest month")
    return rate


def batch_groups(emissions: Iterable[Emission]) -> list[str]:
    """The names of the groups of batches that take turns, each as it is first spelt."""
    names: dict[str, str] = {}
    for emission in emissions:
        if emission.batch and emission.batch.group:
            names.setdefault(_group_key(emission.batch.group), emission.batch.group)
    return list(names.values())


def runs_with(emission: Emission, batch_group: str) -> bool:
    """Whether an entry may emit while a group of batches runs: all may but the batches of another named group."""
    if not batch_group or emission.batch is None or not emission.batch.group:
        return True
    return _group_key(emission.batch.group) == _group_key(batch_group)


def _group_key(name: str) -> str:
    """A batch group's name without letter case, spacing or punctuation, so that "Line A" and "line-a" are one."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name
