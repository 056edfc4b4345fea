"""How a stack discharges, from words like "vertical with rain cap" and from columns like "Horizontal? (Y/N)"."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.heading_words import words

DIRECTIONS = {
    0.0: r"v|vert(ical(ly)?)?( up(wards?)?)?|(straight )?up(wards?)?( vertical| facing)?|default|top|"
    r"(vertical )?up ?blast|(no|zero) loss",
    90.0: r"h|hor(iz(ontal(ly)?)?)?|horz|(horizontal )?(side( ?wall|ways)?|(wall )?louv(er|re)(s|e?d)?)|pointhor|"
    r"lateral|(through|thru|out)( the)? (side ?wall|wall|side)",
    180.0: r"d|(vertical(ly)? |facing |turned )?down(wards?)?( facing)?|down ?(blast|turn(ed)?)|goose ?neck|"
    r"candy cane|inverted( [uj])?",
}
"""The words for each direction of an outlet, by its degrees from straight up."""
YES_NO_DIRECTIONS = {"vertical": 0.0, "horizontal": 90.0, "downward": 180.0}
"""The keys of the columns that ask whether a stack points one way, and that way."""

# A hinged cap or a rain sleeve is not among these: it may leave the flow free.
_CAP = r"(fixed )?(((rain|weather|china|cone|conical|mushroom) ?)?(cap(ped)?|hat)|(rain|weather) ?(cover|hood)|cowl)"
_OPEN = re.compile(
    rf"\b(un(capped|covered|obstructed|restricted)|open( ended)?|"
    rf"((with )?no|no[nt]|without( a)?|w o) ({_CAP}|obstruct(ed|ions?)))\b"
)
_CAPPED = re.compile(rf"\b((with( a)?|w) )?({_CAP}|mushroom)\b|\b(pointcap|obstructed)\b")
_IDLE = re.compile(r"\b(stack|vent|point|source|discharge|release|outlet|exhaust|and)\b")
_WORSE = re.compile(
    r"\b(capped|(rain|weather|china|cone|conical|with( a)?|w) ?(cap|hat|cover)|mushroom|cowl|horizontal(ly)?|horiz|"
    r"side ?(wall|ways|discharge)|down ?(wards?|blast|turned)|goose ?neck|obstructed)\b"
)


class Discharge(NamedTuple):
    """What one cell says of an outlet. None is what it leaves open."""

    angle: float | None = None
    capped: bool | None = None


def read_discharge(text: str) -> Discharge | None:
    """What words like "Vertical, capped" or "POINTHOR" say of an outlet; None if they say anything else too."""
    said, is_open = _OPEN.subn(" ", words(text))
    said, is_capped = _CAPPED.subn(" ", said)
    said = " ".join(_IDLE.sub(" ", said).split())
    said = said.removesuffix(" fan").removesuffix(" flow")  # "Fan" alone does not say which way it blows
    angle = next((angle for angle, pattern in DIRECTIONS.items() if re.fullmatch(pattern, said)), None)
    if (said and angle is None) or (is_open and is_capped) or not words(text):
        return None
    return Discharge(angle, bool(is_capped) if is_open or is_capped else None)


def names_worse_outlet(text: str) -> bool:
    """Whether a text mentions an outlet that lessens plume rise, such as a cap, whatever else it says."""
    return _WORSE.search(words(text)) is not None


def source_type(text: str) -> str:
    """The facility file's word for the type of source in a cell: "point" for "Stack" or "Capped vent"."""
    return "point" if read_discharge(text) else words(text).removesuffix(" source")


def settle_discharge(values: dict[str, Any]) -> None:
    """Gather all that a row's ``values`` say of its outlet under ``orientation`` and ``rain_cap``.

    Raises `BadValueError` if they disagree, or say only which way it does not point.
    """
    said = [values.pop(key) for key in ("orientation", "outlet") if key in values]
    if of_type := read_discharge(values.get("type", "")):
        values["type"] = "point"
        said.append(of_type)
    answers = {angle: values.pop(key) for key, angle in YES_NO_DIRECTIONS.items() if key in values}
    angles = {discharge.angle for discharge in said} - {None} | {angle for angle, yes in answers.items() if yes}
    caps = {discharge.capped for discharge in said} - {None} | ({values["rain_cap"]} if "rain_cap" in values else set())
    if (unobstructed := values.pop("unobstructed", None)) is not None and (unobstructed or angles <= {0.0}):
        caps.add(not unobstructed)
        if (
            not unobstructed
            and not angles
            and not any(discharge.capped for discharge in said)
            and "rain_cap" not in values
        ):
            cure = 'Add a column "Discharge Orientation" that says capped, horizontal or downward.'
            raise BadValueError("the row says that the outlet is obstructed, but not how", cure)
    if len(angles) > 1 or len(caps) > 1 or any(answers.get(angle) is False for angle in angles):
        raise BadValueError("the row's columns disagree on the outlet's direction or its cap", "Make them agree.")
    if not angles and answers.get(0.0) is False:
        cure = 'Add a column "Discharge Orientation" that says horizontal or downward.'
        raise BadValueError("the row says that the outlet is not vertical, but not which way it points", cure)
    if angles:
        values["orientation"] = angles.pop()
    if caps:
        values["rain_cap"] = caps.pop()
