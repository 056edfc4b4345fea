"""Jobs whose hourly values do not fit in the scratch folder, the forecast, and the verdict before the remedies.

The expected values are those of the same job with room for every hour, which other tests hold to plain runs.
"""

import json
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from modelprep.assess import ladder
from modelprep.assess.ladder import assess_facility
from modelprep.assess.remedies.ceilings import Base
from modelprep.assess.results import Remedy
from modelprep.assess.tiers.refined.field import Field, statistics_at
from modelprep.assess.tiers.refined.maxima import higher_on_the_edge
from modelprep.assess.tiers.refined.search import at_stated_receptors_if_failing
from modelprep.decks.aermod.plan import plan_decks
from modelprep.decks.aermod.setup import prepare
from modelprep.facility.loading.load import load_facility
from modelprep.methods.requirements import find_requirements
from modelprep.report.figures.maps.of_facility import results_map
from modelprep.report.formats.results_json import results_json
from modelprep.run.dated_values import DatedValues
from modelprep.run.pieces.superpose import Superposer, open_superposer
from postproc.support.errors import InputError
from tests.support.refined import PART_YEAR, THREE_DAYS, works


def assess(path, replay, **options):
    return assess_facility(load_facility(path), **replay.options | options)


@pytest.fixture
def too_large(monkeypatch):
    monkeypatch.setattr(Superposer, "fits", lambda *_: False)


def lose_the_hours(scratch):
    for path in scratch.glob("*/*.hourly"):
        path.unlink()


def assert_alike(estimated, exact):
    """All that is reported is the same, and each estimate is within its error."""
    ours, theirs = results_json(estimated), results_json(exact)
    for results in (ours, theirs):
        del results["refined"]["method"]
        for maximum in results["refined"]["maxima"]:
            del maximum["estimated_receptors"]
    assert ours == theirs
    found = estimated.refinement
    for (limit, values), true in zip(found.values.items(), exact.refinement.values.values(), strict=True):
        errors = found.errors.get(limit, np.zeros(len(true)))
        assert (abs(values - true) <= errors + 1e-5 * true * (errors > 0)).all()


def test_a_new_rate_runs_only_the_receptors_that_may_be_highest(plant, replay, too_large, tmp_path):
    assert not assess(works(plant), replay).refinement.errors
    exact = assess(works(plant, x=(1.01, 0.2)), replay)
    lose_the_hours(replay.scratch)
    replay.hourly_runs()
    estimated = assess(works(plant, x=(1.01, 0.2)), replay)
    runs = Counter()
    for sources, receptors in replay.hourly_runs():
        runs.update(dict.fromkeys(sources, receptors))
    assert 1 <= max(runs.values()) <= 3  # of 9
    assert_alike(estimated, exact)
    marked = {layer.name[0]: "estimated" in layer.name for layer in results_map(estimated).layers}
    assert marked == {"X": True, "Y": False}
    assert "the maps show estimates" in results_json(estimated)["refined"]["method"]


def test_an_unchanged_job_has_no_estimate(plant, replay, too_large):
    first = assess(works(plant), replay)
    lose_the_hours(replay.scratch)
    assert results_json(assess(works(plant), replay)) == results_json(first)


def test_a_damaged_copy_is_run_again(plant, replay, too_large):
    assess(works(plant), replay)
    exact = assess(works(plant, x=(1.01, 0.2)), replay)
    lose_the_hours(replay.scratch)
    for path in replay.scratch.glob("*/*.compact"):
        path.write_bytes(bytes(path.stat().st_size))
    assert results_json(assess(works(plant, x=(1.01, 0.2)), replay)) == results_json(exact)


def test_a_cluster_s_workers_make_the_copies(plant, replay, too_large, tmp_path):
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(local_directory=str(tmp_path / "workers"), silence_logs=50, **settings) as local:
        assess(works(plant), replay, scheduler=local.scheduler_address)
        exact = assess(works(plant, x=(1.01, 0.2)), replay, scheduler=local.scheduler_address)
        lose_the_hours(replay.scratch)
        estimated = assess(works(plant, x=(1.01, 0.2)), replay, scheduler=local.scheduler_address)
    assert estimated.refinement.errors
    assert_alike(estimated, exact)


def test_time_and_disk_are_said_before_any_run(plant, replay, monkeypatch):
    said = []
    for _ in range(2):
        assess(works(plant), replay, announce=lambda text: said.append((text, len(replay.runs()))))
    assert said[0][1] == 0
    assert "0.0013 million source-receptor-hours" in said[0][0]  # 2 × 9 × 72
    assert "MB of scratch space" in said[0][0]
    assert "earlier runs are kept" in said[1][0]
    monkeypatch.setattr("shutil.disk_usage", lambda folder: SimpleNamespace(free=1000))
    replay.hourly_runs()
    with pytest.raises(InputError, match=r"the disk has 0\.001 MB free"):
        assess(works(plant, height=50), replay)
    assert replay.runs() == []


def test_the_verdict_is_written_before_the_remedies(plant, replay, command, monkeypatch, tmp_path):
    def written():
        return json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))

    def interrupt(*_):
        raise KeyboardInterrupt

    call = "assess", works(plant, x=(5, 0.02), limit=12), "-o", tmp_path / "out", "--aermod", replay.program
    monkeypatch.setattr(ladder, "_remedies", interrupt)
    assert command(*call).exit_code == 1
    early = written()
    assert (early["verdict"], early["remedies"], early["remedies_pending"]) == ("fail", [], True)
    raised = Remedy("X", "stack height", ("S1",), "Raise S1.", "refined", value=50, unit="ft")
    monkeypatch.setattr(ladder, "_remedies", lambda *_: [raised])
    said = command(*call).stdout
    assert said.count("Verdict: FAIL") == 1
    assert said.index("Verdict: FAIL") < said.index("Raise S1")
    assert written()["remedies"]
    assert written() | {"remedies": [], "remedies_pending": True} == early


def analysis(plant, g_s):
    """A project and a neighbour, with violations, a named place, industrial land, and health risk."""
    sources = [
        plant.stack(status="new"),
        plant.stack(id="S2", status="new", location=plant.at(50, 20), hourly_factors=[0] * 6 + [1] * 12 + [0] * 6),
        plant.stack(id="KILN", status="nearby", location=plant.at(500, 300)),
    ]
    rates = [
        ("S1", "CO", 120 * g_s),
        ("S2", "CO", 30),
        ("KILN", "CO", 150),
        ("S1", "Benzene", g_s),
        ("S2", "Benzene", 1),
    ]
    layout = {"fence_spacing": "200 m", "grids": [{"spacing": "200 m", "extent": "800 m"}], "refine": False}
    layout["sensitive"] = [{"name": "School", "location": plant.at(-700, 650)}]
    layout["industrial"] = [plant.box(0, -900, 900, 900)]
    return plant.load(
        sources,
        [plant.emission(source=source, pollutant=name, rate=f"{rate} g/s") for source, name, rate in rates],
        {"rules": "texas"},
        pollutant=[
            {"name": "CO", "background": {"1-hr": "36000 ug/m3", "8-hr": "9000 ug/m3"}},
            {"name": "Benzene", "limit_1hr": "300 ug/m3"},
        ],
        risk={},
        meteorology=THREE_DAYS,
        aermod=PART_YEAR,
        receptors=layout,
    )


@pytest.mark.usefixtures("replay")  # which leaves out the search between receptors
def test_a_whole_analysis_reports_the_same_from_compact_copies(plant, epa, too_large, monkeypatch, tmp_path):
    monkeypatch.setattr(ladder, "_remedies", lambda *_: ())
    options = {"aermod": epa("AERMOD"), "scratch": tmp_path / "kept"}
    assess_facility(analysis(plant, 2), **options)
    lose_the_hours(tmp_path / "kept")
    estimated = assess_facility(analysis(plant, 1), **options)
    assert {limit.kind for limit in estimated.refinement.errors} >= {"aac", "sil", "naaqs", "risk"}
    assert estimated.contributions
    assert_alike(estimated, assess_facility(analysis(plant, 1), **options | {"scratch": tmp_path / "new"}))


@pytest.mark.parametrize(("at_given", "on_the_fence", "reported"), [(1100, 1200, 1100), (900, 1200, 1200), (8, 9, 9)])
def test_a_bare_fence_is_reported_unless_the_facility_fails_without_it(plant, at_given, on_the_fence, reported):
    """The limit is 1,000, and the values are made up."""
    facility = load_facility(works(plant))
    setup = prepare(facility)
    decks = plan_decks(facility, find_requirements(facility), setup.by_id, setup.weather)[:1]
    [target] = [target for target in decks[0].targets if target.requirement.period == "24-hr"]
    values = np.where(setup.receptors.kind == "fence", on_the_fence, at_given).astype(float)
    field = at_stated_receptors_if_failing(Field(setup, decks, {target: DatedValues.undated(values)}))
    assert (field.network.concentration(target), field.concentration(target)) == (reported, on_the_fence)
    assert ["AERMOD gives 1,200 at" in text for text in higher_on_the_edge(field)] == [True] * (reported == 1100)


@pytest.mark.parametrize("no2", ["arm2", "olm"])
def test_no_ceiling_of_a_remedy_is_below_aermod_s_value(plant, epa, tmp_path, no2):
    """Each changed facility is also run at every receptor."""

    def modeled(height=20, g_s=6):
        sources = [plant.stack(height=f"{height} ft"), *(plant.stack(id=n, location=plant.at(30, 0)) for n in "AB")]
        rates = [
            plant.emission(source=n, pollutant="NO2", rate=f"{r} g/s") for n, r in (("S1", g_s), ("A", 2), ("B", 1))
        ]
        chemistry = {"no2": no2} | ({"ozone": "40 ppb", "in_stack_ratio": 0.2} if no2 == "olm" else {})
        layout = {"fence_spacing": "200 m", "grids": [{"spacing": "300 m", "extent": "900 m"}]}
        facility = plant.load(sources, rates, meteorology=THREE_DAYS, aermod=chemistry, receptors=layout)
        setup = prepare(facility)
        decks = plan_decks(facility, find_requirements(facility), setup.by_id, setup.weather)
        return Field(setup, decks, statistics_at(superposer, setup, decks, setup.receptors))

    def run(deck):
        return superposer.statistics(field.setup, [deck], field.setup.receptors)[0][deck.averages[0]]

    with open_superposer(prepare(load_facility(works(plant))), epa("AERMOD"), 1, None, tmp_path, None) as superposer:
        base = Base(modeled())
        for field in (modeled(g_s=3), modeled(height=90)):
            for target, true in field.statistics.items():
                ceiling = base.ceiling(field.setup, field.deck_of[target], target, run).values
                assert np.isfinite(ceiling).all()
                assert (true.values <= ceiling * (1 + 1e-9)).all()
