"""Running AERMOD in pieces: splitting, resuming, stopping, failing, and the bound on scratch space."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace
from importlib import import_module

import numpy as np
import psutil
import pytest

from modelprep.assess.ladder import assess_facility
from modelprep.decks.aermod.plan import plan_decks
from modelprep.decks.aermod.setup import prepare
from modelprep.facility.loading.load import load_facility
from modelprep.methods.requirements import find_requirements
from modelprep.run.pieces import blocks, cluster, series, superpose
from modelprep.run.pieces.scratch import Scratch
from modelprep.run.programs.running import run_program
from postproc.readers.deck import parse_deck
from postproc.support.errors import InputError, ModelError
from tests.support.refined import ROOT, works


def assess(plant, replay, aermod_table=None, **options):
    return assess_facility(load_facility(works(plant, aermod=aermod_table)), **replay.options | options)


def values(assessment):
    return [row.tolist() for row in assessment.refinement.values.values()]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def in_threes(monkeypatch):
    monkeypatch.setattr(superpose, "_BLOCK_SIZES", (3,))


def test_split_receptors_give_the_same_values_and_steady_progress(plant, replay, monkeypatch, tmp_path):
    whole, reports = assess(plant, replay), []
    replay.hourly_runs()
    monkeypatch.setattr(superpose, "_BLOCK_SIZES", (3,))
    split = assess(plant, replay, scratch=tmp_path / "other", jobs=3, progress=lambda *report: reports.append(report))
    assert values(split) == values(whole)
    assert replay.hourly_runs() == [(["S1", "YARD_2"], 3)] * 3
    done = [done for done, _ in reports]
    assert done == sorted(done)
    assert reports[-1][0] == pytest.approx(reports[-1][1])


def test_an_interruption_ends_every_run_and_keeps_finished_pieces(plant, replay, in_threes, monkeypatch):
    def interrupt(done, total):
        if len(replay.runs()) == 3:
            raise KeyboardInterrupt

    monkeypatch.setenv("REPLAY_FAULT", "hang 2")
    with pytest.raises(KeyboardInterrupt):
        assess(plant, replay, jobs=1, progress=interrupt)
    assert not any(psutil.pid_exists(run["pid"]) for run in replay.runs())
    assert not list(replay.scratch.glob("*/run-*"))
    replay.hourly_runs()
    monkeypatch.delenv("REPLAY_FAULT")
    assert assess(plant, replay, jobs=2).verdict == "pass"
    assert len(replay.hourly_runs()) == 1


@pytest.mark.skipif(os.name == "nt", reason="the signal would reach the whole console")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_at_the_command(plant, replay, monkeypatch, tmp_path, number):
    monkeypatch.setenv("REPLAY_FAULT", "hang 0")
    start = "import signal; signal.signal(2, signal.default_int_handler); from modelprep.cli import main; main()"
    call = ["assess", works(plant), "-o", tmp_path / "out", "--aermod", replay.program, "--refine-all"]
    with subprocess.Popen([sys.executable, "-c", start, *call], cwd=ROOT, stderr=subprocess.PIPE, text=True) as process:
        wait_for(replay.runs)
        process.send_signal(number)
        said = process.communicate(timeout=120)[1]
    assert (process.returncode, said) == (2, "Stopped. Earlier results are unchanged.\n")
    assert not psutil.pid_exists(replay.runs()[0]["pid"])
    assert not (tmp_path / "out").exists()


def test_scratch_stays_within_its_bound_and_summaries_outlast_the_hours(plant, replay, monkeypatch, tmp_path):
    def measure(done, total):
        sizes.append(sum(path.stat().st_size for path in (tmp_path / "small").glob("*/*.hourly")))

    whole, sizes = values(assess(plant, replay)), []
    monkeypatch.setattr(blocks, "_LISTING_BYTES", 0)
    monkeypatch.setattr(superpose, "_BLOCK_SIZES", (2,))
    facility = load_facility(works(plant))
    weather = sum(path.stat().st_size for path in (*facility.meteorology.surface, *facility.meteorology.profile))
    bound = 5200  # of the 2 × 9 × 72 × 8 = 10,368 bytes of hourly values
    facility = replace(facility, aermod=facility.aermod.model_copy(update={"scratch_gb": (weather + bound) / 1e9}))
    options = replay.options | {"scratch": tmp_path / "small", "jobs": 1, "progress": measure}
    assert values(assess_facility(facility, **options)) == whole
    assert 0 < max(sizes) <= bound
    replay.hourly_runs()
    assert values(assess_facility(facility, **options)) == whole
    assert all(receptors == 1 for _, receptors in replay.hourly_runs())  # only for the shares


@pytest.mark.parametrize(("cores", "expected"), [(1, [["AREA", "POINT"]]), (2, [["AREA"], ["POINT"]])])
def test_a_few_receptors_are_shared_among_the_cores_with_the_slow_source_first(plant, monkeypatch, cores, expected):
    monkeypatch.setattr(series, "_SLOW_HOURS", 72)
    facility = load_facility(works(plant))
    setup = prepare(facility)
    deck = plan_decks(facility, find_requirements(facility), setup.by_id, setup.weather)[0]
    wanted = [term.series for term in series.Terms().by_source(setup, deck).values()]
    jobs = series.hourly_jobs(setup, wanted, "block", "", 9, cores)
    assert [sorted(source.type for source in parse_deck(job.deck).sources.values()) for job in jobs] == expected


def test_too_little_scratch_is_refused(plant, replay):
    with pytest.raises(InputError, match="scratch_gb"):
        assess(plant, replay, {"scratch_gb": 0.01}, jobs=64)


def test_a_piece_that_was_cut_short_is_run_again(plant, replay):
    whole = values(assess(plant, replay))
    for path in replay.scratch.glob("*/*.*"):
        path.write_bytes(path.read_bytes()[:-8])
    assert values(assess(plant, replay)) == whole
    assert len(replay.hourly_runs()) == 2


def zeroed(pieces):
    return [bytes(len(piece)) for piece in pieces]


def one_bit_changed(pieces):
    return [piece[:100] + bytes([piece[100] ^ 1]) + piece[101:] for piece in pieces]


def swapped(pieces):
    return pieces[1:] + pieces[:1]


def without_checksums(pieces):
    return [piece[: 8 * 72 * (len(piece) // (8 * 72))] for piece in pieces]


@pytest.mark.parametrize("damage", [zeroed, one_bit_changed, swapped, without_checksums])
def test_damaged_hours_are_run_again(plant, replay, damage):
    whole, first = values(assess(plant, replay)), replay.hourly_runs()
    for path in replay.scratch.glob("*/*.summary"):
        path.write_bytes(bytes(path.stat().st_size))
    paths = list(replay.scratch.glob("*/*.hourly"))
    for path, piece in zip(paths, damage([path.read_bytes() for path in paths]), strict=True):
        path.write_bytes(piece)
    assert values(assess(plant, replay)) == whole
    assert replay.hourly_runs() == first
    assert values(assess(plant, replay)) == whole
    assert replay.hourly_runs() == []


def test_rows_are_checked_as_they_are_read(tmp_path):
    scratch, table = Scratch(tmp_path, 1e6), np.arange(50.0).reshape(5, 10)
    scratch.save("a.hourly", table)
    assert scratch.rows("a.hourly", np.array([3, 4, 1]), 10).tolist() == table[[3, 4, 1]].tolist()
    with (scratch.folder / "a.hourly").open("r+b") as file:
        file.seek(4 * 80)
        file.write(bytes(8))
    with pytest.raises(InputError, match=r"modelprep-scratch.*damaged"):
        scratch.rows("a.hourly", np.array([3, 4]), 10)
    assert not Scratch(tmp_path, 1e6).has("a.hourly", 5, 10)


def test_a_program_that_is_replaced_midway_leaves_no_piece(plant, replay, monkeypatch):
    def replaced_first(*arguments, **limits):
        replay.program.write_text(replay.program.read_text(encoding="utf-8") + "\n", encoding="utf-8")
        return run_program(*arguments)

    monkeypatch.setattr("modelprep.run.programs.aermod.run_program", replaced_first)
    with pytest.raises(ModelError, match="replaced during"):
        assess(plant, replay, jobs=1)
    assert not list(replay.scratch.glob("*/*.*"))


def test_scratch_removes_only_its_own_files_and_the_oldest_first(tmp_path):
    scratch = Scratch(tmp_path, 2850)
    for age, name in enumerate(("new.hourly", "old.hourly", "used.hourly", "old.summary", "notes.txt")):
        scratch.save(name, np.zeros((1, 100)))
        os.utime(scratch.folder / name, (1e9 - age, 1e9 - age))
    scratch.make_room(400, (), {"used.hourly"})
    assert {path.name for path in scratch.folder.glob("*.*")} == {
        "new.hourly",
        "used.hourly",
        "old.summary",
        "notes.txt",
    }


@pytest.mark.parametrize(("fault", "reason"), [("cut", "does not hold every hour"), ("silent", "wrote no listing")])
def test_an_exit_status_of_zero_is_not_success(plant, replay, monkeypatch, fault, reason):
    monkeypatch.setenv("REPLAY_FAULT", fault)
    with pytest.raises(ModelError, match=reason):
        assess(plant, replay)
    assert not list(replay.scratch.glob("*/*.*"))


def test_a_fatal_error_names_the_facility_s_source(plant, replay):
    facility = load_facility(works(plant))
    stack, yard = facility.sources
    facility = replace(facility, sources=(stack, yard.model_copy(update={"sigma_z": -1.0})))
    with pytest.raises(ModelError, match=r"facility.toml: AERMOD stopped: E209 .*\(Yard-2: initial vertical dim"):
        assess_facility(facility, **replay.options)


def test_a_program_that_cannot_be_run(plant, replay, tmp_path):
    (tmp_path / "notes.txt").write_text("no program")
    for name, reason in (("absent", "no such program"), ("notes.txt", "cannot be started")):
        with pytest.raises(ModelError, match=f"{reason}.*MODELPREP_AERMOD"):
            assess(plant, replay, aermod=tmp_path / name)


def test_a_cluster_that_loses_a_worker_gives_the_same_values(plant, replay, in_threes, monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    whole, killed = values(assess(plant, replay)), []
    replay.hourly_runs()
    monkeypatch.setenv("REPLAY_FAULT", "hang 1")

    def kill(done, total):
        if len(runs := replay.runs()) > 1 and not killed:
            worker = next(p for p in psutil.Process(runs[1]["pid"]).parents() if p.pid in workers.values())
            worker.kill()
            killed.append(worker.pid)

    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(local_directory=str(tmp_path / "workers"), silence_logs=50, **settings) as local:
        with local.get_client() as client:
            workers = client.run(os.getpid)
        spread = assess(plant, replay, scheduler=local.scheduler_address, scratch=tmp_path / "other", progress=kill)
    assert (values(spread), spread.verdict, len(killed)) == (whole, "pass", 1)
    assert len(replay.hourly_runs()) == 4


@pytest.fixture
def workers(tmp_path, monkeypatch):
    """A cluster on loopback with one worker, and a call that adds a worker with a program of its own."""
    distributed = pytest.importorskip("distributed")
    monkeypatch.delenv("MODELPREP_AERMOD", raising=False)
    settings = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(local_directory=str(tmp_path / "workers"), silence_logs=50, **settings) as local,
        local.get_client() as client,
    ):

        def join(program):
            earlier = set(client.nthreads())
            local.scale(len(earlier) + 1)
            client.wait_for_workers(len(earlier) + 1, timeout=120)
            new = list(set(client.nthreads()) - earlier)
            client.run(lambda path: os.environ.update(MODELPREP_AERMOD=path), str(program), workers=new)
            return list(earlier)

        yield client, join


@pytest.mark.parametrize(
    ("difference", "words"), [("", ""), ("aermod", "another AERMOD"), ("version", "modelprep 0.1")]
)
def test_a_worker_that_joins_late_is_checked(plant, replay, workers, monkeypatch, tmp_path, difference, words):
    (client, join), copy = workers, tmp_path / f"copy{replay.program.suffix}"
    shutil.copy(replay.program, copy)
    if difference == "aermod":
        copy.write_bytes(copy.read_bytes() + b"\n")
    at_the_start = cluster._programs

    def then_another_worker(*arguments):
        found = at_the_start(*arguments)
        client.retire_workers(join(copy))
        if difference == "version":
            client.run(lambda: setattr(import_module("modelprep.run.pieces.cluster"), "__version__", "0.1"))
        return found

    monkeypatch.setattr(cluster, "_programs", then_another_worker)
    if not difference:
        assert assess(plant, replay, scheduler=client.scheduler.address).verdict == "pass"
        return
    with pytest.raises(ModelError, match=words):
        assess(plant, replay, scheduler=client.scheduler.address)
    assert (replay.runs(), list(replay.scratch.glob("*/*.*"))) == ([], [])


def test_workers_may_begin_with_different_builds(plant, replay, workers, tmp_path):
    """As where some run Windows and some Linux."""
    (client, join), other = workers, tmp_path / f"other{replay.program.suffix}"
    other.write_text(replay.program.read_text(encoding="utf-8") + "\n", encoding="utf-8")
    other.chmod(0o755)
    join(other)
    assert assess(plant, replay, scheduler=client.scheduler.address).verdict == "pass"


def test_a_scheduler_that_does_not_answer(plant, replay, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("modelprep.run.pieces.cluster.CONNECT_S", 0.2)
    with socket.socket() as silent, pytest.raises(ModelError, match="no Dask scheduler answers"):
        silent.bind(("127.0.0.1", 0))
        assess(plant, replay, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
