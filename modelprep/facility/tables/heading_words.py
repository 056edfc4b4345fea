"""The words of a heading as people type it, and the unit that stands among them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from modelprep.facility.model import units
from modelprep.facility.model.units import UnitKind
from modelprep.facility.tables.marks import without_marks

FOOT_KIND = re.compile(r"(?i)\b(us|survey|international|intl)\b\.?|(?<=ft)us\b")
"""Matches the words that say which foot is meant, as in "US survey ft" and "ftUS"."""
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
# The full-width brackets of East Asian keyboards.
_WIDE = {0xFF08: "(", 0xFF09: ")"}
# A footnote's mark: after a bracket, raised after a word (but not the ² of "feet²"), or at the end.
_FOOTNOTE = re.compile(
    r"(?<=[)\]?#])\s*[¹²³⁰-⁹*†‡ᵃ-ᵉᶜᶠ,]+|(?<=[A-Za-z]{4})(?<!feet)[¹²³⁰-⁹]+|(?<=[\w.])[ᵃ-ᵉᶜᶠ]+|[*†‡]+$|"
    r"(?:(?<=ID)|(?<=[A-Za-z]\.)(?<!ft\.)(?<!in\.))[¹²³⁰-⁹]+"
)
_PER_TIME = re.compile(r"(?<=\w)[ ·.](s|sec|min|h|hr|d|yr)\^?(?:[-−–]1|⁻¹)(?=[)\]]?$)")
# Units as they are typed where a raised circle or a slash is not to be had, as in a database's "vel_ms".
_SHORTHAND = {"of": "degf", "oc": "degc", "0f": "degf", "mps": "m/s"} | {
    unit.replace("/", ""): unit
    for unit in ("m/s", "m/sec", "ft/s", "ft/sec", "ft/min", "m3/s", "m3/min", "m3/h", "m3/hr")
}
# How a form numbers its headings: "6. ", "(A) " or "b) ".
_NUMBERING = re.compile(r"^(?:\d\d?[a-z]?[.)]|\([A-H]\)|[A-Ha-h]\))\s+(?=[A-Z])")
# In the output of `words`: the heading of a column of codes or dates, or of molecular weights.
_REFERENCE = re.compile(r"(.* )?(ids?|codes?|scc|naics|fips|date|mol(ecular)? (wt|weight))|(spec(ies)? )?mw")


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Text as small letters and digits with single spaces: ``"Release_Height – AGL"`` is ``"release height agl"``."""
    text = unicodedata.normalize("NFKC", text[:300]).casefold().replace("σ", "sigma ").replace("#", " no ")
    return " ".join(re.findall(r"[^\W_]+", text))


def spaced(text: str) -> str:
    """A database's heading with spaces between its words: "StackHeightUOM" is "Stack Height UOM"."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=[A-Z][a-z])(?=[A-Z][a-z])", " ", text)


def with_slash(text: str) -> str:
    """A text that ends in a unit like "m s-1" or "(g·s⁻¹)", with that unit as "m/s" or "(g/s)"."""
    return _PER_TIME.sub(r"/\1", text)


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
    heading = _FOOTNOTE.sub("", on_one_line(heading))
    if kind is None:
        return words(heading), ""
    return _unit_in_brackets(heading, kind) or _unit_at_end(heading, kind) or (words(heading), "")


def on_one_line(heading: str) -> str:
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
    spelled = units.spelling(with_slash(text.strip()))
    if text.strip() != "of":  # people type "oF" for °F, but "of" is a word
        spelled = _SHORTHAND.get(spelled, spelled)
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


def any_unit(*kinds: UnitKind) -> UnitKind:
    """A kind that has the units of several, for a column that may be in ppb or in µg/m³. It is not for converting."""
    factors = {unit: factor for kind in kinds for unit, factor in kind.factors.items()}
    return UnitKind(kinds[0].name, kinds[0].example, factors)


def length_unit(text: str) -> float | None:
    """The metres in the unit that a text names, like "US survey feet"; None if it names none."""
    return units.LENGTH.factors.get(known_unit(FOOT_KIND.sub("", text[:60]), units.LENGTH))
