"""Many buildings from one GIS file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

from modelprep.facility.entries import Entry, label
from modelprep.facility.gis import rings
from modelprep.facility.gis.drawing import GisFeature, height_field, is_height
from modelprep.facility.gis.outlines import map_file
from modelprep.facility.gis.reference import BUILDINGS
from modelprep.facility.model import units
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading
from modelprep.facility.tables.heading_words import split_unit, words

_KEYS = ("id", "id_field", "height", "height_field", "height_unit", "elevation")
_BASE = re.compile(r"(base|ground|floor|pad) ?elev.*")


class _Drawn(NamedTuple):
    """Shapes that share a name and attributes."""

    name: str
    attributes: dict[str, object]
    shapes: list[BaseGeometry]


def expand_buildings(entries: Sequence[Entry], reading: Reading) -> list[Entry]:
    """The ``[[building]]`` entries, with one for each building in place of those that name a ``file``."""
    expanded: list[Entry] = []
    for entry in entries:
        try:
            expanded += _from_file(entry, reading) if "file" in entry.values else [entry]
        except BadValueError as error:
            reading.problems.append(entry.problem("file", str(error), error.cure))
    return expanded


def _from_file(entry: Entry, reading: Reading) -> Iterator[Entry]:
    """Yield an entry for each building in the GIS file that ``entry`` names, as if the user had typed it."""
    given = entry.values
    with map_file(given, reading, _KEYS) as file, file.blamed():
        fields = [str(given[key]) for key in ("id_field", "height_field") if key in given]
        features = file.features(BUILDINGS, fields)
        doubts = [doubt for feature in features for doubt in _unread(feature.attributes, given)]
        for message, cure in dict.fromkeys(doubts):
            file.warn("not honoured", message, cure)
        tiers_by_id = _tiers_by_id(features, given)
    for building_id, tiers in tiers_by_id.items():
        values = {"id": building_id, **tiers[0], "tiers": tiers[1:]}
        if "elevation" in given:
            values["elevation"] = given["elevation"]
        yield Entry(values, entry.file, entry.places.get("file", entry.place), {}, label("building", values))


def _tiers_by_id(features: Sequence[GisFeature], given: Mapping[str, object]) -> dict[str, list[dict[str, object]]]:
    """The height and footprint of each tier, by building ID. Shapes that share a name are tiers of one building.

    ``given`` is the entry that names the file. Shapes with no name are numbered: BLD1, BLD2 and so on.
    """
    if any(feature.name or feature.attributes for feature in features):
        drawn = [_Drawn(feature.name, dict(feature.attributes), [feature.shape]) for feature in features]
    else:  # the walls may be separate lines, so all are taken together
        drawn = [_Drawn("", {}, [feature.shape for feature in features])]
    tiers: dict[str, list[dict[str, object]]] = {}
    for group in drawn:
        polygons, lines = rings.close_lines(group.shapes)
        if lines:
            x, y = lines[0].coords[0]
            raise BadValueError(f"the outline that starts at [{x:.1f}, {y:.1f}] does not close", "Close it.")
        name = group.name
        if "id_field" in given:
            name = str(_attribute(group.attributes, given["id_field"]) or "")
        for polygon in rings.distinct(polygons):
            building_id = name or f"{given.get('id', 'BLD')}{len(tiers) + 1}"
            height = _height(building_id, group.attributes, given)
            tiers.setdefault(building_id, []).append({"height": height, "footprint": polygon})
    return tiers


def _unread(attributes: Mapping[str, object], given: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    """Yield a message and a cure for each attribute of a GIS shape that may be its height or base, and is not read.

    ``given`` holds the keys of the ``[[building]]`` that names the file, such as ``height_field`` and ``elevation``.
    """
    has_height = "height_field" in given or attributes.get(height_field(attributes)) not in (None, "")
    for key in (key for key, value in attributes.items() if value not in (None, "", 0, "0")):
        if is_height(key) and not has_height:
            yield f'"{key[:60]}" may be the height, and is not read', "Name it with height_field, or remove it."
        elif _BASE.fullmatch(words(key)) and "elevation" not in given:
            yield f'the base elevations in "{key[:60]}" are not read', "Give elevation in [[building]]."


def _attribute(attributes: Mapping[str, object], name: object) -> object:
    """The value of a shape's attribute, whatever the letter case of its name. It is refused if there is none."""
    for key, value in attributes.items():
        if key.casefold() == str(name).casefold():
            return value
    raise BadValueError(f'a shape has no attribute "{str(name)[:60]}"', f"It has {', '.join(attributes) or 'none'}.")


def _height(name: str, attributes: Mapping[str, object], given: Mapping[str, object]) -> object:
    """The height of the building ``name`` as text with a unit, like "24 ft", from its GIS shape's ``attributes``.

    ``given`` holds the keys of the ``[[building]]`` that names the file: ``height_field`` picks the attribute,
    ``height_unit`` serves a bare number, and ``height`` serves a shape that has none.
    """
    if "height_field" in given:
        field = str(given["height_field"])
        _attribute(attributes, field)  # refuses a name that the shape lacks, even an empty one
    else:
        field = height_field(attributes)
    value = _attribute(attributes, field) if field else None
    if value in (None, ""):
        if "height" not in given:
            cure = 'Name its attribute with height_field, or give height = "24 ft" for all that have none.'
            raise BadValueError(f'building "{name[:60]}" has no height', cure)
        return given["height"]
    if units.split(str(value))[1]:
        return value
    if not (unit := given.get("height_unit") or split_unit(field, units.LENGTH)[1]):
        raise BadValueError(f'the heights in "{field[:60]}" have no unit', 'Add height_unit = "ft" or "m".')
    return f"{value} {unit}"
