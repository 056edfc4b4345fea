"""Numbers, names and users' text as EPA's programs can read them."""

from __future__ import annotations

import math
import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from modelprep.decks.names import safe_names

_SIGNS = str.maketrans({"×": "x", "÷": "/", "√": "sqrt", "−": "-", "–": "-", "°": " deg", "µ": "u", "σ": "sigma-"})
_WIDTH = 116
_LEAST_RATE = 1e-29  # AERMOD reads no exponent beyond 30


def number(value: float, decimals: int = 6) -> str:
    """A number for a deck, to at most ``decimals`` places, with no exponent or trailing zeros: 12.50 gives "12.5"."""
    text = f"{value:.{decimals}f}".rstrip("0").removesuffix(".")
    return "0" if text == "-0" else text


def rate(value: float) -> str:
    """An emission rate to eight digits: 0.5 gives "5.0000000E-01".

    One under 1e-29, other than 0, is raised to that, since AERMOD cannot read less.
    """
    readable = math.copysign(max(abs(value), _LEAST_RATE), value) if value else value
    return f"{readable:.7E}"


def plain(text: str) -> str:
    """One line of ASCII, without the quotes that the programs take to open a field."""
    letters = text.replace("×", "x")  # most comments hold no other sign, and this is quick
    if letters.isascii() and letters.isprintable():
        return " ".join(letters.replace("'", "").replace('"', "").split())
    letters = "".join(c for c in unicodedata.normalize("NFKD", text.translate(_SIGNS)) if not unicodedata.combining(c))
    return re.sub(r"[^ -~]", "?", " ".join(re.sub("['\"]", "", letters).split()))


def comments(texts: Iterable[str]) -> list[str]:
    """Texts as plain ASCII lines short enough for a deck. The template adds the ``**``."""
    return [
        line
        for text in filter(None, map(plain, texts))
        for line in (textwrap.wrap(text, _WIDTH, subsequent_indent="  ") if len(text) > _WIDTH else (text,))
    ]


def rows(values: Sequence[str], each: int) -> list[str]:
    """The values joined by spaces, in lines of ``each`` values."""
    return [" ".join(values[start : start + each]) for start in range(0, len(values), each)]


def distinct_names(names: Sequence[str], length: int = 60, taken: Iterable[str] = ()) -> list[str]:
    """For each name, in order, one that is safe as a file name or a model's ID, of at most ``length`` characters.

    None is in ``taken``, and equal names get different ones: "a b" twice gives "a_b" and "a_b_2".
    """
    seen: Counter[str] = Counter()
    padded = []
    for name in names:
        stem = name.rstrip()
        padded.append(stem.ljust(len(stem) + seen[stem]))  # trailing spaces tell repeats apart, and are dropped again
        seen[stem] += 1
    safe = safe_names(padded, length, taken)
    return [safe[name] for name in padded]
