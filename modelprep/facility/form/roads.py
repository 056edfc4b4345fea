"""A road's row of the form's table of lines, as the keys of a ``[[source]]``."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import shapely

from modelprep.facility.entries import Entry, identifier
from modelprep.facility.gis.paths import read_path
from modelprep.facility.model import units
from modelprep.facility.model.sources.roads import PLUME_TOP_RATIO, SIGMA_DIVISOR
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading

_SAME_SIZE, _SAME_PLACE_M = 0.02, 1.0


def road_values(entry: Entry, values: dict[str, Any], reading: Reading) -> dict[str, Any]:
    """The ``values`` of a road's row, with a ``path``: its listed vertices, or else its start and end.

    The form also has its ends, length, release height and σz, which follow from the path and the vehicle. They are left
    out, and one that disagrees with those withholds the verdict.
    """
    kept = dict(values)
    ends = [kept.pop(key) for key in ("start", "end") if key in kept]
    sizes: dict[str, object] = {key: kept.pop(key) for key in ("length", "height", "sigma_z") if key in kept}
    kept.setdefault("path", kept.pop("vertices", ends))
    disagreeing: list[str] = []
    with suppress(BadValueError, KeyError):  # a faulty value is reported with the rest of the source
        path = read_path(kept["path"], reading)
        top = PLUME_TOP_RATIO * units.to_si(kept["vehicle_height"], units.LENGTH)
        derived = {"length": shapely.LineString(path).length, "height": top / 2, "sigma_z": top / SIGMA_DIVISOR}
        for key, typed in sizes.items():
            if not math.isclose(units.to_si(typed, units.LENGTH), derived[key], rel_tol=_SAME_SIZE):
                disagreeing.append(key)
        start, end = read_path(ends, reading)
        if max(math.dist(start, path[0]), math.dist(end, path[-1])) > _SAME_PLACE_M:
            disagreeing.append("start")
    for key in disagreeing:
        message = "this is not what the road's path and vehicle give, and those are used"
        problem = entry.problem(key, message, "Correct one of them.")
        reading.warn(problem, "not honoured", sources=[identifier(entry)])
    return kept
