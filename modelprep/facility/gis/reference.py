"""A GIS file as the user names it, and the shapes that it gives in the model's metres."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError
from shapely.geometry.base import BaseGeometry

from modelprep.facility.facts import as_fact
from modelprep.facility.gis import labels, rings
from modelprep.facility.gis.drawing import GisContents, GisFeature, is_height, stated_height
from modelprep.facility.gis.files import read_drawing
from modelprep.facility.gis.ground import ground_of, open_line, within_limit, without_neighbours
from modelprep.facility.gis.projection import NAD27, Labelled
from modelprep.facility.gis.sorting import Kind, kind_of, sort_for
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.heading_words import words
from postproc.support.errors import InputError, Problem
from postproc.support.wording import some
from postproc.verdict.ledger import Fact, State

MOST_VERTICES = 1_000_000
FENCE = r"fence|bound|bndy|bdry|prop|perimeter"
PUBLIC = r"public|access|road"
BUILDINGS = r"build|bldg|struct"
ROADS = r"haul|road|route"
_PURPOSES = {FENCE: "an outline", PUBLIC: "public-access areas", BUILDINGS: "buildings", ROADS: "a road"}
_KINDS: dict[str, Kind] = {FENCE: "fence", PUBLIC: "public", BUILDINGS: "building"}
# Layers that are not chosen by their names, though they may hold more of the same.
_ALIKE = {
    PUBLIC: r"\b(river|creek|stream|lake|trail|path|street|highway|hwy|rail|easement|right of way|park\b)",
    BUILDINGS: r"\b(tank|silo|tower|tier|penthouse|warehouse|shed|shop)",
}

Placer = Callable[[BaseGeometry, CRS | None, Labelled | None], BaseGeometry]
"""Moves a shape to the model's metres, given its system or else its table's headings."""


def split_layer(path: Path) -> tuple[Path, str]:
    """``site.dxf#FENCE`` as a file and a layer, unless a file has that very name."""
    name, mark, layer = path.name.partition("#")
    return (path.with_name(name), layer) if name and mark and not path.exists() else (path, "")


@dataclass
class MapFile:
    """A GIS file, from which shapes are chosen and moved to the model's metres by ``place``.

    ``layer`` also matches a folder or a feature's name. ``crs`` replaces what the file says of its system.
    """

    path: Path
    place: Placer
    layer: str = ""
    crs: CRS | None = None
    warnings: list[Problem] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    headings: Mapping[str, str] = field(default_factory=dict)
    """The user's own meanings for headings, if the file is a table."""
    drawn_buildings: list[Problem] = field(default_factory=list)
    """Receives a note of the buildings that are left out of a boundary."""
    sheet: str = ""
    """The sheet of a workbook that is named after its #, where ``layer`` names a shape on it."""

    def point(self) -> tuple[float, float]:
        """The one pin of the file, or the one that is named, in the model's metres."""
        with self.blamed():
            drawing, wanted = (
                read_drawing(self.path, self.headings, self.sheet or self.layer),
                self.layer.strip().casefold(),
            )
            pins = [drawn for drawn in drawing.features if shapely.get_num_coordinates(drawn.shape) == 1]
            named = [pin for pin in pins if wanted in ("", pin.name.casefold())]
            if len(named) != 1:
                cure = f"Name one, like {self.path.name}#S1. Its pins have {_quoted([pin.name for pin in pins])}."
                raise BadValueError(f"it has {len(named)} such pins", cure)
            degrees = bool(np.abs(shapely.get_coordinates(named[0].shape)).max() <= 180)
            x, y = shapely.get_coordinates(self._placed(named[0], drawing, degrees))[0]
            return float(x), float(y)

    def boundary(self) -> BaseGeometry:
        """The property in the model's metres: its parcels, less its holes."""
        with self.blamed():
            return ground_of(without_neighbours(self.features(FENCE), self.path.name, self.warn), self.warn)

    def footprint(self) -> tuple[BaseGeometry, list[GisFeature]]:
        """The ground that one building covers, and the features that give it."""
        with self.blamed():
            features = self.features(FENCE, is_sorted=False)
            fences = [feature.name for feature in features if labels.names_fence(feature.name)]
            if 0 < len(fences) < len(features):
                message = f'"{fences[0][:60]}" is among the outlines that are taken as one footprint'
                self.warn("not honoured", message, f"Name the building's own, like {self.path.name}#Shop.")
            return ground_of(features, self.warn), features

    def areas(self, width: float | None = None) -> list[BaseGeometry]:
        """The public-access areas in the model's metres. With a ``width`` in metres, lines are roads' centre lines."""
        with self.blamed():
            parts: list[BaseGeometry] = []
            for feature in self.features(PUBLIC):
                if width and feature.is_path and isinstance(feature.shape, shapely.Polygon):
                    parts.append(shapely.LineString(feature.shape.exterior.coords[:-1]).buffer(width / 2))
                else:
                    parts += rings.simple_parts(feature.shape)
            if width:
                parts = [part if part.area else part.buffer(width / 2) for part in parts]
            polygons, lines = rings.close_lines(parts)
            if lines:
                cure = 'Draw it as a polygon. A facility file takes a centre line as { file = ..., width = "40 ft" }.'
                raise BadValueError(open_line(lines[0]), cure)
            return list(within_limit(rings.distinct(polygons)))

    def features(self, usual_layer: str, fields: Collection[str] = (), *, is_sorted: bool = True) -> list[GisFeature]:
        """The file's polygons and lines on one layer, with their names and attributes, in the model's metres.

        The layer is the one that the user names, or the only one, or the only one whose name matches the pattern
        ``usual_layer``, such as `FENCE`. ``fields`` are the attributes that the caller reads, which are then not
        reported as unread. If ``is_sorted``, shapes whose names say that they are something else are left out.
        """
        drawing = read_drawing(self.path, self.headings, self.sheet or self.layer)
        shapes = [drawn for drawn in drawing.features if any(rings.simple_parts(drawn.shape))]
        if is_sorted and not self.layer and usual_layer in _KINDS:
            shapes = self._sorted(shapes, usual_layer)
        chosen = self._choose(shapes, usual_layer)
        for problem in drawing.struck:
            self.warnings.append(problem)
            self.facts.append(as_fact(problem, "used"))
        points = shapely.get_coordinates([feature.shape for feature in chosen])
        if len(points) > MOST_VERTICES or not (np.abs(points) < 1e9).all():
            message = f"it has a coordinate that is not a number, or over {MOST_VERTICES:,} points"
            raise BadValueError(message, "Export the outline again, on its own.")
        # No property is less than a metre wide, so such small numbers are degrees and not a local grid.
        degrees = bool(np.abs(points).max() <= 180 and np.ptp(points, axis=0).max() < 1)
        if drawing.lacks_prj and self.crs is None:
            taken = "NAD83 degrees" if degrees else "those of the sources and receptors"
            self.warn("used", f"it has no .prj file, so its coordinates are taken as {taken}", "Add the .prj file.")
        self._record(drawing, chosen, usual_layer, {name.casefold() for name in fields})
        return [dataclasses.replace(drawn, shape=self._placed(drawn, drawing, degrees)) for drawn in chosen]

    def _sorted(self, shapes: list[GisFeature], usual_layer: str) -> list[GisFeature]:
        """The shapes less those whose names or folders say that they serve another purpose than ``usual_layer``.

        If what is left is on several layers and none has a usual name, it is taken as one.
        """
        kept, others = sort_for(_KINDS[usual_layer], shapes)
        if not others:
            return shapes
        buildings = [shape for shape in others if kind_of(shape) == "building"]
        if usual_layer == FENCE and buildings:
            has_heights = all(stated_height(shape.attributes) for shape in buildings)
            cure = f'Add [[building]] with file = "{self.path.name}"' + ("." if has_heights else " and their height.")
            message = f"its buildings {_quoted([shape.name or shape.layer for shape in buildings])} are not modeled"
            self.drawn_buildings.append(Problem(message, str(self.path), cure=cure))
        layers = {shape.layer for shape in shapes}
        usual = {layer for layer in layers if re.search(usual_layer, layer, re.IGNORECASE)}
        if len(layers) > 1 and len(usual) == 1 and not any(shape.layer in usual for shape in others):
            return shapes  # the layers sort them
        names = _quoted([shape.name or shape.layer for shape in others])
        cure = f'For downwash, add [[building]] with file = "{self.path.name}".' if usual_layer == FENCE else ""
        self.warn("used", f"by their names, {names} are no part of {_PURPOSES[usual_layer]}", cure)
        if len(usual) == 1 or not any(kind_of(shape) == _KINDS[usual_layer] for shape in kept):
            return kept
        return [dataclasses.replace(shape, layer="") for shape in kept]

    def _record(
        self, drawing: GisContents, chosen: Sequence[GisFeature], usual_layer: str, fields: Collection[str]
    ) -> None:
        """Add to ``facts`` how many shapes were ``chosen`` from the file, and warn of what is left that may matter.

        That is a table's unread numbers, other than the columns ``fields`` that the caller reads, and for buildings a
        point with a height but no outline. ``usual_layer`` is `FENCE`, `PUBLIC` or `BUILDINGS`: what the shapes are
        for.
        """
        layers = dict.fromkeys(feature.layer for feature in chosen)
        where = f" from {_quoted(list(layers))}" if any(layers) else ""
        system = f", in {self.crs.name} as the facility file states" if self.crs else ""
        read = Problem(f"{len(chosen):,} shape(s) are read{where} for {_PURPOSES[usual_layer]}{system}", str(self.path))
        self.facts.append(as_fact(read, "used"))
        for heading, problem in drawing.unread:
            on_other_sheet = self.layer and not any(f'"{layer}"' in problem.place or not layer for layer in layers)
            if heading.casefold() not in fields and not on_other_sheet:
                self.warnings.append(problem)
                self.facts.append(as_fact(problem, "not honoured"))
        if usual_layer == BUILDINGS:
            for pin in (
                drawn
                for drawn in drawing.features
                if drawn.shape.geom_type == "Point" and drawn.layer in layers and kind_of(drawn) != "source"
            ):
                has_height = any(is_height(key) and value for key, value in pin.attributes.items())
                if has_height and not any(feature.shape.intersects(pin.shape) for feature in chosen):
                    message = f'the point "{pin.name[:60]}" has a height but no outline, and is not read as a building'
                    self.warn("not honoured", message, "Draw its footprint, or remove it.")
                    break

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """In a ``with`` block, turn a `BadValueError` or a PROJ error into an `InputError` that names the file."""
        try:
            yield
        except BadValueError as error:
            raise InputError(str(error), file=self.path, cure=error.cure) from None
        except ProjError:
            cure = "Export it again, or name its system with crs."
            raise InputError("its coordinate system is damaged", file=self.path, cure=cure) from None

    def _placed(self, feature: GisFeature, drawing: GisContents, degrees: bool) -> BaseGeometry:
        """A feature's shape in the model's metres. ``degrees`` says that the file's numbers look like degrees."""
        shape = shapely.force_2d(feature.shape)
        crs = self.crs or feature.crs
        if crs is None and degrees:
            crs = NAD27 if feature.label and feature.label.nad27 else drawing.degrees
        if crs is not None and crs.is_geographic:
            west, south, east, north = shape.bounds
            if max(-west, east, -south, north) > 180:
                raise BadValueError(
                    f"it claims to be in degrees, yet holds [{west:.10g}, {south:.10g}]", "Correct its system."
                )
            if south < -60 or north > 84:
                raise BadValueError(
                    f"latitude {south:g} and longitude {west:g} look swapped", "Put the longitude first."
                )
        return self.place(shape, crs, feature.label)

    def _choose(self, features: list[GisFeature], usual_layer: str) -> list[GisFeature]:
        """The features on the layer that the user names, or on the only layer.

        Of several layers, the one whose name matches the pattern ``usual_layer`` serves, with a warning.
        """
        if not features:
            raise BadValueError("it holds no polygon or line", "Draw the outline as a polygon, not as separate points.")
        layers = list(dict.fromkeys(feature.layer for feature in features))
        if self.layer:
            wanted = self.layer.strip().casefold()
            if chosen := [drawn for drawn in features if wanted in (drawn.layer.casefold(), drawn.name.casefold())]:
                return chosen
            known = _quoted([*layers, *(feature.name for feature in features)])
            raise BadValueError(f'it has no layer or shape named "{self.layer[:60]}"', f"It has {known}.")
        if len(layers) == 1:
            return features
        usual = [layer for layer in layers if re.search(usual_layer, layer, re.IGNORECASE)]
        if len(usual) != 1:
            example = f"{self.path.name}#{max(usual or layers, key=bool)[:60]}"
            raise BadValueError(
                f"it has shapes on the layers {_quoted(layers)}", f"Name the one to use, like {example}."
            )
        message = f'of its {len(layers)} layers, "{usual[0][:60]}" is used'
        alike = _ALIKE.get(usual_layer)
        if left := [layer for layer in layers if layer != usual[0] and alike and re.search(alike, words(layer))]:
            cure = f"Name each layer that holds {_PURPOSES[usual_layer]}, like {self.path.name}#{usual[0][:60]}."
            self.warn("not honoured", f"{message}, and not {_quoted(left)}", cure)
        else:
            self.warn("used", message, f"To choose, write {self.path.name}#LAYER.")
        return [feature for feature in features if feature.layer == usual[0]]

    def warn(self, state: State, message: str, cure: str = "") -> None:
        """Add a warning about this file, and a fact with its ``state``: "used", "replaced" or "not honoured"."""
        self.warnings.append(problem := Problem(message, str(self.path), cure=cure))
        self.facts.append(as_fact(problem, state))


def _quoted(names: Sequence[str]) -> str:
    """Up to 12 names in quotes, as a list for a message."""
    return some((f'"{name[:60]}"' for name in names if name), 12) or "no names"
