"""A list's name and date, from the words around its tables."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from modelprep.facility.tables.cells import SheetRow
from modelprep.facility.tables.table import Table

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_YEAR = r"(?:19|20)\d\d"
_DATE = re.compile(
    rf"(?<![\d-])(?:{_YEAR}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]{_YEAR}|\d\d?/\d\d?/\d\d|\d\d?-{_MONTH}-\d\d(?:\d\d)?"
    rf"|(?:\d\d? )?\b{_MONTH}(?: \d\d?(?:st|nd|rd|th)?)?,? {_YEAR})(?!\d)",
    re.IGNORECASE,
)
_BARE_YEAR = re.compile(rf"(?<![\d.-]){_YEAR}(?![\d.-])")
_DATED_NOTE = re.compile(r"(?i)\W*(date|as of|last |updated|revised|retrieved|downloaded|exported|generated|printed)")


def _as_text(row: SheetRow) -> str:
    """A row's cells as one text. A comma splits a title that is typed into a CSV file, and is put back."""
    return ", ".join(filter(None, row.cells)).replace(":,", ":")


def name_and_date(tables: Sequence[Table], path: Path) -> tuple[str, str]:
    """The first title above the tables, or else the file's name; and the list's date as it is written, or "".

    A whole date in a title serves first, then one in a note like "Retrieved 3/4/2025", then one in the name of a sheet
    or of the file. A bare year serves last.
    """
    titles = [_as_text(row) for row in tables[0].titles]
    notes = [_as_text(row) for table in tables for row in table.notes]
    names = [tables[0].sheet.name, path.stem.replace("_", " ")]
    texts = [text[:500] for text in (*titles, *filter(_DATED_NOTE.match, notes), *names)]
    dates = (found[0] for pattern in (_DATE, _BARE_YEAR) for text in texts if (found := pattern.search(text)))
    name = next((title for title in titles if not _DATED_NOTE.match(title) and not _DATE.fullmatch(title)), path.name)
    return " ".join(name.split())[:150], next(dates, "")
