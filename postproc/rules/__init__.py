"""An agency's rules as data, and the limits that they give a substance.

- `load_rules` gives a `RuleSet`, by a shipped name or from a user's rule file. The shipped ones are in ``data/``.
- An `AgencyList` is an agency's list of limits as plain records. `shipped_list` gives those that ship.
- `substance_limits` gives a substance's limits from a rule set, any list, and the user's own values.
"""

from postproc.rules.agency_list import AgencyList, ListedLevel, ListedSubstance, shipped_list, shipped_lists
from postproc.rules.loading import command_rules, default_rules, federal_rules, load_rules, shipped_rules
from postproc.rules.rule_set import RuleSet
from postproc.rules.substance_limits import substance_limits

__all__ = [
    "AgencyList",
    "ListedLevel",
    "ListedSubstance",
    "RuleSet",
    "command_rules",
    "default_rules",
    "federal_rules",
    "load_rules",
    "shipped_list",
    "shipped_lists",
    "shipped_rules",
    "substance_limits",
]
