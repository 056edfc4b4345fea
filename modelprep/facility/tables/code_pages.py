"""The text of a CSV file, which Excel may have saved in its Windows, MS-DOS or Macintosh code page."""

from __future__ import annotations

import re

from postproc.support.text import decode, unicode_encoding

_CODE_PAGES = ("cp1252", "cp437", "cp850", "mac_roman")
_MOST_SAMPLES = 2_000
# What a character outside ASCII is likely to be, between its neighbours: part of a unit, or else ordinary text.
_IN_UNIT = re.compile(r".[°º][FCKR)]|\d[°º].|[^a-z]µ[gm]|[mtn][²³][^a-z]", re.DOTALL)
_IN_TEXT = re.compile(
    r"[A-Za-z][à-öø-ÿß][^A-Z]|[^A-Za-z][à-öø-ÿÀ-ÖØ-Ü][a-z]|[A-Z][À-ÖØ-Ü][^a-z]|.[–—’“”\xa0®™¹²³†×±].", re.DOTALL
)


def decode_table(data: bytes) -> str:
    """A table's text. If it is not Unicode, it is in the code page that makes most sense of "°F", "µg" and accents."""
    if data.isascii() or unicode_encoding(data[:400]):
        return decode(data)
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        padded = b" " + data + b" "
        samples = []
        for unusual in re.finditer(rb"[\x80-\xff]", padded):
            samples.append(padded[unusual.start() - 1 : unusual.end() + 1])
            if len(samples) == _MOST_SAMPLES:
                break
        code_page = max(_CODE_PAGES, key=lambda name: sum(_sense(part.decode(name, "replace")) for part in samples))
        data = data.decode(code_page, "replace").encode("utf-8")
    return decode(data)


def _sense(three_characters: str) -> int:
    """How likely the middle one of three characters is to be what was typed, from 0 to 2."""
    if _IN_UNIT.fullmatch(three_characters):
        return 2
    return 1 if _IN_TEXT.fullmatch(three_characters) else 0
