"""The sources as they were given, in US and metric units."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from modelprep.assess.assessment import Assessment
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.sources import Outlet, Road, Source, Stack
from modelprep.facility.model.units import BTU, FOOT, HOUR
from modelprep.methods.rates import schedule
from modelprep.methods.stacks import stack_exit
from modelprep.report.document import Block, Cell, Column, Row, Table
from modelprep.report.sections.terms import SOURCE, kind_of
from postproc.support.wording import figure

_NAMES_A_ROW = 40
_MOST_VERTICES = 20
_OUTLETS: dict[float, str] = {0: "Vertical", 90: "Horizontal", 180: "Downward"}  # by degrees from the vertical


class _UsUnit(NamedTuple):
    """A US unit, and its size in the metric unit that it stands beside."""

    name: str
    size: float


_US_UNITS = {
    "m": _UsUnit("ft", FOOT),
    "m/s": _UsUnit("ft/s", FOOT),
    "m²": _UsUnit("ft²", FOOT**2),
    "m³": _UsUnit("ft³", FOOT**3),
    "cal/s": _UsUnit("MMBtu/hr", 1e6 * BTU / HOUR),
    "m⁴/s³": _UsUnit("ft⁴/s³", FOOT**4),
    "°": _UsUnit("°", 1),
    "": _UsUnit("", 1),
}
# The attributes of sources other than stacks, with their names and units.
_PARAMETERS = (
    ("height", "Release height", "m"),
    ("heat_release", "Heat release", "cal/s"),
    ("velocity", "Exit velocity", "m/s"),
    ("temperature", "Temperature", "K"),
    ("heat_loss", "Heat loss fraction", ""),
    ("side", "Side", "m"),
    ("depth", "Depth", "m"),
    ("easterly_length", "Easterly length", "m"),
    ("northerly_length", "Northerly length", "m"),
    ("angle", "Angle from north", "°"),
    ("radius", "Radius", "m"),
    ("width", "Width", "m"),
    ("lanes", "Lanes", ""),
    ("vehicle_height", "Vehicle height", "m"),
    ("vehicle_width", "Vehicle width", "m"),
    ("length", "Length", "m"),
    ("area", "Area", "m²"),
    ("volume", "Volume", "m³"),
    ("sigma_y", "Initial lateral dimension", "m"),
    ("sigma_z", "Initial vertical dimension", "m"),
    ("work_height", "Height of the work", "m"),
    ("shade_factor", "Shade factor", ""),
    ("item_height", "Item height", "m"),
    ("item_width", "Item width", "m"),
    ("item_length", "Item length", "m"),
    ("building_length", "Building length", "m"),
    ("building_height", "Building height", "m"),
    ("building_width", "Building width", "m"),
    ("building_separation", "Building separation", "m"),
    ("average_width", "Average line width", "m"),
    ("buoyancy", "Buoyancy parameter", "m⁴/s³"),
)


def _us_unit(metric_unit: str) -> str:
    """Return the US unit that is shown beside a metric one: "ft" for "m", and "°F" for "K"."""
    return "°F" if metric_unit == "K" else _US_UNITS[metric_unit].name


def _us_value(value: float, metric_unit: str) -> float:
    """Return a value that is in a metric unit in its US counterpart, such as feet for "m" and °F for "K"."""
    if metric_unit == "K":
        return round(value * 1.8 - 459.67, 9)  # so that 0 °F does not come back as 6e-14
    return value / _US_UNITS[metric_unit].size


def _two_columns(heading: str, metric_unit: str) -> tuple[Column, Column]:
    """Return two columns under one heading: the first in the US unit, the second in the metric one."""
    return Column(heading, "number", _us_unit(metric_unit)), Column(heading, "number", metric_unit)


def _two_cells(value: float | None, metric_unit: str) -> tuple[Cell, Cell]:
    """Return a metric value as two cells: in the US unit, and as it is."""
    if value is None:
        return None, None
    return _us_value(value, metric_unit), value


def sources(assessment: Assessment) -> Iterator[Block]:
    """Yield the tables of where each source stands, how it releases, when it runs, and its terrain."""
    facility = assessment.facility
    if not facility.sources:
        return
    yield _places(assessment)
    stacks = [source for source in facility.sources if isinstance(source, Stack)]
    if stacks:
        yield _stacks(stacks)
    if rows := [row for source in facility.sources for row in (*_parameter_rows(source), *_point_rows(source))]:
        values = (Column("US", "number"), Column("Unit"), Column("Metric", "number"), Column("Unit"))
        title = "Other source parameters" if stacks else "Source parameters"
        yield Table(title, (SOURCE, Column("Parameter"), *values), rows, sheet="Source parameters")
    yield _hours(facility)
    yield from _terrain(facility)


def _places(assessment: Assessment) -> Table:
    """Return the table of each source's type, status, coordinates and distance to ambient air."""
    rows: list[Row] = []
    for result in assessment.sources:
        source = result.plan.source
        x, y = source.position or (None, None)
        to_ambient_air = _two_cells(result.plan.fence_distance, "m")
        description = ", ".join(filter(None, (source.description, source.owner)))
        rows.append((source.id, description, kind_of(source), source.status.capitalize(), x, y, *to_ambient_air))
    about = (SOURCE, Column("Description"), Column("Type"), Column("Status"))
    place = (Column("Easting", "coordinate", "m"), Column("Northing", "coordinate", "m"))
    columns = (*about, *place, *_two_columns("To ambient air", "m"))
    note = "Coordinates and distances are those of each source's centre."
    if any(isinstance(result.plan.source, Road) for result in assessment.sources):
        note += " A road is placed by its midpoint, and its distance is that of the piece that is screened."
    return Table("Sources and their places", columns, rows, note, sheet="Sources")


def _stacks(stacks: Sequence[Stack]) -> Table:
    """Return the table of the stacks' outlets as they were given, before any adjustment for the models."""
    columns = (
        SOURCE,
        *_two_columns("Height", "m"),
        *_two_columns("Temperature", "K"),
        *_two_columns("Exit velocity", "m/s"),
        *_two_columns("Diameter", "m"),
        Column("Outlet"),
    )
    note = (
        "The velocity is that along the outlet, and the diameter that of a circle with its area. "
        "What the models take in their place is under Defaults and adjustments."
    )
    return Table("Stacks and vents", columns, [_stack_row(stack) for stack in stacks], note, sheet="Stacks")


def _stack_row(stack: Stack) -> Row:
    """Return a stack's ID, its height, temperature, velocity and diameter in two units each, and its kind of outlet."""
    temperature = ("Ambient", "Ambient") if stack.temperature is None else _two_cells(stack.temperature, "K")
    velocity_m_s = stack.velocity if stack.flow is None else stack.flow / stack.outlet_area
    outlet = _OUTLETS.get(stack.orientation, f"{stack.orientation:g}° tilt")
    if stack.rain_cap:
        outlet += ", capped"
    return (
        stack.id,
        *_two_cells(stack.height, "m"),
        *temperature,
        *_two_cells(velocity_m_s, "m/s"),
        *_two_cells(stack_exit(stack).diameter, "m"),
        outlet,
    )


def _parameter_rows(source: Source) -> Iterator[Row]:
    """Yield a row, in US and metric units, for each quantity of a source that has no column in the other tables."""
    given: list[tuple[str, float | None, str]] = []  # name, value and metric unit
    if not isinstance(source, Stack):
        fields = {"height", *type(source).model_fields}
        given += [(name, getattr(source, key), unit) for key, name, unit in _PARAMETERS if key in fields]
    for number, height_m in enumerate(getattr(source, "side_heights", ()), start=1):
        given.append((f"Height of side {number}", height_m, "m"))
    given.append(("Base elevation", source.elevation, "m"))
    if isinstance(source, Outlet) and source.building:
        given += [(f"Nearby building {dimension}", metres, "m") for dimension, metres in source.building]
    for name, value, unit in given:
        if value is None or (unit == "°" and value == 0):
            continue
        yield source.id, name, _us_value(value, unit), _us_unit(unit), value, unit


def _point_rows(source: Source) -> Iterator[Row]:
    """Yield a row with the coordinates in metres of each end of a line, or each vertex of a polygon or path."""
    points = {end.capitalize(): getattr(source, end) for end in ("start", "end") if hasattr(source, end)}
    vertices = getattr(source, "ring", getattr(source, "path", ()))
    if len(vertices) > _MOST_VERTICES:
        yield source.id, f"{len(vertices):,} vertices, on the sheet Polygon Vertices of tables.xlsx", "", "", "", ""
    else:
        points |= {f"Vertex {number}": vertex for number, vertex in enumerate(vertices, start=1)}
    for name, (x, y) in points.items():
        yield source.id, name, "", "", f"{x:,.1f} E, {y:,.1f} N", "m"


def _hours(facility: Facility) -> Table:
    """Return the table of operating hours a day, a week and a year. Sources that keep the same hours share a row."""
    has_factors = any(source.hourly_factors for source in facility.sources)
    has_months = any(source.monthly_factors for source in facility.sources)
    has_intermittent = any(source.intermittent for source in facility.sources)
    sources_by_hours: dict[tuple[Cell, ...], list[str]] = {}
    for source in facility.sources:
        hours = schedule(source)
        cells: tuple[Cell, ...] = (hours.day, hours.week, hours.year)
        if has_factors:
            cells += (" ".join(figure(factor) for factor in source.hourly_factors or ()),)
        if has_months:
            cells += (" ".join(figure(factor) for factor in source.monthly_factors or ()),)
        if has_intermittent:
            cells += ("Yes" if source.intermittent else "",)
        sources_by_hours.setdefault(cells, []).append(source.id)
    rows = [
        (", ".join(names[start : start + _NAMES_A_ROW]), *cells)
        for cells, names in sources_by_hours.items()
        for start in range(0, len(names), _NAMES_A_ROW)
    ]
    columns = [Column("Sources"), *(Column("Hours", "number", unit) for unit in ("a day", "a week", "a year"))]
    note = ""
    if has_factors:
        columns.append(Column("Hour-of-day factors"))
        note = "The factors run from the hour ending at 1 a.m., and only AERMOD applies them."
    if has_months:
        columns.append(Column("Monthly factors"))
        note += " The monthly factors run from January."
    if has_intermittent:
        columns.append(Column("Intermittent"))
        note += " An intermittent source takes its yearly mean rate for the 1-hour NO2 and SO2 standards alone."
    return Table("Operating hours", columns, rows, note.strip(), sheet="Hours")


def _terrain(facility: Facility) -> Iterator[Table]:
    """Yield the table of the terrain steps that were given for the screen, if there are any."""
    profiles = [("Any without its own", facility.screen.terrain)]
    profiles += [(source.id, source.terrain) for source in facility.sources if source.terrain]
    rows = [
        (name, *_two_cells(step.distance, "m"), *_two_cells(step.height, "m"))
        for name, steps in profiles
        for step in steps
    ]
    if rows:
        columns = (SOURCE, *_two_columns("From", "m"), *_two_columns("Ground above the base", "m"))
        yield Table("Terrain in the screen", columns, rows, sheet="Terrain")
