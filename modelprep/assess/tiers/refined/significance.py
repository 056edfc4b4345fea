"""Where the project's impact is significant, and what it adds to the violations there. Values are in µg/m³."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np
import shapely
from numpy.typing import NDArray

from modelprep.assess.results import Violations
from modelprep.assess.tiers.refined.contributions import threshold
from modelprep.assess.tiers.refined.field import Field, Statistics, as_printed
from modelprep.decks.aermod.plan import Target
from modelprep.facility.model.fields import XY
from modelprep.geometry.receptors.layout import FARTHEST_M
from modelprep.geometry.receptors.points import Receptors
from modelprep.run.dated_values import ValuesWithViolations

_MAY_BE_SIGNIFICANT = 0.5  # of the significant impact level: between receptors the project may then reach it


def level_target(statistics: Statistics, total: Target) -> Target | None:
    """The significant impact level that goes with a standard or an increment; None if the project emits nothing."""
    wanted = total.requirement
    for target in statistics:
        other = target.requirement
        same_limit = (other.pollutant_name, other.period) == (wanted.pollutant_name, wanted.period)
        if other.kind == "sil" and same_limit and other.scenario == wanted.scenario:
            return target
    return None


def project_share_of_level(statistics: Statistics, total: Target) -> NDArray[np.float64]:
    """At each receptor, the project's own impact ÷ the level at which it contributes to a violation of ``total``."""
    level, significant = level_target(statistics, total), total.requirement.contribution_level or math.inf
    if level is None:
        return np.full(len(statistics[total].values), total.requirement.secondary / significant)
    return statistics[level].values / significant


def closeness(field: Field, total: Target) -> NDArray[np.float64]:
    """At each receptor, how near the project is to contributing to a violation. It can do so only at 1 or more.

    It is the lesser of the total ÷ (limit − background), and the project's impact ÷ its significant impact level.
    """
    of_level, room = project_share_of_level(field.statistics, total), threshold(total)
    return np.minimum(field.statistics[total].values / room, of_level) if room > 0 else of_level


def shares_to_search(field: Field, total: Target) -> Iterator[NDArray[np.float64]]:
    """Yield the values at each receptor whose peaks may hide a contribution to a violation, as shares of their limits.

    They are the `closeness`; the total, where the project may be significant; and its share in the violations.
    """
    statistic, room = field.statistics[total], threshold(total)
    yield closeness(field, total)
    if room > 0:
        yield (project_share_of_level(field.statistics, total) >= _MAY_BE_SIGNIFICANT) * statistic.values / room
    if isinstance(statistic, ValuesWithViolations):
        yield statistic.violations["part"] / total.requirement.contribution_level


def reached_by_project(places: Mapping[str, XY], probes: Receptors, at_probes: Statistics) -> list[str]:
    """The IDs of the nearby sources at whose ``places`` the project may be significant, for a total that they are in.

    ``at_probes`` are AERMOD's values at the ``probes``, which stand at those places. Without a significant impact
    level, any impact may be.
    """
    in_reach = set()
    for total in at_probes:
        level = total.requirement.contribution_level
        reached = probes[project_share_of_level(at_probes, total) >= _MAY_BE_SIGNIFICANT] if level else probes
        for name in places.keys() & set(total.requirement.neighbours):
            if (np.hypot(reached.x - places[name][0], reached.y - places[name][1]) < 1).any():
                in_reach.add(name)
    return sorted(in_reach)


def violations(field: Field, total: Target) -> Violations | None:
    """A standard's violations at all of a field's receptors; None if there is none, or the project is all there is.

    Without hourly values only the receptors are counted, and the project's own highest impact at them bounds its share.
    So does the level from which a run lists the project's values, if it lists none at a violation.
    """
    statistic, receptors = field.statistics[total], field.setup.receptors
    over = np.flatnonzero(statistic.values >= threshold(total))
    if total.requirement.contribution_level is None or not len(over):
        return None
    ceiling = np.full(len(receptors), math.inf)
    if isinstance(statistic, ValuesWithViolations):
        ceiling = statistic.violations["part"]
    if isinstance(statistic, ValuesWithViolations) and not is_only_bounded(statistic.violations[over]):
        index = over[statistic.violations["part"][over].argmax()]
        worst = statistic.violations[index]
        return Violations(
            receptors=len(over),
            highest_project=as_printed(worst["part"]),
            x=float(receptors.x[index]),
            y=float(receptors.y[index]),
            count=int(statistic.violations["count"].sum()),
            rank=int(worst["rank"]),
            total=as_printed(worst["total"]) + total.requirement.steady_background,
            last_rank=int(statistic.violations["last_rank"].max()),
        )
    alone = project_share_of_level(field.statistics, total) * total.requirement.contribution_level
    level = level_target(field.statistics, total)
    # A mean over the years is no bound on the share in any one of them.
    is_bound = level is None or not _is_mean_of_years(level) or _is_mean_of_years(total)
    bounds = np.minimum(alone, ceiling) if is_bound else ceiling
    index = over[np.lexsort((-alone[over], -bounds[over]))[0]]
    return Violations(len(over), as_printed(bounds[index]), float(receptors.x[index]), float(receptors.y[index]))


def is_only_bounded(records: NDArray[np.void]) -> bool:
    """Whether the highest share among some `VIOLATIONS` records was too small for a run to list."""
    violated = records[records["count"] > 0]
    return bool(len(violated)) and not violated["rank"][violated["part"].argmax()]


def last_violations(field: Field) -> dict[Target, int]:
    """For each total whose violations are known, the lowest rank that is one at any receptor; 0 if none is."""
    return {
        target: int(statistic.violations["last_rank"].max(initial=0))
        for target, statistic in field.statistics.items()
        if isinstance(statistic, ValuesWithViolations)
    }


def _is_mean_of_years(target: Target) -> bool:
    """Whether a target is an average of each year's value, as 1-hour SO2 and annual PM2.5 are."""
    average = target.average
    return average.form.startswith("mean") or (average.period, average.form) == ("annual", "high")


def radius(field: Field, level: Target) -> float:
    """The metres from the middle of the project to the farthest receptor at or over a significant impact ``level``.

    It is 0 if there is none, and at most the 50 km to which AERMOD serves. The middle is that of the sources that emit
    the pollutant.
    """
    receptors = field.setup.receptors[field.statistics[level].values >= threshold(level)]
    if not len(receptors):
        return 0.0
    places = [field.setup.by_id[name].source.position for name in field.deck_of[level].rates]
    middle = shapely.MultiPoint([place for place in places if place]).centroid
    return round(min(float(np.hypot(receptors.x - middle.x, receptors.y - middle.y).max()), FARTHEST_M), 1)
