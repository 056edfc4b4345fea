"""CAS numbers that Excel has taken for dates: 75-09-2 becomes 2 September 1975."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date, timedelta

from modelprep.facility.model.units import BadValueError
from postproc.limits import identify, normalise_cas

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_DAY_ZERO = date(1899, 12, 30)
# A date in three parts, like 9/2/1975 or 2-sep-75, perhaps with the time of midnight.
_PARTS = re.compile(r"(\d{1,4}|[a-z]{3,9})[-/. ]+(\d{1,2}|[a-z]{3,9})[-/., ]+(\d{1,4})(?:[ t]0?0:00(?::00)?)?")
_LAST_DAY = 2_958_465  # Excel's serial number for the last day of 9999
_CURE = "Format the column as Text, and type the number again."


def read_cas(text: str, name: str) -> tuple[str, bool]:
    """The CAS number in a cell, and whether Excel had turned it into a date: "9/2/1975" gives ("75-09-2", True).

    ``name`` is the row's pollutant, whose known number decides where a date could be several. Raises `BadValueError` if
    the cell shows no one number.
    """
    # Excel may add an apostrophe in front, a ".0" behind, or thousands separators.
    text = re.sub(r"^'|(?<=\d)\.0+$|(?<=\d),(?=\d{3})", "", text[:100])
    cas_of_name = substance.cas if (substance := identify(name)) else None
    if text.isascii() and text.isdigit() and int(text) <= _LAST_DAY:  # a date that has lost its format
        day = _DAY_ZERO + timedelta(int(text))
        if cas_of_name in _numbers(day.year, day.month, day.day):
            return str(cas_of_name), True
    try:
        return normalise_cas(text), False
    except ValueError as error:
        if not (parts := _PARTS.fullmatch(text.casefold())) or re.fullmatch(r"\d+-\d\d-\d", text):
            raise BadValueError(str(error), "Copy it from the safety data sheet, or leave it out.") from None
    candidates = {cas for year, month, day in _dates(*parts.groups()) for cas in _numbers(year, month, day)}
    if cas_of_name in candidates:
        return str(cas_of_name), True
    if len(candidates) != 1:
        raise BadValueError(f'"{text}" is a date, and does not show which CAS number it was', _CURE)
    return candidates.pop(), True


def _dates(*parts: str) -> list[tuple[int, int, int]]:
    """Each (year, month, day) that the three parts of a date can mean: 9/2/75 is in February or in September."""
    if any(part.isalpha() and part[:3] not in _MONTHS for part in parts):
        return []
    first, second, third = (_MONTHS.index(part[:3]) + 1 if part.isalpha() else int(part) for part in parts)
    year_first, day_first, month_first = (first, second, third), (third, second, first), (third, first, second)
    if parts[0].isalpha():
        return [month_first]
    if first > 31:
        return [year_first]
    return [day_first, month_first] if parts[1].isdigit() else [day_first]


def _numbers(year: int, month: int, day: int) -> list[str]:
    """The valid CAS numbers that Excel would turn into this date. It reads two digits as a year from 1930 on."""
    if day >= 10 or not 1 <= month <= 12:  # the day stands for the check digit
        return []
    first_parts = {year}
    if 1930 <= year < 2050:
        first_parts.add(year % 100)
    numbers = []
    for first in first_parts:
        with suppress(ValueError):
            numbers.append(normalise_cas(f"{first}-{month:02}-{day}"))
    return numbers


def split_cas(text: str) -> tuple[str, str]:
    """A name and the CAS number that is typed after it, as in "Toluene (108-88-3)". The number is empty if none is."""
    both = re.fullmatch(r"(?is)(.*?\S)[\s,;]+[(\[]?(?:cas\W*(?:no\W*)?)?(\d{2,7}-\d\d-\d)[)\]]?", text[:300])
    return (both[1], both[2]) if both else (text, "")
