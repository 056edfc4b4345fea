"""What the name of a corner, an outline or a layer says that it is."""

from __future__ import annotations

import re

from modelprep.facility.tables.heading_words import words

# Things that are no part of a fence, unless they name a street or a side, as in "Church Road".
_ELSE = re.compile(
    r"\b(residen(ce|t|tial)|house|home|dwelling|apartment|school|church|hospital|day ?care|playground|neighbou?r(ing)?|"
    r"adjacent|adjoining|off ?site|receptor|monitor|stack|vent|flare|source|emission|centroid|cent(er|re)|bench ?mark|"
    r"bm|tbm|control|origin|met|well|study area|domain|buffer)s?\b"
    r"(?! (road|rd|street|st|avenue|ave|lane|ln|drive|dr|side)\b)"
)
_FENCE = re.compile(r"\b(fence ?(line)?|boundary|bndy|bdry|property|perimeter)\b")
_CORNER = re.compile(
    r"\b(corner|cor|vertex|point|pt|gate|post|pin|pipe|rebar|monument|bend|angle|start|end|clos\w+|pob|wall|side|line|"
    r"edge|ip[fs]?|[ns]?[ew]|[ns]|(north|south)?(east|west)|north|south)\b|\d+"
)
_PARCEL = re.compile(r"\b(parcel|tract|lot|annex|site|plant|facility|yard|part|ring|area|polygon|untitled)\b")
_WHERE = re.compile(r"\b(near|by|at|behind|beside|next to|adjacent to|opposite|from|beyond|along|facing|toward)\b.*")


def _subject(label: str) -> str:
    """A label without the words that only say where it is: "Corner near the school" is "corner"."""
    return _WHERE.sub("", words(re.sub(r"(?<=\w)\s*\(.*", "", label[:300]))).strip()


def other_thing(label: str) -> str:
    """The word by which a label names something that is no part of a fence, like "residence"; else empty."""
    subject = _subject(label)
    thing = _ELSE.search(subject)
    if not thing or (subject.startswith("fence") and not thing[1].startswith("cent")):
        return ""
    return thing[1]


def names_fence(label: str) -> bool:
    """Whether a label names the fence or the property line."""
    return bool(_FENCE.search(_subject(label))) and not other_thing(label)


def names_parcel(label: str) -> bool:
    """Whether an outline's name can be that of a piece of the property.

    "Fence", "Tract 2" and a bare "B" can; "School" and "Warehouse" cannot.
    """
    subject = _subject(label)
    return not other_thing(label) and (len(stem(label)) < 3 or bool(_FENCE.search(subject) or _PARCEL.search(subject)))


def names_corner(label: str) -> bool:
    """Whether a label can be that of a corner: it says so, or it is only a number, a letter or a whereabouts."""
    subject = _subject(label)
    says_so = _FENCE.search(subject) or _CORNER.search(re.sub(r"\d", "", subject))
    return bool(says_so) or len(stem(label)) < 3


def stem(label: str) -> str:
    """A label without what tells one corner from the next: "Shop NE corner" and "Shop 2" are "shop"."""
    return " ".join(_CORNER.sub("", _subject(label)).split())
