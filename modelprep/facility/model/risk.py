"""The table of a facility file that asks for health risk."""

from __future__ import annotations

from typing import Annotated

from modelprep.facility.model.fields import Name, OneOrMore, Record, number


class RiskSettings(Record):
    """``[risk]``. Even when empty it asks for cancer risk and hazard indices; only a threshold bears on the verdict."""

    cancer_threshold: Annotated[float, number(0, 0.01, above=True)] | None = None
    """As a plain probability, so that 10 in a million is 1e-5."""
    hazard_threshold: Annotated[float, number(0, 100, above=True)] | None = None
    acute_threshold: Annotated[float, number(0, 100, above=True)] | None = None
    accept_no_value: Annotated[tuple[Name, ...], OneOrMore] = ()
    """The pollutants whose lack of a value is not to keep a threshold from being met."""
