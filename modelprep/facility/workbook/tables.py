"""A sheet that is laid out as modelprep writes it, read into rows. Its columns may be in any order and any unit."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from modelprep.facility.form.heads import read_head
from modelprep.facility.form.plan import Pair
from modelprep.facility.form.points import read_pair
from modelprep.facility.form.rows import CellPlaces
from modelprep.facility.form.unread import is_pollutant
from modelprep.facility.model import units
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.axes import Axis
from modelprep.facility.tables.cas_dates import read_cas
from modelprep.facility.tables.cells import NOTHING, NUMBER, STRUCK, UNSAVED, Sheet, SheetRow, check_cell, has_number
from modelprep.facility.tables.finding import HeadedRows, fill_merged, meanings, split_at_headings
from modelprep.facility.tables.heading_words import any_unit, words
from modelprep.facility.tables.headings import REMARK, REMARK_KEY, Heading, Vocabulary, term
from modelprep.facility.tables.marks import without_marks
from modelprep.facility.tables.points import LEAVE_UNREAD
from modelprep.facility.tables.table import NOTE, TOTAL
from modelprep.facility.workbook.cells import PERCENT, is_blank, read_cell
from modelprep.facility.workbook.layouts import COORDINATE, OWNER, Column, Layout, Row
from postproc.support.errors import InputError, Problem

UNIT = " unit"
"""Ends the heading, and the key, of a column that gives each row's unit for another column."""
_NAME_ALONE = ("scenario", "mixture", "pollutant")
"""The sheets on which a name alone makes a row."""
_BRACKET = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_OWN_UNITS = {"buoyancy": {"m4/s3"}, "molecular_weight": {"g/mol"}, "unit_risk": {"perug/m3", "m3/ug", "1/ug/m3"}}
_MOST_PROBLEMS = 1_000


def run_together(text: str) -> str:
    """A heading's words in small letters with no spaces, for comparing."""
    return words(text).replace(" ", "")


@cache
def vocabulary(layout: Layout) -> Vocabulary:
    """The headings of a sheet: each column's own, and its key in the facility file."""
    labels, keys = [], []
    for column in layout.columns:
        if column.takes is not COORDINATE:
            kind = _any_unit(column.takes.unit_kinds) if column.takes.unit_kinds else None
            number = r"\d{0,4}" if column.most else ""
            labels.append(term(column.key, run_together(column.label) + number, kind))
            if kind:
                labels.append(term(column.key + UNIT, f"{run_together(column.label)}{number}units?"))
            if column.key.isidentifier():
                keys.append(term(column.key, run_together(column.key) + number, kind))
    points = {run_together(c.label).removesuffix("easting"): c.key[:-2] for c in layout.columns if c.key[-2:] == ".x"}
    if len(points) == 1:
        points[""] = next(iter(points.values()))

    def coordinate_key(axis: Axis) -> str:
        point = points.get(axis.rest.replace(" ", "").replace("centre", "center"))
        name = {"x": "lon", "y": "lat"}.get(axis.name) if axis.degrees else axis.name
        return f"{point}.{name}" if point and len(axis.name) == 1 else ""

    def everyday(text: str) -> Heading | None:
        """A heading like "Stack Ht (ft)", if the form reads it as one of this sheet's columns."""
        head = read_head(text)
        column = layout.by_key.get(head.key)
        return head if column and not (column.most or head.subject or head.unclear) else None

    other = everyday if layout.family.endswith("source") else None
    return Vocabulary([*labels, *keys], coordinate_key, other=other, remark=REMARK, lone_titles=True)


@cache
def _any_unit(kinds: tuple[units.UnitKind, ...]) -> units.UnitKind:
    return kinds[0] if len(kinds) == 1 else any_unit(*kinds)


def find_blocks(sheet: Sheet, layout: Layout, stated: Mapping[str, str]) -> tuple[list[SheetRow], list[HeadedRows]]:
    """A sheet's rows above any headings of its layout, and the rows under each set of them."""
    fewest = 1 if layout.id in _NAME_ALONE else 2

    def accepts(heads: Sequence[Heading]) -> bool:
        known = len(meanings(heads))
        return known > 1 or (known == fewest and all(head.key or not head.text for head in heads))

    above, *blocks = split_at_headings(sheet, vocabulary(layout).stating(stated), accepts)
    fill_merged(sheet, [block.rows for block in blocks])
    return above.rows, blocks


class Placed(NamedTuple):
    """A layout's column where it stands on a sheet, with the unit that its heading gives."""

    position: int
    column: Column
    unit: str


@dataclass
class TableReader:
    """Reads the rows under one set of headings. It reports nothing itself: what it finds is in its lists."""

    sheet: Sheet
    layout: Layout
    block: HeadedRows
    rows: list[Row] = field(default_factory=list)
    data: list[SheetRow] = field(default_factory=list)
    """The sheet's row behind each of ``rows``."""
    notes: list[SheetRow] = field(default_factory=list)
    totals: list[SheetRow] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    placed: dict[str, Placed] = field(default_factory=dict)
    """By the key of its cells, like "height" or "opening.2"."""
    unit_columns: dict[str, int] = field(default_factory=dict)
    _owner: object = ""

    def read(self) -> TableReader:
        """Read every row, and return the reader itself."""
        for index, head in enumerate(self.block.heads):
            if head.key not in ("", REMARK_KEY):
                self._place(index, head)
        self._pairs = list(self._find_pairs())
        self._values = [(key, at) for key, at in self.placed.items() if at.column.takes is not COORDINATE]
        self._remarks = [index for index, head in enumerate(self.block.heads) if head.key == REMARK_KEY]
        self._indices = {key: at.position for key, at in self.placed.items()}
        for key, at in self.placed.items():  # a fault in "batch" or "location" is shown at the first of its columns
            self._indices.setdefault(key.partition(".")[0], at.position)
        for row in self.block.rows:
            if len(self.problems) > _MOST_PROBLEMS:
                self._fault(
                    row, None, BadValueError("the rest of this table is not checked", "Correct the rows above.")
                )
                break
            self._sort(row)
        return self

    def unknown_columns(self) -> Iterator[tuple[int, str, list[str]]]:
        """Yield the index, heading and cells of each filled column that is not the layout's and is no remark."""
        rows = [*self.data, *filter(has_number, self.notes)]
        for index in range(max((len(row.cells) for row in rows), default=0)):
            head = self.block.heads[index] if index < len(self.block.heads) else Heading("")
            if not head.key and any(cells := [row.cell(index) for row in rows]):
                yield index, head.text, cells

    def unit_of(self, key: str, row: SheetRow) -> str:
        """The unit of a row's cell under ``key``: that in its column of units, or else its heading's."""
        own = row.cell(self.unit_columns[key]) if key in self.unit_columns else ""
        return self.placed[key].unit if own.casefold() in NOTHING else own

    def _fault(self, row: SheetRow, index: int | None, error: BadValueError) -> None:
        self.problems.append(self.sheet.problem(row.number, index, str(error), error.cure))

    def _place(self, index: int, head: Heading) -> None:
        """Note where a column stands. Two that mean the same are a problem."""
        column = self.layout.by_key[head.key.removesuffix(UNIT)]
        key, line = column.key, SheetRow(self.block.line, ())
        if column.most:
            number = re.search(r"\b\d+\b(?!.*\b\d+\b)", _BRACKET.sub("", head.text))
            key = f"{key}.{int(number[0]) if number else 1}"
        if key in (self.unit_columns if head.key.endswith(UNIT) else self.placed):
            if any(row.cell(index) for row in self.block.rows):
                message = f'"{head.text[:60]}" means the same as a column before it'
                self._fault(line, index, BadValueError(message, f"Keep one. {LEAVE_UNREAD}"))
        elif head.key.endswith(UNIT):
            self.unit_columns[key] = index
        else:
            try:
                self.placed[key] = Placed(index, column, heading_unit(head, column))
            except BadValueError as error:
                self._fault(line, index, error)

    def _find_pairs(self) -> Iterator[Pair]:
        """Yield the two columns of each point. One without its partner is a problem."""
        partners = {"x": "y", "y": "x", "lon": "lat", "lat": "lon"}
        for key, at in self.placed.items():
            if at.column.takes is COORDINATE:
                path, _, axis = key.rpartition(".")
                other = self.placed.get(f"{path}.{partners[axis]}")
                if other is None and any(row.cell(at.position) for row in self.block.rows):
                    missing = BadValueError("the other coordinate has no column", "Add it.")
                    self._fault(SheetRow(self.block.line, ()), at.position, missing)
                elif other and axis in ("x", "lon"):
                    x_axis, y_axis = self.block.heads[at.position].axis, self.block.heads[other.position].axis
                    assert x_axis and y_axis
                    yield Pair(path, at.position, other.position, x_axis, y_axis)

    def _sort(self, row: SheetRow) -> None:
        """Add a row to the data, the notes or the totals."""
        first = next((cell for cell in row.cells if cell), "")
        given = [(key, text) for key, at in self.placed.items() if (text := row.cell(at.position))]
        if TOTAL.fullmatch(first):
            self.totals.append(row)
        elif self._is_note(row, first, given):
            self.notes.append(row)
            if OWNER in self.placed and row.filled == 1:  # it may be the title of the rows below
                self._owner = row.cell(self.placed[OWNER].position).rstrip(":") or self._owner
        else:
            self.rows.append(self._row(row))
            self.data.append(row)

    def _is_note(self, row: SheetRow, first: str, given: list[tuple[str, str]]) -> bool:
        """Whether a row is words for people. ``given`` holds the keys and texts of its cells in known columns."""
        if not given:
            return True
        if any(NUMBER.fullmatch(text) or text.startswith((UNSAVED, STRUCK, "#REF")) for _, text in given):
            return False
        is_file = any(self.placed[key].column.takes.kind == "file" for key, _ in given)
        if len(given) > 1 or is_file:
            return len(given) <= 2 and bool(REMARK.match(first) or not first.strip("*†‡¹²³"))
        if self.layout.id in _NAME_ALONE:
            return bool(NOTE.match(first)) or (first.endswith(".") and len(first.split()) > 3)
        return bool(NOTE.match(first)) or given[0][0] == OWNER or (" " in first and not is_pollutant(first))

    def _row(self, row: SheetRow) -> Row:
        """One row of data. A cell that cannot be read is a problem, and its key is refused."""
        cells: dict[str, object] = {}
        refused = set()
        for key, (index, column, _) in self._values:
            if is_blank(text := row.cell(index), column):
                continue
            try:
                if column.takes.kind == "cas":
                    cells[key] = self._cas(row, index)
                else:
                    cells[key] = read_cell(text, column, self.unit_of(key, row), self.sheet)
            except BadValueError as error:
                refused.add(key)
                self._fault(row, index, error)
        for pair in self._pairs:
            try:
                if (point := read_pair(self.sheet, row, pair, {}, utm=False)) is None:
                    continue
            except InputError as error:
                refused.add(pair.role)
                self.problems += error.problems
                continue
            if pair.role in cells or any(key.startswith(f"{pair.role}.") for key in cells):
                self._fault(row, pair.x, BadValueError("this point is given in two ways", "Keep one."))
            cells[pair.role] = point
        if self.layout.kind == "corners" and not refused and not any(key.startswith("point") for key in cells):
            self._fault(row, None, BadValueError("this corner has no coordinates", "Fill them in, or remove the row."))
        if self.layout.owner:
            self._owner = cells.setdefault(OWNER, self._owner)
        note = "\n".join(filter(None, map(row.cell, self._remarks)))
        places = CellPlaces(self.sheet, row.number, self._indices)
        return Row(cells, note, self.sheet.place(row.number), places, frozenset(refused))

    def _cas(self, row: SheetRow, index: int) -> str:
        """A row's CAS number, which is won back if Excel has made a date of it."""
        check_cell(text := row.cell(index))
        named = self.placed.get("pollutant") or self.placed.get("name")
        cas, was_date = _read_cas(without_marks(text), row.cell(named.position) if named else "")
        if was_date:
            message, cure = f'the date "{text}" is read as the CAS number {cas}', "Format the column as Text."
            self.warnings.append(self.sheet.problem(row.number, index, message, cure))
        return cas


_read_cas = cache(read_cas)


def heading_unit(head: Heading, column: Column) -> str:
    """The unit that a heading gives its column, as it is typed; empty if it gives none.

    A unit over plain numbers is refused, unless it changes nothing or makes them percentages.
    """
    brackets = [inside.strip() for inside in _BRACKET.findall(head.text) if not re.fullmatch(r"[1-9a-e]", inside)]
    kind = column.takes.kind
    if kind == "quantity":
        if head.unclear:
            return brackets[-1] if brackets else ""  # it is refused at each cell that needs it
        return next((inside for inside in brackets if units.spelling(inside) == head.unit), head.unit)
    if kind in ("fraction", "share") and (PERCENT in head.text or "percent" in head.text.casefold()):
        return PERCENT
    idle = {"", "-", "fraction", *units.ANGLE.factors, *(("h", "hr", "hrs", "hours") if "hours" in column.key else ())}
    idle |= _OWN_UNITS.get(column.key, set())
    if kind in ("number", "fraction", "share") and (odd := [b for b in brackets if units.spelling(b) not in idle]):
        raise BadValueError(f'this column takes plain numbers, and no "{odd[0][:40]}"', f"Remove it. {column.note}")
    return ""
