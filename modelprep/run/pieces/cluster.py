"""Jobs on the workers of a Dask cluster. Decks and weather go out with each job, and its values come back."""

from __future__ import annotations

import os
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modelprep._version import __version__
from modelprep.run.pieces.scratch import Scratch
from modelprep.run.pieces.worker_files import WorkerFiles, bring_back, set_aside
from modelprep.run.programs.aermod import Job, Machines, Outcome, run_job
from modelprep.run.programs.running import Stopped, find_program, fingerprint
from postproc.support.errors import InputError, ModelError

CONNECT_S = 15
NO_WORKER_S = 300
"""How long to wait for a worker while the cluster has none."""

_POLL_S = 0.5
_AGAIN = "Finished pieces are kept, so run again once the cluster is sound."
_INSTALL = f"Install modelprep {__version__} on every worker, and set MODELPREP_AERMOD there."
_ONE_AERMOD = "Give every worker a copy of the same AERMOD program, or stop those that differ."


@contextmanager
def cluster(address: str, aermod: str | PathLike[str] | None, jobs: int | None, scratch: Scratch) -> Iterator[Machines]:
    """Connect to the Dask scheduler at ``address``, and yield its workers as the machines that run AERMOD.

    Each runs its own MODELPREP_AERMOD, or else the program that ``aermod`` names. ``jobs`` runs are sent out at once,
    or by default one more than the workers have threads. Their hourly values come back to ``scratch``.
    """
    dask = _distributed()
    try:
        client = dask.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        cure = "Give the address that 'dask scheduler' prints, such as tcp://host:8786."
        raise ModelError(f"no Dask scheduler answers at {address} ({error})", cure=cure) from None
    with client:
        named, stop = os.fspath(aermod or "aermod"), f"modelprep-stop-{uuid.uuid4().hex}"
        paths, builds = _programs(client, named)

        def execute(job: Job, day_done: Callable[[], None], stopped: Callable[[], bool]) -> Outcome:
            """Run a job on some worker, and keep its hourly values in this machine's scratch folder."""
            future = client.submit(_work, named, job, stop, __version__, builds, pure=False)
            outcome, tables, files = _wait_for(future, client, stop, stopped)
            if files:
                bring_back(client, files, job.kept_files)
            for name, table in tables.items():
                scratch.save(name, table)
            assert isinstance(outcome, Outcome)
            return outcome

        slots = jobs or sum(client.nthreads().values()) + 1  # one more job waits, ready for the first free worker
        yield Machines(execute, slots, " ".join([paths, *builds]), local=False)


def _wait_for(future: Any, client: Any, stop: str, stopped: Callable[[], bool]) -> Any:
    """The result of a job on the cluster; a `ModelError` if the cluster fails or is without workers for too long.

    Once ``stopped`` is true, the event named ``stop`` tells the workers to end their runs, and `Stopped` is raised.
    """
    last_had_workers = time.monotonic()
    try:
        while not future.done():
            if stopped():
                _distributed().Event(stop, client).set()
                raise Stopped
            with suppress(TimeoutError):
                future.exception(_POLL_S)
            if client.nthreads():
                last_had_workers = time.monotonic()
            if time.monotonic() - last_had_workers > NO_WORKER_S:
                raise ModelError("the cluster has lost all its workers", cure=_AGAIN)
        return future.result()
    except (InputError, Stopped):
        raise
    except Exception as error:
        message = f"the cluster failed ({type(error).__name__}: {error})"[:300]
        raise ModelError(message, cure=f"Check that every worker has modelprep {__version__}. {_AGAIN}") from None
    finally:
        future.release()


def _distributed() -> Any:
    """Dask's ``distributed`` package, or an `InputError` if it is not installed."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask", cure="Install modelprep with its cluster extra.") from None
    return distributed


def _programs(client: Any, named: str) -> tuple[str, list[str]]:
    """The paths of AERMOD on the cluster's workers, as one text, and the SHA-256 of each different build.

    It waits for a worker, and raises a `ModelError` unless all have AERMOD and this version of modelprep. ``named`` is
    the program for a worker with no MODELPREP_AERMOD. There may be several builds, as for Windows and Linux, and
    results are kept under the whole set.
    """
    try:
        client.wait_for_workers(1, timeout=NO_WORKER_S)
        answers = client.run(_introduce, named, __version__)
    except Exception as error:
        raise ModelError(f"the cluster cannot run AERMOD ({str(error)[:200].rstrip('.')})", cure=_INSTALL) from None
    if not answers:
        raise ModelError("the cluster has lost all its workers", cure=_AGAIN)
    return " ".join(sorted({path for path, _ in answers.values()})), sorted({build for _, build in answers.values()})


def _program(named: str, version: str) -> Path:
    """The path of this worker's AERMOD: its MODELPREP_AERMOD, or else the program that the user ``named``.

    It is a `ModelError` if the worker's modelprep is not of the client's ``version``.
    """
    if version != __version__:
        raise ModelError(f"a worker has modelprep {__version__}", cure=f"Install modelprep {version} on every worker.")
    return find_program("AERMOD", os.environ.get("MODELPREP_AERMOD") or named)


def _introduce(named: str, version: str) -> tuple[str, str]:
    """The path and SHA-256 of this worker's AERMOD, which is its MODELPREP_AERMOD or else the ``named`` program.

    It is a `ModelError` if the worker's modelprep is not of the client's ``version``.
    """
    program = _program(named, version)
    return str(program), fingerprint(program)


def _work(
    named: str, job: Job, stop: str, version: str, builds: list[str]
) -> tuple[Outcome, dict[str, NDArray[np.float64]], WorkerFiles | None]:
    """Run AERMOD for a job on this worker, and return its outcome, its hourly values by name, and any kept files.

    ``named`` is the program if the worker has no MODELPREP_AERMOD, and ``stop`` the name of the Dask event that ends
    the run. A worker may join or restart at any time, so each job checks that modelprep is of the client's ``version``,
    and that AERMOD's SHA-256 is among the ``builds`` that the cluster began with.
    """
    dask, tables = _distributed(), dict[str, NDArray[np.float64]]()
    program = _program(named, version)
    if (build := fingerprint(program)) not in builds:
        message = f"the worker {dask.get_worker().address} has another AERMOD than the cluster began with"
        raise ModelError(message, cure=f"{_ONE_AERMOD} {_AGAIN}")
    with tempfile.TemporaryDirectory(
        prefix="aermod-", dir=dask.get_worker().local_directory, ignore_cleanup_errors=True
    ) as folder:
        worker, asked_to_stop = dask.get_worker(), dask.Event(stop)
        task = worker.state.tasks[worker.get_current_task()]

        def stopped() -> bool:
            """Whether the client has asked for an end, or has died: the scheduler then cancels its tasks."""
            return bool(task.state == "cancelled" or asked_to_stop.is_set())

        outcome = run_job(program, build, job, Path(folder), tables.__setitem__, lambda: None, stopped)
        return outcome, tables, set_aside(worker, Path(folder), job.kept_files) if job.kept_files else None
