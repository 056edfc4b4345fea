"""What is added to a facility's own plumes for one limit: a background, and PM2.5 that forms in the air."""

from __future__ import annotations

from collections.abc import Iterator

from modelprep.facility.model.facility import Facility
from modelprep.facility.model.pollutants import Pollutant
from modelprep.facility.model.timing import Pattern
from postproc.verdict.criteria import Criterion, least_background
from postproc.verdict.ledger import Fact, not_honoured


def background_in_chemistry(facility: Facility, pollutant: Pollutant, period: str) -> Pattern | None:
    """The NO2 in µg/m³ that GRSM reacts with, whether or not the limit adds it; None without GRSM or a background."""
    stated = pollutant.data.background.get(period)
    if not stated or pollutant.criteria != "NO2" or facility.aermod.no2 != "grsm":
        return None
    return stated.pattern or Pattern.steady(stated)


def hourly_background(facility: Facility, pollutant: Pollutant, criterion: Criterion) -> Pattern | None:
    """The background in µg/m³ that AERMOD has to add to each hour before ranking; None if one number will do.

    That is one that varies, and any that GRSM takes into its chemistry. Significance levels and increments have none.
    """
    if not criterion.background or (stated := pollutant.data.background.get(criterion.period)) is None:
        return None
    return stated.pattern or background_in_chemistry(facility, pollutant, criterion.period)


def least_stated_background(pollutant: Pollutant, criterion: Criterion) -> float:
    """The least µg/m³ that a limit's background can be, from the longer periods', each of which counts by its mean."""
    stated = pollutant.data.background
    if not criterion.least_background or not any(value.pattern for value in stated.values()):
        return float(criterion.least_background)
    means = {period: value.pattern.mean if value.pattern else float(value) for period, value in stated.items()}
    return least_background(criterion.period, means)


def monitor_facts(pollutant: Pollutant) -> Iterator[Fact]:
    """A fact that withholds a pollutant's verdict for each background whose monitor is too incomplete."""
    for period, background in pollutant.data.background.items():
        if background.record and background.record.shortfalls:
            reason = (
                f"The monitor's file for the {period} background of {pollutant.name} is incomplete: "
                f"{'; '.join(background.record.shortfalls)}."
            )
            cure = "Use complete years, or state the background that the agency accepts."
            yield not_honoured("pollutant.background", reason, cure, pollutants=[pollutant.name])
