"""What each shape is, in a file that holds the fence, buildings and stacks together, by its name and its folders."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal

from modelprep.facility.gis import labels
from modelprep.facility.gis.drawing import GisFeature, stated_height
from modelprep.facility.tables.heading_words import words

Kind = Literal["fence", "building", "source", "public", ""]

# Ground of these kinds may be someone else's, or open to the public, so it is never taken for the plant's own.
_NOT_OURS = re.compile(
    r"\b(public|neighbou?r\w*|adjacent|adjoining|off ?site|tenant|leased?|others?|excluded|out ?parcel|hole|residen\w+|"
    r"school|church|hospital|day ?care|apartments?|cemetery|visitors?|retail)\b"
)
_PUBLIC = re.compile(r"\b(public|highway|hwy|river|creek|easement|right of way)\b")
_BUILDING = re.compile(
    r"\b(buildings?|bldg?s?|structures?|warehouses?|(work)?shops?|offices?|sheds?|tanks?|silos?|towers?|tiers?|garages?|"
    r"hangars?|penthouses?|(boiler|power|bag|pump|guard) ?house)\d*\b"
)
_SOURCE = re.compile(r"\b(stacks?|vents?|flares?|sources?|emission points?|haul roads?|(stock|storage )?piles?)\d*\b")


def _kind_of_name(name: str) -> Kind | None:
    """What a name says that a shape is; None if it says nothing, and "" if it may not be the plant's."""
    said = words(name)
    if _NOT_OURS.search(said) or _PUBLIC.search(said):
        return "public" if _PUBLIC.search(said) else ""
    if _BUILDING.search(said) and not re.search(r"\bfence", said):
        return "building"
    if labels.names_fence(name):
        return "fence"
    return "source" if _SOURCE.search(said) else None


def kind_of(feature: GisFeature) -> Kind:
    """What a shape is, by its name, else by its folders from the innermost, else by having a height."""
    for name in (feature.name, feature.layer, *reversed(feature.folders)):
        if (kind := _kind_of_name(name)) is not None:
            return kind
    return "building" if stated_height(feature.attributes) else ""


def sort_for(wanted: Kind, features: Sequence[GisFeature]) -> tuple[list[GisFeature], list[GisFeature]]:
    """The shapes that may be of the ``wanted`` kind, and those that are surely something else.

    A file is sorted only if that leaves something, and for buildings or public areas only if it has a fence too. What
    may be public is kept with the fence, where it makes a hole in the property.
    """
    kinds = [kind_of(feature) for feature in features]
    own = {wanted, "", "public" if wanted == "fence" else ""}
    is_mixed = wanted == "fence" or "fence" in kinds
    if not is_mixed or not {wanted, ""} & set(kinds):
        return list(features), []
    pairs = list(zip(features, kinds, strict=True))
    return [shape for shape, kind in pairs if kind in own], [shape for shape, kind in pairs if kind not in own]
