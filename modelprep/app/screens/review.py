"""Review: a submittal's findings, each at its line and its place, and the letter; or two revisions compared."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from nicegui import ui

from modelprep.app.folders import Folders
from modelprep.app.jobs import Progress
from modelprep.app.screens.findings import findings_pane
from modelprep.app.session import Desk, Session
from modelprep.app.widgets.blocks import Blocks, folded
from modelprep.app.widgets.desks import CRS, LIMITS, RULES, arguments, outcome, tabbed
from modelprep.app.widgets.fields import Field, form
from modelprep.app.widgets.files import file_slot
from modelprep.app.widgets.layout import box, download_button, empty, frame, note
from modelprep.audit.diff import Diff, diff_submittals
from modelprep.audit.review import Review, audit_submittal
from modelprep.audit.settings import Settings, load_settings, settings_text
from modelprep.report.document import Banner, Bullets, Column, Document, Facts, Heading, Map, Section, Status, Table
from modelprep.report.letter import write_letter
from modelprep.report.review import review_document, write_review

_RERUN = Field("rerun", "Run EPA's programs", "no", "Runs its decks again with the programs on Start.", ("yes",))
_DIFFERENCES = {
    "same": Status("Same", "good"),
    "different": Status("Different", "open"),
    "incomplete": Status("Incomplete", "open"),
}
_SHOWN_APART = ("Findings", "Map", "Accepted findings", "Comments for a letter")


class _Reviewed(NamedTuple):
    review: Review
    document: Document
    settings: Settings


def show(session: Session) -> None:
    """Build the screen."""
    with frame("Review", session.folders):
        tabs = {
            "A submittal": partial(_reviewing, session),
            "Compare two revisions": partial(_comparing, session.comparing, session.folders),
        }
        tabbed(session, "review", tabs)


def _reviewing(session: Session) -> None:
    """The tab that does ``modelprep audit``."""
    desk, folders = session.reviewing, session.folders

    def again() -> None:
        if desk.files["path"]:
            desk.job.start("Reviewing", partial(_audit, session), desk.inputs())
        else:
            desk.job.clear()

    def start_afresh() -> None:
        """What was decided on one submittal does not hold for another."""
        session.accepted.clear()
        session.notes.clear()
        again()

    def nothing() -> None:
        text = "Drop in a folder, a zip, a deck, a listing or a PDF. With the application, its limits are checked too."
        with empty("fact_check", "No submittal yet", f"{text} Nothing in it is changed."):
            pass

    with box("side", "aside"):
        file_slot("Submittal", "Drop a folder, a zip or its files", folders, desk.files["path"], start_afresh)
        file_slot("Application", "A facility file or the form", folders, desk.files["facility"], again)
        file_slot("Boundary", "In place of the application's", folders, desk.files["boundary"], again)
        form((replace(RULES, example="the application's"), _RERUN), desk.typed, again)
        with ui.expansion("More options").classes("fold").props("dense"):
            form((CRS, LIMITS), desk.typed, again)
            file_slot("Weather", "The agency's own surface file", folders, desk.files["weather"], again)
            file_slot("Settings", "Thresholds and accepted findings", folders, desk.files["settings"], again)
            file_slot("Your list of limits", "An agency's table", folders, desk.files["limits"], again)
    outcome(desk, folders, again, nothing, partial(_show_review, session, again))


def _audit(session: Session, progress: Progress) -> _Reviewed:
    """Call `audit_submittal`, with the findings that were accepted here added to any settings file's."""
    given = arguments(session.reviewing, session.folders, together=("path",))
    settings = load_settings(given["settings"]) if "settings" in given else Settings()
    given["settings"] = settings = replace(settings, accept=(*settings.accept, *session.accepted))
    if given.pop("rerun", None):
        given |= {name: path for name, path in session.programs.working().items() if name in ("aermod", "bpipprm")}
    review = audit_submittal(progress=progress, **given)
    return _Reviewed(review, review_document(review), settings)


def _show_review(session: Session, again: Callable[[], None], reviewed: _Reviewed) -> None:
    """The decision, the downloads, the findings, and the rest of the review's report."""
    folders, (review, document, settings) = session.folders, reviewed

    def letter(folder: Path) -> Path:
        numbered = list(enumerate(review.findings, start=1))
        notes = {number: session.notes[one.message] for number, one in numbered if session.notes.get(one.message)}
        raised = [number for number, one in numbered if one.severity != "note" or number in notes]
        return write_letter(review, folder / "letter.docx", findings=raised, notes=notes)

    def decisions(folder: Path) -> Path:
        (folder / "review.toml").write_text(settings_text(settings), encoding="utf-8")
        return folder / "review.toml"

    with box("headline"):
        Blocks(replace(block, points=()) for block in document.opening if isinstance(block, Banner))
        with box("actions"):
            download_button("Letter", folders, letter, main=True)
            download_button("Report", folders, partial(write_review, review), "open_in_new")
            if session.accepted:
                download_button("Decisions", folders, decisions)
    if review.context.facility and (warnings := review.context.facility.warnings):
        note("open", "About the application", [folders.shortened(str(warning)) for warning in warnings])
    findings_pane(session, review, [block for block in document.blocks if isinstance(block, Map)], again)
    facts = (block for block in document.opening if isinstance(block, Facts))
    grounds = Section("Grounds for the decision", [Bullets(review.decision.reasons), *facts])
    folded([grounds, *(section for section in document.sections if section.title not in _SHOWN_APART)], opened=1)


def _comparing(desk: Desk, folders: Folders) -> None:
    """The tab that does ``modelprep diff``."""

    def work(progress: Progress) -> Diff:
        return diff_submittals(progress=progress, **arguments(desk, folders, together=("old", "new")))

    def again() -> None:
        if desk.files["old"] and desk.files["new"]:
            desk.job.start("Comparing", work, desk.inputs())
        else:
            desk.job.clear()

    def nothing() -> None:
        text = "Give two decks, listings, folders or zips. Order, comments, letter case and file names do not count."
        with empty("difference", "What did the revision change?", text):
            pass

    with box("side", "aside"):
        file_slot("Earlier revision", "Drop a folder, a zip or its files", folders, desk.files["old"], again)
        file_slot("Later revision", "Drop a folder, a zip or its files", folders, desk.files["new"], again)
    outcome(desk, folders, again, nothing, _show_diff)


def _show_diff(diff: Diff) -> None:
    """A table of changes for each run, and what could not be compared."""
    Blocks([Banner(_DIFFERENCES[diff.verdict], diff.summary)])
    columns = (Column("Topic", "name"), Column("Change"), Column("Earlier"), Column("Later"))
    for run, changes in groupby(diff.changes, key=lambda change: change.run):
        rows = [(one.topic.capitalize(), one.message, one.old_place, one.new_place) for one in changes]
        with_all_rows = Table(run or "Changes", columns, rows).without_blank_columns()
        Blocks([with_all_rows], most_rows=len(rows))
    if diff.not_compared:
        reasons = [f"{gap.reason} ({gap.run})" if gap.run else gap.reason for gap in diff.not_compared]
        Blocks([Heading("Not compared"), Bullets(reasons)])
