"""One mixture's shares, out of a grid that has several products across it or down it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from modelprep.facility.tables.cells import NOTHING, Sheet, SheetRow
from modelprep.facility.tables.heading_words import without_brackets, words
from modelprep.facility.tables.headings import Heading, Vocabulary
from modelprep.facility.tables.table import Table, find_tables
from postproc.limits import find_substance

_OF_SHARES = re.compile(r"(?i)%|per ?cent|fraction|\bppm")


def grid_tables(sheets: Sequence[Sheet], mixture: str, vocabulary: Vocabulary) -> list[Table]:
    """The grids that have the ``mixture``, each as a table with the keys "name" and "share".

    ``vocabulary`` is that of a plain table of constituents. An empty cell of a grid says that the product has none.
    """

    def product(text: str) -> Heading | None:
        return Heading(text, "share") if without_brackets(text) == words(mixture) else None

    def substance(text: str) -> Heading | None:
        name = re.sub(r"(?i)[(\[][^()\[\]]*(%|per ?cent|fraction|ppm)[^()\[\]]*[)\]]", "", text).strip()
        return Heading(text, "substance", subject=name) if name and find_substance(name) else None

    across = find_tables(sheets, replace(vocabulary, other=product), ["name", "share"])
    down = find_tables(sheets, replace(vocabulary, other=substance), ["mixture", "substance"])
    return [*map(_own_column, across), *(row for table in down for row in _own_rows(table, mixture))]


def _own_column(table: Table) -> Table:
    """A grid with products across, without the other products and the rows in which this one has nothing."""
    index = table.columns("share")[0]
    table.heads[index] = table.heads[index]._replace(whole=_unit_words(table, index))
    product = without_brackets(table.heads[index].text)
    table.set_aside([other for other in table.columns("") if product not in words(table.heads[other].whole)])
    table.rows = [row for row in table.rows if row.cell(index).casefold() not in NOTHING]
    table.notes = [row for row in table.notes if row.cell(index)]
    return table


def _own_rows(table: Table, mixture: str) -> list[Table]:
    """Each row of the ``mixture`` in a grid with products down, turned upright.

    A column that is no known substance is a constituent too if its heading has the same unit, and else is refused.
    """
    tables = []
    for row in (row for row in table.rows if words(table.text(row, "mixture")) == words(mixture)):
        columns = [i for i in (*table.columns("substance"), *table.columns("")) if re.search(r"\d", row.cell(i))]
        headed = [
            *table.columns("substance"),
            *(i for i in table.columns("") if _OF_SHARES.search(table.heads[i].whole)),
        ]
        columns += [i for i in headed if i not in columns and table.text(row, i)]  # like "balance"
        unit = _unit_words(table, table.columns("substance")[0])
        for index in columns:
            if _unit_words(table, index) != unit or not table.heads[index].text:
                cure = 'Head all the shares with one unit. To leave a column unread, start its heading with "Note".'
                raise table.error(table.heading, index, "this column is not in the unit of the other shares", cure)
        names = SheetRow(table.line, tuple(head.subject or head.text for head in table.heads))
        sheet = table.sheet.turned([names, row])
        heads = [Heading("Constituent", "name"), Heading(mixture, "share", whole=unit)]
        own = [turned for turned in sheet.rows if turned.number - 1 in columns]
        tables.append(Table(sheet, table.columns("mixture")[0] + 1, heads, rows=own))
    return tables


def _unit_words(table: Table, index: int) -> str:
    """What the heading of a column of shares says of their unit, or else the title: like "wt %", or nothing."""
    head = table.heads[index]
    said = next((text for text in (head.whole or head.text, table.title) if _OF_SHARES.search(text)), "")
    return " ".join(re.findall(r"(?i)%|per ?cent|fraction|\bppm|\b(?:vol|volume|mole?)\b", said)).casefold()
