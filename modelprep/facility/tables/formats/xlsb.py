"""The cells of an Excel binary workbook, by Microsoft's specification [MS-XLSB].

The libraries that read this format give values alone, so a 15 with a raised 1 would come from them as 151.
"""

from __future__ import annotations

import struct
import zipfile
from collections.abc import Iterator

from modelprep.facility.tables.cells import MOST_CELLS, Merge, RowCollector, Sheet, over_limit, put_cell
from modelprep.facility.tables.formats import looks

# The types of record.
_ROW, _RK, _ERROR, _BOOLEAN, _REAL, _TEXT, _SHARED_TEXT, _RICH_TEXT = 0, 2, 3, 4, 5, 6, 7, 62
_SHARED_STRING, _FONT, _FORMAT, _STYLE, _CELL_STYLES = 19, 43, 44, 47, 617
_PROPERTIES, _SHEET, _MERGE = 153, 156, 176
_FORMULA_RESULTS = {8: _TEXT, 9: _REAL, 10: _BOOLEAN, 11: _ERROR}
_SHORT_CELLS = range(12, 19)  # like the types 1 to 7, but in the column after the last cell
_STRUCK_BIT, _HIDDEN_BIT, _SUPERSCRIPT = 0x08, 0x10, 1


def read_xlsb(archive: zipfile.ZipFile, file: str, main: str, parts: dict[str, str]) -> tuple[Sheet, ...]:
    """Every worksheet of an .xlsb archive, whose part ``main`` lists them and links to the other ``parts``."""
    try:
        reader = _Reader(archive, file)
        from_1904, tabs = False, {}
        for kind, body in reader.records(main):
            if kind == _PROPERTIES:
                from_1904 = bool(body[0] & 1)
            elif kind == _SHEET:
                link, end = _string(body, 8)
                tabs[parts[link]] = (_string(body, end)[0], bool(body[0]))
        if "styles" in parts:
            reader.read_styles(parts["styles"], from_1904)
        if parts.get("sharedStrings") in archive.namelist():
            reader.read_strings(parts["sharedStrings"])
        return tuple(reader.sheet(member, *tab) for member, tab in tabs.items())
    except struct.error:
        raise ValueError("a record is cut short") from None


def _string(body: bytes, start: int) -> tuple[str, int]:
    """The text that starts with its length at a place in a record, and the place after it."""
    end = start + 4 + 2 * struct.unpack_from("<I", body, start)[0]
    return body[start + 4 : end].decode("utf-16-le", "replace"), end


def _rk_number(body: bytes) -> float:
    """A number in four bytes: a whole one or the top of a double, and perhaps a hundred times the value."""
    (packed,) = struct.unpack_from("<i", body)
    number = packed >> 2 if packed & 2 else struct.unpack("<d", struct.pack("<ii", 0, packed & ~3))[0]
    return number / 100 if packed & 1 else float(number)


class _Reader:
    """Reads the parts of one archive: its styles and shared strings first, and then each sheet."""

    def __init__(self, archive: zipfile.ZipFile, file: str) -> None:
        self._archive, self._file = archive, file
        self._rows = RowCollector(file)
        self._fonts: list[looks.Font] = []
        self._styles: dict[int, tuple[looks.Font, looks.Show]] = {}
        self._strings: list[list[looks.Run]] = []
        self._record_count = 0

    def records(self, member: str) -> Iterator[tuple[int, bytes]]:
        """Yield the type and the body of each record of a part. Its type and its size have seven bits to a byte."""
        data, at = self._archive.read(member), 0
        while at < len(data):
            header = []
            for _ in ("type", "size"):
                number = 0
                for shift in (0, 7, 14, 21):
                    number |= (data[at] & 0x7F) << shift
                    at += 1
                    if data[at - 1] < 0x80:
                        break
                header.append(number)
            kind, size = header
            self._record_count += 1
            if self._record_count > MOST_CELLS:
                raise over_limit(MOST_CELLS, "cells", self._file)
            if at + size > len(data):
                raise ValueError("a record is cut short")
            yield kind, data[at : at + size]
            at += size

    def read_styles(self, member: str, from_1904: bool) -> None:
        """Keep the fonts, and the font and number format of each cell style."""
        codes: dict[int, str] = {}
        of_cells = False
        for kind, body in self.records(member):
            if kind == _FONT:
                flags, _, script = struct.unpack_from("<HHH", body, 2)
                self._fonts.append(looks.Font(bool(flags & _STRUCK_BIT), script == _SUPERSCRIPT))
            elif kind == _FORMAT:
                codes[struct.unpack_from("<H", body)[0]] = _string(body, 2)[0]
            elif kind == _CELL_STYLES:
                of_cells = True
            elif kind == _STYLE and of_cells:
                code, font = struct.unpack_from("<HH", body, 2)
                show = looks.number_format(codes.get(code, code), from_1904)
                self._styles[len(self._styles)] = self._fonts[font], show

    def read_strings(self, member: str) -> None:
        """Keep the strings that cells share."""
        self._strings = [self._runs(body) for kind, body in self.records(member) if kind == _SHARED_STRING]

    def _runs(self, body: bytes) -> list[looks.Run]:
        """A text, with the fonts of its parts if its first bit says that it has several."""
        text, end = _string(body, 1)
        count = struct.unpack_from("<I", body, end)[0] if body[0] & 1 else 0
        starts = struct.iter_unpack("<HH", body[end + 4 : end + 4 + 4 * count])
        return looks.runs_from(text, [(start, self._fonts[font]) for start, font in starts])

    def sheet(self, member: str, name: str, hidden: bool) -> Sheet:
        """The sheet that is stored in the archive's part ``member``."""
        merges, hidden_rows = [], []
        cells: list[str] = []
        number, column = 0, -1
        for kind, body in self.records(member):
            if kind == _ROW:
                self._rows.add(number, cells)
                number, column, cells = struct.unpack_from("<I", body)[0] + 1, -1, []
                if body[11] & _HIDDEN_BIT:
                    hidden_rows.append(number)
            elif kind in _SHORT_CELLS:
                column += 1
                put_cell(cells, column, self._text(kind - 11, body))
            elif kind < _SHORT_CELLS.start or kind == _RICH_TEXT:
                (column,) = struct.unpack_from("<I", body)
                put_cell(cells, column, self._text(_FORMULA_RESULTS.get(kind, kind), body[4:]))
            elif kind == _MERGE:
                top, bottom, left, right = struct.unpack_from("<IIII", body)
                merges.append(Merge(top + 1, left, bottom + 1, right))
        self._rows.add(number, cells)
        return looks.finished_sheet(self._file, name, self._rows.take(), merges, hidden_rows, hidden)

    def _text(self, kind: int, body: bytes) -> str:
        """One cell as a person sees it, from its style and its value."""
        font, show = self._styles.get(int.from_bytes(body[:3], "little"), (looks.PLAIN, looks.in_full))
        value = body[4:]
        if kind in (_RK, _REAL):
            return looks.seen_number(
                show(_rk_number(value) if kind == _RK else struct.unpack_from("<d", value)[0]), font
            )
        if kind == _SHARED_TEXT:
            return looks.seen(self._strings[struct.unpack_from("<I", value)[0]], font)
        if kind == _RICH_TEXT:
            return looks.seen(self._runs(value), font)
        if kind == _TEXT:
            return looks.seen([(_string(value, 0)[0], None)], font)
        if kind == _BOOLEAN:
            return looks.seen([("TRUE" if value[0] else "FALSE", None)], font)
        return looks.ERRORS.get(value[0], "#N/A") if kind == _ERROR else ""
