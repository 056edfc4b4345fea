"""Assess: the verdict that fits the plant as it is, the slower models on request, remedies, and the package."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from modelprep.app.plant import Plant
from modelprep.app.session import Session
from modelprep.app.widgets.blocks import Blocks, folded
from modelprep.app.widgets.fields import Field, form
from modelprep.app.widgets.layout import (
    box,
    button,
    dialog,
    download_button,
    empty,
    frame,
    heading,
    job_status,
    live,
    note,
    notice,
)
from modelprep.app.widgets.plant_bar import no_plant, plant_bar, plant_state
from modelprep.app.widgets.site_map import show_maps
from modelprep.assess.assessment import Assessment
from modelprep.assess.remedies.applying import apply_remedy
from modelprep.assess.results import Remedy
from modelprep.report.contents import assessment_document
from modelprep.report.document import VERDICTS, Banner, Block, Bullets, Facts, Map, Section, Status, Table, percent
from modelprep.report.figures.maps.of_facility import results_map
from modelprep.report.formats.page import render_page
from modelprep.report.sections import estimates, risk, verdict
from modelprep.report.submittal import write_submittal
from postproc.support.errors import InputError

_RUNS = {
    "Every pollutant": {},
    "Only what the screen does not clear": {"screen_first": True},
    "A quick draft, at the likeliest receptors": {"draft": True},
    "The final run, with whole listings": {"final": True},
}
_NO_VERDICT_YET = Banner(
    Status("No verdict yet", "plain"),
    "The screen alone clears every limit, but your weather has not been used. Run the hourly model or AERMOD.",
)
_MOST_PROBLEMS = 30
_WEATHER = "Name AERMET's files on Prepare, under Settings, Weather."


def show(session: Session) -> None:
    """Build the screen."""
    with frame("Assess", session.folders):
        if (plant := session.plant) is None:
            no_plant()
            return
        with plant_bar(plant):
            button("Hourly model", partial(_estimate, session, plant), "air")
            button("Run AERMOD", partial(_ask_about_aermod, session, plant), "play_arrow")
            download_button("Report", session.folders, partial(_report, session, plant), "open_in_new")
            download_button(
                "Save and download the package", session.folders, partial(_package, session, plant), main=True
            )
        with box("outcome"):
            job_status(plant.full, session.folders, "The run failed")
            job_status(plant.screen, session.folders, "The screen failed", shows_progress=False)
            live(lambda: (id(plant.assessment), plant_state(plant)[1:]), partial(_out_of_date, plant))
            live(
                lambda: (id(plant.assessment), plant.assessment or plant.survey.version),
                partial(_results, plant),
                "results",
            )


def _without_aermod(session: Session) -> dict[str, Any]:
    return {name: path for name, path in session.programs.working().items() if name != "aermod"}


def _require_weather(plant: Plant, model: str) -> None:
    if plant.facility and not plant.facility.meteorology:
        raise InputError(f"{model} needs weather", cure=_WEATHER)


def _estimate(session: Session, plant: Plant) -> None:
    """Assess with the hourly model. It does not take the place of AERMOD's result, or stop its run."""
    _require_weather(plant, "The hourly model")
    if plant.full.label:
        raise InputError("Another run is under way", cure="Wait for it, or cancel it.")
    if plant.assessment and plant.assessment.refinement:
        raise InputError("AERMOD has answered for these inputs", cure="Its result is the better one.")
    plant.assess(**_without_aermod(session))


def _ask_about_aermod(session: Session, plant: Plant) -> None:
    """A dialog for the kind of run."""
    if "aermod" not in (programs := session.programs.working()):
        raise InputError("modelprep has no AERMOD to run", cure="Give its path on Start.")
    _require_weather(plant, "AERMOD")
    typed = {"kind": next(iter(_RUNS))}

    def begin() -> None:
        shown.close()
        plant.assess(**programs, **_RUNS[typed["kind"]])

    with dialog("Run AERMOD") as shown:
        ui.label("It runs in the background, and goes on if you close this tab. Finished pieces are kept for reuse.")
        if plant.full.label:
            note("open", "This stops the run that is under way.")
        form([Field("kind", "What to run", choices=list(_RUNS), required=True, wide=True)], typed)
        with box("actions"):
            button("Cancel", shown.close)
            button("Run", begin, main=True)


def _whole(session: Session, plant: Plant) -> Assessment:
    """The assessment that the command line would give for the plant as it is. It is run, and waited for, if need be."""
    plant.notice_changes()
    plant.survey.wait()
    if not (plant.fits(plant.full) or plant.full.label):
        if plant.full.result and plant.full.result.refinement:
            raise InputError("AERMOD's result no longer fits the plant", cure="Run it again, or set it aside.")
        plant.assess(**_without_aermod(session))
    plant.full.wait()
    if not plant.fits(plant.full) or plant.full.result is None:
        raise InputError("There is no result for the plant as it is, and so nothing to write")
    return plant.full.result


def _report(session: Session, plant: Plant, folder: Path) -> Path:
    (folder / "report.html").write_text(render_page(assessment_document(_whole(session, plant))), encoding="utf-8")
    return folder / "report.html"


def _package(session: Session, plant: Plant, folder: Path) -> Path:
    """All that ``modelprep assess`` writes, as one zip. The plant is saved first, since the manifest vouches for it."""
    plant.step(plant.draft.save)
    write_submittal(_whole(session, plant), folder / "package")
    return Path(shutil.make_archive(str(folder / f"{plant.draft.path.stem}-package"), "zip", folder / "package"))


def _out_of_date(plant: Plant) -> None:
    """That the last run's result is out of date, if it is."""
    if (earlier := plant.full.result) and not plant.fits(plant.full) and (earlier.refinement or earlier.estimates):
        model = "AERMOD's" if earlier.refinement else "The hourly model's"
        title = f"{model} result no longer fits the inputs. Its verdict was: {VERDICTS[earlier.verdict].text}."
        with notice(
            "open", title, ["Below is the screen alone, for the plant as it is. Undo brings that result back."]
        ):
            if not plant.full.label:
                button("Run it again", lambda: plant.assess(**plant.full_options))
                button("Set it aside", plant.full.clear)


def _results(plant: Plant) -> None:
    """The verdict over the table, the remedies and the map; or why there is none."""
    if (assessment := plant.assessment) is None:
        _no_result(plant)
        return
    opening = list(verdict.opening(assessment))
    estimated = list(estimates.estimates(assessment))
    site = results_map(assessment)
    maps = [block for block in estimated if isinstance(block, Map)]
    if not site.is_empty and (site.layers or not maps):
        maps.insert(
            0,
            Map(
                "AERMOD's results." if site.layers else "The plant. With weather, the hourly model adds contours.", site
            ),
        )
    banner = Banner(VERDICTS[assessment.verdict], assessment.summary, assessment.gaps[:_MOST_PROBLEMS])
    Blocks([_NO_VERDICT_YET if plant.is_provisional else banner])
    with box("pair"):
        with box("stack"):
            Blocks(block for block in opening if isinstance(block, Table))
            _remedies(assessment, partial(_try, plant, assessment))
            sections: dict[str, list[Block]] = {
                "The hourly model's estimates": estimated,
                "Every limit": list(verdict.results(assessment)),
                "Health risk": list(risk.risk_blocks(assessment.risk, site)) if assessment.risk else [],
                f"Warnings ({len(assessment.warnings)})": [Bullets(assessment.warnings)] if assessment.warnings else [],
                "Headroom": list(verdict.headroom(assessment)),
            }
            folded((Section(title, blocks) for title, blocks in sections.items() if blocks), opened=bool(estimated))
            Blocks(block for block in opening if isinstance(block, Facts))
        crs = assessment.facility.crs
        if (view := show_maps(maps, crs.to_epsg() if crs else None)) and plant.backdrop:
            view.props["picture"] = {"address": plant.backdrop[1], "corners": plant.backdrop[0].corners}


def _no_result(plant: Plant) -> None:
    """The plant's errors, or that the screen is still at work."""
    errors = [str(one.problem) for one in plant.problems if one.is_error] if plant.fits(plant.survey) else []
    if errors := errors or plant.survey.errors:
        shown = [plant.folders.shortened(text) for text in errors[:_MOST_PROBLEMS]]
        with notice("bad", "The plant cannot be assessed until these are corrected", shown):
            button("Go to Prepare", lambda: ui.navigate.to("/prepare"))
    elif not plant.screen.errors:
        with empty("hourglass_top", "Screening…", "Each source is taken through the worst weather."):
            pass


def _remedies(assessment: Assessment, try_it: Callable[[Remedy], None]) -> None:
    """Each change that would make a failing pollutant pass, with its button."""
    if not (assessment.remedies or assessment.remedies_pending):
        return
    with box("card"):
        heading("Ways to pass")
        if assessment.remedies_pending:
            ui.label("The verdict stands. The search for remedies has not ended.").classes("hint")
        for remedy in sorted(assessment.remedies, key=lambda remedy: remedy.value is None):
            after = f" That leaves {percent(remedy.ratio)} of the limit." if remedy.ratio else ""
            with box("remedy" if remedy.value is not None else "remedy hint"):
                ui.label(f"{remedy.pollutant}: {remedy.text}{after}")
                if remedy.value is not None:
                    button("Try it", partial(try_it, remedy))


def _try(plant: Plant, assessment: Assessment, remedy: Remedy) -> None:
    """Make a remedy's change in the draft. If a slower model found it, that model is run again."""
    plant.notice_changes()
    if assessment is not plant.assessment:
        raise InputError("The plant has changed since this remedy was found")
    plant.edit(lambda tables: apply_remedy(tables, remedy, assessment))
    if assessment.refinement or assessment.estimates:
        plant.assess(**plant.full_options)
