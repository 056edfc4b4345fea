"""The hourly model's maxima for the pollutants that AERMOD does not decide, found as AERMOD's would be."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import shapely

from modelprep.assess.judging import JudgedLimits, compare
from modelprep.assess.results import AssessedLimit, Impact
from modelprep.assess.tiers.hourly.estimates import Estimate
from modelprep.assess.tiers.refined.field import Field, Fractions, statistics_at
from modelprep.assess.tiers.refined.maxima import impacts
from modelprep.assess.tiers.refined.search import at_stated_receptors_if_failing, searched
from modelprep.decks.aermod.doubts import Doubts, find_doubts
from modelprep.decks.aermod.plan import PlainDeck, plan_decks
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.bpip.downwash import based_stacks, based_tiers
from modelprep.decks.bpip.wakes import WakeLayout
from modelprep.methods.requirements import Requirement, Requirements
from modelprep.run.estimator import Estimator
from postproc.verdict.coverage import Coverage

_OWN_DIMENSIONS = (
    "BPIPPRM has not been run, so modelprep worked out the building dimensions for each wind direction itself. "
    "Where buildings stand close together, BPIPPRM's may differ."
)


@dataclass(frozen=True, eq=False)
class HourlyFindings:
    """The hourly model's values at the receptors, and its maxima against the limits."""

    field: Field
    doubts: Doubts
    judged: JudgedLimits
    """As if AERMOD had given them, and nothing were left out."""
    risks: tuple[AssessedLimit, ...]
    notes: tuple[str, ...]

    def estimate(self, comparison: AssessedLimit) -> Estimate:
        """One of the comparisons as an estimate, with what its sources' values leave out."""
        requirement = comparison.requirement
        sources = [source for source, rate in comparison.rates.items() if rate.modeled_g_s]
        left_out = self.doubts.not_honoured([*sources, *map(requirement.modeled_as, sources)])
        if comparison.impact.coverage.is_too_short_for(requirement):
            left_out += ("Less than a year of weather cannot show an annual, monthly or ranked value.",)
        return Estimate(comparison, left_out)


def not_modeled(estimator: Estimator, setup: Setup, decks: Iterable[PlainDeck]) -> dict[str, tuple[str, ...]]:
    """For each pollutant with a deck that the hourly model cannot take, the names of what it lacks."""
    lacking: dict[str, tuple[str, ...]] = {}
    for deck in decks:
        if names := estimator.not_modeled(setup, deck):
            lacking[deck.pollutant.name] = tuple(dict.fromkeys((*lacking.get(deck.pollutant.name, ()), *names)))
    return lacking


def hourly_tier(
    estimator: Estimator, setup: Setup, requirements: Requirements, pollutants: Collection[str]
) -> tuple[HourlyFindings | None, dict[str, tuple[str, ...]]]:
    """The hourly model's findings for some pollutants, or None if it can take none; and what it lacks for the rest.

    Of the values that health risk needs, it takes those that have a threshold.
    """
    # AERMAP's runs for this search must not count among those of the decks.
    setup = replace(setup, preprocessors=replace(setup.preprocessors, grounds=list(setup.preprocessors.grounds)))
    setup, has_own_dimensions = _with_building_dimensions(setup)
    wanted = {r.pollutant.name for r in requirements.modeled if math.isfinite(r.limit)}.intersection(pollutants)
    planned = plan_decks(setup.facility, requirements, setup.by_id, setup.weather)
    decks = [deck for deck in planned if deck.pollutant.name in wanted and deck.targets]
    lacking = not_modeled(estimator, setup, decks)
    decks = [deck for deck in decks if deck.pollutant.name not in lacking]
    if not decks or not len(setup.receptors):
        return None, lacking
    model = partial(statistics_at, estimator, setup, decks)
    field = at_stated_receptors_if_failing(searched(Field(setup, decks, model(setup.receptors)), model))
    doubts, modeled = find_doubts(field.network.setup), {deck.pollutant.name for deck in decks}
    of_decks = [requirement for requirement in requirements.modeled if requirement.pollutant.name in modeled]
    compared = compare(bare_impacts(field, of_decks, doubts, field.network.fractions(estimator)), "refined")
    judged = JudgedLimits(setup.facility, requirements, tuple(c for c in compared if c.requirement.kind != "risk"))
    risks = tuple(c for c in compared if c.requirement.kind == "risk" and math.isfinite(c.limit))
    return HourlyFindings(field, doubts, judged, risks, tuple(_notes(setup, doubts, has_own_dimensions))), lacking


def bare_impacts(
    field: Field, requirements: Sequence[Requirement], doubts: Doubts, fractions: Fractions
) -> Mapping[Requirement, Impact]:
    """Each limit's maximum in a field, with none of its doubts but that of weather which is too short for it."""
    bare = {}
    for requirement, impact in impacts(field, requirements, doubts, fractions).items():
        is_short = impact.coverage.is_too_short_for(requirement)
        bare[requirement] = replace(impact, gaps=(), coverage=Coverage(weather=doubts.weather if is_short else None))
    return bare


def _with_building_dimensions(setup: Setup) -> tuple[Setup, bool]:
    """The setup with our own building dimensions for each stack that lacks BPIPPRM's, and whether any did."""
    facility = setup.facility
    if not facility.aermod.downwash or not (tiers := based_tiers(facility, setup.sources, setup.ground)):
        return setup, False
    layout, arrays = WakeLayout(tiers), {}
    for stack in based_stacks(facility, setup.sources, setup.ground):
        if not stack.downwash and (own := layout.dimensions(shapely.Point(stack.location), stack.elevation)):
            arrays[stack.id] = own
    sources = tuple(
        replace(model, downwash=arrays[model.id]) if model.id in arrays else model for model in setup.sources
    )
    return replace(setup, sources=sources), bool(arrays)


def _notes(setup: Setup, doubts: Doubts, has_own_dimensions: bool) -> Iterator[str]:
    """Sentences on the weather, the ground and the buildings that the hourly model had."""
    if setup.weather:
        yield f"The weather has {setup.weather.summary}"
    yield doubts.terrain.replace("AERMOD", "The hourly model")
    yield _OWN_DIMENSIONS if has_own_dimensions else doubts.downwash.replace(" in AERMOD", "")
