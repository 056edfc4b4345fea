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
from tests.support.refined import plotted, works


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
