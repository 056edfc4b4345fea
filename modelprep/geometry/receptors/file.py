"""The user's own receptors: a CSV file, a workbook, or the RE lines of a deck."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from modelprep.facility.gis.projection import metres_per_unit
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.units import BadValueError
from modelprep.facility.tables.axes import named_zone, names_nad27
from modelprep.facility.tables.frames import Frame
from modelprep.facility.tables.heading_words import words
from modelprep.geometry.receptors.layout import FARTHEST_M
from modelprep.geometry.receptors.placing import Placing
from modelprep.geometry.receptors.points import MOST_RECEPTORS, Receptors
from modelprep.geometry.receptors.table import from_sheets
from postproc.readers.deck import Deck, read_deck, recognises
from postproc.support.errors import InputError
from postproc.support.paths import split_sheet
from postproc.support.text import MEGABYTE, decode, read_bytes

_AERMAP_NAD27 = {"1": True, "3": False, "4": False}  # ANCHORXY's codes for NAD27, WGS 84 and NAD83


def read_receptors(path: Path, facility: Facility) -> Receptors:
    """Every receptor of a file, in the facility's model coordinates."""
    if facility.crs is None:
        raise InputError("receptors need a coordinate system", file=path, cure="Add crs to [facility].")
    is_deck = recognises(decode(read_bytes(split_sheet(path)[0], 50 * MEGABYTE)[:100_000]))
    site = Placing(facility, facility.crs)
    try:
        receptors = _from_deck(path, site) if is_deck else from_sheets(path, site, facility.site.headings)
    except BadValueError as error:
        raise InputError(str(error), file=path, cure=error.cure) from None
    if not 0 < len(receptors) <= MOST_RECEPTORS:
        raise InputError(f"it holds {len(receptors):,} receptors", file=path, cure=f"Give 1 to {MOST_RECEPTORS:,}.")
    if (far := site.is_far(np.c_[receptors.x, receptors.y])).any():
        unit = "degrees"
        if not site.stated.is_geographic:
            unit = "metres" if metres_per_unit(site.stated) == 1 else "feet"
        raise InputError(
            f"receptor {int(far.argmax()) + 1} lies over {2 * FARTHEST_M / 1000:g} km from the facility",
            file=path,
            cure=f"Use the facility's coordinate system, which is in {unit}, and check that x and y are not swapped.",
        )
    return receptors


def _from_deck(path: Path, site: Placing) -> Receptors:
    """The receptors of an AERMOD deck or of AERMAP's output, in the model's metres."""
    file = read_deck(path)
    if file.completed is False:
        raise InputError(" ".join(file.notes), file=path, cure="Correct the file.")
    listed = file.deck.receptors
    if (listed.elevation_m < -9000).any():  # AERMAP writes -9999 for a missing one
        raise InputError("AERMAP found no elevation for some receptors", file=path, cure="Give it wider terrain data.")
    height = np.nan_to_num(listed.flagpole_m, nan=file.deck.options.flagpole_m or 0.0)
    frame, offset = _deck_frame(file.deck)
    points = np.c_[listed.x, listed.y] + offset
    if site.stated.is_projected and not site.stated.utm_zone and frame == Frame():
        # A deck is in metres. Beside State Plane coordinates it is on that grid or in the model's UTM, far from it.
        if site.is_far(points).all():
            points = site.moved(points / metres_per_unit(site.stated), site.stated)
    else:
        points = site.placed(points, frame._replace(unit_m=1.0), utm=True)
    return Receptors.at(points, "given", elevation=listed.elevation_m, hill=listed.hill_m, height=height)


def _deck_frame(deck: Deck) -> tuple[Frame, tuple[float, float]]:
    """The UTM zone and datum that an AERMOD deck's comments name, and the (x, y) metres to add to reach UTM.

    AERMAP repeats its ANCHORXY line, modelprep names its system, and other interfaces write DATUM and ZONE. Only
    ANCHORXY, which ties a local grid to UTM, gives an offset other than (0, 0).
    """
    frame, offset = Frame(), (0.0, 0.0)
    for comment in (card.raw.strip("* \t") for card in deck.cards if not card.keyword):
        said = words(comment)
        if anchor := re.search(r"(?i)\bANCHORXY((?:\s+-?\d+\.?\d*){4})\s+(\d+)\s+(\d)\b", comment[:300]):
            x, y, easting, northing = map(float, anchor[1].split())
            return Frame(zone=int(anchor[2]), nad27=_AERMAP_NAD27.get(anchor[3])), (easting - x, northing - y)
        if re.match(r"datum |zone \d+$|[\d ]+receptors in ambient air", said):
            frame = frame.over(Frame(zone=named_zone(said), nad27=names_nad27(said)))
    return frame, offset
