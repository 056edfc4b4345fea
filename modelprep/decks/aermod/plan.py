"""Which plain decks a facility needs, and which of their outputs answers each limit.

A pollutant gets one deck where one serves. It gets more where its rates or backgrounds differ between periods, where
AERMOD's averaging over years rules out other periods, or where each year has to be ranked alone.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from modelprep.decks.aermod.sources import EVERY_SOURCE, WITH_BACKGROUND
from modelprep.decks.aermod.text import distinct_names
from modelprep.decks.aermod.varying import Varying
from modelprep.decks.aermod.weather import Weather
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.pollutants import Pollutant
from modelprep.facility.model.scenarios import BASE
from modelprep.facility.model.timing import Pattern
from modelprep.methods.rates import highest_rate, schedule
from modelprep.methods.requirements import Requirement, Requirements, SourceRate
from modelprep.methods.shrouds import shroud_factor
from postproc.averages.averager import Average

RECEPTOR_FILE = "receptors.rou"

_LONG = ("annual", "period")
_LONGEST_LABEL = 45  # with a count and a year, a deck's name then fits in its title


@dataclass(frozen=True, eq=False)
class Target:
    """The statistic that answers a requirement, once it is multiplied by ``scale``."""

    requirement: Requirement
    average: Average
    scale: float = 1.0

    @property
    def offset(self) -> float:
        """The µg/m³ that turn the value that its deck prints into the impact, both before ``scale``.

        Secondary PM2.5 is added. A deck prints the whole of a varying background, whose lowest hour is taken off.
        """
        requirement = self.requirement
        printed = requirement.steady_background if requirement.hourly_background else 0.0
        return (requirement.secondary - printed) / self.scale


@dataclass(frozen=True, eq=False)
class PlainDeck:
    """One ordinary AERMOD run of one pollutant. ``rates`` are by the IDs of sources or their variants."""

    pollutant: Pollutant
    rates: Mapping[str, SourceRate]
    averages: tuple[Average, ...] = ()
    targets: tuple[Target, ...] = field(default=(), repr=False)
    background: float = 0.0
    span: tuple[int, int] | None = None
    """The first and last hour, where the deck covers one year of several."""
    name: str = ""
    hourly_background: Pattern | None = None
    """The µg/m³ that are added to each hour, and so are in all its outputs. ``background`` is then 0."""
    background_in_chemistry: Pattern | None = None
    """The NO2 in µg/m³ that GRSM reacts with."""
    receptor_file: str = RECEPTOR_FILE
    lists_project: bool = False
    """Whether it also writes the project's own values, as its `project_outputs`. It then has one target."""

    @property
    def group(self) -> str:
        """The source group that its outputs are of."""
        return WITH_BACKGROUND if self.hourly_background else EVERY_SOURCE

    @property
    def varying(self) -> Varying:
        """Its hourly emission files, and the background that AERMOD is given for every hour."""
        files = {source: rate.hourly for source, rate in self.rates.items() if rate.hourly}
        return Varying(files, self.hourly_background or self.background_in_chemistry, bool(self.hourly_background))

    @property
    def weights(self) -> dict[str, float]:
        """By source ID, the g/s that the deck gives it: its rate times its factor for running only part of the day."""
        return {source: rate.modeled_g_s * rate.day_factor for source, rate in self.rates.items()}

    @property
    def averages_years(self) -> bool:
        """Whether it needs AERMOD's own averaging of yearly highs, for 1-hour NO2 and SO2 or 24-hour PM2.5."""
        return any(average.form.startswith("mean") for average in self.averages)

    @property
    def contributions_output(self) -> str:
        """The name of its MAXDCONT file, if it writes one."""
        return f"{self.name}.dat"

    @property
    def project_outputs(self) -> list[str]:
        """The files that show the project's share: its annual mean, or a MAXIFILE each of the total and of it."""
        if not self.lists_project:
            return []
        if self.averages[0].period in _LONG:
            return [f"{self.name}.project.{'plt' if self.averages[0].form == 'high' else 'pst'}"]
        return [f"{self.name}.total.max", f"{self.name}.project.max"]

    def project(self, facility: Facility) -> list[str]:
        """The IDs of those of its sources that belong to the facility's project."""
        return [name for name in self.rates if facility.originals.get(name, name) in facility.project]

    def output(self, average: Average) -> str:
        """The name of the file in which AERMOD writes a statistic at every receptor.

        For the deck SO2, the fourth-highest hour is in ``SO2.1-hr.h4.plt``. A .pst file holds every year's or month's
        value, for a statistic that is worked out from those afterwards.
        """
        if average.period in _LONG:
            return f"{self.name}.{average.period}.plt" if average.form == "high" else f"{self.name}.years.pst"
        if average.period == "3-month":
            return f"{self.name}.months.pst"
        return f"{self.name}.{average.period}.h{average.rank}.plt"


def target(requirement: Requirement, weather: Weather | None) -> Target:
    """The statistic to ask of AERMOD for a limit, given how much weather there is; a whole year if that is None.

    With under a year, it is the highest value of the period, and the mean of the whole run stands in for a year or a
    month.
    """
    years = weather.years if weather else 1
    average = requirement.statistic(years)
    if weather and not years:  # the verdict engine withholds a limit that needs a whole year
        average = Average("period" if requirement.period in ("annual", "month") else average.period)
    elif average.form == "highest_of_yearly_highs":
        years_to_compare = years if average.period == "annual" or not weather else len(weather.spans)
        if years_to_compare == 1:  # one year's value is the run's, which needs no deck or file for each year
            average = replace(average, form="high")
    return Target(requirement, average, requirement.scale)


def plan_decks(
    facility: Facility, requirements: Requirements, modeled: Iterable[str], weather: Weather | None
) -> tuple[PlainDeck, ...]:
    """The AERMOD runs that answer all the limits, each with a name of its own.

    ``modeled`` are the IDs of the sources that AERMOD can take. A pollutant that none of them emits gets no run, and
    one with no limit gets a run for its 1-hour and 24-hour highs.
    """
    known = set(modeled)
    targets = defaultdict(list)
    for requirement in requirements.modeled:
        targets[requirement.pollutant.name].append(target(requirement, weather))
    unlimited: defaultdict[str, list[Emission]] = defaultdict(list)
    for emission in facility.emissions:
        if emission.pollutant not in targets and emission.source in known:
            unlimited[emission.pollutant].append(emission)
    labelled: list[tuple[str, PlainDeck]] = []
    for_risk = {requirement.pollutant.name: requirement.pollutant for requirement in requirements.for_risk}
    for pollutant in (*facility.pollutants, *for_risk.values()):
        decks = list(_decks(pollutant, targets[pollutant.name], known))
        if not decks:
            decks = [_without_limit(facility, pollutant, unlimited[pollutant.name])]
        labelled += _labelled([deck for deck in decks if deck.rates], weather)
    names = distinct_names([label for label, _ in labelled])
    return tuple(replace(deck, name=name) for name, (_, deck) in zip(names, labelled, strict=True))


def _decks(pollutant: Pollutant, targets: Sequence[Target], modeled: set[str]) -> Iterator[PlainDeck]:
    """The AERMOD runs for one pollutant, with its ``targets`` sharing a run wherever they can.

    A target is a limit with the statistic that answers it. ``modeled`` are the IDs of the sources that AERMOD can take.
    """
    decks: list[PlainDeck] = []
    # A target without a background, or of a long period, fits more decks, so it is placed after the others.
    for wanted in sorted(targets, key=lambda t: (t.average.period in _LONG, not t.requirement.background)):
        stated = {wanted.requirement.modeled_as(s): rate for s, rate in wanted.requirement.refined_rates.items()}
        rates = {s: rate for s, rate in stated.items() if s in modeled and rate.modeled_g_s}
        alone = _with_background(PlainDeck(pollutant, rates, (wanted.average,), (wanted,)), wanted)
        for index, deck in enumerate(decks):
            if _fits(alone, deck):
                averages = tuple(dict.fromkeys((*deck.averages, wanted.average)))
                background = deck.background or alone.background
                decks[index] = replace(deck, averages=averages, targets=(*deck.targets, wanted), background=background)
                break
        else:
            decks.append(alone)
    yield from decks


def _with_background(deck: PlainDeck, wanted: Target) -> PlainDeck:
    """A deck of one target with that limit's background. For 15 minutes it is scaled down, as the outputs are up."""
    requirement = wanted.requirement
    deck = replace(deck, background_in_chemistry=requirement.background_in_chemistry)
    if not (pattern := requirement.hourly_background):
        return replace(deck, background=requirement.background or 0.0)
    rows = tuple(tuple(value / wanted.scale for value in row) for row in pattern.rows)
    return replace(deck, hourly_background=Pattern(rows))


def _fits(new: PlainDeck, deck: PlainDeck) -> bool:
    """Whether ``new``, a deck of one statistic, can be merged into ``deck`` as one run of AERMOD.

    They need the same g/s at every source, and no two different backgrounds. Both or neither must need a run for each
    year. Unless ``new`` is an annual or period mean, both or neither must average their highs over the years.
    """
    if new.background and deck.background not in (0, new.background):
        return False
    if (new.hourly_background, new.background_in_chemistry) != (deck.hourly_background, deck.background_in_chemistry):
        return False
    alike = new.averages[0].period in _LONG or new.averages_years == deck.averages_years
    return (
        alike
        and _by_year(new) == _by_year(deck)
        and new.weights == deck.weights
        and new.varying.emissions == deck.varying.emissions
    )


def _by_year(deck: PlainDeck) -> bool:
    """Whether a deck needs a run for each year: AERMOD ranks short periods over the whole of a run."""
    return any(a.form == "highest_of_yearly_highs" and a.period != "annual" for a in deck.averages)


def _without_limit(facility: Facility, pollutant: Pollutant, emissions: Sequence[Emission]) -> PlainDeck:
    """A deck for a pollutant that has no limit: the 1-hour and 24-hour highs at each source's highest rate."""
    by_source = defaultdict(list)
    for emission in emissions:
        by_source[emission.source].append(emission)
    rates = {}
    for name, entries in by_source.items():
        source = facility.source_by_id[name]
        if rate := highest_rate(entries, schedule(source)):
            shroud = shroud_factor(source).factor
            method = "the highest short-term rate"
            if shroud != 1:
                method += f", × {shroud:g} for the shroud"
            rates[name] = SourceRate(rate, rate * shroud, 1.0, method)
    return PlainDeck(pollutant, rates, (Average("1-hr"), Average("24-hr")))


def _labelled(decks: Sequence[PlainDeck], weather: Weather | None) -> Iterator[tuple[str, PlainDeck]]:
    """One pollutant's decks, each after the label that its files are named from.

    A lone deck is "SO2". Several add their periods, and a count if those repeat: "SO2 1-hr", "SO2 1-hr 2". A deck whose
    years are ranked apart becomes one for each year: "SO2 1-hr 2019". One that only a scenario needs has its name,
    and one for the project alone says so: "SO2 Oil project 1-hr".
    """
    times_used: Counter[str] = Counter()
    has_others = any(answered.requirement.contribution_level for deck in decks for answered in deck.targets)
    for deck in decks:
        periods = " ".join(dict.fromkeys(answered.requirement.period for answered in deck.targets))
        if purpose := _purpose(deck, has_others=has_others):
            periods = f"{purpose} {periods}"[: _LONGEST_LABEL - len(deck.pollutant.name[:30])].rstrip()
        times_used[periods] += 1
        name = deck.pollutant.name
        if len(decks) == 1:
            label = name[:50]
        elif times_used[periods] == 1:
            label = f"{name[:30]} {periods}"
        else:
            label = f"{name[:30]} {periods} {times_used[periods]}"
        if weather and _by_year(deck):
            yield from ((f"{label} {span[0] // 1_000_000}", replace(deck, span=span)) for span in weather.spans)
        else:
            yield label, deck


def _purpose(deck: PlainDeck, *, has_others: bool) -> str:
    """The words that tell a deck from its pollutant's others: its scenario, and "project" if it has no other source.

    ``has_others`` says that some deck of the pollutant has sources outside the project.
    """
    scenarios = [answered.requirement.scenario for answered in deck.targets]
    words = [scenarios[0][:24]] if scenarios and BASE not in scenarios else []
    if has_others and all(answered.requirement.kind == "sil" for answered in deck.targets):
        words.append("project")
    return " ".join(words)
