"""From a facility file to a checked `Facility`, with every problem reported at once."""

from __future__ import annotations

import dataclasses
import os
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from pyproj import CRS

from modelprep.facility.entries import SHEET_SUFFIXES, Document, Entry, check_counts, empty_document
from modelprep.facility.facts import as_fact, with_exact_names
from modelprep.facility.gis.projection import Projection
from modelprep.facility.loading import checks, neighbours
from modelprep.facility.loading.agency import read_agency_list, with_rules
from modelprep.facility.loading.document import read_document
from modelprep.facility.loading.emissions import read_emitted
from modelprep.facility.loading.scenarios import ScenarioReader
from modelprep.facility.loading.site import read_site
from modelprep.facility.loading.sources import read_building_files, read_source, sources_and_buildings
from modelprep.facility.loading.validation import raise_problems, valid_table
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.fields import read_word
from modelprep.facility.model.refined import AermodSettings, Meteorology, ReceptorSettings
from modelprep.facility.model.risk import RiskSettings
from modelprep.facility.model.settings import (
    CriteriaSettings,
    LimitSettings,
    ScreenSettings,
)
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading
from postproc.ambient.property import Property
from postproc.support.errors import InputError, Problem
from postproc.support.paths import split_sheet
from postproc.verdict.ledger import Fact


def load_facility(path: str | PathLike[str]) -> Facility:
    """Read and check a facility file. Raises `InputError`, whose ``problems`` list every fault with place and cure.

    The file may be TOML, or a workbook of the whole facility. The emission point form is taken too, as a workbook or a
    CSV file: its ``warnings`` then say what it cannot give.
    """
    return load_under(path, None)


def load_under(path: str | PathLike[str], rules: str | None) -> Facility:
    """A facility as `load_facility` gives it, with a reviewer's ``rules``, a name or whole path, for its own."""
    path = Path(path)
    reading = Reading(path.parent, Projection(None), files=[path])
    if path.suffix.casefold() not in SHEET_SUFFIXES:
        return _build(with_rules(read_document(path, reading.problems), rules), reading, form_alone=False)
    # A facility file need not wait for the readers of workbooks.
    from modelprep.facility.form.read import read_alone
    from modelprep.facility.tables.sheets import read_sheets
    from modelprep.facility.workbook.read import WorkbookReader
    from modelprep.facility.workbook.settings import holds_facility
    from modelprep.facility.workbook.wording import in_workbook_terms

    if not holds_facility(sheets := read_sheets(path)):
        document = empty_document()
        document["facility"] = [read_alone(document, path, sheets, reading)]
        return _build(with_rules(document, rules), reading, form_alone=True)
    try:
        document = WorkbookReader(path, sheets, reading).document()
        facility = _build(with_rules(document, rules), reading, form_alone=False)
    except InputError as error:
        raise InputError.of(map(in_workbook_terms, error.problems)) from None
    return dataclasses.replace(facility, warnings=tuple(map(in_workbook_terms, facility.warnings)))


def load_text(text: str, path: Path, document: Document) -> Facility:
    """The facility that a file at ``path`` would give if it held this text.

    ``document`` is filled with its entries, and with those of the files that it names, even if they have faults.
    """
    reading = Reading(path.parent, Projection(None), files=[path])
    document.update(read_document(path, reading.problems, text))
    return _build(document, reading, form_alone=False)


class Ground(NamedTuple):
    """The property of a facility file in the coordinates of ``crs``, with what the reading has to say of it."""

    property: Property
    crs: CRS | None
    warnings: list[Problem]
    facts: list[Fact]


def typed_document(path: Path, reading: Reading) -> Document | None:
    """The entries of a facility file or of a whole facility's workbook; None for any other kind of file."""
    if path.suffix.casefold() == ".toml":
        return read_document(path, reading.problems)
    if path.suffix.casefold() not in SHEET_SUFFIXES or path.suffix.casefold() in (".csv", ".tsv"):
        return None
    from modelprep.facility.tables.sheets import read_sheets
    from modelprep.facility.workbook.read import WorkbookReader
    from modelprep.facility.workbook.settings import holds_facility

    return WorkbookReader(path, sheets, reading).document() if holds_facility(sheets := read_sheets(path)) else None


def load_ground(path: Path) -> Ground | None:
    """The property of a facility file, whose sources are left unread; None for any other kind of file."""
    reading = Reading(path.parent, Projection(None), files=[path])
    if (document := typed_document(path, reading)) is None:
        return None
    site, entry = read_site(document, reading)
    boundary, areas = checks.site_ground(site, entry, reading)
    checks.check_public_access(boundary, areas, entry, reading)
    raise_problems(reading)
    if site is None or site.boundary is None:
        raise InputError("the facility has no boundary", file=path, cure="Add boundary to [facility].")
    ground = Property(site.boundary, site.public_access)
    return Ground(ground, reading.projection.model, _warnings(reading), reading.facts)


def _warnings(reading: Reading) -> list[Problem]:
    """Each warning of the reading once, with the doubts about datums and zones first."""
    doubts = [dataclasses.replace(doubt, file=str(reading.files[0])) for doubt in reading.projection.doubts]
    return list(dict.fromkeys([*doubts, *reading.warnings]))


def _facts(reading: Reading, source_ids: dict[str, str]) -> tuple[Fact, ...]:
    """What became of the files' sheets, columns, rows and datums, as facts for the ledger, without repeats.

    ``source_ids`` gives each ID by its form in small letters, so that the facts spell it as the facility does.
    """
    file = str(reading.files[0])
    facts = [as_fact(dataclasses.replace(doubt, file=file), "used") for doubt in reading.projection.doubts]
    facts += [with_exact_names(fact, source_ids) for fact in reading.facts]
    return tuple(dict.fromkeys(facts))


def _read_tables(document: Document, site: Entry, reading: Reading) -> None:
    """Add to the document the rows of the form's files, which ``[facility]`` lists under ``tables``.

    They are taken from the site's entry as typed, so that their faults are reported together with the site's own.
    """
    listed = site.values.get("tables", [])
    names = listed if isinstance(listed, list) else [listed]
    paths = [reading.find(name.strip()) for name in names if isinstance(name, str) and name.strip()]
    paths = [path for path in paths if os.path.isfile(split_sheet(path)[0])]  # noqa: PTH113 (no error for any name)
    reading.whole = len(paths) == len(names)
    area_coordinates = ""
    if "area_coordinates" in site.values:
        area_coordinates = "center"  # stands in for a faulty one, which the site reports
        with suppress(BadValueError):
            area_coordinates = read_word(site.values["area_coordinates"], ("center", "southwest"))
    if paths or reading.other_sheets:
        from modelprep.facility.form.read import add_tables

        add_tables(document, paths, area_coordinates, reading)


def _build(document: Document, reading: Reading, *, form_alone: bool) -> Facility:
    """The checked facility of a document. Every table is read before its problems are raised, all at once.

    ``form_alone`` says that the document came from the emission point form, with no facility file.
    """
    path = reading.files[0]
    site, site_entry = read_site(document, reading)
    _read_tables(document, site_entry, reading)
    criteria = valid_table(CriteriaSettings, document["criteria"], reading) or CriteriaSettings()
    if criteria.inventory:
        from modelprep.facility.loading.inventory import add_inventories  # the readers of tables are slow to load

        add_inventories(document, list(criteria.inventory), (site and site.area_coordinates) or "", reading)
    read_building_files(document, reading)
    check_counts({table: len(entries) for table, entries in document.items()}, path)
    if all(map(neighbours.is_neighbour, document["source"])) and reading.whole:
        has_form = form_alone or "tables" in site_entry.values
        cure = "Fill in the form's tables." if has_form else "Add a [[source]] for each."
        reading.problems.append(Problem("there is no source", str(path), cure=cure))

    sources, buildings = sources_and_buildings(document, site, site_entry, reading)
    own = [(entry, source) for entry, source in sources if not neighbours.is_neighbour(entry)]
    others = tuple(source for entry, source in sources if neighbours.is_neighbour(entry))
    if not form_alone:
        checks.check_fence_known("boundary" in site_entry.values, own, reading)
    scenario_reader = ScenarioReader(document, own, read_source, reading)
    emitted = read_emitted(document, scenario_reader.scenarios(), reading)
    exclusive_groups = scenario_reader.exclusive_groups(emitted.scenarios)
    reading.facts += neighbours.emission_facts(emitted.neighbour_emissions, emitted.pollutants, others)

    screen = valid_table(ScreenSettings, document["screen"], reading) or ScreenSettings()
    limits = valid_table(LimitSettings, document["limits"], reading)
    agency_list = read_agency_list(limits or LimitSettings(), document["limits"], reading)
    risk = valid_table(RiskSettings, document["risk"], reading)
    meteorology = valid_table(Meteorology, document["meteorology"], reading)
    receptors = valid_table(ReceptorSettings, document["receptors"], reading) or ReceptorSettings()
    aermod = valid_table(AermodSettings, document["aermod"], reading) or AermodSettings()
    if not reading.problems and (reading.headings or receptors.points):
        from modelprep.facility.loading.table_notes import note_tables  # the readers of tables are slow to load

        note_tables(site_entry, receptors.points, reading)
    raise_problems(reading)
    assert site is not None
    return Facility(
        site=site,
        rules=reading.rules,
        limits=limits,
        agency_list=agency_list,
        crs=reading.projection.model,
        sources=tuple(source for _, source in own),
        scenarios=emitted.scenarios,
        exclusive_groups=exclusive_groups,
        neighbours=others,
        neighbour_emissions=emitted.neighbour_emissions,
        emissions=emitted.emissions,
        blasting=tuple(emitted.blasting),
        pollutants=emitted.pollutants,
        mixtures=emitted.mixtures,
        unemitted=emitted.unemitted,
        buildings=tuple(buildings),
        additive_groups=emitted.additive_groups,
        screen=screen,
        criteria=criteria,
        risk=risk,
        meteorology=meteorology,
        receptors=receptors,
        aermod=aermod,
        files=tuple(reading.files),
        warnings=tuple(_warnings(reading)),
        facts=_facts(reading, emitted.source_ids),
    )
