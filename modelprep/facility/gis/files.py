"""Any GIS file, recognised by its content."""

from __future__ import annotations

import dataclasses
import posixpath
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path

from modelprep.facility.gis import gdal
from modelprep.facility.gis.corners import read_points
from modelprep.facility.gis.drawing import LARGEST_FILE, MOST_FEATURES, GisContents
from modelprep.facility.gis.geojson import read_geojson
from modelprep.facility.gis.kml import read_kml
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.archives import opened_zip
from modelprep.facility.tables.sheets import OLD_WORKBOOK, Sheet, read_sheets, sheets_named
from postproc.support.text import MEGABYTE, decode, read_bytes

MOST_POINTS = 3_000_000
_FORMATS = "Give a GeoJSON, KML, KMZ, shapefile, GeoPackage, DXF or CSV file."


def shapefile_parts(path: Path) -> dict[str, Path]:
    """The files that make up a shapefile, by suffix, whatever their letter case; empty for any other file."""
    if path.suffix.casefold() not in gdal.SHAPEFILE_PARTS or not path.is_file():
        return {}
    beside = (other for other in sorted(path.parent.iterdir()) if other.stem.casefold() == path.stem.casefold())
    return {other.suffix.casefold(): other for other in beside if other.suffix.casefold() in gdal.SHAPEFILE_PARTS}


def read_drawing(path: Path, headings: Mapping[str, str] | None = None, sheet: str = "") -> GisContents:
    """The shapes of a file. Raises `BadValueError` for its content, and `InputError` where that has a place.

    Of a workbook that has a sheet with the name ``sheet``, only that one is read.
    """
    drawing = _read(path, headings or {}, sheet)
    if len(drawing.features) > MOST_FEATURES:
        raise BadValueError(f"it is over the limit of {MOST_FEATURES:,} shapes", "Export the outline on its own.")
    return drawing


def _read(path: Path, headings: Mapping[str, str], sheet: str) -> GisContents:
    """The shapes of a file, from the reader for the format that its first bytes show. Plain text is taken as CSV."""
    if ".shp" in (parts := shapefile_parts(path)):
        return gdal.read_shapefile({suffix: read_bytes(part, LARGEST_FILE) for suffix, part in parts.items()}, "")
    data = read_bytes(path, LARGEST_FILE)
    if data.startswith(b"SQLite format 3\0"):
        return gdal.read_geopackage(data)
    if data.startswith(b"PK\x03\x04"):  # a zip archive: a KMZ file, zipped shapefiles or a workbook
        with opened_zip(data, str(path), _FORMATS) as archive:
            members = _unpack(archive)
        return read_points(_sheets(path, sheet), headings) if members is None else _zipped(members)
    if data.startswith(OLD_WORKBOOK):
        return read_points(_sheets(path, sheet), headings)
    if data.startswith((b"AC10", b"AutoCAD Binary DXF")):
        raise BadValueError("this is a DWG or a binary DXF drawing", "Save it as ASCII DXF.")
    head = decode(data[:4000]).lstrip()
    if head.startswith(("{", "[")):
        return read_geojson(_text(data))
    if head.startswith("<") and re.search(r"<(\w+:)?(kml|Document|Folder|Placemark)\b", head):
        return read_kml(_text(data))
    if re.match(r"999\s*\n|0\s*\n\s*SECTION", head):  # a DXF file starts with a comment or a section
        return gdal.read_dxf(data)
    if head.startswith("<") or "\0" in head:
        raise BadValueError("this is not a known kind of GIS file", _FORMATS)
    return read_points(read_sheets(path), headings)


def _sheets(path: Path, name: str) -> tuple[Sheet, ...]:
    """The sheet of a workbook that has this name; all its sheets if none has."""
    sheets = read_sheets(path)
    return sheets_named(sheets, name) or sheets


def _text(data: bytes) -> str:
    """The text of a KML or GeoJSON file. It is refused if it has too many points, at about two commas to a point."""
    if data.count(b",") > 2 * MOST_POINTS:
        raise BadValueError(f"it is over the limit of {MOST_POINTS:,} points", "Export the outline on its own.")
    return decode(data)


def _unpack(archive: zipfile.ZipFile) -> dict[str, bytes] | None:
    """The bytes of an archive's KML files and shapefiles by name: empty if too large, and None for a workbook."""
    if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
        return None
    wanted = [
        member
        for member in archive.infolist()
        if member.filename.casefold().endswith((".kml", *gdal.SHAPEFILE_PARTS)) and "__MACOSX" not in member.filename
    ]
    if sum(member.file_size for member in wanted) > LARGEST_FILE:
        return {}
    return {member.filename: archive.read(member) for member in wanted}


def _zipped(members: dict[str, bytes]) -> GisContents:
    """The shapes of all the KML files and shapefiles in an archive, from its members' bytes by name."""
    by_stem: dict[str, dict[str, bytes]] = {}
    for name, data in members.items():
        stem, suffix = posixpath.splitext(name)
        by_stem.setdefault(stem, {})[suffix.casefold()] = data
    drawings = [read_kml(_text(parts[".kml"])) for parts in by_stem.values() if ".kml" in parts]
    drawings += [
        gdal.read_shapefile(parts, posixpath.basename(stem)) for stem, parts in by_stem.items() if ".shp" in parts
    ]
    if not drawings:
        raise BadValueError(f"it holds no KML file or shapefile of up to {LARGEST_FILE // MEGABYTE} MB", _FORMATS)
    features = tuple(feature for drawing in drawings for feature in drawing.features)
    return dataclasses.replace(drawings[-1], features=features, lacks_prj=any(d.lacks_prj for d in drawings))
