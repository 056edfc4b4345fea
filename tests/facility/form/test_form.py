"""The form's tables and conventions. Expected values are the cells of the sample, converted by hand."""

import shutil

import pytest

from modelprep.assess.cautions import check_facility
from modelprep.facility.loading.load import load_facility
from modelprep.methods.requirements import find_requirements
from modelprep.methods.stacks import flare_exit
from postproc.support.errors import InputError

FT, LB_HR = 0.3048, 453.59237 / 3600


class Sample:
    """A copy of the stacked sample, to edit."""

    def __init__(self, folder):
        self.csv, self.toml = folder / "form.csv", folder / "facility.toml"

    def edit(self, old, new, path=None):
        path = path or self.csv
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), encoding="utf-8")
        return self

    def add(self, text, path=None):
        path = path or self.csv
        path.write_text(path.read_text(encoding="utf-8") + text, encoding="utf-8")
        return self

    def load(self):
        return load_facility(self.toml)

    def source(self, name):
        return self.load().source_by_id[name]

    def problems(self):
        with pytest.raises(InputError) as caught:
            self.load()
        return [str(problem) for problem in caught.value.problems]


@pytest.fixture
def sample(fixtures, tmp_path):
    shutil.copytree(fixtures / "form", tmp_path, dirs_exist_ok=True)
    return Sample(tmp_path)


def test_all_ten_tables_stacked_on_one_sheet(sample):
    facility = sample.load()
    found = facility.source_by_id
    assert [source.type for source in facility.sources] == [
        *("point", "point", "point", "flare", "area", "circle", "polygon", "volume", "pit", "line", "buoyant_line")
    ]
    first, second, third = found["EP-1"], found["EP-2"], found["EP-3"]
    assert (first.previous_id, first.location, first.hours_per_day) == ("S-7", (497200, 3762200), 8)
    assert (first.height, first.temperature, first.velocity, first.diameter, first.fence_distance) == pytest.approx(
        (30.48, 449.81667, 15.24, 1.2192, 656 * FT)
    )
    assert tuple(vars(first.building).values()) == pytest.approx((9.144, 30.48, 18.288))
    assert (second.temperature, second.orientation, second.fence_distance) == (None, 90, None)
    assert (second.opening, second.buildings_elsewhere) == (pytest.approx((0.6096, 0.9144)), "see plot plan")
    assert (third.orientation, third.rain_cap, third.building) == (45, True, None)
    assert (found["PAD"].center, found["PAD"].angle, found["PIT"].southwest) == (
        (497100, 3762100),
        30,
        (497280, 3762290),
    )
    assert (found["PILE"].radius, found["PIT"].volume) == pytest.approx((45 * FT, 140000 * FT**3))
    assert (found["SHOP"].sigma_z, found["SHOP"].depth) == pytest.approx((10 * FT, 21.5 * FT))
    assert (len(found["POND"].ring), found["ROAD"].end, found["ROOF"].buoyancy) == (4, (497300, 3762050), 120)
    assert found["ROOF"].building_height == pytest.approx(48 * FT)
    assert facility.warnings == ()


def test_emission_rows(sample):
    rows = sample.load().emissions
    assert [(e.source, e.cas, e.period, e.controlled, e.same_as_permitted) for e in rows[:5]] == [
        ("EP-1", "75-09-2", "1-hr", False, True),
        ("EP-2", "108-88-3", "24-hr", True, True),
        ("EP-3", None, "1-hr", False, True),
        ("EP-3", None, "3-hr", False, True),
        ("EP-3", None, "annual", False, False),
    ]
    assert [e.rate.g_s / LB_HR for e in (*rows[:5], rows[-1])] == pytest.approx([3, 0.5, 2, 2, 1.5, 0.061])


def test_the_entries_for_an_unknown_flare_are_its_defaults(sample):
    release = flare_exit(sample.source("FL-1"))
    assert (release.temperature, release.velocity) == (1273, 20)
    assert sum(step.is_default for step in release.working) == 3
    assert sample.edit("65.5,1831.7,0.55", "80,1500,0.3").source("FL-1").velocity == pytest.approx(80 * FT)


def test_the_three_averaging_examples_of_the_instructions(plant):
    (plant.path.parent / "form.csv").write_text(
        "ID,Easting (m),Northing (m),Height (ft),Temp (F),Velocity (ft/s),Diameter (ft),Hours per Day,Hours per Year\n"
        "E1,281200,3636200,40,amb,30,2,8,\nE2,281200,3636200,40,amb,30,2,10,\nE3,281200,3636200,40,amb,30,2,,4380\n"
        "ID,Pollutant,Emission Rate (lb/hr)\nE1,Toluene,3\nE2,SO2,2\nE3,NOx,10\n"
    )
    site = {"rules": "south-carolina", "tables": "form.csv"}
    facility = plant.load([], [], site, pollutant=[{"name": "Toluene", "limit_24hr": "100 ug/m3"}])
    rates = {(s, r.period): x.modeled_g_s for r in find_requirements(facility).items for s, x in r.rates.items()}
    found = [rates[key] / LB_HR for key in (("E1", "24-hr"), ("E2", "3-hr"), ("E3", "annual"), ("E3", "1-hr"))]
    assert found == pytest.approx([1, 2, 5, 10])


@pytest.mark.parametrize(
    ("typed", "degrees"),
    [("V", 0), ("UP", 0), ("Horiz.", 90), ("90", 90), ("30°", 30), ("angled 60 deg from vertical", 60), ("Down", 180)],
)
def test_orientation_as_words_or_degrees(sample, typed, degrees):
    assert sample.edit("45 degrees", typed).source("EP-3").orientation == degrees


@pytest.mark.parametrize("typed", ["2 x 3", "2' X 3'", "24 x 36 in", "2 by 3", "0.6096 m; 3"])
def test_a_rectangular_stack(sample, typed):
    assert sample.edit('"2, 3"', typed).source("EP-2").opening == pytest.approx((2 * FT, 3 * FT))


@pytest.mark.parametrize("name", ["EP-1", "ep-1 (formerly S-7)", "S-7"])
def test_an_emission_names_its_source_by_either_id(sample, name):
    assert sample.edit("EP-1 (S-7),Meth", f"{name},Meth").load().emissions[0].source == "EP-1"


def test_a_site_plan_is_a_plot_plan(sample):
    assert sample.edit("see plot plan", "See attached site map").source("EP-2").buildings_elsewhere == "see plot plan"


def test_an_area_is_never_placed_by_a_guess(sample):
    assert sample.edit('"center"', '"Southwest"', sample.toml).source("PAD").southwest == (497100, 3762100)
    [problem] = sample.edit('area_coordinates = "Southwest"', "", sample.toml).problems()
    assert "cell C18" in problem and "centre or the south-west vertex" in problem
    heading = "Angle from North,Initial Vertical Dimension (ft),Distance to Nearest Property Boundary (ft),"
    sample.edit(heading, heading + "Coordinates Refer To").edit("30,,328,", "30,,,SW corner")
    assert sample.source("PAD").southwest == (497100, 3762100)
    assert sample.edit("Coordinates Refer To", "Which point?").source("PAD").southwest == (497100, 3762100)


def test_vertices_from_further_rows_or_a_table_of_their_own(sample):
    ring = sample.source("POND").ring
    sample.edit("vertices = [[", "# [[", sample.toml)
    assert any("only the first vertex" in warning for warning in check_facility(sample.load()))
    plain = sample.csv.read_text(encoding="utf-8")
    sample.add("ID,Vertex,Easting,Northing\n" + "".join(f"POND,{n},{ring[n][0]},{ring[n][1]}\n" for n in (0, 2, 1, 3)))
    assert sample.source("POND").ring == ring
    sample.csv.write_text(plain, encoding="utf-8")
    sample.edit("12917,see modeling files,,,,,\n", "12917\n" + "".join(f",,{x},{y}\n" for x, y in ring[1:]))
    assert sample.source("POND").ring == ring


def test_lines_of_one_row_of_table_i_rise_together(sample):
    found = sample.edit("ROOF,262", '"ROOF, ROAD",262').load().source_by_id
    assert found["ROAD"].type == "buoyant_line" and found["ROAD"].group == found["ROOF"].group != ""


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("8,656,26", "8,200,26", "ROAD: the length is stated as 200 ft, but its ends, which are used, are 656.2 ft"),
        ("12917", "1200", "the vertices, which are used, enclose 12,917 ft²"),
        (",4,12917", ",5,12917", "5 vertices are stated, but 4 are listed"),
        ("No,656", "No,200", "EP-1: the fence distance is stated as 200 ft, but the boundary and public-access areas"),
        ("43,10,21.5,10", "43,20,21.5,10", "side ÷ 4.3 is 10 ft"),
        ("43,10,21.5,10", "43,10,21.5,15", "depth ÷ 2.15 is 10 ft and depth ÷ 4.3 is 5 ft"),
        ("pond,497100", "pond,497110", "10 m from the first of the listed vertices"),
        ("EP-3,SO2,,1.5", "EP-1,Methylene chloride,,0.5", "its hourly rate and operating hours give 1 lb/hr"),
        ("40,212", "40,0", "AERMOD takes it for ambient"),
    ],
)
def test_stated_values_are_checked_against_the_geometry(sample, old, new, said):
    assert not any(said in warning for warning in check_facility(sample.load()))
    assert any(said in warning for warning in check_facility(sample.edit(old, new).load()))


@pytest.mark.parametrize(
    ("old", "new", "place", "said"),
    [
        ("100,350,50", "tall,350,50", "cell E7", '"tall" is not a number'),
        ("100,350,50", ",350,50", "cell E7", "it is missing"),
        ("100,350,50", "100,350,5000", "cell G7", "is not possible here"),
        ('"2, 3"', "1e400 x 2", "cell H8", "is not a number"),
        ("40,212,30,1.5", "40,212,30,-1e308", "cell H9", "is not possible here"),
        ("100,350,50", "100 lb,350,50", "cell E7", "is not a length"),
        ("45 degrees", "vertical (90)", "cell I9", "not one orientation"),
        ("45 degrees", "45 from horizontal", "cell I9", "not one orientation"),
        ("Vertical,No", "Vertical,Hinged", "cell J7", "neither yes nor no"),
        ('"2, 3"', '"1,200"', "cell H8", "two dimensions or thousands"),
        ("30,100,60", "30,,60", "cell M7", "building.length: it is missing"),
        ("497250,3762200", "3762200,497250", "cell C9", "swapped"),
        ("497250,3762200", "497250,", "cell D9", "the cell is empty"),
        (",4,12917", ",2,12917", "cell G26", "from 3 to 1000"),
        ("ROOF,262", "ROOFS,262", "cell A43", 'Did you mean "ROOF"?'),
        ("ROOF,262", ",262", "cell A43", "which lines are buoyant"),
        ("60,6,0,120", "60,6,0,-1", "cell G43", "is not possible here"),
        ("108883", "108884", "cell C48", "check digit"),
        ("PILE,PM10", "PIEL,PM10", "cell A53", 'Did you mean "PILE"?'),
        ("Heat Release Rate (BTU/hr)", "Heat Release Rate", "cell F13", "gives no unit"),
        ("Heat Release Rate (BTU/hr)", "Heat Release Rate (1000 BTU/hr)", "cell F13", "says more than a unit"),
        ("Rain Cap (Y/N)", "Any cap on it?", "cell J6", 'Did you mean "Rain Cap (Y/N)"?'),
        ("Pit Volume", "Pit Volum", "cell H33", 'Did you mean "Pit Volume (ft³)"?'),
        ("Radius of Area (ft),Number", "Radius (ft),Radius (feet),Number", "cell G21", "means the same as"),
        ("Same as Permitted?", "Startup Rate (lb/hr)", "cell E46", "Rates go in table J"),
        ("Same as Permitted?", "Uncontrolled Rate (lb/hr)", "cell E46", '{ "Uncontrolled Rate (lb/hr)" = "Note" }'),
        ("Emission Point ID,Pollutant", "Note,Pollutant", "row 46", 'lack an "Emission Point ID" column'),
        ("PIT,PM10,,0.04,Yes,Uncontrolled,24-hr,,,,,,,", "PIT;PM10;;0.04", "cell A56", "a whole row stands in one"),
        ("PIT,PM10,,0.04,Yes,Uncontrolled,24-hr", ",,,0.04", "cell B56", "it is missing"),
    ],
)
def test_a_fault_names_its_cell(sample, old, new, place, said):
    problem = sample.edit(old, new).problems()[0]
    assert problem.startswith(f"{sample.csv}, {place}") and said in problem


def test_faults_of_the_form_and_of_the_facility_file_come_at_once(sample):
    sample.edit("100,350,50", "tall,350,50").edit("497250,3762200", "497250,3772200").edit("108883", "108884")
    sample.edit('"rural"', '"farm"', sample.toml).edit("= 8", '= 25\nvelocity = "9 m/s"', sample.toml)
    found = sample.add('[[source]]\nid = "EP3"\nhours_per_day = 1\n', sample.toml).problems()
    expected = ("cell E7", "9.8 km outside", "check digit", '"farm"', "line 17, source EP-1, hours_per_day")
    for said in (*expected, "the form gives it too", 'no table of the form has this source. Did you mean "EP-3"?'):
        assert sum(said in problem for problem in found) == 1, said
    assert len(found) == 7


def test_a_form_that_cannot_be_read_is_one_problem(sample):
    sample.csv.write_text("Nothing,here\n")
    assert ["no table of the form" in problem for problem in sample.problems()] == [True]
    sample.csv.unlink()
    assert ["no such file" in problem for problem in sample.problems()] == [True]


def test_a_file_named_twice_does_not_double_its_rates(sample):
    assert (
        "twice"
        in sample.edit('"form.csv"', '["form.csv", "./x/../form.csv"]', sample.toml)
        .edit("./x/../", f"../{sample.csv.parent.name}/", sample.toml)
        .problems()[0]
    )


def test_a_form_alone_says_what_it_cannot_know(sample):
    facility = load_facility(sample.csv)
    said = " ".join(map(str, facility.warnings))
    assert (facility.ground, facility.site.land_use, facility.crs.to_epsg()) == (None, None, 26917)
    assert all(part in said for part in ("zone 17", "the boundary", "the land use", "operating limits", "the centre"))
    assert (facility.source_by_id["PAD"].center, len(facility.emissions)) == ((497100, 3762100), 13)
    assert load_facility(sample.edit(",,328,", ",,see modeling files,").csv).source_by_id["PAD"].southwest
    assert load_facility(sample.edit("30,,see modeling files", "30,,").csv).source_by_id["PAD"].footprint is None
