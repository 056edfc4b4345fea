"""What a facility file that is given as ``--boundary`` says of ambient air, beyond its outline and public areas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from postproc.ambient.property import Property
from postproc.comparing.question import StatedGround
from postproc.limits import criteria_pollutant, find_substance
from postproc.support.errors import InputError
from postproc.verdict.ledger import Fact, not_honoured, used

if TYPE_CHECKING:
    from modelprep.facility.entries import Document
    from modelprep.facility.model.facility import Facility

XY = tuple[float, float]


def stated_ground(path: Path | None, site: Property | None, pollutant: str) -> tuple[StatedGround, list[Fact]]:
    """The sensitive receptors and fence distances that a facility file states, and an entry on how the file was used.

    ``path`` is the file given as the boundary, and ``site`` its property in the model's coordinates, into which the
    places are moved too. Any file but a facility's gives none. The distances, in metres, are those of the sources that
    emit the pollutant, or of all if the file has none that does.
    """
    if path is None or site is None:
        return StatedGround(), []
    from modelprep.facility.gis.projection import Projection
    from modelprep.facility.loading.load import load_facility, typed_document
    from modelprep.facility.reading import Reading
    from modelprep.geometry.fence import fence_distance
    from modelprep.geometry.stated_places import sensitive_places, unshown_fence_distance

    reading = Reading(path.parent, Projection(None), files=[path])
    if not path.is_file() or (document := typed_document(path, reading)) is None:
        return StatedGround(), []
    try:
        facility = load_facility(path)
    except InputError as error:
        if not (reading.other_sheets or _may_state_places(document)):
            return StatedGround(), []
        reason = f"The fence distances and sensitive receptors of {path.name} cannot be read: {error.problems[0]}"
        return StatedGround(), [not_honoured(path.name, reason, "Correct the file.")]
    move = _mover(facility, site)
    sources = [facility.source_by_id[name] for name in _emitters(facility, pollutant)] or facility.sources
    places = [(place, move((place.x, place.y))) for place in sensitive_places(facility)]
    fences = [fence for source in sources if (fence := unshown_fence_distance(facility, source))]
    ground = StatedGround(
        tuple(replace(place, x=x, y=y) for place, (x, y) in places),
        tuple(replace(fence, centre=move(fence.centre) if fence.centre else None) for fence in fences),
        min(fence_distance(facility, source)[0] for source in sources),
    )
    how = f"{path.name} gives the boundary, public areas, fence distances and sensitive receptors, and nothing else."
    return ground, [used(path.name, how)]


def _may_state_places(document: Document) -> bool:
    """Whether a facility file that cannot be loaded has a key that could state a fence distance or a receptor."""
    entries = (*document["facility"], *document["source"], *document["receptors"])
    return any(key in entry.values for entry in entries for key in ("tables", "fence_distance", "sensitive", "points"))


def _emitters(facility: Facility, pollutant: str) -> list[str]:
    """The IDs of the facility's sources that emit a pollutant, under any of its names; none for no name."""
    if not pollutant:
        return []
    if symbol := criteria_pollutant(pollutant):
        names = {emitted.name for emitted in facility.pollutants if emitted.criteria == symbol}
    else:
        substance = find_substance(pollutant)
        names = {emitted.name for emitted in facility.pollutants if emitted.substance == substance}
    return list(dict.fromkeys(emission.source for emission in facility.emissions if emission.pollutant in names))


def _mover(facility: Facility, site: Property) -> Callable[[XY], XY]:
    """A function that turns an x and y of the facility file into the model's coordinates.

    ``site`` is the facility's own boundary in the model's coordinates. A least-squares fit between the corners of the
    two gives the shift, turn and scale.
    """
    before, after = shapely.get_coordinates(facility.site.boundary), shapely.get_coordinates(site.boundary)
    start, end = before.mean(axis=0), after.mean(axis=0)
    turn = np.linalg.lstsq(before - start, after - end, rcond=None)[0]

    def move(point: XY) -> XY:
        """A point of the facility file, as x and y in the model's coordinates."""
        x, y = (np.subtract(point, start) @ turn + end).tolist()
        return x, y

    return move
