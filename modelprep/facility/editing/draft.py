"""A facility file or workbook that is being edited, with undo. The file itself changes only when it is saved."""

from __future__ import annotations

import codecs
import copy
import shutil
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import NamedTuple

from modelprep.facility.editing.text import Tables, with_tables
from modelprep.facility.loading.document import LARGEST_FILE, read_document
from modelprep.facility.workbook.plain import read_plain
from modelprep.facility.workbook.spreading import PlainFacility
from modelprep.facility.workbook.toml_text import read_comments, toml_text
from postproc.support.errors import InputError, Problem
from postproc.support.output import replacing_file
from postproc.support.text import decode, read_bytes
from postproc.support.toml import parse_toml

_MOST_UNDOS = 200


class Version(NamedTuple):
    """One state of a facility: its text as a facility file, and the tables in that. Neither is ever changed."""

    text: str
    tables: Tables


class Draft:
    """``version`` is the facility as edited so far, and ``saved`` as it was when it was last read or saved."""

    def __init__(self, path: Path) -> None:
        """Read a facility file or a workbook. Wrong values are taken; an unreadable file is an `InputError`."""
        self.path = path
        self.readings = 0
        """How often the file has been read."""
        self.read()

    def read(self) -> None:
        """Take the file as it is now, and forget all edits. If it cannot be read, nothing changes."""
        content = read_bytes(self.path, LARGEST_FILE)
        if self.is_workbook:
            text = toml_text(read_plain(self.path))
        else:
            text, problems = decode(content).replace("\r\n", "\n"), list[Problem]()
            read_document(self.path, problems, text)
            if problems:
                raise InputError.of(problems)
        self.version = self.saved = Version(text, parse_toml(text, self.path))
        self._on_disk = content
        self._past: list[Version] = []
        self._undone: list[Version] = []
        self._typing_in: object = None
        self.readings += 1

    @property
    def tables(self) -> Tables:
        return self.version.tables

    @property
    def is_edited(self) -> bool:
        return self.version.text != self.saved.text

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def edit(self, change: Callable[[Tables], object], typing_in: object = None) -> None:
        """Let ``change`` alter a copy of the tables, which becomes the next version. If it raises, nothing changes.

        Edits in a row with the same ``typing_in``, such as the letters of one value, replace each other.
        """
        goes_on = typing_in is not None and typing_in == self._typing_in
        base = self._past[-1] if goes_on else self.version
        tables = copy.deepcopy(base.tables)
        change(tables)
        if tables == base.tables and not goes_on:
            return
        self.version = Version(with_tables(base.text, base.tables, tables, self.path), tables)
        if not goes_on:
            self._past = [*self._past[-_MOST_UNDOS:], base]
        self._undone, self._typing_in = [], typing_in

    def end_typing(self) -> None:
        """Make the next edit a step of its own."""
        self._typing_in = None

    def undo(self) -> None:
        if self._past:
            self._undone.append(self.version)
            self.version, self._typing_in = self._past.pop(), None

    def redo(self) -> None:
        if self._undone:
            self._past.append(self.version)
            self.version = self._undone.pop()

    def is_changed_elsewhere(self) -> bool:
        """Whether the file differs from what was last read or saved. One that is gone does not."""
        return self.path.exists() and read_bytes(self.path, LARGEST_FILE) != self._on_disk

    def save(self) -> None:
        """Write the edits into the file, whole or not at all. Someone else's change is never written over."""
        if self.is_changed_elsewhere():
            cure = "Load the file as it is now, or save your edits as a copy."
            raise InputError("it was changed outside modelprep, and is left as it is", file=self.path, cure=cure)
        if self.is_workbook and self.is_edited:
            from modelprep.facility.workbook.save import save_plain

            save_plain(self.path, PlainFacility(self.tables, read_comments(self.version.text)))
            self._note_saved()
        elif self.is_edited:
            self._write_text(self.path)

    def save_copy(self) -> None:
        """Write the edits as a new facility file beside the old file or workbook, and go on in that copy."""
        names = (f"{self.path.stem} (copy{f' {number}' if number > 1 else ''}).toml" for number in count(1))
        self._write_text(next(path for path in map(self.path.with_name, names) if not path.exists()))

    @property
    def is_workbook(self) -> bool:
        return self.path.suffix.casefold() != ".toml"

    def _write_text(self, path: Path) -> None:
        """Write the present version as a facility file, with the line ends and any byte-order mark that it had."""
        encoding = "utf-8-sig" if self._on_disk.startswith(codecs.BOM_UTF8) else "utf-8"
        with replacing_file(path) as draft:
            draft.write_text(self.version.text, encoding, newline="\r\n" if b"\r" in self._on_disk else "\n")
            if path.exists():
                shutil.copymode(path, draft)
        self.path = path
        self._note_saved()

    def _note_saved(self) -> None:
        self.saved, self._on_disk, self._typing_in = self.version, read_bytes(self.path, LARGEST_FILE), None
