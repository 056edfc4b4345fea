"""What a plant can be opened from, and the facility file of one that has nothing in it yet."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import postproc
from modelprep.facility.entries import FORMAT, SHEET_SUFFIXES
from modelprep.facility.gis.projection import parse_crs
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.sheets import read_sheets
from modelprep.facility.workbook.convert import write_plain
from modelprep.facility.workbook.settings import holds_facility
from modelprep.facility.workbook.spreading import PlainFacility
from modelprep.report.starter import FACILITY
from postproc.readers.deck import DeckFile
from postproc.support.errors import InputError

Kind = Literal["facility", "form", "deck"]


def leading_file(paths: Sequence[Path]) -> tuple[Path, Kind]:
    """The one of some files that a plant starts from: a facility file, or else a workbook, a deck or a form."""
    files = [path for path in paths if path.is_file()]
    by_suffix = {
        suffix: [p for p in files if p.suffix.casefold() == suffix] for suffix in (".toml", ".inp", *SHEET_SUFFIXES)
    }
    sheets = [path for suffix in SHEET_SUFFIXES for path in by_suffix[suffix]]
    found = [path for path in by_suffix[".toml"] if path.name.casefold() == FACILITY] or by_suffix[".toml"]
    if not found:
        found = [path for path in sheets if holds_facility(read_sheets(path))]
    if len(found) == 1:
        return found[0], "facility"
    found = found or by_suffix[".inp"] or sheets or files
    if len(found) != 1:
        raise InputError("it is not clear which file to open", cure="Give one facility file, workbook, form or deck.")
    if found[0] in sheets:
        return found[0], "form"
    if not isinstance(file := postproc.read(found[0]), DeckFile):
        message = f"a plant cannot be started from this kind of file ({file.kind.replace('_', ' ')})"
        raise InputError(message, file=found[0], cure="Give a facility file, a workbook, a form or an AERMOD deck.")
    return found[0], "deck"


def start_empty(folder: Path, name: str, rules: str, crs: str, form: Path | None = None) -> Path:
    """Write a facility file with no source, or with those of a ``form``, and return its path. No file is replaced."""
    try:
        parse_crs(crs)
    except BadValueError as error:
        raise InputError(str(error), cure=error.cure) from None
    site = {"name": name, "rules": rules, "crs": crs}
    if form:
        site["tables"] = Path(os.path.relpath(form, folder) if form.anchor == folder.anchor else form).as_posix()
    if (path := folder / FACILITY).exists():
        raise InputError("it exists already, and is left as it is", file=path, cure="Name another folder.")
    write_plain(path, PlainFacility({"format": FORMAT, "facility": site}))
    return path
