"""A deck's OLM, PVMRM or GRSM as the keys of ``[aermod]``, where all that the method needs can be carried over."""

from __future__ import annotations

from typing import Any, NamedTuple

from modelprep.decks.importer.varying import as_table, deck_patterns, highest_of
from modelprep.facility.model.refined import TIER_3
from postproc.readers.deck import Deck
from postproc.readers.fortran import number

_KEYWORDS = {
    "ozone": ("OZONEVAL", "O3VALUES", "OZONUNIT", "OZONEFIL", "O3SECTOR"),
    "nox_background": ("NOXVALUE", "NOX_VALS", "NOX_UNIT", "NOX_FILE", "NOXSECTR"),
}
"""For each gas: those of one value, of a pattern, of its unit, of an hourly file and of wind sectors."""


class ImportedChemistry(NamedTuple):
    """The keys for ``[aermod]``, the text of the tables that they name, and the deck's words that they carry over."""

    settings: dict[str, Any]
    files: dict[str, str]
    carried: set[str]


def import_chemistry(deck: Deck) -> ImportedChemistry | None:
    """A deck's Tier 3 method for NO2; None if it has none, or if its ozone or NOx goes by file or by wind sector."""
    method = next((option for option in deck.options.model_options if option.lower() in TIER_3), None)
    if method is None:
        return None
    imported = ImportedChemistry({"no2": method.lower()}, {}, {method, "NO2STACK", "NO2RATIO"})
    try:
        if not all(_add_gas(imported, deck, key) for key in (_KEYWORDS if method == "GRSM" else ("ozone",))):
            return None
        if (cards := deck.find("NO2STACK")) and cards[0].fields:
            imported.settings["in_stack_ratio"] = number(cards[0].fields[0])
    except ValueError:  # a field that is no number, which AERMOD refuses too
        return None
    if [card.words for card in deck.find("OLMGROUP")] == [("ALL",)]:
        imported.settings["combine_plumes"] = True
        imported.carried.add("OLMGROUP")
    return imported


def _add_gas(imported: ImportedChemistry, deck: Deck, key: str) -> bool:
    """Add the deck's ozone or NOx as one value or a table. False if it has neither, or has more than those can say."""
    one_value, pattern_cards, unit, file, sectors = map(deck.find, _KEYWORDS[key])
    if file or sectors:
        return False
    imported.carried.update(_KEYWORDS[key])
    if one_value and one_value[0].fields:
        imported.settings[key] = " ".join([*one_value[0].fields, "ug/m3"][:2]).lower()
        return True
    values = []
    for field in (field for card in pattern_cards for field in card.fields[1:]):
        count, _, value = field.rpartition("*")  # 24*40 stands for 40, 24 times
        values += [number(value)] * (int(count) if count.isdigit() and len(count) < 5 else 1)
    patterns = deck_patterns(pattern_cards[0].words[0], values) if values else []
    if not patterns or not all(value >= 0 for value in values):
        return False
    pattern, in_unit = highest_of(patterns), unit[0].fields[0].lower() if unit and unit[0].fields else "ppb"
    imported.settings[key] = f"{key}.csv" if pattern.varies_by else f"{pattern.highest:g} {in_unit}"
    if pattern.varies_by:
        imported.files[f"{key}.csv"] = as_table(pattern, in_unit)
    return True
