"""The tables of a Word file, a workbook, a CSV file or a PDF, as sheets for the one reader of tables."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from modelprep.facility.tables.archives import opened_zip, xml_parser
from modelprep.facility.tables.cells import NUMBER
from modelprep.facility.tables.marks import raised
from modelprep.facility.tables.sheets import LARGEST_FILE, Sheet, read_sheets, sheet_of
from postproc.readers.pdf import laid_out_pages
from postproc.support.errors import InputError
from postproc.support.text import read_bytes

REPORTS = (".docx", ".docm", ".xlsx", ".xlsm", ".pdf", ".doc", ".xls", ".xlsb", ".rtf", ".odt", ".ods")
PLAIN_TABLES = (".csv", ".tsv")
_OLDER = (".doc", ".rtf", ".odt")
_WIDEST_SPAN = 64  # Word's own limit on a table's columns
# A page is worth laying out if it names a unit that a table of sources or results has, and is no model's own output.
_HAS_UNIT = re.compile(r"(?i)g/m|lbs?/h|g/s|tpy|ppb|\((?:ft|feet|m|meters)\)")
_OF_A_MODEL = re.compile(r"\*\*\* ?(?:AERMOD|ISC|SCREEN)")
_CELL = re.compile(r"\S+(?: \S+)*")  # words with single spaces between them


def sheets_of(path: Path, name: str) -> tuple[Sheet, ...]:
    """The sheets of the document that the submittal calls ``name``; an `InputError` if it cannot be read."""
    suffix = Path(name).suffix.casefold()
    if suffix in _OLDER:
        raise InputError(f"a {suffix} file is not read", file=name, cure="Ask for it as .docx, .xlsx or PDF.")
    if suffix == ".pdf":
        return tuple(_pdf_tables(path))
    if suffix in (".docx", ".docm"):
        return _WordTables(str(path)).read(read_bytes(path, LARGEST_FILE))
    # A consultant cannot set a sheet aside from the review by its name.
    return tuple(replace(sheet, name=sheet.name.lstrip("#")) for sheet in read_sheets(path))


class _WordTables:
    """Gathers each table of a Word file into a sheet, under the paragraph before it. Deleted text is left out."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._sheets: list[Sheet] = []
        self._open: list[list[list[str]]] = []  # the rows of each table that is being read; tables may nest
        self._caption = self._paragraph = ""
        self._span = 1
        self._is_text = self._is_raised = False

    def read(self, data: bytes) -> tuple[Sheet, ...]:
        """The sheets in the bytes of a .docx file."""
        with opened_zip(data, self._file, "Save it again from Word, with no password.") as archive:
            parser = xml_parser()
            parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
            parser.CharacterDataHandler = self._text
            with archive.open("word/document.xml") as document:
                parser.ParseFile(document)
        return tuple(self._sheets)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        value = attributes.get("w:val", "")
        self._is_text = tag == "w:t"
        if tag == "w:tbl":
            self._open.append([])
        elif tag == "w:tr" and self._open:
            self._open[-1].append([])
        elif tag == "w:tc":
            self._paragraph, self._span = "", 1
        elif tag == "w:gridSpan":
            self._span = min(int(value), _WIDEST_SPAN)
        elif tag in ("w:r", "w:vertAlign"):
            self._is_raised = value == "superscript"
        elif tag in ("w:br", "w:tab", "w:noBreakHyphen"):
            self._paragraph += "-" if tag == "w:noBreakHyphen" else " "

    def _text(self, text: str) -> None:
        if self._is_text:
            self._paragraph += raised(text) if self._is_raised else text

    def _end(self, tag: str) -> None:
        self._is_text = False
        if tag == "w:p" and self._open:
            self._paragraph += " "
        elif tag == "w:p":
            self._caption, self._paragraph = self._paragraph.strip()[:200] or self._caption, ""
        elif tag == "w:tc" and self._open and self._open[-1]:
            self._open[-1][-1] += [" ".join(self._paragraph.split()), *[""] * (self._span - 1)]
            self._paragraph, self._span = "", 1
        elif tag == "w:tbl":
            name = self._caption[:80] or f"table {len(self._sheets) + 1}"
            self._sheets.append(sheet_of([[self._caption], *self._open.pop()], self._file, name.lstrip("#")))
            self._caption = ""


def _pdf_tables(path: Path) -> Iterator[Sheet]:
    """Yield a sheet for each stretch of a PDF's page whose lines have several cells, under the line before it."""
    for page, text in laid_out_pages(
        path, lambda plain: bool(_HAS_UNIT.search(plain)) and not _OF_A_MODEL.search(plain)
    ):
        lines = [cells for line in text.split("\n") if (cells := list(_CELL.finditer(line)))]
        caption = ""
        block: list[list[re.Match[str]]] = []
        for cells in (*lines, []):
            is_wrapped = (
                len(cells) == 1 and bool(block) and len(cells[0][0]) < 20 and not cells[0][0].startswith("Table")
            )
            if len(cells) > 1 or is_wrapped:
                block.append(cells)
                continue
            if rows := _in_columns(block):
                yield sheet_of([[caption], *rows], str(path), f"page {page}")
            caption, block = cells[0][0] if cells else "", []


def _in_columns(lines: list[list[re.Match[str]]]) -> list[list[str]]:
    """Lines of cells as the rows of a table, whose columns are those of its fullest line of figures; none without one.

    Each cell goes to the column that it overlaps most, or else is nearest to. A few words under a line of figures are
    the ends of its cells, which wrapped.
    """
    figures = [cells for cells in lines if len(cells) > 1 and any(NUMBER.fullmatch(cell[0]) for cell in cells)]
    if not figures:
        return []
    columns = [cell.span() for cell in max(figures, key=len)]
    rows: list[list[str]] = []
    follows_figures = False
    for cells in lines:
        row = [""] * len(columns)
        for place, cell in enumerate(cells):
            overlaps = [min(cell.end(), end) - max(cell.start(), start) for start, end in columns]
            column = place if len(cells) == len(columns) else overlaps.index(max(overlaps))
            row[column] = f"{row[column]} {cell[0]}".strip()
        if follows_figures and cells not in figures and len(cells) < len(columns):
            rows[-1] = [f"{above} {rest}".strip() for above, rest in zip(rows[-1], row, strict=True)]
        else:
            rows.append(row)
        follows_figures = cells in figures
    return rows
