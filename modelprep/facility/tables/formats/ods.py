"""The cells of an OpenDocument spreadsheet, in one streaming pass.

The libraries that read this format give values alone, or hold the whole document as objects.
"""

from __future__ import annotations

import re
import zipfile
from dataclasses import dataclass

from modelprep.facility.tables.archives import PartParser
from modelprep.facility.tables.cells import MOST_COLUMNS, MOST_ROWS, UNSAVED, Merge, RowCollector, Sheet, put_cell
from modelprep.facility.tables.formats import looks

Attributes = dict[str, str]

_CELLS = ("table:table-cell", "table:covered-table-cell")
_SPACES = {"text:s": " ", "text:tab": " ", "text:line-break": "\n"}
# A number as it is shown, between the texts that its format adds.
_SHOWN = re.compile(r"(.*?)[-−(]?[.,]?\d(?:[\d.,'/ \xa0-]*\d)?(?:[eE][-+]?\d+)?[.,]?\)?(.*)", re.DOTALL)


@dataclass
class _Style:
    """What a style says of the things that matter here. None is what it leaves to its parent."""

    parent: str = ""
    struck: bool | None = None
    raised: bool | None = None
    hidden: bool = False
    number_style: str = ""
    scale: float = 1.0


def read_ods(archive: zipfile.ZipFile, file: str) -> tuple[Sheet, ...]:
    """Every sheet of an .ods archive, hidden ones too. ``file`` is its name for messages."""
    reader = _Reader(file)
    parser = PartParser(archive, file, b"</table:table-cell>")
    for member in ("styles.xml", "content.xml"):
        if member in archive.namelist():
            parser.parse(member, reader.start, reader.end, reader.characters)
    return tuple(reader.sheets)


class _Reader:
    """Builds sheets from the XML parser's events."""

    def __init__(self, file: str) -> None:
        self.sheets: list[Sheet] = []
        self._file, self._rows = file, RowCollector(file)
        self._styles: dict[str, _Style] = {}
        self._style = _Style()
        self._table: Attributes = {}
        self._row: Attributes = {}
        self._cell: Attributes = {}
        self._column_styles: list[str] = []
        self._merges: list[Merge] = []
        self._hidden: list[int] = []
        self._cells: list[str] = []
        self._runs: list[looks.Run] = []
        self._fonts = [looks.PLAIN]
        self._row_number = self._column = self._aside = self._paragraphs = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        """Handle an opening tag. Comments and drawings are passed over."""
        if self._aside or tag == "office:annotation" or tag.startswith("draw:"):
            self._aside += 1
        elif tag in _CELLS:
            self._cell, self._runs = attributes, []
            self._fonts = [self._font(self._cell_style(), looks.PLAIN)]
        elif tag == "text:p":
            self._paragraphs += 1
            self._runs += [("\n", looks.PLAIN)] if self._runs else []
        elif tag == "text:span":
            self._fonts.append(self._font(attributes.get("text:style-name", ""), self._fonts[-1]))
        elif tag in _SPACES:
            self.characters(_SPACES[tag])
        elif tag == "table:table-row":
            self._row, self._cells, self._column = attributes, [], 0
        elif tag == "table:table-column":
            count = min(
                int(attributes.get("table:number-columns-repeated", 1)), MOST_COLUMNS - len(self._column_styles)
            )
            self._column_styles += [attributes.get("table:default-cell-style-name", "")] * count
        elif tag == "table:table":
            self._table, self._column_styles, self._merges, self._hidden, self._row_number = attributes, [], [], [], 0
        else:
            self._read_style(tag, attributes)

    def _read_style(self, tag: str, attributes: Attributes) -> None:
        """Begin a style, or add the properties in a tag to the one that is open."""
        if tag in ("style:style", "style:default-style") or (tag.startswith("number:") and tag.endswith("-style")):
            parent, number_style = (attributes.get(f"style:{key}-style-name", "") for key in ("parent", "data"))
            self._style = self._styles[attributes.get("style:name", "?")] = _Style(parent, number_style=number_style)
        elif tag == "style:text-properties":
            if line := {attributes.get(f"style:text-line-through-{key}") for key in ("style", "type")} - {None}:
                self._style.struck = "none" not in line
            if position := attributes.get("style:text-position"):
                self._style.raised = bool(re.match(r"super|[1-9]", position))
        elif tag == "style:table-properties":
            self._style.hidden = attributes.get("table:display") == "false"
        elif tag == "number:number":
            self._style.scale = float(attributes.get("number:display-factor", 1)) or 1.0

    def characters(self, text: str) -> None:
        """Keep the text that stands in a cell's paragraph."""
        if self._paragraphs and not self._aside:
            self._runs.append((text, self._fonts[-1]))

    def end(self, tag: str) -> None:
        """Handle a closing tag: store the finished cell, row or sheet."""
        if self._aside:
            self._aside -= 1
        elif tag == "text:p":
            self._paragraphs -= 1
        elif tag == "text:span":
            self._fonts.pop()
        elif tag in _CELLS:
            self._end_cell()
        elif tag == "table:table-row":
            count = int(self._row.get("table:number-rows-repeated", 1))
            for number in range(self._row_number + 1, self._row_number + count + 1) if self._cells else ():
                self._rows.add(number, self._cells)
                if self._row.get("table:visibility", "visible") != "visible":
                    self._hidden.append(number)
            self._row_number = min(self._row_number + count, MOST_ROWS)
        elif tag == "table:table":
            name, style = self._table["table:name"], self._styles.get(self._table.get("table:style-name", ""), _Style())
            rows = self._rows.take()
            self.sheets.append(looks.finished_sheet(self._file, name, rows, self._merges, self._hidden, style.hidden))

    def _end_cell(self) -> None:
        """Put the cell that has just ended in its row, as often as it is repeated."""
        count = int(self._cell.get("table:number-columns-repeated", 1))
        if text := self._text():
            for column in range(self._column, self._column + min(count, MOST_COLUMNS + 1)):
                put_cell(self._cells, column, text)
            down, across = (int(self._cell.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                top = self._row_number + 1
                self._merges.append(Merge(top, self._column, top + down - 1, self._column + across - 1))
        self._column += count

    def _cell_style(self) -> str:
        """The name of the open cell's style: its own, its row's or its column's."""
        of_column = self._column_styles[self._column] if self._column < len(self._column_styles) else ""
        return self._cell.get("table:style-name") or self._row.get("table:default-cell-style-name") or of_column

    def _font(self, name: str, around: looks.Font) -> looks.Font:
        """The font of a style, with what it leaves open taken from its parents and then from the text ``around``."""
        struck = raised = None
        for _ in range(20):  # a damaged file's parents may go round in a circle
            if (style := self._styles.get(name)) is None:
                break
            struck = style.struck if struck is None else struck
            raised = style.raised if raised is None else raised
            name = style.parent
        return looks.Font(around.struck if struck is None else struck, around.raised if raised is None else raised)

    def _text(self) -> str:
        """The cell that has just ended, as a person sees it."""
        cell, font = self._cell, self._fonts[0]
        kind = cell.get("office:value-type")
        if kind is None and not self._runs:
            return UNSAVED if "table:formula" in cell and "calcext:value-type" not in cell else ""
        shown = "".join(text for text, _ in self._runs)
        if cell.get("calcext:value-type") == "error" or shown.startswith("Err:"):
            return shown if shown.startswith("#") else "#VALUE!"
        if kind == "percentage":
            return looks.seen_number(f"{100 * float(cell['office:value']):.15g}%", font)
        if kind == "date":
            return looks.seen_number(cell["office:date-value"].removesuffix("T00:00:00"), font)
        if kind == "boolean":
            return looks.seen_number(cell["office:boolean-value"].upper(), font)
        if kind in ("float", "currency"):
            number_style = self._styles.get(self._cell_style(), _Style()).number_style
            number = looks.in_full(float(cell["office:value"]) / self._styles.get(number_style, _Style()).scale)
            around = _SHOWN.fullmatch(shown[:200])
            return looks.seen_number(looks.with_literals(number, *around.groups()) if around else number, font)
        return looks.seen(self._runs or [(cell.get("office:string-value", ""), font)])
