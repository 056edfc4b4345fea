"""What a key takes, in a form that a workbook's column can be made from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import PlainValidator

from modelprep.facility.model.units import UnitKind

Kind = Literal[
    "text", "name", "cas", "file", "flag", "word", "number", "fraction", "share", "quantity", "ambient", "point",
    "line", "outline", "areas", "undescribed",
]  # fmt: skip


@dataclass(frozen=True)
class Takes:
    """The kind of value that a key takes. It stands in the key's annotation, beside the validator."""

    kind: Kind
    unit_kinds: tuple[UnitKind, ...] = ()
    unit: str = ""
    """The unit that it is usually given in."""
    span: tuple[float, float] | None = None
    """Its lowest and highest value, in SI units."""
    words: tuple[str, ...] = ()
    """Its choices, or the words that may stand in place of a number."""


@dataclass(frozen=True)
class Validator(PlainValidator):
    """A pydantic validator that says what it takes."""

    takes: Takes = Takes("text")


def validator(read: Callable[..., Any], takes: Takes) -> PlainValidator:
    """The validator that reads a typed value with ``read``, and is described by ``takes``."""
    return Validator(read, takes=takes)
