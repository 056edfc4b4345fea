"""Prepare: one plant as a map, as tables, and as the keys of whatever is selected in either."""

from __future__ import annotations

from nicegui import ui

from modelprep.app.screens.prepare.drawing import drawing_board
from modelprep.app.screens.prepare.inspector import inspector
from modelprep.app.screens.prepare.sheets import sheets
from modelprep.app.session import Session
from modelprep.app.widgets.layout import box, frame, watch
from modelprep.app.widgets.plant_bar import no_plant, plant_bar, plant_state, standing


def show(session: Session) -> None:
    """Build the screen."""
    with frame("Prepare", session.folders):
        if (plant := session.plant) is None:
            no_plant()
            return

        def follow() -> None:
            status = standing(plant)
            verdict.text = f"{status.text} →"
            verdict.classes(replace=f"tag verdict {status.tone}")

        with plant_bar(plant), box().props("role=status"):
            verdict = ui.link(target="/assess")
        watch(lambda: plant_state(plant), follow)
        with box("work"):
            drawing_board(plant)
            sheets(plant)
            inspector(plant)
