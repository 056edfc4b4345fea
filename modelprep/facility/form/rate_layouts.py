"""Rates as engineers lay them out, made into blocks of the form's table J.

Pollutants, sources or periods may stand across, and a title or the sheet's name may give what no column does.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from modelprep.facility.form.block import TableBlock
from modelprep.facility.form.names import SourceNames
from modelprep.facility.form.rate_heads import (
    CAS,
    USUAL_RATE,
    pollutants_in,
    read_rate_heading,
    split_period,
    split_rate_unit,
)
from modelprep.facility.form.tables import RATES
from modelprep.facility.form.unread import column_may_matter, is_pollutant
from modelprep.facility.model import units
from modelprep.facility.tables.cells import NOTHING, NUMBER, SheetRow, has_number
from modelprep.facility.tables.heading_words import words
from modelprep.facility.tables.headings import Heading
from modelprep.facility.tables.table import NOTE

_SPANS = {"24-hr": units.DAY, "annual": units.YEAR}
_TABLE_NUMBER = re.compile(r"(?i)^(table|appendix|attachment|exhibit) [\w.-]+\W*|\b(summary|table|calculations?)\b")
_OF_RELEASE = re.compile(r"(?i)\b(mass flow(rate)?|released?|discharged?|outlet|exit|to (atmosphere|air)|vented)\b")
_NOT_WHOLE_RATE = re.compile(
    r"\b(inlet|before|pre|limits?|thresholds?|increases?|decreases?|changes?|net|reduc\w+|captured|removed|existing|"
    r"baseline|current|past|fugitives?|usage|throughput|each|only|and)\b"
)

Said = dict[str, str]
"""What a title says of the rates under it: their "id", "pollutant", "unit" or "period"."""


def find_rates(block: TableBlock, names: SourceNames) -> None:
    """Give the key of a rate, in place, to further columns of a block that can be nothing else.

    These have a unit alone, or stand beside pollutants or sources across under a name that is not a known one.
    """
    heads, keys = block.heads, block.keys
    has_subjects = any(head.subject not in ("", "Total") for head in heads)
    for index, head in enumerate(heads):
        is_bare = head.key == "rate" and head.subject and not head.unit and head.whole
        if is_bare and not read_rate_heading(head.whole, names, any_name=True):  # under "Concentration (ppm)"
            heads[index] = Heading(head.whole)
        elif head.text == "NO" and any(other.subject for other in heads[:index]):  # nitric oxide, and no count
            heads[index] = Heading(head.text, "rate", subject=head.text)
    for index in block.columns(""):
        found = read_rate_heading(heads[index].whole or heads[index].text, names, any_name=True)
        if found and found.subject and not found.unit:
            found = read_rate_heading(heads[index].text, names, any_name=True)
        if found is None or not any(map(NUMBER.fullmatch, cells := block.sample(index))):
            continue
        is_across = has_subjects or len(keys & {"id", "pollutant", "rate"}) == 1
        is_named = found.unit or (has_subjects and "height" not in keys and column_may_matter(found.text, cells))
        if not found.subject or (is_across and is_named):
            heads[index] = found
    if "pollutant" in keys and "id" not in keys:
        _take_labelled_sources(block, names)
    if {"id", "pollutant"} <= keys and not block.columns("rate", "permitted_rate"):
        _take_only_rate(block)
    if not block.columns("rate") and len(permitted := block.columns("permitted_rate")) == 1:
        heads[permitted[0]] = heads[permitted[0]]._replace(key="rate")
    rates = block.columns("rate")
    if all(heads[index].subject == "Total" for index in rates):  # "Total emissions" is then the rate itself
        for index in rates:
            heads[index] = heads[index]._replace(subject="")
    subjects = {heads[index].subject for index in rates}
    is_list = {"id", "pollutant"} <= keys
    for index in block.columns("rate", USUAL_RATE):
        head = heads[index]
        has_figures = any(cell[0] in "0123456789.<#" for cell in block.sample(index))
        is_of_words = not (head.unit or head.subject or has_figures) and (len(rates) > 1 or "height" in keys)
        if (head.subject and is_list) or head.subject not in subjects or is_of_words:
            heads[index] = Heading(head.text)


def _take_labelled_sources(block: TableBlock, names: SourceNames) -> None:
    """Give their sources, in place, to columns of rates like "EP-1 Paint booth" and "EP-2 Oven".

    The words describe the source only if no word is common to all, as in "EP-1 summer" and "EP-2 summer", and none
    speaks of a part of the rate. Otherwise the columns become unknown.
    """
    found = {index: names.labelled(block.heads[index].subject) for index in block.columns("rate", USUAL_RATE)}
    found = {index: named for index, named in found.items() if named[0] and not names.find(block.heads[index].subject)}
    labels = [set(label) for _, label in found.values()]
    is_doubtful = labels and (set.intersection(*labels) or _NOT_WHOLE_RATE.search(" ".join(set.union(*labels))))
    for index, (source, _) in found.items():
        head = block.heads[index]
        block.heads[index] = Heading(head.text) if is_doubtful else head._replace(subject=source)


def _take_only_rate(block: TableBlock) -> None:
    """In a list of sources and pollutants with no rate, take the one column like "Mass flow (kg/h)" for it."""
    in_rate_units = [index for index in block.columns("") if split_rate_unit(block.heads[index].text)[1]]
    if len(in_rate_units) == 1 and "height" not in block.keys:
        text = block.heads[in_rate_units[0]].text
        found = read_rate_heading(_OF_RELEASE.sub(" ", text), SourceNames(), any_name=True)
        if found and not found.subject:
            block.heads[in_rate_units[0]] = found._replace(text=text)


def rate_blocks(block: TableBlock, names: SourceNames) -> Iterator[TableBlock]:
    """Yield a block of table J for each pollutant, source and period of a block with rates.

    One whose source or pollutant is named nowhere has no ``table``.
    """
    cas_row = _take_cas_row(block)
    for said, rows in _sections(block, names):
        is_first = True
        heads = list(block.heads)
        for index in block.columns("rate", USUAL_RATE):
            if not heads[index].unit and not heads[index].unclear:
                heads[index] = heads[index]._replace(unit=said.get("unit", ""))
        section = replace(block, heads=heads, rows=rows, is_reshaped=block.is_reshaped or heads != block.heads)
        is_across = any(head.subject for head in heads)
        groups = _groups(section, said.get("period", "") if section.is_reshaped or is_across else "")
        for (subject, period), columns in groups.items():
            given: Said = {key: said[key] for key in ("id", "pollutant") if key in said and key not in block.keys}
            given |= {"period": period} if period else {}
            for named in _subjects(subject, block, names, given, cas_row.cell(min(columns, default=0))):
                others = {index for group in groups.values() for index in group} - set(columns)
                if not is_first:  # only one block reports the unknown columns
                    others |= {index for index in block.columns("") if heads[index].text}
                is_whole = {"id", "pollutant"} <= block.keys | named.keys()
                yield replace(
                    section,
                    heads=section.without(others),
                    table=RATES if is_whole else None,
                    given=named,
                    has_gaps=block.has_gaps or bool(subject) or len(groups) > 1,
                    is_reshaped=section.is_reshaped or bool(named),
                )
                is_first = False


def _subjects(subject: str, block: TableBlock, names: SourceNames, given: Said, cas: str) -> Iterator[Said]:
    """Yield what is ``given`` for a column, with the source or each pollutant that its heading's ``subject`` names."""
    if not subject:
        yield given
    elif "pollutant" in block.keys or ("id" not in block.keys and subject in names.ids):
        yield given | {"id": subject}
    else:
        if number := CAS.search(subject):
            subject, cas = CAS.sub("", subject).replace("()", "").strip(" ,") or number[1], number[1]
        for name in pollutants_in(subject):
            yield given | {"pollutant": name} | ({"cas": cas} if cas.casefold() not in NOTHING else {})


def _groups(block: TableBlock, titled_period: str) -> dict[tuple[str, str], list[int]]:
    """The columns of rates by their subject and averaging period.

    "Annual (tpy)" is a total and has no period, unless it stands beside columns that all have one.
    """
    rates = {index: block.heads[index] for index in block.columns("rate", USUAL_RATE)}
    periods = {index: head.period or ("" if "period" in block.keys else titled_period) for index, head in rates.items()}
    totals = {
        index
        for index, head in rates.items()
        if head.key == USUAL_RATE or _SPANS.get(periods[index]) == units.counted_over(f"1 {head.unit}")
    }
    averaged = {rates[index].subject for index in rates.keys() - totals if periods[index]}
    averaged -= {rates[index].subject for index in rates.keys() - totals if not periods[index]}
    groups: dict[tuple[str, str], list[int]] = {}
    for index, head in rates.items():
        period = "" if index in totals and head.subject not in averaged else periods[index]
        groups.setdefault((head.subject, period), []).append(index)
    return groups or {("", ""): []}


def _take_cas_row(block: TableBlock) -> SheetRow:
    """Remove and return the row of CAS numbers under pollutants across; an empty row if there is none."""
    for row in block.rows[:2] if "pollutant" not in block.keys else ():
        if any(re.fullmatch(r"cas( (no|number|rn))?", words(cell)) for cell in row.cells):
            block.rows.remove(row)
            return row
    return SheetRow(0, ())


def _said(text: str, names: SourceNames) -> Said:
    """What one title says of the rates under it."""
    rest, unit = split_rate_unit(text)
    heading = read_rate_heading(_TABLE_NUMBER.sub("", text), names)
    pollutant = heading.subject if heading and is_pollutant(heading.subject) else ""
    said = {"id": names.within(rest), "pollutant": pollutant, "unit": unit, "period": split_period(rest)[1]}
    if re.search(r"(?i)hourly|short", rest) or not re.search(r"(?i)\d[- ]?(h|min)|\b(averag|avg|mean|long)", rest):
        said["period"] = ""  # "Annual inventory" does not say that its rates are averages
    return {key: value for key, value in said.items() if value}


def _sections(block: TableBlock, names: SourceNames) -> Iterator[tuple[Said, list[SheetRow]]]:
    """Yield a block's rows in runs, each with what the sheet's name, the titles and the notes say of it.

    A row of words among the data starts a new run if it gives something that the columns lack.
    """
    lacking = {"id", "pollutant"} - block.keys
    rates = [block.heads[index] for index in block.columns("rate")]
    if rates and all(head.subject for head in rates):
        lacking -= {"id"} if "pollutant" in block.keys or rates[0].subject in names.ids else {"pollutant"}
    if not all(head.unit for head in rates):
        lacking.add("unit")
    if "unit" in lacking or any(head.subject for head in rates):
        lacking.add("period")
    if not lacking:
        yield {}, block.rows
        return
    said = {"id": min(names.ids)} if len(names.ids) == 1 else {}
    said |= _said(block.sheet.name, names)
    last = max((index for index, row in enumerate(block.rows) if has_number(row)), default=-1)
    noted = {split_rate_unit(cell)[1] for row in block.rows[last + 1 :] for cell in row.cells} - {""}
    if len(noted) == 1:
        said["unit"] = noted.pop()
    for row in block.titles:
        said |= _said(" ".join(row.cells).strip(), names)
    rows: list[SheetRow] = []
    for index, row in enumerate(block.rows):
        text = " ".join(row.cells).strip()
        is_title = index < last and row.filled < 3 and not has_number(row)
        new = {key: value for key, value in _said(text, names).items() if key in lacking} if is_title else {}
        is_explained = is_pollutant(text) or names.find(text) or NOTE.match(text.rstrip(":")) if is_title else True
        if new or (row.filled == 1 and not is_explained and lacking & {"id", "pollutant"}):
            if rows:
                yield said, rows
            ended = {"period"} if "unit" in new else set()
            if not new:  # the title of something unknown ends the source or the pollutant before it
                ended = {"id", "pollutant"}
            said, rows = {key: value for key, value in said.items() if key not in ended} | new, []
        else:
            rows.append(row)
    yield said, rows
