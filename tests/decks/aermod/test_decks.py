"""AERMOD's, BPIPPRM's and AERMAP's input, read back with the deck reader or set against a literal text."""

from dataclasses import replace

import numpy as np
import pytest
import tomli_w

from modelprep.assess.decks import write_decks
from modelprep.decks.aermod.doubts import find_doubts
from modelprep.decks.aermod.setup import prepare
from modelprep.decks.aermod.writer import hourly_deck, statements
from modelprep.facility.loading.load import load_facility
from postproc.averages.hours import Hours
from postproc.readers.deck import parse_deck, read_deck
from postproc.support.errors import InputError
from tests.support.refined import THREE_DAYS, works
from tests.support.refined_cases import random_facility

COARSE = {"fence_spacing": "400 m", "grids": [{"spacing": "400 m", "extent": "100 m"}]}


@pytest.fixture
def written(tmp_path):
    """Each file's statements by its name, and the warnings."""

    def write(path):
        found = write_decks(load_facility(path), tmp_path / "out")
        return {p.name: statements(p.read_text(encoding="ascii")) for p in found.paths}, " ".join(found.warnings)

    return write


def test_a_whole_deck(plant, written):
    """40 ft, 300 °F, 40 ft/s and 2 ft; 0.2 g/s over 15 × 10 ft, with its corner 2.286 and 1.524 m off centre."""
    deck = written(works(plant))[0]["X.inp"]
    assert deck[:1] + deck[2:] == [
        *("CO STARTING", "TITLETWO Test", "MODELOPT DFAULT CONC", "AVERTIME 1 24", "POLLUTID X", "RUNORNOT RUN"),
        *("CO FINISHED", "SO STARTING"),
        "LOCATION S1 POINT 281200 3636200 100",
        "SRCPARAM S1 1.0000000E+00 12.192 422.038889 12.192 0.6096",
        "LOCATION YARD_2 AREA 281237.714 3636168.476 100",
        "SRCPARAM YARD_2 1.4351881E-02 3 4.572 3.048 0",
        "EMISFACT YARD_2 HROFDY 0 0 0 0 0 0 1 1 1 1 1 1",
        "EMISFACT YARD_2 HROFDY 1 1 1 1 0.5 0.5 0 0 0 0 0 0",
        *("SRCGROUP ALL", "SRCGROUP S1 S1", "SRCGROUP YARD_2 YARD_2", "SO FINISHED"),
        *("RE STARTING", "INCLUDED receptors.rou", "RE FINISHED", "ME STARTING"),
        *("SURFFILE weather.sfc", "PROFFILE weather.pfl", "SURFDATA 99999 2021", "UAIRDATA 99998 2021"),
        *("PROFBASE 100 METERS", "ME FINISHED", "OU STARTING", "RECTABLE 1 1", "RECTABLE 24 1"),
        *("PLOTFILE 24 ALL 1 X.24-hr.h1.plt", "PLOTFILE 1 ALL 1 X.1-hr.h1.plt", "FILEFORM EXP", "OU FINISHED"),
    ]


def test_the_reference_facility_has_the_sources_of_its_unit_deck(shared):
    folder = shared / "reference" / "facility-refined"
    setup = prepare(load_facility(folder / "facility.toml"))
    ours = hourly_deck(setup, "none", dict.fromkeys(setup.by_id, 1.0), list(setup.by_id), apart=True)

    def sources(text):
        lines = [line.split() for line in statements(text)]
        kept = [line for line in lines if line[0] in ("LOCATION", "SRCPARAM", "AREAVERT", "BLPINPUT", "BLPGROUP")]
        found = {}
        for keyword, name, *values in kept:
            found.setdefault((keyword, name), []).extend(v if v[0].isalpha() else float(v) for v in values)
        return found

    theirs = sources((folder / "unit.inp").read_text())
    assert sources(ours).keys() == theirs.keys()
    for key, values in sources(ours).items():
        tolerance = {"abs": 1e-4} if key[0] in ("LOCATION", "AREAVERT") else {"rel": 1e-5}
        assert values == [v if isinstance(v, str) else pytest.approx(v, **tolerance) for v in theirs[key]], key


@pytest.mark.parametrize("seed", range(6))
def test_random_decks_are_plain_text_that_reads_back_with_every_source(tmp_path, seed):
    path = tmp_path / "facility.toml"
    path.write_text(tomli_w.dumps(random_facility(seed, THREE_DAYS)), encoding="utf-8")
    facility, ids = load_facility(path), set()
    for deck in (p for p in write_decks(facility, tmp_path / "out").paths if p.match("aermod/*.inp")):
        assert max(map(len, deck.read_text(encoding="ascii").splitlines())) <= 512
        file = read_deck(deck)
        assert file.completed
        ids |= file.deck.sources.keys()
    assert len(ids) >= len({emission.source for emission in facility.emissions})
    assert max(map(len, ids)) <= 12


def test_a_line_or_circle_too_small_for_aermod_is_widened_at_the_same_rate(plant, written):
    """AERMOD 24142 stops with E320 at a width under 1 m, and with E203 at a radius of 0.5 m or less."""
    belt = {"id": "BELT", "type": "line", "start": plant.at(), "end": plant.at(50), "width": "3 ft", "height": "2 m"}
    drum = {"id": "DRUM", "type": "circle", "center": plant.at(0, 9), "radius": "1 ft", "height": "1 m"}
    emissions = [plant.emission(source=name, pollutant="Acetone", rate="1 g/s") for name in ("BELT", "DRUM")]
    lines = written(plant.write([belt, drum], emissions, receptors=COARSE))[0]["Acetone.inp"]
    found = [[float(word) for word in line.split()[2:5]] for line in lines if line.startswith("SRCPARAM")]
    assert found == [pytest.approx([1 / 50, 2, 1]), pytest.approx([1 / (np.pi * 0.51**2), 1, 0.51])]


def test_the_forms_of_the_federal_standards(plant, written):
    pollutants = [{"name": "NO2", "background": {"1-hr": "40 ug/m3"}}, {"name": "PM2.5"}]
    emissions = [plant.emission(pollutant=p["name"]) for p in pollutants]
    settings = {"pollutant": pollutants, "aermod": {"urban_population": 90_000}, "receptors": COARSE}
    files, warnings = written(plant.write(None, emissions, {"land_use": "urban"}, **settings))
    assert {
        *("MODELOPT DFAULT CONC ARM2", "POLLUTID NO2", "AVERTIME 1 ANNUAL", "URBANOPT 90000", "URBANSRC ALL"),
        *("BACKGRND ANNUAL 40", "SRCGROUP ALL NOBACKGROUND", "PLOTFILE 1 ALL 8 NO2.1-hr.h8.plt"),
    } < set(files["NO2.inp"])
    fine = {deck[5]: deck for name, deck in files.items() if name.startswith("PM2_5")}
    assert {next(line for line in deck if "POLLUTID" in line) for deck in fine.values()} <= {
        "POLLUTID PM25",
        "POLLUTID PM25 H1H",
    }
    assert "no weather yet" in warnings


@pytest.mark.parametrize(
    ("source", "site", "tables", "reason"),
    [
        ({"building": {"height": "35 ft", "length": "90 ft", "width": "60 ft"}}, {}, {}, "Give its footprint"),
        ({}, {"land_use": "urban"}, {}, "urban_population"),
        ({}, {}, {"screen": {"terrain": [{"distance": "300 m", "height": "20 m"}]}}, "AERMOD has no elevations"),
        ({"id": "S2", "location": None, "fence_distance": "90 m"}, {}, {}, "S2 has no coordinates"),
    ],
)
def test_what_the_decks_leave_out_is_said(plant, written, source, site, tables, reason):
    sources = [plant.stack(**source)] + [plant.stack()] * ("id" in source)
    emissions = [plant.emission(source=one["id"]) for one in sources]
    _, warnings = written(plant.write(sources, emissions, site, receptors=COARSE, **tables))
    assert reason in warnings
    assert "** INCOMPLETE" in (plant.path.parent / "out" / "aermod" / "Toluene.inp").read_text()


@pytest.mark.parametrize(
    ("years", "onsite", "warned"), [(1, "", True), (4, "0", True), (5, "", False), (1, "7", False)]
)
def test_fewer_than_five_years_are_said_unless_measured_on_site(plant, years, onsite, warned):
    """Georgia's part II.1.B(i)."""
    setup = prepare(load_facility(works(plant)))
    days = np.arange("2017-01-01", f"{2017 + years}-01-01", dtype="datetime64[D]")
    dates = np.add.outer([100 * int(str(day).replace("-", "")) for day in days], np.arange(1, 25)).ravel()
    hours = Hours(dates, np.zeros(len(dates), bool), np.zeros(len(dates), bool))
    doubts = find_doubts(replace(setup, weather=replace(setup.weather, hours=hours, onsite_station=onsite)))
    assert (doubts.about(["S1"]), any("asks for 5" in warning for warning in doubts.warnings)) == ((), warned)


def test_ambient_air_inside_a_volume_is_said(plant, written):
    shed = {"id": "S1", "type": "volume", "location": plant.at(190), "height": "4 m", "side": "40 m", "sigma_z": "3 m"}
    assert "reaches inside S1" in written(plant.write([shed], receptors=COARSE))[1]


def bpip_output(name, height):
    arrays = {"BUILDHGT": height, "BUILDWID": 40, "BUILDLEN": 15, "XBADJ": -1000, "YBADJ": 2}
    return "".join(f"     SO {key:8} {name:8}{f'{value:8.2f}' * 6}\n" * 6 for key, value in arrays.items())


def test_bpipprm_s_input_and_a_supplied_output(plant, written, tmp_path):
    hall = [{"id": "Main hall", "height": "9 m", "footprint": plant.box(-20, -20, 20, -5)}]
    (tmp_path / "given.out").write_text(bpip_output("S1", 9))
    path = works(plant, building=hall, aermod={"bpip_output": "given.out"})
    files, warnings = written(path)
    assert files["bpip.inp"][1:7] == ["'P'", "'METERS' 1.0", "'UTMY' 0.0", "1", "'MAIN_HAL' 1 100", "4 9"]
    assert files["bpip.inp"][-2:] == ["1", "'S1' 100 12.192 281200 3636200"]
    assert files["X.inp"].count("XBADJ S1" + " -1000.00" * 6) == 6
    assert "made for another layout" in warnings
    (tmp_path / "given.out").write_text(bpip_output("OTHER", 9))
    assert "S1 is in the wake of a building" in written(path)[1]
    for text, reason in (
        (bpip_output("S1", 12), "not one of the facility's"),
        (bpip_output("S1", 9)[:-80], "36 values"),
    ):
        (tmp_path / "given.out").write_text(text)
        with pytest.raises(InputError, match=reason):
            written(path)


def test_aermap_s_input_and_a_supplied_output(plant, written, tmp_path):
    (tmp_path / "ned 1.tif").write_bytes(b"II*\0")
    files, warnings = written(works(plant, aermod={"elevation_files": "ned 1.tif"}))
    assert {"DATATYPE NED", "DATAFILE ned_1.tif", "ANCHORXY 281200.00 3636200.00 281200.00 3636200.00 17 4"} < set(
        files["aermap.inp"]
    )
    assert "AERMAP has not read" in warnings
    places = [line.split()[1:] for line in files["aermap.inp"] if line.startswith("DISCCART")]
    lines = [f"   DISCCART {x} {y} {400 + i} 500\n" for i, (x, y) in enumerate(places)]
    (tmp_path / "t.sou").write_text("SO ELEVUNIT METERS\nSO LOCATION S1 POINT 281200 3636200 390\n")
    for unit, metres in (("METERS", 1), ("FEET", 0.3048)):
        (tmp_path / "t.rou").write_text(f"RE ELEVUNIT {unit}\n" + "".join(lines))
        files, warnings = written(path := works(plant, aermod={"aermap_output": ["t.rou", "t.sou"]}))
        found = parse_deck("\n".join(files["receptors.rou"])).receptors
        assert found.elevation_m == pytest.approx((400 + np.arange(len(places))) * metres, abs=0.006)
    assert "LOCATION S1 POINT 281200 3636200 390" in files["X.inp"]
    assert "Yard-2 has none" in warnings
    (tmp_path / "t.rou").write_text("RE ELEVUNIT METERS\n" + "".join(lines[1:]))
    with pytest.raises(InputError, match=f"1 of {len(places)} receptors have no elevation"):
        written(path)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda lines: lines[:30] + lines[31:], "every hour once"),
        (lambda lines: lines[:49], "the pair of files"),
        (lambda lines: lines[1:], "header"),
    ],
)
def test_weather_that_aermod_would_refuse(plant, written, tmp_path, fixtures, spoil, reason):
    lines = (fixtures / "outputs" / "weather.sfc").read_text().splitlines(keepends=True)
    (tmp_path / "w.sfc").write_text("".join(spoil(lines)))
    with pytest.raises(InputError, match=reason):
        written(works(plant, meteorology=THREE_DAYS | {"surface": "w.sfc"}))


@pytest.mark.parametrize(("road", "doubted"), [((60, -4, 90, 8), True), ((60, -40, 90, -20), False)])
def test_ambient_air_in_the_rectangle_around_staggered_buoyant_lines_is_said(plant, written, road, doubted):
    hall = {f"building_{key}": "15 m" for key in ("length", "height", "width", "separation")}
    line = {"type": "buoyant_line", "height": "16 m", "width": "2 m", "buoyancy": 200, "group": "A", **hall}
    sources = [
        {"id": f"S{i + 1}", "start": plant.at(-90 + 99 * i, 60 * i), "end": plant.at(99 * i, 60 * i), **line}
        for i in (0, 1)
    ]
    path = plant.write(sources, site={"public_access": [plant.box(*road)]}, receptors=COARSE)
    assert ("reaches inside S1" in written(path)[1]) == doubted
