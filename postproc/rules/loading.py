"""From a rule file to a checked `RuleSet`, with every mistake reported at once and with its line."""

from __future__ import annotations

import re
import tomllib
from dataclasses import MISSING, fields, replace
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from postproc.limits.federal import criteria_pollutant
from postproc.rules.consistency import mistakes
from postproc.rules.keys import RuleError
from postproc.rules.rule_set import RuleSet
from postproc.support.errors import InputError, Problem
from postproc.support.paths import in_any_case
from postproc.support.text import MEGABYTE, read_text
from postproc.support.toml import key_places, parse_toml
from postproc.support.wording import nearest

FORMAT = 1
DATA = Path(__file__).parent / "data"


@cache
def index() -> dict[str, Any]:
    """What ships: the names of the rule sets, the one that serves where none is named, and the lists."""
    return tomllib.loads((DATA / "index.toml").read_text(encoding="utf-8"))


def shipped_rules() -> dict[str, Path]:
    """The file of each rule set that ships, by its name."""
    return {name: DATA / f"{name}.toml" for name in index()["rules"]}


def shipped_name(typed: object, names: Any) -> str | None:
    """The one of the shipped ``names`` that was typed, whatever its letter case, spaces, dashes or underscores."""
    wanted = re.sub(r"[\s_-]+", "", str(typed)[:200]).casefold()
    return next((name for name in names if name.replace("-", "") == wanted), None)


def default_rules() -> RuleSet:
    """The rules of ``read``, ``aac`` and ``combine`` where none are named."""
    return _shipped(index()["default"])


def federal_rules() -> RuleSet:
    """The rules that are no state's, for what is made without a facility file."""
    return _shipped("federal")


def load_rules(name_or_path: str | PathLike[str] | RuleSet | None, folder: Path | None = None) -> RuleSet:
    """The rule set with a shipped name, or that of a rule file whose path starts from ``folder``; None is the default.

    Raises `InputError`, whose ``problems`` list each mistake of the file with its place and cure.
    """
    if isinstance(name_or_path, RuleSet):
        return name_or_path
    if name_or_path is None:
        return default_rules()
    if name := shipped_name(name_or_path, shipped_rules()):
        return _shipped(name)
    typed = str(name_or_path).strip()
    path = in_any_case(typed, folder or Path())
    if not re.search(r"[./\\]", typed) and not (typed and path.is_file()):
        guess = nearest(typed, shipped_rules())
        cure = f"The choices are {', '.join(shipped_rules())}, or the path of a rule file."
        cure = f'Did you mean "{guess}"? {cure}' if guess else cure
        raise InputError(f'"{typed[:60]}" is not one of the choices', cure=cure)
    return replace(_RuleFile(path).rules(), file=path)


def command_rules(name_or_path: str | PathLike[str] | RuleSet | None, *, has_list: bool) -> RuleSet:
    """The rules of a command's ``--rules``, or the default ones.

    Beside a list, the default ones derive no limit, so that what the list lacks never passes on rules nobody chose.
    """
    rules = load_rules(name_or_path)
    if name_or_path is not None or not has_list:
        return rules
    words = replace(rules.words, no_limit="Beside a list, limits are derived only if --rules names rules that do so.")
    return replace(rules, limits=replace(rules.limits, derive="none"), words=words)


def is_rule_file(path: Path) -> bool:
    """Whether a file is meant as a rule file and not as a facility file: it has no facility, and a table of rules."""
    if path.suffix.casefold() != ".toml" or not path.is_file() or path.stat().st_size > MEGABYTE:
        return False
    tables = {table for table, _ in key_places(read_text(path, MEGABYTE))}
    return not tables & {"facility", "source"} and bool(tables & {"factors", "limits", "part_day", "words"})


@cache
def _shipped(name: str) -> RuleSet:
    return _RuleFile(shipped_rules()[name]).rules()


class _RuleFile:
    """The reading of one rule file."""

    def __init__(self, path: Path) -> None:
        text = read_text(path, MEGABYTE)
        self._path, self._tables, self._places = path, parse_toml(text, path), key_places(text)
        self._problems: list[Problem] = []

    def rules(self) -> RuleSet:
        """The file's rule set, or an `InputError` with all its mistakes."""
        if "facility" in self._tables:
            raise InputError("this is a facility file, not a rule file", file=self._path, cure="Name the rule file.")
        stated = self._tables.pop("format", None)
        if type(stated) is not int or stated != FORMAT:
            message = "it is missing" if stated is None else f"{str(stated)[:60]} is not a known format"
            self._report("", "format", message, f"Start the file with format = {FORMAT}.")
        rules: RuleSet | None = self._record(RuleSet, self._tables, "")
        for mistake in mistakes(rules) if rules else ():
            self._report(*mistake)
        if self._problems or rules is None:
            raise InputError.of(self._problems)
        by_symbol = {str(criteria_pollutant(name)): levels for name, levels in rules.significance.items()}
        return replace(rules, significance=by_symbol)

    def _record(self, kind: type, typed: dict[str, Any], table: str) -> Any:
        """The record of ``kind`` from the ``typed`` keys of a ``table``; None if a value is faulty or missing."""
        known = {field.name: field for field in fields(kind) if field.metadata}
        misspelt = set()
        for name in (name for name in typed if name not in known):
            misspelt.add(guess := nearest(name, known))
            cure = f'Did you mean "{guess}"?' if guess else f"The keys here are {', '.join(known)}."
            self._report(table, name, "this is not a known key", cure)
        values = {}
        for name, field in known.items():
            if name in typed:
                values[name] = self._value(field.metadata, typed[name], table, name)
            elif field.default is MISSING and field.default_factory is MISSING:
                values[name] = None
                if name not in misspelt:
                    self._report(table, name, "it is missing", "Add it, as in a rule file that ships.")
        return None if None in values.values() else kind(**values)

    def _value(self, how: Any, typed: Any, table: str, name: str) -> Any:
        """One key's checked value, or one table's record; None if it is faulty. ``how`` is its field's metadata."""
        if "section" in how and isinstance(typed, dict):
            return self._record(how["section"], typed, name)
        if "section" in how:
            self._report(table, name, "a table is needed here", f"Put its keys under [{name}].")
            return None
        if isinstance(typed, dict) and len(typed) > 1:  # each of a table's own keys has a line of its own
            parts = [self._value(how, {inner: item}, table, name) for inner, item in typed.items()]
            return None if None in parts else {inner: item for part in parts for inner, item in part.items()}
        try:
            return how["read"](typed)
        except RuleError as error:
            if isinstance(typed, dict) and typed and not table:
                table, name = name, next(iter(typed))
            self._report(table, name, str(error), error.cure)
            return None

    def _report(self, table: str, name: str, message: str, cure: str) -> None:
        """Add a problem at the line of the key ``name`` in ``table``, or else at the table's own line."""
        lines = self._places[table, 0]
        line = lines.get(name) or (lines.get("") if table else self._places[name, 0].get(""))
        place = ", ".join(filter(None, (line, table and f"[{table}]", name[:60])))
        self._problems.append(Problem(message, str(self._path), place, cure))
