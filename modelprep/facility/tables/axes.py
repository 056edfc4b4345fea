"""What the heading of a column of coordinates says: its axis, unit, zone and datum."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from modelprep.facility.gis.projection import Labelled
from modelprep.facility.model import units
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.heading_words import (
    FOOT_KIND,
    split_unit,
)

# In the output of `words`: "zone 17", "utm 17n" or "z17". Group 1 is the number.
ZONE = re.compile(r"\b(?:zone|utm|z) ?(\d\d?) ?[a-z]?\b")
# In the output of `words`: NAD27, NAD83 or WGS 84, however spelt. Group 1 is "27", "83" or None.
DATUM = re.compile(r"\b(?:(?:nad|north american(?: datum)?(?: of)?) ?(?:19)?(27|83)|wgs ?(?:19)?84)\b")
# For each word that names an axis: the axis, and whether it is in degrees.
_AXES = {
    **dict.fromkeys(("x", "e", "east", "easting", "eastings", "utme", "utmx", "xcoord", "xutm", "me"), ("x", False)),
    **dict.fromkeys(("y", "n", "north", "northing", "northings", "utmn", "utmy", "ycoord", "yutm", "mn"), ("y", False)),
    "xs": ("x", False),  # AERMOD's own names
    "ys": ("y", False),
    **dict.fromkeys(("lon", "long", "lng", "longitude"), ("x", True)),
    **dict.fromkeys(("lat", "latitude"), ("y", True)),
}
# Words that may stand in the heading of a coordinate, and add nothing to its meaning.
_COORDINATE_WORDS = re.compile(
    r"\b(deg min sec|dd mm ss|utm|coordinates?|coords?|location|position|projection|datum|state plane|spcs|decimal|dec|"
    r"degrees|deg|dd|dms|gps|"
    r"geographic|d m s|grid|of|the|in|source|stack|emission|point|pt|receptor|"
    r"stk|src|vent|release|exhaust|outlet|emissions|measure|value|approx|approximate)\b"
)


def named_zone(said: str) -> int | None:
    """The UTM zone that a text in small letters names, as "easting zone 17" does; None if it names none."""
    zone = ZONE.search(said)
    return int(zone[1]) if zone else None


def names_nad27(said: str) -> bool | None:
    """Whether the datum that a text in small letters names is NAD27; None if it names no datum."""
    datum = DATUM.search(said)
    return datum[1] == "27" if datum else None


class Axis(NamedTuple):
    """What the heading of a column of coordinates says. ``rest`` holds its other words, such as "start"."""

    name: str
    degrees: bool
    unit_m: float | None
    utm: bool
    zone: int | None
    nad27: bool | None
    rest: str
    west: bool = False
    """Whether it is a longitude that counts to the west, as under "Longitude (°W)"."""

    @classmethod
    def bare(cls, name: str, *, degrees: bool = False) -> Axis:
        """An axis with no heading to say more of it."""
        return cls(name, degrees, None, False, None, None, "")

    def label(self, other: Axis, x: float = 0.0, y: float = 0.0) -> Labelled:
        """The point (x, y) with the unit, zone and datum that this heading and the ``other`` axis's give together."""
        if disagree(self.unit_m, other.unit_m) or disagree(self.zone, other.zone):
            raise BadValueError(
                "the easting and the northing are headed with different units or zones", "Make them agree."
            )
        nad27 = other.nad27 if self.nad27 is None else self.nad27
        return Labelled(x, y, self.unit_m or other.unit_m, self.utm or other.utm, self.zone or other.zone, nad27)


def disagree(first: object, second: object) -> bool:
    """Whether two values are both stated, and differ. None stands for one that is not stated."""
    return first is not None and second is not None and first != second


@lru_cache(maxsize=4096)
def read_axis(heading: str, assumed: str = "") -> Axis | None:
    """What a heading such as "UTM Easting, zone 17 (m)" says of a coordinate; None if it names no one axis.

    ``assumed`` is the axis's name for a heading like "UTM Coordinates (m)", which names neither or both.
    """
    said, unit = split_unit(FOOT_KIND.sub(" ", heading), units.LENGTH)
    if re.search(r"\by n\b", said):  # "Y/N" asks a question
        return None
    utm = "utm" in said
    text = DATUM.sub(" ", ZONE.sub(" ", said))
    text = re.sub(r"\b(point|utm|lat|long?)(x|y|dd|deg|east|north|easting|northing)\b", r"\1 \2", text)
    text = re.sub(r"\b([xy])(\d\d?)\b", r"\1 \2", text)  # "x1" is the x of point 1
    text = re.sub(r"\b(south|north) (east|west)\b", r"\1\2", text)  # "south east" is a corner, and no easting
    if utm and not re.search(r"datum|accuracy", text):  # as some states' forms call the easting and the northing
        text = re.sub(r"\bvert(ical)?\b", "y", re.sub(r"\bhoriz(ontal)?\b", "x", text))
    tokens = _COORDINATE_WORDS.sub(" ", text).split()
    axes = [_AXES[token] for token in tokens if token in _AXES]
    names = {name for name, _ in axes}
    if len(names) == 1:
        name = names.pop()
        degrees = any(in_degrees for _, in_degrees in axes)
    elif assumed and {("x", True), ("y", True)} <= set(axes):
        name, degrees = "yx" if axes[0][0] == "y" else "xy", True
    elif assumed and (utm or "coord" in text):
        name, degrees = assumed, False
    else:
        return None
    west = degrees and name == "x" and not {"w", "west"}.isdisjoint(tokens)
    rest = " ".join(token for token in tokens if token not in _AXES and not (west and token in ("w", "west")))
    unit_m = units.LENGTH.factors[unit] if unit else None
    return Axis(name, degrees, unit_m, utm, named_zone(said), names_nad27(said), rest, west)
