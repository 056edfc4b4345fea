"""What a submittal's SCREEN3 listings give for one limit, at the application's rates."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from modelprep.audit.checking.context import Context
from modelprep.audit.reproduce.rescreen import MATTERS, SEARCH_SHORTFALL, peak_from
from modelprep.audit.submittal.runs import ScreenRun
from modelprep.audit.verdict.impacts import ImpactRange, emitting_sources
from modelprep.methods.requirements import Requirement
from modelprep.screen import Area
from postproc.comparing.screened import screened
from postproc.support.wording import figure, some

_MOST_TERMS = 12  # of a sum that is written out


@dataclass(frozen=True)
class _Share:
    """One source's maximum in ambient air, in µg/m³: what ``run`` prints, and the most that it may be."""

    printed: float
    high: float
    run: ScreenRun


def screen_impact(context: Context, requirement: Requirement) -> ImpactRange | None:
    """The range in µg/m³ that a submittal's SCREEN3 listings give for one limit; None if no source has a listing.

    It sums each source's own maximum at or beyond its fence, at the application's rate. The lower bound is from the
    printed values. The upper also allows for a missed peak, and for buildings or terrain that a run leaves out.
    """
    needed = emitting_sources(requirement)
    runs_by_source: dict[str, tuple[ScreenRun, ...]] = {}
    for run in (run for run in context.submittal.screen3 if run.printed):
        for name in context.reconciled(run).sources.keys() & needed:
            runs_by_source[name] = (*runs_by_source.get(name, ()), run)
    if not runs_by_source:
        return None
    shares = {}
    for name, runs in runs_by_source.items():
        of_runs = [_share(context, run, requirement, name) for run in runs]
        highest_printed = max(of_runs, key=lambda share: share.printed)
        shares[name] = replace(highest_printed, high=max(share.high for share in of_runs))
    left_out = sorted(needed - (shares.keys() - set(requirement.unrated)))
    understated = _understated(context, requirement, shares)
    working = _working(shares, left_out)
    if understated:
        working += f"; with all that the application states, the screen gives more for {some(understated, 5)}"
    return ImpactRange(
        tier="screen",
        low=sum(share.printed for share in shares.values()),
        high=sum(understated.get(name, share.high) for name, share in shares.items()),
        working=working,
        runs=tuple(share.run for share in shares.values()),
        sources=frozenset(shares),
        left_out=tuple(left_out),
        runs_by_source=runs_by_source,
    )


def _share(context: Context, run: ScreenRun, requirement: Requirement, name: str) -> _Share:
    """The µg/m³ in ambient air that one SCREEN3 listing gives the source ``name``, for a limit's period and rate.

    There are two values: from the printed maximum, and the most that it may be. That is higher if our own search beyond
    the fence finds a peak that the run missed, and infinite if the run's inputs are not known.
    """
    assert run.printed is not None
    rate_g_s = context.application.needed_rate(requirement, name, scheduled=False)
    fence_m = context.application.plans[name].fence_distance
    result = screened(run.printed, fence_m or None, rate_g_s)
    printed = result.over(requirement.period, context.application.facility.rules) if rate_g_s else 0.0
    if run.case is None:  # without its inputs, the run cannot be searched again
        return _Share(printed, math.inf, run)
    if context.is_for_a_raised_place(run):
        return _Share(printed, printed, run)
    true_peak = peak_from(context, run.case, max(fence_m, 1.0)).concentration
    tolerated = SEARCH_SHORTFALL if isinstance(run.case.source, Area) else MATTERS
    if rate_g_s and true_peak > tolerated * result.peaks.hourly:
        corrected = replace(result, peaks=replace(result.peaks, hourly=true_peak))
        return _Share(printed, corrected.over(requirement.period, context.application.facility.rules), run)
    return _Share(printed, printed, run)


def _understated(context: Context, requirement: Requirement, shares: dict[str, _Share]) -> dict[str, float]:
    """The sources for which our own screen gives over 6% more than their SCREEN3 runs, each with our µg/m³.

    Ours is for the limit's period and rate, with every building, hill and receptor of the application. ``shares`` has
    what the submitted runs give each source.
    """
    application = context.application
    understated = {}
    for name, share in shares.items():
        if (unit_peaks := application.screened[name].peaks) is not None:
            rate_g_s = application.needed_rate(requirement, name, scheduled=False)
            worst = unit_peaks.over(requirement.period, application.facility.rules) * rate_g_s
            if worst > SEARCH_SHORTFALL * share.high:
                understated[name] = worst
    return understated


def _working(shares: dict[str, _Share], left_out: list[str]) -> str:
    """The sum in words, such as ``12.5 (OVEN) + 3.1 (VENT), without DOOR``.

    ``shares`` has each source's printed µg/m³, and ``left_out`` names the sources that the sum lacks.
    """
    terms = [f"{figure(share.printed)} ({name})" for name, share in shares.items()]
    working = " + ".join(terms[:_MOST_TERMS])
    if len(terms) > _MOST_TERMS:
        working += " + …"
    if left_out:
        working += f", without {', '.join(left_out[:5])}"
    if doubted := [name for name, share in shares.items() if share.high > share.printed]:
        working += f"; the run of {', '.join(doubted[:5])} may have missed its peak"
    return working
