"""One run of AERMOD, on this machine or on a cluster's worker."""

from __future__ import annotations

import re
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from modelprep.decks.aermod.plan import RECEPTOR_FILE
from modelprep.run.compact_hours import compacted
from modelprep.run.programs.outputs import Plot, read_plot
from modelprep.run.programs.running import fingerprint, run_program
from postproc.readers.listing import Message, read_listing
from postproc.readers.postfile.binary import BinaryPostfile
from postproc.support.errors import InputError, ModelError

LISTING = "aermod.out"
USUAL_S = 2e-6
"""The processor seconds that AERMOD usually takes for one stack at one receptor in one hour."""

Keep = Callable[[str, NDArray[np.float64]], None]
"""Takes a name, and hourly values as receptors × hours."""


@dataclass(frozen=True, eq=False)
class Job:
    """A deck with all that it needs, so that it can run on any machine."""

    deck: str
    receptors: str
    weather: Mapping[str, bytes] = field(repr=False)
    """The files by name, compressed."""
    receptor_count: int
    hour_count: int
    work: float
    """Its cost, as sources × receptors × hours."""
    hourly: Mapping[str, str] = field(default_factory=dict)
    """The name to keep each of its binary POSTFILEs under."""
    plots: tuple[str, ...] = ()
    compact: Mapping[str, tuple[str, int]] = field(default_factory=dict)
    """The name and the width of a compact copy to keep too, for those of its POSTFILEs that get one."""
    kept_files: Mapping[str, str] = field(default_factory=dict)
    """For each output that is kept whole, even if the run fails, its path on the machine that asked for the job."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a run gave. ``failure`` is empty only if AERMOD printed its closing banner and every output is whole."""

    failure: str = ""
    version: str | None = None
    messages: tuple[Message, ...] = ()
    plots: Mapping[str, Plot] = field(default_factory=dict)


Execute = Callable[[Job, Callable[[], None], Callable[[], bool]], Outcome]
"""Runs a job, given a call for each day done and one that says whether to stop."""


@dataclass(frozen=True)
class Machines:
    """Where jobs run: how many at once, and the paths and `fingerprint` of the AERMOD that runs them."""

    execute: Execute
    slots: int
    program: str
    local: bool
    """Whether they work in this machine's scratch folder."""


def run_job(
    program: Path,
    build: str,
    job: Job,
    folder: Path,
    keep: Keep,
    day_done: Callable[[], None],
    stopped: Callable[[], bool],
) -> Outcome:
    """Run a job in an empty folder, hand its hourly values to ``keep``, and return its plots and messages.

    Nothing is kept unless the program still has the `fingerprint` ``build``. ``day_done`` is called for each day of
    weather, and the run is ended once ``stopped`` is true.
    """
    (folder / "aermod.inp").write_text(job.deck, encoding="ascii")
    (folder / RECEPTOR_FILE).write_text(job.receptors, encoding="ascii")
    for name, data in job.weather.items():
        (folder / name).write_bytes(zlib.decompress(data))

    def count_days(line: bytes) -> None:
        """AERMOD prints such a line for each day of weather."""
        if b"Day No" in line:
            day_done()

    complaint = run_program("AERMOD", [program], folder, count_days, stopped, silent_cpu_s=_longest_silence(job))
    if fingerprint(program) != build:
        cure = "Run again, and leave the program as it is until the end."
        raise ModelError("the program was replaced during the assessment", file=program, cure=cure)
    if not (folder / LISTING).is_file():
        return Outcome(complaint or "it wrote no listing")
    try:
        listing = read_listing(folder / LISTING)
        messages = tuple(message for message in listing.report.messages if message.severity != "info")
        if not listing.completed:
            return Outcome(complaint or "its listing stops before the closing message", listing.version, messages)
        for file, name in job.hourly.items():
            values = _hourly(folder / file, job.receptor_count, job.hour_count)
            if file in job.compact:
                copy_name, width = job.compact[file]
                keep(copy_name, compacted(values, width))
            keep(name, values)
            (folder / file).unlink()
        return Outcome(
            "", listing.version, messages, {name: read_plot(folder / name, may_be_negative=True) for name in job.plots}
        )
    except InputError as error:
        problem = error.problems[0]
        if problem.file and Path(problem.file).parent != folder:
            raise  # the fault is not in this run's outputs
        return Outcome(complaint or f"{Path(problem.file).name}: {problem.message}")


def move_written(folder: Path, destinations: Mapping[str, str | Path]) -> list[str]:
    """Move each named file of a run's ``folder`` to its destination, and return the names of those that it wrote."""
    written = [name for name in destinations if (folder / name).is_file()]
    for name in written:
        (folder / name).replace(destinations[name])
    return written


def _longest_silence(job: Job) -> float:
    """The most processor seconds that a sound run could take between two outputs.

    AERMOD prints a line for each day, but some builds pass them on 150 at a time. A stack or a volume is allowed ten
    times what it usually takes at a receptor in an hour, and each other source, or line of a polygon's corners, 500.
    """
    quick = len(re.findall(r"(?m)^ *LOCATION +\S+ +(?:POINT|VOLUME)", job.deck))
    slow = len(re.findall(r"(?m)^ *(?:LOCATION|AREAVERT) ", job.deck)) - quick
    return USUAL_S * (10 * quick + 500 * slow) * job.receptor_count * min(job.hour_count, 150 * 24)


def _hourly(path: Path, receptors: int, hours: int) -> NDArray[np.float64]:
    """The values of a binary POSTFILE as receptors × hours; an `InputError` unless it has that many numbers."""
    file = BinaryPostfile(path)
    if (file.receptors, file.records) != (receptors, hours) or file.cut:
        raise InputError("it does not hold every hour at every receptor", file=path)
    values, start = np.empty((receptors, hours)), 0
    for periods in file.stream():
        values[:, start : start + len(periods.values)] = periods.values.T
        start += len(periods.values)
    if not np.isfinite(values.sum()):
        raise InputError("an hourly value is not a number", file=path)
    return values
