"""What Prepare and Assess share: the plant's name, Save and Undo, its verdict, and news of its file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from nicegui import ui

from modelprep.app.plant import Plant
from modelprep.app.widgets.layout import box, button, empty, live, notice, tell, watch
from modelprep.facility.editing.entries import value_at
from modelprep.report.document import VERDICTS, Status, percent
from postproc.support.wording import counted

_LOOK_AT_FILES_S = 1.0


def no_plant() -> None:
    """What a screen shows until a plant is open."""
    with empty("factory", "No plant is open", "Open a facility file or a workbook, try the example, or begin anew."):
        button("Go to Start", lambda: ui.navigate.to("/"), main=True)


@contextmanager
def plant_bar(plant: Plant) -> Iterator[None]:
    """The bar over a plant's screen. What is built in the block stands at its right."""
    draft = plant.draft
    plant.notice_changes()
    plant.refresh()
    ui.timer(_LOOK_AT_FILES_S, plant.notice_changes)

    def follow() -> None:
        name.text = str(value_at(draft.tables, ("facility", "name")) or "Unnamed plant")
        file.text = f"{plant.folders.shortened(str(draft.path))} · {'not saved' if draft.is_edited else 'saved'}"
        save.enabled, undo.enabled, redo.enabled = draft.is_edited, draft.can_undo, draft.can_redo

    with box("toolbar"):
        with box("named"):
            name, file = ui.label().classes("h2 clipped"), ui.label().classes("hint clipped")
        save = button("Save", lambda: plant.step(draft.save), "save").props("aria-keyshortcuts=Control+s")
        button("Save as a copy", lambda: plant.step(draft.save_copy), "file_copy", bare=True)
        undo = button("Undo", lambda: plant.step(draft.undo), "undo", bare=True).props("aria-keyshortcuts=Control+z")
        redo = button("Redo", lambda: plant.step(draft.redo), "redo", bare=True).props("aria-keyshortcuts=Control+y")
        box("spacer")
        yield
    watch(lambda: plant.revision, follow)
    live(lambda: (tuple(plant.conflict), tuple(plant.remarks)), lambda: _news(plant))
    watch(
        lambda: len(plant.read_again),
        lambda: tell([f"{plant.read_again[-1]} was changed, and has been read again."], "plain"),
        at_once=False,
    )


def _news(plant: Plant) -> None:
    """A change of the plant's file that could not simply be taken in, and any remarks on how it was made."""
    if plant.conflict:
        title = f"{plant.draft.path.name} was changed outside modelprep."
        with notice("open", title, [plant.folders.shortened(text) for text in plant.conflict]):
            button("Save mine as a copy", lambda: plant.step(plant.draft.save_copy))
            button("Drop mine, and load the file", lambda: plant.step(plant.draft.read))
    if plant.remarks:
        with notice("open", "Before you rely on this plant", plant.remarks):
            button("Close", plant.remarks.clear)


def plant_state(plant: Plant) -> tuple[int, ...]:
    """What changes whenever a plant or any of its results does."""
    return plant.revision, plant.survey.version, plant.screen.version, plant.full.version


def standing(plant: Plant) -> Status:
    """The plant's state in a few words: its errors, or the verdict that fits it, with the model that gave that."""
    if not plant.fits(plant.survey):
        return Status("Cannot be checked", "bad") if plant.survey.errors else Status("Checking…", "plain")
    if errors := sum(problem.is_error for problem in plant.problems):
        return Status(f"{counted(errors, 'problem')} to correct", "bad")
    if (assessment := plant.assessment) is None:
        return Status("Cannot be screened", "bad") if plant.screen.errors else Status("Screening…", "plain")
    model = "AERMOD" if assessment.refinement else "Screen and hourly model" if assessment.estimates else "Screen"
    verdict = Status("clear, before the weather", "plain") if plant.is_provisional else VERDICTS[assessment.verdict]
    worst = max(assessment.deciding, key=lambda comparison: comparison.ratio, default=None)
    highest = f" · {worst.pollutant} at {percent(worst.ratio)} of its limit" if worst else ""
    return Status(f"{model}: {verdict.text}{highest}", verdict.tone)
