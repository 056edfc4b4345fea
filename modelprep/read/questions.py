"""What the files are asked about each pollutant: its rate, its backgrounds and the places that must be covered."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from modelprep.read.stated_ground import stated_ground
from postproc.ambient.property import Property
from postproc.comparing.comparison import answer
from postproc.comparing.question import Question
from postproc.limits import criteria_pollutant
from postproc.limits.table import name_key
from postproc.rules import AgencyList, RuleSet
from postproc.rules.by_name import named_limits
from postproc.support.errors import InputError


def rates_by_substance(
    names: Sequence[str], rates_g_s: Sequence[float], rules: RuleSet, agency_list: AgencyList | None
) -> dict[str, float | None]:
    """Each substance's whole rate in g/s, under one of the names given for it; None where no rate is given.

    o-Cresol at 3 g/s and p-cresol at 2 g/s are one substance of the table, at 5 g/s. ``rates_g_s`` has one rate for all
    the names, or one for each. The very same name twice is refused, and so is an unknown one.
    """
    if len(rates_g_s) not in (0, 1, len(names)):
        raise InputError("the rates do not match the pollutants", cure="Give one for all, or one for each in order.")
    rates = list(rates_g_s) * len(names) if len(rates_g_s) == 1 else rates_g_s
    places_by_substance: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        substance = named_limits(name, rules, agency_list).substance
        identity = criteria_pollutant(name) or (substance.name if substance else name)
        places_by_substance.setdefault(identity, []).append(place)
    totals: dict[str, float | None] = {}
    for identity, places in places_by_substance.items():
        its_names = [names[place] for place in places]
        is_repeated = len({name_key(name) for name in its_names}) < len(its_names)
        if is_repeated or (len(its_names) > 1 and not rates):
            raise InputError(f"{identity} is named twice", place="--pollutant", cure="Give its whole rate, once.")
        # A bare CAS number can leave a doubt that a name does not, as with chromium, and the doubt must be kept.
        name = max(its_names, key=lambda name: len(named_limits(name, rules, agency_list).gaps))
        if len({tuple(agency_list.rows_for(name)) for name in its_names if agency_list}) > 1:
            message = f"{' and '.join(its_names)} are summed as {identity}, and the list tells them apart"
            raise InputError(message, place="--pollutant", cure="Name the strictest, with the whole rate.")
        its_rates = [rates[place] for place in places] if rates else []
        if any(rate <= 0 for rate in its_rates):
            raise InputError(f"the rate must be a number above zero, not {min(its_rates):g}")
        totals[name] = sum(its_rates) if rates else None
    return totals


def listed_periods(names: Sequence[str], agency_list: AgencyList | None, rules: RuleSet) -> list[str]:
    """The periods of the pollutants' limits that an hourly POSTFILE is not averaged over unless it is asked."""
    periods = {limit.period for name in names for limit in named_limits(name, rules, agency_list).limits}
    return [period for period in ("3-hr", "8-hr", "month") if period in periods]


def backgrounds_by_pollutant(
    common: Question, names: Sequence[str], by_period: Mapping[str, float], default: float | None
) -> dict[str, dict[str, float]]:
    """For each pollutant, the background in µg/m³ of each period that it has a limit for: the stated, or ``default``.

    A period that no pollutant has a limit for is handed to them all, so that the comparison refuses it.
    """
    periods = {
        name: [row.period for row in answer([], [replace(common, pollutant=name)]).comparisons] for name in names
    }
    limited = {period for its_periods in periods.values() for period in its_periods}
    backgrounds = {}
    for name, its_periods in periods.items():
        defaults = {} if default is None else dict.fromkeys(its_periods, default)
        stated = {period: ug for period, ug in by_period.items() if period in its_periods or period not in limited}
        backgrounds[name] = defaults | stated
    return backgrounds


def for_each_pollutant(
    common: Question,
    rates_g_s: Mapping[str, float | None],
    backgrounds: Mapping[str, dict[str, float]],
    boundary: str | PathLike[str] | None,
    site: Property | None,
) -> list[Question]:
    """The ``common`` question for each pollutant, with its rate, its backgrounds and the places that it must cover.

    ``site`` is the property that the ``boundary`` file gave. Only a facility file states any further places.
    """
    questions = []
    for name, rate_g_s in rates_g_s.items():
        ground, facts = stated_ground(Path(boundary) if boundary else None, site, name)
        question = replace(common, pollutant=name, rate_g_s=rate_g_s, background=backgrounds[name], ground=ground)
        questions.append(replace(question, facts=(*facts, *common.facts)))
    return questions
