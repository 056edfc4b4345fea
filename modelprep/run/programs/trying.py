"""Finding EPA's programs on this computer, and trying each to see that it is what it is taken for."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from modelprep.run.programs.running import find_program, run_program
from postproc.support.errors import ModelError
from postproc.support.text import decode

PROGRAMS = ("AERMOD", "BPIPPRM", "AERMAP", "SCREEN3")
# What each prints when it is started with no input.
_GREETINGS = {
    "AERMOD": r"runstream|aermod\.inp",
    "BPIPPRM": "bpip",
    "AERMAP": r"aermap\.inp",
    "SCREEN3": "screen3 +model",
}
_TIME_LIMIT_S = 15


def look_for(name: str, folders: Iterable[Path] = ()) -> Path | None:
    """Where a program of `PROGRAMS` is, by its MODELPREP_ variable, in some folders or on the PATH. It is not run."""
    places = os.pathsep.join([*map(str, folders), os.environ.get("PATH", "")])
    named = os.environ.get(f"MODELPREP_{name}")
    found = shutil.which(named or name.lower(), path=places) or shutil.which(named or name, path=places)
    if found is None or (not named and Path(found).absolute().parent == Path.cwd()):
        return None  # Windows looks in the working folder, which may hold someone else's submittal
    return Path(found).absolute()


def try_program(name: str, given: str | PathLike[str]) -> Path:
    """The full path of a program that starts and answers as ``name`` does; otherwise a `ModelError`."""
    cure = f"Give the full path of EPA's {name} program."
    printed: list[bytes] = []
    try:
        program = find_program(name, given)
        with tempfile.TemporaryDirectory(prefix="modelprep-", ignore_cleanup_errors=True) as scratch:
            run_program(name, [program], Path(scratch), printed.append, time_limit_s=_TIME_LIMIT_S)
    except ModelError as error:
        raise ModelError(error.problems[0].message, file=given, cure=cure) from None
    if not re.search(_GREETINGS[name], decode(b"".join(printed[:100])), re.IGNORECASE):
        raise ModelError(f"it starts, but does not answer as {name} does", file=given, cure=cure)
    return program
