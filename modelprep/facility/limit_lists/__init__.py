"""An agency's list of limits, as users download or keep it, read into the plain records of `postproc.rules`.

`open_list` is the way in. `columns.py` has the vocabulary of such lists, `rows.py` reads their rows, and `title.py`
finds a list's name and date.
"""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from postproc.rules import AgencyList, RuleSet, shipped_list
from postproc.support.paths import in_any_case


def open_list(table: str | PathLike[str] | None, rules: RuleSet, folder: Path | None = None) -> AgencyList | None:
    """The list with a shipped name, or in the file at a path from ``folder``; with None, the rule file's own, if any.

    The ``rules`` say what "short-term" means in a heading. Raises `InputError` for a file that cannot be read.
    """
    if table is None:
        table, folder = rules.limits.table, rules.file.parent if rules.file else None
        if not table:
            return None
    if shipped := shipped_list(table):
        return shipped
    from modelprep.facility.limit_lists.rows import read_list  # the reader of tables takes a while to load

    return read_list(in_any_case(str(table).strip(), folder or Path()), rules)
