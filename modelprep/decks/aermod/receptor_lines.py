"""The file of receptors that every AERMOD deck includes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from modelprep.decks.aermod.text import comments, plain
from modelprep.decks.templating import render
from modelprep.geometry.receptors.points import Receptors

_KINDS = {
    "fence": "Along the edge of ambient air",
    "public": "In public-access areas",
    "grid": "Grid",
    "refined": "Added around a maximum",
    "check": "Added in the search for higher values",
    "given": "As given",
    "sensitive": "Sensitive",
}


def receptor_file(receptors: Receptors, heading: Sequence[str] = ()) -> str:
    """The text of the receptor file that every deck includes, under the comments in ``heading``.

    Each RE line has easting, northing, elevation and hill height in m, and a flagpole height if any receptor has one.
    """
    flagpoles = bool(receptors.height.any())
    columns = [receptors.x, receptors.y, receptors.elevation, receptors.hill]
    if flagpoles:
        columns.append(receptors.height)
    lines = [" ".join(f"{value:.2f}" for value in row) for row in zip(*(c.tolist() for c in columns), strict=True)]
    labels = map(_receptor_label, receptors.name, receptors.kind, receptors.spacing.tolist())
    runs = groupby(zip(labels, lines, strict=True), lambda labelled: labelled[0])
    blocks = [(label, [line for _, line in run]) for label, run in runs]
    return render("aermod/receptors.rou.j2", heading=comments(heading), flagpoles=flagpoles, blocks=blocks)


def _receptor_label(name: str, kind: str, spacing_m: float) -> str:
    """The comment above a receptor: its name, or else its kind and spacing, which its neighbours may share."""
    if name:
        return plain(name)[:100]
    return f"{_KINDS[kind]}, {spacing_m:g} m apart" if spacing_m else _KINDS[kind]
