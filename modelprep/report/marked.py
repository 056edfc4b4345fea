"""A copy of a user's workbook with each problem marked on its cell, and listed on a first sheet."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from openpyxl.worksheet.worksheet import Worksheet

from modelprep.facility.tables.sheets import Sheet, read_sheets
from postproc.support.errors import InputError, Problem
from postproc.support.output import replacing_file

LIST = "# Problems"
"""The name of the sheet that lists them. Its # sets it aside, so that the corrected copy can be read as it is."""

_PLACE = r'(?:sheet "(?P<sheet>.*?)", )?(?:cell (?P<cell>[A-Z]+\d+)|row (?P<row>\d+)|column (?P<column>[A-Z]+))\b'
_COLOURS = {"Error": "FFC7CE", "Warning": "FFEB9C"}
_LONGEST_NOTE = 2_000


def write_marked(path: Path, errors: Sequence[Problem], warnings: Sequence[Problem], inputs: Iterable[Path]) -> int:
    """Write the tables that have problems to the workbook ``path``, and return the number of cells that are marked.

    The first .xlsx file among them is copied with its formats. The sheets of any other file are added as text.
    """
    _check_target(path)
    listed = [("Error", problem) for problem in errors] + [("Warning", problem) for problem in warnings]
    places = [_cell_of(problem) for _, problem in listed]
    files = list(dict.fromkeys(place[0] for place in places if place))
    book, sheets = _copied(files)
    summary = book.create_sheet(LIST, 0)
    _put(summary, 1, ["Kind", "File", "Place", "Problem", "Cure"])
    notes: dict[tuple[Worksheet, str], list[tuple[str, str]]] = {}
    for row, ((kind, problem), place) in enumerate(zip(listed, places, strict=True), start=2):
        _put(summary, row, [kind, Path(problem.file).name, problem.place, problem.message, problem.cure])
        if place and (sheet := sheets.get(place[:2])):
            notes.setdefault((sheet, place[2]), []).append((kind, str(Problem(problem.message, cure=problem.cure))))
    for (sheet, reference), texts in notes.items():
        merged = next((cells for cells in sheet.merged_cells.ranges if reference in cells), None)
        cell = sheet.cell(merged.min_row, merged.min_col) if merged else sheet[reference]
        lines = [*([cell.comment.text] if cell.comment else []), *(f"{kind}: {text}" for kind, text in texts)]
        cell.comment = Comment(_plain("\n".join(dict.fromkeys(lines)))[:_LONGEST_NOTE], "modelprep", 160, 400)
        cell.fill = PatternFill("solid", fgColor=_COLOURS[texts[0][0]])
    for column, width in zip("ABCDE", (9, 20, 45, 80, 80), strict=True):
        summary.column_dimensions[column].width = width
        summary[f"{column}1"].font = Font(bold=True)
    for sheet in book.worksheets:
        sheet.sheet_view.tabSelected = sheet is summary
    book.active = 0
    with replacing_file(path, [*inputs, *map(Path, files)]) as draft:
        book.save(draft)
    return len(notes)


def _check_target(path: Path) -> None:
    """Refuse a name that is not a workbook's, or that of a file which is no earlier marked copy."""
    if path.suffix.casefold() != ".xlsx":
        raise InputError("the marked copy is a workbook", file=path, cure="End its name with .xlsx.")
    if path.exists() and all(sheet.name != LIST for sheet in read_sheets(path)):
        raise InputError("this file exists, and is no marked copy", file=path, cure="Choose another name.")


def _cell_of(problem: Problem) -> tuple[str, str, str] | None:
    """The file, sheet and cell of a problem; None if it is at no cell. A whole row is marked in column A."""
    file, found = problem.file, re.match(_PLACE, problem.place)
    if found is None and (found := re.match(rf"(?P<file>.+?), {_PLACE}", problem.message)):
        file = found["file"]  # a table of corners, which a key of the facility file names
    if found is None or found["row"] == "0":
        return None
    return file, found["sheet"] or "", found["cell"] or f"{found['column'] or 'A'}{found['row'] or 1}"


def _copied(files: Sequence[str]) -> tuple[openpyxl.Workbook, dict[tuple[str, str], Worksheet]]:
    """A workbook with the sheets of some files, and each of them by its file and its own name."""
    book = openpyxl.Workbook()
    sheets: dict[tuple[str, str], Worksheet] = {}
    book.remove(book.worksheets[0])
    readable: dict[str, Sequence[Sheet]] = {}
    for file in files:
        with suppress(InputError):
            readable[file] = read_sheets(file)
    if first := next((file for file in readable if file.casefold().endswith((".xlsx", ".xlsm"))), None):
        with suppress(Exception):  # openpyxl fails on odd files in many ways, and the sheets then go in as text
            book = openpyxl.load_workbook(io.BytesIO(Path(first).read_bytes()), rich_text=True)
            sheets = {(first, sheet.title): sheet for sheet in book.worksheets}
            del readable[first]
    if LIST in book.sheetnames:
        del book[LIST]
    for file, of_file in readable.items():
        for sheet in of_file:
            copy = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", _plain(sheet.name or Path(file).stem))[:28] or None)
            for row in sheet.rows:
                _put(copy, row.number, row.cells)
            sheets[file, sheet.name] = copy
    return book, sheets


def _plain(text: str) -> str:
    """A text without the control characters that a workbook cannot hold."""
    return ILLEGAL_CHARACTERS_RE.sub(" ", text)


def _put(sheet: Worksheet, row: int, texts: Sequence[str]) -> None:
    """Write a row of texts, which stay text even if they start like a formula."""
    for column, text in enumerate(texts, start=1):
        if text:
            sheet.cell(row, column, _plain(text)[:32_000]).data_type = "s"
