"""A facility that is being edited as what a map shows, whether or not it has faults."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from modelprep.facility.editing.coordinates import Coordinates
from modelprep.facility.editing.entries import Values, value_at
from modelprep.facility.editing.shapes import Shape, footprint_of, shapes_of
from modelprep.facility.editing.text import Tables
from modelprep.facility.gis.rings import nest
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.units import BadValueError
from modelprep.geometry.plan_notes import SourceOnPlan, sources_on_plan
from modelprep.geometry.receptors.layout import lay_out
from modelprep.report.figures.maps.of_facility import plot_plan
from modelprep.report.figures.maps.sitemap import Feature, MapReceptors, SiteMap
from postproc.ambient.property import Property
from postproc.support.errors import InputError


class DraftPlan(NamedTuple):
    """The map, the shapes on it that are typed in the file, and what is measured on it if the facility is sound."""

    site: SiteMap
    shapes: Sequence[Shape]
    footprints: dict[int, BaseGeometry]
    """The ground under each typed source that has no fault, by its index."""
    sources: Sequence[SourceOnPlan]
    epsg: int | None


def draft_plan(tables: Tables, coordinates: Coordinates, facility: Facility | None) -> DraftPlan:
    """Return the plan of a facility's typed ``tables``. ``facility`` is None if they have an error."""
    shapes, model = shapes_of(tables, coordinates), coordinates.projection.model
    indexes = {int(shape.entry[1]) for shape in shapes if shape.entry[0] == "source"}
    footprints = {index: ground for index in indexes if (ground := footprint_of(tables, index, coordinates))}
    site = _as_typed(tables, shapes, footprints)
    if facility:
        neighbours = [Feature(s.id, s.footprint, "Nearby source") for s in facility.neighbours if s.footprint]
        plan = plot_plan(facility)
        typed = {source.label for source in site.sources}
        sources = [*plan.sources, *(source for source in neighbours if source.label in typed)]
        site = replace(plan, sources=sources, places=site.places, receptors=_receptors(facility))
    measured = list(sources_on_plan(facility)) if facility else []
    return DraftPlan(site, shapes, footprints, measured, model.to_epsg() if model else None)


def _receptors(facility: Facility) -> MapReceptors | None:
    """Return the receptors that AERMOD would start with; None if they cannot be had."""
    with suppress(InputError):
        if facility.receptors.points:
            from modelprep.geometry.receptors.file import read_receptors  # the readers of tables are slow to load

            receptors = read_receptors(facility.receptors.points, facility)
        else:
            receptors = lay_out(facility)
        kept = facility.ground.is_ambient(receptors.x, receptors.y) if facility.ground else None
        return MapReceptors(receptors.x, receptors.y, kept) if len(receptors) else None
    return None


def _as_typed(tables: Tables, shapes: Sequence[Shape], footprints: dict[int, BaseGeometry]) -> SiteMap:
    """Return the map of the typed shapes alone."""
    rings: dict[str, list[BaseGeometry]] = {"boundary": [], "public_access": []}
    buildings, places, sources = [], [], {}
    for shape in shapes:
        values: Values = value_at(tables, shape.entry)
        name, ground = str(values.get("id", values.get("name", ""))), _geometry(shape)
        if shape.key in rings and ground.is_valid and ground.area:
            rings[shape.key].append(ground)
        elif shape.entry[0] == "building":
            buildings.append(Feature(name, ground, "Building"))
        elif shape.entry[0] == "source":
            sources[shape.entry] = Feature(name, footprints.get(int(shape.entry[1]), ground), "Source")
        elif shape.kind == "point":
            places.append(Feature(name, ground, "Sensitive receptor"))
    owned = None
    with suppress(BadValueError):
        owned = Property(nest(rings["boundary"]), tuple(rings["public_access"])) if rings["boundary"] else None
    return SiteMap(owned, buildings, list(sources.values()), places=places)


def _geometry(shape: Shape) -> BaseGeometry:
    if shape.kind == "point" or len(set(shape.points)) == 1:
        return shapely.Point(shape.points[0])
    if shape.kind == "ring" and len(shape.points) > 2 and (ring := shapely.Polygon(shape.points)).is_valid:
        return ring
    return shapely.LineString(shape.points)
