"""CSV files and workbooks as sheets of text, whatever their encoding and separator."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from os import PathLike
from pathlib import Path

from modelprep.facility.tables.archives import opened_zip
from modelprep.facility.tables.cells import MOST_CELLS, RowCollector, Sheet, SheetRow, over_limit, trimmed
from modelprep.facility.tables.code_pages import decode_table
from modelprep.facility.tables.decimals import text_mark
from postproc.support.errors import InputError
from postproc.support.paths import split_sheet
from postproc.support.text import MEGABYTE, read_bytes

__all__ = ["Sheet", "SheetRow", "read_sheets", "sheet_of", "sheets_named"]

LARGEST_FILE = 50 * MEGABYTE
_SEPARATORS = ("\t", ";", ",", "|")
_SAVE = "Save it from Excel as an Excel Workbook (.xlsx) with no password, or as CSV."
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
"""The first bytes of an .xls file."""


def read_sheets(path: str | PathLike[str]) -> tuple[Sheet, ...]:
    """Each sheet of an .xlsx, .xls, .xlsb or .ods workbook, or the one of a CSV file. Its content decides which.

    A path like ``plant.xlsx#Receptors`` gives that sheet alone.
    """
    file, name = split_sheet(Path(path))
    sheets = _all_sheets(file)
    if name and not sheets_named(sheets, name):
        cure = f"Its sheets are {', '.join(sheet.name for sheet in sheets[:60])}."
        raise InputError(f'it has no sheet "{name[:60]}"', file=file, cure=cure)
    return sheets_named(sheets, name) or sheets


def sheets_named(sheets: Iterable[Sheet], name: str) -> tuple[Sheet, ...]:
    """Those of a workbook's sheets that have this name, in any letter case: one, or none."""
    return tuple(sheet for sheet in sheets if name and sheet.name.strip().casefold() == name.strip().casefold())


def _all_sheets(path: Path) -> tuple[Sheet, ...]:
    """Every sheet of a file."""
    data = read_bytes(path, LARGEST_FILE)
    # The readers of workbooks are slow to import, and a CSV file need not wait for them.
    if data.startswith(b"PK\x03\x04"):  # a zip archive
        from modelprep.facility.tables.formats import looks, ods, xlsx

        with opened_zip(data, str(path), looks.SAVE) as archive:
            read = ods.read_ods if "content.xml" in archive.namelist() else xlsx.read_workbook
            return read(archive, str(path))
    if data.startswith(OLD_WORKBOOK):
        from modelprep.facility.tables.formats.xls import read_xls

        return read_xls(data, str(path))
    text = decode_table(data)
    if "\0" in text or text.lstrip()[:5].casefold() in ("<?xml", "<html", "<!doc", "%pdf-"):
        raise InputError("this is neither a workbook nor a CSV file", file=path, cure=_SAVE)
    return (_read_csv(text, str(path)),)


def sheet_of(rows: Iterable[Iterable[str]], file: str, name: str = "") -> Sheet:
    """A sheet from rows of text, such as a table of a report. Its rows are numbered from 1."""
    collected = RowCollector(file)
    for number, cells in enumerate(rows, start=1):
        collected.add(number, [trimmed(cell) for cell in cells])
    filled_rows = collected.take()
    return Sheet(file, name, filled_rows, decimal_mark=text_mark(filled_rows, ","))


def _read_csv(text: str, file: str) -> Sheet:
    """The one sheet of a CSV text. Its separator is that of Excel's line "sep=;", or the one that splits most rows."""
    if hint := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _separator_score(text[:200_000], candidate))
    if text.count(separator) > 2 * MOST_CELLS:  # with room for those inside quotes
        raise over_limit(MOST_CELLS, "cells", file)
    rows = RowCollector(file)
    lines = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in lines:
            if lines.line_num > number and any(_swallows_rows(cell, separator, len(cells)) for cell in cells):
                raise csv.Error
            rows.add(number, [trimmed(cell) for cell in cells])
            number += 1
    except csv.Error:
        raise InputError(
            "a quotation mark opens a cell and is not closed",
            file=file,
            place=f"row {number}",
            cure="Close it or remove it.",
        ) from None
    filled_rows = rows.take()
    return Sheet(file, "", filled_rows, decimal_mark=text_mark(filled_rows, separator))


def _swallows_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a quoted cell's later lines look like rows of ``width`` cells, and not like the rest of a note."""
    if "\n" not in cell:
        return False
    if cell.endswith("\n") and separator in cell:
        return True
    unspaced_separator = re.compile(rf"{re.escape(separator)}\S")  # in prose, a space follows a comma
    enough = max(2, min(width - 1, 4))
    return any(len(unspaced_separator.findall(line)) >= enough for line in cell.split("\n")[1:])


def _separator_score(sample: str, separator: str) -> int:
    """How likely a character is to be a CSV text's separator, by how many of the first 500 rows it splits.

    A decimal comma splits a row too, so the other separators count double. Where nothing splits a row, the comma wins.
    """
    split_rows = 0
    with suppress(csv.Error):
        for cells in islice(csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True), 500):
            if len(cells) > 1:
                split_rows += 1
    return max(split_rows, 1) if separator == "," else 2 * split_rows
