"""Whether a surface file is as AERMET leaves one: its calms, its gaps, its winds and what it derives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated, check
from modelprep.audit.checks.weather.hours import Columns, line_of, rows_at, surface_of
from modelprep.audit.findings import Finding, Severity
from modelprep.audit.submittal.runs import AermodRun
from postproc.readers.aermet import SurfaceFile
from postproc.readers.fortran import date_text
from postproc.support.wording import counted

_VON_KARMAN = 0.4
_FRICTION_MISS = 0.06  # untouched files agree within 1%; the rest allows for three printed decimals
_LAYER_MISS = 0.15  # early versions of AERMET have 2,300 for 2,400
_HIGHEST_MIXING_M = 4000.0
_RHO_CP_T = 105_000 * 1004 / 287  # p cp / R in J/m³, at the highest pressure on the ground
_FEW = 0.002  # the share of hours that may miss by chance
_HALF_A_YEAR = 4000  # valid hours, among which every kind of wind turns up
_FINE_SPEEDS = 150  # hourly reports in whole knots give about 40 distinct speeds, and one-minute winds hundreds
_HIGHEST_THRESHOLD_M_S = 1.05
_FASTEST_VARIABLE_M_S = 3.7  # a report gives no direction only up to 6 knots, to which AERMET adds half a knot
_WIDEST_EMPTY_DEG = 25.0  # wider than the 22.5° between sixteen points of the compass


class _Oddity(NamedTuple):
    """Something that AERMET does not write, and the first row of the surface file that shows it, if one does."""

    words: str
    row: int | None = None
    severity: Severity = "error"


@check(
    "weather.untouched",
    "error",
    "aermod",
    basis="How AERMET derives an hour's values from its wind",
    request="Submit the weather as AERMET wrote it, with AERMET's input and report files, and run again.",
    thresholds=("quarter_missing_percent",),
)
def untouched(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The calms, the gaps and the winds of the weather are as AERMET leaves them."""
    surface = surface_of(run)
    hours = surface.columns
    if not 0.2 < np.mean(hours["albedo"] == 1) < 0.8 or {"PROG", "MMIF", "COARE"}.intersection(surface.options):
        raise NotEvaluated("the surface file was not derived by AERMET from observed weather")
    oddities = context.once(("oddities", surface, run.profile), lambda: _oddities(context, run, surface, hours))
    for oddity in oddities[:1]:  # one change to a file shows in several ways
        message = f"The surface file is not as AERMET leaves weather: {oddity.words}"
        if oddity.row is not None:
            message += f", first on {date_text(int(hours['date'][oddity.row]))}"
        yield Finding(
            f"{message}.",
            file=str(surface.file),
            line=1 if oddity.row is None else line_of(context, surface, oddity.row),
            severity=oddity.severity,
            cause="the file was edited" if oddity.severity == "error" else "",
            topics=("weather",),
        )


def _oddities(context: Context, run: AermodRun, surface: SurfaceFile, hours: Columns) -> list[_Oddity]:
    """Return all that is odd in a run's weather, the surest signs of an edit first."""
    is_on_site = bool(surface.onsite_station.strip("0"))
    oddities = [*_blanked_hours(hours, is_on_site=is_on_site), *_changed_winds(hours, is_on_site=is_on_site)]
    if run.profile:
        oddities += _other_winds_in_profile(hours, run.profile.columns)
    if not is_on_site:
        oddities += _changed_layers(hours)
        oddities += _tower_in_profile(hours, run.profile.columns) if run.profile else []
    return [*oddities, *_absent_winds(hours), *_thin_quarters(hours, context.limit["quarter_missing_percent"])]


def _in_hours(is_odd: NDArray[np.bool_], words: str, most: float = 0, severity: Severity = "error") -> list[_Oddity]:
    """Return an oddity if over ``most`` hours are odd, and else none. ``words`` follow "in 12 hours"."""
    if is_odd.sum() <= most:
        return []
    return [_Oddity(f"in {counted(int(is_odd.sum()), 'hour')} {words}", int(is_odd.argmax()), severity)]


def _blanked_hours(hours: Columns, *, is_on_site: bool) -> Iterator[_Oddity]:
    """Yield an oddity for calm or missing hours that keep what AERMET can only derive from a whole observation."""
    friction, speed, kelvin = hours["friction_velocity_m_s"], hours["wind_speed_m_s"], hours["temperature_k"]
    has_friction, has_length = (friction > 0) & (friction < 9), hours["obukhov_length_m"] > -99990
    doubt: Severity = "warning" if is_on_site else "error"  # a tower may measure the friction velocity itself
    kept = "so that AERMOD skips it, but the friction velocity that comes from it remains"
    yield from _in_hours(hours["calm"] & has_friction, f"the wind is calm, {kept}", severity=doubt)
    is_blank = (speed < 0) | (speed >= 90) | (kelvin <= 0) | (kelvin > 900)
    words = f"the wind speed or the temperature is missing, {kept}"
    yield from _in_hours(is_blank & has_friction, words, severity=doubt)
    if is_on_site:
        return
    mixing_m = hours["mechanical_mixing_height_m"]
    is_split = (has_friction != has_length) | (has_friction & (mixing_m < 0))
    words = "only some of the friction velocity, the Obukhov length and the mixing height are missing"
    yield from _in_hours(is_split & hours["missing"], words)
    has_no_direction = (hours["wind_direction_deg"] > 900) | (hours["wind_direction_deg"] <= -9)
    is_not_variable = (speed > _FASTEST_VARIABLE_M_S) | (speed < 1.5)  # a report calls a wind under 3 knots calm
    words = "the direction is missing from a wind that an airport would not report as variable"
    yield from _in_hours(has_no_direction & has_friction & is_not_variable, words, _FEW * len(speed), "warning")


def _changed_winds(hours: Columns, *, is_on_site: bool) -> Iterator[_Oddity]:
    """Yield an oddity if the friction velocities do not follow from the wind speeds and the roughness.

    By day u* = k u / (ln(z/z0) − Ψ(z/L) + Ψ(z0/L)), with Paulson's Ψ. By night it is at least half of its neutral
    value, k u / ln(z/z0), in each of AERMET's schemes that use cloud cover.
    """
    speed, height, roughness = hours["wind_speed_m_s"], hours["wind_height_m"], hours["roughness_m"]
    friction, length = hours["friction_velocity_m_s"], hours["obukhov_length_m"]
    is_valid = ~hours["calm"] & ~hours["missing"] & (height > roughness) & (roughness >= 0.001) & (speed >= 0.5)
    neutral = np.log(height / roughness)
    by_day = _VON_KARMAN * speed / (neutral - _paulson(height / length) + _paulson(roughness / length))
    is_odd = (length < -1) & (np.abs(friction / by_day - 1) > _FRICTION_MISS)
    if not is_on_site:
        is_odd |= (length > 0) & (friction + 0.0005 < 0.5 * (1 - _FRICTION_MISS) * _VON_KARMAN * speed / neutral)
    words = "the friction velocity does not follow from the wind speed and the roughness"
    yield from _in_hours(is_odd & is_valid, words, _FEW * len(speed), "warning" if is_on_site else "error")


def _paulson(stability: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return Ψ, which corrects a logarithmic wind profile in unstable air, for a height over the Obukhov length."""
    root = (1 - 16 * np.minimum(stability, 0)) ** 0.25
    return np.asarray(2 * np.log((1 + root) / 2) + np.log((1 + root**2) / 2) - 2 * np.arctan(root) + np.pi / 2)


def _other_winds_in_profile(hours: Columns, levels: Columns) -> list[_Oddity]:
    """Return an oddity if the profile file, which gives the plume its wind, has another at the same height."""
    rows = rows_at(hours["date"], levels["date"])
    speed, direction = levels["wind_speed_m_s"], levels["wind_direction_deg"]
    is_shared = (rows >= 0) & (np.abs(levels["height_m"] - hours["wind_height_m"][rows]) < 0.11)
    is_shared &= ~(hours["calm"] | hours["missing"])[rows] & (speed > 0) & (speed < 90) & (direction <= 360)
    turn = np.abs(direction - hours["wind_direction_deg"][rows]) % 360
    is_other = (np.abs(speed - hours["wind_speed_m_s"][rows]) > 0.11) | (np.minimum(turn, 360 - turn) > 10)
    is_odd = np.zeros(len(hours["date"]), bool)
    is_odd[rows[is_shared & is_other]] = True
    return _in_hours(is_odd, "the profile file has another wind at the same height", _FEW * len(is_odd))


def _changed_layers(hours: Columns) -> Iterator[_Oddity]:
    """Yield an oddity if the mixing heights, or the Obukhov lengths by night, do not follow from the friction velocity.

    The mechanical mixing height moves from the last hour's towards 2,400 u*^1.5, with a time scale of itself ÷ 2 u*.
    By night L = p cp u*³ / (R k g |H|), or with ADJ_U* 1,100 u*² if that is more. Only a longer one is looked for.
    """
    friction, mixing_m = hours["friction_velocity_m_s"], hours["mechanical_mixing_height_m"]
    is_valid, before_m = ~hours["calm"] & ~hours["missing"] & (friction > 0), np.roll(mixing_m, 1)
    steady_m = np.minimum(2400 * friction**1.5, _HIGHEST_MIXING_M)
    smoothed_m = steady_m + (before_m - steady_m) * np.exp(-2 * 3600 * friction / before_m)
    is_odd = mixing_m > (1 + _LAYER_MISS) * np.maximum(smoothed_m, steady_m) + 2
    is_odd |= mixing_m < (1 - _LAYER_MISS) * np.minimum(smoothed_m, steady_m) - 2
    words = "the mechanical mixing height does not follow from the friction velocity"
    yield from _in_hours(is_odd & is_valid & (before_m > 0), words, _FEW * len(friction), "warning")
    most, cooling_w_m2 = friction + 0.0005, -hours["heat_flux_w_m2"] - 0.05  # each at the end of its rounding
    longest_m = np.maximum(_RHO_CP_T * most**3 / (_VON_KARMAN * 9.81 * cooling_w_m2), 1100 * most**2)
    is_odd = (cooling_w_m2 > 0) & (hours["obukhov_length_m"] > (1 + _LAYER_MISS) * longest_m + 1)
    words = "the night is less stable than its friction velocity and heat flux make it"
    yield from _in_hours(is_odd & is_valid, words, _FEW * len(friction), "warning")


def _tower_in_profile(hours: Columns, levels: Columns) -> Iterator[_Oddity]:
    """Yield an oddity if the profile file of an airport has what only a tower measures: turbulence, or more levels."""
    rows = rows_at(hours["date"], levels["date"])
    sigma_theta, sigma_w = levels["sigma_theta_deg"], levels["sigma_w_m_s"]
    has_turbulence = np.zeros(len(hours["date"]), bool)
    has_turbulence[
        rows[(rows >= 0) & (((sigma_theta > 0) & (sigma_theta < 99)) | ((sigma_w > 0) & (sigma_w < 99)))]
    ] = True
    no_tower = "though the header names no on-site station"
    yield from _in_hours(has_turbulence, f"the profile file has measured turbulence, {no_tower}", severity="warning")
    has_levels = np.bincount(rows[rows >= 0], minlength=len(has_turbulence)) > 1
    yield from _in_hours(has_levels, f"the profile file has several levels, {no_tower}", severity="warning")


def _absent_winds(hours: Columns) -> Iterator[_Oddity]:
    """Yield an oddity if half a year or more of weather has no light wind, or none from some sector."""
    is_valid = ~hours["calm"] & ~hours["missing"]
    if is_valid.sum() < _HALF_A_YEAR:
        return
    speeds = np.unique(hours["wind_speed_m_s"][is_valid])
    if len(speeds) > _FINE_SPEEDS and speeds[0] > _HIGHEST_THRESHOLD_M_S:
        words = f"its winds are finely measured, yet none is under {speeds[0]:g} m/s. The light winds, which give low"
        yield _Oddity(f"{words} sources their highest values, were raised or made calm or missing", severity="warning")
    directions = np.unique(hours["wind_direction_deg"][is_valid] % 360)
    gaps = np.diff(directions, append=directions[0] + 360)
    if gaps.max() > _WIDEST_EMPTY_DEG:
        start = directions[gaps.argmax()]
        yield _Oddity(f"no wind blows from between {start:g}° and {(start + gaps.max()) % 360:g}°", severity="warning")


def _thin_quarters(hours: Columns, allowed_percent: float) -> Iterator[_Oddity]:
    """Yield an oddity for each quarter of a year with over ``allowed_percent`` of its hours missing."""
    quarters = hours["date"] // 10**6 * 4 + (hours["date"] // 10**4 % 100 - 1) // 3
    for quarter in np.unique(quarters).tolist():
        missing = hours["missing"][quarters == quarter]
        if len(missing) > 2000 and 100 * missing.mean() > allowed_percent:
            words = f"its gaps crowd into quarter {quarter % 4 + 1} of {quarter // 4}, which lacks {missing.mean():.0%}"
            yield _Oddity(f"{words} of its hours", severity="warning")
