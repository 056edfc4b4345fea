"""How consultants head their tables of sources, rates and results."""

from __future__ import annotations

import re

from modelprep.facility.form.columns import COLUMNS
from modelprep.facility.loading.inventory_columns import INVENTORY
from modelprep.facility.model import units
from modelprep.facility.tables.axes import Axis
from modelprep.facility.tables.heading_words import any_unit, split_unit
from modelprep.facility.tables.headings import Heading, Vocabulary, term

LEVEL = any_unit(units.CONCENTRATION, units.MIXING_RATIO)
PARAMETERS = {
    "height": "height_m",
    "temperature": "temperature_k",
    "velocity": "velocity_m_s",
    "diameter": "diameter_m",
    "sigma_y": "sigma_y_m",
    "sigma_z": "sigma_z_m",
    "elevation": "elevation_m",
}
"""For each column of the emission point form that a report may have too, the model's name for it."""

_CAPTION = re.compile(r"(?i)table [A-Z]?-?\d")  # it is tried as the top line of each heading, and is none
_PERIOD = re.compile(r"\b(?:(\d{1,2}) ?(?:hr|hrs|hour|h)|(15) ?min(?:ute)?s?|(annual|year(?:ly)?)|(month(?:ly)?))\b")
# Words round a pollutant's name in the heading of its rates.
_OF_A_RATE = re.compile(
    r"\b(max(imum)?|hourly|annual|short term|long term|modell?ed|emissions?|rates?|allowable|permitted|potential|pte|"
    r"controlled|actual|proposed|future|of|\d+ ?(hr|hour))\b"
)
_NOT_MODELED = re.compile(
    r"\b(uncontrolled|existing|baseline|past|previous|threshold|de minimis|exempt\w*|mer|ser|increase|change|"
    r"net|throughput|production|capacity|feed|fuel|steam|usage)\b"
)
_NO_RESULT = re.compile(
    r"\b(limit|standard|naaqs|aac|maac|esl|sil|level|increment|threshold|allow\w*|accept\w*|percent|ratio|unit|per|rfc|"
    r"background|monitor\w*|margin)\b"
)
_A_LIMIT = re.compile(  # not a class II increment or an effects screening level, which an application may lack
    r"((\d+ ?(hr|hour|min|minute)|annual|primary|federal|applicable|ambient|air|quality) )*(limit|standard|naaqs|m?aac)"
)
_A_RESULT = re.compile(r"\b(model+ed|predicted|max(imum)?|highest|impacts?|conc\w*|results?|m?glc\w*|design|h\dh)\b")
_A_TOTAL = re.compile(r"\b(total|cumulative|combined)\b|\b(with|plus|including|incl) background\b")


def period_named(said: str) -> str:
    """The averaging period that some `words` name, such as "24-hr" for "max 24 hour"; empty if they name none."""
    match = _PERIOD.search(said)
    if match is None:
        return ""
    hours, minutes, year, _ = match.groups()
    if hours:
        return f"{int(hours)}-hr"
    return "15-min" if minutes else "annual" if year else "month"


def _rate_or_result(text: str) -> Heading | None:
    """The heading of a column of rates, with any pollutant that it names, or of results, with any period."""
    if _CAPTION.match(text):
        return None
    said, unit = split_unit(text, units.RATE)
    if unit:
        if _NOT_MODELED.search(said):
            return None
        subject = " ".join(_OF_A_RATE.sub(" ", said).split())
        return Heading(text, "rate", unit, subject=subject, period="annual" if "actual" in said else period_named(said))
    said, unit = split_unit(text, LEVEL)
    if _A_TOTAL.search(said) and not _NO_RESULT.search(_A_TOTAL.sub("", said)) and (unit or _A_RESULT.search(said)):
        return Heading(text, "total", unit, period=period_named(said))
    if said.startswith("background"):
        return Heading(text, "background", unit, period=period_named(said))
    if _NO_RESULT.search(said):
        return Heading(text, "limit", unit, period=period_named(said)) if unit and _A_LIMIT.fullmatch(said) else None
    if _A_RESULT.search(said) and (unit or re.search("conc|impact", said)):
        return Heading(text, "modeled", unit, period=period_named(said))
    return Heading(text, "of period", unit, period=period_named(said)) if unit and period_named(said) else None


def _coordinate(axis: Axis) -> str:
    """The key of a column of eastings or northings. Degrees, and the ends of a line, are not compared."""
    return "" if axis.degrees or axis.rest else axis.name


VOCABULARY = Vocabulary(
    [
        term(
            "id", rf"{COLUMNS['id'].pattern}|(model|aermod|unit|emissionunit)(source)?(id|no)?|epn|(source|stack)name"
        ),
        term("group", "(source)?group(id)?"),
        *(term(key, f"(model+ed|proposed)?({COLUMNS[key].pattern})", COLUMNS[key].kind) for key in PARAMETERS),
        *(term(key, COLUMNS[key].pattern) for key in ("pollutant", "period", "description")),
        term("flow", COLUMNS["flow"].pattern, units.FLOW),
        term("rate", COLUMNS["rate"].pattern, units.RATE),
        term("included", "(is)?(model+ed|included?(in)?(model(ing)?)?)"),
        term("excluded", "(is)?(screened(out)?|excluded?)"),
        term("owner", "(facility|plant|company|owner|site)(name|id)?"),
        *(
            known
            for known in INVENTORY.terms
            if known.key in (*PARAMETERS, "id", "description", "pollutant", "rate_unit")
        ),
    ],
    coordinate_key=_coordinate,
    filler=re.compile(r"\b(the|of|agl|above( ground| grade)( level)?)\b| "),
    other=_rate_or_result,
)
