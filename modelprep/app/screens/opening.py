"""The ways in which Start opens a plant. Each loads what it needs when it is asked for, so that Start comes quickly."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from nicegui import run, ui

from modelprep.app.session import Session
from modelprep.app.widgets.fields import Field, form
from modelprep.app.widgets.layout import box, button, dialog, note, worded
from postproc.support.errors import InputError

Make = Callable[[], object]
"""Opens a plant in the session, and may take a while."""


async def example(session: Session) -> None:
    """Write the sample of ``modelprep init`` into a new folder, and open it."""

    def make() -> None:
        from modelprep.report.starter import start_facility

        session.open_plant(start_facility(session.folders.new_folder("example"))[0])

    await _open(session, make)


async def take(session: Session, paths: list[Path]) -> None:
    """Open what was chosen or dropped: a facility file, a workbook, the state's form or a deck, with any companions."""
    if len(paths) == 1 and paths[0].is_dir():
        paths = sorted(path for path in paths[0].iterdir() if not path.name.startswith((".", "~")))
    from modelprep.report.new_plants import leading_file

    def make() -> None:
        with _kept(session, path) as kept:
            session.open_plant(kept)

    path, kind = await run.io_bound(leading_file, paths)
    if kind == "deck":
        _ask_about_deck(session, path)
    elif kind == "form":
        _ask_about_form(session, path)
    else:
        await _open(session, make)


@contextmanager
def _kept(session: Session, path: Path) -> Iterator[Path]:
    """A chosen file itself. A dropped one is only a passing copy, so it is put in a new folder with its companions.

    That folder is removed again if the block fails.
    """
    if not path.is_relative_to(session.folders.scratch):
        yield path
        return
    folder = session.folders.new_folder(path.stem)
    shutil.copytree(path.parent, folder)
    try:
        yield folder / path.name
    except InputError:
        shutil.rmtree(folder)
        raise


def empty_plant(session: Session) -> None:
    """Ask for a new plant's name, rules and place, and open it."""
    from modelprep.facility.editing.coordinates import LocalGrid, locate
    from modelprep.facility.model.units import FOOT
    from modelprep.report.new_plants import start_empty

    grids = {"UTM, in metres": None, "Local, in feet": ("ft", FOOT), "Local, in metres": ("m", 1.0)}

    def make(typed: dict[str, str]) -> None:
        crs, middle = locate(typed["lat"], typed["lon"])
        path = start_empty(session.folders.new_folder(typed["name"]), typed["name"], typed["rules"], crs)
        plant = session.open_plant(path)
        plant.middle, local = middle, grids[typed["grid"]]
        plant.grid = LocalGrid(*middle, *local) if local else None

    fields = (
        *_identity(),
        Field("lat", "Latitude", "like 32.84", required=True),
        Field("lon", "Longitude", "like -83.34", required=True),
        Field("grid", "Coordinates", choices=list(grids), required=True),
    )
    text = "This place sets the UTM zone and the middle of the map. Local coordinates have their 0, 0 there."
    _ask(session, "Begin an empty plant", text, fields, make, {"grid": next(iter(grids))})


def _identity() -> tuple[Field, Field]:
    from postproc.rules.loading import index

    return Field("name", "Plant's name", required=True), Field(
        "rules", "Rules", choices=index()["rules"], required=True
    )


def _ask_about_form(session: Session, path: Path) -> None:
    """Ask for what the state's form does not say, and open a new facility file that names it."""

    def make(typed: dict[str, str]) -> None:
        from modelprep.report.new_plants import start_empty

        folder = session.folders.new_folder(typed["name"])
        is_dropped = path.is_relative_to(session.folders.scratch)
        start = start_empty(
            folder, typed["name"], typed["rules"], typed["crs"], folder / path.name if is_dropped else path
        )
        if is_dropped:
            shutil.copyfile(path, folder / path.name)
        session.open_plant(start)

    fields = (*_identity(), Field("crs", "Coordinate system", "like EPSG:26917", required=True))
    text = f"Sources and rates stay in {path.name}, and follow it when you save it in Excel. The rest is edited here."
    _ask(session, "Start from a form", text, fields, make, {"name": path.stem})


def _ask_about_deck(session: Session, path: Path) -> None:
    """Ask where a deck lies, and import it as ``modelprep init --deck`` does."""

    def make(typed: dict[str, str]) -> None:
        from modelprep.read.typed import number
        from modelprep.report.starter import import_deck

        origin = None
        if typed.get("east") or typed.get("north"):
            origin = number("Easting", typed.get("east", "")), number("Northing", typed.get("north", ""))
        with _kept(session, path) as deck:  # the facility will name the weather beside it
            folder = session.folders.new_folder(path.stem) if deck == path else deck.parent
            imported = import_deck(deck, folder, crs=typed["crs"], origin=origin)
        session.open_plant(imported.files[0]).remarks = list(imported.notes)

    fields = (
        Field("crs", "Coordinate system", "like EPSG:26917", required=True),
        Field("east", "Easting of its 0, 0", "only for a local grid"),
        Field("north", "Northing of its 0, 0", "only for a local grid"),
    )
    _ask(session, "Start from a deck", f"{path.name} does not say where on earth it lies.", fields, make, {})


def _ask(
    session: Session,
    title: str,
    text: str,
    fields: tuple[Field, ...],
    make: Callable[[dict[str, str]], None],
    typed: dict[str, str],
) -> None:
    """A dialog of fields, which stays open with any error until ``make`` has opened a plant from them."""

    async def begin() -> None:
        errors.clear()
        try:
            if missing := [field.label for field in fields if field.required and not typed.get(field.key)]:
                raise InputError(f"Fill in: {', '.join(missing)}")
            await _open(session, lambda: make(typed))
        except Exception as error:
            with errors:
                note("bad", "This cannot be used", [session.folders.shortened(line) for line in worded(error)])

    with dialog(title) as shown:
        ui.label(text)
        form(fields, typed).on("submit", begin)
        errors = box("contents")
        with box("actions"):
            button("Cancel", shown.close)
            button("Begin", begin, main=True)


async def _open(session: Session, make: Make) -> None:
    """Open a plant and go to it. Work on the one in hand is given up only if the user says so."""

    async def go() -> None:
        waiting = ui.notification("Opening…", spinner=True, timeout=None)
        try:
            await run.io_bound(make)
        finally:
            waiting.dismiss()
        ui.navigate.to("/prepare")

    async def give_up() -> None:
        shown.close()
        await go()

    plant = session.plant
    if plant is None or not (plant.draft.is_edited or plant.full.label):
        await go()
        return
    with dialog("Leave the plant in hand?") as shown:
        ui.label(f"{plant.draft.path.name} has {'unsaved edits' if plant.draft.is_edited else 'a run under way'}.")
        with box("actions"):
            button("Stay with it", shown.close, main=True)
            button("Give that up", give_up)
