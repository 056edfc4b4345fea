"""Values from compact copies of the sources' hours, made exact at every receptor that could decide anything.

An estimate and its error bound AERMOD's value from both sides. A receptor keeps its estimate only if those bounds show
that it holds no maximum, and lies on a known side of each level. AERMOD's own hours are had again for the others.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from modelprep.assess.tiers.refined.contributions import all_with_violations, threshold
from modelprep.assess.tiers.refined.field import Statistics, by_target
from modelprep.decks.aermod.plan import PlainDeck
from modelprep.decks.aermod.setup import Setup
from modelprep.geometry.receptors.industrial import on_industrial_land
from modelprep.geometry.receptors.points import Receptors
from modelprep.methods.risk_rates import RiskRequirement, values_for_risk
from modelprep.run.dated_values import DatedValues
from modelprep.run.pieces.superpose import Superposer
from postproc.risk.sums import risk_sums

_Mask = NDArray[np.bool_]


def settled_at(
    superposer: Superposer,
    setup: Setup,
    decks: Sequence[PlainDeck],
    receptors: Receptors,
    *,
    beside: Statistics | None = None,
    for_report: bool = True,
) -> Statistics:
    """AERMOD's µg/m³ at some receptors for each limit of some decks, with estimates where no exact value is needed.

    The highest value of each limit is exact, unless it is surely below that limit's highest in ``beside``, the values
    at receptors that these will join. So is any total that may be a violation. ``for_report`` adds what a report shows:
    named places, the reach of a significant impact, and the peaks of health risk and of non-industrial land.
    """
    if not decks:
        return {}
    batches = [np.arange(len(receptors))]
    if any(target.requirement.contribution_level for deck in decks for target in deck.targets):
        batches = superposer.batches(setup, decks, receptors)  # violations need the hours, before those make way
    parts = [_with_violations(superposer, setup, decks, receptors[batch]) for batch in batches]
    order = np.argsort(np.concatenate(batches))
    statistics = {target: reduce(_joined, (part[target] for part in parts))[order] for target in parts[0]}
    if not any(statistic.errors.any() for statistic in statistics.values()):
        return statistics
    needed = np.zeros(len(receptors), bool)
    for target, statistic in statistics.items():
        needed |= statistic.may_be_highest(over=float(beside[target].values.max()) if beside else -np.inf)
    if for_report:
        needed = np.any([needed, *_shown_in_report(setup, receptors, statistics)], axis=0)
    _make_exact(superposer, setup, decks, receptors, statistics, needed)
    return statistics


def _joined(first: DatedValues, second: DatedValues) -> DatedValues:
    return first.followed_by(second)


def _with_violations(
    superposer: Superposer, setup: Setup, decks: Sequence[PlainDeck], receptors: Receptors
) -> Statistics:
    """Each limit's values or their estimates. A total that may be a violation is exact, and has its violations."""
    statistics = by_target(decks, superposer.statistics(setup, decks, receptors, may_estimate=True))
    may_violate = np.zeros(len(receptors), bool)
    for target, statistic in statistics.items():
        if target.requirement.contribution_level:
            may_violate |= statistic.values + statistic.errors >= threshold(target)
    _make_exact(superposer, setup, decks, receptors, statistics, may_violate)
    return all_with_violations(superposer, setup, decks, receptors, statistics)


def _make_exact(
    superposer: Superposer,
    setup: Setup,
    decks: Sequence[PlainDeck],
    receptors: Receptors,
    statistics: Statistics,
    needed: _Mask,
) -> None:
    """Put AERMOD's own values in place of every estimate among the ``statistics`` at the ``needed`` receptors."""
    decks = [deck for deck in decks if any(statistics[target].errors[needed].any() for target in deck.targets)]
    if not decks:
        return
    is_estimate = np.any([statistic.errors > 0 for statistic in statistics.values()], axis=0)
    indices = np.flatnonzero(needed & is_estimate)
    for target, exact in by_target(decks, superposer.statistics(setup, decks, receptors[indices])).items():
        statistics[target][indices] = exact


def _shown_in_report(setup: Setup, receptors: Receptors, statistics: Statistics) -> Iterator[_Mask]:
    """Yield, for each kind of value that a report gives beside the maxima, the receptors that may hold one."""
    yield np.asarray(receptors.name != "", bool)
    subsets = []
    if setup.facility.receptors.points:
        subsets.append(receptors.are_the_users)
    if setup.facility.receptors.industrial:
        is_open = ~on_industrial_land(setup.facility, receptors)
        subsets += [is_open, *(is_open & subset for subset in subsets)]
    for target, statistic in statistics.items():
        if target.requirement.kind == "sil":
            yield np.abs(statistic.values - threshold(target)) <= statistic.errors
    for statistic in (*statistics.values(), *_sums_of_risk(setup, statistics)):
        for subset in subsets:
            yield statistic.may_be_highest(among=subset)
    for risk in _sums_of_risk(setup, statistics):
        yield risk.may_be_highest()


def _sums_of_risk(setup: Setup, statistics: Statistics) -> Iterator[DatedValues]:
    """Yield each sum of health risk at the receptors, as it is reported and as each of its bounds is worked out."""
    annual: defaultdict[str, dict[str, tuple[float, DatedValues]]] = defaultdict(dict)  # by scenario and pollutant
    for target, statistic in statistics.items():
        wanted = target.requirement
        if isinstance(wanted, RiskRequirement) and wanted.period == "annual" and not wanted.is_sum:
            annual[wanted.scenario][wanted.of] = wanted.at_permitted_rates, statistic
    for scenario in setup.facility.every_scenario:
        if not (of_scenario := annual.get(scenario.name)):
            continue
        for risk_sum in risk_sums(values_for_risk(setup.facility.in_scenario(scenario))):
            every_weight = {**risk_sum.weights, **risk_sum.possible_weights}
            at_most = {name: every_weight.get(name, 0.0) * factor for name, (factor, _) in of_scenario.items()}
            for weights in (risk_sum.weights, at_most):
                yield _weighted(weights, {name: statistic for name, (_, statistic) in of_scenario.items()})


def _weighted(weights: Mapping[str, float], statistics: Mapping[str, DatedValues]) -> DatedValues:
    """Σ weight × value at each receptor, with its error, over the pollutants that have values and a finite weight."""
    total = DatedValues.undated(np.zeros(len(next(iter(statistics.values())).values)))
    for name, statistic in statistics.items():
        if np.isfinite(weight := weights.get(name, 0.0)):
            total.values[:] += weight * statistic.values
            total.errors[:] += weight * statistic.errors
    return total
