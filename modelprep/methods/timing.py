"""When a source emits: its factors by month and hour, an hourly file, and the yearly mean of an intermittent one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.sources import BuoyantLine, Source, Stack
from modelprep.facility.model.timing import Floats, HourlyEmissions, Pattern
from modelprep.methods.rates import highest_rate, schedule
from modelprep.methods.stacks import stack_exit
from postproc.averages.hours import hour_numbers
from postproc.limits import criteria_pollutant
from postproc.verdict.criteria import Criterion
from postproc.verdict.ledger import Fact, not_honoured, replaced

HOURLY_FILE = "emission.hourly_file"
_WEEK_HOURS = 168
_SAME = 1.005  # a ratio that rounding explains


def emission_factors(source: Source) -> Pattern | None:
    """What a source's rate is multiplied by: its monthly factor times its hourly one; None if it has neither."""
    if not source.hourly_factors and not source.monthly_factors:
        return None
    hours, months = source.hourly_factors or (1.0,), source.monthly_factors or (1.0,)
    return Pattern(tuple(tuple(month * hour for hour in hours) for month in months))


def takes_yearly_mean(criterion: Criterion) -> bool:
    """Whether an intermittent source may be averaged over the year for a limit: only for 1-hour NO2 and SO2."""
    return bool(criterion.standard and criterion.standard.daily_maxima) and criterion.kind in ("sil", "naaqs")


def takes_hourly_exit(source: Source) -> bool:
    """Whether an hourly file's temperatures and velocities can go to AERMOD as they are: for an untilted stack."""
    return isinstance(source, Stack) and source.orientation in (0, 90)


def rises_less_than_stated(source: Source, hourly: HourlyEmissions) -> bool:
    """Whether an hourly file has an emitting hour that is cooler or slower than the stack, which the screen takes."""
    if not isinstance(source, Stack):
        return False
    stated = stack_exit(source)
    emitting = hourly.rates.dates[hourly.rates.values > 0]
    for column, value in ((hourly.temperatures, stated.temperature or 0.0), (hourly.velocities, stated.velocity)):
        if column and (column.at(emitting) * _SAME < value).any():
            return True
    return False


def hourly_file_facts(facility: Facility) -> Iterator[Fact]:
    """The ledger's entries on how each hourly emission file meets the other things that its source states."""
    if not any(emission.hourly_file for emission in facility.emissions):
        return
    entries: defaultdict[tuple[str, str], list[Emission]] = defaultdict(list)
    for emission in facility.emissions:
        entries[emission.source, criteria_pollutant(emission.pollutant) or emission.pollutant].append(emission)
    for (name, symbol), emissions in entries.items():
        source, pollutant = facility.source_by_id[name], emissions[0].pollutant
        if symbol == "PM10" and _pm25_may_be_higher(emissions, entries.get((name, "PM2.5"), []), source):
            reason = f"{name}: with its hourly file, its PM2.5 is above its PM10 in some hours."
            yield not_honoured(HOURLY_FILE, reason, "Give PM10 rates that include the PM2.5.", pollutants=[pollutant])
        for hourly in (emission.hourly_file for emission in emissions if emission.hourly_file):
            for clause, cure in _conflicts(source, hourly, len(emissions)):
                yield not_honoured(HOURLY_FILE, f"{name}: {clause}.", cure, pollutants=[pollutant])
            if isinstance(source, BuoyantLine):
                reason = "A buoyant line is modeled at its hourly file's highest rate, in every hour."
                yield replaced(HOURLY_FILE, reason, sources=[name], pollutants=[pollutant])
            for key in ("hourly_factors", "monthly_factors", "intermittent"):
                if getattr(source, key):
                    reason = f"An hourly file gives every hour's rate of its pollutant, in place of {key}."
                    yield replaced(f"source.{key}", reason, sources=[name], pollutants=[pollutant])


def _conflicts(source: Source, hourly: HourlyEmissions, entries: int) -> Iterator[tuple[str, str]]:
    """A clause and a cure for each reason why a file cannot be taken as it is. ``entries`` counts its pollutant's."""
    file = hourly.file_name
    if entries > 1:
        yield f"{file} gives every hour's rate, yet its pollutant has another entry", "Put the total in the file."
    if hourly.varies_exit and not takes_hourly_exit(source):
        cure = "Remove those columns, unless it is an upright or horizontal stack."
        yield f"{file} has temperatures or velocities, which this source cannot take hour by hour", cure
    if source.highest_monthly_factor > 1:
        yield f"monthly_factors over 1 are not applied to {file}", "Put them into its rates, and remove them."
    running = hour_numbers(hourly.rates.dates[hourly.rates.values > 0])
    in_a_week = np.searchsorted(running, running + _WEEK_HOURS) - np.arange(len(running))
    if (most := in_a_week.max(initial=0)) > np.ceil(stated := schedule(source).week):
        clause = f"{file} emits in {most} hours of one week, and its operating hours allow {stated:g}"
        yield clause, "Correct the hours or the file."


def _pm25_may_be_higher(pm10: list[Emission], pm25: list[Emission], source: Source) -> bool:
    """Whether a source's PM2.5 is above its PM10 in some hour, where an hourly file gives either."""
    files = [emission.hourly_file for emission in (*pm10, *pm25) if emission.hourly_file]
    if not files or not pm25:
        return False
    dates = files[0].rates.dates
    dates = dates[files[0].rates.values > 0] if pm10[0].hourly_file and not pm25[0].hourly_file else dates

    def g_s(entries: list[Emission]) -> float | Floats:
        highest, hourly = highest_rate(entries, schedule(source)), entries[0].hourly_file
        return highest * hourly.shares(dates) if hourly else highest

    return bool(np.any(g_s(pm25) > _SAME * g_s(pm10)))
