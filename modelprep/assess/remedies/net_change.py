"""Georgia's two ways out for a modified facility: no net increase, and a MACT standard for new sources."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from modelprep.assess.results import NetChange
from modelprep.facility.model.emissions import Emission, by_origin
from modelprep.facility.model.facility import Facility
from modelprep.methods.rates import highest_rate, hourly_rate, schedule


def net_changes(facility: Facility, failing: Iterable[str]) -> Iterator[NetChange]:
    """Each failing air toxic's total hourly rate in g/s, before and after the modification.

    A facility that is wholly new has none, except under a MACT standard. The agency grants these, so none is a pass.
    The rate after it is that of the scenario with the most.
    """
    names = list(failing)
    in_each = [change for s in facility.scenarios for change in _as_written(facility.in_scenario(s), names)]
    for change in _as_written(facility, names):
        after = [other.after for other in in_each if other.pollutant == change.pollutant]
        yield replace(change, after=max([change.after, *after]))


def _as_written(facility: Facility, failing: Iterable[str]) -> Iterator[NetChange]:
    """The same for the facility's ``sources`` and ``emissions``, without its other scenarios."""
    modified = any(s.status != "new" for s in facility.sources) or any(e.existing_rate for e in facility.emissions)
    by_pollutant_and_source: dict[str, dict[str, list[Emission]]] = {name: {} for name in failing}
    for emission in facility.emissions:
        if emission.pollutant in by_pollutant_and_source:
            by_pollutant_and_source[emission.pollutant].setdefault(emission.source, []).append(emission)
    for pollutant in facility.pollutants:
        if pollutant.name not in by_pollutant_and_source or pollutant.criteria:
            continue
        if not (modified or pollutant.data.new_source_mact):
            continue
        before_g_s = after_g_s = 0.0
        for source_id, emissions in by_pollutant_and_source[pollutant.name].items():
            source = facility.source_by_id[source_id]
            hours = schedule(source)
            for entries in by_origin(emissions):
                rate_g_s = highest_rate(entries, hours)
                after_g_s += rate_g_s
                if existing_rates := [hourly_rate(e.existing_rate, hours) for e in entries if e.existing_rate]:
                    before_g_s += max(existing_rates)
                elif source.status == "existing":
                    before_g_s += rate_g_s
        yield NetChange(pollutant.name, before_g_s, after_g_s, pollutant.data.new_source_mact)
