"""Whether two files have one title. AERMOD cuts a title at a count of bytes, which may fall within a letter."""

from __future__ import annotations

_KEPT = 48  # characters, not counting spaces, of the 60 or more that every kind of output keeps


def plain_title(title: str) -> str:
    """The start of a title without its spaces and its letters outside ASCII, which depend on how a file is decoded."""
    return "".join(letter for letter in title[:60] if letter.isascii() and not letter.isspace())[:_KEPT]


def same_title(first: str, second: str) -> bool:
    """Whether two titles agree. One in another script, such as Korean, may be cut anywhere."""
    shorter, longer = sorted((plain_title(first), plain_title(second)), key=len)
    if first.isascii() and second.isascii():
        return shorter == longer
    return longer.startswith(shorter)
