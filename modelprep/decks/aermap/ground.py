"""AERMAP's input, and the elevations that it gives."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Transformer
from shapely.geometry.base import BaseGeometry

from modelprep.decks.aermap.elevation_files import ElevationFiles
from modelprep.decks.aermap.messages import AermapWarning
from modelprep.decks.aermod.sources import ModelSource
from modelprep.decks.aermod.text import distinct_names, plain
from modelprep.decks.templating import render
from modelprep.facility.gis.projection import NAD83
from modelprep.facility.model.facility import Facility
from modelprep.geometry.receptors.layout import site_bounds
from modelprep.geometry.receptors.points import Receptors
from postproc.support.errors import InputError
from postproc.support.nearest import PointIndex
from postproc.support.text import unreadable

RECEPTOR_OUTPUT, SOURCE_OUTPUT, LISTING = "terrain.rou", "terrain.sou", "aermap.out"
NO_DATA_M = -9000  # AERMAP writes -9999 where its files hold no ground
_SAME_PLACE_M = 0.06
_UNMOVED_M = 1.0  # for a source, whose coordinates a modeler may have rounded
_ANCHOR = re.compile(r"^\*\* +ANCHORXY((?: +[-+]?\d+\.?\d*(?:E[-+]?\d+)?){6})", re.MULTILINE | re.IGNORECASE)
_OLD_DATUMS = {1: "NAD27", 5: "the Old Hawaiian datum", 6: "the Puerto Rico datum"}  # by AERMAP's codes


class UtmFrame:
    """AERMAP works in UTM alone, so other coordinates are turned into the site's zone on NAD83."""

    def __init__(self, facility: Facility) -> None:
        crs, bounds = facility.crs, site_bounds(facility)
        assert crs is not None and bounds is not None
        self._to_utm = None
        if crs.utm_zone and crs.datum and any(name in crs.datum.name for name in ("1983", "NAD83", "1984")):
            self.zone = int(crs.utm_zone[:-1]) * (-1 if crs.utm_zone.endswith("S") else 1)
        else:
            lon, lat = Transformer.from_crs(crs, NAD83, always_xy=True).transform(*bounds[:2])
            zone = int((lon + 180) // 6) % 60 + 1
            self.zone = zone if lat >= 0 else -zone
            hemisphere = " +south" if lat < 0 else ""
            utm = CRS.from_proj4(f"+proj=utm +zone={zone} +datum=NAD83{hemisphere}")
            self._to_utm = Transformer.from_crs(crs, utm, always_xy=True)

    def points(self, points: ArrayLike) -> NDArray[np.float64]:
        """Rows of easting and northing in the facility's coordinates, as rows in m in the site's UTM zone."""
        rows = np.asarray(points, dtype=float).reshape(-1, 2)
        return rows if self._to_utm is None else np.column_stack(self._to_utm.transform(*rows.T))


def terrain_names(paths: Sequence[Path]) -> dict[str, Path]:
    """The elevation files, by the safe and distinct names that AERMAP's input gives them.

    A name ends in .tif if the file's content is a TIFF, and else in .dem.
    """
    stems = distinct_names([path.stem for path in paths])
    return {stem + (".tif" if _is_tiff(path) else ".dem"): path for stem, path in zip(stems, paths, strict=True)}


def building_names(facility: Facility) -> dict[str, str]:
    """By building ID, the name under which AERMAP is asked for the ground there: BLDG-1, BLDG-2...

    No source's ID in a deck has a dash, so the two cannot clash.
    """
    return {building.id: f"BLDG-{number}" for number, building in enumerate(facility.buildings, 1)}


def ground_points(facility: Facility, sources: Sequence[ModelSource]) -> dict[str, NDArray[np.float64]]:
    """The centre of each source, piece of road and building in UTM, by its name in AERMAP."""
    centres = {part.id: part.source.position or part.location[:2] for source in sources for part in source.parts}
    for building, name in zip(facility.buildings, building_names(facility).values(), strict=True):
        centres[name] = building.levels[0].footprint.centroid.coords[0]
    return dict(zip(centres, UtmFrame(facility).points(list(centres.values())), strict=True))


def aermap_input(
    facility: Facility, sources: Sequence[ModelSource], receptors: Receptors, names: Iterable[str] | None = None
) -> str:
    """A deck that finds the ground at each source, building and receptor, from all files or these ``names``."""
    frame, paths = UtmFrame(facility), terrain_names(facility.aermod.elevation_files)
    files = [(name, plain(paths[name].name)) for name in names or paths]
    if len(suffixes := {name[-4:] for name, _ in files}) > 1:
        raise InputError(
            "AERMAP cannot mix GeoTIFF and DEM files",
            file=facility.files[0],
            place="[aermod], elevation_files",
            cure="Use files of one kind.",
        )
    points = ground_points(facility, sources)
    centres = _texts(points.values())
    return render(
        "aermap/aermap.inp.j2",
        title=plain(facility.site.name)[:68],
        data_type="DEM" if suffixes == {".dem"} else "NED",
        files=files or [("elevation.tif", "elevation.tif")],
        anchor=centres[0],
        zone=frame.zone,
        sources=list(zip(points, centres, strict=True)),
        receptors=_texts(frame.points(np.c_[receptors.x, receptors.y])),
        receptor_output=RECEPTOR_OUTPUT,
        source_output=SOURCE_OUTPUT,
    )


@dataclass(frozen=True, eq=False)
class Ground:
    """What AERMAP found."""

    file: str
    receptors: NDArray[np.float64]
    """Rows of UTM easting and northing, elevation and hill height scale."""
    sources: Mapping[str, float]
    """Elevations by AERMOD's ID, and by `building_names`."""
    places: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    """Where the output has each of its sources, in UTM."""
    moved: frozenset[str] = frozenset()
    """The sources that it has at another place, whose elevations are not used."""
    faults: tuple[str, ...] = ()
    """A sentence for each sign that it is the ground of another place."""
    warnings: tuple[tuple[AermapWarning, str], ...] = ()
    files: ElevationFiles | None = None
    """The GeoTIFFs that it comes from, if they are at hand."""
    texts: Mapping[str, str] = field(default_factory=dict, repr=False)
    """What AERMAP wrote, by name, if it was run here."""

    def raised(self, receptors: Receptors, frame: UtmFrame) -> Receptors:
        """The receptors, with AERMAP's elevation and hill height in m filled in for those that have no elevation.

        Only one of AERMAP's receptors within 6 cm counts, so the rest stay as they are. ``frame`` turns their
        coordinates into UTM.
        """
        if not (len(self.receptors) and len(receptors)):
            return receptors
        distance, index = PointIndex(self.receptors[:, :2]).nearest(frame.points(np.c_[receptors.x, receptors.y]))
        elevation, hill = self.receptors[index, 2:].T
        covered = (distance <= _SAME_PLACE_M) & (elevation > NO_DATA_M) & np.isnan(receptors.elevation)
        return replace(
            receptors,
            elevation=np.where(covered, elevation, receptors.elevation),
            hill=np.where(covered, hill, receptors.hill),
        )


def read_ground(outputs: Mapping[str, str], facility: Facility, sources: Sequence[ModelSource]) -> Ground:
    """The elevations in AERMAP's output, matched to the facility's sources and buildings as they now stand.

    ``outputs`` are the texts of AERMAP's receptor and source files, by name. A source in them counts only if it lies
    within 1 m of where the facility has it. Coordinates are shifted to UTM by the ANCHORXY line that AERMAP echoes. A
    file with no elevation is an `InputError`.
    """
    from postproc.readers.deck import parse_deck  # slow to load, and needed only with AERMAP

    frame, rows, faults = UtmFrame(facility), [], list[str]()
    surveyed: list[tuple[str, NDArray[np.float64], float]] = []  # each source's name, place in UTM and elevation
    for name, text in outputs.items():
        deck = parse_deck(text, name)
        receptors, levelled = deck.receptors, [s for s in deck.sources.values() if s.elevation_m is not None]
        if not levelled and np.isnan(receptors.elevation_m).all():
            raise InputError("it holds no elevation", file=name, cure="Name AERMAP's RECEPTOR and SOURCLOC files.")
        shift = np.zeros(2)
        if anchor := _ANCHOR.search(text):
            x, y, east, north, zone, datum = map(float, anchor[1].split())
            shift = np.array([east - x, north - y])
            faults += _frame_faults(text, int(zone), int(datum), frame)
        rows.append(np.c_[receptors.x + shift[0], receptors.y + shift[1], receptors.elevation_m, receptors.hill_m])
        surveyed += [(s.id, np.array([s.x, s.y]) + shift, s.elevation_m or 0.0) for s in levelled]
    centres = ground_points(facility, sources)
    outlines: dict[str, BaseGeometry] = {name: shapely.Point(point) for name, point in centres.items()}
    for part in (part for source in sources for part in source.parts):
        outline = part.source.footprint  # a modeler's own run may have an area at its corner
        assert outline is not None
        outlines[part.id] = shapely.transform(outline.convex_hull, frame.points)
    places, names = {name: place for name, place, _ in surveyed}, list(outlines)
    spots = shapely.STRtree([shapely.Point(place) for _, place, _ in surveyed])
    levels: dict[str, float] = {}
    for facility_index, output_index in spots.query(list(outlines.values()), "dwithin", _UNMOVED_M).T:
        name, _, level = surveyed[output_index]
        # Under a name that the facility does not use, a source is known by its place.
        if level > NO_DATA_M and (
            name == names[facility_index] or (name not in outlines and names[facility_index] not in levels)
        ):
            levels[names[facility_index]] = level
    moved = [n for n in places if n in outlines and shapely.Point(places[n]).distance(outlines[n]) > _UNMOVED_M]
    return Ground(
        next(iter(outputs)), np.concatenate(rows), levels, places, frozenset(moved), tuple(dict.fromkeys(faults))
    )


def _frame_faults(output: str, zone: int, datum: int, frame: UtmFrame) -> Iterator[str]:
    """A sentence for each way in which an output's UTM ``zone`` or ``datum`` code is not the facility's."""
    if zone != frame.zone:
        yield f"aermap_output was made in UTM zone {zone}, and the facility lies in zone {frame.zone}."
    if datum in _OLD_DATUMS:
        yield f"aermap_output takes its coordinates as on {_OLD_DATUMS[datum]}, and the facility's are on NAD83."
    if datum == 0 and re.search(r"^\*\*.* DEM files were used", output, re.MULTILINE):
        yield "aermap_output was made with no shift of datum from DEM files, which are often on NAD27."


def _texts(points: Iterable[NDArray[np.float64]]) -> list[str]:
    """Each point as a deck writes it, to the centimetre: "497000.00 3762000.00"."""
    return [f"{x:.2f} {y:.2f}" for x, y in points]


def _is_tiff(path: Path) -> bool:
    """Whether a file opens with TIFF's mark of byte order, whatever its suffix."""
    try:
        with path.open("rb") as file:
            return file.read(2) in (b"II", b"MM")
    except OSError as error:
        raise unreadable(path, error) from None
