"""The years of weather that runs cover, alone and together."""

from __future__ import annotations

from collections.abc import Iterable

from modelprep.audit.submittal.runs import AermodRun, Run
from postproc.readers.fortran import full_year
from postproc.verdict.coverage import YEAR_HOURS


def first_year(run: AermodRun) -> int:
    """The year in which a run's weather starts: by STARTEND, the surface file or SURFDATA; 0 if none says."""
    weather = run.deck.weather
    if weather.start and run.deck.find("STARTEND"):
        return full_year(weather.start[0])
    if run.surface:
        return run.surface.years[0]
    if weather.surface and weather.surface.year:
        return weather.surface.year
    return 0


def years_of(*runs: Run) -> frozenset[int]:
    """The whole years of weather that the listings of some runs went through, each by the year in which it starts."""
    years: set[int] = set()
    for run in runs:
        if isinstance(run, AermodRun) and run.listing:
            first = first_year(run)
            years.update(range(first, first + (run.listing.report.weather.hours or 0) // YEAR_HOURS))
    return frozenset(years)


def years_in_common(runs_of_sources: Iterable[Iterable[Run]]) -> int:
    """How many whole years every source has in its runs taken together; 0 with no source."""
    of_each = [years_of(*runs) for runs in runs_of_sources]
    return len(frozenset.intersection(*of_each)) if of_each else 0
