"""The words, columns and orders that the sections share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from modelprep.assess.results import AssessedLimit
from modelprep.facility.model.scenarios import BASE
from modelprep.facility.model.sources import Source
from modelprep.report.document import OUTCOMES, Cell, Column, Status

UG = "µg/m³"
MOST_ROWS = 300
"""A longer table is abridged on pages, and whole only in the workbook."""
TIERS = {"screen": "Screen", "refined": "AERMOD", "hourly": "Hourly model"}
PARTLY_ESTIMATED = ", estimated away from the maximum"
LIMIT_KINDS = {
    "aac": "air toxics",
    "sil": "significant impact level",
    "naaqs": "federal standard",
    "increment": "PSD increment",
}
POLLUTANT, PERIOD, SOURCE = Column("Pollutant", "name"), Column("Period", "name"), Column("Source", "name")
AGAINST_LIMIT = (Column("Concentration", "number", UG), Column("Limit", "number", UG), Column("Share of limit", "bar"))
COORDINATES = (Column("Easting", "coordinate", "m"), Column("Northing", "coordinate", "m"))
_KINDS = {"point": "Stack", "pit": "Open pit", "buoyant_line": "Buoyant line"}


def kind_of(source: Source) -> str:
    """Return a source's type as people say it, such as "Stack" for a point source."""
    return _KINDS.get(source.type, source.type.capitalize())


def period_of(comparison: AssessedLimit) -> str:
    """Return a comparison's period, with the kind of limit unless it is for air toxics: "24-hr", "24-hr NAAQS".

    A scenario other than the facility as written follows in parentheses.
    """
    kind = {"sil": " SIL", "naaqs": " NAAQS", "increment": " PSD"}.get(comparison.requirement.kind, "")
    return comparison.period + kind + ("" if comparison.scenario == BASE else f" ({comparison.scenario})")


def abbreviations(comparisons: Iterable[AssessedLimit]) -> str:
    """Return a note that spells out SIL, NAAQS and PSD, as far as these comparisons have such limits."""
    kinds = {comparison.requirement.kind for comparison in comparisons}
    meanings = {
        "sil": "SIL: significant impact level.",
        "naaqs": "NAAQS: federal ambient standard, with any background.",
        "increment": "PSD: increment.",
    }
    return " ".join(text for kind, text in meanings.items() if kind in kinds)


def against_limit(comparison: AssessedLimit) -> tuple[Cell, Cell, Cell]:
    """Return three cells: the concentration and the limit in µg/m³, and their ratio.

    Where nothing could be modeled, only the limit is given: a zero would read as a pass.
    """
    if comparison.gaps and not comparison.impact.concentration and comparison.outcome != "fail":
        return None, comparison.limit, None
    return comparison.concentration, comparison.limit, comparison.ratio


def outcome_of(comparison: AssessedLimit) -> Status:
    """Return a comparison's outcome in words. A total over its limit that passes says why."""
    if comparison.passes and comparison.test == "contribution":
        return Status("Does not contribute", "good")
    return OUTCOMES[comparison.outcome]


def worst_first(comparisons: Iterable[AssessedLimit]) -> list[AssessedLimit]:
    """Return the failing comparisons, then the incomplete, then the passing; each by falling share of the limit."""
    outcomes = ("fail", "incomplete", "pass")
    return sorted(comparisons, key=lambda comparison: (outcomes.index(comparison.outcome), -comparison.ratio))


def governing(comparisons: Iterable[AssessedLimit]) -> list[AssessedLimit]:
    """Return each pollutant's worst comparison, with the worst of those first."""
    # From best to worst, so that a pollutant's worse comparison replaces its better one.
    by_pollutant = {comparison.pollutant: comparison for comparison in reversed(worst_first(comparisons))}
    return worst_first(by_pollutant.values())


def leaders(comparison: AssessedLimit) -> list[str]:
    """Return the IDs of a comparison's sources: any that were not modeled, then the rest by falling concentration."""
    shares = comparison.impact.shares
    return sorted(comparison.rates, key=lambda source: -shares.get(source, float("inf")))


def sources_to_list(comparisons: Sequence[AssessedLimit]) -> int | None:
    """Return how many sources, from 2 to 10, a page's table has room for in each comparison; None if all fit."""
    if sum(len(comparison.rates) for comparison in comparisons) <= MOST_ROWS:
        return None
    room = MOST_ROWS // len(comparisons) - 1  # one row is kept for the sum of the others
    return min(max(room, 2), 10)
