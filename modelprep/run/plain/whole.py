"""The plain decks of the submittal, run as they stand at every receptor, with their outputs kept as files."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from modelprep.decks.aermod.files import deck_path
from modelprep.decks.aermod.plan import PlainDeck
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.writer import files_beside, statements
from modelprep.run.pieces.pool import Pool
from modelprep.run.pieces.series import OVERHEAD, packed_with, weather_of
from modelprep.run.programs.aermod import LISTING, Job
from postproc.support.errors import ModelError


def output_names(deck: PlainDeck) -> list[str]:
    """The names of a deck's listing, and then of every other output that it may write."""
    plots = dict.fromkeys(map(deck.output, deck.averages))
    return [f"{deck.name}.out", *plots, *deck.project_outputs, deck.contributions_output]


class WholeRuns:
    """Runs decks whole on a pool. Their outputs lie in ``folder``, under ``parent``, while this object lives."""

    def __init__(self, parent: Path) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="run-final-", dir=parent))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        self.failures: dict[str, str] = {}
        """By a deck's name, why its last run did not finish."""
        self._inputs: dict[str, list[str]] = {}

    def run(self, setup: Setup, decks: Sequence[PlainDeck], files: Mapping[str, str], pool: Pool) -> None:
        """Run each deck that has not yet finished with the same input. ``files`` are the submittal's texts, by path.

        A run that fails is entered in ``failures``, and keeps its listing. The others go on.
        """
        jobs = {}
        for deck in decks:
            text, receptors = files[deck_path(deck)], files[f"aermod/{deck.receptor_file}"]
            inputs = [*statements(text), *statements(receptors)]
            if deck.name in self.failures or self._inputs.get(deck.name) != inputs:
                self._inputs[deck.name] = inputs
                jobs[deck.name] = self._job(setup, deck, text, receptors)
        pool.expect(sum(job.work for job in jobs.values()))
        longest_first = sorted(jobs, key=lambda name: -jobs[name].work)
        futures = {name: pool.submit(jobs[name]) for name in longest_first}
        while running := [future for future in futures.values() if not future.done()]:
            with suppress(ModelError):
                pool.wait(running)
        for name, future in futures.items():
            self.failures.pop(name, None)
            try:
                future.result()
            except ModelError as error:
                self.failures[name] = error.problems[0].message

    def _job(self, setup: Setup, deck: PlainDeck, text: str, receptors: str) -> Job:
        """The job that runs a deck's ``text`` at these ``receptors``. The outputs of its last run are removed."""
        weather, count = weather_of(setup), receptors.count(" DISCCART ")
        listing, *others = output_names(deck)
        for name in (listing, *others):
            (self.folder / name).unlink(missing_ok=True)
        return Job(
            deck=text,
            receptors=receptors,
            weather=packed_with(weather, files_beside(setup, deck) | {deck.receptor_file: receptors}),
            receptor_count=count,
            hour_count=len(weather.hours),
            work=(len(deck.rates) * count + OVERHEAD) * len(weather.hours),
            kept_files={LISTING: str(self.folder / listing)} | {name: str(self.folder / name) for name in others},
        )
