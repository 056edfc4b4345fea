"""Hourly series at blocks of receptors: found in the scratch folder, or else run, a few blocks at a time."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.writer import receptor_file, statements
from modelprep.geometry.receptors.points import Receptors
from modelprep.run.compact_hours import expanded
from modelprep.run.pieces.kept import KeptPieces, Piece
from modelprep.run.pieces.pool import Pool
from modelprep.run.pieces.scratch import VALUE_BYTES, Scratch
from modelprep.run.pieces.series import Series, digest, hourly_jobs, weather_of
from modelprep.run.programs.aermod import Outcome
from postproc.support.errors import InputError

_LISTING_BYTES = 1_000_000
_BYTES_WHILE_RUNNING = 2 * VALUE_BYTES  # a value is then both in AERMOD's output and in the file that is kept


@dataclass(eq=False)
class ReceptorBlock:
    """Receptors that are run together, and the series that are wanted at them."""

    receptors: Receptors
    text: str
    """The receptors as AERMOD reads them."""
    key: str
    """A digest of that text and the program."""
    wanted: Sequence[Series] = ()
    may_estimate: bool = False
    """Whether a series' compact copy will do, where its hourly values are not kept."""
    pieces: dict[Series, list[Piece]] = field(default_factory=dict)
    """For each series, the files that hold it between them."""
    futures: list[Future[Outcome]] = field(default_factory=list)
    """The runs that were started for it; none if every series was kept."""


class ReceptorBlocks:
    """The one place that runs hourly series. It runs none that is kept."""

    def __init__(self, setup: Setup, pool: Pool, scratch: Scratch) -> None:
        self._pool, self._scratch = pool, scratch
        weather = weather_of(setup)
        self.hours = len(weather.hours)
        self.kept = KeptPieces(scratch, self.hours)
        self.reserved_bytes = 0.0
        """The space that runs leave free for this job's compact copies."""
        self._files_read: set[str] = set()
        self._compact_files: set[str] = set()
        self._working_bytes = 0  # for the weather and the listing of each run under way
        if pool.machines.local:
            self._working_bytes = pool.machines.slots * (sum(map(len, weather.texts.values())) + _LISTING_BYTES)
        self._facility_file = setup.facility.files[0]

    @property
    def usable_bytes(self) -> float:
        """The scratch folder's space, less that for the weather and listings of the runs under way."""
        return self._scratch.limit - self._working_bytes

    def room(self, reserved_bytes: float) -> float:
        """How many pairs of one hourly series and one receptor can be run at once, beside some ``reserved_bytes``.

        With room for 1,000, ten sources can be run at 100 receptors. Each pair takes 16 bytes for each hour of weather.
        """
        return (self.usable_bytes - reserved_bytes) / (_BYTES_WHILE_RUNNING * self.hours)

    def block(self, receptors: Receptors) -> ReceptorBlock:
        """A group of receptors to run together, with their text for AERMOD and a hash that names their files.

        The caller then sets ``wanted``, the hourly series to find at them.
        """
        text = receptor_file(receptors)
        return ReceptorBlock(receptors, text, digest(self._pool.machines.program, *statements(text)))

    def as_ready(self, setup: Setup, blocks: Sequence[ReceptorBlock]) -> Iterator[ReceptorBlock]:
        """Yield each block of receptors once all its ``wanted`` hourly series are in the scratch folder, to `read`.

        AERMOD is run for the series that are not there yet, for as many blocks at a time as keep the cores busy and fit
        on the disk. So blocks may come out of order. A block's files stay in the scratch folder until the next block is
        asked for.
        """
        waiting, active = deque(blocks), list[ReceptorBlock]()
        slots = self._pool.machines.slots
        estimated_work = {block: self._work(block, self.find_pieces(block)) for block in blocks}
        self._pool.expect(sum(estimated_work.values()))
        while waiting or active:
            running = [future for block in active for future in block.futures if not future.done()]
            if waiting and len(running) < 2 * slots and self._has_room_for(waiting[0], active):
                block = waiting.popleft()
                active.append(block)
                fit_at_once = (self.usable_bytes - self.reserved_bytes) // max(
                    self._bytes([block]) - self._working_bytes, 1
                )
                cores = math.ceil(slots / max(1, min(len(blocks), fit_at_once)))
                self._start(setup, block, active, cores, estimated_work[block])
            elif ready := next((block for block in active if all(future.done() for future in block.futures)), None):
                for future in ready.futures:
                    future.result()  # raises the error of a run that failed
                yield ready
                self._files_read |= self._files([ready])
                active.remove(ready)
            else:
                self._pool.wait(running)

    def read(self, block: ReceptorBlock, series: Series, part: slice) -> NDArray[np.float64]:
        """One series' hourly µg/m³, as receptors × hours, at the ``part`` of a block's receptors that a slice picks.

        The block must be one that `as_ready` has just yielded, so that its files are in the scratch folder. The values
        may be spread over several files, from earlier blocks that had some of the same receptors.
        """
        values, steps = self.estimate(block, series, part)
        assert not steps.any()
        return values

    def estimate(
        self, block: ReceptorBlock, series: Series, part: slice
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """What `read` gives, for a block that may use compact copies; and each receptor's step, or 0 if it is exact."""
        pieces = [piece._replace(rows=piece.rows[part]) for piece in block.pieces[series]]
        count = len(pieces[0].rows)
        values, steps = np.empty((count, self.hours)), np.zeros(count)
        for piece in pieces:
            is_in_piece = piece.rows >= 0
            if not is_in_piece.any():
                continue
            table = self._scratch.rows(piece.file, piece.rows[is_in_piece], piece.width)
            if piece.is_compact:
                table, steps[is_in_piece] = expanded(table)
            if is_in_piece.all():
                return table, steps
            values[is_in_piece] = table
        return values, steps

    def forget(self) -> None:
        """Remove every file that was read and every compact copy, so that the next assessment runs them afresh."""
        for name in self._files_read | self._compact_files:
            self._scratch.remove(name)

    def _start(
        self, setup: Setup, block: ReceptorBlock, active: Sequence[ReceptorBlock], cores: int, estimated_work: float
    ) -> None:
        """Start AERMOD for the hourly series that a block of receptors lacks, spread over so many ``cores``.

        Old files are first removed to make room for all the ``active`` blocks, which are those under way, this one
        included. ``estimated_work`` is the sources × receptors × hours that the progress bar was told to expect for it,
        and is corrected to the jobs' own.
        """
        missing = self.find_pieces(block)
        if missing:
            counted = {series.file(other.key) for other in active for series in other.wanted}
            self._scratch.make_room(self._bytes(active), counted, self._files(active))
        count = len(block.receptors)
        jobs = list(hourly_jobs(setup, missing, block.key, block.text, count, cores, self.kept.compact_width))
        self._compact_files.update(name for job in jobs for name, _ in job.compact.values())
        self._pool.expect(sum(job.work for job in jobs) - estimated_work)
        block.futures = [self._pool.submit(job) for job in jobs]

    def find_pieces(self, block: ReceptorBlock) -> list[Series]:
        """Return the hourly series that a block wants and the scratch folder lacks: those that AERMOD has to run.

        It also sets ``block.pieces``, the files and rows to read each wanted series from. They are kept files, of this
        block or of others with the same receptors, or else the file that the run will write.
        """
        self.kept.note(block.key, block.text)
        count = len(block.receptors)
        block.pieces = self.kept.find(block.text, block.wanted, compact_too=block.may_estimate, own_key=block.key)
        missing = [series for series, pieces in block.pieces.items() if _receptors_in(pieces) < count]
        if missing and block.may_estimate and self.kept.compact_width:
            # Other blocks' hourly values could not make way for the run while they were in use. Their copies are small.
            others = [series for series in block.wanted if series not in missing]
            copies = self.kept.find(block.text, others, compact_too=True, only_own_hours=True, own_key=block.key)
            block.pieces |= {series: pieces for series, pieces in copies.items() if _receptors_in(pieces) == count}
        for series in missing:
            block.pieces[series] = [Piece(series.file(block.key), np.arange(count), self.hours)]
        return missing

    def _work(self, block: ReceptorBlock, missing: Sequence[Series]) -> float:
        """The sources × receptors × hours that it takes to run some series at a block."""
        return sum(len(series.weights) for series in missing) * len(block.receptors) * self.hours

    def _has_room_for(self, block: ReceptorBlock, active: Sequence[ReceptorBlock]) -> bool:
        """Whether a block's hourly values fit in the scratch folder beside those of the ``active`` blocks under way.

        It is an `InputError` if they do not fit even alone.
        """
        fits = self._bytes([*active, block]) <= self._scratch.limit - (self.reserved_bytes if active else 0)
        if not fits and not active:
            raise InputError(
                f"AERMOD needs {self._bytes([block]) / 1e9:.2g} GB of scratch space",
                file=self._facility_file,
                place="[aermod], scratch_gb",
                cure="Raise it, or use fewer --jobs.",
            )
        return fits

    def _files(self, blocks: Sequence[ReceptorBlock]) -> set[str]:
        """The names of the files that some blocks are read from."""
        return {piece.file for block in blocks for pieces in block.pieces.values() for piece in pieces}

    def _bytes(self, blocks: Sequence[ReceptorBlock]) -> float:
        """The bytes of scratch space that it takes to run some blocks of receptors at the same time.

        Each hourly value in a block's own files counts twice, in AERMOD's output and in the kept file. The weather and
        listings are added.
        """
        pairs = 0
        for block in blocks:
            own = [series for series, pieces in block.pieces.items() if pieces[0].file == series.file(block.key)]
            pairs += len(own) * len(block.receptors)
        return self._working_bytes + _BYTES_WHILE_RUNNING * self.hours * pairs


def _receptors_in(pieces: Sequence[Piece]) -> int:
    """How many of a block's receptors are read from some pieces."""
    return sum(int((piece.rows >= 0).sum()) for piece in pieces)
