"""An entry's keys as cells of text, to read and to type in. They come from the records, so a new key has one too."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from modelprep.facility.editing.coordinates import Coordinates
from modelprep.facility.editing.entries import Address, Values, keys_at, put, record_of, rename_source, value_at
from modelprep.facility.editing.text import Tables
from modelprep.facility.gis.outlines import is_point
from modelprep.facility.model import units
from modelprep.facility.model.fields import read_flag, read_number, read_word
from modelprep.facility.model.sources import SOURCE_TYPES, Source
from modelprep.facility.model.takes import Takes
from modelprep.facility.model.units import BadValueError
from modelprep.facility.workbook.cells import plain_number
from modelprep.facility.workbook.keys import Key
from modelprep.facility.workbook.layouts import key_wording, layouts
from modelprep.facility.workbook.toml_text import literal
from postproc.support.errors import InputError
from postproc.support.toml import parse_toml

ANCHORS = ("location", "center", "southwest")
"""The keys that place an entry by one point. Its cells are "x" and "y", whichever of them it has."""
_PROSE = ("text", "name", "cas")
_FEW_CELLS = 6
_TITLES = {
    **{"source": "Sources", "emission": "Emissions", "limits": "List of limits", "screen": "Screen"},
    **{"criteria": "PSD and nearby sources", "risk": "Health risk", "meteorology": "Weather", "aermod": "AERMOD"},
}
"""For the tables that have no sheet of their own in a workbook."""
_FLAGS = {True: "yes", False: "no"}


@dataclass(frozen=True)
class Cell:
    """One value of an entry, or one ``axis`` of a point. ``path`` leads from the entry to that value or point."""

    name: str
    label: str
    note: str
    key: Key
    path: tuple[str, ...]
    is_main: bool = False
    """Whether an entry usually has it."""
    axis: int | None = None
    is_alternative: bool = False
    """Whether it may stand in place of a more usual key, as a flow does for a velocity."""

    def is_at(self, path: Address) -> bool:
        """Whether a problem at this path within the entry is the cell's."""
        if self.name in ("x", "y") and path in (("lat",), ("lon",)):
            return True
        return bool(path) and path[: len(self.path)] == self.path

    @property
    def choices(self) -> tuple[str, ...]:
        """The words to pick from, if it takes nothing else."""
        takes = self.key.takes
        if self.key.shape != "value":
            return ()
        return ("yes", "no") if takes.kind == "flag" else takes.words if takes.kind == "word" else ()

    @property
    def example(self) -> str:
        """What to show in it while it is empty."""
        takes = self.key.takes
        if self.key.shape == "corners":
            return "x, y; x, y; … or a map file"
        one = {"fraction": "like 85%", "file": "a file's name"}.get(takes.kind, "")
        if takes.kind in ("quantity", "ambient") and takes.unit:
            one = f"number and {takes.unit}"
        return f"{one or 'one'}; …" if self.key.shape == "list" else one


def cells_of(address: Address, values: Values, axes: tuple[str, str]) -> tuple[Cell, ...]:
    """The cells of an entry. A key that it should not have gets one too, so that it can be cleared."""
    names = tuple(step for step in address if isinstance(step, str))
    kind = str(values.get("type", "")) if names == ("source",) else ""
    cells = _cells(names, kind, next((key for key in ANCHORS if key in values), ""), axes)
    known = {cell.path[0] for cell in cells}.union(("lat", "lon") if names == ("source",) else ())
    unknown = (Key(name, "value", Takes("text")) for name in values if name not in known)
    return (*cells, *(Cell(key.name, key.name, "", key, (key.name,)) for key in unknown))


@lru_cache(maxsize=256)
def _cells(names: tuple[str, ...], kind: str, anchor: str, axes: tuple[str, str]) -> tuple[Cell, ...]:
    """The cells of an entry of the list ``names``, for a source of the type ``kind`` that has the key ``anchor``."""
    keys, record = keys_at(names, {"type": kind}), record_of(names, {"type": kind})
    anchors = [key.name for key in keys if key.name in ANCHORS]
    anchor = anchor if anchor in anchors else next(iter(anchors), "")
    groups = record.one_of if record else ()
    usual = {anchor, "footprint", "height", *(name for group in groups for name in group)}
    alternatives = {name for group in groups for name in group[1:]}

    def of_key(key: Key, above: tuple[str, ...]) -> Iterator[Cell]:
        path = (*above, key.name)
        name, is_main = ".".join(path), not above and (key.required or key.name in usual)
        label, note = key_wording(names[-1], name)
        if key.shape in ("corners", "records", "map"):
            label = title_of((*names, name))
        if key.shape == "record":
            yield from (cell for inner in key.inner for cell in of_key(inner, path))
        elif key.shape == "map" and (periods := key.inner[0].takes.words):
            for period in periods:
                yield Cell(f"{name}.{period}", f"{label}, {period}", note, key.inner[1], (*path, period))
        elif key.shape == "value" and key.takes.kind == "point":
            for axis, word in enumerate(axes):
                own = "xy"[axis] if name == anchor else f"{name}.{'xy'[axis]}"
                yield Cell(own, f"{label} {word.lower()}" if label else word, note, key, path, is_main, axis)
        else:
            yield Cell(name, label, note, key, path, is_main, None, name in alternatives)

    def order(cell: Cell) -> tuple[bool, bool]:
        """The usual cells come first, and then a source's own before those that every source has."""
        return not cell.is_main, not cell.is_main and names == ("source",) and cell.path[0] in Source.model_fields

    return tuple(sorted((cell for key in keys for cell in of_key(key, ())), key=order))


def every_cell(address: Address, entries: Sequence[Values], axes: tuple[str, str]) -> list[Cell]:
    """The cells that an entry of a list may be typed in: for sources, those of every type."""
    kinds = [{"type": kind} for kind in SOURCE_TYPES] if address == ("source",) else [{}]
    cells = {cell.name: cell for values in reversed((*kinds, *entries[:1])) for cell in cells_of(address, values, axes)}
    in_order = dict.fromkeys(cell.name for values in kinds for cell in cells_of(address, values, axes))
    return [cells[name] for name in in_order if cells[name].key.shape != "records"]


def columns_of(address: Address, entries: Sequence[Values], axes: tuple[str, str]) -> list[Cell]:
    """The cells that are worth a column for some entries of a list: the usual ones, and any that is stated."""
    columns: dict[str, Cell] = {}
    for values in entries or [{"type": "point"} if address == ("source",) else {}]:
        cells = cells_of(address, values, axes)
        for cell in cells:
            is_usual = (cell.is_main and not cell.is_alternative) or len(cells) <= _FEW_CELLS
            if cell.name not in columns and (is_usual or value_at(values, cell.path) is not None):
                columns[cell.name] = replace(cell, label=axes[cell.axis or 0]) if cell.name in ("x", "y") else cell
    order = {cell.name: number for number, cell in enumerate(every_cell(address, (), axes))}
    return sorted(columns.values(), key=lambda cell: (not cell.is_main, order.get(cell.name, len(order))))


def title_of(address: Address) -> str:
    """The name of a table or of a list of entries."""
    name = ".".join(step for step in address if isinstance(step, str))
    sheet = layouts().get(name) or layouts().get(name.removeprefix("scenario."))
    return _TITLES.get(name) or (sheet.name if sheet else name.rpartition(".")[2].replace("_", " ").capitalize())


def text_of(cell: Cell, values: Values, coordinates: Coordinates) -> str:
    """What a cell of an entry shows."""
    value = value_at(values, cell.path)
    if cell.axis is not None:
        if cell.name in ("x", "y") and value is None:
            value = {key: values[key] for key in ("lat", "lon") if key in values}
        return coordinates.shown(value)[cell.axis] if value else ""
    if value is None:
        return ""
    if cell.key.shape == "records":
        count = len(value) if isinstance(value, list) else 1
        return f"{count} row{'' if count == 1 else 's'}"
    if isinstance(value, list) and cell.key.shape == "corners" and all(map(is_point, value)):
        return "; ".join(", ".join(coordinates.shown(point)) for point in value)
    if (
        isinstance(value, list)
        and cell.key.shape == "list"
        and not re.search(r"[;\[{]|, ", "".join(map(_plain, value)))
    ):
        return "; ".join(map(_plain, value))
    return _plain(value)


def _plain(value: object) -> str:
    if isinstance(value, bool):
        return _FLAGS[value]
    return literal(value) if isinstance(value, list | dict) else str(value)


def type_in(
    tables: Tables, address: Address, name: str, text: str, coordinates: Coordinates, *, keeps_unit: bool = True
) -> None:
    """Put a text into the cell of this name in the entry at an address. An empty text clears it.

    A wrong value is kept as typed, for the facility's checks to find. Raises `BadValueError` if the entry has no such
    cell. A source's new ID is carried to its emissions. With ``keeps_unit``, a bare number that is typed over a value
    takes that value's unit.
    """
    values, text = value_at(tables, address) or {}, text.replace("\t", " ").strip()
    cells = {cell.name: cell for cell in cells_of(address, values, coordinates.axes)}
    if (cell := cells.get(name)) is None or cell.key.shape == "records":
        if text:
            raise BadValueError(f'"{text[:60]}" has no place here', f"A {values.get('type', 'row')} has no {name}.")
        return
    if text == text_of(cell, values, coordinates):
        return
    old = value_at(values, cell.path)
    if cell.axis is None:
        put(
            tables,
            (*address, *cell.path),
            _value(text.replace("\xa0", " "), cell.key, old if keeps_unit else None, coordinates),
        )
    else:
        x, y = (
            text if axis is cell else text_of(axis, values, coordinates)
            for axis in cells.values()
            if axis.path == cell.path
        )
        put(tables, (*address, *cell.path), coordinates.from_shown(x, y))
        for key in ("lat", "lon") if name in ("x", "y") else ():
            values.pop(key, None)
    if address[0] == "source" and len(address) == 2 and name == "id":
        rename_source(tables, old, values.get("id"))
    elif address[0] == "source" and name == "type":
        _keep_place(address, values)


def _keep_place(address: Address, values: Values) -> None:
    """Move a source's point to the key that its new type places it by."""
    allowed = [key.name for key in keys_at(address, values) if key.name in ANCHORS]
    for key in ANCHORS:
        if key in values and allowed and key not in allowed and allowed[0] not in values:
            values[allowed[0]] = values.pop(key)


def _value(text: str, key: Key, old: Any, coordinates: Coordinates) -> object:
    """A cell's text as the value that a facility file would have; None if it is empty."""
    if not text:
        return None
    if text[0] in "[{" and (key.shape != "value" or key.takes.kind not in _PROSE):
        with suppress(InputError):
            return parse_toml(f"value = {text}", Path())["value"]
    if key.shape == "corners":
        return _corners(text, coordinates)
    if key.shape == "list":
        between = ";" if ";" in text else r"[,\s]+" if key.takes.kind in ("number", "fraction") else ", "
        return [_single(item.strip(), key.takes, None) for item in re.split(between, text) if item.strip()]
    return _single(text, key.takes, old)


def _single(text: str, takes: Takes, old: object) -> object:
    """One value. A bare number gets the unit of the ``old`` value, if that has one."""
    with suppress(BadValueError):
        if takes.kind == "flag":
            return read_flag(text)
        if takes.kind == "word":
            return read_word(text, takes.words)
        if takes.kind in ("number", "fraction"):
            return plain_number(read_number(text))
        if takes.kind == "quantity" and not units.split(text)[1]:
            unit = re.fullmatch(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?\s*([^\d\s,.'\"][^'\"]*)", str(old))
            return f"{text} {unit[1]}" if unit and units.split(str(old))[1] else text
    return text


def _corners(text: str, coordinates: Coordinates) -> object:
    """The points of a text like "0, 0; 10, 0; 10, 5", or of two columns from a spreadsheet; any other text as it is."""
    if ";" in text:
        pairs = [
            re.split(r",?\s+" if " " in pair.strip() else ",", pair.strip()) for pair in text.split(";") if pair.strip()
        ]
    else:
        numbers = re.split(r",?\s+", text)
        pairs = [numbers[index : index + 2] for index in range(0, len(numbers), 2)]
    if any(len(pair) != 2 for pair in pairs) or re.search("[A-DF-Za-df-z]", text):
        return text
    return [coordinates.from_shown(x, y) for x, y in pairs]
