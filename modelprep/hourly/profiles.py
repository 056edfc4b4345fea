"""Each hour's boundary layer, in the country and in cities. A value for each hour is a column."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from modelprep.hourly import similarity
from modelprep.hourly.plume.records import AIR, GRAVITY, HEIGHTS, LAPSE_RATE, Record
from modelprep.hourly.similarity import KARMAN, LEAST_GRADIENT, fitted, integral, packed, value_at
from modelprep.hourly.sources import City
from modelprep.hourly.weather import Floats, Weather

_LARGE_CITY = 2_000_000  # people
_URBAN_GRADIENT = 1e-5  # K/m


@dataclass(frozen=True)
class _Scales:
    """The surface file's scales of the boundary layer, in SI."""

    friction: Floats
    obukhov: Floats
    convective_velocity: Floats  # 0 in stable hours
    convective_height: Floats
    mechanical_height: Floats
    mixing_height: Floats
    roughness: Floats
    kelvin: Floats


def boundary_layers(weather: Weather, cities: Sequence[City]) -> Record:
    """Return the `AIR` of the country and then of each city, as surroundings × hours. Every hour must be valid."""
    column = {name: values[:, None] for name, values in weather.surface.items()}
    stable = column["obukhov_length_m"] > 0
    convective, mechanical = column["convective_mixing_height_m"], column["mechanical_mixing_height_m"]
    scales = _Scales(
        friction=column["friction_velocity_m_s"],
        obukhov=column["obukhov_length_m"],
        convective_velocity=np.where(stable, 0, column["convective_velocity_m_s"]),
        convective_height=convective,
        mechanical_height=mechanical,
        mixing_height=np.where(stable, mechanical, np.maximum(convective, mechanical)),
        roughness=column["roughness_m"],
        kelvin=column["temperature_k"],
    )
    airs = np.zeros((1 + len(cities), len(weather.hours)), AIR)
    _fill_country(airs[0], weather, scales)
    for air, city in zip(airs[1:], cities, strict=True):
        air[:] = airs[0]
        _add_city(air, weather, scales, city)
    return airs


def _fill_country(air: Record, weather: Weather, scales: _Scales) -> None:
    """Fill in each hour's rural boundary layer."""
    lid = scales.mixing_height
    for name in ("friction", "obukhov", "convective_velocity", "mechanical_height", "mixing_height"):
        air[name] = getattr(scales, name)[:, 0]
    air["stable"], air["temperature"] = air["obukhov"] > 0, scales.kelvin[:, 0]
    air["base_elevation"] = weather.base_elevation_m
    air["lid_gradient"] = weather.surface["potential_temperature_gradient_k_m"]
    air["wind"], air["direction"] = _wind(weather, scales), _direction(weather)
    air["sigma_v"] = _sigma_v(weather, scales)
    air["sigma_w"] = _sigma_w(weather, scales, value_at(air["wind"], lid))
    air["gradient"] = _gradient(weather, scales)
    _integrate(air, weather)
    air["rural_theta"], air["lid_theta"] = air["theta"], value_at(air["theta"], lid)[:, 0]
    carried = _layer_total(air["wind"], air["integrals"][:, :, 0], lid)
    air["mixing_distance"] = (lid * carried / _layer_total(air["sigma_w"], air["integrals"][:, :, 2], lid))[:, 0]


def _layer_total(profile: Floats, integrals: Floats, top: Floats) -> Floats:
    """Return a profile's integral from the ground to each hour's ``top``, from its integrals to each level."""
    level = np.searchsorted(HEIGHTS, top, side="right") - 1
    rest = (top - HEIGHTS[level]) * (np.take_along_axis(profile, level, 1) + value_at(profile, top)) / 2
    return np.asarray(np.take_along_axis(integrals, level, 1) + rest)


def _integrate(air: Record, weather: Weather) -> None:
    """Fill in the integrals of the flow, and the potential temperature that its gradient gives."""
    for part, name in enumerate(("wind", "sigma_v", "sigma_w", "gradient")):
        air["integrals"][:, :, part] = integral(air[name])
    warming, thermometer = air["integrals"][:, :, 3], weather.surface["temperature_height_m"][:, None]
    measured = weather.surface["temperature_k"][:, None] + LAPSE_RATE * (thermometer + weather.base_elevation_m)
    air["theta"] = warming + (measured - value_at(warming, thermometer))


def _or_surface(weather: Weather, name: str, surface_name: str) -> tuple[Floats, Floats]:
    """Return the heights and values of a measurement, with the surface file's for an hour that has none."""
    heights, values = weather.levels["height"].copy(), weather.levels[name].copy()
    none = np.isnan(values).all(axis=1)
    heights[none, 0], values[none, 0] = weather.surface["wind_height_m"][none], weather.surface[surface_name][none]
    return heights, values


def _wind(weather: Weather, scales: _Scales) -> Floats:
    """Return the profile of wind speed in m/s."""
    speed, anemometer = weather.surface["wind_speed_m_s"][:, None], weather.surface["wind_height_m"][:, None]
    lowest, lid = 7 * scales.roughness, scales.mixing_height

    def shape(z: Floats) -> Floats:
        held = np.where(z <= lowest, lowest, np.minimum(z, lid))
        wind = similarity.log_wind(held, scales.friction, scales.obukhov, scales.roughness)
        near_ground = z * np.where(anemometer <= lowest, speed / anemometer, wind / lowest)
        return np.where(
            anemometer > lid, np.where((z > lid) & (z >= lowest), speed, wind), np.where(z <= lowest, near_ground, wind)
        )

    return np.maximum(fitted(shape, *_or_surface(weather, "wind", "wind_speed_m_s")), 0.01)


def _direction(weather: Weather) -> Floats:
    """Return the profile of wind direction in degrees."""
    heights, directions = packed(*_or_surface(weather, "direction", "wind_direction_deg"))
    if directions.shape[1] == 1:
        return directions
    return fitted(lambda z: np.ones((len(heights), z.shape[1])), heights, np.unwrap(directions, period=360))


def _sigma_v(weather: Weather, scales: _Scales) -> Floats:
    """Return the profile of σv in m/s."""

    def shape(z: Floats) -> Floats:
        variance = similarity.mechanical_lateral_variance(z, scales.friction, scales.mechanical_height)
        variance += similarity.convective_lateral_variance(z, scales.convective_velocity, scales.convective_height)
        return np.sqrt(variance)

    return fitted(shape, weather.levels["height"], weather.levels["sigma_v"])


def _sigma_w(weather: Weather, scales: _Scales, wind_at_lid: Floats) -> Floats:
    """Return the profile of σw in m/s."""
    heights, measured = weather.levels["height"], weather.levels["sigma_w"]
    aloft = (heights >= scales.mixing_height) & ~np.isnan(measured)
    count = aloft.sum(axis=1, keepdims=True)
    mean_aloft = np.where(aloft, measured, 0).sum(axis=1, keepdims=True) / np.maximum(count, 1)
    residual = np.where(count > 0, mean_aloft, 0.02 * wind_at_lid)

    def shape(z: Floats) -> Floats:
        variance = similarity.mechanical_vertical_variance(z, scales.friction, scales.mixing_height, residual)
        variance += similarity.convective_vertical_variance(z, scales.convective_velocity, scales.convective_height)
        return np.sqrt(variance)

    return fitted(shape, heights, measured)


def _temperature_scale(weather: Weather, scales: _Scales, heights: Floats, gradients: Floats) -> Floats:
    """Return θ* in kelvin for stable hours, from the lowest measured gradient or else from the surface's scales."""
    scale = scales.friction**2 * scales.kelvin / (GRAVITY * KARMAN * scales.obukhov)
    heights, gradients = packed(heights, np.where(heights > scales.roughness, gradients, np.nan))
    height, gradient = heights[:, :1], gradients[:, :1]
    if weather.adjusted_friction:
        unmeasured = _cloud_scale(weather, scales) if weather.bulk_richardson else 0.08
        scale = np.where(np.isnan(height), unmeasured, scale)
    return np.where(height <= 100, gradient * KARMAN * height / (1 + 5 * height / np.abs(scales.obukhov)), scale)


def _cloud_scale(weather: Weather, scales: _Scales) -> Floats:
    """Return θ* in kelvin from the cloud cover, for weather made with both ADJ_U* and the bulk Richardson number."""
    anemometer = weather.surface["wind_height_m"][:, None]
    oktas = np.round(0.8 * weather.surface["cloud_cover_tenths"][:, None])
    greatest = 1.4 * (0.005 / np.tan(0.17 * (2 * oktas + 1)) + 0.05)
    strongest = 0.6 * np.cbrt(anemometer / np.log(np.maximum(anemometer / scales.roughness - 5, 1.001)))
    return np.asarray(greatest * (1 - (2 * scales.friction / strongest - 1) ** 2))


def _gradient(weather: Weather, scales: _Scales) -> Floats:
    """Return the profile of the gradient of potential temperature in K/m."""
    levels, kelvin = packed(weather.levels["height"], weather.levels["kelvin"])
    heights, depths = (levels + np.roll(levels, -1, 1)) / 2, np.diff(levels, append=np.nan)
    measured = np.diff(kelvin, append=np.nan) / np.where(depths > 0, depths, np.nan) + LAPSE_RATE
    heights, measured = packed(heights, np.maximum(measured, LEAST_GRADIENT))
    scale, lid = _temperature_scale(weather, scales, heights, measured), scales.mixing_height

    def near_ground(z: Floats) -> Floats:
        return similarity.surface_layer_gradient(z, scale, scales.obukhov, adjusted=weather.adjusted_friction)

    def shape(z: Floats) -> Floats:
        return np.maximum(near_ground(np.minimum(z, 100)) * similarity.gradient_decay(z - 100, lid), LEAST_GRADIENT)

    night = fitted(shape, heights, measured)
    if not np.isnan(measured).all():
        last = np.maximum((~np.isnan(measured)).sum(axis=1, keepdims=True) - 1, 0)
        top, at_top = np.take_along_axis(heights, last, 1), np.take_along_axis(measured, last, 1)
        night = np.where((top > 100) & (top < HEIGHTS), at_top * similarity.gradient_decay(HEIGHTS - top, lid), night)
        night = np.where(heights[:, :1] - 0.1 > HEIGHTS, near_ground(HEIGHTS), night)
    inversion = weather.surface["potential_temperature_gradient_k_m"][:, None]
    day = np.where(lid >= HEIGHTS, 0, np.where(lid + 500 >= HEIGHTS, inversion, 0.005))
    return np.where(scales.obukhov > 0, np.maximum(night, LEAST_GRADIENT), day)


def _add_city(air: Record, weather: Weather, scales: _Scales, city: City) -> None:
    """Add a city's heat to rural boundary layers, in the hours of the night and of the early morning."""
    size, stable = city.population / _LARGE_CITY, scales.obukhov > 0
    depth = np.array([[400 * size**0.25]])
    urban = stable | (city.morning_transition & (scales.convective_height <= depth))
    heating = 0.03 * 12 * (1 + 0.1 * np.log(size)) * scales.friction * GRAVITY / scales.kelvin  # m²/s³
    velocity, lid = np.cbrt(heating * depth), np.maximum(depth, scales.mechanical_height)
    canopy = 7 * np.maximum(city.roughness_m, scales.roughness)
    equivalent = velocity * np.sqrt(1.6) * np.cbrt(canopy / depth) / (1.3 * np.sqrt(np.maximum(1 - canopy / lid, 1e-3)))
    friction = np.maximum(scales.friction, equivalent)
    obukhov = np.maximum(np.where(stable, 1, -1) * friction**3 / (KARMAN * heating), scales.obukhov)
    changed = {
        "sigma_v": np.sqrt(air["sigma_v"] ** 2 + similarity.convective_lateral_variance(HEIGHTS, velocity, depth)),
        "sigma_w": np.sqrt(air["sigma_w"] ** 2 + similarity.convective_vertical_variance(HEIGHTS, velocity, depth)),
        "gradient": np.where(depth >= HEIGHTS, _URBAN_GRADIENT, air["gradient"]),
        "friction": friction[:, 0],
        "obukhov": obukhov[:, 0],
        "mixing_height": lid[:, 0],
        "mixing_distance": air["mixing_distance"] * (lid / scales.mixing_height)[:, 0],
    }
    air["urban"] = hours = urban[:, 0]
    for name, values in changed.items():
        air[name][hours] = values[hours]
    _integrate(air, weather)
