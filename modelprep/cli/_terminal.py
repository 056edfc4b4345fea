"""What every command prints: tables and JSON on standard output, warnings and progress on standard error."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click

from postproc.support.wording import figure

OUTCOMES = {"pass": "pass", "fail": "EXCEEDS", "incomplete": "INCOMPLETE"}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")

json_option = click.option("--json", "as_json", is_flag=True, help="Print only JSON.")


def print_json(value: object) -> None:
    """Strict JSON in ASCII, so that it survives any console."""
    click.echo(json.dumps(value, allow_nan=False))


def say(text: str = "") -> None:
    """One line for people. Control characters in users' text cannot steer the terminal."""
    click.echo(_CONTROL.sub(" ", text))


def warn(text: object) -> None:
    """One warning on standard error."""
    click.echo(f"Warning: {_CONTROL.sub(' ', str(text))}", err=True)


def complain(text: object) -> None:
    """One error on standard error. Its own line breaks stay."""
    click.echo("Error: " + "\n".join(_CONTROL.sub(" ", line) for line in str(text).split("\n")), err=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: Collection[int] = ()) -> None:
    """A plain table that never cuts a cell short. ``numeric`` lists the columns to align on the right."""
    lines = [list(headings), *(list(row) for row in rows)]
    widths = [max(len(line[column]) for line in lines) for column in range(len(headings))]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = (cell.rjust(widths[i]) if i in numeric else cell.ljust(widths[i]) for i, cell in enumerate(line))
        say("  ".join(cells).rstrip())


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, float], None]]:
    """Yield ``report(done, total)``. The bar, with the time left, shows only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(label), total=None, visible=False)
        yield lambda done, total: bar.update(task, completed=done, total=total, visible=True)


def percent(share: float) -> str:
    """A ratio as a percentage of three digits: 0.4567 gives "45.7%"."""
    return f"{figure(100 * share, 3)}%"
