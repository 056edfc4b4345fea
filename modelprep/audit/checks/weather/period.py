"""Whether a run went through enough weather, and all of it."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

import numpy as np

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checks.common import finding_at
from modelprep.audit.checks.weather.hours import EARLIEST, hours_used, is_prognostic, start_and_end
from modelprep.audit.corrections import set_weather
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.verdict.years import first_year
from postproc.averages.hours import Hours, hour_numbers
from postproc.readers.deck import Place
from postproc.readers.fortran import date_text
from postproc.support.wording import counted, figure
from postproc.verdict.coverage import YEAR_HOURS

_LEAP_HOURS = 24
_PROGNOSTIC_YEARS = 3  # the Guideline on Air Quality Models, 8.4.2
_EVERY_DAY = (set_weather("every day of the weather", start=None, end=None, day_ranges=()),)


def _hour_count(run: AermodRun) -> int:
    """Return the hours of weather in a run: from the listing, or the surface file, or the dates of STARTEND."""
    if run.listing and (listed := run.listing.report.weather.hours):
        return listed
    if (hours := hours_used(run)) is not None:
        return len(hours)
    start, end = start_and_end(run)
    is_open_ended = start == EARLIEST or end // 10**6 >= 9000  # a year such as 9999 means "to the end of the file"
    if not is_open_ended and run.deck.find("STARTEND"):
        return int(np.ptp(hour_numbers([start, end]))) + 1
    raise NotEvaluated("neither a listing nor the surface file shows the hours of weather")


def _weather_place(run: AermodRun) -> Place:
    """Return the deck's line that settles its weather: STARTEND, or else the line that names the weather file."""
    for keyword in ("STARTEND", "SURFFILE", "INPUTFIL"):
        if run.place(keyword).line:
            return run.place(keyword)
    return run.place("")


def _is_whole_years(hours: int) -> bool:
    """Return whether a count of hours is whole years, with as many leap days as can fall in them: 8,760 or 8,784."""
    years, extra_hours = divmod(hours, YEAR_HOURS)
    leap_days, odd_hours = divmod(extra_hours, _LEAP_HOURS)
    return years > 0 and odd_hours == 0 and leap_days <= years // 4 + 1


@check("weather.days", "error", "aermod", basis=basis.REFINED, request="Run every day of the weather.")
def days(context: Context, run: AermodRun) -> Iterator[Finding]:
    """No day is left out: by DAYRANGE, by a STARTEND that cuts a year short, or by a gap in the surface file."""
    surface = run.surface
    listed_days = run.listing.report.weather.days_left_out if run.listing else ()
    days_left_out = set(listed_days) - {366} or _days_left_out(run.deck.weather.day_ranges)
    if days_left_out:
        message = f"DAYRANGE leaves out {counted(len(days_left_out), 'day')} of each year of weather."
        found = f"{365 - len(days_left_out)} days"
        yield finding_at(
            run.place("DAYRANGE"),
            message,
            found=found,
            expected="365 days",
            effect="understates",
            topics=("period",),
            corrections=_EVERY_DAY,
        )
        return
    if run.deck.find("STARTEND"):
        hours = _hour_count(run)
        if not _is_whole_years(hours) and (not surface or hours < surface.hour_count):
            found = counted(hours // 24, "day") if hours >= 48 else counted(hours, "hour")
            message = f"STARTEND limits the run to {found} of weather"
            message += f", of {surface.hour_count // 24:,} in the file." if surface else "."
            yield finding_at(
                run.place("STARTEND"),
                message,
                found=found,
                expected="whole years",
                effect="understates",
                topics=("period",),
                corrections=_EVERY_DAY,
            )
            return
        years_in_file = surface.hour_count // YEAR_HOURS if surface else 0
        if (covered := _years_covered(context, run)) < min(years_in_file, context.limit["weather_years"]):
            message = f"STARTEND picks {counted(covered, 'year')} out of the {years_in_file} in the weather file."
            yield finding_at(
                run.place("STARTEND"),
                message,
                severity="warning",
                effect="understates",
                topics=("period",),
                corrections=_EVERY_DAY,
            )
    if surface and len(breaks := _breaks(surface.hours)):
        message = f"The surface file skips or repeats hours in {counted(len(breaks), 'place')}"
        message += f", first after {date_text(int(surface.hours.dates[breaks[0]]))}."
        line = int(breaks[0]) + 3  # row 0 is on line 2, under the header, and the next row is the odd one
        yield Finding(message, file=str(surface.file), line=line, topics=("period",), explains=("W450",))


def _breaks(hours: Hours) -> np.ndarray:
    """Return the rows (from 0) of a weather file after which an hour is skipped or repeated.

    A leap from the end of one year to the start of a later one is no break.
    """
    month_day_hour = hours.dates % 10**6
    ends_a_year, starts_a_year = month_day_hour == 12_31_24, month_day_hour == 1_01_01
    is_new_year = ends_a_year[:-1] & starts_a_year[1:] & (np.diff(hours.dates) > 0)
    return np.flatnonzero((np.diff(hour_numbers(hours.dates)) != 1) & ~is_new_year)


def _day_of_year(text: str) -> int:
    """Return the day of a common year, from 1, that DAYRANGE writes as "45" or as "2/14"."""
    month, _, day = text.rpartition("/")
    if not month:
        return int(day)
    last_day = 28 if int(month) == 2 else 31
    return date(2001, int(month), min(int(day), last_day)).timetuple().tm_yday


def _days_left_out(ranges: tuple[str, ...]) -> set[int]:
    """Return the days from 1 to 365 that none of DAYRANGE's fields, such as "1/1-3/31", holds; none without fields."""
    left_out = set(range(1, 366)) if ranges else set()
    for text in ranges:
        first, _, last = text.partition("-")
        try:
            start, end = _day_of_year(first), _day_of_year(last or first)
        except ValueError:
            raise NotEvaluated("DAYRANGE cannot be interpreted") from None
        if start <= end:
            left_out = {day for day in left_out if not start <= day <= end}
        else:  # the range runs over New Year
            left_out = {day for day in left_out if end < day < start}
    return left_out


@check(
    "weather.years",
    "error",
    "aermod",
    basis=basis.REFINED,
    request="Model the years of weather that the rules ask for, or show that the agency accepted less.",
    thresholds=("weather_years",),
)
def years(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The runs cover five years, three prognostic or one on site, and never under one."""
    hours, needed_years = _hour_count(run), context.limit["weather_years"]
    place = _weather_place(run)
    if hours < min(needed_years, 1) * YEAR_HOURS:
        found = counted(hours, "hour")
        message = f"The run covers only {found} of weather, less than one year."
        yield finding_at(
            place,
            message,
            found=found,
            expected="at least one year",
            effect="understates",
            topics=("period",),
            follows=("failed",),
        )
        return
    covered = _years_covered(context, run)
    on_site_station = run.surface.onsite_station.strip("0") if run.surface else run.deck.weather.on_site
    origin = "was not measured on site"
    if is_prognostic(run):  # AERMET takes it as if from a tower, so its header names one
        needed_years = min(needed_years, _PROGNOSTIC_YEARS)
        origin = "comes from a prognostic model"
    elif on_site_station:
        needed_years, origin = min(needed_years, context.rules.weather.on_site_years), "was measured on site"
    if covered < needed_years:
        found, expected = counted(covered, "year"), f"{figure(needed_years)} years"
        message = f"The modeling covers {found} of weather that {origin}, where {expected} are asked for."
        yield finding_at(
            place,
            message,
            found=found,
            expected=expected,
            severity="warning",
            effect="understates",
            follows=("period",),
        )


def _years_covered(context: Context, run: AermodRun) -> int:
    """Return how many years of weather a run covers, together with the runs that repeat it for other years.

    Those have the same pollutant, periods and source IDs. If its results say that they span more years, that number is
    taken. It is at least 1.
    """
    calendar_years: set[int] = set()
    for other in context.submittal.aermod:
        hours_are_known = (other.listing and other.listing.report.weather.hours) or other.surface
        if other is run or (_is_twin(other, run) and hours_are_known):
            first = first_year(other)
            calendar_years.update(range(first, first + _hour_count(other) // YEAR_HOURS))
    spanned = [maximum.years or 1 for maximum in context.maxima(run)]
    return max(len(calendar_years), *spanned, 1)


def _is_twin(first: AermodRun, second: AermodRun) -> bool:
    """Return whether two runs have the same pollutant, averaging periods and source IDs."""
    return (
        first.deck.options.pollutant == second.deck.options.pollutant
        and first.deck.options.periods == second.deck.options.periods
        and first.deck.sources.keys() == second.deck.sources.keys()
    )


@check("weather.whole_years", "error", "aermod", basis=basis.STANDARDS, request="Run whole years for an annual mean.")
def whole_years(context: Context, run: AermodRun) -> Iterator[Finding]:
    """An annual or period mean is over whole years."""
    means = {"annual", "period"}.intersection(run.deck.options.periods)
    if not means:
        raise NotApplicable("the run has no annual mean")
    count = _hour_count(run)
    if not _is_whole_years(count):
        found = f"{figure(count / YEAR_HOURS, 3)} years"
        message = f"The {min(means)} mean is over {count:,} hours of weather ({found}), not over whole years."
        dropped = "annual" in means and count > YEAR_HOURS  # AERMOD leaves the odd part out of an ANNUAL mean
        severity: Severity = "warning" if dropped else "error"
        yield finding_at(
            _weather_place(run),
            message,
            found=found,
            expected="whole years",
            severity=severity,
            effect="none" if dropped else "unknown",
            topics=("period",),
            follows=("failed",),
            explains=("W481",),
        )
