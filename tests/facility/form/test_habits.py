"""A form as people save and type it gives the same facility as a clean one, or a message that names the cause."""

import csv
import datetime
import io
import re
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer

from modelprep.facility.loading.load import load_facility
from postproc.support.errors import InputError

HEAD = "Emission Point ID|UTM Easting (m)|UTM Northing (m)|Release Height – AGL (ft)|Temperature (°F)|"
STACKS = [
    (HEAD + "Exit Velocity (ft/sec)|Inside Diameter (ft)").split("|"),
    ["Séchoir", 281200.5, 3636200, 100, 1292, 50, 2.5],
    ["B", 281210, 3636200, 25, "amb", 12.5, "2, 3"],
]
RATES = [
    ["Emission Point ID", "Pollutant Name", "CAS #", "Emission Rate (lb/hr)", "Averaging Period"],
    ["Séchoir", "Methylene chloride", "75-09-2", 1200.5, "1-hr"],
    ["Séchoir", "Toluene", "108-88-3", 0.25, "24-hr"],
    ["B", "Hydrogen sulfide", "7783-06-4", 0.5, "24-hr"],
]


def as_csv(rows, separator=","):
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    return text.getvalue()


def as_xlsx(*tables, edit=None):
    workbook = openpyxl.Workbook()
    for rows in tables:
        sheet = workbook.create_sheet(f"T{len(workbook.sheetnames)}")
        for row in rows:
            sheet.append(row)
    if edit:
        edit(workbook)
    workbook.save(data := io.BytesIO())
    return data.getvalue()


def with_cell(rows, row, column, value):
    return [[value if (r, c) == (row, column) else cell for c, cell in enumerate(line)] for r, line in enumerate(rows)]


@pytest.fixture
def load(plant):
    def run(data, **site):
        (plant.path.parent / "form").write_bytes(data.encode() if isinstance(data, str) else data)
        return plant.load([], [], {"tables": "form", **site})

    return run


@pytest.fixture
def same(load):
    def flat(facility):
        stacks = [
            (*s.location, s.height, s.temperature or 0, s.velocity, *(s.opening or [s.diameter]))
            for s in facility.sources
        ]
        rates = [(e.source.casefold(), e.cas, e.period, e.rate.g_s) for e in facility.emissions]
        return [float(f"{v:.9g}") if isinstance(v, float) else v for row in (*stacks, *rates) for v in row]

    clean = flat(load(as_csv(STACKS + RATES)))
    assert clean[:6] == pytest.approx([281200.5, 3636200, 30.48, 973.15, 15.24, 0.762])

    def check(data, **site):
        facility = load(data, **site)
        assert flat(facility) == clean
        return " ".join(map(str, facility.warnings))

    return check


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_encodings_and_separators(same, encoding, separator):
    assert same(as_csv(STACKS + RATES, separator).encode(encoding)) == ""


def test_decimal_commas_thousands_and_letter_case(same):
    def retyped(change):
        return [[change(cell) for cell in row] for row in STACKS + RATES]

    same(as_csv(retyped(lambda cell: cell if isinstance(cell, str) else str(cell).replace(".", ",")), ";"))
    same(as_xlsx(retyped(lambda cell: cell if isinstance(cell, str) else f" {cell:,}\xa0")))
    same(as_csv(retyped(lambda cell: str(cell).upper())))


def test_titles_notes_totals_and_headings_that_repeat(same):
    rows = [["Permit", "0001-0002"], ["A. Point Source Data"], [], *STACKS[:2], [], STACKS[0], STACKS[2]]
    rows += [["* Heights are in feet, as of 2023"], ["Prepared by:", "the plant"], ["J.", "Emission Rates"], *RATES]
    assert same(as_csv([[""] * bool(row) + row for row in [*rows, ["Total", "", "", 1201.25]]])) == ""
    assert "totals are not read" in same(as_csv([*rows, ["Facility total", "Toluene", "", 0.25]]))


def test_merged_and_two_line_headings(same):
    top = ["Emission", "UTM Coordinates (m)", None, "Stack Parameters", None, None, None]
    below = ["Point ID", "Easting", "Northing", "Release\nHeight", "Temp.", "Exit Velocity", "Inside Diameter"]
    stacks = [top, below, [None, None, None, "(ft)", "°F", "ft/s", "[ft]"], *STACKS[1:]]

    def merge(workbook):
        for sheet, cells in (("T1", "B1:C1"), ("T1", "D1:G1"), ("T2", "A2:A3")):
            workbook[sheet].merge_cells(cells)

    assert same(as_xlsx(stacks, RATES, edit=merge)) == ""
    assert "takes the value above it" in same(as_csv(stacks + with_cell(RATES, 2, 0, "")))
    same(as_csv([[STACKS[0][0], "UTM Coordinates (m)", "", *STACKS[0][3:]], *STACKS[1:], *RATES]))
    both = [[name, f"{x}, {y}", *rest] for name, x, y, *rest in STACKS]
    same(as_csv(with_cell(both, 0, 1, "UTM Coordinates (m)") + RATES))


def test_metric_headings(same):
    heading = ["Stack ID", "X", "Y", "height_m", "Exit temp (deg C)", "Velocity, m/s", "Diameter (mm)"]
    rows = [heading, ["Séchoir", 281200.5, 3636200, 30.48, 700, 15.24, 762]]
    rows += [["B", 281210, 3636200, "25 ft", "Ambient", 3.81, "609.6 x 914.4"]]
    rows += [["Source", "Chemical", "CAS No.", "Rate [kg/h]", "Period"]]
    same(as_csv(rows + [[*row[:3], row[3] * 0.45359237, row[4]] for row in RATES[1:]]))


@pytest.mark.parametrize(
    ("headings", "epsg", "crs"),
    [
        (["Longitude", "Latitude"], 4269, "EPSG:26917"),
        (["Easting (US ft)", "Northing (US ft)"], 2239, "EPSG:2239"),
        (["UTM E, zone 16 (m)", "UTM N (m)"], 26916, "EPSG:26917"),
    ],
)
def test_degrees_state_plane_feet_and_another_zone(same, plant, headings, epsg, crs):
    move, to_site = (Transformer.from_crs(26917, target, always_xy=True).transform for target in (epsg, crs))
    rows = [
        [STACKS[0][0], *headings, *STACKS[0][3:]],
        *([name, *move(x, y), *rest] for name, x, y, *rest in STACKS[1:]),
    ]
    same(as_csv(rows + RATES), crs=crs, boundary=[list(to_site(*point)) for point in plant.box(-200, -200, 200, 200)])


@pytest.mark.parametrize(
    ("row", "typed"),
    [(1, datetime.date(1975, 9, 2)), (1, "9/2/1975"), (1, "02/09/1975"), (1, "2-Sep-75"), (1, 27639), (3, "6/4/7783")],
)
def test_cas_numbers_that_became_dates(same, row, typed):
    assert f"is read as the CAS number {RATES[row][2]}" in same(as_xlsx(STACKS, with_cell(RATES, row, 2, typed)))


def test_cas_numbers_without_dashes_and_dates_that_are_none(same, load):
    assert same(as_xlsx(STACKS, with_cell(with_cell(RATES, 1, 2, 75092), 2, 2, "000108-88-3"))) == ""
    with pytest.raises(InputError, match=r'sheet "T2", cell C2: "2024-03-15" is a date'):
        load(as_xlsx(STACKS, with_cell(RATES, 1, 2, datetime.date(2024, 3, 15))))


def test_formulas_need_their_saved_values(same, load):
    unsaved = as_xlsx(with_cell(STACKS, 1, 3, "=60+40"), RATES)
    with pytest.raises(InputError, match='sheet "T1", cell D2: this formula has no saved value'):
        load(unsaved)
    with zipfile.ZipFile(io.BytesIO(unsaved)) as old, zipfile.ZipFile(saved := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>100</v>", old.read(name)))
    same(saved.getvalue())


def test_what_is_not_read_or_not_seen_is_said(same):
    def hide(workbook):
        workbook["T2"].row_dimensions[3].hidden = True
        workbook["T1"].sheet_state = "hidden"
        workbook["T4"].title = "# last year"

    stacks = [
        [*row, *more] for row, more in zip(STACKS, (["Height (m)", "Paint"], [20, "red"], [7.62, ""]), strict=True)
    ]
    rates = [[*row, "Emission Rate (tpy)" if row is RATES[0] else 9] for row in RATES]
    said = same(as_xlsx(stacks, rates, [["a", 1, 2]], RATES, edit=hide))
    for part in ("hidden rows", 'hidden sheet "T1"', '"Paint" is no column', "20 m is not the 100 ft", '(tpy)" is not'):
        assert part in said
    assert 'sheet "T3", row 1: these rows stand under no headings' in said and "last year" not in said


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (as_csv(STACKS) + "ID,Pollutant,Rate (lb/hr)\nB,Toluene,1,200\n", "cell D5: this cell has no heading"),
        (as_csv(STACKS) + "ID,Pollutant,Rate (lb/hr),Notes\nB,Toluene,1,200\n", "the rest of the number"),
        (as_csv(STACKS[:1] + RATES[:1], ";") + "B;Toluene;;1,200\n", "decimal mark or a thousands separator"),
        (as_csv(STACKS) + 'ID,Pollutant,Rate (lb/hr)\nB,"Toluene,1\nB,Xylenes,2\n', "quotation mark"),
        (as_csv(row[:-1] for row in STACKS), 'has no column "Inside Diameter'),
        (as_xlsx(with_cell(STACKS, 1, 6, datetime.date(2024, 2, 3))), "cell G2"),
        (as_xlsx(with_cell(STACKS, 1, 5, "#DIV/0!")), "Excel's error #DIV/0!"),
        (as_xlsx(with_cell(STACKS, 1, 3, "9" * 5000)), "over the limit of 1,000 characters"),
        (as_xlsx(STACKS, with_cell(RATES, 0, 1, "Note")), 'lack a "Pollutant Name" column'),
        (as_xlsx(STACKS)[:900], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "damaged, incomplete or locked"),
        (as_csv(STACKS[:1] + STACKS[2:] * 20_001), "over the limit of 20,000 rows"),
        ("Height,x\n" * 5001, "over the limit of 5,000 rows of headings"),
    ],
    ids=lambda value: "" if len(value) > 45 else value,
)
def test_what_could_be_misread_is_refused(load, data, said):
    with pytest.raises(InputError, match=re.escape(said)):
        load(data)


CELLS = st.sampled_from(
    [
        *("", "0", "-1", "1e400", "1e308", "nan", "2, 3", "1,,", "x", "()", "(a)", "amb", "see plot plan", "1/0", "²"),
        *("#REF!", "Total", "ROOF", "POND", "Vertex", "Source Type", "Building H x L x W (ft)", "UTM Coordinates"),
        *(
            "Hourly Factors",
            "Terrain (ft)",
            "UTM Zone",
            "Latitude",
            "Shroud Side Heights (ft)",
            "Source Order",
            "9/9/9",
        ),
    ]
)


@settings(max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 57), st.integers(0, 13), CELLS), min_size=1, max_size=25))
def test_any_cell_gives_a_facility_or_problems_with_a_place(fixtures, tmp_path_factory, edits):
    rows = list(csv.reader(io.StringIO((fixtures / "form/form.csv").read_text(encoding="utf-8"))))
    for row, column, text in edits:
        rows[row][column] = text
    (path := tmp_path_factory.mktemp("form") / "form.csv").write_text(as_csv(rows), encoding="utf-8")
    try:
        assert load_facility(path).sources
    except InputError as error:
        assert all(problem.file == str(path) and problem.message for problem in error.problems)
