"""A report's banners, tables and lists on a screen, so that the app shows what the report says."""

from __future__ import annotations

import base64
from collections.abc import Iterable
from typing import Any

from nicegui import ui

from modelprep.report.document import (
    Banner,
    Block,
    Bullets,
    Facts,
    Figure,
    Heading,
    Paragraph,
    Section,
    Table,
    Verbatim,
    tone_of,
)
from modelprep.report.formats.page import render_svg

_MOST_ROWS = 300


class Blocks(ui.element, component="../static/blocks.js"):
    """Shows blocks in order. A map is left out: `SiteMapView` shows those."""

    def __init__(self, blocks: Iterable[Block], most_rows: int = _MOST_ROWS) -> None:
        super().__init__()
        self.props["blocks"] = [worded for block in blocks if (worded := _worded(block, most_rows))]

    def add_lines(self, lines: list[tuple[int, str]], marked: int | None) -> None:
        """Add numbered lines of a file, with one of them marked."""
        self.props["blocks"].append({"kind": "lines", "lines": lines, "marked": marked})


def folded(sections: Iterable[Section], opened: int = 0) -> None:
    """Show each section under its title. After the first ``opened`` ones, its blocks are sent only on a click."""
    for number, section in enumerate(sections):
        fold = ui.expansion(section.title).classes("fold").props("dense")

        def fill(fold: ui.expansion = fold, section: Section = section) -> None:
            if not fold.default_slot.children:
                with fold:
                    Blocks(section.blocks)

        fold.on_value_change(lambda _, fill=fill: fill())
        fold.value = number < opened


def _worded(block: Block, most_rows: int) -> dict[str, Any] | None:
    """A block as the texts that static/blocks.js shows; None for one that it does not."""
    match block:
        case Banner(status, text, points):
            return {"kind": "banner", "status": status.text, "tone": status.tone, "text": text, "items": list(points)}
        case Heading(text) | Paragraph(text) | Verbatim(text):
            return {"kind": type(block).__name__.lower(), "text": text}
        case Bullets(items):
            return {"kind": "bullets", "items": list(items)}
        case Facts(pairs):
            return {"kind": "facts", "pairs": [pair for pair in pairs if pair[1]]}
        case Figure(caption, drawing):
            picture = base64.b64encode(render_svg(drawing).encode()).decode()
            return {"kind": "figure", "text": caption, "picture": f"data:image/svg+xml;base64,{picture}"}
        case Table():
            return _table(block, most_rows)
    return None


def _table(table: Table, most_rows: int) -> dict[str, Any]:
    """A table's headings and cells. A very long one is cut short, and says so."""
    rows: list[list[dict[str, Any]]] = []
    note = table.note
    for row in table.printed():
        if len(rows) == most_rows:
            note = f"The first {most_rows} of {len(table.rows):,} rows are shown; the download has all. {note}"
            break
        cells: list[dict[str, Any]] = [{"text": cell.text, "tone": tone_of(cell.value)} for cell in row.cells]
        for shown, cell in zip(cells, row.cells, strict=True):
            if cell.column.kind == "bar" and isinstance(cell.value, float):
                shown["bar"] = float(cell.value)
        rows.append(cells)
    columns = [{"heading": c.heading, "unit": c.unit, "numeric": c.numeric} for c in table.columns]
    return {"kind": "table", "text": table.caption, "columns": columns, "rows": rows, "note": note}
