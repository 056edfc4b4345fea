"""Whether enough of a run's hours are neither missing nor calm."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated, check
from modelprep.audit.checks.common import finding_at
from modelprep.audit.checks.weather.hours import hours_used
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.runs import AermodRun
from postproc.readers.deck import Place


def _percent_of_hours(run: AermodRun, kind: Literal["calm", "missing"]) -> tuple[float, Place]:
    """Return the percentage of calm or of missing hours, from the listing or else the surface file, and its line."""
    if run.listing:
        weather = run.listing.report.weather
        count = weather.calm_hours if kind == "calm" else weather.missing_hours
        if weather.hours and count is not None:
            return 100 * count / weather.hours, Place(str(run.listing.file), weather.lines[f"{kind}_hours"])
    if hours := hours_used(run):
        flags = hours.calm if kind == "calm" else hours.missing
        return 100 * float(flags.mean()), run.place("SURFFILE")
    raise NotEvaluated("neither a listing nor the surface file shows the hours of weather")


@check(
    "weather.missing",
    "error",
    "aermod",
    basis=basis.AERMOD,
    request="Use weather that is at least 90% complete.",
    thresholds=("missing_percent",),
)
def missing(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Under 10% of the hours are missing."""
    percent, place = _percent_of_hours(run, "missing")
    allowed = context.limit["missing_percent"]
    if percent > 0 and percent >= allowed:
        message = f"{percent:.1f}% of the hours of weather are missing, where under {allowed:g}% is asked for."
        yield finding_at(place, message, found=f"{percent:.1f}%", expected=f"under {allowed:g}%")


@check(
    "weather.calms",
    "warning",
    "aermod",
    basis=basis.PRACTICE,
    request="Process the weather with one-minute winds, or show that the calms do not hide the highest values.",
    thresholds=("calm_percent",),
)
def calms(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Calm hours, for which the model computes nothing, are at most 10%."""
    percent, place = _percent_of_hours(run, "calm")
    allowed = context.limit["calm_percent"]
    if percent > allowed:
        message = f"{percent:.1f}% of the hours are calm, and the model computes nothing for them."
        yield finding_at(
            place, message, found=f"{percent:.1f}%", expected=f"at most {allowed:g}%", effect="understates"
        )
