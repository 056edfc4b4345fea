"""The sheets of a workbook and their columns, made from the keys of the facility file."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib.resources import files
from typing import Literal

from modelprep.facility.entries import REPEATED_TABLES, SINGLE_TABLES
from modelprep.facility.model import units
from modelprep.facility.model.ambient import ROWS_BY
from modelprep.facility.model.sources import SOURCE_TYPES
from modelprep.facility.model.takes import Takes
from modelprep.facility.workbook.keys import FILE, RECORDS, TEXT, Key, any_source_keys, keys_of

OWNER, LABEL, ORDER = "(owner)", "(label)", "(order)"
"""The columns that are no keys: whose row it is, the name by which other sheets know a row, and a source's place."""
ASKS_RISK = "risk"
"""The setting that stands for the table ``[risk]``, which counts even when it is empty."""
EMPTY = "empty"
"""In place of the rows of a list that is stated to have none."""
COORDINATE = Takes("point")
AXES = {"x": "easting", "y": "northing", "lat": "latitude", "lon": "longitude"}

_NUMBER, _NAME = Takes("number"), Takes("name")
_OF_OPTIONS = ("limits", "screen", "criteria", "risk")
_OF_FILES = {
    "file": ("file", "In place of one value: a file or a sheet, by season and hour or with a monitor's hours.", FILE),
    "unit": ("file is in", "ppb, ppm or ug/m3, if the file does not say.", TEXT),
    "by": ("by", "To make a table from a monitor's hours. It needs a rank.", Takes("word", words=tuple(ROWS_BY))),
    "rank": ("rank", "Which of each year's highest values makes that table: 3 for the third-highest.", _NUMBER),
    "years": ("years", "How many years of a monitor's hours count.", _NUMBER),
}
_OUTLINES = {
    "facility.boundary": "Fence outline",
    "facility.public_access": "Public area",
    "receptors.industrial": "Industrial area",
}


@dataclass(frozen=True)
class Column:
    """One column of a sheet, or one setting. A list has a numbered column for each of up to ``most`` values."""

    key: str
    label: str
    note: str
    takes: Takes
    required: bool = False
    most: int = 0
    rare: bool = False
    """Whether it is folded away until it is used."""


@dataclass(eq=False)
class Layout:
    """One sheet. A row of it is an entry, an item of a list in an entry, or a point of an outline."""

    id: str
    """Like "emission", "source:point", or "source.terrain" for a key that has a sheet of its own."""
    kind: Literal["settings", "entries", "items", "map", "corners"]
    keys: tuple[Key, ...]
    columns: list[Column] = field(default_factory=list)
    owner: str = ""
    """The `family` of the rows that its own belong to; empty if there is only one, or none."""

    @property
    def name(self) -> str:
        return _wording()["sheets"].get(self.id, [_in_words(self.id)[:31]])[0]

    @property
    def about(self) -> str:
        """A sentence on what the sheet holds."""
        return _wording()["sheets"].get(self.id, ["", ""])[1]

    @cached_property
    def family(self) -> str:
        """Its ID without any type of source, so that all the sheets of sources share one."""
        return self.id.partition(":")[0]

    @cached_property
    def naming_key(self) -> str:
        """The key that names a row, like "id"; empty if it has none."""
        return next((key.name for key in self.keys if key.name in ("id", "name", "source")), "")

    @cached_property
    def by_key(self) -> dict[str, Column]:
        return {column.key: column for column in self.columns}

    def column(self, cell_key: str) -> Column:
        """The column of a cell's key, which in a list ends with its number, like "opening.2"."""
        return self.by_key.get(cell_key) or self.by_key[cell_key.rpartition(".")[0]]

    def child(self, key: str) -> Layout:
        """The sheet of one of its keys that has its own."""
        return layouts()[self.child_id(key)]

    def child_id(self, key: str) -> str:
        return key if self.kind == "settings" else f"{self.family}.{key}"


@dataclass(slots=True)
class Row:
    """The filled cells of one row by their keys, with values as a facility file has them, like "40 ft"."""

    cells: dict[str, object]
    note: str = ""
    place: str = ""
    places: Mapping[str, str] = field(default_factory=dict)
    refused: frozenset[str] = frozenset()
    """The keys whose cells could not be read, which has been reported."""


Rows = dict[str, list[Row]]
"""The rows of each sheet, by its layout's ID. A sheet of settings has one."""


def file_cells(rows: Rows) -> list[tuple[Row, str]]:
    """Each cell that names a file, or either a file or something that ships, by its row and its key."""
    found = []
    for name, of_sheet in rows.items():
        keys = {c.key for c in layouts()[name].columns if c.takes.kind == "file"} | {"facility.rules", "limits.table"}
        found += [(row, key) for row in of_sheet for key in row.cells if key.rstrip(".0123456789") in keys]
    return found


@cache
def _wording() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(files("modelprep.facility.model").joinpath("wording.toml").read_text(encoding="utf-8"))


def _in_words(key: str) -> str:
    return key.replace("_", " ").replace(".", " ").capitalize()


def key_wording(table: str, key: str) -> tuple[str, str]:
    """The heading and the note of a key, from the most exact entry for it: "tiers.height" before "height"."""
    labels = _wording()["labels"]
    label, note = labels.get(f"{table}.{key}") or labels.get(key) or (_in_words(key), "")
    return label, note


@cache
def layouts() -> dict[str, Layout]:
    """Every sheet that a workbook may have, by its ID, in the order of the tabs."""
    made: dict[str, Layout] = {}
    groups = {"facility": ["facility"], "options": list(_OF_OPTIONS)}
    groups["refined"] = [table for table in SINGLE_TABLES if table not in ("facility", *_OF_OPTIONS)]
    for name, tables in groups.items():
        keys = tuple(Key(table, "record", inner=keys_of(RECORDS[table])) for table in tables)
        _add(Layout(name, "settings", keys), made)
    for name, record in SOURCE_TYPES.items():
        _add(Layout(f"source:{name}", "entries", keys_of(record)), made)
    _add(Layout("source:", "entries", any_source_keys()), made)
    for table in REPEATED_TABLES:
        if table != "source":
            _add(Layout(table, "entries", keys_of(RECORDS[table])), made)
    return {name: made[name] for name in (*_wording()["sheets"], *made)}


def _add(layout: Layout, made: dict[str, Layout]) -> None:
    """Give a layout its columns, and add it to those ``made``, with the sheets of its keys that need their own."""
    made[layout.id] = layout
    if layout.kind == "corners":
        layout.columns += _corner_columns(layout)
        return
    layout.columns += [column for key in layout.keys for column in _columns(layout, key, "")]
    if layout.family == "source":
        note = "Its place among the sources of all sheets. If empty, they go sheet by sheet."
        layout.columns.append(Column(ORDER, "Source order", note, _NUMBER, rare=True))
    children = list(_with_own_sheet(layout.keys, ""))
    owner: list[Column] = []
    if children and layout.kind != "settings":
        is_named = bool(layout.naming_key)
        label = "Label" if is_named else layout.name.removesuffix("s")
        note = "A name of your own for this row, by which other sheets know it."
        own_name = Column(LABEL, label, note, _NAME, required=not is_named, rare=is_named)
        layout.columns.insert(len(layout.columns) if is_named else 1, own_name)
        named_by = layout.by_key[layout.naming_key].label if is_named else label
        owner = [Column(OWNER, named_by, "Whose row this is. If empty, that of the row above.", _NAME, required=True)]
    for path, key in children:
        if (name := layout.child_id(path)) not in made:
            kind: Literal["items", "map", "corners"] = "items"
            if key.shape in ("map", "corners"):
                kind = "map" if key.shape == "map" else "corners"
            _add(Layout(name, kind, key.inner or (key,), list(owner), layout.family if owner else ""), made)


def _with_own_sheet(keys: tuple[Key, ...], prefix: str) -> Iterator[tuple[str, Key]]:
    """Yield each key that takes several rows, with its path."""
    for key in keys:
        if key.shape == "record":
            yield from _with_own_sheet(key.inner, f"{prefix}{key.name}.")
        elif key.shape in ("records", "map", "corners"):
            yield prefix + key.name, key


def _columns(layout: Layout, key: Key, prefix: str) -> Iterator[Column]:
    """Yield the columns of a key in its own row. ``prefix`` is the path of the table that it is in, like "batch."."""
    path = prefix + key.name
    label, note = key_wording(layout.family.rpartition(".")[2], path)
    required = key.required and (not prefix or prefix == "facility.")
    if key.shape == "record" and key.takes.words:
        for period in key.inner:
            is_usual = required and period.name in ("24-hr", "annual")
            yield Column(f"{path}.{period.name}", f"{label}, {period.name}", note, period.takes, is_usual, rare=True)
    elif key.shape == "record":
        if path == ASKS_RISK:
            yield Column(path, label, note, Takes("flag"))
        for inner in key.inner:
            yield from _columns(layout, inner, f"{path}.")
    elif key.shape == "value" and key.takes.kind == "point":
        is_usual = key.name in ("location", "center") or required
        yield from _point_columns(path, label, note, required=is_usual and layout.id != "source:")
    elif key.takes.kind == "ambient":
        level = Takes("quantity", (units.CONCENTRATION, units.MIXING_RATIO), key.takes.unit)
        yield Column(f"{path}.value", label, note, level, required)
        for name in key.takes.words:
            ending, about, takes = _OF_FILES[name]
            yield Column(f"{path}.{name}", f"{label} {ending}", about, takes, most=30 if name == "file" else 0)
    elif key.shape in ("value", "list"):
        is_long = key.most > 4 and key.takes.kind != "name" and layout.kind != "settings"
        yield Column(path, label, note, key.takes, required, key.most, rare=is_long)


def _point_columns(path: str, label: str, note: str, *, required: bool, is_corner: bool = False) -> Iterator[Column]:
    """Yield the columns of a point: its easting and northing, its degrees, or a map file that has it."""

    def column(key: str, ending: str, about: str, takes: Takes) -> Column:
        return Column(f"{path}.{key}", f"{label} {ending}".strip().capitalize(), about, takes)

    for axis, ending in AXES.items():
        is_degrees = axis in ("lat", "lon")
        how = "On NAD83, in place of the easting and northing." if is_degrees else "In the facility's system."
        yield replace(column(axis, ending, f"{note} {how}", COORDINATE), required=required and not is_degrees)
    about = "A GIS file or a sheet, like site.kmz#Fence." if is_corner else "A pin, like site.kmz#S1."
    of_map = [
        column("file", "map file", f"{about} It stands in place of coordinates.", FILE),
        column("layer", "map layer", _wording()["labels"]["layer"][1], TEXT),
        column("crs", "map system", _wording()["labels"]["crs"][1], TEXT),
    ]
    yield from (replace(column, rare=not is_corner) for column in of_map)


def _corner_columns(layout: Layout) -> Iterator[Column]:
    """Yield the columns of a sheet of corners."""
    kind, label = layout.keys[0].takes.kind, _OUTLINES.get(layout.id, "Outline")
    if kind == "areas":
        yield Column("area", label, "A name or a number for each. If empty, that of the row above.", TEXT, True)
    if kind in ("outline", "areas"):
        note = "A name or a number, where there are several outlines. One that lies inside another is a hole."
        yield Column("outline", "Outline" if kind == "areas" else label, note, TEXT)
    yield from _point_columns("point", "", "List the points in order.", required=True, is_corner=True)
    if kind == "areas":
        note = "The width of a road or a river that the map file draws as a line."
        yield Column("point.width", "Width", note, Takes("quantity", (units.LENGTH,), "ft"))
