"""Every key of the selected entry, each with its problem."""

from __future__ import annotations

import math
from collections.abc import Iterator

from nicegui import ui

from modelprep.app.plant import Plant
from modelprep.app.widgets.fields import Field, Fields
from modelprep.app.widgets.layout import box, button, guarded, heading, live, note, watch
from modelprep.facility.editing.cells import Cell, cells_of, text_of, title_of, type_in
from modelprep.facility.editing.entries import Address, entries_at, put, value_at
from modelprep.facility.editing.form_rows import take_in_form
from modelprep.facility.model.units import FOOT
from postproc.rules.loading import index
from postproc.support.errors import InputError
from postproc.support.wording import figure

_ASKS_RISK = "(risk)"


def inspector(plant: Plant) -> None:
    """The panel, which is built anew for each selected entry."""

    def exists() -> bool:
        return len(plant.selected) == 1 or isinstance(value_at(plant.draft.tables, plant.selected), dict)

    def take_in() -> None:
        plant.notice_changes()
        if (facility := plant.facility) is None:
            raise InputError("The rows cannot be taken in yet", cure="Correct the plant's problems first.")
        plant.edit(lambda tables: take_in_form(tables, facility))

    def build() -> None:
        if plant.selected and exists():
            _entry(plant, plant.selected)
        elif value_at(plant.draft.tables, ("facility", "tables")):
            heading("Rows of another file")
            ui.label("Grey rows follow their form or workbook whenever you save it in Excel.")
            ui.label("Take them into the facility file to edit and drag them here. The form is then left unread.")
            button("Take the rows in", take_in)
        else:
            heading("Nothing is selected")
            ui.label("Select a shape or a row to see all its keys.").classes("hint")

    with box("inspector", "aside").props('aria-label="The selected entry"'):
        live(lambda: (plant.selected, exists()), build)


def _entry(plant: Plant, address: Address) -> None:
    """The title, the measurements, the problems and the fields of one entry."""

    def typed(name: str, text: str) -> None:
        if name == _ASKS_RISK:
            plant.edit(lambda tables: put(tables, address, {} if text else None))
        else:
            plant.edit(lambda tables: type_in(tables, address, name, text, plant.coordinates()), (address, name))

    def entered(name: str, text: str) -> None:
        typed(name, text)
        plant.draft.end_typing()

    def open_list(name: str) -> None:
        plant.select((*address, name, 0))

    def follow() -> None:
        values = value_at(plant.draft.tables, address) or {}
        name = next((str(values[key]) for key in ("id", "name", "pollutant") if key in values), "")
        title.text = (
            title_of(address) if len(address) == 1 else name or f"{title_of(address[:-1])}, row {int(address[-1]) + 1}"
        )
        measured.text = _measured(plant, address, name)
        measured.visible = bool(measured.text)
        fields.show(list(_fields(plant, address)))

    def of_the_whole() -> tuple[tuple[bool, str], ...]:
        """The problems of the entry that belong to none of its fields."""
        cells = cells_of(address, value_at(plant.draft.tables, address) or {}, ("", ""))
        own = (problem for problem in plant.problems if problem.entry == address)
        return tuple((one.is_error, one.words) for one in own if not any(cell.is_at(one.path) for cell in cells))

    def notes() -> None:
        for is_error, words in of_the_whole():
            note("bad" if is_error else "open", words)

    title, measured = heading(""), ui.label().classes("hint")
    live(of_the_whole, notes)
    fields = Fields([])
    fields.on("typed", lambda event: guarded(typed)(*event.args))
    fields.on("entered", lambda event: guarded(entered)(*event.args))
    fields.on("action", lambda event: open_list(event.args))
    watch(lambda: (plant.revision, plant.survey.version), follow)


def _measured(plant: Plant, address: Address, name: str) -> str:
    """A source's distance to ambient air and its GEP height, as a sentence."""
    sources = plant.survey.result.plan.sources if plant.survey.result and address[0] == "source" else ()
    sentences = []
    for source in (source for source in sources if source.id == name):
        if source.fence_m is not None:
            sentences.append(f"{figure(source.fence_m, 3)} m ({figure(source.fence_m / FOOT, 3)} ft) to ambient air.")
        if source.formula_height_m:
            gep_ft, formula_ft = math.floor(source.gep_height_m / FOOT), source.formula_height_m / FOOT
            sentences.append(
                f"Its GEP height is {gep_ft} ft; by the formula, its buildings' wake reaches {formula_ft:.0f} ft."
            )
    return " ".join(sentences)


def _fields(plant: Plant, address: Address) -> Iterator[Field]:
    """A field for each cell of an entry, the usual ones first."""
    tables, coordinates = plant.draft.tables, plant.coordinates()
    values = value_at(tables, address)
    if address == ("risk",):  # the table asks for risk even when it is empty
        yield Field(_ASKS_RISK, "Assess health risk", "no", choices=("yes",), value="" if values is None else "yes")
    problems = [problem for problem in plant.problems if problem.entry == address]
    for cell in cells_of(address, values or {}, coordinates.axes):
        text = text_of(cell, values or {}, coordinates)
        problem = " ".join(one.words for one in problems if cell.is_at(one.path) and cell.axis != 0)
        suggested = _suggested(plant, address, cell)
        yield Field(
            cell.name,
            cell.label,
            cell.example,
            cell.note,
            cell.choices or suggested,
            open=bool(suggested),
            required=cell.key.required and len(cell.path) == 1,
            value=text,
            problem=plant.folders.shortened(problem),
            wide=cell.key.shape == "corners",
            action=(f"{text}…" if text else "Add rows…") if cell.key.shape == "records" else "",
        )


def _suggested(plant: Plant, address: Address, cell: Cell) -> list[str]:
    """Names to pick from for a cell that also takes others: the sources' IDs, the rule sets, or the folder's files."""
    if cell.name == "source" and cell.key.shape == "value":
        return [str(source["id"]) for source in entries_at(plant.draft.tables, ("source",)) if "id" in source]
    if cell.key.takes.kind == "file":
        return [path.name for path in plant.folders.listing(plant.draft.path.parent) if path.is_file()][:200]
    shipped = {"facility.rules": index()["rules"], "limits.table": index()["lists"]}
    return list(shipped.get(f"{address[0]}.{cell.name}", ()))
