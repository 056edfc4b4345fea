"""An entry as typed becomes a record, or a list of problems in the user's terms."""

from __future__ import annotations

import typing
from collections.abc import Mapping
from collections.abc import Set as AbstractSet
from functools import cache
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails
from shapely.geometry.base import BaseGeometry

from modelprep.facility.entries import Entry
from modelprep.facility.gis import outlines, paths
from modelprep.facility.model.fields import XY, FileContext, Record
from modelprep.facility.reading import Reading
from postproc.support.errors import InputError, Problem
from postproc.support.wording import nearest

MOST_PROBLEMS = 10_000

R = TypeVar("R", bound=Record)


class _Context(FileContext):
    """Gives the model's validators the folder and the coordinate system of the file being read."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self.rules = reading, reading.rules

    def path(self, name: str) -> Path:
        """The path of a file that is named from the facility file's folder. It is added to the list of inputs."""
        return self._reading.find(name)

    def point(self, value: object) -> XY:
        """A typed ``[x, y]`` or ``{lat, lon}`` as an easting and a northing in the model's metres."""
        return outlines.read_point(value, self._reading)

    def centre_line(self, value: object) -> tuple[XY, ...]:
        """A typed list of points, or the line in the GIS file named, in the model's metres."""
        return paths.read_path(value, self._reading)

    def outline(self, value: object) -> BaseGeometry:
        """Typed rings of points, or the GIS files named, as one piece of ground in the model's metres."""
        return outlines.read_outline(value, self._reading)

    def footprint(self, value: object, height_m: float | None) -> BaseGeometry:
        """A building's typed outline in the model's metres. ``height_m`` is checked against any in its GIS file."""
        return outlines.read_footprint(value, self._reading, height_m)

    def areas(self, value: object) -> tuple[BaseGeometry, ...]:
        """Typed rings of points, or the GIS files named, as separate areas in the model's metres."""
        return outlines.read_areas(value, self._reading)


@cache
def _keys_of(kind: type[Record]) -> Mapping[str, object]:
    """A record's fields by key. pydantic is slow to give them, and a long list asks for each row."""
    return kind.model_fields


def validate(kind: type[R], entry: Entry, reading: Reading, values: Mapping[str, object] | None = None) -> R | None:
    """An entry as typed, checked and made into a ``kind`` such as `Stack`, with its values in SI units.

    If it is faulty, its problems go to ``reading`` and the result is None. ``values`` are checked in place of the
    entry's own, if they are given.
    """
    values = entry.values if values is None else values
    known = _keys_of(kind)
    # A key that is misspelt, or whose cell could not be read, is reported as that and not also as missing.
    attempted: AbstractSet[str | None] = entry.refused
    if not values.keys() <= known.keys():
        attempted = {nearest(key, known) for key in values if key not in known} | entry.refused
    problems = []
    for keys in kind.one_of:
        given = [key for key in keys if key in values]
        if len(given) > 1:
            problems.append(entry.problem(given[1], f"{' and '.join(given)} are both given", "Keep one."))
        elif not given and attempted.isdisjoint(keys):
            problems.append(entry.problem(keys[0], "it is missing", f"Give {' or '.join(keys)}."))
    record = None
    try:
        record = kind.model_validate(values, context=_Context(reading))
    except ValidationError as error:
        details = error.errors(include_url=False)
        with_bad_item = {detail["loc"][:-1] for detail in details}  # such a list is not also too short
        for detail in details:
            is_attempted = detail["type"] == "missing" and detail["loc"][0] in attempted
            if not is_attempted and detail["loc"] not in with_bad_item:
                problems.append(_explain(detail, kind, entry))
    if record is not None and not problems and not entry.refused:
        problems = [entry.problem(key, str(fault), fault.cure) for key, fault in record.faults()]
    reading.problems.extend(problems)
    if len(reading.problems) > MOST_PROBLEMS:
        stop = Problem(f"the reading stopped after {MOST_PROBLEMS:,} problems", entry.file, cure="Correct these first.")
        raise InputError.of([stop, *dict.fromkeys(reading.problems)])
    return None if problems or entry.refused else record


def _typed_key(path: tuple[int | str, ...], entry: Entry) -> str:
    """pydantic's path to a value as the user would name it: ("tiers", 0, "height") is "tiers.1.height"."""
    if path[1:2] == (0,) and not isinstance(entry.values.get(str(path[0])), list | tuple):
        path = path[:1] + path[2:]  # one value was typed in place of a list, so it has no number
    return ".".join(str(step + 1) if isinstance(step, int) else step[:60] for step in path)


def _explain(detail: ErrorDetails, kind: type[Record], entry: Entry) -> Problem:
    """One of pydantic's errors as a problem in the user's terms, at the line or cell of its key."""
    path = detail["loc"]
    key = _typed_key(path, entry)
    limits = detail.get("ctx", {})
    match detail["type"]:
        case "missing":
            message, cure = "it is missing", "Add it."
        case "extra_forbidden":
            known = _keys_at(kind, path[:-1])
            guess = nearest(str(path[-1]), known)
            message = "this is not a known key"
            cure = f'Did you mean "{guess}"?' if guess else f"The keys here are {', '.join(known)}."
        case "too_short":
            message, cure = "the list is too short", f"Give at least {limits['min_length']}."
        case "too_long":
            message, cure = "the list is too long", f"Give at most {limits['max_length']}."
        case "tuple_type":
            message, cure = "a list is needed here", "Put its items in square brackets."
        case "model_type" | "dict_type":
            message, cure = "a table is needed here", "Write it as { key = value, ... }."
        case _:
            message, cure = str(limits.get("error", detail["msg"])), getattr(limits.get("error"), "cure", "")
    return entry.problem(key, message, cure)


def _keys_at(kind: type[Record], path: tuple[int | str, ...]) -> list[str]:
    """The keys that are allowed in the table nested at ``path`` in ``kind``, for suggesting one after a misspelling.

    For `Emission` and ("batch",), they are "emitted", "length" and the other fields of `Batch`.
    """
    for step in path:
        pending = [kind.model_fields[step].annotation] if isinstance(step, str) else []
        while pending:
            inner = pending.pop()
            pending.extend(typing.get_args(inner))
            if isinstance(inner, type) and issubclass(inner, Record):
                kind = inner
    return list(kind.model_fields)


def raise_problems(reading: Reading) -> None:
    """Raise an `InputError` with all the problems that the reading has found, if there are any."""
    if reading.problems:
        raise InputError.of(dict.fromkeys(reading.problems))


def valid_records(kind: type[R], entries: list[Entry], reading: Reading) -> list[tuple[Entry, R]]:
    """Each entry that is valid as a ``kind``, such as `Emission`, paired with the checked object that is made from it.

    The problems of the others go to ``reading``.
    """
    return [(entry, record) for entry in entries if (record := validate(kind, entry, reading)) is not None]


def valid_table(kind: type[R], entries: list[Entry], reading: Reading) -> R | None:
    """A table that stands once, like ``[screen]``, checked and made into a ``kind``; None if absent or faulty."""
    return validate(kind, entries[0], reading) if entries else None
