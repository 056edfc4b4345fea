"""The tables of the form on a sheet, found by their headings among titles and notes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from modelprep.facility.form.block import TableBlock
from modelprep.facility.form.heads import form_vocabulary, heads_a_table
from modelprep.facility.form.layouts import form_blocks
from modelprep.facility.form.names import SourceNames
from modelprep.facility.form.turned import split_turned
from modelprep.facility.form.unread import rows_that_may_matter
from modelprep.facility.reading import Reading
from modelprep.facility.tables.cells import Sheet, SheetRow, has_number
from modelprep.facility.tables.finding import SET_ASIDE, fill_merged, split_at_headings
from modelprep.facility.tables.headings import STATE_MEANING

UNHEADED = "these rows stand under no headings of the form, and are not read"


class BlockFinder:
    """Finds the tables of one facility's sheets. ``stated`` holds the user's own meanings for headings."""

    def __init__(self, names: SourceNames, stated: Mapping[str, str]) -> None:
        self._names, self._stated = names, stated
        self._vocabulary = form_vocabulary(names, stated)

    def learn_sources(self, sheets: Sequence[Sheet]) -> None:
        """Add the sources of some sheets to the names, so that rates can stand under them on any sheet."""
        with_heights = [sheet for sheet in sheets if self._may_hold_sources(sheet)]
        for block in [block for sheet in with_heights for block in self._blocks(sheet)]:
            if block.table and block.table.types and "id" in block.keys:
                columns = [*block.columns("id"), *block.columns("description", "alias", "previous_id")]
                for row in block.rows:
                    if has_number(row) and "total" not in row.cell(columns[0]).casefold():
                        self._names.add(*(row.cell(column) for column in columns))
        self._vocabulary = form_vocabulary(self._names, self._stated)  # a new one forgets how headings were read

    def _may_hold_sources(self, sheet: Sheet) -> bool:
        """Whether a sheet is worth a search for sources. A long list of rates has no word for a height."""
        if len(sheet.rows) < 1_000 or self._stated:
            return True
        said = " ".join("".join(row.cells) for row in sheet.rows).casefold()
        return any(word in said for word in ("height", "ht", "hgt"))

    def find(self, sheet: Sheet, reading: Reading) -> list[TableBlock]:
        """The tables of the form on a sheet. Rows of numbers that belong to none are reported to ``reading``."""
        blocks = list(self._blocks(sheet))
        first_line = min((block.line for block in blocks if block.table and not block.sheet.turned_from), default=None)
        for block in blocks:
            if not block.table:
                _report_unread(block, first_line is not None and first_line < block.line, reading)
        return [block for block in blocks if block.table]

    def _blocks(self, sheet: Sheet) -> Iterator[TableBlock]:
        """Yield all of a sheet's rows in blocks, each under its own headings or above them all."""
        rest, turned = split_turned(sheet, self._vocabulary)
        for part, titles in (*turned, (rest, [])):
            above, *headed = split_at_headings(part, self._vocabulary, lambda heads: heads_a_table(heads, self._names))
            fill_merged(part, [rows.rows for rows in headed])
            yield TableBlock(part, 0, [], above.rows)
            for rows in headed:
                block = TableBlock(part, rows.line, rows.heads, rows.rows, [*titles, *rows.titles])
                yield from form_blocks(block, self._names)


def _report_unread(block: TableBlock, after_table: bool, reading: Reading) -> None:
    """Report rows of numbers whose headings, if they have any, are not those of a table of the form.

    It is an error if the rows look like a table whose headings lack something, or if they come ``after_table``: below a
    real table on the same sheet. Otherwise it is a warning, which withholds the verdict if they may be sources or
    emissions.
    """
    fewest_cells = 2 if block.heads else 3
    data = [row for row in block.rows if has_number(row) and row.filled >= fewest_cells]
    keys, sheet = block.keys, block.sheet
    has_rates = "rate" in keys and not keys.isdisjoint(("id", "pollutant"))
    like_a_table = after_table or has_rates or {"id", "pollutant"} <= keys or ("height" in keys and len(keys) > 2)
    if not (data and like_a_table):
        headings = SheetRow(block.line, tuple(head.text for head in block.heads))
        if doubtful := rows_that_may_matter([headings, *block.rows]):
            cure = "Head them as the form does, or remove them. " + (SET_ASIDE if sheet.name else "")
            problem = sheet.problem(doubtful[0].number, None, UNHEADED, cure.strip())
            reading.warn(problem, "not honoured", "They may be sources or emissions.")
        elif data:
            problem = sheet.problem(data[0].number, None, UNHEADED, SET_ASIDE if sheet.name else "")
            reading.warn(problem, "replaced", "Their numbers are references or dates, which no model takes.")
        return
    if "id" not in keys and "id" not in block.given:
        lacking = 'an "Emission Point ID" column'
    else:
        lacking = 'a "Pollutant Name" column' if "rate" in keys else "the columns that tell which table they are"
    cure = f"Head the columns as the form does, or {STATE_MEANING}. " + (SET_ASIDE if sheet.name else "")
    reading.problems.append(sheet.problem(block.line, None, f"these headings lack {lacking}", cure.strip()))
