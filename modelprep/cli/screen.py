"""``modelprep screen``: answer SCREEN3 decks with the internal screen, and AERMOD decks with the hourly model."""

from __future__ import annotations

import json
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from modelprep.cli._terminal import progress_bar, say, warn
from postproc.support.errors import InputError, Problem

if TYPE_CHECKING:
    from modelprep.hourly import HourlyRun
    from modelprep.screen import Case, Result
    from postproc.readers.deck import Deck

_AT_ONCE = 500  # decks computed together; it bounds the memory that their rows take


@click.command("screen")
@click.argument("decks", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="DECK...")
@click.option("--json", "as_json", is_flag=True, help="Print only JSON.")
def command(decks: tuple[Path, ...], as_json: bool) -> None:
    """Answer SCREEN3 and AERMOD decks with the internal models, which are not EPA's programs.

    A DECK is the file of answers that SCREEN3 reads, a folder of such .dat files, or an AERMOD input file with its
    weather. If any deck is faulty, each faulty one is named and none is answered.
    """
    answered = 0
    for is_aermod, jobs in groupby(_read(decks), key=lambda job: isinstance(job, _AermodJob)):
        alike: list[Any] = list(jobs)
        (_answer_aermod if is_aermod else _answer_screen3)(alike, as_json=as_json, opens_list=not answered)
        answered += len(alike)
    if as_json:
        click.echo("]")


class _AermodJob(NamedTuple):
    """An AERMOD deck, and the run of the hourly model that it describes."""

    deck: Deck
    run: HourlyRun


def _read(paths: tuple[Path, ...]) -> list[tuple[Path, Case] | _AermodJob]:
    """Return each SCREEN3 deck with its case, and each AERMOD deck with its run. One error names every faulty deck."""
    from modelprep.decks.screen3.reader import read_decks

    jobs: list[tuple[Path, Case] | _AermodJob] = []
    problems: list[Problem] = []
    for path in paths:
        try:
            jobs += read_decks([path])
        except InputError as not_screen3:
            from modelprep.run.hourly import aermod_deck, read_run

            try:
                if deck := aermod_deck(path):
                    jobs.append(_AermodJob(deck, read_run(deck)))
                else:
                    problems += not_screen3.problems
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError.of(problems)
    return jobs


def _answer_aermod(jobs: list[_AermodJob], *, as_json: bool, opens_list: bool) -> None:
    """Print the maxima of AERMOD decks as `read` prints a listing's, for people or as the next items of a JSON list."""
    from modelprep.cli.read import show_file
    from modelprep.run.hourly import answer

    for number, (deck, run) in enumerate(jobs):
        with progress_bar(f"Modeling {Path(deck.file).name}") as report:
            found = answer(deck, run, report)
        if as_json:
            item = json.dumps(found.to_json(), allow_nan=False)
            click.echo(("[" if opens_list and number == 0 else ",") + item, nl=False)
        else:
            show_file(found)
        for note in found.notes:
            warn(f"{found.file.name}: {note}")


def _answer_screen3(cases: list[tuple[Path, Case]], *, as_json: bool, opens_list: bool) -> None:
    """Print the results of SCREEN3 decks, for people or as the next items of a JSON list."""
    from modelprep.screen import run_cases

    with progress_bar("Screening") as report:
        for first in range(0, len(cases), _AT_ONCE):
            batch = cases[first : first + _AT_ONCE]
            paths = [path for path, _ in batch]
            results = run_cases(case for _, case in batch)
            if as_json:
                _print_json_items(paths, results, opens_list=opens_list and first == 0)
            else:
                _print_listings(paths, results)
            report(first + len(batch), len(cases))


def _print_json_items(paths: list[Path], results: list[Result], opens_list: bool) -> None:
    """Print decks' results as the next items of a JSON list, and their notes as warnings.

    With ``opens_list`` they are the first items, and follow a ``[``; otherwise a comma. The caller prints the ``]``.
    """
    from modelprep.decks.screen3.output import result_json_bytes

    items = [result_json_bytes(result, path) for path, result in zip(paths, results, strict=True)]
    click.echo(b"[" if opens_list else b",", nl=False)
    click.echo(b",".join(items), nl=False)
    for path, result in zip(paths, results, strict=True):
        for note in result.notes:
            warn(f"{path}: {note}")


def _print_listings(paths: list[Path], results: list[Result]) -> None:
    """Print decks' results as listings for people."""
    from modelprep.decks.screen3.output import listing

    for path, result in zip(paths, results, strict=True):
        for line in listing(result, path).split("\n"):
            say(line)
