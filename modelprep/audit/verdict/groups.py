"""What each source group of one AERMOD run gives for one limit, scaled to the application's rates."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from modelprep.audit.application.reconcile import ModeledSource
from modelprep.audit.application.slips import agrees
from modelprep.audit.checking.context import Context
from modelprep.audit.submittal.releases import Release
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.verdict.backgrounds import Shortfall, background_range, shortfall
from modelprep.audit.verdict.impacts import ImpactRange
from modelprep.audit.verdict.years import years_of
from modelprep.decks.aermod.varying import WITH_OZONE
from modelprep.methods.requirements import Requirement
from postproc.averages.averager import Average
from postproc.averages.rolling import three_month_means
from postproc.comparing.doubts import NO2_CHEMISTRY
from postproc.comparing.evidence import Evidence, FoundValue
from postproc.readers.deck import Deck, Group
from postproc.readers.maxima import Maximum, find_maxima
from postproc.support.wording import figure

_SAME_RATE = 0.012  # rates that differ by less than this share differ only in their rounding


@dataclass(frozen=True)
class _Scaling:
    """How a run's sources count under one limit. Both mappings are by a source's ID in the run."""

    factors: dict[str, float]
    """What multiplies the source's results to give those at the right rate; NaN if that is not known."""
    names: dict[str, str]
    """Its name in the application, or as an outsider to which the limit applies too."""


def group_impacts(context: Context, run: AermodRun, requirement: Requirement) -> Iterator[ImpactRange]:
    """The range in µg/m³ that each of a run's source groups gives for one limit, at the application's rates.

    A group needs results, and a source that the limit (``requirement``) applies to. The lower bound is 0 if the group
    includes a neighbour's source that does not count, or whose true rate is not known.
    """
    scaling = _scaling(context, run, requirement)
    extra_ids = {release.id for release in context.reconciled(run).extra}
    under_limit = requirement.rates.keys() | {scaling.names[id] for id in extra_ids if id in scaling.names}
    neighbours = {other.id for other in other_emitters(context, run) if _is_on_property(context, run, other) is False}
    maxima_by_group: dict[str, list[Maximum]] = {}
    for maximum in (*context.maxima(run), *_three_month_maxima(context, run, requirement)):
        maxima_by_group.setdefault(maximum.group, []).append(maximum)
    rates = defaultdict(float, {release.id: release.rate for release in run.releases})
    credited = {name for name, rate in requirement.rates.items() if rate.modeled_g_s < 0}
    for group in run.deck.groups.values():
        scalable = [id for id in group.members if not math.isnan(scaling.factors.get(id, math.nan))]
        sources = frozenset(scaling.names[id] for id in scalable if id in scaling.names) - set(requirement.unrated)
        if not (sources & under_limit and group.id in maxima_by_group):
            continue
        factors = [scaling.factors[id] for id in scalable]
        retired = {scaling.names.get(id) for id in group.members if rates[id] < 0}
        if retired and (len(scalable) < len(group.members) or min(factors) != max(factors) or sources <= retired):
            continue  # with a negative part, a group bounds nothing unless all of it scales alike
        if _may_not_scale(context, run, scalable):
            factors.append(1.0)
        impact = _scaled_group(context, run, group, maxima_by_group[group.id], requirement, factors, sources)
        if impact is None:
            continue
        if _shares_its_chemistry(run, group, scaling):
            impact = replace(impact, high=math.inf, addable=math.inf, is_as_run=False)
        if not credited <= retired:
            yield replace(impact, low=0.0, is_as_run=False)
        elif requirement.kind != "naaqs" and neighbours.intersection(scalable):
            working = f"{impact.working.rstrip('.')}, which includes neighbours"
            yield replace(impact, low=0.0, working=working, is_as_run=False)
        elif extra_ids.intersection(group.members) - set(scalable):  # a neighbour at a nominal rate is in it
            yield replace(impact, low=0.0, is_as_run=False)
        else:
            yield impact


def _may_not_scale(context: Context, run: AermodRun, ids: list[str]) -> bool:
    """Whether a group's result need not follow its rates in full, so that it lies between the scaled one and itself.

    The share of NOx that is NO2 falls as the NOx grows. And a rate that varies may have its margin only in some hours.
    """
    if NO2_CHEMISTRY.intersection(run.deck.options.model_options):
        return True
    members = set(ids)
    is_scheduled = any(release.is_scheduled for release in run.releases if release.id in members)
    return is_scheduled and not context.reconciled(run).unit_rate


def _shares_its_chemistry(run: AermodRun, group: Group, scaling: _Scaling) -> bool:
    """Whether a run has NOx outside a group that a limit leaves out, which lowers the share that turns to NO2."""
    if not NO2_CHEMISTRY.intersection(run.deck.options.model_options):
        return False
    members = set(group.members)
    return any(factor < 1 for id, factor in scaling.factors.items() if id not in members)


def outsider_name(release: Release) -> str:
    """The name of a source that the application lacks."""
    return f"{release.id} (not in the application)"


def other_emitters(context: Context, run: AermodRun) -> list[Release]:
    """A run's sources that emit and are not the application's. At unit rate, those on the property are left out."""
    reconciled = context.reconciled(run)
    emitting = [release for release in reconciled.extra if release.rate > 0 or math.isnan(release.rate)]
    if reconciled.unit_rate:
        return [release for release in emitting if not _is_on_property(context, run, release)]
    return emitting


def _is_on_property(context: Context, run: AermodRun, release: Release) -> bool | None:
    """Whether any part of a source lies within the boundary; None if there is no boundary."""
    site = context.site_of(run)
    return None if site is None else bool(site.boundary.intersects(release.footprint))


def _scaling(context: Context, run: AermodRun, requirement: Requirement) -> _Scaling:
    """For each source ID of a run, the factor from its modeled rate to the one that a limit needs, and its name.

    A source that is run at 1 g/s, and has 0.25 g/s in the application, gets 0.25. One that the application lacks is
    taken as it was run, except that at unit rate it gets 0. Under a federal standard a neighbour counts in either kind
    of run, and gets NaN if its rate is only the unit rate.
    """
    reconciled = context.reconciled(run)
    unit_rate = reconciled.unit_rate
    factors = {release.id: 0.0 if unit_rate else 1.0 for release in reconciled.extra}
    names = {}
    if requirement.kind == "naaqs":
        for release in other_emitters(context, run):
            names[release.id] = outsider_name(release)
            is_nominal = unit_rate and agrees(release.rate, unit_rate, percent=0.5)
            factors[release.id] = math.nan if is_nominal else 1.0
    for name, modeled in reconciled.sources.items():
        needed_g_s = context.application.needed_rate(requirement, name, scheduled=modeled.scheduled)
        factor = _rate_factor(needed_g_s, modeled.rate)
        if needed_g_s and _has_other_hours(context, run, requirement, modeled):
            factor = math.nan
        for piece in modeled.pieces:
            names[piece.id] = name
            is_unread = piece.source and piece.source.hourly_file and math.isnan(modeled.rate)
            factors[piece.id] = 1.0 if is_unread else factor
    return _Scaling(factors, names)


def _has_other_hours(context: Context, run: AermodRun, requirement: Requirement, modeled: ModeledSource) -> bool:
    """Whether a source follows an hourly file of another scenario or pollutant than a limit's, and so cannot serve."""
    wanted = requirement.refined_rates[modeled.name].hourly
    if not (modeled.first.hourly and modeled.scheduled) or modeled.follows(wanted):
        return False
    files = context.application.hourly_files(context.reconciled(run).pollutant or "", modeled.name)
    return any(file is not wanted and modeled.follows(file) for file in files)


def _rate_factor(needed_g_s: float, modeled_g_s: float) -> float:
    """The needed rate over the modeled one: 1 if they differ only in rounding, and NaN if only the modeled one is 0."""
    if not modeled_g_s:
        return math.nan if needed_g_s else 1.0
    factor = needed_g_s / modeled_g_s
    if factor < 0:
        return math.nan
    return 1.0 if abs(factor - 1) < _SAME_RATE else factor


def _three_month_maxima(context: Context, run: AermodRun, requirement: Requirement) -> tuple[Maximum, ...]:
    """For a monthly limit, the highest rolling three-month means in ambient air from a run's monthly POSTFILEs.

    There are none if a run of other years has monthly means too, since its months may follow on from these.
    """
    if requirement.period != "month":
        return ()
    monthly_runs = [other for other in context.submittal.aermod if "month" in other.deck.options.periods]
    if any(years_of(other) != years_of(run) or not (other is run or years_of(run)) for other in monthly_runs):
        return ()
    if not any(values.period == "month" for values in context.values(run)):
        return ()
    return find_maxima(three_month_means(run.months, context.values(run)), context.restricted(run))


def _scaled_group(
    context: Context,
    run: AermodRun,
    group: Group,
    maxima: list[Maximum],
    requirement: Requirement,
    factors: list[float],
    sources: frozenset[str],
) -> ImpactRange | None:
    """The range in µg/m³ that one source group of a run gives for a limit, at the application's rates.

    ``factors`` has each source's needed rate over its modeled one. The group's result cannot be split by source, so it
    is multiplied by the least for the lower bound and the greatest for the upper. ``sources`` are their names. It is
    None if the ``maxima`` lack the limit's period.
    """
    evidence = Evidence("refined", maxima, hours=run.listing.report.weather.hours if run.listing else None)
    statistic = requirement.statistic(evidence.years)
    as_run = _for_the_limit(evidence, requirement, statistic)
    with_background = group.background and bool(run.deck.background)
    least, most = min(factors), max(factors)
    if as_run.value is None:
        return None
    if as_run.value <= 0 and any(release.rate < 0 and release.id in group.members for release in run.releases):
        as_run = FoundValue(0.0, "nothing, with the credit for retired sources")
    if most > 1 + _SAME_RATE and set(WITH_OZONE).intersection(run.deck.options.model_options):
        return None  # NO2 that ozone limits is not in proportion to the rates
    if most < least * (1 + _SAME_RATE):
        least = most
    working = as_run.working
    if (least, most) != (1, 1):
        times = figure(least) if least == most else f"{figure(least)} to {figure(most)}"
        working += f" × {times} for the application's rates"
    first_rank = _for_the_limit(evidence, requirement, replace(statistic, rank=1))
    located = [top for top in maxima if top.period == statistic.period and top.x is not None]
    impact = ImpactRange(
        tier="refined",
        low=as_run.low * least,
        high=_scaled_bound(as_run.high, most),
        working=f"{working}, group {group.id} of {run.name}",
        runs=(run,),
        sources=sources,
        with_background=with_background,
        peak=max((top for top in located if top.rank <= statistic.rank), key=lambda top: top.rank, default=None),
        addable=_scaled_bound(first_rank.high, most),
        group=group.id,
        is_as_run=(least, most) == (1, 1),
    )
    if with_background and (least, most) != (1, 1):
        impact = _without_scaling_background(impact, as_run, run.deck, least, most)
    if with_background and requirement.background:
        impact = _with_stated_background(impact, shortfall(context, run, requirement), requirement.background)
    if doubts := " ".join(filter(None, (as_run.may_be_higher, as_run.may_be_lower))):
        impact = replace(impact, working=f"{impact.working}. {doubts}")
    return impact


def _scaled_bound(high: float, factor: float) -> float:
    """An upper bound times a factor. An infinite one stays so, even for a factor of 0."""
    return math.inf if math.isinf(high) else high * factor


def _with_stated_background(impact: ImpactRange, gap: Shortfall, stated_ug_m3: float) -> ImpactRange:
    """A value that includes a deck's own background, raised by as much as the application's background is higher."""
    if not gap.most:
        return impact
    note = f"raised from the run's background of {figure(gap.deck_lowest)} to the application's {figure(stated_ug_m3)}"
    low, high = impact.low + gap.least, impact.high + gap.most
    return replace(impact, low=low, high=high, working=f"{impact.working}, {note}", is_as_run=False)


def _without_scaling_background(
    impact: ImpactRange, as_run: FoundValue, deck: Deck, least: float, most: float
) -> ImpactRange:
    """A value that includes a deck's background, with only the sources' part of it scaled by ``least`` to ``most``.

    The background's part is not known where it varies, so each bound takes the end of its range that is safe.
    """
    lowest, highest = background_range(deck)
    in_high = lowest if most >= 1 else min(highest, as_run.high)
    in_low = lowest if least <= 1 else min(highest, as_run.low)
    high = _scaled_bound(as_run.high, most) + (1 - most) * in_high if math.isfinite(as_run.high) else math.inf
    return replace(impact, low=as_run.low * least + (1 - least) * in_low, high=high)


def _for_the_limit(evidence: Evidence, requirement: Requirement, statistic: Average) -> FoundValue:
    """A run's value of a ``statistic``, times the factor that the application's rules give a 15-minute limit."""
    value = evidence.find(statistic.period, statistic)
    return value if requirement.period != "15-min" else value.times(requirement.scale, "for 15 minutes")
