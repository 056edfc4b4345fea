"""PLOTFILE, MAXIFILE, RANKFILE, MAXDAILY, MXDYBYYR, MAXDCONT and SEASONHR: results, one to a row."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from postproc.readers.base import ModelFile, Progress, ReceptorValues
from postproc.readers.frames import joined
from postproc.readers.maxima import Statistic, placed
from postproc.readers.rows.header import CONCENTRATION, Header
from postproc.readers.rows.stream import RowFile, RowSection, damaged
from postproc.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, NDArray[Any]]

_ONE_ROW_EACH = ("plotfile", "maxdcont", "rankfile")  # the others list a receptor again and again
_SEASON_HOURS = 4 * 24
_LEAP_YEAR_HOURS = 366 * 24
_FEWEST_DAYS = 4  # fewer daily maxima could all fall in hour 24 by chance


@dataclass(frozen=True, kw_only=True, eq=False)
class Results(ModelFile):
    """A file of results in rows, which its ``values`` table holds."""

    rows: int = 0
    hours: int | None = None
    """How long the run was, where a mean of the whole period says."""
    years: int | None = None
    """How many years an annual POSTFILE lists."""
    threshold_ug_m3: float | None = None
    """The level below which a MAXIFILE or MAXDCONT file lists nothing."""
    mean_levels_m: tuple[float, float] | None = None
    """The mean elevation and flagpole height in a plot file's rows, by which two runs' receptors can be told apart."""

    def details(self) -> dict[str, Any]:
        return {"rows": self.rows, "threshold_ug_m3": self.threshold_ug_m3}

    def describe(self) -> list[str]:
        above = "" if self.threshold_ug_m3 is None else f" at or above {self.threshold_ug_m3:g} µg/m³"
        return [f"{self.rows:,} rows{above}"]


@dataclass
class _Tally:
    """What the rows of a file have shown so far."""

    kind: str = ""
    counts: Counter[RowSection] = field(default_factory=Counter)  # rows under each header
    values: dict[tuple[object, ...], ReceptorValues] = field(default_factory=dict)
    run_hours: set[int] = field(default_factory=set)  # the hours behind period means
    years: int = 0  # the last year of an annual POSTFILE
    levels_m: list[tuple[float, float]] = field(default_factory=list)  # sums of elevations and of flagpole heights
    last_date: int = 0  # this and the next two are of daily maxima
    hours_of_day: set[int] = field(default_factory=set)
    days: set[int] = field(default_factory=set)

    def add(self, section: RowSection, columns: Columns) -> None:
        """Take the next rows, as an array for each column, into the counts, dates and concentrations seen so far.

        ``section`` is the header that they stand under. Where a file lists a receptor again and again, only its highest
        value is kept.
        """
        self.counts[section] += len(columns["x"])
        if self.kind == "plotfile" and "hours" in columns:
            self.run_hours.add(int(columns["hours"].min()))
        if self.kind == "plotfile" and columns.keys() >= {"elevation_m", "flagpole_m"}:
            self.levels_m.append((float(columns["elevation_m"].sum()), float(columns["flagpole_m"].sum())))
        if "year" in columns:
            self.years = max(self.years, int(columns["year"].max()))
        if self.kind in ("maxdaily", "mxdybyyr"):
            self.last_date = max(self.last_date, int(columns["date"].max()))
            self.hours_of_day.update(np.unique(columns["hour"][columns["date"] > 0]).tolist())
            self.days.update(np.unique(columns["day"]).tolist())
        for table in _receptor_values(section, columns):
            key = (table.period, table.group, table.rank, table.statistic)
            if self.kind in _ONE_ROW_EACH:  # every block is kept, under the number of its last row
                self.values[*key, self.counts.total()] = table
            else:
                self.values[key] = _highest_at_each(table, self.values.get(key))


def read_results(path: Path, progress: Progress | None = None) -> Results:
    """Read a PLOTFILE, MAXIFILE, RANKFILE, MAXDAILY, MXDYBYYR, MAXDCONT or SEASONHR file.

    It may lack its header, and may be joined with more of its kind. The rows are streamed, and only what the maxima
    need is kept; the ``values`` table reads the file again.
    """
    source, tally = RowFile(path, progress), _Tally()
    for rows in source:
        columns = rows.columns()
        tally.kind = tally.kind or rows.section.layout.kind
        if rows.section.layout.kind != tally.kind:
            raise damaged(path, rows.lines[0], "it belongs to another kind of file than those before it")
        tally.add(rows.section, columns)
    if not (tally.counts or source.headers):
        raise InputError("the file is cut off before its first row", file=path, cure="Fetch the whole file.")
    header = source.headers[0] if source.headers else Header(tally.kind)
    completed, notes = _completeness(source, tally.counts, header.kind, tally.last_date)
    values = [replace(table, coverage=_coverage(header, completed)) for table in tally.values.values()]
    if header.kind == "rankfile":
        values = _first_ranks(values)
    if tally.hours_of_day - {0} == {24} and len(tally.days - {0}) >= _FEWEST_DAYS:
        notes.append("Every daily maximum falls in hour 24, so these are the 24-hour values of a PM2.5 run.")
        statistic: Statistic = "highest_of_yearly_highs" if tally.kind == "mxdybyyr" else "high"
        values = [replace(table, period="24-hr", statistic=statistic) for table in values]
    if header.period == "period" and (header.years or 0) > 1 and max(tally.run_hours, default=0) <= _LEAP_YEAR_HOURS:
        notes.append("With MULTYEAR, a period mean is of the last year only; the listing's summary is of all years.")
        values = [
            replace(table, coverage="part", years=None) if table.period == "period" else table for table in values
        ]
    if tally.counts:
        notes += quantity_notes(header, any(CONCENTRATION in section.layout.named for section in tally.counts))
    builders = {"values": lambda: joined(source.tables())}
    if header.kind == "maxifile" and values:
        builders["exceedances"] = lambda: _exceedances(source)
    isc = header.kind == "plotfile" and (header.model or "").startswith("ISC")
    elevation_m, flagpole_m = (np.reshape(tally.levels_m, (-1, 2)).sum(axis=0) / (tally.counts.total() or 1)).tolist()
    return Results(
        file=path,
        kind="isc_plotfile" if isc else header.kind,
        model=header.model,
        version=header.version,
        title=header.title,
        completed=completed,
        notes=tuple(notes),
        values=tuple(values),
        builders=builders,
        streams={"values": source.tables},
        rows=tally.counts.total(),
        hours=min(tally.run_hours, default=None),
        years=tally.years or None,
        mean_levels_m=(elevation_m, flagpole_m) if tally.levels_m else None,
        threshold_ug_m3=header.threshold if header.threshold is not None and np.isfinite(header.threshold) else None,
    )


def quantity_notes(header: Header, concentrations: bool) -> list[str]:
    """Return a note if no header names the values, or if the file has no column of ``concentrations``."""
    if header.quantities:
        return [] if concentrations else ["The file holds deposition only, so it has no highest concentration."]
    if concentrations:
        return ["No header says what the values are. They are taken as concentrations in µg/m³."]
    return ["No header says which of the value columns are concentration and which deposition, so none is used."]


def _receptor_values(section: RowSection, columns: Columns) -> Iterator[ReceptorValues]:
    """Yield the concentrations in one block of rows, apart for each period, source group and rank."""
    if CONCENTRATION not in columns:
        return
    kind, header = section.layout.kind, section.header
    count = len(columns["x"])
    periods = columns.get("period", np.full(count, _implied_period(kind, header)))
    ranks = columns["rank"] if "rank" in columns and kind != "rankfile" else np.ones(count, dtype=int)
    usable = columns["hours"] > 0 if kind == "seasonhr" else np.ones(count, dtype=bool)  # a mean of no hours is NaN
    years = header.years or sum(name.startswith("date_year") for name in columns) or None
    over_years = years is not None or kind == "maxdcont"
    if years is None and "years" in columns:  # an annual mean has the count in its rows
        years = int(columns["years"][0])
    labels = zip(periods.tolist(), columns["group"].tolist(), ranks.tolist(), strict=True)
    for period, group, rank in dict.fromkeys(labels):
        rows = usable & (periods == period) & (columns["group"] == group) & (ranks == rank)
        statistic = _statistic(kind, period, over_years=over_years, year_by_year="year" in columns)
        x, y, values = (columns[name][rows] for name in ("x", "y", CONCENTRATION))
        dates = columns["date"][rows] if "date" in columns else None
        yield ReceptorValues(period, group, rank, placed(x), placed(y), values, dates, "all", statistic, years)


def _implied_period(kind: str, header: Header) -> str:
    """Return the averaging period of a kind of file whose rows do not state it."""
    if kind == "seasonhr":
        return "period"
    if header.period:
        return header.period
    return "1-hr" if kind == "mxdybyyr" else "unknown"


def _statistic(kind: str, period: str, *, over_years: bool, year_by_year: bool) -> Statistic:
    """Return the name of the statistic in a file of this ``kind`` and period, such as ``high`` for a plain Nth-highest.

    ``over_years`` says that its values are averaged over years, and ``year_by_year`` that it lists each year's mean.
    """
    if over_years and period.endswith("-hr"):
        return "mean_of_daily_max_highs" if period == "1-hr" else "mean_of_yearly_highs"
    if year_by_year:
        return "highest_of_yearly_highs"
    if kind == "seasonhr":
        return "season"
    return "daily_max_high" if kind == "mxdybyyr" else "high"


def _highest_at_each(later: ReceptorValues, earlier: ReceptorValues | None) -> ReceptorValues:
    """Return each receptor's highest value in ``later`` and ``earlier``, so that memory does not grow with the file."""
    both = [earlier, later] if earlier else [later]
    x, y, values = (np.concatenate([getattr(table, name) for table in both]) for name in ("x", "y", "values"))
    order = np.lexsort((-values, y, x))  # by receptor, and at each from the highest down
    is_highest = np.ones(len(order), dtype=bool)
    is_highest[1:] = (np.diff(x[order]) != 0) | (np.diff(y[order]) != 0)
    keep = np.sort(order[is_highest])
    dates = (
        None
        if later.dates is None
        else np.concatenate([table.dates for table in both if table.dates is not None])[keep]
    )
    return replace(later, x=x[keep], y=y[keep], values=values[keep], dates=dates)


def _completeness(
    source: RowFile, counts: Counter[RowSection], kind: str, last_date: int
) -> tuple[bool | None, list[str]]:
    """Return whether a file that has been read through is whole, and a note if it is not known to be.

    It is whole if the ``counts`` of rows under its headers are those that they promise. The answer is None for kinds
    that promise no number, and for a MAXDAILY file whose ``last_date`` (YYYYMMDDHH) is not the 31st of December.
    """
    above_threshold = kind == "maxifile" or any(header.threshold is not None for header in source.headers)
    if source.cut or (not above_threshold and (source.ends_with_header or not counts)):
        return False, ["The file is cut off."]
    if not source.headers:
        return None, ["The file has no header, so nothing shows whether rows are missing."]
    if above_threshold or (
        kind == "rankfile" and any(count != section.header.rows for section, count in counts.items())
    ):
        return None, [f"A {kind.upper()} does not count its rows, so nothing shows whether some are missing."]
    for section, count in counts.items():
        promised = section.header.receptors or count
        if kind == "seasonhr":
            promised *= _SEASON_HOURS
        if count % promised or (count > promised and kind == "plotfile"):
            sets_of = "sets of " if count > promised else ""
            return False, [f"The header promises {sets_of}{promised:,} rows, but {count:,} follow it."]
    uncounted = kind != "rankfile" and any(section.header.receptors is None for section in counts)
    yearly = any("year" in section.layout.named for section in counts)
    ends_with_year = last_date // 100 % 10_000 == 1231  # MMDD
    if uncounted or yearly or kind == "mxdybyyr" or (kind == "maxdaily" and not ends_with_year):
        return None, ["The file has no closing mark: check that it covers the whole run."]
    return True, []


def _coverage(header: Header, completed: bool | None) -> Literal["all", "top", "part"]:
    """Return how much of the run a file holds: ``part`` if cut off, ``top`` if only what reaches a threshold.

    Any other file holds ``all``. ``completed`` is False for a file that is cut off, and None if that cannot be told.
    """
    if completed is False:
        return "part"
    return "top" if header.kind == "maxifile" or header.threshold is not None else "all"


def _first_ranks(tables: list[ReceptorValues]) -> list[ReceptorValues]:
    """Return a RANKFILE's tables marked as partial, after a one-row table of the highest for each period and group.

    Only that one row is marked ``top``, which promises that no value left out is higher.

    The file keeps one receptor for each date, so below its first row it may hide a higher value in ambient air.
    """
    firsts: dict[tuple[str, str], ReceptorValues] = {}
    for table in tables:
        dates = None if table.dates is None else table.dates[:1]
        top = replace(table, x=table.x[:1], y=table.y[:1], values=table.values[:1], dates=dates, coverage="top")
        key = (table.period, table.group)
        if key not in firsts or top.values[0] > firsts[key].values[0]:
            firsts[key] = top
    return [*firsts.values(), *(replace(table, coverage="part") for table in tables)]


def _exceedances(source: RowFile) -> pd.DataFrame:
    """Return a MAXIFILE's number of rows and its highest value for each receptor, period and source group.

    Each row of a MAXIFILE is one time that the threshold was reached. The file is read in pieces, so the pieces' counts
    are then summed and the highest of their maxima is taken.
    """
    keys = ["x", "y", "period", "group"]
    parts = (
        piece.groupby(keys, as_index=False)[[CONCENTRATION]]
        .max()
        .assign(exceedances=piece.groupby(keys).size().to_numpy())
        for piece in source.tables()
    )
    return joined(parts).groupby(keys, as_index=False).agg({"exceedances": "sum", CONCENTRATION: "max"})
