"""Latitudes and longitudes in any spelling, and in the columns that people spread them over."""

from __future__ import annotations

import re
from collections.abc import Sequence

from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.axes import Axis
from modelprep.facility.tables.cells import SheetRow, check_cell
from modelprep.facility.tables.heading_words import words
from modelprep.facility.tables.headings import REMARK_KEY, Heading
from modelprep.facility.tables.marks import without_marks

PART_KEY = "part of an angle"
"""The key of a column of minutes, of seconds or of the letter N or W, beside that of the degrees."""

_PARTS = {
    "minutes": re.compile(r"(?i).*(\bmin(ute)?s?|_min|['\u2032’])[.)\]]*"),
    "seconds": re.compile(r"(?i).*(\bsec(ond)?s?|_sec|[\"″”])[.)\]]*"),
    "hemisphere": re.compile(r"(?i).*(\bhemi\w*|\bn ?/ ?s|\be ?/ ?w)[.)\]]*"),
}
_NUMBER = r"(\d+(?:\.\d*)?)"
_DEGREES = r"(?:[°º˚ᵒ⁰*^o]|d(?:eg(?:rees?)?)?\.?)"
_MINUTES = r"(?:['’\u2018\u2032`\xb4]|m(?:in(?:utes?)?)?\.?)"
_SECONDS = r"(?:[\"”“″]|['’\u2032]{2}|sec(?:onds?)?\.?)"
_SIDE = r"(north|south|east|west|[nsew])?\.?"
# Like 84°23'10"W, N 33 38.4 or 33-39-12. The groups are a side, a sign, degrees, minutes, seconds and a side.
_ANGLE = re.compile(
    rf"{_SIDE}\s*([-+]?)\s*{_NUMBER}\s*{_DEGREES}?(?:[\s:_-]*(?<![\d.]){_NUMBER}\s*{_MINUTES}?"
    rf"(?:[\s:_-]*(?<![\d.]){_NUMBER}\s*{_SECONDS}?)?)?\s*{_SIDE}"
)
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:\.\d+)?) ?(?=[nsew]$)")
_CURE = "Write it like 33.6542 or 33°39'15\"N."


def read_degrees(text: str, axis: Axis) -> float:
    """A latitude or a longitude, as its ``axis`` says, in decimal degrees. Raises `BadValueError`."""
    check_cell(text)
    typed = re.sub("[−–]", "-", without_marks(text[:80])).lower()
    typed = re.sub(r"(?<=\d),(?=\d+\D*$)", ".", typed)  # only its last number can have decimals
    typed = re.sub(r"(m\s*[\d.]+\s*)s\b", r'\1"', typed)  # the s of 33d39m12s is no south
    if packed := _PACKED.match(typed):
        typed = " ".join([*packed.groups(), typed[-1]])
    if not (parts := _ANGLE.fullmatch(typed)):
        raise BadValueError(f'"{text[:60]}" is not a latitude or a longitude' if text else "the cell is empty", _CURE)
    numbers = [part for part in parts.group(3, 4, 5) if part]
    if any(float(part) % 1 for part in numbers[:-1]):
        raise BadValueError(f'"{text[:60]}" has decimals before its minutes or seconds', _CURE)
    if any(float(part) > 60 or (float(part) == 60 and part is not numbers[-1]) for part in numbers[1:]):
        raise BadValueError(f'"{text[:60]}" has over 60 minutes or seconds', "Write decimal degrees.")
    sides = {side[0] for side in parts.group(1, 6) if side}
    if not sides <= set("ew" if axis.name == "x" else "ns") or len(sides) > 1:
        kind = "longitude" if axis.name == "x" else "latitude"
        raise BadValueError(f'"{text[:60]}" is not a {kind}', "Check that the columns are not swapped.")
    angle = sum(float(part) / 60**place for place, part in enumerate(numbers))
    return -angle if parts[2] == "-" or sides & set("sw") or (axis.west and not sides) else angle


def angle_part(text: str, before: Sequence[Heading]) -> Heading | None:
    """The heading of a column of minutes or seconds, if those ``before`` it end in one of degrees; else None."""
    if before and (before[-1].key in (PART_KEY, "lat", "lon") or (before[-1].axis and before[-1].axis.degrees)):
        for part, pattern in _PARTS.items():
            if pattern.fullmatch(text[:80]) and not re.search(r"\b(deg|degrees|dd?)\b", words(text)):
                return Heading(text, PART_KEY, subject=f"{part} {len(before)}")
    return None


def gather_angles(heads: list[Heading], rows: list[SheetRow]) -> None:
    """Give each latitude and longitude one column of its own, changing ``heads`` and ``rows`` in place.

    Minutes and seconds move into the cell of their degrees. Of both in one cell, the second moves to a new last column.
    """
    degrees = 0
    for column, head in enumerate(list(heads)):
        if head.key == PART_KEY:
            heads[column] = Heading(f"Note: {head.text}", REMARK_KEY)
            for index, row in enumerate(rows):
                if row.cell(degrees) and row.filled > 1:
                    part = row.cell(column) or ("" if head.subject.startswith("hemisphere") else "?")
                    rows[index] = row.with_cell(degrees, f"{row.cell(degrees)} {part}").with_cell(column, "")
        else:
            degrees = column
        if head.axis and head.axis.degrees and len(head.axis.name) == 2:
            last = max(len(heads), *(len(row.cells) for row in rows), 0)
            first, second = (head._replace(axis=head.axis._replace(name=name)) for name in head.axis.name)
            heads[column] = first
            heads += [*[Heading("")] * (last - len(heads)), second]
            for index, row in enumerate(rows):
                if len(both := _both_angles(row.cell(column))) == 2:
                    rows[index] = row.with_cell(column, both[0]).with_cell(last, both[1])


def _both_angles(text: str) -> list[str]:
    """The two angles of a cell like "33.65, -84.41"; a list of another length if they cannot be told apart."""
    for between in (
        r"\s*[;/]\s*|,\s+",
        r"(?<=[\d\"″'°])\s*,?\s*(?=[EW]\s*\d)",
        r"(?<=\W[NS]|\d[NS])[\s,]+",
        ",",
        r"\s+",
    ):
        if len(both := re.split(between, text[:120].strip("()"))) == 2:
            return both
    return []
