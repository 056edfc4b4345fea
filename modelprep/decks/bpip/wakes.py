"""Tiers and groups of tiers as BPIPPRM sees them from each wind direction, and whether a stack's arrays show them.

The method is that of section 2 of EPA's User's Guide to the Building Profile Input Program. It serves to check an
output, so whatever lies near one of the guide's thresholds is allowed to fall either way. It replaces one only for the
hourly model's estimates, and never in a deck.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from modelprep.geometry.buildings import REACH

KEYWORDS = ("BUILDHGT", "BUILDWID", "BUILDLEN", "XBADJ", "YBADJ")
DIRECTIONS = 36
SAME_PLACE_M = 0.5
"""Walls and stacks this near to where they should be have not moved: two drawings of a plant differ by as much."""

_UPWIND, _ASIDE = 2.0, 0.5  # the structure influence zone, in L
_SAME_HEIGHT_M = 0.05
_SAME_WAKE_M = 0.5
_LEFT, _RIGHT, _UP, _DOWN = range(4)  # the sides of a structure, as the wind meets it
_FLOW = np.radians(10.0 * np.arange(1, DIRECTIONS + 1))
_OUTWARD = np.array(
    [
        (-np.cos(_FLOW), np.sin(_FLOW)),
        (np.cos(_FLOW), -np.sin(_FLOW)),
        (-np.sin(_FLOW), -np.cos(_FLOW)),
        (np.sin(_FLOW), np.cos(_FLOW)),
    ]
)
"""Unit vectors to the left, to the right, upwind and downwind: by side, east or north, and direction of flow."""

Floats = NDArray[np.float64]
Arrays = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class BasedTier:
    """One tier of a building, in metres: its height above its base, and the elevation of that base."""

    building: str
    height: float
    base: float
    footprint: shapely.Polygon


@dataclass(frozen=True, eq=False)
class _Structure:
    """A tier, alone or as the focus of a group. Sides are outward distances from the origin, by side and direction."""

    focus: BasedTier
    height: float
    least: Floats
    """The sides with the tiers that surely join it."""
    most: Floats
    """The sides with those too that may."""
    members: NDArray[np.intp]
    """The tiers that may belong to it in some direction."""
    joined: NDArray[np.bool_]
    """By member and direction, whether it surely does."""


class WakeLayout:
    """The structures that a set of tiers forms."""

    def __init__(self, tiers: Sequence[BasedTier]) -> None:
        self._tiers = tiers
        self._footprints = np.array([tier.footprint for tier in tiers], dtype=object)
        self._sides = np.array([_sides(shapely.get_coordinates(tier.footprint)).max(axis=0) for tier in tiers])
        self._heights = np.array([tier.height for tier in tiers])
        self._structures = [structure for index in range(len(tiers)) for structure in self._formed_around(index)]
        self._tree = shapely.STRtree([shapely.convex_hull(self._whole(s)) for s in self._structures])
        self._reaches = np.array([REACH * _scale(s.height, s.most).max() for s in self._structures]) + SAME_PLACE_M

    def buildings_near(self, stack: shapely.Point) -> list[str]:
        """The buildings whose wakes may reach a stack."""
        return list(dict.fromkeys(structure.focus.building for structure in self._near(stack)))

    def highest_wake(self, stack: shapely.Point, base: float) -> float:
        """The top of the highest wake that may reach a stack, in m above its ``base`` elevation; 0 if none does.

        A wake's top is H + 1.5 L, where H is the structure's height and L the lesser of that and its projected width.
        """
        wakes = (float(_wake(s, _scale(s.height, s.most), base).max()) for s in self._near(stack))
        return max([0.0, *wakes])

    def dimensions(self, stack: shapely.Point, base: float) -> dict[str, tuple[float, ...]]:
        """An estimate of BPIPPRM's 36 values in m under each keyword, for a stack; empty if no wake reaches it.

        In each direction they are those of the structure with the highest wake over the stack's ``base`` elevation,
        and of the narrowest among equals.
        """
        origin, distances = _sides(shapely.get_coordinates(stack))[0], shapely.distance(self._footprints, stack)
        highest, arrays = np.zeros(DIRECTIONS), np.zeros((len(KEYWORDS), DIRECTIONS))
        for structure in self._near(stack):
            sides = structure.least - origin
            left, right, up, down = sides
            scale = _scale(structure.height, sides)
            inside = (np.minimum(left, right) + _ASIDE * scale > 0) & (up + _UPWIND * scale > 0)
            inside &= _distance(structure, distances) < REACH * scale
            inside &= structure.joined.sum(axis=0) >= min(len(structure.members), 2)
            wake = _wake(structure, scale, base)
            wins = inside & np.where(np.isclose(wake, highest), left + right < arrays[1], wake > highest)
            own = np.array([np.full(DIRECTIONS, structure.height), left + right, up + down, -up, (left - right) / 2])
            highest[wins], arrays[:, wins] = wake[wins], own[:, wins]
        return dict(zip(KEYWORDS, map(tuple, arrays.tolist()), strict=True)) if highest.any() else {}

    def mismatch(self, stack: shapely.Point, base: float, arrays: Arrays, *, level: bool = False) -> str:
        """A clause on how BPIPPRM's output for a stack fails to fit these buildings; empty if it fits.

        ``arrays`` are the output's 36 values under each keyword, and ``base`` is the stack's elevation in m. They fail
        if they show a building that is not there, or a lower wake than one that surely reaches the stack: "at 40
        degrees it does not show the wake of MILL".

        ``level`` says that the arrays were made with every base at one elevation, as the tiers and the stack now are.
        Then wakes of equal height are known to be equal, and the narrowest must be the one shown.
        """
        height, width = (np.array(arrays[keyword]) for keyword in KEYWORDS[:2])
        near, origin = self._near(stack), _sides(shapely.get_coordinates(stack))[0]
        shown = self._shown_wakes(near, origin, base, arrays)
        if (unknown := (height > 0) & np.isnan(shown)).any():
            return f"at {_degrees(unknown)} it shows a building that does not stand there"
        shown = np.nan_to_num(shown)
        distances = shapely.distance(self._footprints, stack)
        reaching = [(s, gep) for s in near if (gep := self._least_gep(s, stack, distances, base)) > 0]
        ceiling = max((gep for _, gep in reaching), default=0.0)  # no wake is shown higher than the GEP height
        for structure, _ in reaching:
            sides = structure.least - origin
            scale = _scale(structure.height, sides)
            inside = (
                (np.minimum(sides[_LEFT], sides[_RIGHT]) + _ASIDE * scale > SAME_PLACE_M)
                & (sides[_UP] + _UPWIND * scale > SAME_PLACE_M)
                & (_distance(structure, distances) < REACH * scale - SAME_PLACE_M)
            )
            wake = _wake(structure, scale, base)
            lower = shown < np.minimum(wake, ceiling) - _SAME_WAKE_M
            if level:
                equal = (abs(height - structure.height) < _SAME_HEIGHT_M) & (np.minimum(width, scale) >= height)
                widest = structure.most[_LEFT] + structure.most[_RIGHT]
                lower |= equal & (wake <= ceiling) & (width > widest + 2 * SAME_PLACE_M)
            if (missed := inside & lower).any():
                return f"at {_degrees(missed)} it does not show the wake of {structure.focus.building}"
        return ""

    def _formed_around(self, index: int) -> Iterator[_Structure]:
        """The structures, as BPIPPRM would form them, that are built around the tier at ``index``.

        The first is the tier alone. Then, for each height up to its own that it shares with neighbours, comes the group
        of tiers that are nearer to it than the greater of their two L. L is the lesser of height and projected width,
        so a group's members may change with the wind.
        """
        focus, focus_sides = self._tiers[index], self._sides[index]
        yield _Structure(
            focus, focus.height, focus_sides, focus_sides, np.array([index]), np.ones((1, DIRECTIONS), bool)
        )
        gaps = shapely.distance(self._footprints, focus.footprint)
        near = np.flatnonzero(gaps < np.maximum(self._heights, focus.height) + SAME_PLACE_M)
        # BPIPPRM measures from corners to walls, so tiers that cross each other may be far apart for it.
        measured = gaps.copy()
        measured[near] = np.minimum(
            shapely.distance(shapely.extract_unique_points(self._footprints[near]), focus.footprint.exterior),
            shapely.distance(shapely.extract_unique_points(focus.footprint), shapely.boundary(self._footprints[near])),
        )
        for height in np.unique(self._heights[near]):
            members = near[(self._heights[near] >= height) & (gaps[near] < height + SAME_PLACE_M)]
            if height > focus.height or len(members) < 2:
                continue
            sides = self._sides[members]
            scale = np.maximum(_scale(height, focus_sides), _scale(height, sides.swapaxes(0, 1)))
            maybe = gaps[members, None] < scale + SAME_PLACE_M
            # Tiers of one building are not joined, but the guide lets a modeler enter its towers as two buildings.
            apart = np.array([self._tiers[member].building != focus.building for member in members])
            surely = (measured[members, None] < scale - SAME_PLACE_M) & apart[:, None]
            surely[members == index] = True
            least, most = (np.where(m[:, None], sides, -np.inf).max(axis=0) for m in (surely, maybe))
            yield _Structure(focus, float(height), least, most, members, surely)

    def _whole(self, structure: _Structure) -> shapely.GeometryCollection:
        """The footprints of all the tiers that may belong to a structure, as one shape."""
        return shapely.GeometryCollection(list(self._footprints[structure.members]))

    def _near(self, stack: shapely.Point) -> list[_Structure]:
        """The structures whose wakes may reach a stack, in some wind."""
        candidates = np.sort(self._tree.query(stack, "dwithin", self._reaches.max(initial=0.0)))
        within = shapely.distance(self._tree.geometries[candidates], stack) <= self._reaches[candidates]
        return [self._structures[index] for index in candidates[within]]

    def _shown_wakes(self, near: Sequence[_Structure], origin: Floats, base: float, arrays: Arrays) -> Floats:
        """For each of 36 directions, the top of the wake that BPIPPRM's ``arrays`` describe, in m above ``base``.

        The arrays give a building's height, and its four sides as measured from the stack. If one of the structures
        ``near`` the stack has that height and those sides, the top is its H + 1.5 L, with L the lesser of height and
        width. Otherwise it is NaN. ``origin`` is the stack's own place, by side and direction, and ``base`` its
        elevation in m.
        """
        height, width, length, along, across = (np.array(arrays[keyword]) for keyword in KEYWORDS)
        shown = np.array([across + width / 2, width / 2 - across, -along, along + length])
        wakes, placed = np.full(DIRECTIONS, np.nan), np.zeros(DIRECTIONS, bool)
        for structure in near:
            least, most = structure.least - origin, structure.most - origin
            of_members = self._sides[structure.members] - origin
            fits = (abs(of_members - shown) <= SAME_PLACE_M).any(axis=0)
            fits &= (shown >= least - SAME_PLACE_M) & (shown <= most + SAME_PLACE_M)
            same = fits.all(axis=0) & (abs(height - structure.height) <= _SAME_HEIGHT_M)
            wakes = np.fmax(wakes, np.where(same, _wake(structure, np.minimum(height, width), base), np.nan))
            centred = (2 * across >= least[_LEFT] - most[_RIGHT] - 2 * SAME_PLACE_M) & (
                2 * across <= most[_LEFT] - least[_RIGHT] + 2 * SAME_PLACE_M
            )
            placed |= fits[_UP] & fits[_DOWN] & centred
        # Where a wake would top the GEP height, BPIPPRM keeps the structure's place and length, and prints the one
        # pair of height and width that gave the GEP height.
        capped = placed & np.isnan(wakes) & (height > 0)
        if capped.any() and np.ptp(height[capped]) == np.ptp(width[capped]) == 0:
            for structure in near:
                widths = np.array([structure.least[:2].sum(axis=0), structure.most[:2].sum(axis=0)])
                step = abs(np.diff(widths)).max() + SAME_PLACE_M  # the GEP height may be found between two directions
                same = capped & (abs(height - structure.height) <= _SAME_HEIGHT_M)
                same &= (width >= widths.min() - step) & (width <= widths.max() + step)
                wakes = np.fmax(wakes, np.where(same, _wake(structure, np.minimum(height, width), base), np.nan))
        return wakes

    def _least_gep(self, structure: _Structure, stack: shapely.Point, distances: Floats, base: float) -> float:
        """The highest wake, in m above a stack's ``base``, that a structure surely gives it; 0 if it may give none.

        This is a floor for the GEP height. A wake's top is H + 1.5 L, with L the lesser of the height H and the
        projected width. It counts only in winds that put the stack directly downwind and within 5 L. ``distances`` are
        the metres from the stack to every tier.
        """
        scale, spot = _scale(structure.height, structure.least), shapely.get_coordinates(stack)
        ends = spot + _OUTWARD[_UP].T * (REACH * scale[:, None] - SAME_PLACE_M)
        upwind = shapely.linestrings(np.stack([np.broadcast_to(spot, ends.shape), ends], axis=1))
        wakes = [0.0]
        for member, joined in zip(structure.members, structure.joined, strict=True):
            if distances[member] >= REACH * scale.max():
                continue
            footprint = self._footprints[member]
            formed = joined & (structure.joined.sum(axis=0) >= min(len(structure.members), 2))
            downwind = formed & shapely.intersects(upwind, footprint.buffer(-SAME_PLACE_M / 2))
            wakes += _wake(structure, scale, base)[downwind].tolist()
            # BPIPPRM tries every quarter of a degree, so the wind from the nearest wall counts too.
            wall = shapely.get_coordinates(shapely.shortest_line(footprint, stack))[0]
            beside = np.argsort((wall - spot[0]) @ _OUTWARD[_DOWN])[:2]
            if formed[beside].all() and distances[member] < REACH * scale[beside].min() - SAME_PLACE_M:
                wakes.append(_wake(structure, scale, base)[beside].min())
        return float(max(wakes))


def _sides(points: Floats) -> Floats:
    """The metres that each point lies to the left, right, upwind and downwind of (0, 0), in each of 36 winds.

    ``points`` are rows of easting and northing. The result is indexed by point, side and direction.
    """
    outward: Floats = np.einsum("pc,scd->psd", points, _OUTWARD)
    return outward


def _scale(height: float, sides: Floats) -> Floats:
    """BPIPPRM's length L, in m, for each direction: the lesser of a structure's height and its projected width.

    ``sides`` are the metres that it reaches to the left, right, upwind and downwind. The first two add up to the width.
    """
    lesser: Floats = np.minimum(height, sides[_LEFT] + sides[_RIGHT])
    return lesser


def _wake(structure: _Structure, scale: Floats, base: float) -> Floats:
    """For each direction, the top of a structure's wake, H + 1.5 L, in m above a stack's ``base`` elevation.

    H is the structure's height. ``scale`` is L: the lesser of H and the projected width, by direction.
    """
    return structure.height + 1.5 * scale + structure.focus.base - base


def _distance(structure: _Structure, distances: Floats) -> Floats:
    """For each direction, the metres from a stack to the nearest tier that surely belongs to the structure.

    ``distances`` are from the stack to every tier of the site.
    """
    nearest: Floats = np.where(structure.joined, distances[structure.members, None], np.inf).min(axis=0)
    return nearest


def _degrees(directions: NDArray[np.bool_]) -> str:
    """The first of 36 directions that is marked True, in words: index 0 gives "10 degrees"."""
    return f"{10 * (int(directions.argmax()) + 1)} degrees"
