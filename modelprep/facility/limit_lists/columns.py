"""What the headings of an agency's list mean: which columns hold limits, over which period, and in which unit."""

from __future__ import annotations

import re

from modelprep.facility.model import units
from modelprep.facility.tables.heading_words import any_unit, words
from modelprep.facility.tables.headings import REMARK, REMARK_KEY, Heading, Vocabulary, term

LEVEL = any_unit(units.CONCENTRATION, units.MIXING_RATIO)
SHORT_TERM = "short-term"
"""The period of a heading that says no more than this. The rule file says which it is."""
UNCLEAR = "unclear"
"""The period of words that name two, or one under 15 minutes."""

# The patterns are for the output of `words`, in which "Short-term ESL (µg/m³)" is "short term esl μg m3".
_PREFIXES = {"u": "ug", "μ": "ug", "mc": "ug", "micro": "ug", "m": "mg", "milli": "mg", "n": "ng", "nano": "ng"}
_BY_MASS = re.compile(rf"\b({'|'.join(_PREFIXES)}) ?g(?:rams?)? ?(?:per )?(?:m ?3|cu(?:bic)? m(?:eter|etre)?)(?!\d\d)")
_BY_VOLUME = re.compile(r"\b(?:pp|parts per )([bm])(?:illion| ?v)?\d?\b")
_SOME_UNIT = re.compile(r"g m ?3?\b|\bppt|\bf(ibers?)? (cc|m3)")
_LENGTH_OF_TIME = re.compile(r"(?<![\d])(\d+) ?(min(?:ute)?|h(?:ou)?r?|d(?:ay)?|w(?:ee)?k|mo(?:nth)?|y(?:ea)?r)s?\b")
_HOURS = {"mi": 1 / 60, "h": 1, "d": 24, "w": 168, "mo": 730, "y": 8760}
_PERIOD_HOURS = {"15-min": 0.25, "30-min": 0.5, "1-hr": 1, "3-hr": 3, "8-hr": 8, "24-hr": 24, "month": 720}
_IN_FIGURES = {"one": "1", "three": "3", "eight": "8", "twenty four": "24", "fifteen": "15", "thirty": "30"}
_NAMED = {"1-hr": "hourly", "24-hr": "daily", "month": "month(ly)?|quarter(ly)?", "annual": "annual(ly)?|year(ly)?"}
# Where no time is named, the first of these that matches gives the period.
_IMPLIED = (
    ("month", "sub ?chronic|intermediate"),
    ("1-hr", "acute|sgc|(short ?term|st|odou?r)( \\w+)? (esls?|amcvs?|effects? screening)|esl (short|st)\\w*"),
    ("annual", "chronic|long ?term|lt|lifetime|agc|irsl|srsl|rfc|(?<!non )(cancer|carcinogen\\w*)"),
    (SHORT_TERM, "short ?term|st"),
)
_LIMIT = re.compile(
    r"\b(limits?|levels?|values?|standards?|concentrations?|conc|benchmarks?|guidelines?|criteri\w+|thresholds?|"
    r"esls?|aacs?|aals?|maac|asil|itsl|rels?|mrl|amcvs?|sgc|agc|irsl|srsl|rfc)\b"
)
_RULER = re.compile(r"123456789\d*|1{6,}")  # it numbers the places in a column of codes
_UNIT_RISK = re.compile(r"\b(unit ?risk|iur|ure|urf)\b")
_PERIOD_COLUMN = re.compile(
    r"\b(averaging|(avg|ave|average|exposure) (time|period)|periods?|duration|time ?frame)\b|^(\w+ )?(term|time|type)$"
)
_UNIT_COLUMN = re.compile(r"\b(units?|uom)( of measure\w*)?$")
_REMARK = re.compile(r"\b((foot ?)?notes?|comments?|remarks?|control required)( no| number)?$")
_ANOTHER_MEASURE = re.compile(r"\b(lbs?|pounds?|tpy|tons?|g s|mg kg|slope|oral|mer)\b")
_ABOUT = re.compile(
    r"\b(sources?|ref|references?|basis|dated?|status|organs?|endpoints?|effects?|updated|derived|revised|phase|class|"
    r"code|id|no|number|table|fraction|factor|flag|category|classification|rank)$|\bdate\b"
)


def unit_in(text: str) -> str:
    """The one unit of concentration that a heading or a cell names, as the units tables spell it; else empty."""
    said = words(text)
    named = {f"{_PREFIXES[prefix]}/m3" for prefix in _BY_MASS.findall(said)}
    named |= {f"pp{letter}" for letter in _BY_VOLUME.findall(said)}
    return named.pop() if len(named) == 1 else ""


def period_in(text: str) -> str:
    """The averaging period that a heading or a cell names or implies; empty if it has none.

    A time that is no period of ours takes the next shorter, whose highest mean is no lower: 14 days are "24-hr".
    """
    said = _BY_MASS.sub(" ", words(re.sub(r"(?<=\d)\.0+\b", "", text)))
    for word, digits in _IN_FIGURES.items():
        said = re.sub(rf"\b{word}\b", digits, said)
    named = {period for period, pattern in _NAMED.items() if re.search(rf"(?<!\d )\b({pattern})\b", said)}
    for count, unit in _LENGTH_OF_TIME.findall(said):
        hours = int(count[:9]) * (_HOURS.get(unit[:2]) or _HOURS[unit[0]])
        fitting = [period for period, length in _PERIOD_HOURS.items() if length <= hours]
        is_decimal = re.search(rf"\d[.,]{count}\W*{unit}", text.casefold())
        named.add(UNCLEAR if is_decimal or not fitting else "annual" if hours >= 8760 else fitting[-1])
    if named:
        return named.pop() if len(named) == 1 else UNCLEAR
    return next((period for period, pattern in _IMPLIED if re.search(rf"\b({pattern})\b", said)), "")


def period_under(heading: str, cell: str) -> str:
    """The averaging period in a cell of a column of periods: "24" under "Averaging Time (hr)" is "24-hr"."""
    unit = re.search(r"\b(min(ute)?|h(ou)?r|day)s?$", words(heading))
    return period_in(f"{cell} {unit[0]}" if unit and re.fullmatch(r"[\d.]+", cell) else cell)


def _other(text: str) -> Heading | None:
    """The meaning of a heading in an agency's own words, like "Short-term ESL (ppb)"; None if it has none."""
    said, unit, period = words(text), unit_in(text), period_in(text)
    has_unit = bool(unit or _SOME_UNIT.search(said))
    if not has_unit:
        if _REMARK.search(said):
            return Heading(text, REMARK_KEY)
        if _ABOUT.search(said) or _ANOTHER_MEASURE.search(said):
            return Heading(text, "about", subject=said)
        if _UNIT_COLUMN.search(said):
            return Heading(text, "unit", subject=said, period=period)
        if _PERIOD_COLUMN.search(said) and not re.search(r"\d|annual", said) and not _is_level(said):
            return Heading(text, "period", subject=said, period=period)
    if _UNIT_RISK.search(said):
        return Heading(text, "unit risk", unit, period="annual")
    if has_unit or period or _LIMIT.search(said):
        return Heading(text, "level", unit, unclear=has_unit and not unit, subject=said, period=period)
    return None


def _is_level(said: str) -> bool:
    """Whether a heading that ends in "term" is a limit's, like "Short term", and not that of a column of periods."""
    return bool(re.search(r"(short|long) ?term$", said))


_NAME = "(substance|pollutant|chemical|compound|contaminant|constituent|parameter|analyte|toxic|toxicant|tap|tac|hap)s?"
VOCABULARY = Vocabulary(
    [
        term("name", f"(toxic|hazardous|regulated)?(air)?{_NAME}(or)?({_NAME})?(name|description)?|(common)?name"),
        term("name", f"nameof(the)?(air)?{_NAME}"),
        term("cas", f"({_NAME})?(cas|chemicalabstracts?(service)?)(registry|reg)?(rn|no|num|nbr|number|id|code)*"),
        term("synonyms", "synonyms?|othernames?|alias(es)?|alternat(e|ive)names?"),
        term("weight", "mw|mol(ecular|ar)?(wt|weight|mass)(gmole?)?"),
        term("group", "valuesofgroup"),
        term("level", "limit", LEVEL),  # tells the finder of headings what a row of units holds
    ],
    other=_other,
    remark=REMARK,
    numbered=lambda cell: period_in(cell) if re.search("[a-zA-Z]", cell) else _RULER.fullmatch(cell),
)
