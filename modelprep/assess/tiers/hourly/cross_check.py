"""The hourly model's value at the receptor of each of AERMOD's maxima."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from modelprep.assess.results import AssessedLimit
from modelprep.assess.tiers.hourly.estimates import Estimate
from modelprep.assess.tiers.refined.field import as_printed
from modelprep.assess.tiers.refined.tier import RefinedFindings
from modelprep.run.estimator import Estimator
from postproc.support.wording import figure
from postproc.verdict.ledger import Fact, not_honoured

_CURE = "Check that AERMOD is EPA's own build and that its outputs are whole, and run it again with a new --scratch."


def cross_check(estimator: Estimator, refined: RefinedFindings, left_out: Collection[str]) -> list[Estimate]:
    """An estimate beside each of AERMOD's maxima, for every scenario and limit of the pollutants not ``left_out``."""
    field = refined.field.network
    decks = [deck for deck in field.decks if deck.pollutant.name not in left_out and deck.targets]
    if not decks:
        return []
    rows = sorted({field.maxima[target] for deck in decks for target in deck.targets})
    checked = {}
    for deck, statistics in zip(
        decks, estimator.statistics(field.setup, decks, field.setup.receptors[rows]), strict=True
    ):
        for target in deck.targets:
            values = statistics[target.average].shifted(target.offset).values
            value = as_printed(values[rows.index(field.maxima[target])]) * target.scale
            aermod = AssessedLimit(target.requirement, "refined", refined.impacts[target.requirement])
            own = replace(aermod.impact, concentration=value, shares={}, gaps=())
            checked[target] = Estimate(replace(aermod, impact=own), aermod=aermod)
    return list(checked.values())


def disagreement(check: Estimate) -> str:
    """A sentence on an estimate that is far from AERMOD's value."""
    assert check.aermod is not None
    return (
        f"Where AERMOD's {check.aermod.period} maximum of {check.aermod.pollutant} is "
        f"{figure(check.aermod.concentration)} µg/m³, the hourly model gives {figure(check.comparison.concentration)}."
    )


def contradictions(checks: Sequence[Estimate]) -> Iterator[Fact]:
    """A fact that withholds the verdict wherever the two disagree, and only AERMOD's value is below the limit.

    A difference within the hourly model's own error changes nothing: AERMOD is the approved model, and decides.
    """
    for check in checks:
        if check.aermod and check.disagrees and check.is_over and check.aermod.judgement.high < check.aermod.limit:
            reason = f"{disagreement(check)} That is over the limit, and too far apart for both to be right."
            is_risk = check.aermod.requirement.kind == "risk"
            yield not_honoured("meteorology", reason, _CURE, pollutants=() if is_risk else [check.aermod.pollutant])
