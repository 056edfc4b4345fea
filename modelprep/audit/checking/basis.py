"""What the checks rest on."""

from postproc.rules import RuleSet

# Each of these is a key of the rule file's [documents], which `cited` looks up.
AMBIENT_AIR, SCREENING, REFINED = "ambient_air", "screening", "refined"
OUTLETS, FUGITIVES, SHROUDS = "outlets", "fugitives", "shrouds"
AERMOD = "AERMOD's own rules and warning levels"
SCREEN3 = "SCREEN3's own method"
APPLICATION = "The permit application"
STANDARDS = "The form of each limit"
CONSISTENCY = "The files of one run must agree"
PRACTICE = "Common practice, not a rule"


def cited(basis: str, rules: RuleSet) -> str:
    """A check's basis in words: the document that the rules name for its subject, or common practice if none."""
    return getattr(rules.documents, basis, basis) or PRACTICE
