"""The coordinate system of each row of a table of points, from its cells, its headings and its notes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pyproj import CRS

from modelprep.facility.gis.projection import NAD27, NAD83, Labelled, is_nad27, metres_per_unit, parse_crs
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.axes import DATUM, ZONE, Axis, disagree, named_zone, names_nad27
from modelprep.facility.tables.cells import Sheet, SheetRow
from modelprep.facility.tables.heading_words import length_unit, words
from modelprep.facility.tables.headings import REMARK
from postproc.support.errors import InputError

# The headings of the columns that say what the coordinates are in. A vertical datum is not among them.
_KINDS = {
    "zone": r"(utm|grid)? ?zone( no| number)?|utm",
    "system": r"(?!.*\b(vert|vertical|v|z|elev|elevation|height)\b).*"
    r"(datum|\bcrs|\bsrs|srid|epsg|wkid|projection|\bproj\b|coord\w* ?sys|spatial ref|ref\w* (sys|frame)).*|system|nad",
    "unit": r"((coord\w*|x ?y|horiz\w*|linear|map|utm) ?)?(units?( of measure)?|uom)",
}
# Words that may stand beside a datum or a zone without naming another system.
_BESIDE_DATUM = re.compile(
    r"\b(utm|north|n|conus|harn|nsrs\d*|cors ?96|2011|2007|1986|state plane|spcs|geographic|lat|long?|"
    r"navd ?(19)?88|ngvd ?(19)?29|m|meters?|metres?)\b"
)


class Frame(NamedTuple):
    """What a table says of a row's coordinates. None is what it leaves to the facility's ``crs``."""

    crs: CRS | None = None
    zone: int | None = None
    nad27: bool | None = None
    unit_m: float | None = None

    def joined(self, other: Frame) -> Frame:
        """What this frame and another say together. Raises `BadValueError` if they disagree."""
        if any(disagree(mine, others) for mine, others in zip(self, other, strict=True)):
            raise _disagreement()
        both = self.over(other)
        if both.crs is not None:
            other_zone = both.crs.utm_zone and disagree(both.zone, int(both.crs.utm_zone[:-1]))
            other_unit = both.crs.is_projected and both.unit_m and abs(both.unit_m - metres_per_unit(both.crs)) > 1e-5
            if other_zone or other_unit or disagree(both.nad27, is_nad27(both.crs)):
                raise _disagreement()
        return both

    def over(self, other: Frame) -> Frame:
        """This frame's system, zone, datum and unit, with those of ``other`` in place of any that are None."""
        return Frame._make(fallback if stated is None else stated for stated, fallback in zip(self, other, strict=True))

    def label(self, utm: bool) -> Labelled:
        """This frame's unit, zone and datum as a `Labelled` point, whose x and y are 0 for the caller to fill in.

        ``utm`` says that the table's headings call the coordinates UTM.
        """
        return Labelled(0.0, 0.0, self.unit_m, utm, self.zone, self.nad27)

    def in_degrees(self) -> CRS:
        """The system of a latitude and a longitude: NAD83 unless another datum is stated."""
        if self.crs is not None:
            return self.crs.geodetic_crs or self.crs
        return NAD27 if self.nad27 else NAD83


def _disagreement() -> BadValueError:
    """The error for a cell that contradicts what the table says of its coordinates elsewhere."""
    message = "this disagrees with the datum, zone or unit that the headings or the rest of the row give"
    return BadValueError(message, "Make them agree.")


def frame_columns(heading: SheetRow, rows: Sequence[SheetRow]) -> dict[int, str]:
    """The columns that say what the coordinates are in, each with its kind: "zone", "system" or "unit".

    A bare "Zone" may be of land use and a "Unit" an apartment, so these count only if their cells look the part.
    """
    kinds = {}
    for column, text in enumerate(heading.cells):
        said = words(text)
        kind = next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, said)), "")
        names_one_axis = re.search(r"\b([xy]|(east|north)ing|lat\w*|lon\w*)\b(?! y)", said)
        if not kind or REMARK.match(text) or names_one_axis:
            continue
        cells = {row.cell(column) for row in rows}
        if said == "zone" and not any(re.match(r"(?i)(utm|zone|\W)*\d", cell) for cell in cells):
            continue
        if said != "unit" or any(map(length_unit, cells)):
            kinds[column] = kind
    return kinds


def read_frames(
    sheet: Sheet, heading: SheetRow, rows: Sequence[SheetRow], axes: tuple[Axis, Axis], columns: dict[int, str]
) -> list[Frame]:
    """The coordinate system, zone, datum and unit that a table states for each of its ``rows``.

    They come from the headings of x and y (``axes``) and the row's cells in ``columns``, which maps a column's index to
    "zone", "system" or "unit". The sheet's titles and notes fill in the rest. An empty cell takes the value above it,
    or at the top the first of its column. A contradiction is an `InputError`.
    """
    try:
        label = axes[0].label(axes[1])
    except BadValueError as error:
        raise InputError.of([sheet.problem(heading.number, None, str(error), error.cure)]) from None
    headed = Frame(None, label.zone, label.nad27, label.unit_m)
    table_rows = {row.number for row in rows} | {heading.number}
    notes = [row for row in sheet.rows if row.number not in table_rows and row.cells != heading.cells]
    in_force = {column: next((row.cell(column) for row in rows if row.cell(column)), "") for column in columns}
    frame_by_texts: dict[tuple[str, ...], Frame] = {}
    frames = []
    for row in rows:
        in_force = {column: row.cell(column) or text for column, text in in_force.items()}
        if (texts := tuple(in_force.values())) not in frame_by_texts:
            frame = headed
            for column, text in in_force.items():
                try:
                    frame = frame.joined(_read_cell(columns[column], text))
                except BadValueError as error:
                    raise InputError.of([sheet.problem(row.number, column, str(error), error.cure)]) from None
            frame_by_texts[texts] = frame if frame.crs else _with_notes(frame, sheet, notes)
        frames.append(frame_by_texts[texts])
    return frames


def _read_cell(kind: str, text: str) -> Frame:
    """What one cell says of its row's coordinates, in a column of the ``kind`` "zone", "system" or "unit"."""
    if words(text) in ("", "n a", "na"):
        return Frame()
    if kind == "zone":
        return read_system(text) if DATUM.search(words(text)) else Frame(zone=read_zone(text))
    if kind == "system":
        return read_system(text)
    if (unit_m := length_unit(text)) is None and not re.fullmatch(r"(decimal )?deg(rees?)?|dd|dms", words(text)):
        raise BadValueError(f'"{text[:60]}" is not a unit of coordinates', "Write m or ft.")
    return Frame(unit_m=unit_m)


def read_system(text: str) -> Frame:
    """The coordinate system, or the datum and zone, that a cell names: "EPSG:26917", "NAD27 zone 17" or a full name.

    Any other text raises `BadValueError`.
    """
    said = words(text)
    if code := re.search(r"(?:epsg ?|^(?=\d+$))(\d{4,6})\b", said):
        return Frame(parse_crs(f"EPSG:{code[1]}"))
    if not _BESIDE_DATUM.sub("", ZONE.sub("", DATUM.sub("", said))).strip():
        return Frame(zone=named_zone(said), nad27=names_nad27(said))
    try:
        crs = parse_crs(text)
    except BadValueError:
        crs = None
    if crs is None or words(crs.name) != said:  # PROJ takes the nearest name that it has
        cure = 'Write NAD83 or NAD27, or an EPSG code like "EPSG:26917".'
        raise BadValueError(f'"{text[:60]}" is not a known datum or coordinate system', cure)
    return Frame(crs)


def note_words(row: SheetRow) -> str:
    """The words of a title or a note, without a system that it names as a former one: "converted from NAD27"."""
    return re.sub(rf"\b(from|not|was|formerly) (utm )?({DATUM.pattern}|epsg ?\d+)", "", words(" ".join(row.cells)))


def _with_notes(frame: Frame, sheet: Sheet, notes: Iterable[SheetRow]) -> Frame:
    """A row's ``frame`` with any system, zone, datum or unit that it lacks taken from notes like "Datum: NAD27".

    ``notes`` are the sheet's rows outside the table. Notes that contradict each other are an `InputError`.
    """
    noted = Frame()
    for row in notes:
        said = note_words(row)
        parts = [Frame(nad27=datum[1] == "27") for datum in DATUM.finditer(said) if frame.nad27 is None]
        if frame.zone is None and (parts or "utm" in said):
            parts += [Frame(zone=int(zone[1])) for zone in ZONE.finditer(said)]
        unit = re.search(r"(?:^units?|\bcoordinates(?: are)? in) (?:us )?(?:survey )?(\w+)", said)
        if unit and frame.unit_m is None:
            parts.append(Frame(unit_m=length_unit(unit[1])))
        try:
            if code := re.search(r"\bepsg ?(\d{4,6})\b", said):
                parts += [Frame(parse_crs(f"EPSG:{code[1]}")), frame]
            for part in parts:
                noted = noted.joined(part)
        except BadValueError:
            message = "the titles and notes do not name one known coordinate system"
            cure = 'Keep the one that holds, or add a column "CRS" with its EPSG code.'
            raise InputError.of([sheet.problem(row.number, None, message, cure)]) from None
    return frame.over(noted)


def read_zone(text: str) -> int:
    """The number of the UTM zone in a cell, like ``17`` or ``Zone 17N``."""
    if not (zone := re.fullmatch(r"(?:utm ?)?(?:zone )?(\d\d?)(?: 0)? ?(?:[a-z]|north)?", words(text))):
        raise BadValueError(f'"{text[:60]}" is not a UTM zone', "Write its number, like 17.")
    return int(zone[1])
