"""AERMOD's decks as text: the plain ones of the submittal, and those that give hourly values to sum."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from modelprep.decks.aermod.lines import group_averages
from modelprep.decks.aermod.outputs import (
    as_aermod_prints,
    contribution_outputs,
    period_keyword,
    plot_file,
    project_outputs,
)
from modelprep.decks.aermod.plan import RECEPTOR_FILE, PlainDeck
from modelprep.decks.aermod.receptor_lines import receptor_file
from modelprep.decks.aermod.setup import Setup
from modelprep.decks.aermod.source_lines import rate_remark, source_lines
from modelprep.decks.aermod.sources import EVERY_SOURCE, GROUP_LENGTH, PROJECT, WITH_BACKGROUND, ModelSource
from modelprep.decks.aermod.text import comments, distinct_names, number, plain, rows
from modelprep.decks.aermod.varying import (
    WITH_OZONE,
    Chemistry,
    HourlyInput,
    Varying,
    cards,
    date_fields,
    emission_file,
    gas_inputs,
    in_stack_ratio,
    with_hourly_rates,
)
from modelprep.decks.aermod.weather import Weather
from modelprep.decks.templating import render
from modelprep.facility.model.pollutants import Pollutant
from modelprep.facility.model.timing import Pattern

__all__ = [
    "MOST_HOURLY_FILES",
    "NO2_CHEMISTRY",
    "chemistry",
    "deck_ids",
    "deck_sources",
    "files_beside",
    "hourly_deck",
    "hourly_inputs",
    "plain_deck",
    "receptor_file",
    "statements",
]

MOST_HOURLY_FILES = 60
"""Each takes one of the unit numbers from 31 to 100."""

NO2_CHEMISTRY: dict[str, Chemistry] = {"arm2": "ARM2", "olm": "OLM", "pvmrm": "PVMRM", "grsm": "GRSM"}
"""AERMOD's option for each choice of ``no2`` that turns NOx into NO2."""

_MOST_GROUPS = 20  # a group for each source multiplies the listing's tables
_POLLUTANT_IDS = {"NO2": "NO2", "SO2": "SO2", "CO": "CO", "PM10": "PM10", "PM2.5": "PM25", "Pb": "LEAD"}
_AVERAGED_BY_DEFAULT = ("NO2", "SO2", "PM25")


def chemistry(setup: Setup, pollutant: Pollutant) -> Chemistry:
    """What AERMOD does to a pollutant beyond dispersing it. By default it decays urban SO2."""
    if pollutant.criteria == "NO2":
        return NO2_CHEMISTRY.get(setup.facility.aermod.no2, "none")
    return "urban SO2" if pollutant.criteria == "SO2" and setup.urban_population else "none"


def deck_sources(setup: Setup, names: Iterable[str]) -> list[ModelSource]:
    """The sources with these facility IDs, in the order that a deck lists them.

    A buoyant line brings the other lines of its group, which add heat even if they do not emit the pollutant.
    """
    wanted = set(names)
    groups = {setup.by_id[name].line_group for name in wanted} - {""}
    return [source for source in setup.sources if source.source.id in wanted or source.line_group in groups]


def deck_ids(sources: Iterable[ModelSource]) -> list[str]:
    """The IDs that a deck has for these sources. A road has one for each of its pieces."""
    return [part.id for source in sources for part in source.parts]


def _own_groups(sources: Iterable[ModelSource]) -> list[tuple[str, str]]:
    """The name and members on each SRCGROUP line, for a group of its own for each source."""
    return [(source.group, row) for source in sources for row in rows(deck_ids([source]), 8)]


def _project_group(setup: Setup, source_ids: Sequence[str]) -> list[tuple[str, str]]:
    """The name and members on each SRCGROUP line of the project, which has the sources of these IDs."""
    return [(PROJECT, row) for row in rows(deck_ids(setup.by_id[name] for name in source_ids), 8)]


def plain_deck(setup: Setup, deck: PlainDeck, remarks: Sequence[str] = (), last_rank: int | None = None) -> str:
    """The text of one deck of the submittal, with the ``remarks`` as comments at its top.

    With a ``last_rank``, a deck of one standard also writes the project's share of each violation down to that rank.
    """
    weights, site = deck.weights, setup.facility.site
    sources = deck_sources(setup, weights)
    emitting = [source for source in sources if source.source.id in weights]
    groups = _own_groups(emitting) if 1 < len(emitting) <= _MOST_GROUPS else []
    if last_rank or deck.lists_project:
        groups = _project_group(setup, deck.project(setup.facility))
    varying = deck.varying
    background = varying.background or (Pattern.steady(deck.background) if deck.background else None)
    if background:
        groups += [(WITH_BACKGROUND, row) for row in rows([*deck_ids(sources), "BACKGROUND"], 8)]
    printed = [as_aermod_prints(average) for average in deck.averages]
    short = sorted({a.period for a in printed if a.period not in ("annual", "period")}, key=_hours)
    periods = [*short, *(a.period for a in printed if a.period not in short)]
    context = _shared(setup, sources, chemistry(setup, deck.pollutant), weights, varying) | {
        "subtitle": plain(site.name)[:68],
        "pollutant": _pollutant_id(deck),
        "periods": " ".join(dict.fromkeys(map(period_keyword, periods))),
        "sources": [
            source_lines(
                s, weights.get(s.source.id, 0.0), rate_remark(s, deck), factors=s.source.id not in varying.emissions
            )
            for s in sources
        ],
        "background": cards(background) if background else (),
        "groups": groups,
        "span": deck.span and " ".join(map(date_fields, deck.span)),
        "tables": [
            (period_keyword(p), " ".join(map(str, sorted({a.rank for a in printed if a.period == p})))) for p in short
        ],
        "plot_files": [plot_file(deck, average) for average in deck.averages],
        "hourly_files": (),
        "receptor_file": deck.receptor_file,
    }
    if deck.lists_project:
        context |= project_outputs(deck)
    # The title goes into every output, so its mark ties them to these very inputs and this weather.
    inputs = "\n".join(statements(render("aermod/deck.inp.j2", **context | {"subtitle": ""})))
    mark = hashlib.sha256((inputs + (setup.weather.digest if setup.weather else "")).encode()).hexdigest()[:10]
    if last_rank:  # how many ranks are listed changes no value, so it is not in the mark
        context |= contribution_outputs(deck, last_rank, WITH_BACKGROUND if background else EVERY_SOURCE)
    heading = [f"{deck.pollutant.name} at {site.name}. Lengths are in m, temperatures in K and rates in g/s.", *remarks]
    return render(
        "aermod/deck.inp.j2", **context | {"title": f"{deck.name[:55]} [{mark}]", "heading": comments(heading)}
    )


def hourly_deck(
    setup: Setup,
    kind: Chemistry,
    weights: Mapping[str, float],
    files: Sequence[str],
    *,
    apart: bool,
    varying: Varying | None = None,
    project: Sequence[str] = (),
) -> str:
    """The text of a deck that writes hourly values: a file for each source if ``apart``, else one for their total.

    ``weights`` are the g/s by the facility's source IDs, and ``files`` the names to write to, in the same order.
    ``kind`` is the chemistry that AERMOD applies. Emission factors apply to a total only, as they can be applied later
    to a source that is kept apart. So do the files and background of ``varying``. With the IDs of a ``project``,
    the one file has those sources' part of the total.
    """
    sources, varying = deck_sources(setup, weights), varying or Varying()
    with_factors = set() if apart else {source.source.id for source in sources} - varying.emissions.keys()
    groups = [setup.by_id[name].group for name in weights] if apart else [PROJECT if project else EVERY_SOURCE]
    return render(
        "aermod/deck.inp.j2",
        **_shared(setup, sources, kind, weights, varying)
        | {
            "title": "Hourly values",
            "pollutant": {"none": "OTHER", "urban SO2": "SO2 H1H"}.get(kind, "NO2 H1H"),
            "background": cards(varying.background) if varying.background else (),
            "all_with_background": varying.adds_background,
            "sources": [
                source_lines(s, weights.get(s.source.id, 0.0), "", factors=s.source.id in with_factors) for s in sources
            ],
            "every_source": not apart,
            "groups": _own_groups(sources) if apart else _project_group(setup, project),
            "hourly_files": [(group, name, 31 + i) for i, (group, name) in enumerate(zip(groups, files, strict=True))],
        },
    )


def hourly_inputs(setup: Setup, kind: Chemistry, weights: Mapping[str, float], varying: Varying) -> dict[str, str]:
    """The text of each hourly file of emissions, ozone or NOx that a deck names, by its name."""
    files = [emission_file(setup, deck_sources(setup, weights), weights, varying), *gas_inputs(setup, kind).values()]
    return {file.name: file.text for file in files if isinstance(file, HourlyInput)}


def files_beside(setup: Setup, deck: PlainDeck) -> dict[str, str]:
    """The text of each hourly file that has to lie beside a plain deck, by its name."""
    return hourly_inputs(setup, chemistry(setup, deck.pollutant), deck.weights, deck.varying)


def statements(deck: str) -> list[str]:
    """The lines of a deck's text that AERMOD acts on: no comments or blank lines, and single spaces."""
    return [" ".join(line.split()) for line in deck.splitlines() if line.strip() and not line.startswith("**")]


def _shared(
    setup: Setup, sources: Sequence[ModelSource], kind: Chemistry, weights: Mapping[str, float], varying: Varying
) -> dict[str, object]:
    """The template's values that plain and hourly decks have in common, and blanks for those that only one fills."""
    lines = [(name, list(group)) for name, group in groupby(sources, lambda source: source.line_group) if name]
    gases, hourly_rates = gas_inputs(setup, kind), emission_file(setup, sources, weights, varying)
    ratios = [(part.id, in_stack_ratio(setup, s)) for s in sources for part in s.parts if kind in WITH_OZONE]
    return {
        **dict.fromkeys(("heading", "tables", "plot_files", "threshold_files"), ()),
        **dict.fromkeys(("title", "subtitle", "background", "span", "contributions"), ""),
        "no2_option": kind if kind in NO2_CHEMISTRY.values() else "",
        "gas_files": {name: gas.name for name, gas in gases.items() if isinstance(gas, HourlyInput)},
        "gas_values": {name: gas for name, gas in gases.items() if isinstance(gas, list)},
        "in_stack_ratios": [(name, number(1.0 if ratio is None else ratio)) for name, ratio in ratios],
        "combine_plumes": kind == "OLM" and setup.facility.aermod.combine_plumes,
        "hourly_rates": hourly_rates and hourly_rates.name,
        "hourly_sources": deck_ids(with_hourly_rates(sources, varying)),
        "all_with_background": False,
        "periods": "1",
        "population": setup.urban_population,
        "flagpoles": setup.receptors.height.any(),
        "every_source": True,
        "line_groups": [
            {
                "id": name,
                "averages": " ".join(map(number, group_averages(group))),
                "members": rows([line.id for line in group], 8),
            }
            for name, group in lines
        ],
        "receptor_file": RECEPTOR_FILE,
        "weather": setup.weather and _weather(setup.weather),
    }


def _pollutant_id(deck: PlainDeck) -> str:
    """The text after POLLUTID. H1H turns off the averaging over years that AERMOD gives NO2, SO2 and PM2.5."""
    if not (symbol := deck.pollutant.criteria):
        return distinct_names([deck.pollutant.name], GROUP_LENGTH, (*_POLLUTANT_IDS.values(), "PM-25"))[0].upper()
    name = _POLLUTANT_IDS[symbol]
    return f"{name} H1H" if name in _AVERAGED_BY_DEFAULT and not deck.averages_years else name


def _weather(weather: Weather) -> dict[str, object]:
    """The template's values for the ME pathway. A station whose ID is no number is written as 0."""

    def station(text: str) -> str:
        """A station's ID as a whole number of up to eight digits, or else "0": "03813" gives "3813"."""
        return str(int(text)) if re.fullmatch("[0-9]{1,8}", text) else "0"

    surface, profile = weather.texts
    return {
        "surface": surface,
        "profile": profile,
        "surface_station": station(weather.surface_station),
        "upper_air_station": station(weather.upper_air_station),
        "onsite_station": station(weather.onsite_station) if station(weather.onsite_station) != "0" else "",
        "year": weather.spans[0][0] // 1_000_000,
        "elevation": number(weather.station_elevation, 3),
    }


def _hours(period: str) -> int:
    """A short period's length in hours, for putting periods in order."""
    return 720 if period == "month" else int(period.removesuffix("-hr"))
