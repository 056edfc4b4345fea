"""The statistics that AERMOD would print for a deck, as the hourly model finds them."""

from __future__ import annotations

from collections.abc import Iterator

from modelprep.hourly.averages import averages_of
from modelprep.hourly.runs import HourlyRun
from postproc.averages.averager import Average, Form
from postproc.readers.base import Progress, ReceptorValues
from postproc.readers.deck import Deck
from postproc.readers.listing.records import ListingSetup
from postproc.readers.listing.values import to_micrograms

_PM25 = ("PM25", "PM2.5", "PM-2.5", "PM-25")
_LONG_TERM = ("annual", "period")


def averages_asked(deck: Deck) -> list[Average]:
    """Return the statistics of a deck's listing. A period that no table ranks gets its highest value."""
    periods = deck.options.periods
    averages = [Average(period) for period in periods if period in _LONG_TERM]
    form = _ranked_form(deck)
    for period in periods:
        if period not in _LONG_TERM:
            outputs = [output for output in deck.outputs if output.period in (period, "all")]
            ranks = {rank for output in outputs if output.keyword == "RECTABLE" for rank in output.ranks}
            if form == "high" and any(output.keyword in ("MAXTABLE", "DAYTABLE") for output in outputs):
                ranks.add(1)
            averages += [Average(period, rank, form) for rank in sorted(ranks or {1})]
    return averages


def _ranked_form(deck: Deck) -> Form:
    """Return what a deck's ranks count. AERMOD gives a standard's design value where that is the only short period."""
    options = deck.options
    short = [period for period in options.periods if period not in _LONG_TERM]
    plain_ranks = any(word in ("H1H", "H2H", "INC") for card in deck.find("POLLUTID") for word in card.words[1:])
    if plain_ranks or {"NOCHKD", "WARNCHKD"} & set(options.model_options):
        return "high"
    if options.pollutant in ("NO2", "SO2") and short == ["1-hr"]:
        return "mean_of_daily_max_highs"
    if options.pollutant in _PM25 and short == ["24-hr"] and "period" not in options.periods:
        return "mean_of_yearly_highs"
    return "high"


def listed_values(deck: Deck, run: HourlyRun, progress: Progress | None = None) -> Iterator[ReceptorValues]:
    """Yield each group's µg/m³ at each receptor, for each of `averages_asked` that the run is long enough for."""
    factor, unknown = 1.0, ""
    if deck.units:
        units = deck.units[0]
        setup = ListingSetup(unit_factor=units.factor, emission_units=units.emission_label)
        factor, unknown = to_micrograms(units.result_label, setup)
    asked = averages_asked(deck)
    found = averages_of(run, asked, progress)
    for average in asked:
        for group, statistics in found.items():
            if averaged := statistics.get(average):
                yield ReceptorValues(
                    period=average.period,
                    group=group,
                    rank=average.rank,
                    x=run.receptors.x,
                    y=run.receptors.y,
                    values=averaged.values if unknown else averaged.values * factor,
                    dates=averaged.dates,
                    statistic=average.form,
                    years=averaged.years,
                    unknown=unknown,
                )
