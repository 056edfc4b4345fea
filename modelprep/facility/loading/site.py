"""The ``[facility]`` table, which gives every other entry its coordinate system and its rules."""

from __future__ import annotations

from modelprep.facility.entries import Document, Entry
from modelprep.facility.gis.projection import Projection, parse_crs
from modelprep.facility.loading.agency import set_rules
from modelprep.facility.loading.validation import validate
from modelprep.facility.model.settings import (
    Site,
)
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading


def read_site(document: Document, reading: Reading) -> tuple[Site | None, Entry]:
    """The checked `Site` of ``[facility]`` (None if it is faulty), and that table as it was typed.

    It first gives ``reading`` the stated coordinate system and rules, which every later entry needs.
    """
    entry = next(iter(document["facility"]), Entry({}, str(reading.files[0]), label="[facility]"))
    _set_projection(entry, reading)
    set_rules(entry, reading)
    if isinstance(headings := entry.values.get("headings"), dict):  # the site reports a faulty one
        from modelprep.facility.tables.headings import StatedHeadings  # the readers of tables are slow to load

        reading.headings = StatedHeadings({str(typed): str(meant) for typed, meant in headings.items()})
    return validate(Site, entry, reading), entry


def _set_projection(entry: Entry, reading: Reading) -> None:
    """Give the reading the coordinate system that ``[facility]`` states as ``crs``, if it states one."""
    if "crs" in entry.values:
        try:
            reading.projection = Projection(parse_crs(entry.values["crs"]))
        except BadValueError as error:
            reading.problems.append(entry.problem("crs", str(error), error.cure))
            reading.projection = Unplaced(None)


class Unplaced(Projection):
    """Stands in for a faulty ``crs``, so that it is reported once and not at every coordinate."""

    def from_stated(self, x: float, y: float) -> tuple[float, float]:
        return x, y
