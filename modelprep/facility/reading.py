"""The state of reading one facility: where its files are, and what has been found wrong so far."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from modelprep.facility.facts import as_fact
from modelprep.facility.gis.projection import Projection
from postproc.rules import RuleSet, federal_rules
from postproc.support.errors import Problem
from postproc.support.paths import in_any_case, split_sheet
from postproc.verdict.ledger import Fact, State

if TYPE_CHECKING:
    from modelprep.facility.tables.cells import Sheet


@dataclass
class Reading:
    """The state of reading one facility: its folder and coordinate system, and what has been found so far."""

    folder: Path
    projection: Projection
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    """What became of each sheet, column and row that was not simply read."""
    files: list[Path] = field(default_factory=list)
    rules: RuleSet = field(default_factory=federal_rules)
    """The facility's own, once ``[facility]`` has been read."""
    headings: dict[str, str] = field(default_factory=dict)
    """The meaning that the user states for each of some headings, as they are typed."""
    drawn_buildings: list[Problem] = field(default_factory=list)
    """Notes of the buildings with heights that the file of the boundary holds too."""
    other_sheets: list[Sheet] = field(default_factory=list)
    """The sheets of a facility's own workbook that are left for the reader of the form."""
    whole: bool = True
    """False once a file of sources or emissions could not be read: what it would give is then not missed."""

    def record(self, problem: Problem, state: State, why: str = "", *, sources: Iterable[str] = ()) -> None:
        """Add to ``facts`` what became of the value at a problem's place in a file, without a warning.

        ``state`` is "used", "replaced" or "not honoured", which withholds the verdict. ``why`` is a sentence on why the
        outcome is safe. ``sources`` are the IDs that it bears on; without them it touches every pollutant.
        """
        self.facts.append(as_fact(problem, state, why, sources=sources))

    def warn(self, problem: Problem, state: State, why: str = "", *, sources: Iterable[str] = ()) -> None:
        """Add a problem to ``warnings``, and add to ``facts`` what became of the value that it is about.

        ``state`` is "used", "replaced" or "not honoured", which withholds the verdict. ``why`` is a sentence on why the
        outcome is safe. ``sources`` are the IDs that it bears on; without them it touches every pollutant.
        """
        self.warnings.append(problem)
        self.record(problem, state, why, sources=sources)

    def find(self, name: str) -> Path:
        """The path of a file that is named from the facility file's folder, in any letter case and slashes.

        The path is added to ``files``, the list of inputs.
        """
        path = in_any_case(name, self.folder)
        if (file := split_sheet(path)[0]) not in self.files:
            self.files.append(file)
        return path
