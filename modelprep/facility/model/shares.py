"""A constituent's share of a mixture's weight, as a safety data sheet words it."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from modelprep.facility.model.units import BadValueError

PERCENT, FRACTION, PPM = 0.01, 1.0, 1e-6

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_N = r"(\d+\.?\d*(?:e[-+]?\d{1,2})?|\.\d+)"
_BELOW = r"(?:<=?|=<|≤|⩽|lessthan|upto|below|max(?:imum|\.)?)"
_ABOVE = r"(?:>=?|=>|≥|⩾|(?:more|greater)than|min(?:imum|\.)?)"
_UNSTATED = re.compile(
    r"balance|\bbal\b\.?|remainder|\brest\b|q\.?s\.?|trade ?secret|proprietary|confidential|withheld|\bcbi\b|\bts\b|"
    r"unknown|not (?:disclosed|available)|\btraces?\b"
)
_UNITS = {PERCENT: r"%|per ?cent|pct", PPM: r"ppmw?|mg/kg"}
_IDLE = re.compile(r"by (?:weight|mass|wt)|weight|w/w|wt\.?|approx(?:imately|\.)?|about|ca\.|[~≈*†'()\[\]\s]")
_WHOLE_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?([-/.])\d\d?\1\d{4}|\d\d?/\d\d?/\d\d")
_CURE = 'Write a share of the weight, like "25%", "10 - 30%", "<5%", "balance" or "trade secret".'
_AS_TEXT = "Format the column as Text, and type the range again."


class TypedShare(NamedTuple):
    """The two ends of a share as they were typed. A ``high`` of None is whatever the other constituents leave."""

    text: str
    low: float
    high: float | None
    scale: float | None = None
    """What turns the ends into fractions, such as 0.01 for "25%"; None if the text has no unit."""
    was_date: bool = False


def read_share(value: object) -> TypedShare:
    """The range that a typed share stands for: "≥10 - <25%" is 10 to 25, "<5" is 0 to 5, and "balance" has no top."""
    typed = " ".join(str(value)[:100].split())
    text = re.sub(r"[\u2010-\u2015−]", "-", unicodedata.normalize("NFKC", typed).casefold())
    if dated := _range_of_date(text):
        return TypedShare(typed, *dated, PERCENT, was_date=True)
    scales = [scale for scale, pattern in _UNITS.items() if re.search(pattern, text)]
    if len(scales) > 1 or re.search(r"\d \d", text):
        raise BadValueError(f'"{typed}" is not one share', _CURE)
    if scales == [PPM] and re.search(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?!\d)", text):
        raise BadValueError(f'"{typed}" may hold a decimal mark or a thousands separator', "Write it with neither.")
    figures = _IDLE.sub("", re.sub("|".join(_UNITS.values()), "", _UNSTATED.sub("", text))).replace(",", ".")
    if _UNSTATED.search(text) and not re.search(r"\d", figures):
        return TypedShare(typed, 0.0, None, PERCENT)
    if (ends := _ends(figures)) is None:
        raise BadValueError(f'"{typed}" is not a share of the weight', _CURE)
    return TypedShare(typed, *ends, scales[0] if scales else None)


def _ends(figures: str) -> tuple[float, float | None] | None:
    """The low and high end of a share that has lost its spaces and unit; None if it is no share."""
    if exact := re.fullmatch(f"=?{_N}", figures):
        return float(exact[1]), float(exact[1])
    if span := re.fullmatch(f"{_ABOVE}?{_N}(?:(?:-{{1,2}}|to|and|&){_BELOW}?|{_BELOW}(?:[xc]{_BELOW})?){_N}", figures):
        low, high = sorted((float(span[1]), float(span[2])))
        return low, high
    if below := re.fullmatch(rf"{_BELOW}{_N}|{_N}(?:max(?:imum|\.)?|orless)", figures):
        return 0.0, float(below[1] or below[2])
    if above := re.fullmatch(rf"{_ABOVE}{_N}|{_N}(?:min(?:imum|\.)?|ormore|\+)", figures):
        return float(above[1] or above[2]), None
    if around := re.fullmatch(rf"{_N}(?:±|\+/?-){_N}", figures):
        middle, half = float(around[1]), float(around[2])
        return max(middle - half, 0.0), middle + half
    return None


def _range_of_date(text: str) -> tuple[float, float] | None:
    """The range that Excel has turned into this date: "30-Oct" was 10-30, and "Oct-40" 10-40. None if it is no date.

    Excel reads two numbers as a day and a month of this year, or failing that as a month and a year. So the first of
    October 2025 may have been 1-10 or 10-25, and is refused.
    """
    parts = re.split(r"[-/. ]+", re.sub(r"[ t]0?0:00(:00)?$", "", text))
    named = [part for part in parts if part.isalpha() and part[:3] in _MONTHS]
    if not all(part.isascii() and (part.isdigit() or part in named) for part in parts):
        return None
    numbers = [_MONTHS.index(part[:3]) + 1 if part in named else int(part) for part in parts]
    if len(parts) == 2 and named:
        low, high = sorted(number % 100 for number in numbers)
        return low, high
    if len(parts) != 3 or not (named or _WHOLE_DATE.match(text)):
        return None
    year = numbers.pop(0 if len(parts[0]) == 4 else 2) % 100
    low, high = sorted(numbers)
    is_first_of_a_month = low == 1 and high <= 12 and not (len(parts[0]) == 4 and numbers[1] != 1)
    if not is_first_of_a_month:
        return low, high
    if year >= 30:
        return high, year
    raise BadValueError(f'"{text}" is a date, which may have been the range 1-{high} or {high}-{year}', _AS_TEXT)
