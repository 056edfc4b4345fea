"""The map of Prepare, with the tools that draw on it."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import shapely
from nicegui import ui

from modelprep.app.plant import Plant, Survey
from modelprep.app.screens.prepare import underlay
from modelprep.app.widgets.layout import box, button, guarded, watch
from modelprep.app.widgets.site_map import SiteMapView, scene_of
from modelprep.facility.editing.entries import Address, entries_at, value_at
from modelprep.facility.editing.shapes import TOOLS, Shape, draw, move, shapes_of
from modelprep.facility.editing.text import Tables
from modelprep.facility.entries import label
from modelprep.facility.model.fields import XY
from modelprep.facility.model.units import FOOT
from modelprep.report.document import Map
from modelprep.report.figures.maps.scene import Scene

_ICONS = {
    **{"Fence": "fence", "Building": "apartment", "Stack": "factory", "Volume": "view_in_ar", "Area": "crop_square"},
    **{"Polygon": "pentagon", "Road": "route", "Home": "home", "Public": "hiking"},
}
_HOW = {
    "point": ("Click where it stands. By keyboard: arrows, then Space.", 1, 1),
    "box": ("Click two opposite corners.", 2, 2),
    "line": ("Click along it. Double-click or press Enter to finish.", 2, 0),
    "ring": ("Click each corner. Double-click or press Enter to finish.", 3, 0),
}
"""For each kind of shape: what to do, the fewest points, and the clicks that finish it, if any number does."""
# Of more sources than these, only the selected one has its distance or its GEP height shown.
_MOST_MEASURED, _MOST_IN_WAKES = 12, 2


def drawing_board(plant: Plant) -> None:
    """The column of tools and the map, which follow the plant."""
    tools: dict[str, ui.button] = {}

    def press(chosen: str) -> None:
        for name, tool in tools.items():
            tool.props["aria-pressed"] = str(name == chosen).lower()

    def use(name: str) -> None:
        how, fewest, clicks = _HOW[TOOLS[name].kind]
        press(name)
        tool = {"name": name, "kind": TOOLS[name].kind, "help": f"{name}: {how}", "fewest": fewest, "clicks": clicks}
        view.run_method("use", tool)

    def drawn(name: str, points: list[list[float]]) -> None:
        if name == underlay.PLACING:
            underlay.ask_for_places(plant, view, _places(points))
        else:
            plant.edit(lambda tables: plant.select(draw(tables, TOOLS[name], _places(points), plant.coordinates())))

    def moved(name: str, points: list[list[float]]) -> None:
        def change(tables: Tables) -> None:
            coordinates = plant.coordinates()
            for shape in shapes_of(tables, coordinates):
                if _id(shape) == name and not shape.is_from_file:
                    move(tables, shape, _places(points), coordinates)

        plant.edit(change)

    def picked(name: str) -> None:
        view.props["selected"] = name
        for shape in _shapes(plant):
            if _id(shape) == name:
                plant.select(shape.entry)

    def follow_selection() -> None:
        own = [_id(shape) for shape in _shapes(plant) if shape.entry == _on_map(plant)]
        if view.props.get("selected") not in own:
            view.props["selected"] = own[0] if own and plant.selected != ("facility",) else None

    def follow_survey() -> None:
        view.props.update(grid=plant.grid._asdict() if plant.grid else None, middle=plant.middle)
        if survey := plant.survey.result:
            view.props.update(_props(plant, survey))

    with box("tools").props('role=toolbar aria-label="Drawing"'):
        ui.label("Draw").classes("hint")
        for name in TOOLS:
            tools[name] = button(name, partial(use, name), _ICONS.get(name, "edit"))
        box("spacer")
        button("Picture", lambda: underlay.ask_for_picture(plant, view), "image")
        button("Grid", partial(underlay.ask_for_grid, plant), "grid_on")
    view = SiteMapView()
    view.on("drawn", lambda event: guarded(drawn)(*event.args))
    view.on("moved", lambda event: guarded(moved)(*event.args))
    view.on("picked", lambda event: picked(event.args))
    view.on("put_down", lambda: press(""))
    watch(lambda: (id(plant.survey.result), plant.grid), follow_survey)
    watch(lambda: (id(plant.survey.result), plant.selected), follow_selection)
    watch(lambda: plant.backdrop, lambda: underlay.show_picture(plant, view))


def _places(points: Sequence[Sequence[float]]) -> list[XY]:
    return [(float(x), float(y)) for x, y in points]


def _id(shape: Shape) -> str:
    return json.dumps(shape.address)


def _shapes(plant: Plant) -> Sequence[Shape]:
    return plant.survey.result.plan.shapes if plant.survey.result else ()


def _on_map(plant: Plant) -> Address:
    """The entry that stands on the map for the selected one: for an emission, its source."""
    named = str(value_at(plant.draft.tables, (*plant.selected, "source"))).casefold()
    sources = enumerate(entries_at(plant.draft.tables, ("source",)))
    return next(
        (("source", i) for i, source in sources if str(source.get("id", "")).casefold() == named), plant.selected
    )


def _props(plant: Plant, survey: Survey) -> dict[str, Any]:
    """What static/map.js needs to draw a surveyed plant, and to let its shapes be moved."""
    plan, tables = survey.plan, plant.draft.tables
    errors = [problem for problem in reversed(survey.checked.problems) if problem.is_error]
    by_entry = {problem.entry: problem.words for problem in errors}
    by_key = {(problem.entry, problem.path[:1]): problem.words for problem in errors}
    handles, ids = [], {}
    for shape in plan.shapes:
        is_ground = len(shape.entry) == 1
        values = value_at(tables, shape.entry) or {}
        ground = plan.footprints.get(int(shape.entry[1])) if shape.entry[0] == "source" else None
        is_around_it = isinstance(ground, shapely.Polygon) and shape.key not in ("start", "end", "path", "vertices")
        handles.append(
            {
                "id": _id(shape),
                "label": shape.key.replace("_", " ") if is_ground else label(str(shape.entry[0]), values),
                "kind": shape.kind,
                "points": shape.points,
                "outline": shapely.get_coordinates(ground).tolist() if is_around_it else None,
                "hollow": is_ground,
                "locked": shape.is_from_file,
                "problem": by_key.get((shape.entry, (shape.key,))) if is_ground else by_entry.get(shape.entry),
            }
        )
        if shape.entry[0] == "source":
            ids[str(values.get("id"))] = _id(shape)
    scene = None if plan.site.is_empty else scene_of(Map("The plant", plan.site))
    if scene and plan.site.sources:  # with no fence, a report's map would reach the farthest receptor
        east, north = scene["origin"]
        near = Scene(replace(plan.site, receptors=None)).near
        scene["near"] = [near.west - east, near.south - north, near.east - east, near.north - north]
    return {"scene": scene, "handles": handles, "notes": list(_notes(plant, survey, ids)), "epsg": plan.epsg}


def _notes(plant: Plant, survey: Survey, ids: dict[str, str]) -> Iterator[dict[str, Any]]:
    """Each source's line to ambient air with its length, and each stack's GEP height."""
    unit, metres = (plant.grid.unit, plant.grid.metres) if plant.grid else ("m", 1.0)
    sources = survey.plan.sources
    in_wakes = sum(bool(source.formula_height_m) for source in sources)
    for source in sources:
        only_for = ids.get(source.id, "none") if len(sources) > _MOST_MEASURED else None
        if source.on_fence and source.fence_m:
            text = f"{source.fence_m / metres:,.0f} {unit}"
            yield {"points": [source.centre, source.on_fence], "text": text, "of": only_for}
        elif source.fence_m == 0:
            yield {"points": [source.centre], "text": "outside the fence", "of": None}
        if source.formula_height_m:
            only_for = ids.get(source.id, "none") if in_wakes > _MOST_IN_WAKES else None
            yield {
                "points": [source.centre],
                "text": f"GEP formula {source.formula_height_m / FOOT:,.0f} ft",
                "of": only_for,
            }
