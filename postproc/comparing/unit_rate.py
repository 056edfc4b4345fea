"""Whether a run is at 1 g/s, so that ``--rate`` may multiply its results."""

from __future__ import annotations

import math
from collections.abc import Sequence

from shapely import Polygon

from postproc.comparing.evidence import RateDoubt
from postproc.comparing.run_inputs import RunInputs
from postproc.readers.deck import DeckSource
from postproc.support.wording import figure

_PRINTED_ROUNDING = 0.005


def is_unit_rate(rates_g_s: Sequence[float]) -> bool:
    """Whether the sources emit 1 g/s, each or together."""
    is_each = all(math.isclose(rate, 1, rel_tol=_PRINTED_ROUNDING) for rate in rates_g_s)
    return bool(rates_g_s) and (is_each or math.isclose(sum(rates_g_s), 1, rel_tol=_PRINTED_ROUNDING))


def not_at_unit_rate(file_name: str, total_g_s: float) -> str:
    """The sentence on a run whose sources emit another rate than 1 g/s."""
    return f"--rate scales a run at 1 g/s, but the sources of {file_name} emit {figure(total_g_s)} g/s."


def of_lower_rates(run: RunInputs, groups: Sequence[str]) -> str:
    """A sentence if the compared groups emit under 1 g/s, so that ``--rate`` would understate; else empty."""
    in_groups, in_run = _rates_unless_unit(run, groups)
    if not (in_groups or in_run) or sum(in_groups) > 1:
        return ""
    return not_at_unit_rate(run.name, sum(in_groups or in_run))


def of_higher_rates(run: RunInputs, groups: Sequence[str]) -> RateDoubt | None:
    """The doubt about ``--rate`` if the compared groups emit over 1 g/s; else None.

    The product then overstates the whole rate shared as in the run. At worst, each source emits the whole rate: one
    that was run at 0.25 g/s may give 4 times as much.
    """
    in_groups, _ = _rates_unless_unit(run, groups)
    if sum(in_groups) <= 1:
        return None
    lowest_g_s = min(in_groups)
    at_most_times = max(1, 1 / lowest_g_s) if lowest_g_s > 0 else math.inf
    return RateDoubt(not_at_unit_rate(run.name, sum(in_groups)), at_most_times)


def _rates_unless_unit(run: RunInputs, groups: Sequence[str]) -> tuple[list[float], list[float]]:
    """Return two lists of the sources' rates in g/s: those in the source ``groups``, and those of the whole run.

    Both are empty when there is nothing to object to: either list is at 1 g/s, each source or together, or the run's
    units are unknown.
    """
    if not math.isfinite(run.unit_g_s):
        return [], []
    in_groups = whole_rates(run.members(groups), run.unit_g_s)
    in_run = whole_rates(list(run.sources.values()), run.unit_g_s)
    if is_unit_rate(in_groups) or is_unit_rate(in_run):
        return [], []
    return in_groups, in_run


def whole_rates(sources: Sequence[DeckSource], unit_g_s: float) -> list[float]:
    """Return each source's whole rate in g/s, without zeros; an area's flux is multiplied by its m².

    ``unit_g_s`` is the g/s that a printed rate of 1 stands for: 1, unless EMISUNIT changed it. The list is empty if any
    rate is not shown or comes from an hourly file.
    """
    rates = [source.parameters.get("emission_rate", math.nan) * _area(source) * unit_g_s for source in sources]
    vary_by_hour = any(source.factor_kind == "HOURLY" or source.hourly_file for source in sources)
    if vary_by_hour or math.isnan(sum(rates)):
        return []
    return [rate for rate in rates if rate]


def _area(source: DeckSource) -> float:
    """The m² that an area's rate is multiplied by; 1 for any other source, and NaN for a shape not printed."""
    size = {key: source.parameters.get(key, math.nan) for key in ("x_side_m", "radius_m", "width_m")}
    if source.type in ("AREA", "OPENPIT"):
        return size["x_side_m"] * source.parameters.get("y_side_m", size["x_side_m"])
    if source.type == "AREACIRC":
        return math.pi * size["radius_m"] * size["radius_m"]
    if source.type == "AREAPOLY" and len(source.vertices) > 2:
        return float(Polygon(source.vertices).area)
    if source.type == "LINE" and source.x2 is not None and source.y2 is not None:
        return size["width_m"] * math.hypot(source.x2 - source.x, source.y2 - source.y)
    return 1.0 if source.type.startswith(("POINT", "VOLUME", "BUOYLINE")) else math.nan
