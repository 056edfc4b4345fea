"""Columns of a table of stacks that no heading of the form matches, but that a person would still recognise.

Such a column is taken only for a value that the table otherwise lacks, and only if no second column could give it.
"""

from __future__ import annotations

import re

from modelprep.facility.form.block import TableBlock
from modelprep.facility.form.heads import read_head
from modelprep.facility.form.loose_heads import read_by_unit
from modelprep.facility.form.outlets import read_discharge
from modelprep.facility.form.shorthand import spell_out_codes
from modelprep.facility.tables.headings import Heading

_OF_STACKS = ("height", "diameter", "flow", "velocity", "temperature", "orientation")
_QUALIFIER = re.compile(
    r"(?i)\b(min(imum)?|max(imum)?|avg|average|mean|typical|normal|nominal|design|approx(imate)?|est(imated)?|measured|"
    r"proposed|modell?ed|desc(ription)?|value|amt|measure|rated|calc(ulated)?|reported|tested|as[- ]built)\b\.?"
)


def recognise_columns(block: TableBlock) -> None:
    """Amend a block's unknown headings in place, if it is of stacks, and spell out codes that a legend explains."""
    if block.keys.isdisjoint(_OF_STACKS):
        return
    found: dict[str, dict[int, Heading]] = {}
    for index in block.columns(""):
        head = _qualified(block.heads[index].text) or _outlets(block, index)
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


def _outlets(block: TableBlock, index: int) -> Heading | None:
    """A heading for a column whose cells all describe outlets, and some in words like "Rain cap" or "Sidewall"."""
    cells = block.sample(index)
    outlets = [read_discharge(cell) for cell in cells]
    is_plain = any(
        len(cell) > 4 and out and (out.angle or out.capped) for cell, out in zip(cells, outlets, strict=True)
    )
    return Heading(block.heads[index].text, "outlet") if is_plain and all(outlets) and block.heads[index].text else None
