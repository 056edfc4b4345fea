"""The tables of Prepare: each list of entries as a grid, the settings, and the problems."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from modelprep.app.plant import Plant
from modelprep.app.screens.prepare.pasting import ask_for_rows, paste_at
from modelprep.app.widgets.layout import box, button, guarded, watch
from modelprep.facility.editing.cells import Cell, cells_of, columns_of, text_of, title_of, type_in
from modelprep.facility.editing.entries import Address, add_entry, entries_at, remove_entries, value_at
from modelprep.facility.entries import REPEATED_TABLES, SINGLE_TABLES

SETTINGS: Address = ()
PROBLEMS: Address = ("",)
_TABS: dict[str, Address] = {
    "Sources": ("source",),
    "Emissions": ("emission",),
    "Buildings": ("building",),
    "Homes": ("receptors", "sensitive"),
    "Pollutants": ("pollutant",),
    "Settings": SETTINGS,
    "Problems": PROBLEMS,
}
_SETTINGS = tuple(dict.fromkeys(("facility", "meteorology", "receptors", "aermod", *SINGLE_TABLES)))
_MOST_ROWS = 5000
_LETTER_PX, _PADDING_PX, _NARROWEST_PX, _WIDEST_PX = 6.9, 20, 70, 240


class Sheet(ui.element, component="../../static/sheet.js"):
    """A grid. Its props and events are those of static/sheet.js."""


def sheets(plant: Plant) -> None:
    """The tabs, the buttons for rows, and the grid, which follow the plant."""
    marked: list[int] = []

    def open_sheet(address: Address) -> None:
        plant.sheet = address
        if address == SETTINGS:
            plant.selected = ("facility",)
        elif address != PROBLEMS and plant.selected[:-1] != address:
            plant.selected = (*address, 0)

    def add() -> None:
        first = {"type": "point"} if plant.sheet == ("source",) else {}
        plant.edit(lambda tables: plant.select(add_entry(tables, plant.sheet, first)))

    def remove() -> None:
        own = len(entries_at(plant.draft.tables, plant.sheet))
        plant.edit(lambda tables: remove_entries(tables, plant.sheet, [index for index in marked if index < own]))

    def entered(index: int, name: str, text: str) -> None:
        plant.edit(lambda tables: type_in(tables, (*plant.sheet, index), name, text, plant.coordinates()))

    def picked(index: int) -> None:
        if plant.sheet == PROBLEMS:
            plant.selected = plant.problems[index].entry if index < len(plant.problems) else ()
        else:
            plant.selected = (_SETTINGS[index],) if plant.sheet == SETTINGS else (*plant.sheet, index)

    def follow() -> None:
        is_list = plant.sheet not in (SETTINGS, PROBLEMS)
        for name, tab in tabs.items():
            tab.props["aria-pressed"] = str(_TABS[name] == plant.sheet).lower()
            has_error = any(one.is_error and _sheet_of(one.entry) == _TABS[name] for one in plant.problems)
            tab.classes(**{"add" if has_error else "remove": "faulty"})
        total = len(entries_at(plant.draft.tables, plant.sheet)) if is_list else 0
        cut_short.text = f"The first {_MOST_ROWS:,} of {total:,} rows" if total > _MOST_ROWS else ""
        tabs["Problems"].text = f"Problems ({len(plant.problems)})" if plant.problems else "Problems"
        is_other = plant.sheet not in _TABS.values()
        more.text = title_of(plant.sheet) if is_other else "More"
        more.props["aria-pressed"] = str(is_other).lower()
        for row_button in row_buttons:
            row_button.visible = is_list
        sheet = _entries(plant) if is_list else _settings(plant) if plant.sheet == SETTINGS else _problems(plant)
        grid.props["sheet"] = sheet | {"name": str(plant.sheet)}

    def follow_selection() -> None:
        chosen = plant.selected
        if plant.sheet == SETTINGS:
            grid.props["selected"] = _SETTINGS.index(chosen[0]) if len(chosen) == 1 else None
        elif plant.sheet != PROBLEMS:
            grid.props["selected"] = chosen[-1] if chosen[:-1] == plant.sheet else None

    with box("sheets"):
        with box("tabs"):
            tabs = {name: button(name, partial(open_sheet, address)) for name, address in _TABS.items()}
            with button("More", lambda: None).props("icon-right=expand_more") as more, ui.menu():
                for table in (table for table in REPEATED_TABLES if (table,) not in _TABS.values()):
                    ui.menu_item(title_of((table,)), partial(open_sheet, (table,))).props("dense")
            more.move(target_index=list(_TABS).index("Settings"))
            box("spacer")
            cut_short = ui.label().classes("hint")
            row_buttons = [
                button("Add", add, "add"),
                button("Paste", partial(ask_for_rows, plant), "content_paste"),
                button("Delete", remove, "delete"),
            ]
        grid = Sheet()
    grid.on("entered", lambda event: guarded(entered)(*event.args))
    grid.on("picked", lambda event: picked(event.args))
    grid.on("marked", lambda event: marked.__setitem__(slice(None), event.args["rows"]))
    grid.on("pasted", lambda event: row_buttons[0].visible and guarded(paste_at)(plant, *event.args))
    watch(lambda: (plant.revision, plant.survey.version, plant.sheet), follow)
    watch(lambda: (plant.selected, plant.sheet), follow_selection)


def _sheet_of(entry: Address) -> Address:
    """The tab under which an entry is found."""
    return PROBLEMS if not entry else entry[:-1] if entry[:-1] in _TABS.values() else entry[:1]


def _entries(plant: Plant) -> dict[str, Any]:
    """The open list as columns and rows. Rows from other files follow its own, and cannot be typed in."""
    address, coordinates = plant.sheet, plant.coordinates()
    own = entries_at(plant.draft.tables, address)
    survey = plant.survey.result
    others = survey.checked.of_other_files.get(str(address[0]), []) if survey and len(address) == 1 else []
    entries = [*own, *(dict(entry.values) for entry in others)][:_MOST_ROWS]
    columns = columns_of(address, entries, coordinates.axes)
    problems = defaultdict(list)
    for problem in plant.problems:
        problems[problem.entry].append(problem)
    rows = []
    for index, values in enumerate(entries):
        cells = {cell.name: cell for cell in cells_of(address, values, coordinates.axes)}
        marks = {
            column.name: ["unused", "This type has no such value."] for column in columns if column.name not in cells
        }
        for problem in reversed(problems[(*address, index)]):
            names = [c.name for c in columns if c.name in cells and cells[c.name].is_at(problem.path)]
            mark = ["faulty" if problem.is_error else "doubtful", problem.words]
            marks |= dict.fromkeys(names or [columns[0].name], mark)
        if index >= len(own):
            marks[""] = ["locked", f"It is read from {Path(others[index - len(own)].file).name}: change it there."]
        texts = {c.name: text_of(cells[c.name], values, coordinates) for c in columns if c.name in cells}
        rows.append({"index": index, "cells": texts, "marks": marks})
    empty = f"{title_of(address)}: none yet. Add a row, or click here and paste rows from Excel."
    return {"columns": [_column(cell, rows) for cell in columns], "rows": rows, "empty": empty}


def _column(cell: Cell, rows: list[dict[str, Any]]) -> dict[str, Any]:
    """A cell's column, wide enough for its heading and its first values."""
    letters = max(len(cell.label), *(len(row["cells"].get(cell.name, "")) + 1 for row in rows[:50]), 0)
    width = min(max(letters * _LETTER_PX + _PADDING_PX, _NARROWEST_PX), _WIDEST_PX)
    choices = [*([] if cell.key.required else [""]), *cell.choices] if cell.choices else []
    is_fixed = cell.key.shape == "records"
    return {
        "name": cell.name,
        "label": cell.label,
        "note": cell.note,
        "choices": choices,
        "width": width,
        "fixed": is_fixed,
    }


def _settings(plant: Plant) -> dict[str, Any]:
    """A row for each table that stands once, with what it states."""
    rows, coordinates = [], plant.coordinates()
    for index, table in enumerate(_SETTINGS):
        values = value_at(plant.draft.tables, (table,)) or {}
        texts = {
            cell.label: text_of(cell, values, coordinates) for cell in cells_of((table,), values, coordinates.axes)
        }
        stated = " · ".join(f"{label}: {text[:40]}" for label, text in texts.items() if text)
        errors = [one.words for one in plant.problems if one.is_error and one.entry == (table,)]
        marks = {"name": ["faulty", errors[0]]} if errors else {}
        rows.append({"index": index, "cells": {"name": title_of((table,)), "stated": stated}, "marks": marks})
    return {"columns": _fixed(name="Settings", stated="What is stated. Select a row to change it."), "rows": rows}


def _problems(plant: Plant) -> dict[str, Any]:
    """A row for each problem, in the words of ``modelprep check``."""
    rows = []
    for index, one in enumerate(plant.problems[:_MOST_ROWS]):
        place = plant.folders.shortened(one.place(plant.draft.path))
        cells = {"name": place or "The plant", "words": plant.folders.shortened(one.words)}
        rows.append({"index": index, "cells": cells, "marks": {"name": ["faulty" if one.is_error else "doubtful", ""]}})
    return {"columns": _fixed(name="Where", words="What is wrong"), "rows": rows, "empty": "There is no problem."}


def _fixed(**labels: str) -> list[dict[str, Any]]:
    """Two columns that cannot be typed in, of which the second takes all the room that is left."""
    pairs = zip(labels.items(), (_WIDEST_PX, 0), strict=True)
    return [{"name": name, "label": label, "width": width, "fixed": True} for (name, label), width in pairs]
