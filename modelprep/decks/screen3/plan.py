"""Each source of a facility as the plain SCREEN3 run that stands for it, at 1 g/s."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from modelprep import screen
from modelprep.facility.model import sources
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.fields import XY
from modelprep.geometry.buildings import BuildingWakes, Structure, gep_height
from modelprep.geometry.fence import fence_distance
from modelprep.methods.rates import schedule
from modelprep.methods.roads import needs_areas, road_pieces
from modelprep.methods.shrouds import shroud_factor
from modelprep.methods.stacks import AMBIENT_K, screening_exit
from modelprep.methods.volumes import initial_size
from modelprep.methods.working import BPIPPRM, SCREEN3, Derived
from postproc.support.errors import InputError
from postproc.support.wording import figure

FARTHEST_M = 50_000.0
MOST_PIECES, MOST_PIECES_IN_ALL = 500, 10_000
_LONGEST_RATIO = 10
_SLOPE_SAMPLES = (1, 1.5, 2.5, 4)  # times a step's distance; the screening tier adds the worst point of a close scan


@dataclass(frozen=True)
class ScreenPlan:
    """How one source is screened.

    The ``cases`` together emit 1 g/s: there are several for a split area, and none for a type that SCREEN3 lacks.
    ``structure`` is the building that controls the GEP height, whether or not downwash is on.

    `plan_screen` gives the plain run: that building, the stated ``terrain`` list and receptors on the ground. The
    screening tier tries the other runs that the facility calls for, and puts the worst in its place.
    """

    source: sources.Source
    fence_distance: float
    cases: tuple[screen.Case, ...]
    working: tuple[Derived, ...]
    structure: Structure | None = None
    beside: Mapping[str, tuple[screen.Case, ...]] = field(default_factory=dict)
    """Further runs that need a deck, by a word for its name."""


def plan_screen(facility: Facility, wakes: BuildingWakes | None = None) -> tuple[ScreenPlan, ...]:
    """For each source, in the facility's order, its basic SCREEN3 run at 1 g/s and how its inputs were derived.

    That run has the building that sets the GEP height, the stated terrain, and receptors on the ground. ``wakes`` saves
    working out the buildings' wakes again.
    """
    _check_pieces(facility)
    wakes = wakes or BuildingWakes(facility)
    return tuple(_plan(facility, source, wakes) for source in facility.sources)


def _pieces(source: sources.Area | sources.Shroud) -> int:
    """How many equal pieces an area is cut into, so that none is over SCREEN3's limit of 10 to 1."""
    short, long = sorted((source.easterly_length, source.northerly_length))
    return math.ceil(round(long / short / _LONGEST_RATIO, 9))


def _check_pieces(facility: Facility) -> None:
    """Raise an `InputError` if long, thin areas would be cut into more pieces than the limits allow."""
    counts = {area.id: _pieces(area) for area in facility.sources if isinstance(area, sources.Area | sources.Shroud)}
    if max(counts.values(), default=0) > MOST_PIECES or sum(counts.values()) > MOST_PIECES_IN_ALL:
        thinnest = max(counts, key=counts.__getitem__)
        raise InputError(
            f"it splits into {counts[thinnest]:,} pieces of {_LONGEST_RATIO}:1, and the limit is {MOST_PIECES} for "
            f"one area and {MOST_PIECES_IN_ALL:,} for all",
            file=facility.files[0] if facility.files else "",
            place=f"source {thinnest}",
            cure='Check the lengths of its sides and their units, or give it as type = "line".',
        )


def _plan(facility: Facility, source: sources.Source, wakes: BuildingWakes) -> ScreenPlan:
    """One source's plain run at 1 g/s: from its nearest ambient air outward, with its controlling building.

    A road's is that of the piece of it that lies nearest to ambient air.
    """
    if isinstance(source, sources.Road):
        pieces = [piece.source for piece in road_pieces(source, as_areas=needs_areas(facility, source))]
        nearest = min(pieces, key=lambda piece: fence_distance(facility, piece)[0])
        return replace(_plan(facility, nearest, wakes), source=source)
    distance, method = fence_distance(facility, source)
    working = [
        Derived("Distance to ambient air", distance, "m", method, source.rules.documents.ambient_air),
        *schedule(source).working,
    ]
    if isinstance(source, sources.Area | sources.Shroud):
        working += shroud_factor(source).working
        return ScreenPlan(source, distance, _areas(facility, source, working), tuple(working))
    if (release := _release(source, working)) is None:
        return ScreenPlan(source, distance, (), tuple(working))
    case = screen.Case(source.id, 1.0, release, facility.urban)
    case = on_terrain(case, first_distance(distance), stated_terrain(facility, source))
    structure = None
    if isinstance(source, sources.Outlet):
        structure = wakes.controlling(source)
        working.append(_gep(source, structure))
        if structure and facility.screen.downwash:
            case = beside_building(case, structure)
    return ScreenPlan(source, distance, (case,), tuple(working), structure)


def stated_terrain(facility: Facility, source: sources.Source) -> list[screen.Receptor]:
    """The source's own list of the highest ground from each distance outward, or else the site's, nearest first."""
    steps = facility.screen.terrain if source.terrain is None else source.terrain
    return [screen.Receptor(*pair) for pair in sorted((step.distance, step.height) for step in steps)]


def beside_building(case: screen.Case, structure: Structure | None) -> screen.Case:
    """The case with the downwash of this structure, or of none."""
    if structure is None:
        return replace(case, building=None)
    return replace(case, building=screen.Building(structure.height, structure.short_side, structure.long_side))


def _release(source: sources.Source, working: list[Derived]) -> screen.Source | None:
    """A stack, flare or volume as SCREEN3 takes it; None for other types. What is derived is added to ``working``."""
    if isinstance(source, sources.Stack | sources.Fugitive):
        outlet = screening_exit(source)
        working += outlet.working
        return screen.Point(outlet.height, outlet.diameter, outlet.velocity, outlet.temperature or AMBIENT_K, AMBIENT_K)
    if isinstance(source, sources.Flare):
        flare = screen.Flare(source.height, source.heat_release)
        working.append(Derived("Screening height", flare.stack.height, "m", "top of the flame", SCREEN3))
        return flare
    if isinstance(source, sources.Volume):
        size = initial_size(source)
        working += size.working
        return screen.Volume(source.height, size.sigma_y, size.sigma_z)
    return None


def first_distance(distance: float) -> float:
    """A distance in m as a SCREEN3 range can start at it: to the centimetre, and from 1 to 49,999 m."""
    return min(max(round(distance, 2), 1.0), FARTHEST_M - 1)


def case_centres(source: sources.Source) -> list[tuple[XY | None, float]]:
    """For each SCREEN3 run of a source, the point that its distances start from, and its offset in m.

    Most sources have one, at their centre, with an offset of 0. A long area is cut into pieces: 200 × 10 m gives two
    centres, each 50 m from the whole area's. The point is None for a source without coordinates.
    """
    centre = source.position
    if not isinstance(source, sources.Area | sources.Shroud):
        return [(centre, 0.0)]
    count, long = _pieces(source), max(source.easterly_length, source.northerly_length)
    bearing = math.radians(source.angle)
    if source.easterly_length >= source.northerly_length:
        bearing += math.pi / 2
    offsets = [(index + 0.5 - count / 2) * long / count for index in range(count)]
    return [
        (centre and (centre[0] + offset * math.sin(bearing), centre[1] + offset * math.cos(bearing)), abs(offset))
        for offset in offsets
    ]


def _areas(
    facility: Facility, source: sources.Area | sources.Shroud, working: list[Derived]
) -> tuple[screen.Case, ...]:
    """The cases of an area: equal pieces of at most 10 to 1, which together emit 1 g/s.

    Each is measured to ambient air from its own centre. What is derived is added to ``working``.
    """
    short, long = sorted((source.easterly_length, source.northerly_length))
    count = _pieces(source)
    flux = 1 / (long * short)
    working.append(Derived("Unit rate", flux, "g/(s·m²)", f"1 g/s ÷ ({figure(long)} m × {figure(short)} m)", SCREEN3))
    if count > 1:
        method = f"SCREEN3 refuses {figure(long / short, 3)}:1, so the peaks of equal pieces are added"
        working.append(Derived("Pieces", count, "", method, SCREEN3))
    cases = []
    for index, (point, offset) in enumerate(case_centres(source)):
        start = first_distance(fence_distance(facility, source, point, offset)[0])
        title = source.id if count == 1 else f"{source.id} piece {index + 1} of {count}"
        piece = screen.Area(source.height, min(long / count, _LONGEST_RATIO * short), short)
        cases.append(screen.Case(title, flux, piece, facility.urban, (screen.DistanceRange(start, FARTHEST_M),)))
    return tuple(cases)


def on_terrain(case: screen.Case, start: float, steps: Sequence[screen.Receptor]) -> screen.Case:
    """The case with its ranges of distance, from ``start`` m to 50 km, laid on the ground that ``steps`` give.

    Each step, nearest first, is a distance and the ground's height from there on, in m above the source's base. A
    range's ground never falls, and is cut off at the release height. Ground above a stack's top also gives complex-
    terrain points, at 1, 1.5, 2.5 and 4 times the step's distance, as far as the next step.
    """
    heights = {start: 0.0}
    for step in steps:
        heights[max(first_distance(step.distance), start)] = max(step.terrain, 0.0)
    ranges: list[screen.DistanceRange] = []
    slopes = []
    for (near, height), far in zip(heights.items(), [*list(heights)[1:], FARTHEST_M], strict=True):
        level = min(height, case.release_height)
        if ranges and level <= ranges[-1].terrain:  # SCREEN3 never steps down
            ranges[-1] = replace(ranges[-1], end=far)
        else:
            ranges.append(screen.DistanceRange(near, far, level))
        if height > case.release_height and case.stack:
            slopes += [screen.Receptor(round(near * k, 2), height) for k in _SLOPE_SAMPLES if near * k < far]
    return replace(case, ranges=tuple(ranges), complex_terrain=tuple(slopes))


def _gep(source: sources.Outlet, structure: Structure | None) -> Derived:
    """The line for the report that gives a stack's good engineering practice (GEP) height, in m, and its formula.

    ``structure`` is the building that sets it, or None if there is none near.
    """
    if structure is None:
        method = "no building within 5 L" if source.location else "no building is known to be within 5 L"
        return Derived("GEP height", gep_height(None), "m", method, BPIPPRM)
    box = " × ".join(figure(side) for side in (structure.long_side, structure.short_side))
    method = (
        f"the larger of 65 m and H + 1.5 L = {figure(structure.formula_height)} m for {structure.name}, "
        f"{figure(structure.height)} m high and {box} m"
    )
    return Derived("GEP height", gep_height(structure), "m", method, BPIPPRM)
