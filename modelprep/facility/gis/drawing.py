"""What every GIS reader gives."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from pyproj import CRS
from shapely.geometry.base import BaseGeometry

from modelprep.facility.gis.projection import Labelled
from modelprep.facility.model import units
from modelprep.facility.tables.heading_words import split_unit, words
from postproc.support.errors import Problem
from postproc.support.text import MEGABYTE

LARGEST_FILE = 100 * MEGABYTE
MOST_FEATURES = 200_000
WGS84 = CRS.from_epsg(4326)
_HEIGHTS = ("height", "ht", "hgt", "height agl", "building height", "bldg height", "bldg ht", "tier height")


@dataclass(frozen=True)
class GisFeature:
    """One shape in its file's coordinates. ``layer`` is also a KML folder, or one shapefile of a zip."""

    shape: BaseGeometry
    name: str = ""
    layer: str = ""
    attributes: Mapping[str, object] = field(default_factory=dict)
    crs: CRS | None = None
    label: Labelled | None = None
    """What a table says of its eastings and northings."""
    is_path: bool = False
    """Whether it is a table's run of points that does not return to its start, and so may be a centre line."""
    folders: tuple[str, ...] = ()
    """The KML folders that it lies in, from the outermost."""


@dataclass(frozen=True)
class GisContents:
    """The shapes of one file."""

    features: tuple[GisFeature, ...]
    degrees: CRS | None = None
    """What the format implies, if a feature states no system and its coordinates are in degrees."""
    lacks_prj: bool = False
    unread: tuple[tuple[str, Problem], ...] = ()
    """A table's numbers that gave no shape, each with the heading of its column or the name of its sheet."""
    struck: tuple[Problem, ...] = ()
    """Notes of a table's struck-out rows and text, which are left out."""


def is_height(attribute: str) -> bool:
    """Whether an attribute's name may be that of a building's height."""
    return re.search(r"height|hgt|\b(ht|h|agl|roof|eave|ridge|stories|floors)\b", words(attribute)) is not None


def height_field(attributes: Mapping[str, object]) -> str:
    """The attribute that surely holds a building's height above the ground; empty if there is none."""
    return next((key for key in attributes if split_unit(key, units.LENGTH)[0] in _HEIGHTS), "")


def stated_height(attributes: Mapping[str, object]) -> float:
    """A shape's height in metres, where an attribute gives it with a unit; else 0."""
    if key := height_field(attributes):
        for text in (str(attributes[key]), f"{attributes[key]} {split_unit(key, units.LENGTH)[1]}"):
            with suppress(units.BadValueError):
                return units.to_si(text, units.LENGTH)
    return 0.0


def name_among(attributes: Mapping[str, object]) -> str:
    """A feature's name, from the attribute that usually holds it."""
    folded = {key.casefold(): value for key, value in attributes.items() if value not in (None, "")}
    keys = ("name", "id", "building", "bldg_id", "building_id", "bldg", "label")
    return next((str(folded[key]).strip() for key in keys if key in folded), "")
