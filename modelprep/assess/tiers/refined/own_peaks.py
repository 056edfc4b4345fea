"""The highest value of each source by itself, where another scenario's value has to leave room for it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from modelprep.assess.results import Impact
from modelprep.assess.tiers.refined.field import Field
from modelprep.decks.aermod.plan import PlainDeck
from modelprep.methods.part_time import part_timers
from modelprep.methods.requirements import Requirement
from modelprep.run.pieces.superpose import Superposer
from postproc.averages.averager import Average


def with_own_peaks(
    maxima: Mapping[Requirement, Impact], field: Field, superposer: Superposer
) -> dict[Requirement, Impact]:
    """The ``maxima``, each with a bound in µg/m³ on its part-time sources' own highest values at the receptors."""
    setup, targets = field.setup, {target.requirement: target for target in field.statistics}
    wanted = dict.fromkeys(one for found in part_timers(setup.facility, maxima).values() for one in found)
    decks: dict[tuple[str, int, Average], PlainDeck] = {}
    needs = []
    for requirement, source, _ in wanted:
        name, target = requirement.modeled_as(source), targets.get(requirement)
        if target is None or name not in (deck := field.deck_of[target]).rates or setup.by_id[name].line_group:
            continue  # buoyant lines rise together, so one has no value of its own
        average, rate = target.average, deck.rates[name]
        if average.period not in ("annual", "period"):  # no rank or mean of ranks is above the highest
            average = Average(average.period.replace("3-month", "month"))
        key, unit = (name, id(rate.hourly), average), replace(rate, modeled_g_s=1.0, day_factor=1.0)
        decks.setdefault(key, PlainDeck(replace(deck.pollutant, criteria=None), {name: unit}, (average,)))
        needs.append((requirement, source, key, deck.weights[name] * target.scale))
    with_peaks = dict(maxima)
    if not decks:
        return with_peaks
    found = superposer.statistics(setup, list(decks.values()), setup.receptors, may_estimate=True)
    at_unit_rate = {key: its[key[2]] for key, its in zip(decks, found, strict=True)}
    for requirement, source, key, g_s in needs:
        peak, impact = float((at_unit_rate[key].values + at_unit_rate[key].errors).max()) * g_s, with_peaks[requirement]
        with_peaks[requirement] = replace(impact, own_peaks={**impact.own_peaks, source: peak})
    return with_peaks
