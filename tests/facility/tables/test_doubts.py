"""What a table leaves in doubt is refused, warned of, or withholds the verdict."""

import datetime
import struct

import openpyxl
import pytest
from openpyxl.styles import Font

from modelprep import InputError, check_facility, load_facility
from modelprep.facility.tables import cells
from modelprep.facility.tables.sheets import read_sheets
from postproc.rules import AgencyList

SITE = """format = 1
[facility]
name = "Plant"
rules = "georgia"
crs = "EPSG:26916"
boundary = [[739900, 3726900], [740100, 3726900], [740100, 3727100], [739900, 3727100]]
tables = "plant.csv"
"""
HEAD = "Stack ID,X (m),Y (m),Height (ft),Diameter (ft),Temp (F),Velocity (ft/s),Toluene (lb/hr)"
ROW = "S1,740000,3727000,40,2,150,40,1"


@pytest.fixture
def load(tmp_path):
    def run(table=f"{HEAD}\n{ROW}", more=""):
        (tmp_path / "plant.csv").write_text(table)
        (tmp_path / "facility.toml").write_text(SITE + more)
        return load_facility(tmp_path / "facility.toml")

    return run


def withheld(facility):
    return " ".join(fact.sentence for fact in facility.facts if fact.withholds)


def test_a_stated_heading_that_matches_nothing_withholds_the_verdict(load):
    assert 'no table has the heading "hs"' in withheld(load(more='headings = { Hs = "Release Height (ft)" }'))
    assert not load(more='headings = { "height (FT)" = "Release Height (ft)" }').warnings


def test_a_stated_heading_may_be_one_of_the_receptors(load, tmp_path):
    (tmp_path / "points.csv").write_text("Across,Northing (m)\n740500,3727000\n")
    assert not withheld(load(more='headings = { Across = "Easting (m)" }\n[receptors]\npoints = "points.csv"'))


def test_struck_out_receptors_are_in_the_ledger(load, tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "y"], [740500, 3727000], [740600, 3727000]):
        book.active.append(row)
    book.active["A3"].font = book.active["B3"].font = Font(strike=True)
    book.save(tmp_path / "points.xlsx")
    facts = load(more='[receptors]\npoints = "points.xlsx"').facts
    assert any("struck-out rows are left out: 3" in fact.sentence for fact in facts)


def test_an_unknown_question_about_the_outlet_withholds_the_verdict(load):
    assert "Is the top covered?" in withheld(load(f"{HEAD},Is the top covered?\n{ROW},Y"))


def test_an_outlet_that_is_obstructed_must_say_how(load):
    with pytest.raises(InputError, match="obstructed, but not how"):
        load(f"{HEAD},Unobstructed? (Y/N)\n{ROW},N")


def test_rates_under_no_known_headings_withhold_the_verdict(load, tmp_path):
    (tmp_path / "more.csv").write_text("Where,Toluene,Xylenes\nS1,2,3\n")
    (tmp_path / "facility.toml").write_text(SITE.replace('"plant.csv"', '["plant.csv", "more.csv"]'))
    (tmp_path / "plant.csv").write_text(f"{HEAD}\n{ROW}")
    with pytest.raises(InputError, match=r"more\.csv"):
        load_facility(tmp_path / "facility.toml")


@pytest.mark.parametrize(("date", "year"), [("October 2016", 2016), ("7/1/14", 2014), ("3-Jul-98", 1998)])
def test_an_old_list_says_how_old_it_is(date, year):
    assert f"{year}, about {datetime.date.today().year - year} years ago" in AgencyList("List", date, ()).age_warning


def test_only_an_old_list_draws_a_warning(load, tmp_path):
    for year, is_old in ((2014, True), (datetime.date.today().year, False)):
        (tmp_path / "list.csv").write_text(f"Levels of July {year}\nSubstance,Annual (ug/m3)\nToluene,400\n")
        warnings = check_facility(load(more='[limits]\ntable = "list.csv"'))
        assert ("years ago" in str(warnings)) is is_old


def old_workbook(rows, columns):
    """The records of an Excel 97 workbook with one sheet full of the number 1, without their compound file."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def start(kind):
        return record(0x809, struct.pack("<HHHHII", 0x600, kind, 0, 1997, 0, 0))

    font = record(0x31, struct.pack("<HHHHHBBBB", 200, 0, 0x7FFF, 400, 0, 0, 0, 0, 0) + b"\x01\x00A")
    head = start(5) + font + record(0xE0, struct.pack("<HHH14x", 0, 0, 0xFFF5))
    head += record(0x85, struct.pack("<IBB", len(head) + 17, 0, 0) + b"\x01\x00S") + record(0x0A)
    ones = struct.pack("<HI", 0, 6) * columns
    lines = (record(0xBD, struct.pack("<HH", row, 0) + ones + struct.pack("<H", columns - 1)) for row in range(rows))
    return head + start(0x10) + b"".join(lines) + record(0x0A)


def test_the_limit_of_cells_holds_for_an_old_workbook(monkeypatch):
    from modelprep.facility.tables.formats.xls import read_xls

    monkeypatch.setattr(cells, "MOST_CELLS", 1_000)
    assert len(read_xls(old_workbook(100, 10), "old.xls")[0].rows) == 100
    with pytest.raises(InputError, match="limit of 1,000 cells"):
        read_xls(old_workbook(101, 10), "old.xls")


def test_the_limit_of_bytes_holds_for_an_old_workbook(tmp_path):
    with (tmp_path / "old.xls").open("wb") as stream:
        stream.write(b"\xd0\xcf\x11\xe0")
        stream.truncate(60_000_000)
    with pytest.raises(InputError, match="50 MB"):
        read_sheets(tmp_path / "old.xls")
