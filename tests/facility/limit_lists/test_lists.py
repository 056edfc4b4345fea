"""Agencies' lists as users keep them. Every level here is invented."""

import datetime

import openpyxl
import pytest

from modelprep.facility.limit_lists import open_list
from postproc.rules import load_rules, shipped_list, substance_limits
from postproc.support.errors import InputError

TEXAS = load_rules("texas")
WANTED = {"1-hr": 1200, "annual": 45}


def read(tmp_path, text, name="levels.csv", rules=TEXAS):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return open_list(tmp_path / name, rules)


def of(listed, name="methylene chloride"):
    return substance_limits(name, rules=TEXAS, agency_list=listed)


def levels(derivation):
    return {limit.period: limit.limit_ug_m3 for limit in derivation.limits}


LAYOUTS = {
    "wide": "Substance,CAS #,Short-term ESL (ug/m3),Long-term ESL (ug/m3)\nDCM,75-09-2,1200,45\n",
    "both units, with dates and words between": (
        "Tox ESL-Summary Report\nReport run on 03/04/2025\n\nSubstance,CAS #,Phase,Short-term ESL (µg/m³),"
        "Short-term ESL (ppb),Short-term Basis,Short-term Date Derived,Long-term ESL (µg/m³),Long-term ESL (ppb),"
        "Long-term Status\nmethylene chloride,75-09-2,Vapor,1200,340,Health,6/1/2011,45,12,Final\n"
        "lead,7439-92-1,PM,Must meet NAAQS,--,,,Must meet NAAQS,--,\n"
    ),
    "long": "CAS No.,Name,Averaging Period,Value,Units\n75092,DCM,1 hour,1.2,mg/m3\n75092,DCM,Annual,45,µg/m3\n",
    "long, with the name once": "Pollutant,Term,ESL (ug/m3)\nDichloromethane,Short-Term,1200\n,Long-Term,45\n",
    "a period beside each level": (
        "cas,name,itsl_ug_m3,itsl_averaging,second_itsl_ug_m3,second_itsl_averaging\n75-09-2,x,45,annual,1200,1h\n"
    ),
    "a period that corrects its heading": (
        "Name,Chronic (ug/m3),Averaging time\nDichloromethane,1200,1 hr\nDichloromethane,45,\n"
    ),
    "two rows of headings": "Compound,CAS,Acute,,Chronic,\n,,ppb,µg/m³,ppb,µg/m³\nDCM,75-09-2,345,1200,13,45\n",
    "a row of units": "Air Contaminant,1-hr,Annual\n,mg/m3,ug/m3\nMethylene chloride,1.2,45\n",
    "the unit in the title": 'Limits in ug/m3\nName,1-Hour Limit,Annual Limit\nMethylene Chloride,"1,200",45\n',
    "footnotes and a date for a number": "Substance,CAS,SGC (ug/m3),AGC (ug/m3)\nSolvent 9*,9/2/1975,1200 (a),45¹\n",
    "decimal commas": "Substance;CAS;1-hr (mg/m3);Annual (mg/m3)\nDCM;75-09-2;1,2;0,045\n",
    "a synonym": "Substance,Synonyms,1-hr (ug/m3),Annual (ug/m3)\nR-30,Freon 30; dichloromethane,1200,45\nX,,1,1\n",
    "two rows for one number": "Substance,CAS,1-hr (ug/m3),Annual (ug/m3)\nA,75-09-2,1200,90\nB,75-09-2,2000,45\n",
    "for monitors": "CAS,Short-term ESL (ug/m3),Long-term ESL (ug/m3),Long-term AMCV (ug/m3)\n75-09-2,1200,45,3\n",
    "least emissions": "Pollutant,1-hour AAC (ug/m3),Annual AAC (ug/m3),MER (lb/yr)\nDichloromethane,1200,45,7\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_limits(tmp_path, layout):
    found = of(read(tmp_path, LAYOUTS[layout]))
    assert (levels(found), found.gaps) == (pytest.approx(WANTED), ())


def test_a_workbook_with_a_sheet_for_each_period_and_a_number_that_became_a_date(tmp_path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, level in (("1-hour", 1200), ("Annual", 45)):
        sheet = book.create_sheet(title)
        for row in (
            ["State levels, revised May 5, 2024"],
            ["CAS", "Limit (µg/m³)"],
            [datetime.date(1975, 9, 2), level],
        ):
            sheet.append(row)
    book.save(tmp_path / "levels.xlsx")
    listed = open_list(tmp_path / "levels.xlsx", TEXAS)
    assert levels(of(listed)) == WANTED
    assert listed.citation == "State levels, revised May 5, 2024 (levels.xlsx, May 5, 2024)"


def test_ppb_is_converted_by_the_molecular_weight_or_withholds(tmp_path):
    listed = read(tmp_path, "Substance,1-hr (ppb)\nmethylene chloride,100\nThinner,100\n")
    assert levels(of(listed)) == {"1-hr": pytest.approx(100 * 84.9 / 24.45)}
    assert "no molecular_weight" in of(listed, "Thinner").gaps[0]


def test_a_figure_by_mass_that_is_far_above_its_twin_in_ppb_gives_way(tmp_path):
    listed = read(tmp_path, "Substance,1-hr (ug/m3),1-hr (ppb)\nmethylene chloride,3501,100\n")  # 350 with a footnote 1
    assert levels(of(listed)) == {"1-hr": pytest.approx(100 * 84.9 / 24.45)}


@pytest.mark.parametrize("cell", ["see note", "Must meet NAAQS", "<5", "0", "-3", "10-20", "#REF!", "5 f/cc", "3/4"])
def test_words_in_a_cell_withhold_that_substance_alone(tmp_path, cell):
    listed = read(tmp_path, f"Substance,1-hr (ug/m3),Annual (ug/m3)\nmethylene chloride,1200,{cell}\nacetone,9,--\n")
    assert cell in of(listed).gaps[0]
    assert (levels(of(listed, "acetone")), of(listed, "acetone").gaps) == ({"1-hr": 9}, ())


def test_must_meet_naaqs_adds_nothing_to_a_criteria_pollutant(tmp_path):
    listed = read(tmp_path, LAYOUTS["both units, with dates and words between"])
    assert (of(listed, "Pb").limits, of(listed, "Pb").gaps, listed.date) == ((), (), "03/04/2025")


def test_short_term_is_the_rules_period_and_an_odd_period_takes_the_next_shorter(tmp_path):
    text = "Substance,Short-term (ug/m3),14-day (ug/m3)\nacetone,9,3\n"
    assert levels(of(read(tmp_path, text, rules=load_rules("georgia")), "acetone")) == {"15-min": 9, "24-hr": 3}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Substance,Limit (ug/m3)\nacetone,9\n", "cell B1: .* does not give one averaging period"),
        ("Substance,1-hr or 24-hr limit (ug/m3)\nacetone,9\n", "does not give one averaging period"),
        ("Substance,1-hr limit\nacetone,9\n", "cell B1: .* gives no unit"),
        ("Substance,1-hr limit (?g/m3)\nacetone,9\n", "gives no unit"),
        ("In ug/m3\nSubstance,Annual,XYZ\nacetone,9,3.5\n", "If it is a limit, add its period"),
        ("Substance,1-hr (ug/m3),Annual (ug/m3)\nacetone,1,200,45\n", "more cells than headings"),
        ("x,y\n1,2\n", "no table of limits"),
    ],
)
def test_headings_that_leave_a_limit_in_doubt_are_refused(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "file"), [("california", "california_health_values"), ("minnesota", "minnesota_benchmarks")]
)
def test_the_source_of_a_shipped_list_reads_as_that_list(shared, name, file):
    raw = open_list(shared / "toxicity" / f"{file}.csv", TEXAS)
    for row in shipped_list(name).substances:
        assert levels(of(raw, row.name)) == levels(of(shipped_list(name), row.name))


def test_two_states_lists_read_with_their_own_periods(shared):
    """The figures are those of the files' rows for these substances."""
    michigan = open_list(shared / "toxicity" / "michigan_screening_levels_2016.csv", TEXAS)
    wisconsin = open_list(shared / "toxicity" / "wisconsin_standards_2014.csv", TEXAS)
    assert (michigan.date, levels(of(michigan, "benzene"))) == ("2016", {"annual": 0.1, "24-hr": 30})
    assert (wisconsin.date, levels(of(wisconsin, "acrylic acid"))) == ("2014", {"annual": 1, "24-hr": 141})
    assert levels(of(wisconsin, "benzene")) == {}
