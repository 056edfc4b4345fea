"""The files of a submittal: listed without following links, and unpacked from zips into a scratch folder."""

from __future__ import annotations

import os
import re
import shutil
import stat
import zipfile
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath

from postproc.support.errors import InputError
from postproc.support.text import MEGABYTE, file_size

MAX_FILES = 20_000
MAX_UNPACKED_BYTES = 4_000 * MEGABYTE
MAX_MEMBER_BYTES = 500 * MEGABYTE  # a larger one is a POSTFILE, which a review only needs to see listed
MAX_ZIP_DEPTH = 3

_ENCRYPTED = 0x1  # among the flags of an entry of a zip
_OFFICE = (".xlsx", ".xlsm", ".xlsb", ".docm", ".docx", ".pptx", ".odt", ".ods", ".kmz", ".npz")  # zips in form only
_CLUTTER = ("__MACOSX", ".git", ".modelprep-swap")


@dataclass(frozen=True)
class Member:
    """One file. ``name`` is its path in the submittal; ``path`` is where it can be read, if it can."""

    name: str
    path: Path | None

    @cached_property
    def parts(self) -> tuple[str, ...]:
        """The folders and the file name, without regard to letter case."""
        return tuple(self.name.casefold().split("/"))

    @property
    def folder(self) -> tuple[str, ...]:
        """The folders of its path in the submittal, in lower case: ``("runs", "so2")`` for ``Runs/SO2/a.inp``."""
        return self.parts[:-1]

    @property
    def stem(self) -> str:
        """The file's name in lower case, without its folders and extension."""
        return PurePosixPath(self.parts[-1]).stem

    def nearness(self, other: Member) -> tuple[int, int]:
        """A sort key that is higher the nearer ``other`` lies to this file in the submittal's folders.

        It is the number of leading folders that they share, and then minus the length of the other's path: from
        ``a/b/x.inp``, ``a/c/y.sfc`` gives ``(1, -3)``.
        """
        shared = 0
        for folder, other_folder in zip(self.folder, other.folder, strict=False):
            if folder != other_folder:
                break
            shared += 1
        return shared, -len(other.parts)


def path_parts(name: str) -> list[str]:
    """The steps of a path that was written on any system."""
    return [part for part in re.split(r"[\\/]+", name.strip()) if part not in ("", ".")]


def is_zip(path: Path) -> bool:
    """Whether a file starts as a zip does, or is named as one. An Office document does not count."""
    if path.suffix.casefold() in _OFFICE:
        return False
    with path.open("rb") as file:
        return file.read(4) in (b"PK\x03\x04", b"PK\x05\x06") or path.suffix.casefold() == ".zip"


@dataclass
class Inventory:
    """Collects ``members``, and in ``unread`` the reason for each file that cannot be opened."""

    origin: Path
    scratch: Path
    members: list[Member] = field(default_factory=list)
    unread: dict[str, str] = field(default_factory=dict)
    _unpacked: int = 0

    def add_folder(self, folder: Path) -> None:
        """Add every file below a folder. A link counts only if it leads to a file inside the folder."""
        root = folder.resolve()

        def unlisted(error: OSError) -> None:
            self.unread[Path(error.filename).relative_to(root).as_posix()] = f"it cannot be opened ({error.strerror})"

        for parent, folders, files in os.walk(root, onerror=unlisted):
            outside = [name for name in folders if not Path(parent, name).resolve().is_relative_to(root)]
            folders[:] = sorted(set(folders) - {*_CLUTTER, *outside})
            for path in (Path(parent, name) for name in sorted(files + outside)):
                name = path.relative_to(root).as_posix()
                if not Path(os.path.realpath(path)).is_relative_to(root):
                    self._add(name, None, "it is a link that leads outside the submittal")
                elif path.is_file():
                    self.add_file(name, path)

    def add_file(self, name: str, path: Path, depth: int = 0) -> None:
        """Add a file, or what it holds if it is a zip. ``depth`` is the number of zips that it lies within."""
        try:
            if not is_zip(path):
                self._add(name, path)
            elif depth >= MAX_ZIP_DEPTH:
                self._add(name, None, f"it lies within more than {MAX_ZIP_DEPTH} zips")
            else:
                self._unpack(path, f"{name}/", depth + 1)
        except (OSError, zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            self._add(name, None, f"it cannot be opened ({error})")

    def add_zip(self, path: Path) -> None:
        """Add the files of the zip that is the whole submittal; `InputError` if it is damaged."""
        file_size(path)  # it refuses what is no ordinary file
        try:
            self._unpack(path, "", 1)
        except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            raise InputError(f"the zip is damaged ({error})", file=path, cure="Fetch it again.") from None

    def scratch_file(self, name: str) -> Path:
        """A new path in the scratch folder. No part of it but a plain suffix comes from the submittal."""
        self._unpacked += 1
        suffix = re.search(r"\.[A-Za-z0-9]{1,8}\Z", name)
        return self.scratch / f"{self._unpacked:x}{suffix[0] if suffix else ''}"

    def _add(self, name: str, path: Path | None, reason: str = "") -> None:
        """Enter a file under its ``name`` in the submittal, with its ``path`` on disk or the ``reason`` for none.

        It raises `InputError` if the submittal has too many files.
        """
        if len(self.members) >= MAX_FILES:
            raise self._too_much(f"holds more than {MAX_FILES:,} files")
        self.members.append(Member(name, path))
        if reason:
            self.unread[name] = reason

    def _unpack(self, path: Path, prefix: str, depth: int) -> None:
        """Add a zip's files under names that start with ``prefix``; `InputError` if they are too many or too large."""
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
            if len(self.members) + len(entries) > MAX_FILES:
                raise self._too_much(f"holds more than {MAX_FILES:,} files")
            # The library never gives more than a member declares, so the declared sizes bound the work.
            self._unpacked += sum(entry.file_size for entry in entries if entry.file_size <= MAX_MEMBER_BYTES)
            if self._unpacked > MAX_UNPACKED_BYTES:
                raise self._too_much(f"unpacks to more than {MAX_UNPACKED_BYTES // MEGABYTE:,} MB")
            for entry in sorted(entries, key=lambda entry: entry.filename):
                parts = [part for part in path_parts(entry.filename) if part != ".."]
                if parts and not set(parts) & set(_CLUTTER):
                    self._extract(archive, entry, prefix + "/".join(parts), depth)

    def _extract(self, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, name: str, depth: int) -> None:
        """Copy one entry of a zip to the scratch folder and add it, or note why it cannot be unpacked.

        ``name`` is its path in the submittal, and ``depth`` the number of zips that it lies within.
        """
        if stat.S_ISLNK(entry.external_attr >> 16):  # the upper half holds the Unix mode
            return self._add(name, None, "it is a link")
        if entry.flag_bits & _ENCRYPTED:
            return self._add(name, None, "it is locked with a password")
        if entry.file_size > MAX_MEMBER_BYTES:
            return self._add(name, None, f"it unpacks to more than {MAX_MEMBER_BYTES // MEGABYTE} MB")
        target = self.scratch_file(name)
        try:
            with archive.open(entry) as packed, target.open("wb") as file:
                shutil.copyfileobj(packed, file)
        except Exception as error:  # each kind of compression has errors of its own
            return self._add(name, None, f"it cannot be unpacked ({error})")
        return self.add_file(name, target, depth)

    def _too_much(self, what: str) -> InputError:
        """The error for a submittal that is too large. ``what`` ends the sentence "the submittal ..."."""
        return InputError(f"the submittal {what}", file=self.origin, cure="Review its folders one at a time.")
