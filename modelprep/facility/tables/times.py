"""Hours, dates, seasons and months as people type them."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date, timedelta

from modelprep.facility.model.timing import MONTHS
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.heading_words import words

_SEASONS = (
    "win(t|ter)?|wnt|djf|dec\\w* (to )?feb\\w*",
    "spr(ing)?|mam|mar\\w* (to )?may",
    "sum(m|mer)?|jja|jun\\w* (to )?aug\\w*",
    "fall?|aut(umn)?|son|sep\\w* (to )?nov\\w*",
)
_MONTH_NAMES = "january february march april may june july august september october november december"
_CLOCK = re.compile(
    r"(?:hour|hr|he|h)?\W*(\d{1,2})(?:[:h]?00(?::00(?:\.0+)?)?|[.,]0+)??\s*(?:([ap])\.?m\.?|h|hr|lst)?"
    r"(?:\s*(?:-|–|to)\s*(\d[\d:]*\s*(?:[ap]m)?))?"
)
_STAMP = re.compile(r"(.*?\d)(?:[ T]+)(\d{1,2}:\d\d.*?)(?:[-+]\d\d:\d\d)?")
_EXCEL_DAYS = range(20_000, 70_000)
_EXCEL_START = date(1899, 12, 30)


def month_named(word: str) -> int | None:
    """The month, from 0, that a word in small letters names or abbreviates: "sept" gives 8."""
    names = enumerate(_MONTH_NAMES.split())
    return next((month for month, name in names if len(word) >= 3 and name.startswith(word)), None)


def part_named(text: str) -> tuple[int, int] | None:
    """The count of parts in the year (4 or 12) and the one, from 0, that a text names: "Autumn (ppb)" gives (4, 3).

    A season that is said to have other months than AERMOD's, as "Winter (Jan-Mar)" is, is refused.
    """
    said = words(text)
    seasons = [season for season, name in enumerate(_SEASONS) if re.search(rf"\b({name})\b", said)]
    months = [month for month in map(month_named, said.split()) if month is not None]
    if len(seasons) == 1:
        if any((month + 1) % 12 // 3 != seasons[0] for month in months):
            cure = "AERMOD's winter is December to February. Give the table by month."
            raise BadValueError(f'"{text[:60]}" is not one of AERMOD\'s seasons', cure)
        return len(_SEASONS), seasons[0]
    return (len(MONTHS), months[0]) if len(months) == 1 and not seasons else None


def clock_hour(text: str) -> int | None:
    """The hour from 0 to 24 in a label such as "7", "07:00", "0700" or "7 PM"; None if it is no whole hour.

    A span such as "06:00-07:00" or "06:00-06:59" gives its start.
    """
    text = text.strip().casefold()[:40]
    if re.fullmatch(r"\d(\.\d+)?e\+?0?[01]", text):  # a column that is formatted with exponents
        text = f"{float(text):g}"
    if not (match := _CLOCK.fullmatch(text.zfill(4) if re.fullmatch(r"\d00", text) else text)):
        return None
    hour = int(match[1])
    if match[2]:
        return hour % 12 + 12 * (match[2] == "p") if 1 <= hour <= 12 else None
    return hour if hour <= 24 else None


def hours_to_end(hours: Collection[int], heading: str) -> int:
    """What to add to a table's ``hours`` for each to name its end, as AERMOD's do: 1 for 0 to 23, and 0 for 1 to 24.

    A ``heading`` that says "ending" or "beginning" decides. Otherwise the hours have to show which is meant.
    """
    if 0 in hours and 24 in hours:
        raise BadValueError("it has both hour 0 and hour 24", "Number the hours from 1 to 24, or from 0 to 23.")
    if re.search(r"\bend(ing)?\b", words(heading)) or 24 in hours:
        return 0
    if 0 in hours or re.search(r"\b(begin|start)", words(heading)):
        return 1
    raise BadValueError("it has neither hour 0 nor hour 24", "Give all 24 hours, from 1 to 24 or from 0 to 23.")


def split_stamp(text: str) -> tuple[str, str]:
    """The date and the time in a cell such as "2017-01-31 07:00" or 2017013108. The time is empty if it has none."""
    if re.fullmatch(r"\d{10}", text):
        return text[:8], text[8:]
    match = _STAMP.fullmatch(text[:60])
    return (match[1], match[2]) if match else (text, "")


def _day(text: str, *, day_first: bool) -> date | None:
    """The date in a text, with the day before the month if ``day_first`` and both are numbers; None if it is none."""
    parts = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|^[a-z]+day\b", "", text[:60].casefold()))
    if len(parts) == 1 and parts[0].isdigit():
        if int(parts[0]) in _EXCEL_DAYS:
            return _EXCEL_START + timedelta(int(parts[0]))
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]] if len(parts[0]) == 8 else []
    if len(parts) != 3:
        return None
    named = [index for index, part in enumerate(parts) if not part.isdigit()]
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif named == [1] or (day_first and not named):
        day, month, year = parts
    else:
        month, day, year = parts
    with suppress(ValueError, TypeError):
        number = int(month) if month.isdigit() else month_named(month) + 1  # type: ignore[operator]
        century = 0 if len(year) == 4 else 1900 if int(year) >= 50 else 2000
        return date(int(year) + century, number, int(day)) if 1900 <= int(year) + century <= 2200 else None
    return None


def read_days(texts: Sequence[str]) -> dict[str, date | None]:
    """The date in each different text of a column, or None for one that holds none.

    Whether 01/02/2017 has the month or the day first is decided for the whole column: by which reading gives more
    dates, and then by which gives days that lie closer together.
    """

    def fit(days: dict[str, date | None]) -> tuple[int, int]:
        known = [day for day in days.values() if day]
        return len(known), (min(known) - max(known)).days if known else 0

    readings = [{text: _day(text, day_first=first) for text in set(texts)} for first in (False, True)]
    return max(readings, key=fit)
