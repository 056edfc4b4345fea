"""The headings of the form: its vocabulary for the reader in `tables/`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from modelprep.facility.form.columns import COLUMNS
from modelprep.facility.form.loose_heads import read_loosely
from modelprep.facility.form.names import SourceNames
from modelprep.facility.form.rate_heads import read_rate_heading, split_period, split_rate_unit
from modelprep.facility.tables.axes import Axis
from modelprep.facility.tables.finding import meanings
from modelprep.facility.tables.headings import Heading, Vocabulary, read_heading, term

_REMARK = re.compile(
    r"(?i)#(?! ?/| of|formula|struck|ref!|n/a|value!|name\?)|"
    r"(notes?|comments?|remarks?|references?|basis|footnotes?)\b(?! point)|(no\.?|item|row|line)$"
)
# Which point of a source a coordinate gives, by the other words of its heading, run together.
_ROLES = {
    "place": r"",
    "center": r"cent(er|re|roid)",
    "southwest": r"(southwest|sw)(corner|vertex)?",
    "start": r"(line)?(start(ing)?|begin(ning)?|first|from|1)(vertex)?1?|vertex1?",
    "end": r"(line)?(end(ing|point)?|to|2)",
}
_TERMS = [term(column.key, column.pattern, column.kind) for column in COLUMNS.values()]
_FILLER = re.compile(
    r"\b(the|of|and|in|at|is|agl|ags|(above|from)( ground| grade)( level)?|optional|required|if known|yes( or)? no)\b| "
)
# A row of headings has one of these words, or an empty corner.
_HINT = re.compile(
    r"(?i)(?<![a-z])(id|cas|ht|epn?|[ht]aps?|pte|tpy)(?![a-z])|pollutant|chemical|compound|substance|contaminant|height|"
    r"buoyan|easting|emission|dia|vertex|stack|source|unit|point|vent|name|rate|parameter|species|labels|total|/h|/s|^$|"
    r"src|stk|exhaust|release|equip|process|constituent|analyte|utm|(?<![a-z])(lbs?|gps|pph)(?![a-z])"
)


def _role(axis: Axis) -> str:
    """Which point of a source a column of coordinates gives, like "center" or "start"; empty if that is not known."""
    rest = "".join(word for word in axis.rest.split() if word not in ("nad", "based", "on"))
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, rest)), "")


def form_vocabulary(names: SourceNames, stated: Mapping[str, str]) -> Vocabulary:
    """The form's headings. Sources' ``names`` may head rates, and ``stated`` holds the user's own choices."""
    return Vocabulary(
        terms=_TERMS,
        coordinate_key=_role,
        filler=_FILLER,
        other=lambda text: read_rate_heading(text, names) or read_loosely(text),
        numbered=lambda text: text in names.ids or not split_period(text)[0].strip(),
        remark=_REMARK,
        hint=_HINT,
    ).stating(stated)


_PLAIN = form_vocabulary(SourceNames(), {})


def read_head(text: str) -> Heading:
    """The meaning of one heading of the form. The key of a coordinate is its point's role, like "center"."""
    return read_heading(text, _PLAIN)


def heads_a_table(heads: Sequence[Heading], names: SourceNames) -> bool:
    """Whether headings are a table's: two of the form's columns, or rates with pollutants or sources across."""
    subjects = [head.subject for head in heads if head.key == "rate" and head.subject not in ("", "Total")]
    of_sources = {subject in names.ids for subject in subjects}
    first = next((head for head in heads if head.text), Heading(""))
    plain = [head for head in heads if not head.subject]
    keys = {head.key for head in plain}
    if first.subject and (first is heads[0] or len(of_sources) > 1) and keys.isdisjoint(("id", "pollutant")):
        return False  # a row of data, whose numbers are missing
    has_rate_unit = any(not head.key and split_rate_unit(head.text)[1] for head in heads)
    if len(meanings(plain)) > 1 or (has_rate_unit and meanings(plain)):
        return True
    if len(subjects) > 1 and len(of_sources) == 1 and not any(subject.isdigit() for subject in subjects):
        return True
    return (False in of_sources and bool(keys & {"id", "alias", "description"})) or (
        True in of_sources and "pollutant" in keys
    )
