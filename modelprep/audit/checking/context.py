"""What the checks of one review share."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import shapely
from shapely import affinity
from shapely.errors import GEOSException

from modelprep.audit.application.expected import Application
from modelprep.audit.application.reconcile import Reconciled, reconcile
from modelprep.audit.checking.registry import BEYOND_COMPUTING, NotEvaluated
from modelprep.audit.submittal.releases import Release
from modelprep.audit.submittal.runs import AermodRun, Run, ScreenRun, Submittal
from modelprep.audit.submittal.split_runs import all_but_receptors
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.sources import Road, Source
from modelprep.geometry.ambient import ambient_ground
from modelprep.geometry.stated_places import sensitive_places
from postproc.ambient.property import Property
from postproc.readers.aermet import WeatherFile
from postproc.readers.base import Progress
from postproc.readers.listing import Listing
from postproc.readers.maxima import Maximum, ReceptorValues, find_maxima
from postproc.rules import AgencyList, RuleSet, default_rules
from postproc.verdict.places import SensitivePlace, is_same_height

ROUNDED_AWAY = 0.001
"""Below this, the five decimals of a listing keep fewer than three digits."""
_LOCAL_M = 50_000.0  # coordinates within this of zero are measured from a point of the plant
_SAME_SPOT_M = 2.0
_UG_PER_G = 1e6

T = TypeVar("T")


@dataclass(eq=False)
class Context:
    """The submittal, the application and the property, and what is worked out from them. A check only reads it."""

    submittal: Submittal
    facility: Facility | None
    site: Property | None
    limit: Mapping[str, float]
    """The value of each threshold, by its name."""
    faults: Mapping[Run, tuple[str, ...]] = field(default_factory=dict)
    """For each run, the ids of the earlier checks that cast doubt on its results. The review keeps it up to date."""
    agency_weather: tuple[WeatherFile, ...] = ()
    """The agency's own surface and profile files, if the reviewer gave them."""
    rules: RuleSet = field(default_factory=default_rules)
    agency_list: AgencyList | None = None
    """These two are the reviewer's, or else the application's."""
    aermod: Path | None = None
    bpipprm: Path | None = None
    """EPA's programs, if the reviewer gave them."""
    progress: Progress = lambda done, total: None
    _stand_ins: Mapping[AermodRun, tuple[ReceptorValues, ...]] = field(default_factory=dict)
    _memo: dict[Hashable, Any] = field(default_factory=dict)

    @cached_property
    def application(self) -> Application:
        """The application as the models should have been given it; `NotEvaluated` if there is none."""
        if self.facility is None:
            raise NotEvaluated("no application was given (--facility)")
        return Application(self.facility)

    @cached_property
    def sensitive_places(self) -> list[SensitivePlace]:
        """The application's named and raised receptors, in its own coordinates; none without an application."""
        return sensitive_places(self.facility) if self.facility else []

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """What ``compute`` returns. It is called only the first time that a review asks for the key."""
        if key not in self._memo:
            self._memo[key] = compute()
        value: T = self._memo[key]
        return value

    def attempt(self, key: Hashable, compute: Callable[[], T]) -> T:
        """As `once`, for long work that may end in `NotEvaluated`. That is kept too, and raised each time."""

        def outcome() -> T | NotEvaluated:
            try:
                return compute()
            except NotEvaluated as reason:
                return reason
            except (ArithmeticError, GEOSException):
                return NotEvaluated(BEYOND_COMPUTING)

        if isinstance(result := self.once(key, outcome), NotEvaluated):
            raise NotEvaluated(str(result))
        return result

    def with_runs(self, runs: list[AermodRun], values: Mapping[AermodRun, tuple[ReceptorValues, ...]]) -> Context:
        """The context of a submittal with other AERMOD runs. Those in ``values`` give these in place of their own."""
        other = replace(self, submittal=replace(self.submittal, aermod=runs), _stand_ins=values, _memo={})
        if self.facility:
            other.application = self.application
        return other

    def reconciled(self, run: Run) -> Reconciled:
        """Which of the application's sources and which pollutant a run models."""
        return self.once(("reconciled", run), lambda: reconcile(self.application, run))

    def stated(self, run: Run, release: Release) -> Source | None:
        """The application's source that a release stands for; None if there is no such source, or no application."""
        if self.facility is None:
            return None
        return self.facility.source_by_id.get(self.reconciled(run).name_by_release.get(release, ""))

    def offsets(self, run: AermodRun) -> dict[str, tuple[float, float]]:
        """How many metres east and north of its stated place each source of the application is modeled."""
        offsets = {}
        for name, modeled in self.reconciled(run).sources.items():
            stated, centre = self.application.sources[name].position, modeled.footprint.centroid
            if isinstance(road := self.application.sources[name], Road):
                stated = road.line.centroid.x, road.line.centroid.y
            if stated and not centre.is_empty:
                offsets[name] = centre.x - stated[0], centre.y - stated[1]
        return offsets

    def origin(self, run: AermodRun) -> tuple[float, float]:
        """The metres to add to the application's easting and northing to get a run's; zeros if it uses the same."""
        return self.once(("origin", run), lambda: self._find_origin(run))

    def _find_origin(self, run: AermodRun) -> tuple[float, float]:
        """The metres east and north from the application's coordinates to a run's, if the run has a local origin.

        That is the median offset of its sources, when they all lie within 50 km of (0, 0) and the offset is over 50 km.
        A smaller one is a misplaced source and no origin, so it gives zeros.
        """
        is_local = all(max(abs(source.x), abs(source.y)) < _LOCAL_M for source in run.deck.sources.values())
        if self.facility is None or not is_local or not (offsets := self.offsets(run)):
            return 0.0, 0.0
        east, north = np.median(list(offsets.values()), axis=0).tolist()
        return (east, north) if math.hypot(east, north) > _LOCAL_M else (0.0, 0.0)

    def site_of(self, run: AermodRun) -> Property | None:
        """The property in a run's coordinates; None if no boundary was given."""
        return self._moved(self.site, run)

    def ground(self, run: AermodRun) -> Property:
        """The property in a run's coordinates, for a check that is not evaluated without it."""
        if (site := self.site_of(run)) is None:
            raise NotEvaluated("no property boundary was given (--boundary, or one in --facility)")
        return site

    def restricted(self, run: AermodRun) -> Property | None:
        """The ground whose receptors do not count, in a run's coordinates; None if no boundary was given."""
        return self._moved(self._restricted, run)

    @cached_property
    def _restricted(self) -> Property | None:
        """The property, with the spots that the application makes ambient air marked as open to the public.

        A source's stated distance to the fence can do so, and so does a sensitive receptor, for 2 m round it.
        """
        if self.site is None or self.facility is None or (ground := ambient_ground(self.facility)) is None:
            return self.site
        inside = (place for place in self.sensitive_places if place.is_on(ground))
        spots = tuple(shapely.Point(place.x, place.y).buffer(_SAME_SPOT_M) for place in inside)
        return Property(ground.boundary, (*ground.public_access, *spots))

    def _moved(self, site: Property | None, run: AermodRun) -> Property | None:
        """A property, shifted from the application's coordinates into those of a run that has a local origin.

        It is unchanged if the run has no such origin, or if it lies within 50 km of (0, 0) and so is local already.
        """
        origin = self.origin(run)
        if site is None or not any(origin) or max(map(abs, site.boundary.bounds)) < _LOCAL_M:
            return site
        boundary, *public = (affinity.translate(shape, *origin) for shape in (site.boundary, *site.public_access))
        return self.once(("site", id(site), origin), lambda: Property(boundary, tuple(public)))

    def is_for_a_raised_place(self, run: ScreenRun) -> bool:
        """Whether a SCREEN3 run's receptor height is that of a raised receptor of the application, such as a window.

        Such a run is made for that one place, so it need not search all distances for the peak.
        """
        if run.case is None:
            return False
        heights = {place.height for place in self.sensitive_places if place.is_raised}
        return any(is_same_height(run.case.receptor_height, height) for height in heights)

    def values(self, run: AermodRun) -> tuple[ReceptorValues, ...]:
        """A run's concentrations: the listing's, and a plot file's where the listing lacks them or rounds them away."""
        if run in self._stand_ins:
            return self._stand_ins[run]
        listed = run.listing.values if run.listing else ()
        sufficient = {_key(table) for table in listed if table.coverage == "all" and _highest(table) > ROUNDED_AWAY}
        plotted = [table for table in _plotted(run) if _key(table) not in sufficient]
        finer = {_key(table) for table in plotted if table.coverage == "all" and _highest(table) <= ROUNDED_AWAY}
        return (*(table for table in listed if _key(table) not in finer), *plotted, *_worst_years(run, listed))

    def maxima(self, run: AermodRun) -> tuple[Maximum, ...]:
        """A run's highest values in ambient air, or at any receptor if there is no boundary."""
        return self.once(("maxima", run), lambda: find_maxima(self.values(run), self.restricted(run)))

    def companions(self, run: AermodRun) -> tuple[AermodRun, ...]:
        """The other runs that give the same results as this one, at other receptors."""

        def key(run: AermodRun) -> Hashable:
            results = (
                (top.period, top.group, top.rank, top.concentration_ug_m3 is None, top.partial)
                for top in self.maxima(run)
            )
            return all_but_receptors(run), frozenset(results)

        def grouped() -> dict[AermodRun, list[AermodRun]]:
            alike: dict[Hashable, list[AermodRun]] = {}
            for other in self.submittal.aermod:
                alike.setdefault(key(other), []).append(other)
            return {other: runs for runs in alike.values() for other in runs}

        if len(self.submittal.aermod) == 1:
            return ()
        return tuple(other for other in self.once("companions", grouped).get(run, ()) if other is not run)


def listing_of(run: AermodRun) -> Listing:
    """A run's listing, for a check that is not evaluated without one."""
    if run.listing is None:
        raise NotEvaluated("there is no listing")
    return run.listing


def _plotted(run: AermodRun) -> list[ReceptorValues]:
    """The values in a run's plot files; none if the deck asks for another unit than µg/m³."""
    if any(units.factor != _UG_PER_G for units in run.deck.units if units.keyword != "DEPOUNIT"):
        return []
    distinct_files = {id(file): file for _, file in run.plots}.values()
    return [table for file in distinct_files for table in file.values]


def _worst_years(run: AermodRun, listed: Sequence[ReceptorValues]) -> list[ReceptorValues]:
    """Each receptor's worst annual mean, from a run's whole POSTFILEs that are no lower than the ``listed`` means."""
    means = {_key(table): _highest(table) for table in sorted(listed, key=_highest)}
    tables = (table for file in run.years if file.completed is not False for table in file.values)
    return [
        table
        for table in tables
        if table.statistic == "highest_of_yearly_highs" and _highest(table) + 1e-5 >= means.get(_key(table), math.inf)
    ]


def _key(table: ReceptorValues) -> tuple[str, str, int]:
    """A table's period, source group and rank, by which a listing's table is matched with a plot file's."""
    return table.period, table.group, table.rank


def _highest(table: ReceptorValues) -> float:
    """The highest concentration in a table; 0 if it is empty."""
    return float(table.values.max(initial=0))
