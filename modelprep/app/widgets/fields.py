"""Labelled boxes to type in."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace

from nicegui import ui


@dataclass(frozen=True)
class Field:
    """One box. With ``choices`` it is a list to pick from, and if it is also ``open`` other text may be typed."""

    key: str
    label: str
    example: str = ""
    hint: str = ""
    choices: Sequence[str] = ()
    open: bool = False
    required: bool = False
    value: str = ""
    problem: str = ""
    locked: bool = False
    wide: bool = False
    action: str = ""
    """The text of a button that stands in place of the box."""


class Fields(ui.element, component="../static/fields.js"):
    """Shows fields. Its events are those of static/fields.js, each with a field's key and text."""

    def __init__(self, fields: Sequence[Field]) -> None:
        super().__init__()
        self.show(fields)

    def show(self, fields: Sequence[Field]) -> None:
        self.props["fields"] = [asdict(field) for field in fields]


def form(fields: Sequence[Field], values: dict[str, str], entered: Callable[[], object] = lambda: None) -> Fields:
    """Fields that keep what is typed in ``values``, by key, and call ``entered`` after each change."""

    def filled() -> list[Field]:
        return [replace(field, value=values.get(field.key, "")) for field in fields]

    def keep(key: str, text: str) -> None:
        if text.strip() != values.get(key, ""):
            values[key] = text.strip()
            shown.show(filled())
            entered()

    shown = Fields(filled())
    return shown.on("entered", lambda event: keep(*event.args))
