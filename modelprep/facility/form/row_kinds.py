"""Which rows of a table are data, and which are titles, notes or totals."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from operator import itemgetter

from modelprep.facility.form.block import TableBlock
from modelprep.facility.form.columns import COLUMNS
from modelprep.facility.form.plan import plan_columns
from modelprep.facility.form.tables import POLYGONS, RATES, VERTICES, FormTable
from modelprep.facility.form.totals import ROUNDING, names_total
from modelprep.facility.form.unread import is_pollutant
from modelprep.facility.form.values import Cells, HeadingError
from modelprep.facility.model import units
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading
from modelprep.facility.tables.cells import NOTHING, NUMBER, SheetRow, has_number
from modelprep.facility.tables.marks import without_marks
from modelprep.facility.tables.table import TOTAL
from postproc.verdict.ledger import State

# The start of a row that is a note, a footnote or the title of a table.
_NOTE = re.compile(
    r"(?i)((foot)?notes?\b|comments?\b|[*†#¹²³⁴⁵ᵃᵇᶜᵈ]|[(\[]\w[)\]]|.*:$|"
    r".*(source data|emission rates|polygon vertices)\b)"
)


def _is_sum(pollutant: str, source: str) -> bool:
    """Whether a pollutant's cell labels a sum, like "Total HAPs" or "S1 subtotal", and not "Total xylenes"."""
    if not names_total(pollutant):
        return False
    label = without_marks(pollutant.replace(source, "") if source else pollutant).strip(" ,-–")
    return bool(TOTAL.fullmatch(label)) or "subtotal" in label.casefold()


class RowSorter:
    """Tells a block's rows of data from the rest, fills in what they leave to the row above, and reports doubts."""

    def __init__(self, block: TableBlock, table: FormTable, reading: Reading) -> None:
        self._block, self._table, self._reading = block, table, reading
        self._sheet = block.sheet
        self._plan = plan = plan_columns(block, table, reading)
        self._cells = {index: Cells(block.sheet, head, self._warn) for index, head in enumerate(plan.heads)}
        self._warned: set[tuple[str, int]] = set()
        self._cell_in_hand = (0, 0)
        self._unsummed: list[SheetRow] = []
        self._sums_g_s: defaultdict[tuple[str, str], defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._rate_columns = [index for index, head in enumerate(plan.heads) if head.key == "rate"]
        self._descriptions = block.columns("description", "alias")
        needed = [plan.columns[key] for key in ("id", "pollutant", "rate") if key in plan.columns]
        self._of_plain_rate = itemgetter(*needed) if len(needed) == 3 and not self._descriptions else None
        self._last_of_plain_rate = max(needed, default=0)

    def _is_plain_rate(self, row: SheetRow) -> bool:
        """Whether a row has its own ID, pollutant and rate, as nearly all of a long list have. It is a quick test."""
        if self._of_plain_rate is None or len(row.cells) <= self._last_of_plain_rate:
            return False
        name, pollutant, rate = self._of_plain_rate(row.cells)
        return bool(name and pollutant) and rate[:1].isdigit() and not names_total(pollutant)

    def _is_labelled_total(self, row: SheetRow) -> bool:
        """Whether a row of rates is called a total elsewhere than in its ID: in its description, or beside no ID."""
        if self._text(row, "id"):
            return any(_is_sum(row.cell(column), self._text(row, "id")) for column in self._descriptions)
        return any(names_total(cell) for cell in row.cells if cell != self._text(row, "pollutant"))

    def _is_gap(self, row: SheetRow) -> bool:
        """Whether a row of a table with pollutants or sources across has no rate in this block's columns."""
        is_listed = "pollutant" in self._plan.columns and "id" in self._plan.columns and not self._block.given
        if is_listed and self._text(row, "pollutant").casefold() not in NOTHING:
            return False
        if row.filled == 1 and self._text(row, "id") != "".join(row.cells):
            self._check_lone_cell(row, "".join(row.cells))
        return all(row.cell(column).casefold() in NOTHING for column in self._rate_columns)

    def _check_passed_over(self, row: SheetRow) -> None:
        """Report a row of table J (emission rates) that was skipped as a title, a note or a total, if it may matter.

        A pollutant alone in its row, or a total over 5% above the sum of the rows before it, may mean a missing
        emission. Either withholds the verdict.
        """
        if self._table is not RATES:
            return
        pollutant, rate = self._text(row, "pollutant"), self._rate_g_s(row)
        sum_g_s = self._sum_above(self._text(row, "period")) if rate else 0.0
        if "pollutant" in self._plan.columns and is_pollutant(pollutant):
            self._cell_in_hand = row.number, self._plan.columns["pollutant"]
            message = f'"{pollutant[:60]}" stands alone in its row, and is not read as an emission'
            self._warn("not honoured", message, "Give its source and its rate, or remove the row.")
        elif rate > ROUNDING * sum_g_s and sum_g_s:
            self._cell_in_hand = row.number, self._plan.columns["rate"]
            message = "this total is more than the rows above it add up to, and is not read"
            self._warn("not honoured", message, "Add the emissions that are missing, or correct the total.")
        elif rate:
            problem = self._sheet.problem(row.number, None, "this total is not read")
            self._reading.record(problem, "replaced", "The rows that it sums are.")

    def _sum_above(self, period: str) -> float:
        """The sum in g/s of the rates so far. An emission with rows for several periods counts once."""
        for row in self._unsummed:
            emission = self._text(row, "id"), self._text(row, "pollutant")
            self._sums_g_s[emission][self._text(row, "period")] += self._rate_g_s(row)
        self._unsummed.clear()
        return sum(rates.get(period) or max(rates.values()) for rates in self._sums_g_s.values())

    def _rate_g_s(self, row: SheetRow) -> float:
        """A row's emission rate in g/s; 0 if it has none that can be read, which validation reports."""
        with suppress(BadValueError, KeyError):
            return units.to_si(self._cells[self._plan.columns["rate"]].quantity(self._text(row, "rate")), units.RATE)
        return 0.0

    def _text(self, row: SheetRow, key: str) -> str:
        """A row's cell in the column of ``key``, or else what a heading or a title gives for it, if anything."""
        column = self._plan.columns.get(key)
        return self._block.given.get(key, "") if column is None else row.cell(column)

    def _is_data(self, row: SheetRow) -> bool:
        """Whether a row is a source or an emission, and not a title, a note or a total."""
        name, pollutant = self._text(row, "id"), self._text(row, "pollutant")
        if _is_sum(pollutant, name):
            return "pollutant" in self._block.given  # a column of totals is checked with its source's rows
        if not pollutant and names_total(name or next(cell for cell in row.cells if cell)):
            # A source called "Total" has a position or a height.
            placed = any(row.cell(pair.x) for pair in self._plan.pairs)
            return placed or bool(self._text(row, "fence_distance") or self._text(row, "height"))
        if name and pollutant and (self._text(row, "rate")[:1].isdigit() or has_number(row)):
            return True
        filled = [cell for cell in row.cells if cell.casefold() not in NOTHING]
        if len(filled) == 1 and not has_number(row):
            self._check_lone_cell(row, filled[0])
            return filled[0] == pollutant and len(pollutant.split()) < 3 and not _NOTE.match(pollutant)
        if not filled or (len(row.cells) == 1 and filled[0] != self._text(row, "rate")):
            return False  # or a line number that was typed ahead
        measured = [column for key, column in self._plan.columns.items() if COLUMNS[key].kind]
        measured += [pair.x for pair in self._plan.pairs]
        if any(NUMBER.match(row.cell(column)) for column in measured):
            return True
        opening = " ".join(filled[:2]) if len(filled[0]) < 3 else filled[0]  # a footnote's mark may have its own cell
        return not _NOTE.match(opening)

    def _check_lone_cell(self, row: SheetRow, text: str) -> None:
        """Report a row's only cell if it may be a whole row that was never split, or the ID of a source."""
        if _NOTE.match(text):
            return
        fields = re.split(r"[,;\t|]| {2,}", text[:500])
        if len(fields) > 2 and any(NUMBER.fullmatch(field.strip()) for field in fields):
            cure = 'Split it into the columns of the table. If it is a note, start it with "Note".'
            self._fault(row, row.cells.index(text), BadValueError("a whole row stands in one cell", cure))
        elif text == self._text(row, "id") and " " not in text and self._table is not RATES:
            self._cell_in_hand = row.number, self._plan.columns["id"]
            message = f'"{text[:60]}" stands alone in its row, and is not read as a source'
            if text.isalpha() and text.casefold().endswith("s"):  # like "Boilers"
                self._warn("replaced", f"{message} but as a title", "")
            else:
                self._warn("not honoured", message, 'Fill in the row or remove it. End a title with ":".')

    def _filled_down(self, row: SheetRow, above: SheetRow) -> SheetRow:
        """A row with its empty ID taken from the row above, and its pollutant too if it only adds another period."""
        if self._table not in (RATES, POLYGONS, VERTICES) or above.number != row.number - 1:
            return row
        if "" not in row.cells and len(row.cells) >= len(self._plan.heads):
            return row
        if "pollutant" in self._block.given and all(map(NUMBER.fullmatch, filter(None, row.cells))):
            return row  # numbers alone under pollutants across may be their sums
        columns, keys = self._plan.columns, ["id"]
        is_by_pollutant = columns.get("pollutant", math.inf) < columns.get("id", -1)
        adds_period = self._text(row, "period") not in ("", self._text(above, "period"))
        is_same_source = self._text(row, "id") in ("", self._text(above, "id"))
        if not self._text(row, "pollutant") and (adds_period if is_same_source else is_by_pollutant):
            keys += ["pollutant", "cas"]
        for key in keys:
            is_empty = key in columns and not self._text(row, key)
            if is_empty and (text := self._text(above, key)):
                column = self._plan.columns[key]
                cells = [row.cell(index) for index in range(len(self._plan.heads))]
                cells[column] = text
                row = SheetRow(row.number, tuple(cells))
                if self._table is RATES and key != "cas":
                    self._cell_in_hand = row.number, column
                    message = "an empty cell of this column takes the value above it"
                    self._warn_once(message, "Check that this is meant.")
        return row

    def _fault(self, row: SheetRow, index: int | None, error: BadValueError) -> None:
        """Add an error to the reading's problems, at the row's cell in column ``index``, or at the whole row if None.

        An error that is the heading's fault, such as a missing unit, is reported once at the heading and not at each
        row.
        """
        line = self._block.line if isinstance(error, HeadingError) else row.number
        problem = self._sheet.problem(line, index, str(error), error.cure)
        if line == row.number or problem not in self._reading.problems[-200:]:
            self._reading.problems.append(problem)

    def _warn(self, state: State, message: str, cure: str, sources: Iterable[str] = ()) -> None:
        """Warn of the cell being read, whose row number and column are in ``_cell_in_hand``.

        ``state`` records its value as "used", "replaced" or "not honoured", which withholds the verdict. ``cure`` tells
        the user what to do, and ``sources`` are the IDs that it bears on; without them it bears on all.
        """
        self._reading.warn(self._sheet.problem(*self._cell_in_hand, message, cure), state, sources=sources)

    def _warn_once(self, message: str, cure: str) -> None:
        """Warn of the cell being read, whose value is still used, unless its column has had this warning already."""
        if (message, self._cell_in_hand[1]) not in self._warned:
            self._warned.add((message, self._cell_in_hand[1]))
            self._warn("used", message, cure)
