"""The tables of a facility file, spread over the rows of a workbook's sheets."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from modelprep.facility.entries import REPEATED_TABLES, SINGLE_TABLES, label
from modelprep.facility.model.ambient import names_a_file
from modelprep.facility.model.emissions import read_period
from modelprep.facility.model.fields import read_word
from modelprep.facility.model.sources import SOURCE_TYPES
from modelprep.facility.model.units import BadValueError
from modelprep.facility.workbook.corners import Cells, corner_cells, point_cells
from modelprep.facility.workbook.keys import Key
from modelprep.facility.workbook.layouts import ASKS_RISK, EMPTY, LABEL, ORDER, OWNER, Layout, Row, Rows, layouts
from postproc.support.errors import InputError

Notes = dict[tuple[str, int | str], str]
"""Comments by table and index, like ("source", 0), or by table and key, like ("facility", "crs"). ("", 0) has those
of the whole file."""
_Children = list[tuple[Layout, list[Any]]]
_CHECK = "Run modelprep check on the facility file, and correct it."


@dataclass
class PlainFacility:
    """A facility as typed, unchecked: its ``tables`` as a TOML parser gives them, and its comments."""

    tables: dict[str, Any]
    notes: Notes = field(default_factory=dict)


def spread(plain: PlainFacility, file: str = "") -> Rows:
    """The rows of each sheet. A key or a value that has no cell is an `InputError`, which names ``file``."""
    spreader = _Spreader()
    place = ""
    try:
        if unknown := plain.tables.keys() - {"format", *SINGLE_TABLES, *REPEATED_TABLES}:
            raise BadValueError(f'"{min(unknown)[:60]}" is not a known table')
        for layout in layouts().values():
            if layout.kind == "settings":
                spreader.add_settings(layout, plain.tables)
        for table in REPEATED_TABLES:
            entries = _listed(plain.tables.get(table, []))
            spreader.count_names(table, entries)
            for index, typed in enumerate(entries):
                place = label(table, typed)
                layout, values = _source_layout(typed) if table == "source" else (layouts()[table], typed)
                row = spreader.add(layout, values, {ORDER: index + 1} if table == "source" else {})
                row.note = plain.notes.get((table, index), "")
    except BadValueError as error:
        raise InputError(str(error), file=file, place=place, cure=_CHECK) from None
    rows = {name: spreader.rows[name] for name in layouts() if name in spreader.rows}
    sources = [row for name, of_sheet in rows.items() if name.startswith("source:") for row in of_sheet]
    if [row.cells[ORDER] for row in sources] == list(range(1, len(sources) + 1)):
        for row in sources:
            del row.cells[ORDER]
    return rows


def _listed(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _table(value: object, path: str) -> dict[str, Any]:
    """A value that has to be a table of keys."""
    if not isinstance(value, dict):
        raise BadValueError(f"{path or 'this'} is not a table of keys")
    return value


def _source_layout(typed: object) -> tuple[Layout, dict[str, Any]]:
    """The sheet for a typed source, and its values without the type, with any ``lat`` and ``lon`` as a point."""
    values = dict(_table(typed, "source"))
    layout = layouts()["source:" + (read_word(values.pop("type"), tuple(SOURCE_TYPES)) if "type" in values else "")]
    point = "location" if "location.x" in layout.by_key else "center"
    if values.keys() >= {"lat", "lon"} and point not in values:
        values[point] = {"lat": values.pop("lat"), "lon": values.pop("lon")}
    return layout, values


class _Spreader:
    """Gathers the ``rows`` of every sheet."""

    def __init__(self) -> None:
        self.rows: Rows = defaultdict(list)
        self._names: Counter[tuple[str, str]] = Counter()
        self._labels: Counter[tuple[str, str]] = Counter()

    def count_names(self, table: str, entries: Sequence[Any]) -> None:
        """Note the names of a table's entries, since one that is shared cannot tell another sheet whose a row is."""
        key = layouts()["source:" if table == "source" else table].naming_key
        self._names.update((table, str(_table(entry, table).get(key, "")).strip().casefold()) for entry in entries)

    def add_settings(self, layout: Layout, tables: Mapping[str, Any]) -> None:
        """Add the one row of a sheet of settings, if any of its tables is given."""
        given = {key.name: _listed(tables[key.name])[0] for key in layout.keys if tables.get(key.name, []) != []}
        if given:
            self.add(layout, given, {ASKS_RISK: True} if ASKS_RISK in given else {})

    def add(self, layout: Layout, values: object, cells: Cells) -> Row:
        """Add the row for some typed ``values``, beside the ``cells`` that it has already, and its rows elsewhere."""
        children: _Children = []
        self._fill(layout, layout.keys, _table(values, ""), "", cells, children)
        row = self._add_row(layout, cells)
        owner = {OWNER: self._name(layout, row)} if children and layout.kind != "settings" else {}
        for child, items in children:
            for item in items:
                if child.kind == "corners":
                    self._add_row(child, {**owner, **item})
                else:
                    self.add(child, item, dict(owner))
        return row

    def _add_row(self, layout: Layout, cells: Cells) -> Row:
        """Add a row of these cells, without the empty ones."""
        for key, value in cells.items():
            if key not in layout.by_key and not key.rpartition(".")[2].isdigit():
                raise BadValueError(f"{key[:60]} is not a known key")
            if isinstance(value, list | dict):
                raise BadValueError(f"{key[:60]} takes one value")
        self.rows[layout.id].append(row := Row({key: value for key, value in cells.items() if str(value).strip()}))
        return row

    def _name(self, layout: Layout, row: Row) -> str:
        """The name by which other sheets know a row. One that has no name of its own gets a label."""
        name = str(row.cells.get(layout.naming_key, "")).strip()
        if name and self._names[layout.family, name.casefold()] == 1:
            return name
        stem = name or f"{row.cells.get(OWNER, '')} {layout.name.removesuffix('s').lower()}".strip()
        self._labels[layout.family, stem.casefold()] += 1
        row.cells[LABEL] = f"{stem} no. {self._labels[layout.family, stem.casefold()]}"
        return str(row.cells[LABEL])

    def _fill(
        self,
        layout: Layout,
        keys: Sequence[Key],
        values: Mapping[str, Any],
        prefix: str,
        cells: Cells,
        children: _Children,
    ) -> None:
        """Put the ``values`` of some keys in ``cells``, and in ``children`` those that go to sheets of their own."""
        by_name = {key.name: key for key in keys}
        for name, value in values.items():
            path = prefix + name
            if (key := by_name.get(name)) is None:
                raise BadValueError(f"{path[:60]} is not a known key")
            if key.shape == "record":
                inner = _table(value, path)
                if key.takes.words:
                    inner = {read_period(period): level for period, level in inner.items()}
                self._fill(layout, key.inner, inner, f"{path}.", cells, children)
            elif key.shape == "records":
                none = [{key.inner[-1].name: EMPTY}] if key.empty_counts else []
                children.append((layout.child(path), _listed(value) or none))
            elif key.shape == "map":
                children.append((layout.child(path), [{"key": k, "value": v} for k, v in _table(value, path).items()]))
            elif key.shape == "corners":
                children.append((layout.child(path), list(corner_cells(value, key.takes.kind))))
            elif key.shape == "list":
                cells |= _numbered(path, value)
            elif key.takes.kind == "point":
                cells |= point_cells(value, path)
            elif key.takes.kind == "ambient":
                cells |= _ambient_cells(value, path)
            else:
                cells[path] = value


def _numbered(path: str, value: object) -> Cells:
    """A cell for each value of a list, numbered from 1."""
    return {f"{path}.{number}": item for number, item in enumerate(_listed(value), start=1)}


def _ambient_cells(value: object, path: str) -> Cells:
    """The cells of a concentration, or of the files that stand for it."""
    if not names_a_file(value):
        return {f"{path}.value": value}
    settings = dict(value) if isinstance(value, dict) else {"file": value}
    files = _numbered(f"{path}.file", settings.pop("file", []))
    return files | {f"{path}.{key}": setting for key, setting in settings.items()}
