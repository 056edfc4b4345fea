"""Check receptors between and beyond a field's own, ever closer together the nearer a value is to its limit."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelprep.assess.judging import additive_sums, against_ambient_limits, compare
from modelprep.assess.results import AssessedLimit, Impact
from modelprep.assess.tiers.refined.field import Field, Statistics
from modelprep.assess.tiers.refined.significance import closeness, reached_by_project, shares_to_search, violations
from modelprep.decks.aermod.elevations import SAME_LEVEL_M
from modelprep.decks.aermod.plan import Target
from modelprep.decks.aermod.setup import Setup
from modelprep.geometry.ambient import ambient_ground
from modelprep.geometry.receptors.layout import around_maxima
from modelprep.geometry.receptors.points import Receptors
from modelprep.geometry.receptors.search import Lookout, Points
from modelprep.run.pieces.series import weather_of
from postproc.verdict.judging import excusing_level, term_of

Model = Callable[[Receptors], Statistics]
"""Runs AERMOD at some receptors."""


class _Pass(NamedTuple):
    """Receptors a ``step`` apart, as a share of their distance from the sources, around so many ``peaks``.

    A peak is looked at if it has taken at least the share ``least`` of the room under its limit. At the spacing of the
    pass before, the value between receptors may be about 1 / ``least`` times that at them.
    """

    step: float
    least: float
    peaks: int


_PASSES = (
    _Pass(0.5, 0.01, 1),
    _Pass(0.25, 0.10, 6),
    _Pass(0.12, 0.30, 10),
    _Pass(0.06, 0.55, 10),
    _Pass(0.03, 0.75, 6),
    _Pass(0.012, 0.88, 4),
    _Pass(0.004, 0.96, 2),
)
_SURVEY = 0.9  # the step of the first look at all ambient air
_SURVEY_OF_EDGES = 0.4
_SURVEY_OF_HILLS = 0.25
_HILL_PEAKS = 12
_ON_A_HILL = 4.0  # a stable plume is narrow where it strikes a hill, so this many times more may lie between receptors
_STRIKE = 0.03  # the step that finds it
_FEW_HOURS = 1000
_MORE_PEAKS = 4  # with few hours, each one's plume stands alone; and a receptor costs little
_WORTH_A_RUN = 20  # receptors
_MOST_ROUNDS = 100
_MOST_FINE_GRIDS = 20


def searched(field: Field, model: Model) -> Field:
    """AERMOD's values (``field``), with receptors added between and beyond its own until the maxima are found.

    ``model`` runs AERMOD at new receptors. Where modelprep laid the receptors out and may refine them, the added ones
    are reported too. Otherwise they are counted as ``checks`` and left out of the results, unless they change an
    outcome.
    """
    if not field.statistics:
        return field
    settings = field.setup.facility.receptors
    if settings.refine and not settings.points:
        return replace(_checked(_with_fine_grids(field, model), model), is_searched=True)
    return with_checks(field, replace(_checked(field, model), is_searched=True))


def with_checks(field: Field, checked: Field) -> Field:
    """A ``checked`` field, whose receptors after those of ``field`` count as checks unless they change an outcome."""
    if _outcomes(checked) != _outcomes(field):
        return checked
    return replace(checked, checks=len(checked.setup.receptors) - len(field.setup.receptors))


def at_stated_receptors_if_failing(field: Field) -> Field:
    """A searched field in which the receptors that were added to a bare edge of ambient air count as checks too.

    That is done only if the facility fails at the user's own receptors, and no added one changes an outcome. The decks
    of a facility that may pass go to an agency, so they keep the edge covered. So do those of one with
    violations, since all of them are counted.
    """
    receptors = field.setup.receptors
    stated = int(receptors.are_the_users.sum())
    is_only_checked = field.checks or (receptors.kind != "check").all()
    if not (field.setup.facility.receptors.points and field.statistics and is_only_checked and stated):
        return field
    at_stated = field.only_at(slice(stated))
    standing = against_ambient_limits(_comparisons(at_stated))
    fails = any(c.outcome == "fail" and c.requirement.kind in ("aac", "naaqs") for c in standing)
    has_violations = any(violations(field, target) for target in field.statistics)
    if not fails or has_violations or _outcomes(at_stated) != _outcomes(field):
        return field
    return replace(field, checks=len(receptors) - stated)


def passes_reached(field: Field) -> dict[Target, int]:
    """For each limit, how many of the search's ever closer passes its maximum is high enough for."""
    return {target: sum(share >= p.least for p in _PASSES) for target, share in _shares_of_room(field).items()}


def climbed(field: Field, model: Model) -> Field:
    """AERMOD's values (``field``), with receptors added that lead up from each maximum to the top of its own peak.

    No other peak is sought, so it is quicker than a full search. ``model`` runs AERMOD at new receptors.
    """
    return _closed_in(field, model, _lookout(field, _neighbours_in_reach(field, model)), only_the_highest=True)


def _with_fine_grids(field: Field, model: Model) -> Field:
    """AERMOD's values (``field``), with closer receptors around each maximum, and a wider grid if one is on the edge.

    ``model`` runs AERMOD at the new receptors. A maximum may then move, so this is repeated until none is added.
    """
    setup, tried = field.setup, field.setup.receptors
    for _ in range(_MOST_FINE_GRIDS):
        peaks = [
            int(closeness(field, target).argmax()) if target.requirement.contribution_level else index
            for target, index in field.maxima.items()
            if field.highest(target)
        ]
        if not peaks:
            break
        wanted = around_maxima(setup.facility, field.setup.receptors, peaks).distinct(tried)
        placed = setup.placed(wanted) if len(wanted) else wanted
        if not len(placed):
            break
        tried += wanted
        field = field.extended(placed, model(placed))
    return field


def _checked(field: Field, model: Model) -> Field:
    """AERMOD's values (``field``), with more receptors wherever a higher value could hide. ``model`` runs them.

    First comes a coarse survey of all ambient air and its edges; then, with AERMAP, the steepest hills; and then ever
    closer receptors around the peaks.
    """
    setup, lookout = field.setup, _lookout(field, _neighbours_in_reach(field, model))
    survey = np.vstack([lookout.along_edges(_SURVEY_OF_EDGES), lookout.survey(_SURVEY)])
    field = _also_at(field, model, _check_receptors(setup, survey))
    if setup.runs_aermap:
        hill_lookout = _lookout(field)
        ground = _check_receptors(setup, hill_lookout.survey(_SURVEY_OF_HILLS))
        field = _also_at(field, model, _steepest(field, hill_lookout, ground))
    return _closed_in(field, model, lookout, only_the_highest=False)


def _closed_in(field: Field, model: Model, lookout: Lookout, *, only_the_highest: bool) -> Field:
    """AERMOD's values (``field``), with ever closer receptors added around its peaks until no new place is left.

    ``lookout`` proposes places that have not been tried, and ``model`` runs AERMOD at them. Each round takes the places
    of the widest spacings first, until there are enough to be worth a run. With ``only_the_highest``, each limit's
    maximum is the only peak that is followed.
    """
    setup = field.setup
    for _ in range(_MOST_ROUNDS):
        wanted = np.empty((0, 2))
        for points in _places_by_pass(field, lookout, only_the_highest):
            wanted = np.vstack([wanted, points])
            if len(wanted) >= _WORTH_A_RUN:
                break
        if not len(wanted):
            break
        field = _also_at(field, model, _check_receptors(setup, wanted))
    return field


def _lookout(field: Field, neighbours: Collection[str] = ()) -> Lookout:
    """What picks new places in ambient air, away from the field's present receptors.

    They are closest together near the facility's emitting sources, and near the ``neighbours`` with these IDs.
    """
    facility, emitting = field.setup.facility, {name for deck in field.decks for name in deck.rates}
    sources = [source for source in (*facility.sources, *facility.variants) if source.id in emitting]
    sources += [facility.source_by_id[name] for name in neighbours]
    shapes = [source.footprint for source in sources if source.footprint]
    shapes = shapes or [source.footprint for source in facility.modeled_sources if source.footprint]
    return Lookout(ambient_ground(facility), shapes, field.setup.receptors)


def _neighbours_in_reach(field: Field, model: Model) -> list[str]:
    """The IDs of the nearby sources around which the project's impact may be significant.

    Only there can it contribute to a violation, so only there is one sought. ``model`` runs AERMOD at each of them.
    """
    nearby = [source for source in field.setup.facility.neighbours if source.status == "nearby"]
    places = {source.id: place for source in nearby if (place := source.position)}
    if not places or not any(target.requirement.neighbours for target in field.statistics):
        return []
    probes = _check_receptors(field.setup, np.array(list(places.values()))).distinct()
    return reached_by_project(places, probes, model(probes)) if len(probes) else []


def _check_receptors(setup: Setup, points: Points) -> Receptors:
    """Receptors at some eastings and northings, on the ground that AERMAP gives or that is estimated for them."""
    return setup.placed_or_estimated(Receptors.at(points, "check", height=setup.flagpole))


def _also_at(field: Field, model: Model, receptors: Receptors) -> Field:
    """The field with AERMOD's values at those of the receptors that it does not have yet."""
    more = receptors.distinct(field.setup.receptors)
    return field.extended(more, model(more)) if len(more) else field


def _steepest(field: Field, lookout: Lookout, ground: Receptors) -> Receptors:
    """The few receptors of ``ground`` that rise most steeply from the sources, where a plume may strike.

    ``ground`` are candidates that have elevations and have not been run. Only those on high ground count. The slope is
    the rise above the lowest source's base ÷ the distance to the nearest source.
    """
    high = ground[np.flatnonzero(_is_high(field.setup, ground))]
    if not len(high):
        return high
    rise_m = high.elevation - min(source.elevation for source in field.setup.sources)
    slope = rise_m / lookout.distances(np.c_[high.x, high.y])
    return high[np.argsort(-slope, kind="stable")[: _HILL_PEAKS * _peak_multiple(field)]]


def _is_high(setup: Setup, receptors: Receptors) -> NDArray[np.bool_]:
    """Whether each receptor's ground is over half way up to some source's release, and clearly above its base."""
    return receptors.elevation > min(
        source.elevation + max(source.parameters.get("height", 0.0) / 2, SAME_LEVEL_M) for source in setup.sources
    )


def _peak_multiple(field: Field) -> int:
    """The factor on the number of peaks that the search looks at: 4 with under 1,000 hours of weather, else 1.

    With few hours, each one's plume makes a peak of its own, and a receptor costs little.
    """
    return _MORE_PEAKS if len(weather_of(field.setup).hours) < _FEW_HOURS else 1


def _peak_count(field: Field, target: Target, share_of_room: float, search_pass: _Pass) -> int:
    """How many separate peaks to put closer receptors around, for one limit (``target``) in one pass of the search.

    ``share_of_room`` is its maximum ÷ (limit − background). The pass's own number is multiplied if the weather is short
    and that share is 10% or more, unless the sources make a receptor costly and no verdict hangs on it.
    With longer weather, an annual mean gets a third of it.
    """
    count, multiple = search_pass.peaks, _peak_multiple(field)
    source_hours = len(field.deck_of[target].rates) * len(weather_of(field.setup).hours)
    if share_of_room >= _PASSES[1].least and (source_hours < _FEW_HOURS or _may_change_the_verdict(field, target)):
        count *= multiple
    if target.requirement.period == "annual" and multiple == 1:
        count = math.ceil(count / 3)  # a year's mean is smooth
    return count


def _may_change_the_verdict(field: Field, target: Target) -> bool:
    """Whether a higher value for a limit could: not in a trial of a remedy, nor once the limit is exceeded."""
    requirement = target.requirement
    is_over = field.concentration(target) + requirement.steady_background > requirement.limit
    return not field.is_trial and not (is_over and requirement.kind == "aac")


def _places_by_pass(field: Field, lookout: Lookout, only_the_highest: bool) -> Iterator[Points]:
    """For each pass of the search, from the widest spacing to the closest, the untried x and y around the peaks.

    A pass takes only values that have reached its ``least`` share of the limit less the background, so the closest
    receptors go only where a limit is near. On hills a quarter of that share is enough in the wider passes. With
    ``only_the_highest``, each limit has just one peak.
    """
    receptors = field.setup.receptors
    on_the_ground = lookout.on_the_ground(receptors)
    points = np.c_[receptors.x, receptors.y][on_the_ground]
    on_hills = _is_high(field.setup, receptors)[on_the_ground] & field.setup.on_terrain
    surfaces = list(_surfaces(field))
    for search_pass in _PASSES:
        step, least = search_pass.step, search_pass.least
        places = [np.empty((0, 2))]
        for target, share_of_room, values in surfaces:
            if share_of_room < least:
                continue
            shares = share_of_room * values[on_the_ground] / values.max()
            count = 1 if only_the_highest else _peak_count(field, target, share_of_room, search_pass)
            groups = [shares >= least]
            if step >= _STRIKE and not only_the_highest:
                groups.append(on_hills & (_ON_A_HILL * shares >= least))
            for group in groups:
                if group.any():
                    peaks = lookout.peaks(points[group], shares[group], step, count)
                    places.append(lookout.around(peaks, step))
        yield np.vstack(places)


def _surfaces(field: Field) -> Iterator[tuple[Target, float, NDArray[np.float64]]]:
    """Yield each set of values at the receptors whose peaks are sought, after its limit and how near that it is.

    That is a limit's own values, unless it is a total with sources outside the project.
    """
    shares_of_room = _shares_of_room(field)
    for target, statistic in field.statistics.items():
        if target.requirement.contribution_level:
            yield from ((target, min(float(shares.max()), 1.0), shares) for shares in shares_to_search(field, target))
        else:
            yield target, shares_of_room.get(target, 0.0), statistic.values


def _shares_of_room(field: Field) -> dict[Target, float]:
    """For each limit, its maximum ÷ (limit − background), up to 1: how near it is, and so how closely to search.

    The sum of an additive group stands for a member if it is higher. A value over its limit counts as one at it, since
    a remedy will bring it just below. A value that is already over a significant impact level needs no search, and is
    left out.
    """
    totals: dict[tuple[str, str], float] = {}  # the highest additive sum, by pollutant and term
    for additive in additive_sums(field.setup.facility, against_ambient_limits(_comparisons(field))):
        for member in additive.parts:
            key = member.pollutant, additive.term
            totals[key] = max(totals.get(key, 0.0), additive.total)
    shares = {}
    for target in field.statistics:
        requirement, value = target.requirement, field.concentration(target)
        room = requirement.limit - requirement.steady_background
        if requirement.kind == "sil":
            if value < excusing_level(requirement):
                room = excusing_level(requirement)
            if value >= room:
                continue
        if value > 0 and room > 0:
            term = term_of(requirement.period)
            shares[target] = min(max(value / room, totals.get((requirement.pollutant.name, term), 0.0)), 1.0)
    return shares


def _comparisons(field: Field) -> list[AssessedLimit]:
    """Each highest value of AERMOD's (``field``) set against its limit, ignoring what may leave it in doubt."""
    maxima = {
        target.requirement: Impact(field.concentration(target), violations=violations(field, target))
        for target in field.statistics
    }
    return compare(maxima, "refined")


def _outcomes(field: Field) -> list[object]:
    """What AERMOD's maxima (``field``) mean for the verdict, to tell whether added receptors have changed anything.

    It is three lists: each limit's outcome, the kind of limit that counts for each pollutant and period, and each
    additive sum's outcome.
    """
    comparisons = _comparisons(field)
    standing = against_ambient_limits(comparisons)
    return [
        [(c.outcome, c.test) for c in comparisons],
        [c.requirement.kind for c in standing],
        [additive.outcome for additive in additive_sums(field.setup.facility, standing)],
    ]
