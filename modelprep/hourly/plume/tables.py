"""A source's sections by distance and ground height, each computed when an hour first needs it."""

from __future__ import annotations

import math

import numpy as np

from modelprep.hourly.plume.compiling import equation, inlined
from modelprep.hourly.plume.records import RINGS, TABLE_GROUNDS, Record
from modelprep.hourly.plume.rise import rise_at
from modelprep.hourly.plume.section import Section, section_at

_LEVEL_STEP, _TERRAIN_STEP = math.log(1.12), math.log(1.3)  # between distances
_SMOOTH = 1.3  # the most by which values at neighbouring heights may differ, for a line between them to serve
_GROUNDS = len(TABLE_GROUNDS)


@inlined
def ring_at(table: Record, x: float) -> tuple[int, float]:
    """Return the tabulated distance at or before ``x`` metres, which is 1 or more, and the share of the way on."""
    ring = min(int(math.log(max(x, 1.0)) / table.log_step), RINGS - 2)
    return ring, (x - table.distances[ring]) * table.per_gap[ring]


@inlined
def ring_before(table: Record, ring: int, x: float) -> tuple[int, float]:
    """Return what `ring_at` does, for an ``x`` that is in this ring or a few before it."""
    while ring > 0 and table.distances[ring] > x:
        ring -= 1
    return ring, (x - table.distances[ring]) * table.per_gap[ring]


@equation
def lay_out(table: Record, places: Record, flagpole: float) -> None:
    """Choose the table's distances and heights for one source, and note where each receptor lies among them.

    Each height gets the mean hill of the receptors around it. Only receptors with this ``flagpole`` are tabulated.
    """
    table.flagpole, table.level_ground = flagpole, True
    for place in places:
        if place.ground != places[0].ground or (place.ground != 0 and place.hill != places[0].hill):
            table.level_ground = False
    table.log_step = _LEVEL_STEP if table.level_ground else _TERRAIN_STEP
    for ring in range(RINGS):
        table.distances[ring] = math.exp(ring * table.log_step)
        table.per_gap[ring] = 1 / (table.distances[ring] * (math.exp(table.log_step) - 1))
    for level in range(_GROUNDS):
        table.grounds[level] = places[0].ground if table.level_ground else TABLE_GROUNDS[level]
        table.hills[level] = table.weights[level] = 0.0
    for place in places:
        level, share = 0, 0.0
        if not table.level_ground:
            while level < _GROUNDS - 2 and TABLE_GROUNDS[level + 1] <= place.ground:
                level += 1
            share = (place.ground - TABLE_GROUNDS[level]) / (TABLE_GROUNDS[level + 1] - TABLE_GROUNDS[level])
        for near, weight in ((level, 1 - share), (level + 1, share)):
            table.hills[near] += weight * (place.hill - place.ground)
            table.weights[near] += weight
        place.level, place.level_share = level if place.flagpole == flagpole else -1, share
        place.ring, place.ring_share = ring_at(table, place.distance)
    for level in range(_GROUNDS):
        table.hills[level] = table.grounds[level] + table.hills[level] / max(table.weights[level], 1e-9)


@equation
def _ring_rise(air: Record, plume: Record, table: Record, ring: int) -> float:
    """Return the rise in metres at one tabulated distance."""
    if table.rise_hours[ring] != table.hour:
        table.rises[ring], table.rise_hours[ring] = rise_at(air, plume, table.distances[ring]), table.hour
    rise: float = table.rises[ring]
    return rise


@equation
def tabulated_rise(air: Record, plume: Record, table: Record, ring: int, share: float) -> float:
    """Return the rise in metres, a share of the way from one tabulated distance to the next."""
    return (1 - share) * _ring_rise(air, plume, table, ring) + share * _ring_rise(air, plume, table, ring + 1)


@equation
def _fill(air: Record, plume: Record, table: Record, ring: int, level: int) -> None:
    """Compute the sections at one ground height and two neighbouring distances, unless this hour has them."""
    terrain = table.grounds[level], table.hills[level], table.flagpole
    for near in range(ring, ring + 2):
        if table.section_hours[near, level] != table.hour:
            section = section_at(air, plume, table.distances[near], _ring_rise(air, plume, table, near), terrain)
            for part in range(len(section)):
                table.sections[near, level, part] = section[part]
            table.section_hours[near, level] = table.hour


@inlined
def _blend(first: Section, second: Section, share: float) -> Section:
    """Return the section at a share of the way from one to another."""
    return (
        first[0] + share * (second[0] - first[0]),
        first[1] + share * (second[1] - first[1]),
        first[2] + share * (second[2] - first[2]),
        first[3] + share * (second[3] - first[3]),
        first[4] + share * (second[4] - first[4]),
    )


@inlined
def _entry(table: Record, ring: int, level: int) -> Section:
    """Return one stored section."""
    parts = table.sections[np.uint64(ring), np.uint64(level)]  # an unsigned index needs no test of its sign
    return parts[0], parts[1], parts[2], parts[3], parts[4]


@inlined
def _along(air: Record, plume: Record, table: Record, ring: int, share: float, level: int) -> Section:
    """Return the section at one ground height, between two distances."""
    if table.section_hours[ring, level] != table.hour or table.section_hours[ring + 1, level] != table.hour:
        _fill(air, plume, table, ring, level)
    return _blend(_entry(table, ring, level), _entry(table, ring + 1, level), share)


@inlined
def tabulated(air: Record, plume: Record, table: Record, place: Record, ring: int, share: float) -> Section:
    """Return the section at a receptor's height, a share of the way from one tabulated distance to the next."""
    section = _along(air, plume, table, ring, share, place.level)
    if place.level_share > 0:
        return _blend(section, _along(air, plume, table, ring, share, place.level + 1), place.level_share)
    return section


@inlined
def is_smooth(plume: Record, table: Record, place: Record, ring: int) -> bool:
    """Return whether the sections that `tabulated` has just used change little with the ground's height."""
    if place.level_share == 0:
        return True
    centre = plume.height + table.rises[ring] - table.flagpole
    gap = table.grounds[place.level + 1] - table.grounds[place.level]
    if abs(centre - place.ground) < 2 * gap:  # the plume's core may pass between the two heights
        return False
    below = _entry(table, ring, place.level)[0] + _entry(table, ring + 1, place.level)[0]
    above = _entry(table, ring, place.level + 1)[0] + _entry(table, ring + 1, place.level + 1)[0]
    return max(below, above) <= _SMOOTH * min(below, above)


@equation
def section_for(air: Record, plume: Record, table: Record, place: Record, x: float) -> Section:
    """Return a receptor's section at ``x`` metres downwind: from the table if it is in one, or else directly."""
    if place.level < 0:
        return section_at(air, plume, x, rise_at(air, plume, x), (place.ground, place.hill, place.flagpole))
    ring, share = ring_at(table, x)
    return tabulated(air, plume, table, place, ring, share)
