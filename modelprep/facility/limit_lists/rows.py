"""The rows of an agency's list as records.

A fault of the headings refuses the file. A cell that gives no figure does not, since a list has thousands: its words
are kept, and withhold the verdict on that substance alone.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from modelprep.facility.limit_lists.columns import (
    LEVEL,
    SHORT_TERM,
    UNCLEAR,
    VOCABULARY,
    period_in,
    period_under,
    unit_in,
)
from modelprep.facility.limit_lists.title import name_and_date
from modelprep.facility.model import units
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.cas_dates import read_cas
from modelprep.facility.tables.cells import NOTHING, NUMBER, Sheet, SheetRow
from modelprep.facility.tables.heading_words import words
from modelprep.facility.tables.headings import REMARK_KEY, Heading
from modelprep.facility.tables.marks import without_marks
from modelprep.facility.tables.points import LEAVE_UNREAD
from modelprep.facility.tables.sheets import read_sheets
from modelprep.facility.tables.table import Table, check_shown_unit, find_tables, unread_rows
from postproc.rules import AgencyList, ListedLevel, ListedSubstance, RuleSet
from postproc.support.errors import InputError, Problem

MOST_ROWS = 100_000
_NO_VALUE = NOTHING | {"----", ".", "nv", "no value", "not established", "not available"}
_SEVERAL_NUMBERS = re.compile(r"\d{2,7}-\d\d-\d\b")


def read_list(path: Path, rules: RuleSet) -> AgencyList:
    """Every substance of a list in a CSV file or a workbook, with its levels as the list gives them."""
    sheets = read_sheets(path)
    if sum(len(sheet.rows) for sheet in sheets) > MOST_ROWS:
        raise InputError(f"the list is over the limit of {MOST_ROWS:,} rows", file=path, cure="Keep the rows you need.")
    tables = find_tables(sheets, VOCABULARY, _is_a_list)
    substances: list[ListedSubstance] = []
    notes = list(_left_out(sheets, tables))
    for table in tables:
        reader = _TableReader(table, rules)
        substances += reader.substances()
        notes += reader.notes
    if not any(level.value for substance in substances for level in substance.levels):
        cure = 'It needs a column like "Substance" or "CAS", and one like "1-hour limit (ug/m3)" for each period.'
        raise InputError("no table of limits is found", file=path, cure=cure)
    return AgencyList(*name_and_date(tables, path), tuple(substances), tuple(dict.fromkeys(notes)), path)


def _is_a_list(heads: Sequence[Heading]) -> bool:
    keys = {head.key for head in heads}
    return bool(keys & {"name", "cas"} and keys & {"level", "unit risk"})


def _left_out(sheets: Sequence[Sheet], tables: Sequence[Table]) -> Iterator[str]:
    """A sentence on what lies outside the tables. A sheet that seems to hold limits under other headings is refused."""
    for sheet in sheets:
        own = [table for table in tables if table.sheet is sheet]
        for left in unread_rows([sheet], own):
            if left.has_numbers and tables and not own and any(unit_in(" ".join(row.cells)) for row in sheet.rows[:20]):
                raise InputError.of([left.problem])
            yield _sentence(left.problem)


def _sentence(problem: Problem) -> str:
    return str(Problem(problem.message, Path(problem.file).name, problem.place))


@dataclass(frozen=True)
class _LevelColumn:
    """A column of limits, with its heading's period and unit, and any columns that give them row by row."""

    index: int
    heading: str
    is_risk: bool
    period: str
    unit: str
    period_column: int | None
    unit_column: int | None


class _TableReader:
    """Reads one table of a list. ``notes`` gains a sentence on each column of figures that is left out."""

    def __init__(self, table: Table, rules: RuleSet) -> None:
        self._table, self._rules = table, rules
        self.notes: list[str] = []
        self._levels = [self._level_column(index) for index in self._columns_of_limits()]
        table.check_shifts([level.index for level in self._levels])
        has_own_units = all(table.heads[level.index].unit or level.unit_column for level in self._levels)
        for left in (left for left in table.unread() if left.has_numbers):
            if not has_own_units:  # so a column without one may be a limit too
                raise InputError.of([replace(left.problem, cure=f"If it is a limit, add its period. {LEAVE_UNREAD}")])
            self.notes.append(_sentence(left.problem))

    def _columns_of_limits(self) -> Iterator[int]:
        """The columns that are headed as limits, but for those with words alone and those that the rules set aside."""
        table = self._table
        for index in sorted((*table.columns("level"), *table.columns("unit risk"))):
            head = table.heads[index]
            if any(f" {words(word)}" in f" {words(head.text)}" for word in self._rules.limits.not_limits):
                self.notes.append(f'The column "{head.text}" is no limit under these rules, and is not used.')
            elif head.unit or any(row.cell(index)[:1].isdigit() or NUMBER.match(row.cell(index)) for row in table.rows):
                yield index

    def _level_column(self, index: int) -> _LevelColumn:
        """Where one column of limits has its period and its unit from. Having either from nowhere is refused."""
        table, head = self._table, self._table.heads[index]
        if head.key == "unit risk":
            if head.unit not in ("", "ug/m3", "mg/m3"):
                raise table.error(table.heading, index, "a unit risk is per µg/m³ or per mg/m³", LEAVE_UNREAD)
            return _LevelColumn(index, head.text, True, "annual", head.unit or "ug/m3", None, None)
        period_column, unit_column = self._companion(index, "period"), self._companion(index, "unit")
        period = head.period or period_in(head.whole)
        if not period and period_column is None and len(table.columns("level")) <= 2:
            period = period_in(table.sheet.name) or period_in(table.title)
        if period == UNCLEAR or (not period and period_column is None):
            message = f'the heading "{head.text[:80]}" does not give one averaging period of 15 minutes or more'
            raise table.error(table.heading, index, message, f'Add it, like "1-hour" or "annual". {LEAVE_UNREAD}')
        unit = head.unit or ("" if unit_column is not None else table.unit(index, LEVEL))
        has_units_in_cells = any(unit_in(row.cell(index)) for row in table.rows)
        if not unit and unit_column is None and not has_units_in_cells:
            message = f'the heading "{head.text[:80]}" gives no unit of concentration'
            raise table.error(table.heading, index, message, f'Add it, like "(ug/m3)" or "(ppb)". {LEAVE_UNREAD}')
        return _LevelColumn(index, head.text, False, period, unit, period_column, unit_column)

    def _companion(self, index: int, key: str) -> int | None:
        """The column of periods or of units (``key``) that goes with a column of limits; None if none does.

        One that names a period, like "Short-term units", goes with that period's limits. A heading's own period or unit
        gives way only to the column just after it. Of several, each is taken to follow its limit, unless the first
        comes before any limit.
        """
        heads = self._table.heads
        head, columns = heads[index], self._table.columns(key)
        period = self._period(head.period)
        if alike := [other for other in columns if period and self._period(heads[other].period) == period]:
            return min(alike, key=lambda other: abs(other - index - 0.5))
        columns = [other for other in columns if not heads[other].period]
        if not columns:
            return None
        follows = columns[0] > self._table.columns("level")[0]
        if head.period if key == "period" else head.unit:
            is_its_own = follows and index + 1 in columns and not heads[index + 1].subject.endswith("type")
            return index + 1 if is_its_own else None
        on_that_side = [other for other in columns if (other > index) == follows]
        return min(on_that_side or columns, key=lambda other: abs(other - index))

    def _period(self, named: str) -> str:
        return self._rules.limits.short_term if named == SHORT_TERM else named

    def substances(self) -> Iterator[ListedSubstance]:
        """A record for each row, and for each CAS number of a row that has several.

        A row with no name or number continues the substance above it, as a merged cell does once it is saved as CSV.
        """
        table = self._table
        names: list[str] = []
        number = ""
        for row in table.rows:
            levels = tuple(level for column in self._levels if (level := self._level(row, column)))
            own_names = [name for index in table.columns("name") if (name := _plain(row.cell(index)))]
            own_number = "; ".join(filter(None, (_plain(row.cell(index)) for index in table.columns("cas"))))
            if own_names or own_number:
                names, number = own_names, own_number
            elif not levels:
                continue
            elif not names and not number:
                raise table.error(row, None, "these limits have no substance", "Give its name or its CAS number.")
            synonyms = [part for index in table.columns("synonyms") for part in re.split(r"[;|\n]", row.cell(index))]
            for cas in _numbers(number, names[0] if names else ""):
                yield ListedSubstance(
                    name=names[0] if names else cas or number,
                    cas=cas,
                    levels=levels,
                    place=table.sheet.place(row.number),
                    synonyms=tuple(filter(None, map(_plain, (*names[1:], *synonyms)))),
                    molecular_weight=self._weight(row),
                    group=next((_plain(row.cell(index)) for index in table.columns("group")), ""),
                    remarks=tuple(self._remarks(row)),
                )

    def _level(self, row: SheetRow, column: _LevelColumn) -> ListedLevel | None:
        """One cell as a level in µg/m³, in ppb or per µg/m³; None if it is empty. Words stand in for a bad figure."""
        text = row.cell(column.index)
        if without_marks(text).casefold() in _NO_VALUE:
            return None
        period, heading = column.period, column.heading
        if column.period_column is not None and (stated := _plain(row.cell(column.period_column))):
            period = period_under(self._table.heads[column.period_column].text, stated) or UNCLEAR
            heading = f"{heading}, {stated}"
        if period in ("", UNCLEAR):
            return ListedLevel(self._period(SHORT_TERM), None, "µg/m³", heading, f"{text[:60]}, for no clear period")
        period, unit = self._period(period), column.unit
        if column.unit_column is not None and (stated := _plain(row.cell(column.unit_column))):
            unit = unit_in(stated)
        try:
            figure = self._table.sheet.with_point(text)
            check_shown_unit(figure, unit, LEVEL)
            value, own_unit = units.split(figure)
        except BadValueError:
            value, own_unit = 0.0, ""
        unit = own_unit or unit
        if not 1e-30 < value < 1e12 or unit not in LEVEL.factors or re.match(r"\d+/\d", text):
            return ListedLevel(period, None, "ppb" if unit.startswith("pp") else "µg/m³", heading, text[:80])
        if column.is_risk:
            return ListedLevel(period, value / LEVEL.factors[unit], "per µg/m³", heading)
        if unit in units.MIXING_RATIO.factors:
            return ListedLevel(period, value * LEVEL.factors[unit] * 1000, "ppb", heading)
        return ListedLevel(period, value * LEVEL.factors[unit], "µg/m³", heading)

    def _weight(self, row: SheetRow) -> float | None:
        """The row's molecular weight in g/mol; None if it has no possible one."""
        try:
            weight = self._table.number(row, "weight")
        except InputError:
            return None
        return weight if weight and 1 <= weight <= 5000 else None

    def _remarks(self, row: SheetRow) -> Iterator[str]:
        """The row's notes, each after its heading, and its figures that bear a footnote's mark."""
        for index in self._table.columns(REMARK_KEY):
            if remark := _plain(row.cell(index)):
                yield f'{self._table.heads[index].text} "{remark[:200]}"'
        for column in self._levels:
            if without_marks(cell := row.cell(column.index)) != cell:
                yield f'a footnote on "{cell[:40]}"'


def _plain(text: str) -> str:
    """A cell on one line, without footnote marks at either end; empty if it says "N/A" or the like."""
    text = without_marks(" ".join(text[:500].split())).lstrip("*†‡ ")
    return "" if text.casefold() in NOTHING else text


def _numbers(cell: str, name: str) -> list[str | None]:
    """The valid CAS numbers in a cell, even as Excel's dates; [None] for none, as for an agency's own code."""
    several = _SEVERAL_NUMBERS.findall(cell)
    numbers: list[str | None] = []
    for text in several if len(several) > 1 else [cell]:
        try:
            numbers.append(read_cas(text, name)[0])
        except BadValueError:
            continue
    return list(dict.fromkeys(numbers)) or [None]
