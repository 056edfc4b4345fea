"""From values at receptors to each requirement's maximum, with the reasons why the receptors may miss a higher one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from modelprep.assess.results import Impact
from modelprep.assess.tiers.refined.contributions import threshold
from modelprep.assess.tiers.refined.field import Field, Fractions, as_printed
from modelprep.assess.tiers.refined.significance import closeness, radius, violations
from modelprep.decks.aermod.doubts import Doubts
from modelprep.decks.aermod.plan import Target
from modelprep.geometry.receptors.layout import FINE_M, has_a_bare_side, nearest_neighbour, on_edge
from modelprep.methods.requirements import Requirement
from modelprep.run.dated_values import DatedValues
from postproc.support.wording import figure
from postproc.verdict.coverage import Coverage

_COARSE_M = 2 * FINE_M
_BETWEEN = 2.0  # the value between coarse receptors may be this many times that at them


def impacts(
    field: Field, requirements: Sequence[Requirement], doubts: Doubts, fractions: Fractions
) -> dict[Requirement, Impact]:
    """Each limit's highest µg/m³ at the reported receptors, with its place, its sources' parts and what it leaves out.

    ``field`` has AERMOD's values, ``fractions`` each source's fraction of each maximum, and ``doubts`` the stated facts
    and the weather that the decks fall short of. A limit that no modeled source adds to gets zero, with the gaps of the
    sources that are left out.
    """
    reported = field.network
    receptors, originals = reported.setup.receptors, reported.setup.facility.originals
    targets = {target.requirement: target for target in reported.statistics}
    maxima = {}
    for requirement in requirements:
        emitting = [source for source, rate in requirement.refined_rates.items() if rate.modeled_g_s]
        gaps = doubts.not_honoured([*emitting, *map(requirement.modeled_as, emitting)])
        target = targets.get(requirement)
        if target is None:
            maxima[requirement] = Impact(
                requirement.secondary + (requirement.background or 0.0) - requirement.steady_background, {}, gaps
            )
            continue
        value, index = reported.concentration(target), reported.maxima[target]
        of_plumes = value - requirement.secondary
        maxima[requirement] = Impact(
            concentration=value,
            shares={
                originals.get(name, name): as_printed(of_plumes * share) for name, share in fractions[target].items()
            },
            gaps=gaps,
            x=float(receptors.x[index]),
            y=float(receptors.y[index]),
            coverage=Coverage(receptor_gaps=tuple(_receptor_gaps(field, target)), weather=doubts.weather),
            violations=violations(reported, target),
            radius=radius(reported, target) if requirement.kind == "sil" else None,
        )
    return maxima


def _receptor_gaps(field: Field, target: Target) -> Iterator[str]:
    """A sentence, with its cure, if the receptors may miss a value over one limit (``target``).

    They may if the maximum is on their outer edge, or if it is among coarse receptors and twice its value would reach
    the limit less the background. A search with added receptors leaves no doubt between them, unless it had to estimate
    the ground that they stand on. For a total with other sources, the place that counts is not its maximum, but where
    the project is nearest to contributing to a violation.
    """
    requirement, setup = target.requirement, field.setup
    if requirement.contribution_level:
        at_issue = DatedValues.undated(
            closeness(field, target) * max(threshold(target), requirement.contribution_level)
        )
        field = replace(field, statistics={**field.statistics, target: at_issue})
    value, room = field.concentration(target), requirement.limit - requirement.steady_background
    near_the_limit = _BETWEEN * value >= room
    users_receptors = bool(setup.facility.receptors.points)
    subject = _name_of_maximum(target)
    on_the_edge = f"{subject} is on the edge of the receptors, so a higher value may lie beyond."
    if users_receptors and value >= room and not requirement.contribution_level:  # it fails already
        return
    if field.is_searched and setup.knows_the_ground:
        if setup.runs_aermap and _is_on_the_edge(field, target):
            yield f"{on_the_edge} Add elevation files that reach farther."
        return
    other_way = "Or name AERMOD with --aermod."
    if field.is_searched:
        if users_receptors and not near_the_limit:
            return
        field = field.only_at(setup.receptors.kind != "check")  # the search's own stand on estimated ground
        other_way = "Or name AERMAP and elevation_files."
    if _is_on_the_edge(field, target):
        cure = "Add receptors beyond it" if users_receptors else "Lengthen the grids under [receptors]"
        yield f"{on_the_edge} {cure}, with elevations for them if the ground is not flat. {other_way}"
    elif near_the_limit and (apart := _coarse_spacing(field, target)):
        yield (
            f"{subject} is {apart} from the next receptor, so a higher value may lie between them. Use a "
            f"spacing of {_COARSE_M:g} m or less there, under [receptors]. {other_way}"
        )


def receptor_warnings(field: Field) -> Iterator[str]:
    """A warning for each maximum that lies among coarse receptors, unless a search has looked between them."""
    if field.is_searched:
        return
    for target in field.maxima:
        if not _is_on_the_edge(field, target) and (apart := _coarse_spacing(field, target)):
            yield f"{_name_of_maximum(target)} is {apart} from the next receptor. Add closer ones around it."


def higher_on_the_edge(field: Field) -> Iterator[str]:
    """A warning for each failing value that is higher on the edge of ambient air, where no receptor is reported."""
    receptors, reported = field.setup.receptors, field.network
    if (receptors.kind[len(reported.setup.receptors) :] == "check").all():
        return
    for target, index in field.maxima.items():
        found, stated = (
            values.concentration(target) + target.requirement.steady_background for values in (field, reported)
        )
        if found > stated and found >= target.requirement.limit and target.requirement.kind != "risk":
            yield (
                f"{_name_of_maximum(target)} is {figure(stated)} µg/m³ at the given receptors, which leave the edge of "
                f"ambient air bare. AERMOD gives {figure(found)} at {receptors.x[index]:.0f}, "
                f"{receptors.y[index]:.0f}, and any remedy allows for that."
            )


def _coarse_spacing(field: Field, target: Target) -> str:
    """The distance from a maximum to the next receptor, in words, if that is too far to pin it down; otherwise ""."""
    facility, receptors, index = field.setup.facility, field.setup.receptors, field.maxima[target]
    if not field.highest(target):
        return ""
    apart_m = nearest_neighbour(receptors, index)
    if _COARSE_M < apart_m < np.inf:
        return f"{figure(apart_m, 2)} m"
    if facility.receptors.points and has_a_bare_side(facility, receptors, index, _COARSE_M):
        return f"on one side over {_COARSE_M:g} m"
    return ""


def _is_on_the_edge(field: Field, target: Target) -> bool:
    """Whether a target's maximum is above zero, and falls on the outer edge of the receptors."""
    return bool(field.highest(target)) and on_edge(field.setup.receptors, field.maxima[target])


def _name_of_maximum(target: Target) -> str:
    return f"The {target.requirement.period} maximum of {target.requirement.pollutant.name}"
