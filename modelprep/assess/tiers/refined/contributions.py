"""The project's share of each violation of a standard, from the hourly values at the receptors that have one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from modelprep.decks.aermod.plan import PlainDeck, Target
from modelprep.decks.aermod.setup import Setup
from modelprep.geometry.receptors.points import Receptors
from modelprep.run.dated_values import DatedValues, ValuesWithViolations
from modelprep.run.estimator import Estimator
from modelprep.run.pieces.series import weather_of
from modelprep.run.pieces.superpose import Superposer
from postproc.averages.violations import VIOLATIONS, find_violations

_PRINTED = 1e-5  # of a value: one that is this near below a limit is printed as the limit


def threshold(target: Target) -> float:
    """The modeled µg/m³ at or over which a target's total, with its background, is a violation."""
    room = target.requirement.limit - target.requirement.steady_background
    return room - _PRINTED * abs(room)


def all_with_violations(
    superposer: Superposer | Estimator,
    setup: Setup,
    decks: Sequence[PlainDeck],
    receptors: Receptors,
    statistics: Mapping[Target, DatedValues],
) -> dict[Target, DatedValues]:
    """The ``statistics`` of some decks, with the violations of each total that has sources outside the project."""
    tested = {
        target: _with_violations(superposer, setup, deck, target, receptors, statistics[target])
        for target, deck in {target: deck for deck in decks for target in deck.targets}.items()
        if target.requirement.contribution_level
    }
    return {**statistics, **tested}


def _with_violations(
    superposer: Superposer | Estimator,
    setup: Setup,
    deck: PlainDeck,
    target: Target,
    receptors: Receptors,
    total: DatedValues,
) -> ValuesWithViolations:
    """A target's ``total`` at some receptors, with its violations and the project's share in them.

    Hourly values are asked for only at the receptors whose total is over the standard. Secondary PM2.5 is all
    the project's.
    """
    violations = np.zeros(len(receptors), VIOLATIONS)
    over = np.flatnonzero(total.values >= threshold(target))
    if len(over):
        hours, printed = weather_of(setup).hours, threshold(target) - target.offset
        for span, of_all, of_project in superposer.hourly(setup, deck, deck.project(setup.facility), receptors[over]):
            violations[over[span]] = find_violations(hours, target.average, printed, of_all, of_project)
        violations["total"][over] += target.offset
        violations["part"][over] += target.requirement.secondary
    return ValuesWithViolations(total.values, total.dates, violations, errors=total.errors)
