"""Which column of a table gives which value. A column that is left unread is always reported."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import takewhile
from typing import NamedTuple

from modelprep.facility.form.block import ELSEWHERE_KEY, TableBlock
from modelprep.facility.form.columns import COLUMNS
from modelprep.facility.form.outlets import YES_NO_DIRECTIONS
from modelprep.facility.form.rate_heads import USUAL_RATE, split_rate_unit
from modelprep.facility.form.shaping import split_id
from modelprep.facility.form.tables import BUOYANT, FLARES, LINES, POINTS, RATES, FormTable
from modelprep.facility.form.unread import column_may_matter
from modelprep.facility.form.values import ANCHORS
from modelprep.facility.model import units
from modelprep.facility.model.sources import SOURCE_TYPES
from modelprep.facility.reading import Reading
from modelprep.facility.tables.axes import Axis
from modelprep.facility.tables.cells import NOTHING, has_number
from modelprep.facility.tables.heading_words import split_unit, without_brackets, words
from modelprep.facility.tables.headings import REMARK_KEY, STATE_MEANING, Heading, choice

_ROLES = ("place", "center", "southwest", "start", "end")
_BUILDING = ("building_height", "building_length", "building_width")
_ANCHOR = "|".join(ANCHORS.values())
_OF_ANY_SOURCE = ("alias", "days_per_week", "days_per_year", "weeks_per_year")
_OF_STACKS = ("outlet", "opening_length", "opening_width", "outlet_area", "unobstructed", *YES_NO_DIRECTIONS)
_LEAVE = 'To leave it unread, start its heading with "Note".'
# Left unread, these would give their sources a default that lowers the concentration.
_VITAL = {
    "rain_cap": r"\bcap(?!acit|tur|ital)|\brain",
    "orientation": r"orient|horizontal(?! (accuracy|collection))",
    "building_height": r"building|bldg",
    "angle": r"angle|rotat",
    "period": r"averag|period",
}


class Pair(NamedTuple):
    """The columns of one point. They are the same column where a cell holds both numbers."""

    role: str
    x: int
    y: int
    x_axis: Axis
    y_axis: Axis


@dataclass
class Plan:
    """``columns`` gives the column of each key; ``repeats`` a second one that has the same value in another unit."""

    heads: list[Heading]
    columns: dict[str, int] = field(default_factory=dict)
    repeats: dict[str, int] = field(default_factory=dict)
    totals: list[int] = field(default_factory=list)
    """The columns of a daily or yearly total, beside that of the short-term rate."""
    pairs: list[Pair] = field(default_factory=list)
    lacking: set[str] = field(default_factory=set)
    """The keys whose column is reported as missing or misspelt."""


def plan_columns(block: TableBlock, table: FormTable, reading: Reading) -> Plan:
    """Which column of a block of rows gives which key of the form's ``table``, judged by the block's headings.

    Headings that are missing, repeated or unknown are reported to ``reading``.
    """
    width = max(len(row.cells) for row in block.rows)
    plan = Plan(_spread(block.heads + [Heading("")] * (width - len(block.heads)), block, table))
    wanted = {*table.columns, *table.extras, "zone", "datum", "type", "description"}
    if table in (POINTS, FLARES):
        wanted.add("building")
    if table is POINTS:
        wanted.update(_OF_STACKS)
    if table.types and table is not BUOYANT:
        wanted.update(_OF_ANY_SOURCE)
    unread = []
    for index, head in enumerate(plan.heads):
        if head.key == USUAL_RATE:
            plan.heads[index] = head._replace(key="rate")
            plan.totals.append(index)
        elif head.key in wanted and head.axis is None:
            _take(plan, index, block, reading)
        elif head.key in ("working", "alias"):
            problem = block.sheet.problem(block.line, index, f'"{head.text[:80]}" is not read')
            reading.record(problem, "replaced", "It holds nothing that a model takes.")
        elif head.text and head.key not in (REMARK_KEY, ELSEWHERE_KEY) and head.axis is None:
            unread.append(index)
    if table not in (RATES, BUOYANT):
        _pair_up(plan, block, table, reading)
    for index in unread:
        if any(row.cell(index).casefold() not in NOTHING and has_number(row) for row in block.rows):
            _report_unread(plan, index, block, table, reading)
    if not any(map(has_number, block.rows)):  # an empty table needs no columns
        return plan
    for key in _needed(table, plan.columns.keys()):
        if key not in plan.columns and key not in plan.lacking:
            plan.lacking.add(key)
            message = f'table {table.name} has no column "{COLUMNS[key].heading}"'
            cure = f"Add it, or head it so, or {STATE_MEANING}."
            if key == "height" and "elevation" in plan.columns:
                head = plan.heads[plan.columns["elevation"]]
                cure = choice(
                    head.text, [f"{title} ({head.unit or 'ft'})" for title in ("Release Height", "Base Elevation")]
                )
            reading.problems.append(block.sheet.problem(block.line, None, message, cure))
    return plan


def _needed(table: FormTable, given: Collection[str]) -> list[str]:
    """The keys of the columns that this table of the form must have, like "height" and "diameter" for stacks.

    ``given`` are the keys of those that it has: a flow makes the velocity needless. With a "type" column none is
    needed, since the rows may be of different types.
    """
    if table is RATES:
        return ["rate"]
    if not table.types or "type" in given:
        return []
    fields = SOURCE_TYPES[table.types[0]].model_fields
    needed = [key for key in table.columns[1:] if key in fields and key in COLUMNS and fields[key].is_required()]
    if table is POINTS:
        if "outlet_area" not in given and "opening_length" not in given:
            needed.append("diameter")
        if "flow" not in given:
            needed.append("velocity")
    return needed


def _spread(heads: list[Heading], block: TableBlock, table: FormTable) -> list[Heading]:
    """A block's headings, one for each column, amended in place for what they mean in this ``table`` of the form.

    A heading is spread over unheaded columns to its right: "Building" over three sizes, or "UTM Coordinates" over x and
    y. For stacks, flares and buoyant lines, a bare "Length" or "Width" is the building's. An unknown column of words
    like "center" becomes "Coordinates Refer To".
    """
    filled = {index for row in block.rows[:1000] if has_number(row) for index, cell in enumerate(row.cells) if cell}
    for index, head in enumerate(heads):
        unheaded_after = len(list(takewhile(lambda other: not other.text, heads[index + 1 : index + 4])))
        if head.key in ("length", "width") and table in (POINTS, FLARES, BUOYANT):
            heads[index] = head._replace(key=f"building_{head.key}")
        elif head.key == "area" and table is POINTS:
            heads[index] = head._replace(key="outlet_area")
        elif head.key in ("", REMARK_KEY) and "anchor" in table.extras and _holds_anchors(block, index):
            heads[index] = Heading(head.text or "?", "anchor")
        elif head.key == "building" and unheaded_after >= 2 and index + 1 in filled:
            heads[index : index + 3] = [head._replace(key=key) for key in _BUILDING]
        elif head.axis and head.axis.name == "xy" and unheaded_after and index + 1 in filled:
            roles = ("start", "end") if table is LINES and unheaded_after == 3 else (head.key,)
            parts = [head._replace(key=role, axis=head.axis._replace(name=name)) for role in roles for name in "xy"]
            heads[index : index + len(parts)] = parts
    return heads


def _holds_anchors(block: TableBlock, index: int) -> bool:
    """Whether a column holds only words like "center" and "southwest". The form has no heading for these."""
    typed = {words(row.cell(index)) for row in block.rows if has_number(row)} - {""}
    return (
        "anchor" not in block.keys
        and bool(typed)
        and all(len(word) > 1 and re.fullmatch(_ANCHOR, word) for word in typed)
    )


def _take(plan: Plan, index: int, block: TableBlock, reading: Reading) -> None:
    """Put the column at ``index`` in the plan, under its heading's key.

    A second column with the same key must be in another unit. It is then a repeat of the first, or a total if it is a
    rate over a longer time, like tpy beside lb/hr.
    """
    head = plan.heads[index]
    first = plan.columns.setdefault(head.key, index)
    if first == index or head.key == "alias":
        return
    if head.key == "description":  # a name beside a description
        plan.columns.setdefault("alias", index)
        return
    other, kind = plan.heads[first], COLUMNS[head.key].kind
    if not _units_differ(kind, head.unit, other.unit):
        message = f'"{head.text[:60]}" means the same as "{other.text[:60]}"'
        cure = 'Keep one, and start the other\'s heading with "Note", or state that under [facility]: headings = '
        cure += " or ".join(f'{{ "{text}" = "Note" }}' for text in dict.fromkeys((other.text, head.text))) + "."
        reading.problems.append(block.sheet.problem(block.line, index, message, cure))
        return
    span_s = {column: units.counted_over(f"1 {plan.heads[column].unit}") for column in (first, index)}
    shorter, longer = sorted(span_s, key=lambda column: span_s[column])
    if kind is units.RATE and span_s[longer] > max(span_s[shorter], units.HOUR):
        plan.columns[head.key] = shorter
        plan.totals.append(longer)
        message = f'"{plan.heads[longer].text[:60]}" is not read, as the table also gives a short-term rate'
        problem = block.sheet.problem(block.line, longer, message, "Give a yearly limit as an annual row, or as hours.")
        reading.warn(problem, "replaced", "Each total is checked to be no more than that rate and the hours give.")
    else:
        plan.repeats[head.key] = index


def _units_differ(kind: units.UnitKind | None, first: str, second: str) -> bool:
    """Whether two headings both give a unit of ``kind``, and not the same one."""
    if kind is None or not first or not second:
        return False
    if kind is units.TEMPERATURE:  # kelvin and Celsius have the same factor
        return first != second
    return kind.factors[first] != kind.factors[second]


def _pair_up(plan: Plan, block: TableBlock, table: FormTable, reading: Reading) -> None:
    """Add to ``plan.pairs`` the x and y columns of each point that a row can give, such as a line's start and its end.

    A coordinate with no partner is reported. Eastings and northings are added before degrees, so they serve where a row
    has both.
    """
    for degrees in (False, True):
        for role in _ROLES:
            axes = {
                index: head.axis
                for index, head in enumerate(plan.heads)
                if head.axis and head.key == role and head.axis.degrees == degrees
            }
            columns = sorted(axes, key=lambda index: axes[index].name)
            if [axes[index].name for index in columns] in (["x", "y"], ["xy"]):
                x, y = columns[0], columns[-1]
                plan.pairs.append(Pair(role, x, y, axes[x], axes[y]))
            elif axes:
                example = '"Start UTM Easting (m)"' if table is LINES else '"UTM Easting (m)"'
                message = "the columns of coordinates do not pair up as one easting and one northing"
                cure = f"Head each like {example}."
                reading.problems.append(block.sheet.problem(block.line, min(axes), message, cure))


def report_column(block: TableBlock, plan: Plan, index: int, message: str, reading: Reading) -> None:
    """Warn with ``message`` that the block's column at ``index`` is not read.

    If its heading or cells suggest that it could change the results, the sources of its filled rows get no verdict. An
    unheaded column on the left that only numbers the rows is harmless.
    """
    rows = [row for row in block.rows if has_number(row) and row.cell(index).casefold() not in NOTHING]
    heading = plan.heads[index].text
    line = block.line if heading or not rows else rows[0].number
    ahead = not heading and index < min(plan.columns.values(), default=0)
    numbers_rows = ahead and all(row.cell(index).rstrip(".").isdigit() for row in rows)
    if numbers_rows or not column_may_matter(heading, [row.cell(index) for row in rows]):
        reading.warn(block.sheet.problem(line, index, message), "replaced", "It holds nothing that a model takes.")
        return
    problem = block.sheet.problem(line, index, message, f"Head it as the form does, or {STATE_MEANING}. {_LEAVE}")
    sources = [split_id(row.cell(plan.columns["id"]))[0] for row in rows] if "id" in plan.columns else []
    reading.warn(problem, "not honoured", "It may hold a rate or a worse parameter.", sources=sources)


def _names_buildings(heading: str, cells: Collection[str]) -> bool:
    """Whether a column only says which building a source is in, as "Bldg No." does, or "Building" over "B-2"."""
    found = re.fullmatch(r"(building|bldg)( (no|num|number|id|name|code))?", words(heading))
    are_names = all(cell[0].isalpha() and words(cell) not in ("y", "yes", "true", "x") for cell in cells)
    return found is not None and (bool(found[2]) or are_names)


def _report_unread(plan: Plan, index: int, block: TableBlock, table: FormTable, reading: Reading) -> None:
    """Report a filled column whose heading the table does not know.

    It is an error if it looks like one of the table's missing columns, or like a rate. Otherwise it is a warning.
    """
    text = plan.heads[index].text
    absent = [key for key in (*table.columns, *table.extras) if key in COLUMNS and key not in plan.columns]
    if "building" in plan.columns:
        absent = [key for key in absent if key not in _BUILDING]
    titles = {without_brackets(COLUMNS[key].title): key for key in absent}
    guesses = [titles[title] for title in get_close_matches(without_brackets(text), titles, 1, 0.8)]
    guesses += [key for key in absent if key in _VITAL and re.search(_VITAL[key], words(text))]
    if guesses and not _names_buildings(text, block.sample(index)):
        plan.lacking.add(guesses[0])
        cure = f'Did you mean "{COLUMNS[guesses[0]].heading}"? {choice(text, [COLUMNS[guesses[0]].heading, "Note"])}'
    elif unit := split_unit(text, units.RATE)[1] or split_rate_unit(text)[1]:
        cure = f"Rates go in table J, or under their pollutants. {choice(text, [f'Emission Rate ({unit})', 'Note'])}"
    else:
        message = f'"{text[:80]}" is no column of table {table.name}, and is not read'
        report_column(block, plan, index, message, reading)
        return
    message = f'"{text[:80]}" is not a known heading of table {table.name}'
    reading.problems.append(block.sheet.problem(block.line, index, message, cure))
