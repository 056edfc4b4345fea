"""A draft through the facility's own checks, with each problem traced to its entry and key."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from modelprep.facility.editing.draft import Version
from modelprep.facility.editing.entries import Address, entries_at, value_at
from modelprep.facility.entries import REPEATED_TABLES, SINGLE_TABLES, Document, Entry, empty_document, label
from modelprep.facility.loading.load import load_facility, load_text
from modelprep.facility.model.facility import Facility
from postproc.support.errors import InputError, Problem
from postproc.support.toml import key_places


class Traced(NamedTuple):
    """A problem with the address of its entry and the path of its key there. Either is empty if it has none."""

    problem: Problem
    is_error: bool
    entry: Address = ()
    path: Address = ()

    @property
    def words(self) -> str:
        """What is wrong and its cure, without the place or the syntax of the file."""
        cure = re.sub(r"\[\[?([a-z]+)\]\]?", r"\1", self.problem.cure).replace(" in quotes with", " with")
        text = str(Problem(self.problem.message, cure=cure))
        return text[:1].upper() + text[1:]

    def place(self, own: Path) -> str:
        """Where it is. In the facility's ``own`` file that is its entry and key, since lines shift with each edit."""
        if self.problem.file == str(own):
            return re.sub(r"^line \d+, ", "", self.problem.place)
        return ", ".join(filter(None, (self.problem.file, self.problem.place)))


@dataclass(frozen=True)
class Checked:
    """``facility`` is None if any of the ``problems`` is an error."""

    facility: Facility | None
    problems: tuple[Traced, ...]
    of_other_files: dict[str, list[Entry]]
    """The entries that other files give, such as the rows of the state's form, by table."""


def check(version: Version, path: Path, *, from_disk: bool) -> Checked:
    """Load a version of the facility at ``path``. With ``from_disk`` the file itself is read, which must hold it."""
    document: Document = empty_document()
    facility, errors = None, tuple[Problem, ...]()
    try:
        facility = load_text(version.text, path, document)
        if from_disk:
            facility = load_facility(path)
    except InputError as error:
        facility, errors = None, error.problems
    problems = tuple(_traced(errors or (facility.warnings if facility else ()), bool(errors), version, path))
    others = {table: [entry for entry in entries if entry.file != str(path)] for table, entries in document.items()}
    return Checked(facility, problems, others)


def _traced(problems: Iterable[Problem], is_error: bool, version: Version, path: Path) -> Iterator[Traced]:
    """Each problem with its entry: the one on its line, or else the only one of its label."""
    if not problems:
        return
    by_line = {line: entry for entry, lines in key_places(version.text).items() for line in lines.values()}
    labels = {
        (table, index): label(table, values)
        for table in (*SINGLE_TABLES, *REPEATED_TABLES)
        for index, values in enumerate(entries_at(version.tables, (table,)))
    }
    counts = Counter(labels.values())
    by_label = {text: entry for entry, text in labels.items() if counts[text] == 1}
    for problem in problems:
        parts = problem.place.split(", ")
        found = by_line.get(parts[0]) or next((by_label[part] for part in parts if part in by_label), None)
        if problem.file != str(path) or found not in labels:
            yield Traced(problem, is_error)
            continue
        assert found is not None
        entry: Address = found[:1] if found[0] in SINGLE_TABLES else found
        key = parts[-1] if re.fullmatch(r"[\w.-]+", parts[-1]) and not problem.place.endswith(labels[found]) else ""
        steps: Address = tuple(int(step) - 1 if step.isdecimal() else step for step in key.split(".") if step)
        while (
            len(steps) > 1
            and isinstance(steps[1], int)
            and _is_inner_entry(value_at(version.tables, entry + steps[:2]))
        ):
            entry, steps = entry + steps[:2], steps[2:]
        yield Traced(problem, is_error, entry, steps)


def _is_inner_entry(value: object) -> bool:
    """Whether an item of a list is an entry, such as a tier, and not a point."""
    return isinstance(value, dict) and not value.keys() & {"x", "y", "lat", "lon"}
