"""Runs of AERMOD side by side, with their progress, and an end to all of them on an error or Ctrl-C."""

from __future__ import annotations

import os
import re
import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from os import PathLike

from modelprep.decks.aermod.setup import Setup
from modelprep.run.pieces.scratch import Scratch
from modelprep.run.programs.aermod import Job, Machines, Outcome, move_written, run_job
from modelprep.run.programs.messages import explained, merged
from modelprep.run.programs.running import Hung, Stopped, find_program, fingerprint
from postproc.readers.base import Progress
from postproc.support.errors import ModelError, Problem
from postproc.support.wording import counted, some

_REPORT_S = 0.25


def this_machine(aermod: str | PathLike[str], jobs: int | None, scratch: Scratch) -> Machines:
    """This machine's cores as the place to run AERMOD: ``jobs`` runs at once, or else one for each core."""
    program = find_program("AERMOD", aermod)
    build = fingerprint(program)

    def execute(job: Job, day_done: Callable[[], None], stopped: Callable[[], bool]) -> Outcome:
        """Run a job in a folder of its own under the scratch folder, and keep its hourly values there."""
        with scratch.workplace() as folder:
            outcome = run_job(program, build, job, folder, scratch.save, day_done, stopped)
            move_written(folder, job.kept_files)
            return outcome

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return Machines(execute, jobs or cores or 1, f"{program} {build}", local=True)


class Pool:
    """Runs jobs in the order given, several at once. One that fails raises a `ModelError` in terms of the facility."""

    def __init__(self, machines: Machines, setup: Setup, progress: Progress | None) -> None:
        self.machines, self._progress = machines, progress
        self._ids = setup.facility_ids
        self._file = str(setup.facility.files[0])
        self._threads = ThreadPoolExecutor(machines.slots, "aermod")
        self._stop, self._lock = threading.Event(), threading.Lock()
        self._done = self._expected = 0.0

    def expect(self, work: float) -> None:
        """Add to the total that the progress bar counts towards, in sources × receptors × hours. Or take from it."""
        self._expected += work

    def submit(self, job: Job) -> Future[Outcome]:
        """Queue one run of AERMOD, and return its future at once."""
        return self._threads.submit(self._run, job)

    def wait(self, futures: Collection[Future[Outcome]]) -> None:
        """Report progress until one of the futures has ended, and raise its error if it has one."""
        while True:
            ended = wait(futures, _REPORT_S, FIRST_COMPLETED).done
            if self._progress:
                self._progress(self._done, max(self._expected, self._done))
            for future in ended:
                future.result()
            if ended:
                return

    def run(self, jobs: Collection[Job]) -> list[Outcome]:
        """Run the jobs to their end, and return the outcome of each. Call `expect` with their work first."""
        futures = [self.submit(job) for job in jobs]
        while running := [future for future in futures if not future.done()]:
            self.wait(running)
        return [future.result() for future in futures]

    def close(self) -> None:
        """End the runs under way, drop those that have not started, and wait for the threads to finish."""
        self._stop.set()
        self._threads.shutdown(cancel_futures=True)

    def _run(self, job: Job) -> Outcome:
        """Run one job on this thread, counting its progress day by day. A failure is a `ModelError`."""
        work_left, work_of_a_day = job.work, job.work * 24 / job.hour_count

        def advance(work: float) -> None:
            """Count some of the job's work as done, but never more than it has."""
            nonlocal work_left
            with self._lock:
                step = min(work, work_left)
                self._done += step
                work_left -= step

        try:
            outcome = self.machines.execute(job, lambda: advance(work_of_a_day), self._stop.is_set)
        except Hung as error:
            raise self._named(job, error) from None
        if self._stop.is_set():
            raise Stopped
        if outcome.failure:
            raise self._error(job, outcome)
        advance(work_left)
        return outcome

    def _named(self, job: Job, error: Hung) -> Hung:
        """The error for a hung run, with the facility's IDs of the sources that it was running."""
        in_deck = re.findall(r"(?m)^ *LOCATION +(\S+)", job.deck)
        sources = some(dict.fromkeys(self._ids.get(name, name) for name in in_deck))
        problem = error.problems[0]
        place = f"the run of {sources} at {counted(job.receptor_count, 'receptor')}"
        return Hung(problem.message, file=problem.file, place=place, cure=f"{problem.cure} Finished pieces are kept.")

    def _error(self, job: Job, outcome: Outcome) -> ModelError:
        """The error for a failed job: AERMOD's own messages with the facility's IDs, or else how the run ended."""
        errors = merged(explained((m for m in outcome.messages if m.severity == "error"), job.deck, self._ids))
        if errors:
            return ModelError.of(Problem(f"AERMOD stopped: {error}", self._file) for error in errors)
        cure = "Check that the program is EPA's AERMOD, and that the disk has room. Finished pieces are kept."
        return ModelError(f"AERMOD did not finish ({outcome.failure})", cure=cure)


@contextmanager
def open_pool(
    setup: Setup,
    scratch: Scratch,
    aermod: str | PathLike[str] | None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Iterator[Pool]:
    """A pool on this machine's cores, or on the workers of a Dask ``scheduler``. No run outlives the block."""
    with ExitStack() as stack:
        stack.callback(scratch.release)
        if scheduler:
            from modelprep.run.pieces.cluster import cluster

            machines = stack.enter_context(cluster(scheduler, aermod, jobs, scratch))
        else:
            machines = this_machine(aermod or "aermod", jobs, scratch)
        yield stack.enter_context(closing(Pool(machines, setup, progress)))
