"""Numbers, lists and suggestions as people read them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from difflib import get_close_matches


def figure(value: float, digits: int = 4) -> str:
    """Return a value to a few significant digits, as people read it: ``1,794``, ``0.04167``, ``2.4e-07``."""
    if value == 0 or not math.isfinite(value) or not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known name that ``word`` most likely misspells, whatever its letter case."""
    return next(iter(nearest_few(word, known, most=1, likeness=0.6)), None)


def nearest_few(word: str, known: Iterable[str], most: int = 3, likeness: float = 0.8) -> list[str]:
    """The known names that are at least so like ``word``, from 0 to 1, the likest first."""
    names = {name.casefold(): name for name in known}
    return [names[match] for match in get_close_matches(word[:200].casefold(), names, n=most, cutoff=likeness)]


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, in the plural where needed: ``1 source``, ``1,200 sources``."""
    plural = "" if count == 1 else "s"
    return f"{count:,} {noun}{plural}"


def some(names: Iterable[str], most: int = 8) -> str:
    """Return up to ``most`` distinct names and a count of the rest, such as ``S1, S2 and 14 more``."""
    distinct = list(dict.fromkeys(names))
    text = ", ".join(distinct[:most])
    if len(distinct) > most:
        text += f" and {len(distinct) - most:,} more"
    return text
