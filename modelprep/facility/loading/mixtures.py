"""The ``[[mixture]]`` tables of a facility file, and the emissions that an emission of one stands for."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from modelprep.facility.entries import MOST_ENTRIES, Document, Entry, identifier
from modelprep.facility.loading.validation import validate
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.mixtures import Constituent, Mixture, MixtureEmission, MixtureTable, TypedConstituent
from modelprep.facility.model.pollutants import folded
from modelprep.facility.model.shares import FRACTION, PERCENT
from modelprep.facility.reading import Reading
from postproc import limits
from postproc.support.errors import InputError
from postproc.support.wording import figure, nearest

_Row = tuple[Entry, TypedConstituent]
_WATER = ("7732-18-5", "water", "deionized water", "distilled water")
_BY_WEIGHT = 'Write "%" after each share or in the heading, or head the column "Weight fraction".'


class Mixtures:
    """A document's mixtures, which turn an emission of one into those of its constituents."""

    def __init__(self, document: Document, reading: Reading) -> None:
        self._reading = reading
        self._described = {folded(identifier(entry, "name")) for entry in document["pollutant"]}
        self._typed: dict[str, Entry] = {}
        self._valid: dict[str, tuple[Mixture, list[Entry]]] = {}
        self._emitted: dict[str, list[MixtureEmission]] = {}
        self._of_pollutant: dict[tuple[str, str], set[str]] = {}  # the mixtures named beside a source's pollutant
        self._parts = 0
        for entry in document["mixture"]:
            if self._typed.setdefault(folded(identifier(entry, "name")), entry) is not entry:
                reading.problems.append(entry.problem("name", "another mixture has this name", "Give each its own."))
        for key, entry in self._typed.items():
            if table := validate(MixtureTable, entry, reading):
                try:
                    rows = _rows(table, entry, reading)
                    self._valid[key] = self._mixture(table, entry, rows), [place for place, _ in rows]
                except InputError as error:
                    reading.problems += error.problems

    def speciated(
        self, emissions: Iterable[tuple[Entry, Emission]], scenario: str = ""
    ) -> Iterator[tuple[Entry, Emission]]:
        """Yield the emissions, with those of its constituents in place of each that names a mixture.

        The whole stays too if it is a pollutant in its own right, as PM10 is beside the metals in it. The
        facility's own emissions come first, and then those of each ``scenario``.
        """
        for entry, stated in emissions:
            emission = self._with_its_mixture(entry, stated, scenario)
            key = folded(emission.mixture or emission.pollutant)
            if not emission.mixture and (emission.part_of or key not in self._typed):
                yield entry, emission
            elif key not in self._typed:
                guess = nearest(emission.mixture, [identifier(typed, "name") for typed in self._typed.values()])
                cure = f'Did you mean "{guess}"?' if guess else "Add a [[mixture]] with that name."
                self._reading.problems.append(entry.problem("mixture", "there is no such mixture", cure))
            elif key in self._valid:
                mixture, places = self._valid[key]
                self._emitted.setdefault(key, []).append(MixtureEmission(emission, scenario))
                self._parts += len(places)
                if self._parts > (most := MOST_ENTRIES["emission"]):
                    message = f"the constituents are over the limit of {most:,} emissions"
                    raise InputError.of([entry.problem("", message, "Split the facility.")])
                if self._is_a_pollutant_too(emission, mixture):
                    yield entry, emission.model_copy(update={"part_of": mixture.name})
                for place, constituent in zip(places, mixture.constituents, strict=True):
                    if constituent.is_emitted:
                        yield place, mixture.part_of(emission, constituent)

    def _with_its_mixture(self, entry: Entry, emission: Emission, scenario: str) -> Emission:
        """An emission, with the mixture that the facility names beside its pollutant if a ``scenario`` names none.

        So a scenario that doubles a source's PM10 doubles the metals in it.
        """
        symbol = limits.criteria_pollutant(emission.pollutant) if emission.mixture or scenario else None
        key = emission.source.casefold(), symbol or folded(emission.pollutant)
        if emission.mixture and not scenario:
            self._of_pollutant.setdefault(key, set()).add(folded(emission.mixture))
        if emission.mixture or not scenario or not (named := self._of_pollutant.get(key)):
            return emission
        if len(named) > 1:
            message = f"{emission.source} emits {emission.pollutant} in several mixtures"
            self._reading.problems.append(entry.problem("emission", message, "Name the mixture of each rate."))
        return emission.model_copy(update={"mixture": min(named)})

    def _is_a_pollutant_too(self, emission: Emission, mixture: Mixture) -> bool:
        """Whether an emission of a mixture is also assessed whole, under the name of its ``pollutant``."""
        name = folded(emission.pollutant)
        if name != folded(mixture.name):
            return True
        substance = limits.find_substance(emission.pollutant)
        for constituent in mixture.constituents:  # such as "Xylene", which holds xylene and ethylbenzene
            if folded(constituent.pollutant) == name or (substance and substance.cas == constituent.cas):
                return False
        is_known = not emission.mixture and (substance or limits.criteria_pollutant(emission.pollutant))
        return name in self._described or bool(is_known)

    def finished(self, source_ids: dict[str, str], name_of: Callable[[str], str]) -> tuple[Mixture, ...]:
        """Each mixture with its emissions, spelt as the facility spells its sources and pollutants.

        ``source_ids`` gives each ID by its form in small letters, and ``name_of`` gives a pollutant's one name.
        """
        mixtures = []
        for key, (mixture, _) in self._valid.items():
            entry = self._typed[key]
            if key not in self._emitted:
                self._reading.warn(entry.problem("", "no source emits it", "Add its [[emission]], if any."), "used")
                mixtures.append(mixture)
                continue
            if mixture.unaccounted:
                message = f"{figure(100 * mixture.unaccounted)}% of its weight is not accounted for, and is not modeled"
                self._reading.warn(entry.problem("", message, "List any of that share that can be emitted."), "used")
            emissions = [
                MixtureEmission(whole.model_copy(update={"source": source_ids.get(whole.source.casefold())}), scenario)
                for whole, scenario in self._emitted[key]
            ]
            named = [c._replace(pollutant=name_of(c.pollutant)) if c.is_emitted else c for c in mixture.constituents]
            mixtures.append(replace(mixture, constituents=tuple(named), emissions=tuple(emissions)))
        return tuple(mixtures)

    def _mixture(self, table: MixtureTable, entry: Entry, rows: Sequence[_Row]) -> Mixture:
        """A mixture from its typed ``rows``, with each constituent at the top of its range; or an `InputError`."""
        rows = _with_scales(rows, is_inline=table.table is None)
        least = sum(typed.fraction.low * (typed.fraction.scale or 1) for _, typed in rows)
        kept_back = {folded(name) for name in table.not_emitted}
        constituents = []
        for place, typed in rows:
            name, labels = typed.pollutant, {folded(typed.pollutant), typed.cas}
            if folded(name) in self._typed and folded(name) != folded(table.name):
                raise InputError.of([place.problem("pollutant", "it is a mixture too", "List its constituents here.")])
            fraction, method = _top(place, typed, least)
            if typed.fraction.was_date:
                message = f'the date "{typed.fraction.text}" is read as {method}'
                self._reading.warn(place.problem("fraction", message, "Check it against the data sheet."), "used")
            is_emitted = labels.isdisjoint((*kept_back, *_WATER))
            constituents.append(Constituent(name, typed.cas, typed.fraction.text, fraction, method, is_emitted))
        known = [label for _, typed in rows for label in (typed.pollutant, typed.cas) if label]
        for name in table.not_emitted:
            if folded(name) not in map(folded, known):
                guess = nearest(name, known)
                cure = f'Did you mean "{guess}"?' if guess else "Name it as the constituents do."
                raise InputError.of([entry.problem("not_emitted", f'it has no constituent "{name[:60]}"', cure)])
        return Mixture(table, tuple(constituents))


def _rows(table: MixtureTable, entry: Entry, reading: Reading) -> list[_Row]:
    """A mixture's constituents as they were typed, each with the place where it stands."""
    if table.table:
        from modelprep.facility.tables.constituents import read_constituents  # the readers of tables are slow to load

        return read_constituents(table.table, table.name, reading)
    line = entry.places.get("constituents", entry.place)
    return [
        (Entry({}, entry.file, line, label=f"{entry.label}, {typed.pollutant[:60]}"), typed)
        for typed in table.constituents
    ]


def _with_scales(rows: Sequence[_Row], *, is_inline: bool) -> list[_Row]:
    """The rows, with a scale for each share that has no unit; an `InputError` if it may be a percent or a fraction.

    A share over 1 shows that a table's bare shares are percentages. In the facility file, a lone number up to 1 is a
    fraction, as everywhere; so it is refused beside bare percentages, and so is a bare range beside marked ones.
    """
    bare = [(place, typed.fraction) for place, typed in rows if typed.fraction.scale is None]
    in_percent = any((share.high or share.low) > 1 for _, share in bare)
    has_percent_signs = any("%" in typed.fraction.text for _, typed in rows)
    for place, share in bare:
        is_lone_fraction = share.low == share.high and share.low <= 1
        if is_inline:
            is_unclear = is_lone_fraction if in_percent else has_percent_signs and not is_lone_fraction
        else:
            is_unclear = not in_percent
        if is_unclear:
            cure = 'Write each share with its sign, like "0.5%".' if is_inline else _BY_WEIGHT
            raise InputError.of([place.problem("fraction", f'"{share.text}" may be a percent or a fraction', cure)])
    unmarked = [t.fraction for _, t in rows if t.fraction.scale == PERCENT and "%" not in t.fraction.text]
    if (
        len(unmarked) == len(rows)
        and 0.99 <= sum(share.high or 0 for share in unmarked) <= 1.01
        and all(share.low == share.high for share in unmarked)
    ):
        message = "the shares add up to 1, as fractions do, but their heading says percent"
        raise InputError.of([rows[0][0].problem("fraction", message, 'Correct the heading, or write "%" after each.')])
    scale = PERCENT if in_percent else FRACTION
    return [
        (place, typed.model_copy(update={"fraction": typed.fraction._replace(scale=typed.fraction.scale or scale)}))
        for place, typed in rows
    ]


def _top(place: Entry, typed: TypedConstituent, least: float) -> tuple[float, str]:
    """The most that a constituent can be of the weight, from 0 to 1, and a phrase for the report on why.

    ``least`` is the sum of every constituent's lowest share, its own too. One with no stated top gets all that the
    others leave at their lowest.
    """
    share, scale = typed.fraction, typed.fraction.scale or 1
    low = share.low * scale
    if max(share.low, share.high or 0) * scale > 1 + 1e-9:
        cure = "Check its unit. If Excel has turned a range into a date, type it again as text."
        raise InputError.of([place.problem("fraction", f'"{share.text}" is over the whole weight', cure)])
    if share.high is None:
        others = least - low
        if (top := max(1 - others, low)) < 1e-9:
            message = "the other constituents leave nothing for it"
            raise InputError.of([place.problem("fraction", message, "Give the most that it can be.")])
        return top, f"100% less the {figure(100 * others)}% that the others are at least"
    if share.high == share.low:
        return low, "as stated"
    return share.high * scale, f"the top of {figure(100 * low)} to {figure(100 * share.high * scale)}%"
