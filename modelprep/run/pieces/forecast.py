"""The time and the disk that a job's runs will take, worked out before any is started."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from dataclasses import dataclass

from modelprep.run.compact_hours import BYTES_AN_HOUR, compact_width
from modelprep.run.pieces.blocks import ReceptorBlock, ReceptorBlocks
from modelprep.run.pieces.scratch import VALUE_BYTES, Scratch
from modelprep.run.pieces.series import Series
from modelprep.run.programs.aermod import USUAL_S, Machines
from postproc.support.errors import InputError
from postproc.support.wording import counted, figure

_SHARE_FOR_COPIES = 0.6  # of the scratch folder; the rest is for the runs under way
_WITH_THE_SEARCH = 1.15  # the receptors that a search for the maxima usually ends with, ÷ those that it began with
_FEWEST_IN_A_BLOCK = 8  # receptors


@dataclass(frozen=True)
class Forecast:
    """What the runs at a job's own receptors will take. The search between them, and any remedies, come on top."""

    work: float
    """The sources × receptors × hours that are not kept from an earlier run."""
    seconds: float
    """On the clock, at AERMOD's usual speed."""
    runs_at_once: int
    hourly_bytes: float
    """Of all the job's hourly values in full."""
    scratch_bytes: float
    """The most that it will have in the scratch folder."""
    keeps_compact_copies: bool

    def __str__(self) -> str:
        if not self.work:
            return "AERMOD's earlier runs are kept, so it is run only where a maximum may lie."
        text = (
            f"AERMOD has {figure(self.work / 1e6, 2)} million source-receptor-hours to run: roughly "
            f"{_duration(self.seconds)} with {counted(self.runs_at_once, 'run')} at once, and up to "
            f"{_size(self.scratch_bytes)} of scratch space."
        )
        if self.keeps_compact_copies:
            return f"{text} Its {_size(self.hourly_bytes)} of hourly values are kept as compact copies."
        if self.hourly_bytes > self.scratch_bytes:
            return (
                f"{text} Its {_size(self.hourly_bytes)} of hourly values cannot be kept, so a change of rates will "
                "take as long again. A higher scratch_gb under [aermod] would keep more."
            )
        return text


def compact_size(blocks: ReceptorBlocks, series: int, receptors: int) -> tuple[int, float]:
    """The width of the most exact compact copies of so many ``series`` that fit, and their bytes; or 0 and 0."""
    for bytes_an_hour in BYTES_AN_HOUR:
        width = compact_width(blocks.hours, bytes_an_hour)
        needed_bytes = VALUE_BYTES * width * series * receptors * _WITH_THE_SEARCH
        leaves_room = blocks.room(needed_bytes) >= series * _FEWEST_IN_A_BLOCK
        if needed_bytes <= _SHARE_FOR_COPIES * blocks.usable_bytes and leaves_room:
            return width, needed_bytes
    return 0, 0.0


def forecast(
    blocks: ReceptorBlocks, scratch: Scratch, machines: Machines, to_sum: Sequence[ReceptorBlock], hourly_bytes: float
) -> Forecast:
    """What it takes to have the wanted series at the blocks ``to_sum``; an `InputError` if the disk has no room.

    ``hourly_bytes`` is the size in full of all the job's hourly values, whether they are kept or not.
    """
    missing: list[tuple[Series, int]] = [
        (series, len(block.receptors) * blocks.hours) for block in to_sum for series in blocks.find_pieces(block)
    ]
    working_bytes = scratch.limit - blocks.usable_bytes
    new_bytes = VALUE_BYTES * sum(values for _, values in missing)
    if missing:
        _require_disk(scratch, min(new_bytes + working_bytes, scratch.limit - scratch.used_bytes()))
    return Forecast(
        work=sum(len(series.weights) * values for series, values in missing),
        seconds=USUAL_S * sum(series.cost * values for series, values in missing) / machines.slots,
        runs_at_once=machines.slots,
        hourly_bytes=hourly_bytes,
        scratch_bytes=min(2 * hourly_bytes + working_bytes, scratch.limit),
        keeps_compact_copies=bool(blocks.kept.compact_width),
    )


def _require_disk(scratch: Scratch, needed_bytes: float) -> None:
    """Raise an `InputError` unless the scratch folder's disk has so many bytes free."""
    free_bytes = shutil.disk_usage(scratch.folder).free
    if free_bytes < needed_bytes:
        raise InputError(
            f"AERMOD's runs need {_size(needed_bytes)} more scratch space, and the disk has {_size(free_bytes)} free",
            file=scratch.folder,
            cure="Make room on the disk, lower scratch_gb under [aermod], or name another folder with --scratch.",
        )


def _size(size_bytes: float) -> str:
    """A size to two digits, such as "70 GB" or "11 MB"."""
    return f"{figure(size_bytes / 1e9, 2)} GB" if size_bytes >= 1e9 else f"{figure(size_bytes / 1e6, 2)} MB"


def _duration(seconds: float) -> str:
    """A time such as "40 seconds", "12 minutes" or "2.4 hours"."""
    if seconds < 100:
        return counted(max(round(seconds), 1), "second")
    return counted(round(seconds / 60), "minute") if seconds < 7200 else f"{figure(seconds / 3600, 2)} hours"
