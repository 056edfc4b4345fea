"""A deck's factors, background and NO2 chemistry, in the terms of a facility file."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from modelprep.facility.model.timing import MONTHS, SEASONS, Pattern
from postproc.limits.gases import ug_m3_per_ppb
from postproc.readers.deck import Deck

FLAG_SHAPES = {
    "ANNUAL": (1, 1, 1),
    "HROFDY": (1, 1, 24),
    "SEASON": (1, 4, 1),
    "MONTH": (1, 12, 1),
    "SEASHR": (1, 4, 24),
    **{
        f"{flag}{days}": (int(days or 3), parts, 24)
        for flag, parts in (("HRDOW", 1), ("SHRDOW", 4), ("MHRDOW", 12))
        for days in ("", "7")
    },
}
"""For each of AERMOD's flags, how many kinds of day, parts of the year and hours its values tell apart."""
PPB_IN = {"PPB": 1.0, "PPM": 1000.0}
_USUAL_UNITS = {"NO2": "PPB", "SO2": "PPB", "CO": "PPM"}


def deck_patterns(flag: str, values: Sequence[float]) -> list[Pattern]:
    """The values under one of AERMOD's flags, as a pattern for each kind of day that differs.

    It is empty if they go by wind speed, or are not as many as the flag needs.
    """
    if flag not in FLAG_SHAPES or len(values) != np.prod(FLAG_SHAPES[flag]):
        return []
    return list(
        dict.fromkeys(Pattern(tuple(map(tuple, day))) for day in np.reshape(values, FLAG_SHAPES[flag]).tolist())
    )


def background_unit(deck: Deck) -> str:
    """The unit of a deck's BACKGRND values: "PPB", "PPM" or "UG/M3". Unstated, it depends on the pollutant."""
    return deck.background_units.upper() or _USUAL_UNITS.get(deck.options.pollutant.upper(), "UG/M3")


def background_factor(deck: Deck) -> float:
    """The µg/m³ in one unit of a deck's BACKGRND values, as AERMOD converts them."""
    if (unit := background_unit(deck)) not in PPB_IN:
        return 1.0
    return PPB_IN[unit] * (ug_m3_per_ppb(deck.options.pollutant.upper()) or 1.0)


def background_patterns(deck: Deck) -> list[Pattern]:
    """A deck's background in its own unit, for each wind sector and kind of day; empty if any part has no pattern."""
    parts = [[] if entry.hourly_file else deck_patterns(entry.kind, entry.values) for entry in deck.background]
    return list(dict.fromkeys(pattern for part in parts for pattern in part)) if all(parts) else []


def highest_of(patterns: Sequence[Pattern]) -> Pattern:
    """The highest of some patterns in each hour."""
    if len(patterns) == 1:
        return patterns[0]
    alike = len({np.shape(pattern.rows) for pattern in patterns}) == 1
    grids = [pattern.rows if alike else pattern.by_month_and_hour for pattern in patterns]
    return Pattern(tuple(map(tuple, np.max(np.array(grids), axis=0).tolist())))


def as_table(pattern: Pattern, unit: str) -> str:
    """The text of a CSV table of a pattern that varies, in ``unit``."""
    names = {len(SEASONS): SEASONS, len(MONTHS): MONTHS}.get(len(pattern.rows), ("Value",))
    lines = [",".join(["Hour", *(f"{name} ({unit})" for name in names)])]
    lines += [
        ",".join([str(hour + 1), *(f"{row[hour % len(row)]:.10g}" for row in pattern.rows)]) for hour in range(24)
    ]
    return "\n".join([*lines, ""])


def factor_keys(flag: str, factors: Sequence[float]) -> dict[str, list[float]] | None:
    """EMISFACT's factors as ``monthly_factors`` and ``hourly_factors``; None unless those two can say the same.

    They are divided by the highest, if that is above 1, since the imported rate is that of the highest hour.
    """
    patterns = deck_patterns(flag, factors)
    if len(patterns) != 1 or patterns[0].lowest < 0 or not patterns[0].highest:
        return None
    grid = patterns[0].by_month_and_hour / max(patterns[0].highest, 1.0)
    months, hours = grid.max(axis=1), grid.max(axis=0)
    if len(patterns[0].rows) == 1:
        keys = {"hourly_factors": hours}
    elif len(patterns[0].rows[0]) == 1:
        keys = {"monthly_factors": months}
    elif np.allclose(np.outer(months, hours / hours.max()), grid):
        keys = {"monthly_factors": months, "hourly_factors": hours / hours.max()}
    else:
        return None
    return {key: [float(f"{factor:.10g}") for factor in values] for key, values in keys.items()}
