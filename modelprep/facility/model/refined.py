"""The tables of a facility file that only AERMOD needs."""

from __future__ import annotations

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from modelprep.facility.model import units
from modelprep.facility.model.ambient import AmbientGas, ambient_gas
from modelprep.facility.model.fields import (
    Elevation,
    Fault,
    File,
    Flag,
    Fraction,
    Name,
    OneOrMore,
    Outlines,
    Point,
    Record,
    number,
    quantity,
    word,
)
from modelprep.facility.model.units import BadValueError

TIER_3 = ("olm", "pvmrm", "grsm")
"""The methods for NO2 that need ozone and in-stack ratios."""

Files = Annotated[tuple[File, ...], OneOrMore]
Spacing = Annotated[float, quantity(units.LENGTH, 1, 10_000, "m")]


class Meteorology(Record):
    """``[meteorology]``: AERMET's pair of files, or a list of each for consecutive years."""

    surface: Annotated[Files, Field(min_length=1, max_length=30)]
    profile: Annotated[Files, Field(min_length=1, max_length=30)]
    station_elevation: Elevation


class Grid(Record):
    """Receptors ``spacing`` apart, out to ``extent`` beyond the property."""

    spacing: Spacing
    extent: Annotated[float, quantity(units.LENGTH, 1, 50_000, "m")]


class Sensitive(Record):
    """A named receptor, such as a school, at ``height`` above the ground."""

    name: Name
    location: Point
    height: Annotated[float, quantity(units.LENGTH, 0, 700, "ft")] = 0.0


class ReceptorSettings(Record):
    """``[receptors]``. Without ``points``, receptors are laid out around the property."""

    points: File | None = None
    fence_spacing: Spacing = 25.0
    grids: Annotated[tuple[Grid, ...], Field(min_length=1, max_length=10)] | None = None
    sensitive: Annotated[tuple[Sensitive, ...], Field(max_length=5000)] = ()
    refine: Flag = True
    industrial: Outlines = ()
    """The land around the property that is industrial. All other land is not."""

    def faults(self) -> list[Fault]:
        """Grids that do not nest are a fault, and so is a layout beside the user's own points."""
        faults = []
        if any(
            inner.extent >= outer.extent or inner.spacing > outer.spacing for inner, outer in pairwise(self.grids or ())
        ):
            faults.append(
                ("grids", BadValueError("they do not nest", "List them from the finest and nearest outward."))
            )
        for key in ("grids", "fence_spacing"):
            if self.points and key in self.model_fields_set:
                faults.append((key, BadValueError("points replaces the whole layout", "Keep one or the other.")))
        return faults


class AermodSettings(Record):
    """``[aermod]``: the model's options, and the files from BPIP and AERMAP that the user already has."""

    urban_population: Annotated[int, number(100, 1e8, whole=True)] | None = None
    no2: Annotated[Literal["arm2", "full", "olm", "pvmrm", "grsm"], word("arm2", "full", *TIER_3)] = "arm2"
    ozone: Annotated[AmbientGas, ambient_gas("Ozone", "O3")] | None = None
    nox_background: Annotated[AmbientGas, ambient_gas("NOx", "NOx")] | None = None
    in_stack_ratio: Fraction | None = None
    """For each source that states none of its own."""
    combine_plumes: Flag = False
    """Whether OLM's plumes share each hour's ozone, where otherwise each has all of it."""
    downwash: Flag = True
    bpip_output: File | None = None
    elevation_files: Annotated[Files, Field(max_length=200)] = ()
    aermap_output: Annotated[Files, Field(max_length=20)] = ()
    flat: Flag = False
    partial_year: Flag = False
    all_remedies: Flag = False
    scratch_gb: Annotated[float, number(0.01, 100_000)] = 4.0

    def faults(self) -> list[Fault]:
        """Each pair of options that contradict each other is a fault."""
        faults = []
        if self.flat and (self.elevation_files or self.aermap_output):
            faults.append(("flat", BadValueError("elevations are given too", "Keep one or the other.")))
        if self.bpip_output and not self.downwash:
            faults.append(("downwash", BadValueError("it is off, yet bpip_output is given", "Keep one or the other.")))
        for key, methods in (("ozone", TIER_3), ("nox_background", ("grsm",))):
            if self.no2 in methods and getattr(self, key) is None:
                cure = 'Give a value like "40 ppb", a table by season and hour, or an hourly file.'
                faults.append((key, BadValueError(f"it is missing, and {self.no2.upper()} needs it", cure)))
        return faults
