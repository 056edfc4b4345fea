"""The sources that are not the facility's own: those of nearby plants, and those that have been retired."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from modelprep.facility.entries import Entry, identifier
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.pollutants import Pollutant
from modelprep.facility.model.sources import Source
from modelprep.facility.reading import Reading
from postproc.limits import criteria_pollutant, find_substance
from postproc.support.wording import some
from postproc.verdict.ledger import Fact, not_honoured, used

_FARTHEST_M = 100_000.0  # AERMOD serves to 50 km from a source, and a receptor may be 50 km from the facility
_ON_FENCE_M = 0.5
_NO_STANDARD = re.compile(r"(?i)(total )?(vocs?|haps?|co2e?|ghgs?|nh3|h2s)")


def is_neighbour(entry: Entry) -> bool:
    """Whether a typed source is nearby or retired. It serves even where the rest of the entry is faulty."""
    return identifier(entry, "status").casefold() in ("nearby", "retired")


def check_neighbours(
    boundary: BaseGeometry | None, sources: Sequence[tuple[Entry, Source | None]], reading: Reading
) -> None:
    """Report each nearby or retired source that has no place or is implausibly far, and a nearby one in the fence.

    ``sources`` are all the typed sources, of which a faulty one is None.
    """
    own = [source.footprint for entry, source in sources if source and not is_neighbour(entry)]
    site = boundary if boundary is not None else shapely.union_all(own)
    inside = None if boundary is None else boundary.buffer(-_ON_FENCE_M)
    for entry, source in sources:
        if source is None or not is_neighbour(entry):
            continue
        if (footprint := source.footprint) is None:
            problem = entry.problem("", "it has no coordinates", "Only AERMOD models it, and needs its place.")
        elif (distance := site.distance(footprint)) > _FARTHEST_M:
            cure = "Check its UTM zone, its unit, and that easting and northing are not swapped. Or leave it out."
            problem = entry.problem("", f"it lies {distance / 1000:,.0f} km from the facility", cure)
        elif source.status == "nearby" and inside is not None and inside.contains(footprint):
            cure = 'Check its coordinates. A source of this facility is "existing".'
            problem = entry.problem("status", "a nearby source lies inside the boundary", cure)
        else:
            continue
        reading.problems.append(problem)


def emission_facts(
    emissions: Sequence[Emission], pollutants: Sequence[Pollutant], sources: Sequence[Source]
) -> Iterator[Fact]:
    """Yield what becomes of the ``emissions`` of nearby and retired ``sources`` that are not simply modeled.

    ``pollutants`` are the facility's own. A nearby source that emits PM10 emits some PM2.5, so it has to say how much.
    """
    own = {pollutant.criteria: pollutant.name for pollutant in pollutants if pollutant.criteria}
    emitted: dict[str | None, dict[str, None]] = {}
    unused: dict[str, None] = {}
    unknown: dict[str, None] = {}
    names = {pollutant.name for pollutant in pollutants}
    for emission in emissions:
        symbol = criteria_pollutant(emission.pollutant, emission.cas)
        emitted.setdefault(symbol, {})[emission.source] = None
        name = emission.pollutant
        if not (symbol or name in names or emission.cas or find_substance(name) or _NO_STANDARD.fullmatch(name)):
            unknown[name] = None
        elif symbol not in own and not (symbol == "PM2.5" and "PM10" in own):
            unused[emission.pollutant] = None
    if unknown and own:
        reason = (
            f"Another plant emits {some(list(unknown))}, which is not known, and may be or hold a criteria pollutant."
        )
        cure = "Name it as NOx, SO2, CO, PM10, PM2.5 or lead, or leave it out."
        yield not_honoured("emission.pollutant of other plants", reason, cure, pollutants=own.values())
    if unused:
        reason = (
            "Nearby and retired sources count only in the totals of the criteria pollutants that the facility emits, "
            f"and so not for {some(list(unused))}."
        )
        yield used("emission.pollutant of other plants", reason)
    nearby = {source.id for source in sources if source.status == "nearby"}
    coarse_only = [name for name in emitted.get("PM10", ()) if name in nearby and name not in emitted.get("PM2.5", ())]
    if coarse_only and "PM2.5" in own:
        reason = f"PM10 is given for {some(coarse_only)}, and no PM2.5, so the total of PM2.5 would leave some out."
        cure = "Give that rate: the PM10's if it is not known, or 0."
        yield not_honoured("emission.pollutant of other plants", reason, cure, pollutants=[own["PM2.5"]])
