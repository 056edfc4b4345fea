"""Long-term values that are known to exist and that the guideline's limits do not use."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from postproc.limits.cas import cas_digits
from postproc.limits.substances import TOTAL_CHROMIUM
from postproc.limits.table import entries, name_key, read_rows
from postproc.limits.toxicity import Limit, Substance, Toxicity
from postproc.support.wording import figure

_LONG_TERM_KEYS = {"unit_risk", "rfc", "osha_twa", "acgih_twa", "niosh_twa", "limit_24hr", "limit_annual"}
_CURE = "under [[pollutant]] in a facility file"


def gaps(substance: Substance | None, names: Sequence[str], own: Toxicity, limits: Sequence[Limit]) -> Iterator[str]:
    """A sentence, with its cure, if a long-term value is known to exist and the ``limits`` do not protect for it.

    ``names`` are the user's name and CAS number for the pollutant, and ``own`` its values in the facility file.
    """
    if all(limit.period == "15-min" for limit in limits):
        if known := _known_values(substance, names):
            yield (
                f"There is no long-term limit, although {known}. A short-term limit alone gives no pass. "
                f"Give an rfc, a unit_risk, ACGIH's TWA as acgih_twa, or limit_annual {_CURE}."
            )
    elif set(map(cas_digits, names)) == {cas_digits(TOTAL_CHROMIUM)} and not _LONG_TERM_KEYS & set(own.given()):
        yield (
            f"CAS {TOTAL_CHROMIUM} alone does not rule out hexavalent chromium, whose long-term IRIS values are not "
            'used. Name the form: "Chromium(VI)", "Chromium(III)" or "Chromium metal".'
        )


def notes(substance: Substance | None, names: Sequence[str], own: Toxicity, limits: Sequence[Limit]) -> Iterator[str]:
    """A note on another agency's long-term value, where the guideline derives a 24-hour limit in its place."""
    derived = any(limit.period == "24-hr" and not limit.published for limit in limits)
    if derived and not own.limit_annual and (known := _known_values(substance, names)):
        yield f"The 24-hour limit follows the guideline, although {known}. To apply that too, give limit_annual."


def _known_values(substance: Substance | None, names: Sequence[str]) -> str:
    """Return a clause like "EPA IRIS has a chronic level of 3 µg/m³" from long_term.csv; "" if it has no row.

    The user's ``names`` (a name or a CAS number each) are tried first, and then the substance's own CAS numbers.
    """
    numbers = _numbers_by_name().get(substance.name, ()) if substance else ()
    rows = _rows_by_key()
    row = next((rows[key] for key in map(_key, (*names, *numbers)) if key in rows), None)
    if row is None:
        return ""
    values = []
    if row["chronic_ug_m3"]:
        values.append(f"a chronic level of {figure(float(row['chronic_ug_m3']))} µg/m³")
    if row["unit_risk"]:
        values.append(f"a unit risk of {row['unit_risk']} per µg/m³")
    if row["other_value"]:
        values.append(row["other_value"])
    title = next(origin["title"] for origin in read_rows("origins.csv") if origin["origin"] == row["origin"])
    return f"{title} has {' and '.join(values)}"


def is_counted_in_fibers(name: str, cas: str | None) -> bool:
    """Whether agencies give this substance's values by the count of fibers, as for asbestos, or its name says so."""
    rows = (_rows_by_key().get(_key(text)) for text in (name, cas) if text)
    return "in fibers" in name.casefold() or any(row and "count of fibers" in row["other_value"] for row in rows)


def _key(name_or_cas: str) -> str:
    """Return the key for a look-up, whatever the spelling: ``71-43-2`` gives ``71432``, and ``Benzene`` ``benzene``."""
    return cas_digits(name_or_cas) or name_key(name_or_cas)


@cache
def _rows_by_key() -> dict[str, dict[str, str]]:
    """The rows of long_term.csv, each under both its CAS number and its name."""
    rows = reversed(read_rows("long_term.csv"))  # the first of two rows with one name wins
    return {_key(text): row for row in rows for text in (row["cas"], row["name"]) if text}


@cache
def _numbers_by_name() -> dict[str, tuple[str, ...]]:
    """All the CAS numbers of each substance of the built-in table."""
    return {entry.substance.name: entry.numbers for entry in entries()}
