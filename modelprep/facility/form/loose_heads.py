"""Headings that are known by their words in any order, like "Diameter of Outlet, Inside (in)".

Every word must be one that leaves the meaning as it is. So "Inlet Temperature" and "Height Above Roof" are unknown.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from modelprep.facility.form.columns import COLUMNS
from modelprep.facility.tables.heading_words import spaced, split_unit, words
from modelprep.facility.tables.headings import Heading

_LINKS = "the a of at in to from for is"
_OUTLET = (
    "stack stacks stk stck chimney flue vent duct pipe exit exiting outlet discharge disch exhaust exh efflux release "
    "rel opening mouth tip top"
)
_SOURCE = f"{_OUTLET} emission emissions point pt source src ep rp"
_GAS = f"{_SOURCE} gas gases air stream effluent actual act"
_POINTS = f"{_OUTLET} does it exhausts discharges vents vented exits releases points directed oriented facing"
_ABOVE_GROUND = re.compile(
    r"(?i)(?<![a-z])((above|abv\.?|from|over)[ _-]+(the |local |finished )?(ground|grade|grnd|gnd)"
    r"([ _-]+(level|surface))?|a\.?g\.?l\.?)(?![a-z])"
)
_ANSWERS = re.compile(r"\b(y(es)? (or )?no?|true (or )?false)\b")


class _Wording(NamedTuple):
    """The words of a column's heading: one from each set of ``needed``, and none that is not ``allowed``."""

    needed: list[set[str]]
    allowed: set[str]

    def fits(self, said: set[str]) -> bool:
        """Whether a heading with these words is this column's."""
        return said <= self.allowed and all(said & choices for choices in self.needed)


def _wording(*needed: str, others: str) -> _Wording:
    """A `_Wording` from texts with spaces between their words. ``others`` may stand beside the ``needed`` ones."""
    return _Wording([set(choices.split()) for choices in needed], set(" ".join((*needed, others, _LINKS)).split()))


_WORDINGS = {
    "height": _wording("height heights ht hgt hght hs", others=f"{_SOURCE} physical actual total overall"),
    "diameter": _wording(
        "diameter diameters dia diam diamtr dmtr ø",
        others=f"{_SOURCE} inside inner internal interior int id i d ds equivalent equiv eq effective circular round",
    ),
    "temperature": _wording("temperature temperatures temp tmp tempr", others=f"{_GAS} ts"),
    "velocity": _wording("velocity velocities vel veloc velo speed", others=f"{_GAS} vs flow linear"),
    "flow": _wording("flow flows flowrate airflow flw", others=f"{_GAS} rate volume vol volumetric total wet fan q"),
    "orientation": _wording("orientation orient direction dir", others=f"{_GAS} flow"),
    "rain_cap": _wording(
        "cap caps capped raincap rainhat weathercap hat cowl obstruction obstructions obstructed",
        others=f"{_OUTLET} rain weather has have does with equipped fitted installed present there on or other",
    ),
    "vertical": _wording("vertical vertically upward upwards", others=_POINTS),
    "horizontal": _wording("horizontal horizontally sideways", others=_POINTS),
    "downward": _wording("downward downwards", others=_POINTS),
    "fence_distance": _wording(
        "distance dist",
        "fence fenceline boundary property propertyline",
        others=f"{_SOURCE} line nearest closest shortest minimum min plant site facility",
    ),
    "elevation": _wording(
        "elevation elev elv",
        "base ground grade",
        others="stack stk source src point level surface above mean sea msl amsl asl",
    ),
}
_TOP = _wording("top tip exit outlet discharge release opening", others=f"{_SOURCE} elevation elev distance")
# With a unit that only one of them has, these need no word of their own: "Exhaust Rate (acfm)".
_BY_UNIT = {
    "flow": _wording(others=f"{_GAS} rate volume vol volumetric fan blower capacity rating ventilation q"),
    "velocity": _wording(others=f"{_GAS} rate"),
    "temperature": _wording(others=_GAS),
}
_ID = _wording(
    _SOURCE,
    "id ids identifier identification no num nbr number code key tag label ref reference designation designator mark",
    others="agency state local eis permit permitted facility plant site company unique model modeling aermod new",
)


def _words_and_unit(text: str, key: str) -> tuple[set[str], str]:
    """A heading's words, and its unit of the kind that the column ``key`` has."""
    said, unit = split_unit(spaced(text), COLUMNS[key].kind)
    return set(_ANSWERS.sub(" ", said).split()), unit


def read_loosely(text: str) -> Heading | None:
    """The meaning of a heading for one of a stack's values, by its words in any order; None if it has none."""
    rest, is_above_ground = _ABOVE_GROUND.subn(" ", text)
    wordings = [("height", _WORDINGS["height"]), ("height", _TOP)] if is_above_ground else list(_WORDINGS.items())
    for key, wording in wordings:
        said, unit = _words_and_unit(rest, key)
        if wording.fits(said):
            return Heading(text, key, unit)
    return None


def read_by_unit(text: str) -> Heading | None:
    """The meaning of a heading like "ACFM" or "Exhaust (°F)", whose unit only one value of a stack has; else None."""
    for key, wording in _BY_UNIT.items() if len(text) > 1 else ():
        said, unit = _words_and_unit(f"the {text}", key)
        if unit and wording.fits(said):
            return Heading(text, key, unit)
    return None


def heads_source_ids(text: str) -> bool:
    """Whether a heading is like "Agency Release Point ID", and not like "Facility ID" or "Source Reference"."""
    said = words(spaced(text))
    return _ID.fits(set(said.split())) and not re.search(r"(source|emissions?) ref|ref\w* (source|point)", said)
