"""The consultant's tables against the files. The sample's listing has 70.03 µg/m³ a year, and 1,555.8 an hour."""

import csv

import docx
import openpyxl
import pytest

from modelprep.audit.corrections import apply_corrections
from tests.audit.checks.planting import added, with_background
from tests.audit.sample import Sample


@pytest.fixture
def sample(tmp_path):
    return Sample(tmp_path / "plant")


def tables(height=40, rate=10, annual=70.0, quarter_hour="2,054"):
    """DRYER as the application has it. Georgia's 15-minute value is 1.32 times the hour's."""
    return {
        "Table 1. Stack parameters": [
            ["Source ID", "Stack height (ft)", "Temperature (°F)", "Velocity (ft/s)", "Toluene (lb/hr)"],
            ["DRYER", height, 250, 35, rate],
        ],
        "Table 2. Modeling results": [
            ["Pollutant", "Averaging period", "Max. impact (µg/m3)", "Limit (µg/m3)"],
            ["Toluene", "Annual", annual, 5000],
            ["", "15-minute", quarter_hour, 113000],
        ],
    }


def in_word(sample, content):
    paper = docx.Document()
    for caption, rows in content.items():
        paper.add_paragraph(caption)
        table = paper.add_table(0, len(rows[0]))
        for row in rows:
            for cell, value in zip(table.add_row().cells, row, strict=True):
                cell.text = str(value)
    paper.save(sample.folder / "report.docx")


def in_excel(sample, content):
    book = openpyxl.Workbook()
    for caption, rows in content.items():
        sheet = book.create_sheet(caption[:7])
        for row in ([caption], [], *rows):
            sheet.append(row)
    book.save(sample.folder / "report.xlsx")


def in_pdf(sample, content):
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    page, y = Figure(figsize=(11, 8.5)), 0.9
    for caption, rows in content.items():
        for row in ([caption], *rows):
            for column, value in enumerate(row):
                page.text(0.05 + 0.19 * column, y, str(value), size=9, family="Helvetica")
            y -= 0.03
    with rc_context({"pdf.use14corefonts": True}):
        page.savefig(sample.folder / "report.pdf")


WRITERS = (in_word, in_excel, in_pdf)


@pytest.mark.parametrize("write", WRITERS)
def test_a_report_that_agrees(sample, write):
    write(sample, tables())
    review = sample.review()
    assert [one.message for one in review.findings] == []
    assert {"report.sources", "report.results"} <= set(review.passed)


@pytest.mark.parametrize("write", WRITERS)
def test_a_report_with_a_lower_stack_and_a_lower_result(sample, write):
    write(sample, tables(height=30, quarter_hour="1,556"))
    review = sample.review()
    found = {one.check: (one.severity, one.found, one.expected) for one in review.findings}
    assert found == {
        "report.sources": ("error", "12.19 m", "30 ft"),
        "report.results": ("error", "1,556 ug/m3", "2,054 µg/m³"),
    }
    assert review.withheld


@pytest.mark.parametrize(
    ("changes", "severities"),
    [({"rate": 14}, ["error"]), ({"rate": 8}, ["note"]), ({"height": 45}, ["note"]), ({"annual": 80}, ["note"])],
)
@pytest.mark.parametrize("has_application", [True, False])
def test_only_a_difference_that_favours_the_applicant_is_an_error(sample, changes, severities, has_application):
    in_excel(sample if has_application else sample.alone(), tables(**changes))
    assert [one.severity for one in sample.review().findings] == severities


def test_a_laxer_limit_and_a_lower_background_than_the_applications(sample):
    sample.application('"toluene"', '"SO2"').edit("toluene.inp", "TOLUENE", "SO2").edit("toluene.out", "TOLUENE", "SO2")
    sample.application(r"\Z", '\n[[pollutant]]\nname = "SO2"\nbackground = { "1-hr" = "55 ug/m3" }\n')
    heads = ["Pollutant", "Averaging period", "Max. impact (µg/m3)", "Background (µg/m3)", "NAAQS (µg/m3)"]

    def of_levels(background, limit):
        in_excel(sample, {"Table 2. Modeling results": [heads, ["SO2", "1-hr", 1555.8, background, limit]]})
        findings = (one for one in sample.review().findings if one.check == "report.results")
        return {(one.found, one.expected) for one in findings if "the application has" in one.message}

    assert of_levels(21, 1300) == {("21 ug/m3", "55 µg/m³"), ("1300 ug/m3", "196 µg/m³")}
    assert of_levels(60, 196.4) == set()


def test_a_reported_source_that_no_run_has(sample):
    content = tables()
    content["Table 1. Stack parameters"].append(["OVEN", 30, 300, 20, 2])
    in_excel(sample, content)
    (finding,) = sample.raised()
    assert (finding.check, finding.sources, finding.line) == ("report.sources", ("OVEN",), 5)


def test_tables_that_are_of_no_source_and_no_result(sample):
    site = [["Facility Name", "Base Elevation (m)"], ["Example Boat Works", 120]]
    unit_rate = [["Pollutant", "Averaging period", "Max. impact (µg/m3)"], ["Toluene", "Annual", 3]]
    in_word(sample, {"Table 1. The site": site, "Table 2. Concentration at 1 g/s": unit_rate})
    assert sample.review().findings == ()


def test_what_cannot_be_read_is_listed(sample):
    in_word(sample, {"Table 3. Loads": [["Case", "Share"], ["A", 50]], "Table 4": [["Stack", "Height"], ["DRYER", 99]]})
    review = sample.write("old.doc", "x").write("broken.xlsx", "PK\x03\x04").review()
    (reason,) = (entry.reason for entry in review.not_evaluated if entry.check == "report.tables")
    assert [words in reason for words in ("Table 3", "gives no unit", "old.doc", "broken.xlsx")] == [True] * 4
    assert review.findings == ()


KILN = {"Stack ID": "Kiln 1", "UTM E (km)": 281.9, "UTM N (km)": 3636.2, "Height (m)": 20, "Temp (K)": 400}
KILN |= {"Velocity (m/s)": 9, "Diameter (m)": 1, "SO2 (g/s)": 9, "CO (g/s)": 50}


def with_inventory(sample, row, modeled=True):
    with_background(sample, "SO2").deck("FIRST", "FOURTH")
    if modeled:
        added("LOCATION N001 POINT 281900 3636200 120", "SRCPARAM N001 9 20 400 9 1")(sample)
    with (sample.folder / "offsite sources.csv").open("w", newline="") as file:
        csv.writer(file).writerows([row.keys(), row.values()])
    return sample.review()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, []),
        ({"SO2 (g/s)": 36}, ["36 g/s"]),
        ({"Height (m)": 12}, ["12 m"]),
        ({"Stack ID": "N001", "UTM E (km)": 281.5}, ["400 m"]),
    ],
)
def test_a_neighbour_against_the_inventory(sample, changes, words):
    findings = sample.raised(with_inventory(sample, KILN | changes))
    assert [(one.check, part in one.message) for one, part in zip(findings, words, strict=True)] == [
        ("report.inventory", True)
    ] * len(words)


def test_a_neighbour_that_is_left_out_comes_with_its_correction(sample):
    review = with_inventory(sample, KILN, modeled=False)
    (finding,), (run,) = sample.raised(review), review.context.submittal.aermod
    assert (finding.severity, finding.file, finding.line) == ("error", "offsite sources.csv", 2)
    deck = apply_corrections(run.deck, finding.corrections, run.name)
    kiln = deck.sources["KILN1"]
    assert (kiln.x, kiln.elevation_m, *kiln.parameters.values()) == pytest.approx((281900, 120, 9, 20, 400, 9, 1))
    assert ("KILN1" in deck.groups["ALL"].members, "KILN1" in run.deck.sources) == (True, False)


def test_an_inventory_that_cannot_be_read_warns(sample):
    (finding,) = sample.raised(with_inventory(sample, {"Wer": "Kiln", "Wieviel": 9}))
    assert (finding.check, finding.severity) == ("report.tables", "warning")


NEARBY = """
[[source]]
id = "KILN"
type = "point"
status = "nearby"
location = [281900, 3636200]
height = "20 m"
temperature = "400 K"
velocity = "9 m/s"
diameter = "1 m"

[[emission]]
source = "KILN"
pollutant = "SO2"
rate = "9 g/s"
"""


@pytest.mark.parametrize(
    ("parameters", "words"),
    [("9 20 400 9 1", None), ("3 20 400 9 1", "3 g/s"), ("9 30 400 9 1", "30 m"), ("", "not in")],
)
def test_a_neighbour_against_the_application(sample, parameters, words):
    sample.application('"toluene"', '"SO2"').application(r"\Z", NEARBY).deck("TOLUENE", "SO2")
    if parameters:
        added("LOCATION KILN POINT 281900 3636200 120", f"SRCPARAM KILN {parameters}")(sample)
    findings = [one for one in sample.review().findings if one.check.startswith("application.")]
    assert [(one.severity, words in one.message) for one in findings] == ([("error", True)] if words else [])
