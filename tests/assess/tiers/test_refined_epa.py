"""The refined tier with EPA's own programs."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import tomli_w

from modelprep.assess.decks import write_decks
from modelprep.assess.ladder import assess_facility
from modelprep.facility.loading.load import load_facility
from postproc.support.errors import InputError
from tests.support.refined import PART_YEAR, THREE_DAYS, plotted, run_plainly, works, write_geotiff
from tests.support.refined_cases import random_facility


def test_the_reference_facility(epa, shared):
    folder = shared / "reference" / "facility-refined"
    expected = json.loads((folder / "expected.json").read_text())
    assessment = assess_facility(load_facility(folder / "facility.toml"), aermod=epa("AERMOD"), refine_all=True)
    found = {(c.pollutant, c.period): c for c in assessment.deciding}
    assert len(found) == len(expected["comparisons"])
    for row in expected["comparisons"]:
        ours = found[row["pollutant"], row["period"]].as_row()
        assert {key: ours[key] for key in row} == {
            k: pytest.approx(v, 1e-3) if type(v) is float else v for k, v in row.items()
        }
    assert (assessment.verdict, len(assessment.refinement.on_property)) == ("fail", expected["on_property_receptors"])


@pytest.mark.parametrize("seed", range(200))
def test_random_facilities_run_and_their_sums_equal_plain_runs(epa, tmp_path, seed):
    aermod, bpipprm = epa("AERMOD"), epa("BPIPPRM")
    path = tmp_path / "facility.toml"
    path.write_text(tomli_w.dumps(random_facility(seed, THREE_DAYS)), encoding="utf-8")
    assert_equals_plain_runs(load_facility(path), tmp_path, aermod, bpipprm=bpipprm)


def assert_equals_plain_runs(facility, folder, aermod, scheduler=None, **programs):
    """Every value at every receptor, to the last printed digit. Gives the assessment."""
    here = assess_facility(facility, aermod=aermod, refine_all=True, scratch=folder, scheduler=scheduler, **programs)
    for name, text in here.refinement.files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    run_plainly(aermod, folder / "aermod")
    there = assess_facility(facility, results=folder / "aermod", **programs)
    assert len(here.refinement.values) == len(there.refinement.values) > 0
    for ours, plain in zip(here.refinement.values.values(), there.refinement.values.values(), strict=True):
        assert ours == pytest.approx(plain, rel=1.1e-5, abs=1e-30)
    unsearched = {gap for c in there.deciding for gap in c.impact.coverage.receptor_gaps}
    assert set(here.gaps) - unsearched == set(there.gaps) - unsearched
    return here


@pytest.fixture(scope="module")
def two_years(shared, tmp_path_factory):
    """Denver's 2016, and Atlanta's 2017 under Denver's header."""
    second = tmp_path_factory.mktemp("weather") / "2017.sfc"
    first, other = ((shared / "met" / name).read_text().splitlines() for name in ("DEN_2016.SFC", "atlanta17.SFC"))
    second.write_text("\n".join([first[0], *other[1:]]) + "\n")
    profiles = [str(shared / "met" / name) for name in ("DEN_2016.PFL", "atlanta17.PFL")]
    return {
        "surface": [str(second), str(shared / "met" / "DEN_2016.SFC")],
        "profile": profiles,
        "station_elevation": "0 m",
    }


@pytest.mark.parametrize(
    ("name", "background", "kinds"),
    [
        ("NO2", {"1-hr": "40 ug/m3", "annual": "8 ug/m3"}, {"1-hr": "naaqs", "annual": "naaqs"}),
        ("SO2", {"1-hr": "9 ug/m3", "annual": "2 ug/m3"}, {"1-hr": "naaqs", "annual": "naaqs"}),
        ("PM2.5", {"24-hr": "9 ug/m3", "annual": "4 ug/m3"}, {"24-hr": "naaqs", "annual": "naaqs"}),
        ("CO", {}, {"1-hr": "sil", "8-hr": "sil"}),
        ("Lead", {"month": "0.01 ug/m3"}, {"month": "naaqs"}),
    ],
)
def test_criteria_pollutants_over_two_years(epa, plant, two_years, tmp_path, name, background, kinds):
    (tmp_path / "two.csv").write_text("x,y\n{},{}\n{},{}\n".format(*plant.at(200, -40), *plant.at(0, 200)))
    scale = {"PM2.5": 0.1, "Lead": 0.001}.get(name, 0.5)
    emissions = [plant.emission(pollutant=name, rate=f"{scale * k} g/s", source=s) for s, k in (("S1", 1), ("S2", 0.3))]
    facility = plant.load(
        [plant.stack(), plant.stack(id="S2", height="25 ft", location=plant.at(30), hourly_factors=[1, 0.5, 0] * 8)],
        emissions,
        {"land_use": "urban"},
        pollutant=[{"name": name, "background": background}],
        criteria={"psd_class": "III"},
        aermod={"urban_population": 300_000},
        meteorology=two_years,
        receptors={"points": "two.csv"},
    )
    assessment = assert_equals_plain_runs(facility, tmp_path, epa("AERMOD"))
    found = {c.period: c for c in assessment.comparisons if c.tier == "refined" and c.period in kinds}
    assert {period: c.requirement.kind for period, c in found.items()} == kinds
    for period, c in found.items():
        assert c.concentration == c.impact.concentration + float(background.get(period, "0 ug").split()[0])
        assert sum(c.impact.shares.values()) == pytest.approx(c.impact.concentration, rel=1e-5)
    assert any(c.tier == "refined" for c in assessment.increments) == (name in ("NO2", "SO2", "PM2.5"))


def test_buoyant_lines_that_rise_together(epa, plant, tmp_path):
    hall = {f"building_{key}": "15 m" for key in ("length", "height", "width", "separation")}
    line = {"type": "buoyant_line", "height": "16 m", "width": "2 m", "buoyancy": 200, "group": "A", **hall}
    sources = [{"id": f"L{i}", "start": plant.at(-50, 30 * i), "end": plant.at(50, 30 * i), **line} for i in (1, 0, 2)]
    rates = {("L0", "X"): 1, ("L1", "X"): 7, ("L2", "X"): 0.1, ("L1", "Y"): 2}
    emissions = [plant.emission(source=s, pollutant=p, rate=f"{rate} g/s") for (s, p), rate in rates.items()]
    pollutants = [{"name": name, "limit_24hr": "9000 ug/m3"} for name in "XY"]
    layout = {"fence_spacing": "200 m", "grids": [{"spacing": "400 m", "extent": "100 m"}], "refine": False}
    facility = plant.load(sources, emissions, pollutant=pollutants, meteorology=THREE_DAYS, receptors=layout)
    assessment = assert_equals_plain_runs(facility, tmp_path, epa("AERMOD"))
    assert {source.line_group for source in assessment.refinement.sources} == {"BL1"}


def test_a_coarse_short_grid_is_widened_and_refined_until_it_finds_the_peak(epa, plant, tmp_path):
    def assessed(**layout):
        stack = plant.stack(height="250 ft", temperature="500 degF", diameter="8 ft")
        tables = {
            "meteorology": THREE_DAYS,
            "aermod": PART_YEAR,
            "pollutant": [{"name": "X", "limit_24hr": "90 ug/m3"}],
        }
        facility = plant.load(
            [stack], [plant.emission(pollutant="X")], receptors={"fence_spacing": "100 m", **layout}, **tables
        )
        return assess_facility(facility, aermod=epa("AERMOD"), refine_all=True, scratch=tmp_path)

    coarse = [{"spacing": "200 m", "extent": "100 m"}]
    unrefined = assessed(grids=coarse, refine=False)
    assert (unrefined.verdict, set(unrefined.refinement.receptors.kind)) == ("pass", {"fence", "grid"})
    grown, dense = assessed(grids=coarse), assessed(grids=[{"spacing": "50 m", "extent": "1500 m"}], refine=False)
    assert grown.verdict == dense.verdict == "pass"
    assert len(grown.refinement.receptors) < len(dense.refinement.receptors) / 5
    assert [c.concentration for c in grown.deciding] == pytest.approx([c.concentration for c in dense.deciding], 0.03)


def building_lines(text):
    return [line.split()[-8:] for line in text.splitlines() if re.search("BUILD(HGT|WID|LEN)|[XY]BADJ", line)]


def test_bpipprm_gives_the_arrays_of_the_reference_submittal(epa, shared, tmp_path):
    folder = shared / "reference" / "submittal"
    write_decks(load_facility(folder / "application.toml"), tmp_path, bpipprm=epa("BPIPPRM"))
    [deck] = (tmp_path / "aermod").glob("*.inp")
    theirs = building_lines((folder / "files" / "bpip.out").read_text())
    assert building_lines(deck.read_text()) == theirs
    assert len(theirs) == 60


def test_a_stack_s_height_does_not_move_its_building_dimensions(epa, plant, tmp_path):
    """The search for a stack height relies on it."""
    halls = [{"id": f"H{h}", "height": f"{h} m", "footprint": plant.box(h, -20, h + 9, 20)} for h in (8, 25)]
    found = []
    for height in (20, 200):
        facility = load_facility(works(plant, height=height, building=halls))
        write_decks(facility, tmp_path / "out", bpipprm=epa("BPIPPRM"))
        found.append(building_lines((tmp_path / "out" / "aermod" / "X.inp").read_text()))
    assert found[0] == found[1] != []


def test_aermap_raises_receptors_and_sources_onto_a_slope(epa, plant, tmp_path):
    """The ground is 100 m high at the stack, and rises 1 m in 50 to the east."""
    east = -1500 + 30 * (np.arange(100) + 0.5)
    write_geotiff(tmp_path / "my terrain.tif", plant.X - 1500, plant.Y + 1500, np.tile(100 + east / 50, (100, 1)))
    layout = {"fence_spacing": "200 m", "grids": [{"spacing": "300 m", "extent": "400 m"}]}
    path = works(plant, receptors=layout, aermod={"elevation_files": "my terrain.tif"})
    assessment = assert_equals_plain_runs(load_facility(path), tmp_path, epa("AERMOD"), aermap=epa("AERMAP"))
    at = assessment.refinement.receptors
    assert "refined" in at.kind
    assert at.elevation == pytest.approx(100 + (at.x - plant.X) / 50, abs=0.02)
    assert [source.elevation for source in assessment.refinement.sources] == pytest.approx([100, 100.8], abs=0.02)
    assert assessment.verdict == "pass"
    assert len(plotted(Path(tmp_path, "aermod", "X.24-hr.h1.plt"))) == len(at)
    layout["grids"][0]["extent"] = "3000 m"
    with pytest.raises(InputError, match="cover"):
        path = works(plant, receptors=layout, aermod={"elevation_files": "my terrain.tif"})
        write_decks(load_facility(path), tmp_path / "out", aermap=epa("AERMAP"))


def test_a_cluster_equals_plain_runs(epa, plant, tmp_path):
    distributed = pytest.importorskip("distributed")
    facility = load_facility(works(plant, receptors={"grids": [{"spacing": "200 m", "extent": "600 m"}]}))
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(local_directory=str(tmp_path / "workers"), **settings) as cluster:
        assert_equals_plain_runs(facility, tmp_path, epa("AERMOD"), cluster.scheduler_address)
        with pytest.raises(InputError, match=r"cannot run AERMOD \(absent: there is no such program"):
            assess_facility(facility, aermod="absent", scheduler=cluster.scheduler_address, refine_all=True)


def test_a_rate_that_clears_no2_passes_when_typed_back(epa, plant, shared):
    """ARM2 makes NO2 fall more slowly than its rate, so the cut has to be searched for."""

    def assessed(pounds):
        no2 = {"name": "NO2", "background": {"1-hr": "20 ug/m3", "annual": "5 ug/m3"}}
        emissions = [plant.emission(pollutant="NO2", rate=f"{pounds} lb/hr")]
        vent = plant.fugitive()
        facility = plant.load([vent], emissions, pollutant=[no2], meteorology=year, receptors={"points": "one.csv"})
        return assess_facility(facility, aermod=epa("AERMOD"), refine_all=True)

    surface, profile = (str(shared / "met" / f"atlanta17.{ending}") for ending in ("SFC", "PFL"))
    year = {"surface": surface, "profile": profile, "station_elevation": "0 m"}
    (plant.path.parent / "one.csv").write_text("x,y\n{},{}\n".format(*plant.at(200)))
    remedy = assessed(10).remedies[0]
    again = assessed(remedy.value)
    assert again.verdict == "pass"
    assert max(c.ratio for c in again.deciding) <= remedy.ratio
    assert remedy.ratio > 0.95
