"""What a heading means in one kind of table. `read_heading` is the way in, and each kind brings its `Vocabulary`."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from modelprep.facility.model.units import UnitKind
from modelprep.facility.tables.axes import Axis, read_axis
from modelprep.facility.tables.heading_words import (
    on_one_line,
    spaced,
    split_unit,
    without_brackets,
    without_numbering,
    words,
)
from modelprep.facility.tables.marks import without_marks

REMARK_KEY = "remark"
"""The key of a column that is there for people only."""
STATE_MEANING = 'say what one means under [facility], like headings = { "Hs" = "Release Height (ft)" }'
REMARK = re.compile(r"(?i)(notes?|comments?|remarks?)\b")
"""Matches the start of a heading, or of a row, that is there for people only."""

_JOINED_UNIT = re.compile(r"(?:in ?)?(m|meters?|metres?|ft|feet|deg|degrees)")


def choice(heading: str, meanings: Sequence[str]) -> str:
    """The cure for a heading that has several ``meanings``: it offers them, and shows how to state one."""
    offered = " or ".join(f'"{meaning}"' for meaning in meanings)
    example = (
        f"headings = {{ {json.dumps(heading, ensure_ascii=False)} = {json.dumps(meanings[0], ensure_ascii=False)} }}"
    )
    return f"It may mean {offered}. Head it so, or state your choice under [facility], like {example}."


class Term(NamedTuple):
    """A column that a table may have. ``pattern`` matches its heading's words run together, without the unit."""

    key: str
    pattern: re.Pattern[str]
    kind: UnitKind | None


def term(key: str, pattern: str, kind: UnitKind | None = None) -> Term:
    """A `Term` from the text of its pattern. ``kind`` is that of the column's unit, if it has one."""
    return Term(key, re.compile(pattern), kind)


class StatedHeadings(dict[str, str]):
    """The user's own choices: for some headings as they are typed, the heading that each is to be read as."""

    @cached_property
    def _met(self) -> set[str]:
        return set()

    def meaning(self, heading: str) -> str:
        """The heading that a table's ``heading`` is to be read as; empty if none is stated."""
        said = words(heading)
        found = [typed for typed in self if said in (words(typed), words(without_numbering(typed)))]
        self._met.update(found)
        return self[found[-1]] if found else ""

    def unmet(self) -> list[str]:
        """The headings that no table has had so far."""
        return [typed for typed in self if typed not in self._met]


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The headings that one kind of table may have."""

    terms: Sequence[Term]
    """In order: the first that matches serves."""
    coordinate_key: Callable[[Axis], str] = lambda _: ""
    """Gives the key for the heading of a coordinate, or "" if the table has no use for it."""
    filler: re.Pattern[str] = re.compile(" ")
    """Matches what is dropped from a heading before the terms are tried: the spaces, and any idle words."""
    joined_units: bool = False
    """Whether metres, feet and degrees may also stand anywhere in a heading, as in "ElevFt"."""
    other: Callable[[str], Heading | None] | None = None
    """Reads a heading that no term matches, such as the name of a pollutant or of a source."""
    numbered: Callable[[str], object] | None = None
    """Says whether a cell that looks like a number, such as "24 hr" or "12", may be a heading."""
    remark: re.Pattern[str] | None = None
    """Matches the start of the headings that get `REMARK_KEY`."""
    hint: re.Pattern[str] | None = None
    """If it is given, only rows that have it are tried as headings, which is faster."""
    lone_titles: bool = False
    """Whether a row of one cell at the table's left edge is always a title, and never the top of a heading."""
    stated: StatedHeadings = field(default_factory=StatedHeadings)

    def stating(self, headings: Mapping[str, str]) -> Vocabulary:
        """This vocabulary with the user's own meanings for some ``headings``, as the facility file gives them."""
        stated = headings if isinstance(headings, StatedHeadings) else StatedHeadings(headings)
        return replace(self, stated=stated) if headings else self

    @cached_property
    def kinds(self) -> set[UnitKind]:
        """The kinds of unit that its columns have."""
        return {term.kind for term in self.terms if term.kind}


class Heading(NamedTuple):
    """What one column's heading means. ``key`` is empty if it is not known."""

    text: str
    key: str = ""
    unit: str = ""
    axis: Axis | None = None
    unclear: bool = False
    """Whether its brackets hold something other than a unit of its kind."""
    subject: str = ""
    """What the column is about, where a table has one for each pollutant or source."""
    period: str = ""
    """The averaging period that it names."""
    whole: str = ""
    """Every line of it, with the headings that are merged over it."""


@lru_cache(maxsize=8192)
def read_heading(text: str, vocabulary: Vocabulary) -> Heading:
    """The meaning of one heading: "Stack Height (ft)" has the key of the term that matches, and the unit "ft".

    It is tried as a term with its unit, then as a coordinate, and last as a term with something else in brackets.
    """
    with suppress(UnicodeError):  # UTF-8 that was opened as Windows text and saved again, like "Â°F"
        text = text.encode("cp1252").decode("utf-8")
    text = on_one_line(text)
    if vocabulary.stated and (stated := vocabulary.stated.meaning(text)):
        text = on_one_line(stated)
    if vocabulary.remark and vocabulary.remark.match(text):
        return Heading(text, REMARK_KEY)
    plain = re.sub(r"\(\d\)|\[\d\]", "", text)  # without footnotes like (1)
    for term, said, unit in _readings(plain, vocabulary):
        if term.pattern.fullmatch(_run_together(said, vocabulary.filler)):
            return Heading(text, term.key, unit)
    axis = read_axis(plain, "xy")
    if axis and (key := vocabulary.coordinate_key(axis)):
        return Heading(text, key, axis=axis)
    if (unmarked := without_marks(plain)) != plain and (heading := read_heading(unmarked, vocabulary)).key:
        return heading._replace(text=text)
    if spaced(plain) != plain:
        heading = read_heading(spaced(plain), vocabulary)
        if heading.key and not heading.subject:
            return heading._replace(text=text)
    if vocabulary.other and (other := vocabulary.other(plain)):
        return other._replace(text=text)
    outside = vocabulary.filler.sub("", without_brackets(plain))
    for term in vocabulary.terms:
        if term.pattern.fullmatch(outside):
            return Heading(text, term.key, unclear=term.kind is not None)
    return Heading(text)


@lru_cache(maxsize=4096)
def _run_together(said: str, filler: re.Pattern[str]) -> str:
    """A heading's words without their ``filler``, and without the "yn" that is left of "Y/N"."""
    return filler.sub("", said).removesuffix("yn")


def _readings(heading: str, vocabulary: Vocabulary) -> Iterator[tuple[Term, str, str]]:
    """Yield (term, words, unit) for each column that the vocabulary knows, for the caller to match to the term.

    The heading is split anew for each kind of unit: "Height (ft)" is ("height", "ft") for a length, but ("height ft",
    "") for a rate. Units that are run into a word, as in "ElevFt", are tried last if the vocabulary allows them.
    """
    by_kind = {kind: split_unit(heading, kind) for kind in (None, *vocabulary.kinds)}
    for term in vocabulary.terms:
        said, unit = by_kind[term.kind]
        yield term, said, unit
    if vocabulary.joined_units:
        said = words(heading)
        for joined in _JOINED_UNIT.finditer(said):
            for term in vocabulary.terms:
                yield term, said[: joined.start()] + said[joined.end() :], joined[1]
