"""Georgia's quick estimates: the merged-stack steps of part IV.2 and the manual method of part II.2."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from modelprep import screen
from modelprep.assess.judging import JudgedLimits
from modelprep.assess.results import AssessedLimit, Shortcut
from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.decks.screen3.plan import FARTHEST_M
from modelprep.facility.model.sources import Area, Outlet, Road, Shroud, Volume
from modelprep.screen import sigmas

_SCREENED = Outlet | Volume | Area | Shroud | Road
_NEUTRAL, _LIGHT_WIND_M_S = 4, 1.0  # the weather in which effective heights are ranked; the guideline names none
_MANUAL_WIND_M_S = 0.5
_TEN_MINUTES_TO_HOUR = 1.43
_DISTANCES_M = np.geomspace(1.0, FARTHEST_M, 1000)


def manual_peak(height: float) -> float:
    """The manual method's 1-hour value at 1 g/s, in µg/m³, for a release ``height`` in metres.

    The highest Q / (π σy σz u) · exp(−H² / 2σz²) over all distances and rural classes, with u = 0.5 m/s and no rise,
    is a 10-minute value; ÷ 1.43 gives the hour.
    """
    highest = 0.0
    for stability in range(1, 7):
        sigma_y, sigma_z = (
            sigmas.sigma_y(stability, False, _DISTANCES_M),
            sigmas.sigma_z(stability, False, _DISTANCES_M),
        )
        values = np.exp(-0.5 * (height / sigma_z) ** 2) / (np.pi * sigma_y * sigma_z * _MANUAL_WIND_M_S)
        highest = max(highest, float(values.max()))
    return 1e6 * highest / _TEN_MINUTES_TO_HOUR


def shortcuts(screened: JudgedLimits, sources: Sequence[SourceResult]) -> Iterator[Shortcut]:
    """The quick estimates for the air toxics that the screen judged, from the coarsest on, if the rules have them.

    A comparison with a gap, such as a source that has no screen, takes no part. Nor does a facility with scenarios.
    """
    if not screened.facility.rules.review.quick_estimates:
        return
    if screened.facility.has_scenarios:
        return
    results = {result.id: result for result in sources}
    toxics = [c for c in screened.evaluated if c.requirement.kind == "aac" and c.impact.shares and not c.gaps]
    factors = screened.facility.rules.factors
    merged = _MergedSources(results, factors)
    for period in dict.fromkeys(c.period for c in toxics):
        together = [c for c in toxics if c.period == period]
        if len(together) == 1:
            continue
        if len({source for c in together for source in c.impact.shares}) == 1:
            yield merged.step("IV.2.A, all pollutants as the most toxic", together, exclude_property=True)
        else:
            yield merged.step("IV.2.C, all pollutants and sources as one", together, exclude_property=False)
    for comparison in toxics:
        if len(comparison.impact.shares) > 1:
            yield merged.step("IV.2.B, all sources as the lowest", [comparison], exclude_property=False)
    yield from _manual_steps(toxics, sources, factors)


def _manual_steps(
    toxics: Sequence[AssessedLimit], sources: Sequence[SourceResult], factors: Mapping[str, float]
) -> Iterator[Shortcut]:
    """Georgia's manual estimate (part II.2) for each air toxic's limit, in µg/m³.

    Each source adds its g/s, times its factor for a part day, times the highest hour that 1 g/s gives from its height
    with no plume rise. The sum is then converted from one hour to the limit's period.
    """
    heights_m = {r.id: r.plan.source.height for r in sources if isinstance(r.plan.source, _SCREENED)}
    peak_at_height = {height: manual_peak(height) for height in set(heights_m.values())}
    for comparison in toxics:
        rates = comparison.requirement.rates
        value = factors[comparison.period] * sum(
            peak_at_height[heights_m[source]] * rates[source].modeled_g_s * rates[source].day_factor
            for source in comparison.impact.shares
        )
        yield _step("II.2, manual method", [comparison], "", value)


class _MergedSources:
    """Estimates that send every emission through the one source with the lowest effective height."""

    def __init__(self, results: Mapping[str, SourceResult], factors: Mapping[str, float]) -> None:
        self._results, self._factors = results, factors
        self._plume_heights_m = {}
        for source, result in results.items():
            if result.plan.cases:
                case = result.plan.cases[0]
                self._plume_heights_m[source] = screen.plume_height(case.source, _NEUTRAL, _LIGHT_WIND_M_S, case.urban)
        self._peaks_anywhere: dict[str, float] = {}

    def step(self, method: str, comparisons: Sequence[AssessedLimit], *, exclude_property: bool) -> Shortcut:
        """One quick estimate in µg/m³: all the g/s of some comparisons of one period, as if one source emitted them.

        That source is the one with the lowest plume. Its peak at 1 g/s is the one in ambient air with
        ``exclude_property``, and otherwise the one at any distance. ``method`` is the estimate's name in the report.
        """
        rates = [(source, c.requirement.rates[source]) for c in comparisons for source in c.impact.shares]
        lowest = min((source for source, _ in rates), key=lambda source: self._plume_heights_m[source])
        unit_peak = (self._results[lowest].unit_peak or 0.0) if exclude_property else self._peak_anywhere(lowest)
        total_g_s = sum(rate.modeled_g_s * rate.day_factor for _, rate in rates)
        return _step(method, comparisons, lowest, unit_peak * total_g_s * self._factors[comparisons[0].period])

    def _peak_anywhere(self, source: str) -> float:
        """A source's highest hour at 1 g/s, in µg/m³, on the property or off it.

        The run at ground level is searched again from 1 m outward, and the peaks of a split area's pieces are added.
        The screen's own peak in ambient air stands if it is higher, as it may be on a hill or at a raised receptor.
        """
        if source not in self._peaks_anywhere:
            result = self._results[source]
            everywhere = (screen.DistanceRange(1.0, FARTHEST_M),)
            ground_cases = result.plan.beside.get("ground", result.plan.cases)  # the main run, unless another governs
            cases = [replace(case, ranges=everywhere) for case in ground_cases]
            on_the_ground = sum(peak.concentration for peak in screen.peaks(cases))
            self._peaks_anywhere[source] = max(on_the_ground, result.unit_peak or 0)
        return self._peaks_anywhere[source]


def _step(method: str, comparisons: Sequence[AssessedLimit], source: str, value: float) -> Shortcut:
    """A quick estimate, ``value`` in µg/m³, set against the lowest limit of the ``comparisons``.

    It clears them only if the screen itself passes them all too. ``method`` is its name in the report, and ``source``
    the ID of the source that stood for all, or empty.
    """
    strictest = min(comparisons, key=lambda c: c.limit)
    clears = value < strictest.limit and all(c.passes for c in comparisons)
    return Shortcut(method, strictest.pollutant, strictest.period, source, value, strictest.limit, clears)
