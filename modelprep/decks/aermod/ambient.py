"""Where AERMOD's receptors do not speak for ambient air."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.affinity import rotate
from shapely.geometry.base import BaseGeometry

from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.sources import ModelSource
from modelprep.geometry.ambient import ambient_ground, stated_circles
from modelprep.methods.roads import exclusion_radius
from postproc.support.wording import figure
from postproc.verdict.ledger import Fact, not_honoured, replaced


def facts(setup: Setup) -> Iterator[Fact]:
    """For the ledger: what became of the boundary and the receptors."""
    if not len(setup.receptors):
        reason = "No receptor lies in ambient air, so AERMOD shows nothing."
        yield not_honoured("receptors.points", reason, "Check the receptors against the boundary.")
    yield from setup.facts
    for name, (_, radius) in stated_circles(setup.facility).items():
        reason = (
            f"Ambient air is stated to begin {figure(radius)} m from the centre of {name}, and no boundary shows in "
            "which direction. AERMOD takes it to begin there in every direction."
        )
        yield replaced("source.fence_distance", reason, sources=[name])
    yield from _dead_zones(setup)
    for model in setup.sources:
        if model.type == "AREA" and getattr(model.source, "modeled_as", None) == "volumes":
            reason = (
                f"AERMOD computes nothing close to a volume, and a receptor could lie that close to {model.source.id}. "
                "It is modeled as areas."
            )
            yield replaced("source.modeled_as", reason, sources=[model.source.id])


def _dead_zones(setup: Setup) -> Iterator[Fact]:
    """A fact that is not honoured for each source for which AERMOD computes nothing in some of the ambient air."""
    ground = ambient_ground(setup.facility) if setup.facility.ground else None
    laid_out = setup.receptors[~np.isin(setup.receptors.kind, ("refined", "check"))]
    points = shapely.multipoints(np.c_[laid_out.x, laid_out.y])
    for model in setup.sources:
        zone = _dead_zone(setup, model)
        is_own = model.source.status not in ("nearby", "retired")  # a neighbour always stands in ambient air
        if zone is not None and (zone.intersects(points) or (is_own and ground and not ground.restricted.covers(zone))):
            cure = "Split it into smaller volumes" if model.type == "VOLUME" else "Check its position"
            name = model.source.id
            reason = f"Ambient air reaches inside {name}, where AERMOD computes nothing."
            yield not_honoured("facility.boundary", reason, f"{cure}, and the boundary.", sources=[name])


def _dead_zone(setup: Setup, model: ModelSource) -> BaseGeometry | None:
    """The outline of the ground on which AERMOD computes nothing for a source; None if there is none.

    For a volume it is a circle of radius 2.15 σy + 1 m, for a buoyant line the rectangle around its group, and for a
    pit its footprint.
    """
    if model.type == "VOLUME":
        centres = shapely.multipoints([part.location for part in model.parts])
        return centres.buffer(exclusion_radius(model.parameters["sigma-y"]))
    if model.line_group:
        ends = [line.location for line in setup.sources if line.line_group == model.line_group]
        x1, y1, x2, y2 = ends[0]
        angle = math.degrees(math.atan2(y2 - y1, x2 - x1))
        along = rotate(shapely.MultiPoint(np.reshape(ends, (-1, 2)).tolist()), -angle, (x1, y1))
        return rotate(along.envelope, angle, (x1, y1))  # the rectangle that holds the group
    return model.source.footprint if model.type == "OPENPIT" else None


def warnings(setup: Setup) -> Iterator[str]:
    """Sentences on receptors left out and on a missing boundary. They withhold no verdict."""
    if names := list(setup.on_property.named.values()):
        yield f"The receptors that lie on the property, such as {names[0]}, are left out."
    if setup.facility.ground is None:
        yield "No boundary is given, so AERMOD takes all ground as ambient air."
