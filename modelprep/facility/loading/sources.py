"""A document's sources and buildings as records, checked against the property."""

from __future__ import annotations

from modelprep.facility.entries import Document, Entry
from modelprep.facility.loading import checks, neighbours
from modelprep.facility.loading.site import Unplaced
from modelprep.facility.loading.validation import validate
from modelprep.facility.model.fields import read_word
from modelprep.facility.model.settings import (
    Building,
    Site,
)
from modelprep.facility.model.sources import SOURCE_TYPES, Source
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading


def sources_and_buildings(
    document: Document, site: Site | None, site_entry: Entry, reading: Reading
) -> tuple[list[tuple[Entry, Source]], list[Building]]:
    """The document's valid sources, each with its entry as typed, and its valid buildings.

    Faults go to ``reading``, with clashing IDs and positions off the property, even those of entries that are left out.
    ``site`` is None if ``[facility]`` is faulty, and the boundary then comes from ``site_entry``, as typed.
    """
    sources = [(entry, read_source(entry, reading)) for entry in document["source"]]
    buildings = [(entry, validate(Building, entry, reading)) for entry in document["building"]]
    checks.check_unique_ids(document["source"], reading)
    checks.check_unique_ids(document["building"], reading)
    if not buildings:
        checks.check_drawn_buildings([source for _, source in sources if source], reading)
    if not isinstance(reading.projection, Unplaced):
        boundary, areas = checks.site_ground(site, site_entry, reading)
        checks.check_positions(boundary, [pair for pair in sources if not neighbours.is_neighbour(pair[0])], reading)
        neighbours.check_neighbours(boundary, sources, reading)
        checks.check_public_access(boundary, areas, site_entry, reading)
        if boundary is not None:
            checks.check_buildings(boundary, buildings, reading)
    sound_sources = [(entry, source) for entry, source in sources if source]
    return sound_sources, [building for _, building in buildings if building]


def read_source(entry: Entry, reading: Reading) -> Source | None:
    """A typed source as a checked object of the class that its ``type`` names, such as `Stack`.

    If it is faulty, its problems go to ``reading`` and the result is None. The keys ``lat`` and ``lon`` become its
    ``location`` or ``center``.
    """
    values = dict(entry.values)
    try:
        if "type" not in values:
            if not reading.whole:
                return None  # it may add to a row of the file that could not be read
            raise BadValueError("it is missing", f"The types are {', '.join(SOURCE_TYPES)}.")
        kind = SOURCE_TYPES[read_word(values.pop("type"), tuple(SOURCE_TYPES))]
    except BadValueError as error:
        reading.problems.append(entry.problem("type", str(error), error.cure))
        return None
    if degrees := {key: values.pop(key) for key in ("lat", "lon") if key in values}:
        key = next((key for key in ("location", "center") if key in kind.model_fields), None)
        if key is None or key in values or len(degrees) < 2:
            cure = "Give both, once; a line or a polygon takes { lat = ..., lon = ... } for each point."
            reading.problems.append(entry.problem(next(iter(degrees)), "lat and lon cannot place this source", cure))
            return None
        values[key] = degrees
    return validate(kind, entry, reading, values)


def read_building_files(document: Document, reading: Reading) -> None:
    """Replace each ``[[building]]`` that names a GIS file with an entry for each building in that file."""
    if any("file" in entry.values for entry in document["building"]):
        from modelprep.facility.loading.building_files import expand_buildings  # it brings in the GIS readers

        document["building"] = expand_buildings(document["building"], reading)
