"""The coordinates in a row."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from modelprep.facility.form.plan import Pair
from modelprep.facility.gis.projection import Labelled, OnNad27
from modelprep.facility.model import units
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.axes import disagree
from modelprep.facility.tables.cells import NOTHING, Sheet, SheetRow
from modelprep.facility.tables.degrees import read_degrees
from modelprep.facility.tables.frames import Frame
from postproc.support.errors import InputError

# What parts two coordinates in one cell: a semicolon, a slash, spaces, or a comma that groups no thousands.
_BETWEEN = re.compile(r"\s*[;/]\s*|,?\s+|(?<=\d{5}),|(?<=\.\d),|(?<=\.\d\d),")


def read_pair(
    sheet: Sheet, row: SheetRow, pair: Pair, values: Mapping[str, Any], *, utm: bool
) -> Labelled | OnNad27 | dict[str, float] | None:
    """The point in a row's ``pair`` of columns, as typed; None if its cells are empty.

    ``values`` may hold the row's own zone and datum. With ``utm``, an easting and a northing are in UTM even if their
    headings do not say so.
    """
    if all(row.cell(column).casefold() in NOTHING for column in (pair.x, pair.y)):
        return None
    datum = values.get("datum")
    if datum and datum.nad27 is None:  # like "UTM zone 16", which leaves the datum to the headings
        datum, utm = datum._replace(nad27=pair.x_axis.nad27 or pair.y_axis.nad27), True
    column = pair.x  # the cell being read, which an error names
    try:
        if pair.x_axis.degrees:
            lon = read_degrees(row.cell(column), pair.x_axis)
            column = pair.y
            lat = read_degrees(row.cell(column), pair.y_axis)
            return _in_degrees(lon, lat, pair, datum)
        if pair.x == pair.y:
            both = _BETWEEN.split(re.sub(r"(?i)[()]|\s*m?[en]\b", "", row.cell(column)[:100]))
            if len(both) != 2:
                raise BadValueError("this is not an easting and a northing", "Give each its own column.")
            (x, x_unit_m), (y, y_unit_m) = (_coordinate(sheet, text, pair) for text in both)
            if 0 < x < 84 and -180 < y < -60 and not (x_unit_m or pair.x_axis.utm):  # as under "GPS Coordinates"
                return _in_degrees(y, x, pair, datum)
        else:
            x, x_unit_m = _coordinate(sheet, row.cell(column), pair)
            column = pair.y
            y, y_unit_m = _coordinate(sheet, row.cell(column), pair)
        if disagree(x_unit_m, y_unit_m):
            raise BadValueError("the easting and the northing are in different units", "Make them agree.")
        point = pair.x_axis.label(pair.y_axis, x, y)
    except BadValueError as error:
        raise InputError.of([sheet.problem(row.number, column, str(error), error.cure)]) from None
    zone = values.get("zone", (datum and datum.zone) or point.zone)
    nad27 = datum.nad27 if datum else point.nad27
    crs = datum.crs if datum else None
    return point._replace(unit_m=x_unit_m or y_unit_m, zone=zone, nad27=nad27, utm=point.utm or utm, crs=crs)


def _in_degrees(lon: float, lat: float, pair: Pair, datum: Frame | None) -> OnNad27 | dict[str, float]:
    """A longitude and a latitude on the row's ``datum``, or else on that of their headings."""
    nad27 = datum.nad27 if datum else pair.x_axis.nad27 or pair.y_axis.nad27
    return OnNad27(lon, lat) if nad27 else {"lon": lon, "lat": lat}


def _coordinate(sheet: Sheet, text: str, pair: Pair) -> tuple[float, float | None]:
    """One easting or northing as a number, and the metres in its unit if the text or the headings give one.

    A unit other than that of the headings of its ``pair`` of columns, or an empty cell, raises `BadValueError`.
    """
    if not text:
        raise BadValueError("the cell is empty, and the other coordinate is given", "Fill it in.")
    text = sheet.with_point(text)
    try:
        number, unit = units.split(text)
    except BadValueError as error:
        raise BadValueError(f'"{text[:60]}" is not a number', error.cure or "Write the number alone.") from None
    unit = re.sub(r"^(m?)[en]$", r"\1", unit)  # like "740000 mE", as Google Earth shows it
    unit_m = pair.x_axis.unit_m or pair.y_axis.unit_m or (1.0 if pair.x_axis.utm else None)
    own_unit_m = units.LENGTH.factors.get(unit)
    if unit and (own_unit_m is None or disagree(own_unit_m, unit_m)):
        raise BadValueError(f'"{text[:60]}" is not in the unit of its heading', "Write the number alone.")
    return number, own_unit_m or pair.x_axis.unit_m or pair.y_axis.unit_m
