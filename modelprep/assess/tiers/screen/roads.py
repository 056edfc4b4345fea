"""The screen of a haul road: all that it emits is put in the one piece of it that gives the highest value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.decks.screen3.surroundings import Surroundings
from modelprep.facility.model.sources import Area, Road, Source
from modelprep.methods.roads import road_pieces, road_working
from modelprep.methods.working import Derived
from postproc.verdict.ledger import replaced


def screened_parts(source: Source, surroundings: Surroundings) -> list[Source]:
    """What is screened for a source: each volume or area of a road, or else the source itself."""
    if not isinstance(source, Road):
        return [source]
    return [piece.source for piece in road_pieces(source, as_areas=surroundings.needs_areas(source))]


def whole_result(source: Source, of_parts: Sequence[SourceResult]) -> SourceResult:
    """A source's screen at 1 g/s, from that of each of its `screened_parts`.

    A road takes its worst piece's. The pieces' shares add up to 1, so their sum can be no higher than that.
    """
    worst = max(of_parts, key=lambda result: result.unit_peak or 0.0)
    if not isinstance(source, Road):
        return worst
    piece = worst.plan.source
    east, north = piece.position or source.position
    method = f"the worst of {len(of_parts)}, which the screen gives the whole rate"
    working = (
        *road_working(source, as_areas=isinstance(piece, Area)),
        Derived("Screened piece", f"{east:.1f}, {north:.1f}", "m", method),
        *worst.working,
    )
    reason = "The screen puts all that a road emits in the piece of it that gives the highest value."
    facts = [replaced("source.path", reason, sources=[source.id])]
    facts += [fact for result in of_parts for fact in result.facts if fact.name != "source.sigma_z"]
    plan = replace(worst.plan, source=source)
    return replace(worst, plan=plan, working=working, facts=tuple(dict.fromkeys(facts)))
