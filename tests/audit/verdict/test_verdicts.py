"""The audit's verdicts on what an application states. The sample's listing gives 70.03 µg/m³ of toluene for a year."""

import re
import subprocess
from types import SimpleNamespace

import pytest

from modelprep import audit_submittal
from modelprep.audit.verdict.backgrounds import background_range
from modelprep.audit.verdict.unhonoured import _is_far_from_buildings
from modelprep.run.programs.screen3.program import run_screen3
from postproc.readers.deck import parse_deck
from tests.audit.checks.planting import added, limit
from tests.audit.sample import Sample
from tests.support.invented_weather import weather

SCHOOL = '\n[[receptors.sensitive]]\nname = "School"\nlocation = [{}, 3636200]\nheight = "{} m"\n'


@pytest.fixture
def sample(tmp_path):
    return Sample(tmp_path / "plant")


def stating(text):
    return lambda sample: sample.application(r"\Z", text)


def of_vent(line):
    return lambda sample: sample.application('id = "VENT"', f'id = "VENT"\n{line}')


def permitted(sample, rate):
    return limit(sample.application('"10 lb/hr"', f'"10 lb/hr"\npermitted_rate = "{rate} lb/hr"'), 100)


@pytest.mark.parametrize(
    ("state", "words"),
    [
        (stating(SCHOOL.format(281400, 12)), "School, at (281400, 3636200) and 12 m above the ground, has no result"),
        (stating(SCHOOL.format(283000, 0)), "School, at (283000, 3636200), has no result"),
        (stating(SCHOOL.format(281210, 0)), "School, at (281210, 3636200), has no result"),
        (of_vent('fence_distance = "10 m"'), "10 m from VENT"),
        (of_vent('terrain = [{ distance = "200 m", height = "30 m" }]'), "terrain 30 m above VENT"),
        (lambda sample: permitted(sample, 20), "permitted_rate"),
    ],
)
def test_a_stated_fact_that_the_run_lacks_withholds(sample, state, words):
    state(sample)
    review = sample.review()
    assert "toluene (annual)" in review.withheld
    assert [(one.check, words in one.message) for one in sample.raised(review)] == [("results.limits", True)]


@pytest.mark.parametrize(
    "state",
    [
        stating(SCHOOL.format(281400, 1.5)),
        of_vent('fence_distance = "35 m"'),
        of_vent('terrain = [{ distance = "200 m", height = "1 m" }]'),
        lambda sample: permitted(sample, 12),
    ],
)
def test_a_stated_fact_that_the_run_meets_passes(sample, state):
    state(sample)
    assert [one.passes for one in sample.review().comparisons] == [True, True]


def test_the_background_of_an_air_toxic(sample):
    limit(sample, 100).application(r"\Z", 'background = { annual = "31 ug/m3" }\n')
    annual = sample.review().comparisons[0]
    assert (annual.concentration_ug_m3, annual.passes) == (pytest.approx(101.03, abs=0.01), False)


@pytest.mark.parametrize(("winter", "summer", "passes"), [(29, 5, True), (50, 5, None), (50, 31, False)])
def test_a_background_that_varies_and_that_the_run_lacks_is_a_range(sample, winter, summer, passes):
    """With the run's 70.03 µg/m³, there is room for 29.97."""
    table = f"Season,Value (ug/m3)\nWinter,{winter}\nSpring,{winter}\nSummer,{summer}\nFall,{winter}\n"
    (sample.facility.parent / "b.csv").write_text(table, encoding="utf-8")
    limit(sample, 100).application(r"\Z", 'background = { annual = "b.csv" }\n')
    assert sample.review().comparisons[0].passes is passes


@pytest.mark.parametrize(("factors", "is_found"), [("1.5 11*1", False), ("11*1 1.5", True)])
def test_monthly_factors_must_be_in_the_application_s_months(sample, factors, is_found):
    added(f"EMISFACT VENT MONTH {factors}")(of_vent(f"monthly_factors = {[1.5] + [1] * 11}")(sample))
    assert ("application.factors" in [one.check for one in sample.raised(sample.review())]) == is_found


def test_a_short_road_between_two_fence_receptors(sample):
    road = "public_access = [[[281270, 3636100], [281280, 3636100], [281300, 3636120], [281300, 3636130]]]\nboundary ="
    review = sample.application("boundary =", road).review()
    assert [one.check for one in sample.raised(review)] == ["receptors.ambient"]
    assert review.withheld


def test_a_repeated_flag_is_refused(command, sample):
    result = command("audit", sample.folder, "--facility", sample.facility, "--facility", "other.toml")
    assert (result.exit_code, "--facility takes one value" in result.stderr) == (2, True)


@pytest.mark.parametrize(("lines", "expected"), [("", 21 / 0.3823), ("SO BACKUNIT UG/M3\n", 21)])
def test_a_decks_background_is_in_aermods_units(lines, expected):
    text = f"CO STARTING\nCO POLLUTID SO2\nCO FINISHED\nSO STARTING\nSO BACKGRND ANNUAL 21\n{lines}SO FINISHED\n"
    assert background_range(parse_deck(text, "deck")) == pytest.approx((expected, expected))


def as_pm10(sample, background, increment=False, share="e-3"):
    """The sample's highest hours, 1,555.8 µg/m³ at its own rates, as 24-hour PM10 at a power of ten of those."""
    for name in ("toluene.inp", "toluene.out", "hour.plt"):
        text = sample.text(name).replace("TOLUENE", "PM10   ").replace(" 1-HR", "24-HR")
        sample.write(name, re.sub(r"(AVERTIME|RECTABLE|PLOTFILE) 1 ", r"\1 24 ", text))
    sample.application('"toluene"', '"PM10"').application(r'rate = "([\d.]+) lb', rf'rate = "\1{share} lb')
    sample.application(r"\Z", f'\n[[pollutant]]\nname = "PM10"\nbackground = {{ "24-hr" = "{background} ug/m3" }}\n')
    if increment:
        sample.application(r"\Z", '\n[criteria]\npsd_class = "II"\n')
    return sample.review().comparisons


def test_increments_stand_for_an_insignificant_project(sample):
    rows = [(row.limit_ug_m3, row.passes) for row in as_pm10(sample, 149, increment=True) if row.period == "24-hr"]
    assert rows == [(5, True), (30, True)]


@pytest.mark.parametrize(("pollutant", "own_passes"), [("SO2", False), ("toluene", True)])
def test_neighbours_count_for_a_federal_standard_only(plant, epa, tmp_path, pollutant, own_passes):
    """The kiln alone is far over either limit, and the plant's stack far under it."""
    folder = tmp_path / "runs"
    folder.mkdir()
    for name, text in zip(("year.sfc", "year.pfl"), weather(), strict=True):
        (folder / name).write_text(text, encoding="ascii")
    x, y = plant.at()
    (folder / "run.inp").write_text(
        f"""CO STARTING\n   TITLEONE Works\n   MODELOPT DFAULT CONC\n   AVERTIME 1\n   POLLUTID {pollutant.upper()}
   RUNORNOT RUN\nCO FINISHED\nSO STARTING\n   LOCATION S1 POINT {x} {y} 0\n   LOCATION KILN POINT {x + 400} {y} 0
   SRCPARAM S1 1 12.192 422.04 12.192 0.6096\n   SRCPARAM KILN 5000 5 400 5 0.5\n   SRCGROUP PLANT S1
   SRCGROUP ALL\nSO FINISHED\nRE STARTING\n   DISCCART {x + 200} {y} 0 0\n   DISCCART {x} {y + 200} 0 0
RE FINISHED\nME STARTING\n   SURFFILE year.sfc\n   PROFFILE year.pfl\n   SURFDATA 99999 2021
   UAIRDATA 99998 2021\n   PROFBASE 0\nME FINISHED\nOU STARTING\n   RECTABLE 1 FIRST FOURTH\nOU FINISHED\n""",
        encoding="ascii",
    )
    subprocess.run([epa("AERMOD"), "run.inp", "run.out"], cwd=folder, capture_output=True, check=True, timeout=600)
    data = [{"name": "SO2", "background": {"1-hr": "10 ug/m3"}}] if pollutant == "SO2" else []
    facility = plant.write(emission=[plant.emission(pollutant=pollutant)], pollutant=data)
    row = next(one for one in audit_submittal(folder, facility=facility).comparisons if one.period != "annual")
    assert (row.concentration_ug_m3 < row.limit_ug_m3, "group PLANT" in row.working) == (own_passes, own_passes)


def test_screen3_needs_a_run_at_a_raised_receptors_height(plant, epa, tmp_path):
    folder, sensitive = tmp_path / "runs", [{"name": "Balcony", "location": plant.at(250), "height": "15 m"}]
    folder.mkdir()

    def passes(*heights):
        for path in folder.iterdir():
            path.unlink()
        for height in heights:
            deck = f"S1|P|1|12.192|0.6096|12.192|422.04|293|{height}|R|N|N|N|1|Y|200 5000|N|N|N|".replace("|", "\n")
            (folder / f"s1-{height}.out").write_text(run_screen3(epa("SCREEN3"), deck), encoding="utf-8")
        review = audit_submittal(folder, facility=plant.write(receptors={"sensitive": sensitive}))
        return {row.passes for row in review.comparisons}

    assert [passes(0), passes(15), passes(0, 15)] == [{None}, {None}, {True}]


def test_a_neighbour_outside_the_plants_group(sample):
    kiln = (
        "   LOCATION KILN POINT 281900 3636200 120\n   SRCPARAM KILN 9 20 400 9 1\n   SRCGROUP OWN DRYER VENT SLIP DOOR"
    )
    sample.edit("toluene.inp", "   SRCGROUP ALL", kiln).edit("toluene.inp", "1 ALL", "1 OWN")
    sample.edit("toluene.out", "   SRCGROUP ALL", kiln)
    sample.edit("hour.plt", "ALL", "OWN").edit("toluene.out", r"\bALL\b(?!AVE)", "OWN")
    (row,) = (row for row in as_pm10(sample, 10, share="e-2") if row.period == "24-hr")
    assert (row.passes, row.bound, "without KILN (not in the application)" in row.working) == (None, "at least", True)


def test_a_recorded_screen3_run_on_the_ground_misses_a_balcony(plant, fixtures):
    def withheld(height):
        sensitive = [{"name": "Balcony", "location": plant.at(250), "height": height}]
        source, emission = plant.fugitive(location=plant.at(150)), plant.emission(rate="0.1 g/s")
        facility = plant.write([source], [emission], receptors={"sensitive": sensitive})
        return audit_submittal(fixtures / "cross-check" / "pseudo-point.out", facility=facility).withheld

    assert (withheld("0 m"), withheld("9 m")) == ((), ("Toluene (annual)", "Toluene (15-min)"))


def test_a_screen3_run_is_bounded_by_the_screen_of_the_whole_application(plant, fixtures):
    """The recorded run is on flat ground, and the source stands 4 m below the site."""

    def annual(site_elevation):
        source = plant.fugitive(location=plant.at(150), elevation="100 m")
        facility = plant.write([source], [plant.emission(rate="0.1 g/s")], site={"elevation": site_elevation})
        return audit_submittal(fixtures / "cross-check" / "pseudo-point.out", facility=facility).comparisons[0]

    level, sunken = annual("100 m"), annual("104 m")
    assert (level.bound, sunken.bound) == ("exact", "at most")
    assert sunken.concentration_ug_m3 > 2 * level.concentration_ug_m3


def test_a_receptor_on_the_property_counts_where_the_application_opens_it(sample):
    """The highest hour is moved to 15 m inside the fence."""
    for name, old in (("toluene.out", r"281125\.00(,? +)3636100\.00"), ("hour.plt", r"281125\.00(000 )3636100\.00")):
        sample.edit(name, old, r"281125.00\g<1>3636115.00")
    dropped = sample.review().comparisons[1].concentration_ug_m3
    sample.application(r"\Z", '\n[[receptors.sensitive]]\nname = "Day care"\nlocation = [281125, 3636115]\n')
    assert dropped < sample.review().comparisons[1].concentration_ug_m3 == pytest.approx(1555.81524 * 1.32)


def with_points(sample, *rows):
    sample.write("../points.csv", "\n".join(["name,x,y,height (m)", *rows]))
    return sample.application(r"\Z", '\n[receptors]\npoints = "points.csv"\n').review()


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Balcony,281400,3636200,13", "Balcony, at (281400, 3636200) and 13 m above"),
        (",281400,3636200,13", "number 1 of points.csv"),
        ("School,283000,3636200,0", "School, at (283000, 3636200)"),
    ],
)
def test_a_named_or_raised_receptor_of_the_points_file_must_be_modeled(sample, row, words):
    rows = with_points(sample, row).comparisons
    assert [(row.passes, words in row.working) for row in rows] == [(None, True)] * 2


def test_labels_and_breathing_heights_in_the_points_file_are_no_places(sample):
    review = with_points(sample, *(f"R{n},283000,{3636200 + 50 * n},1.8" for n in range(25)))
    assert [row.passes for row in review.comparisons] == [True, True]


GATEHOUSE = """[[building]]
id = "GATE"
height = "3 m"
footprint = [[281280, 3636105], [281285, 3636105], [281285, 3636110], [281280, 3636110]]
"""


@pytest.mark.parametrize("far_building", ["", GATEHOUSE])
def test_buildings_that_are_given_elsewhere_need_downwash(sample, far_building):
    """The sample's deck has BPIP's dimensions for DRYER."""
    sample.application(r"\[\[building\]\]\n(.+\n){3}", "")
    sample.application('id = "DRYER"', 'id = "DRYER"\nbuildings_elsewhere = "see modeling files"')
    assert not sample.review().withheld
    sample.application(r"\Z", f"\n{far_building}")
    sample.remove(*(path.name for path in sample.folder.glob("*bpip*")))
    for name in ("toluene.inp", "toluene.out"):
        sample.edit(name, r"^.*(BUILDHGT|BUILDWID|BUILDLEN|XBADJ|YBADJ) +DRYER.*\n", "")
    rows = sample.review().comparisons
    assert [(row.passes, "buildings near DRYER" in row.working) for row in rows] == [(None, True)] * 2


@pytest.mark.parametrize(("flagpole", "on_ground", "passes"), [(30, 0, None), (30, 1, None), (1.8, 0, True)])
def test_receptors_on_flagpoles_do_not_show_the_ground(sample, flagpole, on_ground, passes):
    for name in ("toluene.inp", "toluene.out"):
        sample.edit(name, "^( +RUNORNOT)", rf"   FLAGPOLE {flagpole}\n\1")
    sample.write("grid.rou", sample.text("grid.rou").replace("\n", " 0\n", on_ground))
    rows = sample.review().comparisons
    assert [(row.passes, "on the ground" in row.working) for row in rows] == [(passes, not passes)] * 2


def test_a_screen3_run_above_the_ground_alone_withholds(plant, fixtures, tmp_path):
    listing = (fixtures / "cross-check" / "pseudo-point.out").read_text("utf-8")
    (tmp_path / "high.out").write_text(re.sub(r"(RECEPTOR HEIGHT \(M\) += +)[ \d]\d?\.0000", r"\g<1>60.0000", listing))
    facility = plant.write([plant.fugitive(location=plant.at(150))], [plant.emission(rate="0.1 g/s")])
    rows = audit_submittal(tmp_path / "high.out", facility=facility).comparisons
    assert [(row.passes, "receptors on the ground" in row.working) for row in rows] == [(None, True)] * 2


@pytest.mark.parametrize(
    ("east_m", "plant_north_deg", "is_far"), [(160.0, 0.0, True), (140.0, 0.0, False), (160.0, 90.0, False)]
)
def test_a_stack_is_far_from_buildings_beyond_five_heights_on_true_axes(east_m, plant_north_deg, is_far):
    """A roof 10 m high reaches 50 m past its wall at 100 m. BPIP's origin is at the deck's 1000, 0."""
    tier = SimpleNamespace(height_m=10.0, corners=[(80, -10), (100, -10), (100, 10), (80, 10)])
    bpip = SimpleNamespace(
        plant_north_deg=plant_north_deg,
        stacks=[SimpleNamespace(name="A", x=0.0, y=0.0)],
        buildings=[SimpleNamespace(tiers=[tier])],
    )
    shared, stack = (SimpleNamespace(source=SimpleNamespace(x=1000 + x, y=0.0)) for x in (0.0, east_m))
    run = SimpleNamespace(bpip_input=bpip, by_bpip_name=lambda names: {"A": shared})
    assert _is_far_from_buildings(run, stack) is is_far
