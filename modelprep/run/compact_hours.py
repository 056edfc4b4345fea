"""A compact copy of hourly values, about a fortieth of their size, and how far off any average of it can be.

Each receptor's values are kept as whole numbers of one *step*, usually a few hundredths of its highest hour. What
rounding takes from one hour is carried into the next. So the sum of any stretch of hours is within one step of the true
sum: an hour is off by at most a step, a day's mean by an eighteenth of one, and a year's mean by next to nothing.
"""

from __future__ import annotations

import math
import zlib

import numpy as np
from numpy.typing import NDArray

from postproc.averages.averager import BLOCK_HOURS, block_divisor
from postproc.averages.hours import Hours

BYTES_AN_HOUR = (0.2, 0.1, 0.05)
"""The sizes that a copy may have, the most exact first. An hour in full takes 8 bytes."""

_LEAST_BYTES, _CODE_BYTES = 104, 48  # of a row, and of the table of codes that compressed data begin with
_MOST_STEPS = 126  # in one hour, which with the carry fits a signed byte
_COARSER = 1.5
_NO_HEADER = -15  # zlib's word for bare data: the scratch folder has checksums of its own
_ROUNDING = 1.001  # covers the error of the arithmetic itself


def compact_width(hours: int, bytes_an_hour: float) -> int:
    """How many 8-byte numbers one receptor's row of a compact copy takes."""
    return 1 + math.ceil(max(_LEAST_BYTES, _CODE_BYTES + bytes_an_hour * hours) / 8)


def compacted(hourly: NDArray[np.float64], width: int) -> NDArray[np.float64]:
    """The compact copy of µg/m³ as receptors × hours: a table of ``width`` columns, with a row for each receptor.

    A row has its step in µg/m³, and then the bytes of its compressed counts. The step is made coarser until they fit.
    """
    table = np.zeros((len(hourly), width), "<f8")
    room = table.view(np.uint8)[:, 8:]
    for row, values in enumerate(hourly):
        running_total = np.concatenate([[0.0], np.cumsum(values)])
        step = max(float(np.abs(values).max()) / _MOST_STEPS, np.finfo(float).tiny)
        while len(data := _compressed(np.diff(np.rint(running_total / step)).astype(np.int8))) > room.shape[1]:
            step *= max(_COARSER, len(data) / room.shape[1])
        table[row, 0] = step if values.any() else 0.0
        room[row, : len(data)] = np.frombuffer(data, np.uint8)
    return table


def _compressed(counts: NDArray[np.int8]) -> bytes:
    """The counts in few bytes. Most are zeros in long runs, while the wind blows elsewhere."""
    packer = zlib.compressobj(1, zlib.DEFLATED, _NO_HEADER, 7, zlib.Z_RLE)
    return packer.compress(counts.tobytes()) + packer.flush()


def expanded(table: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The µg/m³ as receptors × hours that rows of a compact copy stand for, and each receptor's step in µg/m³."""
    counts = b"".join(zlib.decompress(row[1:].tobytes(), _NO_HEADER) for row in table)
    steps = table[:, 0].copy()
    return np.frombuffer(counts, np.int8).reshape(len(table), -1) * steps[:, None], steps


def error_in_steps(hours: Hours, period: str, weight: float | NDArray[np.float64]) -> float:
    """The most that any mean of a ``period`` is off, in steps, once a copy's hours are multiplied by a ``weight``.

    The weight is one number, or one for each hour. The running total of a copy is always within half a step of the true
    one. So a weighted sum is off by at most half a step times the first weight, the last, and each change between them.
    A ranked mean, or a mean of such over the years, is off by no more than the means that it is picked from.
    """
    block, divisor = _blocks(hours, period)
    block, weights = block[hours.valid], np.broadcast_to(weight, len(hours))[hours.valid]  # other hours are exactly 0
    if not len(block):
        return 0.0
    changes = np.abs(np.diff(weights)) * (np.diff(block) == 0)
    of_sums = np.abs(weights).max() + np.bincount(block[1:], changes, len(divisor)) / 2
    return _ROUNDING * float((of_sums / divisor)[np.unique(block)].max())


def _blocks(hours: Hours, period: str) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The number of the averaging period that each hour falls in, and what AERMOD divides each period's sum by.

    That is infinite for part of a year, which has no annual mean.
    """
    if period in ("annual", "period"):
        block = hours.year_index if period == "annual" else np.zeros(len(hours), np.intp)
        divisor = np.maximum(np.bincount(block, hours.valid), 1.0)
        if period == "annual":
            divisor[~np.isin(np.arange(len(divisor)), hours.whole_years)] = np.inf
        return block, divisor
    labels = hours.numbers // BLOCK_HOURS[period] if period in BLOCK_HOURS else hours.dates // 10_000
    block = np.concatenate([[0], np.cumsum(np.diff(labels) != 0)])
    return block, block_divisor(np.bincount(block), np.bincount(block, hours.valid))
