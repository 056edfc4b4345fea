"""What several tables, or a table and the facility file, say of one source."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from modelprep.facility.entries import Entry, identifier
from modelprep.facility.form.names import SourceNames
from modelprep.facility.form.roads import road_values
from modelprep.facility.form.shaping import ROLES, split_id
from modelprep.facility.form.tables import FormTable
from modelprep.facility.gis.outlines import read_point
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading
from postproc.support.wording import nearest

_SAME_VERTEX_M = 1.0
_MOST_SUGGESTIONS = 50


class _Vertex(NamedTuple):
    """A polygon's vertex as typed, with the number that puts it in order; 0 if it has none."""

    number: float
    point: Any


def with_further_data(
    sources: list[tuple[FormTable, Entry]], further: Sequence[Entry], names: SourceNames, reading: Reading
) -> list[tuple[FormTable, Entry]]:
    """The rows of ``sources`` with what ``further`` rows add, such as coordinates or hours. Two values are refused."""
    index_by_id = {names.find(identifier(row)): index for index, (_, row) in enumerate(sources)} if further else {}
    index_by_id.pop("", None)
    for row in further:
        if (index := index_by_id.get(names.find(identifier(row)))) is None:
            reading.problems.append(row.problem("id", "no table of sources has this ID", "Correct it, or add its row."))
            continue
        table, source = sources[index]
        added = {key: value for key, value in row.values.items() if key not in ("id", "description", "type")}
        for key in (key for key in added if source.values.get(key, added[key]) != added[key]):
            message = f"{source.places.get(key) or source.place} gives this source another value"
            reading.problems.append(row.problem(key, message, "Keep one."))
        borrowed = {**source.borrowed, **dict.fromkeys(row.places.keys() - source.places.keys(), row)}
        values = {**added, **source.values}
        sources[index] = table, replace(source, values=values, borrowed=borrowed, refused=source.refused | row.refused)
    return sources


class FormSources:
    """The sources of the tables, in order, found by the ways that other rows name them."""

    def __init__(self, entries: Iterable[Entry], reading: Reading) -> None:
        self.entries: list[Entry] = []
        self._reading = reading
        self._index_by_id: dict[str, int] = {}
        self._by_previous_id: dict[str, list[int]] = {}
        self._vertices: dict[int, list[_Vertex]] = {}
        for entry in entries:
            known = self._index_by_id.setdefault(identifier(entry).casefold(), len(self.entries))
            if known < len(self.entries) and self._is_further_vertex(entry, self.entries[known]):
                first = _Vertex(0.0, self.entries[known].values.get("first_vertex"))
                self._vertices.setdefault(known, [first]).append(_Vertex(0.0, entry.values["first_vertex"]))
                continue
            if previous := identifier(entry, "previous_id"):
                self._by_previous_id.setdefault(previous.casefold(), []).append(len(self.entries))
            self.entries.append(entry)

    @staticmethod
    def _is_further_vertex(entry: Entry, first: Entry) -> bool:
        """Whether a row only repeats a polygon's ``first`` row with another point, and so adds a vertex."""
        others = {key: value for key, value in entry.values.items() if key != "first_vertex"}
        return "first_vertex" in entry.values and all(first.values.get(key) == value for key, value in others.items())

    def find(self, name: str) -> int | None:
        """The index of the source that a name means, like "EP-1" or "EP-1 (OLD-7)"; None if there is none."""
        index = self._index_by_id.get(name.casefold())
        return self._index_by_id.get(split_id(name)[0].casefold()) if index is None else index

    def add_vertices(self, rows: Sequence[Entry]) -> None:
        """Set each polygon's or road's ``vertices`` from the ``rows`` of the table "Polygon Vertices".

        They are sorted by their "Vertex" numbers, since the rows may be typed in any order.
        """
        for row in rows:
            index = self.find(identifier(row))
            if index is None or self.entries[index].values["type"] != "road":
                index = self._named(row, identifier(row), "polygon", "E")
            point = next((row.values[role] for role in ROLES if role in row.values), None)
            if point is None and not row.refused:
                self._reading.problems.append(row.problem("", "this vertex has no coordinates", "Fill them in."))
            elif index is not None and point is not None:
                number: Any = row.values.get("vertex", 0.0)
                self._vertices.setdefault(index, []).append(_Vertex(number, point))
        for index, vertices in self._vertices.items():
            in_order = sorted(vertices, key=lambda vertex: vertex.number)
            self._update(index, {"vertices": [vertex.point for vertex in in_order]})

    def add_buoyancy(self, rows: Sequence[Entry]) -> None:
        """Turn each line source that the ``rows`` of table I (buoyant lines) name into a ``buoyant_line``.

        The source comes from table H (lines), and gains the row's buoyancy and building sizes. Lines that one row names
        together form a group, and rise as one. A row with no ID serves only if there is just one line.
        """
        for number, row in enumerate(rows, start=1):
            typed = identifier(row)
            names = [typed] if self.find(typed) is not None else re.split(r"\s*(?:[,;&\n]|\band\b)\s*", typed)
            if not typed:
                names = self._ids("line")
                if len(names) != 1:
                    message, cure = "the row does not say which lines are buoyant", "Give their IDs, as in table H."
                    self._reading.problems.append(row.problem("id", message, cure))
                    continue
            names = [name for name in names if name]
            values = {"group": f"row {number} of table I"} if len(names) > 1 else {}
            given = {
                key: value
                for key, value in row.values.items()
                if key not in ("id", "description", "type", "zone", "datum")
            }
            for name in names:
                if (index := self._named(row, name, "line", "H")) is not None:
                    self._update(index, {"type": "buoyant_line", **values, **given}, row)

    def supplement(self, entries: Sequence[Entry]) -> list[Entry]:
        """Merge the facility file's ``[[source]]`` ``entries`` into the form's sources of the same IDs.

        Returns the entries that are sources in their own right: those with a type and a new ID, or with both a type and
        a height. A key that the form and the file both give is reported.
        """
        others = []
        for entry in entries:
            index = self._index_by_id.get(identifier(entry).casefold())
            given = {key: value for key, value in entry.values.items() if key != "id"}
            if index is None and "type" not in given and "id" in entry.values and self._reading.whole:
                guess = self._nearest_id(identifier(entry))
                cure = f'Did you mean "{guess}"?' if guess else "Give it a row, or a type of its own."
                self._reading.problems.append(entry.problem("id", "no table of the form has this source", cure))
                continue
            if index is None or ("type" in given and "height" in given):
                others.append(entry)
                continue
            row = self.entries[index]
            if str(given.get("type", "")).casefold() == row.values["type"]:
                del given["type"]
            for key in given.keys() & row.values.keys():
                where = f"{row.file}, {row.places.get(key) or row.place}"
                self._reading.problems.append(entry.problem(key, f"the form gives it too ({where})", "Keep one."))
                del given[key]
            self._update(index, given, entry)
        return others

    def renamed(self, emission: Entry, others: set[str], names: SourceNames) -> Entry:
        """An emission whose source, if it is typed as a former ID or by another of its ``names``, has the present ID.

        ``others`` are the IDs, in small letters, of the sources that only the facility file has. An emission whose
        source is not found comes back as it is.
        """
        name = identifier(emission, "source")
        if name.casefold() in self._index_by_id or name.casefold() in others:
            return emission
        index = self.find(name)
        if index is None and len(earlier := self._by_previous_id.get(name.casefold(), [])) == 1:
            index = earlier[0]
        present = split_id(name)[0] if index is None else identifier(self.entries[index])
        known = index is not None or present.casefold() in others
        if not known and (present := names.find(name)):
            known = True
        return replace(emission, values={**emission.values, "source": present}) if known else emission

    def finished(self) -> list[Entry]:
        """The sources' entries, ready to validate: sorted by the column "Source Order", with the unnumbered ones last.

        A polygon that has all its ``vertices`` loses its ``first_vertex``, once the two have been compared.
        """
        done = []
        for entry in self.entries:
            values: dict[str, Any] = dict(entry.values)
            order = values.pop("order", math.inf)
            if "vertices" in values and "first_vertex" in values:
                self._check_first(entry, values.pop("first_vertex"), values["vertices"])
            if values["type"] == "road":
                values = road_values(entry, values, self._reading)
            done.append((order, replace(entry, values=values)))
        return [entry for _, entry in sorted(done, key=lambda item: item[0])]

    def _check_first(self, entry: Entry, first: object, vertices: Any) -> None:
        """Warn if ``first``, the point in a polygon's own row, is over 1 m from the first of its ``vertices``."""
        try:
            place = read_point(first, self._reading)
            distances = [math.dist(place, read_point(vertex, self._reading)) for vertex in vertices]
            apart = distances[0]
        except (BadValueError, LookupError, TypeError):
            return  # the vertices are checked with the rest of the source
        if apart > _SAME_VERTEX_M:
            message = f"it is {apart:,.0f} m from the first of the listed vertices, which are used"
            problem, sources = entry.problem("first_vertex", message, "Check both."), [identifier(entry)]
            if min(distances) <= _SAME_VERTEX_M:
                self._reading.warn(problem, "used", "It is another of them.", sources=sources)
            else:
                self._reading.warn(problem, "not honoured", sources=sources)

    def _named(self, row: Entry, name: str, kind: str, letter: str) -> int | None:
        """The index in ``entries`` of the source ``name``, to which a ``row`` of another table refers.

        It must have the type ``kind``, like "polygon". If not, an error is reported at the row and the result is None.
        ``letter`` is that of the form's table for such sources, for the message.
        """
        index = self.find(name)
        if index is not None and self.entries[index].values["type"] == kind:
            return index
        if index is not None and self.entries[index].values["type"] == "buoyant_line" and kind == "line":
            self._reading.problems.append(row.problem("id", f'"{name[:60]}" has a row above already', "Keep one."))
            return None
        guess = self._nearest_id(name, kind)
        cure = f'Did you mean "{guess}"?' if guess else f"Give it a row in table {letter} too."
        self._reading.problems.append(row.problem("id", f'table {letter} has no {kind} "{name[:60]}"', cure))
        return None

    def _ids(self, kind: str = "") -> list[str]:
        """The IDs of the sources of one type, or of all of them."""
        return [identifier(entry) for entry in self.entries if kind in ("", entry.values["type"])]

    def _nearest_id(self, name: str, kind: str = "") -> str | None:
        """The ID that a name most likely misspells. The search is slow, so it stops once there are many problems."""
        if len(self._reading.problems) >= _MOST_SUGGESTIONS:
            return None
        return nearest(name, self._ids(kind))

    def _update(self, index: int, values: dict[str, Any], origin: Entry | None = None) -> None:
        """Add keys and ``values`` to the source at ``index`` in ``entries``.

        ``origin`` is the row or table where they were typed, so that a later problem with one of them points there.
        """
        entry = self.entries[index]
        entry = replace(entry, values={**entry.values, **values})
        if origin is not None:
            keys = {*values, *(key for key in origin.places if key not in entry.places)}
            borrowed = {**entry.borrowed, **dict.fromkeys(keys, replace(origin, label=entry.label))}
            entry = replace(entry, borrowed=borrowed, refused=entry.refused | origin.refused)
        self.entries[index] = entry
