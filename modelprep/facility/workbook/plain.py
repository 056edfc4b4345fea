"""A facility file or a workbook as plain tables, with its comments, unchecked."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any

from pyproj import CRS, Transformer

from modelprep.facility.entries import FORMAT, SHEET_SUFFIXES, SINGLE_TABLES, Document
from modelprep.facility.form.read import add_tables
from modelprep.facility.gis.outlines import read_point
from modelprep.facility.gis.projection import NAD83, Labelled, OnNad27, Projection, optional_crs
from modelprep.facility.loading.document import LARGEST_FILE, read_document
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading
from modelprep.facility.tables.sheets import read_sheets
from modelprep.facility.workbook.cells import plain_number
from modelprep.facility.workbook.read import WorkbookReader
from modelprep.facility.workbook.settings import holds_facility
from modelprep.facility.workbook.spreading import PlainFacility
from modelprep.facility.workbook.toml_text import read_comments
from modelprep.facility.workbook.wording import in_workbook_terms
from postproc.support.errors import InputError, Problem
from postproc.support.text import read_text


def read_plain(path: str | PathLike[str]) -> PlainFacility:
    """The tables of a facility file or a workbook as typed, like {"source": [{"height": "40 ft", ...}], ...}.

    No value is checked. A cell that cannot be read is an `InputError`, and so is anything unread that would withhold
    the verdict, since the tables would no longer show it.
    """
    path = Path(path)
    if path.suffix.casefold() in SHEET_SUFFIXES:
        return open_workbook(path)[0]
    problems: list[Problem] = []
    document = read_document(path, problems)
    if problems:
        raise InputError.of(problems)
    return PlainFacility(tables_of(document), read_comments(read_text(path, LARGEST_FILE)))


def open_workbook(path: Path) -> tuple[PlainFacility, WorkbookReader, Reading]:
    """A workbook as `read_plain` gives it, with the reader that knows its cells and the record of the reading."""
    sheets = read_sheets(path)
    if not holds_facility(sheets):
        cure = (
            'If it is a form, name it in a facility file, with tables = "...". Or start from modelprep init --workbook.'
        )
        raise InputError("it has no sheet of a facility's settings", file=path, cure=cure)
    reading = Reading(path.parent, Projection(None), files=[path])
    reader = WorkbookReader(path, sheets, reading)
    document = reader.document()
    site: Any = document["facility"][0].values if document["facility"] else {}
    reading.projection, reading.headings = Projection(optional_crs(site.get("crs"))), site.get("headings", {})
    if reading.other_sheets:
        add_tables(document, [], site.get("area_coordinates", ""), reading)
    lost = [Problem(fact.reason, cure=fact.cure) for fact in reading.facts if fact.state == "not honoured"]
    if reading.problems or lost:
        raise InputError.of(map(in_workbook_terms, dict.fromkeys([*reading.problems, *lost])))
    try:
        tables = plain_points(tables_of(document), reading)
    except BadValueError as error:
        raise InputError(str(error), file=path, cure=error.cure) from None
    notes = {}
    for (table, index), note in reader.notes.items():  # the entries from other layouts have come first
        rows = reader.gatherer.rows_of.get(table, ())
        shift = max(len(document[table]) - len(rows), 0) if rows else 0
        notes[table, index + shift if isinstance(index, int) else index] = note
    return PlainFacility(tables, notes), reader, reading


def tables_of(document: Document) -> dict[str, Any]:
    """A document's entries as the tables that a TOML parser would give."""
    tables: dict[str, Any] = {"format": FORMAT}
    for table, entries in document.items():
        if entries:
            values = [dict(entry.values) for entry in entries]
            tables[table] = values[0] if table in SINGLE_TABLES else values
    return tables


def plain_points(value: Any, reading: Reading) -> Any:
    """A value at any depth, with each point whose headings say more of it as a facility file would have it."""
    if isinstance(value, dict):
        return {key: plain_points(item, reading) for key, item in value.items()}
    if isinstance(value, Labelled | OnNad27):
        return _plain_point(value, reading)
    return [plain_points(item, reading) for item in value] if isinstance(value, list) else value


def _plain_point(point: Labelled | OnNad27, reading: Reading) -> object:
    """A table's point as an easting and a northing in the stated system, or else as degrees."""
    projection = reading.projection
    if isinstance(point, Labelled):
        system, scale = projection.of_label(point)
        if system is projection:
            return [plain_number(point.x * scale), plain_number(point.y * scale)]
    x, y = read_point(point, reading)
    target: CRS = projection.stated or NAD83
    x, y = Transformer.from_crs(projection.model, target, always_xy=True).transform(x, y)
    return {"lat": y, "lon": x} if target.is_geographic else [x, y]
