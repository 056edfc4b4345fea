"""A user's table of concentrations by hour of the day and season or month, whichever way round it lies."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from modelprep.facility.model.timing import MONTHS, SEASONS, Pattern
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.cells import Sheet, SheetRow
from modelprep.facility.tables.concentrations import AMBIENT, Levels, filled_rows, require_all_read, value_heading
from modelprep.facility.tables.heading_words import split_unit, without_brackets
from modelprep.facility.tables.headings import Heading, Vocabulary, term
from modelprep.facility.tables.table import Table, find_tables, unread_rows
from modelprep.facility.tables.times import clock_hour, hours_to_end, part_named
from postproc.support.errors import InputError
from postproc.support.wording import some

_SUMMARY = re.compile(r"(?i)(max(imum)?|min(imum)?|mean|average|avg)\W*")
_FEWEST_ACROSS = 10  # numbered headings; a few may be missing, and are then named


class _Cell(NamedTuple):
    """Where one value stands, with its part of the year (the count of parts, and which) and its hour as typed."""

    row: SheetRow
    column: int
    part: tuple[int, int]
    hour: int | None


def _named(text: str) -> Heading | None:
    """The heading of a column for one season or month, or of a lone column of values."""
    try:
        part = part_named(text)
    except BadValueError:
        return Heading(text, "part")  # refused when its cells are read, at its place
    return Heading(text, "part", split_unit(text, AMBIENT)[1], subject=str(part)) if part else value_heading(text)


def _numbered(text: str) -> Heading | None:
    """The same, or the heading of a column for one hour."""
    said, unit = split_unit(text, AMBIENT)
    hour = clock_hour(re.sub(r"\(.*\)", "", text) if unit else text)
    hour = clock_hour(said) if hour is None and unit else hour
    return _named(text) if hour is None else Heading(text, "numbered", unit, subject=str(hour))


_TERMS = (
    term("hour", "(model|aermod|local|start|end|ending|beginning)?(hours?|hrs?|time|he)(ofthe|of)?(day)?"
         "(ending|beginning|starting|start|end)?(lst)?(1(to)?24|0(to)?23)?|hrofdy"),
    term("season", "seasons?|months?|seasonhour|monthhour"),
)  # fmt: skip
_HOURS_DOWN = Vocabulary(_TERMS, other=_named)
_NUMBERS_ACROSS = Vocabulary(_TERMS, other=_numbered, numbered=_numbered)


def _has_names_across(heads: Sequence[Heading]) -> bool:
    keys = [head.key for head in heads]
    return keys.count("part") > 1 or ("value" in keys and ("hour" in keys or "season" in keys))


def _has_numbers_across(heads: Sequence[Heading]) -> bool:
    numbers = [int(head.subject) for head in heads if head.key == "numbered"]
    rising = sum(later > earlier for earlier, later in pairwise(numbers))
    has_label = heads[0].key != "numbered" and not any(head.key == "part" for head in heads)
    is_data = not has_label or len(set(numbers)) < len(numbers) - 1
    return len(numbers) >= _FEWEST_ACROSS and rising >= len(numbers) - 2 and not is_data


def read_pattern(sheets: Sequence[Sheet], unit: str, gas: str) -> tuple[Pattern, str] | None:
    """The one table in some sheets, and its unit; None if they hold none.

    ``unit`` serves where the file names none, and ``gas`` picks among several columns of values. A value that is
    missing, repeated or left unread is an `InputError`.
    """
    tables = find_tables(sheets, _NUMBERS_ACROSS, _has_numbers_across)
    tables = [table for table in tables if table.rows] or find_tables(sheets, _HOURS_DOWN, _has_names_across)
    if not tables:
        return None
    levels, values = Levels(unit), {}
    found = [(table, cell) for table in tables for cell in _cells(table, gas)]
    first = tables[0]
    hours = {cell.hour for _, cell in found if cell.hour is not None}
    with first.at(first.heading, 0):
        shift = hours_to_end(hours, f"{first.text(first.heading, 'hour')} {first.title}") if hours else 0
    for table, cell in found:
        key = cell.part, 0 if cell.hour is None else (cell.hour + shift - 1) % 24
        if key in values:
            raise table.error(cell.row, cell.column, f"{_name(*key, bool(hours))} is given twice", "Keep one.")
        label = next(filter(None, cell.row.cells))  # in a table on its side, such as "Winter (ppb)"
        level = levels.read(table, cell.row, cell.column, split_unit(label, AMBIENT)[1] if label[0].isalpha() else "")
        if level is not None and level < 0:
            raise table.error(cell.row, cell.column, "the value is negative", "Give every hour a true value.")
        values[key] = level
    require_all_read(unread_rows(sheets, tables))
    counts = {count for (count, _), _ in values}
    if len(counts) != 1:
        raise first.error(first.heading, None, "it must be by season or by month, with a row of values", "Keep one.")
    count = counts.pop()
    grid = [[((count, part), hour) for hour in range(24 if hours else 1)] for part in range(count)]
    if missing := [key for row in grid for key in row if values.get(key) is None]:
        lacking = [_name(*key, bool(hours)) for key in missing]
        whole_hours = sorted({hour for _, hour in missing if all((row[0][0], hour) in missing for row in grid)})
        if hours and whole_hours:
            lacking = [f"hour {hour + 1 - shift}" for hour in whole_hours]
        message = f"the table has no value for {some(lacking, 4)}"
        raise InputError(message, file=first.sheet.file, cure="Give every hour a value: a missing one is not zero.")
    return Pattern(tuple(tuple(values[key] or 0.0 for key in row) for row in grid)), levels.unit


def _name(part: tuple[int, int], hour: int, by_hour: bool) -> str:
    """A value's place in words, such as "the hour ending at 7 in Fall". ``hour`` counts from 0."""
    when = {len(SEASONS): SEASONS, len(MONTHS): MONTHS}.get(part[0], ("",))[part[1]]
    return " in ".join(filter(None, (f"the hour ending at {hour + 1}" if by_hour else "", when)))


def _cells(table: Table, gas: str) -> Iterator[_Cell]:
    """Each value's cell, with the season or month and the hour that its row and its column give it."""
    across = table.columns("numbered") or table.columns("part")
    labels = {key: table.column(key) for key in ("hour", "season")}
    values = across or [Levels.column_of(table, gas)]
    if across and labels == {"hour": None, "season": None} and across[0] and len(filled_rows(table)) > 1:
        labels["hour" if clock_hour(filled_rows(table)[0].cell(across[0] - 1)) is not None else "season"] = (
            across[0] - 1
        )
    if table.columns("numbered") and labels["hour"] is not None and len(across) > len(MONTHS):
        labels = {"hour": None, "season": labels["hour"]}  # "Hour" stands in the corner, for the row beside it
    summaries = [index for index, head in enumerate(table.heads) if _SUMMARY.fullmatch(without_brackets(head.text))]
    read = [*(column for column in labels.values() if column is not None), *summaries]
    require_all_read(table.unread(read))
    table.check_shifts(values)
    rows = [row for row in filled_rows(table) if not _SUMMARY.fullmatch(next(filter(None, row.cells)))]
    for row, column in product(rows, values):
        part, hour = (1, 0), None
        if (index := labels["hour"]) is not None and (hour := clock_hour(table.text(row, index))) is None:
            raise table.error(row, index, f'"{row.cell(index)[:40]}" is not an hour', "Write 1 to 24, or 0 to 23.")
        if (index := labels["season"]) is not None:
            part = _part(table, row, index, by_number=len(rows) % len(MONTHS) == 0 and _are_months(table, index))
        if (head := table.heads[column]).key == "numbered" and labels["hour"] is None:
            hour = int(head.subject)
        elif head.key in ("part", "numbered"):
            part = _part(table, table.heading, column, by_number=True)
        yield _Cell(row, column, part, hour)


def _are_months(table: Table, column: int) -> bool:
    """Whether a column holds the numbers 1 to 12. Seasons are never taken by number, since people count them apart."""
    return {table.text(row, column).lstrip("0") for row in table.rows} >= set(map(str, range(1, len(MONTHS) + 1)))


def _part(table: Table, row: SheetRow, column: int, *, by_number: bool) -> tuple[int, int]:
    """The season or month in a cell. ``by_number`` lets 1 to 12 be months."""
    with table.at(row, column):
        text = row.cell(column)
        if by_number and text.isdecimal() and 1 <= int(text) <= len(MONTHS):
            return len(MONTHS), int(text) - 1
        if (part := part_named(text)) is None:
            raise BadValueError(f'"{text[:40]}" is neither a season nor a month', "Write its name, like Winter or Jan.")
    return part
