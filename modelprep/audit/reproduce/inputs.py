"""A run's deck and files, made ready to be computed again; or the reason that they cannot be."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from modelprep.audit.checking.context import Context, listing_of
from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.checking.run_values import receptors_of
from modelprep.audit.corrections import leave_out
from modelprep.audit.submittal.runs import AermodRun
from modelprep.hourly import HourlyRun, not_modeled, run_of
from postproc.readers.aermet import SurfaceFile, WeatherFile
from postproc.readers.deck import Deck
from postproc.readers.hourly_inputs import read_hourly_background
from postproc.readers.listing.records import ListingSetup
from postproc.readers.listing.values import to_micrograms
from postproc.support.errors import InputError
from postproc.support.wording import some

NO_WEATHER = "the weather files are not in the submittal"


def whole_deck(run: AermodRun) -> Deck:
    """Return a run's deck or echo as one run from start to end; `NotEvaluated` if it has no results to reproduce.

    What `filled_in` took from the listing's tables no longer counts as missing, and a restart file is left out.
    """
    listing, deck = listing_of(run), run.deck
    if deck.model != "AERMOD":
        raise NotEvaluated(f"it is a run of {deck.model}")
    if deck.events:
        raise NotEvaluated("it is a run of events")
    if not listing.completed:
        raise NotEvaluated("the listing is incomplete")
    if any(named.keyword == "MULTYEAR" and named.is_input for named in deck.files):
        raise NotEvaluated("its results include those of earlier years (MULTYEAR)")
    setup = listing.report.setup
    if setup.source_count not in (None, len(deck.sources)) and not run.submitted:
        raise NotEvaluated("the sources are not all in the files")
    receptors_of(run)
    filled = {(include.file, include.line) for include in deck.missing}
    faults = [
        fault for fault in deck.faults if (fault.file, fault.line) not in filled and "FINISHED" not in fault.message
    ]
    return leave_out("", ("INITFILE", "MULTYEAR")).apply(replace(deck, faults=faults, fragment=False))


def is_from_tables(deck: Deck) -> bool:
    """Return whether a deck's options, sources or weather are known only from the rounded tables of a listing."""
    finished = {card.pathway for card in deck.find("FINISHED")}
    return not finished >= {"CO", "SO", "ME"} or any(include.pathway != "RE" for include in deck.missing)


def weather_files(context: Context, run: AermodRun, deck: Deck) -> tuple[SurfaceFile, WeatherFile]:
    """Return the surface and profile files for a run's deck, or a corrected one; `NotEvaluated` without them.

    They are the submittal's. The agency's serve if the submittal lacks them, or if a correction has put them in.
    """
    surface, profile = run.surface, run.profile
    for copy in context.agency_weather:
        is_put_in = deck.weather.surface_file != run.deck.weather.surface_file
        if isinstance(copy, SurfaceFile):
            surface = copy if is_put_in or surface is None else surface
        elif is_put_in or profile is None:
            profile = copy
    if surface is None or profile is None:
        raise NotEvaluated(NO_WEATHER)
    return surface, profile


def input_path(run: AermodRun, name: str) -> Path:
    """Return where the submittal has a file that a deck reads; `NotEvaluated` if it has none. The name is no path."""
    if name not in run.paths:
        raise NotEvaluated(f"{name[:80]} is not in the submittal")
    return run.paths[name]


def hourly_run(context: Context, run: AermodRun, deck: Deck) -> HourlyRun:
    """Return the hourly model's run for a run's deck, or a corrected one; `NotEvaluated` if it cannot take it."""
    surface, profile = weather_files(context, run, deck)
    if names := not_modeled(deck):
        raise NotEvaluated(f"the hourly model does not model {some(names, 4)}")
    try:
        files = {entry.sector: input_path(run, entry.hourly_file) for entry in deck.background if entry.hourly_file}
        backgrounds = {sector: read_hourly_background(path) for sector, path in files.items()}
        return run_of(deck, surface, profile, run.hourly, backgrounds)
    except InputError as error:
        raise NotEvaluated(f"the hourly model cannot take it: {error.problems[0].message}") from None


def to_ug_m3(deck: Deck) -> float:
    """Return what multiplies a deck's results to give µg/m³; `NotEvaluated` if its unit cannot be converted."""
    units = next((line for line in deck.units if line.keyword != "DEPOUNIT"), None)
    if units is None:
        return 1.0
    setup = ListingSetup(unit_factor=units.factor, emission_units=units.emission_label)
    factor, unknown = to_micrograms(units.result_label, setup)
    if unknown:
        raise NotEvaluated("its results cannot be converted to µg/m³")
    return factor
