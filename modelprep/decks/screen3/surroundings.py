"""What lies around a facility's sources, as the screen needs it: buildings, higher ground and raised receptors.

Lengths are in metres, and ground is measured from the base of the source in question.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from modelprep.decks.aermap import ground as aermap
from modelprep.decks.aermod import elevations
from modelprep.decks.aermod.preprocessing import supplied_ground
from modelprep.decks.aermod.sources import model_sources
from modelprep.decks.screen3.plan import FARTHEST_M, stated_terrain
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.fields import XY
from modelprep.facility.model.sources import Road, Source
from modelprep.geometry.ambient import in_ambient_air
from modelprep.geometry.buildings import BuildingWakes
from modelprep.geometry.fence import measured_distance
from modelprep.geometry.receptors.points import Receptors
from modelprep.methods.roads import needs_areas
from modelprep.screen import Receptor
from postproc.verdict.ledger import Fact, not_honoured, replaced

Floats = NDArray[np.float64]

MOST_HEIGHTS = 100
"""Each height of receptor is a SCREEN3 run of its own, for every source and building."""

_MOST_STEPS = 10  # of ground, from the receptors' elevations
_LEVEL_M = 0.05  # elevations this near each other are one, written in feet and in metres
_FENCE_COVER_M = 100.0  # AERMAP's receptors begin within this distance of a source's nearest ambient air
_RUN_AERMOD = "Run AERMOD with --aermod"


class RaisedReceptors(NamedTuple):
    """The receptors at one ``height`` above the ground, as one source sees them, in the order that they are given."""

    height: float
    distances: Floats
    ground: Floats
    names: Sequence[str]


class Surroundings:
    """The site's buildings, elevations and receptors, read once for all its sources."""

    def __init__(self, facility: Facility) -> None:
        self.facility = facility
        self.skyline = BuildingWakes(facility)
        places, points = facility.receptors.sensitive, facility.receptors.points
        heights, names = [place.height for place in places], [place.name for place in places]
        named = Receptors.at([place.location for place in places], "sensitive", height=heights, name=names)
        receptors = named
        self._named_points = named[:0]
        if points:
            from modelprep.geometry.receptors.file import read_receptors  # the readers of tables are slow to load

            given = read_receptors(points, facility)
            if elevations.are_placeholders(given):
                given = elevations.without_elevations(given)
            is_place = given.is_named_place
            self._named_points = _on_property(facility, given[is_place])
            receptors += given[in_ambient_air(facility, given) | is_place]
        self._on_property = _on_property(facility, named)
        self._aermap = None
        self._places = list(zip(receptors.x, receptors.y, strict=True))
        if (outputs := facility.aermod.aermap_output) and (placed := model_sources(facility, 0.0, self._places)):
            self._aermap = supplied_ground(facility, placed)
            self._aermod_ids = {model.source.id: model.id for model in placed}
            self._piece_ids = {(p.source.id, p.source.position): p.id for model in placed for p in model.pieces}
        if self._aermap:
            self._frame = aermap.UtmFrame(facility)
            receptors = self._aermap.raised(receptors, self._frame)
        self._surveyed = receptors[~np.isnan(receptors.elevation)]
        self._raised = receptors[receptors.height > 0]
        self._has_elevations = bool(outputs or len(self._surveyed))
        self._level = facility.site.elevation
        if self._level is None and not self._has_elevations:  # AERMOD's decks put flat ground there too
            self._level = max((s.elevation for s in facility.sources if s.elevation is not None), default=None)

    def needs_areas(self, road: Road) -> bool:
        """Whether a road is modeled as areas, among these receptors."""
        return needs_areas(self.facility, road, self._places)

    def base(self, source: Source) -> float | None:
        """The elevation in m of the ground under a source; None if nothing gives one.

        It is the stated one, unless that is over 5 m above AERMAP's. Failing that it is AERMAP's, and then the site's.
        A piece of road always stands on AERMAP's.
        """
        if self._aermap and (piece := self._piece_ids.get((source.id, source.position))) in self._aermap.sources:
            return self._aermap.sources[piece or ""]
        surveyed = self._aermap.sources.get(self._aermod_ids.get(source.id, "")) if self._aermap else None
        if surveyed is None:
            return self._level if source.elevation is None else source.elevation
        if source.elevation is None or source.elevation - surveyed > elevations.SAME_LEVEL_M:
            return surveyed
        return source.elevation

    def has_relief(self, source: Source) -> bool:
        """Whether the screen is given any ground for a source other than the level of its base."""
        return bool(self._has_elevations or self._drop(source) or stated_terrain(self.facility, source))

    def terrain(self, source: Source, start: float, release_height: float) -> list[Receptor]:
        """The ground around a source, nearest first, as steps of a distance and the height from there on, in m.

        Heights are above the source's base, and are the higher of the stated terrain and the ground under the
        receptors. Ambient air begins at ``start`` m. Where the ground is above ``release_height`` m, a receptor's
        flagpole is added to it, as complex terrain has none.
        """
        stated, surveyed = stated_terrain(self.facility, source), self._surveyed_steps(source, start, release_height)
        if drop := self._drop(source):
            stated = [Receptor(0.0, drop), *(Receptor(s.distance, max(s.terrain, 0.0) + drop) for s in stated)]
        if not surveyed:
            return stated
        distances = np.unique([step.distance for step in (*stated, *surveyed)])
        heights = np.maximum(_ground_at(stated, distances), _ground_at(surveyed, distances))
        return list(map(Receptor, distances.tolist(), heights.tolist()))

    def raised(self, source: Source, centre: XY | None, start: float, steps: list[Receptor]) -> list[RaisedReceptors]:
        """The receptors that stand above the ground, in a group for each height, with their distances from ``centre``.

        All is in m, and no distance is under ``start``, where ambient air begins. ``steps`` give the ground's height by
        distance. The list is empty if there are over 100 heights.

        A receptor with no elevation is given twice: on the site's level, and on the ground of ``steps``. So is one on
        ground below the source, which SCREEN3 cannot take: at its own height, and at its height above the source's
        base.
        """
        receptors, base = self._raised, self.base(source)
        if not len(receptors) or self._has_too_many_heights:
            return []
        distances = np.clip(self._distances(centre, receptors.x, receptors.y), start, FARTHEST_M - 1).round(2)
        known = ~np.isnan(receptors.elevation) & (base is not None)
        level = 0.0 if base is None or self._level is None else self._level - base
        ground = np.where(known, receptors.elevation - (base or 0.0), level)
        highest = np.where(known, ground, _ground_at(steps, distances))
        above_base = np.round(2 * (receptors.height + ground)) / 2  # to half a metre, so that the heights stay few
        everyone = np.arange(len(receptors))
        on_hill = everyone[highest > np.maximum(ground, 0.0)]
        in_hollow = everyone[(ground < -_LEVEL_M) & (above_base > 0)]
        index = np.concatenate([everyone, on_hill, in_hollow])
        heights = np.concatenate([receptors.height, receptors.height[on_hill], above_base[in_hollow]])
        grounds = np.maximum(np.concatenate([ground, highest[on_hill], ground[in_hollow]]), 0.0).round(2)
        groups = []
        for height in np.unique(heights).tolist():
            chosen = heights == height
            members = index[chosen]
            groups.append(
                RaisedReceptors(height, distances[members], grounds[chosen], receptors.name[members].tolist())
            )
        return groups

    def facts(self, source: Source, fence_distance: float) -> Iterator[Fact]:
        """For the ledger: the terrain and receptors that the screen of a source replaces or does not honour."""
        ids, settings = [source.id], self.facility.aermod
        if settings.elevation_files and not settings.aermap_output:
            reason = "The screen does not read the elevation files, so it cannot see higher ground in them."
            if stated_terrain(self.facility, source):
                reason = (
                    "The screen does not read the elevation files, which may hold higher ground than terrain lists."
                )
            cure = f"{_RUN_AERMOD} and --aermap, or give aermap_output."
            yield not_honoured("aermod.elevation_files", reason, cure, sources=ids)
        if settings.aermap_output and not self._aermap_covers(source, fence_distance):
            reason = "aermap_output does not give the screen the ground around every source."
            cure = "Give each source its location, and run AERMAP on the aermap.inp that 'modelprep decks' writes."
            yield not_honoured("aermod.aermap_output", reason, cure, sources=ids)
        if self._has_elevations and self.base(source) is None:
            reason = "The receptors have elevations and the source has none, so the screen cannot see higher ground."
            yield not_honoured("source.elevation", reason, "Give its elevation, or the facility's.", sources=ids)
        if self._drop(source):
            reason = "The source stands below the site's elevation, so the screen raises the ground by the difference."
            yield replaced("source.elevation", reason, sources=ids)
        if self._has_too_many_heights:
            key = "receptors.points" if "given" in self._raised.kind else "receptors.sensitive"
            reason = f"The receptors stand at more than {MOST_HEIGHTS} heights, which is more than the screen tries."
            yield not_honoured(key, reason, f"{_RUN_AERMOD}.", sources=ids)
        if source.position is None and len(self._on_property):
            reason = (
                f"The sensitive receptor {self._on_property.name[0]} is on the property, at an unknown distance from "
                "any source without coordinates."
            )
            yield not_honoured("receptors.sensitive", reason, "Give each source its location.", sources=ids)
        places = self._named_points
        if (nearer := self._distances(source.position, places.x, places.y) < fence_distance).any():
            reason = f"The named receptor {places.name[nearer][0]} is on the property, where the screen does not look."
            cure = f"{_RUN_AERMOD}, or list it as sensitive under [receptors]."
            yield not_honoured("receptors.points", reason, cure, sources=ids)

    @cached_property
    def _has_too_many_heights(self) -> bool:
        """Whether the raised receptors stand at over 100 different heights, each of which would need its own runs."""
        return len(np.unique(self._raised.height)) > MOST_HEIGHTS

    def _drop(self, source: Source) -> float:
        """The metres that a source stands below the site's elevation; 0 if its own ``terrain`` list says that."""
        if source.terrain is not None or source.elevation is None or self._level is None:
            return 0.0
        return drop if (drop := self._level - source.elevation) > _LEVEL_M else 0.0

    def _distances(self, centre: XY | None, x: Floats, y: Floats) -> Floats:
        """From a centre to each point. Without one, the least that they can be from anywhere on the property."""
        if centre is not None:
            return np.hypot(x - centre[0], y - centre[1])
        if (boundary := self.facility.site.boundary) is None:
            return np.zeros(len(x))
        return np.asarray(shapely.distance(boundary, shapely.points(x, y)))

    def _aermap_rows(self, position: XY) -> tuple[Floats, Floats]:
        """Two arrays in m: the distance from ``position`` to each receptor of AERMAP's output, and its elevation."""
        assert self._aermap is not None
        rows, (east, north) = self._aermap.receptors, self._frame.points([position])[0]
        return np.hypot(rows[:, 0] - east, rows[:, 1] - north), rows[:, 2]

    def _aermap_covers(self, source: Source, fence_distance: float) -> bool:
        """Whether the supplied ``aermap_output`` can give the screen the ground around this source.

        It must be made for this site, not have the source at another place, and lack no receptor's elevation. Its
        nearest receptor must be at most 100 m past the fence, which is ``fence_distance`` m away, or farther if
        measured so.
        """
        if self._aermap is None or source.position is None:
            return False
        name = self._piece_ids.get((source.id, source.position)) or self._aermod_ids.get(source.id)
        if self._aermap.faults or name in self._aermap.moved:
            return False  # it is the ground of another place
        distances, elevations = self._aermap_rows(source.position)
        nearest = float(distances.min(initial=np.inf))
        measured = measured_distance(self.facility, source.position) or 0.0
        return bool((elevations > aermap.NO_DATA_M).all()) and nearest <= max(fence_distance, measured) + _FENCE_COVER_M

    def _surveyed_steps(self, source: Source, start: float, release_height: float) -> list[Receptor]:
        """The receptors' ground as at most ten rising steps, each a distance and a height in m above the source.

        The receptors are sorted by distance, and a running maximum gives the highest ground so far: 3, 8, 5 and 9 m
        give steps of 3, 8 and 9 m. So none stands too low. No step begins before ``start`` m. On ground above
        ``release_height`` m, a receptor's flagpole counts as ground.
        """
        if not self._has_elevations or (base := self.base(source)) is None:
            return []
        points, position = self._surveyed, source.position
        distances, ground = self._distances(position, points.x, points.y), points.elevation - base
        ground = np.where(ground > release_height, ground + points.height, ground)  # complex terrain has no flagpole
        if self._aermap and position:
            more, elevations = self._aermap_rows(position)
            distances, ground = np.concatenate([distances, more]), np.concatenate([ground, elevations - base])
        if not (higher := ground > _LEVEL_M).any():
            return []
        order = np.argsort(distances[higher])
        distances = np.clip(distances[higher][order], start, FARTHEST_M - 1)
        heights, firsts = np.unique(np.maximum.accumulate(ground[higher][order]), return_index=True)
        distances = distances[firsts]
        if len(heights) > _MOST_STEPS:  # each band of distance takes its highest ground from its first rise on
            edges = np.geomspace(distances[0], distances[-1], _MOST_STEPS + 1)[1:-1]
            firsts = np.unique([0, *np.searchsorted(distances, edges).clip(max=len(distances) - 1)])
            distances, heights = distances[firsts], np.maximum.reduceat(heights, firsts)
        return list(map(Receptor, distances.round(2).tolist(), heights.round(2).tolist()))


def _on_property(facility: Facility, receptors: Receptors) -> Receptors:
    """Those of the receptors that are not in ambient air; none if the facility has no boundary."""
    ground = facility.ground
    return receptors[:0] if ground is None else receptors[~ground.is_ambient(receptors.x, receptors.y)]


def _ground_at(steps: Sequence[Receptor], distances: Floats) -> Floats:
    """The height of the last step that starts at or before each distance; 0 before the first."""
    heights = np.array([0.0, *(step.terrain for step in steps)])
    return heights[np.searchsorted([step.distance for step in steps], distances, side="right")]
