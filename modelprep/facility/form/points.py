"""The coordinates in a row."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from modelprep.facility.form.plan import Pair
from modelprep.facility.gis.projection import Labelled, OnNad27
from modelprep.facility.model import units
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.cells import NOTHING, Sheet, SheetRow
from modelprep.facility.tables.degrees import read_degrees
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
    column = pair.x  # the cell being read, which an error names
    try:
        if pair.x_axis.degrees:
            lon = read_degrees(row.cell(column), pair.x_axis)
            column = pair.y
            lat = read_degrees(row.cell(column), pair.y_axis)
            nad27 = datum.nad27 if datum else pair.x_axis.nad27 or pair.y_axis.nad27
            return OnNad27(lon, lat) if nad27 else {"lon": lon, "lat": lat}
        if pair.x == pair.y:
            both = _BETWEEN.split(re.sub(r"(?i)[()]|\s*m?[en]\b", "", row.cell(column)[:100]))
            if len(both) != 2:
                raise BadValueError("this is not an easting and a northing", "Give each its own column.")
            x, y = (_coordinate(sheet, text, pair) for text in both)
        else:
            x = _coordinate(sheet, row.cell(column), pair)
            column = pair.y
            y = _coordinate(sheet, row.cell(column), pair)
        point = pair.x_axis.label(pair.y_axis, x, y)
    except BadValueError as error:
        raise InputError.of([sheet.problem(row.number, column, str(error), error.cure)]) from None
    zone = values.get("zone", (datum and datum.zone) or point.zone)
    nad27 = datum.nad27 if datum else point.nad27
    return point._replace(zone=zone, nad27=nad27, utm=point.utm or utm)


def _coordinate(sheet: Sheet, text: str, pair: Pair) -> float:
    """One easting or northing as a number, in the unit that the headings of its ``pair`` of columns give.

    The text may repeat that unit, as "500100 m" does. Another unit, or an empty cell, raises `BadValueError`.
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
    if unit and units.LENGTH.factors.get(unit, 0) != unit_m:
        raise BadValueError(f'"{text[:60]}" is not in the unit of its heading', "Write the number alone.")
    return number
