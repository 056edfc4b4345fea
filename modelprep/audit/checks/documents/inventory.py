"""Whether the nearby sources are modeled as the submittal's own inventory, and the application, list them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import shapely

from modelprep.audit.application.pairing import bare_name
from modelprep.audit.application.slips import amount
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checking.run_values import criteria_of, spot
from modelprep.audit.checks.documents.differences import Modeled, at_row, other_parameters, other_rate
from modelprep.audit.checks.results.standards import insignificant_periods
from modelprep.audit.corrections import Correction, add_source, set_fields
from modelprep.audit.documents.matching import (
    NEAR_M,
    by_table,
    is_of,
    matched,
    pollutant_meant,
    position_in,
    statements_of,
)
from modelprep.audit.documents.statements import Figure, Origin, StatedRate, StatedSource
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.submittal.releases import Release
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.verdict.years import years_of
from postproc import limits
from postproc.readers.deck import DeckSource
from postproc.support.wording import figure, some

_STACK = ("height_m", "temperature_k", "velocity_m_s", "diameter_m")
_OTHER_SYSTEM_M = 200_000.0  # a table this far from every source is in another zone, or has another origin


@check(
    "report.inventory",
    "error",
    "submittal",
    basis="The inventory of nearby sources in the submittal",
    request="Model each nearby source as the inventory lists it, or show that the agency agreed to the change.",
    thresholds=("value_percent", "farthest_km"),
)
def inventory(context: Context) -> Iterator[Finding]:
    """Each source of the inventory is in the runs for the federal standards, with its rate, parameters and place."""
    listed = [source for source in statements_of(context).sources if source.origin.is_inventory]
    if not listed:
        raise NotApplicable("the submittal has no inventory of nearby sources that can be read")
    for in_table in by_table(listed).values():
        yield from _compared(context, in_table, "inventory")
    if without_rate := [source.id for source in listed if not source.rates]:
        raise NotEvaluated(f"not checked, since the inventory lacks it: the rate of {some(without_rate, 12)}")


@check(
    "application.nearby",
    "error",
    "submittal",
    basis=basis.APPLICATION,
    request="Model each nearby source as the application has it, or correct the application.",
    thresholds=("value_percent", "farthest_km"),
)
def nearby(context: Context) -> Iterator[Finding]:
    """Each nearby source of the application is in the runs for the federal standards."""
    if not context.application.nearby:
        raise NotApplicable("the application has no nearby sources")
    file = context.application.facility.files[0]
    origin = Origin(file.name, file.name, "", "")
    stated = [_as_listed(context, origin, name, release) for name, release in context.application.nearby.items()]
    yield from _compared(context, [source for source in stated if source.rates], "application")


def _as_listed(context: Context, origin: Origin, name: str, release: Release) -> StatedSource:
    """Return a nearby source of the application as a row of an inventory, with its rate for each federal standard."""
    application = context.application
    centre = release.footprint.centroid
    source = StatedSource(origin, name, 0, (centre.x, centre.y))
    for key, value in release.values.items():
        if key in (*_STACK, "sigma_y_m", "sigma_z_m"):
            source.parameters[key] = [Figure(value, 0.005, amount(key, value), 0)]
    if (base_m := next(own.elevation for own in application.facility.neighbours if own.id == name)) is not None:
        source.parameters["elevation_m"] = [Figure(base_m, 0.0, f"{figure(base_m)} m", 0)]
    for pollutant, requirements in application.requirements.items():
        for requirement in requirements:
            if requirement.kind == "naaqs" and name in requirement.neighbours:
                g_s = requirement.refined_rates[name].modeled_g_s
                source.rates.append(
                    StatedRate(pollutant, Figure(g_s, 0.0, f"{figure(g_s)} g/s", 0), requirement.period)
                )
    return source


def _compared(context: Context, sources: Sequence[StatedSource], paper: str) -> Iterator[Finding]:
    """Yield a finding for each way in which the runs differ from one list of sources. ``paper`` is the word for it."""
    runs = [run for run in context.submittal.aermod if not run.deck.events]
    by_run = {run: matched(context, run, sources) for run in runs}
    for source in sources:
        modeled = [(run, releases[source]) for run, releases in by_run.items() if source in releases]
        if paper != "application":  # the check application.parameters compares those
            yield from other_parameters(context, source, modeled, paper)
        yield from _moved(context, source, modeled, paper)
        needed = {run: rate for run in runs if (rate := _rate_for(context, run, source)) and rate.value > 0}
        for run, release in modeled:
            rate = needed.get(run)
            is_own = context.stated(run, release) is not None  # the check application.rate compares that
            if rate and not is_own and not rate.agrees(release.rate, context.limit["value_percent"]):
                yield other_rate(source, rate, run.deck.options.pollutant, [(run, release)], paper)
        if lacking := _lacking(context, source, needed, [run for run, _ in modeled]):
            yield _left_out(context, source, lacking, paper)


def _rate_for(context: Context, run: AermodRun, source: StatedSource) -> Figure | None:
    """Return the inventory's rate for a run: the highest of those for its periods, or else the highest of all."""
    rates = []
    for rate in source.rates:
        pollutant = pollutant_meant(context, source.origin, rate.pollutant)
        if is_of(context, run, pollutant) or (not pollutant and criteria_of(run)):
            rates.append(rate)
    periods = {"annual" if period == "period" else period for period in run.deck.options.periods}
    suited = [rate for rate in rates if rate.period in periods or (not rate.period and periods != {"annual"})]
    if periods - {"annual"} and all(rate.is_yearly for rate in suited):
        suited = []
    return max((rate.figure for rate in suited or rates), key=lambda stated: stated.value, default=None)


def _lacking(
    context: Context, source: StatedSource, needed: dict[AermodRun, Figure], having: Sequence[AermodRun]
) -> dict[AermodRun, Figure]:
    """Return those of the ``needed`` runs that give a period, in some year, for which no run has the source.

    The sources of other plants count only for a federal standard, and not where the project is insignificant.
    """
    if context.facility and not having and bare_name(source.id) in (bare_name(s.id) for s in context.facility.sources):
        return {}  # the check application.missing reports it
    if not source.rates:  # it may emit anything
        needed = {run: Figure(math.nan, 0, "", source.row) for run in context.submittal.aermod if not having}

    def cases(run: AermodRun) -> set[tuple[object, ...]]:
        weather, pollutant = run.deck.weather, criteria_of(run)
        years = years_of(run) or [(weather.surface and weather.surface.year, weather.start)]
        periods = {"annual" if period == "period" else period for period in run.deck.options.periods}
        periods &= {one.period for one in (limits.standards(pollutant) if pollutant else ()) if one.limit_ug_m3}
        return {(pollutant, year, period) for period in periods - insignificant_periods(context, run) for year in years}

    covered = {case for run in having for case in cases(run)}
    return {
        run: rate for run, rate in needed.items() if criteria_of(run) and run not in having and cases(run) - covered
    }


def _left_out(context: Context, source: StatedSource, lacking: dict[AermodRun, Figure], paper: str) -> Finding:
    """Return the finding that a listed source is not in these runs, each of which is given with its rate for it."""
    run, rate = next(iter(lacking.items()))
    message = f"The {paper}, {source.origin}, lists {source.id}"
    severity: Severity = "warning"
    if rate.text:
        message += f" with {rate.text} of {run.deck.options.pollutant}"
        severity = "error"
    distance_m = _distance_m(context, run, source)
    if distance_m < _OTHER_SYSTEM_M:
        message += f", {figure(distance_m / 1000, 2)} km from the nearest modeled source"
    message += f", but it is not in {some((run.name for run in lacking), 3)}."
    if 1000 * context.limit["farthest_km"] < distance_m < _OTHER_SYSTEM_M:
        severity = "note"
    elif source.is_excluded:
        message, severity = (
            f"{message} The inventory marks it as left out, which is for the agency to accept.",
            "warning",
        )
    corrections = (_added(context, run, source, rate) for run, rate in lacking.items())
    return at_row(
        source.origin,
        source.row,
        message,
        found="absent",
        expected=source.id,
        severity=severity,
        effect="understates",
        sources=(source.id,),
        runs=tuple(run.name for run in lacking),
        kind="left out",
        corrections=tuple(filter(None, corrections)),
    )


def _distance_m(context: Context, run: AermodRun, source: StatedSource) -> float:
    """Return how far a listed source is from the nearest of a run's; infinite if that is not known."""
    xy = position_in(context, run, source)
    footprints = [release.footprint for release in run.releases if not release.footprint.is_empty]
    return float(shapely.distance(shapely.Point(xy), footprints).min()) if xy and footprints else math.inf


def _added(context: Context, run: AermodRun, source: StatedSource, rate: Figure) -> Correction | None:
    """Return the correction that adds a listed stack to a run; None if the inventory does not give all of it.

    Without an elevation of its own, it stands at that of the nearest receptor.
    """
    xy, receptors = position_in(context, run, source), run.deck.receptors
    is_whole = rate.text and source.parameters.keys() >= set(_STACK)
    if not (xy and is_whole and len(receptors) and _distance_m(context, run, source) < _OTHER_SYSTEM_M):
        return None
    nearest = ((receptors.x - xy[0]) ** 2 + (receptors.y - xy[1]) ** 2).argmin()
    ground_m = float(receptors.elevation_m[nearest])
    if "elevation_m" in source.parameters:
        ground_m = source.parameters["elevation_m"][0].value
    id = bare_name(source.id)[:12]
    if not id or id in run.deck.sources:
        id = f"NEARBY{source.row}"
    stack = DeckSource(id, "POINT", *xy, ground_m if math.isfinite(ground_m) else None, source.origin.file, source.row)
    stack.parameters = {"emission_rate": rate.value} | {name: source.parameters[name][0].value for name in _STACK}
    return add_source(f"{source.id} as it is listed", stack).of(run.name)


def _moved(context: Context, source: StatedSource, modeled: Modeled, paper: str) -> Iterator[Finding]:
    """Yield a finding for each run that has a listed source over 10 m from its place in the inventory."""
    for run, release in modeled:
        xy = position_in(context, run, source)
        if xy is None or release.footprint.is_empty or context.stated(run, release):
            continue
        gap_m = release.footprint.distance(shapely.Point(xy))
        if gap_m > NEAR_M and isinstance(run, AermodRun) and _distance_m(context, run, source) < _OTHER_SYSTEM_M:
            message = f"{release.id} is modeled {figure(gap_m, 3)} m from its place in the {paper}, {source.origin}."
            yield at_row(
                source.origin,
                source.row,
                message,
                found=spot(*release.footprint.centroid.coords[0]),
                expected=spot(*xy),
                sources=(release.id,),
                runs=(run.name,),
                kind="moved",
                corrections=_put_back(run, release, xy),
            )


def _put_back(run: AermodRun, release: Release, xy: tuple[float, float]) -> tuple[Correction, ...]:
    """Return the correction that moves a source to ``xy``; none for an area or a line, which has more corners."""
    if release.footprint.geom_type != "Point":
        return ()
    return (set_fields(f"{release.id} where it is listed", [release.id], x=xy[0], y=xy[1]).of(run.name),)
