"""An assessment whose AERMOD hangs, or whose own process is killed while a cluster runs its pieces."""

import os
import subprocess
import sys

import pytest

from tests.run.programs.test_lifetime import have_ended, impatient, parent_and_child, soon
from tests.support.refined import works


@pytest.fixture
def hanging(tmp_path):
    """A program in AERMOD's place that starts a child and then does nothing."""
    (tmp_path / "hang.py").write_text(parent_and_child(tmp_path)[-1].replace("os.rename", "os.replace"))
    program, words = tmp_path / "aermod.cmd", f'"{sys.executable}" -S "{tmp_path / "hang.py"}"'
    program.write_text(f"@{words}" if os.name == "nt" else f"#!/bin/sh\n{words}\n")
    program.chmod(0o755)
    return program


def test_a_hung_run_is_named_by_its_sources(plant, command, hanging, tmp_path, monkeypatch):
    impatient(monkeypatch, tmp_path)
    result = command("assess", works(plant), "-o", tmp_path / "out", "--aermod", hanging, "--jobs", 1)
    said = " ".join(result.stderr.split())
    assert result.exit_code == 2 and "AERMOD hung" in said and "the run of S1, Yard-2 at" in said.replace(" and", ",")
    assert have_ended(tmp_path) and not (tmp_path / "out").exists()


def test_a_cluster_ends_the_runs_of_a_killed_client(plant, hanging, tmp_path):
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(local_directory=str(tmp_path / "workers"), silence_logs=50, **settings) as local:
        words = ["assess", works(plant), "-o", tmp_path / "out", "--aermod", hanging, "--jobs", "1"]
        with subprocess.Popen(
            [sys.executable, "-m", "modelprep", *words, "--scheduler", local.scheduler_address]
        ) as client:
            try:
                assert soon((tmp_path / "pids").exists)
            finally:
                client.kill()
        assert have_ended(tmp_path)
