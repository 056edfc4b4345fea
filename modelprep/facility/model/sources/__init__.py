"""The kinds of source. Lengths are in metres, temperatures in kelvin, angles in degrees clockwise from north."""

from modelprep.facility.model.sources.areas import Area, BuoyantLine, Circle, Line, Pit, Polygon, Rectangle, Shroud
from modelprep.facility.model.sources.base import Source, TerrainStep
from modelprep.facility.model.sources.points import (
    LATERAL_DIVISOR,
    VERTICAL_DIVISORS,
    Flare,
    Fugitive,
    NearbyBuilding,
    Outlet,
    Stack,
    Volume,
)
from modelprep.facility.model.sources.roads import Road

__all__ = [
    "LATERAL_DIVISOR",
    "SOURCE_TYPES",
    "VERTICAL_DIVISORS",
    "Area",
    "BuoyantLine",
    "Circle",
    "Flare",
    "Fugitive",
    "Line",
    "NearbyBuilding",
    "Outlet",
    "Pit",
    "Polygon",
    "Rectangle",
    "Road",
    "Shroud",
    "Source",
    "Stack",
    "TerrainStep",
    "Volume",
]

SOURCE_TYPES: dict[str, type[Source]] = {
    kind.type: kind
    for kind in (Stack, Fugitive, Flare, Volume, Area, Shroud, Circle, Polygon, Pit, Line, BuoyantLine, Road)
}
