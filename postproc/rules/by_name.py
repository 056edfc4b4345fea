"""The limits of a substance that a command is given by name alone, with no facility file behind it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from postproc.limits.aac import WEEK_HOURS, acceptable_concentrations, check_hours
from postproc.limits.federal import criteria_pollutant
from postproc.limits.toxicity import Derivation
from postproc.rules.agency_list import AgencyList, shipped_list
from postproc.rules.rule_set import RuleSet
from postproc.rules.substance_limits import lacks_property_line, substance_limits
from postproc.support.errors import InputError


def named_limits(
    name_or_cas: str, rules: RuleSet, agency_list: AgencyList | None, hours_per_week: float = WEEK_HOURS
) -> Derivation:
    """A substance's air-toxics limits, as `substance_limits` gives them.

    Without a list, a name that the built-in table lacks is an `InputError` with suggestions. With one, it has no limit.
    """
    check_hours(hours_per_week)
    if agency_list is None:
        acceptable_concentrations(name_or_cas)  # refuses an unknown name
    found = substance_limits(name_or_cas, rules=rules, agency_list=agency_list, hours_per_week=hours_per_week)
    return with_property_line(found, name_or_cas, None, rules, agency_list)


def with_property_line(
    found: Derivation, name: str, cas: str | None, rules: RuleSet, agency_list: AgencyList | None
) -> Derivation:
    """The limits that were ``found`` for a substance, with a gap if they lack its property-line standard."""
    if not lacks_property_line(name, cas, rules, agency_list):
        return found
    gap = (
        f"The rules have a property-line standard for {criteria_pollutant(name, cas) or name}, whose figure is not "
        'built in. Add it to the list, under a heading like "Property line 30-min (ppm)".'
    )
    return replace(found, gaps=(*found.gaps, gap))


def own_list(rules: RuleSet) -> AgencyList | None:
    """The shipped list that a rule file names, if it names a list. One in a file of the user's is an `InputError`."""
    if not rules.limits.table:
        return None
    if shipped := shipped_list(rules.limits.table):
        return shipped
    raise InputError("the rule file's list is a table, which this call cannot read", cure="Use modelprep.read_files.")


def provenance(
    found: Derivation, rules: RuleSet, agency_list: AgencyList | None, hours_per_week: float
) -> Iterator[str]:
    """Sentences on where the limits in ``found`` come from."""
    if not all(limit.published for limit in found.limits):
        yield f"The limits are derived by {rules.words.derivation} for {hours_per_week:g} hours a week; confirm them."
    elif agency_list and found.limits:
        yield f"The limits are from {agency_list.citation}; confirm that it is current."
        yield from filter(None, (agency_list.age_warning, *agency_list.notes))
