"""Any failure, in the words that a user is shown."""

from __future__ import annotations

import os

from postproc.support.errors import InputError

MOST_PROBLEMS = 200


def explained(error: Exception) -> list[str]:
    """A message for each of an error's problems, up to 200 of them, with no traceback.

    If the fault is ours and MODELPREP_DEBUG is set, the error is raised instead.
    """
    if isinstance(error, InputError):
        return [str(problem) for problem in error.problems[:MOST_PROBLEMS]]
    if isinstance(error, OSError) and error.filename:
        return [f"{error.filename}: {error.strerror or error}."]
    if isinstance(error, OSError) or str(error).startswith("IO_E"):  # as lxml words a failed write
        reason = getattr(error, "strerror", None) or error
        return [f"a working file cannot be used ({reason}). If the disk is full, make room on it."]
    if isinstance(error, MemoryError):
        return ["there is not enough memory. Close other programs, or split the input."]
    if os.environ.get("MODELPREP_DEBUG"):
        raise error
    return [
        f"modelprep failed and gives no result ({type(error).__name__}: {error}). "
        "Please report it; MODELPREP_DEBUG=1 shows where it happened."
    ]
