"""What the ledger must say of tables that no reader reports on: struck-out receptors, and idle ``headings``."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from modelprep.facility.entries import SHEET_SUFFIXES, Entry
from modelprep.facility.reading import Reading
from modelprep.facility.tables.finding import split_at_headings
from modelprep.facility.tables.headings import REMARK, StatedHeadings, Vocabulary
from modelprep.facility.tables.sheets import Sheet, read_sheets
from postproc.support.errors import InputError
from postproc.support.paths import split_sheet


def note_tables(site: Entry, receptor_file: Path | None, reading: Reading) -> None:
    """Warn of what is struck out in the file of receptors, and of each entry of ``headings`` that matches nothing.

    Such an entry withholds the verdict of a facility that names ``tables``, since the column that it was meant for is
    then read in another sense. One that only sets a column aside does not.
    """
    is_text = receptor_file is not None and receptor_file.suffix.casefold() in (".csv", ".tsv")
    for sheet in () if is_text else _sheets(receptor_file):
        for problem in () if sheet.name.startswith("#") else sheet.struck_out():
            reading.warn(problem, "used")
    stated = reading.headings
    if not isinstance(stated, StatedHeadings):
        return
    for path in (receptor_file, reading.files[0]):  # these are read with the user's headings elsewhere
        for sheet in _sheets(path) if stated.unmet() else ():
            with suppress(InputError):
                split_at_headings(sheet, Vocabulary([], hint=re.compile(""), stated=stated), lambda _: False)
    for typed in stated.unmet():
        problem = site.problem("headings", f'no table has the heading "{typed[:80]}"', "Spell it as the table does.")
        is_harmless = REMARK.match(stated[typed]) or "tables" not in site.values
        reading.warn(problem, "used" if is_harmless else "not honoured")


def _sheets(path: Path | None) -> Sequence[Sheet]:
    """The sheets of a file; none if it is no table, or has a fault, which its own reader reports."""
    if path is not None and split_sheet(path)[0].suffix.casefold() in SHEET_SUFFIXES:
        with suppress(InputError):
            return read_sheets(path)
    return ()
