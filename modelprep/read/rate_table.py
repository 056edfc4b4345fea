"""A user's table of emission rates: sources down, sources across, or a row for each source and pollutant."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from modelprep.facility.model import units
from modelprep.facility.tables.cas_dates import read_cas, split_cas
from modelprep.facility.tables.cells import NUMBER, SheetRow
from modelprep.facility.tables.heading_words import known_unit
from modelprep.facility.tables.headings import REMARK, REMARK_KEY, Heading
from modelprep.facility.tables.sheets import read_sheets
from modelprep.facility.tables.table import Table, find_tables, unread_rows
from modelprep.read.rate_headings import CAS_LABEL, RATES, is_rate_table, named_period
from postproc.combining.limits import identity
from postproc.combining.rates import Floats, PollutantRates, RateTable
from postproc.limits import criteria_pollutant, find_substance
from postproc.rules.rule_set import PERIODS
from postproc.support.errors import InputError
from postproc.verdict.ledger import Fact, not_honoured, replaced, used

MOST_RATES = 2_000_000
"""Sources × pollutants."""

_PLAIN_NUMBER = re.compile(r"[0-9]{1,9}(?:\.[0-9]+)?(?:[eE]-[0-9]{1,2})?")
_HIGHEST_G_S = 1e7
_LAYOUTS = (
    'Head the first column "Source" and the others like "Benzene (lb/hr)"; or the first "Pollutant" and the others '
    'like "S1 (lb/hr)"; or have the columns "Source", "Pollutant" and "Rate (lb/hr)".'
)

Spelling = tuple[str, str | None]
"""A pollutant's name and any CAS number, as they were typed."""


class _Rate(NamedTuple):
    source: str
    pollutant: Spelling
    period: str
    g_s: float
    emission: int = 0
    """Rates that differ in this add up, whatever their periods. Otherwise one period's restates another's."""


def read_rate_table(path: Path) -> RateTable:
    """The rates in a CSV file or a workbook, in g/s. A cell that cannot be read is an `InputError` that names it.

    Rates for one source, substance and period are added. Figures that are not read are among the table's ``facts``, and
    withhold the verdict.
    """
    sheets = read_sheets(path)
    tables = find_tables(sheets, RATES, is_rate_table)
    rates: list[_Rate] = []
    unread = unread_rows(sheets, tables)
    facts = [used(path.name, f"{path.name} gives the rates.")]
    for table in tables:
        layout = _Layout(table)
        rates += layout.rates()
        if layout.filled_down:
            facts.append(used(path.name, "A row with no source takes that of the row above it."))
        unread += table.unread()
    if not rates:
        raise InputError("no table of rates is found in it", file=path, cure=_LAYOUTS)
    for problem, has_numbers in unread:
        where = ", ".join(filter(None, (path.name, problem.place)))
        reason = f"{where}: {problem.message}."
        facts.append(not_honoured(where, reason, problem.cure) if has_numbers else replaced(where, reason))
    return _gathered(path, rates, facts)


class _Layout:
    """Which columns of one table hold its sources, its pollutants and its rates."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.filled_down = False
        _keep_model_id(table)
        self.source, self.pollutant, self.unit = (table.column(key) for key in ("source", "pollutant", "unit"))
        if self.unit is not None and not any(known_unit(row.cell(self.unit), units.RATE) for row in table.rows):
            if self.source is None:  # "Unit" is an emission unit
                self.source = self.unit
            self.unit = None
        self.cas = table.column("cas")
        if self.source is None and self.pollutant is None:
            self._read_the_corner()
        is_long = self.source is not None and self.pollutant is not None
        for index, head in enumerate(table.heads):
            if head.text.casefold() == "multiplier" and all(row.cell(index) == "1" for row in table.rows):
                table.heads[index] = Heading(head.text, REMARK_KEY)
        subjects = {head.subject for head in table.heads if head.key == "named" and head.unit}
        if is_long and len(subjects) == 1 and not table.columns("rate"):  # as under "Controlled (lb/hr)" alone
            table.heads[:] = [head._replace(key="rate") if head.subject and head.unit else head for head in table.heads]
        self.columns = []
        for index, head in enumerate(table.heads):
            is_rate = head.key == "rate" if is_long else head.key == "named"
            has_figures = any(NUMBER.match(row.cell(index)) for row in table.rows)
            if is_rate and (has_figures or head.unit) and index not in (self.source, self.pollutant):
                self.columns.append(index)
            elif head.key in ("rate", "named") and index not in (self.source, self.pollutant):
                table.heads[index] = head._replace(key="")  # so that it is reported as unread
        self.period = named_period(f"{table.title} {table.sheet.name}")

    def _read_the_corner(self) -> None:
        """Take the first column for pollutants or for sources, where its heading says neither or both."""
        table = self.table

        def substances(names: Sequence[str]) -> int:
            return sum(bool(find_substance(name) or criteria_pollutant(name)) for name in names if name)

        first = table.column("corner")
        first = (0 if self.cas is None else self.cas) if first is None else first
        down = substances([table.text(row, first) for row in table.rows])
        across = substances([head.subject for head in table.heads])
        if down == across:
            raise table.error(
                table.heading, first, "nothing says whether this column has sources or pollutants", _LAYOUTS
            )
        self.source, self.pollutant = (None, first) if down > across else (first, None)
        if (corner := table.heads[first]).unit:  # it speaks for every column that has none of its own
            for index, head in enumerate(table.heads):
                table.heads[index] = head._replace(unit=head.unit or corner.unit, period=head.period or corner.period)
        table.heads[first] = table.heads[first]._replace(key="corner")

    def rates(self) -> Iterator[_Rate]:
        """Yield every rate that a cell gives, zeros too.

        Of a row's rates for one thing and period under different headings, as in lb/hr and in g/s, the highest counts.
        """
        table, heads = self.table, self.table.heads
        table.check_shifts(self.columns)
        across: dict[int, Spelling] = {}
        if self.pollutant is None:
            across = {index: self._headed_spelling(index) for index in self.columns}
        rows = []
        for row in table.rows:
            if self.pollutant is None and CAS_LABEL.fullmatch(row.cell(self.source or 0)):
                across = {index: self._spelling(row, name, index) for index, (name, _) in across.items()}
            else:
                rows.append(row)
        usual = {index: self._usual(index) for index in self.columns}
        texts = [head.text for head in heads]
        repeats = {index: texts[:index].count(texts[index]) for index in self.columns}
        has_several_periods = len({its[1] for its in usual.values() if its}) > 1
        earlier_rows: Counter[tuple[str, Spelling]] = Counter()
        for row in self._with_sources(rows):
            filled = [index for index in self.columns if row.cell(index)]
            if not filled:
                continue
            source = self._name(row, self.source, "source")
            pollutant = None
            if self.pollutant is not None:
                pollutant = self._spelling(row, self._name(row, self.pollutant, "pollutant"), self.cas)
            unit, period = self._of_the_row(row)
            highest: dict[tuple[str, Spelling, str, int], float] = {}
            for index in filled:
                rate: tuple[float, str] | None
                if not (unit or period) and usual[index] and _PLAIN_NUMBER.fullmatch(text := self._cell(row, index)):
                    factor, its_period = usual[index] or (0.0, "")
                    rate = float(text) * factor, its_period
                elif (rate := self._rate(row, index, unit, period)) is None:
                    continue
                if not 0 <= rate[0] <= _HIGHEST_G_S:
                    raise table.error(row, index, f'"{row.cell(index)[:40]}" is not a possible rate', "Check it.")
                key = source or heads[index].subject, pollutant or across[index], rate[1], repeats[index]
                highest[key] = max(rate[0], highest.get(key, 0.0))
            for (name, spelling, its_period, _), g_s in highest.items():
                yield _Rate(name, spelling, its_period, g_s, earlier_rows[name.casefold(), spelling])
            if has_several_periods and not (unit or period):  # each row is then a whole emission
                earlier_rows.update({(key[0].casefold(), key[1]) for key in highest})

    def _with_sources(self, rows: Sequence[SheetRow]) -> Iterator[SheetRow]:
        """Yield the rows of a list. One with a pollutant and no source takes that of the row just above it."""
        above = SheetRow(0, ())
        for row in rows:
            if self.source is None or self.pollutant is None or row.cell(self.source) or above.number != row.number - 1:
                above = row
            else:
                above = row.with_cell(self.source, above.cell(self.source))
                self.filled_down = True
            yield above

    def _cell(self, row: SheetRow, index: int) -> str:
        """A cell with a decimal point, whichever mark the sheet has; empty if that is in doubt."""
        if self.table.sheet.decimal_mark == ".":
            return row.cell(index)
        try:
            return self.table.sheet.with_point(row.cell(index))
        except units.BadValueError:
            return ""

    def _usual(self, index: int) -> tuple[float, str] | None:
        """The g/s of a bare 1 in a column, and its period; None if the column has no unit."""
        unit = self.table.unit(index, units.RATE)
        if not unit:
            return None
        return units.to_si(f"1 {unit}", units.RATE), self._period(f"1 {unit}", self.table.heads[index], "")

    def _rate(self, row: SheetRow, index: int, unit: str, period: str) -> tuple[float, str] | None:
        """A cell's g/s and period, given any ``unit`` and ``period`` of its row; None if it is empty."""
        head = self.table.heads[index]
        if unit and head.unit and units.RATE.factors[unit] != units.RATE.factors[head.unit]:
            raise self.table.error(row, index, f"its row is in {unit}, but its column in {head.unit}", "Keep one.")
        text = self.table.quantity(row, index, units.RATE, unit)
        return None if text is None else (units.to_si(text, units.RATE), self._period(text, head, period))

    def _period(self, rate: str, head: Heading, of_row: str) -> str:
        """What a rate is an average over: the period that is named for it, or its unit's if that is longer."""
        seconds = units.counted_over(rate)
        of_unit = "1-hr" if seconds <= units.HOUR else "24-hr" if seconds <= units.DAY else "annual"
        if units.DAY < seconds < units.YEAR:
            of_unit = "month"
        named = of_row or head.period or self.period or of_unit
        return named if of_unit == "1-hr" else max(named, of_unit, key=PERIODS.index)

    def _of_the_row(self, row: SheetRow) -> tuple[str, str]:
        """The unit and the period that a row states in columns of their own, or empty texts."""
        table = self.table
        typed_unit = "" if self.unit is None else table.text(row, self.unit)
        if typed_unit and not known_unit(typed_unit, units.RATE):
            raise table.error(
                row, self.unit, f'"{typed_unit[:40]}" is no unit of mass per time', "Write it like lb/hr."
            )
        typed_period = table.text(row, "period")
        if typed_period and not named_period(typed_period):
            raise table.error(row, "period", f'"{typed_period[:40]}" is no averaging period', "Write it like 24-hr.")
        return known_unit(typed_unit, units.RATE), named_period(typed_period)

    def _name(self, row: SheetRow, column: int | None, what: str) -> str:
        """The source or pollutant in a row that has rates; empty if the table has them across."""
        if column is None:
            return ""
        name = self.table.text(row, column) or (self.table.text(row, "cas") if what == "pollutant" else "")
        if not name or REMARK.fullmatch(name):
            raise self.table.error(row, column, f"this row has a rate and no {what}", f"Give each row its {what}.")
        return " ".join(name.split())

    def _spelling(self, row: SheetRow, name: str, cas_column: int | None) -> Spelling:
        """A pollutant's name with the CAS number in a cell, if the two agree."""
        if cas_column is None or not (typed := self.table.text(row, cas_column)):
            return name, None
        with self.table.at(row, cas_column):
            return _agreed(name, typed)

    def _headed_spelling(self, index: int) -> Spelling:
        """The pollutant that heads a column, with any CAS number that stands beside or under its name."""
        with self.table.at(self.table.heading, index):
            return _agreed(*split_cas(self.table.heads[index].subject))


def _agreed(name: str, typed_cas: str) -> Spelling:
    """A name with its CAS number, if it has one. Raises `BadValueError` if they are of different substances."""
    if not typed_cas:
        return name, None
    cas, _ = read_cas(typed_cas, name)
    try:
        identity(name, cas)
    except ValueError as error:
        raise units.BadValueError(str(error), "Correct the name or the number.") from None
    return name, cas


def _keep_model_id(table: Table) -> None:
    """Of several columns that name the source, keep the one that names it as the runs do, if its heading says so."""
    columns = table.columns("source")
    of_runs = [index for index in columns if re.search(r"(?i)model|aermod|group", table.heads[index].text)]
    if len(of_runs) == 1:
        table.set_aside(set(columns) - set(of_runs))


def _gathered(path: Path, rates: Sequence[_Rate], facts: list[Fact]) -> RateTable:
    """The rates by substance and period. Each source and each substance keeps its first spelling."""
    sources: dict[str, str] = {}
    for source in dict.fromkeys(rate.source for rate in rates):
        sources.setdefault(source.casefold(), source)
    place = {key: index for index, key in enumerate(sources)}
    typed = list(dict.fromkeys(rate.pollutant for rate in rates))
    numbers = {name.casefold(): cas for name, cas in typed if cas}
    identities = {(name, cas): identity(name, cas or numbers.get(name.casefold())) for name, cas in typed}
    if len(sources) * len(typed) > MOST_RATES:
        raise InputError(f"sources × pollutants are over the limit of {MOST_RATES:,}", file=path, cure="Split it.")
    totals: dict[tuple[Spelling, int], dict[str, dict[int, float]]] = {}
    for source, spelling, period, g_s, emission in rates:
        by_source, index = totals.setdefault((spelling, emission), {}).setdefault(period, {}), place[source.casefold()]
        if emission or index in by_source:
            facts.append(used(path.name, "Several rates of one source and pollutant are added.", sources=[source]))
        by_source[index] = by_source.get(index, 0.0) + g_s

    names, pollutants = tuple(sources.values()), dict[str, PollutantRates]()
    for ((name, cas), _), stated in totals.items():
        by_period: dict[str, Floats] = {}
        for period, by_source in stated.items():
            by_period[period] = np.full(len(sources), np.nan)
            by_period[period][list(by_source)] = list(by_source.values())
        its = PollutantRates(name, cas or numbers.get(name.casefold()), by_period, ((name, cas),))
        if zeros := [names[index] for index in np.flatnonzero(its.has_impossible_zero)]:
            reason = "A rate of zero beside one above zero for another period may be rounded, and counts as not given."
            facts.append(replaced(path.name, reason, sources=zeros, pollutants=[name]))
        key = identities[name, cas]
        pollutants[key] = pollutants[key].plus(its) if key in pollutants else its
    return RateTable(path, names, tuple(pollutants.values()), tuple(facts))
