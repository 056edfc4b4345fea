"""Every table gives the figures that went into it, but for a few that are refused or withheld on purpose."""

import shutil

import pytest

from benchmarks.tables.saving import convert, save
from benchmarks.tables.scoring import REFUSED, RIGHT, WITHHELD, score
from benchmarks.tables.sets import every_table

TABLES = list(every_table())
ON_PURPOSE = {
    "footnotes": (REFUSED, "superscript"),
    "calculation_sheet": (REFUSED, '"Uncontrolled Emissions (lb/hr)" = "Note"'),
    "third_footnotes_and_a_removed_stack": (REFUSED, "superscript"),
    "third_uncontrolled_and_controlled": (REFUSED, '"Uncontrolled (lb/hr)" = "Note"'),
    "fourth_Canadian_source_summary": (WITHHELD, "Height Above Roof"),
    "fourth_rate_words_around_each_name": (WITHHELD, "Total VOC"),
    "fifth_calculation_sheet": (REFUSED, '"Uncontrolled Emissions (lb/hr)" = "Note"'),
    "fifth_by_pollutant_dittos": (REFUSED, "not vertical, but not which way"),
    "sixth_footnotes": (REFUSED, "superscript"),
    "sixth_controlled": (REFUSED, '"Uncontrolled (lb/hr)" = "Note"'),
}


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
    outcome, reason = ON_PURPOSE.get(table.name, (RIGHT, ""))
    assert found.outcome == outcome, found.reasons
    assert reason in " ".join(found.reasons)
