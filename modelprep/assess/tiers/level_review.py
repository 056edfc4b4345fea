"""What some agencies' toxicologists ask for beside an air toxic's highest value. None of it changes the verdict.

That is the highest value on non-industrial land, the hours above multiples of a 1-hour limit, and each source's unit
impact multiplier: its own highest value at 1 lb/hr. Concentrations are in µg/m³.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from modelprep.assess.judging import JudgedLimits
from modelprep.assess.results import AssessedLimit, Tier
from modelprep.decks.aermod.plan import PlainDeck, Target
from modelprep.decks.aermod.setup import Setup
from modelprep.facility.model.units import LB_PER_HR
from modelprep.geometry.receptors.industrial import on_industrial_land
from modelprep.geometry.receptors.points import Receptors
from modelprep.methods.requirements import Requirement, SourceRate
from postproc.averages.averager import Average

if TYPE_CHECKING:
    from modelprep.assess.tiers.refined.tier import RefinedFindings
    from modelprep.assess.tiers.screen.source_result import SourceResult

Pick = Callable[[Setup, Sequence[PlainDeck]], Receptors]
"""Gives the receptors at which a draft runs some decks."""

_SAME = 1.001  # a ratio that the report's figures do not show


@dataclass(frozen=True)
class Highest:
    """The highest value on some kind of land, with any background. The screen gives it no place."""

    concentration_ug_m3: float
    x: float | None
    y: float | None
    hours_above: Mapping[str, int] | None = None
    """There, the most hours of any year above each multiple of a 1-hour limit, like {"2": 14}; None if not known."""


@dataclass(frozen=True)
class ReviewedLevel:
    """One limit of an air toxic. ``non_industrial`` is None if no receptor is on such land."""

    pollutant: str
    period: str
    tier: Tier
    limit_ug_m3: float
    off_property: Highest
    non_industrial: Highest | None
    between_receptors_ug_m3: float | None = None
    """A value above ``off_property`` that AERMOD gives at a check receptor, which the decks do not have."""


@dataclass(frozen=True)
class UnitMultiplier:
    """One source's own highest value in ambient air over a period, for each lb/hr that it is modeled at."""

    source: str
    period: str
    tier: Tier
    ug_m3_per_lb_hr: float


@dataclass(frozen=True)
class LevelReview:
    """Both are empty unless the rules, or a stated industrial land, ask for them."""

    levels: tuple[ReviewedLevel, ...] = ()
    multipliers: tuple[UnitMultiplier, ...] = ()

    def to_json(self) -> dict[str, object]:
        """The review as ``results.json`` holds it."""
        return {"levels": list(map(asdict, self.levels)), "unit_multipliers": list(map(asdict, self.multipliers))}


def review_levels(
    judged: JudgedLimits, sources: Sequence[SourceResult], refined: RefinedFindings | None, pick: Pick | None = None
) -> LevelReview:
    """The review of the air toxics' limits, at the tier that decides each. ``sources`` are the screen's results."""
    facility, asked = judged.facility, judged.facility.rules.review
    toxics = [comparison for comparison in judged.deciding if comparison.requirement.kind == "aac"]
    levels: list[ReviewedLevel] = []
    if facility.receptors.industrial or asked.non_industrial or asked.multiples:
        is_open = ~on_industrial_land(facility, refined.refinement.receptors) if refined else np.ones(0, bool)
        levels = [_reviewed(comparison, judged, refined, is_open) for comparison in toxics]
    multipliers = _multipliers(toxics, sources, refined, pick) if asked.unit_multipliers else ()
    return LevelReview(tuple(levels), tuple(multipliers))


def _reviewed(
    deciding: AssessedLimit, judged: JudgedLimits, refined: RefinedFindings | None, is_open: NDArray[np.bool_]
) -> ReviewedLevel:
    """One limit's highest values, of any scenario. ``is_open`` marks AERMOD's receptors off industrial land."""
    whole = Highest(deciding.concentration, deciding.impact.x, deciding.impact.y)
    level = ReviewedLevel(deciding.pollutant, deciding.period, deciding.tier, deciding.limit, whole, whole)
    if refined is None or deciding.tier != "refined" or deciding.requirement not in refined.refinement.values:
        return level
    receptors, at_receptors = refined.refinement.receptors, refined.refinement.values
    alike = [
        limit
        for limit in judged.requirements.items
        if (limit.pollutant.name, limit.period, limit.kind) == (deciding.pollutant, deciding.period, "aac")
        and limit in at_receptors
    ]
    values = np.array([at_receptors[limit] + limit.steady_background for limit in alike])

    def highest_among(kept: NDArray[np.bool_]) -> Highest:
        which, index = divmod(int(np.where(kept, values, -np.inf).argmax()), len(receptors))
        highest = float(values[which, index])
        hours = _hours_above(alike[which], judged.facility.rules.review.multiples, refined, index, highest)
        return Highest(highest, float(receptors.x[index]), float(receptors.y[index]), hours)

    off_property = highest_among(np.ones(len(receptors), bool))
    checked = max(refined.refinement.highest_checked.get(limit, 0.0) + limit.steady_background for limit in alike)
    if checked > _SAME * off_property.concentration_ug_m3:
        level = replace(level, between_receptors_ug_m3=checked)
    if is_open[int(values.max(axis=0).argmax())]:
        return replace(level, off_property=off_property, non_industrial=off_property)
    return replace(level, off_property=off_property, non_industrial=highest_among(is_open) if is_open.any() else None)


def _hours_above(
    hourly: Requirement, multiples: Sequence[float], refined: RefinedFindings, index: int, highest: float
) -> dict[str, int] | None:
    """At the receptor ``index``, the worst year's hours above each multiple of a 1-hour limit.

    None are above a level that its ``highest`` hour does not pass. Others take hourly values, and so AERMOD itself,
    and are not counted over a background that varies.
    """
    if hourly.period != "1-hr" or not multiples:
        return None
    background = hourly.steady_background
    passed = [multiple for multiple in multiples if highest > multiple * hourly.limit]
    counts = {multiple: Average("1-hr", above=multiple * hourly.limit - background) for multiple in passed}
    hours = dict.fromkeys(multiples, 0)
    if counts:
        if refined.superposer is None or hourly.hourly_background:
            return None
        field = refined.field.network
        deck = replace(field.deck_of[_target(hourly, refined)], averages=tuple(counts.values()), targets=())
        (found,) = refined.superposer.statistics(field.setup, [deck], field.setup.receptors[[index]])
        hours |= {multiple: int(found[count].values[0]) for multiple, count in counts.items()}
    return {f"{multiple:g}": count for multiple, count in hours.items()}


def _target(requirement: Requirement, refined: RefinedFindings) -> Target:
    return next(target for target in refined.field.statistics if target.requirement is requirement)


def _multipliers(
    toxics: Sequence[AssessedLimit], sources: Sequence[SourceResult], refined: RefinedFindings | None, pick: Pick | None
) -> Iterator[UnitMultiplier]:
    """Each source's multiplier for each period: AERMOD's if it decides and is at hand, else the screen's."""
    by_aermod: dict[str, dict[str, Target]] = {}
    for comparison in toxics:
        if refined and refined.superposer and comparison.requirement in refined.refinement.values:
            target = _target(comparison.requirement, refined)
            for source in refined.field.deck_of[target].rates:
                by_aermod.setdefault(source, {}).setdefault(comparison.period, target)
    if refined and by_aermod:
        yield from _from_aermod(by_aermod, refined, pick)
    results = {result.id: result for result in sources}
    for source, period in dict.fromkeys((c.requirement.modeled_as(s), c.period) for c in toxics for s in c.rates):
        result = results.get(source)
        if period not in by_aermod.get(source, ()) and result and result.peaks:
            yield UnitMultiplier(
                source, period, "screen", result.peaks.over(period, result.plan.source.rules) * LB_PER_HR
            )


def _from_aermod(
    targets: Mapping[str, Mapping[str, Target]], refined: RefinedFindings, pick: Pick | None
) -> Iterator[UnitMultiplier]:
    """The multipliers from each source's own hourly values. ``targets`` has the statistics by source and period."""
    assert refined.superposer is not None
    field, decks = refined.field.network, []
    for source, by_period in targets.items():
        averages = tuple(dict.fromkeys(target.average for target in by_period.values()))
        pollutant = next(iter(by_period.values())).requirement.pollutant
        rate = SourceRate(LB_PER_HR, LB_PER_HR, 1.0, "1 lb/hr")
        decks.append(PlainDeck(replace(pollutant, criteria=None), {source: rate}, averages))
    receptors = pick(field.setup, decks) if pick else field.setup.receptors
    found = refined.superposer.statistics(field.setup, decks, receptors, may_estimate=True)
    for index, deck in enumerate(decks):
        if any(statistic.errors.any() for statistic in found[index].values()):  # its hours are had again at its peaks
            may_be_highest = np.any([statistic.may_be_highest() for statistic in found[index].values()], axis=0)
            (found[index],) = refined.superposer.statistics(field.setup, [deck], receptors[may_be_highest])
    for (source, by_period), statistics in zip(targets.items(), found, strict=True):
        for period, target in by_period.items():
            highest = float(statistics[target.average].values.max()) * target.scale
            yield UnitMultiplier(source, period, "refined", float(f"{highest:.6g}"))
