"""The hourly model in an assessment. Expected values are AERMOD's, played back or run, unless a test says otherwise."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import shapely

from modelprep import InputError, assess_facility, estimate_facility, load_facility
from modelprep.assess.tiers.hourly import cross_check
from modelprep.decks.bpip.wakes import KEYWORDS, BasedTier, WakeLayout
from modelprep.report.formats.results_json import results_json
from tests.support.invented_weather import weather
from tests.support.refined import PART_YEAR, ROOT, THREE_DAYS, works

FEW = {"fence_spacing": "100 m", "grids": [{"spacing": "200 m", "extent": "400 m"}], "refine": False}


def by_limit(rows):
    return {(row["pollutant"], row["period"]): row for row in rows if row["tier"] != "screen"}


def test_without_aermod_the_estimates_are_its_values_and_never_pass(plant, replay):
    facility = load_facility(works(plant))
    found, aermod = results_json(assess_facility(facility)), results_json(assess_facility(facility, **replay.options))
    estimates, refined = by_limit(found["estimates"]), by_limit(aermod["comparisons"])
    assert estimates.keys() == refined.keys() == {("X", "24-hr"), ("X", "15-min"), ("Y", "24-hr")}
    for key, row in refined.items():
        assert estimates[key].keys() >= row.keys()
        assert estimates[key]["concentration_ug_m3"] == pytest.approx(row["concentration_ug_m3"], rel=0.01)
        assert (estimates[key]["x"], estimates[key]["y"], estimates[key]["passes"]) == (row["x"], row["y"], None)
        shares = [[share["concentration_ug_m3"] for share in of["shares"]] for of in (estimates[key], row)]
        assert shares[0] == pytest.approx(shares[1], abs=0.01 * row["concentration_ug_m3"])
    assert {row["tier"] for row in found["comparisons"]} == {"screen"}
    assert [row.as_row() for row in estimate_facility(facility).rows] == found["estimates"]


def test_an_estimate_under_the_limit_leaves_the_screens_failure(plant, replay):
    roomy = assess_facility(load_facility(works(plant)))
    screened, estimated = roomy.deciding[0].concentration, roomy.estimates.rows[0].comparison.concentration
    assessment = assess_facility(load_facility(works(plant, limit=(screened + estimated) / 2)))
    assert estimated < screened
    assert (roomy.verdict, assessment.verdict) == ("pass", "fail")


@pytest.fixture
def steady_wind(plant):
    """A facility on three days of one wind, whose day is far above the 0.4 of an hour that the screen takes."""

    def held(lines, dated):
        return [" ".join([*line.split()[:dated], *lines[0].split()[dated:]]) for line in lines]

    def facility(limit, *, g_s=1.0, pollutant=None, names="X", days=3, **tables):
        surface, profile = (text.splitlines() for text in weather(days=days))
        (plant.path.parent / "w.sfc").write_text("\n".join([surface[0], *held(surface[1:], 5)]) + "\n", "ascii")
        (plant.path.parent / "w.pfl").write_text("\n".join(held(profile, 4)) + "\n", "ascii")
        volume = {
            "id": "S1",
            "type": "volume",
            "location": plant.at(),
            "height": "8 m",
            "sigma_y": "1 m",
            "sigma_z": "1 m",
        }
        return plant.load(
            [volume],
            [plant.emission(pollutant=name, rate=f"{g_s} g/s") for name in names],
            pollutant=[{"name": name, "limit_24hr": f"{limit} ug/m3", **(pollutant or {})} for name in names],
            meteorology={"surface": "w.sfc", "profile": "w.pfl", "station_elevation": "0 m"},
            **{"receptors": FEW, "aermod": PART_YEAR} | tables,
        )

    return facility


def test_an_estimate_over_a_limit_that_the_screen_cleared_withholds_the_verdict(steady_wind):
    screened = assess_facility(replace(steady_wind(1e6), meteorology=None)).deciding[0].concentration
    assessment = assess_facility(steady_wind(1.05 * screened))
    assert assessment.deciding[0].concentration == screened
    assert (assessment.verdict, assessment.deciding[0].outcome, assessment.headroom) == ("incomplete", "incomplete", ())
    (fact,) = (fact for fact in assessment.ledger if fact.withholds)
    assert (fact.name, fact.pollutants, assessment.gaps) == ("meteorology", ("X",), (fact.sentence,))
    cut = next(remedy for remedy in assessment.remedies if remedy.kind == "facility rate")
    assert cut.tier == "hourly"
    assert assess_facility(steady_wind(1.05 * screened, g_s=cut.value * 453.59237 / 3600)).verdict == "pass"


def test_the_screens_headroom_stops_short_of_what_the_estimate_puts_over(steady_wind):
    estimated = estimate_facility(steady_wind(1e6)).rows[0].comparison.concentration
    facility = steady_wind(2 * estimated)
    (of_screen,), (room,) = (assess_facility(one).headroom for one in (replace(facility, meteorology=None), facility))
    assert (of_screen.factor > 2 > room.factor > 1.5, room.tier) == (True, "hourly")
    assert assess_facility(steady_wind(2 * estimated, g_s=room.factor)).verdict == "pass"


def test_a_sum_that_only_the_estimates_put_over_withholds_the_verdict(steady_wind):
    estimated = estimate_facility(steady_wind(1e6)).rows[0].comparison.concentration
    facility = steady_wind(1.9 * estimated, names="XY", additive=[{"name": "Both", "pollutants": ["X", "Y"]}])
    assessment = assess_facility(facility)
    assert assess_facility(replace(facility, meteorology=None)).verdict == "pass"
    assert not any(row.is_over for row in assessment.estimates.rows)
    assert (assessment.verdict, assessment.headroom) == ("incomplete", ())
    assert all("the shares of the group Both add to" in gap for gap in assessment.gaps)


def test_a_risk_that_only_the_estimates_put_over_withholds_the_verdict(steady_wind):
    """A year of one wind has a mean far above the screen's 0.08 of an hour."""

    def facility(threshold):
        stated = {"unit_risk": 1e-6, "limit_annual": "1 g/m3"}
        return steady_wind(1e6, g_s=1e-3, pollutant=stated, days=365, risk={"cancer_threshold": threshold})

    screened = assess_facility(replace(facility(0.01), meteorology=None)).deciding
    threshold = 1.05e-6 * next(c.concentration for c in screened if c.period == "annual")
    assert assess_facility(replace(facility(threshold), meteorology=None)).verdict == "pass"
    assessment = assess_facility(facility(threshold))
    assert assessment.verdict == "incomplete"
    assert ["a health risk" in gap for gap in assessment.gaps] == [True]


def test_screen_first_sends_such_a_pollutant_to_aermod(steady_wind, epa, tmp_path):
    screened = assess_facility(replace(steady_wind(1e6), meteorology=None)).deciding[0].concentration
    assessment = assess_facility(
        steady_wind(1.05 * screened), aermod=epa("AERMOD"), screen_first=True, scratch=tmp_path
    )
    assert (assessment.verdict, assessment.decided_by("refined")) == ("fail", ["X"])


def test_what_is_not_modeled_is_named_and_gets_no_number(plant, command, tmp_path):
    pit = plant.area(id="PIT", type="pit", volume="500 m3", height="0 m")
    emissions = [plant.emission(), plant.emission(source="PIT", pollutant="Xylenes"), plant.emission(pollutant="NO2")]
    aermod = {"no2": "olm", "ozone": "40 ppb", "in_stack_ratio": 0.2}
    path = plant.write([plant.stack(), pit], emissions, meteorology=THREE_DAYS, receptors=FEW, aermod=aermod)
    said = command("assess", path, "-o", tmp_path / "out").stdout
    found = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))
    assert {row["pollutant"] for row in found["estimates"]} == {"Toluene"}
    assert sorted(row["lacks"] for row in found["hourly_model"]["not_modeled"]) == [["NO2 by OLM"], ["OPENPIT sources"]]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all("does not model OPENPIT sources" in text for text in (said, page))
    assert ", estimated" in (tmp_path / "out" / "map.geojson").read_text(encoding="utf-8")


def test_terrain_without_aermap_is_named_beside_the_estimate(steady_wind):
    screen = {"terrain": [{"distance": "300 m", "height": "20 m"}]}
    (estimate,) = estimate_facility(steady_wind(1e6, screen=screen)).rows
    assert "no elevations" in estimate.leaves_out[0]


def test_our_own_building_dimensions_for_a_box():
    """By hand: a box 40 m by 20 m and 10 m high, with the stack 5 m north and 8 m east of its middle."""
    layout = WakeLayout([BasedTier("Hall", 10.0, 0.0, shapely.box(-20, -10, 20, 10))])
    arrays = layout.dimensions(shapely.Point(8, 5), 0.0)
    assert [arrays[keyword][35] for keyword in KEYWORDS] == pytest.approx([10, 40, 20, -15, 8])  # blowing north
    assert [arrays[keyword][8] for keyword in KEYWORDS] == pytest.approx([10, 20, 40, -28, -5])  # blowing east
    downwind = np.array(layout.dimensions(shapely.Point(0, 45), 0.0)["BUILDHGT"])
    assert (downwind[35], downwind[17], downwind[8]) == (10, 0, 0)
    assert layout.dimensions(shapely.Point(0, 70), 0.0) == {}


def test_buildings_count_without_bpipprm(plant, epa, tmp_path):
    hall = {"id": "Hall", "height": "11 m", "footprint": plant.box(-30, -15, 10, 15)}
    facility = plant.load(building=[hall], meteorology=THREE_DAYS, receptors=FEW, aermod=PART_YEAR)
    aermod = assess_facility(facility, aermod=epa("AERMOD"), bpipprm=epa("BPIPPRM"), scratch=tmp_path)
    estimated = [row.comparison.concentration for row in estimate_facility(facility).rows]
    assert estimated == pytest.approx([c.concentration for c in aermod.deciding], rel=0.02)


def test_aermods_maxima_are_checked(plant, replay, command, tmp_path):
    ran = command("assess", works(plant), "-o", tmp_path / "out", "--aermod", replay.program)
    found = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))
    for key, row in by_limit(found["comparisons"]).items():
        check = by_limit(found["estimates"])[key]
        assert check["aermod_ug_m3"] == row["concentration_ug_m3"]
        assert check["concentration_ug_m3"] == pytest.approx(row["concentration_ug_m3"], rel=0.01)
    assert (ran.exit_code, found["draft"], "Cross-check" in ran.stdout) == (0, False, True)
    assert "the hourly model at the same receptors" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("factor", "room", "verdict", "warns"),
    [(1.2, 1.1, "pass", False), (2, 1.1, "incomplete", True), (2, 3, "pass", True), (0.4, 1.1, "pass", True)],
)
def test_only_a_gross_disagreement_across_the_limit_withholds(plant, replay, monkeypatch, factor, room, verdict, warns):
    highest = assess_facility(load_facility(works(plant)), **replay.options).deciding[0].concentration
    monkeypatch.setattr(cross_check, "as_printed", lambda value: factor * value)
    assessment = assess_facility(load_facility(works(plant, limit=room * highest)), **replay.options)
    assert assessment.verdict == verdict
    assert any("the hourly model gives" in warning for warning in assessment.warnings) == warns


def test_a_facility_without_weather_never_imports_numba(plant):
    script = (
        "import sys, modelprep as m; m.write_submittal; m.assess_facility(m.load_facility(sys.argv[1])); "
        "print([name for name in sys.modules if name.startswith(('numba', 'modelprep.hourly'))])"
    )
    run = subprocess.run([sys.executable, "-c", script, plant.write()], capture_output=True, cwd=ROOT, check=True)
    assert run.stdout.strip() == b"[]"
    with pytest.raises(InputError, match="needs weather"):
        estimate_facility(plant.load())


def test_every_feature_at_once_follows_aermod(plant, epa, tmp_path):
    """Two years in two files, a city, a road, factors, an hourly file, a neighbour, a scenario, ARM2 and seasons."""
    folder = plant.path.parent
    for year in (2021, 2022):
        for suffix, text in zip(("sfc", "pfl"), weather(year, calm_every=19), strict=True):
            (folder / f"{year}.{suffix}").write_text(text, encoding="ascii")
    hours = np.arange("2021-01-01T00", "2023-01-01T00", dtype="datetime64[h]").tolist()
    rows = (f"{h.year},{h.month},{h.day},{h.hour + 1},{1 + n % 5},{380 + n % 90}" for n, h in enumerate(hours))
    texts = {
        "so2.csv": "\n".join(["Year,Month,Day,Hour,Rate (g/s),Temperature (K)", *rows]),
        "no2.csv": "Hour,Winter (ug/m3),Spring (ug/m3),Summer (ug/m3),Fall (ug/m3)\n"
        + "".join(f"{hour},{20 + hour},30,{50 - hour},40\n" for hour in range(1, 25)),
        "points.csv": "x,y\n" + "".join("{},{}\n".format(*plant.at(*at)) for at in ((200, 200), (450, 420), (-200, 0))),
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="ascii")
    road = {"id": "HAUL", "type": "road", "path": [plant.at(0, 50), plant.at(30, 50)], "width": "22 ft"}
    road |= {"lanes": 2, "vehicle_height": "13 ft", "monthly_factors": [1, 1, 0, 0, 1, 1, 1, 1, 1, 1, 0.5, 1]}
    facility = plant.load(
        [
            plant.stack(status="new"),
            road | {"status": "new"},
            plant.stack(id="KILN", status="nearby", location=plant.at(340, 240)),
        ],
        [
            plant.emission(pollutant="SO2", rate=None, hourly_file="so2.csv"),
            plant.emission(pollutant="SO2", rate="12 g/s", source="KILN"),
            plant.emission(pollutant="NO2", rate="2 g/s"),
            plant.emission(pollutant="NO2", rate="0.1 g/s", source="HAUL"),
        ],
        {"land_use": "urban", "elevation": "0 m"},
        pollutant=[
            {"name": "SO2", "background": {"1-hr": "30 ug/m3", "3-hr": "30 ug/m3"}},
            {"name": "NO2", "background": {"1-hr": "no2.csv", "annual": "6 ppb"}},
        ],
        scenario=[{"name": "Half load", "source": [{"id": "S1", "velocity": "14 ft/s"}]}],
        meteorology={
            "surface": ["2022.sfc", "2021.sfc"],
            "profile": ["2021.pfl", "2022.pfl"],
            "station_elevation": "0 m",
        },
        receptors={"points": "points.csv"},
        aermod={"urban_population": 200_000},
    )
    with pytest.MonkeyPatch.context() as patch:  # the three receptors are taken as enough, and no remedy is sought
        patch.setattr("modelprep.decks.aermod.setup.missing_from", lambda facility, own: own[:0])
        patch.setattr("modelprep.assess.tiers.refined.search._checked", lambda field, model: field)
        patch.setattr("modelprep.assess.ladder._remedies", lambda *_: ())
        options = {"aermod": epa("AERMOD"), "scratch": tmp_path}
        full, draft = assess_facility(facility, **options), assess_facility(facility, **options, draft=True)
        estimates = estimate_facility(facility)
    assert len(full.deciding) >= 3
    for exact, drafted, check, own in zip(
        full.deciding, draft.deciding, full.estimates.rows, estimates.rows, strict=True
    ):
        assert (drafted.concentration, drafted.impact.violations) == (exact.concentration, exact.impact.violations)
        assert check.of_aermod == pytest.approx(1, abs=0.002)
        assert own.comparison.scenario == exact.scenario
        assert own.comparison.concentration == pytest.approx(exact.concentration, rel=0.002)
        assert own.comparison.impact.shares == pytest.approx(exact.impact.shares, abs=0.01 * exact.concentration)
    assert [c.impact.violations.count for c in full.contributions] == [
        row.comparison.impact.violations.count for row in estimates.rows if row.comparison.impact.violations
    ]
