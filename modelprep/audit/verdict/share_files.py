"""One source group's part in each violation of a total, from a run's MAXDCONT file or its MAXIFILEs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from modelprep.audit.checking.run_values import Floats
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.submittal.titles import same_title
from postproc.averages.averager import Average
from postproc.readers.rows.header import CONCENTRATION
from postproc.readers.rows.stream import RowFile
from postproc.support.errors import InputError

Place = tuple[float, float]
"""A receptor's easting and northing, to a decimetre."""
Parts = dict[Place, tuple[float, float]]
"""At each receptor whose violations are all listed, the least and the most µg/m³ of the group's highest part."""

_PRINTED = 2e-5  # the share by which two outputs of one value may differ
_DAYS = 365


class Standard(NamedTuple):
    """A total's source ``group``, and the ``room`` in µg/m³ at which a rank of its ``statistic`` violates."""

    group: str
    statistic: Average
    room: float
    printed: Mapping[Place, float]
    """The statistic at each receptor in ambient air, from the listing."""

    def is_printed(self, place: Place, value: float) -> bool:
        """Whether a value is the one that the listing has at a receptor."""
        return math.isclose(value, self.printed.get(place, math.nan), rel_tol=_PRINTED, abs_tol=_PRINTED)

    def is_violation(self, value: float) -> bool:
        return value >= self.room - _PRINTED * abs(self.room)


def places(x: Floats, y: Floats) -> list[Place]:
    """Eastings and northings as keys that are equal for one receptor in any of a run's files."""
    return list(zip(x.round(1).tolist(), y.round(1).tolist(), strict=True))


def by_maxdcont(run: AermodRun, standard: Standard, part: str) -> Parts:
    """The parts of the group ``part`` in a run's MAXDCONT file of the total; none without such a file.

    A receptor counts only if its rows start at the listing's value, and go on rank by rank to one that is no violation.
    """
    parts, first_rank = {}, standard.statistic.rank
    for output, path in run.shares:
        if (output.keyword, output.group) != ("MAXDCONT", standard.group):
            continue
        if output.threshold and output.threshold > standard.room * (1 + _PRINTED):  # below it, every share prints as 0
            continue
        for place, listed in (_rows(run, path, ("rank", CONCENTRATION, f"contribution_{part}")) or {}).items():
            rows = [row for row in listed if row[0] >= first_rank]
            ranks = sorted({int(rank) for rank, _, _ in rows})
            if not ranks or ranks != list(range(first_rank, ranks[-1] + 1)):
                continue
            first, last = (max(total for rank, total, _ in rows if rank == end) for end in (ranks[0], ranks[-1]))
            shares = [share for _, total, share in rows if standard.is_violation(total)]
            if shares and standard.is_printed(place, first) and (last < standard.room or ranks[-1] >= _DAYS):
                parts[place] = max(shares), max(shares)
    return parts


def by_maxifiles(run: AermodRun, standard: Standard, part: str) -> Parts:
    """The parts of the group ``part``, from a MAXIFILE of the total and one of that group; none without both.

    At a time that its file does not list, the part is below that file's threshold.
    """
    files = {
        output.group: (output.threshold, path)
        for output, path in run.shares
        if (output.keyword, output.period) == ("MAXIFILE", standard.statistic.period) and output.threshold is not None
    }
    if standard.statistic.form.startswith("mean") or not files.keys() >= {standard.group, part}:
        return {}
    totals, shares = (_rows(run, files[group][1], (CONCENTRATION, "date")) for group in (standard.group, part))
    if totals is None or shares is None or files[standard.group][0] > standard.room:
        return {}
    parts = {}
    for place, rows in totals.items():
        from_the_rank = sorted(rows, reverse=True)[standard.statistic.rank - 1 :]
        if from_the_rank and standard.is_printed(place, from_the_rank[0][0]):
            by_date = {date: share for share, date in shares.get(place, ())}
            dates = [date for total, date in from_the_rank if standard.is_violation(total)]
            low, high = (max((by_date.get(d, end) for d in dates), default=0.0) for end in (0.0, files[part][0]))
            parts[place] = low, high
    return parts


def _rows(run: AermodRun, path: Path, names: tuple[str, ...]) -> dict[Place, list[tuple[float, ...]]] | None:
    """The named columns of each row of a run's file, by receptor; None if it is damaged, or is another run's."""
    rows: dict[Place, list[tuple[float, ...]]] = {}
    try:
        file = RowFile(path)
        for columns in (block.columns() for block in file):
            if not columns.keys() >= {"x", "y", *names}:
                return None
            cells = zip(*(columns[name].tolist() for name in names), strict=True)
            for place, row in zip(places(columns["x"], columns["y"]), cells, strict=True):
                rows.setdefault(place, []).append(row)
    except InputError:
        return None
    return rows if not file.cut and file.headers and same_title(file.headers[0].title, run.title) else None
