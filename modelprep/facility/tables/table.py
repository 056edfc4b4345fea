"""A user's table, found by its headings: its rows of data, its cells as values, and what was left unread."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from modelprep.facility.model import units
from modelprep.facility.model.fields import read_number
from modelprep.facility.model.units import BadValueError, UnitKind
from modelprep.facility.tables.cells import NOTHING, NUMBER, STRUCK, UNSAVED, Sheet, SheetRow, check_cell, has_number
from modelprep.facility.tables.finding import SET_ASIDE, Accepts, fill_merged, meanings, split_at_headings
from modelprep.facility.tables.heading_words import heads_references, units_named, words
from modelprep.facility.tables.headings import REMARK, REMARK_KEY, Heading, Vocabulary
from modelprep.facility.tables.marks import without_marks
from modelprep.facility.tables.points import LEAVE_UNREAD, check_row_lengths, is_count
from postproc.support.errors import InputError, Problem

TOTAL = re.compile(
    r"(?i)((grand|facility|plant|site|project|source|stack)[- ]?(wide)? )?((sub[- ]?)?totals?|sum)"
    r"([ ,-]+(of |for )?(all )?(facility|plant|site|sources|stacks|[ht]aps?|toxics|pollutants|emissions|pte))*"
    r"( ?\([^()]*\))?:?"
)
"""Matches a whole cell that labels a sum, like "Facility total" or "Total HAPs", but not "Total chromium"."""
NOTE = re.compile(r"(?i)((foot)?notes?\b|comments?\b|[*†‡#¹²³⁴⁵ᵃᵇᶜᵈ]|[(\[]\w[)\]]|.*:$)")
"""Matches the start of a row that is a note or a footnote."""
_PAGE = re.compile(r"(?i)\bpage \d|\bcont(inued|'d)\b")

Column = int | str
"""A column, by its index from 0 or by the key of its heading."""


class Unread(NamedTuple):
    """Something that was left out. ``has_numbers`` says that it holds figures, which may bear on the result."""

    problem: Problem
    has_numbers: bool


@dataclass
class Table:
    """One table of a sheet. Each method that reads a cell raises an `InputError` that names the cell."""

    sheet: Sheet
    line: int
    """The number of the row where the headings end."""
    heads: list[Heading]
    """One for each column from the sheet's first. The key of one that is not known is empty."""
    titles: list[SheetRow] = field(default_factory=list)
    """The rows above the headings, back to the table before."""
    rows: list[SheetRow] = field(default_factory=list)
    """The rows of data, with merged cells filled down."""
    notes: list[SheetRow] = field(default_factory=list)
    """The rows among and below the data that are notes, or a lone cell of words such as the title of a group."""
    totals: list[SheetRow] = field(default_factory=list)

    @property
    def title(self) -> str:
        """The words above the table, as one text."""
        return " ".join(cell for row in self.titles for cell in row.cells if cell)

    @cached_property
    def heading(self) -> SheetRow:
        """The joined headings as one row."""
        return SheetRow(self.line, tuple(head.text for head in self.heads))

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        by_key: dict[str, list[int]] = {}
        for index, head in enumerate(self.heads):
            by_key.setdefault(head.key, []).append(index)
        return by_key

    def columns(self, key: str) -> list[int]:
        """The index of every column whose heading has this key."""
        return self._by_key.get(key, [])

    def set_aside(self, columns: Collection[int]) -> None:
        """Take some columns for remarks, where another column serves in their place."""
        for index in columns:
            self.heads[index] = Heading(self.heads[index].text, REMARK_KEY)
        vars(self).pop("_by_key", None)

    def column(self, column: Column) -> int | None:
        """The index of the one column with a key; None if there is none. Two with the same key are refused."""
        if isinstance(column, int):
            return column
        found = self.columns(column)
        if len(found) > 1:
            message = f'"{self.heads[found[1]].text[:60]}" means the same as "{self.heads[found[0]].text[:60]}"'
            raise self.error(self.heading, found[1], message, f"Keep one. {LEAVE_UNREAD}")
        return found[0] if found else None

    def error(self, row: SheetRow, column: Column | None, message: str, cure: str = "") -> InputError:
        """An error to raise for a cell, or for a whole row if ``column`` is None."""
        index = None if column is None else self.column(column)
        return InputError.of([self.sheet.problem(row.number, index, message, cure)])

    @contextmanager
    def at(self, row: SheetRow, column: Column) -> Iterator[None]:
        """In a ``with`` block, turn a `BadValueError` into an `InputError` that names this cell."""
        try:
            yield
        except BadValueError as error:
            raise self.error(row, column, str(error), error.cure) from None

    def text(self, row: SheetRow, column: Column) -> str:
        """A cell without its footnote marks; empty if it says "N/A" or "-", or if the table has no such column."""
        index = self.column(column)
        text = "" if index is None else row.cell(index)
        if text.startswith("#"):
            with self.at(row, column):
                check_cell(text)
        text = without_marks(text)
        return "" if text.casefold() in NOTHING else text

    def number(self, row: SheetRow, column: Column) -> float | None:
        """The plain number in a cell, by the sheet's decimal mark; None if the cell is empty."""
        index = self.column(column)
        if index is None or not self.text(row, index):
            return None
        with self.at(row, index):
            return read_number(self.sheet.with_point(row.cell(index)))

    def quantity(self, row: SheetRow, column: Column, kind: UnitKind, unit: str = "") -> str | None:
        """A cell as a number with a unit of ``kind``, like "40 ft", for `units.to_si`; None if it is empty.

        The unit is the cell's own, else the caller's ``unit``, such as one from a column of units, else `Table.unit`.
        """
        index = self.column(column)
        if index is None or not self.text(row, index):
            return None
        unit = unit or self.unit(index, kind)
        with self.at(row, index):
            text = self.sheet.with_point(row.cell(index))
            if units.split(text)[1]:
                check_shown_unit(text, unit, kind)
            elif unit:
                text = f"{text} {unit}"
            else:
                message = f'the heading "{self.heads[index].text[:80]}" gives no unit of {kind.name}'
                raise self.error(self.heading, index, message, f'Add it in brackets, as for "{kind.example}".')
            units.to_si(text, kind)
        return text

    def unit(self, column: int, kind: UnitKind) -> str:
        """A column's unit of ``kind``: its heading's, else the only one that the titles and notes name; else empty."""
        head = self.heads[column]
        if head.unit in kind.factors:
            return head.unit
        if head.unclear:
            return ""
        if (column, kind) not in self._units:
            around = [cell for row in (*self.titles, *self.notes[-20:]) for cell in row.cells]
            named = units_named([head.whole or head.text], kind) or units_named([*around, self.sheet.name], kind)
            self._units[column, kind] = named[0] if len(named) == 1 else ""
        return self._units[column, kind]

    @cached_property
    def _units(self) -> dict[tuple[int, UnitKind], str]:
        return {}

    def check_shifts(self, numeric: Collection[int]) -> None:
        """Refuse a CSV row that a comma in one of the ``numeric`` columns has shifted, as 1,250 with no quotes does."""
        check_row_lengths(self.sheet, self.heading, self.rows, numeric)

    def unread(self, also_read: Collection[int] = ()) -> list[Unread]:
        """The filled columns with no known heading, other than those ``also_read``, and the rows of totals."""
        left = []
        for index in range(max((len(row.cells) for row in self.rows), default=0)):
            head = self.heads[index] if index < len(self.heads) else Heading("")
            if head.key or index in also_read or REMARK.match(head.text):
                continue
            if any(cells := [row.cell(index) for row in self.rows]):
                what = f'the column "{head.text[:60]}"' if head.text else "this column has no heading, and"
                problem = self.sheet.problem(self.line, index, f"{what} is not read", LEAVE_UNREAD)
                is_harmless = is_count(cells) or heads_references(head.text)
                left.append(Unread(problem, any(map(NUMBER.fullmatch, cells)) and not is_harmless))
        left += [Unread(self.sheet.problem(row.number, None, "this total is not read"), False) for row in self.totals]
        return left


def check_shown_unit(text: str, heading_unit: str, kind: UnitKind) -> None:
    """Refuse a cell whose number format shows another unit than its heading gives, since either may be stale."""
    shown = units.split(text)[1]
    if "\xa0" not in text or heading_unit not in kind.factors or shown not in kind.factors:
        return
    if units.to_si(f"1 {shown}", kind) != units.to_si(f"1 {heading_unit}", kind):
        message = f"the cell's number format shows {shown}, but its heading says {heading_unit}"
        raise BadValueError(message, "Correct the heading, or the format of the cell.")


def find_tables(sheets: Sequence[Sheet], vocabulary: Vocabulary, needs: Collection[str] | Accepts = ()) -> list[Table]:
    """Every table in some sheets whose headings have the keys in ``needs``, or satisfy it if it is a function.

    With no ``needs``, any two known headings make a table. Headings that are repeated further down, as on each page of
    a list, continue the same table. A sheet whose name starts with # is passed over.
    """

    def accepts(heads: Sequence[Heading]) -> bool:
        if callable(needs):
            return needs(heads)
        return {head.key for head in heads} >= set(needs) if needs else len(meanings(heads)) > 1

    tables: list[Table] = []
    for sheet in (sheet for sheet in sheets if not sheet.name.startswith("#")):
        above, *blocks = split_at_headings(sheet, vocabulary, accepts)
        fill_merged(sheet, [block.rows for block in blocks])
        for block in blocks:
            is_first = block is blocks[0]
            titles = list(above.rows if is_first else block.titles)
            known_titles = [] if is_first else [row.cells for row in tables[-1].titles]
            new_titles = [
                row for row in titles if row.cells not in known_titles and not _PAGE.search(" ".join(row.cells))
            ]
            if is_first or block.heads != tables[-1].heads or new_titles:
                tables.append(Table(sheet, block.line, block.heads, titles))
            _sort_rows(block.rows, tables[-1])
    return tables


def _sort_rows(rows: Sequence[SheetRow], table: Table) -> None:
    """Add each row to the table's data, notes or totals."""
    known = [index for index, head in enumerate(table.heads) if head.key not in ("", REMARK_KEY)]
    for row in rows:
        first = next(cell for cell in row.cells if cell)
        is_lone = row.filled == 1 and not has_number(row) and not _may_be_data(first)
        is_footnote = len(first) == 1 and row.filled == 2 and len(words(row.cells[-1]).split()) > 4
        has_value = any(NUMBER.fullmatch(row.cell(index)) for index in known if row.cell(index) != first)
        if TOTAL.fullmatch(first):
            table.totals.append(row)
        elif is_lone or ((is_footnote or NOTE.match(first)) and not has_value):
            table.notes.append(row)
        else:
            table.rows.append(row)


def _may_be_data(cell: str) -> bool:
    """Whether a row's only cell is a fault of the spreadsheet, or a whole row of numbers that was never split."""
    fields = re.split(r"[\s,;|]+", cell[:500])
    return cell in (UNSAVED, STRUCK) or sum(map(bool, map(NUMBER.fullmatch, fields))) >= max(2, len(fields) / 2)


def find_point_tables(sheets: Sequence[Sheet], vocabulary: Vocabulary, needs: Accepts) -> list[Table]:
    """The tables of corners or of receptors in some sheets, upright or on their side.

    A lone label like "P5" stays among the rows, since it is a point whose coordinates are missing.
    """
    tables = []
    for sheet in sheets:
        found = find_tables([sheet], vocabulary, needs)
        tables += found or (find_tables([sheet.turned()], vocabulary, needs) if len(sheet.rows) < 20 else [])
    for table in tables:
        labels = [row for row in table.notes if row.filled == 1 and re.fullmatch(r"[A-Za-z]{0,3}-?\d+", row.cells[-1])]
        table.rows = sorted([*table.rows, *labels]) if labels else table.rows
    return tables


def _holds_figures(row: SheetRow) -> bool:
    """Whether a row outside a table has a number beside something else, other than a label like "Date:"."""
    return row.filled > 1 and has_number(row) and not any(cell.endswith(":") for cell in row.cells)


def unread_rows(sheets: Sequence[Sheet], tables: Sequence[Table]) -> list[Unread]:
    """What a file holds outside its ``tables``: rows of numbers, sheets that are set aside, and struck-out text."""
    left = []
    for sheet in sheets:
        if sheet.name.startswith("#"):
            left.append(Unread(Problem("its name sets it aside, unread", sheet.file, f'sheet "{sheet.name}"'), False))
            continue
        own = [table for table in tables if table.sheet is sheet]
        outside = own[0].titles if own else sheet.rows
        if stray := next(filter(_holds_figures, outside), None):
            message = "these numbers stand under no known headings, and are not read"
            left.append(Unread(sheet.problem(stray.number, None, message, SET_ASIDE if sheet.name else ""), True))
        left += [Unread(problem, False) for problem in sheet.struck_out()]
    return left
