"""The worst of a facility's scenarios, and the doubt that a scenario with fewer hours leaves."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

from modelprep.assess.results import AdditiveSum, AssessedLimit
from modelprep.facility.model.facility import Facility
from modelprep.methods.part_time import part_timers
from modelprep.methods.requirements import Requirement
from postproc.verdict.ledger import Fact, not_honoured

_Judged = TypeVar("_Judged", AssessedLimit, AdditiveSum)

RISK_PART_TIME = (
    "A scenario runs a source for part of the year. With the other hours run in another way, the risk may be above "
    "that of any one scenario, and over a threshold."
)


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


def on_top(facility: Facility, comparisons: Sequence[AssessedLimit]) -> dict[Requirement, float]:
    """The most µg/m³ that other scenarios' part-time sources could add to each comparison, where they could add any."""
    of_requirement = {c.requirement: c for c in comparisons}
    added = {}
    for requirement, found in part_timers(facility, of_requirement).items():
        highest: dict[str, float] = {}
        for one in found:
            other = of_requirement[one.requirement]
            is_exact = other.tier == "screen" or len(other.rates) == 1  # in AERMOD its own peak may lie elsewhere
            peaks = other.impact.shares if is_exact else other.impact.own_peaks
            peak = peaks.get(one.source, other.impact.concentration)
            highest[one.hours_of] = max(highest.get(one.hours_of, 0.0), peak)
        added[requirement] = sum(highest.values())
    return added


def part_time_doubts(
    facility: Facility,
    comparisons: Sequence[AssessedLimit],
    sums: Sequence[AdditiveSum],
    standards: Sequence[AssessedLimit] = (),
) -> Iterator[Fact]:
    """Yield a fact that withholds the verdict where each scenario may pass only by leaving out some of the hours.

    What a part-time source adds in one scenario must also fit on top of the other scenarios' highest values.
    ``comparisons`` and ``sums`` are those that decide, in every scenario. Where that may make an impact significant,
    it is enough that it fits under the standard, if that is among ``standards``.
    """
    if not (added := on_top(facility, comparisons)):
        return
    added_to_standards = on_top(facility, standards)

    def fits(c: AssessedLimit, more: dict[Requirement, float]) -> bool:
        return c.judgement.high + more.get(c.requirement, 0.0) * c.requirement.at_permitted_rates < c.limit

    with_room = {(c.scenario, c.pollutant, c.period) for c in standards if c.passes and fits(c, added_to_standards)}
    doubtful = [
        c
        for c in comparisons
        if c.passes and added.get(c.requirement) and not fits(c, added)
        if not (c.requirement.kind == "sil" and (c.scenario, c.pollutant, c.period) in with_room)
    ]
    for additive in sums:
        shares = [added.get(c.requirement, 0.0) / c.limit for c in additive.parts]
        if additive.passes and additive.total + sum(shares) > 1:
            doubtful += [c for c, share in zip(additive.parts, shares, strict=True) if share]
    for c in doubtful:
        reason = (
            f"A scenario runs a source of {c.pollutant} for part of the time. With the other hours run in another way, "
            f"its {c.period} value may be over a limit."
        )
        yield not_honoured("scenario.source", reason, part_time_cure(c.period), pollutants=[c.pollutant])


def part_time_cure(period: str) -> str:
    """The sentences on how to state a part-time source so that all the hours of a period are modeled."""
    return (
        f'Keep the source\'s hours, and give the scenario the mean rate of both ways, with period = "{period}". Or '
        "write each way as a source with its own hours, and list those under [[exclusive]]."
    )
