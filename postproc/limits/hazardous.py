"""Which pollutants are hazardous air pollutants under 42 U.S.C. 7412(b)(1), as amended by 40 CFR 63.60 to 63.64.

``data/hazardous.csv`` has the statute's substances, and the members of its groups that EPA's HEM5 library lists. The
groups have no CAS numbers and no closed list of members, so any other member is known by its name.
"""

from __future__ import annotations

import csv
import re
from functools import cache
from importlib import resources
from typing import Literal, NamedTuple

from postproc.limits.table import name_key
from postproc.limits.toxicity import Substance

_DELISTED = "111-76-2"  # 2-butoxyethanol, the one glycol ether that 40 CFR 63.63 takes off the list
_GROUPS = {
    "Antimony compounds": r"antimon|stibine",
    "Arsenic compounds": r"arsen|arsine",
    "Beryllium compounds": r"beryll",
    "Cadmium compounds": r"cadmium",
    "Chromium compounds": r"chrom(ium|ic|ous|ate|ite|yl|e\b)",
    "Cobalt compounds": r"cobalt",
    "Lead compounds": r"\blead\b(?![- ]free)|plumb(ic|ous|ate|ane)",
    "Manganese compounds": r"mangan",
    "Mercury compounds": r"mercur",
    "Nickel compounds": r"nickel",
    "Selenium compounds": r"selen",
    "Coke oven emissions": r"coke oven",
    "Cyanide compounds": r"cyanide",
    "Glycol ethers": r"^(?!.*(propyl(ene|ol)|propanol|poly))"
    r".*(ethylene ?glycol.*ether|glycol ethers$|cellosolve|carbitol|oxy\)? ?ethanol|oxy\)? ?ethyl acetate|glyme)",
    "Fine mineral fibers": r"mineral (wool|fib)|(glass|rock|slag|ceramic) (wool|fib)|fib(er|rous) ?glass",
    "Polycyclic organic matter": r"polycy|\bpahs?\b|\bpom\b|pyrene|anthracene|fluoranthene|chrysene|phenanthrene|"
    r"acenaphth|methylnaphthalene|dibenzo",
    "Radionuclides": r"radionuclide|\bradon|\bradium|uran(ium|yl)|thorium|plutonium",
}


class Listing(NamedTuple):
    """The entry of the list that a pollutant falls under, and what showed it."""

    listed_as: str
    found_by: Literal["CAS number", "name"]


@cache
def _listed() -> dict[str, str]:
    """The list's entry for each CAS number and each name that is known to be on it."""
    text = resources.files("postproc.limits").joinpath("data/hazardous.csv").read_text(encoding="utf-8")
    listed: dict[str, str] = {}
    for row in csv.DictReader(text.splitlines()):
        for key in (row["cas"], name_key(row["name"]), name_key(row["name"].partition(" (")[0])):
            listed.setdefault(key, row["group"] or row["name"])
    return listed


def hazardous_listing(name: str, cas: str | None, substance: Substance | None) -> Listing | None:
    """The entry of the list of hazardous air pollutants for a pollutant; None if its number and name show none.

    ``substance`` is what the built-in table takes it for, if anything.
    """
    numbers = [number for number in (cas, substance and substance.cas) if number]
    names = [text for text in (name[:300], substance and substance.name) if text]
    if _DELISTED in numbers:
        return None
    for number in numbers:
        if number in _listed():
            return Listing(_listed()[number], "CAS number")
    for text in names:
        if not numbers and name_key(text) in _listed():
            return Listing(_listed()[name_key(text)], "name")
        for group, pattern in _GROUPS.items():
            if re.search(pattern, text, re.IGNORECASE):
                return Listing(group, "name")
    return None
