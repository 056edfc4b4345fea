"""The outputs of plain decks that were run elsewhere, accepted only if they are those of the present facility."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelprep.decks.aermod.contributions import contribution_decks, contribution_text
from modelprep.decks.aermod.plan import PlainDeck, Target
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.supporting import check_decks, share_decks
from modelprep.decks.aermod.writer import plain_deck, statements
from modelprep.geometry.ambient import in_ambient_air
from modelprep.geometry.receptors.points import Receptors
from modelprep.run.dated_values import DatedValues, ValuesWithViolations
from modelprep.run.pieces.series import weather_of
from modelprep.run.plain.listed_contributions import listed_violations
from modelprep.run.plain.listed_project import in_all, project_violations
from modelprep.run.plain.listed_shares import fractions_of_maximum, source_means
from modelprep.run.programs.messages import ExplainedMessage, explained, merged
from modelprep.run.programs.outputs import Plot, month_ends, read_plot
from postproc.readers import listing
from postproc.support.errors import InputError
from postproc.support.nearest import PointIndex
from postproc.support.text import decode

MOST_FILES = 50_000

# The title line of a deck of ours, like "TITLEONE Toluene [0123abcd45]". It captures the name before the digest.
_TITLE = re.compile(r"^\s*(?:CO\s+)?TITLEONE\s+(\S+) \[[0-9a-f]{10}\]", re.MULTILINE)
# A line that names a file. It captures the keyword, and the file's name without its folder or quotes.
_FOLDER = re.compile(r'^((?:SURFFILE|PROFFILE|INCLUDED) )"?(?:.*[/\\])?([^"]*)"?$')
_HEAD_BYTES = 4_000_000  # the echo of a deck of thousands of sources comes before AERMOD's own words
_LONGEST_LABEL = 55  # characters of a deck's name that its title holds
_AGAIN = "Write the decks again from this facility file, run them unchanged, and bring back every output."
_SAME_M = 0.025  # a centimetre of rounding in each of a receptor's five coordinates


@dataclass(frozen=True)
class Outputs:
    """What the decks of some pollutants gave, at the present receptors and any more that lie in ambient air."""

    decks: tuple[PlainDeck, ...]
    receptors: Receptors
    statistics: Mapping[Target, DatedValues]
    fractions: Mapping[Target, Mapping[str, float]]
    """Each source's fraction of a maximum, where the listing shows it."""
    version: str | None
    messages: tuple[ExplainedMessage, ...]
    files: tuple[Path, ...]


class _TargetPlot(NamedTuple):
    """The plot file that gives one target's values."""

    target: Target
    path: Path
    plot: Plot


def read_check_runs(folder: Path, setup: Setup, decks: Sequence[PlainDeck], wanted: Receptors) -> Outputs | None:
    """The results of these decks at a submittal's check receptors; None if the folder has no such run.

    It is an `InputError` if they lack any of the ``wanted`` receptors, which the plain decks left to them.
    """
    checks, listings = check_decks(decks), _find_listings(folder)
    if any(_label(deck) in listings for deck in checks):
        return read_outputs(folder, setup, checks, wanted)
    if len(wanted):
        message = f"its runs lack {len(wanted):,} of the facility's receptors, where yours leave ambient air bare"
        cure = (
            f"Run the decks whose names start with Check too, or name AERMOD with --aermod. If there are none: {_AGAIN}"
        )
        raise InputError(message, file=folder, cure=cure)
    return None


def added_to_the_users(setup: Setup) -> Receptors:
    """The receptors that stand where the user's own leave the edge of ambient air bare."""
    return setup.receptors[~setup.receptors.are_the_users & bool(setup.facility.receptors.points)]


def read_outputs(folder: Path, setup: Setup, decks: Sequence[PlainDeck], wanted: Receptors | None = None) -> Outputs:
    """The results of each pollutant that has outputs in a folder, or below it. Listings may have any name.

    An output that is absent, or is not from the present facility's deck and weather, is an `InputError`. So is
    one that lacks any of the ``wanted`` receptors, which by default are the facility's. Runs at the user's own may
    leave out all that were `added_to_the_users`, and the caller then has to find the values there.
    """
    listings, every_deck = _find_listings(folder), decks
    present = {deck.pollutant.name for deck in decks if _label(deck) in listings}
    decks = [deck for deck in decks if deck.pollutant.name in present and deck.targets]
    if not decks:
        message = "it holds no AERMOD listing of this facility's decks"
        if listings:
            message += f", only of {', '.join(list(listings)[:3])}"
        raise InputError(message, file=folder, cure=_AGAIN)
    plots, messages, versions, files, means = [], [], set(), [], {}
    for deck in decks:
        if _label(deck) not in listings:
            raise InputError(f"the listing of {deck.name}.inp is absent", file=folder, cure="Run that deck too.")
        run = _matching_listing(listings[_label(deck)], setup, deck, plain_deck(setup, deck))
        notable = (message for message in run.report.messages if message.severity != "info")
        messages += explained(notable, run.echo_text, setup.facility_ids)
        versions.add(run.version or "")
        beside_listing = {path.name.casefold(): path for path in run.file.parent.iterdir()}
        for target in deck.targets:
            name = deck.output(target.average)
            path = beside_listing.get(name.casefold(), run.file.parent / name)
            plots.append(_TargetPlot(target, path, _matching_plot(path, run, setup, target, deck.group)))
            files += [run.file, path]
            means[target] = source_means(run, setup, deck, target.average)
    wanted = _laid_out(setup, plots[0].plot) if wanted is None else wanted
    receptors = _all_receptors(setup, wanted, plots[0].plot)
    statistics = _statistics(receptors, plots)
    for target, deck in contribution_decks(setup.facility, every_deck).items():
        if target in statistics and _label(deck) in listings:
            run = _matching_listing(listings[_label(deck)], setup, deck, contribution_text(setup, deck))
            path, total = run.file.parent / deck.contributions_output, statistics[target]
            violations = listed_violations(path, run.title or "", target, receptors, total)
            statistics[target] = ValuesWithViolations(total.values, total.dates, violations)
            files += [run.file, path]
    of_shares = share_decks(setup.facility, every_deck)
    for target, total in statistics.items():
        own = [deck for deck in of_shares if target in deck.targets]
        if own and all(_label(deck) in listings for deck in own):
            runs = {
                deck: _matching_listing(listings[_label(deck)], setup, deck, plain_deck(setup, deck)) for deck in own
            }
            statistics[target] = _with_shares(total, runs, setup, receptors)
            for deck, run in runs.items():
                files += [
                    run.file,
                    *(run.file.parent / n for n in (deck.output(target.average), *deck.project_outputs)),
                ]
    fractions = {
        target: fractions_of_maximum(means[target], receptors, statistic.values - target.requirement.secondary)
        for target, statistic in statistics.items()
    }
    version = ", ".join(sorted(versions))
    return Outputs(tuple(decks), receptors, statistics, fractions, version, merged(messages), tuple(files))


def _with_shares(
    total: DatedValues, runs: Mapping[PlainDeck, listing.Listing], setup: Setup, receptors: Receptors
) -> ValuesWithViolations:
    """A limit's ``total`` with its violations, from the ``runs`` that list it and the project apart."""
    records, plots = [], []
    for deck, run in runs.items():
        (target,) = deck.targets
        path = run.file.parent / deck.output(target.average)
        plot = _matching_plot(path, run, setup, target, deck.group)
        plots.append(_TargetPlot(target, path, plot))
        records.append(project_violations(run, deck, plot, _rows(receptors, plot, path), receptors))
    (again,) = _statistics(receptors, plots).values()
    if not np.allclose(again.values, total.values, rtol=2e-5, atol=1e-5):
        raise InputError("its values are not those of the plain deck's run", file=plots[0].path, cure=_AGAIN)
    return ValuesWithViolations(total.values, total.dates, in_all(records))


def _label(deck: PlainDeck) -> str:
    """A deck's name, cut to the 55 characters that its title line holds. Its listing is found by that."""
    return deck.name[:_LONGEST_LABEL]


def _find_listings(folder: Path) -> dict[str, list[Path]]:
    """The paths of the listings in or below a folder that come from modelprep's decks, by the name in their titles."""
    if not folder.is_dir():
        raise InputError("there is no such folder", file=folder, cure="Name the folder that holds AERMOD's outputs.")
    every_path = (Path(parent, name) for parent, _, names in os.walk(folder) for name in names)
    paths = list(islice(every_path, MOST_FILES + 1))
    if len(paths) > MOST_FILES:
        raise InputError(f"it holds over {MOST_FILES:,} files", file=folder, cure="Name the folder of the outputs.")
    listings: dict[str, list[Path]] = {}
    for path in filter(Path.is_file, sorted(paths)):
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if b"TITLEONE" not in head.replace(b"\0", b""):  # UTF-16 has zeros between its letters
            continue
        text = decode(head)
        if (title := _TITLE.search(text)) and listing.recognises(text):
            listings.setdefault(title[1], []).append(path)
    return listings


def _matching_listing(paths: Sequence[Path], setup: Setup, deck: PlainDeck, deck_text: str) -> listing.Listing:
    """The first of the listings that is a whole run of this very deck on this weather, or else an `InputError`."""
    errors = []
    for path in paths:
        run = listing.read_listing(path)
        fault = _difference_in_input(run, deck_text) or _difference_in_hours(run, setup, deck)
        if fault is None:
            return run
        errors.append(InputError(fault, file=path, cure=_AGAIN))
    raise errors[0]


def _deciding_lines(deck: str) -> list[str]:
    """The lines of a deck that decide its results. Files lose their folders, since they may have been moved.

    How many ranks a MAXDCONT deck lists is not among them: its output shows whether they were enough.
    """
    idle = ("TITLETWO", "RECTABLE") if re.search(r"(?m)^ +MAXDCONT ", deck) else ("TITLETWO",)
    return [_FOLDER.sub(r"\1\2", line) for line in statements(deck) if not line.startswith(idle)]


def _difference_in_input(run: listing.Listing, deck_text: str) -> str | None:
    """The first difference between a deck and the input that a listing echoes, in words; None if there is none."""
    expected_lines = _deciding_lines(deck_text)
    echoed_lines = _deciding_lines(run.echo_text)[: len(expected_lines)]
    title_differs = False
    for expected, echoed in zip_longest(expected_lines, echoed_lines, fillvalue="nothing"):
        if expected.upper() == echoed.upper():
            continue
        if not expected.startswith("TITLEONE"):
            return f'it was run with "{echoed[:120]}", where the facility gives "{expected[:120]}"'
        title_differs = True  # the title holds a digest of the weather
    return "it was run from a deck for other weather" if title_differs else None


def _difference_in_hours(run: listing.Listing, setup: Setup, deck: PlainDeck) -> str | None:
    """Why a listing is not a finished run over the deck's hours of weather, in words; None if it is one."""
    if not run.completed:
        return " ".join(run.notes) or "AERMOD did not finish this run"
    hours, reported = weather_of(setup).hours, run.report.weather
    if deck.span:
        first_date, last_date = deck.span
        hours = hours[(hours.dates >= first_date) & (hours.dates <= last_date)]
    expected = len(hours), int(hours.calm.sum()), int(hours.missing.sum())
    listed = reported.hours, reported.calm_hours, reported.missing_hours
    if listed != expected:
        return f"its hours in all, calm and missing are {listed}, and those of the facility's weather {expected}"
    return None


def _matching_plot(path: Path, run: listing.Listing, setup: Setup, target: Target, group: str) -> Plot:
    """Read the plot file at ``path``, which has one limit's (``target``) value at each receptor.

    It is an `InputError` unless its title, period, size and highest value are those of the listing ``run``, since a
    file from another run could lie in the same folder.
    """
    if not path.is_file():
        raise InputError("this output is absent", file=path, cure=f"Put it beside {run.file.name}.")
    has_retired = any(rate.modeled_g_s < 0 for rate in target.requirement.refined_rates.values())
    plot, average, weather = read_plot(path, may_be_negative=has_retired), target.average, weather_of(setup)
    period, sets = average.period, 1  # how many times the file lists the receptors
    if period == "annual" and average.form != "high":
        sets = weather.years
    elif period == "3-month":
        period, sets = "month", len(month_ends(weather.hours))
    expected = run.title, period, run.report.setup.receptor_count, sets
    if (plot.title, plot.period, len(plot.values), len(plot.sets)) != expected:
        raise InputError(f"it is not from the run of {run.file.name}", file=path, cure=_AGAIN)
    if sets == 1 or period == "month":  # the listing has no summary of the worst of several years
        for table in run.report.results:
            key = table.key
            if (key.kind, key.group, key.period, key.rank) != ("summary", group, period, average.rank):
                continue
            listed = table.values.max(initial=0)
            if np.isfinite(listed) and not np.isclose(plot.values.max(), listed, rtol=2e-5, atol=1e-5):
                raise InputError(f"its highest value is not the one in {run.file.name}", file=path, cure=_AGAIN)
    return plot.for_average(average, weather.hours)


def _laid_out(setup: Setup, plot: Plot) -> Receptors:
    """The facility's receptors; or only the user's own, if a plot file has none of those that were added to them."""
    added = added_to_the_users(setup)
    if len(added) and PointIndex(np.c_[plot.x, plot.y]).nearest(np.c_[added.x, added.y]).distances.min() > _SAME_M:
        return setup.receptors[setup.receptors.are_the_users]
    return setup.receptors


def _all_receptors(setup: Setup, wanted: Receptors, plot: Plot) -> Receptors:
    """The ``wanted`` receptors, and then any others of a plot file that lie in ambient air."""
    points = np.c_[plot.x, plot.y]
    plotted = Receptors.at(points, "refined", elevation=plot.elevation, hill=plot.hill, height=plot.height)
    return wanted + plotted[in_ambient_air(setup.facility, plotted)].distinct(wanted)


def _statistics(receptors: Receptors, plots: Sequence[_TargetPlot]) -> dict[Target, DatedValues]:
    """Each limit's µg/m³ and date at each of the receptors, from its plot file.

    Where each year has a deck of its own, a limit has several files, and each receptor gets its highest value.
    """
    statistics: dict[Target, DatedValues] = {}
    for target, path, plot in plots:
        rows = _rows(receptors, plot, path)
        if len(plot.values) != len(plots[0].plot.values):
            raise InputError(f"its receptors are not those of {plots[0].path.name}", file=path, cure=_AGAIN)
        statistic = DatedValues(plot.values[rows], plot.dates[rows]).shifted(target.offset)
        statistics[target] = statistics[target].or_higher(statistic) if target in statistics else statistic
    return statistics


def _rows(receptors: Receptors, plot: Plot, path: Path) -> NDArray[np.intp]:
    """The row of a plot file that has each receptor, at the same place and heights; an `InputError` if one lacks."""
    plotted = np.c_[plot.x, plot.y, plot.elevation, plot.hill, plot.height]
    wanted = np.c_[receptors.x, receptors.y, receptors.elevation, receptors.hill, receptors.height]
    distances, rows = PointIndex(plotted).nearest(wanted)
    absent = np.flatnonzero(distances > _SAME_M)
    if len(absent):
        first = absent[0]
        place = f"{receptors.x[first]:.2f}, {receptors.y[first]:.2f} at {receptors.elevation[first]:g} m"
        message = f"it lacks {len(absent):,} of the facility's receptors, such as {place}"
        raise InputError(message, file=path, cure=_AGAIN)
    return np.asarray(rows, dtype=np.intp)
