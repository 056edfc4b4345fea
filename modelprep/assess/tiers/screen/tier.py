"""The screening tier: for each requirement, the sum of every source's own peak in ambient air."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike

from modelprep.assess.results import CrossCheck, Findings, Impact
from modelprep.assess.tiers.screen.peaks import screen_sources
from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.facility.model.facility import Facility
from modelprep.methods.requirements import Requirement, Requirements
from modelprep.methods.timing import HOURLY_FILE, rises_less_than_stated
from postproc.support.wording import some
from postproc.verdict.coverage import Coverage
from postproc.verdict.ledger import Fact, not_honoured


@dataclass(frozen=True)
class ScreenFindings(Findings):
    """What the screen found, with each source's own result."""

    sources: tuple[SourceResult, ...]
    cross_check: tuple[CrossCheck, ...]
    """One for each SCREEN3 deck, if EPA's program was named."""


def screen_tier(
    facility: Facility,
    requirements: Requirements,
    *,
    screen3: str | PathLike[str] | None = None,
    known: Sequence[SourceResult] = (),
) -> ScreenFindings:
    """The screen's impact for every requirement, in µg/m³.

    ``screen3`` names EPA's program, to check each source with. A source whose result is ``known`` is not worked again.
    """
    sources = screen_sources(facility, known)
    checks: tuple[CrossCheck, ...] = ()
    if screen3:
        from modelprep.assess.tiers.screen.cross_check import cross_check, doubted  # loads the reader of listings

        checks = cross_check(sources, screen3)
        sources = doubted(sources, checks)
    by_id = {source.id: source for source in sources}
    return ScreenFindings(
        tier="screen",
        impacts={requirement: _impact(requirement, by_id) for requirement in requirements.modeled},
        facts=(
            *(fact for source in sources for fact in source.facts),
            *(fact for r in requirements.modeled for fact in _unseen_hours(r, by_id)),
        ),
        warnings=tuple(
            f"{check.deck} differs from SCREEN3 in {len(check.disagreements)} values. First: {check.disagreements[0]}"
            for check in checks
            if check.disagreements
        ),
        sources=sources,
        cross_check=checks,
    )


def _unseen_hours(requirement: Requirement, results: Mapping[str, SourceResult]) -> Iterator[Fact]:
    """A fact that is not honoured for each stack whose hourly file has a lower plume than the one that is screened."""
    for source_id, rate in requirement.rates.items():
        if rate.hourly and rises_less_than_stated(results[requirement.modeled_as(source_id)].plan.source, rate.hourly):
            reason = (
                f"{rate.hourly.file_name} has hours that are cooler or slower than {source_id}, as the screen takes it."
            )
            cure = "Run AERMOD, or state the file's lowest temperature and velocity for the source."
            yield not_honoured(HOURLY_FILE, reason, cure, pollutants=[requirement.pollutant.name])


def _impact(requirement: Requirement, results: Mapping[str, SourceResult]) -> Impact:
    """The screen's µg/m³ for one limit: the sum of each source's own maximum, wherever and whenever each falls.

    A source's maximum is its peak at 1 g/s for the limit's period, from ``results`` by its ID, times its g/s and its
    factor for a part day. An emitting source that has no screen, or a stated fact that was not honoured, is recorded so
    that it withholds the verdict. So is a nearby source. A retired one earns no credit.
    """
    shares, left_out = {}, {}
    sources_by_fact: dict[tuple[str, str], list[str]] = {}
    for source_id, rate in requirement.rates.items():
        result = results[requirement.modeled_as(source_id)]
        if result.peaks is not None:
            peak = result.peaks.over(requirement.period, result.plan.source.rules)
            shares[source_id] = peak * rate.modeled_g_s * rate.day_factor
        if not rate.modeled_g_s:
            continue
        if result.peaks is None:
            left_out[source_id] = result.why_left_out
        for fact in result.withholding:
            sources_by_fact.setdefault((fact.name, fact.sentence), []).append(source_id)
    if nearby := [name for name in requirement.neighbours if requirement.refined_rates[name].modeled_g_s > 0]:
        reason = (
            f"The total of {requirement.pollutant_name} needs the nearby {some(nearby)}, which only AERMOD can model. "
            "Name it with --aermod."
        )
        left_out |= dict.fromkeys(nearby, reason)
    gaps = [fact.sentence for fact in _unseen_hours(requirement, results)]
    for (key, sentence), source_ids in sources_by_fact.items():
        # The sentence on a key of [[source]] serves many sources, so the gap says which are meant.
        gaps.append(f"{some(source_ids)}: {sentence}" if key.startswith("source.") else sentence)
    return Impact(sum(shares.values()) + requirement.secondary, shares, tuple(gaps), coverage=Coverage(left_out))
