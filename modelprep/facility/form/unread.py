"""Whether a column or a row that the form's reader leaves unread could hide an emission or a worse parameter."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import lru_cache

from modelprep.facility.form.outlets import names_worse_outlet
from modelprep.facility.model import units
from modelprep.facility.tables.axes import names_nad27
from modelprep.facility.tables.cells import NUMBER, SheetRow
from modelprep.facility.tables.heading_words import spaced, split_unit, without_brackets, words
from modelprep.facility.tables.points import is_count
from postproc.limits import criteria_pollutant, identify

_CLERICAL = re.compile(
    r"\b(ids?|fid|objectid|no|name|codes?|scc|sic|naics|airs|dated?|installed|built|constructed|permit|phone|fax|zip|"
    r"address|page|rev|revision|version|project|job|model|serial|county|contact|prepared|signed|signature|form|dhec|"
    r"cas|mw|molecular weight|efficiency|fips|region|accuracy|moisture|hp|"
    r"num|nbr|oid|globalid|guid|seq|photo|drawing|dwg|figure|updated|manufacturer|tract|parcel|frs|"
    r"(fac|facility|plant|site|dev|device|pro|proc|process|rec|record|row)(id|no|num|key)|"
    r"(inventory|reporting|calendar) year)\b"
    r"|^(year|row|item|line|unit|emission unit|index|record|"
    r"install(ation)? (year|yr)|(year|yr) (of )?(inst\w*|const\w*))$"
)
# The whole of a heading, without its brackets, for a property of a material, a gas or a machine.
_PROPERTY = re.compile(
    r"((product|material|coating|liquid|solvent|gas|stack|fan|motor|static|barometric|vapor|fuel) )*"
    r"(density|specific gravity|sp gr|sg|pressure( drop)?|boiling point|rpm|horsepower|heating value|hhv|humidity|"
    r"o2|oxygen|h2o|isokinetics?|solids( content)?|(wt|weight|mass) (percent|pct|fraction|frac)|wt|by (wt|weight))"
)
_MEASURE = re.compile(r"\b(rates?|emissions|height|hours|stacks|units|vents|sources|limit)\b")
_ANSWERS = ("y", "yes", "n", "no", "true", "false", "x")
_SHARE_OF_TOTAL = re.compile(r"(?i)(%|percent) of (the )?(overall|total|facility)\b")
_OTHER_SYSTEM = re.compile(r"\b(units|uom|unit of|crs|epsg|coordinate system)\b")
_OF_THE_OUTLET = re.compile(
    r"obstruct|\b(vert(ical(ly)?)?|horiz\w*|(up|down)wards?|side ?wall|cap(s|ped)?|"
    r"hat|cover(ed)?|goose ?neck|fugitive)\b"
)


@lru_cache(maxsize=4096)
def is_pollutant(text: str) -> bool:
    """Whether a cell names a known substance."""
    with suppress(ValueError):
        return 0 < len(text) < 100 and bool(identify(text) or criteria_pollutant(text, None))
    return False


def _is_clerical(label: str) -> bool:
    """Whether a heading or a label is that of a reference number, a date or the like."""
    is_fault = label.startswith("#") and label[1:2].isupper()  # like #REF!, whose # is no "number"
    said = words(spaced(label))
    return not is_fault and bool(_CLERICAL.search(said)) and not _MEASURE.search(said)


def column_may_matter(heading: str, cells: Sequence[str]) -> bool:
    """Whether a column that is not read could change the results, judged by its heading and its cells' text.

    It could if it holds numbers other than IDs, dates and the like, or if its heading names units or a coordinate
    system, or asks about the outlet. It also could if a cell gives a rate, the NAD27 datum, or an outlet that lessens
    plume rise, such as a cap.
    """
    filled = set(cells) - {""}
    if _SHARE_OF_TOTAL.match(heading) or _is_property(heading, filled):
        return False
    if any(NUMBER.fullmatch(cell) for cell in filled) and not (_is_clerical(heading) or is_count(cells)):
        return True
    if _OTHER_SYSTEM.search(words(heading)) and not _is_clerical(heading):
        return True
    if _OF_THE_OUTLET.search(words(heading)) and any(words(cell) in _ANSWERS for cell in filled):
        return True
    return any(names_worse_outlet(cell) or names_nad27(words(cell)) or _holds_rate(cell) for cell in filled)


def _is_property(heading: str, cells: Collection[str]) -> bool:
    """Whether a column is like "Density (lb/gal)" or "Wt. %": one that rates are worked out from, and no rate."""
    return bool(_PROPERTY.fullmatch(without_brackets(heading))) and not any(map(_holds_rate, (heading, *cells)))


def _holds_rate(cell: str) -> bool:
    """Whether a cell has a unit of emission rate at its end or in brackets, like "3 lb/hr" or "Toluene (tpy)"."""
    return bool(split_unit(f"rate {cell}", units.RATE)[1]) and len(cell) > 2


def rows_that_may_matter(rows: Sequence[SheetRow]) -> list[SheetRow]:
    """Those of some rows outside every table that may be sources or emissions.

    A number is passed over if the label to its left, or else the heading above it, is clerical, like "Permit No.".
    A row of two cells counts only if it names a pollutant or stands under a unit of rate.
    """
    doubtful = []
    above = SheetRow(0, ())
    for row in rows:
        numbers = [column for column, cell in enumerate(row.cells) if NUMBER.fullmatch(cell) or _is_rate(cell)]
        if not numbers:
            above = row
            continue
        filled = [cell for cell in row.cells if cell]
        unexplained = not all(_is_clerical(_label(row, column, above)) for column in numbers)
        is_emission = any(map(is_pollutant, filled)) or any(map(_holds_rate, (*filled, *above.cells)))
        if unexplained and (len(filled) > 2 or (len(filled) == 2 and is_emission)):
            doubtful.append(row)
    return doubtful


def _is_rate(cell: str) -> bool:
    """Whether a cell is a number with a unit of emission rate."""
    return cell[:1].isdigit() and _holds_rate(cell)


def _label(row: SheetRow, column: int, above: SheetRow) -> str:
    """The text that says what the number in a row's ``column`` is, like "Permit No."; empty if there is none.

    It is the cell over it in the row ``above``, or else the nearest filled cell to its left. A cell to the left that
    ends in a colon comes first.
    """
    left = next((cell for cell in reversed(row.cells[:column]) if cell), "")
    if len(above.cells) > 1 and above.cell(column) and not left.endswith(":"):
        return above.cell(column)
    return left
