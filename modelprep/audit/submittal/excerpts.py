"""The lines of a submittal's file around a finding."""

from __future__ import annotations

import tempfile
from itertools import islice
from pathlib import Path

from modelprep.audit.submittal.files import Inventory, is_zip
from postproc.readers.pdf import is_pdf, pdf_text
from postproc.support.paths import find_file
from postproc.support.text import decode, read_text, unicode_encoding

_AROUND = 2
_LONGEST_LINE = 200
_LARGEST_TEXT = 200 * 2**20


def excerpt(submittal: Path, name: str, line: int) -> list[tuple[int, str]]:
    """Numbered lines around ``line`` of the file that a finding calls ``name``; none if it is not there.

    In a PDF, the lines are those of its extracted text.
    """
    with tempfile.TemporaryDirectory(prefix="modelprep-", ignore_cleanup_errors=True) as scratch:
        inventory = Inventory(submittal, Path(scratch))
        folder = submittal if submittal.is_dir() else submittal.parent
        if submittal.is_file() and is_zip(submittal):
            inventory.add_zip(submittal)
        elif (path := find_file(name, folder, folder)) and path.is_file():
            return _lines(path, line)
        elif submittal.is_dir():  # it may be in a zip within the folder
            inventory.add_folder(submittal)
        path = next((member.path for member in inventory.members if member.name == name), None)
        return _lines(path, line) if path else []


def _lines(path: Path, line: int) -> list[tuple[int, str]]:
    """Numbered lines around one of a file. A plain text is read only as far as that."""
    first = max(line - _AROUND, 1)
    with path.open("rb") as file:
        head = file.read(1024)
        file.seek(0)
        if is_pdf(head) or (unicode_encoding(head) or "").startswith(("utf-16", "utf-32")) or b"\n" not in head:
            text = pdf_text(path).text if is_pdf(head) else read_text(path, _LARGEST_TEXT)
            texts = text.split("\n")[first - 1 : line + _AROUND]
        else:
            texts = [decode(raw) for raw in islice(file, first - 1, line + _AROUND)]
    return [(number, text.rstrip()[:_LONGEST_LINE]) for number, text in enumerate(texts, start=first)]
