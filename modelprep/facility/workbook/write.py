"""A facility's workbook, written with its units, drop-down lists, range checks and notes."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import xlsxwriter

from modelprep.facility.entries import FORMAT
from modelprep.facility.gis.projection import metres_per_unit, optional_crs
from modelprep.facility.model import units
from modelprep.facility.workbook.cells import PERCENT, Cell, as_cell
from modelprep.facility.workbook.layouts import Column, Layout, Row, Rows, layouts
from modelprep.facility.workbook.settings import FORMAT_LABEL, HEADINGS
from modelprep.facility.workbook.shown import Shown, shown_columns
from modelprep.facility.workbook.spreading import Notes
from modelprep.facility.workbook.tables import UNIT
from postproc.rules.loading import shipped_rules

GUIDE = "# Guide"
"""The sheet that lists the others. Its # sets it aside."""

_SPARE_ROWS = 2000  # below the data, which have the lists and the checks too
_USUAL_UNITS = "ft in m km lb/hr lb/day tpy g/s kg/hr degF degC K ft/s m/s acfm m3/s ug/m3 mg/m3 ppb ppm lb kg min hr"
_ALWAYS_SEEN = ("facility", "emission")
_AS_TEXT = ("text", "name", "cas", "file", "share", "word")
_HEAD = {
    "bold": True,
    "text_wrap": True,
    "valign": "vcenter",
    "align": "center",
    "border": 1,
    "border_color": "#FFFFFF",
}
_STYLES: dict[str, dict[str, Any]] = {
    "used": {**_HEAD, "bg_color": "#1F4E79", "font_color": "#FFFFFF"},
    "unused": {**_HEAD, "bg_color": "#D9DEE4", "font_color": "#3B4652"},
    "text": {"valign": "top", "align": "left", "indent": 1},
    "code": {"num_format": "@", "valign": "top", "align": "left", "indent": 1},  # Excel would make a date of 75-09-2
    "prose": {"valign": "top", "align": "left", "text_wrap": True, "indent": 1},
    "number": {"valign": "top", "align": "right"},
    "percent": {"num_format": "0.0###%", "valign": "top"},
    "label": {"bold": True, "valign": "top"},
    "help": {"font_color": "#5F6B77", "valign": "top", "text_wrap": True},
    "value": {"valign": "top", "align": "left", "bg_color": "#FFFBE6", "border": 1, "border_color": "#D9DEE4"},
}
_STYLES["text value"] = {**_STYLES["value"], "num_format": "@", "text_wrap": True}
_STYLES["percent value"] = {**_STYLES["value"], "num_format": "0.0###%"}
_HOW_TO = (
    "To get a hidden sheet, right-click any tab and choose Unhide. An empty sheet or column counts for nothing.",
    "Point at a heading to see its note. Grey headings are optional, and the + above the last column unfolds more.",
    "To use another unit, change it in the heading, or type it in the cell after the number.",
    "You may move columns, and add titles, notes, totals and formulas. A sheet whose name starts with # is not read.",
    "Where a cell asks for a file, you may give the name of a sheet of this workbook.",
    "Check it with: modelprep check plant.xlsx --mark marked.xlsx",
)


def write_workbook(path: Path, rows: Rows, notes: Notes) -> None:
    """Write the workbook of these rows. ``notes`` are the comments of the settings and of the whole file."""
    with xlsxwriter.Workbook(str(path)) as book:
        book.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})  # so that equal facilities give equal files
        _Writer(book, rows, notes).write()


class _Writer:
    """Writes each sheet of one workbook. Text is only ever written as text, so none becomes a formula or a link."""

    def __init__(self, book: Any, rows: Rows, notes: Notes) -> None:
        self._book, self._rows, self._notes = book, rows, dict(notes)
        self._styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        crs = optional_crs(self._row_of("facility").cells.get("facility.crs"))
        metres = metres_per_unit(crs) if crs and crs.is_projected else 0.0
        self._coordinate_unit = next((u for u in ("m", "ft") if abs(units.LENGTH.factors[u] - metres) < 1e-5), "")

    def _row_of(self, name: str) -> Row:
        return next(iter(self._rows.get(name, ())), Row({}))

    def write(self) -> None:
        """Write every sheet, and hide those that the facility does not use."""
        sheets = {layout: self._book.add_worksheet(layout.name) for layout in layouts().values()}
        for layout in sorted(sheets, key=lambda layout: layout.id == "facility"):  # which takes the notes left over
            sheet = sheets[layout]
            if layout.kind == "settings":
                self._settings(sheet, layout)
            else:
                self._table(sheet, layout, self._rows.get(layout.id, []))
            sheet.set_landscape()
            sheet.repeat_rows(0)
            sheet.set_header("&L&A&RPage &P")
            if not self._is_seen(layout):
                sheet.hide()
        self._guide(self._book.add_worksheet(GUIDE))

    def _is_seen(self, layout: Layout) -> bool:
        return layout.id in _ALWAYS_SEEN or any(row.cells for row in self._rows.get(layout.id, ()))

    def _put(self, sheet: Any, row: int, index: int, cell: Cell, style: str) -> None:
        """Write one cell. A percentage is a number in a format that shows it so."""
        if isinstance(cell.content, str):
            sheet.write_string(row, index, cell.content, self._styles[style])
        elif cell.unit == PERCENT:
            percent = "percent value" if "value" in style else "percent"
            sheet.write_number(row, index, cell.content / 100, self._styles[percent])
        else:
            sheet.write_number(row, index, cell.content, self._styles["value" if "value" in style else "number"])

    def _heading(self, sheet: Any, index: int, text: str, note: str, style: str = "used") -> None:
        sheet.write_string(0, index, text, self._styles[style])
        if note:
            sheet.write_comment(0, index, note, {"author": "modelprep", "width": 280, "height": 30 + len(note) * 0.55})

    def _table(self, sheet: Any, layout: Layout, rows: Sequence[Row]) -> None:
        """Write a sheet with a row for each entry. The column of notes follows those that are used."""
        shown = shown_columns(layout, rows, self._coordinate_unit)
        index = 0
        for one in (one for one in shown if one.use == "used"):
            index = self._column(sheet, index, one)
        self._heading(sheet, index, "Notes", "For your own use. It is not modeled.")
        sheet.set_column(index, index, 60 if any(row.note for row in rows) else 24, self._styles["prose"])
        for number, row in enumerate(rows, start=1):
            if row.note:
                self._put(sheet, number, index, Cell(row.note), "prose")
        index += 1
        for one in (one for one in shown if one.use != "used"):
            index = self._column(sheet, index, one)
        if shown[-1].use == "folded":
            sheet.set_column(index, index, None, None, {"collapsed": True})
        sheet.set_row(0, 48)
        sheet.freeze_panes(1, 1 if layout.kind != "corners" or layout.owner else 0)

    def _column(self, sheet: Any, index: int, shown: Shown) -> int:
        """Write a column at ``index``, with any column of its units, and return the next free index."""
        column, last = shown.column, len(shown.cells) + _SPARE_ROWS
        style = "text" if column.takes.kind in (*_AS_TEXT, "flag") else "number"
        if column.takes.kind in ("cas", "share"):
            style = "code"
        self._heading(sheet, index, shown.heading, column.note, "used" if shown.use == "used" else "unused")
        longest = max((len(str(cell.content)) for cell in shown.cells if cell), default=0)
        width = max(
            min(longest + 3, 45), *(len(word) + 3 for word in shown.heading.split()), len(shown.heading) // 2, 11
        )
        folding = {"level": 1, "hidden": True} if shown.use == "folded" else {}
        sheet.set_column(index, index, width, self._styles[style], folding)
        for number, cell in enumerate(shown.cells, start=1):
            if cell:
                self._put(sheet, number, index, cell, style)
        if rule := _rule(column, shown.unit):
            sheet.data_validation(1, index, last, index, rule)
        if shown.unit is not None:
            return index + 1
        self._heading(sheet, index + 1, shown.label + UNIT, "The unit of the number to its left.")
        sheet.set_column(index + 1, index + 1, 12, self._styles["text"])
        found: dict[str, None] = {}
        for number, cell in enumerate(shown.cells, start=1):
            if cell and cell.unit:
                found[cell.unit] = None
                self._put(sheet, number, index + 1, Cell(cell.unit), "text")
        sheet.data_validation(1, index + 1, last, index + 1, _list([*found, *_usual_units(column)], strict=False))
        return index + 2

    def _settings(self, sheet: Any, layout: Layout) -> None:
        """Write a sheet with a row for each setting, or for each value of a list."""
        notes = ("Its name. Leave it as it is.", "Empty for the default.", "Of the value.", "For your own use.", "")
        for index, (heading, width) in enumerate(zip(HEADINGS, (32, 28, 8, 36, 70), strict=True)):
            self._heading(sheet, index, heading, notes[index])
            sheet.set_column(index, index, width, self._styles["prose"] if heading == "Notes" else None)
        cells, number = self._row_of(layout.id).cells, 1
        for column in layout.columns:
            keys = [key for key in cells if key == column.key or (column.most and key.rpartition(".")[0] == column.key)]
            table, _, inner = column.key.partition(".")
            if note := self._notes.pop((table, inner.partition(".")[0] or 0), ""):
                self._put(sheet, number, 3, Cell(note), "prose")
            for key in keys or [""]:
                self._setting(sheet, number, column, as_cell(cells[key], column) if key else None)
                lines = max(len(column.note) // 60 + bool(column.most), len(note) // 30, len(str(cells.get(key))) // 26)
                sheet.set_row(number, 3 + 15 * (lines + 1))
                number += 1
        if layout.id == "facility":
            self._put(sheet, number, 0, Cell(FORMAT_LABEL), "help")
            self._put(sheet, number, 1, Cell(float(FORMAT)), "value")
            self._put(sheet, number, 4, Cell("Leave it as it is."), "help")
            for offset, note in enumerate(self._notes.values(), start=2):
                self._put(sheet, number + offset, 3, Cell(note), "prose")
        sheet.fit_to_pages(1, 0)
        sheet.freeze_panes(1, 0)

    def _setting(self, sheet: Any, number: int, column: Column, cell: Cell | None) -> None:
        """Write one setting's row."""
        style = "text value" if column.takes.kind in _AS_TEXT else "value"
        self._put(sheet, number, 0, Cell(column.label), "label")
        self._put(sheet, number, 4, Cell(column.note + (" For more, copy this row." if column.most else "")), "help")
        sheet.write_blank(number, 1, None, self._styles[style])
        if cell:
            self._put(sheet, number, 1, cell, style)
        unit = ""
        if column.takes.kind == "quantity":
            unit = cell.unit if cell else column.takes.unit
            self._put(sheet, number, 2, Cell(unit), "text")
            sheet.data_validation(number, 2, number, 2, _list(_usual_units(column), strict=False))
        if rule := _rule(column, unit):
            sheet.data_validation(number, 1, number, 1, rule)

    def _guide(self, sheet: Any) -> None:
        """Write the sheet that says how to use the workbook, and lists its sheets."""
        for number, line in enumerate(_HOW_TO):
            self._put(sheet, number, 0, Cell(line), "text")
        start = len(_HOW_TO) + 1
        for index, (heading, width) in enumerate((("Sheet", 24), ("What it holds", 72), ("At first", 12))):
            self._put(sheet, start, index, Cell(heading), "used")
            sheet.set_column(index, index, width)
        for number, layout in enumerate(layouts().values(), start=start + 1):
            is_seen = self._is_seen(layout)
            for index, text in enumerate((layout.name, layout.about, "shown" if is_seen else "hidden")):
                self._put(sheet, number, index, Cell(text), "label" if is_seen else "help")
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 1)


def _usual_units(column: Column) -> list[str]:
    """The units to offer for a column."""
    usual = _USUAL_UNITS.split()
    kinds = column.takes.unit_kinds
    return [column.takes.unit, *(unit for unit in usual if any(units.spelling(unit) in kind.factors for kind in kinds))]


def _list(choices: Sequence[str], *, strict: bool) -> dict[str, Any]:
    """A drop-down list. Unless it is ``strict``, anything else may be typed too."""
    fitting = [choice for choice in dict.fromkeys(choices) if len(choice) < 18 and not {",", '"'} & set(choice)]
    return {"validate": "list", "source": fitting[:13], "show_error": strict}


def _rule(column: Column, unit: str | None) -> dict[str, Any] | None:
    """Excel's check of a column whose numbers are in ``unit``. A range only warns, as the heading's unit may change."""
    takes = column.takes
    if takes.kind == "flag":
        return _list(("Yes", "No"), strict=True)
    if column.key == "facility.rules":
        return _list(list(shipped_rules()), strict=False)
    if takes.words and takes.kind != "quantity":
        return _list(takes.words, strict=takes.kind == "word")
    if takes.span is None:
        return None
    low, high = takes.span
    if takes.kind == "quantity" and unit:
        low, high = (float(f"{units.in_unit(end, takes.unit_kinds[0], unit):.4g}") for end in takes.span)
    elif takes.kind == "quantity":
        return {"validate": "decimal", "criteria": ">=", "value": 0, "error_type": "warning"} if low >= 0 else None
    said = f"It must be from {low:,g} to {high:,g} {unit or ''}".strip() + "".join(f", or {w}" for w in takes.words)
    return {
        "validate": "decimal",
        "criteria": "between",
        "minimum": low,
        "maximum": high,
        "error_type": "warning",
        "error_title": column.label[:32],
        "error_message": f"{said}. Choose Yes to keep a word, or a value in another unit.",
    }
