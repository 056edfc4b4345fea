"""Points three ways: as the file has them, in the model's metres, and as the user reads and types them."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from pyproj import Transformer

from modelprep.facility.editing.entries import every_entry, keys_at, value_at
from modelprep.facility.editing.named_files import files_in
from modelprep.facility.editing.text import Tables
from modelprep.facility.gis.outlines import is_file, read_point
from modelprep.facility.gis.projection import NAD83, Projection, metres_per_unit, optional_crs, utm_for
from modelprep.facility.model.fields import XY, read_number
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading
from modelprep.facility.workbook.cells import plain_number

_PLACES = ("point", "line", "outline", "areas")


class LocalGrid(NamedTuple):
    """A plant's own grid: where its 0, 0 lies in the model's metres, and its unit with the metres in one."""

    east: float
    north: float
    unit: str = "m"
    metres: float = 1.0


class Coordinates:
    """Converts the points of one facility. With a ``grid``, the user reads and types them in that."""

    def __init__(self, tables: Tables, folder: Path, grid: LocalGrid | None, may_read: Callable[[Path], bool]) -> None:
        """``may_read`` says of a map file that is named from the facility's ``folder`` whether it may be opened."""
        self.grid, self._may_read = grid, may_read
        self.projection = Projection(optional_crs(value_at(tables, ("facility", "crs"))))
        self.reading = Reading(folder, self.projection)
        if self.projection.model is None:
            self._settle(tables)

    def _settle(self, tables: Tables) -> None:
        """Choose the model's zone as the loader does, by the first point; with none, by the middle of the system."""
        for address, values in every_entry(tables):
            places = [values.get(key.name) for key in keys_at(address, values) if key.takes.kind in _PLACES]
            for value in (*places, {key: values[key] for key in ("lat", "lon") if key in values}):
                while isinstance(value, list) and value and isinstance(value[0], list | dict):
                    value = value[0]  # noqa: PLW2901
                if self.placed(value) and self.projection.model:
                    return
        if self.projection.stated and (area := self.projection.stated.area_of_use):
            self.projection.settle((area.west + area.east) / 2, (area.south + area.north) / 2)

    def placed(self, typed: object) -> XY | None:
        """A point of the file in the model's metres; None if it is faulty."""
        with suppress(BadValueError):
            return read_point(typed, self.reading) if self.may_read(typed) else None
        return None

    def may_read(self, typed: object) -> bool:
        """Whether every map file that a value names may be opened."""
        return not is_file(typed) or all(map(self._may_read, files_in(typed, self.reading.folder)))

    def typed(self, place: XY) -> object:
        """A place in the model's metres as the file is to have it, to a centimetre."""
        stated, model = self.projection.stated, self.projection.model
        if model is None:
            raise BadValueError("the plant has no coordinate system", "Give it one under Settings, Facility.")
        if stated is model:
            return [round(place[0], 2), round(place[1], 2)]
        x, y = self.in_stated(place)
        is_in_degrees = (stated or NAD83).is_geographic
        return {"lat": round(y, 7), "lon": round(x, 7)} if is_in_degrees else [round(x, 2), round(y, 2)]

    def in_stated(self, place: XY) -> XY:
        """A place in the model's metres as the two numbers of the stated system, or else as longitude and latitude."""
        shift = self.projection.shift(self.projection.stated or NAD83, *self._roughly_stated.transform(*place))
        x, y = shift.transformer.transform(*place, direction="INVERSE")
        return x, y

    @cached_property
    def _roughly_stated(self) -> Transformer:
        return Transformer.from_crs(self.projection.model, self.projection.stated or NAD83, always_xy=True)

    def shown(self, typed: object) -> tuple[str, str]:
        """A point of the file as the two texts that the user reads. A faulty one is shown as it stands."""
        is_pair = isinstance(typed, list) and len(typed) == 2
        if (self.grid or not is_pair) and (place := self.placed(typed)):
            if grid := self.grid:
                place = ((place[0] - grid.east) / grid.metres, (place[1] - grid.north) / grid.metres)
                return _text(round(place[0], 1)), _text(round(place[1], 1))
            typed = self.typed(place)
        if isinstance(typed, dict):
            return _text(typed.get("x", typed.get("lon", ""))), _text(typed.get("y", typed.get("lat", "")))
        if isinstance(typed, list) and len(typed) == 2:
            return _text(typed[0]), _text(typed[1])
        return _text(typed or ""), ""

    def from_shown(self, x: str, y: str) -> object:
        """The point for the file from two texts that the user typed; None if both are empty.

        Unless both are numbers, they are kept as they are, for the facility's checks to find fault with.
        """
        try:
            east, north = plain_number(read_number(x)), plain_number(read_number(y))
        except BadValueError:
            return {axis: text for axis, text in (("x", x), ("y", y)) if text} or None
        if grid := self.grid:
            return self.typed((grid.east + east * grid.metres, grid.north + north * grid.metres))
        return [east, north] if self.projection.stated or not self.projection.model else {"lat": north, "lon": east}

    @property
    def metres_per_unit(self) -> float | None:
        """The metres in one unit of the numbers that the user reads; None if they are degrees."""
        stated = self.projection.stated
        if self.grid:
            return self.grid.metres
        return metres_per_unit(stated) if stated and stated.is_projected else None

    @property
    def axes(self) -> tuple[str, str]:
        """What the two numbers of a point are called."""
        stated = self.projection.stated
        if self.grid:
            return f"X ({self.grid.unit})", f"Y ({self.grid.unit})"
        is_in_degrees = stated.is_geographic if stated else self.projection.model is not None
        return ("Longitude", "Latitude") if is_in_degrees else ("Easting", "Northing")


def _text(value: object) -> str:
    return f"{value + 0.0:.12g}" if isinstance(value, float) else str(value)


def locate(latitude: str, longitude: str) -> tuple[str, XY]:
    """The UTM system of a place as its EPSG code, and the place in that system's metres."""
    lat, lon = read_number(latitude), read_number(longitude)
    place = Projection(None).from_degrees(lon, lat)
    return utm_for(lon, lat).to_string(), place
