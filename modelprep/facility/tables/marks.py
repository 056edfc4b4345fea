"""Raised characters and footnote marks. A 15 with a raised 1 is 15, and never 151."""

from __future__ import annotations

import re
import unicodedata

from modelprep.facility.model.units import BadValueError

_PLAIN = "0123456789+-−()abcdefghijklmnoprstuvwxyz"
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"
_TO_RAISED = str.maketrans(_PLAIN, _RAISED)
_DIGITS = _RAISED[:10]
_MARK = rf"(?:[{_RAISED}*†‡§]|[(\[][1-9a-e](?:, ?[1-9a-e])*[)\]])"
_MARKS_AT_END = re.compile(rf"(?<=\S)\s*{_MARK}(?:[, ]{{0,2}}{_MARK}){{0,12}}$")
_MARKS_AFTER_NUMBER = re.compile(rf"(?<=\d)[{_RAISED}*†‡§]+(?=\s+[^\W\d])")
# Raised characters that belong to the text: a power of a length, a charge, or a formula typed the wrong way up.
_BELONGS = re.compile(rf"(?:(?<![A-Za-z])(?:[cmk]?m|ft|in|yd)[²³]|[{_DIGITS}]?⁺[{_DIGITS}]?|[NS]O[²ˣ]|PM¹⁰|PM²[.·]⁵)$")
_POWER_OF_TEN = re.compile(rf"(?<=\d) ?[xX×*·] ?10(?:\^\(?([-+−]?\d+)\)?|([⁺⁻]?[{_DIGITS}]+)|([-−]\d+))")


def raised(text: str) -> str:
    """Text that a workbook formats as a superscript, in Unicode's raised characters: "1,a" becomes "¹,ᵃ"."""
    return text.lower().translate(_TO_RAISED)


def without_marks(text: str) -> str:
    """A name or a value without the footnote marks at its end: "Toluene¹", "S1*" and "15 (a)" lose them, "m³" not."""
    if text[-1:].isascii() and text[-1:].isalnum():
        return text
    marks = _MARKS_AT_END.search(text, max(len(text) - 60, 0))
    if marks is None or _BELONGS.search(text[-8:]):
        return text
    if _BELONGS.search(text[: marks.start() + 1][-8:]):  # like "µg/m³*"
        return text[: marks.start() + 1]
    return text[: marks.start()]


def unmarked_number(text: str) -> str:
    """A typed number without its footnote marks, and with any power of ten as an exponent: "2×10⁻³" is "2e-3".

    Raises `BadValueError` where raised digits may be either, as in "10³".
    """
    text = _POWER_OF_TEN.sub(lambda power: "e" + _lowered(power[1] or power[2] or power[3]), text)
    if not re.match(rf"10[⁺⁻]?[{_DIGITS}]", text):
        text = _MARKS_AFTER_NUMBER.sub("", without_marks(text))
    if re.search(rf"(?:^|[\d.,])\s*[⁺⁻]?[{_DIGITS}]", text):
        message = f'the superscript in "{text[:60]}" may be a footnote mark or a power'
        raise BadValueError(message, "Write the number alone, and any note beside the table.")
    return text


def check_no_raised_digit(text: str) -> None:
    """Raise `BadValueError` if a digit is raised straight after a number, as in "15¹", but for "2×10³".

    It is for the figures of the user's own plant, where "15²" may be a square and a footnote may change the figure.
    """
    if re.search(rf"\d[{_DIGITS}]", _POWER_OF_TEN.sub("", text)):
        message = f'the superscript in "{text[:60]}" may be a footnote mark or a power'
        raise BadValueError(message, "Write the number alone, or mark a footnote with a letter or a *.")


def _lowered(exponent: str) -> str:
    """An exponent in ordinary characters."""
    return unicodedata.normalize("NFKC", exponent).replace("−", "-")
