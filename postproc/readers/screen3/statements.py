"""A listing as a stream of statements, however its spaces and line breaks were mangled on the way."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from postproc.readers.screen3 import labels

# A number with a point, or the stars or NaN of one that overflowed.
_NUMBER = (
    r"([-+]?(?:\d{1,12}\.\d{0,12}|\.\d{1,12})(?:E[-+]?\d{1,3})?(?![\d.,]|E[-+\d])|\*{4,16}|NAN|[-+]?INF(?:INITY)?)"
)
# Columns may touch, so a field is known by its decimals: "200.", "3.2", "84.61".
_WHOLE, _TENTHS, _HUNDREDTHS = (rf"(-?(?=\.?\d)\d{{0,7}}\.\d{{{n}}}|\*{{4,7}}|NAN)" for n in range(3))
_START = r"(?<!\S)(\d{1,7}\.)"
_ROWS = {
    # "200. 4.327 1 3.0 3.2 960.0 84.61 51.46 31.77 NO"; an area has a direction after the plume height
    "row": rf"{_START} {_NUMBER} (\d) {_TENTHS} {_TENTHS} {_TENTHS} {_HUNDREDTHS} "
    rf"(?:{_HUNDREDTHS} {_HUNDREDTHS}(?: (NO|HS|SS|NA)\b(?! CONV| SHORE))?|{_WHOLE})(?![\d.])",
    # "60. 800. 8.899 5.545 105.1 8.899 25.9 4 15.0 17.8"
    "complex row": rf"{_START} {_WHOLE} {_NUMBER} {_NUMBER} {_TENTHS} {_NUMBER} {_TENTHS} (\d) {_TENTHS} {_TENTHS}",
    # A terrain height with its first and last distance: "10. 100. 5000." or "10. 250. --"
    "range": rf"{_START} {_WHOLE} (?:{_WHOLE}(?!\d)|--)",
    "stamp": r"(\d\d/\d\d/\d\d) (\d\d:\d\d:\d\d)(?= \*\*\* ?SCREEN| ?$)",
    "banner": r"SCREEN[-23]? ?MODEL ?RUN",
    "version": r"VERSION ?DATED ?(\d{5})",
    "stability": r"STABILITY ?CLASS ?(\d) ?ONLY",
    "cavity case": r"(?<!\S)([1-4])\) ?(?:SHORTER|LONGER) ?SIDE",
}
_PHRASES = {
    "SIMPLE TERRAIN INPUTS": "simple inputs",
    "COMPLEX TERRAIN INPUTS": "complex inputs",
    "SCREEN AUTOMATED DISTANCES": "automated",
    "SCREEN DISCRETE DISTANCES": "discrete",
    "TERRAIN HEIGHT OF # M ABOVE": "terrain",
    "CONCENTRATION AT OR BEYOND # M": "peak",
    "ITERATION STOPPED AT 50 - MAX NOT FOUND": "no peak",
    "SUMMARY OF TERRAIN HEIGHTS": "ranges",
    "CAVITY CALCULATION - 1": "cavities",
    "INVERSION BREAK-UP FUMIGATION CALC": "inversion_fumigation",
    "SHORELINE FUMIGATION CALC.": "shoreline_fumigation",
    "DISTANCE TO SHORELINE OF # M": "no shoreline",
    "SUMMARY OF SCREEN MODEL RESULTS": "summary",
    "REMEMBER TO INCLUDE BACKGROUND CONCENTRATIONS": "end",
}
# The rest of the sentences that the phrases stand in, so that a wrapped piece of one is not taken for a page header.
_OTHER_WORDS = """
    NO HS SS NA NAN INF INFINITY VERSION DATED RUN THE NON REGULATORY BUT CONSERVATIVE WAS SELECTED ENTERED MAXIMUM HR
    BASE USED FOLLOWING ONLY CLASS STABILITY MADE
"""
_DASHES = {ord(dash): "-" for dash in "\u2010\u2011\u2012\u2013\u2212\u00ad"}
_TYPOGRAPHY = str.maketrans({**_DASHES, 0x2014: "--", 0x2217: "*", 0x200B: "", 0xFEFF: ""})
_RULE_BEFORE_ROW = re.compile(r"--(?=\d+\.)")  # a row that ran on to the dashes above it: no distance is negative
_DECIMAL = re.compile(r"\d[.,]\d|\d\.(?!\S)")
_LEGEND = re.compile(r"DWASH|\( ?DIST ?=|CONC ?= ?0\.0 ?\)")
_WORD = re.compile(r"[A-Z]{2,}")
# "12", "- 12 -", "(B-12)", "3/40"
_PAGE_NUMBER = re.compile(r"[-\[( ]*(?:[A-Z]{1,2} ?- ?)?\d{1,4}(?: ?[-/] ?\d{1,4})?[-\]) ]*")


@dataclass(frozen=True)
class Statement:
    """``kind`` says what was printed, ``name`` which label it had, and ``fields`` are its numbers as spelled."""

    kind: str
    name: str
    fields: tuple[str, ...]
    text: str
    line: int


class _Rule(NamedTuple):
    """One thing that SCREEN3 may print: its kind, its label, and how many numbers it has."""

    kind: str
    name: str
    field_count: int


@dataclass(frozen=True)
class _Grammar:
    """All that SCREEN3 may print."""

    pattern: re.Pattern[str]  # matches any one statement
    by_group: dict[int, _Rule]  # by the number of the pattern's group that closes the rule
    words: frozenset[str]


@cache
def _grammar() -> _Grammar:
    """Return one pattern that matches any row or labelled phrase of a listing, so that one pass finds them all."""
    phrases = [(kind, phrase) for phrase, kind in _PHRASES.items()]
    for kind, table in (
        ("remark", labels.REMARKS),
        ("input", labels.INPUTS),
        ("result", labels.RESULTS),
        ("summary row", labels.SUMMARY),
        ("setting", labels.SETTINGS),
    ):
        phrases += [(kind, phrase) for phrase in table]
    rules = [(kind, kind, pattern) for kind, pattern in _ROWS.items()]
    rules += [(kind, phrase, _loosely(phrase)) for kind, phrase in phrases]
    by_group, group = {}, 0
    for kind, name, pattern in rules:
        fields = re.compile(pattern).groups
        group += fields + 1
        by_group[group] = _Rule(kind, name, fields)
    # An empty group closes each rule, so that `lastindex` names the rule that matched.
    joined = "|".join(f"{pattern}()" for _, _, pattern in rules)
    words = _WORD.findall(" ".join(phrase for _, phrase in phrases) + _OTHER_WORDS)
    return _Grammar(re.compile(rf"(?<![A-Z0-9])(?=[A-Z0-9(])(?:{joined})"), by_group, frozenset(words))


def _loosely(phrase: str) -> str:
    """Return a regular expression for the phrase, with or without a space between any two of its words and signs.

    A ``#`` captures a number: ``STACK HT (M) = #`` also matches ``STACK HT(M)=30.0``.
    """
    return " ?".join(_NUMBER if part == "#" else re.escape(part) for part in re.findall(r"\w+|\S", phrase))


def tidy(line: str) -> str:
    """A line with single spaces and plain dashes."""
    return " ".join(_RULE_BEFORE_ROW.sub(r"\g<0> ", line.translate(_TYPOGRAPHY)).split())


def is_page_number(line: str) -> bool:
    """Return whether a line holds only a page number, such as ``- 12 -`` or ``B-12``."""
    return bool(_PAGE_NUMBER.fullmatch(line.upper()))


def statements(lines: list[str]) -> Iterator[Statement]:
    """Yield each heading, labelled value and table row of SCREEN3's in lines that have single spaces.

    Figures that fit none of those come with the kind ``unreadable``.

    The lines are joined into one text first, since pasting may have wrapped a statement anywhere.
    """
    grammar = _grammar()
    kept = [(number, line) for number, line in enumerate(map(str.upper, lines), 1) if _is_output(line, grammar)]
    starts, position = [], 0
    for _, line in kept:
        starts.append(position)
        position += len(line) + 1
    text = " ".join(line for _, line in kept)

    def unreadable(start: int, end: int) -> Iterator[Statement]:
        """Yield, line by line, any figures or ``=`` in ``text[start:end]``, which no statement matched."""
        for index in range(max(0, bisect_right(starts, start) - 1), bisect_right(starts, end)):
            line_number, line = kept[index]
            rest = text[max(start, starts[index]) : min(end, starts[index] + len(line))]
            if len(_DECIMAL.findall(rest)) > 1 or ("=" in rest and not _LEGEND.search(rest)):
                yield Statement("unreadable", "", (), rest.strip(), line_number)

    position = 0
    for match in grammar.pattern.finditer(text):
        yield from unreadable(position, match.start())
        last = match.lastindex or 0
        kind, name, count = grammar.by_group[last]
        fields = tuple(match[group] or "" for group in range(last - count, last))
        line_number, _ = kept[bisect_right(starts, match.start()) - 1]
        yield Statement(kind, name, fields, match[0], line_number)
        position = match.end()
    yield from unreadable(position, len(text))


def _is_output(line: str, grammar: _Grammar) -> bool:
    """Return whether a line is SCREEN3's, and no header or page number of the document that it was pasted into.

    It is if it has an equals sign, only SCREEN3's own words, over three decimal numbers, or a known statement.
    """
    if not line or is_page_number(line):
        return False
    if "=" in line or grammar.words.issuperset(_WORD.findall(line)):
        return True
    return len(_DECIMAL.findall(line)) > 3 or bool(grammar.pattern.search(line)) or "ANEMOMETER" in line
