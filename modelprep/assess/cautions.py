"""What the user should look at before signing, and what the analysis does not cover."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

from modelprep.assess.judging import JudgedLimits
from modelprep.assess.tiers.screen.peaks import screen_sources
from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.decks.aermod.doubts import Doubts, find_doubts
from modelprep.decks.aermod.setup import Setup, prepare
from modelprep.decks.screen3.plan import ScreenPlan
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.sources import Area, Outlet, Shroud, Stack
from modelprep.geometry.buildings import gep_height
from modelprep.methods.blasting import blasting_warnings
from modelprep.methods.consistency import inconsistencies
from modelprep.methods.requirements import find_requirements
from modelprep.methods.shrouds import shroud_factor
from postproc.support.wording import figure, some

_COLD_K = 250.0
_LOWEST_FUMIGATION_M = 10  # SCREEN3 offers fumigation only for a rural release at least this high


def check_facility(facility: Facility) -> tuple[str, ...]:
    """What ``modelprep check`` warns of: doubtful values, and what would withhold a verdict.

    Weather, receptors or elevations that AERMOD could not use are an `InputError`.
    """
    setup = prepare(facility)
    of_decks = deck_warnings(setup, find_doubts(setup)) if setup.weather else ()
    return tuple(dict.fromkeys((*screen_warnings(facility, screen_sources(facility)), *of_decks)))


def deck_warnings(setup: Setup, doubts: Doubts) -> tuple[str, ...]:
    """A sentence on each thing that AERMOD's decks leave out or assume, for any source of the facility.

    ``doubts`` holds what the decks make of the stated keys and the weather. The sentences that would withhold a verdict
    come first, and then the mere warnings.
    """
    return (*doubts.about([source.id for source in setup.facility.modeled_sources]), *doubts.warnings)


def screen_warnings(facility: Facility, results: Sequence[SourceResult]) -> tuple[str, ...]:
    """A sentence on each doubtful value, and on all that would withhold the verdict of the screen's ``results``."""
    requirements = find_requirements(facility)
    warnings = list(facility_warnings(facility, [result.plan for result in results]))
    warnings += map(requirements.why_no_limit, requirements.without_limit)
    warnings += (gap for requirement in requirements.items for gap in requirement.gaps)
    warnings += (fact.sentence for result in results for fact in result.withholding)
    if refined_only := [result.id for result in results if result.peaks is None]:
        warnings.append(f"Only AERMOD can model {some(refined_only)}.")
    return tuple(dict.fromkeys(warnings))


def facility_warnings(facility: Facility, plans: Sequence[ScreenPlan]) -> Iterator[str]:
    """A sentence on each doubtful input that does not stop the assessment, such as a stack above its GEP height."""
    yield from map(str, facility.warnings)
    yield from inconsistencies(facility)
    yield from blasting_warnings(facility)
    yield from _rule_warnings(facility)
    if facility.site.land_use is None:
        yield 'land_use is not stated, so rural dispersion is used. State "rural" or "urban" under [facility].'
    for plan in plans:
        source = plan.source
        if unmet := shroud_factor(source).unmet:
            yield f"{source.id}: the shroud earns no factor, because {' and '.join(unmet)}."
        if isinstance(source, Outlet) and source.height > (gep := gep_height(plan.structure)):
            yield (
                f"{source.id}: it is taller than its GEP height of {figure(gep)} m. "
                "The agency may allow no credit for that."
            )
        if isinstance(source, Stack) and source.temperature and source.temperature < _COLD_K:
            yield f"{source.id}: its exhaust is at {figure(source.temperature)} K, far below freezing. Check the unit."


def analysis_notes(judged: JudgedLimits, sources: Sequence[SourceResult]) -> Iterator[str]:
    """The report's sentences on what the analysis assumes and leaves out. ``sources`` are the screen's results."""
    yield (
        "The internal screen follows the equations of SCREEN3 but is not an EPA-approved model. "
        "The SCREEN3 decks written with this report replay each source in EPA's program."
    )
    yield from _limit_notes(judged)
    yield from _target_organ_notes(judged.facility)
    yield from _screen_notes(judged.facility, sources)
    yield from _criteria_notes(judged.facility, judged.decided_by("refined"))


def _limit_notes(judged: JudgedLimits) -> Iterator[str]:
    """Sentences on where the air-toxics limits come from, and on what follows if one is exceeded."""
    words, agency_list = judged.facility.rules.words, judged.facility.agency_list
    limits = [limit for derivation in judged.requirements.derivations.values() for limit in derivation.limits]
    if agency_list:
        yield f"The list of limits is {agency_list.citation}. Confirm that it is the agency's current one."
        yield from agency_list.notes
    if not all(limit.published for limit in limits):
        yield f"Limits are derived by {words.derivation}. {words.derived_limits}".strip()
    elif limits and not agency_list:
        yield "The air-toxics limits are those entered in the facility file. Confirm them with the agency."
    if words.over_limit and any(c.requirement.kind == "aac" and c.outcome == "fail" for c in judged.deciding):
        yield words.over_limit


def _rule_warnings(facility: Facility) -> Iterator[str]:
    """A sentence on a list of limits that is old or shows no date, and one on the pollutants that it lacks."""
    if facility.agency_list and not facility.agency_list.date:
        yield "The list of limits shows no date. Give the date that you took it, as date under [limits]."
    if listed := facility.agency_list:
        if listed.age_warning:
            yield listed.age_warning
        toxics = (pollutant for pollutant in facility.pollutants if not pollutant.criteria)
        if absent := [p.name for p in toxics if not any(listed.rows_for(*typed) for typed in p.spellings)]:
            yield f"Not on the list of limits, so judged only by limits that are stated or derived: {some(absent)}."


def _target_organ_notes(facility: Facility) -> Iterator[str]:
    """If the rules ask, a sentence on air toxics that harm the same organ and share no additive group.

    An additive group is a set of pollutants whose concentration ÷ limit ratios are added and judged as one.
    """
    if not facility.rules.review.target_organs:
        return
    grouped = {frozenset(pair) for group in facility.summed_groups for pair in combinations(group.pollutants, 2)}
    by_organ: dict[str, list[str]] = {}
    for pollutant in facility.pollutants:
        if pollutant.substance and not pollutant.criteria:
            for organ in pollutant.substance.target_organs:
                by_organ.setdefault(organ, []).append(pollutant.name)
    shared = [
        f"{organ} ({some(names)})"
        for organ, names in by_organ.items()
        if any(frozenset(pair) not in grouped for pair in combinations(names, 2))
    ]
    if shared:
        yield (
            "These share a target organ, and need an additive group if their effect on it is the same: "
            f"{'; '.join(shared)}."
        )


def _screen_notes(facility: Facility, sources: Sequence[SourceResult]) -> Iterator[str]:
    """A sentence for each of downwash, terrain and fumigation that the screen leaves out at this facility."""
    outlets = [source for source in facility.sources if isinstance(source, Outlet)]
    if not facility.buildings and not any(source.building for source in outlets):
        yield "No buildings are given, so building downwash is not modeled."
    elif not facility.screen.downwash:
        yield f"Building downwash is turned off in the screen. {facility.rules.words.downwash_off}".strip()
    if not any(result.surroundings.has_relief(result.plan.source) for result in sources):
        yield "The screen takes the ground as flat."
    if not facility.urban and any(source.height >= _LOWEST_FUMIGATION_M for source in outlets):
        yield "Fumigation is not part of the screening result."


def _criteria_notes(facility: Facility, refined: Sequence[str]) -> Iterator[str]:
    """Sentences on how criteria pollutants are treated, if there are any. AERMOD decides the ``refined`` ones."""
    criteria = {p.name: p.criteria for p in facility.pollutants if p.criteria}
    if not criteria:
        return
    if any(source.status == "nearby" for source in facility.neighbours):
        yield "Criteria pollutants cover the nearby sources that are listed. The background must allow for the rest."
    else:
        yield (
            "Criteria pollutants cover this facility alone: "
            "the background and any increment used by others must allow for neighbours."
        )
    if "NO2" in criteria.values():
        yield "The screen takes all NOx as NO2."
        if any(criteria.get(name) == "NO2" for name in refined):
            yield {
                "arm2": "AERMOD turns NOx into NO2 by ARM2, with its default ratios of 0.5 to 0.9.",
                "full": "AERMOD too takes all NOx as NO2.",
            }.get(
                facility.aermod.no2,
                f"AERMOD turns NOx into NO2 by {facility.aermod.no2.upper()}, a Tier 3 method that needs consultation "
                "with EPA's regional office. Its values are not in proportion to the rates, so no headroom is given.",
            )
    if {"NO2", "SO2"} & set(criteria.values()) and (rare := [s.id for s in facility.sources if s.intermittent]):
        yield (
            f"For the 1-hour NO2 and SO2 standards, {some(rare)} is taken as intermittent, at its yearly mean rate. "
            "The agency decides which sources qualify."
        )
    if any(p.criteria == "PM2.5" and not p.data.secondary for p in facility.pollutants):
        yield "PM2.5 formed in the air from SO2 and NOx is not included."
    emitting = {emission.source for emission in facility.emissions if emission.pollutant in criteria}
    if areas := [s.id for s in facility.sources if s.id in emitting and isinstance(s, Area | Shroud)]:
        yield (
            f"EPA does not offer its averaging factors for area sources, yet the screen applies them to {some(areas)}."
        )
