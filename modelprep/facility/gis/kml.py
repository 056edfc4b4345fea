"""KML placemarks, as Google Earth saves them. Links to other files and hosts are never followed."""

from __future__ import annotations

import math
import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers.expat import ExpatError

import shapely
from shapely.geometry.base import BaseGeometry

from modelprep.facility.gis.drawing import WGS84, GisContents, GisFeature, height_field
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.archives import xml_parser

_SAVE = 'In Google Earth, choose "Save Place As" on the outline itself.'
_DEEPEST = 10
_LENGTH = r"(\d+(?:\.\d+)?)\s*(ft|feet|m|meters?|metres?|')(?!\w)"
_HEIGHT_IN_TEXT = re.compile(rf"(?i)\b(?:height|ht|hgt|h)\b\.?\s*[:=]?\s*{_LENGTH}|{_LENGTH}\s*(?:tall|high)\b")
_MOST_ELEMENTS = 2_000_000


def read_kml(text: str) -> GisContents:
    """The polygons and paths in the text of a KML file, each with its innermost folder as its layer."""
    features = []
    pending: list[tuple[Element, tuple[str, ...]]] = [(_tree(text), ())]
    while pending:
        element, folders = pending.pop()
        name = (element.findtext("name") or "").strip()
        if element.tag == "NetworkLink":
            raise BadValueError("it links to shapes that are stored elsewhere, and links are not followed", _SAVE)
        if element.tag != "Placemark":
            inside = (*folders[-_DEEPEST:], name) if element.tag == "Folder" else folders
            pending += [(child, inside) for child in reversed(element)]
            continue
        attributes = {data.get("name", ""): data.text for data in element.iter("SimpleData")}
        attributes |= {data.get("name", ""): data.findtext("value") for data in element.iter("Data")}
        if not height_field(attributes) and (height := _typed_height(name, element.findtext("description") or "")):
            attributes["height"] = height
        try:
            shape, folder = shapely.GeometryCollection(_shapes(element)), folders[-1] if folders else ""
            features.append(GisFeature(shape, name, folder, attributes, WGS84, folders=folders))
        except (ValueError, IndexError, shapely.errors.ShapelyError):
            raise BadValueError(f'the coordinates of "{name[:60]}" are incomplete', _SAVE) from None
    return GisContents(tuple(features))


def _typed_height(name: str, description: str) -> str:
    """The height that a placemark's name or description gives, as "Height: 24 ft" does; empty unless there is one."""
    heights = {
        " ".join(filter(None, found)) for found in _HEIGHT_IN_TEXT.findall(f"{name[:300]}; {description[:2000]}")
    }
    return heights.pop() if len(heights) == 1 else ""


def _tree(text: str) -> Element:
    """The root element of a KML text, with the namespace prefixes left off its tags."""
    if text.count("<") > 2 * _MOST_ELEMENTS:
        raise BadValueError(f"it is over the limit of {_MOST_ELEMENTS:,} elements", _SAVE)
    builder, parser = TreeBuilder(), xml_parser("utf-8")
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text.lstrip().encode("utf-8"), True)
    except ExpatError as error:
        raise BadValueError(f"this is not valid KML ({error})", _SAVE) from None
    return builder.close()


def _shapes(placemark: Element) -> list[BaseGeometry]:
    """The polygons, lines and pins of a placemark, at any depth, in degrees."""
    shapes: list[BaseGeometry] = []
    pending = [placemark]
    while pending:
        element = pending.pop()
        if element.tag == "Polygon":
            outer = [_points(ring) for ring in element.findall("outerBoundaryIs/LinearRing")]
            holes = [_points(ring) for ring in element.findall("innerBoundaryIs/LinearRing")]
            shapes.append(shapely.Polygon(outer[0], holes))
        elif element.tag == "LinearRing":
            shapes.append(shapely.Polygon(_points(element)))
        elif element.tag == "Point" and element.findtext("coordinates"):
            shapes.append(shapely.Point(_points(element)[0]))
        elif element.tag == "LineString":
            shapes.append(shapely.LineString(_points(element)))
        else:
            pending += reversed(element)
    return shapes


def _points(element: Element) -> list[tuple[float, float]]:
    """The longitude and latitude of each point of a ring or a line. Raises `ValueError` if one is faulty."""
    text = re.sub(" ?, ?", ",", " ".join((element.findtext("coordinates") or "").split()))
    points = [point.split(",") for point in text.split()]
    if not points or any(len(point) > 3 for point in points):
        raise ValueError("each point is a longitude, a latitude and perhaps a height")
    pairs = [(float(point[0]), float(point[1])) for point in points]
    if not all(math.isfinite(lon + lat) for lon, lat in pairs):
        raise ValueError("a coordinate is not a number")
    return pairs
