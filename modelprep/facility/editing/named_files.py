"""The other files that a facility file names, found without reading any of them."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from modelprep.facility.gis.projection import Projection
from modelprep.facility.loading.document import LARGEST_FILE
from modelprep.facility.loading.load import typed_document
from modelprep.facility.reading import Reading
from postproc.support.errors import InputError
from postproc.support.paths import in_any_case
from postproc.support.text import read_text
from postproc.support.toml import parse_toml

_LIKE_A_PATH = re.compile(r"\.[A-Za-z]|^[\\/.]|^[A-Za-z]:|[\\/].*[\\/]")


def named_files(path: Path) -> list[Path]:
    """The files that a TOML file or a facility's workbook names. Any other, or one that cannot be read, names none."""
    with suppress(InputError):
        if path.suffix.casefold() == ".toml":
            return files_in(parse_toml(read_text(path, LARGEST_FILE), path), path.parent)
        if document := typed_document(path, Reading(path.parent, Projection(None), files=[path])):
            return files_in([dict(entry.values) for entries in document.values() for entry in entries], path.parent)
    return []


def files_in(values: object, folder: Path) -> list[Path]:
    """The existing files that any text among some typed values names from a ``folder``, with or without a #layer."""
    texts = {text.strip() for text in _texts(values) if _LIKE_A_PATH.search(text.strip()[:500])}
    names = sorted({name for text in texts for name in (text, text.rpartition("#")[0]) if name})
    return [path for name in names if os.path.isfile(path := in_any_case(name, folder))]  # noqa: PTH113 (no error)


def _texts(value: object) -> Iterator[str]:
    """Every text in a value, at any depth."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
