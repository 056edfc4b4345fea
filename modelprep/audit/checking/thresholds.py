"""The numbers that decide a check. A reviewer can change each."""

from __future__ import annotations

from typing import NamedTuple


class Threshold(NamedTuple):
    """``practice`` marks common practice that no document at hand confirms: it is never cited as a rule."""

    default: float
    meaning: str
    practice: bool = False


THRESHOLDS = {
    "aermod_version": Threshold(24142, "oldest AERMOD version that passes"),
    "aermet_version": Threshold(16216, "oldest AERMET version that passes", True),
    "value_percent": Threshold(1, "difference from the application that counts as rounding", True),
    "position_m": Threshold(2, "distance from the stated position that counts as rounding"),
    "height_m": Threshold(600, "highest plausible stack"),
    "temperature_k": Threshold(2000, "highest plausible exit temperature"),
    "cold_k": Threshold(250, "lowest plausible exit temperature", True),
    "velocity_m_s": Threshold(50, "highest plausible exit velocity"),
    "diameter_m": Threshold(20, "widest plausible stack"),
    "release_height_m": Threshold(100, "highest plausible release of an area or a volume"),
    "area_side_m": Threshold(2000, "longest plausible side of an area"),
    "area_ratio": Threshold(100, "highest ratio of an area's sides"),
    "volume_sigma_m": Threshold(200, "largest plausible initial dimension"),
    "area_total_g_s": Threshold(1000, "highest plausible rate of a whole area", True),
    "flare_heat_cal_s": Threshold(10_000, "lowest plausible heat release of a flare", True),
    "gep_m": Threshold(65, "stack height that is always creditable"),
    "building_m": Threshold(0.15, "difference from BPIP's dimensions that counts as rounding", True),
    "fence_gap_m": Threshold(100, "longest stretch of fence without a receptor", True),
    "fence_offset_m": Threshold(10, "distance within which a receptor stands for the fence", True),
    "ambient_gap_m": Threshold(110, "farthest that ambient air near the fence may be from a receptor", True),
    "grid_spacing_m": Threshold(100, "widest receptor spacing at a maximum", True),
    "farthest_km": Threshold(50, "farthest receptor for a steady plume"),
    "elevation_m": Threshold(1, "difference from the stated ground that counts as rounding", True),
    "elevation_step_m": Threshold(30, "step between a source's base and the ground near it", True),
    "ozone_ppb": Threshold(15, "lowest plausible mean of the ozone", True),
    "weather_years": Threshold(5, "years of weather from an airport"),
    "missing_percent": Threshold(10, "share of missing hours"),
    "quarter_missing_percent": Threshold(20, "share of missing hours in one quarter of a year", True),
    "calm_percent": Threshold(10, "share of calm hours", True),
    "base_elevation_m": Threshold(150, "difference between PROFBASE and the station's elevation", True),
    "station_km": Threshold(200, "distance from the site to its weather station", True),
    "pressure_height_m": Threshold(400, "distance in height from the site to where the pressure fits", True),
    "fence_distance_percent": Threshold(5, "difference between SCREEN3's first distance and the fence", True),
    "model_percent": Threshold(3, "difference from the hourly model that counts as its own error"),
    "wake_percent": Threshold(10, "the same, with downwash or areas"),
    "model_receptors": Threshold(2000, "most receptors of a run that the hourly model computes; 0 for none"),
    "rerun_percent": Threshold(1, "difference from AERMOD, run again, that counts as rounding"),
    "rerun_minutes": Threshold(30, "longest that one run of AERMOD or BPIPPRM may take"),
}
