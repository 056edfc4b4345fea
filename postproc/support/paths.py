"""Finding a file that a deck names, though it was written on another machine."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

Resolver = Callable[[str], Path | None]
"""Gives the file for a name as a deck spells it, or None."""


def split_sheet(path: Path) -> tuple[Path, str]:
    """``plant.xlsx#Receptors`` as a workbook and one of its sheets; any other path as it is, with no sheet."""
    named = re.fullmatch(r"(?is)(.+?\.(?:xls[xmb]?|xltx|ods))#(.+)", path.name)
    if named is None or os.path.exists(path):  # noqa: PTH110 (no error for any name)
        return path, ""
    return in_any_case(named[1], path.parent), named[2]


def find_file(name: str, folder: Path, root: Path | None = None) -> Path | None:
    """The file that ``name`` means to a model run in ``folder``, whatever its slashes and letter case.

    If the path leads nowhere, ever shorter ends of it are tried in ``folder``, down to the bare name. Nothing
    outside ``root`` is returned, even through a link, and a network path is never followed.
    """
    parts = [part for part in re.split(r"[\\/]+", name.strip()) if part not in ("", ".")][-60:]
    try:
        real_root = root.resolve() if root else None
        absolute = bool(re.match(r"[\\/]|[A-Za-z]:", name))
        if absolute and real_root is None and not re.match(r"[\\/]{2}", name):
            path = Path(name)
            if path.is_absolute() and path.is_file():
                return path
        for start in range(len(parts)):
            if file := _descend(folder, parts[start:], real_root):
                return file
    except (OSError, ValueError, RuntimeError):  # a name that this system forbids, or a loop of links
        pass
    return None


def in_any_case(name: str, folder: Path) -> Path:
    """The file at a path from ``folder``, found as Windows would find it; the path as it stands if there is none."""
    path = folder / name.replace("\\", "/")
    with suppress(OSError, ValueError, RuntimeError):
        if not path.exists():
            below_anchor = path.parts[1:] if path.anchor else path.parts  # the anchor is a drive, or "/"
            return _descend(Path(path.anchor), list(below_anchor), None) or path
    return path


def _descend(path: Path, parts: list[str], root: Path | None) -> Path | None:
    """Return the file that ``parts`` lead to from the folder ``path``, in any letter case, though the exact one wins.

    None is returned if there is no such file, or if any step leaves the folder ``root``.
    """
    for part in parts:
        if part == "..":
            path = path.resolve().parent
        elif not path.is_dir():
            return None
        else:
            matches = sorted(child for child in path.iterdir() if child.name.casefold() == part.casefold())
            if not matches:
                return None
            path = next((child for child in matches if child.name == part), matches[0])
        if root and not path.resolve().is_relative_to(root):
            return None
    return path if path.is_file() else None
