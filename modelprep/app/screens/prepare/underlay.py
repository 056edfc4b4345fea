"""What lies under the plant on its map: a photo or a plot plan, and the plant's own grid."""

from __future__ import annotations

import shutil
from pathlib import Path

from nicegui import run, ui

from modelprep.app.plant import Plant
from modelprep.app.widgets.fields import Field, form
from modelprep.app.widgets.files import DropZone, choose
from modelprep.app.widgets.layout import box, button, dialog, tell
from modelprep.app.widgets.site_map import SiteMapView
from modelprep.facility.editing.coordinates import Coordinates, LocalGrid
from modelprep.facility.gis import backdrop
from modelprep.facility.model.fields import XY
from modelprep.facility.model.units import FOOT
from postproc.support.errors import InputError

PLACING = "Placing"
"""The name of the tool with which two points of a picture are clicked."""
_HELP = "Click two points on the picture whose coordinates you know, far apart."
_FIRST_WIDTH_M = 600.0
_UNITS = {"ft": FOOT, "m": 1.0}


def show_picture(plant: Plant, view: SiteMapView) -> None:
    """Put the plant's picture under a map, or take it away."""
    view.props["picture"] = None
    if plant.backdrop and (corners := plant.backdrop[0].corners):
        view.props["picture"] = {"address": plant.backdrop[1], "corners": corners}


def ask_for_picture(plant: Plant, view: SiteMapView) -> None:
    """A dialog to choose the picture, to place it again, or to remove it."""
    folders = plant.folders

    def place() -> None:
        shown.close()
        show_picture(plant, view)
        view.run_method("use", {"name": PLACING, "kind": "line", "help": _HELP, "fewest": 2, "clicks": 2, "fit": True})

    async def take(paths: list[Path]) -> None:
        path = next((path for path in paths if path.suffix.casefold() in backdrop.SUFFIXES), paths[0])
        copy = folders.new_scratch() / "picture.png"
        picture = await run.io_bound(backdrop.read_backdrop, path, plant.coordinates().projection, copy)
        plant.backdrop = (
            picture._replace(corners=picture.corners or _unplaced(plant, picture.size)),
            folders.hand_out(copy),
        )
        if picture.corners is None:
            place()
        else:
            shown.close()

    def remove() -> None:
        plant.backdrop = None
        shown.close()

    with dialog("A photo or plot plan to draw over") as shown:
        ui.label("A GeoTIFF, or a picture with its world file, finds its own place. Any other is placed by two points.")
        with DropZone("Picture", "Drop a GeoTIFF, PNG or JPEG file, with any world file", folders, take):
            button("Choose in the open folder", lambda: choose("Picture", folders, take), "folder_open", bare=True)
        with box("actions"):
            if plant.backdrop:
                button("Remove it", remove)
                button("Place it by two points", place)
            button("Close", shown.close)


def _unplaced(plant: Plant, size: tuple[int, int]) -> backdrop.Corners:
    """Where a picture lies until it is placed: upright, at the plant."""
    shapes = plant.survey.result.plan.shapes if plant.survey.result else ()
    x, y = shapes[0].points[0] if shapes else plant.middle or (0.0, 0.0)
    west, north, depth = x - _FIRST_WIDTH_M / 2, y + _FIRST_WIDTH_M / 2, _FIRST_WIDTH_M * size[1] / size[0]
    return (west, north), (west + _FIRST_WIDTH_M, north), (west, north - depth)


def _place(coordinates: Coordinates, x: str, y: str, name: str) -> XY:
    """A typed point in the model's metres."""
    if (place := coordinates.placed(coordinates.from_shown(x, y))) is None:
        raise InputError(f"{name} is not a place in the plant's coordinates", cure="Check both of its numbers.")
    return place


def ask_for_places(plant: Plant, view: SiteMapView, clicked: list[XY]) -> None:
    """A dialog for the coordinates of the two points that were clicked on the picture, which then moves onto them."""
    coordinates, typed = plant.coordinates(), dict[str, str]()

    def place() -> None:
        assert plant.backdrop and plant.backdrop[0].corners
        picture, address = plant.backdrop
        first, second = (
            _place(coordinates, typed.get(f"{n}0", ""), typed.get(f"{n}1", ""), f"point {n}") for n in "12"
        )
        corners = backdrop.placed_by_two_points(plant.backdrop[0].corners, (clicked[0], clicked[1]), (first, second))
        plant.backdrop = picture._replace(corners=corners), address
        shown.close()
        show_picture(plant, view)
        view.run_method("fit", "picture")
        _remember_place(plant, picture, corners)

    fields = [Field(f"{n}{axis}", f"Point {n}: {name}") for n in "12" for axis, name in enumerate(coordinates.axes)]
    with dialog("Where are these two points?") as shown:
        form(fields, typed)
        ui.label("The picture's place is kept in a world file beside it, in the plant's folder.").classes("hint")
        with box("actions"):
            button("Cancel", shown.close)
            button("Place it", place, main=True)


def _remember_place(plant: Plant, picture: backdrop.Backdrop, corners: backdrop.Corners) -> None:
    """Write a picture's world file. One that was dropped in is first copied to the plant's folder."""
    path, coordinates = picture.file, plant.coordinates()
    if path.is_relative_to(plant.folders.scratch):
        if (path := plant.draft.path.with_name(path.name)).exists():
            tell([f"The place is not kept: the plant's folder has another {path.name}. Choose that one."], "open")
            return
        shutil.copyfile(picture.file, path)
        assert plant.backdrop
        plant.backdrop = plant.backdrop[0]._replace(file=path), plant.backdrop[1]
    a, b, c = map(coordinates.in_stated, corners)
    backdrop.write_world_file(path, picture.size, (a, b, c))


def ask_for_grid(plant: Plant) -> None:
    """A dialog for the plant's own grid, in which coordinates are then read and typed."""
    stated = plant.coordinates()
    stated.grid, typed = None, {"unit": plant.grid.unit if plant.grid else "ft"}
    if plant.grid:
        typed["0"], typed["1"] = stated.shown(stated.typed((plant.grid.east, plant.grid.north)))

    def use(is_local: bool) -> None:
        unit = typed["unit"]
        origin = _place(stated, typed.get("0", ""), typed.get("1", ""), "its 0, 0") if is_local else None
        plant.grid = LocalGrid(*origin, unit, _UNITS[unit]) if origin else None
        plant.refresh()
        shown.close()

    fields = [Field(str(axis), f"{name} of its 0, 0") for axis, name in enumerate(stated.axes)]
    with dialog("Local coordinates") as shown:
        ui.label("Read, type and paste places in the plant's own grid, with north up. The file keeps map coordinates.")
        form([*fields, Field("unit", "Unit", choices=list(_UNITS), required=True)], typed)
        with box("actions"):
            button("Use map coordinates", lambda: use(False))
            button("Use this grid", lambda: use(True), main=True)
