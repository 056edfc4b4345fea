"""The points, lines and outlines of a facility as typed: where they lie, moving them, and drawing new ones.

They are found even while the facility has faults, so that a half-made plant is on the map.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from modelprep.facility.editing.cells import ANCHORS
from modelprep.facility.editing.coordinates import Coordinates
from modelprep.facility.editing.entries import (
    Address,
    Values,
    add_entry,
    as_list,
    every_entry,
    keys_at,
    put,
    record_of,
    unused_id,
    value_at,
)
from modelprep.facility.editing.text import Tables
from modelprep.facility.entries import Entry
from modelprep.facility.gis.outlines import is_file, is_point, read_areas, read_outline
from modelprep.facility.gis.paths import read_path
from modelprep.facility.loading.validation import validate
from modelprep.facility.model.fields import XY
from modelprep.facility.model.sources import Source
from modelprep.facility.model.units import FOOT, BadValueError
from modelprep.facility.workbook.keys import Key

Kind = Literal["point", "line", "ring"]


@dataclass(frozen=True)
class Shape:
    """What one key of an ``entry`` puts on the ground, in the model's metres. ``address`` leads to its value."""

    entry: Address
    address: Address
    kind: Kind
    points: tuple[XY, ...]
    is_from_file: bool = False
    """Whether it is read from a map file, and so cannot be moved here."""

    @property
    def key(self) -> str:
        return str(self.address[len(self.entry)])


def shapes_of(tables: Tables, coordinates: Coordinates) -> list[Shape]:
    """Every shape of a facility that can be placed."""
    shapes: list[Shape] = []
    for entry, values in every_entry(tables):
        if entry[0] in ("emission", "scenario"):
            continue
        keys = keys_at(entry, values)
        anchor = next((key.name for key in keys if key.name in ANCHORS), None)
        for key in keys:
            value = values.get(key.name)
            if key.name == anchor and value is None and {"lat", "lon"} <= values.keys():
                value = {"lat": values["lat"], "lon": values["lon"]}
            if value is not None and key.shape == "corners":
                shapes += _outlines(entry, (*entry, key.name), key, value, coordinates)
            elif value is not None and key.takes.kind == "point" and (place := coordinates.placed(value)):
                shapes.append(Shape(entry, (*entry, key.name), "point", (place,), is_file(value)))
    return shapes


def _outlines(entry: Address, address: Address, key: Key, value: Any, coordinates: Coordinates) -> Iterator[Shape]:
    """The line or the rings in a value, which may be points, a map file, or a list of these."""
    kind: Kind = "line" if key.takes.kind == "line" else "ring"
    if is_file(value) and coordinates.may_read(value):
        with suppress(BadValueError):
            if kind == "line":
                yield Shape(entry, address, kind, read_path(value, coordinates.reading), True)
                return
            reading = coordinates.reading
            areas = read_areas(value, reading) if key.takes.kind == "areas" else [read_outline(value, reading)]
            for ring in shapely.get_rings(shapely.get_parts(areas)):
                yield Shape(entry, address, kind, tuple(ring.coords[:-1]), True)
    elif isinstance(value, list) and value and is_point(value[0]):
        places = [place for point in value if (place := coordinates.placed(point))]
        if len(places) == len(value) > 1:
            yield Shape(
                entry, address, kind, tuple(places[:-1] if kind == "ring" and places[0] == places[-1] else places)
            )
    elif isinstance(value, list):
        for index, piece in enumerate(value):
            yield from _outlines(entry, (*address, index), key, piece, coordinates)


def footprint_of(tables: Tables, index: int, coordinates: Coordinates) -> BaseGeometry | None:
    """The ground under the source of this index, if it is placed by a point and has sizes that give it one."""
    values = value_at(tables, ("source", index))
    record = record_of(("source",), values)
    if record is None or "location" in record.model_fields or any(map(is_file, _places(values))):
        return None
    typed = {key: value for key, value in values.items() if key != "type"}
    source = validate(record, Entry(typed, ""), replace(coordinates.reading, problems=[]))
    return source.footprint if isinstance(source, Source) else None


def _places(values: Values) -> Iterator[object]:
    """The typed values that place a source, and the points in them."""
    for key in keys_at(("source",), values):
        if key.name in values and (key.shape == "corners" or key.takes.kind == "point"):
            yield from (values[key.name], *as_list(values[key.name]))


def move(tables: Tables, shape: Shape, points: Sequence[XY], coordinates: Coordinates) -> None:
    """Give a shape new points. Those that have not moved stay as they were typed. A building's tiers go with it."""
    if shape.kind == "point":
        put(tables, shape.address, coordinates.typed(points[0]))
        for key in ("lat", "lon"):
            value_at(tables, shape.entry).pop(key, None)
        return
    steps = {(round(x - a, 3), round(y - b, 3)) for (a, b), (x, y) in zip(shape.points, points, strict=False)}
    if shape.address == (*shape.address[:2], "footprint") and len(points) == len(shape.points) and len(steps) == 1:
        east, north = steps.pop()
        for tier in shapes_of(tables, coordinates):
            if tier.entry[:3] == (*shape.entry, "tiers") and not tier.is_from_file:
                move(tables, tier, [(x + east, y + north) for x, y in tier.points], coordinates)
    as_typed = dict(zip(shape.points, value_at(tables, shape.address), strict=False))
    put(tables, shape.address, [as_typed.get(point) or coordinates.typed(point) for point in points])


class Tool(NamedTuple):
    """A thing to draw: the list or the table that it goes into, its key there, and the start of its name."""

    kind: Literal["point", "line", "ring", "box"]
    address: Address
    key: str
    stem: str = ""
    source_type: str = ""


TOOLS = {
    "Fence": Tool("ring", ("facility",), "boundary"),
    "Building": Tool("ring", ("building",), "footprint", "B"),
    "Stack": Tool("point", ("source",), "location", "S", "point"),
    "Volume": Tool("point", ("source",), "location", "V", "volume"),
    "Area": Tool("box", ("source",), "center", "A", "area"),
    "Polygon": Tool("ring", ("source",), "vertices", "P", "polygon"),
    "Road": Tool("line", ("source",), "path", "R", "road"),
    "Home": Tool("point", ("receptors", "sensitive"), "location", "Home "),
    "Public": Tool("ring", ("facility",), "public_access"),
}


def draw(tables: Tables, tool: Tool, points: Sequence[XY], coordinates: Coordinates) -> Address:
    """Add what was drawn, and return its entry's address. It gets a name and a place, and no other value is made up.

    A new fence takes the place of the old one.
    """
    typed = [coordinates.typed(point) for point in points]
    if not tool.stem:
        others = as_list(value_at(tables, (*tool.address, tool.key))) if tool.key != "boundary" else None
        if others and is_point(others[0]):
            others = [others]
        put(tables, (*tool.address, tool.key), typed if others is None else [*others, typed])
        return tool.address
    naming = keys_at(tool.address, {})[0].name
    values: Values = {naming: unused_id(tables, tool.address, naming, tool.stem)}
    if tool.source_type:
        values["type"] = tool.source_type
    values[tool.key] = typed[0] if tool.kind == "point" else typed
    if tool.kind == "box":
        (west, south), (east, north) = points
        values[tool.key] = coordinates.typed(((west + east) / 2, (south + north) / 2))
        values["easterly_length"] = f"{abs(east - west) / FOOT:.1f} ft"
        values["northerly_length"] = f"{abs(north - south) / FOOT:.1f} ft"
    return add_entry(tables, tool.address, values)
