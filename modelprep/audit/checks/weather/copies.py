"""Whether the weather in the submittal is what the listing shows, and what the agency holds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checks.common import finding_at
from modelprep.audit.checks.weather.hours import Columns, hours_used, line_of, rows_at, surface_of
from modelprep.audit.corrections import set_weather
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.runs import AermodRun
from postproc.readers.aermet import SurfaceFile, WeatherFile
from postproc.readers.fortran import date_text
from postproc.readers.listing.records import PrintedHour
from postproc.support.wording import counted

# For each column that bears on a concentration: its words, and how far two printings of it may differ.
_SURFACE = {
    "wind_speed_m_s": ("wind speed (m/s)", 0.011),
    "wind_direction_deg": ("wind direction (°)", 0.51),
    "temperature_k": ("temperature (K)", 0.11),
    "friction_velocity_m_s": ("friction velocity (m/s)", 0.0011),
    "heat_flux_w_m2": ("heat flux (W/m²)", 0.11),
    "roughness_m": ("roughness length (m)", 0.0051),
    "wind_height_m": ("anemometer height (m)", 0.11),
}
# AERMOD bounds these before it prints them, so they are compared only between two files.
_BOUNDED = {
    "obukhov_length_m": ("Obukhov length (m)", 0.11),
    "mechanical_mixing_height_m": ("mechanical mixing height (m)", 1.1),
    "convective_mixing_height_m": ("convective mixing height (m)", 1.1),
    "convective_velocity_m_s": ("convective velocity (m/s)", 0.0011),
    "potential_temperature_gradient_k_m": ("temperature gradient (K/m)", 0.0011),
}
_PROFILE = {
    "height_m": ("height (m)", 0.11),
    "wind_speed_m_s": ("wind speed (m/s)", 0.011),
    "wind_direction_deg": ("wind direction (°)", 0.51),
    "temperature_c": ("temperature (°C)", 0.11),
    "sigma_theta_deg": ("sigma-theta (°)", 0.11),
    "sigma_w_m_s": ("sigma-w (m/s)", 0.011),
}
_SLOWEST_PRINTED_M_S = 0.3  # AERMOD raises a slower wind to about this
_EXPLAINS = ("stations", "period", "weather")


@check(
    "weather.files", "error", "aermod", basis=basis.CONSISTENCY, request="Submit the weather files that the run used."
)
def files(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The surface and profile files cover the same hours, and are those that the listing counted and printed."""
    surface, profile = surface_of(run), run.profile
    if mismatch := _other_hours_than_listed(run, surface) or _other_values_than_listed(run, surface):
        yield mismatch
    elif profile and (profile.start, profile.end) != (surface.start, surface.end):
        found, expected = (f"{date_text(file.start)} to {date_text(file.end)}" for file in (profile, surface))
        message = f"The profile file runs from {found}, but the surface file from {expected}."
        yield finding_at(run.place("PROFFILE"), message, found=found, expected=expected, explains=_EXPLAINS)
    elif profile and (mismatch := _other_values_than_listed(run, profile)):
        yield mismatch


def _other_hours_than_listed(run: AermodRun, surface: SurfaceFile) -> Finding | None:
    """Return a finding if a surface file's count of all, calm or missing hours is not the listing's, or else None."""
    listing, hours = run.listing, hours_used(run, surface)
    if hours is None or listing is None or not listing.completed:
        return None
    has_odd_hours = any(message.code == "W481" for message in listing.report.messages)  # after the last whole year
    if run.deck.weather.day_ranges or run.deck.find("SCIMBYHR") or has_odd_hours:
        return None  # the model did not count every hour
    listed = listing.report.weather
    leeway = 0.002 * len(hours)  # versions of AERMOD differ a little in what they count as missing
    for what, in_file, in_listing, tolerance in (
        ("hours", len(hours), listed.hours, 0),
        ("calm hours", int(hours.calm.sum()), listed.calm_hours, 0 if listing.model == "AERMOD" else leeway),
        ("missing hours", int(hours.missing.sum()), listed.missing_hours, leeway),
    ):
        if in_listing is not None and abs(in_file - in_listing) > tolerance:
            found, expected = f"{in_file:,}", f"{in_listing:,}"
            message = f"{_named(run, surface)} is not the one that was run: it has {found} {what}"
            message += f", and the listing {expected}."
            return finding_at(run.place("SURFFILE"), message, found=found, expected=expected, explains=_EXPLAINS)
    return None


def _named(run: AermodRun, file: WeatherFile) -> str:
    """Return the subject of a sentence on a weather file: the submittal's own, or a copy that it is compared with."""
    kind = "surface" if isinstance(file, SurfaceFile) else "profile"
    return f"The {kind} file" if file in (run.surface, run.profile) else f"The {kind} file {file.file.name}"


def _other_values_than_listed(run: AermodRun, file: WeatherFile) -> Finding | None:
    """Return a finding if the first hours that the listing prints are not those of a weather file, or else None."""
    if run.listing is None:
        return None
    weather, columns = run.listing.report.weather, file.columns
    is_surface = isinstance(file, SurfaceFile)
    printed = weather.first_hours if is_surface else weather.first_levels
    rows = rows_at(columns["date"], np.array([hour.date for hour in printed], np.int64))
    for level, (hour, first_row) in enumerate(zip(printed, rows.tolist(), strict=True)):
        row = first_row
        if not is_surface and row >= 0:  # the levels of one hour follow one another
            row = min(row + level, len(columns["date"]) - 1)
        if difference := _printed_difference(run, hour, columns, row):
            message = f"{_named(run, file)} is not the weather that was run, which differs in the first 24 hours"
            return Finding(
                f"{message} that the listing prints: on {date_text(hour.date)}, {difference}.",
                file=str(run.listing.file),
                line=hour.line,
                cause="the weather was changed after the run, or the run was made with other weather",
                explains=_EXPLAINS,
            )
    return None


def _printed_difference(run: AermodRun, hour: PrintedHour, columns: Columns, row: int) -> str:
    """Return how an hour that the listing prints differs from a ``row`` of a weather file; empty if it does not."""
    if row < 0:
        return "the file has no such hour"
    speeds_m_s = hour.values["wind_speed_m_s"], columns["wind_speed_m_s"][row]
    if not any(_SLOWEST_PRINTED_M_S <= speed < 90 for speed in speeds_m_s):
        return ""
    if "missing" in columns and columns["missing"][row]:
        names = ["wind_speed_m_s"]
    else:
        names = [name for name in _SURFACE if name in hour.values]
    for name in names:
        words, rounding = _SURFACE[name]
        listed, in_file = hour.values[name], float(columns[name][row])
        gap = abs(listed - in_file)
        if name == "wind_direction_deg":
            is_known = 0 <= in_file <= 360 and not run.deck.find("WDROTATE")
            gap = min(gap % 360, -gap % 360) if is_known else 0.0
        if gap > rounding:
            return f"the {words} is {listed:g} in the listing, and {in_file:g} in the file"
    return ""


@check(
    "weather.agency",
    "error",
    "aermod",
    basis=basis.CONSISTENCY,
    request="Run with the weather that the agency gave out, or submit the AERMET files that made this one.",
)
def agency(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The weather is the agency's own copy (--weather), hour for hour."""
    if not context.agency_weather:
        raise NotApplicable("no copy of the agency's weather was given (--weather)")
    for copy in context.agency_weather:
        is_surface = isinstance(copy, SurfaceFile)
        submitted = run.surface if is_surface else run.profile
        if submitted is not None:
            finding = context.once((submitted, copy), lambda: _other_than_copy(context, submitted, copy))  # noqa: B023
        elif run.listing and run.listing.report.weather.first_hours:
            finding = _other_hours_than_listed(run, copy) if isinstance(copy, SurfaceFile) else None
            finding = finding or _other_values_than_listed(run, copy)
        else:
            raise NotEvaluated("the submittal has neither the weather nor a listing that prints its first hours")
        if finding:
            yield finding
            return


def _other_than_copy(context: Context, submitted: WeatherFile, copy: WeatherFile) -> Finding | None:
    """Return a finding if the agency's ``copy`` lacks any hour of a submitted file, or has other values for one."""
    ours, theirs = submitted.columns, copy.columns
    rows = rows_at(theirs["date"], ours["date"])
    is_surface = isinstance(submitted, SurfaceFile)
    lead = f"The {'surface' if is_surface else 'profile'} file is not the agency's weather, {copy.file.name}"
    if (absent := rows < 0).any():
        row = int(absent.argmax())
        hours = counted(len(np.unique(ours["date"][absent])), "hour")
        message = f"{lead}, which lacks {hours} of it, the first on {date_text(int(ours['date'][row]))}."
    else:
        levels = np.arange(len(rows)) - rows_at(ours["date"], ours["date"])  # 0, but for a profile's upper levels
        rows = (rows + levels).clip(max=len(theirs["date"]) - 1)
        differing = _differing(ours, theirs, rows.tolist(), (_SURFACE | _BOUNDED) if is_surface else _PROFILE)
        if not differing:
            return None
        changed = sorted({row for changed_rows in differing.values() for row in changed_rows})
        row = changed[0]
        name = next(name for name, changed_rows in differing.items() if changed_rows[0] == row)
        words = (_SURFACE | _BOUNDED | _PROFILE)[name][0]
        message = f"{lead}: they differ in {counted(len(np.unique(ours['date'][changed])), 'hour')}."
        message += f" On {date_text(int(ours['date'][row]))}, the {words} is {ours[name][row]:g}"
        message += f", and the agency's {theirs[name][rows[row]]:g}."
    paths = {
        f"{'surface' if isinstance(file, SurfaceFile) else 'profile'}_file": str(file.file)
        for file in context.agency_weather
    }
    return Finding(
        message,
        file=str(submitted.file),
        line=line_of(context, submitted, row),
        topics=("weather",),
        corrections=(set_weather("the agency's weather", **paths),),
    )


def _differing(
    ours: Columns, theirs: Columns, rows: Sequence[int], compared: Mapping[str, tuple[str, float]]
) -> dict[str, list[int]]:
    """Return, for each ``compared`` column that differs, the rows of ``ours`` that do. ``rows`` are theirs to match."""
    differing = {}
    for name, (_, rounding) in compared.items():
        if (is_other := np.abs(ours[name] - theirs[name][rows]) > rounding).any():
            differing[name] = np.flatnonzero(is_other).tolist()
    return differing
