"""The folder in which finished pieces wait to be used again, within a bound on its size."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import time
import uuid
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from modelprep.run.pieces.sharing import Holdings
from postproc.support.errors import InputError

HOURLY, COMPACT, SUMMARY = ".hourly", ".compact", ".summary"
VALUE_BYTES = 8
_CHECKSUM = np.dtype("<u4")
_CHECKED_AT_ONCE = 250_000  # values
_DAY_S = 86_400
_TRIES, _RETRY_S = 50, 0.1  # Windows refuses a file for a moment while another job reads or replaces it
_SUMMARY_GRACE_S = 30 * _DAY_S  # a summary or a compact copy stands for much work, so hourly values go first

_Result = TypeVar("_Result")


def default_scratch() -> Path:
    """The user's own cache folder."""
    return Path(os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")


def scratch_folder(parent: str | PathLike[str] | None) -> Path:
    """The scratch folder under ``parent``, or else under MODELPREP_SCRATCH or the user's cache."""
    return Path(parent or os.environ.get("MODELPREP_SCRATCH") or default_scratch()) / "modelprep-scratch"


def _row_bytes(width: int) -> int:
    """The bytes that a row of ``width`` numbers takes in a file: 8 for each, and 4 for the row's checksum."""
    return VALUE_BYTES * width + _CHECKSUM.itemsize


def _checksums(name: str, first: int, rows: NDArray[np.float64]) -> bytes:
    """A CRC-32 for each row, of the table's name, the row's number (from ``first``) and its values."""
    sums = [zlib.crc32(row, zlib.crc32(f"{name} {number}".encode())) for number, row in enumerate(rows, first)]
    return np.array(sums, _CHECKSUM).tobytes()


def _patiently(action: Callable[[], _Result]) -> _Result:
    """The result of an action on a file, which is tried for some seconds while Windows refuses access."""
    for _ in range(_TRIES if os.name == "nt" else 0):
        with suppress(PermissionError):
            return action()
        time.sleep(_RETRY_S)
    return action()


class _KeptFile(NamedTuple):
    """A table in the scratch folder. These sort in the order in which they make way."""

    last_used: float
    size: int
    name: str


class Scratch:
    """Tables of numbers, each named by a digest of all that it depends on. The least recently used make way.

    A file holds each row's values, and then each row's checksum, so that a part can be checked as it is read.

    Several jobs may share the folder, each within its own bound. None removes a table that another has found or saved
    since it last made room, or that it was using then.
    """

    def __init__(self, parent: str | PathLike[str] | None, limit: float) -> None:
        self.folder = scratch_folder(parent)
        self.limit = limit
        self._verified: set[str] = set()
        with self._writing():
            self.folder.mkdir(parents=True, exist_ok=True)
            self._held = Holdings(self.folder / "jobs")
            with self._held.turn():
                runs, running = list(self.folder.glob("run-*")), self._held.of_others()
        self._remove_abandoned(runs, running)

    def release(self) -> None:
        """Let other jobs remove the tables that this one has used. Call it when the job has ended."""
        self._held.release()

    @staticmethod
    def _remove_abandoned(runs: Collection[Path], running: Collection[str]) -> None:
        """Remove those folders and drafts among ``runs`` that a killed job left. ``running`` names the live jobs.

        One whose name shows no job goes once nothing in it has changed for a day.
        """
        for run in runs:
            with suppress(OSError):
                if of_job := re.match(r"run-([0-9a-f]{12})-", run.name):
                    is_in_use = of_job[1] in running
                else:
                    is_in_use = max(path.stat().st_mtime for path in (run, *run.glob("*"))) >= time.time() - _DAY_S
                if is_in_use:
                    continue
                if run.is_dir():
                    shutil.rmtree(run)
                else:
                    run.unlink()

    def has(self, name: str, count: int, width: int) -> bool:
        """Whether the file ``name`` holds an undamaged table of ``count`` rows and ``width`` columns.

        Its size is checked each time, and its checksums once. Asking marks it as recently used, so that it is among the
        last to be removed.
        """
        if not (self.folder / name).exists():
            return False
        with self._writing():
            self._held.add(name)
        with suppress(OSError):
            os.utime(self.folder / name)
        try:
            if (self.folder / name).stat().st_size != count * _row_bytes(width):
                return False
        except OSError:
            return False
        if name not in self._verified:
            rows, step = np.arange(count), max(1, _CHECKED_AT_ONCE // width)
            if any(self._read(name, rows[start : start + step], width) is None for start in range(0, count, step)):
                return False
            self._verified.add(name)
        return True

    def save(self, name: str, table: NDArray[np.float64]) -> None:
        """Keep a table, whole or not at all."""
        draft, table = self.folder / f"run-{self._held.job}-{uuid.uuid4().hex}", np.ascontiguousarray(table, "<f8")
        with self._writing():
            self._held.add(name)
            try:
                with draft.open("wb") as file:
                    file.write(table.data)
                    file.write(_checksums(name, 0, table))
                try:
                    draft.replace(self.folder / name)
                except PermissionError:  # another job may be reading the same table, which then serves
                    self._verified.discard(name)
                    if not self.has(name, *table.shape):
                        _patiently(lambda: draft.replace(self.folder / name))
                self._verified.add(name)
            finally:
                draft.unlink(missing_ok=True)

    def rows(self, name: str, which: NDArray[np.intp], width: int) -> NDArray[np.float64]:
        """The numbered rows of a table of ``width`` columns; an `InputError` if one is absent or fails its checksum."""
        if (values := self._read(name, which, width)) is None:
            cure = "Run again, and leave the scratch folder alone until the end."
            raise InputError("a finished piece was removed or damaged while it was in use", file=self.folder, cure=cure)
        return values

    def _read(self, name: str, which: NDArray[np.intp], width: int) -> NDArray[np.float64] | None:
        """The rows numbered in ``which`` of the file ``name``, a table of ``width`` columns.

        It is None if any of them is absent or does not match its checksum.
        """
        table, start = np.empty((len(which), width), "<f8"), 0
        try:
            with _patiently(lambda: (self.folder / name).open("rb")) as file:
                count = os.fstat(file.fileno()).st_size // _row_bytes(width)
                breaks = np.flatnonzero(np.diff(which) != 1) + 1
                for adjacent in np.split(which, breaks):  # rows that follow one another are read in one go
                    first, values = int(adjacent[0]), table[start : start + len(adjacent)]
                    file.seek(VALUE_BYTES * width * first)
                    if file.readinto(values.data) != values.nbytes:
                        return None
                    file.seek(VALUE_BYTES * width * count + _CHECKSUM.itemsize * first)
                    if file.read(_CHECKSUM.itemsize * len(adjacent)) != _checksums(name, first, values):
                        return None
                    start += len(adjacent)
        except OSError:
            return None
        return table

    def make_room(self, wanted_bytes: float, counted: Collection[str], in_use: Collection[str]) -> None:
        """Remove the least recently used tables, until ``wanted_bytes`` fit under the limit. Those ``in_use`` stay.

        The ``counted`` tables are part of the wanted bytes already, so they stay too and are not counted twice. Tables
        that another job is using stay, and count against that job's limit.
        """
        with self._writing(), self._held.turn():
            self._held.keep_only({*counted, *in_use})
            of_others = set[str]().union(*self._held.of_others().values())
            tables = []
            for entry in os.scandir(self.folder):
                is_table = entry.name.endswith((HOURLY, COMPACT, SUMMARY))
                if is_table and entry.name not in counted and entry.name not in of_others:
                    with suppress(OSError):
                        status = entry.stat()
                        grace_s = 0 if entry.name.endswith(HOURLY) else _SUMMARY_GRACE_S
                        tables.append(_KeptFile(status.st_mtime + grace_s, status.st_size, entry.name))
            excess = sum(table.size for table in tables) + wanted_bytes - self.limit
            for table in sorted(tables):
                if excess <= 0:
                    break
                if table.name not in in_use:
                    self._delete(table.name)
                    excess -= table.size

    def used_bytes(self) -> int:
        """The size of all the tables in the folder."""
        total = 0
        for entry in os.scandir(self.folder):
            with suppress(OSError):
                total += entry.stat().st_size
        return total

    def remove(self, name: str) -> None:
        """Delete a file of the scratch folder, unless another job is using it."""
        with self._writing(), self._held.turn():
            if not any(name in held for held in self._held.of_others().values()):
                self._delete(name)

    def _delete(self, name: str) -> None:
        """Delete a file of the scratch folder. One that is gone, or cannot be deleted, is no error."""
        with suppress(OSError):
            (self.folder / name).unlink()

    @contextmanager
    def workplace(self) -> Iterator[Path]:
        """An empty folder inside the scratch folder for one run of AERMOD, removed when the ``with`` block ends."""
        with (
            self._writing(),
            tempfile.TemporaryDirectory(
                prefix=f"run-{self._held.job}-", dir=self.folder, ignore_cleanup_errors=True
            ) as name,
        ):
            yield Path(name)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """Turn a failure to write into an `InputError` that names the scratch folder and the cures."""
        try:
            yield
        except OSError as error:
            raise InputError(
                f"the scratch folder cannot be written ({error.strerror or error})",
                file=self.folder,
                cure="Make room on the disk, lower scratch_gb under [aermod], or name another folder with --scratch.",
            ) from None
