"""The receptors at which a final package shows that no higher value hides between or beyond the reported ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from modelprep.assess.tiers.refined.field import Field
from modelprep.assess.tiers.refined.search import with_checks
from modelprep.decks.aermod.setup import Setup
from modelprep.geometry.ambient import in_ambient_air
from modelprep.geometry.receptors.points import Receptors
from modelprep.run.dated_values import ValuesWithViolations
from modelprep.run.plain.elsewhere import Outputs
from postproc.support.errors import InputError
from postproc.support.nearest import PointIndex

_AROUND_A_MAXIMUM = 7
_KEPT_APART = 0.7  # of the distance from the sources
_RINGS_M = (70.0, 140.0, 240.0, 380.0)  # outside the fence
_RING_STEP_M, _RING_STEP = 100.0, 0.6
"""Along a ring the receptors are 100 m apart, or this share of its distance from the fence if that is more."""


def check_receptors(field: Field) -> Receptors:
    """The receptors of a final package's check runs; none if the reported ones need no others.

    Of those that the search added, they are the ones at and round each maximum, and a thin spread of the rest. Any on
    the fence that are not reported are among them. More are added wherever the air within 400 m of it is still bare.
    """
    reported, every = field.network.setup.receptors, field.setup.receptors
    settings = field.setup.facility.receptors
    if settings.refine and not settings.points:  # the search's receptors are all among the reported ones
        return every[:0]
    kept = every[_worth_showing(field)]
    shown = reported + kept
    return kept + _near_the_fence(field.setup, np.c_[shown.x, shown.y]).distinct(every)


def with_check_runs(field: Field, checks: Outputs) -> Field:
    """A field with the values of its check runs, which are reported only if they change an outcome.

    It is an `InputError` unless those runs show all that the field does.
    """
    at_checks = {}
    for target, statistic in field.statistics.items():
        of_checks = checks.statistics.get(target)
        if of_checks is None or (type(statistic) is ValuesWithViolations and type(of_checks) is not type(statistic)):
            message = f"a check run of {target.requirement.pollutant.name} is absent"
            raise InputError(message, file=checks.files[0].parent, cure="Run every deck whose name starts with Check.")
        at_checks[target] = of_checks
    kinds = np.where(checks.receptors.kind == "refined", "check", checks.receptors.kind)
    return with_checks(field, field.extended(replace(checks.receptors, kind=kinds), at_checks))


def _worth_showing(field: Field) -> list[int]:
    """The indices of the search's receptors that lie at or next to a maximum, or far from any other that is shown."""
    receptors = field.setup.receptors
    points, first = np.c_[receptors.x, receptors.y], len(receptors) - field.checks
    if not field.checks:
        return []
    is_shown = (np.arange(len(points)) < first) | (receptors.kind != "check")
    is_shown[PointIndex(points).several_nearest(points[list(field.maxima.values())], _AROUND_A_MAXIMUM)[1]] = True
    sources = shapely.GeometryCollection([source.footprint for source in field.setup.facility.sources])
    apart_m = _KEPT_APART * np.atleast_1d(shapely.distance(sources, shapely.points(points)))
    for index in range(first, len(points)):
        is_shown[index] |= np.hypot(*(points[is_shown] - points[index]).T).min() > apart_m[index]
    return [index for index in range(first, len(points)) if is_shown[index]]


def _near_the_fence(setup: Setup, shown: NDArray[np.float64]) -> Receptors:
    """Receptors on rings outside the property, wherever none of the ``shown`` eastings and northings is near."""
    boundary, places = setup.facility.site.boundary, [np.empty((0, 2))]
    for offset_m in _RINGS_M if boundary else ():
        step_m = max(_RING_STEP_M, _RING_STEP * offset_m)
        for ring in shapely.get_rings(shapely.get_parts(shapely.buffer(boundary, offset_m))):
            along = np.linspace(0, 1, int(ring.length / step_m) + 1, endpoint=False)
            points = shapely.get_coordinates(shapely.line_interpolate_point(ring, along, normalized=True)).round()
            places.append(points[PointIndex(shown).nearest(points).distances > step_m / 3])
    wanted = Receptors.at(np.vstack(places), "check", height=setup.flagpole)
    return setup.placed_or_estimated(wanted[in_ambient_air(setup.facility, wanted)])
