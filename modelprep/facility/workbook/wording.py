"""The cures of the facility file, worded for someone who keeps a workbook."""

from __future__ import annotations

import re
from dataclasses import replace

from modelprep.facility.entries import REPEATED_TABLES, SINGLE_TABLES
from modelprep.facility.workbook.layouts import layouts
from postproc.support.errors import Problem

_TABLE_IN_TOML = re.compile(rf"(?:an? )?\[\[?({'|'.join((*SINGLE_TABLES, *REPEATED_TABLES))})\]\]?")


def in_workbook_terms(problem: Problem) -> Problem:
    """A problem whose cure names a table of the facility file, like [facility], with the sheet's name in its place."""

    def sheet_name(table: re.Match[str]) -> str:
        if table[1] == "source":
            return "a row on a sheet of sources"
        layout = layouts().get(table[1]) or next(
            one for one in layouts().values() if one.kind == "settings" and table[1] in (key.name for key in one.keys)
        )
        return f'{"a row on " if table[0][0] == "a" else ""}the sheet "{layout.name}"'

    cure = re.sub(
        r"state your choice under .*\}|say what one means under \[facility\], like headings = \{.*?\}",
        'say what it means on the sheet "Headings"',
        problem.cure,
    )
    cure = re.sub(r'\bcrs( = ("[^"]*"))?', lambda found: f"a coordinate system {found[2] or ''}".strip(), cure)
    cure = _TABLE_IN_TOML.sub(sheet_name, cure).replace(" in quotes with", " with")
    return replace(problem, cure=cure)
