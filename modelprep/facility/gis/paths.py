"""The centre line of a road, from typed points or a GIS file."""

from __future__ import annotations

from typing import TYPE_CHECKING

import shapely

from modelprep.facility.gis.outlines import MOST_VERTICES, is_file, map_file, read_point
from modelprep.facility.gis.rings import simple_parts
from modelprep.facility.model.fields import XY
from modelprep.facility.model.units import BadValueError
from modelprep.facility.reading import Reading

if TYPE_CHECKING:
    from modelprep.facility.gis.reference import MapFile

_JOINED_M = 1.0  # lines whose ends are this near were meant to meet
_MOST_LINES = 1000


def read_path(value: object, reading: Reading) -> tuple[XY, ...]:
    """The points of one line in the model's metres, from a typed list of points or from a GIS file."""
    if is_file(value):
        with map_file(value, reading) as file, file.blamed():
            points = _joined(_lines(file), file.path.name)
    elif isinstance(value, list):
        points = [read_point(point, reading) for point in value[: MOST_VERTICES + 1]]
    else:
        points = []
    if not 2 <= len(points) <= MOST_VERTICES:
        cure = "Give a list of [easting, northing] points along the centre line, or the name of a GIS file."
        raise BadValueError(f"this is not a path of 2 to {MOST_VERTICES:,} points", cure)
    return tuple(points)


def _lines(file: MapFile) -> list[list[XY]]:
    """The points of each line on the file's layer of roads. A closed shape is a loop, and gets a warning."""
    from modelprep.facility.gis.reference import ROADS  # like the readers, only for a GIS file

    lines = []
    for feature in file.features(ROADS):
        for part in simple_parts(feature.shape):
            if not isinstance(part, shapely.Polygon):
                lines.append(list(part.coords))
            elif feature.is_path:  # a table's points, which its reader has closed
                lines.append(list(part.exterior.coords)[:-1])
            elif part.interiors:
                raise BadValueError("it holds the road's outline, and not its centre line", "Draw the centre line.")
            else:
                file.warn("used", "its closed shape is taken as the centre line of a loop", "Check that it is one.")
                lines.append(list(part.exterior.coords))
    if len(lines) > _MOST_LINES:
        raise BadValueError(f"it is over the limit of {_MOST_LINES:,} lines", "Export the one road alone.")
    return [[(point[0], point[1]) for point in line] for line in lines]


def _joined(lines: list[list[XY]], file_name: str) -> list[XY]:
    """Lines that meet end to end as one, in whatever order and direction they were drawn.

    Branches and separate roads are refused: they carry different traffic, which one rate cannot describe.
    """
    ends = shapely.points([line[index] for line in lines for index in (0, -1)])
    meeting = shapely.STRtree(ends).query(ends, "dwithin", _JOINED_M)
    partners: dict[int, list[int]] = {}  # the ends of line n are numbered 2n and 2n + 1
    for end, other in meeting.T.tolist():
        if end // 2 != other // 2:
            partners.setdefault(end, []).append(other)
    end = next((end for end in range(len(ends)) if end not in partners), 0)
    points: list[XY] = []
    unused = set(range(len(lines)))
    while end // 2 in unused:
        unused.remove(end // 2)
        is_backward = end % 2 == 1
        points += lines[end // 2][::-1] if is_backward else lines[end // 2]
        far_end = end - 1 if is_backward else end + 1
        end = partners.get(far_end, [end])[0]
    if unused or any(len(others) > 1 for others in partners.values()):
        cure = f"Give each road or branch a [[source]] and a rate of its own, and name its line, like {file_name}#Haul."
        raise BadValueError(f"its {len(lines)} lines branch, or do not meet end to end", cure)
    return points
