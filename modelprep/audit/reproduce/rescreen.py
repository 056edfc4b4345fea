"""A SCREEN3 run answered again by the internal screen."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.submittal.runs import ScreenRun
from modelprep.decks.screen3.plan import FARTHEST_M
from modelprep.run.programs.screen3.check import CheckedValue, grazes
from modelprep.screen import Area, Case, DistanceRange, Receptor, Result, Row, run_cases
from postproc.readers.screen3 import PrintedRow, Screen3Run
from postproc.support.errors import InputError

MATTERS = 1.02
"""A result that other settings raise by more than this factor cannot be relied on."""
SEARCH_SHORTFALL = 1.06
"""SCREEN3's own search for a peak, and for an area's direction, can miss by this factor."""

# The shares by which a sound row may differ from ours: most rows, a faint one, and an area's.
_CLOSE, _CLOSE_FAINT, _CLOSE_AREA = 0.01, 0.015, 0.018
_FINE_OFFSETS_M = (0.0, *(n / 40 for n in range(-20, 21) if n))  # the distances that round to a printed one
_COARSE_OFFSETS_M = (0.0, -0.5, 0.5)
_ROUNDING_MATTERS_M = 300.0
_FAINT = 0.01  # of the highest value: in the tail below this, a plume is steep in its distance
_FAINT_AREA = 0.001
_LAST_DIGIT = 0.001  # of a value that is printed to four digits
_SAME_WIDTH_M = 0.008  # printed to the centimetre
_SAME_WIND_M_S = 0.051  # printed to 0.1 m/s


def case_of(run: ScreenRun) -> Case:
    """A SCREEN3 run's inputs, for a check that is not evaluated without them."""
    if run.case is None:
        raise NotEvaluated("the listing does not echo its inputs")
    return run.case


def computed(context: Context, case: Case) -> Result:
    """The internal screen's answer to SCREEN3's inputs, worked out once; `NotEvaluated` if it refuses them."""
    try:
        return context.once(case, lambda: run_cases([case])[0])
    except InputError as error:
        raise NotEvaluated(f"the run cannot be recomputed: {error.problems[0].message}") from None


def peak_from(context: Context, case: Case, start: float) -> Row:
    """The peak of the whole curve beyond ``start`` metres, over the run's own terrain.

    Each range's terrain holds until the next range starts. Before the first, the run's lowest terrain holds.
    """
    terrain_from = {max(span.start, start): span.terrain for span in case.ranges if span.start < FARTHEST_M}
    heights = [span.terrain for span in case.ranges] + [receptor.terrain for receptor in case.distances]
    terrain_from.setdefault(start, min(heights, default=0.0))
    starts = sorted(terrain_from)
    ends = [*starts[1:], max(FARTHEST_M, start + 1)]
    ranges = tuple(DistanceRange(near, far, terrain_from[near]) for near, far in zip(starts, ends, strict=True))
    peak = computed(context, replace(case, ranges=ranges, distances=(), complex_terrain=())).peak
    assert peak is not None
    return peak


def _rows_and_peaks(run: Screen3Run) -> list[PrintedRow]:
    """A listing's rows for simple terrain, and the maximum of each of its tables."""
    return [*run.rows, *(table.peak for table in run.tables if table.peak)]


def is_whole(run: Screen3Run) -> bool:
    """Whether a SCREEN3 listing reaches its end with nothing cut out.

    A summary that matches no row shows a cut, unless a row stands at its distance: then a number was only changed.
    """
    distances = {row.distance_m for row in _rows_and_peaks(run)} | {hill.distance_m for hill in run.complex_terrain}
    changed_lines = {row.line for row in run.summary.values() if row.distance_m in distances}
    only_changed = all("row behind" in problem.text and problem.line in changed_lines for problem in run.problems)
    return run.end_line is not None and only_changed


def inconsistencies(run: Screen3Run) -> Iterator[CheckedValue]:
    """Each maximum or summary of a listing that is not the highest of the values that it prints, with that highest."""
    for table in run.tables:
        if (peak := table.peak) and table.rows and table.peak_found:
            highest = max(row.concentration_ug_m3 for row in table.rows)
            if peak.concentration_ug_m3 < highest * (1 - _LAST_DIGIT):
                yield CheckedValue("maximum", peak.distance_m, peak.concentration_ug_m3, highest, False, peak.line)
    for hill in run.complex_terrain:
        highest = max(hill.valley_ug_m3, hill.simple_ug_m3)
        if _differs(hill.concentration_ug_m3, highest):
            yield CheckedValue("complex_terrain", hill.distance_m, hill.concentration_ug_m3, highest, False, hill.line)
    highest_by_procedure = {
        "simple_terrain": max((row.concentration_ug_m3 for row in _rows_and_peaks(run)), default=0.0),
        "complex_terrain": max((hill.concentration_ug_m3 for hill in run.complex_terrain), default=0.0),
    }
    for procedure, highest in highest_by_procedure.items():
        row = run.summary.get(procedure)
        if row and is_whole(run) and _differs(row.concentration_ug_m3, highest):
            yield CheckedValue(
                f"summary {procedure}", row.distance_m, row.concentration_ug_m3, highest, False, row.line
            )


def _differs(printed: float, expected: float) -> bool:
    """Whether a printed value is over 0.1% off ``expected``, which is more than rounding; False if that is 0."""
    return expected > 0 and abs(printed - expected) > _LAST_DIGIT * expected


def outliers(run: Screen3Run, case: Case) -> Iterator[CheckedValue]:
    """The rows of a SCREEN3 listing whose concentration does not fit the row's own other columns, each with ours.

    A row prints its distance and its terrain to the metre, which lets a value a few percent off pass a plain
    recomputation from the inputs (``case``). The plume's widths tell the distance more finely, its height tells the
    terrain, and an area's row tells the class and the direction.
    """
    is_area = isinstance(case.source, Area)
    # A maximum may stand at a step in a wake's curve, with the columns of one side and the value of the other.
    rows = list(run.rows) if is_area or case.building else _rows_and_peaks(run)
    rows = [row for row in rows if 1 <= row.stability <= 6 and row.concentration_ug_m3 > 0 and _is_sure(case, row)]
    highest = max((row.concentration_ug_m3 for row in rows), default=0.0)
    if is_area:  # SCREEN3's integration keeps no digits so far out in a plume's edge
        top = max((row.concentration_ug_m3 for row in _rows_and_peaks(run)), default=0.0)
        rows = [row for row in rows if row.concentration_ug_m3 > _FAINT_AREA * top]
    terrains = _unrounded_terrain(case, rows) if run.terrain_ranges else [0.0] * len(rows)
    cases = []
    for row, terrain in zip(rows, terrains, strict=True):
        is_steep = not is_area and row.distance_m < _ROUNDING_MATTERS_M
        cases.append(_as_printed(case, row, terrain, _FINE_OFFSETS_M if is_steep else _COARSE_OFFSETS_M))
    for row, result in zip(rows, run_cases(cases), strict=True):
        possible = [ours.concentration for ours in result.rows if is_area or _same_plume(row, ours)]
        below, above = _margins(case, row, highest)
        if any(possible) and not min(possible) * (1 - below) <= row.concentration_ug_m3 <= max(possible) * (1 + above):
            yield CheckedValue("row", row.distance_m, row.concentration_ug_m3, possible[0], False, row.line)


def _unrounded_terrain(case: Case, rows: Sequence[PrintedRow]) -> list[float]:
    """Each printed row's terrain height in metres, with the fraction that SCREEN3 rounds away put back.

    The plume's height above the terrain is printed more finely, so its gap from our own gives the fraction. The result
    stays within 0.5 m of the printed terrain.
    """
    results = run_cases(_as_printed(case, row, row.terrain_height_m, (0.0,)) for row in rows)
    terrains = []
    for row, result in zip(rows, results, strict=True):
        ours = result.rows[0]
        implied = ours.terrain + ours.plume_height - row.plume_height_m
        terrains.append(min(max(implied, row.terrain_height_m - 0.5, 0), row.terrain_height_m + 0.5))
    return terrains


def _as_printed(case: Case, row: PrintedRow, terrain: float, offsets_m: Sequence[float]) -> Case:
    """A SCREEN3 run's inputs, cut down to recompute one printed row with that row's class, wind and direction.

    There is a receptor at the row's distance plus each of ``offsets_m``, on ground ``terrain`` metres high.
    """
    source, speed = case.source, case.wind_speed
    if isinstance(source, Area):
        source = replace(source, direction=row.direction_deg if source.direction is None else source.direction)
    elif case.stack and not speed:
        speed = row.wind_speed_m_s
    distances = tuple(Receptor(max(row.distance_m + offset, 1.0), terrain) for offset in offsets_m)
    bare = replace(case, ranges=(), distances=distances, complex_terrain=(), fumigation=False, shoreline_distance=None)
    return replace(bare, source=source, stability=case.stability or row.stability, wind_speed=speed)


def _is_sure(case: Case, row: PrintedRow) -> bool:
    """Whether a printed SCREEN3 row can be checked more finely than its rounded distance and terrain allow.

    An area's row can beyond 1 m. Any other needs the usual 10 m anemometer, and either a plume above raised terrain or
    level ground within 300 m, where half a metre matters.
    """
    if isinstance(case.source, Area):
        return row.distance_m > 1
    if case.anemometer_height != 10:
        return False
    if row.terrain_height_m:
        return row.plume_height_m > 0
    return row.distance_m < _ROUNDING_MATTERS_M


def is_rough(case: Case, distance: float) -> bool:
    """Whether SCREEN3 may stop integrating over an area early, which nearly always makes it print too much.

    What is emitted close upwind passes over or under a receptor at another height. Where that stretch is a small part
    of the area, SCREEN3 may overlook it.

    ``distance`` is the receptor's, in metres from the area's centre. It is False for any other type of source.
    """
    if not isinstance(area := case.source, Area) or distance > 0.6 * math.hypot(area.length, area.width):
        return False
    return 0 < abs(area.height - case.receptor_height) < area.length / 100


def _margins(case: Case, row: PrintedRow, highest: float) -> tuple[float, float]:
    """The fractions, such as 0.01, by which an honest SCREEN3 row may lie below and above our recomputed value.

    ``highest`` is the listing's top µg/m³, and a row under 1% of it gets more room. A margin is infinite where
    SCREEN3's integration over an area cannot be relied on.
    """
    if not isinstance(area := case.source, Area):
        margin = _CLOSE if row.concentration_ug_m3 > _FAINT * highest else _CLOSE_FAINT
        return margin, margin
    if not is_rough(case, row.distance_m):
        return _CLOSE_AREA, _CLOSE_AREA
    below = math.inf if grazes(area, case.receptor_height) else _CLOSE_AREA
    return below, math.inf


def _same_plume(printed: PrintedRow, ours: Row) -> bool:
    """Whether our row has a printed row's plume widths, plume height and wind, to the digits that are printed."""
    pairs = (
        (printed.sigma_y_m, ours.sigma_y),
        (printed.sigma_z_m, ours.sigma_z),
        (printed.plume_height_m, ours.plume_height),
    )
    same_shape = all(listed is not None and abs(listed - ours_m) < _SAME_WIDTH_M for listed, ours_m in pairs)
    return same_shape and ours.concentration > 0 and abs(printed.wind_speed_m_s - ours.wind_speed) < _SAME_WIND_M_S
