"""Whether a SCREEN3 listing prints what its inputs give, and what full, regulatory settings would give."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checking.run_values import sentence
from modelprep.audit.findings import Effect, Finding, Severity
from modelprep.audit.reproduce.rescreen import MATTERS, case_of, computed, inconsistencies, is_rough, outliers
from modelprep.audit.submittal.runs import ScreenRun
from modelprep.run.programs.screen3.check import NARROW_AREA, CheckedValue, ListingCheck, check_listing
from modelprep.screen import Area, Case, Point, Result
from postproc.support.errors import InputError
from postproc.support.wording import figure

_AMBIENT_K = 293.0  # SCREEN3's default air temperature
_ROUGHEST = 1.1  # how many times too high SCREEN3 may print a value for an area of ordinary width
_OTHER_RATE = "the echoed emission rate is not the one that was run"
_NO_VALUE, _AREA_REACH = -999.0, 50_000.0  # what SCREEN3 may print for an area, and beyond how many metres


def _highest_hour(result: Result) -> float:
    """Return the highest 1-hour value of a screen on simple terrain or in a cavity, in µg/m³."""
    on_simple_terrain = result.peak.concentration if result.peak else 0.0
    return max([on_simple_terrain, *(cavity.concentration for cavity in result.cavities)])


def _recomputed(context: Context, run: ScreenRun) -> ListingCheck:
    """Return each printed value of a run beside our own for the same inputs, or raise why that cannot be done."""
    if (printed := run.printed) is None:
        raise NotEvaluated("there is no listing")
    case_of(run)  # raises the reason if the inputs cannot be read
    try:
        return context.once(("recomputed", run), lambda: check_listing(printed))
    except InputError as error:
        raise NotEvaluated(f"the run cannot be recomputed: {error.problems[0].message}") from None


def _ratio(value: CheckedValue) -> float:
    """Return a printed value divided by its recomputation; infinite if that is zero."""
    return value.printed / value.ours if value.ours else float("inf")


def _effect(found: float, expected: float) -> Effect:
    """Return what it does to the result that a concentration is ``found`` in place of ``expected``."""
    return "understates" if found < expected else "overstates"


def _cause(case: Case, wrong: list[CheckedValue], worst: CheckedValue) -> str:
    """Return the likely reason why printed values differ from their recomputation.

    Many values that are off by one ratio point to the rate, and a few to an edit. For an area, SCREEN3 itself can err.

    ``wrong`` has each printed value that differs, beside our own, and ``worst`` is the one that the finding quotes.
    """
    # Values in the plume's far tails are left out: a rounded distance changes them too much.
    ratios = [_ratio(value) for value in wrong if value.ours >= 1e-3 * worst.ours]
    if len(wrong) > 3 and max(ratios) < 1.01 * min(ratios):
        return f"{_OTHER_RATE}, which was {figure(_ratio(worst), 3)} times it"
    slip = "the listing was edited" if len(wrong) <= 3 else "an echoed input is not the one that was run"
    if isinstance(case.source, Area) and case.source.width < NARROW_AREA:
        return f"SCREEN3's integration strayed, as it can for an area under {NARROW_AREA:g} m wide, or {slip}"
    return slip


@check(
    "screen3.recompute",
    "error",
    "screen3",
    basis=basis.SCREEN3,
    request="Submit the listing as EPA's SCREEN3 printed it, with its deck.",
)
def recompute(context: Context, run: ScreenRun) -> Iterator[Finding]:
    """Every printed concentration equals its recomputation from the echoed inputs."""
    values = [value for value in _recomputed(context, run).comparisons if value.quantity != "direction"]
    wrong = [value for value in values if not value.agrees]
    if isinstance(case_of(run).source, Area) and (blank := [value for value in wrong if _is_blank(value)]):
        wrong = [value for value in wrong if not _is_blank(value)]
        message = f"SCREEN3 gave no value for the area beyond 50 km, and prints −999 at {blank[0].distance:,.0f} m."
        yield Finding(message, run.file, blank[0].line, severity="note", effect="none", kind="no value")
    assert run.printed is not None
    contradictions = list(inconsistencies(run.printed))
    is_slight = not wrong
    if is_slight:  # every value passes the first comparison, so look closer
        try:
            wrong = list(outliers(run.printed, case_of(run)))
        except InputError:
            raise NotEvaluated("a row has weather that SCREEN3 does not use") from None
    if wrong and not contradictions:
        yield _allowing_for_areas(_mismatch(run, wrong, len(values)), case_of(run), wrong, is_slight=is_slight)
    elif wrong or contradictions:
        yield _mismatch(run, wrong or contradictions, len(values))
    if run.case and run.case.schulman_scire_cavity:
        raise NotEvaluated("the Schulman-Scire cavity values are not recomputed")
    if not values:
        raise NotEvaluated("the listing holds no values")


def _is_blank(value: CheckedValue) -> bool:
    """Return whether SCREEN3 printed its mark for no value, as it can for an area beyond 50 km."""
    return value.printed == _NO_VALUE and (value.distance or 0.0) > _AREA_REACH


def _allowing_for_areas(finding: Finding, case: Case, wrong: list[CheckedValue], *, is_slight: bool) -> Finding:
    """Return the finding on the ``wrong`` values, made lighter where SCREEN3's integration of an area may explain them.

    Values that it may have printed too high are on the safe side, and a note. Those that it may have printed too low
    are a warning. ``is_slight`` says that they are within the tolerances of the first comparison.
    """
    if not isinstance(case.source, Area) or finding.cause.startswith(_OTHER_RATE):
        return finding
    is_narrow = case.source.width < NARROW_AREA
    is_stopped_early = is_slight and all(is_rough(case, value.distance or 0.0) for value in wrong)
    cause = finding.cause if is_narrow else "SCREEN3's integration over the area is rough, or the listing was edited"
    if all(1 < _ratio(value) < _ROUGHEST or ((is_narrow or is_slight) and _ratio(value) > 1) for value in wrong):
        return replace(finding, severity="note", cause=cause)
    return (
        replace(finding, severity="warning", effect="unknown", cause=cause)
        if is_narrow or is_stopped_early
        else finding
    )


def _mismatch(run: ScreenRun, wrong: list[CheckedValue], compared: int) -> Finding:
    """Return one finding for the ``wrong`` values of a SCREEN3 listing, which differ from their recomputation.

    It quotes the one that is farthest off, preferring a table's row or maximum to a cavity or the like. ``compared`` is
    how many values were compared in all.
    """
    worst = max(wrong, key=lambda value: (value.quantity in ("row", "maximum"), abs(value.printed - value.ours)))
    what = {"row": "value", "maximum": "maximum"}.get(worst.quantity, worst.quantity.replace("_", " ") + " value")
    unit = "m" if worst.quantity.endswith(("length", "distance")) else "µg/m³"
    found, expected = f"{figure(worst.printed)} {unit}", f"{figure(worst.ours)} {unit}"
    message = f"The printed {what}"
    if worst.distance:
        message += f" at {worst.distance:,.0f} m"
    message += f" is {found}, but the echoed inputs recompute to {expected}."
    if len(wrong) > 1:
        message += f" In all, {len(wrong)} of {compared} values do not match."
    return Finding(
        message,
        file=run.file,
        line=worst.line,
        found=found,
        expected=expected,
        cause=_cause(case_of(run), wrong, worst),
        effect=_effect(worst.printed, worst.ours),
        kind=run.name,
        topics=("peak",),
    )


def _regulatory(case: Case) -> Case:
    """Return a SCREEN3 case with full meteorology, every wind direction and the regulatory options."""
    source = case.source
    if isinstance(source, Area):
        source = replace(source, direction=None)
    elif isinstance(source, Point):
        source = replace(source, ambient_temperature=_AMBIENT_K)
    return replace(
        case,
        source=source,
        stability=None,
        wind_speed=None,
        anemometer_height=10.0,
        brode_mixing=False,
        schulman_scire_cavity=False,
    )


def _departure(context: Context, run: ScreenRun, what: str, setting: str) -> Finding:
    """Return the finding on a non-regulatory ``setting``, whose message begins with the sentence ``what``.

    It is an error if full meteorology and the regulatory options give over 2% more, and otherwise a warning.
    """
    case = case_of(run)
    as_run = _highest_hour(computed(context, case))
    regulatory = _highest_hour(computed(context, _regulatory(case)))
    if run.printed and case.schulman_scire_cavity:  # we do not compute that cavity, so the listing's value is taken
        rows = [row for name, row in run.printed.summary.items() if name.startswith(("simple", "cavity"))]
        as_run = max((row.concentration_ug_m3 for row in rows), default=as_run)
    found, expected = f"{figure(as_run)} µg/m³", f"{figure(regulatory)} µg/m³"
    message = f"{what} With full meteorology and regulatory options, the highest hour is {expected}"
    message += " all the same." if found == expected else f" in place of {found}."
    severity: Severity = "error" if regulatory > MATTERS * as_run else "warning"
    effect = "none" if as_run / MATTERS <= regulatory <= as_run * MATTERS else _effect(as_run, regulatory)
    return run.releases[0].finding(
        setting,
        message,
        found=found,
        expected=expected,
        severity=severity,
        effect=effect,
        kind=run.name,
        topics=("settings",),
    )


@check("screen3.meteorology", "error", "screen3", basis=basis.SCREEN3, request="Run SCREEN3 with full meteorology.")
def meteorology(context: Context, run: ScreenRun) -> Iterator[Finding]:
    """The run tried every stability class and wind speed. It is an error if that would give over 2% more."""
    case = case_of(run)
    if case.stability:
        what = f"The run tried only stability class {'ABCDEF'[case.stability - 1]}"
        if case.wind_speed:
            what += f" at {case.wind_speed:g} m/s"
        yield _departure(context, run, f"{what}.", "meteorology")


@check("screen3.options", "error", "screen3", basis=basis.SCREENING, request="Run with the regulatory options.")
def options(context: Context, run: ScreenRun) -> Iterator[Finding]:
    """The mixing height, anemometer height, cavity method and air temperature are the regulatory ones."""
    case = case_of(run)
    air_k = case.source.ambient_temperature if isinstance(case.source, Point) else _AMBIENT_K
    used = {}  # words for each non-regulatory setting, by its name in the deck
    if case.brode_mixing:
        used["regulatory_mixing_height"] = "the non-regulatory Brode mixing height"
    if case.anemometer_height != 10:
        used["anemometer_height_m"] = f"an anemometer height of {case.anemometer_height:g} m"
    if case.schulman_scire_cavity and case.building:
        used["cavity_model"] = "the non-regulatory Schulman-Scire cavity"
    if abs(air_k - _AMBIENT_K) > 0.5:
        used["ambient_temperature_k"] = f"an ambient temperature of {air_k:g} K in place of 293 K"
    if used:
        yield _departure(context, run, f"The run uses {sentence(used.values())}.", setting=next(iter(used)))


@check(
    "screen3.direction",
    "error",
    "screen3",
    basis=basis.SCREEN3,
    request="Run EPA's own build of SCREEN3, and let it search for the worst wind direction.",
)
def direction(context: Context, run: ScreenRun) -> Iterator[Finding]:
    """An area's search for the worst wind direction was asked for, and worked."""
    if not isinstance(source := case_of(run).source, Area):
        raise NotApplicable("no SCREEN3 run is of an area")
    if source.direction is not None:
        what = f"The area was run for one wind direction only, {source.direction:g}° from its long side."
        yield _departure(context, run, what, "direction_search")
    elif too_low := [row for row in _recomputed(context, run).disagreements if row.quantity == "direction"]:
        worst = max(too_low, key=lambda row: row.ours - row.printed)
        found, expected = (f"{figure(value)} µg/m³" for value in (worst.printed, worst.ours))
        message = f"The search for the area's worst wind direction failed: at {worst.distance:,.0f} m it gives {found}"
        message += f", where the worst direction gives {expected}."
        cause = "SCREEN3 was built without its tables of directions"
        yield Finding(
            message,
            file=run.file,
            line=worst.line,
            found=found,
            expected=expected,
            cause=cause,
            effect="understates",
            topics=("peak",),
        )
