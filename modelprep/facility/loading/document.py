"""A TOML facility file, as tables of entries that know their lines."""

from __future__ import annotations

from pathlib import Path

from modelprep.facility.entries import (
    FORMAT,
    MOST_ENTRIES,
    SINGLE_TABLES,
    Document,
    Entry,
    check_counts,
    empty_document,
    label,
)
from postproc.support.errors import InputError, Problem
from postproc.support.text import MEGABYTE, read_text
from postproc.support.toml import key_places, parse_toml
from postproc.support.wording import nearest

LARGEST_FILE = 50 * MEGABYTE
MOST_LINES = 4_000_000
_WRONG_FILE = "Check that it is a facility file."


def read_document(path: Path, problems: list[Problem], text: str | None = None) -> Document:
    """The entries of a facility file. Faults of layout go to ``problems``; an unreadable file is an `InputError`.

    A ``text`` is read in place of the file's own.
    """
    text = read_text(path, LARGEST_FILE) if text is None else text
    _check_size(text, path)
    tables = parse_toml(text, path)
    places = key_places(text)
    top = Entry(tables, str(path), places=places["", 0])
    _check_format(top, problems)
    document = empty_document()
    for name, content in tables.items():
        line = places[name, 0].get("", "")
        items = content if isinstance(content, list) else [content]
        if name == "format":
            continue
        if name not in document:
            guess = nearest(name, document)
            cure = f'Did you mean "{guess}"?' if guess else f"The tables are {', '.join(document)}."
            place = line or top.places.get(name, "")
            problems.append(Problem(f'"{name}" is not a known table', str(path), place, cure))
        elif not all(isinstance(item, dict) for item in items) or (name in SINGLE_TABLES and len(items) != 1):
            heading = f"[{name}]" if name in SINGLE_TABLES else f"[[{name}]]"
            cure = f"Put it under {heading}."
            problems.append(Problem(f'"{name}" is not laid out as a table', str(path), line, cure))
        else:
            for index, item in enumerate(items):
                key_lines = places[name, index]
                document[name].append(Entry(item, str(path), key_lines.get("", ""), key_lines, label(name, item)))
    return document


def _check_size(text: str, path: Path) -> None:
    """Refuse a file that is too long, before the parser spends time on it."""
    if text.count("\n") > MOST_LINES:
        raise InputError(f"the file is over the limit of {MOST_LINES:,} lines", file=path, cure=_WRONG_FILE)
    check_counts({table: text.count(f"\n[[{table}]]") for table in MOST_ENTRIES}, path)


def _check_format(top: Entry, problems: list[Problem]) -> None:
    """Report a missing or unknown ``format`` among the file's top keys. A newer format stops the reading."""
    stated = top.values.get("format")
    if type(stated) is int and stated > FORMAT:
        message = f"the file is in format {stated}, newer than the format {FORMAT} that this modelprep reads"
        raise InputError.of([top.problem("format", message, "Upgrade modelprep.")])
    if type(stated) is not int or stated != FORMAT:
        message = "it is missing" if stated is None else f"{str(stated)[:60]!r} is not a known format"
        problems.append(top.problem("format", message, f"Start the file with format = {FORMAT}."))
