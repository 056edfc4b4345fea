"""Model files, gathered into the evidence for one verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from postproc.ambient.exclusion import lies_far_off
from postproc.averages.hourly import AveragedPostfile
from postproc.averages.rolling import three_month_means
from postproc.comparing import doubts, file_facts, unit_rate
from postproc.comparing.evidence import LAST_DIGIT, Evidence
from postproc.comparing.gathering_screens import from_screens
from postproc.comparing.question import Question
from postproc.comparing.run_inputs import RunInputs, run_inputs
from postproc.comparing.several_runs import of_several_runs
from postproc.limits import criteria_pollutant
from postproc.readers.aermet import SurfaceFile
from postproc.readers.aerscreen import AerscreenFile
from postproc.readers.base import Maximum, ModelFile
from postproc.readers.listing import Listing
from postproc.readers.listing.values import to_micrograms
from postproc.readers.maxima import find_maxima
from postproc.readers.postfile.file import Postfile
from postproc.readers.rows.results import Results
from postproc.readers.screen3 import Screen3Listing
from postproc.support.errors import InputError
from postproc.support.wording import some
from postproc.verdict.coverage import YEAR_HOURS, WeatherHours
from postproc.verdict.ledger import Fact, not_honoured, replaced, used


def gather(files: Sequence[ModelFile], question: Question, *, part_day: bool) -> Evidence:
    """The files' values for one pollutant, with the doubts, notes and facts that go with them.

    ``part_day`` says that the hours of emission are to lower the 24-hour value.
    """
    screens = [file for file in files if isinstance(file, Screen3Listing)]
    refined = [file for file in files if file.values or isinstance(file, Results | Postfile | Listing)]
    if screens and refined:
        raise InputError("SCREEN3 and AERMOD results cannot share one verdict", cure="Compare each kind by itself.")
    if refined and question.fence_distance_m:
        raise InputError("a fence distance applies to SCREEN3 runs only", cure="Give AERMOD's files a --boundary.")
    if screens:
        evidence = from_screens(screens, question)
        evidence.facts += file_facts.of_screen_files(files)
    else:
        evidence = _from_refined(files, refined, question, part_day=part_day)
    evidence.doubts += doubts.of_units(files)
    if not question.rate_g_s and (screens or refined):
        evidence.notes.append("No --rate was given, so the rates that were run are taken to be the pollutant's.")
    return evidence


def _from_refined(
    named: Sequence[ModelFile], files: list[ModelFile], question: Question, *, part_day: bool
) -> Evidence:
    """Return the maxima of AERMOD's or AERSCREEN's results for the source groups to compare, with every doubt.

    A doubt is a sentence that rules out a pass. ``named`` are all the files that the user gave, decks and weather too,
    and ``files`` those of them that hold results. ``part_day`` says that the hours of emission are to lower the 24-hour
    value.
    """
    is_aerscreen = any(isinstance(file, AerscreenFile) for file in files)
    runs = run_inputs(named) if files and not is_aerscreen else []
    evidence = Evidence("screen" if is_aerscreen else "refined", rate_g_s=question.rate_g_s, files=files, inputs=runs)
    listings = [file for file in files if isinstance(file, Listing)]
    if not files:
        evidence.doubts.append("No file holds concentrations.")
    groups = _groups(files, runs, question.group, evidence)
    maxima = [maximum for file in files for maximum in _maxima(file, listings)]
    if criteria_pollutant(question.pollutant) == "Pb":
        maxima += _three_month_maxima(files)
    evidence.maxima = [maximum for maximum in maxima if maximum.group in groups]
    evidence.hours = min(filter(None, map(_hours, files)), default=None)
    to_ug_m3 = (to_micrograms(listing.report.setup.output_units, None)[0] for listing in listings)
    evidence.last_digit = LAST_DIGIT * max(filter(math.isfinite, to_ug_m3), default=1)
    if question.group and groups:
        groups = _with_every_source(evidence, maxima, groups, question)

    evidence.doubts += [doubt for file in files for doubt in doubts.of_file(file, question)]
    evidence.doubts += [doubt for run in runs for doubt in doubts.of_run(run, question, groups, part_day=part_day)]
    if files:
        evidence.facts += file_facts.of_refined_files(named, runs, groups, group_was_chosen=bool(question.group))
        evidence.facts += _of_boundary(files)
    if not is_aerscreen:
        _add_aermod_doubts(evidence, named, groups)
    elif len(files) > 1:
        evidence.doubts.append("An AERSCREEN run is one source, and is compared by itself.")
    if question.rate_g_s:
        rate_doubts = [doubt for run in runs if (doubt := unit_rate.of_higher_rates(run, groups))]
        evidence.rate_doubt = max(rate_doubts, key=lambda doubt: doubt.at_most_times, default=None)
        evidence.notes.append("The results are taken to be for 1 g/s, and are multiplied by the rate.")
        evidence.notes += [f"{doubt.text} Leave it out if those are the pollutant's rates." for doubt in rate_doubts]
    return evidence


def _three_month_maxima(files: Sequence[ModelFile]) -> list[Maximum]:
    """The highest means of three months in a row, which lead's standard takes, from files of monthly values."""
    all_values = [entry for file in files for entry in file.values]
    return [maximum for file in files for maximum in find_maxima(three_month_means([file], all_values), file.site)]


def _add_aermod_doubts(evidence: Evidence, named: Sequence[ModelFile], groups: Sequence[str]) -> None:
    """Add to the evidence the weather of the ``named`` files, and what they leave in doubt or unchecked together."""
    files, runs = evidence.files, evidence.inputs
    evidence.doubts += of_several_runs(files, runs, groups)
    evidence.doubts += doubts.of_unshown_heights(runs)
    evidence.weather_file, evidence.weather = worst_weather(named)
    if evidence.hours is None:
        evidence.doubts += doubts.of_length(files)
    if any(file.site is None for file in files):
        evidence.notes.append("No boundary was given, so every receptor counts as ambient air.")
    if files and not any(isinstance(file, Listing) for file in files):
        evidence.notes.append("Without the listing, the run's units, sources and weather are not checked.")


def _with_every_source(evidence: Evidence, maxima: list[Maximum], chosen: list[str], question: Question) -> list[str]:
    """The groups to compare where ``--group`` has ``chosen`` one: that group, unless a federal standard needs more.

    Such a standard applies to every source of the run. The evidence then takes the ``maxima`` of a group that holds
    them all, or else records the sources that are left out.
    """
    names = list(dict.fromkeys(maximum.group for maximum in maxima))
    left_out: list[str] = []
    for run in evidence.inputs:
        left_out += run.sources.keys() - {source.id for source in run.members(chosen)}
    whole = "ALL" if "ALL" in names else _holding_every_source(names, evidence.inputs)
    is_part = bool(left_out) or (not evidence.inputs and whole not in (None, *chosen))
    if not (is_part and criteria_pollutant(question.pollutant)):
        evidence.facts.append(used("--group", f"Group {chosen[0]} is compared."))
        return chosen
    applies = "A federal standard applies to every source of the run"
    if whole is None:
        reason = f"{applies}, and group {chosen[0]} leaves out {some(sorted(left_out))}. Name the results of group ALL."
        evidence.sources_left_out = dict.fromkeys(left_out, reason)
        evidence.facts.append(used("--group", f"Group {chosen[0]} is compared."))
        return chosen
    evidence.chosen_group = replace(evidence)
    evidence.maxima = [maximum for maximum in maxima if maximum.group == whole]
    evidence.facts.append(replaced("--group", f"{applies}, so group {whole} is compared in place of {chosen[0]}."))
    return [whole]


def _of_boundary(files: Sequence[ModelFile]) -> Iterator[Fact]:
    """Yield a record of whether ``--boundary`` was used; nothing if there is none.

    One that lies over 1 km from every receptor is not honoured, which rules out a pass.
    """
    placed = [file for file in files if file.site and file.values]
    if placed and all(lies_far_off(file) for file in placed):
        reason = "The boundary lies far from every receptor, so the ambient air round it is not modeled."
        yield not_honoured("--boundary", reason, "Check that both are in the same coordinate system, zone and units.")
    elif placed:
        yield used("--boundary", "Receptors on the property are dropped, and the rest are set against its edge.")


def worst_weather(files: Sequence[ModelFile]) -> tuple[str, WeatherHours | None]:
    """The name and the hours of the file whose weather falls short in the most ways; of equals, the shortest.

    The ways are being under a year, and having too many calm or missing hours. If no file counts its hours, the answer
    is ("", None).
    """
    counted = []
    for file in files:
        if isinstance(file, Listing) and (weather := file.report.weather).hours:
            hours = WeatherHours(weather.hours, weather.calm_hours or 0, weather.missing_hours or 0)
        elif isinstance(file, SurfaceFile) and file.hour_count:
            hours = WeatherHours(file.hour_count, file.calm_hours, file.missing_hours)
        elif isinstance(file, AveragedPostfile):
            hours = file.weather
        elif total := _hours(file):
            hours = WeatherHours(total)
        else:
            continue
        counted.append((file.file.name, hours))
    if not counted:
        return "", None
    worst = max((hours for _, hours in counted), key=lambda hours: (len(list(hours.shortfalls())), -hours.total))
    return next(name for name, hours in counted if hours is worst), worst


def _maxima(file: ModelFile, listings: list[Listing]) -> list[Maximum]:
    """A file's maxima, marked as partial if it may have lost the row that holds the highest value.

    A file is safe if it shows whether it is whole, has the highest first as a RANKFILE does, or has as many years as
    one of the ``listings``.
    """
    listed_hours = [listing.report.weather.hours for listing in listings]
    has_all_years = isinstance(file, Results) and file.years in {hours // YEAR_HOURS for hours in listed_hours if hours}
    if file.completed is not None or file.kind == "rankfile" or has_all_years:
        return list(file.maxima)
    note = f"Nothing shows that {file.file.name} is whole: name the run's listing as well."
    return [maximum if maximum.note else replace(maximum, partial=True, note=note) for maximum in file.maxima]


def _groups(files: list[ModelFile], runs: Sequence[RunInputs], asked: str | None, evidence: Evidence) -> list[str]:
    """The source groups to compare: the one ``asked`` for, ALL, or another that is known to hold every source.

    With none of those it is all the files' groups, and a doubt is added to the ``evidence``.
    """
    names = list(dict.fromkeys(maximum.group for file in files for maximum in file.maxima))
    if chosen := [name for name in names if name.casefold() == (asked or "ALL").casefold()]:
        return chosen
    if asked and names:
        raise InputError(f"there is no source group {asked!r}", cure=f"The groups are {', '.join(names[:20])}.")
    if whole := _holding_every_source(names, runs):
        evidence.notes.append(f"Group {whole} is compared, since it holds every source.")
        return [whole]
    if names:
        evidence.doubts.append(f"There is no group ALL: choose one of {', '.join(names[:20])} with --group.")
    return names


def _holding_every_source(names: Sequence[str], runs: Sequence[RunInputs]) -> str | None:
    """The first of the named groups that a listing or deck shows to hold all its sources; None if there is none."""
    for run in runs:
        for group in run.groups.values():
            if group.id in names and run.sources and run.sources.keys() <= set(group.members):
                return group.id
    return None


def _hours(file: ModelFile) -> int | None:
    """How many hours of weather the run went through, where the file shows it."""
    if isinstance(file, Listing):
        return file.report.weather.hours
    return file.hours if isinstance(file, Results | Postfile) else None
