"""An AERMOD deck as the tables of a facility file, with a note for everything that does not carry over."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from modelprep.decks.aermod.text import number, rows
from modelprep.decks.importer.chemistry import import_chemistry
from modelprep.decks.importer.sources import XY, Values, import_source, metres
from modelprep.decks.importer.varying import as_table, background_patterns, background_unit, highest_of
from modelprep.facility.gis.projection import metres_per_unit, parse_crs
from modelprep.facility.model.emissions import PERIODS
from modelprep.facility.model.units import BadValueError
from postproc import limits
from postproc.readers.deck import Deck, find_file, read_deck
from postproc.readers.deck.keywords import BUILDING
from postproc.readers.deck.records import Card
from postproc.rules.loading import index
from postproc.support.errors import InputError, Problem
from postproc.support.wording import some

RECEPTORS, DOWNWASH, BACKGROUND = "receptors.csv", "downwash.txt", "background.csv"
_USUAL_OPTIONS = {"DFAULT", "CONC", "ELEV", "FLAT", "RURAL", "URBAN", "ARM2", "NOWARN", "WARNCHKD", "NOCHKD"}
_NAMES = {"PM25": "PM2.5", "PM-25": "PM2.5", "PM-2.5": "PM2.5", "PM-10": "PM10", "LEAD": "Lead", "PB": "Lead"}
_CARRIED = """STARTING FINISHED INCLUDED ELEVUNIT TITLEONE MODELOPT AVERTIME POLLUTID FLAGPOLE URBANOPT URBANSRC
    LOCATION SRCPARAM AREAVERT BLPINPUT BLPGROUP BUILDHGT BUILDWID BUILDLEN XBADJ YBADJ GRIDCART GRIDPOLR DISCCART
    DISCPOLR EVALCART BOUNDARY BOUNDELV SURFFILE PROFFILE PROFBASE EMISUNIT CONCUNIT EMISFACT SRCGROUP
    RLEMCONV BACKGRND BACKUNIT HOUREMIS NO2RATIO"""
"""The keywords that carry over, or that have a note of their own where they do not."""
_CLERICAL = "TITLETWO RUNORNOT ERRORFIL DEBUGOPT SAVEFILE INITFILE EVENTFIL SURFDATA UAIRDATA SITEDATA"
"""With the OU and EV pathways, the keywords that change no concentration."""
_LOCAL_M = 100_000  # no easting is less


@dataclass
class ImportedDeck:
    """``tables`` holds the entries of each table of the facility file; ``files`` the text of those that it names."""

    tables: dict[str, list[Values]]
    files: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def convert_deck(path: Path, folder: Path, crs: str | None, origin: XY | None) -> ImportedDeck:
    """The facility of a deck, for a facility file in ``folder``. ``origin`` is the deck's 0, 0 in ``crs``."""
    deck = read_deck(path).deck
    _check_whole(deck)
    _check_placed(deck, crs, origin)
    urban = any(source.urban for source in deck.sources.values()) or "URBAN" in deck.options.model_options
    rules = index()["default"]
    site = {"name": deck.options.title or path.stem, "rules": rules, "crs": crs}
    imported = ImportedDeck({"facility": [site | {"land_use": "urban" if urban else "rural"}]})
    imported.notes += [
        f'A deck does not name its state: rules is set to "{rules}". Change it for another agency.',
        "A deck holds no boundary and no operating limits, and its rates may be averaged or adjusted already.",
    ]
    _add_sources(imported, deck, origin or (0.0, 0.0), folder)
    _add_weather(imported, deck, path.parent, folder)
    _add_receptors(imported, deck, origin or (0.0, 0.0))
    _add_model_settings(imported, deck)
    _add_background(imported, deck)
    imported.notes += _left_out(deck)
    return imported


def _check_whole(deck: Deck) -> None:
    """Raise an `InputError` if the deck's sources are absent, unreadable, cut short or in other units."""
    pathways = {(card.file, card.line): card.pathway for card in deck.cards}
    problems = [
        Problem(fault.message, fault.file, f"line {fault.line}", "Correct the deck, and keep its files beside it.")
        for fault in deck.faults
        if fault.loses_data and pathways.get((fault.file, fault.line)) == "SO"
    ]
    if problems:
        raise InputError.of(problems)
    if not deck.sources:
        raise InputError("the deck has no source", file=deck.file, cure="Name the model's input file.")
    if not deck.fragment and not any(card.pathway == "SO" for card in deck.find("FINISHED")):
        raise InputError("its sources are cut short, with no SO FINISHED", file=deck.file, cure="Get the whole deck.")
    for stated in deck.units:
        if stated.keyword != "DEPOUNIT" and not math.isclose(stated.factor, 1e6):
            message = f"{stated.keyword} sets other units than g/s and µg/m³, so the rates are not known"
            cure = "In a copy, take this line out and give the rates in g/s."
            raise InputError(message, file=stated.file, place=f"line {stated.line}", cure=cure)


def _check_placed(deck: Deck, crs: str | None, origin: XY | None) -> None:
    """Raise an `InputError` unless ``crs`` is in metres and, with ``origin``, says where the deck's sources lie."""
    example = 'like --crs "EPSG:26917" for NAD83 UTM zone 17'
    if not crs:
        raise InputError("a deck does not name its coordinate system", file=deck.file, cure=f"Give it, {example}.")
    try:
        system = parse_crs(crs)
    except BadValueError as error:
        raise InputError(str(error), cure=error.cure) from None
    if not system.is_projected or metres_per_unit(system) != 1:
        raise InputError(f"{system.name} is not in metres, as a deck is", cure=f"Name the deck's system, {example}.")
    if origin is None and system.utm_zone and all(abs(source.x) < _LOCAL_M for source in deck.sources.values()):
        cure = "Give the easting and northing of its 0, 0, like --origin 497000 3762000."
        raise InputError("the deck is in local coordinates", file=deck.file, cure=cure)
    if not all(map(math.isfinite, origin or ())):
        raise InputError("the origin is not a pair of numbers", cure="Give an easting and a northing.")


def _add_sources(imported: ImportedDeck, deck: Deck, origin: XY, folder: Path) -> None:
    """Add a source and an emission for each of the deck's sources, moved by ``origin``, and notes on what changed."""
    pollutant = _NAMES.get(deck.options.pollutant.upper(), deck.options.pollutant) or "OTHER"
    if pollutant.upper() == "OTHER":
        imported.notes.append("The deck does not name its pollutant: replace OTHER in each emission.")
    # A deck for long periods alone may hold rates that are averaged over them, and must not serve shorter ones.
    shortest = min(map(_period, deck.options.periods), key=PERIODS.index, default="1-hr")
    period = {"period": shortest} if shortest != "1-hr" else {}
    sources, emissions = imported.tables.setdefault("source", []), imported.tables.setdefault("emission", [])
    remarks: defaultdict[str, list[str]] = defaultdict(list)
    problems: list[Problem] = []
    for source in deck.sources.values():
        try:
            values, g_s, notes, hourly_file = import_source(source, deck, origin)
        except InputError as error:
            problems += error.problems
            continue
        if g_s is not None and g_s < 0:
            notes = ["its rate is negative, so it is left out and earns no credit"]
        else:
            rate = period if g_s is None else {"rate": f"{g_s:.10g} g/s", **period}
            if hourly_file and (path := find_file(hourly_file, Path(deck.file).parent)):
                rate = {"hourly_file": _relative(path, folder)}
            sources.append({"id": source.id, "type": values["type"]} | values)
            emissions.append({"source": source.id, "pollutant": pollutant, **rate})
        for note in notes:
            remarks[note].append(source.id)
    if problems:
        raise InputError.of(problems)
    for note, names in remarks.items():
        imported.notes.append(f"{some(names)}: {note}.")


def _add_background(imported: ImportedDeck, deck: Deck) -> None:
    """Add the deck's background for each of its periods: one value, or a table in a file of its own."""
    if not (patterns := background_patterns(deck)) or not imported.tables["emission"]:
        return
    name, pattern = imported.tables["emission"][0]["pollutant"], highest_of(patterns)
    value = f"{pattern.highest:.10g} {background_unit(deck).lower()}"
    if pattern.varies_by:
        imported.files[BACKGROUND], value = as_table(pattern, background_unit(deck).lower()), BACKGROUND
    periods = list(dict.fromkeys(map(_period, deck.options.periods)))
    if symbol := limits.criteria_pollutant(name):
        periods = [
            period for period in periods if period in {row.period for row in limits.standards(symbol)}
        ] or periods
    imported.tables["pollutant"] = [{"name": name, "background": dict.fromkeys(periods, value)}]
    imported.notes.append(f"Its background is given for {', '.join(periods)}: check that it suits each period.")
    if len(patterns) > 1:
        imported.notes.append("Its background differs by wind sector or day of the week: the highest is taken.")


def _period(name: str) -> str:
    """An AERMOD averaging period as one that an emission can have, rounded up: "2-hr" gives "3-hr"."""
    if (hours := name.removesuffix("-hr")).isdigit():
        return next((f"{known}-hr" for known in (1, 3, 8, 24) if known >= int(hours)), "month")
    return "month" if name == "month" else "annual"


def _add_weather(imported: ImportedDeck, deck: Deck, beside: Path, folder: Path) -> None:
    """Add [meteorology] for a facility file in ``folder``, if the AERMET files lie ``beside`` the deck."""
    weather = deck.weather
    paths = [find_file(name, beside) for name in (weather.surface_file, weather.profile_file)]
    if deck.model != "AERMOD" or not paths[0] or not paths[1] or weather.base_elevation_m is None:
        imported.notes.append("Its AERMET files were not found beside it: add [meteorology] for a refined run.")
        return
    surface, profile = (_relative(path, folder) for path in paths if path)
    elevation = metres(weather.base_elevation_m)
    imported.tables["meteorology"] = [{"surface": surface, "profile": profile, "station_elevation": elevation}]


def _relative(path: Path, folder: Path) -> str:
    """A path as a facility file in ``folder`` names it."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()


def _add_receptors(imported: ImportedDeck, deck: Deck, origin: XY) -> None:
    """Add a file of the deck's receptors, moved by ``origin``, with the elevations and heights that AERMOD uses."""
    receptors = deck.receptors
    if not len(receptors) or deck.completed is False:
        imported.notes.append("Its receptors are absent or incomplete, so modelprep lays out its own.")
        return
    columns = {"x": receptors.x + origin[0], "y": receptors.y + origin[1]}
    if deck.options.elevated_terrain and np.isfinite(receptors.elevation_m).any():
        elevation = np.nan_to_num(receptors.elevation_m)  # as AERMOD takes one that is not stated
        columns |= {
            "elevation (m)": elevation,
            "hill (m)": np.where(np.isnan(receptors.hill_m), elevation, receptors.hill_m),
        }
    if deck.options.flagpole_m is not None:
        columns["height (m)"] = np.nan_to_num(receptors.flagpole_m, nan=deck.options.flagpole_m)
    lines = (",".join(number(value, 3) for value in row) for row in np.column_stack(list(columns.values())).tolist())
    imported.files[RECEPTORS] = "\n".join([",".join(columns), *lines, ""])
    imported.tables["receptors"] = [{"points": RECEPTORS}]


def _add_model_settings(imported: ImportedDeck, deck: Deck) -> None:
    """Add [aermod] with the deck's terrain, urban and NO2 options, and a file of its downwash values."""
    settings: Values = {} if deck.options.elevated_terrain else {"flat": True}
    if areas := deck.options.urban_areas:
        settings["urban_population"] = round(min(area.population for area in areas))
    if chemistry := import_chemistry(deck):
        settings |= chemistry.settings
        imported.files |= chemistry.files
    elif deck.options.pollutant.upper() == "NO2" and "ARM2" not in deck.options.model_options:
        settings["no2"] = "full"
    lines = [
        f"SO {keyword} {source.id} {row}\n"
        for source in deck.sources.values()
        if source.building.keys() >= set(BUILDING)
        for keyword in BUILDING
        for row in rows([number(value) for value in source.building[keyword]], 6)
    ]
    if lines:
        imported.files[DOWNWASH], settings["bpip_output"] = "".join(lines), DOWNWASH
    if any("building" in source for source in imported.tables["source"]):
        imported.notes.append(
            "A deck holds no footprints. Each stack's building is worked out from its downwash values, which hold only "
            "while it stays where it is. Give [[building]] footprints in their place before you change a stack."
        )
    if settings:
        imported.tables["aermod"] = [settings]


def _left_out(deck: Deck) -> Iterator[str]:
    """A sentence for each thing in the deck that a facility file does not hold."""
    yield from (f"{Path(f.file).name}, line {f.line}: {f.message}." for f in deck.faults[:5])
    if len(deck.faults) > 5:
        yield f"The deck has {len(deck.faults) - 5:,} more faults."
    carried = chemistry.carried if (chemistry := import_chemistry(deck)) else set()
    if options := [option for option in deck.options.model_options if option not in {*_USUAL_OPTIONS, *carried}]:
        yield f"The options {' '.join(options)} are left out: modelprep writes regulatory default runs."
    if set(deck.groups) - {"ALL"}:
        yield "Source groups (SRCGROUP) are left out: all sources run together. Remove any for another scenario."
    if deck.background and not background_patterns(deck):
        values = [value for background in deck.background for value in background.values]
        stated = [background.hourly_file for background in deck.background if background.hourly_file]
        if values:
            stated.append(f"up to {max(values):g} {deck.background_units}".strip())
        yield f"Its background is left out ({some(stated)}): give it under [[pollutant]]."
    if len({source.urban_area if source.urban else None for source in deck.sources.values()}) > 1:
        yield "Its sources are not all in one urban area: all are taken as urban, with the smallest population."
    if deck.weather.start or deck.weather.day_ranges:
        yield "Its choice of days is left out: all the weather is used."
    if any(area.roughness_m != 1 for area in deck.options.urban_areas):
        yield "The roughness length of URBANOPT is left out: the regulatory default of 1 m is used."
    if deck.options.flagpole_m is None and (deck.receptors.flagpole_m > 0).any():
        yield "Its receptors' heights are left out, as AERMOD leaves them out of a deck with no FLAGPOLE."
    if partial := [s.id for s in deck.sources.values() if s.building and not s.building.keys() >= set(BUILDING)]:
        yield f"{some(partial)}: the downwash values lack some of {', '.join(BUILDING)}, so AERMOD does not get them."
    yield from _keywords_left_out(deck, carried)


def _keywords_left_out(deck: Deck, of_chemistry: set[str]) -> Iterator[str]:
    """Name every keyword that is not known to carry over, so that none is dropped without a word."""
    carried, clerical = {"", *_CARRIED.split(), *of_chemistry}, set(_CLERICAL.split())
    first: dict[str, Card] = {}
    for card in deck.cards:
        if card.keyword not in carried:
            first.setdefault(card.keyword, card)
    harmless = [keyword for keyword, card in first.items() if keyword in clerical or card.pathway in ("OU", "EV")]
    if others := [f"{keyword} (line {card.line})" for keyword, card in first.items() if keyword not in harmless]:
        yield f"These keywords are left out, and the results may differ for it: {', '.join(others)}."
    if harmless:
        yield f"These keywords are left out, and change no concentration: {', '.join(harmless)}."
