"""A facility as South Carolina's emission point form, and the form left blank."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

from pyproj import CRS
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from modelprep.facility.form import tables
from modelprep.facility.form.columns import COLUMNS, EVERY_PERIOD
from modelprep.facility.form.tables import TABLES, FormTable
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.units import FOOT
from modelprep.report.figures.drawing import BLUE, MUTED
from modelprep.report.form.rows import FormRow, form_rows
from modelprep.report.formats.text import printable
from postproc.support.excel import MOST_ROWS, new_workbook, write_text
from postproc.support.output import replacing_file

_TITLE_ROW, _NOTE_ROW, _HEADING_ROW = range(3)
_NOTE_COLUMNS = 8
_RARE = {
    "monthly_factors",
    "intermittent",
    "in_stack_ratio",
    "order",
    "previous_id",
    "terrain",
    "hourly_factors",
    "flow",
    "modeled_as",
    "part_of",
}
"""Left off a form that is to be filled in, unless a row has them."""
_TEXT_COLUMNS = {"id", "cas", "diameter", "side_heights", "previous_id"}
"""Formatted as text, so that Excel makes no date of what is typed there."""
_AVERAGED = ("building_length", "building_height", "building_width")
_WIDTHS = {"description": 32, "pollutant": 28, "id": 18, "hourly_factors": 30, "terrain": 24, "side_heights": 18}
_NOTES = {
    "A": 'Temperature: "amb" for ambient. Diameter: "2, 3" for a rectangular stack. Orientation: a word, or degrees '
    'from vertical. Distance and building: a number, "see plot plan" or "see modeling files".',
    "B": "Height: the stack's own, not the effective one. Where unknown: 65.5 ft/s, 1831.7 °F and a heat loss of 0.55.",
    "C": "Coordinates: the centre, or the south-west vertex for AERMOD; say which. The angle turns the area clockwise.",
    "D": "Coordinates: the centre.",
    "E": "Coordinates: the first vertex. List them all on the sheet Polygon Vertices.",
    "F": "Coordinates and height: the centre. Distance: from the edge. Initial dimensions left empty are derived, the "
    "vertical one from the setting.",
    "G": "Coordinates: the south-west corner. Height: above the floor of the pit.",
    "H": "A buoyant line has a row here and one in table I. A road lists its path on the sheet Polygon Vertices; "
    "its release height and vertical dimension follow from its vehicle.",
    "I": "Emission Point ID: a line of table H. Lines of one row, or of one group, rise together.",
    "J": f'A rate marked "{EVERY_PERIOD}" or "1-hr" also serves longer periods, by the operating hours of its source. '
    "A rate for a longer period is used as it stands.",
    "": "Each polygon of table E, with its vertices in order around the edge; and each road of table H.",
}
_ABOUT = (
    "Tables A to J follow South Carolina's Emission Point Data Instructions (2023). Columns with a grey heading are "
    "not on the state's form, and may be left empty.",
    'modelprep reads this workbook where a facility file names it: tables = "..." under [facility]. The facts on this '
    "sheet serve only when the workbook is read with no facility file.",
)


def add_form_sheets(workbook: Workbook, facility: Facility, mark: str = "") -> None:
    """Add the form's cover to a workbook, and a sheet for each of its tables in which the facility has a row.

    A ``mark`` opens each sheet's note, and heads every printed page of the workbook.
    """
    opening = f"{mark}. " if mark else ""
    _add_cover(workbook, facility, opening)
    for table, rows in form_rows(facility).items():
        if rows:
            _add_table(workbook, table, rows, facility.crs, opening, to_fill=False)
    for sheet in workbook.worksheets() if mark else ():
        sheet.set_header(f"&C&B{mark}")


def write_form(facility: Facility | None, path: str | PathLike[str]) -> Path:
    """Write every table of the form as a workbook to edit, with drop-downs: filled in for a facility, or else blank."""
    rows = form_rows(facility) if facility else {}
    inputs, crs = (facility.files, facility.crs) if facility else ((), None)
    with replacing_file(Path(path), inputs) as draft, new_workbook(draft) as workbook:
        _add_cover(workbook, facility)
        for table in TABLES:
            _add_table(workbook, table, rows.get(table, []), crs, to_fill=True)
    return Path(path)


def _add_cover(workbook: Workbook, facility: Facility | None, opening: str = "") -> None:
    """Add the sheet "Form": the facility's name, rules and system, and the earlier sheets, which are no part of it."""
    facts = _cover_facts(facility) if facility else {}
    lines = [(title, facts.get(key)) for key, title in tables.COVER_FACTS.items()]
    lines += [(tables.OTHER_SHEET, sheet.name) for sheet in workbook.worksheets()]
    sheet = workbook.add_worksheet("Form")
    sheet.set_column(0, 0, 22)
    sheet.set_column(1, 1, 64)
    _add_title(workbook, sheet, tables.COVER, opening + " ".join(_ABOUT), columns=2, note_points=66)
    bold, as_text = workbook.add_format({"bold": True}), workbook.add_format({"quote_prefix": True})
    for row, (title, value) in enumerate(lines, start=_HEADING_ROW):
        write_text(sheet, row, 0, title, bold)
        if value:
            write_text(sheet, row, 1, printable(value), as_text)


def _cover_facts(facility: Facility) -> dict[str, str | None]:
    """The keys of ``[facility]`` that the cover holds, each as the text that a user would type."""
    site = facility.site
    code = facility.crs.to_epsg() if facility.crs else None
    return {
        "name": site.name,
        "permit": site.permit,
        "rules": site.rules,
        "land_use": site.land_use,
        "crs": f"EPSG:{code}" if code else None,
        "elevation": None if site.elevation is None else f"{site.elevation / FOOT:.13g} ft",
    }


def _add_title(workbook: Workbook, sheet: Worksheet, title: str, note: str, *, columns: int, note_points: int) -> None:
    """Write a sheet's title, and below it a note that wraps across so many ``columns``, ``note_points`` high."""
    title_style = workbook.add_format({"font_name": "Arial", "font_size": 13, "bold": True, "font_color": BLUE})
    write_text(sheet, _TITLE_ROW, 0, title, title_style)
    note_look = {"font_name": "Arial", "font_size": 9, "font_color": MUTED, "valign": "top", "text_wrap": True}
    sheet.set_row(_NOTE_ROW, note_points)
    sheet.merge_range(_NOTE_ROW, 0, _NOTE_ROW, columns - 1, note, workbook.add_format(note_look))


def _add_table(
    workbook: Workbook, table: FormTable, rows: Sequence[FormRow], crs: CRS | None, opening: str = "", *, to_fill: bool
) -> None:
    """Add one table's sheet with its rows. One that is ``to_fill`` also has the usual optional columns, left empty."""
    sheet = workbook.add_worksheet(table.name)
    filled = {key for row in rows for key, cell in row.items() if cell is not None}
    optional = [key for key in table.extras if key in filled or (to_fill and key not in _RARE)]
    keys = [*table.columns, *optional]
    headings = [(key, heading) for key in keys for heading in _headings(table, key, crs)]
    note = opening + _NOTES[table.letter]
    _add_title(workbook, sheet, table.name, note, columns=min(len(headings), _NOTE_COLUMNS), note_points=28)
    sheet.set_row(_HEADING_ROW, 56)
    for column, (key, heading) in enumerate(headings):
        _add_column(workbook, sheet, table, column, key, heading)
    sheet.freeze_panes(_HEADING_ROW + 1, 1)
    sheet.repeat_rows(_HEADING_ROW)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)

    as_text = workbook.add_format({"quote_prefix": True})  # so that a leading = stays text once the cell is edited
    never_a_date = workbook.add_format({"quote_prefix": True, "num_format": "@"})
    as_number = workbook.add_format({})
    text_styles = [never_a_date if key in _TEXT_COLUMNS else as_text for key, _ in headings]
    for number, row in enumerate(rows, start=_HEADING_ROW + 1):
        for column, value in enumerate(_values(row, keys)):
            if isinstance(value, str):
                write_text(sheet, number, column, printable(value), text_styles[column])
            elif value is not None:
                sheet.write_number(number, column, value, as_number)


def _add_column(workbook: Workbook, sheet: Worksheet, table: FormTable, column: int, key: str, heading: str) -> None:
    """Write a column's heading, blue if the state's form has it and else grey, and give it its width and drop-down."""
    look = {"font_name": "Arial", "font_size": 10, "bold": True, "font_color": "#FFFFFF", "text_wrap": True}
    look |= {"bg_color": BLUE if key in table.columns else MUTED, "align": "center", "valign": "vcenter"}
    write_text(sheet, _HEADING_ROW, column, heading, workbook.add_format(look))
    style = workbook.add_format({"num_format": "@"}) if key in _TEXT_COLUMNS else None
    sheet.set_column(column, column, _WIDTHS.get(key, 15), style)
    if choices := _choices(table, key):
        # An orientation may also be an angle, and a cell may hold several periods.
        rule = {"validate": "list", "source": list(choices), "show_error": key not in ("orientation", "period")}
        sheet.data_validation(_HEADING_ROW + 1, column, MOST_ROWS - 1, column, rule)


def _choices(table: FormTable, key: str) -> tuple[str, ...]:
    """The words in a column's drop-down list; none for a column that takes any value."""
    if key == "type":
        return table.types
    if key == "anchor":
        return "center", "southwest"
    return COLUMNS[key].choices if key in COLUMNS else ()


def _headings(table: FormTable, key: str, crs: CRS | None) -> list[str]:
    """The heading of a key's column; or for a point, those of its easting and northing, with the UTM zone."""
    if key in COLUMNS:
        is_average = table is tables.BUOYANT and key in _AVERAGED
        return [f"Average {COLUMNS[key].heading}" if is_average else COLUMNS[key].heading]
    system = ""
    if crs is not None and crs.utm_zone:
        datum = "NAD83 " if "NAD83" in crs.name else ""
        system = f", {datum}zone {crs.utm_zone[:-1]}"
    point = "" if key == "place" else f"{key.title()} "
    return [f"{point}UTM {axis}{system} (m)" for axis in ("Easting", "Northing")]


def _values(row: FormRow, keys: Sequence[str]) -> Iterator[str | float | None]:
    """The cells of a row from left to right, for the columns named by ``keys``.

    A point fills two, with its easting and northing, and None leaves a cell empty.
    """
    for key in keys:
        cell = row.get(key)
        if isinstance(cell, tuple):
            yield from (round(coordinate, 7) for coordinate in cell)
        elif key in tables.PLACES:
            yield from (None, None)
        else:
            yield cell
