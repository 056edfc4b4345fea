"""Whether the files that a run names are there, and are that run's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context, listing_of
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checking.run_values import spot
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.submittal.titles import same_title
from postproc.readers.base import ModelFile
from postproc.readers.deck import NamedFile, Output
from postproc.readers.listing import Listing
from postproc.readers.maxima import ReceptorValues
from postproc.support.nearest import PointIndex
from postproc.support.wording import counted, figure, some

_WEATHER = ("SURFFILE", "PROFFILE", "INPUTFIL")
_SAME_SPOT_M = 0.1
_LAST_DIGIT = 1.1e-5  # µg/m³: concentrations print with five decimals
_MOST_AT_ONE_SPOT = 6  # receptors may share a spot, at several heights or in several networks


class _PlotFault(NamedTuple):
    """How a plot file disagrees with the listing, and the row of its data (from 0) that shows it, if one does."""

    words: str
    row: int | None = None


@check("run.files", "error", "aermod", basis=basis.CONSISTENCY, request="Submit the missing files.")
def files(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The deck, and every file that it names, is in the submittal."""
    alone = context.submittal.alone
    if run.submitted is None:
        if alone:
            raise NotEvaluated("only a listing was given")
        lacking = some(named.name for named, name in run.located.items() if name is None and named.is_input)
        message = "The listing comes without its deck"
        if lacking:
            message += f", and without {lacking}"
        yield Finding(f"{message}. It is reviewed from its echo.", line=1, effect="none", severity="warning")
        return
    absent: defaultdict[Severity, list[NamedFile]] = defaultdict(list)
    absent_weather = []
    unusable = {include.name for include in run.submitted.missing}
    for named, name in run.located.items():
        if named.keyword in _WEATHER and name is None:
            absent_weather.append(named)
        elif named.is_input and (name is None or named.name in unusable):
            absent["warning" if alone and named.keyword != "INCLUDED" else "error"].append(named)
        elif name is None and run.listing and run.listing.completed:
            absent["warning" if named.keyword == "PLOTFILE" else "note"].append(named)
    if absent_weather:
        yield _absent_weather(context, absent_weather)
    for severity, named_files in absent.items():
        first, names = named_files[0], some(named.name for named in named_files)
        message = f"The deck {'reads' if first.is_input else 'writes'} {names}, missing from the submittal or unusable."
        if first.is_input:
            message += " The run cannot be checked or repeated without that."
        follows = () if first.is_input else ("outputs",)
        kind = "inputs" if first.is_input else "outputs"
        yield Finding(
            message, file=first.file, line=first.line, effect="none", severity=severity, kind=kind, follows=follows
        )


def _absent_weather(context: Context, absent: list[NamedFile]) -> Finding:
    """Return the finding that weather files are left out. It is a note if the agency's copy stands in for them."""
    message = f"The deck reads {some(named.name for named in absent)}, missing from the submittal."
    if any(file.kind == "aermet_surface" for file in context.agency_weather):
        message += " The listing is compared with the agency's copy."
        return Finding(message, absent[0].file, absent[0].line, severity="note", effect="none", kind="weather")
    message += " That is no fault in the modeling, but nothing shows that the weather is sound and is the site's."
    request = "Submit the weather files, or name the agency's set that was used."
    return Finding(message, absent[0].file, absent[0].line, severity="warning", kind="weather", request=request)


@check("run.readable", "error", "submittal", basis=basis.CONSISTENCY, request="Submit a whole, readable copy.")
def readable(context: Context) -> Iterator[Finding]:
    """Every model file can be read, and every plot file belongs to a run."""
    submittal = context.submittal
    run_by_file = {name: run for run in submittal.aermod for name in run.located.values()}
    for name, reason in submittal.unread.items():
        message = f"{name} could not be read, and is not reviewed: {reason.rstrip('.')}."
        line = reason.removeprefix("line ").partition(",")[0]  # a reason may begin "line 12, ..."
        line_number = int(line) if line.isdecimal() else None
        if run := run_by_file.get(name):
            yield Finding(message, file=name, line=line_number, runs=(run.name,), topics=("outputs",))
        else:
            yield Finding(message, file=name, line=line_number, severity="warning")
    for draft in submittal.drafts:
        message = "The deck is an unfinished draft from modelprep. It has no results, and is not reviewed."
        yield Finding(message, file=draft.file, line=1, effect="none", severity="note", kind="draft")
    if superseded := submittal.superseded:
        message = (
            f"The SCREEN3 files of {counted(len(superseded), 'run')} are marked as superseded, and are not reviewed."
        )
        yield Finding(message, file=superseded[0].file, line=1, effect="none", severity="note", kind="superseded")
    for file in submittal.unclaimed:
        message = f"The plot file {submittal.name_of(file.file)} belongs to no run in the submittal."
        request = "Submit the deck and the listing of its run, or withdraw it."
        yield Finding(message, file=str(file.file), line=1, severity="warning", kind="unclaimed", request=request)


@check("run.plots", "error", "aermod", basis=basis.CONSISTENCY, request="Submit the listing and plot files of one run.")
def plots(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Each plot file is whole, and holds the listing's receptors and values."""
    if not run.plots:
        raise NotApplicable("there is no plot file")
    listing = listing_of(run)
    for output, file in run.plots:
        name = context.submittal.name_of(file.file)
        same_heading = file.version == listing.version and same_title(file.title, listing.title)
        if fault := _plot_fault(listing, output, file):
            message = f"The plot file {name} does not match the listing: {fault.words}."
            cause = "" if file.completed is False else "it is from another run, or one of the two was changed"
            line = 1 if fault.row is None else _line_of(file, fault.row)
            yield Finding(
                message, file=str(file.file), line=line, cause=cause, follows=("outputs",), explains=("values",)
            )
        elif file.version and not same_heading:
            message = f"The plot file {name} has another title or version than the listing."
            found, expected = f"{file.title.strip()}, {file.version}", f"{listing.title.strip()}, {listing.version}"
            yield Finding(
                message,
                file=str(file.file),
                line=1,
                found=found,
                expected=expected,
                severity="warning",
                effect="none",
                follows=("outputs", "version"),
            )
    if listing.report.setup.unit_factor not in (None, 1e6):
        raise NotEvaluated("the run has units of its own, so only the count of its receptors was compared")
    submitted = [name for named, name in run.located.items() if named.keyword == "PLOTFILE" and name is not None]
    if len(run.plots) < len(submitted):
        raise NotEvaluated("a plot file could not be read")


def _plot_fault(listing: Listing, output: Output, file: ModelFile) -> _PlotFault | None:
    """Return the first way in which a plot file is not what the deck's ``output`` line and the listing say, if any."""
    wanted = (output.period, output.group, output.ranks[0] if output.ranks else 1)
    plotted = _joined([piece for piece in file.values if (piece.period, piece.group, piece.rank) == wanted])
    count = listing.report.setup.receptor_count
    if file.completed is False:
        return _PlotFault("it is cut off", row=None if plotted is None else len(plotted.values) - 1)
    if plotted is None:
        held = some(f"{piece.period} values of group {piece.group}, rank {piece.rank}" for piece in file.values)
        return _PlotFault(f"it holds {held}, which the deck does not ask of it") if held and file.version else None
    if count and len(plotted.values) != count:
        return _PlotFault(f"it has {counted(len(plotted.values), 'receptor')}, and the listing {count:,}")
    if listing.report.setup.unit_factor in (None, 1e6):
        for listed in listing.values:
            alike = (listed.period, listed.group, listed.rank) == wanted and not listed.unknown
            if alike and (fault := _largest_disagreement(listed, plotted)):
                return fault
    return None


def _joined(pieces: list[ReceptorValues]) -> ReceptorValues | None:
    """Return as one table the pieces in which a long plot file was read, or None if there are none."""
    if not pieces:
        return None
    x = np.concatenate([piece.x for piece in pieces])
    y = np.concatenate([piece.y for piece in pieces])
    values = np.concatenate([piece.values for piece in pieces])
    return replace(pieces[0], x=x, y=y, values=values, dates=None)


def _comparable_rows(listed: ReceptorValues) -> NDArray[np.bool_]:
    """Return, for each row of a listing's table, whether a plot file should repeat it.

    A table of top values is padded with zeros, and may list a receptor's lesser values after its highest.
    """
    comparable: NDArray[np.bool_] = np.isfinite(listed.x + listed.y + listed.values)
    if listed.coverage == "top" and comparable.any():
        _, first_rows = np.unique(np.column_stack([listed.x, listed.y]), axis=0, return_index=True)
        comparable &= (listed.values != 0) & np.isin(np.arange(len(comparable)), first_rows)
    return comparable


def _largest_disagreement(listed: ReceptorValues, plotted: ReceptorValues) -> _PlotFault | None:
    """Return the fault at the listing's highest value that a plot file does not repeat, or None if it repeats all."""
    comparable = _comparable_rows(listed)
    if not comparable.any() or not np.isfinite(plotted.x + plotted.y).all() or not len(plotted.x):
        return None
    x, y, values = listed.x[comparable], listed.y[comparable], listed.values[comparable]
    if (
        len(values) == len(plotted.values)
        and np.allclose([x, y], [plotted.x, plotted.y], rtol=0, atol=_SAME_SPOT_M)
        and np.allclose(plotted.values, values, rtol=2e-5, atol=_LAST_DIGIT)
    ):
        return None  # the usual case: the same rows in the same order
    # Each array below has a row for each listed receptor, and a column for each of its nearest plotted ones.
    index = PointIndex(np.column_stack([plotted.x, plotted.y]))
    gaps_m, rows = index.several_nearest(np.column_stack([x, y]), _MOST_AT_ONE_SPOT)
    same_spot = gaps_m < _SAME_SPOT_M
    candidates = plotted.values[rows]
    same_value = np.isinf(candidates) | np.isclose(candidates, values[:, None], rtol=2e-5, atol=_LAST_DIGIT)
    is_repeated = (same_spot & same_value).any(axis=1)
    may_have_more = same_spot.sum(axis=1) == _MOST_AT_ONE_SPOT
    wrong = np.flatnonzero(~is_repeated & ~may_have_more)
    if not len(wrong):
        return None
    worst = wrong[values[wrong].argmax()]
    where = spot(x[worst], y[worst])
    if not same_spot[worst, 0]:
        return _PlotFault(f"it has no receptor at {where}")
    words = f"at {where} it gives {figure(candidates[worst, 0], 7)}, and the listing {figure(values[worst], 7)}"
    if len(wrong) > 1:
        words += f" ({len(wrong):,} values differ)"
    return _PlotFault(words, row=int(rows[worst, 0]))


def _line_of(file: ModelFile, row: int) -> int:
    """Return the line of a plot file that holds a row of its data (from 0), after the header's lines of "*"."""
    with file.file.open("rb") as lines:
        header = next((count for count, line in enumerate(lines) if not line.lstrip().startswith(b"*")), 0)
    return header + row + 1
