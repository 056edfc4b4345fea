"""The workbooks and CSV files of a form, added to a facility's entries."""

from __future__ import annotations

import gc
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from modelprep.facility.entries import Document, Entry, identifier
from modelprep.facility.form.block import ELSEWHERE_KEY, TableBlock
from modelprep.facility.form.blocks import UNHEADED, BlockFinder
from modelprep.facility.form.joining import FormSources, with_further_data
from modelprep.facility.form.names import SourceNames
from modelprep.facility.form.restated import without_restated
from modelprep.facility.form.rows import RowReader
from modelprep.facility.form.shaping import emission_entries, source_entry
from modelprep.facility.form.tables import BUOYANT, COVER, COVER_FACTS, MORE, OTHER_SHEET, RATES, VERTICES, FormTable
from modelprep.facility.form.totals import check_long_totals, check_total_rows, names_total
from modelprep.facility.gis.projection import is_nad27
from modelprep.facility.reading import Reading
from modelprep.facility.tables.axes import DATUM
from modelprep.facility.tables.finding import SET_ASIDE
from modelprep.facility.tables.frames import note_words
from modelprep.facility.tables.sheets import Sheet, read_sheets
from postproc.support.errors import InputError, Problem
from postproc.support.paths import split_sheet

MOST_FILES = 100
MOST_ROWS = 500_000
MOST_SOURCE_ROWS = 20_000
_HEAD = 'Head the columns as the form does, like "Emission Point ID" and "Release Height (ft)".'
_UNKNOWN = {
    "rules": "the state, so the rules are those of the form's own, South Carolina",
    "land_use": "the land use",
}


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause Python's search for garbage, which would take a quarter of a long list's time and find none."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collecting()
def add_tables(document: Document, paths: Sequence[Path], area_coordinates: str, reading: Reading) -> None:
    """Read the form's workbooks and CSV files at ``paths``, and put their sources and emissions first in ``document``.

    ``area_coordinates`` is the facility's setting for which point of an area a row gives: "center", "southwest", or
    empty if it is not stated. Faults go to ``reading``.
    """
    if len(paths) > MOST_FILES:
        message = f"tables names over the limit of {MOST_FILES} files"
        raise InputError(message, file=reading.files[0], cure="Gather them in one workbook.")
    files: dict[Path, Sequence[Sheet]] = {reading.files[0]: reading.other_sheets} if reading.other_sheets else {}
    for number, path in enumerate(paths):
        with _noting_faults(reading):
            if any(_is_same(path, other) for other in paths[:number]):
                raise InputError("tables names this file twice", file=path, cure="Name it once.")
            files[path] = read_sheets(path)
    names = SourceNames()
    for entry in document["source"]:
        names.add(identifier(entry), identifier(entry, "description"))
    finder = BlockFinder(names, reading.headings)
    for sheets in files.values():
        with suppress(InputError):  # it is met again below
            finder.learn_sources(_of_form(sheets))
    rows: list[tuple[TableBlock, Entry]] = []
    for path, sheets in files.items():
        with _noting_faults(reading):
            rows += _rows(sheets, path, finder, reading, utm=False)
    _add(document, rows, names, area_coordinates, reading)
    if not document["source"]:  # the unread rows are then the likely cause, and an error shows no warnings
        reading.problems += [warning for warning in reading.warnings if warning.message == UNHEADED]


def _is_same(path: Path, other: Path) -> bool:
    """Whether two paths give any of the same sheets."""
    (file, sheet), (other_file, other_sheet) = split_sheet(path), split_sheet(other)
    return file.samefile(other_file) and (not sheet or not other_sheet or sheet.casefold() == other_sheet.casefold())


@contextmanager
def _noting_faults(reading: Reading) -> Iterator[None]:
    """In a ``with`` block, add the problems of a file that cannot be read to ``reading``, and go on."""
    try:
        yield
    except InputError as error:
        reading.problems += error.problems
        reading.whole = False


@_without_collecting()
def read_alone(document: Document, path: Path, sheets: Sequence[Sheet], reading: Reading) -> Entry:
    """Fill ``document`` with the sources and emissions of a form that comes with no facility file.

    Returns an entry to stand for ``[facility]``: what the cover sheet says, or else the file's name and South
    Carolina's rules. A warning lists what a form cannot give, such as the boundary.
    """
    facts, places = {}, {}
    if cover := _cover(sheets):
        for row in cover.rows:
            for key, title in COVER_FACTS.items():
                if row.cell(0) == title and row.cell(1):
                    facts[key], places[key] = row.cell(1), cover.place(row.number, 1)
    finder = BlockFinder(names := SourceNames(), {})
    finder.learn_sources(_of_form(sheets))
    _add(document, list(_rows(sheets, path, finder, reading, utm="crs" not in facts)), names, None, reading)
    unknown = [
        "the boundary or the buildings' footprints",
        *(text for key, text in _UNKNOWN.items() if key not in facts),
    ]
    if not any(key.startswith("hour") for entry in document["source"] for key in entry.values):
        unknown.append("operating limits, so every source runs all the time")
    cure = (
        'To give them, name it in a facility file: tables = "..." under [facility]. Or copy its sheets into the '
        "plant.xlsx of modelprep init --workbook, in place of the sample's sources and rates."
    )
    reading.warn(Problem(f"a form alone does not give {'; nor '.join(unknown)}", str(path), cure=cure), "used")
    return Entry({"name": path.stem, "rules": "south-carolina", **facts}, str(path), places=places)


def _cover(sheets: Sequence[Sheet]) -> Sheet | None:
    """The cover sheet that modelprep writes in front of a filled form; None if the workbook has none."""
    return next((sheet for sheet in sheets if sheet.rows and sheet.rows[0].cell(0) == COVER), None)


def _of_form(sheets: Sequence[Sheet]) -> list[Sheet]:
    """The sheets other than the cover, those that it lists as no part of the form, and those named with a # first."""
    cover = _cover(sheets)
    passed_over = {cover.name, *(row.cell(1) for row in cover.rows if row.cell(0) == OTHER_SHEET)} if cover else set()
    return [sheet for sheet in sheets if sheet.name not in passed_over and not sheet.name.startswith("#")]


def _rows(
    sheets: Sequence[Sheet], path: Path, finder: BlockFinder, reading: Reading, *, utm: bool
) -> Iterator[tuple[TableBlock, Entry]]:
    """Yield each row of data in one file's sheets, with its block.

    With ``utm``, eastings and northings are in UTM even if their headings do not say so.
    """
    problems_before, is_form = len(reading.problems), _cover(sheets) is not None or sheets is reading.other_sheets
    counts: Counter[FormTable | None] = Counter()
    for sheet in sheets:
        if sheet.name.startswith("#"):
            reading.record(Problem("its name sets it aside, unread", sheet.file, f'sheet "{sheet.name}"'), "used")
    for sheet in _of_form(sheets):
        blocks = finder.find(sheet, reading)
        is_form |= bool(blocks)
        for problem in sheet.struck_out():
            reading.warn(problem, "used")
        for block in blocks:
            counts[block.table] += len(block.rows)
            most = MOST_ROWS if block.table in (RATES, VERTICES) else MOST_SOURCE_ROWS
            if counts[block.table] > most:
                raise InputError(f"a table is over the limit of {most:,} rows", file=path, cure="Split the facility.")
        if sheet.hidden and any(block.rows for block in blocks):
            reading.warn(Problem(f'the hidden sheet "{sheet.name}" is read', sheet.file, cure=SET_ASIDE), "used")
        _check_noted_datum(sheet, blocks, reading)
        for block in blocks:
            if block.table and block.rows:
                yield from ((block, row) for row in RowReader(block, block.table, reading, utm=utm).entries())
    if not is_form and len(reading.problems) == problems_before:
        raise InputError("no table of the form is found in it", file=path, cure=_HEAD)


def _check_noted_datum(sheet: Sheet, blocks: Sequence[TableBlock], reading: Reading) -> None:
    """Warn of a title or a note that says NAD27 beside a table that is not read on that datum.

    Only headings and columns set a table's datum, so the note is not honoured.
    """
    stated = reading.projection.stated
    without_datum = (
        block
        for block in blocks
        if block.rows and "datum" not in block.keys and {head.axis.nad27 for head in block.heads if head.axis} == {None}
    )
    if (stated is not None and is_nad27(stated)) or not any(without_datum):
        return
    for row in sheet.rows:
        if len(row.cells) - row.cells.count("") <= 2 and any(
            datum[1] == "27" for datum in DATUM.finditer(note_words(row))
        ):
            message = "this says NAD27, but the coordinates are not read on that datum"
            cure = 'Add a column "Datum" to each table, or correct the note.'
            reading.warn(sheet.problem(row.number, None, message, cure), "not honoured")
            return


def _each_once(read: Sequence[tuple[TableBlock, Entry]]) -> list[tuple[FormTable, Entry]]:
    """The rows of sources with their tables, less those that repeat another table's row beside further rates.

    A workbook with a sheet for each pollutant lists each stack again on every one.
    """
    rows = []
    first: dict[str, tuple[TableBlock, Entry]] = {}
    for block, row in read:
        earlier_block, earlier = first.setdefault(identifier(row), (block, row))
        is_repeat = earlier_block is not block and earlier.values == row.values and block.columns(ELSEWHERE_KEY)
        if block.table and not is_repeat:
            rows.append((block.table, row))
    return rows


def _add(
    document: Document,
    read: list[tuple[TableBlock, Entry]],
    names: SourceNames,
    area_coordinates: str | None,
    reading: Reading,
) -> None:
    """Turn the rows that are ``read``, each with its block, into the first sources and emissions of ``document``.

    Totals are not added, but checked against the emissions. ``area_coordinates`` says which point of an area a row
    gives: "center", "southwest", empty if the facility file does not say, or None if there is no such file.
    """
    rows = _each_once([(block, row) for block, row in read if block.table is not RATES])
    placed = [(table, row) for table, row in rows if table not in (BUOYANT, VERTICES, MORE)]
    placed = with_further_data(placed, [row for table, row in rows if table is MORE], names, reading)
    sources = FormSources((source_entry(row, table, reading, area_coordinates) for table, row in placed), reading)
    sources.add_vertices([row for table, row in rows if table is VERTICES])
    sources.add_buoyancy([row for table, row in rows if table is BUOYANT])
    file_sources = sources.supplement(document["source"])
    document["source"] = [*sources.finished(), *file_sources]
    file_ids = {identifier(entry).casefold() for entry in file_sources}
    by_id = {identifier(entry).casefold(): entry for entry in document["source"]}
    emissions, total_rows = [], []
    for row in without_restated([(block, row) for block, row in read if block.table is RATES], names, reading):
        long_totals: Any = row.values.get("totals", ())
        for entry in emission_entries(row):
            is_as_listed = entry.values.get("source") in names.ids
            if (
                is_as_listed
                and not long_totals
                and entry.values.get("pollutant") != "Total"
                and "is_total" not in row.values
            ):
                emissions.append(entry)  # nearly every row of a long list
                continue
            emission = sources.renamed(entry, file_ids, names)
            name, pollutant = identifier(emission, "source"), identifier(emission, "pollutant")
            if (name.casefold() not in by_id and names_total(name)) or pollutant == "Total" or "is_total" in row.values:
                total_rows.append(emission)
                continue
            emissions.append(emission)
            if long_totals and (source := by_id.get(identifier(emission, "source").casefold())):
                check_long_totals(emission, long_totals, source, reading)
    document["emission"] = [*emissions, *document["emission"]]
    check_total_rows(total_rows, document["emission"], reading)
