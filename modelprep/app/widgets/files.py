"""Getting files from the user: dropped in from anywhere, or chosen in the folders that are open."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from nicegui import ui

from modelprep.app.folders import Folders
from modelprep.app.transfers import LARGEST_DROP
from modelprep.app.widgets.layout import box, button, dialog, guarded, live, tell

Take = Callable[[list[Path]], object]
_MOST_LISTED = 500
_MOST_CHIPS = 8


class DropZone(ui.element, component="../static/drop.js"):
    """A place to drop files, or to click for the system's chooser. ``take`` gets the copies of what was dropped."""

    def __init__(self, label: str, text: str, folders: Folders, take: Take) -> None:
        super().__init__()
        self.props.update(label=label, text=text, largest=LARGEST_DROP)
        receive = guarded(lambda batch: take(sorted(folders.dropped(batch).iterdir())))
        self.on("dropped", lambda event: receive(event.args))
        self.on("refused", lambda event: tell([str(event.args)]))


def choose(title: str, folders: Folders, take: Take, *, whole_folder: bool = False) -> None:
    """Open a dialog in which one file is chosen from the open folders, or with ``whole_folder`` a folder too."""
    here = [folders.current]

    def pick(path: Path) -> object:
        shown.close()
        return take([folders.require(path)])

    def build() -> None:
        folder = here[0]
        ui.label(str(folder)).classes("hint path")
        with box("listing"):
            if folder != folder.parent and folders.holds(folder.parent):
                button("Up one folder", partial(here.insert, 0, folder.parent), "arrow_upward")
            listed = folders.listing(folder)
            for path in listed[:_MOST_LISTED]:
                if path.is_dir():
                    button(path.name, partial(here.insert, 0, path), "folder")
                else:
                    button(path.name, partial(pick, path), "description")
            if not listed or len(listed) > _MOST_LISTED:
                ui.label(f"The first {_MOST_LISTED} are shown." if listed else "This folder is empty.").classes("hint")
            for other in folders.opened:
                if not folder.is_relative_to(other):
                    button(str(other), partial(here.insert, 0, other), "folder_open")
        if len(here) > 1:  # the button that had the keyboard is gone
            ui.run_javascript("setTimeout(() => document.querySelector('.q-dialog .listing button')?.focus())")

    with dialog(title) as shown:
        live(lambda: here[0], build)
        with box("actions"):
            button("Cancel", shown.close)
            if whole_folder:
                button("Take this whole folder", lambda: pick(here[0]), main=True)


def file_slot(
    label: str, text: str, folders: Folders, held: list[Path], changed: Callable[[], object], *, many: bool = False
) -> None:
    """A labelled place for the files of one argument, which are kept in ``held``. ``changed`` follows each change.

    With ``many``, new files join those that are held and replace any of the same name. Otherwise they replace all.
    """

    def take(paths: list[Path]) -> None:
        names = {path.name for path in paths}
        held[:] = [*(path for path in held if many and path.name not in names), *paths]
        changed()

    def drop(paths: list[Path]) -> None:
        held[:] = [path for path in held if path not in paths]
        changed()

    def chips() -> None:
        are_apart = len(held) <= (_MOST_CHIPS if many else 1)  # otherwise they come and go together
        groups = {path.name: [path] for path in held} if are_apart else {f"{len(held)} files": held[:]}
        for name, paths in groups.items():
            with box("chip"):
                ui.label(name)
                button(f"Remove {name}", partial(drop, paths), "close", bare=True)

    with box("slot"):
        ui.label(label).classes("label")
        with DropZone(label, text, folders, take):
            browse = partial(choose, label, folders, take, whole_folder=True)
            button(f"{label}: choose in the open folder", browse, "folder_open", bare=True)
        live(lambda: tuple(held), chips, "chips")
