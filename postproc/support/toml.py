"""TOML files as users type them: the tables, the line of each key, and a cure for bad syntax."""

from __future__ import annotations

import re
import tomllib
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from postproc.support.errors import InputError

MOST_KEYS = 200
_WRONG_FILE = "Check that it is the right file."
# A heading like [[source]] or [source.building]: its brackets, its table, any inner table, and a comment.
_HEADER = re.compile(r"\s*(\[\[?)\s*([A-Za-z_]\w*)\s*(\.[\w.]+)?\s*\]\]?\s*(#.*)?$")
_KEY = re.compile(r"\s*\"?(\w[\w.-]*)\"?\s*=")
_DOTTED = re.compile(r"(?:\.[\w-]++){100}")  # the parser's time grows with the square of a key's depth
# What a line that is not valid TOML may hold, and the cure for it. The first match serves.
_CURES = (
    (r"[“”\u2018’]", 'Use straight quotes ("), not the curly ones of a word processor.'),
    (r'"[^"]*\\', "Write a path with forward slashes, or put it in single quotes."),
    (r"=\s*[-+]?[\d.,]+\s*[A-Za-z°%]", 'Put a value and its unit in quotes, like "40 ft".'),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true or false in small letters."),
    (r"=\s*[A-Za-z]", "Put text in quotes."),
    (r"^\s*\[\w+\]", "A table that repeats takes two brackets, like [[source]]."),
)


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    """The tables of a TOML text, with their keys in small letters. Bad TOML is an `InputError`."""
    if _DOTTED.search(text):
        raise InputError("a key is nested too deeply", file=path, cure=_WRONG_FILE)
    try:
        tables: dict[str, Any] = _lower_keys(tomllib.loads(text.replace("\xa0", " ")), path)
    except RecursionError:
        raise InputError("brackets are nested too deeply", file=path, cure=_WRONG_FILE) from None
    except ValueError as error:
        raise _not_toml(str(error), text, path) from None
    return tables


def _not_toml(reason: str, text: str, path: Path) -> InputError:
    """The error for a file that the TOML parser refused for ``reason``, with the line and a likely cure."""
    line = place = ""
    if position := re.search(r" \(at line (\d+), column \d+\)", reason):
        line = text.split("\n")[int(position[1]) - 1][:300]
        place = f"line {position[1]}"
        reason = reason.replace(position[0], "")
    cure = next((cure for pattern, cure in _CURES if re.search(pattern, line)), "Check its quotes and brackets.")
    if "overwrite" in reason:
        cure = "A key may stand only once in a table: look for a missing [[heading]]."
    return InputError(f"this is not valid TOML ({reason[:200]})", file=path, place=place, cure=cure)


def _lower_keys(value: Any, path: Path) -> Any:
    """A parsed value with every key in small letters, at any depth. Keys that differ only by case are refused."""
    if isinstance(value, list):
        return [_lower_keys(item, path) for item in value]
    if not isinstance(value, dict):
        return value
    if len(value) > MOST_KEYS:
        raise InputError(f"a table is over the limit of {MOST_KEYS} keys", file=path, cure=_WRONG_FILE)
    lowered = {key.casefold(): _lower_keys(item, path) for key, item in value.items()}
    if len(lowered) < len(value):
        twice = Counter(key.casefold() for key in value).most_common(1)[0][0]
        raise InputError(
            f'"{twice}" is spelt in two letter cases', file=path, cure="Write it in small letters throughout."
        )
    return lowered


def key_places(text: str) -> defaultdict[tuple[str, int], dict[str, str]]:
    """The line of each key, by its table and that table's index. The key "" stands for the table's heading.

    So ``places["source", 1]["height"]`` is "line 23" if the second source has its height there.
    """
    places: defaultdict[tuple[str, int], dict[str, str]] = defaultdict(dict)
    seen: Counter[str] = Counter()
    keys, prefix = places["", 0], ""
    for number, line in enumerate(text.casefold().split("\n"), start=1):
        if header := _HEADER.match(line[:300]):
            table, inner = header[2], header[3]
            if inner:  # like ".building", which belongs to the table above it
                prefix = f"{inner[1:]}."
            else:
                prefix = ""
                seen[table] += 1
            keys = places[table, max(seen[table] - 1, 0)]
            keys.setdefault(prefix[:-1], f"line {number}")
        elif key := _KEY.match(line[:300]):
            keys.setdefault(prefix + key[1], f"line {number}")
    return places
