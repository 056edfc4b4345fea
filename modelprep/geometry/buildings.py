"""Good engineering practice (GEP) stack height, the building that controls it, and all that can reach a stack."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from modelprep.facility.model.facility import Facility
from modelprep.facility.model.sources import Outlet

LEAST_GEP_M = 65.0
REACH = 5
"""A structure affects stacks within this many of its lengths L."""

_SIDE_REACH = 0.5  # a wake is this many L wider than its building, on each side
_LEEWAY = 0.9  # a stack without coordinates is looked for down to this share of its stated distance from ambient air
_UNKNOWN = shapely.Polygon()


@dataclass(frozen=True)
class Structure:
    """A tier or a group of tiers as a box: its height above the stack's base, and its sides, in metres."""

    name: str
    height: float
    short_side: float
    long_side: float
    footprint: BaseGeometry = _UNKNOWN
    """Empty for a building that is known only by its dimensions."""

    @property
    def scale(self) -> float:
        """The length L of the GEP formula in m: the lesser of the height and the diagonal, its widest projection."""
        return min(self.height, math.hypot(self.short_side, self.long_side))

    @property
    def formula_height(self) -> float:
        """The height in m at which a stack escapes this structure's wake: its height + 1.5 L, where L is `scale`."""
        return self.height + 1.5 * self.scale

    def holds_in_every_wind(self, source: Outlet, release_height: float) -> bool:
        """Whether a stack is so near and so low that it is in this structure's wake whichever way the wind blows.

        With L as the lesser of the height and the short side, it stands within 0.5 L, and its ``release_height`` in m
        is at most the height + 1.5 L. False if either has no coordinates.
        """
        if (spot := source.footprint) is None or self.footprint.is_empty:
            return False
        least = min(self.height, self.short_side)
        return release_height <= self.height + 1.5 * least and spot.distance(self.footprint) <= _SIDE_REACH * least


def gep_height(structure: Structure | None) -> float:
    """The good engineering practice height in m, the tallest stack that a model may take credit for.

    It is 65, or the nearby ``structure``'s height + 1.5 L if that is more. L is the lesser of its height and width.
    """
    return max(LEAST_GEP_M, structure.formula_height if structure else 0)


class _Standing(NamedTuple):
    """A structure with its height above its own base, and the elevation that its building states."""

    structure: Structure
    elevation: float | None


class BuildingWakes:
    """The facility's structures: every tier alone, and joined with the tiers at least as tall within its own L."""

    def __init__(self, facility: Facility) -> None:
        self._base, self._ground = facility.site.elevation, facility.ground
        self._stacks = [source for source in facility.modeled_sources if isinstance(source, Outlet)]
        self._tiers = [
            _Standing(_box(building.id, tier.height, part), building.elevation)
            for building in facility.buildings
            for tier in building.levels
            for part in shapely.get_parts(tier.footprint)
        ]
        self._tier_tree = _tree(self._tiers)
        # Only a tall, narrow tier has its wake raised by a neighbour.
        narrow = [tier for tier in self._tiers if tier.structure.scale < tier.structure.height]
        self._structures = self._tiers + self._groups(narrow)
        self._tree = _tree(self._structures)

    def controlling(self, source: Outlet) -> Structure | None:
        """The structure that sets a stack's GEP height: the one with the greatest height + 1.5 L; None if none is near.

        L is the lesser of a structure's height and diagonal. Those within 5 L count, and so does the building that the
        stack states. Of equals, the smallest in plan is taken, since its cavity is worst.
        """
        candidates = _stated(source) + self._reaching(source, source.footprint, self._structures, self._tree)
        return max(candidates, key=lambda s: (round(s.formula_height, 3), -s.short_side * s.long_side), default=None)

    def influencing(self, source: Outlet) -> list[Structure]:
        """Every structure whose wake may reach a stack: the building that it states, and each tier or group within 5 L.

        L is the lesser of a structure's height and diagonal. A stack without coordinates may stand wherever its
        ``fence_distance`` allows.
        """
        structures, tree = self._with_squat_groups
        place = source.footprint
        if place is None and structures:
            place = shapely.GeometryCollection([structure.footprint for structure, _ in structures])
            if self._ground is not None:
                from_fence = source.fence_distance or 0.0
                inner = self._ground.restricted.buffer(-_LEEWAY * from_fence)
                place = place if inner.is_empty else inner
        return _stated(source) + self._reaching(source, place, structures, tree)

    @cached_property
    def reach_a_stack(self) -> bool:
        """Whether any building with a footprint is within 5 L of any stack, so that the form can point to them."""
        return any(not near.footprint.is_empty for stack in self._stacks for near in self.influencing(stack))

    def are_those_of(self, source: Outlet) -> bool:
        """Whether the buildings that a stack's ``buildings_elsewhere`` points to may be among the facility's.

        A form says "see plot plan" for many stacks alike, so one that is clear of buildings proves nothing. But if no
        footprint is within 5 L of any stack that points to the same document, those buildings have not been given.
        """
        return _document_of(source) in self._documents_given

    @cached_property
    def _documents_given(self) -> set[tuple[str, str]]:
        referring = (stack for stack in self._stacks if stack.buildings_elsewhere)
        return {_document_of(s) for s in referring if any(not near.footprint.is_empty for near in self.influencing(s))}

    @cached_property
    def _with_squat_groups(self) -> tuple[list[_Standing], shapely.STRtree]:
        """Every tier and group, with groups formed around squat tiers too, and a spatial index of their footprints.

        A squat tier is no taller than its diagonal. Joining it to its neighbours leaves the GEP height as it is, but
        changes the wake's width and the cavity's length.
        """
        squat = [tier for tier in self._tiers if tier.structure.scale == tier.structure.height]
        structures = self._structures + self._groups(squat)
        return structures, _tree(structures)

    @cached_property
    def _widest(self) -> float:
        """The longest diagonal of any structure, in m. None has a longer L, however high its ground."""
        return max((math.hypot(s.short_side, s.long_side) for s, _ in self._with_squat_groups[0]), default=0.0)

    def _groups(self, tiers: list[_Standing]) -> list[_Standing]:
        """The joined structures that these ``tiers`` form with their neighbours, each once, named like "B1 + B2".

        A tier is joined, at its own height, with every tier that is at least as tall and within its L, the lesser of
        its height and diagonal. One with no such neighbour forms none.
        """
        groups: dict[tuple[object, ...], _Standing] = {}
        for tier, elevation in tiers:
            near = sorted(self._tier_tree.query(tier.footprint, "dwithin", tier.scale))
            members = [index for index in near if self._tiers[index].structure.height >= tier.height]
            if len(members) > 1 and (key := (tier.height, elevation, *members)) not in groups:
                group = [self._tiers[index].structure for index in members]
                name = " + ".join(dict.fromkeys(other.name for other in group))
                footprint = shapely.union_all([member.footprint for member in group])
                groups[key] = _Standing(_box(name, tier.height, footprint), elevation)
        return list(groups.values())

    def _reaching(
        self, source: Outlet, place: BaseGeometry | None, structures: list[_Standing], tree: shapely.STRtree
    ) -> list[Structure]:
        """The ``structures`` within 5 L of ``place``, where a stack stands, with heights above the stack's base.

        L is the lesser of that height and the diagonal. A structure comes twice if its base may be at either of two
        levels. ``tree`` is the spatial index of the structures' footprints, in the same order.
        """
        if place is None:
            return []
        reaching = []
        near = sorted(tree.query(place, "dwithin", REACH * self._widest))
        for index, distance in zip(near, shapely.distance(place, tree.geometries[near]).tolist(), strict=True):
            structure, elevation = structures[index]
            for rise in self._rises(elevation, source, touching=distance == 0):
                if distance <= REACH * (height := structure.height + rise) and height > 0:
                    seen = replace(structure, height=height)
                    if distance <= REACH * seen.scale:
                        reaching.append(seen)
        return reaching

    def _rises(self, building: float | None, source: Outlet, *, touching: bool) -> tuple[float, ...]:
        """The one or two heights in metres at which a building's base may stand above a stack's; negative if below.

        ``building`` is its stated elevation, and ``touching`` says that the stack is on or against it. The difference
        is sure only where both state an elevation and stand apart. Otherwise 0 is possible too: one that states none
        may be at the site's elevation, or on the same ground as the other.
        """
        building_base, stack_base = (self._base if level is None else level for level in (building, source.elevation))
        if building_base is None or stack_base is None or building_base == stack_base:
            return (0.0,)
        if building is None or source.elevation is None or touching:
            return building_base - stack_base, 0.0
        return (building_base - stack_base,)


def _tree(structures: list[_Standing]) -> shapely.STRtree:
    """A spatial index of the structures' footprints, whose queries give positions in this list."""
    return shapely.STRtree([structure.footprint for structure, _ in structures])


def _document_of(source: Outlet) -> tuple[str, str]:
    """The plant and the document that a stack's buildings are said to be in. The facility itself has no name here."""
    return (source.owner or source.id) if source.status == "nearby" else "", source.buildings_elsewhere.casefold()


def _stated(source: Outlet) -> list[Structure]:
    """The building that a stack states by its dimensions alone, in a list; empty if it states none."""
    if (building := source.building) is None:
        return []
    short, long = sorted((building.length, building.width))
    return [Structure("the stated building", building.height, short, long)]


def _box(name: str, height: float, footprint: BaseGeometry) -> Structure:
    """A footprint as a structure, whose sides are those of the smallest rectangle around it at any angle."""
    # GEOS loses digits on UTM's large numbers, so the rectangle is fitted at the origin.
    corners = shapely.get_coordinates(footprint)
    a, b, c = shapely.get_coordinates(shapely.oriented_envelope(shapely.multipoints(corners - corners[0])))[:3]
    short, long = sorted((math.dist(a, b), math.dist(b, c)))
    return Structure(name, height, short, long, footprint)
