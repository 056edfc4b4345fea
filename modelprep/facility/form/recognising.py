"""Columns of a table of stacks that no heading of the form matches, but that a person would still recognise.

Such a column is taken only for a value that the table otherwise lacks, and only if no second column could give it.
"""

from __future__ import annotations

import re

from modelprep.facility.form.block import TableBlock
from modelprep.facility.form.heads import read_head
from modelprep.facility.form.loose_heads import read_by_unit
from modelprep.facility.form.outlets import YES_NO_DIRECTIONS, read_discharge
from modelprep.facility.form.shorthand import spell_out_codes
from modelprep.facility.tables.cells import NOTHING, has_number
from modelprep.facility.tables.heading_words import words
from modelprep.facility.tables.headings import Heading

_OF_STACKS = ("height", "diameter", "flow", "velocity", "temperature", "orientation")
_QUALIFIER = re.compile(
    r"(?i)\b(min(imum)?|max(imum)?|avg|average|mean|typical|normal|nominal|design|approx(imate)?|est(imated)?|measured|"
    r"proposed|modell?ed|desc(ription)?|value|amt|measure|rated|calc(ulated)?|reported|tested|as[- ]built)\b\.?"
)
_UNIT_IN_CELL = re.compile(r"[\d.,]+\s*([^\d.,\s].{0,20})")
_NEITHER = ("n", "no", "neither")


def recognise_columns(block: TableBlock) -> None:
    """Amend a block's unknown headings in place, if it is of stacks, and spell out codes that a legend explains."""
    if block.keys.isdisjoint(_OF_STACKS):
        return
    for index in block.columns("", "rain_cap", *YES_NO_DIRECTIONS):
        if "outlet" not in block.keys:
            _take_named_outlets(block, index)
    found: dict[str, dict[int, Heading]] = {}
    for index in block.columns(""):
        head = _qualified(block.heads[index].text) or _by_unit_in_cells(block, index) or _outlets(block, index)
        if head and head.key not in block.keys:
            found.setdefault(head.key, {})[index] = head
    for heads in found.values():
        if len(heads) == 1:
            index, block.heads[index] = heads.popitem()
    spell_out_codes(block)


def _qualified(text: str) -> Heading | None:
    """The meaning of a heading like "Minimum Height (ft)", without the word that says how its figure was come by."""
    plain = _QUALIFIER.sub(" ", text).strip()
    head = read_by_unit(plain) or read_head(plain)
    return head._replace(text=text) if head.key in _OF_STACKS else None


def _by_unit_in_cells(block: TableBlock, index: int) -> Heading | None:
    """The meaning of a heading like "Fan Capacity", if its cells, like "9,000 cfm", all have units that settle it."""
    text = block.heads[index].text
    typed = [_UNIT_IN_CELL.fullmatch(cell) for cell in block.sample(index)]
    heads = [read_by_unit(f"{_QUALIFIER.sub(' ', text)} ({cell[1]})") if cell else None for cell in typed]
    keys = {head.key if head else "" for head in heads}
    return Heading(text, keys.pop()) if text and len(keys) == 1 and all(keys) else None


def _take_named_outlets(block: TableBlock, index: int) -> None:
    """Make the outlet's column, in place, of one like "Capped/Horizontal?" whose cells name the outlet or say "No".

    "No" is a plain vertical outlet only if the heading offers nothing but worse ones. "Yes" would not say which.
    """
    head = block.heads[index]
    choices = re.split(r"(?i)[,/]|\bor\b", head.text.partition("(")[0])
    offered = [read_discharge(choice) for choice in choices if words(choice)]
    if not offered or not all(offered):
        return
    are_worse = all(outlet and (outlet.angle or outlet.capped) for outlet in offered)
    cells = {row.cell(index) for row in block.rows if has_number(row) and row.cell(index).casefold() not in NOTHING}
    neither = {cell for cell in cells if are_worse and words(cell) in _NEITHER}
    named = [read_discharge(cell) if len(cell) > 1 else None for cell in cells - neither]
    is_read_already = head.key and all(outlet and outlet.angle is None for outlet in named)
    if not all(named) or (is_read_already and (head.key == "rain_cap" or not named)):
        return
    block.heads[index] = Heading(head.text, "outlet")
    block.rows[:] = [row.with_cell(index, "") if row.cell(index) in neither else row for row in block.rows]


def _outlets(block: TableBlock, index: int) -> Heading | None:
    """A heading for a column whose cells all describe outlets, and some in words like "Rain cap" or "Sidewall"."""
    cells = block.sample(index)
    outlets = [read_discharge(cell) for cell in cells]
    is_plain = any(
        len(cell) > 4 and out and (out.angle or out.capped) for cell, out in zip(cells, outlets, strict=True)
    )
    return Heading(block.heads[index].text, "outlet") if is_plain and all(outlets) and block.heads[index].text else None
