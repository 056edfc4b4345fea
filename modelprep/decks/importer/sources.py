"""A deck's sources, under the keys of a facility file. Where the two differ, the higher concentration is kept."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from modelprep.decks.importer.varying import factor_keys
from modelprep.methods.stacks import NO_RISE_M_S, PSEUDO_DIAMETER_M
from postproc.readers.deck import Deck, DeckSource, find_file
from postproc.readers.fortran import number
from postproc.support.errors import InputError

Values = dict[str, Any]
XY = tuple[float, float]

_BUOYANT_KEYS = ("building_length", "building_height", "building_width", "width", "building_separation")


class ImportedSource(NamedTuple):
    """``g_s`` is the source's highest rate; None if the deck does not show it."""

    values: Values
    g_s: float | None
    notes: list[str]
    hourly_file: str = ""
    """A stack's HOUREMIS file, as the deck names it, if it was found."""


def metres(value: float) -> str:
    """A length as a facility file states it."""
    return f"{value:.10g} m"


def import_source(source: DeckSource, deck: Deck, origin: XY) -> ImportedSource:
    """A deck's source as the keys of a facility file, with its highest rate in g/s and notes on what changed.

    ``origin`` is the easting and northing of the deck's 0, 0, and is added to its coordinates. A kind of source that a
    facility cannot hold is an `InputError`.
    """
    if "emission_rate" not in source.parameters:
        raise _refused(source, "has no SRCPARAM line", "Complete the deck.")
    notes: list[str] = []
    shape, area = _shape(source, deck, origin, notes)
    values = {"id": source.id, "type": shape.pop("type"), **shape, "height": metres(source.parameters["height_m"])}
    if source.parameters.get("sigma_z_m"):
        values["sigma_z"] = metres(source.parameters["sigma_z_m"])
    if source.elevation_m is not None:
        values["elevation"] = metres(source.elevation_m)
    if values["type"] in ("point", "fugitive") and (building := _building(source)):
        values["building"] = building
    if source.rate_per_link:
        area = 1 / 3600
        notes.append("its rate is in grams an hour for the whole link (RLEMCONV), and becomes g/s")
    peak = max(source.factors, default=1.0)
    if keys := factor_keys(source.factor_kind, source.factors):
        peak = max(peak, 1.0)
        values |= keys
    elif source.factors:
        notes.append(f"its {source.factor_kind} emission factors (EMISFACT) are replaced by the highest of them")
    if ratio := source.extras.get("NO2RATIO"):
        values["in_stack_ratio"] = ratio[-1]
    if extras := [keyword for keyword in source.extras if keyword != "NO2RATIO"]:
        notes.append(f"{', '.join(extras)} is left out")
    if source.hourly_file and values["type"] == "point" and find_file(source.hourly_file, Path(deck.file).parent):
        return ImportedSource(values, None, notes, source.hourly_file)
    if source.hourly_file:
        notes.append(f"its rate and exit conditions come from the hourly file {source.hourly_file}: fill in the worst")
        return ImportedSource(values, None, notes)
    return ImportedSource(values, source.parameters["emission_rate"] * area * peak, notes)


def _refused(source: DeckSource, reason: str, cure: str) -> InputError:
    """The error for a source that cannot be imported, at its line. ``reason`` follows "source ID" in the message."""
    return InputError(f"source {source.id} {reason}", file=source.file, place=f"line {source.line}", cure=cure)


def _shape(source: DeckSource, deck: Deck, origin: XY, notes: list[str]) -> tuple[Values, float]:
    """The facility file's keys for a source's type and shape, and the m² that its rate per m² is to be multiplied by.

    That is 1 for a type whose rate is in g/s. It may add to ``notes``.
    """

    def moved(x: float | None, y: float | None) -> list[float]:
        """A point of the deck in the facility's coordinates: ``origin`` is added to it."""
        assert x is not None and y is not None
        return [round(x + origin[0], 6), round(y + origin[1], 6)]

    given, spot = source.parameters, moved(source.x, source.y)
    match source.type:
        case "POINT" | "POINTCAP" | "POINTHOR":
            return {"location": spot} | _exhaust(source, notes), 1.0
        case "VOLUME":
            return {"type": "volume", "location": spot, "sigma_y": metres(given["sigma_y_m"])}, 1.0
        case "AREA" | "OPENPIT":
            sides = {"easterly_length": metres(given["x_side_m"]), "northerly_length": metres(given["y_side_m"])}
            kind = {"type": "pit", "volume": f"{given['volume_m3']:.10g} m3"} if "volume_m3" in given else {}
            values = {"type": "area", "southwest": spot, **sides, "angle": given["angle_deg"], **kind}
            return values, given["x_side_m"] * given["y_side_m"]
        case "AREACIRC":
            circle = {"radius": metres(given["radius_m"]), "vertex_count": int(given["vertex_count"])}
            return {"type": "circle", "center": spot, **circle}, math.pi * given["radius_m"] ** 2
        case "AREAPOLY":
            if len(source.vertices) < 3:
                raise _refused(source, "lacks its AREAVERT lines", "Complete the deck.")
            vertices = [moved(*vertex) for vertex in source.vertices]
            return {"type": "polygon", "vertices": vertices}, shapely.Polygon(source.vertices).area
        case "LINE" | "RLINE":
            if source.type == "RLINE":
                notes.append("RLINE becomes a plain line source")
            line = {"type": "line", "start": spot, "end": (end := moved(source.x2, source.y2))}
            return line | {"width": metres(given["width_m"])}, math.dist(spot, end) * given["width_m"]
        case "BUOYLINE":
            ends = {"type": "buoyant_line", "start": spot, "end": moved(source.x2, source.y2)}
            return ends | _buoyancy(source, deck), 1.0
    raise _refused(source, f"is of the type {source.type}, which a facility cannot hold", "Take it out of a copy.")


def _exhaust(source: DeckSource, notes: list[str]) -> Values:
    """The keys of a point source's exhaust. One with no rise at all becomes a fugitive. It may add to ``notes``."""
    kelvin, velocity, diameter = (source.parameters[key] for key in ("temperature_k", "velocity_m_s", "diameter_m"))
    if kelvin == 0 and velocity <= NO_RISE_M_S and diameter <= PSEUDO_DIAMETER_M:
        return {"type": "fugitive"}
    if kelvin < 0:
        notes.append("its temperature above ambient becomes ambient, which gives less rise")
    if diameter < PSEUDO_DIAMETER_M:
        notes.append(f"its diameter is raised to {PSEUDO_DIAMETER_M} m")
    outlet: dict[str, Values] = {"POINTCAP": {"rain_cap": True}, "POINTHOR": {"orientation": "horizontal"}}
    return {
        "type": "point",
        "temperature": f"{kelvin:.10g} K" if kelvin > 0 else "ambient",
        "velocity": f"{velocity:.10g} m/s",
        "diameter": metres(max(diameter, PSEUDO_DIAMETER_M)),
        **outlet.get(source.type, {}),
    }


def _building(source: DeckSource) -> Values:
    """The ``building`` key for the screen, from a stack's downwash values; empty if they show none.

    It is the structure with the highest wake, H + 1.5 L, with its least and greatest projected width as its sides.
    """
    tiers = [
        (height, width)
        for height, width in zip(source.building.get("BUILDHGT", ()), source.building.get("BUILDWID", ()), strict=False)
        if height > 0 and width > 0
    ]
    if not tiers:
        return {}
    height = max(tiers, key=lambda tier: tier[0] + 1.5 * min(tier))[0]
    widths = [width for tier_height, width in tiers if tier_height == height]
    return {"height": metres(height), "length": metres(max(widths)), "width": metres(min(widths))}


def _buoyancy(source: DeckSource, deck: Deck) -> Values:
    """A buoyant line's keys, from the averages of its group's BLPINPUT. A deck of one group need not name it."""
    groups = (g.id for g in deck.other_groups if g.keyword == "BLPGROUP" and source.id in g.members)
    group = next(groups, "")
    for card in deck.find("BLPINPUT"):
        if len(card.fields) == 6 or (len(card.fields) == 7 and card.words[0] == group):
            try:
                *sizes, buoyancy = map(number, card.fields[-6:])
            except ValueError:
                break
            averages = dict(zip(_BUOYANT_KEYS, map(metres, sizes), strict=True))
            return averages | {"buoyancy": buoyancy, "group": group or "ALL"}
    raise _refused(source, "has no readable BLPINPUT line", "Complete the deck.")
