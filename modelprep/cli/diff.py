"""``modelprep diff``: what changed between two decks or submittals."""

from __future__ import annotations

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import click

from modelprep.cli._terminal import json_option, print_json, progress_bar, say

if TYPE_CHECKING:
    from modelprep.audit.diff import Diff

_MOST_LINES = 40
_HEADINGS = {"lines": "Other lines, compared word by word", "files": "Other files"}


@click.command("diff")
@click.argument("old", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path))
@click.option("--all", "everything", is_flag=True, help=f"List every change, not only {_MOST_LINES} under a heading.")
@json_option
def command(old: Path, new: Path, everything: bool, as_json: bool) -> None:
    """Say what changed between two decks or submittals.

    OLD and NEW are each a deck or a listing of AERMOD, ISC or SCREEN3, a PDF, a folder or a zip. Order, comments,
    letter case, number format and file names do not count. The status is 0 if nothing differs, and 1 if something
    does or if a missing file leaves that unknown.
    """
    from modelprep.audit.diff import diff_submittals

    with progress_bar("Reading") as report:
        diff = diff_submittals(old, new, progress=report)
    if as_json:
        print_json(diff.to_json())
    else:
        _show_changes(diff, everything=everything)
        _show_not_compared(diff)
        say(diff.summary)
    if diff.verdict != "same":
        raise click.exceptions.Exit(1)


def _show_changes(diff: Diff, *, everything: bool) -> None:
    """Print the changes by run and topic. Without ``everything``, a long list is cut short."""
    old_names = {new: old for old, new in diff.pairs}
    for run, of_run in groupby(diff.changes, key=lambda change: change.run):
        indent = ""
        if run:
            say(run if old_names[run] == run else f"{old_names[run]} -> {run}")
            indent = "  "
        for topic, changes in groupby(of_run, key=lambda change: change.topic):
            messages = [change.message for change in changes]
            if len(messages) > _MOST_LINES and not everything:
                messages[_MOST_LINES:] = [f"and {len(messages) - _MOST_LINES:,} more (--all lists them)"]
            say(indent + _HEADINGS.get(topic, topic.capitalize()))
            for message in messages:
                say(f"{indent}  {message}")
        say()


def _show_not_compared(diff: Diff) -> None:
    """Print each reason why something could not be compared; among several runs, with the first that it concerns."""
    if not diff.not_compared:
        return
    runs_by_reason: dict[str, list[str]] = {}
    for gap in diff.not_compared:
        runs_by_reason.setdefault(gap.reason, []).append(gap.run)
    has_several_runs = len({new for _, new in diff.pairs}) > 1
    say("Not compared")
    for reason, (first_run, *other_runs) in runs_by_reason.items():
        if not (has_several_runs and first_run):
            say(f"  {reason}")
        elif other_runs:
            say(f"  {reason} ({first_run} and {len(other_runs)} more)")
        else:
            say(f"  {reason} ({first_run})")
    say()
