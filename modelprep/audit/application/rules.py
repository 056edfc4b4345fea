"""The rules and the list that a review is made under."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike

from modelprep.facility.limit_lists import open_list
from modelprep.facility.loading.load import load_facility, load_under
from modelprep.facility.model.facility import Facility
from postproc.rules import AgencyList, RuleSet, load_rules

_Path = str | PathLike[str]


def under_rules(
    application: Facility | _Path | None, rules: _Path | None, limits: _Path | None
) -> tuple[Facility | None, RuleSet, AgencyList | None]:
    """The application, loaded, with the rule set and the list of its review.

    The reviewer's ``rules`` and ``limits``, each a shipped name or a path, stand in place of the application's own.
    """
    rule_set = load_rules(rules)
    if application is None:
        return None, rule_set, open_list(limits, rule_set)
    if rules is not None:  # the sources take their defaults from the rules as they are read
        path = application.files[0] if isinstance(application, Facility) else application
        facility = load_under(path, str(rule_set.file.absolute() if rule_set.file else rules))
    else:
        facility = application if isinstance(application, Facility) else load_facility(application)
    if limits is not None and (agency_list := open_list(limits, facility.rules)):
        files = (*facility.files, *filter(None, [agency_list.file]))
        facility = replace(facility, agency_list=agency_list, files=files)
    return facility, facility.rules, facility.agency_list
