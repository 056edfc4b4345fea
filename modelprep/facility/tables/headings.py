"""The one parser of column headings as people type them: their words, their unit, and what they say of coordinates.

`read_heading` is the way in. The form and the table of receptors each give it their own `Vocabulary`.
"""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from modelprep.facility.gis.projection import Labelled
from modelprep.facility.model import units
from modelprep.facility.model.units import BadValueError, UnitKind
from modelprep.facility.tables.marks import without_marks

REMARK_KEY = "remark"
"""The key of a column that is there for people only."""
STATE_MEANING = 'say what one means under [facility], like headings = { "Hs" = "Release Height (ft)" }'
REMARK = re.compile(r"(?i)(notes?|comments?|remarks?)\b")
"""Matches the start of a heading, or of a row, that is there for people only."""
FOOT_KIND = re.compile(r"(?i)\b(us|survey|international|intl)\b\.?|(?<=ft)us\b")
"""Matches the words that say which foot is meant, as in "US survey ft" and "ftUS"."""

_JOINED_UNIT = re.compile(r"(?:in ?)?(m|meters?|metres?|ft|feet|deg|degrees)")
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
# The full-width brackets of East Asian keyboards.
_WIDE = {0xFF08: "(", 0xFF09: ")"}
# A footnote's mark: after a bracket, raised after a word (but not the ² of "feet²"), or at the end.
_FOOTNOTE = re.compile(
    r"(?<=[)\]?#])\s*[¹²³⁰-⁹*†‡ᵃ-ᵉᶜᶠ,]+|(?<=[A-Za-z]{4})(?<!feet)[¹²³⁰-⁹]+|(?<=\w)[ᵃ-ᵉᶜᶠ]+|[*†‡]+$|(?<=ID)[¹²³⁰-⁹]+"
)
# How a form numbers its headings: "6. ", "(A) " or "b) ".
_NUMBERING = re.compile(r"^(?:\d\d?[a-z]?[.)]|\([A-H]\)|[A-Ha-h]\))\s+(?=[A-Z])")
# In the output of `words`: the heading of a column of codes or dates, or of molecular weights.
_REFERENCE = re.compile(r"(.* )?(ids?|codes?|scc|naics|fips|date|mw|mol(ecular)? (wt|weight))")
# In the output of `words`: "zone 17", "utm 17n" or "z17". Group 1 is the number.
ZONE = re.compile(r"\b(?:zone|utm|z) ?(\d\d?) ?[a-z]?\b")
# In the output of `words`: NAD27, NAD83 or WGS 84, however spelt. Group 1 is "27", "83" or None.
DATUM = re.compile(r"\b(?:(?:nad|north american(?: datum)?(?: of)?) ?(?:19)?(27|83)|wgs ?(?:19)?84)\b")
# For each word that names an axis: the axis, and whether it is in degrees.
_AXES = {
    **dict.fromkeys(("x", "e", "east", "easting", "eastings", "utme", "utmx", "xcoord", "xutm", "me"), ("x", False)),
    **dict.fromkeys(("y", "n", "north", "northing", "northings", "utmn", "utmy", "ycoord", "yutm", "mn"), ("y", False)),
    "xs": ("x", False),  # AERMOD's own names
    "ys": ("y", False),
    **dict.fromkeys(("lon", "long", "lng", "longitude"), ("x", True)),
    **dict.fromkeys(("lat", "latitude"), ("y", True)),
}
# Words that may stand in the heading of a coordinate, and add nothing to its meaning.
_COORDINATE_WORDS = re.compile(
    r"\b(deg min sec|dd mm ss|utm|coordinates?|coords?|location|position|projection|datum|state plane|spcs|decimal|dec|"
    r"degrees|deg|dd|dms|gps|"
    r"geographic|d m s|grid|of|the|in|source|stack|emission|point|pt|receptor)\b"
)


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Text as small letters and digits with single spaces: ``"Release_Height – AGL"`` is ``"release height agl"``."""
    text = unicodedata.normalize("NFKC", text[:300]).casefold().replace("σ", "sigma ").replace("#", " no ")
    return " ".join(re.findall(r"[^\W_]+", text))


def spaced(text: str) -> str:
    """A database's heading with spaces between its words: "StackHeightUOM" is "Stack Height UOM"."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)


def without_numbering(text: str) -> str:
    """One cell of a heading without the number or letter that a form gives it: "(C) Name" is "Name"."""
    return _NUMBERING.sub("", text)


def heads_references(text: str) -> bool:
    """Whether a heading is that of figures which measure no emission and no limit, like "SCC" or "Species ID"."""
    return _REFERENCE.fullmatch(words(spaced(text))) is not None


@lru_cache(maxsize=32768)
def split_unit(heading: str, kind: UnitKind | None) -> tuple[str, str]:
    """A heading's words and its unit of ``kind``: "Stack Height (ft AGL)" gives ("stack height agl", "ft").

    The unit stands in brackets or at the end. It is empty if none is found.
    """
    heading = _FOOTNOTE.sub("", _tidied(heading))
    if kind is None:
        return words(heading), ""
    return _unit_in_brackets(heading, kind) or _unit_at_end(heading, kind) or (words(heading), "")


def _tidied(heading: str) -> str:
    """A heading on one line, with single spaces and ordinary brackets."""
    return " ".join(heading[:300].translate(_WIDE).split())


def _unit_in_brackets(heading: str, kind: UnitKind) -> tuple[str, str] | None:
    """A heading's other words and the unit in the last of its brackets that holds one; None if none does."""
    for bracket in reversed(list(_BRACKETS.finditer(heading))):
        inside = bracket[1]
        phrases = re.split(r"[,;]|\b(?:AGL|agl|MSL|msl|above|in(?= \w))\b", inside)
        for part in (inside, *phrases, *inside.split()):
            if unit := known_unit(part, kind):
                rest = inside.replace(part, " ", 1)
                return words(f"{heading[: bracket.start()]} {rest} {heading[bracket.end() :]}"), unit
    return None


def _unit_at_end(heading: str, kind: UnitKind) -> tuple[str, str] | None:
    """A heading's other words and the unit that its last words spell, as in "rate_lb_hr"; None if they spell none.

    "AGL" or "MSL" may follow the unit. It stays among the words, since it tells a height from an elevation.
    """
    level = ""
    if ending := re.search(r"(?i)[\s_]+(AGL|MSL)$", heading):
        heading = heading[: ending.start()]
        level = ending[1]
    tokens = re.split(r"[\s_,]+", heading.strip(" :"))
    for count in (3, 2, 1):
        for joint in (" ", "/"):
            if len(tokens) > count and (unit := known_unit(joint.join(tokens[-count:]), kind)):
                return words(" ".join([*tokens[:-count], level])), unit
    return None


def without_brackets(heading: str) -> str:
    """The words of a heading that stand outside its brackets."""
    return words(_BRACKETS.sub(" ", _FOOTNOTE.sub("", heading[:300])))


@lru_cache(maxsize=8192)
def known_unit(text: str, kind: UnitKind) -> str:
    """The unit of ``kind`` that a text spells, as the units tables spell it; empty if it spells none."""
    spelled = units.spelling(text.strip())
    if text.strip() != "of":  # people type "oF" for °F, but "of" is a word
        spelled = {"of": "degf", "oc": "degc", "0f": "degf"}.get(spelled, spelled)
    return spelled if spelled in kind.factors else ""


def units_named(texts: Iterable[str], kind: UnitKind) -> list[str]:
    """The different units of ``kind`` that some titles or notes name, as "All rates are in lb/hr." does."""
    named: dict[float, str] = {}
    for text in texts:
        tokens = re.split(r"[\s_,;:()\[\]]+", text[:300])
        for count in (1, 2, 3):
            for start in range(len(tokens) - count + 1):
                phrase = " ".join(tokens[start : start + count])
                is_word = phrase.casefold() in ("in", "in.") or (len(phrase) == 1 and f"({phrase})" not in text)
                if not is_word and (unit := known_unit(without_marks(phrase), kind)):
                    named.setdefault(units.to_si(f"1 {unit}", kind), unit)
    return list(named.values())


def choice(heading: str, meanings: Sequence[str]) -> str:
    """The cure for a heading that has several ``meanings``: it offers them, and shows how to state one."""
    offered = " or ".join(f'"{meaning}"' for meaning in meanings)
    example = (
        f"headings = {{ {json.dumps(heading, ensure_ascii=False)} = {json.dumps(meanings[0], ensure_ascii=False)} }}"
    )
    return f"It may mean {offered}. Head it so, or state your choice under [facility], like {example}."


def any_unit(*kinds: UnitKind) -> UnitKind:
    """A kind that has the units of several, for a column that may be in ppb or in µg/m³. It is not for converting."""
    factors = {unit: factor for kind in kinds for unit, factor in kind.factors.items()}
    return UnitKind(kinds[0].name, kinds[0].example, factors)


def length_unit(text: str) -> float | None:
    """The metres in the unit that a text names, like "US survey feet"; None if it names none."""
    return units.LENGTH.factors.get(known_unit(FOOT_KIND.sub("", text[:60]), units.LENGTH))


def named_zone(said: str) -> int | None:
    """The UTM zone that a text in small letters names, as "easting zone 17" does; None if it names none."""
    zone = ZONE.search(said)
    return int(zone[1]) if zone else None


def names_nad27(said: str) -> bool | None:
    """Whether the datum that a text in small letters names is NAD27; None if it names no datum."""
    datum = DATUM.search(said)
    return datum[1] == "27" if datum else None


class Axis(NamedTuple):
    """What the heading of a column of coordinates says. ``rest`` holds its other words, such as "start"."""

    name: str
    degrees: bool
    unit_m: float | None
    utm: bool
    zone: int | None
    nad27: bool | None
    rest: str
    west: bool = False
    """Whether it is a longitude that counts to the west, as under "Longitude (°W)"."""

    @classmethod
    def bare(cls, name: str, *, degrees: bool = False) -> Axis:
        """An axis with no heading to say more of it."""
        return cls(name, degrees, None, False, None, None, "")

    def label(self, other: Axis, x: float = 0.0, y: float = 0.0) -> Labelled:
        """The point (x, y) with the unit, zone and datum that this heading and the ``other`` axis's give together."""
        if disagree(self.unit_m, other.unit_m) or disagree(self.zone, other.zone):
            raise BadValueError(
                "the easting and the northing are headed with different units or zones", "Make them agree."
            )
        nad27 = other.nad27 if self.nad27 is None else self.nad27
        return Labelled(x, y, self.unit_m or other.unit_m, self.utm or other.utm, self.zone or other.zone, nad27)


def disagree(first: object, second: object) -> bool:
    """Whether two values are both stated, and differ. None stands for one that is not stated."""
    return first is not None and second is not None and first != second


@lru_cache(maxsize=4096)
def read_axis(heading: str, assumed: str = "") -> Axis | None:
    """What a heading such as "UTM Easting, zone 17 (m)" says of a coordinate; None if it names no one axis.

    ``assumed`` is the axis's name for a heading like "UTM Coordinates (m)", which names neither or both.
    """
    said, unit = split_unit(FOOT_KIND.sub(" ", heading), units.LENGTH)
    if re.search(r"\by n\b", said):  # "Y/N" asks a question
        return None
    utm = "utm" in said
    text = DATUM.sub(" ", ZONE.sub(" ", said))
    text = re.sub(r"\b(point|utm|lat|long?)(x|y|dd|deg|east|north|easting|northing)\b", r"\1 \2", text)
    text = re.sub(r"\b([xy])(\d\d?)\b", r"\1 \2", text)  # "x1" is the x of point 1
    text = re.sub(r"\b(south|north) (east|west)\b", r"\1\2", text)  # "south east" is a corner, and no easting
    tokens = _COORDINATE_WORDS.sub(" ", text).split()
    axes = [_AXES[token] for token in tokens if token in _AXES]
    names = {name for name, _ in axes}
    if len(names) == 1:
        name = names.pop()
        degrees = any(in_degrees for _, in_degrees in axes)
    elif assumed and {("x", True), ("y", True)} <= set(axes):
        name, degrees = "yx" if axes[0][0] == "y" else "xy", True
    elif assumed and (utm or "coord" in text):
        name, degrees = assumed, False
    else:
        return None
    west = degrees and name == "x" and not {"w", "west"}.isdisjoint(tokens)
    rest = " ".join(token for token in tokens if token not in _AXES and not (west and token in ("w", "west")))
    unit_m = units.LENGTH.factors[unit] if unit else None
    return Axis(name, degrees, unit_m, utm, named_zone(said), names_nad27(said), rest, west)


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
    text = _tidied(text)
    if vocabulary.stated and (stated := vocabulary.stated.meaning(text)):
        text = _tidied(stated)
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
