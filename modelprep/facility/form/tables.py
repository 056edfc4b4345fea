"""The form's tables, by the Emission Point Data Instructions (2023), and the columns that modelprep adds to them."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

PLACES = ("place", "start", "end")
"""Keys that stand for an easting column and a northing column."""
COVER = "Emission point form"
"""The first cell of the sheet that modelprep writes before the tables."""
COVER_FACTS = {
    "name": "Facility",
    "permit": "Permit",
    "rules": "Rules",
    "crs": "Coordinate system",
    "land_use": "Land use",
    "elevation": "Base elevation",
}
OTHER_SHEET = "Not part of the form"


class FormTable(NamedTuple):
    """One table of the form.

    ``types`` are the types of source that it may hold, the usual one first. ``columns`` are the keys of the form's own
    columns, in order, and ``extras`` those that modelprep adds. Any of ``marks`` tells it from the tables that come
    after it in `_BY_MARKS`.
    """

    letter: str
    title: str
    types: tuple[str, ...]
    columns: tuple[str, ...]
    extras: tuple[str, ...]
    marks: tuple[str, ...]

    @property
    def name(self) -> str:
        """The table's name in messages, like "A. Point Source Data"."""
        return f"{self.letter}. {self.title}" if self.letter else self.title


def _table(letter: str, title: str, types: str, columns: str, extras: str, marks: str) -> FormTable:
    """A table whose lists of types and keys are each given as one text, with spaces between the words."""
    return FormTable(letter, title, *(tuple(text.split()) for text in (types, columns, extras, marks)))


def _sources(letter: str, title: str, types: str, columns: str, extras: str, marks: str) -> FormTable:
    """Define one of the form's tables of sources, adding the columns that they all have, such as the ID and the hours.

    The last four arguments are words with spaces between: the ``types`` of source that it holds, and the keys of the
    form's own ``columns``, of modelprep's ``extras``, and of the ``marks``, the columns by which it is recognised.
    """
    common = "hours_per_day hours_per_week hours_per_year elevation status hourly_factors terrain previous_id order"
    common += " monthly_factors intermittent in_stack_ratio"
    return _table(letter, f"{title} Source Data", types, f"id description {columns}", f"{extras} {common}", marks)


_NEAR = "fence_distance building_height building_length building_width"
_SIDES = "place height easterly_length northerly_length"
_SHROUD = "side_heights work_height shade_factor connected wider_than_item item_height item_width item_length"

POINTS = _sources(
    "A",
    "Point",
    "point fugitive",
    f"place height temperature velocity diameter orientation rain_cap {_NEAR}",
    "type flow",
    "temperature velocity diameter flow",
)
FLARES = _sources(
    "B", "Flare", "flare", f"place height heat_release velocity temperature heat_loss {_NEAR}", "", "heat_release"
)
AREAS = _sources(
    "C",
    "Area",
    "area shroud",
    f"{_SIDES} angle sigma_z fence_distance",
    f"anchor type {_SHROUD}",
    "easterly_length northerly_length",
)
CIRCLES = _sources(
    "D", "Area Circular", "circle", "place height radius vertex_count sigma_z fence_distance", "", "radius"
)
POLYGONS = _sources(
    "E", "Area Polygon", "polygon", "place height sigma_z vertex_count area fence_distance", "", "vertex_count area"
)
VOLUMES = _sources(
    "F", "Volume", "volume", "place height side sigma_y depth sigma_z fence_distance", "setting", "side sigma_y depth"
)
PITS = _sources("G", "Open Pit", "pit", f"{_SIDES} volume angle", "anchor fence_distance", "volume")
LINES = _sources(
    "H",
    "Line",
    "line road",
    "start end height length width sigma_z",
    "fence_distance type lanes vehicle_height vehicle_width modeled_as",
    "end width",
)
BUOYANT = _table(
    "I",
    "Buoyant Line Source Data",
    "buoyant_line",
    "id description building_length building_height building_width average_width building_separation buoyancy",
    "group",
    "buoyancy building_separation",
)
RATES = _table(
    "J",
    "Emission Rates",
    "",
    "id pollutant cas rate same_as_permitted controlled period",
    "permitted_rate existing_rate batch.emitted batch.length batch.per_year batch.group part_of",
    "pollutant",
)
VERTICES = _table("", "Polygon Vertices", "", "id vertex place", "", "vertex")
MORE = _table(
    "",
    "Further Source Data",
    "",
    "id place",
    f"{_NEAR} building hours_per_day hours_per_week hours_per_year days_per_week days_per_year weeks_per_year "
    "elevation status orientation rain_cap horizontal zone datum",
    "",
)
"""A table that adds to the rows of others, such as one of coordinates or of hours."""

TABLES = (POINTS, FLARES, AREAS, CIRCLES, POLYGONS, VOLUMES, PITS, LINES, BUOYANT, RATES, VERTICES)
_BY_MARKS = (RATES, BUOYANT, FLARES, POINTS, PITS, AREAS, CIRCLES, VOLUMES, LINES, POLYGONS, VERTICES)


def table_with(keys: Collection[str]) -> FormTable | None:
    """The table of the form that has columns with these keys, by those that only it has; None if there is none."""
    return next((table for table in _BY_MARKS if any(mark in keys for mark in table.marks)), None)
