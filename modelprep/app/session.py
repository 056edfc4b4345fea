"""All that a user has in hand. It belongs to the app, and not to a tab."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from modelprep.app.folders import Folders
from modelprep.app.jobs import Job
from modelprep.app.programs import Programs

if TYPE_CHECKING:
    from modelprep.app.plant import Plant
    from modelprep.audit.settings import Acceptance

_LONGEST_STOP_S = 5


@dataclass
class Desk:
    """One job's files and typed values, each by its argument's name, and the work on them."""

    files: defaultdict[str, list[Path]] = field(default_factory=lambda: defaultdict(list))
    typed: dict[str, str] = field(default_factory=dict)
    job: Job[Any] = field(default_factory=Job)

    def inputs(self) -> object:
        """What is given at present, with each file's size and time. A result of other inputs is out of date."""
        files = {name: [(path, stamp(path)) for path in paths] for name, paths in self.files.items() if paths}
        return files, {name: text for name, text in self.typed.items() if text}


def stamp(path: Path) -> tuple[int, int] | None:
    """A file's size and the time of its last change; None if it is not there."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


class Session:
    """The open folders, EPA's programs, the plant, and a desk for each job on model files."""

    def __init__(self, folders: Folders) -> None:
        self.folders = folders
        self.programs = Programs()
        self.plant: Plant | None = None
        self.reading, self.combining, self.reviewing, self.comparing = Desk(), Desk(), Desk(), Desk()
        self.accepted: list[Acceptance] = []
        """The findings of the review that were accepted or dismissed here."""
        self.notes: dict[str, str] = {}
        """The reviewer's note on each finding, by its message."""
        self.tabs: dict[str, str] = {}
        """The tab that is open on each screen."""

    def open_plant(self, path: Path) -> Plant:
        """Take a facility file or a workbook in hand. If it cannot be read, the plant that was in hand stays."""
        from modelprep.app.plant import Plant

        plant = Plant(path, self.folders)
        if self.plant:
            self.plant.close()
        self.plant = plant
        return plant

    def end(self) -> Path | None:
        """Stop any run. Unsaved edits are kept in a copy beside the plant's file, whose path is returned."""
        if self.plant is None:
            return None
        self.plant.close()
        is_edited = self.plant.draft.is_edited
        if is_edited:
            self.plant.draft.save_copy()
        self.plant.full.wait(_LONGEST_STOP_S)
        return self.plant.draft.path if is_edited else None
