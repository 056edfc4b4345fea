"""Every source at every receptor for a block of hours: the one compiled function that Python calls."""

from __future__ import annotations

import math

from modelprep.hourly.plume.areas import area_value
from modelprep.hourly.plume.compiling import entry_point, equation, inlined
from modelprep.hourly.plume.downwash import may_feel_wake, start_wake, wake_value
from modelprep.hourly.plume.records import HALF_DEPTH, Record
from modelprep.hourly.plume.rise import start_plume
from modelprep.hourly.plume.section import across, section_at
from modelprep.hourly.plume.spread import RISE_SPREAD
from modelprep.hourly.plume.tables import is_smooth, lay_out, ring_before, section_for, tabulated, tabulated_rise

_NEAREST = 0.99  # metres from a source's edge
_TABLE_EDGE, _DIRECT_EDGE = 3.3, 10.0  # standard deviations from the axis, beyond which a plume is skipped
_TABLE_STRIDE, _DIRECT_STRIDE = 0.06, 0.01  # steps past a building, as shares of the distance


@equation
def _locate(source: Record, receptors: Record, places: Record) -> None:
    """Fill in where each receptor lies from a source."""
    for index in range(len(receptors)):
        receptor, place = receptors[index], places[index]
        place.east, place.north = receptor.x - source.x, receptor.y - source.y
        place.distance = math.sqrt(place.east**2 + place.north**2)
        place.per_circle = 1 / (2 * math.pi * place.distance) if place.distance >= 1 else 0.0
        place.ground = 0.0 if source.flat else receptor.elevation - source.base
        place.hill = 0.0 if source.flat else receptor.hill - source.base
        place.flagpole, place.level = receptor.flagpole, -1


@equation
def _direct_value(air: Record, plume: Record, table: Record, place: Record, x: float, y: float) -> float:
    """Return a stack's or volume's concentration for a unit rate, in s/m³: the meandering share and the rest."""
    main, sigma_y, penetrated, penetrated_sigma_y, meander = section_for(air, plume, table, place, place.distance)
    value: float = meander * (main + penetrated) * place.per_circle
    if x >= 1 and abs(y) <= _DIRECT_EDGE * max(sigma_y, penetrated_sigma_y):
        value += (1 - meander) * across(section_for(air, plume, table, place, x), y)
    return value


@inlined
def _tabulated_value(air: Record, plume: Record, table: Record, place: Record, x: float, y: float) -> float:
    """Return what `_direct_value` does, from the table."""
    around = tabulated(air, plume, table, place, place.ring, place.ring_share)
    meander = around[4]
    value: float = meander * (around[0] + around[2]) * place.per_circle
    # Past what it starts with, a plume's variance grows at least in proportion to distance.
    starting = plume.sigma_y**2 + (RISE_SPREAD * plume.final_rise) ** 2
    variance = max(around[1], around[3]) ** 2 * x * 2 * math.pi * place.per_circle + starting
    if y * y > _TABLE_EDGE**2 * variance or x < 1:
        return value
    ring, share = ring_before(table, place.ring, x)
    section = tabulated(air, plume, table, place, ring, share)
    if not (plume.in_mixed_layer or is_smooth(plume, table, place, ring)):  # a stable plume may be too thin
        terrain = place.ground, place.hill, place.flagpole
        section = section_at(air, plume, x, tabulated_rise(air, plume, table, ring, share), terrain)
    return value + (1 - meander) * across(section, y)


@entry_point
def add_sources(
    airs: Record,
    rows: Record,
    sources: Record,
    releases: Record,
    corners: Record,
    receptors: Record,
    weights: Record,
    table_flagpole: float,
    totals: Record,
    scratch: Record,
) -> None:
    """Add each source's concentrations, times its weights, to ``totals``, which is totals × hours × receptors.

    ``airs`` is surroundings × hours, ``releases`` sources × hours, and ``weights`` sources × totals. Those hours are
    the valid ones, whose places in ``totals`` are ``rows``. Receptors whose flagpole is ``table_flagpole`` are served
    by tables; if it is negative, none is. ``scratch`` is the working space.
    """
    plumes, wakes, growths, tables, places, turned, values = scratch
    plume, wake, table = plumes[0], wakes[0], tables[0]
    stride = _DIRECT_STRIDE if table_flagpole < 0 else _TABLE_STRIDE
    for number in range(len(sources)):
        source = sources[number]
        _locate(source, receptors, places)
        if table_flagpole >= 0:
            lay_out(table, places, table_flagpole)
        outline = turned[source.first_corner : source.last_corner]
        for hour in range(releases.shape[1]):
            air, release = airs[source.surroundings, hour], releases[number, hour]
            if release.rate == 0:
                continue
            table.hour += 1
            start_plume(air, source, release, plume)
            in_wake = start_wake(air, source, release, plume, wake, growths, stride)
            east, north, nearest = plume.east, plume.north, _NEAREST + HALF_DEPTH * plume.sigma_y
            for corner in range(source.first_corner, source.last_corner):
                turned[corner, 0] = corners[corner, 0] * east + corners[corner, 1] * north
                turned[corner, 1] = corners[corner, 1] * east - corners[corner, 0] * north
            for index in range(len(places)):
                place = places[index]
                x, y = place.east * east + place.north * north, place.north * east - place.east * north
                value = weight = 0.0
                if plume.is_area:
                    value = area_value(air, plume, table, place, outline, x, y)
                elif place.distance >= nearest:
                    if in_wake and may_feel_wake(wake, x, y):
                        value, weight = wake_value(air, plume, wake, growths, place, x, y)
                        value *= weight
                    if weight < 1 and place.level >= 0:
                        value += (1 - weight) * _tabulated_value(air, plume, table, place, x, y)
                    elif weight < 1:
                        value += (1 - weight) * _direct_value(air, plume, table, place, x, y)
                values[index] = value
            for total in range(weights.shape[1]):
                rate = release.rate * weights[number, total]
                if rate != 0:
                    row = totals[total, rows[hour]]
                    for index in range(len(values)):
                        row[index] += rate * values[index]
