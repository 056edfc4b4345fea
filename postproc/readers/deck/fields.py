"""The numbers on a line, the faults met in reading them, and the limits on what a deck may expand to."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import repeat

from postproc.readers.deck.records import Card, Fault
from postproc.support.errors import InputError

MAX_VALUES = 20_000_000
MAX_REPEAT = 100_000
MAX_FAULTS = 1_000
_LARGEST_EXPONENT = 30

# Fields that Python's float reads as they stand: "10 -2.5 300."
_PLAIN = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]*)?(?: -?[0-9]{1,15}(?:\.[0-9]*)?)*")
# A repeat count if any, and a number in Fortran's spelling: "36*1.5D+01"
_NUMBER = re.compile(r"(?:(\d{1,12})\*)?([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ED][-+]?\d{1,4})?)", re.ASCII | re.IGNORECASE)


class DeckReading:
    """What the readers of one deck's pathways share: the ``faults`` so far, and a count of the values made."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self._values = 0

    def fault(self, card: Card, message: str, *, loses_data: bool = True) -> None:
        """Record a ``message`` on what is wrong with the deck's line ``card``.

        ``loses_data`` says that something which the line means was not read, so that the deck counts as incomplete.
        Past `MAX_FAULTS`, only the first such fault is still kept.
        """
        if len(self.faults) < MAX_FAULTS or (loses_data and not self.faults[-1].loses_data):
            self.faults.append(Fault(message, card.file, card.line, loses_data))

    def handle(self, cards: Iterable[Card], handlers: Mapping[str, Callable[[Card], None]]) -> None:
        """Hand each line to its keyword's handler. One that cannot be understood becomes a fault."""
        for card in cards:
            if handler := handlers.get(card.keyword):
                try:
                    handler(card)
                except ValueError as error:
                    self.fault(card, f"{card.keyword}: {error}")

    def count_values(self, card: Card, count: int) -> None:
        """Count the values that a line's repeats or source ranges make; `InputError` past `MAX_VALUES` in all."""
        self._values += count
        if self._values > MAX_VALUES:
            raise too_much(card, f"the deck's repeats and ranges make more than {MAX_VALUES:,} values")

    def numbers(self, card: Card, fields: Sequence[str], least: int = 0) -> list[float]:
        """Return the fields' values, with repeats such as ``36*0.0`` written out; `ValueError` if under ``least``."""
        if len(fields) >= least and _PLAIN.fullmatch(" ".join(fields)):  # nearly every line, and there may be millions
            return [float(field) for field in fields]
        values: list[float] = []
        for field in fields:
            match = _NUMBER.fullmatch(field)
            value = float(match[2].upper().replace("D", "E")) if match else math.nan
            if not match or not math.isfinite(value):
                raise ValueError(f"{field[:40]!r} is not a number")
            self._note_refused_exponent(card, field, match[2])
            if not match[1]:
                values.append(value)
                continue
            repeats = int(match[1])
            if repeats > MAX_REPEAT:
                raise too_much(card, f"{field} repeats a value more than {MAX_REPEAT:,} times")
            self.count_values(card, repeats)
            values += repeat(value, repeats)
        if len(values) < least:
            raise ValueError(f"{least} numbers are needed, and the line has {len(values)}")
        return values

    def _note_refused_exponent(self, card: Card, field: str, digits: str) -> None:
        """Record a fault for a number that AERMOD cannot read: an exponent with no point before it, or beyond ±30."""
        mantissa, _, exponent = digits.upper().replace("D", "E").partition("E")
        if exponent and "." not in mantissa:
            reason = "needs a decimal point before its exponent"
        elif exponent and abs(int(exponent)) > _LARGEST_EXPONENT:
            reason = f"has an exponent beyond {_LARGEST_EXPONENT}"
        else:
            return
        self.fault(card, f"{card.keyword}: {field[:40]} {reason}, or AERMOD stops with E208", loses_data=False)


def required_words(card: Card, count: int) -> tuple[str, ...]:
    """Return a line's fields in capitals; `ValueError` if it has fewer than ``count``."""
    if len(card.fields) < count:
        raise ValueError(f"{count} fields are needed, and the line has {len(card.fields)}")
    return card.words


def too_much(card: Card, message: str) -> InputError:
    """Return the error for a line that takes a deck past one of the limits of size."""
    return InputError(message, file=card.file, place=f"line {card.line}", cure="Check the line, or split the run.")
