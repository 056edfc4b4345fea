"""The text of a facility file, changed to hold other values, with its comments and its layout kept."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import zip_longest
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from modelprep.facility.workbook.toml_text import literal
from postproc.support.errors import InputError
from postproc.support.toml import parse_toml

Tables = dict[str, Any]
"""A facility as typed, as a TOML parser gives it."""
_HEADING = re.compile(r"\s*\[\[?\s*([A-Za-z_]\w*)\s*\]\]?\s*(#.*)?$")
_WIDTH = 100


def with_tables(text: str, old: Tables, new: Tables, path: Path) -> str:
    """A text that holds the tables ``old``, changed as little as need be to hold ``new``.

    Each entry is rewritten by itself, which is quick and leaves the order alone. If the result would not read back as
    ``new``, as with entries that are written inline, the text is rewritten as a whole.
    """
    for rewrite in (_by_entries, _as_a_whole):
        with suppress(TOMLKitError, InputError, LookupError, TypeError, ValueError):
            changed = rewrite(text, old, new)
            if _fingerprint(parse_toml(changed, path)) == _fingerprint(new):
                return changed
    raise InputError("this change cannot be written into the file", file=path, cure="Make it in a text editor.")


def _fingerprint(value: object) -> object:
    """A value in a form that equals another's if they mean the same, even where one holds a date or a NaN."""
    return json.loads(json.dumps(value, default=str), parse_constant=str)


def _by_entries(text: str, old: Tables, new: Tables) -> str:
    """The text with each changed entry rewritten, and each new one after the last of its table."""
    pieces, places = _split(text)
    for table in dict.fromkeys([*old, *new]):
        if old.get(table) == new.get(table):
            continue
        before, after = (_as_list(tables.get(table, [])) for tables in (old, new))
        heading = f"[[{table}]]" if isinstance(new.get(table), list) else f"[{table}]"
        at = places[table][0] - 1 if before else len(pieces) - 1
        for index, values in _paired(before, after):
            if index is None:
                assert values is not None
                lines = (f"{key} = {_typed(value)}\n" for key, value in values.items())
                pieces[at] += "".join([f"\n{heading}\n", *lines])
                continue
            at = places[table][index]
            if values is None:
                pieces[at], pieces[at - 1] = "", pieces[at - 1].removeprefix("\n")
            elif values != before[index]:
                document = tomlkit.parse(pieces[at].replace("\xa0", " "))
                _update(_as_list(next(iter(document.values())))[0], before[index], values)
                pieces[at] = tomlkit.dumps(document)
    return "".join(pieces)


def _split(text: str) -> tuple[list[str], defaultdict[str, list[int]]]:
    """A text in pieces, and the places among them of each table's entries.

    An entry runs from its heading to its last key. The comments and empty lines after it are a piece of their own.
    """
    pieces, places = [""], defaultdict(list)
    between = ""
    for line in text.removesuffix("\n").split("\n"):
        if heading := _HEADING.match(line[:300]):
            pieces += [between, f"{line}\n"]
            places[heading[1].casefold()].append(len(pieces) - 1)
        elif line.strip() and not line.lstrip().startswith("#"):
            pieces[-1] += f"{between}{line}\n"
        else:
            between += f"{line}\n"
            continue
        between = ""
    return [*pieces, between], places


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _paired(old: list[Any], new: list[Any]) -> list[tuple[int | None, Any]]:
    """Each old item's index with what it has become, in order. None stands for an item that is added or removed."""
    if len(old) == len(new):
        return list(enumerate(new))
    pairs: list[tuple[int | None, Any]] = []
    matcher = SequenceMatcher(None, list(map(repr, old)), list(map(repr, new)))
    for _, first, last, new_first, new_last in matcher.get_opcodes():
        pairs += zip_longest(range(first, last), new[new_first:new_last])
    return pairs


def _as_a_whole(text: str, old: Tables, new: Tables) -> str:
    document = tomlkit.parse(text.replace("\xa0", " "))
    _update(document, old, new)
    return tomlkit.dumps(document)


def _update(item: Any, old: Any, new: Any) -> None:
    """Change one of tomlkit's tables or arrays, which holds ``old``, to hold ``new``. The rest stays."""
    if isinstance(new, dict):
        spelt = {key.casefold(): key for key in item}
        for key in old.keys() - new.keys():
            del item[spelt[key]]
        for key, value in new.items():
            if key not in old or old[key] != value:
                _put(item, spelt.get(key, key), old.get(key), value)
        return
    position = 0
    for index, value in _paired(old, new):
        if value is None:
            del item[position]
            continue
        if index is None:
            item.insert(position, value if isinstance(item, tomlkit.items.AoT) else tomlkit.value(literal(value)))
        elif old[index] != value:
            _put(item, position, old[index], value)
        position += 1


def _put(item: Any, key: str | int, old: Any, new: Any) -> None:
    """Give a key or an index a new value. A table, or a list that may have comments inside, is changed in place."""
    if type(old) is type(new) and (isinstance(new, dict) or (isinstance(new, list) and "\n" in item[key].as_string())):
        _update(item[key], old, new)
    else:
        item[key] = tomlkit.value(_typed(new) if isinstance(key, str) else literal(new))


def _typed(value: object) -> str:
    """A value in TOML. A long list has a line for each item."""
    text = literal(value)
    if len(text) > _WIDTH and isinstance(value, list) and isinstance(value[0], list | dict):
        return "".join(["[\n", *(f"    {literal(item)},\n" for item in value), "]"])
    return text
