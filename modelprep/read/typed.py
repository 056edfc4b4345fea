"""The arguments of `read_files` and `combine_runs` from text, as it is typed after a flag or into a box.

Each function takes the ``place`` where the text was typed, such as "--rate", for its `InputError`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Literal

from modelprep.read.files import levels_by_period
from postproc.support.errors import InputError


def number(place: str, text: str) -> float:
    """A plain number."""
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text[:60]!r} is not a number", place=place, cure="Write the number alone.") from None


def quantity(place: str, text: str, kind: Literal["rate", "length"]) -> float:
    """The g/s of a rate or the metres of a length, written with or without a unit."""
    try:
        return float(text)
    except ValueError:
        from modelprep.facility.model import units

    try:
        return units.to_si(text, units.RATE if kind == "rate" else units.LENGTH)
    except units.BadValueError as error:
        raise InputError(str(error), place=place, cure=error.cure) from None


def unit_rate(place: str, text: str | None) -> float | None:
    """The g/s at which some runs were made, which needs its unit."""
    from modelprep.facility.model import units

    try:
        return None if text is None else units.to_si(text, units.RATE)
    except units.BadValueError as error:
        raise InputError(str(error), place=place, cure='Write it like "1 lb/hr".') from None


def levels(place: str, texts: Iterable[str]) -> tuple[dict[str, float], float | None]:
    """The µg/m³ by period from texts like ``24-hr=35``, and the µg/m³ that is given with no period, if any is.

    ``["24-hr=35", "8"]`` gives ``({"24-hr": 35.0}, 8.0)``.
    """
    with_period, bare_level = [], None
    for text in texts:
        period, _, digits = text.rpartition("=")
        try:
            level = float(digits)
        except ValueError:
            level = math.nan
        if not 0 <= level < math.inf:
            raise InputError(f"{digits!r} is not a number of µg/m³", place=place, cure="Write it like 24-hr=35.")
        if period:
            with_period.append((period, level))
        elif bare_level in (None, level):
            bare_level = level
        else:
            message = f"it is given as both {bare_level:g} and {level:g} for all periods"
            raise InputError(message, place=place, cure="Give one value for each period.")
    return levels_by_period(with_period, place), bare_level


def levels_by_pollutant(place: str, texts: Iterable[str]) -> dict[str, dict[str, float]]:
    """Texts like ``NO2:1-hr=40`` as µg/m³ by pollutant and period. Two values for one of them are an error."""
    by_name: dict[str, list[tuple[str, float]]] = {}
    for text in texts:
        subject, _, level = text.rpartition("=")
        name, _, period = subject.rpartition(":")
        try:
            ug_m3 = float(level)
        except ValueError:
            name = ""
        if not name.strip():
            raise InputError(f"{text[:60]!r} cannot be read", place=place, cure="Write it like NO2:1-hr=40.")
        by_name.setdefault(name.strip(), []).append((period, ug_m3))
    return {name: levels_by_period(its, place) for name, its in by_name.items()}
