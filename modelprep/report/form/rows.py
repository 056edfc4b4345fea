"""A facility as the rows of the form's tables, in the form's units."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from modelprep.facility.form.columns import COLUMNS, EVERY_PERIOD, FLARE_IF_UNKNOWN
from modelprep.facility.form.tables import BUOYANT, LINES, RATES, TABLES, VERTICES, FormTable
from modelprep.facility.form.values import referral
from modelprep.facility.model import sources as kinds
from modelprep.facility.model import units
from modelprep.facility.model.emissions import PERIODS, Emission
from modelprep.facility.model.facility import Facility
from modelprep.geometry.buildings import BuildingWakes
from modelprep.geometry.fence import measured_distance
from modelprep.methods import rates
from modelprep.methods.requirements import find_requirements
from modelprep.methods.volumes import initial_size

Cell = str | float | tuple[float, float] | None
FormRow = dict[str, Cell]
"""By the keys of a table's columns. A point is one value."""

_TABLE_OF = {kind: table for table in TABLES for kind in table.types} | {"buoyant_line": LINES}
# A permitted total keeps its own unit, since in lb/hr it would be read back as an hourly rate.
_UNITS_OF_TOTALS = {units.DAY: "lb/day", 7 * units.DAY: "lb/week", units.YEAR: "tpy"}
_ORIENTATIONS = {0.0: "Vertical", 90.0: "Horizontal", 180.0: "Downward"}


def form_rows(facility: Facility) -> dict[FormTable, list[FormRow]]:
    """The rows of every table. Read back, they give the same model sources and the same modeled rates."""
    rows: dict[FormTable, list[FormRow]] = {table: [] for table in TABLES}
    table_order = [TABLES.index(_TABLE_OF[source.type]) for source in facility.sources]
    is_regrouped = table_order != sorted(table_order)  # then a column keeps the order of the sources
    with_previous_id_column = {_TABLE_OF[source.type] for source in facility.sources if _has_parentheses(source)}
    has_plot_plan = bool(facility.buildings) and BuildingWakes(facility).reach_a_stack
    for number, source in enumerate(facility.sources, start=1):
        table = _TABLE_OF[source.type]
        values = _source_values(facility, source, has_plot_plan=has_plot_plan)
        row = _cells(table, values | {"order": number if is_regrouped else None})
        if table in with_previous_id_column:
            row["previous_id"] = source.previous_id or "-"
        elif previous := row.pop("previous_id"):
            row["id"] = f"{source.id} ({previous})"
        rows[table].append(row)
        if isinstance(source, kinds.BuoyantLine):
            average_width = source.average_width or source.width
            rows[BUOYANT].append(_cells(BUOYANT, vars(source) | {"average_width": average_width}))
        elif isinstance(source, kinds.Polygon | kinds.Road):
            points = source.path if isinstance(source, kinds.Road) else source.ring
            rows[VERTICES] += [{"id": source.id, "vertex": n, "place": xy} for n, xy in enumerate(points, start=1)]
    rows[RATES] = [_cells(RATES, values) for values in _rate_values(facility)]
    return rows


def _has_parentheses(source: kinds.Source) -> bool:
    """Whether a source's IDs would be misread in the form's usual cell, ``NEW (OLD)``."""
    return source.id.endswith(")") or "(" in source.previous_id or ")" in source.previous_id


def _cells(table: FormTable, values: dict[str, Any]) -> FormRow:
    """A table's row, from values in SI by key. A key that is absent leaves its cell empty."""
    return {
        key: None if (value := values.get(key)) is None else _cell(key, value)
        for key in (*table.columns, *table.extras)
    }


def _cell(key: str, value: Any) -> Cell:
    """A value in SI as the form shows it: text, Yes or No, a point in metres, or numbers in the column's unit."""
    if value is None or isinstance(value, str):
        return value or None
    if isinstance(value, bool):
        yes, no = COLUMNS[key].choices[:2]
        return yes if value else no
    if key not in COLUMNS:  # a point
        return value[0], value[1]
    if isinstance(value, tuple):
        return ", ".join(_text(key, item) for item in value)
    return _number(key, value)


def _number(key: str, value: float) -> float:
    """A value in SI in the unit of its column, to 13 digits, so that 40 ft does not come back as 39.999…."""
    column = COLUMNS[key]
    shown = units.in_unit(value, column.kind, column.unit) if column.kind else value
    if column.kind is units.TEMPERATURE:
        shown = round(shown, 9)  # the offset of its scale leaves a remainder near zero
    return float(f"{shown:.13g}")


def _text(key: str, value: float) -> str:
    """A value in SI as text in the unit of the column ``key``: 12.192 m in a column of feet gives "40"."""
    return f"{_number(key, value):.13g}"


def _source_values(facility: Facility, source: kinds.Source, *, has_plot_plan: bool) -> dict[str, Any]:
    """A source's own values in SI, by key, with those that the form asks for and that are derived.

    With ``has_plot_plan``, a stack that states no building of its own refers to the plot plan for them.
    """
    values = vars(source) | {"status": source.status if source.status != "new" else None}
    values["intermittent"] = source.intermittent or None
    values["type"] = source.type if source.type in _TABLE_OF[source.type].types[1:] else None
    values["place"] = next(filter(None, map(values.get, ("location", "center", "southwest", "first_vertex"))), None)
    if source.terrain is not None:
        steps = (f"{_text('terrain', step.distance)}: {_text('terrain', step.height)}" for step in source.terrain)
        values["terrain"] = "; ".join(steps) or "flat"
    if source.fence_distance is None and "fence_distance" in _TABLE_OF[source.type].columns:
        values["fence_distance"] = _fence_distance(facility, source)
    if isinstance(source, kinds.Outlet):
        elsewhere = referral(source.buildings_elsewhere) if source.buildings_elsewhere or has_plot_plan else None
        for side in ("height", "length", "width"):
            values[f"building_{side}"] = getattr(source.building, side) if source.building else elsewhere
        return values | _exhaust(source)
    if isinstance(source, kinds.Volume):
        size = initial_size(source)
        return values | {"sigma_y": size.sigma_y, "sigma_z": size.sigma_z}
    if isinstance(source, kinds.Area | kinds.Shroud):
        return values | {"height": source.height, "anchor": "southwest" if source.southwest else "center"}
    if isinstance(source, kinds.Pit):
        return values | {"place": source.corners and source.corners[0]}
    if isinstance(source, kinds.Polygon) and source.ring and source.footprint:
        return values | {"place": source.ring[0], "vertex_count": len(source.ring), "area": source.footprint.area}
    if isinstance(source, kinds.Road):
        ends = {"start": source.path[0], "end": source.path[-1], "length": source.line.length}
        return values | ends | {"height": source.height, "sigma_z": source.sigma_z}
    if isinstance(source, kinds.Line | kinds.BuoyantLine):
        return values | {"length": math.dist(source.start, source.end)}
    return values


def _fence_distance(facility: Facility, source: kinds.Source) -> float | None:
    """Metres from a source, or a volume's edge, to ambient air, rounded down to 0.1 ft. None with no boundary."""
    if (distance := measured_distance(facility, source.position)) is None:
        return None
    distance -= source.width / 2 if isinstance(source, kinds.Volume) else 0
    return math.floor(max(distance, 0) / units.FOOT * 10) / 10 * units.FOOT


def _exhaust(source: kinds.Outlet) -> dict[str, Any]:
    """The exit conditions of a stack, a flare or a fugitive's pseudo-point, in SI or as the form's words, by key."""
    if isinstance(source, kinds.Stack):
        return {
            "temperature": source.temperature or "amb",
            "velocity": source.velocity if source.flow is None else source.flow / source.outlet_area,
            "diameter": source.opening or source.diameter,
            "orientation": _ORIENTATIONS.get(source.orientation, f"{source.orientation:.13g} degrees"),
        }
    if isinstance(source, kinds.Flare):
        values: dict[str, Any] = {}
        for key, (number, unit) in FLARE_IF_UNKNOWN.items():
            kind, stated = COLUMNS[key].kind, getattr(source, key)
            if stated is None:
                values[key] = units.to_si(f"{number} {unit}", kind) if kind else number
            elif _number(key, stated) == number:  # text tells a stated value from the entry for "unknown"
                values[key] = f"{number} {COLUMNS[key].unit}" if kind else f"{number:.0%}"
        return values
    pseudo_point = {"velocity": source.rules.outlets.no_rise_m_s, "diameter": source.rules.outlets.fugitive_diameter_m}
    return {"temperature": "amb", **pseudo_point, "orientation": "Vertical", "rain_cap": False}


def _rate_values(facility: Facility) -> Iterator[dict[str, Any]]:
    """The values of each row of table J, by key, with rates in g/s. One emission may give a row for each period."""
    hours = {source.id: rates.schedule(source) for source in facility.sources}
    numbers = {pollutant.name: pollutant.cas for pollutant in facility.pollutants if not pollutant.criteria}
    periods = _applicable_periods(facility)
    counts = Counter((emission.source, emission.pollutant) for emission in facility.emissions)
    for emission in facility.emissions:
        schedule = hours[emission.source]
        values = vars(emission) | {"id": emission.source, "cas": emission.cas or numbers.get(emission.pollutant)}
        values["period"] = emission.period or EVERY_PERIOD
        values["existing_rate"] = emission.existing_rate and rates.hourly_rate(emission.existing_rate, schedule)
        if (permitted := emission.permitted_rate) and (unit := _UNITS_OF_TOTALS.get(permitted.counted_over_s)):
            values["permitted_rate"] = f"{units.in_unit(permitted, units.RATE, unit):.13g} {unit}"
        if batch := emission.batch:
            yield values | {f"batch.{key}": value for key, value in vars(batch).items()} | {"rate": batch.peak_rate}
            continue
        alone = counts[emission.source, emission.pollutant] == 1
        source = facility.source_by_id[emission.source]
        plain = alone and not (
            emission.period or emission.hourly_file or source.hourly_factors or source.monthly_factors
        )
        if plain and emission.pollutant in periods:
            yield from (values | averaged for averaged in _by_period(emission, periods[emission.pollutant], schedule))
        else:
            as_stated = rates.period_rate([emission], emission.period or "1-hr", schedule, "none")
            yield values | {"rate": as_stated.g_s if as_stated else None}


def _applicable_periods(facility: Facility) -> dict[str, set[str]]:
    """The averaging periods for which the form lists each pollutant's rate, by the pollutant's name.

    Under rules that average a rate over the day, they are those of its limits, with any under an hour taken as 1-hr. It
    is empty under the others, which keep the hourly rate.
    """
    periods: defaultdict[str, set[str]] = defaultdict(set)
    if facility.rules.part_day.air_toxics == facility.rules.part_day.standards == "rate":
        for requirement in find_requirements(facility).items:
            periods[requirement.pollutant.name].add(max(requirement.period, "1-hr", key=PERIODS.index))
    return periods


def _by_period(emission: Emission, periods: set[str], hours: rates.Schedule) -> Iterator[dict[str, Any]]:
    """A ``period`` and a ``rate`` in g/s for each of ``periods``: an emission averaged over its source's ``hours``.

    If every one of those rates is below the hourly rate, a 1-hr row is added, so that the form still shows the highest.
    """
    found = {p: rate.g_s for p in PERIODS[1:] if (rate := rates.period_rate([emission], p, hours, "rate"))}
    if all(found[period] < found["1-hr"] for period in periods):
        periods = periods | {"1-hr"}
    return ({"period": period, "rate": rate} for period, rate in found.items() if period in periods)
