"""A remedy, written into a facility as it is typed."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from modelprep.assess.judging import JudgedLimits
from modelprep.assess.remedies import changes
from modelprep.assess.remedies.headroom import highest_total
from modelprep.assess.remedies.search import FEWEST_SHROUD_SIDES
from modelprep.assess.results import Remedy
from modelprep.facility.editing.entries import Values, entries_at
from modelprep.facility.editing.text import Tables
from modelprep.facility.model import units
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.pollutants import folded
from modelprep.facility.model.sources import Shroud, Source
from modelprep.facility.model.units import FOOT, LB_PER_HR
from postproc.support.errors import InputError

_ELSEWHERE = "Change it in its own file, mixture or blasting data; or first take a form's rows in, on Prepare."


def apply_remedy(tables: Tables, remedy: Remedy, judged: JudgedLimits) -> None:
    """Change the ``tables`` of the facility that was ``judged`` as a remedy says, in the units that they are typed in.

    It is an `InputError` if a value to be changed is not typed there, as when it comes from the state's form.
    """
    old, new = judged.facility, _changed(remedy, judged)
    typed_sources = entries_at(tables, ("source",))
    for before, after in zip(old.sources, new.sources, strict=True):
        _write_source(typed_sources, before.id, before, after)
    _write_emissions(entries_at(tables, ("emission",)), old, old.emissions, new.emissions)
    for typed, was, becomes in zip(entries_at(tables, ("scenario",)), old.scenarios, new.scenarios, strict=False):
        for name, variant in was.variants.items():
            _write_source(entries_at(typed, ("source",)), name, variant, becomes.variants[name], in_scenario=True)
        _write_emissions(entries_at(typed, ("emission",)), old, was.emissions, becomes.emissions)


def _changed(remedy: Remedy, judged: JudgedLimits) -> Facility:
    """The whole facility with a remedy made, as its search tried it."""
    assert remedy.value is not None
    facility, sources = judged.facility, remedy.sources or None
    if remedy.unit == "lb/hr":
        factor = remedy.value * LB_PER_HR / highest_total(judged, remedy.pollutant, sources)
        return changes.scaled(facility, remedy.pollutant, factor, sources)
    if remedy.kind == "hours":
        limit = changes.hours_a_year if remedy.unit == "hours a year" else changes.hours_a_day
        return limit(facility, remedy.sources, int(remedy.value))
    source = facility.source_by_id[remedy.sources[0]]
    if isinstance(source, Shroud):
        return changes.shrouded(facility, source, max(len(source.side_heights), FEWEST_SHROUD_SIDES), int(remedy.value))
    return changes.raised(facility, source, int(remedy.value))


def _write_source(entries: Sequence[Values], name: str, old: Source, new: Source, *, in_scenario: bool = False) -> None:
    """Write what differs between two states of a source into its entry."""
    differences = {key: value for key, value in vars(new).items() if value != vars(old)[key]}
    if not differences:
        return
    entry = next((entry for entry in entries if str(entry.get("id")).strip().casefold() == name.casefold()), None)
    if entry is None or ("type" not in entry and not in_scenario):
        raise InputError(f"{name} is not typed in the facility file", cure=_ELSEWHERE)
    for key, value in differences.items():
        if key == "side_heights":
            entry[key] = [f"{side / FOOT:.6g} ft" for side in value]
        else:
            entry[key] = f"{value / FOOT:.6g} ft" if key == "height" else value


def _write_emissions(
    entries: Sequence[Values], facility: Facility, old: Sequence[Emission], new: Sequence[Emission]
) -> None:
    """Write the changed rates into the entries that they were read from."""
    names = {folded(name): pollutant.name for pollutant in facility.pollutants for name, _ in pollutant.spellings}
    typed: dict[tuple[str, str | None], list[Values]] = defaultdict(list)
    for entry in entries:
        typed[str(entry.get("source")).strip().casefold(), names.get(folded(str(entry.get("pollutant"))))].append(entry)
    pairs: dict[tuple[str, str], list[tuple[Emission, Emission]]] = defaultdict(list)
    for before, after in zip(old, new, strict=True):
        pairs[before.source.casefold(), before.pollutant].append((before, after))
    for subject, of_subject in pairs.items():
        if all(before == after for before, after in of_subject):
            continue
        if len(typed[subject]) != len(of_subject) or any("hourly_file" in entry for entry in typed[subject]):
            first = of_subject[0][0]
            raise InputError(f"the rate of {first.pollutant} from {first.source} is not typed here", cure=_ELSEWHERE)
        for entry, (before, after) in zip(typed[subject], of_subject, strict=True):
            if after.batch and after.batch != before.batch:
                entry["batch"]["emitted"] = _like(entry["batch"]["emitted"], after.batch.emitted, units.MASS)
                entry["batch"]["peak_rate"] = _like(entry["batch"]["peak_rate"], after.batch.peak_rate, units.RATE)
            if before.rate and after.rate and after.rate != before.rate:
                is_made_hourly = after.rate.counted_over_s != before.rate.counted_over_s
                entry["rate"] = _like("1 lb/hr" if is_made_hourly else entry["rate"], after.rate.g_s, units.RATE)
            if after.permitted_rate and after.permitted_rate != before.permitted_rate:
                entry["permitted_rate"] = _like(entry["permitted_rate"], after.permitted_rate, units.RATE)


def _like(typed: Any, si: float, kind: units.UnitKind) -> str:
    """A value in the unit of a typed one, to six digits: 1.26 g/s like "3 lb/hr" is "10.0002 lb/hr"."""
    unit = re.sub(r"^[-+\d.,/]+(?:[eE][-+]?\d+)?\s*", "", str(typed).strip())
    return f"{si / units.to_si(f'1 {unit}', kind):.6g} {unit}"
