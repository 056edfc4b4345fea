"""The rows of one table, as entries whose keys know their cells."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache

from modelprep.facility.entries import Entry
from modelprep.facility.form.block import TableBlock
from modelprep.facility.form.columns import COLUMNS, FLARE_IF_UNKNOWN
from modelprep.facility.form.plan import Pair, plan_columns, report_column
from modelprep.facility.form.points import read_pair
from modelprep.facility.form.shaping import split_id
from modelprep.facility.form.tables import FLARES, POLYGONS, RATES, VERTICES, FormTable
from modelprep.facility.form.totals import ROUNDING, names_total
from modelprep.facility.form.unread import is_pollutant
from modelprep.facility.form.values import ELSEWHERE, Cells, HeadingError, referral
from modelprep.facility.gis.outlines import read_point
from modelprep.facility.model import units
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading
from modelprep.facility.tables.cas_dates import read_cas
from modelprep.facility.tables.cells import NOTHING, NUMBER, Sheet, SheetRow, check_cell, has_number
from modelprep.facility.tables.headings import REMARK_KEY
from modelprep.facility.tables.marks import without_marks
from modelprep.facility.tables.table import TOTAL
from postproc.support.errors import InputError
from postproc.support.wording import some
from postproc.verdict.ledger import State

_TEXTS = ("id", "description", "pollutant")
_REPEATING = ("id", "pollutant", "period", "same_as_permitted", "controlled")
"""Read once for each text, as a long table has the same few over and over."""
_REFERRING = ("fence_distance", "building", "building_height", "building_length", "building_width")
# The start of a row that is a note, a footnote or the title of a table.
_NOTE = re.compile(
    r"(?i)((foot)?notes?\b|comments?\b|[*†#¹²³⁴⁵ᵃᵇᶜᵈ]|[(\[]\w[)\]]|.*:$|"
    r".*(source data|emission rates|polygon vertices)\b)"
)
_ZERO = re.compile(r"[0.]+(?:[eE][-+]?\d+)?\s")
_DITTO = frozenset(('"', "”", "〃", "''", "ditto"))
# For a key of the facility file, the key of the form's column at which its problems are reported.
_STAND_FOR = {"opening": "diameter", "source": "id", "batch": "batch.emitted", "batch.peak_rate": "rate"}
_MOST_FAULTS = 1_000
_SAFER_LOW = ("height", "temperature", "velocity", "flow", "fence_distance", "heat_release")
"""Of two values for one of these, the lower gives the higher concentration."""
_SAME_PLACE_M = 100.0  # allows for degrees with three decimals, and not for another datum


@lru_cache(maxsize=4096)
def _says_total(pollutant: str) -> bool:
    """Whether a pollutant's cell has the word total or sum. Few have, so the answer is kept."""
    return names_total(pollutant)


def _is_sum(pollutant: str, source: str) -> bool:
    """Whether a pollutant's cell labels a sum, like "Total HAPs" or "S1 subtotal", and not "Total xylenes"."""
    if not _says_total(pollutant):
        return False
    label = without_marks(pollutant.replace(source, "") if source else pollutant).strip(" ,-–")
    return bool(TOTAL.fullmatch(label)) or "subtotal" in label.casefold()


class _Places(Mapping[str, str]):
    """The cell of each key of one row, worded only when a message needs it."""

    __slots__ = ("_columns", "_row", "_sheet")

    def __init__(self, sheet: Sheet, row: int, columns: Mapping[str, int]) -> None:
        self._sheet, self._row, self._columns = sheet, row, columns

    def __getitem__(self, key: str) -> str:
        return self._sheet.place(self._row, self._columns[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


class RowReader:
    """Reads a block's rows. Values keep the keys of `COLUMNS`; a point has its role as its key."""

    def __init__(self, block: TableBlock, table: FormTable, reading: Reading, *, utm: bool) -> None:
        self._block, self._table, self._reading, self._utm = block, table, reading, utm
        self._sheet = block.sheet
        self._plan = plan = plan_columns(block, table, reading)
        self._cells = {index: Cells(block.sheet, head, self._warn) for index, head in enumerate(plan.heads)}
        self._unheaded = [index for index, head in enumerate(plan.heads) if not head.text]
        self._remarks = [index for index, head in enumerate(plan.heads) if head.key == REMARK_KEY and index]
        self._places = dict(plan.columns)
        self._places |= {
            key: plan.columns[form_key] for key, form_key in _STAND_FOR.items() if form_key in plan.columns
        }
        self._places |= {
            key.replace("_", ".", 1): column for key, column in plan.columns.items() if key.startswith("building_")
        }
        for pair in reversed(plan.pairs):
            keys = ("end",) if pair.role == "end" else ("location", "center", "southwest", "start", "first_vertex")
            self._places |= dict.fromkeys(keys, pair.x)
        self._read_before: dict[tuple[str, ...], object] = {}
        self._warned: set[tuple[str, int]] = set()
        self._cell_in_hand = (0, 0)
        self._unsummed: list[SheetRow] = []
        self._sums_g_s: defaultdict[tuple[str, str], defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
        self._rate_columns = [index for index, head in enumerate(plan.heads) if head.key == "rate"]
        self._given = self._given_values()

    def _given_values(self) -> dict[str, object]:
        """What the block's headings and titles give every row, as a facility file would."""
        given: dict[str, object] = dict(self._block.given)
        self._cell_in_hand = self._block.line, self._plan.columns.get("rate", 0)
        if "period" in given:
            given["period"] = [given["period"]]
        if "cas" in given:
            try:
                given["cas"] = read_cas(self._block.given["cas"], self._block.given.get("pollutant", ""))[0]
            except BadValueError as error:
                del given["cas"]
                self._reading.problems.append(self._sheet.problem(*self._cell_in_hand, str(error), error.cure))
        if "rate" in self._plan.columns:
            self._places |= dict.fromkeys(given, self._plan.columns["rate"])
        return given

    def entries(self) -> Iterator[Entry]:
        """An entry for each row of data. Titles, notes and totals give none."""
        above = SheetRow(0, ())
        start = len(self._reading.problems)
        count = 0
        for row in self._block.rows:
            if self._block.has_gaps and self._is_gap(row):
                above = self._filled_down(row, above)
            elif self._is_data(row):
                above = self._filled_down(row, above)
                count += 1
                self._unsummed.append(above)
                yield self._entry(above)
            else:
                self._check_passed_over(row)
                above = row if sum(map(bool, row.cells)) == 1 else SheetRow(0, ())
            if len(self._reading.problems) > start + _MOST_FAULTS:
                self._fault(
                    row, None, BadValueError("the rest of this table is not checked", "Correct the rows above.")
                )
                return
        plan = self._plan
        read = sorted({*plan.columns.values(), *(column for pair in plan.pairs for column in (pair.x, pair.y))})
        columns = some((plan.heads[column].text for column in read), len(read))
        message = f"{count:,} row(s) are read as table {self._table.name}, with the columns {columns}"
        if given := self._block.given:
            message += f", all for {some(given.values())}"
        self._reading.record(self._sheet.problem(self._block.line, None, message), "used")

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
        if "" not in row.cells and _DITTO.isdisjoint(row.cells) and len(row.cells) >= len(self._plan.heads):
            return row
        columns, keys = self._plan.columns, ["id"]
        is_by_pollutant = columns.get("pollutant", math.inf) < columns.get("id", -1)
        adds_period = self._text(row, "period") not in ("", self._text(above, "period"))
        is_same_source = self._text(row, "id") in ("", self._text(above, "id"))
        if not self._text(row, "pollutant") and (adds_period if is_same_source else is_by_pollutant):
            keys += ["pollutant", "cas"]
        for key in keys:
            is_empty = key in columns and (not self._text(row, key) or self._text(row, key) in _DITTO)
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

    def _entry(self, row: SheetRow) -> Entry:
        """One row of data as an `Entry`: each filled cell's value under its column's key, like ``{"height": "40 ft"}``.

        A cell that cannot be read is reported. Its key goes in ``refused``, so that it is not also reported as missing.
        """
        values = dict(self._given)
        refused = set(self._plan.lacking)
        for key, usual_index in self._plan.columns.items():
            index = usual_index
            text = row.cell(index)
            if (key, text) in self._read_before:
                values[key] = self._read_before[key, text]
                continue
            if not text and key in self._plan.repeats:
                index = self._plan.repeats[key]
                text = row.cell(index)
            if not text or (text.casefold() in NOTHING and key not in _TEXTS):
                continue
            self._cell_in_hand = row.number, index
            try:
                if key in _REFERRING and ELSEWHERE.fullmatch(text):
                    values["in_aermod" if key == "fence_distance" else "buildings_elsewhere"] = referral(text)
                elif not self._is_flare_default(key, index, text):
                    values[key] = self._value(row, key, index, text)
            except BadValueError as error:
                refused.add(key)
                self._fault(row, index, error)
        for pair in self._plan.pairs:
            self._read_place(row, pair, values, refused)
        if self._plan.repeats:
            self._compare_repeats(row, values)
        if _ZERO.match(str(values.get("rate", ""))):
            self._cell_in_hand = row.number, self._plan.columns["rate"]
            self._warn_once(
                "a rate of zero is read, here and wherever else this column has one",
                "Check that it is not rounded off.",
            )
        if self._plan.totals:
            values["totals"] = self._totals(row)
        self._check_strays(row)
        if row.number in self._sheet.hidden_rows:
            self._cell_in_hand = row.number, 0
            self._warn_once("hidden rows of this table are read like the others", "Delete those that do not count.")
        places = _Places(self._sheet, row.number, self._places)
        return Entry(values, self._sheet.file, self._sheet.place(row.number), places, refused=frozenset(refused))

    def _value(self, row: SheetRow, key: str, index: int, text: str) -> object:
        """A cell's ``text`` as a facility file would give it. ``key`` and ``index`` are those of its column.

        "40" under "Height (ft)" is "40 ft". Texts that recur, such as IDs and CAS numbers, are read only once.
        """
        if key == "cas":
            check_cell(text)
            text, name = without_marks(text), without_marks(self._text(row, "pollutant"))
            known = (key, text, name)
            if known not in self._read_before:
                self._read_before[known], from_date = read_cas(text, name)
                if from_date:
                    cure = "Check it, and format the column as Text."
                    self._warn("used", f'the date "{text}" is read as the CAS number {self._read_before[known]}', cure)
            return self._read_before[known]
        value = self._cells[index].read(text)
        if key in _REPEATING:
            self._read_before[key, text] = value
        return value

    def _is_flare_default(self, key: str, index: int, text: str) -> bool:
        """Whether a flare's cell says "unknown", or holds the number that the form prescribes for that, like 65.5 ft/s.

        Such a cell counts as not stated. ``key`` and ``index`` are those of its column.
        """
        if self._table is not FLARES or key not in FLARE_IF_UNKNOWN:
            return False
        (number, unit), kind = FLARE_IF_UNKNOWN[key], COLUMNS[key].kind
        if not NUMBER.fullmatch(text):
            return text.casefold() in ("unknown", "default")
        typed, own_unit = units.split(self._sheet.with_point(text))
        in_unit = kind is None or kind.factors.get(self._plan.heads[index].unit) == kind.factors[unit]
        return typed == number and in_unit and not own_unit

    def _read_place(self, row: SheetRow, pair: Pair, values: dict[str, object], refused: set[str]) -> None:
        """Read the point in a row's ``pair`` of x and y columns into ``values``, under its role, like "start".

        If ``values`` has that point already, from other columns, the two are only compared. A point that cannot be read
        is reported, and its role is added to ``refused``.
        """
        if pair.role in refused:
            return
        if pair.role in values:
            self._compare_places(row, pair, values)
            return
        try:
            if (point := read_pair(self._sheet, row, pair, values, utm=self._utm)) is not None:
                values[pair.role] = point
        except InputError as error:
            refused.add(pair.role)
            self._reading.problems += error.problems

    def _compare_places(self, row: SheetRow, pair: Pair, values: Mapping[str, object]) -> None:
        """Warn if a row's degrees, which are not used, lie far from its easting and northing."""
        with suppress(BadValueError, InputError):
            if (other := read_pair(self._sheet, row, pair, values, utm=self._utm)) is None:
                return
            apart = math.dist(read_point(values[pair.role], self._reading), read_point(other, self._reading))
            if apart > _SAME_PLACE_M:
                self._cell_in_hand = row.number, pair.x
                message = f"these degrees lie {apart:,.0f} m from the easting and northing, which are used"
                self._warn("not honoured", message, "Correct one of them, and check their datum.", self._source(row))

    def _compare_repeats(self, row: SheetRow, values: Mapping[str, object]) -> None:
        """Warn where a row gives one value in two units, and they differ by over 3%.

        The verdict is withheld unless the one that is used is the more conservative.
        """
        for key, index in self._plan.repeats.items():
            with suppress(BadValueError, KeyError):
                kind = COLUMNS[key].kind
                assert kind is not None
                used, other = values[key], self._cells[index].quantity(row.cell(index))
                used_si, other_si = units.to_si(used, kind), units.to_si(other, kind)
                if math.isclose(used_si, other_si, rel_tol=0.03):
                    continue
                message = f"{other} is not the {used} of the same row, which is used"
                problem = self._sheet.problem(row.number, index, message, "Correct one of them.")
                if (key == "rate" and used_si > other_si) or (key in _SAFER_LOW and used_si < other_si):
                    why = "That is the more conservative of the two."
                    self._reading.warn(problem, "replaced", why, sources=self._source(row))
                else:
                    self._reading.warn(problem, "not honoured", sources=self._source(row))

    def _totals(self, row: SheetRow) -> list[str]:
        """The daily or yearly totals that a row gives beside its rate, like ["2 tpy"], less any unreadable."""
        totals = []
        for index in self._plan.totals:
            with suppress(BadValueError):
                totals.append(self._cells[index].quantity(row.cell(index)))
        return totals

    def _source(self, row: SheetRow) -> list[str]:
        """A list of just the row's source ID, without any former one: "EP-1 (OLD-7)" gives ["EP-1"]."""
        return [split_id(self._text(row, "id"))[0]]

    def _check_strays(self, row: SheetRow) -> None:
        """Report a row's cells that have no heading. In a CSV file they show that a comma has shifted the row."""
        shifted = BadValueError("this cell has no heading of its own", "If a value holds a comma, put it in quotes.")
        for index in self._unheaded:
            if row.cell(index):
                if not self._sheet.name and index > min(self._plan.columns.values(), default=0):
                    self._fault(row, index, shifted)
                    return
                message = "this column has no heading, and is not read"
                if (message, index) not in self._warned:
                    self._warned.add((message, index))
                    report_column(self._block, self._plan, index, message, self._reading)
        if self._sheet.name or self._sheet.turned_from:  # a workbook's cells cannot shift
            return
        for index in self._remarks:
            if re.fullmatch(r"\d{1,3},\d+(\.\d+)?", f"{row.cell(index - 1)},{row.cell(index)}"):
                cure = "If the two are one value, put it in quotes. If not, add a word to the note."
                self._fault(row, index, BadValueError("this note may be the rest of the number before it", cure))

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
