"""The totals of table J. They are not modeled, so each is checked to be no more than what is."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from modelprep.facility.entries import Entry, identifier
from modelprep.facility.model import units
from modelprep.facility.model.pollutants import folded
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading
from modelprep.facility.tables.table import TOTAL
from postproc.support.errors import Problem

ROUNDING = 1.05
"""How far a total may exceed its parts, which are often typed with two figures."""
_HOURS = {"hours_per_day": 24, "hours_per_week": 168, "hours_per_year": 8760}


@lru_cache(maxsize=4096)
def names_total(label: str) -> bool:
    """Whether a label has a word for a sum, as "Total HAPs" and "Line 2 subtotal" have."""
    return (
        re.search(r"(?i)\b((sub-?)?totals?|sum)\b|^(facility|plant|site)[- ]?wide$|^all (sources|stacks)$", label)
        is not None
    )


def check_total_rows(totals: Sequence[Entry], emissions: Iterable[Entry], reading: Reading) -> None:
    """Report totals like "Facility total, Toluene" and "S1, Total HAPs". One that exceeds its parts hides an emission.

    An emission with rates for several periods counts once: at the total's own period, or else at its highest.
    """
    if not totals:
        return
    by_period: defaultdict[tuple[str, str], defaultdict[object, float]] = defaultdict(lambda: defaultdict(float))
    for emission in emissions:
        names = identifier(emission, "source").casefold(), folded(identifier(emission, "pollutant"))
        by_period[names][emission.values.get("period")] += rate_g_s(emission.values)
    parts: defaultdict[tuple[str, str], list[Mapping[object, float]]] = defaultdict(list)
    for (source, pollutant), rates in by_period.items():
        for names in ((source, pollutant), (source, ""), ("", pollutant), ("", "")):
            parts[names].append(rates)
    for total in totals:
        source, pollutant = identifier(total, "source"), identifier(total, "pollutant")
        names = (
            "" if names_total(source) else source.casefold(),
            "" if TOTAL.fullmatch(pollutant) else folded(pollutant),
        )
        sum_g_s = sum(rates.get(total.values.get("period")) or max(rates.values()) for rates in parts[names])
        if rate_g_s(total.values) > ROUNDING * sum_g_s:
            message = "this total is more than its rows add up to, and is not read"
            reading.warn(total.problem("rate", message, "Give every emission a row with its source."), "not honoured")
        else:
            reading.warn(Problem("rows of totals are not read", total.file), "replaced", "The rows that they sum are.")


def check_long_totals(emission: Entry, totals: Sequence[str], source: Entry, reading: Reading) -> None:
    """Warn of each daily or yearly total, like "2 tpy", that is more than the rate in the same row can emit.

    The ``emission``'s rate is what is modeled, over the operating hours of its ``source``. So one of the ``totals``
    that is higher, by over 5% and its own rounding, withholds the verdict.
    """
    rate = rate_g_s(emission.values)
    for total in totals:
        running = 1.0
        if emission.values.get("period") in (None, "15-min", "1-hr"):
            running = _running_share(source.values, units.counted_over(total))
        stated = units.to_si(total, units.RATE)
        if "rate" in emission.values and stated > ROUNDING * rate * running + _last_digit(total):
            message = f"this rate, which is used, gives less in the source's hours than the {total} of the same row"
            problem = emission.problem("rate", message, "Correct the rate, the total or the hours.")
            reading.warn(problem, "not honoured", sources=[identifier(source)])


def _last_digit(total: str) -> float:
    """The most that rounding may have added to a typed total, in g/s: half a unit of its last decimal.

    For "0.01 tpy" that is 0.005 tpy. For a whole number it is 0.
    """
    number, unit = units.split(total)
    decimals = len(f"{number:.10f}".rstrip("0").partition(".")[2])
    return units.to_si(f"{0.5 * 10**-decimals} {unit}", units.RATE) if decimals else 0.0


def _running_share(source: Mapping[str, Any], span_s: float) -> float:
    """The greatest share, from 0 to 1, of a day, a week or a year (``span_s`` seconds) in which a source may run.

    8 hours a day give 1/3. The tightest of its stated hours counts, but not those over a longer span: a yearly limit
    does not shorten any one day.
    """
    shares = [1.0]
    for key, hours in _HOURS.items():
        if hours * units.HOUR <= span_s and isinstance(source.get(key), int | float):
            shares.append(source[key] / hours)
    return min(shares)


def rate_g_s(values: Mapping[str, Any]) -> float:
    """An emission's rate in g/s, or a batch's peak; 0 if it is absent or faulty, which validation reports."""
    with suppress(BadValueError, KeyError, TypeError):
        return units.to_si(values["rate"] if "rate" in values else values["batch"]["peak_rate"], units.RATE)
    return 0.0
