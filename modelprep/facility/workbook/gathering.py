"""The rows of a workbook's sheets, gathered into the entries of a facility file."""

from __future__ import annotations

import math
from collections import ChainMap, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from modelprep.facility.entries import Document, Entry, empty_document, label
from modelprep.facility.workbook.corners import corners_of, point_of
from modelprep.facility.workbook.keys import Key
from modelprep.facility.workbook.layouts import ASKS_RISK, EMPTY, LABEL, ORDER, OWNER, Layout, Row, Rows, layouts
from modelprep.facility.workbook.spreading import Notes
from postproc.support.errors import Problem
from postproc.support.wording import nearest

_MADE_BY_NAMING = {"source": "source:", "pollutant": "pollutant"}
"""The rows that need not be listed for others to belong to them: a pollutant's, and that of a source in a table of
the user's own."""


@dataclass
class _Extras:
    """What the rows on other sheets add to an entry, beside their values."""

    places: dict[str, str] = field(default_factory=dict)
    refused: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


class Gatherer:
    """Makes the entries of the workbook ``file`` from its rows. Their faults go to ``problems``."""

    def __init__(self, rows: Rows, file: str, problems: list[Problem]) -> None:
        self._rows, self._file, self._problems = {name: list(found) for name, found in rows.items()}, file, problems
        self.notes: Notes = {}
        self.rows_of: dict[str, list[Row]] = defaultdict(list)
        """The row of each entry of the document, by its table."""
        self._owned: dict[tuple[str, int], list[Row]] = defaultdict(list)
        for layout in layouts().values():
            if layout.owner and layout.id in rows:
                self._find_owners(layout)

    def document(self) -> Document:
        """The entries under each table's name."""
        document = empty_document()
        listed: list[tuple[Layout, Row]] = []
        for layout in layouts().values():
            if layout.kind == "settings":
                self._add_settings(layout, document)
            elif layout.kind == "entries":
                listed += [(layout, row) for row in self._rows.get(layout.id, ())]
        for layout, row in sorted(listed, key=lambda pair: float(str(pair[1].cells.get(ORDER, math.inf)))):
            extras = _Extras()
            values = self._values(layout, layout.keys, row, "", extras)
            if kind := layout.id.partition(":")[2]:
                values = {**{key: values[key] for key in ("id",) if key in values}, "type": kind, **values}
            entries = document[layout.family]
            if note := "\n".join(filter(None, (row.note, *extras.notes))):
                self.notes[layout.family, len(entries)] = note
            places = ChainMap(extras.places, row.places) if extras.places else row.places  # type: ignore[arg-type]
            refused = frozenset(key.partition(".")[0] for key in (*row.refused, *extras.refused))
            entries.append(Entry(values, self._file, row.place, places, label(layout.family, values), refused))
            self.rows_of[layout.family].append(row)
        return document

    def _add_settings(self, layout: Layout, document: Document) -> None:
        """Add an entry for each table of a sheet of settings that has any value."""
        row = next(iter(self._rows.get(layout.id, ())), Row({}))
        for table in layout.keys:
            extras, prefix = _Extras(), f"{table.name}."
            values = self._values(layout, table.inner, row, prefix, extras)
            places = {key.removeprefix(prefix): place for key, place in {**row.places, **extras.places}.items()}
            refused = {key.split(".")[1] for key in (*row.refused, *extras.refused) if key.startswith(prefix)}
            is_asked = row.cells.get(ASKS_RISK) if table.name == ASKS_RISK else None
            if is_asked is False and values:
                cure = "Write Yes, or clear the other settings of risk."
                self._report(row, ASKS_RISK, "this says No, but a setting of risk is filled in", cure)
            if values or refused or is_asked:
                document[table.name].append(Entry(values, self._file, row.place, places, "", frozenset(refused)))
            if extras.notes:
                self.notes[table.name, 0] = "\n".join(extras.notes)

    def _report(self, row: Row, key: str, message: str, cure: str) -> None:
        self._problems.append(Problem(message, self._file, row.places.get(key) or row.place, cure))

    def _find_owners(self, child: Layout) -> None:
        """Note which row each row of a sheet belongs to. One that names none, or several, is reported."""
        family = [layout for layout in layouts().values() if layout.family == child.owner]
        named: dict[str, list[tuple[Layout, Row]]] = defaultdict(list)
        for layout in family:
            for row in self._rows.get(layout.id, ()):
                name = row.cells.get(LABEL) or row.cells.get(layout.naming_key, "")
                named[str(name).strip().casefold()].append((layout, row))
        key, faulty = child.id.rpartition(".")[2], set()
        for row in self._rows[child.id]:
            name = str(row.cells.get(OWNER, "")).strip()
            if name and name.casefold() not in named and child.owner in _MADE_BY_NAMING:
                layout = layouts()[_MADE_BY_NAMING[child.owner]]
                places = {layout.naming_key: row.places.get(OWNER, "")}
                self._rows.setdefault(layout.id, []).append(
                    made := Row({layout.naming_key: name}, "", row.place, places)
                )
                named[name.casefold()].append((layout, made))
            owners = named.get(name.casefold(), []) if name else []
            if len(owners) == 1 and any(own.name == key for own in owners[0][0].keys):
                self._owned[child.id, id(owners[0][1])].append(row)
            elif name not in faulty:
                faulty.add(name)
                if len(owners) > 1:
                    message, cure = f'several rows are named "{name[:60]}"', 'Give each its own "Label", and use that.'
                elif owners:
                    message, cure = f'"{name[:60]}" is on the sheet "{owners[0][0].name}", and has no {key}', ""
                else:
                    guess = nearest(name, named) if len(faulty) < 50 else None
                    message = f'the sheet "{family[0].name}" has no "{name[:60]}"' if name else "the cell is empty"
                    cure = f'Did you mean "{guess}"?' if guess else "Name one of its rows."
                self._report(row, OWNER, message, cure)

    def _values(self, layout: Layout, keys: Sequence[Key], row: Row, prefix: str, extras: _Extras) -> dict[str, Any]:
        """The values of some keys in a row, with those that other sheets give it."""
        values = {}
        for key in keys:
            path = prefix + key.name
            value: object
            if key.shape == "record":
                value = self._values(layout, key.inner, row, f"{path}.", extras) or None
            elif key.shape == "list":
                value = _numbered(row.cells, path) or None
            elif key.shape != "value":
                value = self._from_sheet(layout.child(path), key, row, path, extras)
            elif key.takes.kind == "point":
                value = point_of(row.cells, path)
            elif key.takes.kind == "ambient":
                value = self._ambient(row, path, key)
            else:
                value = row.cells.get(path)
            if value is not None:
                values[key.name] = value
        return values

    def _ambient(self, row: Row, path: str, key: Key) -> object:
        """A concentration, or the files that stand for it with their settings; None if the cells are empty."""
        settings = {name: row.cells[f"{path}.{name}"] for name in key.takes.words if f"{path}.{name}" in row.cells}
        if files := _numbered(row.cells, f"{path}.file"):
            settings = {"file": files[0] if len(files) == 1 else files, **settings}
        if settings and f"{path}.value" in row.cells:
            self._report(row, f"{path}.value", "a value is given, and so is a file or its settings", "Keep one.")
        if settings.keys() == {"file"} and len(files) == 1:
            return files[0]
        return settings or row.cells.get(f"{path}.value")

    def _from_sheet(self, child: Layout, key: Key, owner: Row, path: str, extras: _Extras) -> object:
        """The value that the rows of the sheet ``child`` give a key of their ``owner``; None if it has none there."""
        rows = self._owned.get((child.id, id(owner))) if child.owner else self._rows.get(child.id)
        if not rows:
            return None
        extras.places[path] = rows[0].place
        items: dict[str, Any] = {}
        for number, row in enumerate(rows, start=1):
            inner = _Extras()
            values = {} if key.shape == "corners" else self._values(child, key.inner, row, "", inner)
            name = str(values.get("key", "")) if key.shape == "map" else str(number)
            if key.shape == "map" and not row.refused and (len(values) < 2 or name in items):
                self._report(row, "key", "this row repeats another, or is not filled in", "Correct it, or remove it.")
            items[name] = values
            extras.places[f"{path}.{name}"] = row.places.get("value") or row.place
            if key.shape == "records":
                extras.places |= {f"{path}.{name}.{k}": at for k, at in {**row.places, **inner.places}.items()}
            extras.notes += filter(None, (row.note, *inner.notes))
            if row.refused or inner.refused:
                extras.refused.add(path)
        if path in extras.refused:
            return None
        if key.shape == "corners":
            return corners_of(rows, key.takes.kind)
        if key.shape == "map":
            return {name: values["value"] for name, values in items.items() if len(values) == 2}
        is_none = key.empty_counts and list(items.values()) == [{key.inner[-1].name: EMPTY}]
        return [] if is_none else list(items.values())


def _numbered(cells: Mapping[str, object], path: str) -> list[object]:
    """The values of a list's cells, in the order of their numbers."""
    start = f"{path}."
    numbers = sorted(int(key.removeprefix(start)) for key in cells if key.startswith(start))
    return [cells[f"{start}{number}"] for number in numbers]
