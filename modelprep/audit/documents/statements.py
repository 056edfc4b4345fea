"""What the documents of a submittal state of its sources and results, and what of them could not be read."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from modelprep.audit.documents.opening import PLAIN_TABLES, REPORTS, sheets_of
from modelprep.audit.documents.vocabulary import LEVEL, PARAMETERS, VOCABULARY, period_named
from modelprep.audit.submittal.runs import Submittal
from modelprep.facility.form.columns import COLUMNS
from modelprep.facility.model import units
from modelprep.facility.model.units import UnitKind
from modelprep.facility.tables.cells import Sheet, SheetRow, has_number
from modelprep.facility.tables.heading_words import words
from modelprep.facility.tables.headings import Heading
from modelprep.facility.tables.table import Table, find_tables
from postproc.support.errors import InputError

_OF_NEIGHBOURS = re.compile(
    r"nearby|off ?site|neighbou?r|surrounding|regional|competing|(?<!emission )(?<!emissions )inventory"
)
_OF_RESULTS = re.compile(r"result|impact|predicted|modell?ed")
_AT_UNIT_RATE = re.compile(r"\b(1 g s|1 lb hr|unit(ized)? (rate|impact|emission))")
_RESULT_KEYS = ("modeled", "total", "of period")
_LEVEL_KEYS = ("limit", "background")
_COARSEST = 0.05  # no rounding excuses more


class Figure(NamedTuple):
    """A number of a table in SI units, with how far its rounding may have moved it, as it is printed, and its row."""

    value: float
    rounding: float
    text: str
    row: int

    def agrees(self, other: float, percent: float) -> bool:
        """Whether another value is this one, within its rounding or ``percent``."""
        return abs(self.value - other) <= max(self.rounding, abs(other) * percent / 100)


class StatedRate(NamedTuple):
    """A rate in g/s. ``pollutant`` and ``period`` are empty if the table does not say; tons a year are "annual"."""

    pollutant: str
    figure: Figure
    period: str

    @property
    def is_yearly(self) -> bool:
        return self.period == "annual"


@dataclass(frozen=True, eq=False)
class Origin:
    """A table: its file's path and name in the submittal, the sheet, caption or page that holds it, and its title."""

    file: str
    name: str
    sheet: str
    title: str

    @property
    def is_inventory(self) -> bool:
        """Whether it lists the sources of other plants, by its title or else its file's own name."""
        return bool(_OF_NEIGHBOURS.search(words(f"{Path(self.name).stem} {self.sheet} {self.title[-200:]}")))

    def __str__(self) -> str:
        return f"{self.name} ({self.sheet})" if self.sheet else self.name


@dataclass(eq=False)
class StatedSource:
    """All that one table says of one source, which may have a row for each pollutant or load."""

    origin: Origin
    id: str
    row: int
    xy: tuple[float, float] | None
    parameters: dict[str, list[Figure]] = field(default_factory=dict)
    rates: list[StatedRate] = field(default_factory=list)
    is_excluded: bool = False
    """Whether the table itself says that it is not modeled."""


class StatedResult(NamedTuple):
    """A concentration in µg/m³, or in ppm if ``by_volume``. ``is_total`` says that it has a background."""

    origin: Origin
    pollutant: str
    period: str
    figure: Figure
    is_total: bool
    by_volume: bool


class StatedLevel(NamedTuple):
    """The "limit" or the "background" (``kind``) that a table of results sets beside a result."""

    kind: str
    level: StatedResult


@dataclass
class Statements:
    """``unread`` has, by what it is part of, the name of each document, table, column or cell that was not read."""

    documents: list[str] = field(default_factory=list)
    sources: list[StatedSource] = field(default_factory=list)
    results: list[StatedResult] = field(default_factory=list)
    levels: list[StatedLevel] = field(default_factory=list)
    unread: list[tuple[Origin, str]] = field(default_factory=list)
    other_columns: list[tuple[Origin, str]] = field(default_factory=list)
    """Columns of figures whose headings mean nothing that is compared, such as a distance."""


def read_statements(submittal: Submittal, leave_out: Sequence[Path] = ()) -> Statements:
    """Read every report and table of a submittal, but for the application's own files in ``leave_out``."""
    statements = Statements()
    own_files = {path.resolve() for path in leave_out}
    for file, name in submittal.names.items():
        suffix, whole = Path(name).suffix.casefold(), Origin(file, name, "", "")
        if (
            suffix not in (*REPORTS, *PLAIN_TABLES)
            or Path(name).name.startswith("~$")
            or Path(file).resolve() in own_files
        ):
            continue
        is_paper = suffix in REPORTS or whole.is_inventory  # any other CSV file may hold receptors or a fence
        statements.documents += [name] if is_paper else []
        try:
            sheets = sheets_of(Path(file), name)
            unknown = [sheet for sheet in sheets if not _read_sheet(statements, whole, sheet)]
        except InputError as error:
            statements.unread += [(whole, error.problems[0].message)] if is_paper else []
            continue
        if is_paper and not sheets and not any(run.file == file for run in submittal.runs):
            statements.unread.append((whole, "no table was found in it"))
        for sheet in unknown:
            if is_paper and any(has_number(row) and row.filled > 1 for row in sheet.rows):
                title = " ".join(sheet.rows[0].cells)
                statements.unread.append((Origin(file, name, sheet.name, title), "its headings are not known"))
    return statements


def _is_enough(heads: Sequence[Heading]) -> bool:
    """Whether headings are those of a table of sources or of results."""
    keys = {head.key for head in heads}
    of_sources = not keys.isdisjoint(("id", "description", "owner")) and not keys.isdisjoint((*PARAMETERS, "rate"))
    has_period = "period" in keys or any(head.period for head in heads if head.key in _RESULT_KEYS)
    return of_sources or (has_period and not keys.isdisjoint(_RESULT_KEYS))


def _read_sheet(statements: Statements, whole: Origin, sheet: Sheet) -> bool:
    """Add what a sheet's tables state, upright or on their side, and return whether it has any."""
    tables = find_tables([sheet], VOCABULARY, _is_enough)
    if not tables and len(sheet.rows) < 60:
        tables = find_tables([sheet.turned([row for row in sheet.rows if row.filled > 1])], VOCABULARY, _is_enough)
    for table in tables:
        reader = _TableReader(statements, Origin(whole.file, whole.name, sheet.name, table.title), table)
        statements.sources += reader.sources()
        for key, result in reader.results():
            if key in _LEVEL_KEYS:
                statements.levels.append(StatedLevel(key, result))
            else:
                statements.results.append(result)
        unread = (entry.problem.message for entry in table.unread() if entry.has_numbers)
        statements.other_columns += [(reader.origin, message) for message in unread]
    return bool(tables)


class _TableReader:
    """Reads one table. A cell that cannot be read is noted in the statements, and the rest go on."""

    def __init__(self, statements: Statements, origin: Origin, table: Table) -> None:
        self.origin, self._unread, self._table = origin, statements.unread, table

    def sources(self) -> list[StatedSource]:
        """Each source of the table. A row with no ID is more about the one above it."""
        table, by_key = self._table, dict[object, StatedSource]()
        name_keys = ("id", "description", "owner") if self.origin.is_inventory else ("id", "description")
        name_key = next((key for key in name_keys if table.columns(key)), "")
        source = None
        for row in table.rows if name_key else ():
            if name := self._text(row, name_key):
                xy = self._position(row)
                source = by_key.setdefault((name, xy), StatedSource(self.origin, name, row.number, xy))
            if source is None:
                continue
            for key, parameter in PARAMETERS.items():
                kind = COLUMNS[key].kind or units.LENGTH
                if figures := [figure for column in table.columns(key) if (figure := self._figure(row, column, kind))]:
                    source.parameters.setdefault(parameter, []).extend(figures)
            source.rates += self._rates(row)
            answers = self._text(row, "included")[:1].upper(), self._text(row, "excluded")[:1].upper()
            source.is_excluded |= answers[0] == "N" or answers[1] == "Y"
        return [source for source in by_key.values() if source.parameters or source.rates]

    def _rates(self, row: SheetRow) -> Iterator[StatedRate]:
        """Yield each rate of a row."""
        for column in self._table.columns("rate"):
            head = self._table.heads[column]
            if figure := self._figure(row, column, units.RATE, self._text(row, "rate_unit")):
                period = head.period or period_named(words(self._text(row, "period")))
                if units.counted_over(figure.text) > units.DAY:
                    period = "annual"
                yield StatedRate(self._text(row, "pollutant") or head.subject, figure, period)

    def results(self) -> Iterator[tuple[str, StatedResult]]:
        """Yield each result of all the sources together, and each limit and background, with its column's key.

        A row with no pollutant has that of the row above.
        """
        table, pollutant = self._table, ""
        if _AT_UNIT_RATE.search(words(f"{table.sheet.name} {table.title[-200:]}")):
            self._unread.append((self.origin, "its results are at a unit rate"))
            return
        keys = (
            _RESULT_KEYS if _OF_RESULTS.search(words(f"{table.sheet.name} {table.title[-200:]}")) else _RESULT_KEYS[:2]
        )
        for row in table.rows:
            pollutant = self._text(row, "pollutant") or pollutant
            if words(self._text(row, "id") or self._text(row, "group")) not in ("", "all", "all sources", "facility"):
                continue
            for column in (column for key in (*keys, *_LEVEL_KEYS) for column in table.columns(key)):
                head = table.heads[column]
                period = head.period or period_named(words(self._text(row, "period")))
                if period and (figure := self._figure(row, column, LEVEL)):
                    by_volume = units.split(figure.text)[1] in units.MIXING_RATIO.factors
                    is_total = head.key == "total"
                    yield head.key, StatedResult(self.origin, pollutant, period, figure, is_total, by_volume)

    def _text(self, row: SheetRow, key: str) -> str:
        """The words in the first column with a key; empty if there is none, or the cell holds a fault."""
        columns = self._table.columns(key)
        return self._table.text(row, columns[0]) if columns and not row.cell(columns[0]).startswith("#") else ""

    def _position(self, row: SheetRow) -> tuple[float, float] | None:
        """A row's easting and northing in metres; None if it has none that can be read."""
        metres = []
        for column in (*self._table.columns("x")[:1], *self._table.columns("y")[:1]):
            axis = self._table.heads[column].axis
            try:
                number = self._table.number(row, column)
            except InputError as error:
                self._unread.append((self.origin, f"row {row.number}: {error.problems[0].message}"))
                return None
            if axis and number is not None:
                metres.append(number * (axis.unit_m or 1.0))
        return (metres[0], metres[1]) if len(metres) == 2 else None

    def _figure(self, row: SheetRow, column: int, kind: UnitKind, row_unit: str = "") -> Figure | None:
        """A cell's number in SI units; None if it is empty or cannot be read. An "ambient" temperature is 0."""
        if kind is units.TEMPERATURE and row.cell(column).casefold().startswith("amb"):
            return Figure(0.0, 0.0, row.cell(column), row.number)
        try:
            text = self._table.quantity(row, column, kind, row_unit)
        except InputError as error:
            self._unread.append((self.origin, error.problems[0].message))
            return None
        if text is None:
            return None
        number, unit = units.split(text)
        value = units.to_si(text, kind)
        digits = re.match(r"\d*\.?\d+(?:[eE][-+]?\d{1,2})?(?![\d/'])", text.replace(",", ""))
        last_digit = 10.0 ** int(Decimal(digits[0]).as_tuple().exponent) if digits else 0.0
        rounding = min(0.505 * last_digit * kind.factors.get(unit, 0.0), _COARSEST * abs(value))
        if kind is LEVEL or kind is units.RATE:  # a small one is often rounded to a single digit
            rounding = 0.505 * last_digit * kind.factors.get(unit, 0.0)
        shown = text if len(text) < 20 else f"{number:.6g} {unit}"
        return Figure(value, rounding, shown, row.number)
