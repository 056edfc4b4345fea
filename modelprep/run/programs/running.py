"""Finding and running one of EPA's programs. None of them tells of failure by its exit status."""

from __future__ import annotations

import hashlib
import shutil
import subprocess
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from os import PathLike
from pathlib import Path

from modelprep.run.programs.lifetime import started
from modelprep.run.programs.watching import Watch
from postproc.support.errors import ModelError
from postproc.support.text import decode

_LAST_LINES = 40
_LONGEST_LINE = 1000
_LONGEST_COMPLAINT = 200
_WATCH_S = 0.2


class Stopped(Exception):
    """A run was ended on request."""


class Hung(ModelError):
    """A program was killed because it had stopped making progress."""


class OutOfTime(ModelError):
    """A program was killed at the limit of time that it was given."""


def find_program(name: str, given: str | PathLike[str]) -> Path:
    """The full path of a program that is named by its path, or by its name on the PATH."""
    path = Path(given) if Path(given).is_file() else Path(shutil.which(given) or given)
    if not path.is_file():
        raise ModelError("there is no such program", file=given, cure=_name_it(name))
    return path.absolute()


def fingerprint(program: Path) -> str:
    """What tells one build of a program from another: the SHA-256 of its file."""
    try:
        with program.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        message = f"the program cannot be read ({error.strerror or error})"
        raise ModelError(message, file=program, cure="Check that it is there, and that you may read it.") from None


def run_program(
    name: str,
    command: Sequence[str | Path],
    folder: Path,
    heard: Callable[[bytes], None] = lambda line: None,
    stopped: Callable[[], bool] = lambda: False,
    *,
    time_limit_s: float | None = None,
    silent_cpu_s: float | None = None,
) -> str:
    """Run a program to its end, and give what it printed about an error, if anything. It never outlives this process.

    ``heard`` gets each line that it prints. It is killed on Ctrl-C; with `Stopped` once ``stopped`` is true; with
    `OutOfTime` after ``time_limit_s`` seconds; and with `Hung` if it does nothing for five minutes, or computes for
    ``silent_cpu_s`` seconds with no output.
    """
    last: deque[bytes] = deque(maxlen=_LAST_LINES)
    lines_printed = 0

    def listen() -> None:
        """Pass on each line that the program prints, keep the last few, and wait for it to end."""
        nonlocal lines_printed
        assert process.stdout is not None
        with process.stdout as stream:
            while line := stream.readline(_LONGEST_LINE):
                last.append(line)
                lines_printed += 1
                heard(line)
        process.wait()

    with ExitStack() as stack:
        try:
            streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
            process = stack.enter_context(started(command, folder, **streams))
        except OSError as error:
            message = f"the program cannot be started ({error.strerror or error})"
            raise ModelError(message, file=command[0], cure=_name_it(name)) from None
        watch, start_s = Watch(process.pid, folder, silent_cpu_s), time.monotonic()
        listener = threading.Thread(target=listen, daemon=True)
        listener.start()
        while listener.is_alive():
            if stopped():
                raise Stopped
            if time_limit_s is not None and time.monotonic() - start_s > time_limit_s:
                raise OutOfTime(f"{name} was stopped at the limit of {time_limit_s:g} s", file=command[0])
            if why := watch.why_hung(_WATCH_S, lines_printed):
                said = " ".join(decode(last[-1]).split())[:_LONGEST_COMPLAINT] if last else ""
                after = f', after printing "{said}"' if said else ""
                cure = f"Check that it is EPA's console program {name}, and that it runs by itself on this computer."
                raise Hung(f"{name} hung and was stopped: {why}{after}", file=command[0], cure=cure)
            listener.join(_WATCH_S)
    for line in last:
        if b"error" in line.lower() or b"severe" in line:
            return " ".join(decode(line).split())[:_LONGEST_COMPLAINT]
    return f"exit status {process.returncode}" if process.returncode else ""


def _name_it(name: str) -> str:
    """The sentence that tells a user how to point to the program ``name``, such as "AERMOD": by flag or variable."""
    return f"Give --{name.lower()} or MODELPREP_{name} the full path of EPA's {name} program."
