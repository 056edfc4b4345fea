"""One typed value as a cell with a unit, and a cell as a typed value."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from typing import NamedTuple

from modelprep.facility.model import units
from modelprep.facility.model.emissions import PERIODS, read_period
from modelprep.facility.model.fields import read_flag, read_number, read_word
from modelprep.facility.model.units import BadValueError, UnitKind
from modelprep.facility.tables.cells import NOTHING, Sheet, check_cell, trimmed
from modelprep.facility.tables.marks import without_marks
from modelprep.facility.tables.table import check_shown_unit
from modelprep.facility.workbook.layouts import EMPTY, Column

PERCENT = "%"
_NUMERIC = ("quantity", "number", "fraction", "share", "point")
_PROSE = ("description", "owner", "facility.permit", "facility.address", "facility.prepared_by", "limits.name")
"""The keys whose "N/A" or "none" is text to keep. Under any other heading it is an empty cell."""
_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?)\s*([^\d\s,/].*)?")


class Cell(NamedTuple):
    """What a cell holds, and the unit that its heading or the cell beside it is to show."""

    content: float | str
    unit: str = ""


def as_cell(value: object, column: Column) -> Cell:
    """A typed value as it stands in a column: "40 ft" is the number 40 with the unit "ft", and true is "Yes"."""
    text, takes = trimmed(str(value)), column.takes
    with suppress(BadValueError):
        if takes.kind == "flag":
            return Cell("Yes" if read_flag(value) else "No")
        if takes.kind == "word":
            return Cell(_choice(text, takes.words))
        if takes.kind in _NUMERIC and (parts := _NUMBER_AND_UNIT.fullmatch(text)):
            number, spelled = units.split(text)
            number = float(f"{number:.15g}")  # as many figures as Excel keeps
            if takes.kind == "quantity" and _kind_of(spelled, column) and number == float(f"{_bare(parts[1]):.15g}"):
                return Cell(number, parts[2])
            if takes.kind != "quantity" and (not spelled or (takes.unit and spelled in units.ANGLE.factors)):
                return Cell(number)
            if takes.kind in ("fraction", "share") and spelled == PERCENT:
                return Cell(number, PERCENT)
    return Cell(text)


def _bare(number: str) -> float:
    """The number that a text starts with. In 5' 6" it is not the whole value."""
    return units.split(number)[0]


def _choice(text: str, words: tuple[str, ...]) -> str:
    return read_period(text) if words == PERIODS else read_word(text, words)


def _kind_of(spelled: str, column: Column) -> UnitKind | None:
    """The one of a column's kinds of unit that has this spelling."""
    return next((kind for kind in column.takes.unit_kinds if spelled in kind.factors), None)


def is_blank(text: str, column: Column) -> bool:
    """Whether a cell gives no value: it is empty, or says something like "N/A" where that is no name."""
    is_name = column.required and column.takes.kind == "name"
    return not text or (text.casefold() in NOTHING and not is_name and column.key not in _PROSE)


def read_cell(text: str, column: Column, unit: str, sheet: Sheet) -> object:
    """A filled cell as a facility file would give it: "40" with the ``unit`` "ft" is "40 ft", and "Yes" is true.

    Raises `BadValueError` if it is not of the column's kind. Its range is left to the facility's own checks.
    """
    check_cell(text)
    kind = column.takes.kind
    if kind == "flag":
        return read_flag(without_marks(text))
    if kind == "word":
        with suppress(BadValueError):
            return _choice(without_marks(text), column.takes.words)
        return text
    if kind not in _NUMERIC:
        return without_marks(text) if kind == "name" and not text[-1].isascii() else text.replace("\xa0", " ")
    if text[0].isalpha() and (column.takes.words or kind == "share" or (text == EMPTY and column.key == "height")):
        return without_marks(text)
    if kind == "quantity":
        return _quantity(sheet.with_point(text), column, unit)
    if kind == "share" and not re.fullmatch(r"[\d.]+([eE][-+]?\d+)?", text):
        return f"{text} {unit}" if unit and not re.search(r"%|ppm", text) else text
    text = sheet.with_point(text)
    if kind != "number" and (text.endswith(PERCENT) or unit):
        return f"{read_number(text.removesuffix(PERCENT)):.15g}{PERCENT if text.endswith(PERCENT) else unit}"
    return plain_number(read_number(text, units.ANGLE if column.takes.unit or column.takes.words else None))


def plain_number(number: float) -> float:
    """A whole number as an integer, which reads better in a facility file."""
    return int(number) if math.isfinite(number) and number == int(number) and abs(number) < 1e15 else number


def _quantity(text: str, column: Column, unit: str) -> str:
    """A number with its own unit, or else with the ``unit`` of its heading or of the cell beside it."""
    usual = column.takes.unit_kinds[0]
    try:
        spelled = units.split(text)[1]
    except BadValueError as error:
        raise BadValueError(f'"{text[:60]}" is not a number', error.cure or "Write the number alone.") from None
    if spelled:
        check_shown_unit(text, units.spelling(unit), _kind_of(spelled, column) or usual)
    elif unit:
        text, spelled = f"{text} {unit}", units.spelling(unit)
    else:
        cure = f'Give it in the heading, in the column of units, or in the cell, like "{usual.example}".'
        raise BadValueError(f"{text[:60]} has no unit of {usual.name}", cure)
    units.to_si(text, _kind_of(spelled, column) or usual)
    return text.replace("\xa0", " ")
