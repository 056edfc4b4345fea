"""A copy of a shipped rule file, for a user to change."""

from __future__ import annotations

from pathlib import Path

from postproc.rules.loading import shipped_name, shipped_rules
from postproc.support.errors import InputError
from postproc.support.output import replacing_file


def rule_text(name: str) -> str:
    """The text of the rule file that ships under this name, with its comments."""
    files = shipped_rules()
    if (known := shipped_name(name, files)) is None:
        raise InputError(f'no rule set ships as "{name[:60]}"', cure=f"The choices are {', '.join(files)}.")
    return files[known].read_text(encoding="utf-8")


def copy_rules(name: str, path: Path) -> None:
    """Write a shipped rule file to ``path``. A file that is there may hold a user's changes, and is never replaced."""
    text = rule_text(name)
    if path.exists():
        raise InputError("it exists already", file=path, cure="Name a new file.")
    if path.suffix.casefold() != ".toml":
        raise InputError("a rule file's name ends in .toml", file=path, cure="Add that ending.")
    with replacing_file(path, []) as draft:
        draft.write_text(text, encoding="utf-8")
