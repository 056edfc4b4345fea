"""The cells of an Excel 97-2003 workbook, by xlrd, which also gives their fonts and number formats."""

from __future__ import annotations

import io
from functools import cache
from typing import Any

import xlrd

from modelprep.facility.tables.cells import Merge, RowCollector, Sheet
from modelprep.facility.tables.formats import looks
from postproc.support.errors import InputError

_SUPERSCRIPT = 1


def read_xls(data: bytes, file: str) -> tuple[Sheet, ...]:
    """Every worksheet of an .xls file's bytes, hidden ones too. ``file`` is its name for messages."""
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
        reader = _Reader(book, file)
        return tuple(reader.sheet(index) for index in range(book.nsheets))
    except InputError:
        raise
    except Exception:  # xlrd meets a damaged file with errors of any kind
        raise InputError(
            "the file is damaged, incomplete or locked by a password", file=file, cure=looks.SAVE
        ) from None


class _Reader:
    """Reads the sheets of one of xlrd's books, one at a time."""

    def __init__(self, book: Any, file: str) -> None:
        self._book, self._file = book, file
        self._rows = RowCollector(file)
        self._fonts = [looks.Font(bool(font.struck_out), font.escapement == _SUPERSCRIPT) for font in book.font_list]
        self._style = cache(self._read_style)

    def _read_style(self, index: int) -> tuple[looks.Font, looks.Show]:
        """The font and the number format of a cell style."""
        style = self._book.xf_list[index]
        code = self._book.format_map[style.format_key].format_str or style.format_key
        return self._fonts[style.font_index], looks.number_format(code, bool(self._book.datemode))

    def sheet(self, index: int) -> Sheet:
        """The sheet at a position in the workbook."""
        sheet = self._book.sheet_by_index(index)
        for row in range(sheet.nrows):
            self._rows.add(row + 1, [self._text(sheet, row, column) for column in range(sheet.row_len(row))])
        merges = [Merge(top + 1, left, bottom, right - 1) for top, bottom, left, right in sheet.merged_cells]
        hidden_rows = [row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden]
        self._book.unload_sheet(index)
        hidden = bool(sheet.visibility)
        return looks.finished_sheet(self._file, sheet.name, self._rows.take(), merges, hidden_rows, hidden)

    def _text(self, sheet: Any, row: int, column: int) -> str:
        """One cell as a person sees it."""
        kind, value = sheet.cell_type(row, column), sheet.cell_value(row, column)
        if kind in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
            return ""
        if kind == xlrd.XL_CELL_ERROR:
            return looks.ERRORS.get(value, "#N/A")
        font, show = self._style(sheet.cell_xf_index(row, column))
        if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return looks.seen_number(show(value), font)
        if kind == xlrd.XL_CELL_BOOLEAN:
            value = "TRUE" if value else "FALSE"
        starts = [(start, self._fonts[index]) for start, index in sheet.rich_text_runlist_map.get((row, column), ())]
        return looks.seen(looks.runs_from(value, starts), font)
