"""Every table gives the figures that went into it, but for two that are refused on purpose."""

import shutil

import pytest

from benchmarks.tables.saving import convert, save
from benchmarks.tables.scoring import REFUSED, RIGHT, score
from benchmarks.tables.sets import every_table

TABLES = list(every_table())
REFUSALS = {"footnotes": "superscript", "calculation_sheet": '"Uncontrolled Emissions (lb/hr)" = "Note"'}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    saved = {table.name: save(table.name, table.saved, folder) for table in TABLES}
    if shutil.which("soffice"):
        convert((file for files in saved.values() for file in files), folder)
    return saved


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.name)
def test_a_table_is_read_as_its_author_meant(table, files):
    if table.saved.needs_libreoffice and not shutil.which("soffice"):
        pytest.skip("needs LibreOffice")
    found = score(table.read, files[table.name])
    assert found.outcome == (REFUSED if table.name in REFUSALS else RIGHT), found.reasons
    assert REFUSALS.get(table.name, "") in " ".join(found.reasons)
