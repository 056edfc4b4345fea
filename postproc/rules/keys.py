"""The kinds of value that a rule file holds. Each reader takes a value as typed, and raises `RuleError`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import field
from typing import Any

from postproc.support.wording import nearest

Reader = Callable[[Any], Any]
_LONGEST_TEXT = 1000


class RuleError(ValueError):
    """What is wrong with one value of a rule file, and how to put it right."""

    def __init__(self, message: str, cure: str = "") -> None:
        super().__init__(message)
        self.cure = cure


def key(read: Reader, **default: Any) -> Any:
    """A record's field that is a key of the rule file, checked by ``read``. Without a ``default`` it must be given."""
    return field(metadata={"read": read}, **default)


def section(record: type, **default: Any) -> Any:
    """A field that is a table of the rule file, such as ``[weather]``, whose keys are the fields of ``record``."""
    return field(metadata={"section": record}, **default)


def number(low: float, high: float, *, whole: bool = False) -> Reader:
    """The reader of a plain number from ``low`` to ``high``."""

    def read(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise RuleError(f"{str(value)[:60]!r} is not a plain number", "Write the number alone, without quotes.")
        if not low <= value <= high or (whole and value != int(value)):
            kind = "a whole number " if whole else ""
            raise RuleError(f"{str(value)[:60]} is not possible here", f"It must be {kind}from {low:g} to {high:g}.")
        return int(value) if whole else float(value)

    return read


def text(value: Any) -> str:
    """Text on one line, with single spaces."""
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT:
        raise RuleError(f"text of up to {_LONGEST_TEXT:,} characters is needed here", "Put it in quotes.")
    return " ".join("".join(sign if sign.isprintable() else " " for sign in value).split())


def label(value: Any) -> str:
    """Text that may not be empty."""
    if not text(value):
        raise RuleError("it is empty", "Fill it in.")
    return text(value)


def flag(value: Any) -> bool:
    """True or false."""
    if not isinstance(value, bool):
        raise RuleError(f"{str(value)[:60]!r} is neither true nor false", "Write true or false, without quotes.")
    return value


def one_of(*words: str) -> Reader:
    """The reader of one of ``words``, in any letter case."""

    def read(value: Any) -> str:
        typed = str(value).strip().casefold()
        if typed not in words:
            guess = nearest(typed, words)
            cure = f'Did you mean "{guess}"? ' if guess else ""
            raise RuleError(f'"{typed[:60]}" is not one of the choices', f"{cure}The choices are {', '.join(words)}.")
        return typed

    return read


def list_of(read_item: Reader) -> Reader:
    """The reader of a list, which gives a tuple without repeats."""

    def read(value: Any) -> tuple[Any, ...]:
        if not isinstance(value, list):
            raise RuleError("a list is needed here", "Put its items in square brackets.")
        return tuple(dict.fromkeys(map(read_item, value)))

    return read


def table_of(read_key: Reader, read_value: Reader) -> Reader:
    """The reader of a table whose keys are the user's own, such as periods."""

    def read(value: Any) -> dict[Any, Any]:
        if not isinstance(value, dict):
            raise RuleError("a table is needed here", 'Write it as { "key" = value, ... }.')
        return {read_key(inner): read_value(item) for inner, item in value.items()}

    return read
