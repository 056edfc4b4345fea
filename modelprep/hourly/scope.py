"""What the hourly model can answer. Whatever is not listed here is named, and gets no number."""

from __future__ import annotations

from collections.abc import Iterator, Sized

import numpy as np

from modelprep.hourly.schedules import SCHEDULES, numbers_of, value_count
from modelprep.hourly.weather import SET_ASIDE
from postproc.averages.averager import PERIODS
from postproc.readers.deck import Deck, DeckSource
from postproc.readers.deck.keywords import BUILDING, KEYWORDS
from postproc.support.errors import Problem

STACKS = ("POINT", "POINTCAP", "POINTHOR")
_SOURCE_TYPES = (*STACKS, "VOLUME", "AREA", "AREAPOLY", "AREACIRC", "LINE")
_OPTIONS = "DFAULT DEFAULT CONC ELEV FLAT NOSTD NOURBTRAN ARM2 BETA NOCHKD WARNCHKD NOWARN NODRYDPLT NOWETDPLT"
_MODELED = """STARTING FINISHED INCLUDED ELEVUNIT MODELOPT AVERTIME POLLUTID HALFLIFE DCAYCOEF FLAGPOLE URBANOPT
    ARMRATIO LOCATION SRCPARAM AREAVERT EMISFACT EMISUNIT CONCUNIT HOUREMIS URBANSRC SRCGROUP BACKGRND BACKUNIT
    BGSECTOR GRIDCART GRIDPOLR DISCCART DISCPOLR EVALCART SURFFILE PROFFILE PROFBASE STARTEND DAYRANGE WINDCATS"""
_WITHOUT_EFFECT = "TITLEONE TITLETWO RUNORNOT DEBUGOPT ERRORFIL EVENTFIL SAVEFILE SURFDATA UAIRDATA SITEDATA NUMYEARS"
_OUTPUTS = [keyword for keyword, pathway in KEYWORDS.items() if pathway == "OU"]
_KEYWORDS = {"", *_MODELED.split(), *BUILDING, *SET_ASIDE, *_WITHOUT_EFFECT.split(), *_OUTPUTS}
_NO_ELEVATION = -3000  # m; AERMAP marks it with -9999, which may be read as feet
_MOST_CORNERS = 10_000
_LEAST_POPULATION = 100  # AERMOD's own limit


def not_modeled(deck: Deck) -> list[str]:
    """Return the names of all that a deck asks for and the model lacks, such as ``MODELOPT OLM``. Empty if nothing."""
    if deck.model != "AERMOD":
        return [f"decks of {deck.model}"]
    names = [f"MODELOPT {option}" for option in deck.options.model_options if option not in _OPTIONS.split()]
    names += [f"{source.type} sources" for source in deck.sources.values() if source.type not in _SOURCE_TYPES]
    names += [card.keyword for card in deck.cards if card.keyword not in _KEYWORDS]
    names += [f"{period} averages" for period in deck.options.periods if period not in PERIODS]
    kinds = [source.factor_kind for source in deck.sources.values() if source.factor_kind]
    names += [f"EMISFACT {kind}" for kind in kinds if kind not in SCHEDULES]
    names += [f"BACKGRND {entry.kind}" for entry in deck.background if entry.kind not in (*SCHEDULES, "HOURLY")]
    for card in deck.find("BACKGRND"):
        after_file = card.words[card.words.index("HOURLY") + 2 :] if "HOURLY" in card.words else ()
        if after_file not in ((), ("FREE",)):
            names.append("BACKGRND HOURLY in a fixed format")
    if deck.background_units not in ("", "PPB", "PPM", "UG/M3"):
        names.append(f"BACKUNIT {deck.background_units}")
    return list(dict.fromkeys(names))


def faults_of(deck: Deck) -> Iterator[Problem]:
    """Yield what leaves a deck's meaning in doubt, or has no physical sense. AERMOD would stop at each of them too."""
    for fault in deck.faults:
        if fault.loses_data:
            yield Problem(fault.message, fault.file, f"line {fault.line}")
    if not deck.completed:
        if deck.fragment:
            yield Problem("this is only a part of a deck", deck.file, cure="Name the deck that includes it.")
        return
    for source in deck.sources.values():
        for message in _source_faults(source, deck):
            yield Problem(f"source {source.id} {message}", source.file, f"line {source.line}")
    receptors = deck.receptors
    for row in np.flatnonzero((receptors.elevation_m < _NO_ELEVATION) | (receptors.hill_m < _NO_ELEVATION))[:1]:
        yield Problem("a receptor's elevation is marked as missing", receptors.file[row], f"line {receptors.line[row]}")
    for entry in deck.background:
        if entry.kind in SCHEDULES and len(entry.values) != value_count(entry.kind):
            message = f"BACKGRND {entry.kind} has {len(entry.values)} values, and needs {value_count(entry.kind)}"
            yield Problem(message, entry.file, f"line {entry.line}")
        if entry.sector not in ("", *(f"SECT{number + 1}" for number in range(len(numbers_of(deck, "BGSECTOR"))))):
            yield Problem(f"BGSECTOR gives no sector {entry.sector}", entry.file, f"line {entry.line}")
    for area in deck.options.urban_areas:
        if area.population < _LEAST_POPULATION:
            yield Problem(f"the urban population is under {_LEAST_POPULATION}", area.file, f"line {area.line}")
    for keyword, count in (("HALFLIFE", 1), ("DCAYCOEF", 1), ("ARMRATIO", 2), ("WINDCATS", 5)):
        values = numbers_of(deck, keyword)
        if deck.find(keyword) and (len(values) != count or min(values) < 0 or values != sorted(values)):
            wanted = "one number" if count == 1 else f"{count} numbers in rising order"
            yield Problem(f"{keyword} needs {wanted}, with none under zero", deck.file)
    if "ARM2" in deck.options.model_options and deck.options.pollutant != "NO2":
        yield Problem("ARM2 needs POLLUTID NO2", deck.file)
    needed: dict[str, Sized] = {"sources": deck.sources, "SRCGROUP": deck.groups, "receptors": deck.receptors}
    for name, given in (needed | {"AVERTIME": deck.options.periods}).items():
        if not len(given):
            yield Problem(f"the deck has no {name}", deck.file)


def _source_faults(source: DeckSource, deck: Deck) -> Iterator[str]:
    """Yield what is wrong with one source, as the rest of a sentence that begins with its name."""
    sizes = source.parameters
    for name, value in sizes.items():
        if value < 0 and name not in ("emission_rate", "temperature_k", "angle_deg"):
            yield f"has a negative {name.removesuffix('_m_s').removesuffix('_m').replace('_', ' ')}"
    if (source.elevation_m or 0) < _NO_ELEVATION:
        yield "has an elevation that is marked as missing"
    if 0 < sizes.get("temperature_k", 0) < 200:
        yield "has an exit temperature under 200 K"
    if not 3 <= sizes.get("vertex_count", 3) <= _MOST_CORNERS:
        yield f"needs from 3 to {_MOST_CORNERS:,} vertices"
    if source.type == "AREAPOLY" and len(source.vertices) - sizes["vertex_count"] not in (0, 1):
        yield f"has {len(source.vertices)} vertices, and its SRCPARAM says {sizes['vertex_count']:g}"
    if source.building and source.type in STACKS:
        for keyword in BUILDING:
            if len(source.building.get(keyword, ())) != 36:
                yield f"needs 36 values of {keyword}"
    if source.factor_kind in SCHEDULES and len(source.factors) != value_count(source.factor_kind):
        yield f"has {len(source.factors)} {source.factor_kind} factors, and needs {value_count(source.factor_kind)}"
    if source.factor_kind and source.hourly_file:
        yield "has both EMISFACT and HOUREMIS"
    if source.urban and source.urban_area not in [area.id for area in deck.options.urban_areas]:
        yield "is urban, but no URBANOPT gives its area"
