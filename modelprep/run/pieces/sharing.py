"""What lets several jobs share one scratch folder: each lists the pieces that it needs, and the others leave those.

A job's list counts only while the job holds a lock of the operating system, which a killed job loses at once.
"""

from __future__ import annotations

import errno
import sys
import threading
import time
import uuid
import weakref
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_RETRY_S = 0.01
_LONGEST_WAIT_S = 60.0  # for a turn that takes milliseconds, unless the job that has it was suspended

if sys.platform == "win32":
    import msvcrt

    def _lock(file: BinaryIO) -> None:
        """Lock an open file until it is closed; an `OSError` if another has it."""
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(file: BinaryIO) -> None:
        """Lock an open file until it is closed; an `OSError` if another has it."""
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _is_free(file: BinaryIO) -> bool:
    """Take an open file's lock, and say whether that worked. On a disk that has no locks, every file is free."""
    try:
        _lock(file)
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EAGAIN, errno.EDEADLK)
    return True


class Holdings:
    """The names of the pieces that one job needs, kept where the other jobs of a scratch folder can read them."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._threads = folder, threading.RLock()
        self._names: set[str] = set()
        self.job = uuid.uuid4().hex[:12]
        folder.mkdir(exist_ok=True)
        self._list = folder / f"{self.job}.held"
        with self.turn():
            alive = (folder / f"{self.job}.alive").open("wb")
            _is_free(alive)
        self.release = weakref.finalize(self, _leave, alive, self._list)
        """Call it when the job has ended."""

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Keep every other job from taking up or removing a piece during the block."""
        with self._threads, (self._folder / "turn").open("ab") as file:
            for _ in range(round(_LONGEST_WAIT_S / _RETRY_S)):
                if _is_free(file):
                    break
                time.sleep(_RETRY_S)
            yield

    def add(self, name: str) -> None:
        """Hold one more piece. If it is there afterwards, no other job will remove it."""
        if name not in self._names:
            with self.turn(), self._list.open("a", encoding="utf-8") as file:
                file.write(f"{name}\n")
                self._names.add(name)

    def keep_only(self, names: Collection[str]) -> None:
        """Hold just these pieces from here on. Call it during a `turn`."""
        self._names = set(names)
        self._list.write_text("".join(f"{name}\n" for name in self._names), encoding="utf-8")

    def of_others(self) -> dict[str, set[str]]:
        """The pieces that each other running job holds, by its name. Call it during a `turn`.

        The lists of jobs that have died are removed.
        """
        held = {}
        for path in self._folder.glob("*.alive"):
            if path.stem == self.job:
                continue
            with suppress(FileNotFoundError):
                with path.open("rb") as alive:
                    has_died = _is_free(alive)
                if has_died:
                    _leave(alive, path.with_suffix(".held"))
                    continue
                held[path.stem] = set[str]()
                held[path.stem].update(path.with_suffix(".held").read_text(encoding="utf-8").splitlines())
        return held


def _leave(alive: BinaryIO, held: Path) -> None:
    """Give up a job's lock, and remove its two files."""
    alive.close()
    for path in (held, held.with_suffix(".alive")):
        with suppress(OSError):
            path.unlink()
