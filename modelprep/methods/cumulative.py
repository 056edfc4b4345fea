"""Which sources count towards each federal limit: the project alone, or all of them with the nearby ones.

=========================  ====================================================================
Limit                      Sources
=========================  ====================================================================
An air toxic's             The facility's
Significant impact level   The project's
Federal standard           The facility's and the nearby ones
PSD increment              Those of both that consume increment, less the retired ones
=========================  ====================================================================
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from modelprep.facility.model.facility import Facility
from modelprep.methods.scenarios import without
from postproc.verdict.judging import excusing_level
from postproc.verdict.ledger import Fact, replaced

if TYPE_CHECKING:
    from modelprep.methods.requirements import Requirement


def with_their_sources(
    facility: Facility, own: Sequence[Requirement], of_neighbours: Sequence[Requirement]
) -> Iterator[Requirement]:
    """Yield each of one scenario's requirements with the sources that count towards it.

    ``own`` have the rates of all the facility's sources, and ``of_neighbours`` are the same limits with the rates of
    the nearby and retired ones.
    """
    neighbours = {(r.pollutant_name, r.period, r.kind): r for r in of_neighbours}
    levels = {(r.pollutant_name, r.period): excusing_level(r) for r in own if r.kind == "sil"}
    outside_project = {source.id for source in facility.sources} - facility.project
    in_baseline = {source.id for source in facility.sources if not source.consumes_increment}
    for requirement in own:
        if requirement.kind == "aac":
            yield requirement
        elif requirement.kind == "sil":
            yield without(requirement, outside_project)
        else:
            total = without(requirement, in_baseline) if requirement.kind == "increment" else requirement
            if others := neighbours.get((total.pollutant_name, total.period, total.kind)):
                total = _with_neighbours(facility, total, others)
            emitting = {name for name, rate in total.refined_rates.items() if rate.modeled_g_s > 0}
            if emitting - facility.project and (level := levels.get((total.pollutant_name, total.period))):
                total = replace(total, contribution_level=level)
            yield total


def _with_neighbours(facility: Facility, own: Requirement, others: Requirement) -> Requirement:
    """A standard or an increment with AERMOD's rates for those of the ``others``' sources that count towards it."""
    is_increment = own.kind == "increment"
    rates, unrated = {}, []
    for source in facility.neighbours:
        rate = others.refined_rates.get(source.id)
        if source.status == "retired":
            if rate and rate.modeled_g_s and is_increment and takes_negative_rates(facility, own):
                method = f"{rate.method}, negative as the source is retired"
                rates[source.id] = replace(rate, modeled_g_s=-rate.modeled_g_s, method=method)
        elif source.consumes_increment or not is_increment:
            if source.id in others.unrated:
                unrated.append(source.id)
            elif rate and rate.modeled_g_s:
                rates[source.id] = rate
    return replace(
        own,
        refined_rates={**own.refined_rates, **rates},
        unrated=(*own.unrated, *unrated),
        neighbours=tuple(rates),
        gaps=tuple(dict.fromkeys((*own.gaps, *others.gaps))),
        at_permitted_rates=max(own.at_permitted_rates, others.at_permitted_rates),
    )


def takes_negative_rates(facility: Facility, requirement: Requirement) -> bool:
    """Whether AERMOD can subtract a retired source from this limit's total. It cannot with any NO2 chemistry."""
    return requirement.pollutant.criteria != "NO2" or facility.aermod.no2 == "full"


def retired_facts(facility: Facility, of_neighbours: Sequence[Requirement]) -> Iterator[Fact]:
    """Yield a fact for the retired sources whose credit is not taken, which is the conservative course."""
    retired = [source.id for source in facility.neighbours if source.status == "retired"]
    if retired and not facility.criteria.psd_class:
        reason = "A retired source counts only in a PSD increment, and no psd_class asks for those."
        yield replaced("source.status", reason, sources=retired)
    for requirement in of_neighbours:
        emitting = [name for name in retired if name in requirement.refined_rates]
        if emitting and requirement.kind == "increment" and not takes_negative_rates(facility, requirement):
            reason = (
                "AERMOD's NO2 chemistry takes no negative rate, so retired sources earn no credit in the increment of "
                'NO2. With no2 = "full" under [aermod] they do.'
            )
            yield replaced("source.status", reason, sources=emitting, pollutants=[requirement.pollutant_name])
