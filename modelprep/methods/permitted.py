"""How much higher a concentration could be if a source emitted its ``permitted_rate``, and not the modeled one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from modelprep.facility.model.emissions import Emission, by_origin
from modelprep.facility.model.fields import Rate
from modelprep.facility.model.units import HOUR
from modelprep.methods.rates import PERIOD_SECONDS, Schedule, highest_rate, period_rate

_ROUNDING = 1.02  # a permitted rate this little above the modeled one is the same rate, written with fewer digits
_HOURLY_PERIODS = (None, "15-min", "1-hr")


def permitted_ratio(emissions: Sequence[Emission], period: str, hours: Schedule) -> float:
    """A source's permitted rate of a pollutant ÷ its modeled rate, for an averaging period; 1 if it is no higher.

    ====================  ==============  ==========================================
    Stated                Permitted       Ratio
    ====================  ==============  ==========================================
    1 lb/hr               2 lb/hr         2 for every period
    0.8 lb/hr for 24-hr   8 lb/hr         10 for 24 hours
    0.05 tpy              0.2 tpy         4 for every period
    0.2 tpy               0.2 lb/hr       1 for the year, which the total holds down
    ====================  ==============  ==========================================

    ``emissions`` are the source's entries for the pollutant, and ``hours`` are its operating hours.
    """
    if all(emission.permitted_rate is None for emission in emissions):
        return 1.0
    if len(origins := by_origin(emissions)) > 1:  # each mixture has its own permitted rate, or none
        ratios = [permitted_ratio(entries, period, hours) for entries in origins]
        if math.inf in ratios:
            return math.inf
        modeled_g_s = [_mean_rate(entries, period, hours) for entries in origins]
        return _ratio(sum(ratio * g_s for ratio, g_s in zip(ratios, modeled_g_s, strict=True)), sum(modeled_g_s))
    return max(_ratio_of_hourly_rates(emissions, period, hours), _ratio_of_averages(emissions, period, hours))


def _ratio_of_hourly_rates(emissions: Sequence[Emission], period: str, hours: Schedule) -> float:
    """A source's permitted rate ÷ its highest modeled hourly rate, from its entries for one pollutant; at least 1.

    Entries for one period add up. Those for different periods restate one emission, so the greatest sum counts. The
    ratio is 1 if ``period`` has a stated average or yearly total of its own, which is below the hourly rate by design.
    """
    hourly = [emission for emission in emissions if emission.period in _HOURLY_PERIODS]
    has_yearly_total = period == "annual" and all(emission.batch or _is_total(emission) for emission in hourly)
    has_average = period not in _HOURLY_PERIODS and any(emission.period == period for emission in emissions)
    if not hourly or has_yearly_total or has_average:
        return 1.0
    permitted_g_s: dict[str | None, float] = defaultdict(float)
    for emission in hourly:
        permitted_g_s[emission.period] += emission.permitted_rate or 0.0
    return _ratio(max(permitted_g_s.values()), highest_rate(hourly, hours))


def _ratio_of_averages(emissions: Sequence[Emission], period: str, hours: Schedule) -> float:
    """A source's mean rate over ``period`` at its permitted averages and totals ÷ that as stated; at least 1.

    0.05 tpy stated and 0.2 tpy permitted give 4. ``emissions`` are the source's entries for one pollutant, and
    ``hours`` are its operating hours.
    """
    hourly = [emission for emission in emissions if emission.period in (None, "1-hr")]
    hourly_g_s = highest_rate(hourly, hours) if hourly else 0.0
    at_permit = [_at_permitted_average(emission, period, hours, hourly_g_s) for emission in emissions]
    permitted_g_s = _mean_rate(at_permit, period, hours)
    # A permitted total on an entry with no period also holds where another entry states this period's average.
    totals = [new for new, old in zip(at_permit, emissions, strict=True) if new is not old and new.period is None]
    totals = [total for total in totals if total.rate and total.rate.counted_over_s <= PERIOD_SECONDS[period]]
    if totals:
        permitted_g_s = max(permitted_g_s, _mean_rate(totals, period, hours))
    return _ratio(permitted_g_s, _mean_rate(emissions, period, hours))


def _at_permitted_average(emission: Emission, period: str, hours: Schedule, hourly_g_s: float) -> Emission:
    """An emission with its ``permitted_rate`` as its rate, if that is a higher average or total; else the same object.

    ``hourly_g_s`` is the source's stated hourly rate. The state form repeats it as the permitted rate on each period's
    row, where it is no average. On an entry with no period, a permitted total counts only if the stated rate is a total
    too, or if it spans no more than ``period``: tons a year do not bound a day.
    """
    permitted = emission.permitted_rate
    if permitted is None:
        return emission
    is_permitted_total = permitted.counted_over_s > HOUR
    if emission.period is not None:
        applies = is_permitted_total or not math.isclose(permitted, hourly_g_s, rel_tol=_ROUNDING - 1)
    else:
        applies = is_permitted_total and (_is_total(emission) or permitted.counted_over_s <= PERIOD_SECONDS[period])
    if not applies:
        return emission
    at_permit = emission.model_copy(update={"rate": Rate(float(permitted), permitted.counted_over_s), "batch": None})
    its_period = emission.period or period
    is_higher = _mean_rate([at_permit], its_period, hours) > _mean_rate([emission], its_period, hours)
    return at_permit if is_higher else emission


def _is_total(emission: Emission) -> bool:
    """Whether the rate is stated as a daily, weekly or yearly total, such as "2 tpy"."""
    return emission.rate is not None and emission.rate.counted_over_s > HOUR


def _mean_rate(emissions: Sequence[Emission], period: str, hours: Schedule) -> float:
    """The mean g/s over an averaging period, from a source's entries for one pollutant and its hours; 0 if none."""
    rate = period_rate(emissions, period, hours, "rate")
    return rate.g_s if rate else 0.0


def _ratio(permitted_g_s: float, modeled_g_s: float) -> float:
    """Permitted ÷ modeled; 1 if the permitted rate is no higher but for rounding, and infinite over a rate of zero."""
    if permitted_g_s <= modeled_g_s * _ROUNDING:
        return 1.0
    return permitted_g_s / modeled_g_s if modeled_g_s else math.inf
