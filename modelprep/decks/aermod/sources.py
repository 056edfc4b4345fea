"""A facility's sources as AERMOD takes them, in metres, kelvin and seconds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from modelprep.decks.aermod.text import distinct_names
from modelprep.facility.model import sources as kinds
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.fields import XY
from modelprep.facility.model.sources.roads import MOST_PIECES
from modelprep.methods.roads import needs_areas, road_pieces, road_working
from modelprep.methods.shrouds import shroud_factor
from modelprep.methods.stacks import flare_exit, stack_exit
from modelprep.methods.volumes import initial_size
from modelprep.methods.working import AERMOD, Derived
from postproc.support.wording import figure

ID_LENGTH, GROUP_LENGTH = 12, 8
EVERY_SOURCE, WITH_BACKGROUND, PROJECT = "ALL", "TOTAL", "PROJECT"
_RESERVED = (EVERY_SOURCE, WITH_BACKGROUND, PROJECT, "BACKGRND", "BACKGROUND", "NOBACKGRND", "NOBACKGROUND")
_OUTLETS = {"open": "POINT", "capped": "POINTCAP", "horizontal": "POINTHOR"}
_CIRCLE_VERTICES = 20  # AERMOD's default
_LEAST_WIDTH_M, _LEAST_RADIUS_M = 1.0, 0.51  # AERMOD stops at a narrower line, and at a radius of 0.5 m


@dataclass(frozen=True, eq=False)
class ModelSource:
    """One source of an AERMOD deck. ``parameters`` are those of SRCPARAM after the rate, in order, by name."""

    source: kinds.Source
    id: str
    group: str
    """Its own source group, which is its name in BPIPPRM too."""
    type: str
    location: tuple[float, ...]
    """Easting and northing, twice for a line."""
    elevation: float
    parameters: Mapping[str, float]
    area: float | None = None
    """The m² that its rate is spread over, where AERMOD takes a rate per m²."""
    vertices: tuple[XY, ...] = ()
    line_group: str = ""
    """The buoyant lines that rise together share one."""
    downwash: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """BPIPPRM's 36 values under each of its five keywords."""
    working: tuple[Derived, ...] = ()
    pieces: tuple[ModelSource, ...] = ()
    """The volumes or areas that stand for a road in the deck. Its own ``elevation`` is that of the lowest."""
    share: float = 1.0
    """A piece's share of its road's rate."""

    @property
    def parts(self) -> tuple[ModelSource, ...]:
        """What has a LOCATION and an ID in the deck: a road's pieces, or else the source itself."""
        return self.pieces or (self,)

    def standing_at(self, elevations: Iterable[float]) -> ModelSource:
        """The source with its `parts` on ground of these elevations, in m."""
        parts = tuple(replace(part, elevation=base) for part, base in zip(self.parts, elevations, strict=True))
        return replace(self, pieces=parts, elevation=min(p.elevation for p in parts)) if self.pieces else parts[0]


def why_unmodeled(source: kinds.Source) -> str:
    """A sentence on why AERMOD cannot take a source; empty if it can."""
    if isinstance(source, kinds.Polygon) and not source.ring:
        return f"{source.id} is a polygon with only its first vertex, so AERMOD cannot model it. Give its vertices."
    if source.footprint is None:
        return f"{source.id} has no coordinates, so AERMOD cannot model it. Give its location."
    return ""


def model_sources(facility: Facility, level: float, receptors: Sequence[XY] = ()) -> tuple[ModelSource, ...]:
    """Every source that AERMOD can take, as a deck has it. One that states no elevation stands at ``level`` m.

    ``receptors`` are any that may stand on the property: near one of them, a road is modeled as areas.
    """
    names = [source.id for source in facility.modeled_sources]
    groups = model_names(names, GROUP_LENGTH)
    roads = [source for source in facility.modeled_sources if isinstance(source, kinds.Road)]
    of_pieces = [_piece_id(groups[road.id], number) for road in roads for number in range(1, MOST_PIECES + 1)]
    ids = model_names(names, ID_LENGTH, of_pieces)
    modeled = []
    for source in facility.modeled_sources:
        if not why_unmodeled(source):
            base = level if source.elevation is None else source.elevation
            blank = ModelSource(source, ids[source.id], groups[source.id], "", (), base, {})
            if isinstance(source, kinds.Road):
                modeled.append(_road(blank, source, as_areas=needs_areas(facility, source, receptors)))
            else:
                modeled.append(_described(blank))
    return tuple(modeled)


def restated(model: ModelSource, source: kinds.Source) -> ModelSource:
    """The ``model`` source with the parameters of a changed ``source``, keeping its IDs, ground and downwash."""
    if source is model.source:
        return model
    if isinstance(source, kinds.Road):
        road = _road(model, source, as_areas=model.type == "AREA" or source.modeled_as == "areas")
        return road.standing_at(_nearest(model.parts, piece).elevation for piece in road.pieces)
    return replace(_described(replace(model, source=source, pieces=())), line_group=model.line_group)


def _nearest(parts: Sequence[ModelSource], piece: ModelSource) -> ModelSource:
    """The one of ``parts`` that lies nearest to a piece of road."""
    return min(parts, key=lambda part: math.dist(part.location[:2], piece.location))


def _piece_id(group: str, number: int) -> str:
    """The ID in the deck of one piece of a road, from the road's source group: "HAUL_007"."""
    return f"{group}_{number:03d}"


def _road(blank: ModelSource, road: kinds.Road, *, as_areas: bool) -> ModelSource:
    """``blank``, which has its IDs and elevation, as a road whose ``pieces`` are volumes, or else areas."""
    pieces = []
    for number, (source, share) in enumerate(road_pieces(road, as_areas=as_areas), start=1):
        piece = ModelSource(source, _piece_id(blank.group, number), blank.group, "", (), blank.elevation, {})
        pieces.append(replace(_described(piece), share=share, working=()))
    first = pieces[0]
    return replace(
        blank,
        source=road,
        type=first.type,
        location=first.location,
        parameters={name: value for name, value in first.parameters.items() if name not in ("y side", "angle")},
        area=sum(piece.area or 0.0 for piece in pieces) or None,
        working=tuple(road_working(road, as_areas=as_areas)),
        pieces=tuple(pieces),
    )


def model_names(names: Iterable[str], length: int, taken: Iterable[str] = ()) -> dict[str, str]:
    """Each name's ID in the deck, in capitals and of at most ``length`` characters: "ep-1" gives "EP_1".

    The IDs are distinct. None is a reserved word, is ``taken`` or has a dash, which AERMOD would read as a range.
    """
    names = sorted(names, key=lambda name: "-" in name)  # names without a dash choose first, so EP_1 keeps its ID
    safe = distinct_names([name.replace("-", "_") for name in names], length, (*_RESERVED, *taken))
    return {name: safe_name.upper().replace("-", "_") for name, safe_name in zip(names, safe, strict=True)}


def _described(blank: ModelSource) -> ModelSource:
    """``blank``, which has its IDs and elevation, with the type, location and parameters that AERMOD takes for it."""
    source = blank.source
    if isinstance(source, kinds.Stack | kinds.Fugitive | kinds.Flare):
        release = flare_exit(source) if isinstance(source, kinds.Flare) else stack_exit(source)
        parameters = {
            "height": release.height,
            "temperature": release.temperature or 0.0,
            "velocity": release.velocity,
            "diameter": release.diameter,
        }
        kind = _OUTLETS[release.outlet]
        return replace(blank, type=kind, location=source.location or (), parameters=parameters, working=release.working)
    if isinstance(source, kinds.Volume):
        size = initial_size(source)
        parameters = {"height": source.height, "sigma-y": size.sigma_y, "sigma-z": size.sigma_z}
        return replace(
            blank, type="VOLUME", location=source.location or (), parameters=parameters, working=size.working
        )
    if isinstance(source, kinds.BuoyantLine):
        start, end = sorted((source.start, source.end))  # AERMOD wants the western end first, or else the southern
        group = source.group.casefold() or f"only {source.id}"
        parameters = {"height": source.height}
        return replace(blank, type="BUOYLINE", location=(*start, *end), parameters=parameters, line_group=group)
    spread = _spread_out(blank)
    assert spread.area is not None
    step = Derived("Emitting area", spread.area, "m²", "AERMOD takes the rate divided by it", AERMOD)
    return replace(spread, working=(*spread.working, step))


def _spread_out(blank: ModelSource) -> ModelSource:
    """``blank`` filled in as an area, circle, polygon, pit or line: the types whose rate AERMOD takes per m².

    ``blank`` has only its IDs and elevation so far. It gains its type, location, parameters and area in m².
    """
    source = blank.source
    sigma_z = getattr(source, "sigma_z", None)
    depth = {"sigma-z": sigma_z} if sigma_z else {}
    if isinstance(source, kinds.Area | kinds.Shroud | kinds.Pit):
        return _rectangle(blank, source, depth)
    if isinstance(source, kinds.Circle):
        count = source.vertex_count or _CIRCLE_VERTICES
        radius, widened = _at_least("Radius", source.radius, _LEAST_RADIUS_M)
        parameters = {"height": source.height, "radius": radius, "vertices": count, **depth}
        default = Derived(
            "Vertices", count, "", "AERMOD's default for the polygon of equal area", AERMOD, is_default=True
        )
        blank = replace(
            blank, area=math.pi * radius**2, working=widened if source.vertex_count else (default, *widened)
        )
        return replace(blank, type="AREACIRC", location=source.center, parameters=parameters)
    if isinstance(source, kinds.Polygon):
        ring, outline = source.ring, source.footprint
        assert outline is not None
        parameters = {"height": source.height, "vertices": len(ring), **depth}
        return replace(
            blank, type="AREAPOLY", location=ring[0], parameters=parameters, area=outline.area, vertices=ring
        )
    assert isinstance(source, kinds.Line)
    width, widened = _at_least("Width", source.width, _LEAST_WIDTH_M)
    parameters = {"height": source.height, "width": width, **depth}
    blank = replace(blank, area=math.dist(source.start, source.end) * width, working=widened)
    return replace(blank, type="LINE", location=(*source.start, *source.end), parameters=parameters)


def _at_least(name: str, metres: float, least: float) -> tuple[float, tuple[Derived, ...]]:
    """A size in m, raised to the ``least`` that AERMOD accepts, and a line for the report if it was raised.

    ``name`` labels that line, such as "Radius".
    """
    if metres >= least:
        return metres, ()
    method = f"raised from {figure(metres)} m to a size that AERMOD accepts, at the same total rate"
    return least, (Derived(name, least, "m", method, AERMOD),)


def _rectangle(
    blank: ModelSource, source: kinds.Area | kinds.Shroud | kinds.Pit, depth: Mapping[str, float]
) -> ModelSource:
    """``blank`` filled in as an AREA or OPENPIT, which AERMOD places by its south-west corner and turns about that.

    ``blank`` has only its IDs and elevation so far. ``depth`` is the initial σz in m under the key "sigma-z", or empty.
    """
    assert source.corners is not None
    working = list(shroud_factor(source).working)
    if source.center:
        corner = ", ".join(f"{value:.2f}" for value in source.corners[0])
        method = f"from the centre, with the sides turned {figure(source.angle)}° clockwise"
        working.append(Derived("South-west vertex", corner, "m", method, source.rules.documents.areas))
    parameters = {"height": source.height, "x side": source.easterly_length, "y side": source.northerly_length}
    if isinstance(source, kinds.Pit):
        parameters["volume"] = source.volume
    angle = source.angle if abs(source.angle) <= 180 else source.angle - math.copysign(360, source.angle)
    return replace(
        blank,
        type="OPENPIT" if isinstance(source, kinds.Pit) else "AREA",
        location=source.corners[0],
        parameters={**parameters, "angle": angle, **depth},
        area=source.easterly_length * source.northerly_length,
        working=tuple(working),
    )
