"""One table of the form as it stands on a sheet."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from modelprep.facility.form.tables import FormTable
from modelprep.facility.tables.cells import NOTHING, Sheet, SheetRow, has_number
from modelprep.facility.tables.headings import REMARK_KEY, Heading

ELSEWHERE_KEY = "read elsewhere"
"""The key of a column that another block over the same rows reads."""


@dataclass(eq=False)
class TableBlock:
    """The rows under one set of headings. ``table`` is None if they are not those of a table of the form.

    Rates with pollutants or sources across make a block for each, which share their rows.
    """

    sheet: Sheet
    line: int
    """The number of the row where the headings end."""
    heads: list[Heading]
    rows: list[SheetRow]
    titles: Sequence[SheetRow] = ()
    table: FormTable | None = None
    given: Mapping[str, str] = field(default_factory=dict)
    """What a heading or a title says for every row: its "id", "pollutant", "cas" or "period"."""
    has_gaps: bool = False
    """Whether a row with no rate is simply no emission, as among pollutants across."""
    is_reshaped: bool = False
    """Whether it is laid out otherwise than the form's own list of rates."""

    @property
    def keys(self) -> set[str]:
        """The keys of the known headings, without remarks."""
        return {head.key for head in self.heads} - {"", REMARK_KEY, ELSEWHERE_KEY}

    def columns(self, *keys: str) -> list[int]:
        """The indices of the columns with any of these keys."""
        return [index for index, head in enumerate(self.heads) if head.key in keys]

    def sample(self, column: int) -> list[str]:
        """A column's filled cells in the first rows of data."""
        cells = (row.cell(column) for row in self.rows[:200] if row.cell(column) and has_number(row))
        return [cell for cell in cells if cell.casefold() not in NOTHING]

    def without(self, columns: Iterable[int]) -> list[Heading]:
        """Its headings, with those of some ``columns`` marked as read elsewhere."""
        heads = list(self.heads)
        for column in columns:
            heads[column] = Heading(heads[column].text or "?", ELSEWHERE_KEY)
        return heads
