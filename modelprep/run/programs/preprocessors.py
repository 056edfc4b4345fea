"""BPIPPRM and AERMAP, each run in a scratch folder."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Mapping
from functools import partial
from os import PathLike
from pathlib import Path

from modelprep.decks.aermap.ground import LISTING, RECEPTOR_OUTPUT, SOURCE_OUTPUT
from modelprep.decks.aermod.preprocessing import Preprocessors
from modelprep.run.programs.running import find_program, run_program
from postproc.support.errors import ModelError
from postproc.support.text import MEGABYTE, read_text

_LARGEST_OUTPUT = 500 * MEGABYTE
# The lines of BPIPPRM, and the ends of lines of AERMAP, that give the date or time of the run.
_CLOCK = re.compile(r"^.*\b(?:DATE|TIME) *:.*\n", re.MULTILINE)
_AERMAP_CLOCK = re.compile(r" +\d\d[/:]\d\d[/:]\d\d *$", re.MULTILINE)
# An error in AERMAP's listing, like "OU E330  12  CHKEXT: text". It captures the code and the text.
_AERMAP_ERROR = re.compile(r"^ *[A-Z]{2} (E\d{3}) +\S+ +\w+ *:(.*)", re.MULTILINE)


def preprocessors(bpipprm: str | PathLike[str] | None, aermap: str | PathLike[str] | None) -> Preprocessors:
    """Functions that run BPIPPRM and AERMAP, for whichever of the two programs has a path."""
    return Preprocessors(
        partial(_bpipprm_texts, bpipprm) if bpipprm else None, partial(_run_aermap, aermap) if aermap else None
    )


def run_bpipprm(named: str | PathLike[str], deck: str, time_limit_s: float | None = None) -> str:
    """The text of BPIPPRM's output for the text of its input, without date and time; or a `ModelError`."""
    return _bpipprm_texts(named, deck, time_limit_s)["bpip.out"]


def _bpipprm_texts(named: str | PathLike[str], deck: str, time_limit_s: float | None = None) -> dict[str, str]:
    """The texts of ``bpip.out`` and ``bpip.sum`` for BPIPPRM's input, without date and time; or a `ModelError`."""
    program = find_program("BPIPPRM", named)
    with tempfile.TemporaryDirectory(prefix="modelprep-bpip-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        (folder / "BPIP.INP").write_text(deck, encoding="ascii")
        # Version 04274 has these names built in; later ones take them as arguments.
        complaint = run_program(
            "BPIPPRM", [program, "BPIP.INP", "BPIP.OUT", "BPIP.SUM"], folder, time_limit_s=time_limit_s
        )
        texts = {name: _text_if_written(folder / name.upper()) for name in ("bpip.out", "bpip.sum")}
    if complaint or "YBADJ" not in texts["bpip.out"]:
        detail = f" ({complaint})" if complaint else ""
        raise ModelError(
            f"BPIPPRM gave no building dimensions{detail}",
            file=named,
            cure="Check that this is BPIPPRM, the version for PRIME, and check the buildings' footprints.",
        )
    return {name: _CLOCK.sub("", text) for name, text in texts.items() if text}  # the same facility, the same files


def _run_aermap(named: str | PathLike[str], deck: str, terrain: Mapping[str, Path]) -> dict[str, str]:
    """The texts of AERMAP's outputs and listing by name, for its input and elevation files; or a `ModelError`."""
    program = find_program("AERMAP", named)
    with tempfile.TemporaryDirectory(prefix="modelprep-aermap-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        (folder / "aermap.inp").write_text(deck, encoding="ascii")
        for name, path in terrain.items():
            shutil.copyfile(path, folder / name)  # AERMAP opens them for writing
        complaint = run_program("AERMAP", [program], folder)
        listing = _text_if_written(folder / LISTING)
        outputs = {name: _text_if_written(folder / name) for name in (RECEPTOR_OUTPUT, SOURCE_OUTPUT)}
    if "AERMAP Finishes Successfully" not in listing:
        errors = {code: " ".join(text.split()) for code, text in _AERMAP_ERROR.findall(listing)}
        reason = "; ".join(f"{code} {text}" for code, text in list(errors.items())[:3]) or complaint
        raise ModelError(
            f"AERMAP did not finish ({reason})" if reason else "AERMAP did not finish",
            place="[aermod], elevation_files",
            cure="The elevation files must be GeoTIFF or USGS DEM, and cover every source and receptor.",
        )
    return {name: _AERMAP_CLOCK.sub("", text) for name, text in (outputs | {LISTING: listing}).items()}


def _text_if_written(path: Path) -> str:
    """The text of a program's output file, or an empty text if the program did not write it."""
    return read_text(path, _LARGEST_OUTPUT) if path.is_file() else ""
