"""Read: model files in, and their maxima, map and verdict out; or unit-rate runs times a table of rates."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from nicegui import ui

import postproc
from modelprep.app.folders import Folders
from modelprep.app.jobs import Progress
from modelprep.app.session import Desk, Session
from modelprep.app.widgets.blocks import Blocks, folded
from modelprep.app.widgets.desks import CRS, LIMITS, RULES, arguments, outcome, tabbed
from modelprep.app.widgets.fields import Field, form
from modelprep.app.widgets.files import file_slot
from modelprep.app.widgets.layout import box, download_button, empty, frame, note
from modelprep.app.widgets.site_map import show_maps
from modelprep.read import typed
from modelprep.read.combining import combine_runs
from modelprep.read.files import FilesRead, read_files
from modelprep.report.combination import combination_document, write_combination
from modelprep.report.document import Banner, Document, Map
from modelprep.report.figures.pictures import files_document
from modelprep.report.formats.page import render_page
from postproc.combining.results import Combination

_MANY = ("paths", "public_access")
_QUESTION = (
    Field("pollutants", "Pollutant", "like benzene", "The files are compared with its limits."),
    Field("rate", "Rate, for a unit run", "like 3 lb/hr", "Scales a run that was made at 1 g/s."),
    Field("background", "Background, µg/m³", "like 24-hr=35; 8", "For one period, or without one for all."),
    RULES,
)
_MORE = (
    CRS,
    Field("group", "Source group", "ALL"),
    Field("hours_per_day", "Hours a day", "24"),
    Field("hours_per_week", "Hours a week", "168"),
    Field("fence_distance", "Fence, for SCREEN3", "like 150 ft", "Where ambient air starts."),
    LIMITS,
)
_COMBINING = (
    Field("unit_rate", "Rate of the runs", "1 g/s"),
    RULES,
    LIMITS,
    Field("risk", "Health risk", "no", choices=("yes",)),
    CRS,
    Field("background", "Background, µg/m³", "like NO2:1-hr=40", "Put a semicolon between several."),
)


class _Read(NamedTuple):
    files: FilesRead
    document: Document


class _Combined(NamedTuple):
    combination: Combination
    document: Document


def show(session: Session) -> None:
    """Build the screen."""
    with frame("Read", session.folders):
        tabs = {
            "Model files": partial(_reading, session.reading, session.folders),
            "Combine with rates": partial(_combining, session),
        }
        tabbed(session, "read", tabs)


def _reading(desk: Desk, folders: Folders) -> None:
    """The tab that does ``modelprep read``."""

    def again() -> None:
        if desk.files["paths"]:
            desk.job.start("Reading", lambda progress: _read(arguments(desk, folders, _MANY), progress), desk.inputs())
        else:
            desk.job.clear()

    def nothing() -> None:
        text = "Drop in outputs or inputs of AERMOD, ISC, SCREEN3, AERSCREEN, BPIP or AERMET, under any name."
        with empty("travel_explore", "No model file yet", f"{text} With a boundary, only ambient air counts."):
            pass

    with box("side", "aside"):
        _ground_slots(desk, folders, again, "Drop listings or plot files")
        form(_QUESTION, desk.typed, again)
        with ui.expansion("More options").classes("fold").props("dense"):
            form(_MORE, desk.typed, again)
            file_slot("Public access", "Roads inside the fence", folders, desk.files["public_access"], again, many=True)
            file_slot("Surface file", "To average an hourly POSTFILE", folders, desk.files["surface"], again)
            file_slot("Receptors", "A plot file, for a binary POSTFILE", folders, desk.files["receptors"], again)
            file_slot("Your list of limits", "An agency's table", folders, desk.files["limits"], again)
    outcome(desk, folders, again, nothing, partial(_show_read, folders))


def _ground_slots(desk: Desk, folders: Folders, again: Callable[[], None], text: str) -> None:
    file_slot("Model files", text, folders, desk.files["paths"], again, many=True)
    file_slot("Boundary", "GIS, CSV or facility file", folders, desk.files["boundary"], again)


def _read(given: dict[str, Any], progress: Progress) -> _Read:
    """Call `read_files` with what was typed, in its units."""
    rate, fence = given.pop("rate", None), given.pop("fence_distance", None)
    rate_g_s = typed.quantity("Rate", rate, "rate") if rate else None
    fence_m = typed.quantity("Fence", fence, "length") if fence else None
    given["background"], given["default_background"] = typed.levels("Background", _several(given, "background"))
    for name in given.keys() & {"hours_per_day", "hours_per_week"}:
        given[name] = typed.number("Hours", given[name])
    rates_g_s = [] if rate_g_s is None else [rate_g_s]
    files = read_files(rates_g_s=rates_g_s, fence_distance_m=fence_m, progress=progress, **given)
    return _Read(files, files_document(files.files, files.overall, rate_g_s, fence_m))


def _several(given: dict[str, Any], name: str) -> list[str]:
    """The values in a box that stands for a flag that may be repeated."""
    return [part.strip() for part in given.get(name, "").split(";") if part.strip()]


def _show_read(folders: Folders, read: _Read) -> None:
    """The verdict, the downloads, the map, and each file's maxima."""

    def write_tables(folder: Path) -> Path:
        postproc.export(read.files.files, folder / "tables.xlsx")
        return folder / "tables.xlsx"

    verdict = read.files.overall
    replaced = [fact.reason for fact in verdict.ledger if fact.state == "replaced"] if verdict else []
    _show(folders, read.document, write_tables, [*read.files.warnings, *dict.fromkeys(replaced)], open_sections=3)


def _show(
    folders: Folders, document: Document, write_tables: Callable[[Path], Path], notes: Sequence[str], open_sections: int
) -> None:
    """A document's banner over its map and tables. The first ``open_sections`` are shown, and the rest folded."""

    def write_page(folder: Path) -> Path:
        (folder / "report.html").write_text(render_page(document), encoding="utf-8")
        return folder / "report.html"

    with box("headline"):
        Blocks(block for block in document.opening if isinstance(block, Banner))
        with box("actions"):
            download_button("Export to Excel", folders, write_tables, main=True)
            download_button("Report", folders, write_page, "open_in_new")
    if notes:
        note("open", "Please note", [folders.shortened(text) for text in notes])
    show_maps([block for block in document.blocks if isinstance(block, Map)])
    Blocks(block for block in document.opening if not isinstance(block, Banner))
    folded(document.sections, open_sections)


def _combining(session: Session) -> None:
    """The tab that does ``modelprep combine``. It starts from the files that were given to be read."""
    desk, folders = session.combining, session.folders
    if not any(desk.files.values()):
        for name in ("paths", "boundary", "public_access"):
            desk.files[name] += session.reading.files[name]

    def again() -> None:
        if desk.files["paths"] and desk.files["rates"]:
            desk.job.start("Combining", lambda report: _combine(arguments(desk, folders, _MANY), report), desk.inputs())
        else:
            desk.job.clear()

    def nothing() -> None:
        text = "Give runs with each source at a unit rate in a group of its own, and a table of each source's rates."
        with empty("functions", "Runs times rates", f"{text} They are summed at each receptor, and judged."):
            pass

    def show_combined(combined: _Combined) -> None:
        def write_tables(folder: Path) -> Path:
            write_combination(combined.combination, folder)
            return folder / "tables.xlsx"

        _show(folders, combined.document, write_tables, combined.combination.notes, open_sections=1)

    with box("side", "aside"):
        _ground_slots(desk, folders, again, "Drop runs at a unit rate")
        file_slot("Rates", "A workbook or CSV file", folders, desk.files["rates"], again)
        form(_COMBINING, desk.typed, again)
        with ui.expansion("More options").classes("fold").props("dense"):
            file_slot("Public access", "Roads inside the fence", folders, desk.files["public_access"], again, many=True)
            file_slot("Homes", "Names, eastings and northings", folders, desk.files["homes"], again)
            file_slot("Your list of limits", "An agency's table", folders, desk.files["limits"], again)
    outcome(desk, folders, again, nothing, show_combined)


def _combine(given: dict[str, Any], progress: Progress) -> _Combined:
    """Call `combine_runs` with what was typed, in its units."""
    given["background"] = typed.levels_by_pollutant("Background", _several(given, "background"))
    given["unit_rate_g_s"] = typed.unit_rate("Rate of the runs", given.pop("unit_rate", None))
    given["risk"] = "risk" in given
    combination = combine_runs(progress=progress, **given)
    return _Combined(combination, combination_document(combination))
