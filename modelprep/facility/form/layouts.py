"""The tables of the form that stand under one set of headings, as engineers combine them.

Two may stand side by side, one row may hold a stack and its rates, and one list may hold several types of source.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from modelprep.facility.form.block import TableBlock
from modelprep.facility.form.names import SourceNames
from modelprep.facility.form.outlets import source_type
from modelprep.facility.form.rate_heads import USUAL_RATE
from modelprep.facility.form.rate_layouts import find_rates, rate_blocks
from modelprep.facility.form.roles import settle_roles
from modelprep.facility.form.shorthand import fill_dittos
from modelprep.facility.form.tables import AREAS, BUOYANT, MORE, PITS, RATES, TABLES, VERTICES, FormTable, table_with
from modelprep.facility.tables.cells import NOTHING, SheetRow, has_number
from modelprep.facility.tables.headings import REMARK_KEY, Heading

_NAMING = ("id", "alias", "description", "working", "", REMARK_KEY)
_OF_RATES = {*RATES.columns, *RATES.extras, USUAL_RATE} - set(_NAMING)
_TABLE_OF = {kind: table for table in TABLES for kind in table.types if table is not BUOYANT}


def form_blocks(whole: TableBlock, names: SourceNames) -> Iterator[TableBlock]:
    """Yield the tables of the form under one set of headings. A block that is none of them has no ``table``."""
    fill_dittos(whole)
    for block in _side_by_side(whole):
        settle_roles(block, names)
        find_rates(block, names)
        of_sources = [index for index, head in enumerate(block.heads) if head.key not in (*_NAMING, *_OF_RATES, "type")]
        if block.keys.isdisjoint(("rate", "pollutant")):
            yield from _source_blocks(block, names)
            continue
        sources = replace(block, heads=block.without(block.columns(*_OF_RATES)))
        if of_sources and _source_table(sources, names):
            yield from _source_blocks(replace(sources, rows=_each_source_once(sources, of_sources)), names)
            heads = block.without([*of_sources, *block.columns("type"), *block.columns("")])
            yield from rate_blocks(replace(block, heads=heads, has_gaps=True), names)
        else:
            yield from rate_blocks(block, names)


def _side_by_side(block: TableBlock) -> list[TableBlock]:
    """A block cut at its empty columns, if that parts tables which each have their own IDs or pollutants."""
    heads, ids = block.heads, block.columns("id", "pollutant")
    starts = [column for column in ids[1:] if not heads[column - 1].text]
    gaps = [column - 1 for column in starts if not any(row.cell(column - 1) for row in block.rows)]
    if not gaps or max(len(block.columns("id")), len(block.columns("pollutant"))) < 2:
        return [block]

    def cut(rows: list[SheetRow], left: int, right: int | None) -> list[SheetRow]:
        parts = (SheetRow(row.number, ("",) * left + row.cells[left:right]) for row in rows)
        return [part for part in parts if part.filled]

    return [
        replace(
            block,
            heads=[Heading("")] * left + heads[left:right],
            rows=cut(block.rows, left, right),
            titles=cut(list(block.titles), left, right),
        )
        for left, right in zip([0, *gaps], [*gaps, None], strict=True)
    ]


def _each_source_once(block: TableBlock, columns: list[int]) -> list[SheetRow]:
    """The rows that give a source's parameters in ``columns``, without those that repeat them for another pollutant."""
    rows, seen, source = [], set(), ""
    for row in block.rows:
        source = row.cell(block.columns("id")[0]) or source
        values = tuple(row.cell(column) for column in columns)
        if row.filled == 1 or (
            any(value.casefold() not in NOTHING for value in values) and (source, values) not in seen
        ):
            rows.append(row)
        seen.add((source, values))
    return rows


def _source_table(block: TableBlock, names: SourceNames) -> FormTable | None:
    """Which table of the form has a block's headings, or None. Its titles tell pits and vertices apart."""
    keys = block.keys
    title = " ".join([*(cell for row in block.titles[-2:] for cell in row.cells), block.sheet.name])
    table = table_with(keys)
    if table is AREAS and re.search(r"(?i)\bopen[ _-]?pit", title):
        table = PITS
    elif table is None and "place" in keys and "height" not in keys and re.search(r"(?i)vert(ex|ices)", title):
        table = VERTICES
    elif table is None and "id" in keys and keys - set(_NAMING) and keys <= {*MORE.columns, *MORE.extras, *_NAMING}:
        ids = [cell for cell in block.sample(block.columns("id")[0]) if "total" not in cell.casefold()]
        table = MORE if ids and all(map(names.find, ids)) else None
    return table if "id" in keys or table is BUOYANT else None


def _source_blocks(block: TableBlock, names: SourceNames) -> Iterator[TableBlock]:
    """Yield a block with its table, or one for each table where a column of types lists sources of several."""
    table = _source_table(block, names)
    types = block.columns("type")
    if table is None or not table.types or not types:
        yield replace(block, table=table)
        return
    rows_by_table: dict[FormTable, list[SheetRow]] = {table: []}
    own = table
    for row in block.rows:
        if row.cell(types[0]) or row.cell(block.columns("id")[0] if "id" in block.keys else 0):
            kind = source_type(row.cell(types[0]))
            own = table if kind in table.types or not has_number(row) else _TABLE_OF.get(kind, table)
        rows_by_table.setdefault(own, []).append(row)
    for own, rows in rows_by_table.items():
        yield replace(block, heads=list(block.heads), rows=rows, table=own)
