"""``assess --final``, with AERMOD played back. Expected values are those of the decks, run as a user would."""

import json
from dataclasses import replace

import pytest

from modelprep.assess.ladder import assess_facility
from modelprep.assess.tiers.refined import final
from modelprep.audit.review import audit_submittal
from modelprep.facility.loading.load import load_facility
from modelprep.report.submittal import write_submittal
from modelprep.run.pieces import pool
from postproc.support.errors import InputError
from tests.support.invented_weather import weather
from tests.support.refined import plotted, run_plainly, works


@pytest.fixture
def make(plant, replay, monkeypatch):
    """Assesses the works with ``--final``. The played-back AERMOD knows no check receptor."""
    monkeypatch.setattr(final, "check_receptors", lambda field: field.setup.receptors[:0])
    return lambda **options: assess_facility(load_facility(works(plant)), final=True, **replay.options | options)


def values(assessment):
    return {(c.pollutant, c.period): c.concentration for c in assessment.comparisons if c.tier == "refined"}


def test_the_package_holds_the_runs_that_give_its_results(make, plant, replay, tmp_path):
    assessment, out = make(), tmp_path / "out"
    write_submittal(assessment, out)
    assert assessment.verdict == "pass"
    assert values(assessment)["X", "24-hr"] == plotted(out / "aermod" / "X.24-hr.h1.plt").max()
    assert "AERMOD Finishes Successfully" in (out / "aermod" / "X.out").read_text("ascii")
    assert "X.24-hr.h1.plt shows the highest 24-hr value" in (out / "index.txt").read_text("utf-8")
    assert (out / "screen3" / "SUPERSEDED.txt").is_file()
    assert "aermod/Y.out" in {entry["file"] for entry in json.loads((out / "manifest.json").read_bytes())["files"]}
    at_every_receptor = [run for run in replay.runs() if run["receptors"] == len(assessment.refinement.receptors)]
    assert [run["hourly"] for run in at_every_receptor] == [False, False]  # each deck once, and no pieces
    again = assess_facility(load_facility(plant.path), results=out)
    assert values(again) == values(assessment)

    write_submittal(replace(assessment, final=None), out)
    assert not [path.name for path in out.rglob("*") if path.suffix in (".out", ".plt", ".txt")]


def test_the_audit_finds_a_run_that_is_changed_or_gone(make, tmp_path):
    def faults():
        return [
            one.message.partition(". This")[0] for one in audit_submittal(out).findings if one.check == "run.package"
        ]

    write_submittal(make(), out := tmp_path / "out")
    deck = out / "aermod" / "X.inp"
    deck.write_bytes(deck.read_bytes().replace(b"\n", b"\r\n"))
    assert faults() == []
    deck.write_bytes(deck.read_bytes().replace(b"DFAULT", b"FLAT"))
    for path in out.glob("aermod/Y.*"):
        path.unlink()
    assert sorted(faults()) == [
        "The package's report rests on aermod/X.inp, changed since",
        "The package's report rests on aermod/Y.inp, aermod/Y.out, missing from the submittal",
    ]


def test_a_whole_run_that_fails_withholds_the_verdict(make, monkeypatch):
    run_job = pool.run_job

    def failing(program, build, job, *others):
        outcome = run_job(program, build, job, *others)
        return replace(outcome, failure="the disk is full") if job.kept_files and "POLLUTID  Y" in job.deck else outcome

    monkeypatch.setattr(pool, "run_job", failing)
    assessment = make()
    assert assessment.verdict == "incomplete"
    assert "The whole run of Y.inp failed: AERMOD did not finish (the disk is full)." in assessment.gaps[0]
    assert "aermod/Y.out" in assessment.final.copies


def test_a_whole_run_that_disagrees_withholds_the_verdict(make, monkeypatch, tmp_path):
    monkeypatch.setattr(final, "_from_whole_runs", lambda *_: None)  # as for a grid that is refined
    assert make().verdict == "pass"
    monkeypatch.setenv("REPLAY_FAULT", "double")
    assessment = make(scratch=tmp_path / "other")
    assert assessment.verdict == "incomplete"
    assert any(gap.startswith("The whole run gives") for gap in assessment.gaps)


def test_it_needs_aermod_and_weather(plant):
    with pytest.raises(InputError, match="--final needs AERMOD"):
        assess_facility(load_facility(works(plant)), final=True)
    with pytest.raises(InputError, match="AERMOD needs weather"):
        assess_facility(plant.load(), final=True, aermod="aermod")


def test_the_decks_of_a_failure_behind_a_bare_fence_are_read_back(epa, plant, tmp_path, monkeypatch):
    monkeypatch.setattr("modelprep.assess.ladder._remedies", lambda *_: ())
    facility, out = load_facility(works(plant, limit=1)), tmp_path / "out"
    options = {"aermod": epa("AERMOD"), "scratch": tmp_path}
    first = assess_facility(facility, **options)
    assert (first.verdict, len(first.refinement.receptors)) == ("fail", 9)
    write_submittal(first, out)
    run_plainly(epa("AERMOD"), out / "aermod")
    assert values(first)["X", "24-hr"] == plotted(out / "aermod" / "X.24-hr.h1.plt").max()
    alone = assess_facility(facility, results=out)
    assert (values(alone), alone.failing) == (values(first), first.failing)
    assert any("leave the edge of ambient air bare" in warning for warning in alone.warnings)

    for path in out.glob("aermod/Check_*"):
        path.unlink()
    with pytest.raises(InputError, match="leave ambient air bare"):
        assess_facility(facility, results=out)
    for again in (assess_facility(facility, results=out, **options), assess_facility(facility, final=True, **options)):
        assert (again.verdict, again.gaps, values(again)) == ("fail", (), values(first))
    write_submittal(again, package := tmp_path / "final")
    read_back = assess_facility(facility, results=package)
    assert (read_back.verdict, values(read_back)) == ("fail", values(first))


@pytest.mark.parametrize(("g_s", "verdict"), [(0.6, "pass"), (8, "fail")])
def test_the_runs_of_the_shares_decide_without_aermod(epa, plant, tmp_path, monkeypatch, g_s, verdict):
    """A neighbour violates PM10's standard and increments. The expected shares are from AERMOD's hourly values."""
    monkeypatch.setattr("modelprep.decks.aermod.setup.missing_from", lambda facility, own: own[:0])
    monkeypatch.setattr("modelprep.assess.tiers.refined.search._checked", lambda field, model: field)
    monkeypatch.setattr("modelprep.assess.tiers.refined.maxima._receptor_gaps", lambda field, target: ())
    monkeypatch.setattr("modelprep.assess.ladder._remedies", lambda *_: ())
    monkeypatch.setattr(final, "check_receptors", lambda field: field.setup.receptors[:0])
    folder, out = plant.path.parent, tmp_path / "out"
    for year in (2021, 2022):
        for suffix, text in zip(("sfc", "pfl"), weather(year), strict=True):
            (folder / f"{year}.{suffix}").write_text(text, encoding="ascii")
    places = [plant.at(*place) for place in ((200, 200), (400, 300), (290, 180))]
    (folder / "points.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in places), encoding="ascii")
    years = {"surface": ["2021.sfc", "2022.sfc"], "profile": ["2021.pfl", "2022.pfl"], "station_elevation": "0 m"}
    facility = plant.load(
        [plant.stack(status="new"), plant.stack(id="KILN", status="nearby", location=plant.at(340, 240))],
        [
            plant.emission(pollutant="PM10", rate=f"{g_s} g/s"),
            plant.emission(pollutant="PM10", rate="40 g/s", source="KILN"),
        ],
        pollutant=[{"name": "PM10", "background": {"24-hr": "25 ug/m3"}}],
        criteria={"psd_class": "II"},
        meteorology=years,
        receptors={"points": "points.csv"},
    )
    made = assess_facility(facility, aermod=epa("AERMOD"), final=True, scratch=tmp_path)
    write_submittal(made, out)
    again = assess_facility(facility, results=out)
    assert (made.verdict, again.verdict, again.gaps, len(made.contributions)) == (verdict, verdict, (), 3)
    for exact, listed in zip(made.contributions, again.contributions, strict=True):
        expected, found = exact.impact.violations, listed.impact.violations
        assert (listed.outcome, found.receptors) == (exact.outcome, expected.receptors)
        if found.count is None:
            assert expected.highest_project <= found.highest_project < exact.requirement.contribution_level
        else:
            assert (found.count, found.rank, found.last_rank) == (expected.count, expected.rank, expected.last_rank)
            assert found.highest_project == pytest.approx(expected.highest_project, rel=1e-4)

    for path in out.glob("aermod/*.project.max") if verdict == "fail" else ():
        lines = path.read_text("ascii").splitlines(keepends=True)
        path.write_text("".join(line for line in lines if line.startswith("*")), "ascii")
        with pytest.raises(InputError, match="lacks some of the values"):
            assess_facility(facility, results=out)


def test_bpipprms_summary_is_packaged(epa, plant):
    hall = {"id": "Hall", "height": "11 m", "footprint": plant.box(-30, -15, 10, 15)}
    files = assess_facility(plant.load(building=[hall]), bpipprm=epa("BPIPPRM")).files
    assert "Bld Name:HALL" in files["bpip/bpip.sum"]


def test_a_cluster_gives_the_same_files(epa, plant, tmp_path):
    distributed = pytest.importorskip("distributed")
    facility = load_facility(works(plant, receptors={"grids": [{"spacing": "200 m", "extent": "400 m"}]}))
    options = {"aermod": epa("AERMOD"), "final": True, "scratch": tmp_path}
    settings = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(local_directory=str(tmp_path / "workers"), **settings) as cluster:
        there = assess_facility(facility, scheduler=cluster.scheduler_address, **options)
        assert not list(tmp_path.glob("workers/**/aermod-*"))
    here = assess_facility(facility, **options)
    assert (there.verdict, values(there)) == ("pass", values(here))
    assert there.final.copies.keys() == here.final.copies.keys()
    assert all(
        path.stat().st_size == here.final.copies[name].stat().st_size for name, path in there.final.copies.items()
    )
