"""The verdict step of a review: each limit of the application, against the submittal's results in ambient air."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from shapely.errors import GEOSException

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import BEYOND_COMPUTING, NotEvaluated
from modelprep.audit.findings import AuditedLimit, Bound
from modelprep.audit.submittal.runs import AermodRun, Run
from modelprep.audit.verdict.contribution import ProjectShare, project_share
from modelprep.audit.verdict.impacts import ImpactRange, JudgedLimit, emitting_sources
from modelprep.audit.verdict.receptor_doubts import harmless_findings
from modelprep.audit.verdict.refined import refined_impact
from modelprep.audit.verdict.risk import risk_limits
from modelprep.audit.verdict.scenarios import with_part_time_doubts, worst_scenarios
from modelprep.audit.verdict.screened import screen_impact
from modelprep.audit.verdict.unhonoured import unhonoured
from modelprep.audit.verdict.years import years_in_common
from modelprep.methods.requirements import Requirement
from postproc.support.wording import figure, some
from postproc.verdict.contribution import Contribution
from postproc.verdict.coverage import Coverage, WeatherHours
from postproc.verdict.judging import PASSES, GroupSum, Judgement, Modeled, conclude, group_sums, standing

Faults = Mapping[Run, Sequence[str]]
"""For each run, the ids of the checks whose open findings cast doubt on its results."""

_SCALED_AWAY = ("application.rate", "application.shroud", "application.background")  # the comparison corrects these
_PARTIAL = ("sources", "part year", "whole year")  # with these left out, the value is only a lower bound


class Withheld(NamedTuple):
    """A pollutant or an additive group that has no verdict, and for which limit or why: ``toluene``, ``annual``."""

    name: str
    limit: str


@dataclass(frozen=True)
class SubmittalVerdict:
    """What a submittal shows of the application's limits. It is empty if there is no application."""

    limits: tuple[JudgedLimit, ...] = ()
    sums: tuple[GroupSum, ...] = ()
    """The additive groups that are over 1, or whose sum alone keeps their pollutants from passing."""
    without_limit: tuple[str, ...] = ()
    """The pollutants for which no limit is known."""
    has_no_emission: bool = False
    is_withheld: bool = False
    """Whether the submittal as a whole neither passes nor fails."""
    obstacle: str = ""
    """Why no limit could be judged, if none could."""

    @property
    def comparisons(self) -> tuple[AuditedLimit, ...]:
        """Each limit's row for the review's table: the concentration, the limit and whether it passes."""
        return tuple(limit.row for limit in self.limits)

    @property
    def withheld(self) -> tuple[Withheld, ...]:
        """Everything that is shown neither to meet its limit nor to exceed it."""
        if self.obstacle:
            return (Withheld("the application", self.obstacle),)
        if self.has_no_emission:
            return (Withheld("the application", "it has no emission"),)
        rows = (limit.row for limit in self.limits if limit.judgement.outcome == "incomplete")
        return (
            *(Withheld(row.pollutant, row.period) for row in rows),
            *(Withheld(total.group, periods_of(total)) for total in self.sums if total.outcome == "incomplete"),
            *(Withheld(name, "no limit is known") for name in self.without_limit),
        )


def judge_submittal(context: Context, faults: Faults) -> SubmittalVerdict:
    """The verdict on every limit of the application. A run with ``faults`` can fail a limit, but cannot pass one."""
    if context.facility is None:
        return SubmittalVerdict()
    try:
        return _verdict(context, faults)
    except NotEvaluated as reason:
        return SubmittalVerdict(obstacle=str(reason))
    except (ArithmeticError, GEOSException):
        return SubmittalVerdict(obstacle=BEYOND_COMPUTING)


def periods_of(total: GroupSum) -> str:
    """The averaging periods whose shares an additive group's sum adds, in words."""
    return "24-hr or annual" if total.term == "long-term" else total.term


def _verdict(context: Context, faults: Faults) -> SubmittalVerdict:
    """Judge each pollutant's limits, then the additive groups, and then the submittal as a whole."""
    application = context.application
    limits: list[JudgedLimit] = []
    for requirements in application.requirements.values():
        for scenario in dict.fromkeys(requirement.scenario for requirement in requirements):
            limits += _limits_that_count(
                [judge_limit(context, faults, r) for r in requirements if r.scenario == scenario]
            )
    limits = with_part_time_doubts(application, limits)
    groups = [(group.name, group.pollutants) for group in application.facility.summed_groups]
    sums: list[GroupSum] = []
    for scenario in dict.fromkeys(limit.requirement.scenario for limit in limits):
        judgements = [limit.judgement for limit in limits if limit.requirement.scenario == scenario]
        sums += group_sums(groups, [judgement for judgement in judgements if judgement.outcome != "fail"])
    limits += risk_limits(context, partial(judge_limit, context, faults))
    is_withheld = conclude([limit.judgement for limit in limits], sums, application.without_limit).is_withheld
    deciding = sorted(filter(_sum_decides, sums), key=lambda total: (total.outcome == "fail", total.high))
    return SubmittalVerdict(
        limits=tuple(worst_scenarios(application, limits)),
        sums=tuple({(total.group, total.term): total for total in deciding}.values()),  # each in its worst scenario
        without_limit=tuple(application.without_limit),
        has_no_emission=is_withheld and not limits and not application.without_limit,
        is_withheld=is_withheld,
    )


def _sum_decides(total: GroupSum) -> bool:
    """Whether an additive group's sum is over 1, or may be so although each of its pollutants passes."""
    if total.outcome == "incomplete":
        return all(part.outcome == "pass" for part in total.parts)
    return total.outcome == "fail"


def _limits_that_count(limits: Sequence[JudgedLimit]) -> list[JudgedLimit]:
    """One pollutant's judged limits, with either the federal standard or its significant impact level (SIL).

    A SIL stands in place of the standard if the impact is below it, and is otherwise dropped. A screen's result against
    a SIL is dropped too where AERMOD has a result for the same period.
    """
    refined_periods = {limit.row.period for limit in limits if limit.row.tier == "refined"}
    candidates = []
    for limit in limits:
        is_screened_level = limit.requirement.kind == "sil" and limit.row.tier == "screen"
        if not (is_screened_level and limit.row.period in refined_periods):
            candidates.append(limit.judgement)
    kept = standing(candidates)
    return [limit for limit in limits if limit.judgement in kept]


def judge_limit(context: Context, faults: Faults, requirement: Requirement) -> JudgedLimit:
    """One limit against the AERMOD runs that give its period, or failing those against the SCREEN3 runs.

    The row shows the value at the application's rates. To pass, it must also meet the limit at any higher
    ``permitted_rate``.

    ``faults`` has, for each run, the checks whose findings cast doubt on it. Such a run can fail a limit, but not pass.
    """
    impact = refined_impact(context, requirement) or screen_impact(context, requirement)
    if impact is None:
        return _without_a_run(requirement)
    impact = _with_what_the_runs_lack(impact, requirement)
    criterion = replace(requirement, gaps=(*requirement.gaps, *unhonoured(context, requirement, impact)))
    harmless = harmless_findings(context, requirement, impact)
    modeled, of_share = _modeled(context, faults, impact, harmless), ""
    if requirement.contribution_level:  # a violation may be other sources' doing
        share = ProjectShare(Contribution(requirement.contribution_level))
        if Judgement(criterion, modeled).high >= requirement.limit:
            share = project_share(context, requirement, impact)
        modeled = _modeled(context, faults, replace(impact, runs=(*impact.runs, *share.runs)), harmless)
        modeled, of_share = replace(modeled, contribution=share.contribution), share.working
    as_stated = Judgement(criterion, modeled)
    times = requirement.at_permitted_rates
    if times > 1 and requirement.has_ozone_chemistry and impact.tier == "refined":
        times = math.inf
    permitted_high = impact.high * times if math.isfinite(times) else math.inf
    as_permitted = Judgement(criterion, replace(modeled, high=permitted_high))
    if impact.floor and as_permitted.outcome == "fail":  # show the group that proves the failure
        impact = replace(impact.floor, high=impact.high)
    row = replace(_row(as_stated, impact), passes=PASSES[as_permitted.outcome])
    row = replace(row, working=f"{row.working} {of_share}".rstrip())
    is_permit_in_doubt = as_permitted.straddles_limit and not as_stated.straddles_limit
    if is_permit_in_doubt:
        doubt = (
            "At the application's permitted_rate, which is above the rate that is modeled, it may be over the limit."
        )
        row = replace(row, working=f"{row.working} {doubt}")
    return JudgedLimit(
        requirement,
        as_permitted,
        row,
        impact,
        has_faults=bool(modeled.gaps),
        has_unhonoured_fact=bool(criterion.gaps) or is_permit_in_doubt,
    )


def _with_what_the_runs_lack(impact: ImpactRange, requirement: Requirement) -> ImpactRange:
    """A range with the application's secondary PM2.5, and widened for a varying background that AERMOD did not add.

    That background's highest hour is added later, and the total may have had as little as its lowest.
    """
    added, working = requirement.secondary, impact.working
    spread = 0.0
    if requirement.hourly_background and impact.tier == "refined" and not impact.with_background:
        spread = (requirement.background or 0.0) - requirement.steady_background
    if not added and not spread:
        return impact
    if added:
        working += f" + {figure(added)} of secondary PM2.5"
    floor = impact.floor and _with_what_the_runs_lack(impact.floor, requirement)
    return replace(impact, low=impact.low + added - spread, high=impact.high + added, working=working, floor=floor)


def _without_a_run(requirement: Requirement) -> JudgedLimit:
    """A limit that no run gives a value for. It is withheld, unless the background alone exceeds it.

    Where no source counts towards it, as in a scenario that turns them off, it needs no run.
    """
    added = requirement.secondary
    judgement = Judgement(requirement, Modeled() if emitting_sources(requirement) else Modeled(added, added))
    row = AuditedLimit(
        pollutant=requirement.pollutant.name,
        period=requirement.period,
        tier=None,
        concentration_ug_m3=None,
        limit_ug_m3=requirement.limit,
        passes=PASSES[judgement.outcome],
        working="No run gives it." if emitting_sources(requirement) else "No source counts towards it.",
        basis=requirement.basis,
    )
    return JudgedLimit(requirement, judgement, row)


def _modeled(context: Context, faults: Faults, impact: ImpactRange, harmless: set[str]) -> Modeled:
    """The range of µg/m³ in ``impact``, with all that may keep it from passing a limit, ready to be judged.

    That is the sources that it leaves out, its runs' poorest weather, and ``faults``: by run, the checks that cast
    doubt on it. A wrong rate is no such doubt, since the range is scaled to the right one, and nor are the checks
    that are ``harmless`` to this limit.
    """
    # A run with a lower value counts too: its fault may be why it is lower.
    runs = dict.fromkeys((*impact.runs, *(run for runs in impact.runs_by_source.values() for run in runs)))
    check_ids = dict.fromkeys(check for run in runs for check in faults[run] if check not in (*_SCALED_AWAY, *harmless))
    gaps = (f"The run has an open finding ({some(check_ids, 3)}).",) if check_ids else ()
    # A listing of other rates than the deck's cannot be scaled by the deck's.
    is_misscaled = any({"run.echo", "application.rate"} <= set(faults[run]) for run in impact.runs)
    low = 0.0 if is_misscaled else impact.low
    weather = _poorest_weather(context, faults, tuple(runs), years_in_common(impact.runs_by_source.values()))
    coverage = Coverage(dict.fromkeys(impact.left_out, ""), weather=weather)
    return Modeled(low, impact.high, coverage, gaps, impact.with_background)


def _poorest_weather(context: Context, faults: Faults, runs: Sequence[Run], years: int) -> WeatherHours | None:
    """The hours of the run whose weather falls shortest; None if no listing counts its hours.

    Runs of whole years count together, for the ``years`` that they cover between them.
    Missing hours that the reviewer allows count as calm ones, which are only held to be not valid.
    """
    part_year_intended = context.application.facility.aermod.partial_year
    weathers = []
    for run in runs:
        if isinstance(run, AermodRun) and run.listing and (weather := run.listing.report.weather).hours:
            calm, missing = weather.calm_hours or 0, weather.missing_hours or 0
            if "weather.missing" not in faults[run]:
                calm, missing = calm + missing, 0
            on_site = bool(run.surface and run.surface.onsite_station.strip("0 "))
            required = context.rules.weather.required(on_site=on_site)
            hours = WeatherHours(weather.hours, calm, missing, part_year_intended, required_years=required)
            weathers.append(replace(hours, whole_years=max(hours.years, years)) if hours.years else hours)
    return max(weathers, key=lambda hours: (len(list(hours.shortfalls())), -hours.total), default=None)


def _row(judgement: Judgement, impact: ImpactRange) -> AuditedLimit:
    """A limit's row in the review's table, from its ``judgement`` and the modeled range of µg/m³ (``impact``).

    It shows the lower bound if that fails or there is no upper one, and else the upper. There is none if a source, the
    background or part of the year is left out.
    """
    is_partial = judgement.background is None or any(gap.topic in _PARTIAL for gap in judgement.shortfalls)
    low = judgement.low
    high = math.inf if is_partial else judgement.high
    shown = low if judgement.outcome == "fail" or math.isinf(high) else high
    says_nothing = not math.isfinite(shown) or (shown == 0 and not math.isfinite(high))
    bound: Bound = "exact"
    if low != high:
        bound = "at least" if shown == low else "at most"
    criterion = judgement.criterion
    return AuditedLimit(
        pollutant=criterion.pollutant_name,
        period=criterion.period,
        tier=impact.tier,
        concentration_ug_m3=None if says_nothing else shown,
        limit_ug_m3=criterion.limit,
        passes=PASSES[judgement.outcome],
        working=_working(judgement, impact),
        basis=criterion.basis,
        bound=bound,
    )


def _working(judgement: Judgement, impact: ImpactRange) -> str:
    """How the concentration was found, the background that is added, and whatever keeps it from passing."""
    working = impact.working.rstrip(".")
    if judgement.background is None:
        working += ". The background is not known."
    elif judgement.background:
        working += f" + {figure(judgement.background)} background."
    else:
        working += "."
    for shortfall in judgement.shortfalls:
        if shortfall.topic not in ("sources", "background"):  # the working has these
            working += f" {shortfall.text}"
    return working
