"""The cells of an XLSX workbook, in one streaming pass.

openpyxl's streaming mode drops merged cells and cannot tell an empty cell from a formula with no saved value, and its
full mode holds every cell as an object. Both facts matter here, so only its knowledge of formats is used.
"""

from __future__ import annotations

import posixpath
import re
import zipfile
from functools import lru_cache

from openpyxl.utils import column_index_from_string, range_boundaries

from modelprep.facility.tables.archives import PartParser, xml_parser
from modelprep.facility.tables.cells import MOST_COLUMNS, UNSAVED, Merge, RowCollector, Sheet, put_cell, trimmed
from modelprep.facility.tables.formats import looks
from modelprep.facility.tables.formats.xlsb import read_xlsb
from postproc.support.errors import InputError

_MOST_ELEMENTS = 200_000
_KEPT_TAGS = ("Relationship", "workbookPr", "sheet", "numFmt", "cellXfs", "xf", "font", "strike", "vertAlign", "dxfs")
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_TRUE = ("1", "true")

Attributes = dict[str, str]


def read_workbook(archive: zipfile.ZipFile, file: str) -> tuple[Sheet, ...]:
    """Every worksheet of an .xlsx or .xlsb archive, hidden ones too. ``file`` is its name for messages."""
    main = _targets(archive, "").get("officeDocument", "") if "_rels/.rels" in archive.namelist() else ""
    if "workbook" not in main:
        raise InputError("this is not an XLSX workbook", file=file, cure=looks.SAVE)
    parts = _targets(archive, main)
    if main.endswith(".bin"):
        return read_xlsb(archive, file, main, parts)
    book = _elements(archive, main)
    from_1904 = any(attributes.get("date1904") in _TRUE for _, attributes in book)
    reader = _SheetParser(archive, file, parts, from_1904)
    tabs = [attributes for tag, attributes in book if tag == "sheet"]
    members = [parts[next((value for key, value in tab.items() if key.endswith(":id")), "")] for tab in tabs]
    if len(set(members)) < len(members):
        raise ValueError("two sheets share one part")
    return tuple(
        reader.sheet(member, attributes["name"], attributes.get("state", "visible") != "visible")
        for member, attributes in zip(members, tabs, strict=True)
    )


def _elements(archive: zipfile.ZipFile, member: str) -> list[tuple[str, Attributes]]:
    """The tags and attributes, in order, that describe sheets, links and styles in a small XML part."""
    elements: list[tuple[str, Attributes]] = []

    def start(tag: str, attributes: Attributes) -> None:
        """Keep an element that the XML parser has met, if it is of a kind that is needed."""
        if (tag := tag.rpartition(":")[2]) in _KEPT_TAGS:
            elements.append((tag, attributes))
        if len(elements) > _MOST_ELEMENTS:
            raise ValueError("too many elements")

    parser = xml_parser()
    parser.StartElementHandler = start
    with archive.open(member) as stream:
        parser.ParseFile(stream)
    return elements


def _targets(archive: zipfile.ZipFile, member: str) -> dict[str, str]:
    """The paths inside an XLSX archive of the files that its file ``member`` links to; "" gives the top-level links.

    Each is listed under both its link's ID and its type: ``{"rId3": "xl/styles.xml", "styles": "xl/styles.xml"}``.
    """
    folder, name = posixpath.split(member)
    return {
        key: posixpath.normpath(posixpath.join(folder, attributes["Target"])).lstrip("/")
        for _, attributes in _elements(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
        for key in (attributes["Id"], attributes["Type"].rpartition("/")[2])
    }


def _with_effect(font: looks.Font, tag: str, attributes: Attributes) -> looks.Font:
    """A font with the effect that a tag ``strike`` or ``vertAlign`` gives it."""
    if tag == "strike":
        return font._replace(struck=attributes.get("val", "1") in _TRUE)
    return font._replace(raised=attributes.get("val") == "superscript")


def _styles(elements: list[tuple[str, Attributes]], from_1904: bool) -> dict[str, tuple[looks.Font, looks.Show]]:
    """The font and the number format of each cell style that changes what a cell shows, by its index."""
    codes: dict[int, str] = {}
    fonts: list[looks.Font] = []
    styles: list[Attributes] = []
    for tag, attributes in elements:
        if tag == "dxfs":  # conditional formats, with fonts and codes of their own
            break
        if tag == "numFmt":
            codes[int(attributes["numFmtId"])] = attributes["formatCode"]
        elif tag == "font":
            fonts.append(looks.PLAIN)
        elif tag in ("strike", "vertAlign"):
            fonts[-1] = _with_effect(fonts[-1], tag, attributes)
        elif tag == "cellXfs":
            styles = []
        elif tag == "xf":
            styles.append(attributes)
    telling = {}
    for index, style in enumerate(styles):
        code, font_index = int(style.get("numFmtId", 0)), int(style.get("fontId", 0))
        font = fonts[font_index] if font_index < len(fonts) else looks.PLAIN
        show = looks.number_format(codes.get(code, code), from_1904)
        if font != looks.PLAIN or show is not looks.in_full:
            telling[str(index)] = font, show
    return telling


class _SheetParser:
    """Builds sheets from the XML parser's events.

    The tags are those of XLSX: ``c`` is a cell, ``v`` its value, ``f`` its formula, ``si`` a string that cells share,
    ``t`` a run of text, ``rPr`` the font of that run, and ``rPh`` a phonetic guide that is no part of the text.
    """

    def __init__(self, archive: zipfile.ZipFile, file: str, parts: dict[str, str], from_1904: bool) -> None:
        self._file, self._parser = file, PartParser(archive, file, b"</c>")
        self._rows = RowCollector(file)
        self._strings: list[str] = []
        self._runs_of_strings: dict[int, list[looks.Run]] = {}
        self._merges: list[Merge] = []
        self._hidden: set[int] = set()
        self._row: list[str] = []
        self._cell: Attributes = {}
        self._text: list[str] = []
        self._runs: list[looks.Run] = []
        self._run_font: looks.Font | None = None
        self._row_number = self._column = 0
        self._in_text = self._in_phonetic_guide = self._formula = self._has_value = False
        self._styles = _styles(_elements(archive, parts["styles"]), from_1904) if "styles" in parts else {}
        if parts.get("sharedStrings") in archive.namelist():
            self._parser.parse(parts["sharedStrings"], self._start, self._end, self._characters)

    def sheet(self, member: str, name: str, hidden: bool) -> Sheet:
        """The sheet that is stored in the archive's part ``member``."""
        self._merges, self._hidden, self._row_number = [], set(), 0
        self._parser.parse(member, self._start, self._end, self._characters)
        return looks.finished_sheet(self._file, name, self._rows.take(), self._merges, self._hidden, hidden)

    def _characters(self, text: str) -> None:
        """Keep the text that stands inside a value."""
        if self._in_text:
            self._text.append(text)

    def _start(self, tag: str, attributes: Attributes) -> None:
        """Handle an opening tag: begin a cell, a shared string, a value or a row, or note merged cells."""
        if tag == "v":  # the commonest tag
            self._in_text = self._has_value = True
            return
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag in ("c", "si"):
            self._cell, self._text, self._formula, self._has_value = attributes, [], False, False
        elif tag in ("v", "t"):
            self._in_text, self._has_value = not self._in_phonetic_guide, True
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row_number, self._row, self._column = int(attributes.get("r", self._row_number + 1)), [], 0
            if attributes.get("hidden") in _TRUE:
                self._hidden.add(self._row_number)
        elif tag == "r":
            self._end_run()
        elif tag == "rPr":
            self._run_font = looks.PLAIN
        elif tag in ("strike", "vertAlign") and self._run_font:
            self._run_font = _with_effect(self._run_font, tag, attributes)
        elif tag == "rPh":
            self._in_phonetic_guide = True
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(attributes["ref"])
            if left and top and right and bottom:
                self._merges.append(Merge(top, left - 1, bottom, right - 1))

    def _end(self, tag: str) -> None:
        """Handle a closing tag: store the finished cell, row, run or shared string."""
        if self._in_text:
            self._in_text = False
            return
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            reference = self._cell.get("r")
            self._column = column_index_from_string(reference.rstrip("0123456789")) if reference else self._column + 1
            value = self._value()
            if value and self._column == len(self._row) + 1 <= MOST_COLUMNS:
                self._row.append(value)
            else:
                put_cell(self._row, self._column - 1, value)
        elif tag == "row":
            self._rows.add(self._row_number, self._row)
        elif tag == "si":
            if self._runs:
                self._runs_of_strings[len(self._strings)], self._runs = self._runs, []
            self._strings.append(_typed("".join(self._text)))
        elif tag == "r":
            self._end_run()
        elif tag == "rPh":
            self._in_phonetic_guide = False

    def _end_run(self) -> None:
        """Keep the text that has been met since the last run, with its font."""
        self._runs.append((_unescaped("".join(self._text)), self._run_font))
        self._text, self._run_font = [], None

    def _value(self) -> str:
        """The text of the cell that has just ended.

        Its type is "n" for a number, "s" for a shared string, "b" for true or false, and "d" for a date.
        """
        text, kind = "".join(self._text), self._cell.get("t", "n")
        if kind == "s" and text and not self._styles and not self._runs_of_strings:  # the commonest cell
            return self._strings[int(text)]
        style = self._styles.get(self._cell.get("s", "0")) if self._styles else None
        if self._runs:
            runs, self._runs = self._runs, []
            return looks.seen(runs, style[0] if style else looks.PLAIN)
        if not text:
            # Only a formula that gives text can have saved an empty value.
            return UNSAVED if self._formula and not (kind == "str" and self._has_value) else ""
        if kind == "n":
            return looks.seen_number(style[1](float(text)), style[0]) if style else f"{float(text):.15g}"
        if kind == "s":
            if (index := int(text)) in self._runs_of_strings:
                return looks.seen(self._runs_of_strings[index], style[0] if style else looks.PLAIN)
            text = self._strings[index]
        elif kind == "b":
            text = "TRUE" if text in _TRUE else "FALSE"
        else:
            text = text.removesuffix("T00:00:00") if kind == "d" else _typed(text)
        return looks.seen([(text, None)], style[0]) if style else text


def _unescaped(text: str) -> str:
    """A text with Excel's escapes, such as _x000D_, turned back into characters."""
    return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text) if "_x" in text else text


@lru_cache(maxsize=8192)
def _typed(text: str) -> str:
    """A cell's text as it was typed, trimmed. The cache also lets the cells of a long list share their strings."""
    return trimmed(_unescaped(text))
