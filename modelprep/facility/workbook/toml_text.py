"""The comments of a facility file, and the text of a facility file from plain tables."""

from __future__ import annotations

import json
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping

from modelprep.facility.entries import FORMAT, SINGLE_TABLES
from modelprep.facility.workbook.spreading import Notes, PlainFacility
from postproc.support.toml import key_places

# A string of any of TOML's four kinds, a comment (group 1), or the end of a line.
_TOKEN = re.compile(r'"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'|#([^\n]*)|\n', re.DOTALL)
_WIDTH = 120


def read_comments(text: str) -> Notes:
    """Each comment of a TOML text, under the entry or the setting that it stands beside or above."""
    keys = sorted(
        (int(place.removeprefix("line ")), table, index, key)
        for (table, index), places in key_places(text).items()
        for key, place in places.items()
    )
    numbers, lines = [key[0] for key in keys], text.split("\n")
    notes: dict[tuple[str, int | str], list[str]] = defaultdict(list)
    number = 1
    for token in _TOKEN.finditer(text):
        if comment := (token[1] or "").strip():
            is_alone = lines[number - 1].lstrip().startswith("#")
            at = bisect_left(numbers, number) if is_alone else bisect_right(numbers, number) - 1
            _, table, index, key = keys[at] if 0 <= at < len(keys) else (0, "", 0, "")
            if table in SINGLE_TABLES:
                notes[table, key.partition(".")[0] or 0].append(comment)
            else:
                notes[table, index].append(f"{key}: {comment}" if table and key else comment)
        number += token[0].count("\n")
    return {subject: "\n".join(comments) for subject, comments in notes.items()}


def toml_text(plain: PlainFacility) -> str:
    """The facility file with these tables, and with each note as a comment above its entry or its setting."""
    notes, lines = dict(plain.notes), []
    for table, content in plain.tables.items():
        if table == "format":
            continue
        is_single = isinstance(content, Mapping)
        for index, values in enumerate([content] if is_single else content):
            lines += ["", *_comment(notes.pop((table, index), "")), f"[{table}]" if is_single else f"[[{table}]]"]
            for key, value in values.items():
                lines += _comment(notes.pop((table, key), ""))
                lines.append(_key_and_value(key, value))
    others = [line for note in notes.values() for line in _comment(note)]
    return "\n".join([*others, f"format = {FORMAT}", *lines, ""])


def _comment(note: str) -> Iterator[str]:
    """Yield the lines of a comment, without the control characters that TOML forbids there."""
    for line in note.splitlines():
        yield "# " + re.sub(r"[\x00-\x1f\x7f]", " ", line).rstrip()


def _key_and_value(key: str, value: object) -> str:
    """A key's line; or, for a long list, a line for each of its items."""
    line = f"{key} = {literal(value)}"
    if len(line) > _WIDTH and isinstance(value, list) and isinstance(value[0], list | dict):
        return "".join([f"{key} = [\n", *(f"    {literal(item)},\n" for item in value), "]"])
    return line


def literal(value: object) -> str:
    """A value in TOML, which writes text, numbers and truth as JSON does."""
    if isinstance(value, dict):
        pairs = (
            f"{key if re.fullmatch(r'[a-z_0-9]+', key) else literal(key)} = {literal(v)}" for key, v in value.items()
        )
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(literal, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
