"""What can be said of a run's results without computing them again: gross errors only."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from modelprep.audit.checking.run_values import Floats
from modelprep.audit.reproduce.reported import GroupAverage, Reported
from modelprep.audit.submittal.releases import SPREAD, STACKS, Release
from modelprep.audit.submittal.runs import AermodRun
from modelprep.screen import Case, Point, Volume, curves
from postproc.averages.averager import BLOCK_HOURS
from postproc.support.errors import InputError

TIMES_TOO_LOW = 30
"""A highest hour that is this many times under `rough_hour` is flagged."""
_DISTANCES_M = np.geomspace(5, 50_000, 42)
_SECTORS, _SECTORS_NEEDED = 12, 3  # a value must be met in so many directions, so that some wind is sure to bring it
_LEAST_HOURS = 6000
_STRONGEST = 20  # sources that are screened
_BREATHING_M = 2.0
_PLAIN_OPTIONS = {"DFAULT", "DEFAULT", "CONC", "ELEV", "FLAT", "NOSTD", "BETA", "NODRYDPLT", "NOWETDPLT"}
_AIR_K = 293.0
_LEAST_PLATEAU = 4  # receptors
_LEAST_DIGITS = 0.1  # µg/m³; under it, five decimals may be alike by chance


def rough_hour(run: AermodRun, group: str, points: Floats) -> float:
    """Return the screen's highest hour in µg/m³ for the strongest source of a group, on level ground with no building.

    It is 0 where the run may rightly give far less: in a short run, or with chemistry, decay or raised receptors.
    """
    deck, weather = run.deck, run.listing.report.weather if run.listing else None
    hours = (weather.hours or 0) - (weather.calm_hours or 0) - (weather.missing_hours or 0) if weather else 0
    is_thinned = deck.units or deck.find("HALFLIFE") or deck.find("DCAYCOEF")
    if hours < _LEAST_HOURS or is_thinned or not _PLAIN_OPTIONS.issuperset(deck.options.model_options):
        return 0.0
    members = set(deck.groups[group].members)
    releases = [release for release in run.releases if release.id in members]
    points = points[~(deck.receptors.flagpole_m > _BREATHING_M)]
    if not len(points) or any(release["emission_rate"] < 0 for release in releases):
        return 0.0
    steady = [release for release in releases if not release.is_scheduled and release.rate > 0]
    steady.sort(key=lambda release: -release.rate)
    return max((_screened(release, points) for release in steady[:_STRONGEST]), default=0.0)


def _screened(release: Release, points: Floats) -> float:
    """Return the highest hour that the screen gives a source at receptors in at least three directions."""
    if (case := _case(release)) is None:
        return 0.0
    try:
        curve = curves([case], _DISTANCES_M)[0]
    except InputError:
        return 0.0
    centre = release.footprint.centroid
    east, north = (points - (centre.x, centre.y)).T
    distances_m = np.hypot(east, north)
    values = np.interp(distances_m, _DISTANCES_M, np.nan_to_num(curve), left=0, right=0)
    if isinstance(case.source, Volume):  # AERMOD gives nothing within a volume
        values[distances_m < 2.15 * case.source.sigma_y + 1] = 0
    by_sector = np.zeros(_SECTORS + 1)
    np.maximum.at(by_sector, (np.arctan2(east, north) / (2 * np.pi) * _SECTORS % _SECTORS).astype(np.intp), values)
    return float(np.sort(by_sector)[-_SECTORS_NEEDED])


def _case(release: Release) -> Case | None:
    """Return what is screened for a source; None if nothing is. An area or a line is a volume as wide as it is long.

    A source in a wake is spread over the building's height, since the wake may thin its plume that much.
    """
    if release.footprint.is_empty or not all(math.isfinite(value) for value in release.values.values()):
        return None
    height_m, roof_m = release["height_m"], max(release.building.get("BUILDHGT", ()), default=0.0)
    source: Point | Volume
    if release.type in STACKS and height_m < roof_m:
        source = Volume(roof_m, roof_m / 2, roof_m / 2)
    elif release.type in STACKS:
        stated_k = release["temperature_k"]
        exit_k = stated_k if stated_k > 0 else _AIR_K - stated_k
        source = Point(height_m, max(release["diameter_m"], 0.001), max(release["velocity_m_s"], 0.001), exit_k, _AIR_K)
    elif release.type == "VOLUME":
        source = Volume(height_m, max(release["sigma_y_m"], 0.01), max(release["sigma_z_m"], 0.01))
    elif release.type in SPREAD and release.type != "OPENPIT":
        source = Volume(height_m, release.footprint.length / 8.6, max(release["sigma_z_m"], 1.0))
    else:
        return None
    return Case("", release.rate, source, release.urban)


def plateau(reported: Reported, key: GroupAverage) -> int:
    """Return at how many places a result has exactly its highest value, if they are too many for chance; else 0."""
    _, first_rows = np.unique(reported.spot, return_index=True)
    values = reported.values[key][first_rows]
    values = values[~np.isnan(values)]
    if not len(values) or values.max() < _LEAST_DIGITS or values.max() == values.min():
        return 0
    count = int((values == values.max()).sum())
    return count if count >= _LEAST_PLATEAU else 0


def out_of_order(reported: Reported) -> Iterator[tuple[GroupAverage, GroupAverage, int]]:
    """Yield two results of a main group, and a receptor at which the first is under the second though it cannot be.

    A rank is no lower than a later one, and the highest hour is no lower than any mean.
    """
    keys = [key for key in reported.values if key.group in reported.main]
    for high, low in permutations(keys, 2):
        first, second = high.average, low.average
        is_earlier_rank = (first.period, first.form) == (second.period, second.form) and first.rank < second.rank
        is_hour = (BLOCK_HOURS.get(first.period), first.rank, first.form) == (1, 1, "high")
        if high.group == low.group and (is_earlier_rank or is_hour):
            gaps = np.nan_to_num(reported.values[low] - 1.001 * reported.values[high])
            if gaps.max() > 2e-5:
                yield high, low, int(gaps.argmax())
