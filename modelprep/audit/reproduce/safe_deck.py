"""A submitted deck, written anew so that it can be run safely.

No line is copied. Each is rebuilt from its keyword and fields, and only if the keyword is known to name no file or is
one of the few whose file is given a name of ours. Included files are already among the lines. The receptors and the
outputs are ours, so that the submitted deck's outputs, and its debug, error, event, save and restart files, all go.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.reproduce.reported import GroupAverage
from modelprep.hourly import Receptors
from modelprep.hourly.schedules import SCHEDULES
from postproc.readers.deck import Card, Deck

SURFACE_FILE, PROFILE_FILE = "weather.sfc", "weather.pfl"

_WITHOUT_FILES = {
    "CO": """MODELOPT AVERTIME POLLUTID HALFLIFE DCAYCOEF FLAGPOLE GASDEPDF GDSEASON GDLANUSE GASDEPVD URBANOPT NO2EQUIL
        NO2STACK OZONEVAL O3VALUES OZONUNIT O3SECTOR NOXVALUE NOX_VALS NOX_UNIT NOXSECTR LOW_WIND ARMRATIO AWMADWNW
        ORD_DWNW ARCFTOPT""",
    "SO": """ELEVUNIT LOCATION SRCPARAM BUILDHGT BUILDWID BUILDLEN XBADJ YBADJ EMISFACT EMISUNIT CONCUNIT DEPOUNIT
        PARTDIAM MASSFRAX PARTDENS METHOD_2 GASDEPOS NO2RATIO AREAVERT URBANSRC SRCGROUP OLMGROUP PSDGROUP BLPGROUP
        BACKUNIT BGSECTOR BLPINPUT RBARRIER RDEPRESS RLEMCONV PLATFORM VBARRIER ARCFTSRC HBPSRCID""",
    "ME": """PROFBASE SURFDATA UAIRDATA SITEDATA STARTEND DAYRANGE WDROTATE WINDCATS NUMYEARS NOTURB NOTURBST NOTURBCO
        NOSA NOSW NOSAST NOSWST NOSACO NOSWCO""",
}
_PATHWAY_OF = {keyword: pathway for pathway, words in _WITHOUT_FILES.items() for keyword in words.split()}
_PATHWAY_OF |= {"OZONEFIL": "CO", "NOX_FILE": "CO", "HOUREMIS": "SO", "BACKGRND": "SO", "SCIMBYHR": "ME"}
_DROPPED = """STARTING FINISHED INCLUDED TITLEONE TITLETWO RUNORNOT DEBUGOPT ERRORFIL EVENTFIL SAVEFILE INITFILE
    MULTYEAR SURFFILE PROFFILE"""
_NAMES_ONLY = {"SURFDATA": 2, "UAIRDATA": 2, "SITEDATA": 2}  # the fields after these are a station's name and place
_WORD = re.compile(r"[!#-~]{1,150}")  # printable ASCII, with no blank or double quote
_SECTOR = re.compile(r"SECT[1-6]")
_NUMBER = re.compile(r"(\d+\*)?[-+]?[\d.]+([ED][-+]?\d+)?")
_UNIT_OR_FORMAT = re.compile(r"PPB|PPM|UG/M3|FREE|\([A-Z0-9.,()]+\)")
_LONGEST_LINE = 500  # AERMOD reads 512 characters


@dataclass
class SafeDeck:
    """A deck's text, with the files that it reads besides the weather, and those that it writes."""

    text: str = ""
    inputs: dict[str, str] = field(default_factory=dict)
    """Our name for each file, by the name that the submitted deck has for it."""
    plots: dict[GroupAverage, str] = field(default_factory=dict)

    def name_for(self, typed: str) -> str:
        """Return our own name for a file that the submitted deck reads."""
        return self.inputs.setdefault(typed, f"input{len(self.inputs) + 1}.dat")


def safe_deck(deck: Deck, receptors: Receptors, wanted: Sequence[GroupAverage]) -> SafeDeck:
    """Return a deck that gives the ``wanted`` results at other receptors; `NotEvaluated` if a line is not allowed."""
    safe = SafeDeck()
    lines: dict[str, list[str]] = {"CO": ["TITLEONE Rerun for an audit"], "SO": [], "RE": [], "ME": [], "OU": []}
    lines["ME"] += [f"SURFFILE {SURFACE_FILE}", f"PROFFILE {PROFILE_FILE}"]
    for card in deck.cards:
        if not card.keyword or card.pathway in ("RE", "OU") or card.keyword in _DROPPED.split():
            continue
        if _PATHWAY_OF.get(card.keyword) != card.pathway:
            raise NotEvaluated(f"line {card.line} has {card.keyword[:20]}, which is not allowed in a rerun")
        lines[card.pathway].append(_line(card, _fields(card, safe)))
    lines["CO"].append("RUNORNOT RUN")
    lines["RE"] += _receptor_lines(deck, receptors)
    lines["OU"] += _output_lines(wanted, safe)
    for pathway, body in lines.items():
        safe.text += f"{pathway} STARTING\n" + "".join(f"   {line}\n" for line in body) + f"{pathway} FINISHED\n"
    return safe


def _line(card: Card, fields: Sequence[str]) -> str:
    """Return a keyword with its fields; `NotEvaluated` unless each is one plain word."""
    line = f"{card.keyword:8}  {' '.join(fields)}"
    if len(line) > _LONGEST_LINE or not all(map(_WORD.fullmatch, fields)):
        raise _refused(card)
    return line


def _refused(card: Card) -> NotEvaluated:
    return NotEvaluated(f"the {card.keyword} of line {card.line} has a form that is not allowed in a rerun")


def _fields(card: Card, safe: SafeDeck) -> list[str]:
    """Return a line's fields in capitals, with our own name for any file. All else on such a line has a fixed form."""
    words = [re.sub(r"[ \t]|[^\x00-\x7f]", "_", word) for word in card.words[: _NAMES_ONLY.get(card.keyword)]]
    if card.keyword == "HOUREMIS" and len(words) > 1:
        return [safe.name_for(card.fields[0]), *words[1:]]
    if card.keyword == "SCIMBYHR":  # the numbers may be followed by the names of two files to write
        return [word for word in words[:4] if word.isdecimal()]
    if card.keyword not in ("HOUREMIS", "BACKGRND", "OZONEFIL", "NOX_FILE"):
        return words
    start = 1 if words and _SECTOR.fullmatch(words[0]) else 0
    if card.keyword == "BACKGRND":
        kind = "".join(words[start : start + 1])
        if kind in SCHEDULES and all(map(_NUMBER.fullmatch, words[start + 1 :])):
            return words
        if kind != "HOURLY":
            raise _refused(card)
        start += 1
    after = [word.replace("_", "") for word in words[start + 1 :]]
    if card.keyword == "HOUREMIS" or len(words) <= start or not all(map(_UNIT_OR_FORMAT.fullmatch, after)):
        raise _refused(card)
    return [*words[:start], safe.name_for(card.fields[start]), *after]


def _receptor_lines(deck: Deck, receptors: Receptors) -> Iterator[str]:
    """Yield a DISCCART line for each receptor, with the heights that the deck's options call for."""
    columns = [receptors.x, receptors.y]
    if deck.options.elevated_terrain:
        columns += [receptors.elevation_m, receptors.hill_m]
    if deck.options.flagpole_m is not None:
        columns.append(receptors.flagpole_m)
    for row in zip(*columns, strict=True):
        yield "DISCCART  " + " ".join(f"{value:.5f}" for value in row)


def _is_printed(key: GroupAverage) -> bool:
    """Return whether AERMOD can write a result to a file. Of the worst year's results, it can only the mean."""
    return key.average.form != "highest_of_yearly_highs" or key.average.period == "annual"


def _output_lines(wanted: Sequence[GroupAverage], safe: SafeDeck) -> Iterator[str]:
    """Yield the lines that ask for a plot file of each result, and enter the files' names in ``safe``."""
    yield "FILEFORM  EXP"
    ranks: dict[str, set[int]] = {}
    plot_lines = []
    for key in filter(_is_printed, wanted):
        if not _WORD.fullmatch(key.group):
            raise NotEvaluated("a source group has a name that is not allowed in a rerun")
        period, rank = key.average.period.removesuffix("-hr").upper(), ""
        safe.plots[key] = f"result{len(safe.plots) + 1}.plt"
        if key.average.form == "highest_of_yearly_highs":
            plot_lines.append(f"POSTFILE  {period} {key.group} PLOT {safe.plots[key]}")
            continue
        if period not in ("ANNUAL", "PERIOD"):
            ranks.setdefault(period, set()).add(key.average.rank)
            rank = f" {key.average.rank}"
        plot_lines.append(f"PLOTFILE  {period} {key.group}{rank} {safe.plots[key]}")
    for period, numbers in ranks.items():
        yield f"RECTABLE  {period} {' '.join(map(str, sorted(numbers)))}"
    yield from plot_lines
