"""A run made again by EPA's AERMOD, in a new folder, at the receptors that decide."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.checking.run_values import Floats
from modelprep.audit.reproduce.inputs import input_path, is_from_tables, to_ug_m3, weather_files, whole_deck
from modelprep.audit.reproduce.recompute import Recomputed, joined, recomputed
from modelprep.audit.reproduce.reported import GroupAverage, Reported, Results, Rows, reported_by
from modelprep.audit.reproduce.safe_deck import PROFILE_FILE, SURFACE_FILE, SafeDeck, safe_deck
from modelprep.audit.submittal.runs import AermodRun
from modelprep.hourly import Receptors
from modelprep.hourly.runs import receptors_in
from modelprep.run.programs.outputs import read_plot
from modelprep.run.programs.running import Hung, OutOfTime, run_program
from postproc.readers.deck import Deck
from postproc.readers.listing import read_listing
from postproc.support.errors import InputError
from postproc.support.nearest import PointIndex

NO_AERMOD = "AERMOD was not given (--aermod)"
_MOST_RECEPTORS = 16  # past these, a lesser group gets no receptor of its own, but is compared at the others'
_MOST_RESULTS = 400  # each has a file, and AERMOD keeps all of them open
_UNRANKED = 24  # receptors that are added where the hourly model cannot say which are the highest


@dataclass(frozen=True, eq=False)
class Rerun:
    """AERMOD's µg/m³ for each result of a run. A receptor that was not run again has NaN."""

    version: str
    rows: Rows
    values: Results
    probes: Floats
    """Rows of x and y: the places, other than receptors, that the hourly model ranks highest."""
    probe_values: Results


def rerun(context: Context, run: AermodRun) -> Rerun:
    """Return a run as AERMOD gives it again; `NotEvaluated` if it cannot be run. It is run only once."""
    return context.attempt(("rerun", run), lambda: _rerun(context, run))


def _rerun(context: Context, run: AermodRun) -> Rerun:
    if context.aermod is None:
        raise NotEvaluated(NO_AERMOD)
    deck, reported = whole_deck(run), reported_by(context, run)
    surface, profile = weather_files(context, run, deck)
    if is_from_tables(deck):
        raise NotEvaluated("the files do not hold every line of its deck")
    model = None
    with suppress(NotEvaluated):
        model = recomputed(context, run)
    rows = _deciding_rows(reported, model, deck)
    receptors = receptors_in(deck)[rows]
    if model:
        receptors = joined(receptors, _best_probes(reported, model))
    safe, unit = safe_deck(deck, receptors, list(reported.values)[:_MOST_RESULTS]), to_ug_m3(deck)
    files = {ours: input_path(run, typed) for typed, ours in safe.inputs.items()}
    files |= {SURFACE_FILE: surface.file, PROFILE_FILE: profile.file}
    version, found = _run(context, safe, files, len(receptors), len(surface.hours) / 24)
    values = {key: np.full(len(reported.points), np.nan) for key in found}
    for key, column in found.items():
        values[key][rows] = column[: len(rows)] * unit
    probes = np.column_stack([receptors.x, receptors.y])[len(rows) :]
    return Rerun(version, rows, values, probes, {key: column[len(rows) :] * unit for key, column in found.items()})


def _deciding_rows(reported: Reported, model: Recomputed | None, deck: Deck) -> Rows:
    """Return the receptors with the reported maxima, and those that the hourly model ranks highest.

    Without that model, its place is taken by those nearest to the reported maxima and to the sources.
    """
    if model:
        return reported.deciding((reported.values, model.values), _MOST_RECEPTORS)
    rows, counting = reported.deciding((reported.values,), _MOST_RECEPTORS), np.flatnonzero(reported.counts)
    others = np.setdiff1d(counting, rows)
    for centres in (reported.points[rows], [(source.x, source.y) for source in deck.sources.values()]):
        if len(centres):
            distances_m = PointIndex(centres).nearest(reported.points[others]).distances
            rows = np.union1d(rows, others[np.argsort(distances_m, kind="stable")[: _UNRANKED // 2]])
    return np.flatnonzero(np.isin(reported.spot, reported.spot[rows]))


def _best_probes(reported: Reported, model: Recomputed) -> Receptors:
    """Return, for each result, the place that the hourly model finds higher than any receptor, if there is one."""
    best = {
        int(values.argmax())
        for key, values in model.probe_values.items()
        if values.max(initial=0) > model.values[key][reported.top(model.values[key])[0]]
    }
    return model.probes[np.array(sorted(best), dtype=np.intp)]


def _run(
    context: Context, safe: SafeDeck, files: Mapping[str, Path], receptors: int, days: float
) -> tuple[str, dict[GroupAverage, Floats]]:
    """Run a deck in a new folder that holds copies of its ``files``, and return AERMOD's version and its results."""
    assert context.aermod is not None
    days_done = 0

    def count_days(line: bytes) -> None:
        nonlocal days_done
        days_done += b"Day No" in line
        context.progress(min(days_done, days), days)

    with tempfile.TemporaryDirectory(prefix="modelprep-rerun-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        (folder / "aermod.inp").write_text(safe.text, encoding="ascii")
        for name, path in files.items():
            shutil.copyfile(path, folder / name)
        limit_s = 60 * context.limit["rerun_minutes"]
        try:
            complaint = run_program("AERMOD", [context.aermod], folder, count_days, time_limit_s=limit_s)
        except OutOfTime:
            raise NotEvaluated(f"AERMOD was stopped after {limit_s / 60:g} minutes (rerun_minutes)") from None
        except Hung:
            raise NotEvaluated("AERMOD hung, and was stopped") from None
        try:
            listing = read_listing(folder / "aermod.out")
            if not listing.completed:
                errors = (f"{one.code} {one.text}" for one in listing.report.messages if one.code.startswith("E"))
                raise NotEvaluated(f"AERMOD did not finish: {next(errors, complaint or 'it gave no reason')}")
            found = {key: read_plot(folder / name, may_be_negative=True).values for key, name in safe.plots.items()}
        except InputError as error:
            raise NotEvaluated(f"AERMOD gave no results: {complaint or error.problems[0].message}") from None
    if any(len(values) != receptors for values in found.values()):
        raise NotEvaluated("AERMOD did not give a value at each receptor")
    return listing.version or "", found
