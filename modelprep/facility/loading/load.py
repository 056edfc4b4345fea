"""From a facility file to a checked `Facility`, with every problem reported at once."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterator
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from pyproj import CRS

from modelprep.facility.entries import SHEET_SUFFIXES, Document, Entry, check_counts, empty_document, identifier
from modelprep.facility.facts import as_fact, with_exact_names
from modelprep.facility.gis.projection import Projection, parse_crs
from modelprep.facility.loading import checks, neighbours
from modelprep.facility.loading.agency import read_agency_list, set_rules, with_rules
from modelprep.facility.loading.document import read_document
from modelprep.facility.loading.mixtures import Mixtures
from modelprep.facility.loading.register import Mention, Register
from modelprep.facility.loading.scenarios import ScenarioReader
from modelprep.facility.loading.validation import R, raise_problems, validate
from modelprep.facility.model.blasting import BLASTING, Blasting
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.fields import read_word
from modelprep.facility.model.mixtures import Mixture
from modelprep.facility.model.pollutants import Pollutant, PollutantData, folded
from modelprep.facility.model.refined import AermodSettings, Meteorology, ReceptorSettings
from modelprep.facility.model.risk import RiskSettings
from modelprep.facility.model.scenarios import Scenario
from modelprep.facility.model.settings import (
    AdditiveGroup,
    Building,
    CriteriaSettings,
    LimitSettings,
    ScreenSettings,
    Site,
)
from modelprep.facility.model.sources import SOURCE_TYPES, Source
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading
from postproc.ambient.property import Property
from postproc.support.errors import InputError, Problem
from postproc.support.paths import split_sheet
from postproc.support.wording import nearest
from postproc.verdict.ledger import Fact

_MOST_SUGGESTIONS = 50  # each compares one name with every ID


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
    site, entry = _site(document, reading)
    boundary, areas = checks.site_ground(site, entry, reading)
    checks.check_public_access(boundary, areas, entry, reading)
    raise_problems(reading)
    if site is None or site.boundary is None:
        raise InputError("the facility has no boundary", file=path, cure="Add boundary to [facility].")
    ground = Property(site.boundary, site.public_access)
    return Ground(ground, reading.projection.model, _warnings(reading), reading.facts)


def _site(document: Document, reading: Reading) -> tuple[Site | None, Entry]:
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


def _sources_and_buildings(
    document: Document, site: Site | None, site_entry: Entry, reading: Reading
) -> tuple[list[tuple[Entry, Source]], list[Building]]:
    """The document's valid sources, each with its entry as typed, and its valid buildings.

    Faults go to ``reading``, with clashing IDs and positions off the property, even those of entries that are left out.
    ``site`` is None if ``[facility]`` is faulty, and the boundary then comes from ``site_entry``, as typed.
    """
    sources = [(entry, _source(entry, reading)) for entry in document["source"]]
    buildings = [(entry, validate(Building, entry, reading)) for entry in document["building"]]
    checks.check_unique_ids(document["source"], reading)
    checks.check_unique_ids(document["building"], reading)
    if not buildings:
        checks.check_drawn_buildings([source for _, source in sources if source], reading)
    if not isinstance(reading.projection, _Unplaced):
        boundary, areas = checks.site_ground(site, site_entry, reading)
        checks.check_positions(boundary, [pair for pair in sources if not neighbours.is_neighbour(pair[0])], reading)
        neighbours.check_neighbours(boundary, sources, reading)
        checks.check_public_access(boundary, areas, site_entry, reading)
        if boundary is not None:
            checks.check_buildings(boundary, buildings, reading)
    sound_sources = [(entry, source) for entry, source in sources if source]
    return sound_sources, [building for _, building in buildings if building]


def _read_building_files(document: Document, reading: Reading) -> None:
    """Replace each ``[[building]]`` that names a GIS file with an entry for each building in that file."""
    if any("file" in entry.values for entry in document["building"]):
        from modelprep.facility.loading.building_files import expand_buildings  # it brings in the GIS readers

        document["building"] = expand_buildings(document["building"], reading)


def _blasting_emissions(blasting: Blasting, entry: Entry, *, is_apart: bool) -> Iterator[Entry]:
    """Yield the ``[[emission]]`` entries of a blasting operation. Total PM has no ambient limit, and gets none.

    ``is_apart`` marks them so that the source's rates for single periods add to them, and do not restate them.
    """
    dust = blasting.controlled
    rates: list[tuple[str, str, float]] = [("PM10", "", dust.pm10), ("PM2.5", "", dust.pm25)]
    rates += [(metal.pollutant, metal.cas or "", dust.pm * metal.fraction) for metal in blasting.metals]
    for pollutant, cas, rate_g_s in rates:
        values = {
            "source": blasting.source,
            "pollutant": pollutant,
            "cas": cas,
            "rate": f"{rate_g_s!r} g/s",
            "controlled": bool(blasting.control or blasting.pm10_control),
        }
        if is_apart:
            values["part_of"] = BLASTING
        yield Entry(values, entry.file, entry.place, entry.places, entry.label)


class _Inventory(NamedTuple):
    """What a facility emits, with one spelling for each source and each pollutant."""

    emissions: tuple[Emission, ...]
    blasting: list[Blasting]
    pollutants: tuple[Pollutant, ...]
    unemitted: tuple[Pollutant, ...]
    additive_groups: tuple[AdditiveGroup, ...]
    source_ids: dict[str, str]
    mixtures: tuple[Mixture, ...]
    scenarios: tuple[Scenario, ...]
    neighbour_emissions: tuple[Emission, ...]


def _inventory(document: Document, scenarios: list[Scenario], reading: Reading) -> _Inventory:
    """The emissions, blasting operations, pollutants and additive groups of a document that has these scenarios."""
    blasting = _records(Blasting, document["blasting"], reading)
    by_period = {identifier(e, "source").casefold() for e in document["emission"] if e.values.get("period")}
    for entry, operation in blasting:
        document["emission"] += _blasting_emissions(operation, entry, is_apart=operation.source.casefold() in by_period)
    mixtures = Mixtures(document, reading)
    typed_emissions = list(mixtures.speciated(_records(Emission, document["emission"], reading)))
    described = _records(PollutantData, document["pollutant"], reading)

    mentions = [Mention(entry, data.name, data.cas) for entry, data in described]
    of_neighbours = {identifier(entry).casefold() for entry in document["source"] if neighbours.is_neighbour(entry)}
    typed_emissions.sort(key=lambda pair: pair[1].source.casefold() in of_neighbours)  # its own spellings come first
    mentions += [Mention(entry, emission.pollutant, emission.cas) for entry, emission in typed_emissions]
    for index, (entry, scenario) in enumerate(zip(document["scenario"], scenarios, strict=False)):
        parts = list(mixtures.speciated(((entry, emission) for emission in scenario.emissions), scenario.name))
        mentions += [Mention(place, emission.pollutant, emission.cas) for place, emission in parts]
        scenarios[index] = dataclasses.replace(scenario, emissions=tuple(emission for _, emission in parts))
    register = Register(mentions, reading)
    source_ids = _source_ids(document, scenarios, reading)

    def renamed(emission: Emission) -> Emission:
        return _renamed(emission, source_ids.get(emission.source.casefold()), register.name_of(emission.pollutant))

    emissions = tuple(renamed(e) for _, e in typed_emissions if e.source.casefold() not in of_neighbours)
    others = tuple(renamed(e) for _, e in typed_emissions if e.source.casefold() in of_neighbours)
    scenarios = [dataclasses.replace(s, emissions=tuple(map(renamed, s.emissions))) for s in scenarios]
    own = (*emissions, *(emission for scenario in scenarios for emission in scenario.emissions))
    pollutants = register.emitted((emission.pollutant for emission in own), described)
    groups = tuple(_additive_groups(document, register, {pollutant.name for pollutant in pollutants}, reading))
    # An operation may name a source that does not exist. That is among the problems, and no facility is built then.
    operations = []
    if not reading.problems:
        operations = [operation.renamed(source_ids, register.name_of) for _, operation in blasting]
    unemitted = register.unemitted(pollutants, (data for _, data in described))
    finished = mixtures.finished(source_ids, register.name_of)
    return _Inventory(
        emissions, operations, pollutants, unemitted, groups, source_ids, finished, tuple(scenarios), others
    )


def _build(document: Document, reading: Reading, *, form_alone: bool) -> Facility:
    """The checked facility of a document. Every table is read before its problems are raised, all at once.

    ``form_alone`` says that the document came from the emission point form, with no facility file.
    """
    path = reading.files[0]
    site, site_entry = _site(document, reading)
    _read_tables(document, site_entry, reading)
    criteria = _single(CriteriaSettings, document["criteria"], reading) or CriteriaSettings()
    if criteria.inventory:
        from modelprep.facility.loading.inventory import add_inventories  # the readers of tables are slow to load

        add_inventories(document, list(criteria.inventory), (site and site.area_coordinates) or "", reading)
    _read_building_files(document, reading)
    check_counts({table: len(entries) for table, entries in document.items()}, path)
    if all(map(neighbours.is_neighbour, document["source"])) and reading.whole:
        has_form = form_alone or "tables" in site_entry.values
        cure = "Fill in the form's tables." if has_form else "Add a [[source]] for each."
        reading.problems.append(Problem("there is no source", str(path), cure=cure))

    sources, buildings = _sources_and_buildings(document, site, site_entry, reading)
    own = [(entry, source) for entry, source in sources if not neighbours.is_neighbour(entry)]
    others = tuple(source for entry, source in sources if neighbours.is_neighbour(entry))
    if not form_alone:
        checks.check_fence_known("boundary" in site_entry.values, own, reading)
    scenario_reader = ScenarioReader(document, own, _source, reading)
    inventory = _inventory(document, scenario_reader.scenarios(), reading)
    exclusive_groups = scenario_reader.exclusive_groups(inventory.scenarios)
    reading.facts += neighbours.emission_facts(inventory.neighbour_emissions, inventory.pollutants, others)

    screen = _single(ScreenSettings, document["screen"], reading) or ScreenSettings()
    limits = _single(LimitSettings, document["limits"], reading)
    agency_list = read_agency_list(limits or LimitSettings(), document["limits"], reading)
    risk = _single(RiskSettings, document["risk"], reading)
    meteorology = _single(Meteorology, document["meteorology"], reading)
    receptors = _single(ReceptorSettings, document["receptors"], reading) or ReceptorSettings()
    aermod = _single(AermodSettings, document["aermod"], reading) or AermodSettings()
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
        scenarios=inventory.scenarios,
        exclusive_groups=exclusive_groups,
        neighbours=others,
        neighbour_emissions=inventory.neighbour_emissions,
        emissions=inventory.emissions,
        blasting=tuple(inventory.blasting),
        pollutants=inventory.pollutants,
        mixtures=inventory.mixtures,
        unemitted=inventory.unemitted,
        buildings=tuple(buildings),
        additive_groups=inventory.additive_groups,
        screen=screen,
        criteria=criteria,
        risk=risk,
        meteorology=meteorology,
        receptors=receptors,
        aermod=aermod,
        files=tuple(reading.files),
        warnings=tuple(_warnings(reading)),
        facts=_facts(reading, inventory.source_ids),
    )


def _renamed(emission: Emission, source: str | None, pollutant: str) -> Emission:
    """An emission with this ``source`` ID and ``pollutant`` name in place of its own spellings of them."""
    same = (emission.source, emission.pollutant) == (source, pollutant)
    return emission if same else emission.model_copy(update={"source": source, "pollutant": pollutant})


def _set_projection(entry: Entry, reading: Reading) -> None:
    """Give the reading the coordinate system that ``[facility]`` states as ``crs``, if it states one."""
    if "crs" in entry.values:
        try:
            reading.projection = Projection(parse_crs(entry.values["crs"]))
        except BadValueError as error:
            reading.problems.append(entry.problem("crs", str(error), error.cure))
            reading.projection = _Unplaced(None)


class _Unplaced(Projection):
    """Stands in for a faulty ``crs``, so that it is reported once and not at every coordinate."""

    def from_stated(self, x: float, y: float) -> tuple[float, float]:
        return x, y


def _records(kind: type[R], entries: list[Entry], reading: Reading) -> list[tuple[Entry, R]]:
    """Each entry that is valid as a ``kind``, such as `Emission`, paired with the checked object that is made from it.

    The problems of the others go to ``reading``.
    """
    return [(entry, record) for entry in entries if (record := validate(kind, entry, reading)) is not None]


def _single(kind: type[R], entries: list[Entry], reading: Reading) -> R | None:
    """A table that stands once, like ``[screen]``, checked and made into a ``kind``; None if absent or faulty."""
    return validate(kind, entries[0], reading) if entries else None


def _source(entry: Entry, reading: Reading) -> Source | None:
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


def _source_ids(document: Document, scenarios: list[Scenario], reading: Reading) -> dict[str, str]:
    """Each source's ID by its form in small letters.

    An emission that names no source is reported as a problem, and a source with no emission gets a warning.
    """
    ids = {identifier(entry).casefold(): identifier(entry) for entry in document["source"]}
    named = set()
    for entry in (*document["emission"], *document["blasting"]):
        name = identifier(entry, "source")
        named.add(name.casefold())
        if name and name.casefold() not in ids and reading.whole:
            guess = nearest(name, ids.values()) if len(reading.problems) < _MOST_SUGGESTIONS else None
            cure = f'Did you mean "{guess}"?' if guess else "Add that source, or correct the ID."
            reading.problems.append(entry.problem("source", f'there is no source "{name[:60]}"', cure))
    named.update(emission.source.casefold() for scenario in scenarios for emission in scenario.emissions)
    for entry in document["source"]:
        if identifier(entry).casefold() not in named:
            problem = entry.problem("", "it has no emission", "Add its emissions, if it has any.")
            reading.warn(problem, "used", sources=[identifier(entry)])
    return ids


def _additive_groups(
    document: Document, register: Register, emitted: set[str], reading: Reading
) -> Iterator[AdditiveGroup]:
    """Yield each ``[[additive]]`` group, with its members under the names that the facility keeps.

    A member that is a criteria pollutant, or is not among the ``emitted`` names, is a problem.
    """
    # A pollutant whose only emission is faulty has been reported once already.
    typed = {folded(identifier(entry, "pollutant")) for entry in document["emission"]}
    for entry, group in _records(AdditiveGroup, document["additive"], reading):
        members = []
        for name in group.pollutants:
            if (pollutant := register.find(name)) and pollutant.name in emitted and not pollutant.criteria:
                members.append(pollutant.name)
            elif pollutant and pollutant.criteria:
                reading.problems.append(
                    entry.problem("pollutants", f"{name} goes to its federal standard", "Remove it.")
                )
            elif folded(name) not in typed and reading.whole:
                guess = nearest(name, emitted)
                cure = f'Did you mean "{guess}"?' if guess else "Name it as its emissions do."
                reading.problems.append(entry.problem("pollutants", f'no source emits "{name}"', cure))
        yield group.model_copy(update={"pollutants": tuple(dict.fromkeys(members))})
