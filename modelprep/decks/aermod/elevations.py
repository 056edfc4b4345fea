"""Which of the stated elevations of receptors and sources can be true together. In metres."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from modelprep.decks.aermod.sources import ModelSource
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.units import FOOT
from modelprep.geometry.receptors.points import Receptors
from postproc.support.nearest import PointIndex
from postproc.support.wording import counted, figure
from postproc.verdict.ledger import Fact, not_honoured, replaced

SAME_LEVEL_M = 5.0
"""Two elevations this close may be two readings of the same ground."""

_SAME_TERRAIN_M = 10.0  # two sets of elevation data differ by less
_STEEP_SITE = 0.15  # the ground seldom rises, or falls, this steeply on every side of a plant
_CLIFF_M = 30.0
_NEAREST = 8
_CHECK = "Correct the elevations or their unit, or remove them from the receptors' file if the ground is flat."


def bases(sources: Sequence[ModelSource]) -> NDArray[np.float64]:
    """Rows of each source's easting, northing and the elevation of the ground under it, in m.

    A road has a row for each of its pieces.
    """
    parts = [part for source in sources for part in source.parts]
    return np.reshape([(*(p.source.position or p.location[:2]), p.elevation) for p in parts], (-1, 3))


def releases(sources: Sequence[ModelSource]) -> NDArray[np.float64]:
    """Rows of each source's easting, northing and the elevation of its release, in m."""
    rows = bases(sources)
    rows[:, 2] += [part.parameters.get("height", 0.0) for source in sources for part in source.parts]
    return rows


def without_elevations(receptors: Receptors) -> Receptors:
    """The receptors with their elevations and hill heights blanked."""
    return replace(receptors, elevation=np.full(len(receptors), np.nan), hill=np.full(len(receptors), np.nan))


def are_placeholders(given: Receptors) -> bool:
    """Whether every elevation is 0, which is how a run on flat ground writes them."""
    return bool((given.elevation == 0).all() and not (given.hill > 0).any())


def against_aermap(given: Receptors, surveyed: Receptors) -> Iterator[Fact]:
    """A fact that is not honoured if the ``given`` elevations are over 10 m from AERMAP's at the same receptors."""
    apart = np.nan_to_num(np.abs(given.elevation - surveyed.elevation))
    if count := int((apart > _SAME_TERRAIN_M).sum()):
        worst = int(apart.argmax())
        reason = (
            f"AERMAP finds other ground at {counted(count, 'receptor')} than their file gives: "
            f"{figure(surveyed.elevation[worst])} m against {figure(given.elevation[worst])} m "
            f"at {_place(given, worst)}."
        )
        yield not_honoured("receptors.points", reason, "Remove the elevations from that file, or correct them.")


def against_the_site(facility: Facility, given: Receptors, sources: Sequence[ModelSource]) -> Iterator[Fact]:
    """A fact that is not honoured if no real ground could join the receptors' elevations to the sources'.

    The receptors nearest to the sources are judged together: they are doubted if the ground rises or falls steeply to
    all of them, or if they are at another level that looks like feet for metres or like a placeholder. Then each
    receptor is judged alone, for a cliff between it and its nearest source.
    """
    stated = bases([s for s in sources if s.source.elevation is not None or facility.site.elevation is not None])
    given = given[~np.isnan(given.elevation)]
    if not len(stated) or not len(given):
        return
    distance, nearest = PointIndex(stated[:, :2]).nearest(np.c_[given.x, given.y])
    base = stated[nearest, 2]
    rise = given.elevation - base
    by_distance = np.argsort(distance, kind="stable")
    ring = by_distance[: max(_NEAREST, int((distance <= 1.5 * distance.min()).sum()))]
    levels = list(stated[:, 2])
    if facility.site.elevation is not None:
        levels.append(facility.site.elevation)
    ring_level, source_level = float(np.median(given.elevation[ring])), float(np.median(base[ring]))
    at_odds = min(abs(ring_level - level) for level in levels) > SAME_LEVEL_M
    in_feet = abs(ring_level * FOOT - source_level) <= 0.05 * abs(source_level) or abs(
        source_level * FOOT - ring_level
    ) <= 0.05 * abs(ring_level)
    is_level = len(given) >= _NEAREST and np.ptp(given.elevation) == 0
    steep = SAME_LEVEL_M + _STEEP_SITE * distance[ring]
    if (rise[ring] > steep).all() or (rise[ring] < -steep).all() or (at_odds and (in_feet or is_level)):
        reason = (
            f"The receptors nearest to the sources have an elevation of {figure(ring_level)} m, and the sources of "
        )
        reason += (
            f"{figure(source_level)} m, as if feet were taken for metres." if in_feet else f"{figure(source_level)} m."
        )
        yield not_honoured("receptors.points", reason, _CHECK)
        return
    zero_for_missing = (given.elevation == 0) & (-rise > _CLIFF_M + _STEEP_SITE * distance)
    if len(odd := np.flatnonzero(zero_for_missing | (np.abs(rise) > _CLIFF_M + distance))):
        reason = (
            f"The receptor at {_place(given, odd[0])} has an elevation of {figure(given.elevation[odd[0]])} m, "
            f"{figure(distance[odd[0]], 2)} m from a source at {figure(base[odd[0]])} m."
        )
        yield not_honoured("receptors.points", reason, _CHECK)


def on_flat_ground(facility: Facility, source: ModelSource, level: float) -> tuple[ModelSource, Fact | None]:
    """A source as it is modeled on flat ground at an elevation of ``level`` m, and the ledger's fact if it was moved.

    One stated over 5 m above ``level`` is brought down to it, since nothing says how far its high ground reaches. Where
    the site states no elevation, ``level`` is the highest source's, and a release that would lie beneath the receptors
    is raised to their level. Any other source is returned unchanged, with None.
    """
    name, height = source.source.id, source.parameters.get("height", 0.0)
    stated = f"{name} is stated at an elevation of {figure(source.elevation)} m"
    if source.elevation > level + SAME_LEVEL_M:
        base = level
        reason = (
            f"{stated}, and the flat ground around it at {figure(level)} m. It is modeled on that ground, which "
            "brings its plume nearer to the receptors. If it stands on a roof, add that to its height."
        )
    elif facility.site.elevation is None and source.elevation + height < level:
        base = level - height
        reason = (
            f"{stated}, and the receptors are put at the highest source's {figure(level)} m. It is modeled at "
            f"{figure(base)} m, so that its plume is level with them and not beneath them."
        )
    else:
        return source, None
    return source.standing_at([base] * len(source.parts)), replaced("source.elevation", reason, sources=[name])


def _place(receptors: Receptors, index: int) -> str:
    """The easting and northing of the receptor at ``index``, for a message: "(497000, 3762000)"."""
    return f"({receptors.x[index]:.0f}, {receptors.y[index]:.0f})"
