"""The plot files of a plain deck, as one value at each receptor."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from postproc.averages.averager import Average
from postproc.averages.hours import Days, Hours, full_dates
from postproc.readers.rows.header import CONCENTRATION
from postproc.readers.rows.stream import RowFile
from postproc.support.errors import InputError

_COLUMNS = {"x", "y", "elevation_m", "hill_height_m", "flagpole_m", CONCENTRATION}
_FIRST_HOUR_OF_A_MONTH = 101  # as DDHH


@dataclass(frozen=True, eq=False)
class Plot:
    """One plot file. Where it lists the receptors once for each year or month, ``values`` are those of the worst."""

    title: str
    period: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    elevation: NDArray[np.float64]
    hill: NDArray[np.float64]
    height: NDArray[np.float64]
    """Each receptor's easting, northing, elevation, hill height scale and height above the ground, in metres."""
    values: NDArray[np.float64]
    dates: NDArray[np.int64]
    """0 where the value has no date."""
    sets: NDArray[np.float64] = field(repr=False)
    """A row of values for each time that the receptors are listed."""

    def for_average(self, average: Average, hours: Hours) -> Plot:
        """The plot itself; or for a rolling mean, the highest mean of three whole months in a row of these hours."""
        if average.period != "3-month":
            return self
        months, ends = self.sets, month_ends(hours)
        if hours.dates[0] % 10_000 != _FIRST_HOUR_OF_A_MONTH:  # the first month is not whole
            months, ends = months[1:], ends[1:]
        means = (months[:-2] + months[1:-1] + months[2:]) / 3
        return replace(self, values=means.max(axis=0), dates=ends[2:][means.argmax(axis=0)])


def month_ends(hours: Hours) -> NDArray[np.int64]:
    """The last hour of each month that ends within these hours, as YYYYMMDDHH. AERMOD prints a mean at each."""
    ends = Days(hours).month_ends()
    return ends[np.isin(ends, hours.dates)]


def read_plot(path: Path, *, may_be_negative: bool = False) -> Plot:
    """A plot file, or a POSTFILE of years or months. One that is not whole, or not all numbers, is an `InputError`.

    So is a negative value, unless it ``may_be_negative`` because the run has a retired source.
    """
    file = RowFile(path)
    blocks = [rows.columns() for rows in file]
    receptors = _count_receptors(file, sum(len(block["x"]) for block in blocks))
    cure = "Use the file as AERMOD wrote it, or run the deck again."
    if not receptors or not blocks[0].keys() >= _COLUMNS:
        raise InputError("this is not a whole plot file of concentrations", file=path, cure=cure)

    def column(name: str) -> NDArray[np.float64]:
        """A column of the file, with a row for each time that the receptors are listed."""
        return np.concatenate([block[name] for block in blocks]).reshape(-1, receptors)

    values = column(CONCENTRATION)
    if not (np.isfinite(values) & ((values >= 0) | may_be_negative)).all():
        raise InputError("a concentration is negative or is not a number", file=path, cure=cure)
    is_dated = "date" in blocks[0] and "rank" in blocks[0]
    return Plot(
        title=file.headers[0].title,
        period=file.headers[0].period,
        x=column("x")[0],
        y=column("y")[0],
        elevation=column("elevation_m")[0],
        hill=column("hill_height_m")[0],
        height=column("flagpole_m")[0],
        values=values.max(axis=0),
        dates=full_dates(column("date")[0]) if is_dated else np.zeros(receptors, np.int64),
        sets=values,
    )


def _count_receptors(file: RowFile, rows: int) -> int:
    """The count of receptors in a file that has been read; 0 unless its ``rows`` are whole sets of them."""
    if file.cut or not rows or len(set(file.headers)) != 1:
        return 0
    header = file.headers[0]
    if not header.receptors:
        return 0
    if header.period == "month":  # one header stands over all the months
        is_whole = rows % header.receptors == 0
    else:
        is_whole = rows == header.receptors * len(file.headers)
    return header.receptors if is_whole else 0
