"""EPA's SCREEN3, run on a deck; and its listing set against the internal screen."""

from __future__ import annotations

import shutil
import subprocess
import tempfile
from os import PathLike
from pathlib import Path

from modelprep.run.programs.lifetime import started
from modelprep.run.programs.screen3.check import ListingCheck, check_listing
from modelprep.run.programs.screen3.echo import case_from_listing
from postproc.support.errors import ModelError
from postproc.support.text import MEGABYTE, decode, read_text

__all__ = ["ListingCheck", "case_from_listing", "check_listing", "run_screen3"]

_CLOSING = "REMEMBER TO INCLUDE BACKGROUND CONCENTRATIONS"
_NAME_IT = "Set MODELPREP_SCREEN3 to the full path of EPA's SCREEN3 program."


def run_screen3(executable: str | PathLike[str], deck: str, timeout: float = 120.0) -> str:
    """The listing that SCREEN3 prints for a deck's text, or a `ModelError`. It runs in a scratch folder."""
    program = Path(executable) if Path(executable).is_file() else Path(shutil.which(executable) or executable)
    if not program.is_file():
        raise ModelError("there is no such program", file=executable, cure=_NAME_IT)
    title = deck.partition("\n")[0].strip()[:79]
    with tempfile.TemporaryDirectory(prefix="modelprep-screen3-", ignore_cleanup_errors=True) as scratch:
        answers, complaints, listing = (Path(scratch, name) for name in ("deck.txt", "errors.txt", "SCREEN.OUT"))
        answers.write_text(deck, encoding="cp1252", errors="replace")
        try:
            with (
                answers.open("rb") as stdin,
                complaints.open("wb") as stderr,
                started([program.resolve()], scratch, stdin=stdin, stdout=subprocess.DEVNULL, stderr=stderr) as process,
            ):
                process.wait(timeout)
        except subprocess.TimeoutExpired:
            raise ModelError(
                f"SCREEN3 was stopped after {timeout:g} s on {title!r}",
                file=executable,
                cure="It must be the console program, which reads its answers from standard input.",
            ) from None
        except OSError as error:
            reason = error.strerror or error
            raise ModelError(f"the program cannot be started ({reason})", file=executable, cure=_NAME_IT) from None
        text = read_text(listing, 50 * MEGABYTE) if listing.is_file() else ""
        if _CLOSING not in text:
            with complaints.open("rb") as stream:
                complaint = " ".join(decode(stream.read(300)).split())
            detail = f" ({complaint})" if complaint else ""
            raise ModelError(
                f"SCREEN3 did not finish {title!r}{detail}",
                file=executable,
                cure="Check that this is SCREEN3, and check the deck with 'modelprep screen'.",
            )
        return text
