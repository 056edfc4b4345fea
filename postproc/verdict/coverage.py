"""What a modeled concentration covers (sources, receptors and hours), and where that falls short of a limit's needs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from postproc.support.wording import counted, some
from postproc.verdict.criteria import Criterion

YEAR_HOURS = 8760
MOST_MISSING = 0.10
"""Beyond this share of the hours, AERMOD itself cautions against regulatory use."""
LEAST_VALID = 0.5
"""The least share of the hours that must be neither calm nor missing."""

Topic = Literal[
    "sources", "receptors", "part year", "whole year", "years", "weather", "background", "contribution", "other"
]


class Shortfall(NamedTuple):
    """A sentence on why a value below its limit is no pass. A command adds its own cure for each ``topic``."""

    topic: Topic
    text: str


def worded(shortfalls: Iterable[Shortfall], cures: Mapping[str, str]) -> tuple[str, ...]:
    """Return each reason against a pass as a sentence, followed by the advice that ``cures`` has for its topic.

    Topics are words like ``"receptors"`` or ``"weather"``. One that ``cures`` lacks gets no advice.
    """
    return tuple(f"{shortfall.text} {cures.get(shortfall.topic, '')}".strip() for shortfall in shortfalls)


class ThinSpot(NamedTuple):
    """A sentence on ambient air with too few receptors, where a value may be ``times`` the highest that they show."""

    text: str
    times: float


@dataclass(frozen=True)
class WeatherHours:
    """The hours that AERMOD went through."""

    total: int
    calm: int = 0
    missing: int = 0
    part_year_intended: bool = False
    """The user states that less than a year is meant, as for a season's work."""
    whole_years: int | None = None
    """By the calendar, where the dates are known."""
    required_years: int = 1
    """The whole years that the rules require of this weather."""

    @property
    def years(self) -> int:
        """How many whole years there are."""
        return self.total // YEAR_HOURS if self.whole_years is None else self.whole_years

    def shortfalls(self) -> Iterator[Shortfall]:
        """Yield a sentence, with its topic, for each fault of this weather that rules out a pass.

        The faults are: fewer years than the rules require; under a year, unless that is intended; over 10% of hours
        missing; or under half neither calm nor missing.
        """
        if self.required_years > max(self.years, 1):
            text = f"The weather covers {counted(self.years, 'whole year')}, and the rules need {self.required_years}."
            yield Shortfall("years", text)
        elif not self.years and not self.part_year_intended:
            text = f"The weather has only {self.total:,} hours, less than a year, which may hold higher values."
            yield Shortfall("part year", text)
        if self.missing > MOST_MISSING * self.total:
            text = (
                f"The weather is missing for {self.missing / self.total:.0%} of its hours, which may hold higher "
                f"values; agencies accept at most {MOST_MISSING:.0%}."
            )
            yield Shortfall("weather", text)
        elif (valid := self.total - self.calm - self.missing) < LEAST_VALID * self.total:
            text = f"Only {valid / self.total:.0%} of the weather's hours are neither calm nor missing."
            yield Shortfall("weather", text)


@dataclass(frozen=True)
class Coverage:
    """What stands behind a concentration."""

    sources_left_out: Mapping[str, str] = field(default_factory=dict)
    """Those that emit the pollutant and are not in the value, each with a sentence on why, or with none."""
    receptor_gaps: tuple[str, ...] = ()
    """Sentences on ambient air that may hold a higher value than the receptors show."""
    weather: WeatherHours | None = None
    """None for a screen, which tries all weather, and for files that do not count their hours."""
    thin_spots: tuple[ThinSpot, ...] = ()
    """Gaps among the receptors that withhold a pass only where they could hide a value that reaches the limit."""

    def is_too_short_for(self, criterion: Criterion) -> bool:
        """Whether the limit is written over a year, or ranks a year's values, and the weather has less."""
        if self.weather is None or self.weather.years:
            return False
        wanted = criterion.statistic(years=1)
        return wanted.period in ("annual", "3-month", "month") or wanted.rank > 1

    def shortfalls(self, criterion: Criterion) -> Iterator[Shortfall]:
        """Yield a sentence, with its topic, for each reason why a value below this limit would still be no pass.

        The reasons are sources left out, ambient air without receptors, and weather that is too short or too
        incomplete.
        """
        name, period = criterion.pollutant_name, criterion.period
        unexplained = [source for source, reason in self.sources_left_out.items() if not reason]
        for reason in dict.fromkeys(self.sources_left_out.values()):
            yield Shortfall("sources", reason or f"The {period} value of {name} leaves out {some(unexplained)}.")
        for gap in self.receptor_gaps:
            yield Shortfall("receptors", gap)
        if self.weather:
            yield from self.weather.shortfalls()
            if self.is_too_short_for(criterion):
                hours = f"{self.weather.total:,} hours"
                text = f"The {period} limit of {name} needs a whole year of weather, and there are {hours}."
                yield Shortfall("whole year", text)
