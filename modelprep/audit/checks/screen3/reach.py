"""Whether a SCREEN3 run looked at the right distances, and at all its own results."""

from __future__ import annotations

from collections.abc import Iterator

from modelprep.audit.application.slips import likely_slip
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checks.common import modeled_sources
from modelprep.audit.findings import Effect, Finding, Severity
from modelprep.audit.reproduce.rescreen import MATTERS, SEARCH_SHORTFALL, case_of, computed, peak_from
from modelprep.audit.submittal.runs import ScreenRun
from modelprep.screen import Case
from postproc.readers.screen3 import Screen3Run
from postproc.support.wording import figure
from postproc.verdict.screening import complex_terrain_hour


def _first_distance(case: Case) -> float:
    """Return the nearest automated or discrete distance of a SCREEN3 case on simple terrain, in metres."""
    distances_m = [span.start for span in case.ranges] + [receptor.distance for receptor in case.distances]
    if not distances_m:
        raise NotApplicable("the run has complex terrain only")
    return min(distances_m)


def _searching_case(context: Context, run: ScreenRun) -> Case:
    """Return the run's inputs. The check does not apply to a run for a raised receptor, which seeks no peak."""
    if context.is_for_a_raised_place(run):
        raise NotApplicable("the run is for a raised receptor")
    return case_of(run)


def _row_line(run: ScreenRun, distance_m: float) -> int | None:
    """Return the listing's line with the row nearest to a distance, or 1 if there are no rows."""
    rows = run.printed.rows if run.printed else []
    return min(rows, key=lambda row: abs(row.distance_m - distance_m)).line if rows else 1


def _expected_start(context: Context, run: ScreenRun) -> float:
    """Return the distance in metres at which the application's ambient air begins for the run's source.

    Our own screen may start its cases at several distances; this is the one nearest to the run's first distance.
    """
    plan = context.application.plans[modeled_sources(context, run)[0].name]
    can_be_measured = context.site and plan.source.position
    if not plan.fence_distance and plan.source.fence_distance is None and not can_be_measured:
        raise NotEvaluated("the application gives no distance to the fence")
    starts_m = [case.ranges[0].start for case in plan.cases] or [max(plan.fence_distance, 1.0)]
    first_m = _first_distance(case_of(run))
    return min(starts_m, key=lambda start_m: abs(start_m - first_m))


@check(
    "screen3.fence",
    "error",
    "screen3",
    basis=basis.SCREENING,
    request="Start the automated distances at the nearest fence line, in metres.",
    thresholds=("fence_distance_percent",),
)
def fence(context: Context, run: ScreenRun) -> Iterator[Finding]:
    """The first distance is that of the nearest ambient air. It is an error if starting there gives over 2% more."""
    fence_m, case = _expected_start(context, run), _searching_case(context, run)
    first_m = _first_distance(case)
    if abs(first_m - fence_m) <= max(1.0, fence_m * context.limit["fence_distance_percent"] / 100):
        return
    as_run = peak_from(context, case, first_m).concentration
    from_fence = peak_from(context, case, fence_m).concentration
    found, expected, source = f"{figure(first_m)} m", f"{figure(fence_m)} m", run.releases[0].id
    message = f"The first distance is {found}, but the fence is {expected} from {source}."
    message += f" From the fence, the highest hour is {figure(from_fence)} µg/m³"
    if as_run / MATTERS <= from_fence <= as_run * MATTERS:
        message += " all the same."
    else:
        message += f" in place of {figure(as_run)} µg/m³."
    severity: Severity
    effect: Effect
    if from_fence > MATTERS * as_run:
        severity, effect = "error", "understates"
    else:
        severity = "warning" if first_m > fence_m else "note"
        effect = "overstates" if as_run > MATTERS * from_fence else "none"
    yield Finding(
        message,
        file=run.file,
        line=_row_line(run, first_m),
        found=found,
        expected=expected,
        cause=likely_slip("distance_m", first_m, fence_m),
        effect=effect,
        severity=severity,
        sources=(source,),
    )


@check(
    "screen3.peak",
    "error",
    "screen3",
    basis=basis.SCREEN3,
    request="Run the automated distances from the fence to beyond the peak.",
)
def peak(context: Context, run: ScreenRun) -> Iterator[Finding]:
    """The peak beyond the first distance lies among the distances that were run."""
    case = _searching_case(context, run)
    true_peak = peak_from(context, case, _first_distance(case))
    recomputed = computed(context, case).peak
    reported = [recomputed.concentration] if recomputed else []
    if run.printed and (row := run.printed.summary.get("simple_terrain")):
        reported.append(row.concentration_ug_m3)  # its search may run past the last distance
    reported_ug_m3 = max(reported, default=0.0)
    if true_peak.concentration > SEARCH_SHORTFALL * reported_ug_m3:
        last_m = max([span.end for span in case.ranges] + [receptor.distance for receptor in case.distances])
        where = (
            f"beyond its last distance of {last_m:,.0f} m" if true_peak.distance > last_m else "between its distances"
        )
        found, expected = f"{figure(reported_ug_m3)} µg/m³", f"{figure(true_peak.concentration)} µg/m³"
        message = f"The run misses the peak, which lies {where}: {expected} at {true_peak.distance:,.0f} m"
        message += f", against its maximum of {found}."
        # Within an automated range the applicant followed the method, and it is SCREEN3's own search that fell short.
        was_searched = any(span.start <= true_peak.distance <= span.end for span in case.ranges)
        severity: Severity = "warning" if was_searched else "error"
        yield Finding(
            message,
            file=run.file,
            line=_row_line(run, true_peak.distance),
            found=found,
            expected=expected,
            effect="understates",
            severity=severity,
            kind=run.name,
            topics=("peak",),
        )


@check(
    "screen3.cavity",
    "warning",
    "screen3",
    basis=basis.SCREEN3,
    request="Compare this value with the limits too, or show that it falls on the property.",
)
def cavity(context: Context, run: ScreenRun) -> Iterator[Finding]:
    """No cavity that reaches ambient air, fumigation or complex terrain gives more than the simple-terrain maximum."""
    printed = run.printed
    if printed is None or not printed.summary:
        raise NotEvaluated("there is no listing, or it has no summary")
    simple = printed.summary.get("simple_terrain")
    stated = context.stated(run, run.releases[0]) if run.releases else None
    fence_m = context.application.plans[stated.id].fence_distance if stated else 0.0
    hourly_ug_m3 = _hourly_maxima(printed, fence_m)
    governing = max(hourly_ug_m3, key=lambda name: hourly_ug_m3[name], default="simple_terrain")
    if simple and governing != "simple_terrain" and hourly_ug_m3[governing] > simple.concentration_ug_m3:
        row = printed.summary[governing]
        what = governing.replace("_", " ").rstrip(" 1234")  # "cavity_2" is just "cavity"
        found, expected = f"{figure(row.concentration_ug_m3)} µg/m³", f"{figure(simple.concentration_ug_m3)} µg/m³"
        message = f"The {what} result of {found}"
        if governing == "complex_terrain":
            message += ", a 24-hour value,"
        message += f" governs, not the simple-terrain maximum of {expected}."
        if what == "cavity":
            message += f" The cavity is {row.distance_m:,.0f} m long"
            message += f", and the fence {fence_m:,.0f} m away." if fence_m else "."
        sources = tuple(release.id for release in run.releases)
        yield Finding(
            message, file=run.file, line=row.line, found=found, expected=expected, kind=run.name, sources=sources
        )


def _hourly_maxima(printed: Screen3Run, fence_m: float) -> dict[str, float]:
    """Return each result of a listing's summary as a 1-hour value in µg/m³, less cavities that end inside the fence."""
    hourly_ug_m3 = {
        name: row.concentration_ug_m3
        for name, row in printed.summary.items()
        if not (name.startswith("cavity") and row.distance_m < fence_m)
    }
    if "complex_terrain" in hourly_ug_m3:  # which SCREEN3 prints as a 24-hour value
        hours = (complex_terrain_hour(row.valley_ug_m3, row.simple_ug_m3) for row in printed.complex_terrain)
        hourly_ug_m3["complex_terrain"] = max(hours, default=hourly_ug_m3["complex_terrain"])
    return hourly_ug_m3
