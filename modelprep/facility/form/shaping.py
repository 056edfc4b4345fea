"""A row's values, under the keys that its kind of source or an emission has in a facility file."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from modelprep.facility.entries import Entry, label
from modelprep.facility.form.outlets import settle_discharge, source_type
from modelprep.facility.form.tables import AREAS, FLARES, LINES, PITS, POINTS, POLYGONS, RATES, VOLUMES, FormTable
from modelprep.facility.model import units
from modelprep.facility.model.fields import read_word
from modelprep.facility.model.sources import LATERAL_DIVISOR, SOURCE_TYPES, VERTICAL_DIVISORS
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading
from postproc.support.errors import Problem

ROLES = ("place", "center", "southwest", "start")
# An ID and then an earlier one in parentheses, like "EP-1 (formerly S7)".
_OLD_ID = re.compile(r"(?is)(.*\S)\s*\((?:(?:formerly|previously|was|old(?: id)?)\b[:\s]*)?([^()]*)\)")
_EXHAUST = ("temperature", "velocity", "diameter", "orientation", "rain_cap")
_NOT_OF_EMISSIONS = frozenset(("description", "alias", "type", "totals"))
_OF_BATCH = frozenset(key for key in RATES.extras if key.startswith("batch."))
_SIDES = ("height", "length", "width")
_PSEUDO_LIMIT = 0.01  # m and m/s: ten times those of a pseudo-point, to allow for rounding in feet
_DERIVED = 1e-11  # closer than anyone types

Values = dict[str, Any]


def split_id(text: str) -> tuple[str, str]:
    """The present ID and the earlier one: "EP-1 (OLD-7)" gives ("EP-1", "OLD-7"), and "EP-1" gives ("EP-1", "")."""
    parts = _OLD_ID.fullmatch(text[:600]) if text.endswith(")") else None
    return (parts[1], parts[2].strip()) if parts else (text, "")


def source_entry(row: Entry, table: FormTable, reading: Reading, area_coordinates: str | None) -> Entry:
    """A row of one of the form's tables of sources, with the keys that a ``[[source]]`` of its type would have.

    ``area_coordinates`` says which point of an area a row gives: "center", "southwest", empty if the facility file does
    not say, or None if there is no such file. Faults and conflicting values go to ``reading``.
    """
    values: Values = {key: value for key, value in row.values.items() if key not in ("zone", "datum", "alias")}
    if "id" in values and "previous_id" not in row.places:
        values["id"], previous = split_id(values["id"])
        if previous:
            values["previous_id"] = previous
    row = replace(row, label=label("source", values))
    refused = set(row.refused)
    _hours(row, values, reading)
    try:
        settle_discharge(values)
    except BadValueError as error:
        key = next((key for key in ("orientation", "horizontal", "vertical", "outlet") if key in row.values), "type")
        reading.problems.append(row.problem(key, str(error), error.cure))
    try:
        values["type"] = read_word(source_type(values["type"]) if "type" in values else table.types[0], table.types)
    except BadValueError as error:
        reading.problems.append(row.problem("type", f"{error} in table {table.name}", error.cure))
        values["type"] = table.types[0]
        refused |= set(SOURCE_TYPES[table.types[0]].model_fields)
    _position(row, table, values, refused, reading, area_coordinates)
    if table in (POINTS, FLARES):
        _building(values, refused)
    if values["type"] == "fugitive":
        _drop_exhaust(row, values, reading)
    elif values["type"] == "shroud":
        _drop_release_height(row, values, reading)
    elif table is POINTS:
        _outlet(row, values, reading)
    elif table is VOLUMES:
        _drop_derived_sizes(values)
    return replace(row, values=values, refused=frozenset(refused))


def _hours(row: Entry, values: Values, reading: Reading) -> None:
    """Turn days a week, weeks a year and days a year in ``values`` into hours. A day with no hours stated has 24."""
    days, weeks, days_a_year = (values.pop(key, None) for key in ("days_per_week", "weeks_per_year", "days_per_year"))
    day = values.get("hours_per_day", 24)
    worked_out = {}
    if days is not None:
        worked_out["hours_per_week"] = days * day
    week = values.get("hours_per_week", worked_out.get("hours_per_week", 7 * day))
    if weeks is not None and weeks * week < 52 * 168:  # 52 whole weeks mean all the time
        worked_out["hours_per_year"] = weeks * week
    if days_a_year is not None:
        worked_out["hours_per_year"] = days_a_year * day
    for key, hours in worked_out.items():
        if values.setdefault(key, hours) < 0.97 * hours:
            problem = row.problem(key, f"these hours are used, but the days and weeks give {hours:,.0f}")
            reading.warn(problem, "used", "They are a limit within that schedule.", sources=[str(values.get("id", ""))])


def _position(
    row: Entry, table: FormTable, values: Values, refused: set[str], reading: Reading, area_coordinates: str | None
) -> None:
    """Move the row's point in ``values`` to the key that its type of source has for it, like ``location``.

    For an area, a column says whether it is the centre or the south-west vertex; else its heading does, else
    ``area_coordinates``. A pit's point is its vertex unless the row or the heading says otherwise.
    """
    role = next((role for role in ROLES if role in values), "")
    points = {role: values.pop(role) for role in ROLES if role in values}
    anchor, in_aermod = values.pop("anchor", ""), values.pop("in_aermod", "")
    if not refused.isdisjoint(ROLES):
        refused |= {"start", "center", "first_vertex"}
    if not role:
        return
    if table is LINES or table is POLYGONS:
        key = "start" if table is LINES else "first_vertex"
    elif table is AREAS or table is PITS:
        if anchor:
            key = anchor
        elif role in ("center", "southwest"):
            key = role
        elif table is PITS:
            key = "southwest"
        elif area_coordinates:
            key = area_coordinates
        else:
            key = _unstated_anchor(row, bool(in_aermod), refused, reading, alone=area_coordinates is None)
    else:
        key = "location" if "location" in SOURCE_TYPES[values["type"]].model_fields else "center"
    if (role == "southwest" and key != "southwest") or (role == "center" and key not in ("center", "location")):
        message = f"the heading gives its {'centre' if role == 'center' else 'south-west corner'}, which does not fit"
        reading.problems.append(row.problem(key, message, "Give the point that the form asks for, and head it so."))
    if key:
        values[key] = points[role]


def _unstated_anchor(row: Entry, in_aermod: bool, refused: set[str], reading: Reading, *, alone: bool) -> str:
    """The key, "center" or "southwest", for an area's point where nothing says which it is; empty if unknown.

    With a facility file this is an error. A form ``alone`` is read by its instructions: the centre where it states a
    fence distance, and the vertex where that cell refers to the modeling files (``in_aermod``).
    """
    message = "the table does not say whether its coordinates are the centre or the south-west vertex"
    cure = 'Add a column "Coordinates Refer To", or area_coordinates = "center" or "southwest" to [facility].'
    if not alone:
        refused.add("center")
        if "anchor" not in refused:
            reading.problems.append(row.problem("center", message, cure))
        return "center"
    key = ""
    if in_aermod:
        key = "southwest"
    elif "fence_distance" in row.values:
        key = "center"
    outcome = {
        "southwest": "its fence distance refers to modeling files, so by the form's instructions they are the vertex",
        "center": "it states a fence distance, so by the form's instructions they are the centre",
        "": "its position is left unknown",
    }
    reading.warn(row.problem("center", f"{message}: {outcome[key]}", cure), "used")
    return key


def _building(values: Values, refused: set[str]) -> None:
    """Gather the row's building height, length and width in ``values`` under the one key ``building``.

    Sizes that are all zero mean no building. If one is among the ``refused`` keys, whose cells could not be read,
    ``building`` is added to those.
    """
    sizes = dict(zip(_SIDES, values.pop("building", ()), strict=False))
    sizes |= {side: values.pop(f"building_{side}") for side in _SIDES if f"building_{side}" in values}
    if any(key.startswith("building") for key in refused):
        refused.add("building")
    if any(units.split(size)[0] for size in sizes.values()):  # zeros stand for no building
        values["building"] = sizes


def _si(values: Values, key: str, kind: units.UnitKind) -> float:
    """One of the row's values in SI units; 0 if it is absent or faulty, which validation reports."""
    with suppress(BadValueError, KeyError):
        return units.to_si(values[key], kind)
    return 0.0


def _report_conflict(problem: Problem, values: Values, reading: Reading, *, safe: bool, why: str) -> None:
    """Warn of a ``problem`` of two values that disagree, in the source whose row has these ``values``.

    ``safe`` says that the one that is used is the more conservative, and ``why`` is a sentence on that. If it is not
    safe, the source's verdict is withheld.
    """
    sources = [str(values.get("id", ""))]
    if safe:
        reading.warn(problem, "replaced", why, sources=sources)
    else:
        reading.warn(problem, "not honoured", sources=sources)


def _outlet(row: Entry, values: Values, reading: Reading) -> None:
    """Settle a stack's outlet in ``values``: two sides become an ``opening``, and one of velocity and flow is kept.

    If the two differ by over 5%, that is reported.
    """
    _outlet_size(row, values, reading)
    diameter = _si(values, "diameter", units.LENGTH)
    area = math.pi * diameter * diameter / 4
    if isinstance(values.get("diameter"), list):
        values["opening"] = values.pop("diameter")
        area = math.prod(units.to_si(side, units.LENGTH) for side in values["opening"])
    if "velocity" in values and "flow" in values:
        flow_by_velocity = _si(values, "velocity", units.VELOCITY) * area
        flow = _si(values, "flow", units.FLOW)
        if not math.isclose(flow_by_velocity, flow, rel_tol=0.05):
            acfm = units.in_unit(flow_by_velocity, units.FLOW, "acfm")
            message = f"the velocity, which is used, gives {acfm:,.0f} acfm and not {values['flow']}"
            problem = row.problem("flow", message, "Check the velocity, the flow and the diameter.")
            _report_conflict(
                problem, values, reading, safe=flow_by_velocity < flow, why="The lower flow gives less rise."
            )
        # A velocity that was worked out from the flow gives way to it, so that the report shows that working.
        del values[
            "velocity" if flow_by_velocity and math.isclose(flow_by_velocity, flow, rel_tol=_DERIVED) else "flow"
        ]


def _outlet_size(row: Entry, values: Values, reading: Reading) -> None:
    """Put an outlet's two sides, or its area, under ``diameter`` in ``values``. A diameter beside them must agree."""
    sides = [values.pop(key) for key in ("opening_length", "opening_width") if key in values]
    area = _si(values, "outlet_area", units.AREA)
    values.pop("outlet_area", None)
    if len(sides) == 1:
        reading.problems.append(row.problem("", "the outlet has one side only", "Give its length and its width."))
    if len(sides) == 2:
        area = math.prod(units.to_si(side, units.LENGTH) for side in sides)
    if area > 0 and "diameter" not in values:
        values["diameter"] = sides if len(sides) == 2 else f"{math.sqrt(4 * area / math.pi)!r} m"
    elif area and (diameter := _si(values, "diameter", units.LENGTH)):
        problem = row.problem("diameter", "it is used, but is not that of the outlet's area or sides", "Correct one.")
        if not math.isclose(area, math.pi * diameter**2 / 4, rel_tol=0.1):
            _report_conflict(problem, values, reading, safe=False, why="")


def _drop_derived_sizes(values: Values) -> None:
    """Remove ``sigma_y`` or ``sigma_z`` from a volume's values if it is exactly what the side or the depth gives.

    For ``sigma_y`` that is side ÷ 4.3. It is then derived again later, so that the report shows the working.
    """
    vertical = VERTICAL_DIVISORS.get(str(values.get("setting")).casefold(), 0)
    for key, size, divisor in (("sigma_y", "side", LATERAL_DIVISOR), ("sigma_z", "depth", vertical)):
        physical = _si(values, size, units.LENGTH)
        if physical and math.isclose(_si(values, key, units.LENGTH) * divisor, physical, rel_tol=_DERIVED):
            del values[key]


def _drop_exhaust(row: Entry, values: Values, reading: Reading) -> None:
    """Remove the temperature, velocity, flow and outlet from a fugitive's ``values``, since it gets no plume rise.

    There is a warning if the velocity is over 0.01 m/s or the diameter over 0.01 m, which suggests a real stack.
    """
    if max(_si(values, "velocity", units.VELOCITY), _si(values, "diameter", units.LENGTH)) > _PSEUDO_LIMIT:
        message = "a fugitive is modeled as a pseudo-point, so its exit conditions are not used"
        problem = row.problem("type", message, 'For a stack or a vent, write "point".')
        _report_conflict(problem, values, reading, safe=True, why="They could only add rise.")
    for key in (*_EXHAUST, "flow", "opening_length", "opening_width", "outlet_area"):
        values.pop(key, None)


def _drop_release_height(row: Entry, values: Values, reading: Reading) -> None:
    """Drop a shroud's release height, with a warning if it is not the top of the shortest side, which is used."""
    lowest = min((units.to_si(side, units.LENGTH) for side in values.get("side_heights", ())), default=None)
    if "height" in values and lowest and not math.isclose(_si(values, "height", units.LENGTH), lowest, rel_tol=0.01):
        message = "this is not the top of the shroud's shortest side, which is used"
        problem = row.problem("height", message, "Correct one of them.")
        safe = lowest < _si(values, "height", units.LENGTH)
        _report_conflict(problem, values, reading, safe=safe, why="That is the lower of the two.")
    values.pop("height", None)


def emission_entries(row: Entry) -> Iterator[Entry]:
    """Yield a row of table J (emission rates) with the keys of an ``[[emission]]``, once for each period that it names.

    A row for "24-hr & annual" gives two entries. In a row with batch columns, the rate is the batch's peak.
    """
    values: Values = dict(row.values)
    for key in _NOT_OF_EMISSIONS.intersection(values):
        del values[key]
    if "id" in values:
        values["source"] = values.pop("id")
    if not _OF_BATCH.isdisjoint(values):
        batch = {key.removeprefix("batch."): values.pop(key) for key in list(values) if key in _OF_BATCH}
        if "rate" in values:
            batch["peak_rate"] = values.pop("rate")
        values["batch"] = batch
    refused = row.refused
    if refused:
        refused |= {"source", "batch"}
    for period in values.pop("period", [None]):
        emission = values if period is None else {**values, "period": period}
        yield Entry(emission, row.file, row.place, row.places, label("emission", emission), refused, row.borrowed)
