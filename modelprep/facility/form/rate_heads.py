"""The heading of a column of rates, which may name a pollutant or a source, an averaging period and a unit."""

from __future__ import annotations

import re

from modelprep.facility.form.names import SourceNames
from modelprep.facility.form.unread import is_pollutant
from modelprep.facility.model import units
from modelprep.facility.tables.heading_words import known_unit, with_slash
from modelprep.facility.tables.headings import Heading
from modelprep.facility.tables.marks import without_marks
from modelprep.facility.tables.table import TOTAL

USUAL_RATE = "usual_rate"
"""The key of a column of actual or average rates, which are not the highest that a source may emit."""

_UNIT = re.compile(
    r"(?i)(?<![a-z/µ])(?:(lbs?|lbm|pounds?|#|g|grams?|kg|mg|tons?|tonnes?)\.?(?: ?/ ?|[ _-]per[ _-]|[ _-])?"
    r"(hours?|hrs?|h|seconds?|sec|s|min|days?|d|years?|yr|y|weeks?|wk)|(tpy|tpd|pph))(?![a-z\d/·*]|-[mf]| per )\.?"
)
_GPS = re.compile(r"(?i)(.*[^ _,(])[ _,(]+gps\)?")  # grams per second, but only behind a pollutant
_PERIODS = {
    "15-min": r"15[- ]?min(ute)?s?",
    "1-hr": r"1[- ]?(hour|hr|h)",
    "3-hr": r"3[- ]?(hour|hr|h)s?",
    "8-hr": r"8[- ]?(hour|hr|h)s?",
    "24-hr": r"24[- ]?(hour|hr|h)s?|daily",
    "month": r"monthly",
    "annual": r"annual(ized)?|yearly|long[- ]?term",
}
_PERIOD_WORDS = {period: re.compile(rf"(?i)(?<![\w.])({pattern})\b") for period, pattern in _PERIODS.items()}
_RATE_WORDS = re.compile(
    r"(?i)\b(emissions?|emiss|emis|emitted|rates?|er|qs?|pte|potential([- ]to[- ]emit)?|max(imum)?|peak|hourly|"
    r"short[- ]?term|worst[- ]case|modell?ed|proposed|requested|allowable|permit(ted)?( limit)?|(un)?controlled|"
    r"(after|with|post)[- ]controls?|mass|amount|amt|value|quantity|qty|estimated|calculated|projected|"
    r"(pt|vl)emis|em(is)?rate)\b\.?"
)
_IDLE_WORDS = re.compile(
    r"(?i)\b(of|for|from|by|in|at|per|air|toxics?|pollutants?|contaminants?|sources?|stacks?|[ht]aps?)\b(?!-)"
)
_USUAL = re.compile(r"(?i)\b(actual|average|avg|mean|typical|normal)\b\.?")
# What shows that a heading is of something else than a plain rate: a share, a concentration or a multiplier.
_OTHER_MEASURE = re.compile(
    r"(?i)^#|%|/|\bpp[mb]|(?<![\w.])(x ?)?1[0,]+(?![\d,]*-)|\de-\d|\b(tons?|lbs?|kg|g|mg|factor|ef)\b"
)
_PARTICLES = re.compile(r"(?i)(pm|tsp)[ -]?(10|2\.5)?( ?/ ?(pm)?[ -]?(10|2\.5))+")
CAS = re.compile(r"(?i)(?:\bcas\b\W*(?:no\W*)?)?\b(\d{2,7}-\d\d-\d)\b")


def split_rate_unit(text: str) -> tuple[str, str]:
    """A text without its unit of rate, and that unit: "Toluene_lb_hr" gives ("Toluene", "lb/hr").

    The unit is empty if there is none, or several, or if a number stands before it, as in "20,000 lb/hr of steam".
    """
    if (in_grams := _GPS.fullmatch(text[:300])) and is_pollutant(in_grams[1].replace("_", " ")):
        return in_grams[1], "g/s"
    text = with_slash(text)
    found = list(_UNIT.finditer(text[:300]))
    if len(found) != 1 or re.search(r"(?<![\w.-])[\d,.]+ ?$", text[: found[0].start()]):
        return text, ""
    unit = known_unit(found[0][3] or f"{found[0][1]}/{found[0][2]}", units.RATE)
    return (f"{text[: found[0].start()]} {text[found[0].end() :]}", unit) if unit else (text, "")


def split_period(text: str) -> tuple[str, str]:
    """A text without its averaging period, and that period; empty if it names none, or several."""
    named = [period for period, pattern in _PERIOD_WORDS.items() if pattern.search(text)]
    return (_PERIOD_WORDS[named[0]].sub(" ", text), named[0]) if len(named) == 1 else (text, "")


def _tidied(text: str) -> str:
    """What is left of a heading, without empty brackets, loose punctuation and footnote marks."""
    text = re.sub(r"[(\[][\s,;]*[)\]]", " ", text)
    text = " ".join(without_marks(part) for part in text.split() if part.strip("*†-–—,"))
    return without_marks(text.strip(" ,:;-–—"))


def pollutants_in(subject: str) -> list[str]:
    """The pollutants that a column is for: one, or each of a heading like "PM10/PM2.5"."""
    if _PARTICLES.fullmatch(subject):
        return [f"PM{size}" for size in ("10", "2.5") if size in subject]
    return [subject]


def read_rate_heading(text: str, names: SourceNames, *, any_name: bool = False) -> Heading | None:
    """The meaning of a heading like "PTE (lb/hr)", "Toluene, 24-hr (g/s)" or "S1"; None if it is no rate's.

    Its ``subject`` is a source's ID, perhaps with words after it, a known pollutant or a word for a total. With
    ``any_name`` it may be any other words too, and a unit alone is a rate.
    """
    rest, unit = split_rate_unit(text)
    if source := names.find(rest):
        return Heading(text, "rate", unit, subject=source)
    rest, period = split_period(rest.replace("_", " "))
    rest, usual_words = _USUAL.subn(" ", rest)
    rest, rate_words = _RATE_WORDS.subn(" ", rest)
    key = USUAL_RATE if usual_words and (not period or "actual" in text.casefold()) else "rate"
    if TOTAL.fullmatch(_tidied(rest)):
        return Heading(text, key, unit, subject="Total", period=period)
    subject = _tidied(_IDLE_WORDS.sub(" ", rest))
    if not subject:
        is_rate = period or rate_words or (unit and (any_name or usual_words))
        return Heading(text, key, unit, period=period) if is_rate else None
    if source := names.find(_tidied(rest)) or names.find(subject):
        return Heading(text, key, unit, subject=source, period=period)
    name = _tidied(CAS.sub(" ", subject))
    is_named = any_name or (unit and names.labelled(name)[0]) or is_pollutant(name)
    if not _PARTICLES.fullmatch(name) and (_OTHER_MEASURE.search(name) or not is_named):
        return None
    return Heading(text, key, unit, subject=subject, period=period)
