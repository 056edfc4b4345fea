"""A facility as it was typed: the tables of a facility file and the rows of a form, before any value is checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from postproc.support.errors import InputError, Problem

FORMAT = 1
"""That of the facility file and of the workbook."""
SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xltx", ".xls", ".xlsb", ".ods", ".csv", ".tsv")
MOST_ENTRIES = {
    "source": 10_000,
    "emission": 500_000,
    "pollutant": 5_000,
    "building": 2_000,
    "additive": 500,
    "blasting": 2_000,
    "mixture": 2_000,
    "scenario": 200,
    "exclusive": 200,
}
SINGLE_TABLES = ("facility", "limits", "screen", "criteria", "risk", "meteorology", "receptors", "aermod")
REPEATED_TABLES = (
    "source",
    "emission",
    "pollutant",
    "building",
    "additive",
    "mixture",
    "blasting",
    "scenario",
    "exclusive",
)


@dataclass(frozen=True, slots=True)
class Entry:
    """One table of a facility file or one row of a form, as typed, with where it stands.

    ``places`` gives the line or cell of each key; ``place`` serves for the entry as a whole, and ``label`` names it.
    """

    values: Mapping[str, object]
    file: str
    place: str = ""
    places: Mapping[str, str] = field(default_factory=dict)
    label: str = ""
    refused: frozenset[str] = frozenset()
    """The keys whose cells could not be read, which has been reported."""
    borrowed: Mapping[str, Entry] = field(default_factory=dict)
    """The keys that another table gives, each with its entry there."""

    def problem(self, key: str, message: str, cure: str = "") -> Problem:
        """A `Problem` that points at the line or cell where ``key`` was typed. ``cure`` tells the user what to do.

        The key may be nested, like ``batch.length``. If another table gave it, the problem points there.
        """
        if other := self.borrowed.get(key.partition(".")[0]):
            return other.problem(key, message, cure)
        where = self.places.get(key) or self.places.get(key.partition(".")[0]) or self.place
        return Problem(message, self.file, ", ".join(part for part in (where, self.label, key) if part), cure)


Document = dict[str, list[Entry]]
"""The entries under each table's name."""


def empty_document() -> Document:
    """A document that has every table of a facility file, each with no entries."""
    return {name: [] for name in (*SINGLE_TABLES, *REPEATED_TABLES)}


def label(table: str, values: dict[str, Any]) -> str:
    """How messages name an entry of a table, like "source S1" or "emission of Toluene from S1"."""
    if table in SINGLE_TABLES:
        return f"[{table}]"
    if table == "emission":
        emitted = values.get("pollutant", values.get("mixture", "?"))
        return f"emission of {str(emitted)[:60]} from {str(values.get('source', '?'))[:60]}"
    if table == "exclusive":
        return "[[exclusive]]"
    if table == "blasting":
        return f"blasting at {str(values.get('source', '?'))[:60]}"
    return f"{table} {str(values.get('id', values.get('name', '?')))[:60]}"


def check_counts(counts: Mapping[str, int], path: Path) -> None:
    """Refuse a facility that has too many entries in one of its tables."""
    for table, most in MOST_ENTRIES.items():
        if (count := counts.get(table, 0)) > most:
            raise InputError(
                f"{count:,} {table}s are over the limit of {most:,}", file=path, cure="Split the facility."
            )


def identifier(entry: Entry, key: str = "id") -> str:
    """The ID that an entry has under ``key``, as typed. It serves even where the rest of the entry is faulty."""
    return str(entry.values.get(key, "")).strip()
