"""One agency's rules. Each record is a table of the rule file, and each of its fields a key."""

# ruff: noqa: RUF009 (key and section make dataclass fields)

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from postproc.rules.keys import flag, key, label, list_of, number, one_of, section, table_of, text

PERIODS = ("15-min", "1-hr", "3-hr", "8-hr", "24-hr", "month", "annual")
"""The averaging periods that a limit can be judged over, shortest first."""
FACTOR_PERIODS = ("15-min", "30-min", *PERIODS[1:])
"""With 30 minutes, whose limit is judged as the hourly value that its factor leads to."""

Credit = Literal["concentration", "rate", "none"]
"""What a working day of under 24 hours lowers, for a 24-hour or a monthly limit."""

_period = one_of(*PERIODS)


@dataclass(frozen=True, kw_only=True)
class LimitRules:
    """``[limits]``: where the limits of air toxics come from."""

    derive: Literal["built-in", "stated", "none"] = key(one_of("built-in", "stated", "none"))
    """Which toxicity values give limits to a substance that no list has: all, only the user's, or none."""
    periods: tuple[str, ...] = key(list_of(_period))
    """Those that the agency sets limits for. A limit that is listed or stated for another is judged too."""
    required: tuple[str, ...] = key(list_of(_period), default=())
    """Those for which an air toxic must have a listed or a stated limit."""
    table: str = key(text, default="")
    """The list that serves where the user names none: a shipped one's name, or a path from the rule file's folder."""
    short_term: str = key(_period, default="1-hr")
    """The period of a list's column that is headed only "short-term"."""
    cancer_risk: float = key(number(1e-8, 1e-3), default=1e-6)
    """A list's unit risk gives the annual limit of this risk ÷ the unit risk."""
    not_limits: tuple[str, ...] = key(list_of(label), default=())
    """Words that mark a list's column as no limit for a permit."""
    property_line: tuple[str, ...] = key(list_of(label), default=())
    """The substances that have a standard for the site alone, whose figures the user enters."""


@dataclass(frozen=True, kw_only=True)
class PartDayRules:
    """``[part_day]``: the credit for a source that runs under 24 hours a day."""

    air_toxics: Credit = key(one_of("concentration", "rate", "none"), default="none")
    standards: Credit = key(one_of("rate", "none"), default="none")
    """For the federal standards, increments and significant impact levels."""
    exponent: float = key(number(0.01, 1), default=0.8)
    """The credit on a concentration is (hours a day ÷ 24) to this power."""


@dataclass(frozen=True, kw_only=True)
class OutletRules:
    """``[outlets]``: how releases are modeled where the facility file does not say."""

    capped_or_horizontal: Literal["real velocity", "no rise"] = key(
        one_of("real velocity", "no rise"), default="real velocity"
    )
    """In AERMOD: its own source types with the real velocity, or an open stack at ``no_rise_m_s``."""
    no_rise_m_s: float = key(number(0.001, 0.01), default=0.001)
    """The velocity of a fugitive release, and of an outlet that gives no upward momentum."""
    fugitive_diameter_m: float = key(number(0.001, 1), default=0.001)
    flare_temperature_k: float = key(number(400, 2500), default=1273.0)
    flare_velocity_m_s: float = key(number(0.1, 400), default=20.0)
    flare_heat_loss: float = key(number(0, 0.95), default=0.55)
    shroud_factors: bool = key(flag, default=True)
    """Whether work behind a shroud earns a factor on its modeled rate."""


@dataclass(frozen=True, kw_only=True)
class WeatherRules:
    """``[weather]``: how many whole years AERMOD is to be run on."""

    required_years: int = key(number(1, 30, whole=True), default=1)
    """Fewer withhold the verdict."""
    usual_years: int = key(number(1, 30, whole=True), default=5)
    """Fewer draw a warning."""
    on_site_years: int = key(number(1, 30, whole=True), default=1)
    """Stands in place of both, for weather that was measured on the site."""

    def required(self, *, on_site: bool) -> int:
        """The whole years below which the verdict is withheld, for weather from the site or from elsewhere."""
        return self.on_site_years if on_site else self.required_years


@dataclass(frozen=True, kw_only=True)
class RiskRules:
    """``[risk]``: what must not be reached in ambient air. With any threshold, every facility's risk is judged."""

    cancer_threshold: float | None = key(number(1e-9, 0.01), default=None)
    hazard_threshold: float | None = key(number(0.001, 100), default=None)
    acute_threshold: float | None = key(number(0.001, 100), default=None)
    accept_no_value: tuple[str, ...] = key(list_of(label), default=())
    """The pollutants whose lack of a value is not to keep a threshold from being met."""


@dataclass(frozen=True, kw_only=True)
class ReviewRules:
    """``[review]``: what the report shows beside the comparisons. None of it changes the verdict."""

    quick_estimates: bool = key(flag, default=False)
    net_change: bool = key(flag, default=False)
    target_organs: bool = key(flag, default=False)
    unit_multipliers: bool = key(flag, default=False)
    non_industrial: bool = key(flag, default=False)
    """Whether each air toxic's highest value on non-industrial land is shown beside its highest of all."""
    multiples: tuple[float, ...] = key(list_of(number(0.01, 1000)), default=())
    """The hours above each of these multiples of a 1-hour limit are counted."""


@dataclass(frozen=True, kw_only=True)
class Documents:
    """``[documents]``: what is cited for each method, like "Agency, Title (year), part". Empty cites nothing."""

    rates: str = key(text, default="")
    hours: str = key(text, default="")
    part_day: str = key(text, default="")
    ambient_air: str = key(text, default="")
    screening: str = key(text, default="")
    refined: str = key(text, default="")
    outlets: str = key(text, default="")
    areas: str = key(text, default="")
    fugitives: str = key(text, default="")
    shrouds: str = key(text, default="")
    blasting: str = key(text, default="")
    net_change: str = key(text, default="")
    property_line: str = key(text, default="")


@dataclass(frozen=True, kw_only=True)
class Words:
    """``[words]``: the report's names and sentences."""

    guideline: str = key(label, default="the rule set")
    """What the agency's guidance is called within a sentence."""
    limit: str = key(label, default="limit")
    """The short name of an air toxic's limit, such as AAC."""
    derivation: str = key(label, default="the built-in method")
    """What derived limits are said to be derived by."""
    derived_limits: str = key(text, default="Confirm each limit with the agency.")
    no_limit: str = key(text, default="")
    """Where the user finds the limit of a substance that has none."""
    over_limit: str = key(text, default="")
    """What follows if an air toxic is over its limit."""
    downwash_off: str = key(text, default="")
    blasting_limits: str = key(label, default="the cited permit's")
    """Whose process weight limit and permit levels abrasive blasting is set against."""


@dataclass(frozen=True, kw_only=True)
class RuleSet:
    """A checked rule file."""

    name: str = key(label)
    factors: Mapping[str, float] = key(table_of(one_of(*FACTOR_PERIODS), number(0.001, 10)))
    """From the screen's highest hour to each period. AERMOD's hour takes only those for under an hour."""
    significance: Mapping[str, Mapping[str, float]] = key(
        table_of(label, table_of(_period, number(1e-6, 1e6))), default_factory=dict
    )
    """The agency's significant impact levels in µg/m³, by criteria pollutant and period, in place of EPA's."""
    limits: LimitRules = section(LimitRules)
    part_day: PartDayRules = section(PartDayRules, default=PartDayRules())
    outlets: OutletRules = section(OutletRules, default=OutletRules())
    weather: WeatherRules = section(WeatherRules, default=WeatherRules())
    risk: RiskRules = section(RiskRules, default=RiskRules())
    review: ReviewRules = section(ReviewRules, default=ReviewRules())
    documents: Documents = section(Documents, default=Documents())
    words: Words = section(Words, default=Words())
    file: Path | None = field(default=None, compare=False)
    """The user's rule file; None for one that ships."""

    def __hash__(self) -> int:
        return hash(self.name)

    def part_day_factor(self, hours_per_day: float) -> float:
        """What an air toxic's 24-hour value is multiplied by, for a source that emits for part of each day.

        8 hours give (8 ÷ 24)^0.8 where the concentration is lowered, 8 ÷ 24 where the rate is, and otherwise 1.
        """
        power = {"concentration": self.part_day.exponent, "rate": 1.0, "none": 0.0}[self.part_day.air_toxics]
        return float((hours_per_day / 24) ** power)
