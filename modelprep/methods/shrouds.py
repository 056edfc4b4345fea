"""The adjustment factor for work behind a shroud, by Texas's memo Outdoor Blasting and Coating Adjustment Factor for
Shrouds (2006)."""

from __future__ import annotations

import math
from typing import NamedTuple

from modelprep.facility.model.sources import Shroud, Source
from modelprep.facility.model.units import FOOT
from modelprep.methods.working import Derived
from postproc.support.wording import figure

LEAST_SHADE = 0.85  # the memo's condition 1
LEAST_CLEARANCE_M = 3 * FOOT  # condition 3 asks for 1 m, "about 3 feet", and Example B passes with 3 ft
_HIGHEST_RATIO = 0.75
_DIGITS = 9  # feet turned into metres must not fall on the wrong side of a row's edge


class _TableRow(NamedTuple):
    """A row of the memo's table: the factors from this ratio of work height to shroud top, up to the next row's."""

    lowest_ratio: float
    two_sides: float
    more_sides: float


_TABLE = (_TableRow(0.75, 0.8, 0.6), _TableRow(0.50, 0.5, 0.3), _TableRow(0.25, 0.4, 0.2), _TableRow(0.0, 0.3, 0.1))


class ShroudFactor(NamedTuple):
    """The factor on the modeled rate, and the conditions of the memo that the shroud misses."""

    factor: float
    unmet: tuple[str, ...]
    working: tuple[Derived, ...]


def adjustment_factor(height_ratio: float, sides: int) -> float:
    """The factor on the modeled rate, from 0.1 to 0.8, by the memo's table of default adjustment factors.

    ``height_ratio`` is the height of the work ÷ that of the shroud's shortest side, from 0 to 0.75. ``sides`` is 2, 3
    or 4. In the memo's Example A, work at 0.55 of a two-sided shroud has 0.5.
    """
    row = next(row for row in _TABLE if height_ratio >= row.lowest_ratio)
    return row.two_sides if sides == 2 else row.more_sides


def shroud_factor(source: Source) -> ShroudFactor:
    """The factor on a source's modeled rate, with its working: 1 unless it is a shroud that meets every condition."""
    if not isinstance(source, Shroud):
        return ShroudFactor(1.0, (), ())
    cited = source.rules.documents.shrouds
    top_m, sides = source.height, len(source.side_heights)
    height_ratio = round(source.work_height / top_m, _DIGITS) if top_m else math.inf
    clearance_m = round(top_m - source.work_height, _DIGITS)
    working = [Derived("Release height", top_m, "m", "top of the shortest side", cited)]
    unmet = _unmet_conditions(source, height_ratio, clearance_m)
    if not source.rules.outlets.shroud_factors:
        unmet = ("the rules give none",)
    if unmet:
        working.append(Derived("Shroud factor", 1.0, "", f"no credit: {'; '.join(unmet)}", cited))
        return ShroudFactor(1.0, unmet, tuple(working))
    factor = adjustment_factor(height_ratio, sides)
    method = f"{sides} sides, work at {height_ratio:.2f} of the shortest side"
    method += f" and {figure(clearance_m, 3)} m below its top"
    if clearance_m < 1:
        method += " (under the memo's 1 m, but not under the 3 ft of its Example B)"
    working.append(Derived("Shroud factor", factor, "", f"{method}; for the modeled rate only", cited))
    if assumed := _assumed_conditions(source):
        method = "a condition of the memo that the facility file does not state"
        working.append(Derived("Shroud sides", ", ".join(assumed), "", method, cited, is_default=True))
    return ShroudFactor(factor, (), tuple(working))


def _unmet_conditions(source: Shroud, height_ratio: float, clearance_m: float) -> tuple[str, ...]:
    """A clause, like "it has only one side", for each condition of Texas's memo on shrouds that this one misses.

    ``height_ratio`` is the work's height ÷ the shortest side's, and ``clearance_m`` is how far below its top the work
    is.
    """
    is_taller = source.item_height is None or round(source.height - source.item_height, _DIGITS) > 0
    misses = {
        "it has only one side": len(source.side_heights) < 2,
        "its shade factor is under 85%": round(source.shade_factor, _DIGITS) < LEAST_SHADE,
        "its sides are not connected": source.connected is False,
        "it is not taller than the item": not is_taller,
        "it is not wider than the item": source.wider_than_item is False or not _encloses_item(source),
        "the work is less than 3 ft below its shortest side": clearance_m < round(LEAST_CLEARANCE_M, _DIGITS),
        "the work is above 0.75 of its shortest side": height_ratio > _HIGHEST_RATIO,
    }
    return tuple(clause for clause, applies in misses.items() if applies)


def _assumed_conditions(source: Shroud) -> list[str]:
    """The memo's conditions that the facility file says nothing of, and that are taken to be met."""
    stated = {
        "connected": source.connected,
        "taller than the item": source.item_height,
        "wider than the item": source.wider_than_item or source.item_width or source.item_length,
    }
    return [condition for condition, value in stated.items() if value is None]


def _encloses_item(source: Shroud) -> bool:
    """Whether the shroud's rectangle is both longer and wider than the item's. A size that is not stated is 0."""
    item = sorted((source.item_width or 0, source.item_length or 0))
    shroud = sorted((source.easterly_length, source.northerly_length))
    return all(round(side - size, _DIGITS) > 0 for side, size in zip(shroud, item, strict=True))
