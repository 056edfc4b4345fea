"""An agency's inventory of nearby sources, as the ``[[source]]`` and ``[[emission]]`` entries that it stands for.

A row is a source with a column for each pollutant, or one pollutant of a source with a column of rates.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from modelprep.facility.entries import Document, Entry, identifier, label
from modelprep.facility.gis.projection import Labelled
from modelprep.facility.loading.inventory_columns import INVENTORY, MEASURES, TEXTS, has_what_is_needed
from modelprep.facility.model import units
from modelprep.facility.reading import Reading
from modelprep.facility.tables.axes import Axis
from modelprep.facility.tables.cells import SheetRow
from modelprep.facility.tables.degrees import read_degrees
from modelprep.facility.tables.frames import Frame, frame_columns, read_frames
from modelprep.facility.tables.heading_words import words
from modelprep.facility.tables.points import unknown_numbers
from modelprep.facility.tables.sheets import read_sheets
from modelprep.facility.tables.table import Table, find_tables, unread_rows
from postproc.limits import criteria_pollutant
from postproc.support.errors import InputError
from postproc.support.wording import counted

_TYPES = {"": "point", "stack": "point", "vertical": "point", "pointcap": "point", "pointhor": "point"}
_NO_TEMPERATURE_K = 1.0  # inventories made for AERMOD write 0 K for the temperature of the air


@dataclass
class _Listed:
    """One source of an inventory: its entry, and each rate that its rows give it."""

    entry: Entry
    rates: list[Entry] = field(default_factory=list)


def add_inventories(document: Document, paths: list[Path], area_coordinates: str, reading: Reading) -> None:
    """Add the sources and emissions of some inventories to a document. Their faults go to ``reading``.

    ``area_coordinates`` says whether an area's point is its "center" or its "southwest" corner, if that is stated. An
    ID that is not unique gets its owner's name in front.
    """
    listed: dict[tuple[str, str], _Listed] = {}
    for path in paths:
        try:
            sheets = read_sheets(path)
            if not (tables := find_tables(sheets, INVENTORY.stating(reading.headings), has_what_is_needed)):
                cure = 'Head its columns like "Source ID", "UTM Easting (m)", "Height (ft)" and "SO2 (lb/hr)".'
                raise InputError("it has no table with IDs, coordinates and emission rates", file=path, cure=cure)
            for table in tables:
                _read_table(table, listed, area_coordinates, reading)
            for unread in unread_rows(sheets, tables):
                reading.warn(unread.problem, "not honoured" if unread.has_numbers else "used")
        except InputError as error:
            reading.problems += error.problems
    uses = Counter([*(name for _, name in listed), *(identifier(entry).casefold() for entry in document["source"])])
    for (_, folded), source in listed.items():
        name = identifier(source.entry)
        name = f"{identifier(source.entry, 'owner') or 'Nearby'} {name}" if uses[folded] > 1 else name
        values = {**source.entry.values, "id": name}
        document["source"].append(replace(source.entry, values=values, label=label("source", values)))
        for rate in _without_repeats(source.rates):
            values = {**rate.values, "source": name}
            document["emission"].append(replace(rate, values=values, label=label("emission", values)))


def _read_table(table: Table, listed: dict[tuple[str, str], _Listed], area_coordinates: str, reading: Reading) -> None:
    """Add a table's sources to ``listed``, by owner and ID in small letters, and report what it leaves unread."""
    axes = ("x", "y") if table.columns("x") and table.columns("y") else ("lon", "lat")
    x, y = (table.column(key) or 0 for key in axes)
    of_frame = frame_columns(table.heading, table.rows)
    of_frame = {index: kind for index, kind in of_frame.items() if not table.heads[index].key}
    stated = table.heads[x].axis or Axis.bare("x"), table.heads[y].axis or Axis.bare("y")
    frames = read_frames(table.sheet, table.heading, table.rows, stated, of_frame)
    table.check_shifts([x, y, *(index for key in (*MEASURES, "rate") for index in table.columns(key))])
    above = ("", "")
    for row, frame in zip(table.rows, frames, strict=True):
        # An empty owner, or on a row with no place an empty ID, is that of the row above.
        owner = table.text(row, "owner") or table.text(row, "plant_id") or above[0]
        name = table.text(row, "id") or ("" if table.text(row, x) else above[1])
        if not name:
            raise table.error(row, "id", "this source has no ID", "Give it one.")
        above, key = (owner, name), (owner.casefold(), name.casefold())
        if table.text(row, x) or key not in listed:
            place = _place(table, row, (x, y), frame, reading)
            entry = _source(table, row, {"id": name, "owner": owner}, place, area_coordinates)
            if listed.setdefault(key, _Listed(entry)).entry.values != entry.values:
                message = f"{name} is listed before, with other values ({listed[key].entry.place})"
                raise table.error(row, "id", message, "Give each source of a plant its own ID.")
        listed[key].rates += _rates(table, row)
    known = [index for index, head in enumerate(table.heads) if head.key or index in of_frame]
    with_figures = unknown_numbers(table.heading, table.rows, known)
    harmless = [index for index in range(len(table.heads)) if index not in with_figures]
    for unread in table.unread(harmless):
        reading.warn(unread.problem, "not honoured" if unread.has_numbers else "used")
    message = f"{counted(len(table.rows), 'row')} are read as nearby or retired sources and their rates"
    reading.record(table.sheet.problem(table.line, None, message), "used")


def _place(table: Table, row: SheetRow, columns: tuple[int, int], frame: Frame, reading: Reading) -> object:
    """A row's point as the loader takes it, from the ``columns`` of x and y and what the table says of their system."""
    if lacking := [column for column in columns if not table.text(row, column)]:
        raise table.error(row, lacking[0], "this coordinate is missing", "Add it, or remove the row.")
    in_degrees = table.heads[columns[0]].key == "lon"
    with table.at(row, columns[0]):
        if in_degrees:
            axes = (table.heads[column].axis or Axis.bare(name) for column, name in zip(columns, "xy", strict=True))
            x, y = map(read_degrees, map(row.cell, columns), axes)
        else:
            x, y = (table.number(row, column) or 0.0 for column in columns)
        if not in_degrees and frame.crs is None:
            is_utm = any((axis := table.heads[column].axis) and axis.utm for column in columns)
            return frame.label(is_utm)._replace(x=x, y=y)
        if in_degrees and frame.crs is None and frame.nad27 is None:
            return {"lat": y, "lon": x}
        system = frame.in_degrees() if in_degrees else frame.crs
        assert system is not None
        x, y = reading.projection.shift(system, x, y).transformer.transform(x, y)
    model = reading.projection.model
    assert model is not None
    assert model.utm_zone
    return Labelled(x, y, unit_m=1.0, utm=True, zone=int(model.utm_zone[:-1]), nad27=False)


def _source(table: Table, row: SheetRow, named: dict[str, object], place: object, area_coordinates: str) -> Entry:
    """A row as the entry of a source, which is ``named`` by its ID and owner and stands at ``place``."""
    values = {**named, **{key: text for key in TEXTS if (text := table.text(row, key))}}
    for key, kind in MEASURES.items():
        is_ambient = key == "temperature" and words(table.text(row, key)) in ("amb", "ambient")
        if value := "ambient" if is_ambient else table.quantity(row, key, kind):
            values[key] = value
    temperature = values.get("temperature", "ambient")
    if temperature != "ambient" and abs(units.to_si(temperature, units.TEMPERATURE)) < _NO_TEMPERATURE_K:
        values["temperature"] = "ambient"
    if "velocity" in values:
        values.pop("flow", None)  # an inventory works the one out from the other
    typed = re.sub(r" ?source$", "", words(table.text(row, "type")))
    values["type"] = _TYPES.get(typed, typed)
    outlet = words(f"{typed} {table.text(row, 'outlet')}")
    if re.search(r"(?<!no )(?<!un)cap|(?<!un)obstruct", outlet):
        values["rain_cap"] = True
    if direction := re.search("hor|down", outlet):
        values["orientation"] = "horizontal" if direction[0] == "hor" else "down"
    status = words(table.text(row, "status"))
    values["status"] = "retired" if status in ("retired", "shut down", "shutdown", "expanding") else "nearby"
    if values["status"] == "retired":
        values.pop("consumes_increment", None)
    if values["type"] == "area" and not area_coordinates:
        cure = 'State area_coordinates = "center" or "southwest" under [facility].'
        raise table.error(row, "type", "it is not known which point of an area the coordinates give", cure)
    values[area_coordinates if values["type"] == "area" else "location"] = place
    places = {key: table.sheet.place(row.number, index) for key in values if (index := table.column(key)) is not None}
    return Entry(values, table.sheet.file, table.sheet.place(row.number), places)


def _rates(table: Table, row: SheetRow) -> Iterator[Entry]:
    """Yield an emission, as yet without its source, for each rate in a row."""
    for index in table.columns("rate"):
        unit = table.text(row, "rate_unit")
        if rate := table.quantity(row, index, units.RATE, "" if table.heads[index].unit else unit):
            pollutant = table.heads[index].subject or table.text(row, "pollutant")
            if not pollutant:
                raise table.error(row, index, "this rate has no pollutant", "Name it in the row or in the heading.")
            values = {"pollutant": criteria_pollutant(pollutant) or pollutant, "rate": rate, "row": row.number}
            yield Entry(values, table.sheet.file, table.sheet.place(row.number, index))


def _without_repeats(rates: list[Entry]) -> Iterator[Entry]:
    """Yield one source's emissions. Those of different rows add up, and those of one row restate each other.

    Of a row's rates of one pollutant, the highest hourly one counts, and beside it the highest yearly total serves the
    annual limits. If another row has no such pair, the hourly rates serve every period.
    """
    by_pollutant: dict[object, dict[object, list[Entry]]] = {}
    for rate in rates:
        by_pollutant.setdefault(rate.values["pollutant"], {}).setdefault(rate.values["row"], []).append(rate)
    for pollutant, rows in by_pollutant.items():
        pairs = [(_highest(row, yearly=False), _highest(row, yearly=True)) for row in rows.values()]
        are_paired = all(short and yearly for short, yearly in pairs)
        for short, yearly in pairs:
            if first := short or yearly:
                yield replace(first, values={"pollutant": pollutant, "rate": first.values["rate"]})
            if yearly and are_paired:
                yield replace(
                    yearly, values={"pollutant": pollutant, "rate": yearly.values["rate"], "period": "annual"}
                )


def _highest(rates: list[Entry], *, yearly: bool) -> Entry | None:
    """The highest of the rates that are ``yearly`` totals, or of those that are not; None if there is none."""
    alike = [rate for rate in rates if (units.counted_over(str(rate.values["rate"])) == units.YEAR) == yearly]
    return max(alike, key=lambda rate: units.to_si(rate.values["rate"], units.RATE), default=None)
