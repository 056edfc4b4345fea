"""Whether the weather files are those of the deck and the site."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import median
from typing import Any

from pyproj import Geod

from modelprep.audit.application.slips import in_feet
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checks.common import finding_at
from modelprep.audit.checks.weather.hours import surface_of
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.links import same_station
from modelprep.audit.submittal.runs import AermodRun
from modelprep.facility.gis.datums import in_degrees
from postproc.readers.aermet import SurfaceFile
from postproc.readers.fortran import full_year
from postproc.support.wording import figure


@check(
    "weather.stations",
    "warning",
    "aermod",
    basis=basis.AERMOD,
    request="Confirm which station's weather was meant, and correct the deck or the files.",
    thresholds=("station_km",),
)
def stations(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The deck's stations and year are those in the surface file, and the station is near the site."""
    weather = run.deck.weather
    shared: dict[str, Any] = {"topics": ("stations",), "explains": ("W530", "W492"), "effect": "none"}
    if run.surface is None and run.listing:
        for warning in run.listing.report.messages:
            if warning.code == "W530" and "ID" in warning.text:
                message = f"AERMOD found that the station of {warning.detail} is not the one in the surface file."
                yield Finding(message, file=str(run.listing.file), line=warning.line, **shared)
    surface = surface_of(run)
    pairs = (
        ("SURFDATA", weather.surface, surface.surface_station),
        ("UAIRDATA", weather.upper_air, surface.upper_air_station),
    )
    for keyword, station, header in pairs:
        if station and header and not same_station(station.id, header):
            message = f"{keyword} names station {station.id}, but the surface file is for station {header}."
            yield Finding(message, file=station.file, line=station.line, found=station.id, expected=header, **shared)
    if (station := weather.surface) and station.year and full_year(station.year) not in surface.years:
        message = f"SURFDATA names the year {station.year}, but the surface file starts in {surface.years[0]}."
        yield Finding(
            message,
            file=station.file,
            line=station.line,
            found=str(station.year),
            expected=str(surface.years[0]),
            **shared,
        )
    km, allowed_km = _station_distance_km(context, surface), context.limit["station_km"]
    if km is not None and km > allowed_km:
        message = f"The weather is from a station {km:,.0f} km from the site."
        yield finding_at(
            run.place("SURFFILE"),
            message,
            found=f"{km:,.0f} km",
            expected=f"at most {allowed_km:g} km",
            request="Show that this station represents the site.",
            kind="far",
            topics=("stations",),
            explains=("PROFBASE",),
        )


def _station_distance_km(context: Context, surface: SurfaceFile) -> float | None:
    """Return how far the surface file's station is from the application's first placed source, or None if unknown."""
    facility = context.facility
    if not (facility and facility.crs and surface.latitude and surface.longitude):
        return None
    positions = [source.position for source in facility.sources if source.position]
    if not positions:
        return None
    longitude, latitude = in_degrees(facility.crs, *positions[0])
    _, _, metres = Geod(ellps="GRS80").inv(longitude, latitude, surface.longitude, surface.latitude)
    return float(metres) / 1000


@check(
    "weather.base_elevation",
    "warning",
    "aermod",
    basis=basis.PRACTICE,
    request="Give the weather station's elevation in metres.",
    thresholds=("base_elevation_m",),
)
def base_elevation(context: Context, run: AermodRun) -> Iterator[Finding]:
    """PROFBASE is near the station's elevation, or else near that of the site."""
    profile_base_m = run.deck.weather.base_elevation_m
    if profile_base_m is None:
        raise NotApplicable("the run has no PROFBASE")
    facility = context.facility
    bases_m = [source.elevation_m for source in run.deck.sources.values() if source.elevation_m]
    if facility and facility.meteorology:
        expected_m, what = facility.meteorology.station_elevation, "the application's station"
    elif bases_m:
        expected_m, what = median(bases_m), "the site"
    elif facility and facility.site.elevation:
        expected_m, what = facility.site.elevation, "the site"
    else:
        raise NotEvaluated("nothing shows the elevation of the site or the station")
    if abs(profile_base_m - expected_m) > context.limit["base_elevation_m"]:
        cause = ""
        if in_feet(profile_base_m, expected_m):
            cause = "feet entered as metres"
        elif not profile_base_m:
            cause = "the elevation left at zero"
        elif in_feet(expected_m, profile_base_m):
            cause = "PROFBASE or the site's elevations in the wrong unit"
        found, expected = f"{figure(profile_base_m)} m", f"{figure(expected_m)} m"
        message = f"The base elevation of the weather (PROFBASE) is {found}, but {what} is at {expected}."
        yield finding_at(
            run.place("PROFBASE"), message, found=found, expected=expected, cause=cause, topics=("PROFBASE",)
        )
