"""The files that a new facility starts from: a sample, or someone's AERMOD deck."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from modelprep.decks.templating import render
from modelprep.report.formats.text import printable
from postproc.support.errors import InputError
from postproc.support.output import replacing_file

FACILITY, FORM, BLANK_FORM = "facility.toml", "form.xlsx", "blank-form.xlsx"
WORKBOOK = "plant.xlsx"
_IN_FORM = ("source", "emission")


class ImportedFacility(NamedTuple):
    """The files written, and a sentence on each thing that the deck does not give or that does not carry over."""

    files: tuple[Path, ...]
    notes: tuple[str, ...]


def start_facility(folder: str | PathLike[str], *, workbook: bool = False) -> tuple[Path, ...]:
    """Write a commented, working ``facility.toml``, and return the paths written. No file is ever replaced.

    With ``workbook``, ``plant.xlsx`` holds the whole of the same facility. The sources and emissions of
    ``facility.toml`` then go in the state's form, ``form.xlsx``, and ``blank-form.xlsx`` is that form empty.
    """
    with tempfile.TemporaryDirectory(prefix="modelprep-") as name:
        drafts = Path(name)
        _save(drafts, {FACILITY: render("init/facility.toml.j2", form=None)})
        if workbook:
            from modelprep.report.form.writer import write_form

            _write_workbook(drafts, "")
            _fill_form(drafts)
            write_form(None, drafts / BLANK_FORM)
            _save(drafts, {FACILITY: render("init/facility.toml.j2", form=FORM)})
        return _publish(drafts, Path(folder))


def import_deck(
    deck: str | PathLike[str],
    folder: str | PathLike[str],
    *,
    crs: str | None,
    origin: tuple[float, float] | None = None,
    workbook: bool = False,
) -> ImportedFacility:
    """Write an AERMOD or ISC deck as a ``facility.toml``, with its receptors and downwash. No file is ever replaced.

    ``crs`` is the deck's coordinate system, and ``origin`` the place in it of a local grid's 0, 0. With ``workbook``,
    ``plant.xlsx`` holds the whole facility, and the sources and emissions of ``facility.toml`` go in ``form.xlsx``.
    """
    from modelprep.decks.aermod.text import comments
    from modelprep.decks.importer.tables import convert_deck

    imported = convert_deck(Path(deck), Path(folder), crs, origin)
    remarks = comments(
        [f"Imported from {Path(deck).name}. Before you rely on it:", *(f"- {n}" for n in imported.notes)]
    )
    with tempfile.TemporaryDirectory(prefix="modelprep-") as name:
        drafts, tables = Path(name), imported.tables
        _save(drafts, imported.files)
        if workbook:
            _save(drafts, {FACILITY: _toml({key: tables[key] for key in ("facility", *_IN_FORM)}, [])})
            try:
                _fill_form(drafts)
            except InputError as error:
                first = error.problems[0]
                message = f"it cannot be written as the form yet ({first.place.partition(', ')[2]}: {first.message})"
                raise InputError(message, file=deck, cure="Import it without --workbook, and run check.") from None
            _save(drafts, {FACILITY: _toml(tables, remarks)})
            _write_workbook(drafts, "\n".join(remarks))
            tables = {key: entries for key, entries in tables.items() if key not in _IN_FORM}
            tables["facility"] = [tables["facility"][0] | {"tables": FORM}]
        _save(drafts, {FACILITY: _toml(tables, remarks)})
        return ImportedFacility(_publish(drafts, Path(folder)), tuple(imported.notes))


def _write_workbook(drafts: Path, note: str) -> None:
    """Write the draft facility file as a workbook beside it, with one note in place of its comments on TOML."""
    from modelprep.facility.workbook.convert import write_plain
    from modelprep.facility.workbook.plain import read_plain
    from modelprep.facility.workbook.spreading import PlainFacility

    tables = read_plain(drafts / FACILITY).tables
    write_plain(drafts / WORKBOOK, PlainFacility(tables, {("", 0): note} if note else {}))


def _fill_form(drafts: Path) -> None:
    """Write the draft facility file's sources and emissions into a form beside it."""
    from modelprep.facility.loading.load import load_facility
    from modelprep.report.form.writer import write_form

    write_form(load_facility(drafts / FACILITY), drafts / FORM)


def _save(drafts: Path, texts: Mapping[str, str]) -> None:
    """Write each text under its name in the folder of drafts."""
    for name, text in texts.items():
        (drafts / name).write_text(text, encoding="utf-8", newline="\n")


def _publish(drafts: Path, folder: Path) -> tuple[Path, ...]:
    """Copy the drafts into ``folder`` and give their paths. A file that exists already is an `InputError`.

    The facility file is listed first and lands last, so it never stands without the files that it names.
    """
    paths = sorted((folder / draft.name for draft in drafts.iterdir()), key=lambda path: (path.name != FACILITY, path))
    for path in paths:
        if path.exists():
            raise InputError("it exists already, and is left as it is", file=path, cure="Name another folder.")
    with ExitStack() as stack:
        for path in paths:
            shutil.copyfile(drafts / path.name, stack.enter_context(replacing_file(path)))
    return tuple(paths)


def _toml(tables: Mapping[str, list[dict[str, Any]]], remarks: list[str]) -> str:
    """The text of a facility file with these tables, under the ``remarks`` as comments."""
    entries = [
        (
            f"[[{name}]]" if name in (*_IN_FORM, "pollutant") else f"[{name}]",
            {key: _literal(value) for key, value in values.items()},
        )
        for name in sorted(tables, key=lambda name: name in _IN_FORM)
        for values in tables[name]
    ]
    return render("init/imported.toml.j2", remarks=remarks, tables=entries)


def _literal(value: object) -> str:
    """A value in TOML, which writes printable text, numbers, truth and lists as JSON does."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_literal(item)}" for key, item in value.items()) + " }"
    return json.dumps(printable(value) if isinstance(value, str) else value, ensure_ascii=False)
