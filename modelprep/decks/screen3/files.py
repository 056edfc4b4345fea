"""SCREEN3's decks by their paths in the output folder, and the writing of any deck."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from modelprep.decks.names import safe_names
from modelprep.decks.screen3.calls import write_deck
from modelprep.decks.screen3.plan import ScreenPlan
from modelprep.screen import Case

SUPERSEDED = "SUPERSEDED.txt"
"""The note that marks the SCREEN3 files in its folder as superseded by AERMOD's."""


def screen3_cases(plans: Sequence[ScreenPlan]) -> dict[str, Case]:
    """Each screening case by the path of its deck, like ``screen3/PAD.dat`` for the source PAD.

    A further run that a plan keeps under a label, such as "ground", adds that label. The pieces of a split area add
    their numbers: ``PAD.ground.2.dat``.
    """
    stems = safe_names(plan.source.id for plan in plans)
    cases = {}
    for plan in plans:
        # A safe name holds no point, so these cannot clash with another source's.
        stem = stems[plan.source.id]
        runs = {stem: plan.cases} | {f"{stem}.{word}": run for word, run in plan.beside.items()}
        for name, run in runs.items():
            for number, case in enumerate(run, start=1):
                cases[f"screen3/{name}.{number}.dat" if len(run) > 1 else f"screen3/{name}.dat"] = case
    return cases


def screen3_files(plans: Sequence[ScreenPlan]) -> dict[str, str]:
    """The text of every SCREEN3 deck of these plans, by its path in the output folder, like ``screen3/PAD.dat``."""
    return {name: write_deck(case) for name, case in screen3_cases(plans).items()}


def save_texts(files: Mapping[str, str], folder: Path) -> None:
    """Write texts under a folder, with the same bytes on every system."""
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
