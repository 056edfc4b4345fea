"""Whether the runs hold the application's sources, and no others."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated, check
from modelprep.audit.checking.run_values import criteria_of
from modelprep.audit.checks.common import finding_at
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.runs import AermodRun, Run
from modelprep.audit.verdict.years import years_of
from postproc.support.wording import figure, some


def runs_of(context: Context, pollutant: str) -> list[Run]:
    """Return the AERMOD runs of a pollutant or at a unit rate; without any, the SCREEN3 runs, which scale to it."""
    refined: list[Run] = []
    for run in context.submittal.aermod:
        if not run.deck.events:
            reconciled = context.reconciled(run)
            if reconciled.unit_rate or reconciled.pollutant == pollutant:
                refined.append(run)
    return refined or list(context.submittal.screen3)


@check(
    "application.missing",
    "error",
    "submittal",
    basis=basis.APPLICATION,
    request="Model every source that emits the pollutant, or explain why one is left out.",
)
def missing(context: Context) -> Iterator[Finding]:
    """Every source of the application that emits a modeled pollutant is in that pollutant's runs."""
    application, submittal = context.application, context.submittal
    if submittal.alone and len(submittal.screen3) == len(submittal.runs) == 1 and len(application.facility.sources) > 1:
        raise NotEvaluated("one SCREEN3 run holds only one source")
    if any(not run.releases or _has_unread_sources(run) for run in submittal.runs):
        raise NotEvaluated("the sources are not all in the files")
    in_some_run = {name for run in submittal.runs for name in context.reconciled(run).sources}
    omissions: dict[str, dict[str, list[Run]]] = defaultdict(dict)  # source -> pollutant -> the runs that lack it
    for pollutant, emitters in application.permitted.items():
        runs = runs_of(context, pollutant)
        for name in emitters:
            if runs_without := _runs_without(context, name, runs):
                omissions[name][pollutant] = runs_without
            elif not runs and name not in in_some_run and not submittal.alone:
                omissions[name][pollutant] = submittal.runs
    for name, runs_by_pollutant in omissions.items():
        yield _missing_source(context, name, runs_by_pollutant, is_in_some_run=name in in_some_run)


def _missing_source(
    context: Context, name: str, runs_by_pollutant: dict[str, list[Run]], *, is_in_some_run: bool
) -> Finding:
    """Return the finding that a source of the application is left out of these runs of the pollutants that it emits.

    ``runs_by_pollutant`` has the runs that lack the source ``name``. ``is_in_some_run`` says that another run has it,
    which changes only the wording.
    """
    application = context.application
    runs = list(dict.fromkeys(run for runs in runs_by_pollutant.values() for run in runs))
    run_names = tuple(run.name for run in runs)
    rates = [f"{figure(application.permitted[pollutant][name])} g/s of {pollutant}" for pollutant in runs_by_pollutant]
    where = f"is missing from {some(run_names, 3)}" if is_in_some_run else "is not modeled"
    file, line = runs[0].place("LOCATION") if isinstance(runs[0], AermodRun) else (runs[0].file, 1)
    x, y = application.sources[name].position or (None, None)
    message = f"The source {name} of the application, which emits {some(rates, 3)}, {where}."
    return Finding(
        message,
        file=file,
        line=line,
        found="absent",
        expected=name,
        effect="understates",
        sources=(name,),
        runs=run_names,
        x=x,
        y=y,
    )


def _has_unread_sources(run: Run) -> bool:
    """Return whether a deck includes a missing file of sources, and no listing shows what that file held."""
    if not isinstance(run, AermodRun) or all(include.pathway != "SO" for include in run.deck.missing):
        return False
    return not (run.listing and run.listing.report.sources)


def _runs_without(context: Context, name: str, runs: Sequence[Run]) -> list[Run]:
    """Return the runs of each year of weather in which no run models the named source.

    Runs may share the sources between them, but each year needs them all. A run of the whole of a weather file serves
    for each year that others pick from it. SCREEN3 runs count as one year.
    """
    runs_by_year: dict[object, list[Run]] = defaultdict(list)
    for run in runs:
        if isinstance(run, AermodRun):
            weather = run.deck.weather
            year = weather.surface.year if weather.surface else None
            runs_by_year[year, weather.start].append(run)
        else:
            runs_by_year["SCREEN3"].append(run)
    without = []
    having = [run for run in runs if name in context.reconciled(run).sources]
    for runs_of_year in runs_by_year.values():
        years = years_of(*runs_of_year)
        if not set(having).intersection(runs_of_year) and not (years and years <= years_of(*having)):
            without += runs_of_year
    return without


@check(
    "application.extra",
    "error",
    "run",
    basis=basis.APPLICATION,
    request="Add it to the application, or say why it is in the model.",
)
def extra(context: Context, run: Run) -> Iterator[Finding]:
    """A run holds no source, and no pollutant, that the application lacks. Neighbours in a federal run are noted."""
    reconciled = context.reconciled(run)
    # A run for a federal standard may hold the neighbours' sources too. The property line tells them from ours.
    site = context.site_of(run) if isinstance(run, AermodRun) and criteria_of(run) else None
    for release in reconciled.extra:
        message = f"The source {release.id} is modeled, at {figure(release.rate)} g/s, but is not in the application."
        consequences = tuple(f"{topic} {release.id}" for topic in ("duplicate", "property", "emission_rate"))
        for other in run.releases:
            if (
                other.values == release.values
                and other.footprint == release.footprint
                and other not in reconciled.extra
            ):
                message += f" It is a duplicate of {other.id}."
                break
        if release.rate < 0:
            yield release.finding("LOCATION", message, effect="understates", explains=consequences)
        elif site and not site.boundary.intersects(release.footprint):
            yield release.finding("LOCATION", f"{message} It is off the property.", severity="note", effect="none")
        else:
            yield release.finding("LOCATION", message, severity="warning", effect="overstates", explains=consequences)
    if reconciled.foreign and isinstance(run, AermodRun):
        message = f"The run is for {reconciled.foreign}, which the application does not list."
        if reconciled.pollutant:
            message += f" Its rates are those of {reconciled.pollutant}."
        yield finding_at(
            run.place("POLLUTID"),
            message,
            found=reconciled.foreign,
            expected=reconciled.pollutant or "",
            severity="warning",
        )
