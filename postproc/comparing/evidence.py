"""The concentration that some model files give for a limit's averaging period, and how far it can be trusted."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from postproc.averages.averager import Average
from postproc.comparing.question import StatedGround
from postproc.comparing.receptor_cover import ReceptorCover
from postproc.comparing.run_inputs import RunInputs
from postproc.comparing.screened import ScreenedRun
from postproc.comparing.statistic_fit import Fit, fit, statistic_name
from postproc.readers.base import Maximum, ModelFile
from postproc.rules import RuleSet, default_rules
from postproc.support.wording import figure
from postproc.verdict.coverage import YEAR_HOURS, Coverage, WeatherHours
from postproc.verdict.judging import Modeled
from postproc.verdict.ledger import Fact

LAST_DIGIT = 1e-5  # of a concentration as AERMOD prints it, unless FILEFORM EXP is asked for


@dataclass(frozen=True)
class FoundValue:
    """A concentration in µg/m³. The texts say why the true value may differ, and are empty if it cannot."""

    value: float | None
    working: str
    may_be_higher: str = ""
    may_be_lower: str = ""
    at_most_times: float = math.inf
    """How many times higher the true value could be."""
    bounded: str = ""
    """What to say if it is below the limit even so."""
    maxima: tuple[Maximum, ...] = ()
    """Those of a refined run that it is the highest of, the highest first."""
    surely_share: float = 0.0
    """With ``may_be_lower``, the share of the value that the true one is known to reach."""

    @property
    def low(self) -> float:
        """The least that the true value can be."""
        if self.value is None or not math.isfinite(self.value):
            return 0.0
        return self.value * self.surely_share if self.may_be_lower else self.value

    @property
    def high(self) -> float:
        """The most that the true value can be."""
        if self.value is None or (self.may_be_higher and math.isinf(self.at_most_times)):
            return math.inf
        return self.value * self.at_most_times if self.may_be_higher else self.value

    def times(self, factor: float, why: str) -> FoundValue:
        """Return a copy with the concentration multiplied by ``factor``, and the step added to its written arithmetic.

        With 1.32 and a ``why`` of "for 15 minutes", the ``working`` gains " × 1.32 for 15 minutes".
        """
        if self.value is None:
            return self
        return replace(self, value=self.value * factor, working=f"{self.working} × {figure(factor)} {why}")


class RateDoubt(NamedTuple):
    """A sentence on why a rate may not scale a run truly, and how many times higher the result could be."""

    text: str
    at_most_times: float


@dataclass
class Evidence:
    """The maxima of a refined run, or else screening runs. ``doubts`` rule out a pass whatever the numbers."""

    tier: Literal["screen", "refined"]
    maxima: list[Maximum] = field(default_factory=list)
    runs: list[ScreenedRun] = field(default_factory=list)
    hours: int | None = None
    rate_g_s: float | None = None
    rate_doubt: RateDoubt | None = None
    last_digit: float = LAST_DIGIT
    """In µg/m³."""
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    weather: WeatherHours | None = None
    weather_file: str = ""
    """The name of the file that counts those hours."""
    files: Sequence[ModelFile] = ()
    inputs: Sequence[RunInputs] = ()
    chosen_group: Evidence | None = None
    """The group that the user chose, where ``maxima`` are of every source in its place."""
    sources_left_out: dict[str, str] = field(default_factory=dict)
    rules: RuleSet = field(default_factory=default_rules)
    """They have the factors from an hour to other periods."""

    @property
    def years(self) -> int:
        """The years modeled; 1 where the files do not say."""
        return max((self.hours or 0) // YEAR_HOURS, *(maximum.years or 1 for maximum in self.maxima), 1)

    def find(self, period: str, wanted: Average) -> FoundValue:
        """The value in µg/m³ to set against a limit for ``period``, whose statistic is ``wanted``.

        ``wanted`` is a period, rank and form, such as the second-highest day. Screening runs give the sum of their
        peaks. A refined run gives its best-fitting maximum, × the rules' factor for 15 minutes and × any rate. The
        result also says why, and by how much, the true value may differ.
        """
        if self.runs:
            return self._screened(period)
        value = self._refined(wanted)
        if period == "15-min":
            value = value.times(self.rules.factors[period], "for 15 minutes")
        if self.rate_doubt and value.value:
            already_times = value.at_most_times if value.may_be_higher else 1
            value = replace(
                value,
                may_be_higher=value.may_be_higher or self.rate_doubt.text,
                at_most_times=self.rate_doubt.at_most_times * already_times,
                bounded="below the limit even if every source emits that rate",
            )
        if self.rate_g_s:
            value = value.times(self.rate_g_s, "g/s")
        if self.chosen_group and value.value and not value.may_be_lower:
            share = min(self.chosen_group.find(period, wanted).low / value.value, 1.0)
            doubt = "This is of every source in the run, which may not all emit together: run those that do."
            value = replace(value, may_be_lower=doubt, surely_share=share)
        return value

    def modeled(self, value: FoundValue, gaps: Iterable[str]) -> Modeled:
        """Return a concentration in the form that is judged: the least and the most that it can be, in µg/m³.

        With those go the sources that it leaves out, its hours of weather, and the places where receptors are too
        sparse. ``gaps`` are sentences on anything else that rules out a pass.
        """
        spots = tuple(ReceptorCover(self.files, self.inputs, value.maxima).thin_spots()) if value.maxima else ()
        coverage = Coverage(self.sources_left_out, weather=self.weather, thin_spots=spots)
        return Modeled(value.low, value.high, coverage, tuple(gaps))

    def ground_facts(self, value: FoundValue, ground: StatedGround) -> list[Fact]:
        """Return a record for each sensitive receptor and fence distance that a facility file states in ``ground``.

        Each says whether the run that gave ``value`` has a receptor there. A screening value has no receptors, and gets
        none.
        """
        return list(ReceptorCover(self.files, self.inputs, value.maxima).facts(ground)) if value.maxima else []

    def _screened(self, period: str) -> FoundValue:
        """The sum of the screening runs' peaks for a period, as if they all fell at one place."""
        total = sum(run.over(period, self.rules) for run in self.runs)
        if not math.isfinite(total):
            return FoundValue(None, "A value was too large for its field.")
        working = " + ".join(run.working(period, self.rules) for run in self.runs)
        doubt = "A run may have missed its peak." if any(run.doubts for run in self.runs) else ""
        return FoundValue(total, working, may_be_higher=doubt)

    def _refined(self, wanted: Average) -> FoundValue:
        """The highest of the maxima that best stand for the ``wanted`` statistic, with how the true one may differ.

        The statistic itself is best. Next is one that can only be higher, as the highest day is for the second-highest.
        Last is one that can only be lower, as a mean of five years is for the worst year, which is at most five times
        that mean. The value is in µg/m³, and None if nothing fits.
        """
        wanted_name = statistic_name(wanted.period, wanted.rank, wanted.form)
        years = self.years
        by_fit: dict[Fit, list[Maximum]] = {}
        for maximum in self.maxima:
            if its_fit := fit(maximum, wanted, years, self.hours):
                by_fit.setdefault(its_fit, []).append(maximum)
        if not by_fit:
            cure = "Model that period, or average an hourly POSTFILE with --surface."
            return FoundValue(None, f"The files have no {wanted_name}. {cure}")
        with_a_value = [key for key, maxima in by_fit.items() if any(m.concentration_ug_m3 is not None for m in maxima)]
        if not with_a_value:
            return FoundValue(None, by_fit[min(by_fit)][0].note)
        best_fit = min(with_a_value)
        value = _highest_of(by_fit[best_fit])
        if best_fit.relation == "over":
            value = replace(value, may_be_lower=f"The {wanted_name} may be lower.")
        if value.may_be_higher:
            return value
        rounding = self._rounding(value.value or 0.0)
        if best_fit.relation == "under":
            started_years = round((self.hours or 0) / YEAR_HOURS + 0.49)  # a part year counts, and leap days do not
            years = value.maxima[0].years or max(years, started_years)
            doubt = "This is a mean of years, and the worst year may be higher: add a POSTFILE of ANNUAL values."
            bounded = f"no single year of the {years} can reach the limit"
            return replace(value, may_be_higher=doubt, at_most_times=years * rounding, bounded=bounded)
        if rounding > 1:
            doubt = "The value is printed with too few digits: run the model at 1 g/s, or with FILEFORM EXP."
            return replace(value, may_be_higher=doubt, at_most_times=rounding)
        return value

    def _rounding(self, value: float) -> float:
        """Return how many times higher a value in µg/m³ may have been before the model rounded it for printing.

        0.00002 may have been 0.000025, which gives 1.25. The answer is 1 for zero and for a value with over three
        digits, whose rounding is too small to matter.
        """
        steps = value / self.last_digit
        return 1 + 0.5 / steps if 0 < steps < 1000 and math.isclose(steps, round(steps)) else 1.0


def _highest_of(maxima: Sequence[Maximum]) -> FoundValue:
    """The highest of several files' maxima, at least one of which is known, with any reason why it may be too low."""
    known = [maximum for maximum in maxima if maximum.concentration_ug_m3 is not None]
    highest = max(known, key=lambda maximum: maximum.concentration_ug_m3 or 0.0)
    ug_m3 = highest.concentration_ug_m3 or 0.0
    doubt = ""
    if all(maximum.partial for maximum in known):
        doubt = highest.note
    elif any(maximum.concentration_ug_m3 is None and maximum.x is not None for maximum in maxima):
        doubt = "Another file has a value too large for its field."
    elif ug_m3 == 0:
        doubt = "Every value prints as zero: run the model at 1 g/s, and use --rate."
    working = f"{figure(ug_m3)} ({statistic_name(highest.period, highest.rank, highest.statistic)})"
    others = [maximum for maximum in maxima if maximum is not highest]
    return FoundValue(ug_m3, working, may_be_higher=doubt, maxima=(highest, *others))
