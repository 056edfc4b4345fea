"""The unformatted POSTFILE: one Fortran record for each period, with no header and no coordinates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from postproc.averages.hours import are_dates, full_dates, hour_numbers
from postproc.readers.base import Progress, first_bytes, period_name
from postproc.support.errors import InputError
from postproc.support.text import MEGABYTE, file_size, unreadable

MAX_RECORD_BYTES = 80 * MEGABYTE  # ten million receptors
_CHUNK_BYTES = 4 * MEGABYTE
_LABEL_BYTES = 16  # the date, the hours averaged and the source group
_YEAR_HOURS = 8766  # on average
_SHORT_TERM = (1, 2, 3, 4, 6, 8, 12, 24, 720)  # hours; AERMOD calls a month 720


@dataclass(frozen=True, eq=False)
class Periods:
    """Consecutive averaging periods of one source group, from a POSTFILE."""

    period: str
    group: str
    dates: NDArray[np.int64]
    """YYYYMMDDHH of the hour that ends each period."""
    values: NDArray[np.float64]
    """Periods × receptors."""
    x: NDArray[np.float64] | None = None
    y: NDArray[np.float64] | None = None
    """None where the file does not say where the receptors are."""


class _Framing(NamedTuple):
    """How a Fortran compiler wrote the records. Each starts and ends with a mark that holds its length."""

    byte_order: str  # "<" or ">", as numpy spells them
    mark_bytes: int
    record_bytes: int  # between the marks


def recognises(head: bytes) -> bool:
    """Whether these first bytes open a binary POSTFILE."""
    return _framing(head) is not None


class BinaryPostfile:
    """A binary POSTFILE, open for streaming. A run with deposition repeats its receptors for each kind of value."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        size = file_size(self.path)
        sample = first_bytes(self.path, _CHUNK_BYTES)
        if (framing := _framing(sample)) is None:
            raise InputError("this is not a binary POSTFILE", file=path, cure="Name a POSTFILE written with UNFORM.")
        self._length = framing.record_bytes
        self._record = _record_type(framing, value_bytes=4)
        self.records, left = divmod(size, self._record.itemsize)
        """How many whole records the file holds."""
        self.cut = bool(left)
        """Whether part of a record follows them."""
        if not self.records:
            raise InputError("the file is cut off in its first record", file=path, cure="Fetch the whole file.")
        if len(sample) < self._record.itemsize:  # over half a million receptors
            sample = first_bytes(self.path, self._record.itemsize)
        first = np.frombuffer(sample, self._record, len(sample) // self._record.itemsize)
        if (self._length - _LABEL_BYTES) % 8 == 0 and not _single_precision(first["values"], framing.byte_order):
            self._record = _record_type(framing, value_bytes=8)
        self.receptors: int = self._record["values"].shape[0]
        # An annual record holds the year's number where others hold the hours averaged. Source groups take turns.
        of_one_group = first[first["group"] == first["group"][0]][:2]
        hours, dates = of_one_group["hours"].tolist(), of_one_group["date"].tolist()
        self._first_hour = int(hour_numbers(full_dates(dates[0])))
        self._annual = hours in ([1], [1, 2]) and len(set(dates)) == len(dates) and dates[0] % 100 == 24
        self.run_hours: int | None = None if self._annual or hours[0] in _SHORT_TERM else hours[0]
        """The length of the run, which a mean of the whole period gives."""

    def stream(self, records: int | None = None, progress: Progress | None = None) -> Iterator[Periods]:
        """Yield the values of all whole records, reading ``records`` at a time, apart by period and source group."""
        step = records or max(1, _CHUNK_BYTES // self._record.itemsize)
        last_hours: dict[tuple[int, bytes], int] = {}
        try:
            with self.path.open("rb") as file:
                for start in range(0, self.records, step):
                    count = min(step, self.records - start)
                    chunk = np.fromfile(file, self._record, count)
                    if len(chunk) < count:
                        raise InputError("the file changed while it was read", file=self.path, cure="Read it again.")
                    yield from self._periods(chunk, start, last_hours)
                    if progress:
                        progress(start + count, self.records)
        except OSError as error:
            raise unreadable(self.path, error) from None

    def _periods(
        self, chunk: NDArray[np.void], start: int, last_hours: dict[tuple[int, bytes], int]
    ) -> Iterator[Periods]:
        """Yield the values in a chunk of records, apart by period and group. ``start`` records precede it.

        ``last_hours`` has the time of the latest record of each count of hours and group, and is kept up to date.
        """
        dates = full_dates(chunk["date"])
        sound = (chunk["open"] == self._length) & (chunk["close"] == self._length) & are_dates(dates)
        if not sound.all():
            raise InputError(
                "the record is damaged, or belongs to another run",
                file=self.path,
                place=f"record {start + int(sound.argmin()) + 1}",
                cure="Copy the file again as binary, or run the model again.",
            )
        labels = list(zip(chunk["hours"].tolist(), chunk["group"].tolist(), strict=True))
        is_annual = np.full(len(chunk), self._annual)
        for index, (label, hour) in enumerate(zip(labels, hour_numbers(dates).tolist(), strict=True)):
            # Among short-term records, the Nth year's looks like one of N hours, but is the first or repeats a date.
            if last_hours.get(label, hour) == hour and round((hour - self._first_hour) / _YEAR_HOURS) == label[0]:
                is_annual[index] = True
            last_hours[label] = hour
        for (hours, group), annual in dict.fromkeys(zip(labels, is_annual.tolist(), strict=True)):
            alike = (chunk["hours"] == hours) & (chunk["group"] == group) & (is_annual == annual)
            values = np.asarray(chunk["values"] if alike.all() else chunk["values"][alike], dtype=np.float64)
            if annual:
                period = "annual"
            elif hours in _SHORT_TERM:
                period = period_name(hours)
            else:
                period = "period"
            yield Periods(period, group.decode("cp1252", "replace").strip(), dates[alike], values)


def _framing(head: bytes) -> _Framing | None:
    """Return how a binary POSTFILE's records are framed, from its first bytes; None if they are of no such file.

    Compilers differ in byte order and in the size of the marks. The right choice is the one under which the first
    record has a likely length, a date on the calendar, a number of hours, and a group's name in printable letters.
    """
    orders: tuple[tuple[Literal["little", "big"], str], ...] = (("little", "<"), ("big", ">"))
    for mark_bytes in (4, 8):
        for order, sign in orders:
            length = int.from_bytes(head[:mark_bytes], order)
            label = head[mark_bytes : mark_bytes + _LABEL_BYTES]
            date, hours, group = int.from_bytes(label[:4], order), int.from_bytes(label[4:8], order), label[8:]
            framed = _LABEL_BYTES < length <= MAX_RECORD_BYTES and length % 4 == 0 and 0 < hours < 1_000_000
            if framed and len(group) == 8 and min(group) >= ord(" ") and are_dates(full_dates(date)):
                return _Framing(sign, mark_bytes, length)
    return None


def _record_type(framing: _Framing, *, value_bytes: int) -> np.dtype[np.void]:
    """Return numpy's description of a record: a mark, the date, hours and group, each receptor's value, and a mark.

    The marks are Fortran's, and hold the record's length. ``framing`` gives that length, their size and the byte order.
    ``value_bytes`` is 4 or 8, for single or double precision.
    """
    order = framing.byte_order
    mark = f"{order}i{framing.mark_bytes}"
    receptors = (framing.record_bytes - _LABEL_BYTES) // value_bytes
    label = [("date", f"{order}i4"), ("hours", f"{order}i4"), ("group", "S8")]
    return np.dtype([("open", mark), *label, ("values", f"{order}f{value_bytes}", (receptors,)), ("close", mark)])


def _single_precision(words: NDArray[np.float32], order: str) -> bool:
    """Return whether a binary POSTFILE holds four bytes a value, as ISC's and early AERMOD's do, and not eight.

    ``words`` are its first records, read as four-byte numbers. ``order`` is the byte order, ``<`` or ``>``.

    If they hold eight, every other word is the low half of a value: noise of either sign and any size, or nearly always
    the same. So they hold four if those words all look like concentrations, and vary.
    """
    low = words[:, 1::2] if order == ">" else words[:, 0::2]
    with np.errstate(invalid="ignore"):
        return bool(((low >= 0) & (low < 1e12)).all()) and len(np.unique(low)) > 16
