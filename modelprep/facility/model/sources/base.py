"""What every kind of source has."""

from __future__ import annotations

import math
from typing import Annotated, ClassVar, Literal, get_args

from pydantic import Field
from shapely.geometry.base import BaseGeometry

from modelprep.facility.model import units
from modelprep.facility.model.fields import (
    XY,
    Distance,
    Elevation,
    Fault,
    Flag,
    Fraction,
    Name,
    Record,
    RuledRecord,
    Text,
    number,
    quantity,
    word,
)
from modelprep.facility.model.units import BadValueError

MonthlyFactor = Annotated[float, number(0, 100)]
Status = Literal["new", "modified", "existing", "nearby", "retired"]
"""A nearby source is another plant's. A retired one has been shut down, and gives back the increment that it used."""
Spread = Annotated[float, quantity(units.LENGTH, 0, 2000, "ft")]


class TerrainStep(Record):
    """The highest ground from ``distance`` outward, as a ``height`` above the base of the source."""

    distance: Annotated[float, quantity(units.LENGTH, 1, 50_000, "ft")]
    height: Annotated[float, quantity(units.LENGTH, -5000, 5000, "ft")]


class Source(RuledRecord):
    """What every source has. Hours that are not stated are None; `modelprep.methods.hours` fills them in."""

    type: ClassVar[str]

    id: Name
    description: Text = ""
    previous_id: Text = ""
    status: Annotated[Status, word(*get_args(Status))] = "new"
    owner: Text = ""
    consumes_increment: Flag = True
    elevation: Elevation | None = None
    fence_distance: Distance | None = None
    hours_per_day: Annotated[float, number(0, 24, above=True)] | None = None
    hours_per_week: Annotated[float, number(0, 168, above=True)] | None = None
    hours_per_year: Annotated[float, number(0, units.LEAP_YEAR_HOURS, above=True)] | None = None
    hourly_factors: Annotated[tuple[Fraction, ...], Field(min_length=24, max_length=24)] | None = None
    monthly_factors: Annotated[tuple[MonthlyFactor, ...], Field(min_length=12, max_length=12)] | None = None
    intermittent: Flag = False
    in_stack_ratio: Fraction | None = None
    """The share of its NOx that leaves it as NO2."""
    terrain: Annotated[tuple[TerrainStep, ...], Field(max_length=20)] | None = None

    @property
    def highest_monthly_factor(self) -> float:
        """What its rates are multiplied by where the months are not told apart: the highest factor, and at least 1."""
        return max((1.0, *(self.monthly_factors or ())))

    @property
    def footprint(self) -> BaseGeometry | None:
        """The ground that the source covers; None if it has no coordinates."""
        raise NotImplementedError

    @property
    def position(self) -> XY | None:
        """The centre of the footprint in the model's metres; None if the source has no coordinates."""
        shape = self.footprint
        return None if shape is None else shape.centroid.coords[0]  # type: ignore[return-value]

    def faults(self) -> list[Fault]:
        """Hours of operation are at fault if those of a day, a week, a year and the hourly factors cannot all hold."""
        daily = self.hours_per_day or 24
        weekly, yearly = self.hours_per_week, self.hours_per_year
        faults = []
        if not self.consumes_increment and self.status not in ("existing", "nearby"):
            message = f"a {self.status} source always counts in the increment"
            faults.append(("consumes_increment", BadValueError(message, "Remove the key, or correct the status.")))
        cure = "Correct whichever of the hours is wrong."
        if weekly and weekly > 7 * daily:
            faults.append(
                ("hours_per_week", BadValueError(f"{weekly:g} hours do not fit in 7 days of {daily:g}", cure))
            )
        elif yearly and (yearly > 366 * daily or (weekly and yearly > 53 * weekly)):
            span = f"weeks of {weekly:g}" if weekly else f"days of {daily:g}"
            faults.append(("hours_per_year", BadValueError(f"{yearly:g} hours do not fit in a year with {span}", cure)))
        if self.intermittent and not yearly:
            missing = BadValueError("it is missing, and an intermittent source needs it", "Give the permit's hours.")
            faults.append(("hours_per_year", missing))
        if self.monthly_factors and not any(self.monthly_factors):
            faults.append(
                ("monthly_factors", BadValueError("they are all zero", "Give 1 for each month that it runs."))
            )
        if self.hourly_factors is not None:
            running = sum(factor > 0 for factor in self.hourly_factors)
            if not running or (self.hours_per_day and math.ceil(self.hours_per_day) > running):
                cure = "Give a factor above zero for each hour of operation."
                faults.append(("hourly_factors", BadValueError(f"they leave only {running} hours a day", cure)))
        return faults
