"""Which files of the scratch folder hold a series at which receptors, in full or as a compact copy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelprep.decks.aermod.writer import statements
from modelprep.run.pieces.scratch import Scratch
from modelprep.run.pieces.series import Series


class Piece(NamedTuple):
    """A file in the scratch folder that holds one series at some or all of a block's receptors."""

    file: str
    rows: NDArray[np.intp]
    """The row of each of the block's receptors in the file; -1 for one that is not read from it."""
    width: int
    """The count of numbers in a row."""
    is_compact: bool = False


class KeptPieces:
    """Remembers the blocks that each receptor has been in, since a block's key names its files."""

    def __init__(self, scratch: Scratch, hours: int) -> None:
        self._scratch, self._hours = scratch, hours
        self._rows_of_receptor: dict[str, dict[str, int]] = {}  # by its line of text, and then by a block's key
        self._block_sizes: dict[str, int] = {}
        self.compact_width = 0
        """The count of numbers in a row of this job's compact copies; 0 if it keeps none."""

    def note(self, key: str, text: str) -> None:
        """Record which row each receptor has in the files of a block, from the block's ``key`` and ``text``.

        A later block that shares some of the receptors can then read their hourly values there, with no new run.
        """
        if key not in self._block_sizes:
            lines = statements(text)
            self._block_sizes[key] = len(lines)
            for row, line in enumerate(lines):
                self._rows_of_receptor.setdefault(line, {})[key] = row

    def is_noted(self, key: str) -> bool:
        """Whether the block of this ``key`` has been used before in this job."""
        return key in self._block_sizes

    def has(self, series: Series, key: str, receptors: int) -> bool:
        """Whether a series is kept undamaged, in either form, for just the block of this ``key`` and size."""
        if self.compact_width:
            name = series.compact_file(key, self.compact_width)
            if self._scratch.has(name, receptors, self.compact_width):
                return True
        return self._scratch.has(series.file(key), receptors, self._hours)

    def find(
        self, text: str, wanted: Sequence[Series], *, compact_too: bool, own_key: str = "", only_own_hours: bool = False
    ) -> dict[Series, list[Piece]]:
        """For each wanted series, the files that hold it at any of the receptors in ``text``.

        No receptor is in two of them. Hourly values come before compact copies, and the files of the block with
        ``own_key`` before those of others. With ``only_own_hours``, other blocks give only compact copies.
        """
        lines = statements(text)
        rows_by_block: dict[str, NDArray[np.intp]] = {own_key: np.arange(len(lines))} if own_key else {}
        for index, line in enumerate(lines):
            for key, row in self._rows_of_receptor.get(line, {}).items():
                if key not in rows_by_block:
                    rows_by_block[key] = np.full(len(lines), -1)
                rows_by_block[key][index] = row

        def candidates(series: Series) -> Iterator[tuple[str, Piece]]:
            """Each file that could hold the series at some of the receptors, after the key of its block."""
            for key, rows in rows_by_block.items():
                if key == own_key or not only_own_hours:
                    yield key, Piece(series.file(key), rows, self._hours)
            if compact_too and self.compact_width:
                for key, rows in rows_by_block.items():
                    name = series.compact_file(key, self.compact_width)
                    yield key, Piece(name, rows, self.compact_width, is_compact=True)

        found: dict[Series, list[Piece]] = {}
        for series in wanted:
            found[series], is_covered = [], np.zeros(len(lines), bool)
            for key, piece in candidates(series):
                is_added = (piece.rows >= 0) & ~is_covered
                if is_added.any() and self._scratch.has(piece.file, self._block_sizes[key], piece.width):
                    found[series].append(piece._replace(rows=np.where(is_added, piece.rows, -1)))
                    is_covered |= is_added
                    if is_covered.all():
                        break
        return found

    def count(self, text: str, wanted: Sequence[Series], *, compact_too: bool) -> NDArray[np.intp]:
        """How many of the wanted series are known to be kept at each of the receptors in ``text``."""
        counts = np.zeros(len(statements(text)), np.intp)
        for pieces in self.find(text, wanted, compact_too=compact_too).values():
            for piece in pieces:
                counts += piece.rows >= 0
        return counts
