"""A run's output files on a Dask worker, brought back a few megabytes at a time."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from modelprep.run.programs.aermod import move_written
from postproc.support.errors import ModelError

_PART_BYTES = 8_000_000


class WorkerFiles(NamedTuple):
    """The files of these ``names`` that wait in a ``folder`` of the worker at ``address``."""

    address: str
    folder: str
    names: list[str]


def set_aside(worker: Any, run_folder: Path, names: Iterable[str]) -> WorkerFiles:
    """On a ``worker``, move the named outputs of a run to a folder in which they wait for `bring_back`."""
    folder = tempfile.mkdtemp(prefix="aermod-outputs-", dir=worker.local_directory)
    return WorkerFiles(worker.address, folder, move_written(run_folder, {name: Path(folder, name) for name in names}))


def bring_back(client: Any, files: WorkerFiles, destinations: Mapping[str, str]) -> None:
    """Copy a worker's files to their ``destinations`` here, by name, and remove them there; or raise a `ModelError`."""
    worker = [files.address]
    try:
        for name in files.names:
            with Path(destinations[name]).open("wb") as copy:
                while part := client.run(_part, files.folder, name, copy.tell(), workers=worker)[files.address]:
                    copy.write(part)
    except Exception as error:  # Dask has many kinds of error for a worker that is lost
        message = f"a run's outputs did not come back from the worker {files.address} ({error})"[:300]
        raise ModelError(message, cure="Run again once the cluster is sound.") from None
    finally:
        with suppress(Exception):
            client.run(shutil.rmtree, files.folder, workers=worker)


def _part(folder: str, name: str, start: int) -> bytes:
    """The next part of a file on this worker, from the byte ``start``; empty at its end."""
    with Path(folder, name).open("rb") as file:
        file.seek(start)
        return file.read(_PART_BYTES)
