"""A deck, imported and written again, describes the same sources."""

import pytest

from modelprep.assess.decks import write_decks
from modelprep.facility.loading.load import load_facility
from modelprep.report.starter import import_deck
from postproc.readers.deck import read_deck
from postproc.support.errors import InputError

SOURCES = """\
 LOCATION STK POINT 0 0 10
 SRCPARAM STK 2 30 400 12 1.5
 LOCATION CAP POINTCAP 10 0 10
 SRCPARAM CAP 1 12 0 8 0.5
 LOCATION HOR POINTHOR 20 0 10
 SRCPARAM HOR 1 12 300 8 0.5
 LOCATION FUG POINT 30 0 10
 SRCPARAM FUG 0.1 3 0 0.001 0.001
 LOCATION VOL VOLUME 40 0 11
 SRCPARAM VOL 0.5 4 2.5 1.5
 LOCATION PAD AREA 50 0 10
 SRCPARAM PAD 1e-3 2 20 10 30 1
 LOCATION PILE AREACIRC 0 50 10
 SRCPARAM PILE 1e-4 2 10 12
 LOCATION POND AREAPOLY 0 100 10
 SRCPARAM POND 2e-4 0 3
 AREAVERT POND 0 100 30 100 0 140
 LOCATION PIT OPENPIT 100 100 10
 SRCPARAM PIT 1e-5 1 40 20 8000 15
 LOCATION ROAD LINE 0 -50 100 -50 10
 SRCPARAM ROAD 1e-5 2 8 1.5
 LOCATION ROOF BUOYLINE 0 -100 80 -100 10
 SRCPARAM ROOF 3 15
 BLPINPUT 80 14 18 2 0 120
 EMISFACT VOL HROFDY 8*0 8*1 8*0.5
 BUILDHGT STK 18*20 18*8
 BUILDWID STK 9*30 9*50 18*90
 BUILDLEN STK 36*40
 XBADJ STK 36*-10
 YBADJ STK 36*2.5
"""
STACK = " LOCATION STK POINT 0 0 10\n SRCPARAM STK 2 30 400 12 1.5\n"
PLACE = {"crs": "EPSG:26917", "origin": (497000, 3762000)}


def deck(folder, sources=SOURCES, periods="1 24", pollutant="CO"):
    control = f'TITLEONE A "quoted" \\ plant\n MODELOPT DFAULT CONC\n AVERTIME {periods}\n POLLUTID {pollutant}'
    parts = {
        "CO": f" {control}\n RUNORNOT RUN\n",
        "SO": sources + " SRCGROUP ALL\n",
        "RE": " DISCCART 500 0 15 40\n DISCCART 0 -600 12 12\n",
        "ME": " SURFFILE a.sfc\n PROFFILE a.pfl\n PROFBASE 100 FEET\n",
        "OU": " RECTABLE ALLAVE FIRST\n",
    }
    text = "".join(f"{name} STARTING\n{body}{name} FINISHED\n" for name, body in parts.items())
    (path := folder / "plant.inp").write_text(text.replace("\n ", "\n   "))
    return path


def imported(folder, *arguments, **keys):
    found = import_deck(deck(folder, *arguments, **keys), folder / "new", **PLACE)
    return load_facility(found.files[0]), " ".join(found.notes)


def assert_same_sources(original, folder, facility, origin=(0, 0)):
    written = [path for path in write_decks(facility, folder).paths if path.match("aermod/*.inp")]
    again = read_deck(written[0]).deck
    assert again.sources.keys() == original.sources.keys()
    for name, before in original.sources.items():
        after = again.sources[name]
        assert (after.type, after.elevation_m, after.factors) == (before.type, before.elevation_m, before.factors)
        assert (after.x - origin[0], after.y - origin[1]) == pytest.approx((before.x, before.y), abs=0.001)
        assert after.parameters == pytest.approx(before.parameters, rel=1e-6)
        assert after.building == before.building
    assert again.receptors.x - origin[0] == pytest.approx(original.receptors.x, abs=0.01)
    assert again.receptors.hill_m == pytest.approx(original.receptors.hill_m)
    return again


@pytest.mark.parametrize("workbook", [False, True])
def test_every_source_type_comes_back(tmp_path, workbook):
    path = deck(tmp_path)
    facility = load_facility(import_deck(path, tmp_path / "new", workbook=workbook, **PLACE).files[0])
    again = assert_same_sources(read_deck(path).deck, tmp_path / "out", facility, PLACE["origin"])
    assert [float(field) for field in again.find("BLPINPUT")[0].fields[1:]] == [80, 14, 18, 2, 0, 120]
    rates = {emission.source: emission.rate.g_s for emission in facility.emissions}
    assert (rates["PAD"], rates["POND"], rates["ROAD"]) == pytest.approx((1e-3 * 200, 2e-4 * 600, 1e-5 * 800))
    assert vars(facility.sources[0].building) == {"height": 20, "length": 50, "width": 30}
    assert facility.source_by_id["FUG"].type == "fugitive"


def test_the_reference_deck_comes_back(shared, tmp_path):
    text = (shared / "reference/facility-refined/unit.inp").read_text()
    (path := tmp_path / "unit.inp").write_text(text.replace("OTHER", "CO"))
    facility = load_facility(import_deck(path, tmp_path / "new", crs="EPSG:26916").files[0])
    assert_same_sources(read_deck(path).deck, tmp_path / "out", facility)


def test_weather_beside_the_deck_is_named(tmp_path):
    for name in ("A.SFC", "a.pfl"):
        (tmp_path / name).write_text("")
    weather = imported(tmp_path, STACK)[0].meteorology
    assert weather.surface[0].samefile(tmp_path / "A.SFC") and weather.station_elevation == pytest.approx(30.48)


def test_what_does_not_carry_over_errs_high_and_is_said(tmp_path):
    more = " EMISFACT STK WSPEED 0.5 1.5 1 1 1 1\n LOCATION OLD POINT 9 9 10\n SRCPARAM OLD -1 30 400 12 1.5\n"
    facility, notes = imported(tmp_path, STACK.replace("400", "-10") + more, "ANNUAL", "OTHER")
    [source], [emission] = facility.sources, facility.emissions
    assert (source.temperature, emission.rate.g_s, emission.period) == (None, 3, "annual")
    for said in ("WSPEED emission factors", "OLD: its rate is negative", "becomes ambient", "replace OTHER"):
        assert said in notes


def test_an_hourly_file_leaves_the_rate_to_be_filled_in(tmp_path):
    with pytest.raises(InputError, match="rate: it is missing"):
        imported(tmp_path, STACK + " HOUREMIS hours.dat STK\n")


@pytest.mark.parametrize(
    ("sources", "options", "said"),
    [
        (STACK, [], "does not name its coordinate system"),
        (STACK, ["--crs", "EPSG:2273"], "not in metres"),
        (STACK, ["--crs", "EPSG:26917"], "local coordinates"),
        (STACK + " INCLUDED more.src\n", None, "more.src"),
        (STACK + " EMISUNIT 1e3 g/s mg/m3\n", None, "other units"),
        (STACK + " LOCATION R RLINEXT 0 0 1 9 9 1 0\n SRCPARAM R 1 0 5 1\n", None, "RLINEXT"),
        (STACK + " LOCATION V VOLUME 0 0\n", None, "no SRCPARAM"),
    ],
)
def test_what_cannot_be_imported_writes_nothing(command, tmp_path, sources, options, said):
    options = ["--crs", "EPSG:26917", "--origin", 497000, 3762000] if options is None else options
    found = command("init", tmp_path / "new", "--deck", deck(tmp_path, sources), *options)
    assert (found.exit_code, said in found.stderr, (tmp_path / "new").exists()) == (2, True, False)


def test_a_deck_that_is_cut_short_is_refused(tmp_path):
    path = deck(tmp_path)
    path.write_text(path.read_text().partition("   LOCATION HOR")[0])
    with pytest.raises(InputError, match=r"cut short|FINISHED"):
        import_deck(path, tmp_path / "new", **PLACE)


def test_every_keyword_that_is_left_out_is_named(tmp_path):
    more = (
        " BACKGRND WSPEED 6*12.5\n PARTDIAM STK 2\n PLATFORM STK 1 2 3\n EMISFACT STK WSPEED 6*1\n BUILDHGT STK 36*9\n"
    )
    path = deck(tmp_path, STACK + more, pollutant="SO2\n HALFLIFE 100\n LOW_WIND 0.5")
    path.write_text(path.read_text().replace("ME FINISHED", "   WDROTATE 10\nME FINISHED"))
    found = import_deck(path, tmp_path / "new", **PLACE)
    for said in ("background", "12.5", "PARTDIAM", "PLATFORM", "EMISFACT", "HALFLIFE", "LOW_WIND", "WDROTATE", "XBADJ"):
        assert said in " ".join(found.notes) and said in found.files[0].read_text()
