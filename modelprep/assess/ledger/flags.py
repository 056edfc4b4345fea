"""The flags of ``assess``, each with its entry in the ledger."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from modelprep.assess.judging import JudgedLimits
from modelprep.facility.model.facility import Facility
from postproc.support.wording import some
from postproc.verdict.ledger import Fact, not_honoured, replaced, used

ADD_WEATHER = "Name AERMET's surface and profile files under [meteorology]."
_ABOUT_THE_WORK = "Says where or how fast AERMOD runs. It bears on no concentration or limit."
_USES = {
    "--screen3": "EPA's SCREEN3 ran every screening deck, as a cross-check.",
    "--refine-all": "AERMOD decides every pollutant.",
    "--screen-first": "AERMOD decides only what the screen does not clear.",
    "--results": "The outputs in that folder decide their pollutants.",
    "--jobs": _ABOUT_THE_WORK,
    "--scratch": _ABOUT_THE_WORK,
}


def flag_facts(given: Collection[str], judged: JudgedLimits) -> Iterator[Fact]:
    """An entry for each ``given`` flag, such as ``--jobs``, saying whether it was used, replaced or not honoured.

    ``judged`` tells which pollutants the screen decided and which AERMOD did, and so whether a flag that asks for
    AERMOD had its effect.
    """
    facility, screened, refined = judged.facility, judged.decided_by("screen"), judged.decided_by("refined")
    for flag in given:
        if flag in ("--aermod", "--scheduler"):
            yield from _aermod_facts(flag, given, facility, screened, refined)
        elif flag == "--refine-all" and screened:
            yield _not_run(flag, facility, screened)
        elif flag in ("--draft", "--final"):
            continue  # their runs give their entries
        elif flag == "--screen-first" and "--final" in given:
            yield replaced(flag, "With --final every deck is run, so AERMOD decides every pollutant.")
        elif flag == "--bpipprm":
            has_work = bool(facility.buildings) and facility.aermod.downwash
            yield used(flag, "Gives AERMOD its building dimensions." if has_work else "No building needs it.")
        elif flag == "--aermap":
            has_work = bool(facility.aermod.elevation_files)
            yield used(flag, "Reads the elevation files." if has_work else "There is no elevation file for it to read.")
        else:
            yield used(flag, _USES[flag])


def _aermod_facts(
    flag: str, given: Collection[str], facility: Facility, screened: Collection[str], refined: Collection[str]
) -> Iterator[Fact]:
    """The ledger's entries for ``--aermod`` or ``--scheduler``. ``given`` are all the flags of the command.

    The flag was used for the ``refined`` pollutants, which AERMOD decided. For the ``screened`` ones, which the screen
    decided, it withholds the verdict unless ``--screen-first`` allowed that.
    """
    if refined or not screened:
        yield used(flag, "AERMOD decides.", pollutants=refined if screened else ())
    if screened and "--screen-first" in given:
        reason = "The screen decides, as --screen-first allows. AERMOD can give more than the screen."
        yield replaced(flag, reason, pollutants=screened)
    elif screened:
        yield _not_run(flag, facility, screened)


def _not_run(flag: str, facility: Facility, screened: Collection[str]) -> Fact:
    """An entry that withholds the verdict on the ``screened`` pollutants, for which a flag asked for AERMOD in vain.

    The screen is no upper bound on AERMOD, so it cannot stand in for that run.
    """
    accept = "Or give --screen-first, to accept what the screen clears."
    if facility.meteorology is None:
        reason = "AERMOD was not run, because it has no weather."
        return not_honoured(flag, reason, f"{ADD_WEATHER} {accept}", pollutants=screened)
    reason = f"AERMOD is to decide every pollutant, and the results hold no listing for {some(screened)}."
    return not_honoured(flag, reason, f"Run those decks too. {accept}", pollutants=screened)
