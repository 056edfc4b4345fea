"""Cells that stand for other words: ditto marks, and codes that a heading or a note explains."""

from __future__ import annotations

import re
from collections.abc import Iterator

from modelprep.facility.form.block import TableBlock
from modelprep.facility.form.outlets import names_worse_outlet, read_discharge
from modelprep.facility.form.totals import names_total
from modelprep.facility.tables.cells import has_number
from modelprep.facility.tables.heading_words import length_unit
from modelprep.facility.tables.marks import without_marks

_DITTO = frozenset(('"', "”", "“", "〃", "''", '-"-', "do.")) | {
    spelled for said in ("ditto", "same as above") for spelled in (said, said.capitalize(), said.title(), said.upper())
}
# "C = ", or "C - " and "C: " where the code is in capitals or digits.
_CODE = re.compile(r"\b(?:(\w{1,3})[\"”']? ?=|([A-Z\d]{1,2}) ?[-–—:]) ?(?=[A-Za-z])")
_TO_CLOSING_BRACKET = re.compile(r"(?:[^()]|\([^()]*\)?)*")


def fill_dittos(block: TableBlock) -> None:
    """Replace a block's ditto marks, in place, by the cell above.

    A mark stays, and so is reported, where it is not plain what it repeats: under a gap, a total or a hidden row.
    """
    rows, hidden = block.rows, block.sheet.hidden_rows
    for position in range(1, 0 if block.sheet.turned_from else len(rows)):
        row, above = rows[position], rows[position - 1]
        if _DITTO.isdisjoint(row.cells) or above.number != row.number - 1 or any(map(names_total, above.cells)):
            continue
        if above.number not in hidden or row.number in hidden:
            cells = (_meant(cell, above.cell(index)) for index, cell in enumerate(row.cells))
            rows[position] = row._replace(cells=tuple(cells))


def _meant(cell: str, above: str) -> str:
    """The cell ``above`` if a cell is a ditto mark, and else the cell. Under a unit like "ft" it may be inches."""
    return above if cell in _DITTO and above not in ("", "'") and not length_unit(above) else cell


def spell_out_codes(block: TableBlock) -> None:
    """Replace the codes for a source's type, outlet or datum, in place, by the words that a legend gives for them.

    The legend is in the heading, like "Type (P = point, C = capped)". That for outlets may be in a title or a note.
    """
    columns = block.columns("type", "outlet", "orientation", "datum")
    noted = _noted_outlets(block) if columns else {}
    for index in columns:
        head = block.heads[index]
        legend = ({} if head.key == "datum" else noted) | dict(_legend(head.text))
        for position, row in enumerate(block.rows if legend else ()):
            if meaning := legend.get(without_marks(row.cell(index)).casefold()):
                block.rows[position] = row.with_cell(index, meaning)


def _legend(text: str) -> Iterator[tuple[str, str]]:
    """Yield each code that a text explains, in small letters, with its meaning, like ("c", "vertical, capped")."""
    parts = _CODE.split(text[:1000])
    for code, capitals, rest in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        within = _TO_CLOSING_BRACKET.match(rest)
        first, *further = re.split(r"[.;]\s", within[0] if within else rest)
        meaning = ", ".join([first, *filter(names_worse_outlet, further)])
        yield (code or capitals).casefold(), re.sub(r"\s(and|or)$", "", meaning.strip(' ,;./"“')).strip(" ,")


def _noted_outlets(block: TableBlock) -> dict[str, str]:
    """The meaning of each code in a block's titles and notes; empty unless some of them are outlets.

    A code that is explained as two different outlets gets both, so that its cells are refused.
    """
    meanings: dict[str, dict[str, None]] = {}
    for row in (*block.titles, *block.rows):
        for code, meaning in () if has_number(row) else _legend(" ".join(row.cells)):
            meanings.setdefault(code, {})[meaning] = None
    outlets = {code: [meaning for meaning in said if read_discharge(meaning)] for code, said in meanings.items()}
    if not any(outlets.values()) and not any(names_worse_outlet(one) for said in meanings.values() for one in said):
        return {}
    return {code: " or ".join(outlets[code] or said) for code, said in meanings.items()}
