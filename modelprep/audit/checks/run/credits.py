"""Whether a deck holds anything that lowers concentrations, and that no other check accounts for.

It works from a list of what is accounted for. A keyword or an option that is on no list is therefore a finding.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated, check
from modelprep.audit.checks.common import finding_at
from modelprep.audit.corrections import leave_out, set_fields
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.runs import AermodRun
from postproc.readers.deck import Card
from postproc.readers.deck.keywords import KEYWORDS
from postproc.support.wording import figure, some

JUDGED_BY = {
    "run.options": "MODELOPT HALFLIFE DCAYCOEF WDROTATE",
    "run.units": "EMISUNIT CONCUNIT",
    "run.groups": "SRCGROUP",
    "run.finished": "RUNORNOT",
    "run.files": "INCLUDED",
    "results.periods": "AVERTIME MULTYEAR",
    "application.extra": "POLLUTID",
    "application.parameters": "SRCPARAM AREAVERT BLPINPUT BLPGROUP",
    "application.position": "LOCATION",
    "application.rate": "RLEMCONV",
    "application.factors": "EMISFACT HOUREMIS WINDCATS",
    "application.land_use": "URBANOPT URBANSRC",
    "application.background": "BACKGRND BACKUNIT BGSECTOR",
    "application.no2": """ARMRATIO NO2STACK NO2RATIO NO2EQUIL OLMGROUP OZONEVAL OZONEFIL O3VALUES OZONUNIT O3SECTOR
        NOXVALUE NOX_FILE NOX_VALS NOX_UNIT NOXSECTR""",
    "buildings.arrays": "BUILDHGT BUILDWID BUILDLEN XBADJ YBADJ",
    "receptors.elevations": "ELEVUNIT TERRHGTS",
    "receptors.flagpoles": "FLAGPOLE",
    "weather.days": "STARTEND DAYRANGE",
    "weather.files": "SURFFILE PROFFILE INPUTFIL ANEMHGHT",
    "weather.stations": "SURFDATA UAIRDATA SITEDATA",
    "weather.base_elevation": "PROFBASE",
}
"""The keywords that bear on a concentration, under the check that looks at them."""

_CLERICAL = "STARTING FINISHED TITLEONE TITLETWO DEBUGOPT ERRORFIL EVENTFIL SAVEFILE INITFILE NUMYEARS DEPOUNIT"
_TURBULENCE = "NOTURB NOTURBST NOTURBCO NOSA NOSW NOSAST NOSWST NOSACO NOSWCO"
_DEPOSITION = """PARTDIAM MASSFRAX PARTDENS PARTSLIQ PARTSICE GAS-SCAV METHOD_2 GASDEPOS GASDEPDF GASDEPVD GDSEASON
    GDLANUSE VEGSTATE"""
_CREDITS = {
    "RBARRIER VBARRIER": "puts a barrier beside a road",
    "RDEPRESS": "sinks a road into a cutting",
    "PLATFORM": "takes the downwash of an offshore platform",
    "LOW_WIND": "spreads the plume more in light winds",
    "AWMADWNW ORD_DWNW": "changes the building downwash",
    "ARCFTOPT ARCFTSRC": "gives sources the plume rise of aircraft",
    "HBPSRCID": "treats plumes as highly buoyant",
    "SCIMBYHR": "models only a sample of the hours",
    "PSDGROUP": "takes credit for retired sources",
    _TURBULENCE: "sets aside turbulence that was measured",
}
# The options that `run.options`, `application.no2` and `application.land_use` judge, or this check's own rules, and
# then those that change no concentration.
_OPTIONS = """DFAULT ALPHA BETA NOSTD NOCHKD FASTALL FASTAREA SCIM SCREEN NOURBTRAN LOWWIND1 LOWWIND2 LOWWIND3
    ARM ARM2 OLM PVMRM PVMRM2 GRSM TTRM TTRM2 NOMINO3 RURAL URBAN FLAT ELEV DRYDPLT WETDPLT
    CONC DEPOS DDEP WDEP NODRYDPLT NOWETDPLT NOWARN WARNCHKD"""
_LEVEL_M = 2.0  # ground that rises no more than this above a source is flat


@check(
    "run.credits",
    "warning",
    "aermod",
    basis=basis.PRACTICE,
    request="Run without it, or submit its basis and the agency's approval.",
)
def credits_taken(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Every keyword and option is accounted for. None depletes the plume, flattens hills or takes another credit."""
    deck = run.deck
    if not deck.find("MODELOPT"):
        raise NotEvaluated("the files do not show the deck's lines")
    yield from _depletion(run)
    yield from _flattened_ground(run)
    accounted = {*" ".join(JUDGED_BY.values()).split(), *_CLERICAL.split(), *_DEPOSITION.split()}
    if run.profile and not _has_turbulence(run):
        accounted.update(_TURBULENCE.split())
    first_lines = {card.keyword: card for card in reversed(deck.cards) if card.pathway in ("CO", "SO", "ME")}
    for keyword, card in reversed(first_lines.items()):
        if keyword in KEYWORDS and keyword not in accounted:  # the check run.deck reports an unknown one
            yield _unsupported(card)
    if options := [word for word in deck.options.model_options if word not in _OPTIONS.split()]:
        message = f"The option {some(options)} may change the concentrations, and nothing here supports it."
        correction = leave_out(f"no {some(options)}", (), options)
        yield finding_at(
            run.place("MODELOPT"), message, found=" ".join(options), kind="option", corrections=(correction,)
        )


def _has_turbulence(run: AermodRun) -> bool:
    """Return whether a run's profile file has any measured sigma-theta or sigma-w."""
    columns = run.profile.columns if run.profile else {}
    return any(((columns[name] > 0) & (columns[name] < 99)).any() for name in ("sigma_theta_deg", "sigma_w_m_s"))


def _unsupported(card: Card) -> Finding:
    """Return the finding on a keyword that takes a credit, or is not known to be harmless."""
    does = next((does for words, does in _CREDITS.items() if card.keyword in words.split()), "may change the result")
    return Finding(
        f"{card.keyword} {does}, and nothing here supports that.",
        card.file,
        card.line,
        found=" ".join((card.keyword, *card.fields))[:120],
        kind=card.keyword,
        corrections=(leave_out(f"no {card.keyword}", [card.keyword]),),
    )


def _depletion(run: AermodRun) -> Iterator[Finding]:
    """Yield a finding if deposition takes mass out of the plume, as AERMOD has it do whenever it has the data."""
    words, keywords = run.deck.options.model_options, _DEPOSITION.split()
    cards = [card for card in run.deck.cards if card.keyword in keywords]
    is_on = not {"NODRYDPLT", "NOWETDPLT"} <= set(words)
    if run.deck.model == "ISC":
        is_on = bool({"DRYDPLT", "WETDPLT"}.intersection(words))
    if cards and is_on:
        found = some(card.keyword for card in cards)
        yield Finding(
            f"Deposition depletes the plume ({found}), and nothing here supports that loss.",
            cards[0].file,
            cards[0].line,
            found=found,
            effect="understates",
            kind="depletion",
            corrections=(leave_out("no depletion", keywords, ("DRYDPLT", "WETDPLT", "DEPOS", "DDEP", "WDEP")),),
        )


def _flattened_ground(run: AermodRun) -> Iterator[Finding]:
    """Yield a finding if FLAT sets aside, for the run or for a source, hills that the deck's own receptors show."""
    deck = run.deck
    ground_m = deck.receptors.elevation_m[np.isfinite(deck.receptors.elevation_m)]
    marked = [card.words[0] for card in deck.find("LOCATION") if card.words[-1:] == ("FLAT",)]
    marked = [id for id in marked if id in deck.sources]
    if not len(ground_m) or (deck.options.elevated_terrain and not marked):
        return
    bases_m = [source.elevation_m for source in deck.sources.values() if source.elevation_m]
    base_m = min(bases_m, default=float(np.median(ground_m)))
    if (rise_m := float(ground_m.max()) - base_m) <= _LEVEL_M:
        return
    corrections = [leave_out("the receptors' own elevations", (), ["FLAT"])]
    if marked:
        corrections.append(set_fields(f"a base of {figure(base_m)} m", marked, elevation_m=base_m))
    whose = f" for {some(marked)}" if deck.options.elevated_terrain else ""
    yield finding_at(
        run.place("MODELOPT"),
        f"The terrain is taken as flat{whose}, though the receptors' own elevations rise {figure(rise_m, 3)} m.",
        found="FLAT",
        expected="ELEV",
        effect="understates",
        kind="flat",
        corrections=tuple(corrections),
    )
