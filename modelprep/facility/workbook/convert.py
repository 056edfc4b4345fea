"""From a facility file to a workbook, and back."""

from __future__ import annotations

import os
import posixpath
import re
from dataclasses import replace
from itertools import zip_longest
from os import PathLike
from pathlib import Path, PureWindowsPath

from modelprep.facility.gis.projection import optional_crs
from modelprep.facility.workbook.cells import as_cell
from modelprep.facility.workbook.gathering import Gatherer
from modelprep.facility.workbook.layouts import Row, Rows, file_cells, layouts
from modelprep.facility.workbook.plain import open_workbook, read_plain, tables_of
from modelprep.facility.workbook.spreading import PlainFacility, spread
from modelprep.facility.workbook.toml_text import toml_text
from postproc.rules import shipped_list
from postproc.rules.loading import shipped_name, shipped_rules
from postproc.support.errors import InputError
from postproc.support.output import replacing_file
from postproc.support.paths import split_sheet


def convert_facility(source: str | PathLike[str], target: str | PathLike[str]) -> tuple[str, ...]:
    """Write a facility file as a workbook (.xlsx), or a workbook as a facility file (.toml). No file is replaced.

    Values keep their units, comments become notes, and paths are made to start from the new file's folder. Returns a
    sentence on each sheet that stays behind. A value that would not read back the same is an `InputError`.
    """
    source, target = Path(source), Path(target)
    if target.suffix.casefold() not in (".xlsx", ".toml"):
        raise InputError("the new file is a workbook or a facility file", file=target, cure="End it .xlsx or .toml.")
    if target.exists():
        raise InputError("it exists already, and is left as it is", file=target, cure="Choose another name.")
    remarks = []
    if source.suffix.casefold() == ".toml":
        plain = read_plain(source)
    else:
        plain, reader, _ = open_workbook(source)
        remarks = [f'Only sources and rates are taken from the sheet "{sheet.name}".' for sheet in reader.unread]
    rows = spread(plain, str(source))
    for row, key in file_cells(rows):
        path, sheet = split_sheet(source.parent / str(row.cells[key]))
        if sheet and path == source:
            remarks.append(f'The sheet "{sheet}" is still read from {source.name}, so keep that file.')
        row.cells[key] = _from_folder(str(row.cells[key]), key, source.parent, target.parent)
    moved = PlainFacility(tables_of(Gatherer(rows, str(source), []).document()), plain.notes)
    write_plain(target, moved, str(source))
    return tuple(dict.fromkeys(remarks))


def write_plain(target: Path, plain: PlainFacility, origin: str = "") -> None:
    """Write plain tables as a new workbook or facility file, by the suffix. ``origin`` names them in an error."""
    with replacing_file(target) as draft:
        if target.suffix.casefold() == ".toml":
            draft.write_text(toml_text(plain), encoding="utf-8", newline="\n")
            return
        from modelprep.facility.workbook.write import write_workbook

        rows = sheet_rows(plain, origin)
        of_settings = {subject: note for subject, note in plain.notes.items() if subject[0] not in _of_entries()}
        write_workbook(draft, rows, of_settings)
        check_reads_back(draft, rows, origin)


def _of_entries() -> set[str]:
    """The tables whose entries have rows, and so have their notes there."""
    return {layout.family for layout in layouts().values() if layout.kind == "entries"}


def sheet_rows(plain: PlainFacility, origin: str = "") -> Rows:
    """The rows of a facility's sheets. In a system of degrees, a pair of numbers goes under Longitude and Latitude."""
    rows = spread(plain, origin)
    crs = optional_crs(next(iter(rows.get("facility", ())), Row({})).cells.get("facility.crs"))
    for row in (row for of_sheet in rows.values() for row in of_sheet) if crs and crs.is_geographic else ():
        row.cells = {re.sub(r"\.y$", ".lat", re.sub(r"\.x$", ".lon", key)): cell for key, cell in row.cells.items()}
    return rows


def check_reads_back(draft: Path, rows: Rows, origin: str, name: str = "") -> None:
    """Raise an `InputError` unless the workbook ``draft`` gives these rows. ``name`` is the one that it is to have."""
    cure = "Run modelprep check on the facility, and correct it."
    try:
        read = sheet_rows(read_plain(draft))
    except InputError as error:
        raise InputError.of(
            replace(problem, file=origin, place=f"as a workbook, {problem.place}".strip(", "), cure=cure)
            for problem in error.problems
        ) from None
    for row, key in file_cells(read):
        row.cells[key] = str(row.cells[key]).replace(f"{draft.name}#", f"{name}#" if name else "")
    for layout in layouts().values():
        for meant, found in zip_longest(rows.get(layout.id, ()), read.get(layout.id, ()), fillvalue=Row({})):
            for key in (key for key in (*meant.cells, *found.cells) if meant.cells.get(key) != found.cells.get(key)):
                column = layout.column(key)
                if as_cell(meant.cells.get(key, ""), column) != as_cell(found.cells.get(key, ""), column):
                    typed = str(meant.cells.get(key, found.cells.get(key)))[:60]
                    message = (
                        f'"{typed}" would not read back the same under "{column.label}" on the sheet {layout.name}'
                    )
                    raise InputError(message, file=origin, cure=f"{cure} If it is sound, word it in another way.")


def _from_folder(name: str, key: str, old: Path, new: Path) -> str:
    """A path from the folder ``old`` as one from the folder ``new``. A whole path or a name that ships stays."""
    ships = (
        shipped_name(name, shipped_rules()) if key == "facility.rules" else key == "limits.table" and shipped_list(name)
    )
    old, new = old.resolve(), new.resolve()
    if ships or old == new or PureWindowsPath(name.strip()).anchor:
        return name
    name = name.strip().replace("\\", "/")
    try:
        folder = Path(os.path.relpath(old, new)).as_posix()
    except ValueError:  # another drive
        folder = old.as_posix()
    path = f"{folder}/{name}"
    shorter = posixpath.normpath(path)
    return shorter if "#" not in name and (new / shorter).resolve() == (new / path).resolve() else path
