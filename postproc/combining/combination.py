"""Unit runs times a table of rates, set against the limits. `postproc.verdict` judges; this hands over and words."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from postproc.ambient.property import Property
from postproc.combining.cover import RunCover
from postproc.combining.hourly import HourlyValues, find_surface
from postproc.combining.limits import PollutantLimits, limits_of, with_pm25_in_pm10
from postproc.combining.rates import RateTable
from postproc.combining.results import Combination, CombinedLimit
from postproc.combining.risk import combined_risk
from postproc.combining.sums import Summed, Summer, Wanted, left_out
from postproc.combining.tying import tie_runs
from postproc.combining.unit_values import unit_values
from postproc.comparing.question import StatedGround
from postproc.readers.base import ModelFile
from postproc.risk.thresholds import Thresholds
from postproc.rules import AgencyList, RuleSet
from postproc.support.wording import some
from postproc.verdict.judging import GroupSum, Judgement, Modeled, conclude, group_sums, standing
from postproc.verdict.ledger import Fact, as_ledger, used

_CURES = {
    "receptors": "Add receptors there, and run every source again.",
    "background": 'Give it like --background "NO2:1-hr=40", in µg/m³.',
}


@dataclass(frozen=True)
class Terms:
    """All that the user states beside the runs and the rates."""

    rules: RuleSet
    agency_list: AgencyList | None = None
    site: Property | None = None
    ground: StatedGround = field(default_factory=StatedGround)
    backgrounds: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """In µg/m³, by pollutant and then by period."""
    unit_rate_g_s: float | None = None
    thresholds: Thresholds | None = None
    """None if no risk is asked for."""
    facts: tuple[Fact, ...] = ()
    """What became of the files that the caller read."""


def combine(files: Sequence[ModelFile], table: RateTable, terms: Terms) -> Combination:
    """Each pollutant of the ``table`` at every receptor of the unit runs in ``files``, with its limits and verdict."""
    table, rate_facts = with_pm25_in_pm10(table)
    limits = limits_of(table, terms.rules, terms.agency_list, terms.backgrounds)
    runs, run_facts = tie_runs(files, table, terms.unit_rate_g_s)
    values = unit_values(runs, table.sources, terms.site)
    surface = find_surface(files, values.runs) if values.hourly else None
    cover = RunCover(
        [*files, surface] if surface else files, values, terms.site, terms.ground, terms.rules.weather.required_years
    )
    facts = as_ledger([*terms.facts, *table.facts, *rate_facts, *run_facts, *cover.facts(), *_of_terms(terms)])
    doubts = tuple(dict.fromkeys([*(fact.sentence for fact in facts if fact.withholds), *cover.doubts(table)]))

    with tempfile.TemporaryFile() as working_file:
        hourly = HourlyValues(values.hourly, surface, working_file) if values.hourly else None
        summer = Summer(values, hourly, len(table.sources), cover.weather.total if cover.weather else None)
        rows = list(_rows(table, limits, summer, cover, doubts))
        risk = None
        if terms.thresholds:
            risk = combined_risk(table, limits, summer, values, cover, terms.thresholds, doubts)

    counted = set(standing([row.judgement for row in rows]))
    rows = [row for row in rows if row.judgement in counted]
    sums = group_sums(_families(limits), [row.judgement for row in rows])
    gaps = [*doubts, *(" ".join((f"{one.name} has no limit.", *one.notes)) for one in limits if not one.criteria)]
    gaps += [gap for row in rows for gap in row.gaps(_CURES)]
    gaps += [gap for total in sums for gap in _sum_gaps(total)]
    gaps += risk.gaps if risk else ()
    if cover.weather is None and summer.years < (required := terms.rules.weather.required_years):
        gaps.append(f"The rules need {required} years of weather, and nothing shows so many. Name the listings.")
    notes = [*cover.notes(), *_method_notes(rows, hourly, terms)]
    judgements = [*(row.judgement for row in rows), *(risk.judgements.values() if risk else ())]
    return Combination(
        table=table,
        rules=terms.rules,
        agency_list=terms.agency_list,
        site=terms.site,
        values=values,
        comparisons=tuple(rows),
        additive_sums=tuple(sums),
        remarks={one.name: one.notes for one in limits if one.criteria and one.notes},
        risk=risk,
        conclusion=conclude(judgements, sums, gaps),
        gaps=tuple(dict.fromkeys(gaps)),
        notes=tuple(dict.fromkeys(notes)),
        ledger=facts,
    )


def _rows(
    table: RateTable,
    limits: Sequence[PollutantLimits],
    summer: Summer,
    cover: RunCover,
    doubts: tuple[str, ...],
) -> Iterator[CombinedLimit]:
    """Yield each limit with its sum and its judgement. ``doubts`` are the sentences that hold for them all."""
    asked = [(one, criterion, one.rates.over(criterion.period)) for one in limits for criterion in one.criteria]
    wanted = [Wanted(criterion.statistic(summer.years), rates.g_s) for _, criterion, rates in asked]
    for (pollutant, criterion, rates), summed in zip(asked, summer.sums(wanted), strict=True):
        factor = criterion.scale
        receptor = int(summed.ug_m3.argmax())
        coverage = cover.coverage(receptor, left_out(table, pollutant.name, criterion.period, rates, summed))
        modeled = Modeled(summed.low * factor, summed.high * factor, coverage, doubts)
        shares = _shares(table, summed, receptor, factor)
        yield CombinedLimit(Judgement(criterion, modeled), pollutant.cas, summed, receptor, shares)


def _shares(table: RateTable, summed: Summed, receptor: int, factor: float) -> dict[str, float]:
    """Each source's µg/m³ at a receptor, the largest first; nothing where hours were paired."""
    parts = summed.parts_at(receptor)
    if parts is None:
        return {}
    order = np.argsort(-parts, kind="stable")[: np.count_nonzero(parts)]
    return dict(zip([table.sources[index] for index in order.tolist()], (parts[order] * factor).tolist(), strict=True))


def _families(limits: Sequence[PollutantLimits]) -> list[tuple[str, list[str]]]:
    """Each set of pollutants that share a limit, as isomers do, after the name of their sum."""
    families: dict[str, list[str]] = {}
    for one in limits:
        if one.family:
            families.setdefault(f"Sum of {one.family}", []).append(one.name)
    return [(name, members) for name, members in families.items() if len(members) > 1]


def _sum_gaps(total: GroupSum) -> Iterator[str]:
    """Yield the reasons why a sum of shares is open, if each of its parts passes."""
    if total.outcome == "incomplete" and all(part.outcome == "pass" for part in total.parts):
        yield f"{total.group} may be over its limit, though each part is below it."
        yield from (spot.text for part in total.parts for spot in part.modeled.coverage.thin_spots)
        yield from total.background_doubts


def _of_terms(terms: Terms) -> Iterator[Fact]:
    """Yield a record of how the rules, the backgrounds and the unit rate were used."""
    yield used("--rules", f"The limits are those of the rules for {terms.rules.name}.")
    if terms.agency_list:
        said = f"{terms.agency_list.citation} gives the limits of the substances on it."
        yield used("--limits", f"{said} {terms.agency_list.age_warning}".strip())
    if terms.backgrounds:
        yield used("--background", "Each is added to the value of its pollutant and period.")
    if terms.unit_rate_g_s:
        yield used("--unit-rate", f"The runs are at {terms.unit_rate_g_s:.4g} g/s.")


def _method_notes(rows: Sequence[CombinedLimit], hourly: HourlyValues | None, terms: Terms) -> Iterator[str]:
    """Yield a sentence on each way in which the values may be higher than those of one run of all the sources."""
    if any(row.summed.pairing == "upper bound" for row in rows):
        yield (
            "An upper bound adds each source's own highest value at a receptor, though they fall in different hours. "
            "Hourly POSTFILEs are paired in time instead."
        )
    if periods := [row.period for row in rows if row.summed.is_by_the_hour]:
        yield f"Some runs have no {some(periods)} values, so their highest hour stands in, which is far higher."
    if hourly and hourly.surely_share("period") < 1:
        yield (
            "With no surface file, every hour in which all values are zero is taken as calm, which can only raise an "
            "average. Name the surface file among the files."
        )
    if terms.rules.limits.derive == "built-in" and any(row.judgement.criterion.kind == "aac" for row in rows):
        yield f"Limits that are derived take emissions to go on all week. {terms.rules.words.derived_limits}"
