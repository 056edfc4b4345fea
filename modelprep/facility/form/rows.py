"""The rows of one table, as entries whose keys know their cells."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from modelprep.facility.entries import Entry
from modelprep.facility.form.block import TableBlock
from modelprep.facility.form.columns import COLUMNS, FLARE_IF_UNKNOWN
from modelprep.facility.form.plan import Pair, report_column
from modelprep.facility.form.points import read_pair
from modelprep.facility.form.row_kinds import RowSorter
from modelprep.facility.form.shaping import split_id
from modelprep.facility.form.tables import FLARES, RATES, FormTable
from modelprep.facility.form.values import ELSEWHERE, referral
from modelprep.facility.gis.outlines import read_point
from modelprep.facility.model import units
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading
from modelprep.facility.tables.cas_dates import read_cas
from modelprep.facility.tables.cells import NOTHING, NUMBER, Sheet, SheetRow, check_cell
from modelprep.facility.tables.headings import REMARK_KEY
from modelprep.facility.tables.marks import without_marks
from postproc.support.errors import InputError
from postproc.support.wording import some

_TEXTS = ("id", "description", "pollutant")
_REPEATING = ("id", "pollutant", "period", "same_as_permitted", "controlled")
"""Read once for each text, as a long table has the same few over and over."""
_REFERRING = ("fence_distance", "building", "building_height", "building_length", "building_width")
_ZERO = re.compile(r"[0.]+(?:[eE][-+]?\d+)?\s")
# For a key of the facility file, the key of the form's column at which its problems are reported.
_STAND_FOR = {"opening": "diameter", "source": "id", "batch": "batch.emitted", "batch.peak_rate": "rate"}
_NONE: frozenset[str] = frozenset()  # these two are shared by the rows of a long list
_NOT_BORROWED: Mapping[str, Entry] = {}
_MOST_FAULTS = 1_000
_SAFER_LOW = ("height", "temperature", "velocity", "flow", "fence_distance", "heat_release")
"""Of two values for one of these, the lower gives the higher concentration."""
_SAME_PLACE_M = 100.0  # allows for degrees with three decimals, and not for another datum


class CellPlaces(Mapping[str, str]):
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


class RowReader(RowSorter):
    """Reads a block's rows. Values keep the keys of `COLUMNS`; a point has its role as its key."""

    def __init__(self, block: TableBlock, table: FormTable, reading: Reading, *, utm: bool) -> None:
        super().__init__(block, table, reading)
        self._utm, plan = utm, self._plan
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
        self._known: dict[str, dict[str, object]] = {key: {} for key in plan.columns}
        self._columns = [(key, index, self._known[key]) for key, index in plan.columns.items()]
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
            if self._is_plain_rate(row):
                above, count = row, count + 1
                self._unsummed.append(row)
                yield self._entry(row)
            elif self._block.has_gaps and self._is_gap(row):
                above = self._filled_down(row, above)
            elif not self._is_data(row):
                self._check_passed_over(row)
                above = row if row.filled == 1 else SheetRow(0, ())
            elif self._table is RATES and self._is_labelled_total(row):
                total = self._entry(row)
                yield replace(total, values={"id": "Total", **total.values, "is_total": True})
            else:
                above = self._filled_down(row, above)
                count += 1
                self._unsummed.append(above)
                yield self._entry(above)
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

    def _entry(self, row: SheetRow) -> Entry:
        """One row of data as an `Entry`: each filled cell's value under its column's key, like ``{"height": "40 ft"}``.

        A cell that cannot be read is reported. Its key goes in ``refused``, so that it is not also reported as missing.
        """
        values = dict(self._given)
        refused = set(self._plan.lacking)
        cells = row.cells
        for key, usual_index, known in self._columns:
            index = usual_index
            text = cells[index] if index < len(cells) else ""
            if text in known:
                values[key] = known[text]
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
        if self._unheaded or self._remarks:
            self._check_strays(row)
        if row.number in self._sheet.hidden_rows:
            self._cell_in_hand = row.number, 0
            self._warn_once("hidden rows of this table are read like the others", "Delete those that do not count.")
        places = CellPlaces(self._sheet, row.number, self._places)
        return Entry(
            values,
            self._sheet.file,
            self._sheet.place(row.number),
            places,
            "",
            frozenset(refused) or _NONE,
            _NOT_BORROWED,
        )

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
            self._known[key][text] = value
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
