"""An agency's list of limits as plain records, the rows that mean a substance, and the lists that ship."""

from __future__ import annotations

import csv
import datetime
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Literal

from postproc.limits.cas import cas_digits
from postproc.limits.substances import TOTAL_CHROMIUM, halves, named_substance
from postproc.limits.table import NamedSubstance, name_key
from postproc.rules.loading import DATA, index, shipped_name
from postproc.support.wording import nearest_few

OLD_YEARS = 6
"""The age from which a list is called old."""

Unit = Literal["µg/m³", "ppb", "per µg/m³"]
Spelling = tuple[str, str | None]
"""A substance as the user names it: a name, and any CAS number that is given with it."""


@dataclass(frozen=True, slots=True)
class ListedLevel:
    """One cell of a list: a concentration over a period, or a unit risk. ``heading`` is what the list calls it.

    ``value`` is None where the cell holds words in place of a figure, such as "see note". ``words`` then has them.
    """

    period: str
    value: float | None
    unit: Unit
    heading: str
    words: str = ""


@dataclass(frozen=True, slots=True)
class ListedSubstance:
    """One row of a list. ``place`` is like "row 12"."""

    name: str
    cas: str | None
    levels: tuple[ListedLevel, ...]
    place: str = ""
    synonyms: tuple[str, ...] = ()
    molecular_weight: float | None = None
    group: str = ""
    """The name of the substances that share its values, and whose shares of them are added."""
    remarks: tuple[str, ...] = ()
    """What else the row says, such as a footnote's mark."""


@dataclass(frozen=True, eq=False)
class AgencyList:
    """A list of limits. ``name`` and ``date`` are as the list gives them; ``date`` is empty if it gives none."""

    name: str
    date: str
    substances: tuple[ListedSubstance, ...] = field(repr=False)
    notes: tuple[str, ...] = ()
    """Sentences on the whole list, for the report."""
    file: Path | None = None
    """The user's file; None for a list that ships."""

    @property
    def citation(self) -> str:
        """The list's name, file and date, as the report gives them."""
        file = self.file.name if self.file and self.file.name != self.name else ""
        return f"{self.name} ({', '.join(filter(None, (file, self.date or 'undated')))})"

    @property
    def age_warning(self) -> str:
        """A warning that the list is old, if its date shows that it is; else empty."""
        this_year = datetime.date.today().year
        if whole := re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", self.date):
            year = max(map(int, whole))
        elif short := re.search(r"[-/](\d\d)$", self.date):  # like 3/4/16
            year = this_year - (this_year - int(short[1])) % 100
        else:
            return ""
        if this_year - year < OLD_YEARS:
            return ""
        return (
            f"The list of limits dates from {year}, about {this_year - year} years ago. Limits can fall many times "
            "over in that time, so a pass on it may not stand. Get the agency's current list."
        )

    def to_json(self) -> dict[str, str | None]:
        """The list's name, date and file, as JSON results give them."""
        return {"name": self.name, "date": self.date or None, "file": self.file.name if self.file else None}

    def rows_for(self, name: str, cas: str | None = None) -> list[ListedSubstance]:
        """Every row that means the substance, in the list's order; none if it is not on the list.

        A row with its CAS number or its name does. Failing those, a substance of the built-in table is sought under its
        other names. One of several that the table groups, such as o-xylene, takes the group's rows only if the list has
        the group itself: a limit for p-cresol says nothing of o-cresol.
        """
        entry = named_substance(cas or "") or named_substance(name)
        places = self._places((name, cas or ""))
        if entry and not places and _key(TOTAL_CHROMIUM) not in (_key(name), _key(cas or "")):
            places = self._under_other_names(entry)
        elif entry and len(entry.numbers) == 1 and entry.numbers[0] != TOTAL_CHROMIUM:
            places |= self._places(entry.numbers)
        places |= self._places(self.substances[place].cas or "" for place in places)
        return [self.substances[place] for place in sorted(places)]

    def near_names(self, name: str) -> list[str]:
        """Up to three of the list's names that ``name`` may misspell."""
        return nearest_few(name, (row.name for row in self.substances))

    def doubtful_names(self, name: str) -> list[str]:
        """The names of the rows that may mean an unlisted substance: alike, and not known to be another's."""
        unknown = [row.name for row in self.substances if not row.cas and not named_substance(row.name)]
        within = re.compile(rf"(?<![\w-]){re.escape(name.strip())}(?![\w-])", re.IGNORECASE)
        return list(dict.fromkeys((*filter(within.match, unknown), *nearest_few(name, unknown, likeness=0.88))))

    def _under_other_names(self, entry: NamedSubstance) -> set[int]:
        """The rows for a built-in substance by any of its names and numbers, if one is for the whole of it."""
        numbers = [number for number in entry.numbers if number != TOTAL_CHROMIUM]
        places = self._places((*entry.names, *numbers))
        parts = {_key(number) for number in numbers[1:]}
        rows = [self.substances[place] for place in places]
        is_whole = any(_key(row.cas or "") not in parts and not (parts and _is_isomer(row.name)) for row in rows)
        return places if is_whole else set()

    def _places(self, texts: Iterable[str]) -> set[int]:
        """The positions of the rows that have any of these names or CAS numbers."""
        return {place for text in texts if text for place in self._index.get(_key(text), ())}

    @cached_property
    def _index(self) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for place, row in enumerate(self.substances):
            for key in {_key(text) for text in (row.cas or "", *_names(row))} - {""}:
                places.setdefault(key, []).append(place)
        return places


def _key(name_or_cas: str) -> str:
    """A name or a CAS number whatever its spelling. Cobalt's Co is kept apart from CO."""
    return "cobalt" if name_or_cas.strip() == "Co" else cas_digits(name_or_cas) or name_key(name_or_cas)


def _is_isomer(name: str) -> bool:
    """Whether a name picks one isomer, as "p-Cresol", "Xylene, o-" and "2-Methylphenol" do."""
    return bool(re.search(r"\b(o|m|p|ortho|meta|para|cis|trans|[24])\s*-", name.casefold()))


def _names(row: ListedSubstance) -> Iterator[str]:
    """A row's name and synonyms, with "Butyl acetate, n-" also turned round, and "Name (Synonym)" also split."""
    for name in (row.name, *row.synonyms):
        yield name
        if turned := re.fullmatch(r"(.+?), ?(\S+-)", name):
            yield turned[2] + turned[1]
        outer, inner = halves(name)
        if outer and named_substance(name):
            yield from (outer, inner)


def shipped_lists() -> list[str]:
    """The names of the lists that ship."""
    return list(index()["lists"])


def shipped_list(name: object) -> AgencyList | None:
    """The list that ships under this name, in any letter case; None if there is none."""
    known = shipped_name(name, shipped_lists())
    return _shipped(known) if known else None


@cache
def _shipped(name: str) -> AgencyList:
    """A shipped list from its file, whose columns the index describes."""
    about = index()["lists"][name]
    rows = []
    for row in csv.DictReader((DATA / "lists" / f"{name}.csv").read_text(encoding="utf-8").splitlines()):
        levels = []
        for column, (period, unit, heading) in about["columns"].items():
            if cell := row[column]:
                is_figure = cell[0].isdigit()
                levels.append(ListedLevel(period, float(cell) if is_figure else None, unit, heading, cell))
        rows.append(ListedSubstance(row["name"], row["cas"] or None, tuple(levels), group=row["group"]))
    return AgencyList(about["name"], about["date"], tuple(rows), tuple(about["notes"]))
