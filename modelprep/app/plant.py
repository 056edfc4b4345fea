"""The plant in hand: its draft, what is selected in it, and the checks and models that follow each edit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from modelprep.app.folders import Folders
from modelprep.app.jobs import Job, Progress
from modelprep.app.session import stamp
from modelprep.assess.assessment import Assessment
from modelprep.assess.ladder import assess_facility
from modelprep.facility.editing.checking import Checked, Traced, check
from modelprep.facility.editing.coordinates import Coordinates, LocalGrid
from modelprep.facility.editing.draft import Draft, Version
from modelprep.facility.editing.entries import Address
from modelprep.facility.editing.named_files import files_in
from modelprep.facility.editing.text import Tables
from modelprep.facility.gis.backdrop import Backdrop
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.fields import XY
from modelprep.facility.model.units import BadValueError
from modelprep.report.figures.maps.of_draft import DraftPlan, draft_plan
from postproc.support.errors import InputError
from postproc.support.failures import explained


@dataclass(frozen=True, eq=False)
class Survey:
    """What the checks make of one version, its map, and the size and time of each other file that it rests on."""

    checked: Checked
    plan: DraftPlan
    stamps: dict[Path, object]


class Plant:
    """``survey`` and ``screen`` follow each edit by themselves. ``full`` is the whole assessment, run on request."""

    def __init__(self, path: Path, folders: Folders) -> None:
        self.folders = folders
        self.draft = Draft(folders.require(path))
        self.survey: Job[Survey] = Job()
        self.screen: Job[Assessment] = Job()
        self.full: Job[Assessment] = Job()
        self.full_options: dict[str, Any] = {}
        """The arguments of `assess_facility` that gave the result of ``full``."""
        self.conflict: list[str] = []
        """Why the file, which has changed on disk, was not read again."""
        self.remarks: list[str] = []
        """What did not carry over from the deck that it was made from."""
        self.read_again: list[str] = []
        """The name of each file that another program has saved meanwhile, once for each time."""
        self.sheet: Address = ("source",)
        self.selected: Address = ("facility",)
        self.grid: LocalGrid | None = None
        self.middle: XY | None = None
        """Where the map of an empty plant starts."""
        self.backdrop: tuple[Backdrop, str] | None = None
        """The picture under the map, with its address."""
        self.revision = self.outside_changes = self._opened = 0
        self._stamp = stamp(path)
        self.refresh()

    @property
    def inputs(self) -> object:
        """What a result must have been made from, to fit the plant as it is."""
        return self.draft.version.text, self.outside_changes

    def fits(self, job: Job[Any]) -> bool:
        """Whether a job has a result, and that is of the plant as it is."""
        return job.result is not None and job.inputs == self.inputs

    @property
    def problems(self) -> tuple[Traced, ...]:
        return self.survey.result.checked.problems if self.survey.result else ()

    @property
    def facility(self) -> Facility | None:
        """The plant as it is, if it has been checked and has no error."""
        return self.survey.result.checked.facility if self.survey.result and self.fits(self.survey) else None

    @property
    def assessment(self) -> Assessment | None:
        """The fullest result that fits the plant as it is."""
        return next((job.result for job in (self.full, self.screen) if self.fits(job)), None)

    @property
    def is_provisional(self) -> bool:
        """Whether the screen passes a plant whose weather has yet to be used. That is not its verdict."""
        has_weather = "meteorology" in self.draft.tables
        return has_weather and not self.fits(self.full) and bool(self.assessment and self.assessment.verdict == "pass")

    def coordinates(self) -> Coordinates:
        return Coordinates(self.draft.tables, self.draft.path.parent, self.grid, self.folders.holds)

    def select(self, entry: Address) -> None:
        """Select an entry, and open the list that it is in."""
        self.selected, self.sheet = entry, entry[:-1]

    def edit(self, change: Callable[[Tables], object], typing_in: object = None) -> None:
        """Make a change as `Draft.edit` does, on top of any that was made outside."""
        self.notice_changes()
        try:
            self.draft.edit(change, typing_in)
        except BadValueError as error:
            raise InputError(str(error), cure=error.cure) from None
        finally:
            self.refresh()

    def step(self, action: Callable[[], None]) -> None:
        """Undo, redo, save or read again, by one of the draft's own methods."""
        readings = self.draft.readings
        try:
            action()
        finally:
            self.outside_changes += self.draft.readings - readings
            self._stamp = None
            self.notice_changes()
            self.refresh()

    def notice_changes(self) -> None:
        """Take in what was saved in another program. The plant's own file is not read over unsaved edits."""
        stamps = self.survey.result.stamps if self.survey.result and not self.survey.label else {}
        changed = [path for path, then in stamps.items() if stamp(path) != then] if self.fits(self.survey) else []
        if (now := stamp(self.draft.path)) != self._stamp:
            self._stamp, self.conflict = now, []
            try:
                if self.draft.is_changed_elsewhere() and self.draft.is_edited:
                    self.conflict = ["You have unsaved edits here too. Neither is written over the other."]
                elif self.draft.is_changed_elsewhere():
                    self.draft.read()
                    changed.append(self.draft.path)
            except InputError as error:
                self.conflict = explained(error)
        if changed:
            self.read_again += [path.name for path in changed if path.is_file()]
            self.outside_changes += 1
            self.refresh()

    def refresh(self) -> None:
        """Check the plant, and then screen it, unless that has been done or begun for it as it is."""
        self.revision += 1
        if self.survey.asked != self.inputs or self._opened != len(self.folders.opened):
            self._opened = len(self.folders.opened)
            from_disk = self.draft.is_workbook and not (self.draft.is_edited or self.conflict)
            work = partial(self._survey, self.draft.version, from_disk, self.inputs)
            self.survey.start("Checking", work, self.inputs)

    def _survey(self, version: Version, from_disk: bool, inputs: object, progress: Progress) -> Survey:
        """Load a version and lay out its map. If it is sound, the screen is started on it."""
        path = self.draft.path
        named = [file for file in files_in(version.tables, path.parent) if file != path]
        stamps: dict[Path, object] = {file: stamp(file) for file in named}
        try:
            self.folders.require_all(named)
            checked = check(version, path, from_disk=from_disk)
        except InputError as error:
            checked = Checked(None, tuple(Traced(problem, is_error=True) for problem in error.problems), {})
        if (facility := checked.facility) is None:
            stamps[path.parent] = stamp(path.parent)  # a file that is missing may yet be put there
        stamps = {file: stamp(file) for file in (facility.files[1:] if facility else ()) if file != path} | stamps
        plan = draft_plan(version.tables, Coordinates(version.tables, path.parent, None, self.folders.holds), facility)
        progress(0, 0)
        if facility:
            self.screen.start("Screening", lambda _: assess_facility(replace(facility, meteorology=None)), inputs)
        else:
            self.screen.clear()
        return Survey(checked, plan, stamps)

    def assess(self, **options: Any) -> None:
        """Start the whole assessment, with the arguments of `assess_facility`."""
        self.notice_changes()
        job, inputs = self.full, self.inputs

        def work(progress: Progress) -> Assessment:
            self.survey.wait()
            if (facility := self.facility) is None or inputs != self.inputs:
                raise InputError("The plant cannot be assessed yet", cure="Correct its problems on Prepare.")
            assessment = assess_facility(facility, progress=progress, announce=job.remark, on_verdict=early, **options)
            self.full_options = options
            return assessment

        def early(assessment: Assessment) -> None:
            """Show the verdict while the remedies are sought."""
            self.full_options = options
            job.offer(assessment, inputs)

        without_aermod = "Running the hourly model" if "meteorology" in self.draft.tables else "Assessing"
        job.start("Running AERMOD" if options.get("aermod") else without_aermod, work, inputs)

    def close(self) -> None:
        """End whatever is running on it."""
        for job in (self.survey, self.screen, self.full):
            job.cancel()
