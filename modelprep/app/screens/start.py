"""Start: the folder, the plant to work on, and EPA's programs."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from nicegui import ui

from modelprep.app.screens import opening
from modelprep.app.session import Session
from modelprep.app.widgets.fields import Field, Fields, form
from modelprep.app.widgets.files import DropZone, choose
from modelprep.app.widgets.layout import box, button, dialog, frame, guarded, heading, live

_USES = {
    "AERMOD": "Decides every pollutant, in a refined run.",
    "BPIPPRM": "Gives AERMOD the buildings' downwash.",
    "AERMAP": "Gives AERMOD the terrain.",
    "SCREEN3": "Cross-checks the internal screen.",
}
_JOBS = (
    ("/read", "Read model files", "Maxima in ambient air, a map and a verdict, from any output. Export to Excel."),
    ("/review", "Review a submittal", "Find the slips in someone else's modeling, and write the letter."),
)
_MOST_LISTED = 30


def show(session: Session) -> None:
    """Build the screen."""
    with frame("Start", session.folders), box("welcome"):
        with box("across"):
            heading("Air dispersion modeling with AERMOD and SCREEN3", 1)
            ui.label("It runs on this computer, and touches only the folders that you open.").classes("hint")
        with box("stack"):
            _plant(session)
            with box("jobs"):
                for address, title, text in _JOBS:
                    with ui.link(target=address).classes("card"):
                        ui.label(f"{title} →").classes("h2")
                        ui.label(text).classes("hint")
        with box("stack"):
            _programs(session)
            _folders(session)


def _plant(session: Session) -> None:
    """The ways to begin on a plant."""
    folders = session.folders
    with box("card"):
        heading("Prepare and assess a plant")
        with box("actions"):
            if session.plant:
                button(f"Go on with {session.plant.draft.path.name}", lambda: ui.navigate.to("/prepare"), main=True)
            button("Try the example", partial(opening.example, session), "factory", main=not session.plant)
            button("Begin an empty plant", partial(opening.empty_plant, session), "add")
            take = partial(opening.take, session)
            button("Open a file", partial(choose, "Open a facility file or workbook", folders, take), "folder_open")
        DropZone("Plant", "Drop in a facility file, a workbook, the state's form or an AERMOD deck", folders, take)
        found = [path for pattern in ("*.toml", "*.xlsx", "*/facility.toml") for path in folders.current.glob(pattern)]
        if found := [path for path in sorted(found) if folders.holds(path) and not path.name.startswith(("~", "."))]:
            ui.label("In this folder").classes("hint")
            with box("listing"):
                for path in found[:_MOST_LISTED]:
                    button(path.relative_to(folders.current).as_posix(), partial(take, [path]), "description")


def _programs(session: Session) -> None:
    """A box for the path of each of EPA's programs, with how its trial went."""
    programs = session.programs

    def program(name: str) -> None:
        def state() -> None:
            trial = programs.trials[name]
            fields.show([Field(name, name, "the full path of the program", value=programs.paths[name])])
            if trial.errors:
                why = trial.errors[0].removeprefix(f"{programs.paths[name]}: ")
                ui.label(why[:1].upper() + why[1:]).classes("state bad").props("role=alert")
            elif trial.result:
                ui.label("✓ Tried, and it runs.").classes("state good")
            else:
                ui.label("Trying it…" if trial.label else _USES[name]).classes("state")

        with box("program"):
            fields = Fields([]).on("entered", lambda event: guarded(programs.choose)(name, event.args[1]))
            live(lambda: programs.trials[name].version, state)

    with box("card"):
        heading("EPA's programs")
        ui.label("The screen needs none of them. Give a path once, and it is remembered.").classes("hint")
        for name in _USES:
            program(name)


def _folders(session: Session) -> None:
    """The folder in use, and the way to open another."""

    def ask() -> None:
        typed: dict[str, str] = {}

        def open_it() -> None:
            session.folders.open(Path(typed.get("folder", "").strip('"') or session.folders.current).expanduser())
            ui.navigate.reload()

        with dialog("Open another folder") as shown:
            ui.label("modelprep may then read and write in it, and in the folders below it, until it is closed.")
            fields = form(
                [Field("folder", "Its path", "copy it from the file manager's address bar", wide=True)], typed
            )
            fields.on("submit", guarded(open_it))
            with box("actions"):
                button("Cancel", shown.close)
                button("Open", open_it, main=True)

    with box("card"):
        heading("Open folders")
        for folder in session.folders.opened:
            ui.label(str(folder)).classes("hint")
        with box("actions"):
            button("Open another folder", ask, "create_new_folder")
