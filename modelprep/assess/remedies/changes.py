"""A facility with one thing changed in all its scenarios, for trying a remedy. Its neighbours stay as they are."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace

from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.fields import Rate
from modelprep.facility.model.sources import Shroud, Source
from modelprep.facility.model.units import FOOT, HOUR
from modelprep.methods.rates import hourly_rate, schedule
from modelprep.methods.secondary import PRECURSORS
from modelprep.methods.shrouds import LEAST_SHADE
from postproc.limits import criteria_pollutant


def only(facility: Facility, pollutant: str) -> Facility:
    """The facility cut down to one pollutant and the other members of its additive groups."""
    groups = tuple(group for group in facility.additive_groups if pollutant in group.pollutants)
    kept = {pollutant}.union(*(group.pollutants for group in facility.summed_groups if pollutant in group.pollutants))
    emitted = kept | _with_its_parts(facility, pollutant)
    if any(p.data.secondary for p in facility.pollutants if p.name in kept):  # it forms from their emissions
        emitted |= {
            e.pollutant for e in facility.every_emission if criteria_pollutant(e.pollutant) in PRECURSORS.values()
        }
    return replace(
        _with_emissions(facility, lambda emission, _: emission if emission.pollutant in emitted else None),
        unemitted=(),
        pollutants=tuple(p for p in facility.pollutants if p.name in kept),
        additive_groups=groups,
    )


def _with_its_parts(facility: Facility, pollutant: str) -> set[str]:
    """The names whose emissions make up a pollutant: its own, and for PM10 also that of PM2.5."""
    if criteria_pollutant(pollutant) != "PM10":
        return {pollutant}
    emitted = {emission.pollutant for emission in facility.every_emission}
    return {pollutant} | {name for name in emitted if criteria_pollutant(name) == "PM2.5"}


def scaled(facility: Facility, pollutant: str, factor: float, sources: Collection[str] | None) -> Facility:
    """The facility with a pollutant's rates times a factor, at the ``sources`` with these IDs; None means every one.

    Permitted rates and batches are scaled alike. PM2.5 is part of PM10, so it is scaled with it.
    """
    names = _with_its_parts(facility, pollutant)

    def scale(emission: Emission, _: Source) -> Emission:
        """The emission with its rates times the factor, if it is one of those to change."""
        if emission.pollutant not in names or (sources is not None and emission.source not in sources):
            return emission
        if emission.permitted_rate:
            emission = emission.model_copy(update={"permitted_rate": emission.permitted_rate * factor})
        if batch := emission.batch:
            smaller = batch.model_copy(
                update={"emitted": batch.emitted * factor, "peak_rate": batch.peak_rate * factor}
            )
            return emission.model_copy(update={"batch": smaller})
        assert emission.rate is not None
        return emission.model_copy(update={"rate": emission.rate._replace(g_s=emission.rate.g_s * factor)})

    return _with_emissions(facility, scale)


def raised(facility: Facility, stack: Source, feet: int) -> Facility:
    """The facility with one stack at a new height in feet. A scenario that has it higher still keeps its own."""
    return _with_sources(facility, [stack.id], lambda old: {"height": max(feet * FOOT, vars(old)["height"])})


def shrouded(facility: Facility, shroud: Shroud, sides: int, feet: int) -> Facility:
    """The facility with one shroud, the curtain around outdoor work, rebuilt with ``sides`` sides, all ``feet`` high.

    The sides are connected, and the shade factor is raised if need be to the least that earns the shroud its credit.
    """
    shade = max(shroud.shade_factor, LEAST_SHADE)
    update = {"side_heights": tuple(feet * FOOT for _ in range(sides)), "shade_factor": shade, "connected": True}
    return _with_sources(facility, [shroud.id], lambda _: update)


def hours_a_day(facility: Facility, sources: Collection[str], hours: int) -> Facility:
    """The facility with some sources held to so many hours a day, and to the weeks and years that those allow."""
    return _with_hours(facility, sources, day=hours, week=7 * hours, year=365 * hours)


def hours_a_year(facility: Facility, sources: Collection[str], hours: int) -> Facility:
    """The facility with some sources held to so many hours a year."""
    return _with_hours(facility, sources, day=24, week=7 * 24, year=hours)


def _with_hours(facility: Facility, sources: Collection[str], *, day: int, week: int, year: int) -> Facility:
    """The facility with some sources held to at most so many hours a day, a week and a year, at their hourly rates."""

    def fewer_hours(source: Source) -> dict[str, float]:
        hours = schedule(source)
        return {
            "hours_per_day": min(hours.day, day),
            "hours_per_week": min(hours.week, week),
            "hours_per_year": min(hours.year, year),
        }

    def pinned(emission: Emission, source: Source) -> Emission:
        """A total such as "2 tpy" as its hourly rate, or fewer hours would only concentrate it."""
        if emission.source not in sources or not emission.rate or emission.period:
            return emission
        return emission.model_copy(update={"rate": Rate(hourly_rate(emission.rate, schedule(source)), HOUR)})

    return _with_sources(_with_emissions(facility, pinned), sources, fewer_hours)


def _with_emissions(facility: Facility, change: Callable[[Emission, Source], Emission | None]) -> Facility:
    """The facility with each emission, in every scenario, as ``change`` gives it from its source; None drops it."""

    def changed(emissions: Iterable[Emission], variants: Mapping[str, Source]) -> tuple[Emission, ...]:
        new = (change(e, variants.get(e.source) or facility.source_by_id[e.source]) for e in emissions)
        return tuple(emission for emission in new if emission)

    scenarios = tuple(replace(s, emissions=changed(s.emissions, s.variants)) for s in facility.scenarios)
    return replace(facility, emissions=changed(facility.emissions, {}), scenarios=scenarios)


def _with_sources(
    facility: Facility, source_ids: Collection[str], new_values: Callable[[Source], Mapping[str, object]]
) -> Facility:
    """The facility with the sources of these IDs, and their variants in the scenarios, given some ``new_values``."""

    def changed(name: str, source: Source) -> Source:
        return source.model_copy(update=new_values(source)) if name in source_ids else source

    scenarios = [
        replace(scenario, variants={name: changed(name, variant) for name, variant in scenario.variants.items()})
        for scenario in facility.scenarios
    ]
    return replace(facility, sources=tuple(changed(s.id, s) for s in facility.sources), scenarios=tuple(scenarios))
