"""The map of a screen, which draws the same scene as the report's."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from nicegui import run, ui

from modelprep.app.widgets.layout import button, dialog, tell
from modelprep.report.document import Map
from modelprep.report.figures.drawing import KeyEntry
from modelprep.report.figures.maps.interactive import map_data

Scene = dict[str, Any]
_KEY_OUTLINES = {"line": "-9,0 9,0", "area": "-8,-6 8,-6 8,6 -8,6"}


class SiteMapView(ui.element, component="../static/map.js"):
    """A map to pan and zoom. Its props and events are those of static/map.js."""

    def __init__(self, scene: Scene | None = None, epsg: int | None = None) -> None:
        """Show a scene from `scene_of`. With the ``epsg`` code of its coordinates, an online photo is offered."""
        super().__init__()
        self.props.update(scene=scene, epsg=epsg)
        self.on("ask_online", self._ask_online)
        self.on("offline", lambda: tell(["The online photo cannot be reached, and is turned off."]))

    def _ask_online(self) -> None:
        """Turn the online photo on, once the user has agreed to what that gives away."""
        with dialog("Show an online photo?") as asked:
            ui.label(
                "The photo comes from the U.S. Geological Survey's National Map. Asking for it tells that server "
                "where the site is. Nothing else about the plant is sent."
            )
            with ui.element().classes("actions"):
                button("Keep it off", asked.close)
                button("Show it", lambda: (self.run_method("setOnline", True), asked.close()), main=True)


def scene_of(block: Map) -> Scene:
    """A report's map with its contours worked out, as static/map.js draws it. A new caption resets the view."""
    scene: Scene = json.loads(json.dumps(map_data(block.scene, block.layers)))  # NiceGUI sends no named tuples
    for worded, layer in zip(scene["layers"], block.layers, strict=True):
        worded.update(name=layer.layer.name, key=_key(layer.key))
    return scene | {"name": block.caption, "key": _key(block.scene.key)}


def _key(entries: Sequence[KeyEntry]) -> list[dict[str, Any]]:
    """The entries of a map's key, each with the corners of its symbol in pixels."""
    key = []
    for entry in entries:
        mark = entry.sample
        outline = _KEY_OUTLINES[mark] if isinstance(mark, str) else " ".join(f"{x:.1f},{y:.1f}" for x, y in mark)
        key.append({"text": entry.text, "style": asdict(entry.style), "outline": outline})
    return key


def show_maps(maps: Sequence[Map], epsg: int | None = None) -> SiteMapView | None:
    """Show the first of some maps, with a choice of the others; nothing if there is none."""
    if not maps:
        return None
    with ui.element().classes("map-panel"):
        view = SiteMapView(scene_of(maps[0]), epsg)
        if len(maps) == 1:
            ui.label(maps[0].caption).classes("hint")
            return view

        async def change() -> None:
            view.props["scene"] = await run.io_bound(scene_of, maps[choice.value])

        captions = {index: block.caption for index, block in enumerate(maps)}
        choice = ui.select(captions, value=0, on_change=change).props('dense outlined options-dense aria-label="Map"')
    return view
