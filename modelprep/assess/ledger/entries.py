"""All the entries of an assessment's ledger, gathered from the loader, the methods and the tiers that decide."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from modelprep.assess.judging import JudgedLimits
from modelprep.assess.ledger.keys import usual_facts
from modelprep.assess.results import Findings
from postproc.verdict.ledger import Fact, as_ledger, withholding


def build_ledger(
    judged: JudgedLimits, tiers: Iterable[Findings], of_keys_and_flags: Sequence[Fact]
) -> tuple[Fact, ...]:
    """An entry for each thing that the user stated, saying whether it was used, replaced or not honoured.

    It gathers the entries for unknown keys and for flags (``of_keys_and_flags``), for the limits and rates, and from
    the ``tiers``, which are the screen and AERMOD. A key of which none of these reports gets its usual use.
    """
    reported = [*of_keys_and_flags, *judged.requirements.facts, *judged.doubts]
    for findings in tiers:
        reported += _facts_that_count(findings, judged)
    usual = usual_facts(judged.facility, reported, judged.decided_by("screen"), judged.decided_by("refined"))
    return as_ledger([*reported, *usual])


def withheld_by(judged: JudgedLimits, facts: Sequence[Fact]) -> JudgedLimits:
    """The same comparisons, made incomplete wherever one of the ledger's ``facts`` was not honoured.

    Such a fact is a stated key or flag that was not acted on. Its sentence is added to the ``gaps`` of each comparison
    whose pollutant or sources it concerns, and a comparison with a gap cannot pass.
    """
    if not any(fact.withholds for fact in facts):
        return judged
    evaluated = []
    for comparison in judged.evaluated:
        gaps = (*comparison.impact.gaps, *withholding(facts, comparison.pollutant, comparison.rates))
        evaluated.append(replace(comparison, impact=replace(comparison.impact, gaps=gaps)))
    return replace(judged, evaluated=tuple(evaluated))


def _facts_that_count(findings: Findings, judged: JudgedLimits) -> list[Fact]:
    """The ledger's entries from one tier, the screen or AERMOD, that bear on the verdict.

    They are those about a pollutant which that tier decides, or about a source of such a pollutant. So what the screen
    made of a key drops out where AERMOD decides.
    """
    pollutants = set(judged.decided_by(findings.tier))
    if not pollutants:
        return []
    decided = [c for c in judged.deciding_in_every_scenario if c.pollutant in pollutants]
    sources = {name for c in decided for source in c.rates for name in (source, c.requirement.modeled_as(source))}
    return [fact for fact in findings.facts if fact.touches("", sources) or pollutants.intersection(fact.pollutants)]
