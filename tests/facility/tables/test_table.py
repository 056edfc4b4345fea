"""The general reader, with a vocabulary of its caller's."""

import pytest

from modelprep.facility.model import units
from modelprep.facility.tables.heading_words import any_unit
from modelprep.facility.tables.headings import Vocabulary, term
from modelprep.facility.tables.marks import unmarked_number, without_marks
from modelprep.facility.tables.sheets import sheet_of
from modelprep.facility.tables.table import find_tables, unread_rows
from postproc.support.errors import InputError

LEVEL = any_unit(units.CONCENTRATION, units.MIXING_RATIO)
LIMITS = Vocabulary(
    [term("name", "pollutant"), term("day", "(limit)?24hr", LEVEL), term("year", "(limit)?annual", LEVEL)]
)
LIST = [
    ["Levels of March 2024"],
    ["Pollutant", "Limit", "", "Weight"],
    ["", "24-hr", "Annual"],
    ["Units", "ppb", "µg/m³"],
    ["Benzene¹", "15²", "2×10⁻³", "78"],
    ["Total chromium", "N/A", "1,5", "52"],
    ["Total", "15"],
    ["¹ A carcinogen"],
]


def test_a_table_among_titles_notes_and_totals():
    sheets = [sheet_of(LIST, "list.csv"), sheet_of([["Toluene", "3"]], "list.csv", "Old")]
    [table] = find_tables(sheets, LIMITS, ["name"])
    benzene, chromium = table.rows
    assert table.title == "Levels of March 2024" and len(table.notes) == len(table.totals) == 1
    assert [table.text(row, "name") for row in table.rows] == ["Benzene", "Total chromium"]
    assert [table.quantity(benzene, key, LEVEL) for key in ("day", "year")] == ["15 ppb", "2e-3 ug/m3"]
    assert table.quantity(chromium, "day", LEVEL) is None
    with pytest.raises(InputError, match="cell C6"):
        table.quantity(chromium, "year", LEVEL)
    left = [*table.unread(), *unread_rows(sheets, [table])]
    assert [(item.problem.place, item.has_numbers) for item in left] == [
        ("cell D4", True),
        ("row 7", False),
        ('sheet "Old", row 1', True),
    ]


def test_a_table_on_its_side_takes_its_unit_from_the_title_and_names_the_real_cell():
    sheet = sheet_of([["All in ppb", "Pollutant", "Benzene", "Toluene"], ["", "Annual", "3", "x"]], "list.csv")
    [table] = find_tables([sheet.turned()], LIMITS)
    assert table.quantity(table.rows[0], "year", LEVEL) == "3 ppb"
    with pytest.raises(InputError, match="cell D2"):
        table.number(table.rows[1], "year")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("15¹", "15"), ("15¹,² ", "15"), ("15ᵃ ft", "15 ft"), ("15 (1)", "15"), ("9 ft²", "9 ft²"), ("2 x 10^-3", "2e-3")],
)
def test_marks_on_numbers(typed, meant):
    assert unmarked_number(typed.strip()) == meant


def test_raised_characters_that_are_no_marks():
    assert [without_marks(name) for name in ("Cr⁶⁺", "SO²", "Chromium (VI)")] == ["Cr⁶⁺", "SO²", "Chromium (VI)"]
    with pytest.raises(units.BadValueError, match="footnote mark or a power"):
        unmarked_number("10³")
