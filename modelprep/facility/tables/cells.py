"""A sheet of a workbook or a CSV file, as rows of text that know their places."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from modelprep.facility.model.fields import read_number
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.marks import unmarked_number
from postproc.support.errors import InputError, Problem
from postproc.support.wording import some

MOST_ROWS = 1_100_000
MOST_COLUMNS = 1_000
MOST_CELLS = 10_000_000
UNSAVED = "#FORMULA"
"""Stands in for a formula whose value was never saved."""
STRUCK = "#STRUCK"
"""Stands in for a cell that is struck out in a row that is not."""
NOTHING = frozenset(("", "-", "--", "---", "–", "—", "n/a", "na", "n.a.", "none", "not applicable"))
"""What people type in a cell that has no value, in small letters."""
NUMBER = re.compile(
    r"[-+<]? ?[.,]?\d[\d.,]*(?:[eE][-+]?\d+| ?[x×] ?10\^?[-−]?\d*)?[ \xa0]?[A-Za-z°/'\"%]{0,8}"
    r"(?:[*†¹²³⁰-⁾ᵃ-ᶻ,]{1,6}| ?[(\[][1-9a-e][)\]])?"
)
"""Matches a number with either decimal mark, and perhaps a short unit or a footnote mark."""

_EXCEL_ERROR = re.compile(r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|##+)")
# Thousands that are set apart by spaces or apostrophes, like 3 724 100.
_GROUPED = re.compile(r"(?<![\d.,])\d{1,3}(?:[ \u202f\u2009'’]\d{3})+(?![\d/])")
# A number with a decimal comma, like 1.234,5.
_COMMA_NUMBER = re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:\.\d{3})+|\d*)(?:,\d+)?(?![\d.,])")
# A number like 1,234 or 1.234, which is about one in some countries and about a thousand in others.
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}(?![\d.,eE])")

Mark = Literal[".", ",", "both", "?"]


class SheetRow(NamedTuple):
    """A row with at least one filled cell. ``number`` counts from 1, as Excel shows it."""

    number: int
    cells: tuple[str, ...]

    def cell(self, column: int) -> str:
        """The trimmed text of a column, counted from 0; empty beyond the row's end."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        """The number of its cells that are not empty."""
        return len(self.cells) - self.cells.count("")

    def with_cell(self, column: int, text: str) -> SheetRow:
        """This row with another text in one column."""
        cells = [*self.cells, *[""] * (column + 1 - len(self.cells))]
        cells[column] = text
        return SheetRow(self.number, tuple(cells))


def has_number(row: SheetRow) -> bool:
    """Whether any cell of a row is a number, perhaps with a short unit. Such a row may be data, and is no heading."""
    return any(map(NUMBER.fullmatch, row.cells))


class Merge(NamedTuple):
    """Merged cells, by row number and column index, both ends included. The first cell holds the value."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Sheet:
    """Every cell is text: a workbook's numbers in full, its percentages as ``85%``, its dates as ``1975-09-02``.

    A superscript is in Unicode's raised characters. A unit that the number format shows follows a no-break space, which
    typed text never has. What is struck out is left out.
    """

    file: str
    name: str
    """Empty for a CSV file."""
    rows: tuple[SheetRow, ...]
    merges: tuple[Merge, ...] = ()
    hidden_rows: frozenset[int] = frozenset()
    hidden: bool = False
    decimal_mark: Mark = "."
    """"?" where the file does not show whether 1,234 is about one or about a thousand, and "both" where
    a few cells have a decimal comma among points."""
    struck: tuple[tuple[int, int | None], ...] = ()
    """The row and column of each struck-out text that is left out. The column is None for a whole row."""
    turned_from: tuple[int, ...] = ()
    """For a sheet that is turned on its side, the number of the row that each column was."""

    def turned(self, rows: Sequence[SheetRow] | None = None) -> Sheet:
        """This sheet, or some ``rows`` of it, with rows as columns. Its problems still name the cells of the file."""
        rows = self.rows if rows is None else rows
        width = max((len(row.cells) for row in rows), default=0)
        if width * len(rows) > MOST_CELLS:
            raise over_limit(MOST_CELLS, "cells", self.file)
        columns = (SheetRow(column + 1, tuple(row.cell(column) for row in rows)) for column in range(width))
        filled = tuple(column for column in columns if column.filled)
        numbers = tuple(row.number for row in rows)
        return replace(self, rows=filled, merges=(), hidden_rows=frozenset(), struck=(), turned_from=numbers)

    def struck_out(self) -> Iterator[Problem]:
        """Yield a note of the struck-out rows, and one of the struck-out text in other rows, if there are any."""
        if rows := [row for row, column in self.struck if column is None]:
            yield self.problem(rows[0], None, f"struck-out rows are left out: {some(map(str, rows), 12)}")
        if cells := [(row, column) for row, column in self.struck if column is not None]:
            yield self.problem(*cells[0], f"struck-out text is left out of {len(cells):,} cell(s), from this one on")

    def place(self, row: int, column: int | None = None) -> str:
        """Where a row or a cell is, like ``sheet "Stacks", cell C7``."""
        if self.turned_from and column is not None and column < len(self.turned_from):
            spot = f"cell {column_letters(row - 1)}{self.turned_from[column]}"
        elif self.turned_from:
            spot = f"column {column_letters(row - 1)}"
        else:
            spot = f"row {row}" if column is None else f"cell {column_letters(column)}{row}"
        return f'sheet "{self.name}", {spot}' if self.name else spot

    def problem(self, row: int, column: int | None, message: str, cure: str = "") -> Problem:
        """A problem at a row or a cell."""
        return Problem(message, self.file, self.place(row, column), cure)

    def with_point(self, text: str) -> str:
        """A cell's text with its leading number written the US way: "1.234,5 ft" becomes "1234.5 ft".

        The file's own decimal mark decides. Raises `BadValueError` if it is unknown and matters, or for an Excel error.
        """
        check_cell(text)
        if not (text.isascii() and text.replace(".", "").isdigit()):
            text = _GROUPED.sub(lambda number: re.sub(r"\D", "", number[0]), unmarked_number(text))
        is_open = self.decimal_mark == "?" or (self.decimal_mark == "both" and "," in text)
        if is_open and _EITHER_WAY.match(text):
            raise BadValueError(
                f'"{text[:60]}" may hold a decimal mark or a thousands separator, and the file does not show which',
                "Use one decimal mark throughout and no thousands separators, or save the file as XLSX.",
            )
        if self.decimal_mark == "," and (number := _COMMA_NUMBER.match(text)):
            return number[0].replace(".", "").replace(",", ".") + text[number.end() :]
        return text

    def number(self, row: SheetRow, column: int) -> float:
        """The plain number in a cell, or an `InputError` that names the cell."""
        try:
            if not row.cell(column):
                raise BadValueError("the cell is empty", "Fill it in, or remove the row.")
            return read_number(self.with_point(row.cell(column)))
        except BadValueError as error:
            cure = error.cure or "Write the number alone."
            raise InputError.of([self.problem(row.number, column, str(error), cure)]) from None


def column_letters(column: int) -> str:
    """Excel's name for a column that is counted from 0: "A", or "AB" for 27."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def check_cell(text: str) -> None:
    """Refuse a cell that holds a fault of the spreadsheet in place of a value."""
    if text == UNSAVED:
        raise BadValueError("this formula has no saved value", "Open the workbook in Excel and save it again.")
    if text == STRUCK:
        cure = "Strike out the whole row to leave it out, or else clear the cell or its strike-through."
        raise BadValueError("this cell is struck out, and the rest of its row is not", cure)
    if text.startswith("#") and _EXCEL_ERROR.fullmatch(text):
        raise BadValueError(f"the cell holds Excel's error {text}", "Correct its formula, or widen its column.")


def over_limit(most: int, what: str, file: str) -> InputError:
    """The refusal of a file with too many rows, columns or cells."""
    cure = "Copy the tables alone into a new file."
    return InputError(f"the file is over the limit of {most:,} {what}", file=file, cure=cure)


class RowCollector:
    """Gathers the filled rows of one file, and refuses a file that is past the limits."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._rows: list[SheetRow] = []
        self._cells = 0

    def add(self, number: int, cells: list[str]) -> None:
        """Keep a row of trimmed cells, unless it is empty."""
        self._cells += len(cells)
        while cells and not cells[-1]:
            cells.pop()
        for count, most, what in (
            (number, MOST_ROWS, "rows"),
            (len(cells), MOST_COLUMNS, "columns"),
            (self._cells, MOST_CELLS, "cells"),
        ):
            if count > most:
                raise over_limit(most, what, self._file)
        if cells:
            self._rows.append(SheetRow(number, tuple(cells)))

    def take(self) -> tuple[SheetRow, ...]:
        """Hand over the rows that were added since the last call, which are those of one sheet."""
        rows, self._rows = tuple(self._rows), []
        return rows


def put_cell(cells: list[str], column: int, text: str) -> None:
    """Put a text in a row that is being built. A column past the limit leaves a row that `RowCollector` refuses."""
    if text:
        column = min(column, MOST_COLUMNS)
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text


def trimmed(text: str) -> str:
    """A cell without the spaces, visible or not, that pasting leaves in and around it."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u200b", "").replace("\ufeff", "")
    return text.strip()
