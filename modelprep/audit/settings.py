"""A reviewer's own thresholds, and the findings that they accept."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from modelprep.audit.checking.thresholds import THRESHOLDS
from modelprep.audit.findings import Finding
from postproc.support.errors import InputError
from postproc.support.text import MEGABYTE, read_text
from postproc.support.wording import nearest

MAX_BYTES = MEGABYTE
_ACCEPT_KEYS = ("check", "reason", "source", "file")


@dataclass(frozen=True)
class Acceptance:
    """Accepts a check's findings, or only those on one ``source`` or in one ``file``."""

    check: str
    reason: str
    source: str = ""
    file: str = ""

    def covers(self, finding: Finding) -> bool:
        """Whether a finding is of this check, and of this source alone and this file where those are given."""
        if finding.check != self.check:
            return False
        if self.source and {name.casefold() for name in finding.sources} != {self.source.casefold()}:
            return False
        ending = "/" + self.file.replace("\\", "/").casefold()
        return not self.file or any(f"/{name}".casefold().endswith(ending) for name in (finding.file, *finding.runs))


@dataclass(frozen=True)
class Settings:
    """``thresholds`` holds only those that differ from the defaults."""

    thresholds: Mapping[str, float] = field(default_factory=dict)
    accept: Sequence[Acceptance] = ()
    file: str = ""

    def validate(self, checks: Collection[str]) -> None:
        """Raise `InputError` for a name that is not known, a threshold that is no number, or a missing reason."""
        for name, value in self.thresholds.items():
            _require_known(name, THRESHOLDS, "threshold", self.file)
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < math.inf:
                cure = "Give a plain number of zero or more, in the unit that ends its name."
                raise InputError(f"the threshold {name} is {value!r}", file=self.file, cure=cure)
        for entry in self.accept:
            _require_known(entry.check, checks, "check", self.file)
            if not entry.reason.strip():
                raise InputError(f"{entry.check} is accepted without a reason", file=self.file, cure="Give one.")


def load_settings(path: str | PathLike[str]) -> Settings:
    """Read a TOML file with a ``[thresholds]`` table and ``[[accept]]`` entries."""
    file = str(path)
    try:
        content = tomllib.loads(read_text(Path(path), MAX_BYTES))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"this is not TOML ({error})", file=file, cure="Put text in straight quotes.") from None
    for key in content:
        _require_known(key, ("thresholds", "accept"), "table", file)
    thresholds, entries = content.get("thresholds", {}), content.get("accept", [])
    if isinstance(entries, dict):  # written as [accept]
        entries = [entries]
    are_tables = isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)
    if not (are_tables and isinstance(thresholds, dict)):
        raise InputError("a table is written as a value", file=file, cure="Write [thresholds] and [[accept]].")
    acceptances = []
    for entry in entries:
        for key in entry:
            _require_known(key, _ACCEPT_KEYS, "key of [[accept]]", file)
        acceptances.append(Acceptance(**{key: str(entry.get(key, "")) for key in _ACCEPT_KEYS}))
    return Settings(thresholds, acceptances, file)


def settings_text(settings: Settings) -> str:
    """The text of a file from which `load_settings` reads these settings."""
    import tomlkit

    accept = [{key: text for key in _ACCEPT_KEYS if (text := getattr(entry, key))} for entry in settings.accept]
    return tomlkit.dumps({"thresholds": dict(settings.thresholds), "accept": accept})


def _require_known(name: str, known: Collection[str], what: str, file: str) -> None:
    """Raise `InputError`, with a guess at what was meant, unless a name is one of the ``known`` ones.

    ``what`` is the kind of name for the message, such as "threshold", and ``file`` the settings file.
    """
    if name not in known:
        guess = nearest(name, known)
        cure = f'Did you mean "{guess}"?' if guess else "modelprep audit --list shows the checks and thresholds."
        raise InputError(f"{name[:60]!r} is not a {what}", file=file, cure=cure)
