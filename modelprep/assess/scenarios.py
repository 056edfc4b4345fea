"""The worst of a facility's scenarios, and the doubt that a scenario with fewer hours leaves."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

from modelprep.assess.results import AdditiveSum, AssessedLimit
from modelprep.facility.model.facility import Facility
from modelprep.methods.rates import schedule
from postproc.verdict.ledger import Fact, not_honoured

_Judged = TypeVar("_Judged", AssessedLimit, AdditiveSum)


def severity(judged: AssessedLimit | AdditiveSum) -> tuple[bool, bool, bool, float]:
    """What ranks results: a failure is worst, then an incomplete one, and then the higher share of the limit.

    Any result against a standard ranks above one that is below its significant impact level.
    """
    if isinstance(judged, AdditiveSum):
        return judged.outcome == "fail", not judged.passes, True, judged.total
    return judged.outcome == "fail", not judged.passes, judged.requirement.kind != "sil", judged.ratio


def worst_of_each(results: Iterable[_Judged], subject: Callable[[_Judged], Hashable]) -> list[_Judged]:
    """The worst of the results that have the same ``subject``, for each subject in order. Of equals, the first."""
    alike: dict[Hashable, list[_Judged]] = {}
    for judged in results:
        alike.setdefault(subject(judged), []).append(judged)
    return [max(group, key=severity) for group in alike.values()]


def worst_scenarios(comparisons: Iterable[AssessedLimit]) -> list[AssessedLimit]:
    """The worst scenario's comparison for each pollutant, period, tier and kind of limit.

    A significant impact level and the standard that it stands for are of one kind here.
    """
    return worst_of_each(
        comparisons, lambda c: (c.pollutant, c.period, c.tier, c.requirement.kind.replace("sil", "naaqs"))
    )


def part_time_doubts(
    facility: Facility, comparisons: Sequence[AssessedLimit], sums: Sequence[AdditiveSum]
) -> Iterator[Fact]:
    """Yield a fact that withholds the verdict where a scenario with fewer hours may pass only by leaving some out.

    A boiler that burns oil for 500 hours burns gas for the rest of the year. So what a source adds in a scenario that
    shortens its hours must also fit on top of the other scenarios' highest value. ``comparisons`` and ``sums`` are
    those that decide, in every scenario.
    """
    on_top: dict[tuple[str, str, str], float] = {}  # µg/m³, by pollutant, period and kind of limit
    counted = set()
    for c in sorted(comparisons, key=lambda c: -c.impact.concentration):
        for source, variant in c.requirement.variants.items():
            key = c.pollutant, c.period, c.requirement.kind.replace("sil", "naaqs")
            if source in c.rates and (key, variant) not in counted and _is_shortened(facility, source, variant, c):
                counted.add((key, variant))
                is_exact = c.tier == "screen" or len(c.rates) == 1  # in AERMOD its own peak may lie elsewhere
                part = c.impact.shares.get(source, c.impact.concentration) if is_exact else c.impact.concentration
                on_top[key] = on_top.get(key, 0.0) + part
    if not on_top:
        return

    def added(c: AssessedLimit) -> float:
        """The µg/m³ that shortened scenarios could add to a comparison which is not itself one of theirs."""
        key = c.pollutant, c.period, c.requirement.kind.replace("sil", "naaqs")
        is_theirs = any((key, variant) in counted for variant in c.requirement.variants.values())
        return 0.0 if is_theirs else on_top.get(key, 0.0)

    doubtful = [c for c in comparisons if c.passes and added(c) and c.judgement.high + added(c) >= c.limit]
    for additive in sums:
        if additive.passes and additive.total + sum(added(c) / c.limit for c in additive.parts) > 1:
            doubtful += [c for c in additive.parts if added(c)]
    for c in doubtful:
        reason = (
            f"A scenario runs a source of {c.pollutant} for fewer hours. With the other hours run in another way, its "
            f"{c.period} value may be over a limit."
        )
        cure = (
            f'Keep the source\'s hours, and give the scenario the mean rate of both ways, with period = "{c.period}".'
        )
        yield not_honoured("scenario.source", reason, cure, pollutants=[c.pollutant])


def _is_shortened(facility: Facility, source: str, variant: str, comparison: AssessedLimit) -> bool:
    """Whether a scenario's ``variant`` of a source runs for less of a comparison's period than the source does."""
    written, changed = facility.source_by_id[source], facility.source_by_id[variant]
    before, after = schedule(written), schedule(changed)
    if comparison.period == "annual":
        return after.year * after.load < before.year * before.load
    return comparison.period in ("24-hr", "month") and after.day * after.load < before.day * before.load
