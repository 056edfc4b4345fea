"""The headings of a table of emission rates."""

from __future__ import annotations

import re
from collections.abc import Sequence

from modelprep.facility.model import units
from modelprep.facility.tables.heading_words import heads_references, known_unit, split_unit, words
from modelprep.facility.tables.headings import REMARK, REMARK_KEY, Heading, Vocabulary, term
from modelprep.facility.tables.marks import without_marks
from modelprep.facility.tables.table import TOTAL
from postproc.limits.cas import cas_digits

CAS_LABEL = re.compile(r"(?i)cas[ .]*(no\.?|number|#|rn)?")

_SOURCE = (
    r"((emission|model|aermod)?(source|stack|point|src)(group|grp)?|emissionunit|group|epn?|eu|releasepoint|vent)(id|no|name)?"
    r"|(unit|model|aermod)?id"
)
_POLLUTANT = (
    r"(air|toxic|hazardous|chemical)*(pollutant|poll?|chemical|substance|compound|contaminant|constituent|species|toxic"
    r"|hap|tap)s?(name|abbrev|desc(ription)?)?"
)
_CAS = r"cas(no|number|rn)?"
# As the words of `heading_words.words` spell each period.
_PERIODS = {
    "15-min": r"15 ?min(ute)?s?",
    "1-hr": r"(1|one) ?h(ou)?r|hourly|max ?hr|short ?term",
    "3-hr": r"3 ?h(ou)?r",
    "8-hr": r"8 ?h(ou)?r",
    "24-hr": r"24 ?h(ou)?r|daily",
    "month": r"month(ly)?",
    "annual": r"annual(ized)?|yearly|long ?term",
}
_IDLE_WORDS = r"emissions?|emi?s|rates?|max(imum)?|average|avg|mean|peak|potential|allowable|modell?ed|proposed|pte"
_BESIDE_A_NAME = re.compile(
    r"(?i)(?<![^\W_])(" + "|".join([*_PERIODS.values(), _IDLE_WORDS]).replace(" ?", "[ _-]?") + r")(?![^\W_])\.?"
)
_BRACKET = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_OTHER_KINDS = (units.LENGTH, units.TEMPERATURE, units.VELOCITY, units.FLOW, units.CONCENTRATION, units.AREA)


def named_period(text: str) -> str:
    """The one averaging period that a text names, as "Annual average" does ``annual``; empty for none or several."""
    said = words(text)
    named = [period for period, pattern in _PERIODS.items() if re.search(rf"\b({pattern})\b", said)]
    return named[0] if len(named) == 1 else ""


def _named_column(text: str) -> Heading | None:
    """A heading like "Benzene, annual (lb/hr)" or "S1", whose subject is a pollutant or a source, as it is spelt.

    One that has no subject left, like "Annual emissions (tpy)", heads the rates of a table with a row for each. One in
    another kind of unit, like "Height (ft)", gives None.
    """
    if not text or any(known_unit(inside, kind) for inside in _BRACKET.findall(text) for kind in _OTHER_KINDS):
        return None
    if heads_references(text):
        return None
    unit = known_unit(text.strip("()[] "), units.RATE)
    subject = "" if unit else text
    if not unit and (unit := split_unit(text, units.RATE)[1]):
        subject = _without_unit(text, unit)
    period = named_period(subject)
    subject = _BRACKET.sub(lambda b: b[0] if _BESIDE_A_NAME.sub("", b[1]).strip(" ,;-") else " ", subject)
    subject = " ".join(_BESIDE_A_NAME.sub(" ", without_marks(subject)).split()).strip(" ,;:_-–")
    if TOTAL.fullmatch(subject):
        return Heading(text, REMARK_KEY)
    return Heading(text, "named" if subject else "rate", unit, subject=subject, period=period)


def _without_unit(text: str, unit: str) -> str:
    """A heading as it is spelt, less the ``unit`` that stands in its brackets or at its end."""
    parts = re.split(r"([\s_,;:()\[\]]+)", text)  # words, with what separates them in between
    for start in reversed(range(0, len(parts), 2)):
        for stop in (start + 1, start + 3, start + 5):
            spelt = [without_marks(part) for part in parts[start:stop:2]]
            if all(spelt) and unit in (known_unit(joint.join(spelt), units.RATE) for joint in " /"):
                return re.sub(r"(?i)\bin $", "", "".join(parts[:start])) + "".join(parts[stop:])
    return text


RATES = Vocabulary(
    [
        term("source", f"({_SOURCE})({_CAS})?(units?)?"),  # the labels of further rows of headings may follow
        term("pollutant", _POLLUTANT),
        term("corner", rf"({_SOURCE})({_POLLUTANT})|({_POLLUTANT})({_SOURCE})|name|rowlabels"),
        term("cas", f"{_CAS}|polid"),
        term("unit", r"(rate)?units?|uom"),
        term("period", r"(averaging|avg)?(period|time)"),
        term(REMARK_KEY, r"(source|stack|unit)?description"),
        term("rate", r"value", units.RATE),
    ],
    other=_named_column,
    numbered=re.compile(r"(?i)\d{1,9}|[\d-]{7,12}|\d+[ -]?[a-z].*|[(\[].*").fullmatch,
    remark=REMARK,
)


def is_rate_table(heads: Sequence[Heading]) -> bool:
    """Whether some headings have rates, and say what each is of. The first of a matrix may be empty, or only a unit."""
    keys = {head.key for head in heads}
    if keys >= {"pollutant", "rate"} and keys & {"source", "unit"}:
        return True
    if (
        heads[0].key == "cas"
        and "pollutant" not in keys
        and all(cas_digits(head.subject) for head in heads[1:] if head.subject)
    ):
        return False  # a row of the numbers of pollutants that stand across
    has_a_bare_corner = not heads[0].text or (heads[0].key == "rate" and bool(heads[0].unit))
    has_a_first_column = bool(keys & {"source", "pollutant", "corner", "cas"}) or heads[0].key == "unit"
    return "named" in keys and (has_a_first_column or (has_a_bare_corner and not any(map(_is_figure, heads))))


def _is_figure(head: Heading) -> bool:
    """Whether a heading has a bare number in it, as a row of rates with no name does."""
    return any(word.isdigit() for word in head.text.split())
