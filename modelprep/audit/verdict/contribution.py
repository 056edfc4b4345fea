"""The project's share in the violations of a standard, from the total's own run or from runs of the project alone."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from modelprep.audit.checking.context import Context
from modelprep.audit.submittal.runs import AermodRun, Run
from modelprep.audit.verdict.groups import group_impacts
from modelprep.audit.verdict.impacts import ImpactRange, emitting_sources
from modelprep.audit.verdict.refined import runs_for
from modelprep.audit.verdict.share_files import Parts, Place, Standard, by_maxdcont, by_maxifiles, places
from modelprep.audit.verdict.years import years_of
from modelprep.methods.requirements import Requirement
from postproc.averages.averager import Average
from postproc.comparing.doubts import NO2_CHEMISTRY
from postproc.comparing.statistic_fit import fit
from postproc.readers.maxima import find_maxima
from postproc.support.wording import figure
from postproc.verdict.contribution import Contribution


class ProjectShare(NamedTuple):
    """What the runs show of the project's share, the runs that show it, and a sentence on how."""

    contribution: Contribution
    runs: tuple[Run, ...] = ()
    working: str = ""


class _Bounds(NamedTuple):
    """The least and the most µg/m³ that the project adds to its worst violation at one receptor."""

    low: float = 0.0
    high: float = math.inf


_Shares = dict[Place, _Bounds]


def project_share(context: Context, limit: Requirement, impact: ImpactRange) -> ProjectShare:
    """The project's highest share of any violation of a ``limit``, whose total is ``impact``.

    It is known only from runs that are at the application's rates as they stand, since other rates would move the
    violations. It is unknown if some receptor with a violation is in no file of shares and no run of the project.
    """
    level = limit.contribution_level or 0.0
    unknown = ProjectShare(Contribution(level))
    totals = _as_run(context, limit, with_background=impact.with_background)
    deciding = {run for runs in impact.runs_by_source.values() for run in runs}
    if impact.tier != "refined" or impact.low != impact.high or not deciding or not deciding <= totals.keys():
        return unknown
    bounds: list[_Bounds] = []
    used: dict[Run, None] = {}
    for run, total in totals.items():
        values = _at_receptors(context, run, total.group, _statistic(run, limit), exact=True)
        over = [place for place, value in values.items() if value >= _room(limit, total)]
        if run in deciding and not values:
            return unknown
        if not over:
            continue
        shares = [*_listed_shares(context, limit, run), *_shares_alone(context, limit, run)]
        used |= dict.fromkeys(other for other, _ in shares)
        for place in over:
            known = [at_places[place] for _, at_places in shares if place in at_places] or [_Bounds()]
            bounds.append(_Bounds(max(one.low for one in known), min(one.high for one in known)))
    if not bounds:
        return unknown
    low, high = max(one.low for one in bounds), max(one.high for one in bounds)
    if limit.at_permitted_rates > 1:
        high = math.inf
    working = ""
    if low >= level or math.isfinite(high):
        share = figure(low) if low == high else f"at least {figure(low)}" if low >= level else f"at most {figure(high)}"
        working = f"The project adds {share} to a violation, and {figure(level)} is significant."
    return ProjectShare(Contribution(level, low, high), tuple(used), working)


def project_alone_at(context: Context, limit: Requirement, run: AermodRun, spot: tuple[float, float]) -> float:
    """The most µg/m³ that the project adds to a limit's total at one receptor of a ``run``; infinite if not known."""
    (place,) = places(*np.transpose([spot]))
    shares = (at_places[place].high for _, at_places in _shares_alone(context, limit, run) if place in at_places)
    return min(shares, default=math.inf)


def _as_run(context: Context, limit: Requirement, *, with_background: bool) -> dict[AermodRun, ImpactRange]:
    """Each run that has a group of just a limit's sources at the application's rates, with what that group gives."""
    needed = emitting_sources(limit)
    return {
        run: group
        for run in runs_for(context, limit)
        for group in group_impacts(context, run, limit)
        if group.is_as_run and group.sources >= needed and group.with_background == with_background
    }


def _room(limit: Requirement, total: ImpactRange) -> float:
    """The µg/m³ at which the value that a run prints for the ``total`` is a violation."""
    return limit.limit - limit.secondary - (0.0 if total.with_background else limit.background or 0.0)


def _hours(run: AermodRun) -> int | None:
    return run.listing.report.weather.hours if run.listing else None


def _statistic(run: AermodRun, limit: Requirement) -> Average:
    """The statistic that a limit is written in, over a run's years."""
    return limit.statistic(max(len(years_of(run)), 1))


def _at_receptors(context: Context, run: AermodRun, group: str, wanted: Average, *, exact: bool) -> dict[Place, float]:
    """A group's µg/m³ at each ambient receptor of a run: the ``wanted`` statistic, or unless ``exact`` a higher one."""
    site, values = context.restricted(run), dict[Place, float]()
    for table in context.once(("values", run), lambda: context.values(run)):
        if table.group != group or table.coverage != "all" or table.unknown:
            continue
        its_fit = fit(find_maxima([table], None)[0], wanted, max(len(years_of(run)), 1), _hours(run))
        if its_fit is None or its_fit.relation == "under" or (exact and its_fit.relation != "exact"):
            continue
        ambient = site.is_ambient(table.x, table.y) if site else np.ones(len(table.x), bool)
        for place, value in zip(places(table.x[ambient], table.y[ambient]), table.values[ambient], strict=True):
            values[place] = max(values.get(place, -math.inf), float(value))
    return values


def _shares_alone(context: Context, limit: Requirement, run: AermodRun) -> Iterator[tuple[AermodRun, _Shares]]:
    """Yield each run of the project alone over the same years as ``run``, with the bounds that it gives by receptor.

    The project's highest value is the most that it can add at any time. Its annual mean is just what it adds.
    """
    level = context.application.significance_level(limit)
    if level is None:
        return
    wanted = _statistic(run, limit)
    is_exact = wanted.period == "annual" and (wanted.form == "high" or len(years_of(run)) == 1)
    is_exact &= not NO2_CHEMISTRY.intersection(run.deck.options.model_options)
    highest = Average(wanted.period, 1, wanted.form)
    for alone, project in _as_run(context, level, with_background=False).items():
        is_same_weather = years_of(alone) == years_of(run)
        if is_same_weather or (years_of(alone) > years_of(run) and not is_exact):
            statistic = highest if is_same_weather else Average(wanted.period, 1, "highest_of_yearly_highs")
            values = _at_receptors(context, alone, project.group, statistic, exact=is_exact)
            shares = {place: value + limit.secondary for place, value in values.items()}
            yield alone, {place: _Bounds(share if is_exact else 0.0, share) for place, share in shares.items()}


def _listed_shares(context: Context, limit: Requirement, run: AermodRun) -> Iterator[tuple[AermodRun, _Shares]]:
    """Yield each run of a limit's total over the years of ``run`` that lists the project apart, with its shares."""
    needed = emitting_sources(limit)
    for other in runs_for(context, limit):
        name_by_id = {release.id: name for release, name in context.reconciled(other).name_by_release.items()}
        emitting = {release.id for release in other.releases if release.rate}
        projects = [
            group.id
            for group in other.deck.groups.values()
            if {name_by_id.get(id) for id in emitting.intersection(group.members)}
            == needed & context.application.project
            and not group.background
        ]
        if not projects or years_of(other) != years_of(run):
            continue
        for total in group_impacts(context, other, limit):
            if total.is_as_run and total.sources >= needed:
                parts = _parts(context, other, limit, total, projects[0])
                yield other, {place: _Bounds(*(end + limit.secondary for end in ends)) for place, ends in parts.items()}


def _parts(context: Context, run: AermodRun, limit: Requirement, total: ImpactRange, project: str) -> Parts:
    """What a run's group ``project`` adds to the violations of its ``total``, wherever the run shows that."""
    wanted = _statistic(run, limit)
    if wanted.period == "annual":  # its worst year need not be one of the total's violations
        is_exact = wanted.form == "high" or len(years_of(run)) == 1
        means = _at_receptors(context, run, project, wanted, exact=True)
        return {place: (mean if is_exact else 0.0, mean) for place, mean in means.items()}
    printed = _at_receptors(context, run, total.group, wanted, exact=True)
    standard = Standard(total.group, wanted, _room(limit, total), printed)
    return by_maxdcont(run, standard, project) or by_maxifiles(run, standard, project)
