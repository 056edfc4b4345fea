"""What the screens on model files share: tabs, a side of inputs, and a result that says when it is out of date."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from modelprep.app.folders import Folders
from modelprep.app.session import Desk, Session
from modelprep.app.widgets.fields import Field
from modelprep.app.widgets.layout import box, button, job_status, live, notice
from modelprep.facility.editing.named_files import named_files
from postproc.rules.loading import index
from postproc.support.errors import InputError

CRS = Field("crs", "Coordinate system", "like EPSG:26917", "Needed only for a boundary in degrees.")
RULES = Field("rules", "Rules", "the default", choices=index()["rules"])
LIMITS = Field("limits", "List of limits", "none", choices=list(index()["lists"]))


def tabbed(session: Session, screen: str, tabs: Mapping[str, Callable[[], None]]) -> None:
    """A row of tabs, over the one that is open."""

    def build() -> None:
        chosen = session.tabs.get(screen, next(iter(tabs)))
        for name, tab in buttons.items():
            tab.props["aria-pressed"] = str(name == chosen).lower()
        tabs[chosen]()

    with box("tabs"):
        buttons = {name: button(name, partial(session.tabs.__setitem__, screen, name)) for name in tabs}
    live(lambda: session.tabs.get(screen), build, "desk")


def arguments(
    desk: Desk, folders: Folders, many: tuple[str, ...] = (), together: tuple[str, ...] = ()
) -> dict[str, Any]:
    """A desk's typed values and files by name. A file takes the place of a typed value of the same name.

    Those in ``many`` are lists, in which a folder stands for the files in it. For those in ``together``, several
    files that were dropped at once stand for a folder of them. Any other must be one file.
    """
    given: dict[str, Any] = {name: text for name, text in desk.typed.items() if text}
    for name, paths in list(desk.files.items()):
        if name in many and paths:
            inside = {path: sorted(p for p in path.rglob("[!.]*") if p.is_file()) for path in paths if path.is_dir()}
            given[name] = [_permitted(file, folders) for path in paths for file in inside.get(path, [path])]
        elif name in together and len(paths) > 1:
            given[name] = folders.require(paths[0].parent)
        elif paths:
            given[name] = _permitted(_the_one(paths), folders)
    return given


def _the_one(paths: list[Path]) -> Path:
    """The file that is meant, of some that were dropped together: a shapefile or a facility file has companions."""
    leading = paths if len(paths) == 1 else [path for path in paths if path.suffix.casefold() in (".shp", ".toml")]
    if len(leading) != 1:
        raise InputError(f"one file is needed here, and {len(paths)} are given", file=paths[0], cure="Give it alone.")
    return leading[0]


def _permitted(path: Path, folders: Folders) -> Path:
    """A path, if it and any files that it names as a facility file lie in the open folders."""
    folders.require_all(named_files(folders.require(path)))
    return path


def outcome(
    desk: Desk, folders: Folders, again: Callable[[], None], nothing: Callable[[], None], show: Callable[[Any], None]
) -> None:
    """A desk's progress or errors, over what ``show`` makes of its result, or else over ``nothing``."""
    job = desk.job

    @lru_cache(maxsize=1)  # the disk is looked at once a second
    def was_stale(version: int, second: int) -> bool:
        return job.result is not None and not job.label and job.inputs != desk.inputs()

    def is_stale() -> bool:
        return was_stale(job.version, int(time.monotonic()))

    def warn() -> None:
        results.classes(**{"add" if is_stale() or job.label else "remove": "stale"})
        if is_stale():
            with notice("open", "The results below are from earlier inputs."):
                button("Run again", again)

    def build() -> None:
        if job.result is not None:
            show(job.result)
        elif not (job.label or job.errors):
            nothing()

    with box("outcome", "section").props('aria-label="Results"'):
        job_status(job, folders, "This cannot be used")
        warning, results = box("contents"), box("results")
        with warning:
            live(lambda: (is_stale(), job.label), warn)
        with results:
            live(lambda: id(job.result) if job.result is not None else -job.version, build)
