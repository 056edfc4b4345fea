"""Rows from Excel: the user confirms where each column goes, and in what unit."""

from __future__ import annotations

from nicegui import ui

from modelprep.app.plant import Plant
from modelprep.app.widgets.fields import Field, form
from modelprep.app.widgets.layout import box, button, dialog, guarded
from modelprep.facility.editing.cells import columns_of, every_cell, type_in
from modelprep.facility.editing.entries import entries_at
from modelprep.facility.editing.pasting import Column, by_headings, paste, pasted_rows
from postproc.support.errors import InputError
from postproc.support.wording import counted

_MOST_COLUMNS = 60
_CATCH = "(event) => { event.preventDefault(); emit(event.clipboardData.getData('text/plain')); }"


def ask_for_rows(plant: Plant) -> None:
    """A dialog with a box to paste into, for rows that go at the end of the open list."""

    def take(text: str) -> None:
        shown.close()
        paste_at(plant, text, len(entries_at(plant.draft.tables, plant.sheet)), "")

    with dialog("Paste rows from Excel") as shown:
        ui.label("Copy the cells in Excel, best with their headings. A heading may give its unit, like Height (ft).")
        target = box("paste-box", "textarea").props('placeholder="Press Ctrl+V here" aria-label="Paste here" autofocus')
        target.on("paste", lambda event: guarded(take)(event.args), js_handler=_CATCH)
        with box("actions"):
            button("Cancel", shown.close)


def paste_at(plant: Plant, text: str, first: int, start: str) -> None:
    """Paste at the row ``first`` and the column ``start`` of the open list. One cell goes in without a question."""
    address, coordinates, rows = plant.sheet, plant.coordinates(), pasted_rows(text)
    entries = entries_at(plant.draft.tables, address)
    if not rows:
        return
    if len(rows[0]) > _MOST_COLUMNS:
        raise InputError(f"That is over {_MOST_COLUMNS} columns", cure="Copy only those that are needed.")
    if len(rows) == len(rows[0]) == 1 and start and first < len(entries):
        plant.edit(lambda tables: type_in(tables, (*address, first), start, rows[0][0], coordinates))
        return
    cells = every_cell(address, entries, coordinates.axes)
    headings, columns = rows[0], by_headings(rows[0], cells)
    if has_headings := columns is not None:
        rows = rows[1:]
    else:
        names = [cell.name for cell in columns_of(address, entries, coordinates.axes)]
        names = names[names.index(start) if start in names else 0 :] + [""] * len(headings)
        columns = [Column(name) for name in names[: len(headings)]]
    assert columns is not None
    labels = {cell.name: cell.label for cell in cells}
    by_label = {label: name for name, label in labels.items()}
    chosen = [{"cell": labels.get(column.cell, ""), "unit": column.unit} for column in columns]

    def put_in() -> None:
        meant = [Column(by_label.get(typed["cell"], ""), typed["unit"]) for typed in chosen]
        plant.edit(lambda tables: paste(tables, address, rows, meant, first, coordinates))
        shown.close()

    with dialog(f"Paste {counted(len(rows), 'row')}") as shown:
        ui.label("Check where each column goes. Rows with a known ID replace its values, and other IDs are added.")
        with box("pasted"):
            for number, typed in enumerate(chosen):
                sample = ", ".join(row[number] for row in rows[:3])
                with box():
                    ui.label(headings[number] if has_headings else f"Column {number + 1}").classes("clipped")
                    ui.label(sample).classes("hint clipped")
                form([Field("cell", "Goes to", "leave it out", choices=list(by_label)), Field("unit", "Unit")], typed)
        with box("actions"):
            button("Cancel", shown.close)
            button("Paste them", put_in, main=True)
