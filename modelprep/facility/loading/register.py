"""Which names mean the same pollutant, so that two names for one substance are summed and not split."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from modelprep.facility.entries import Entry
from modelprep.facility.model.pollutants import Pollutant, PollutantData, folded
from modelprep.facility.reading import Reading
from postproc import limits
from postproc.support.wording import nearest

Identity = tuple[str | None, ...]
"""What all the names of one substance have in common."""


class Mention(NamedTuple):
    """A pollutant as one entry names it."""

    entry: Entry
    name: str
    cas: str | None


def _identify(name: str, cas: str | None) -> tuple[Identity, Pollutant]:
    """A key that all names of one substance share, and the `Pollutant` that this name and any CAS number mean.

    The key is the criteria pollutant's symbol, else the name and number in the built-in table, else the CAS number,
    else the name. Raises `ValueError` if the name and the number disagree.
    """
    substance = limits.identify(name, cas)
    criteria = limits.criteria_pollutant(name, cas)
    if substance and not cas:
        cas = substance.cas
    identity: Identity
    if criteria:
        identity = (criteria,)
    elif substance:
        identity = (substance.name, substance.cas)
    else:
        identity = (cas or folded(name), "")
    return identity, Pollutant(name, cas or None, substance, criteria, PollutantData.model_construct(name=name))


class Register:
    """The pollutants of a facility under all their spellings. Each keeps the name of its first mention."""

    def __init__(self, mentions: Iterable[Mention], reading: Reading) -> None:
        self._reading = reading
        self._by_identity: dict[Identity, Pollutant] = {}
        self._identities: dict[str, Identity] = {}
        first: dict[str, Mention] = {}
        first_with_cas: dict[str, Mention] = {}
        for mention in mentions:
            key = folded(mention.name)
            first.setdefault(key, mention)
            if mention.cas:
                earlier = first_with_cas.setdefault(key, mention)
                if earlier.cas != mention.cas:
                    message = f"{mention.name} has the CAS number {earlier.cas} elsewhere"
                    reading.problems.append(mention.entry.problem("cas", message, "Give each substance its own name."))
        for key, mention in first.items():
            numbered = first_with_cas.get(key, mention)
            self._add(numbered.entry, mention.name, numbered.cas)

    def _add(self, entry: Entry, name: str, cas: str | None) -> None:
        """Register one spelling. A CAS number that contradicts the name is reported at ``entry``, and left out."""
        try:
            identity, pollutant = _identify(name, cas)
        except ValueError as error:
            self._reading.problems.append(entry.problem("cas", str(error), "Correct the name or the number."))
            identity, pollutant = _identify(name, None)
            cas = None
        first = self._by_identity.get(identity, pollutant)
        self._by_identity[identity] = dataclasses.replace(first, spellings=(*first.spellings, (name, cas)))
        self._identities[folded(name)] = identity

    def find(self, name: str) -> Pollutant | None:
        """The facility's pollutant that a name means, under any spelling; None if it has no such pollutant."""
        identity = self._identities.get(folded(name))
        if identity is None:
            identity, _ = _identify(name, None)
        return self._by_identity.get(identity)

    def name_of(self, name: str) -> str:
        """The facility's one name for a pollutant, its first mention's, from any spelling in its entries."""
        return self._by_identity[self._identities[folded(name)]].name

    def unemitted(self, emitted: Sequence[Pollutant], data: Iterable[PollutantData]) -> tuple[Pollutant, ...]:
        """The pollutants that have a ``[[pollutant]]`` entry in ``data`` and are not among the ``emitted``."""
        names = {pollutant.name for pollutant in emitted}
        unemitted = []
        for values in data:
            pollutant = self.find(values.name)
            if pollutant and pollutant.name not in names:
                unemitted.append(dataclasses.replace(pollutant, data=values))
        return tuple(unemitted)

    def emitted(self, names: Iterable[str], data: Sequence[tuple[Entry, PollutantData]]) -> tuple[Pollutant, ...]:
        """The pollutants of the emissions' ``names``, each with its ``[[pollutant]]`` entry from ``data``.

        A second entry for one pollutant is a problem, and an entry for one that is not emitted gets a warning.
        """
        by_name = {}
        for name in dict.fromkeys(names):
            if pollutant := self.find(name):
                by_name[pollutant.name] = pollutant
        described = set()
        for entry, values in data:
            name = self.name_of(values.name)
            if name in described:
                self._reading.problems.append(entry.problem("name", f"{name} has an entry already", "Merge the two."))
            elif name in by_name:
                by_name[name] = dataclasses.replace(by_name[name], data=values, has_entry=True)
            else:
                guess = nearest(name, by_name)
                cure = f'Did you mean "{guess}"?' if guess else ""
                warning = entry.problem("name", "no source emits it, so its values are not used", cure)
                self._reading.warnings.append(warning)
            described.add(name)
        return tuple(by_name.values())
