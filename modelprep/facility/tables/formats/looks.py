"""What the eye sees in a cell and its value does not hold: superscripts, strike-outs and the number format."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from modelprep.facility.tables.cells import NUMBER, STRUCK, Merge, Sheet, SheetRow, trimmed
from modelprep.facility.tables.decimals import workbook_mark
from modelprep.facility.tables.marks import raised

SAVE = "Copy the tables into a new workbook, and save it from Excel as .xlsx."
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
"""Excel's errors by the codes of its binary formats."""

# Until `finished_sheet`, these stand before a cell that is struck out, and before the rest of one that partly is.
_ALL_STRUCK, _PART_STRUCK = "\ufdd0", "\ufdd1"
# A piece of a number format: text in quotes, an escaped character, padding, a colour or condition, or one character.
_PIECE = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]|(General|[eE][-+]|.)', re.IGNORECASE)


class Font(NamedTuple):
    """What matters of a font."""

    struck: bool = False
    raised: bool = False


PLAIN = Font()
Run = tuple[str, Font | None]
"""Part of a cell's text with its own font, or with None for the cell's."""
Show = Callable[[float], str]
"""Writes a number in full, with what its format adds to it."""


def seen(runs: Iterable[Run], cell_font: Font = PLAIN) -> str:
    """A cell's text as a person reads it: superscripts raised, and what is struck out marked for `finished_sheet`."""
    kept, struck = "", ""
    for text, own_font in runs:
        font = own_font or cell_font
        if font.struck:
            struck += text
        else:
            kept += raised(text) if font.raised else text
    kept, struck = trimmed(kept), trimmed(struck)
    if not struck:
        return kept
    return _PART_STRUCK + kept if kept else _ALL_STRUCK + struck


def seen_number(shown: str, font: Font) -> str:
    """A number that a `Show` has written, in the cell's font."""
    if font.struck:
        return _ALL_STRUCK + shown
    return raised(shown) if font.raised else shown


def runs_from(text: str, starts: Sequence[tuple[int, Font]]) -> list[Run]:
    """A text in runs, from the position at which each font starts, as Excel's binary formats give it."""
    bounds = [0, *(start for start, _ in starts), len(text)]
    fonts = [None, *(font for _, font in starts)]
    return [(text[bounds[index] : bounds[index + 1]], font) for index, font in enumerate(fonts)]


def in_full(value: float) -> str:
    """A number with all the figures that Excel keeps."""
    return f"{value:.15g}"


def with_literals(number: str, before: str, after: str) -> str:
    """A number between the texts that its format shows, like "EP-" or "g/s". Signs of money are left out."""
    before, after = (text.replace("\xa0", " ").strip(" $€£") for text in (before, after))
    return f"{before}{number}\xa0{after}" if after else before + number


def number_format(code: str | int, from_1904: bool) -> Show:
    """How a format, or a built-in one's index, shows a number: 0.85 as "85%", a day as a date, 1.5 as "1.5 g/s"."""
    code = BUILTIN_FORMATS.get(code, "") if isinstance(code, int) else code[:255]
    if is_date_format(code):
        return lambda serial: _date(serial, from_1904)
    before, digits, after = "", "", ""
    for piece in _PIECE.finditer(code):
        literal, symbol = piece[1] or piece[2] or "", piece[3] or ""
        if symbol == ";":  # the first section that shows the number is that of positive ones
            if digits:
                break
            before = ""
        elif symbol and (symbol in "0#?.,%@" or len(symbol) > 1):
            digits, after = digits + symbol, after if symbol in ".,%" else ""
        elif digits:
            after += literal or symbol
        else:
            before += literal or symbol
    if "%" in digits:
        return lambda value: f"{100 * value:.15g}%"
    scale = 1000 ** (len(digits) - len(digits.rstrip(",")))  # each comma at the end shows thousands
    if not digits or (scale == 1 and not (before + after).strip()):
        return in_full
    return lambda value: with_literals(in_full(value / scale), before, after)


def _date(serial: float, from_1904: bool) -> str:
    """Excel's serial number of a date as text, like "1975-09-02"."""
    try:
        moment = from_excel(serial, MAC_EPOCH if from_1904 else WINDOWS_EPOCH)
    except (OverflowError, ValueError):
        return "####"  # as Excel shows it
    return str(moment).removesuffix(" 00:00:00") if isinstance(moment, datetime) else str(moment)


def finished_sheet(
    file: str, name: str, rows: Sequence[SheetRow], merges: Iterable[Merge], hidden_rows: Collection[int], hidden: bool
) -> Sheet:
    """A workbook's sheet, with its decimal mark decided and without what is struck out.

    A struck-out row or column is left out. A struck-out cell among others becomes `STRUCK`, to be refused.
    """
    struck: list[tuple[int, int | None]] = []
    if any(_ALL_STRUCK in (text := "".join(row.cells)) or _PART_STRUCK in text for row in rows):
        merges = list(merges)
        rows = _without_struck(rows, merges, struck)
    mark = workbook_mark(rows)
    return Sheet(file, name, tuple(rows), tuple(merges), frozenset(hidden_rows), hidden, mark, tuple(struck))


def _is_struck_row(row: SheetRow) -> bool:
    """Whether every number of a row is struck out, with at least half its cells. A remark or a count may stand."""
    struck = [cell for cell in row.cells if cell.startswith(_ALL_STRUCK)]
    standing = [cell for cell in row.cells if cell and not cell.startswith(_ALL_STRUCK)]
    if not standing:
        return True
    if standing[0].isdigit() and standing[0] == next(cell for cell in row.cells if cell):
        standing.pop(0)
    has_number = any(NUMBER.fullmatch(cell.lstrip(_PART_STRUCK)) for cell in standing)
    return len(struck) >= max(2, len(standing)) and not has_number


def _without_struck(
    rows: Sequence[SheetRow], merges: list[Merge], struck: list[tuple[int, int | None]]
) -> list[SheetRow]:
    """The rows without what is struck out, whose places are added to ``struck``.

    A cell that is merged down from a struck-out row, and is not struck out itself, moves to the next of its rows.
    """
    kept: list[SheetRow] = []
    merges_by_top = defaultdict(list)
    for index, merge in enumerate(merges):
        merges_by_top[merge.top].append(index)
    handed_down: dict[int, str] = {}
    for saved_row in rows:
        row = saved_row
        for index, text in handed_down.items():
            if row.number <= merges[index].bottom:
                row = row.with_cell(merges[index].left, text)
                merges[index] = merges[index]._replace(top=row.number)
                merges_by_top[row.number].append(index)
        handed_down = {}
        if _is_struck_row(row):
            struck.append((row.number, None))
            handed_down = {index: row.cell(merges[index].left) for index in merges_by_top[row.number]}
        else:
            kept.append(row)
    in_tables = [row for row in kept if row.filled > 1]
    standing = {column for row in in_tables for column, cell in enumerate(row.cells) if cell[:1] not in _ALL_STRUCK}
    for index, row in enumerate(kept):
        cells = list(row.cells)
        for column, cell in enumerate(cells):
            if cell.startswith(_PART_STRUCK) or (cell.startswith(_ALL_STRUCK) and column not in standing):
                cells[column] = cell[1:] if cell[0] == _PART_STRUCK else ""
                struck.append((row.number, column))
            elif cell.startswith(_ALL_STRUCK):
                cells[column] = STRUCK
        while cells and not cells[-1]:
            cells.pop()
        kept[index] = SheetRow(row.number, tuple(cells))
    return [row for row in kept if row.cells]
