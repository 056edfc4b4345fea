"""The headings of an agency's inventory of nearby sources."""

from __future__ import annotations

import re
from collections.abc import Sequence

from modelprep.facility.model import units
from modelprep.facility.tables.axes import Axis
from modelprep.facility.tables.heading_words import split_unit
from modelprep.facility.tables.headings import Heading, Vocabulary, term
from postproc.limits import criteria_pollutant

MEASURES = {
    "elevation": units.LENGTH,
    "height": units.LENGTH,
    "temperature": units.TEMPERATURE,
    "velocity": units.VELOCITY,
    "flow": units.FLOW,
    "diameter": units.LENGTH,
    "sigma_y": units.LENGTH,
    "sigma_z": units.LENGTH,
    "easterly_length": units.LENGTH,
    "northerly_length": units.LENGTH,
    "heat_release": units.HEAT,
}
"""The keys of a source that a column gives as a number with a unit, each with the kind of that unit."""
TEXTS = ("description", "angle", "rain_cap", "consumes_increment")
"""Those that a column gives as they are typed."""

_SOURCE = "(source|stack|emission(s|point|unit)?|release(point)?|point|unit|model|aermod|src)"
_EXHAUST = "(stack|exit|exhaust|gas|release|inside|inner)*"
_OF_A_RATE = (
    r"(allowable|permitted|potential|pte|actual|max(imum)?|modell?ed|hourly|annual|short|term|emissions?|rates?)"
)
_HEADINGS = {
    "id": f"{_SOURCE}?(id|no|number)|epn|{_SOURCE}",
    "owner": "(facility|plant|company|site|owner)(name)?",
    "plant_id": "(facility|plant|site|airs|permit)(id|no|number)",
    "description": f"{_SOURCE}?(desc(ription)?|name)",
    "type": "(source|src|release(point)?)?type",
    "outlet": "(stack|discharge|release|outlet|exit)?(orientation|direction)|(stack|discharge|outlet)type",
    "rain_cap": "(rain)?cap(ped)?",
    "status": f"{_SOURCE}?status",
    "consumes_increment": "(psd)?increment(consuming|consumer|source)?|consumes(psd)?increment",
    "pollutant": "pollutant(name|code)?",
    "rate_unit": "(rate|emissions?)(rate)?units?|units",
    "angle": "angle(fromnorth)?",
    "elevation": "(base|ground|stackbase|source)?elev(ation)?(a?msl)?",
    "height": "(stack|release|source)?(height|ht|hgt)(agl)?",
    "temperature": f"{_EXHAUST}temp(erature)?",
    "velocity": f"{_EXHAUST}vel(ocity)?",
    "flow": f"{_EXHAUST}flow(rate)?",
    "diameter": f"{_EXHAUST}dia(m|meter)?",
    "sigma_y": "(init(ial)?)?(sigmay|sy(init)?|lat(eral)?dim(ension)?|horiz(ontal)?dim(ension)?)",
    "sigma_z": "(init(ial)?)?(sigmaz|sz(init)?|vert(ical)?dim(ension)?)",
    "easterly_length": "(x|easterly)(length|side)|xinit",
    "northerly_length": "(y|northerly)(length|side)|yinit",
    "heat_release": "heatrelease(rate)?",
}


def _rate_heading(text: str) -> Heading | None:
    """The heading of a column of rates, such as "Allowable SO2 (lb/hr)", with its pollutant; None for any other."""
    said, unit = split_unit(text, units.RATE)
    name = " ".join(re.sub(rf"\b{_OF_A_RATE}\b", " ", said).split())
    if symbol := criteria_pollutant(name):
        return Heading(text, "rate", unit, subject=symbol)
    return Heading(text, "rate", unit, subject=name) if unit or (said and not name) else None


def _coordinate_key(axis: Axis) -> str:
    """The key "x", "y", "lon" or "lat" for the heading of a coordinate; empty if it has other words."""
    if axis.rest or axis.name not in ("x", "y"):
        return ""
    return {"x": "lon", "y": "lat"}[axis.name] if axis.degrees else axis.name


INVENTORY = Vocabulary(
    terms=[term(key, pattern, MEASURES.get(key)) for key, pattern in _HEADINGS.items()],
    coordinate_key=_coordinate_key,
    other=_rate_heading,
)


def has_what_is_needed(heads: Sequence[Heading]) -> bool:
    """Whether some headings are those of an inventory: they have an ID, a pair of coordinates and a rate."""
    keys = {head.key for head in heads}
    return keys >= {"id", "rate"} and (keys >= {"x", "y"} or keys >= {"lon", "lat"})
