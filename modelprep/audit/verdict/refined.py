"""What a submittal's AERMOD runs, taken together, give for one limit at the application's rates."""

from __future__ import annotations

import math
from dataclasses import replace

from modelprep.audit.checking.context import Context
from modelprep.audit.submittal.runs import AermodRun, Run
from modelprep.audit.verdict.groups import group_impacts, other_emitters, outsider_name
from modelprep.audit.verdict.impacts import ImpactRange, emitting_sources
from modelprep.audit.verdict.years import years_of
from modelprep.methods.requirements import Requirement
from modelprep.methods.risk_rates import RiskRequirement
from postproc.comparing.doubts import NO2_CHEMISTRY


def refined_impact(context: Context, requirement: Requirement) -> ImpactRange | None:
    """The range in µg/m³ that a submittal's AERMOD runs give for one limit; None if none has the limit's period.

    The runs of the pollutant and those at unit rate are used, scaled to the application's rates. A federal standard
    applies to every source of those runs, and any other limit to the application's. A group that includes the deck's
    own background serves only for a federal standard, or where the application's background varies.
    """
    runs = runs_for(context, requirement)
    needed = emitting_sources(requirement)
    groups = [group for run in runs for group in group_impacts(context, run, requirement)]
    plain_groups = [group for group in groups if not group.with_background]
    if requirement.kind != "naaqs" and not requirement.hourly_background:
        return _combined(plain_groups, needed)
    for run in runs:
        if requirement.kind == "naaqs" and _has_period(run, requirement.period):
            needed |= {outsider_name(release) for release in other_emitters(context, run)}
    plain = _combined(plain_groups, needed)
    with_background = _combined([group for group in groups if group.with_background], needed)
    # Of two that are equally whole, the first is taken.
    preferred = (
        [with_background, plain]
        if requirement.background is None or requirement.hourly_background
        else [plain, with_background]
    )
    choices = [impact for impact in preferred if impact]
    return min(choices, key=lambda impact: (len(impact.left_out), impact.is_sum), default=None)


def runs_for(context: Context, requirement: Requirement) -> list[AermodRun]:
    """The AERMOD runs that may give a limit's value. A pollutant's risk takes others' runs only if it has none."""
    runs = [run for run in context.submittal.aermod if _models_pollutant(context, run, requirement)]
    if not isinstance(requirement, RiskRequirement):
        return runs
    own = {None, requirement.of, requirement.pollutant.name}
    if requirement.is_sum:  # two organs' runs may have the very same rates
        own |= {r.pollutant.name for r in context.application.for_risk if isinstance(r, RiskRequirement) and r.is_sum}
    of_its_own = [run for run in runs if context.reconciled(run).pollutant in own]
    has_its_own = any(context.reconciled(run).pollutant == requirement.pollutant.name for run in runs)
    return of_its_own if has_its_own else runs


def _models_pollutant(context: Context, run: AermodRun, requirement: Requirement) -> bool:
    """Whether a run is of a limit's pollutant, or is at unit rate and so scales to any.

    A value of health risk may come from a run for any such value, or from one of its own pollutant.
    """
    reconciled = context.reconciled(run)
    if NO2_CHEMISTRY.intersection(run.deck.options.model_options) and requirement.pollutant.criteria != "NO2":
        return False  # it gives only the share of the emissions that turns to NO2
    if isinstance(requirement, RiskRequirement) and reconciled.pollutant:
        return reconciled.pollutant == requirement.of or reconciled.pollutant not in context.application.requirements
    return bool(reconciled.unit_rate) or reconciled.pollutant == requirement.pollutant.name


def _has_period(run: AermodRun, period: str) -> bool:
    """Whether a run, other than one of events, averages over a period. AERMOD's PERIOD counts as annual."""
    names = {"annual", "period"} if period == "annual" else {period}
    return not run.deck.events and not names.isdisjoint(run.deck.options.periods)


def _combined(groups: list[ImpactRange], needed: frozenset[str]) -> ImpactRange | None:
    """The tightest bounds that the source groups of all the runs put on the ``needed`` sources together.

    The highest group is a lower bound. A group that holds all the sources is an upper bound, and so is the sum of
    groups that hold them between them. With neither, the result names the sources that it leaves out.
    """
    if not groups:
        return None
    floor = max(groups, key=lambda group: group.low)
    ceilings = [impact for impact in (_whole_group(groups, needed), _sum_of_groups(groups, needed)) if impact]
    if not ceilings:
        left_out = tuple(sorted(needed - floor.sources))
        return replace(floor, working=f"{floor.working}, without {', '.join(left_out[:5])}", left_out=left_out)
    ceiling = min(ceilings, key=lambda impact: impact.high)
    if floor.low > ceiling.high:
        return replace(floor, high=floor.low, runs_by_source=ceiling.runs_by_source)
    return replace(ceiling, low=floor.low, floor=floor)


def _whole_group(groups: list[ImpactRange], needed: frozenset[str]) -> ImpactRange | None:
    """An upper bound in µg/m³ from the source groups that hold all the ``needed`` sources; None if no group does.

    Within a run each such group is a bound, so the lowest is taken. Runs may differ in weather or receptors, so the
    highest of those is returned. Runs whose value is exact are preferred to those that only bound it,
    in the years that they cover.
    """
    whole = [group for group in groups if group.sources >= needed]
    tightest: dict[Run, ImpactRange] = {}
    for group in sorted(whole, key=lambda group: (group.high, -group.low)):
        tightest.setdefault(group.runs[0], group)
    if not tightest:
        return None
    exact = {run: group for run, group in tightest.items() if group.low == group.high}
    years = years_of(*exact)
    chosen = exact | {run: group for run, group in tightest.items() if not (exact and years_of(run) <= years)}
    highest = max(chosen.values(), key=lambda group: group.high)
    return replace(highest, runs_by_source=dict.fromkeys(sorted(needed), tuple(chosen)))


def _sum_of_groups(groups: list[ImpactRange], needed: frozenset[str]) -> ImpactRange | None:
    """An upper bound in µg/m³ on the ``needed`` sources: the sum of the maxima of groups that share no source.

    The maxima are added wherever and whenever each fell, so the lower bound is 0. Smaller groups are taken first, each
    at its highest in any run. It is None unless two or more hold all the sources between them.
    """
    by_sources: dict[frozenset[str], list[ImpactRange]] = {}
    for group in groups:
        if not group.with_background:
            by_sources.setdefault(group.sources, []).append(group)
    terms: list[ImpactRange] = []
    runs_by_source: dict[str, tuple[Run, ...]] = {}
    for sources in sorted(by_sources, key=len):
        if sources.isdisjoint(runs_by_source):
            alike = by_sources[sources]
            terms.append(max(alike, key=lambda group: group.addable))
            runs_by_source |= dict.fromkeys(sorted(sources), tuple(group.runs[0] for group in alike))
    if len(terms) < 2 or not runs_by_source.keys() >= needed:
        return None
    total = sum(group.addable for group in terms)
    working = f"at most the sum of the maxima of {len(terms)} groups, each at the application's rate"
    if math.isinf(total):
        working += ". The highest value of each group is not known, and values of a lower rank do not add up"
    runs = tuple(dict.fromkeys(run for group in terms for run in group.runs))
    sources = frozenset(runs_by_source)
    return ImpactRange("refined", 0.0, total, working, runs, sources, runs_by_source=runs_by_source, is_sum=True)
