"""The names by which other tables may call a source: its ID, its description, or both."""

from __future__ import annotations

import re
from itertools import pairwise

from modelprep.facility.form.shaping import split_id
from modelprep.facility.tables.heading_words import words

_KIND = re.compile(r"^(emission (point|unit)|stack|source|vent|epn?|unit)( (id|no))? ")


def _folded(name: str) -> str:
    """A name without its case, spaces and dashes, but for those between digits: "EP-1" and "ep 1" are "ep1"."""
    return re.sub(r"(?<!\d) | (?!\d)", "", words(name))


class SourceNames:
    """Finds the ID of the one source that a name can mean."""

    def __init__(self) -> None:
        self._by_id: dict[str, set[str]] = {}
        self._by_other_name: dict[str, set[str]] = {}
        self.ids: set[str] = set()

    def add(self, typed_id: str, *other_names: str) -> None:
        """Learn a source from its cell of the ID, like "EP-1 (S-7)", and from its description and other IDs."""
        present, previous = split_id(typed_id)
        if not (folded := _folded(present)):
            return
        self.ids.add(present)
        self._by_id.setdefault(folded, set()).add(present)
        for other in filter(None, (previous, *other_names)):
            for name in (other, f"{present} {other}", f"{other} {present}"):
                self._by_other_name.setdefault(_folded(name), set()).add(present)

    def find(self, name: str) -> str:
        """The ID that a name like "S1", "Stack S-1" or "S1 – Boiler" means; empty if it means none, or several."""
        for text in (name, _KIND.sub("", words(name))):
            if ids := self._by_id.get(_folded(text)) or self._by_other_name.get(_folded(text)):
                return next(iter(ids)) if len(ids) == 1 else ""
        return ""

    def labelled(self, name: str) -> tuple[str, list[str]]:
        """The ID that starts a name like "EP-1 Paint booth", and the words after it; ("", []) if there is no such ID.

        The ID must have a letter and a digit, and the words no digit, so that they name no second source.
        """
        parts = re.fullmatch(r"(\D+\d\S*?)[\s:,]+(\D+)", name[:200])
        ids = self._by_id.get(_folded(parts[1]), ()) if parts else ()
        label = words(parts[2]).split() if parts else []
        if len(ids) != 1 or not any(len(word) > 2 for word in label) or any(map(self.find, label)):
            return "", []
        return next(iter(ids)), label

    def within(self, title: str) -> str:
        """The ID of the one source that a title names, as "Table 2. Emissions from S1" does; else empty."""
        if found := self.find(title):
            return found
        tokens = re.split(r"[\s,:;()]+", title[:300])
        ids = {self.find(token) for token in tokens if re.search(r"\d", token) and re.search("[A-Za-z]", token)}
        ids |= {self.find(f"{kind} {token}") for kind, token in pairwise(tokens)}
        ids.discard("")
        return ids.pop() if len(ids) == 1 else ""
