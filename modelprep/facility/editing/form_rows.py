"""The rows of the state's form, taken into the facility file so that they can be edited there."""

from __future__ import annotations

from pathlib import Path

from modelprep.facility.editing.entries import as_list, put
from modelprep.facility.editing.text import Tables
from modelprep.facility.entries import empty_document
from modelprep.facility.form.read import add_tables
from modelprep.facility.gis.projection import Projection, optional_crs
from modelprep.facility.loading.document import read_document
from modelprep.facility.loading.load import load_text
from modelprep.facility.model.facility import Facility
from modelprep.facility.reading import Reading
from modelprep.facility.workbook.plain import plain_points, tables_of
from modelprep.facility.workbook.spreading import PlainFacility
from modelprep.facility.workbook.toml_text import toml_text
from postproc.support.errors import InputError, Problem

_IN_EXCEL = "Go on editing the form in Excel."


def take_in_form(tables: Tables, facility: Facility) -> None:
    """Put the rows of the files under ``tables`` among the typed ``tables`` of a facility, which stops naming them.

    It is an `InputError` if that would change any value, or lose something unread that withholds the verdict.
    """
    path = facility.files[0]
    stated = Projection(optional_crs(tables["facility"].get("crs")), facility.crs)
    reading = Reading(path.parent, stated, files=[path], rules=facility.rules, headings=dict(facility.site.headings))
    document = read_document(path, reading.problems, toml_text(PlainFacility(tables)))
    add_tables(document, facility.site.tables, facility.site.area_coordinates or "", reading)
    if lost := [Problem(fact.reason, cure=fact.cure) for fact in reading.facts if fact.state == "not honoured"]:
        raise InputError.of(lost)
    for table, content in plain_points(tables_of(document), reading).items():
        if as_list(content) != as_list(tables.get(table)):
            tables[table] = content
    put(tables, ("facility", "tables"), None)
    if _values(_loaded(tables, path)) != _values(facility):
        raise InputError("the form's rows would not mean the same in the facility file", cure=_IN_EXCEL)


def _loaded(tables: Tables, path: Path) -> Facility:
    try:
        return load_text(toml_text(PlainFacility(tables)), path, empty_document())
    except InputError as error:
        message = f"the form's rows cannot stand in the facility file ({error.problems[0].message})"
        raise InputError(message, cure=_IN_EXCEL) from None


def _values(facility: Facility) -> object:
    """Every value of a facility that a form can give, and what withholds its verdict."""
    records = (*facility.modeled_sources, *facility.every_emission, *facility.buildings)
    withholding = [fact.reason for fact in facility.facts if fact.state == "not honoured"]
    return [(type(record), vars(record)) for record in records], withholding
