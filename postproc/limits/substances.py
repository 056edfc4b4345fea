"""Find a substance in the built-in table by an exact name or CAS number. Near misses are only ever suggested."""

from __future__ import annotations

import re
from dataclasses import replace
from difflib import get_close_matches
from functools import cache

from postproc.limits.cas import cas_digits, normalise_cas
from postproc.limits.table import NamedSubstance, entries, name_key
from postproc.limits.toxicity import Substance

_LONGEST_NAME = 200
_MOST_SUGGESTIONS = 5
TOTAL_CHROMIUM = "7440-47-3"
"""Inventories file all chromium under the metal's number, the far more toxic hexavalent form included."""
_SYMBOLS = {"Co": ["Cobalt", "Carbon monoxide"], "Hf": ["Hafnium", "Hydrogen fluoride"]}
"""Elements that only their letter case tells from a compound."""


@cache
def _by_name() -> dict[str, NamedSubstance]:
    """The built-in substances by each name and synonym, written without case, spacing or punctuation."""
    return {name_key(name): entry for entry in entries() for name in entry.names}


@cache
def _by_number() -> dict[str, NamedSubstance]:
    """The built-in substances by CAS number without dashes. Of several with one number, the table's first wins."""
    return {number.replace("-", ""): entry for entry in reversed(entries()) for number in entry.numbers}


def halves(text: str) -> tuple[str, str]:
    """``("Manganese", "Mn")`` from ``Manganese (Mn)`` or ``Manganese (as Mn)``; empty without such a bracket."""
    both = re.fullmatch(r"(.+?)\s*\((?:as )?(.+)\)", text.strip(), re.IGNORECASE)
    return (both[1], both[2]) if both else ("", "")


def _exact(text: str) -> NamedSubstance | None:
    """The table's entry with exactly this name or CAS number, but for case and spacing; None for "Co" and "Hf"."""
    if text.strip() in _SYMBOLS:
        return None
    digits = cas_digits(text)
    return _by_name().get(name_key(text)) if digits is None else _by_number().get(digits)


def named_substance(text: str) -> NamedSubstance | None:
    """The table's entry for a name, a CAS number, or two names for it such as "Methyl ethyl ketone (MEK)"; or None."""
    if len(text) > _LONGEST_NAME:
        return None
    if entry := _exact(text):
        return entry
    # Both halves must lead to it, since a bracket can change the substance.
    outer, inner = halves(text)
    entry = _exact(outer)
    return entry if entry is _exact(inner) else None


def find_substance(name_or_cas: str) -> Substance | None:
    """The substance with this name, synonym or CAS number, in any case and spacing; ``None`` if there is none."""
    entry = named_substance(name_or_cas)
    return entry.substance if entry else None


def identify(name: str, cas: str | None = None) -> Substance | None:
    """The substance that a name and a CAS number mean together. The name picks among the forms of one number.

    Raises ``ValueError`` if the number is not valid, or if the two are different substances of the table.
    """
    named = named_substance(name)
    if cas is None or not cas.strip():
        return named.substance if named else None
    cas = normalise_cas(cas)
    numbered = named_substance(cas)
    if named is None:
        return numbered.substance if numbered and cas != TOTAL_CHROMIUM else None
    substance = named.substance
    if cas in named.numbers:
        return substance
    if numbered:
        own_number = f" (CAS {substance.cas})" if substance.cas else ""
        raise ValueError(f"{name!r} is {substance.name}{own_number}, but CAS {cas} is {numbered.substance.name}")
    note = f"CAS {cas} is not in the table, so the name alone chose {substance.name}. Check that they are the same."
    return replace(substance, notes=(note, *substance.notes))


def suggest(name: str) -> list[str]:
    """Up to five of the table's names that ``name`` may mean: its forms first, then near spellings."""
    if cas_digits(name) is not None:
        return []
    if name.strip() in _SYMBOLS:
        return list(_SYMBOLS[name.strip()])
    name = name[:_LONGEST_NAME]
    key, known = name_key(name), _by_name()
    words = set(re.findall(r"[^\W\d]{3,}", name.casefold())) - {"and", "compound", "compounds", "total"}
    forms = []  # those whose name has every one of these words, as "Chromium(VI)" has for "chromium compounds"
    for entry in entries():
        if words and words <= set(re.findall(r"\w+", entry.names[0].casefold())):
            forms.append(entry)
    # Names that start as this one does come first, and the shortest of those.
    forms.sort(key=lambda entry: (not name_key(entry.names[0]).startswith(key[:4]), len(entry.names[0])))
    near = [known[match] for match in get_close_matches(key, known, n=2 * _MOST_SUGGESTIONS, cutoff=0.8)]
    parts = [known_half for half in halves(name) if (known_half := _exact(half))]
    return list(dict.fromkeys(entry.substance.name for entry in (*parts, *forms, *near)))[:_MOST_SUGGESTIONS]
