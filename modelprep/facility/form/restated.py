"""Rates that a workbook gives twice, such as a sheet in lb/hr and one in tons a year. They must not be added up."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from modelprep.facility.entries import Entry, identifier
from modelprep.facility.form.block import TableBlock
from modelprep.facility.form.names import SourceNames
from modelprep.facility.form.totals import names_total, rate_g_s
from modelprep.facility.model import units
from modelprep.facility.model.pollutants import folded
from modelprep.facility.reading import Reading
from postproc.support.errors import Problem


class _Statement(NamedTuple):
    """The rows that one table has in one unit for a source, a pollutant and a period."""

    span_s: float
    factor: float
    block: TableBlock
    indices: list[int]


def without_restated(rates: Sequence[tuple[TableBlock, Entry]], names: SourceNames, reading: Reading) -> list[Entry]:
    """The rows of rates, less those that restate others in another unit. A longer total is kept for its check.

    Two of the form's own lists may hold separate emissions, so they add up unless they are the same in another unit.
    """
    rows = [row for _, row in rates]
    blocks = {block for block, _ in rates}
    heading_units = {block.heads[index].unit for block in blocks for index in block.columns("rate")[:1]}
    if len(heading_units) < 2 and not any(block.is_reshaped for block in blocks):
        return rows
    ids = {name: names.find(name) or name.casefold() for name in {identifier(row) for row in rows}}
    emissions: dict[tuple[str, ...], dict[tuple[object, ...], _Statement]] = {}
    for index, (block, row) in enumerate(rates):
        is_plain = row.values.keys().isdisjoint(("batch.emitted", "is_total")) and not names_total(identifier(row))
        if is_plain and rate_g_s(row.values):
            rate = str(row.values["rate"])
            span_s, factor = units.counted_over(rate), units.RATE.factors[units.split(rate)[1]]
            emission = ids[identifier(row)], folded(identifier(row, "pollutant")), str(row.values.get("period"))
            table = block.sheet.file, block.sheet.name, block.line, factor
            statement = emissions.setdefault(emission, {}).setdefault(table, _Statement(span_s, factor, block, []))
            statement.indices.append(index)
    dropped: set[int] = set()
    for statements in emissions.values():
        used, *others = sorted(statements.values(), key=lambda statement: max(statement.span_s, units.HOUR))
        for other in others:
            dropped.update(other.indices if _restates(other, used, rows, reading) else ())
    return [row for index, row in enumerate(rows) if index not in dropped]


def _restates(other: _Statement, used: _Statement, rows: list[Entry], reading: Reading) -> bool:
    """Whether one statement of an emission only repeats the one that is ``used``. What is in doubt is refused."""
    used_g_s, other_g_s = (sum(rate_g_s(rows[index].values) for index in part.indices) for part in (used, other))
    first, second = rows[used.indices[0]], rows[other.indices[0]]
    is_reshaped = used.block.is_reshaped or other.block.is_reshaped
    is_total = other.span_s > max(used.span_s, units.HOUR) and len(used.indices) == len(other.indices) == 1
    if is_total and is_reshaped:
        totals = first.values.get("totals", [])
        assert isinstance(totals, list)
        rows[used.indices[0]] = replace(first, values={**first.values, "totals": [*totals, second.values["rate"]]})
    elif other.factor == used.factor or not math.isclose(used_g_s, other_g_s, rel_tol=0.03):
        if is_reshaped:
            message = f"{first.places.get('rate') or first.place} gives this source's rate of this pollutant too"
            cure = "Keep one, or start the other sheet's name with #. To add them up, list both in one table."
            reading.problems.append(second.problem("rate", message, cure))
        return False
    place = other.block.sheet.place(other.block.line)
    problem = Problem("rates that restate others in another unit are not read", second.file, place)
    reading.warn(problem, "replaced", "Each is checked against the rate that is used.")
    return True
