"""What modelprep's notes say of a package's files. They can set files aside or show one lost, and prove no result."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from modelprep.audit.submittal.runs import Submittal
from modelprep.decks.screen3.files import SUPERSEDED
from postproc.support.errors import InputError
from postproc.support.text import MEGABYTE, read_text


class Listed(NamedTuple):
    """One file in a manifest: the manifest's name and its own in the submittal, and its SHA-256."""

    manifest: str
    name: str
    sha256: str


def set_superseded_aside(submittal: Submittal) -> None:
    """Move the SCREEN3 runs beside a SUPERSEDED.txt out of the review, if AERMOD's listings stand in their place."""
    marked = {path.parent for path in map(PurePosixPath, submittal.names.values()) if path.name == SUPERSEDED}
    if marked and any(run.listing for run in submittal.aermod):
        folders = {run: PurePosixPath(submittal.name_of(run.file)).parent for run in submittal.screen3}
        submittal.superseded = [run for run in submittal.screen3 if folders[run] in marked]
        submittal.screen3 = [run for run in submittal.screen3 if folders[run] not in marked]


def listed_files(submittal: Submittal) -> Iterator[Listed]:
    """Yield each file that a ``manifest.json`` of modelprep's lists. A file of that name in another form lists none."""
    for file, name in submittal.names.items():
        if PurePosixPath(name).name != "manifest.json":
            continue
        try:
            manifest, folder = json.loads(read_text(Path(file), 20 * MEGABYTE)), PurePosixPath(name).parent
            entries = manifest["files"] if "modelprep" in manifest["versions"] else []
            listed = [Listed(name, str(folder / entry["file"]), entry["sha256"]) for entry in entries]
        except (InputError, ValueError, LookupError, TypeError, RecursionError):
            continue
        yield from listed


def is_unchanged(path: str | Path, sha256: str) -> bool:
    """Whether a file has a checksum, as it stands or but for the line ends that Windows may have given it."""
    as_it_stands, as_written = hashlib.sha256(), hashlib.sha256()
    with Path(path).open("rb") as file:
        while line := file.readline(MEGABYTE):
            as_it_stands.update(line)
            as_written.update(line.replace(b"\r\n", b"\n"))
    return sha256 in (as_it_stands.hexdigest(), as_written.hexdigest())


def own_reports(submittal: Submittal) -> list[Path]:
    """The report and the workbook that modelprep wrote from the application, where they are unchanged."""
    paths = {name: Path(file) for file, name in submittal.names.items()}
    reports = (one for one in listed_files(submittal) if one.name.endswith((".docx", ".xlsx")) and one.name in paths)
    return [paths[one.name] for one in reports if is_unchanged(paths[one.name], one.sha256)]
