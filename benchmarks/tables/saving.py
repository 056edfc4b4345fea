"""Save a table as a workbook or a text file, with the formats and marks that people put on cells."""

from __future__ import annotations

import csv
import shutil
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font


@dataclass(frozen=True)
class Shown:
    """A number with a number format."""

    value: float
    number_format: str


@dataclass(frozen=True)
class Sheet:
    """A sheet's rows, and its merged ranges. Rows are numbered from 1."""

    name: str
    rows: Sequence[Sequence[Any]]
    merged: str = ""
    struck_rows: Sequence[int] = ()
    hidden_rows: Sequence[int] = ()
    hidden_columns: str = ""


@dataclass(frozen=True)
class Saved:
    """How a table is saved: ``xlsx``, a ``csv`` file to each sheet, or by LibreOffice as ``xls`` or ``ods``."""

    sheets: Sequence[Sheet]
    kind: str = "xlsx"
    encoding: str = "utf-8"
    delimiter: str = ","

    @property
    def needs_libreoffice(self) -> bool:
        return self.kind in ("xls", "ods")


def marked(text: object, mark: str, after: str = "") -> CellRichText:
    """Text with a superscript."""
    return CellRichText([str(text), TextBlock(InlineFont(vertAlign="superscript"), mark), *filter(None, [after])])


def revised(old: object, new: object) -> CellRichText:
    """A struck-out value, with the one that replaces it."""
    return CellRichText([TextBlock(InlineFont(strike=True), str(old)), f" {new}"])


def save(name: str, table: Saved, folder: Path) -> list[Path]:
    """Write a table, and return its files. Those of LibreOffice exist only after `convert`."""
    if table.kind == "csv":
        files = [folder / f"{name} {sheet.name}.csv" for sheet in table.sheets]
        for file, sheet in zip(files, table.sheets, strict=True):
            with file.open("w", encoding=table.encoding, newline="") as stream:
                csv.writer(stream, delimiter=table.delimiter).writerows(sheet.rows)
        return files
    book = Workbook()
    book.remove(book.worksheets[0])
    for sheet in table.sheets:
        _fill(book.create_sheet(sheet.name), sheet)
    book.save(folder / f"{name}.xlsx")
    return [folder / f"{name}.{table.kind}"]


def _fill(page: Any, sheet: Sheet) -> None:
    for row_number, row in enumerate(sheet.rows, 1):
        for column_number, value in enumerate(row, 1):
            cell = page.cell(row_number, column_number, value.value if isinstance(value, Shown) else value)
            if isinstance(value, Shown):
                cell.number_format = value.number_format
            if row_number in sheet.struck_rows:
                cell.font = Font(strike=True)
    for cells in sheet.merged.split():
        page.merge_cells(cells)
    for row_number in sheet.hidden_rows:
        page.row_dimensions[row_number].hidden = True
    for letter in sheet.hidden_columns:
        page.column_dimensions[letter].hidden = True


def convert(files: Iterable[Path], folder: Path) -> None:
    """Have LibreOffice make those of the files that are ``.xls`` or ``.ods``, from the workbooks of their names."""
    files = list(files)
    for kind in ("xls", "ods"):
        books = [str(file.with_suffix(".xlsx")) for file in files if file.suffix == f".{kind}"]
        if books:
            profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
            command = [shutil.which("soffice") or "soffice", profile, "--headless", "--convert-to", kind]
            subprocess.run([*command, "--outdir", str(folder), *books], check=True, capture_output=True, timeout=300)
