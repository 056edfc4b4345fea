"""A mixture's table of constituents, as it is copied from a safety data sheet."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from modelprep.facility.entries import Entry
from modelprep.facility.model.mixtures import MOST_CONSTITUENTS, TypedConstituent
from modelprep.facility.model.shares import FRACTION, PERCENT, PPM, TypedShare, read_share
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading
from modelprep.facility.tables.cas_dates import read_cas, split_cas
from modelprep.facility.tables.cells import SheetRow
from modelprep.facility.tables.constituent_grids import grid_tables
from modelprep.facility.tables.heading_words import words
from modelprep.facility.tables.headings import Heading, Vocabulary, term
from modelprep.facility.tables.sheets import read_sheets
from modelprep.facility.tables.table import Table, find_tables, unread_rows
from postproc.limits import find_substance
from postproc.support.errors import InputError
from postproc.support.wording import some

_SUBSTANCE = "(hazardous)?(chemical|ingredient|component|constituent|substance|pollutant|compound|species|hap)s?"
_AMOUNT = re.compile(
    r"(?:(?:concentration|conc|content|composition|amount|proportion|share|range|weight|wt|mass|w|by|in|of|product|"
    r"mixture|percent(?:age)?|per cent|pct|fraction|frac|ppmw?|mg kg|approx|typical|limit|bound|vol(?:ume)?|v|mole?|"
    r"min(?:imum)?|low(?:er)?|from|max(?:imum)?|high|upper|to)(?: |$))*"
)


def _amount_heading(text: str) -> Heading | None:
    """The heading of a column of shares, such as "% by weight" or "Max wt%", with the key "low", "high" or "share"."""
    said = words(text)
    if not _AMOUNT.fullmatch(said) or not (said or "%" in text):
        return None
    is_low, is_high = re.search(r"\b(min|low|from)", said), re.search(r"\b(max|high|upper|to\b)", said)
    if is_low and not is_high:
        return Heading(text, "low")
    return Heading(text, "high" if is_high and not is_low else "share")


_VOCABULARY = Vocabulary(
    [
        term("name", f"({_SUBSTANCE}){{1,2}}(name|identity)?|name|chemicalnatureofingredients"),
        term("cas", "cas(registry)?(no|number|rn|nr|num)?"),
        term("mixture", "(product|mixture|coating)(name)?"),
    ],
    other=_amount_heading,
    remark=re.compile(
        r"(?i)(notes?|comments?|remarks?|ec|einecs|reach|index|ghs|classification|osha|acgih|niosh|pel|tlv|exposure|"
        r"trade secret|synonyms?|common name|vapou?r pressure|density|specific gravity|lbs? ?/ ?gal)\b"
    ),
)
_ANSWERS = ("", "y", "n", "yes", "no", "x", "true", "false")
_BY_VOLUME = re.compile(r"\b(vol|volume|v|mole?)\b")
_NO_NUMBER = re.compile(r"(?i)[^\d]*")  # "Proprietary" or "Mixture", in place of a CAS number


def read_constituents(path: Path, mixture: str, reading: Reading) -> list[tuple[Entry, TypedConstituent]]:
    """Each constituent of the named ``mixture`` in a CSV file or workbook, with the place of its row.

    A share has the scale of its own unit, or else of its heading's. What is not read goes to ``reading``, and a fault
    is an `InputError`.
    """
    sheets = read_sheets(path)
    tables = find_tables(sheets, _VOCABULARY, _is_enough) or grid_tables(sheets, mixture, _VOCABULARY)
    table = _table_of(mixture, tables, path)
    _set_aside_extras(table)
    rows = _rows_of(mixture, table)
    if not 0 < len(rows) <= MOST_CONSTITUENTS:
        raise table.error(
            table.heading, None, f"it has {len(rows):,} constituents", f"Give 1 to {MOST_CONSTITUENTS:,}."
        )
    for problem, has_numbers in (*table.unread(), *unread_rows([table.sheet], tables)):
        if has_numbers:
            reading.warn(problem, "not honoured")
        else:
            reading.record(problem, "used", "It gives no share of the weight.")
    return [_constituent(table, row) for row in rows]


def _is_enough(heads: Sequence[Heading]) -> bool:
    """Whether headings have a name, and a share or the top of one."""
    keys = {head.key for head in heads}
    return "name" in keys and not keys.isdisjoint(("share", "high"))


def _set_aside_extras(table: Table) -> None:
    """Set aside a column like "HAP?" that holds no names, and shares by volume that stand beside those by weight."""
    if len(names := table.columns("name")) > 1:
        table.set_aside([i for i in names if all(words(row.cell(i)) in _ANSWERS for row in table.rows)])
    shares = [index for key in ("low", "share", "high") for index in table.columns(key)]
    by_volume = [i for i in shares if _BY_VOLUME.search(words(table.heads[i].whole or table.heads[i].text))]
    if any(table.heads[index].key != "low" for index in shares if index not in by_volume):
        table.set_aside(by_volume)


def _table_of(mixture: str, tables: Sequence[Table], path: Path) -> Table:
    """The file's only table, or else the one whose sheet or title is the ``mixture``'s name."""
    if not tables:
        cure = 'Head its columns like "Ingredient", "CAS No." and "Weight %".'
        raise InputError("no table of constituents is found in it", file=path, cure=cure)
    named = [table for table in tables if words(mixture) in (words(table.sheet.name), words(table.title))]
    if len(tables) > 1 and len(named) != 1:
        cure = f'Keep one, or put each on a sheet with the name of its mixture, like "{mixture[:60]}".'
        raise InputError(f"it has {len(tables)} tables of constituents", file=path, cure=cure)
    return tables[0] if len(tables) == 1 else named[0]


def _rows_of(mixture: str, table: Table) -> list[SheetRow]:
    """The rows of one ``mixture``'s constituents. Where a column names several products, the others are left."""
    rows = sorted([*table.rows, *(row for row in table.notes if _is_constituent(table, row))])
    by_product: dict[str, list[SheetRow]] = {}
    product = ""
    for row in rows:
        product = words(table.text(row, "mixture")) or product  # it is often typed in its first row alone
        by_product.setdefault(product, []).append(row)
    if len(by_product) > 1 and (words(mixture) not in by_product or "" in by_product):
        message = f'its rows do not each say which are those of "{mixture[:60]}"'
        raise table.error(table.heading, "mixture", message, f"It names {some(filter(None, by_product))}.")
    return by_product.get(words(mixture), rows)


def _is_constituent(table: Table, row: SheetRow) -> bool:
    """Whether a row that looks like a note has a name and a share, or is the name of a known substance."""
    name = table.text(row, "name").lstrip("*†‡ ")
    return bool(name) and (any(table.text(row, key) for key in ("share", "high")) or find_substance(name) is not None)


def _constituent(table: Table, row: SheetRow) -> tuple[Entry, TypedConstituent]:
    """One row's constituent, and an entry that points to its cells."""
    if not table.sheet.name and any(row.cells[len(table.heads) :]):
        cure = "If a name or a number holds a comma, put it in quotes."
        raise table.error(row, None, "the row has more cells than headings", cure)
    if not (name := " ".join(table.text(row, "name")[:500].lstrip("*†‡ ").split())):
        raise table.error(row, "name", "this constituent has no name", "Give it one.")
    cas, typed = None, table.text(row, "cas")
    if not table.columns("cas"):
        name, typed = split_cas(name)
    if not _NO_NUMBER.fullmatch(typed):
        with table.at(row, "cas"):
            cas, _ = read_cas(typed, name)
    columns = {"pollutant": "name", "cas": "cas", "fraction": "high" if table.columns("high") else "share"}
    places = {key: table.sheet.place(row.number, table.column(column)) for key, column in columns.items()}
    entry = Entry({}, table.sheet.file, table.sheet.place(row.number), places, name[:60])
    return entry, TypedConstituent.model_construct(pollutant=name, cas=cas, fraction=_share(table, row))


def _share(table: Table, row: SheetRow) -> TypedShare:
    """A row's share, from its one column or from those of its lowest and its highest."""
    low, usual, high = (_cell(table, row, key) for key in ("low", "share", "high"))
    if (top := high or usual) is None:
        column = "high" if table.columns("high") else "share"
        raise table.error(row, column, "this constituent has no share", 'Give the most that it can be, or "balance".')
    for other in filter(None, (low, usual if high else None)):
        if top.high is not None and (other.high or other.low) * (other.scale or 1) > top.high * (top.scale or 1):
            raise table.error(row, None, f'"{other.text}" is above its highest, "{top.text}"', "Correct one of them.")
    if low and low.scale == top.scale:
        return top._replace(text=f"{low.text} - {top.text}", low=low.low)
    return top._replace(low=0.0) if high else top


def _cell(table: Table, row: SheetRow, key: str) -> TypedShare | None:
    """The share in one cell, with its heading's unit if it has none of its own; None if the cell is empty."""
    if (column := table.column(key)) is None or not (text := table.text(row, column)):
        return None
    head = table.heads[column]
    with table.at(table.heading, column):
        scale = _scale(head.whole or head.text)
    with table.at(row, column):
        share = read_share(text)
    return share._replace(scale=share.scale or scale)


def _scale(heading: str) -> float | None:
    """What turns the numbers under a heading into fractions of the weight; None if it does not say."""
    said = words(heading)
    if _BY_VOLUME.search(said):
        raise BadValueError("these shares are not by weight", "Convert them, with each constituent's density or mass.")
    if "%" in heading or re.search(r"per ?cent|pct", said):
        return PERCENT
    if re.search(r"ppm|mg kg", said):
        return PPM
    return FRACTION if "frac" in said else None
