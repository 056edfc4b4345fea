"""From the coordinates that users state to the metres that the models need."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from modelprep.facility.gis.datums import Shift, find_shift, in_degrees
from modelprep.facility.model.units import BadValueError
from postproc.support.errors import Problem

NAD27 = CRS.from_epsg(4267)
NAD83 = CRS.from_epsg(4269)
FORM_ZONE = 17
"""All of South Carolina is in this UTM zone."""
_MARGIN_DEG = 3.0  # a state may stretch one zone over its whole ground, as Georgia and South Carolina do


def parse_crs(text: object) -> CRS:
    """A horizontal coordinate system, from an EPSG code, a name or WKT."""
    try:
        crs = CRS.from_user_input(text if isinstance(text, int) else str(text).strip()).to_2d()
    except CRSError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise BadValueError(
            f'"{str(text)[:60]}" is not a known map coordinate system',
            'Give its EPSG code, like "EPSG:26917" for NAD83 UTM zone 17.',
        )
    return crs


def optional_crs(text: object) -> CRS | None:
    """A coordinate system as `parse_crs` gives it; None for no text, or for one that names no system."""
    try:
        return None if text is None else parse_crs(text)
    except BadValueError:
        return None


def north_american_utm(zone: int, *, nad27: bool = False) -> CRS:
    """The system of a UTM zone, on NAD83 or on NAD27. EPSG numbers them from 26901 and from 26701."""
    return CRS.from_epsg((26700 if nad27 else 26900) + zone)


def utm_for(lon: float, lat: float) -> CRS:
    """The UTM zone of a place: on NAD83 in North America, on WGS 84 elsewhere."""
    zone = min(int((lon + 180) // 6) + 1, 60)
    if lat > 14 and zone <= 23:
        return north_american_utm(zone)
    return CRS.from_epsg((32600 if lat >= 0 else 32700) + zone)


def is_model_crs(crs: CRS) -> bool:
    """Whether the models can work in a system as it is: UTM in metres, on a modern datum."""
    return crs.utm_zone is not None and metres_per_unit(crs) == 1 and not is_nad27(crs)


def is_nad27(crs: CRS) -> bool:
    """Whether a system is on the old datum, some 200 m from today's in UTM."""
    return crs.datum is not None and "1927" in crs.datum.name


def metres_per_unit(crs: CRS) -> float:
    """The metres in one unit of a projected system: 1, or about 0.3048 for one in feet."""
    return float(crs.axis_info[0].unit_conversion_factor)


class Labelled(NamedTuple):
    """An easting and a northing, with what their column headings say of them."""

    x: float
    y: float
    unit_m: float | None = None
    utm: bool = False
    zone: int | None = None
    nad27: bool | None = None
    crs: CRS | None = None
    """The projected system that its row names in full, such as a State Plane zone."""


class OnNad27(NamedTuple):
    """A longitude and a latitude that a table gives on NAD27."""

    lon: float
    lat: float


@dataclass
class Projection:
    """The facility's stated coordinate system, and the one that it is modeled in.

    UTM is kept. Anything else becomes NAD83 UTM in the zone of the first point. With no stated system, only latitudes
    and longitudes can be placed.
    """

    stated: CRS | None
    model: CRS | None = None
    doubts: list[Problem] = field(default_factory=list)
    """The datum shifts and assumptions that were needed so far."""
    _shifts: dict[int, tuple[CRS, Shift]] = field(default_factory=dict, repr=False)
    _others: dict[tuple[int, bool] | str, Projection] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if self.stated is not None and is_model_crs(self.stated):
            self.model = self.stated

    def settle(self, lon: float, lat: float) -> CRS:
        """The model's system. If none is chosen yet, it becomes the UTM zone of this longitude and latitude."""
        if self.model is None:
            self.model = utm_for(lon, lat)
        return self.model

    def from_degrees(self, lon: float, lat: float, *, nad27: bool = False) -> tuple[float, float]:
        """The model's metres for a longitude and latitude: on NAD27, else a stated system in degrees, else NAD83."""
        if not (abs(lat) <= 84 and abs(lon) <= 180):
            raise BadValueError(
                f"latitude {lat:g}, longitude {lon:g} is not a place that can be modeled",
                "Check that they are not swapped. In a pair of numbers, the longitude comes first.",
            )
        self._check_area(lon, lat, self.stated)
        self._check_area(lon, lat, self.settle(lon, lat))
        if nad27:
            return self._to_model(NAD27, lon, lat)
        return self._to_model(self.stated if self.stated is not None and self.stated.is_geographic else NAD83, lon, lat)

    def from_stated(self, x: float, y: float) -> tuple[float, float]:
        """The model's metres for a point of the stated system: easting and northing, or longitude and latitude."""
        if self.stated is None:
            raise BadValueError(
                "coordinates need a coordinate system", 'Add crs = "EPSG:26917" or the like to [facility].'
            )
        if self.stated.is_geographic:
            return self.from_degrees(x, y)
        if abs(x) <= 180 and abs(y) <= 180:
            raise BadValueError(
                f"[{x:g}, {y:g}] cannot be an easting and a northing in {self.stated.name}",
                "For degrees write { lat = 33.64, lon = -84.40 }.",
            )
        lon, lat = self._stated_to_degrees.transform(x, y)
        if not self._covers(self.stated, lon, lat):
            swapped = self._covers(self.stated, *self._stated_to_degrees.transform(y, x))
            raise BadValueError(
                f"[{x:.10g}, {y:.10g}] lies far outside {self.stated.name}",
                "The easting and northing look swapped." if swapped else "Check the digits, the unit and the zone.",
            )
        return (float(x), float(y)) if self.settle(lon, lat) is self.stated else self._to_model(self.stated, x, y)

    def from_labelled(self, point: Labelled) -> tuple[float, float]:
        """The model's metres for a table's point, whose headings may name their own unit, zone or datum."""
        projection, scale = self.of_label(point)
        projection.model = self.model or projection.model
        placed = projection.from_stated(point.x * scale, point.y * scale)
        self.model = projection.model
        return placed

    def of_label(self, point: Labelled) -> tuple[Projection, float]:
        """The `Projection` whose stated system a table's point is in, and the factor that puts x and y in its unit.

        It is this one unless the table names another UTM zone or datum. For a table in feet beside a ``crs`` in UTM
        metres, the result is (self, 0.3048). Outside UTM, a unit or datum that is not the stated system's is refused.
        """
        if point.crs is not None:
            own = self._others.setdefault(point.crs.srs, Projection(point.crs, None, self.doubts))
            if not own._in_stated_unit(point) or point.zone not in (None, own._stated_zone):
                raise BadValueError(f"the table's unit or zone is not that of {point.crs.name}", "Make them agree.")
            return own, 1.0
        stated_zone = self._stated_zone
        same_datum = point.nad27 in (None, self._stated_is_nad27)
        if stated_zone and point.zone in (None, stated_zone) and same_datum:
            if point.unit_m is None or self._in_stated_unit(point):
                return self, 1.0
            return self, point.unit_m / self._stated_unit
        if point.utm or point.zone or stated_zone:
            nad27 = self._stated_is_nad27 if point.nad27 is None and stated_zone else bool(point.nad27)
            return self._utm(point.zone or stated_zone or self._usual_zone(), nad27), point.unit_m or 1.0
        if self.stated is not None and (self.stated.is_geographic or not self._in_stated_unit(point) or not same_datum):
            raise BadValueError(
                f"the heading's unit or datum is not that of {self.stated.name}",
                'Correct crs, or head the columns like "UTM Easting, zone 17 (m)".',
            )
        return self, 1.0

    def shift(self, source: CRS, x: float, y: float) -> Shift:
        """The transformation from the system ``source`` to the model's.

        It is chosen at the first point (x, y) that needs it and then kept, so that all points move alike. A warning
        that it is approximate goes to ``doubts``.
        """
        if id(source) not in self._shifts:
            shift = find_shift(source, self.model or self.settle(*in_degrees(source, x, y)), x, y)
            self._shifts[id(source)] = source, shift
            if shift.doubt:
                self.doubts.append(shift.doubt)
        return self._shifts[id(source)][1]

    def _to_model(self, source: CRS, x: float, y: float) -> tuple[float, float]:
        """The model's metres for a point of the system ``source``."""
        x, y = self.shift(source, x, y).transformer.transform(x, y)
        return float(x), float(y)

    def _in_stated_unit(self, point: Labelled) -> bool:
        """Whether a table's unit is the stated system's. Its "ft" serves for the survey foot too, 2 in 10⁶ longer."""
        return point.unit_m is None or math.isclose(point.unit_m, self._stated_unit, rel_tol=1e-5)

    def _usual_zone(self) -> int:
        """The zone for UTM coordinates that name none: the model's, or else South Carolina's 17. It adds a warning."""
        zone = _zone(self.model) or FORM_ZONE
        cure = f'If that is wrong, name the zone in the heading, like "UTM Easting, zone {zone - 1} (m)".'
        doubt = Problem(f"UTM coordinates with no zone are taken to be in zone {zone}", cure=cure)
        if doubt not in self.doubts:
            self.doubts.append(doubt)
        return zone

    def _utm(self, zone: int, nad27: bool) -> Projection:
        """The projection for a UTM zone and datum that a table names. It is made once, and shares this one's doubts."""
        if not 1 <= zone <= 22:
            raise BadValueError(f"zone {zone} is not a UTM zone of North America", "State crs, and leave the zone out.")
        if (zone, nad27) not in self._others:
            self._others[zone, nad27] = Projection(north_american_utm(zone, nad27=nad27), None, self.doubts)
        return self._others[zone, nad27]

    def _check_area(self, lon: float, lat: float, crs: CRS | None) -> None:
        """Refuse a longitude and latitude that lie far outside the area that a projected system is meant for."""
        if crs is not None and crs.is_projected and not self._covers(crs, lon, lat):
            raise BadValueError(
                f"latitude {lat:g}, longitude {lon:g} lies far outside {crs.name}",
                "Check the zone, that the two are not swapped, and that a western longitude is negative.",
            )

    @staticmethod
    def _covers(crs: CRS, lon: float, lat: float) -> bool:
        """Whether a longitude and latitude lie in a system's area of use, or within 3 degrees of it."""
        area = crs.area_of_use
        if area is None or area.west > area.east:
            return math.isfinite(lon) and math.isfinite(lat)
        return area.west - _MARGIN_DEG <= lon <= area.east + _MARGIN_DEG and (
            area.south - _MARGIN_DEG <= lat <= area.north + _MARGIN_DEG
        )

    @cached_property
    def _stated_zone(self) -> int | None:
        """The stated system's UTM zone; None if it is not UTM, or none is stated."""
        return _zone(self.stated)

    @cached_property
    def _stated_unit(self) -> float:
        """The metres in one unit of the stated system; 1 if none is stated."""
        return metres_per_unit(self.stated) if self.stated is not None else 1.0

    @cached_property
    def _stated_is_nad27(self) -> bool:
        return self.stated is not None and is_nad27(self.stated)

    @cached_property
    def _stated_to_degrees(self) -> Transformer:
        return Transformer.from_crs(self.stated, self.stated and self.stated.geodetic_crs, always_xy=True)


def _zone(crs: CRS | None) -> int | None:
    """The number of a system's UTM zone; None if it is not UTM."""
    return int(crs.utm_zone[:-1]) if crs is not None and crs.utm_zone else None
