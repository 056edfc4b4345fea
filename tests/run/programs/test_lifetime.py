"""Hung and killed runs, and jobs that share a scratch folder. The programs are stand-ins, so this runs on Windows."""

import ctypes
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest

from modelprep.run.pieces.scratch import HOURLY, Scratch
from modelprep.run.programs import watching
from modelprep.run.programs.running import Hung, OutOfTime, Stopped, run_program

NEEDS_TIMES = pytest.mark.skipif(
    sys.platform == "win32" and hasattr(ctypes.WinDLL("ntdll"), "wine_get_version"),
    reason="Wine gives the caller's processor time for every process",
)
WITH_A_CHILD = """
import os, pathlib, subprocess, sys, time
child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(100)"])
pathlib.Path("draft").write_text(f"{os.getpid()} {child.pid}")
os.rename("draft", PIDS)
print("Day No. 7", flush=True)
time.sleep(100)
"""


def stand_in(code):
    return [sys.executable, "-S", "-c", code]


def parent_and_child(folder):
    return stand_in(WITH_A_CHILD.replace("PIDS", repr(str(folder / "pids"))))


def soon(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def have_ended(folder):
    def is_running(pid):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        return False

    return soon(lambda: not any(is_running(int(pid)) for pid in (folder / "pids").read_text().split()))


def impatient(monkeypatch, folder):
    """Allow half a second of idleness, from the moment that the stand-in has started its child."""
    why_hung = watching.Watch.why_hung
    monkeypatch.setattr(watching, "IDLE_S", 0.5)
    monkeypatch.setattr(watching.Watch, "why_hung", lambda *given: (folder / "pids").exists() and why_hung(*given))


def test_a_hung_program_is_named_and_ended_with_its_children(tmp_path, monkeypatch):
    impatient(monkeypatch, tmp_path)
    with pytest.raises(Hung, match=r'AERMOD hung .* no processor time, after printing "Day No. 7"'):
        run_program("AERMOD", parent_and_child(tmp_path), tmp_path)
    assert have_ended(tmp_path)


@pytest.mark.parametrize(
    "step",
    [
        pytest.param("pass", marks=NEEDS_TIMES),
        "print(flush=True); time.sleep(0.1)",
        "open('out', 'a').write('x'); time.sleep(0.1)",
    ],
)
def test_a_slow_program_is_left_alone(tmp_path, monkeypatch, step):
    monkeypatch.setattr(watching, "IDLE_S", 0.8)
    slow = stand_in(f"import time\nend = time.time() + 1.5\nwhile time.time() < end: {step}")
    launcher = stand_in(f"import subprocess; subprocess.run({slow!r})")
    assert run_program("AERMOD", launcher, tmp_path, silent_cpu_s=30) == ""


@NEEDS_TIMES
def test_an_endless_loop_is_hung(tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "IDLE_S", 0.5)
    with pytest.raises(Hung, match="computed for"):
        run_program("AERMOD", stand_in("while True: pass"), tmp_path, silent_cpu_s=0.1)


def test_a_limit_of_time_is_kept(tmp_path):
    with pytest.raises(OutOfTime, match=r"limit of 0\.1 s"):
        run_program("AERMOD", stand_in("while True: print()"), tmp_path, time_limit_s=0.1)


def test_a_stopped_run_leaves_no_child(tmp_path):
    with pytest.raises(Stopped):
        run_program("AERMOD", parent_and_child(tmp_path), tmp_path, stopped=(tmp_path / "pids").exists)
    assert have_ended(tmp_path)


def test_a_killed_job_leaves_no_model_running_and_no_piece_held(tmp_path):
    job = f"""
import numpy
from modelprep.run.pieces.scratch import Scratch
from modelprep.run.programs.running import run_program
scratch = Scratch({str(tmp_path)!r}, 1e9)
scratch.save("a{HOURLY}", numpy.ones((2, 3)))
with scratch.workplace() as folder:
    run_program("AERMOD", {parent_and_child(tmp_path)!r}, folder)
"""
    with subprocess.Popen([sys.executable, "-c", job]) as killed:
        try:
            assert soon((tmp_path / "pids").exists)
            other = Scratch(tmp_path, 0)
            other.make_room(1, (), ())
            assert (other.folder / f"a{HOURLY}").exists() and list(other.folder.glob("run-*"))
        finally:
            killed.kill()
    assert have_ended(tmp_path)
    Scratch(tmp_path, 0).make_room(1, (), ())
    assert [path.name for path in other.folder.iterdir()] == ["jobs"]


def test_two_jobs_on_the_same_pieces_keep_them_until_both_have_moved_on(tmp_path):
    first, second, name, table = Scratch(tmp_path, 0), Scratch(tmp_path, 0), f"a{HOURLY}", np.ones((2, 3))
    first.save(name, table)
    with (first.folder / name).open("rb"):  # Windows cannot replace a file that is being read
        second.save(name, table)
    first.make_room(1, (), ())
    first.remove(name)
    assert (second.rows(name, np.arange(2), 3) == table).all()
    assert first.has(name, 2, 3)
    second.make_room(1, (), ())
    assert (first.rows(name, np.arange(2), 3) == table).all()
    first.release()
    second.make_room(1, (), ())
    assert not second.has(name, 2, 3)
