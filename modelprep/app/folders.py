"""The folders that the app may touch: those that the user opened, and its own for what is dropped in or handed out."""

from __future__ import annotations

import os
import re
import secrets
import tempfile
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from postproc.support.errors import InputError, Problem

_BATCH = re.compile(r"[0-9a-f]{16}")
# What Windows refuses in a name, or takes for a device or a stream.
_BAD_NAME = re.compile(r'[\x00-\x1f\x7f<>:"\\|?*]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)|^$', re.IGNORECASE)
_LONGEST_NAME = 200
_DEEPEST = 20
_DROPPED = "files"  # a report names a submittal after its folder
_IN_SCRATCH = re.compile(
    rf"{re.escape(os.path.realpath(tempfile.gettempdir()))}.modelprep-\w+.[0-9a-f]{{16}}.({_DROPPED}[\\/])?"
)


class Folders:
    """``opened`` lists the user's folders, the one in use first. ``scratch`` is deleted when the app ends."""

    def __init__(self, first: Path, scratch: Path) -> None:
        self.opened: list[Path] = []
        self.scratch = scratch.resolve()
        self.handed_out: dict[str, Path] = {}
        """The files that the browser may fetch, by the key in their address."""
        self.open(first)

    @property
    def current(self) -> Path:
        """The folder in which new plants are made."""
        return self.opened[0]

    def open(self, folder: Path) -> None:
        """Let the app use a folder and all below it, and make it the current one."""
        if not os.path.isdir(folder):  # noqa: PTH112 (no error for any name)
            raise InputError("there is no such folder", file=folder, cure="Copy its path from the file manager.")
        folder = folder.resolve()
        self.opened = [folder, *(other for other in self.opened if other != folder)]

    def holds(self, path: Path) -> bool:
        """Whether a path, with its links followed, lies in a folder that the app may touch."""
        real = Path(os.path.realpath(path))
        return any(real.is_relative_to(folder) for folder in (*self.opened, self.scratch))

    def require(self, path: Path) -> Path:
        """The path itself, if the app may touch it; otherwise an `InputError`."""
        self.require_all([path])
        return path

    def require_all(self, paths: Iterable[Path]) -> None:
        """Raise an `InputError` that names each of these paths that the app may not touch."""
        if outside := [path for path in paths if not self.holds(path)]:
            message, cure = "it is outside the folders that you opened", "Open its folder on Start."
            raise InputError.of(Problem(message, os.path.abspath(path), cure=cure) for path in outside)  # noqa: PTH100

    def listing(self, folder: Path) -> list[Path]:
        """What a folder shows in a chooser: its folders and then its files, by name, without hidden ones."""
        shown = [path for path in self.require(folder).iterdir() if not path.name.startswith((".", "~$"))]
        return sorted(filter(self.holds, shown), key=lambda path: (not path.is_dir(), path.name.casefold()))

    def dropped(self, batch: str, name: str = "") -> Path:
        """Where a dropped file is kept, from its path within the ``batch`` that it came in; or the batch's folder."""
        parts = name.split("/") if name else []
        has_bad_part = any(_BAD_NAME.search(part) or len(part) > _LONGEST_NAME for part in parts)
        if has_bad_part or len(parts) > _DEEPEST or not _BATCH.fullmatch(batch):
            raise InputError("a file cannot be taken under this name", file=name[:_LONGEST_NAME], cure="Rename it.")
        return self.scratch.joinpath(batch, _DROPPED, *parts)

    def new_scratch(self) -> Path:
        """A new, empty folder of the app's own."""
        folder = self.dropped(secrets.token_hex(8))
        folder.mkdir(parents=True)
        return folder

    def new_folder(self, name: str) -> Path:
        """A path in the current folder that nothing has yet, named after a plant: "tank-works", or "tank-works-2"."""
        stem = "-".join(re.findall(r"[^\W_]+", name.casefold()))[:60]
        stem = "plant" if _BAD_NAME.search(stem) else stem
        paths = (self.current / (f"{stem}-{number}" if number > 1 else stem) for number in count(1))
        return next(path for path in paths if not os.path.lexists(path))

    def hand_out(self, path: Path) -> str:
        """The address at which the browser may fetch a file."""
        key = secrets.token_hex(8)
        self.handed_out[key] = self.require(path)
        return f"/files/{key}"

    def shortened(self, text: str) -> str:
        """A message with its files named from their folder, as the user knows them."""
        return as_dropped(text).replace(f"{self.current}{os.sep}", "")


def as_dropped(text: str) -> str:
    """A message without the passing folder of any dropped file that it names."""
    return _IN_SCRATCH.sub("", text)
