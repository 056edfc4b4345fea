"""The index of a final package, which says what each run shows, and the note on its superseded screening files."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from modelprep.assess.assessment import Assessment
from modelprep.decks.aermod.plan import RECEPTOR_FILE, PlainDeck, Target
from modelprep.decks.screen3.files import SUPERSEDED
from postproc.comparing.statistic_fit import statistic_name
from postproc.support.wording import figure

if TYPE_CHECKING:
    from modelprep.assess.tiers.refined.final import FinalRun

_TESTS = {
    "aac": "air toxic's limit",
    "sil": "significant impact level",
    "naaqs": "federal standard",
    "increment": "PSD increment",
}
_FOLDERS = {
    "bpip": "BPIPPRM's files, for the building dimensions in the decks",
    "aermap": "AERMAP's files, for the elevations in the decks",
}
_SUPERSEDED = "AERMOD decides every pollutant, so the SCREEN3 files are superseded. No verdict rests on them."


def index_files(assessment: Assessment) -> dict[str, str]:
    """The texts that a final package has beyond any other, by their paths; none without ``--final``."""
    if assessment.final is None:
        return {}
    paths = sorted({*assessment.files, *assessment.final.copies})
    is_superseded = any(path.startswith("screen3/") for path in paths) and not assessment.decided_by("screen")
    lines = [
        f"{assessment.facility.site.name}: index of the modeling files",
        f"Verdict: {assessment.verdict.upper()}. {assessment.summary}",
        "",
        "AERMOD runs, in aermod/. Each deck runs in that folder as it stands. Concentrations are in µg/m³.",
    ]
    for run in assessment.final.runs:
        lines += ["", *_entry(assessment, run)]
    weather = assessment.refinement.weather.texts if assessment.refinement else ()
    lines += ["", f"The decks also read: {', '.join((RECEPTOR_FILE, *weather))}"]
    for folder, purpose in _FOLDERS.items():
        if names := [path.removeprefix(f"{folder}/") for path in paths if path.startswith(f"{folder}/")]:
            lines += ["", f"{folder}/: {purpose}: {', '.join(names)}"]
    if is_superseded:
        lines += ["", f"screen3/: {_SUPERSEDED}"]
    note = {f"screen3/{SUPERSEDED}": f"{_SUPERSEDED}\n"} if is_superseded else {}
    return {"index.txt": "\n".join(lines) + "\n", **note}


def _entry(assessment: Assessment, run: FinalRun) -> Iterator[str]:
    """Yield the lines on one run: its deck, sources and files, and what each output shows."""
    deck = run.deck
    yield f"{deck.name}.inp"
    yield f"  Pollutant: {deck.pollutant.name}"
    if deck.span:
        yield f"  Year: {deck.span[0] // 1_000_000}. The worst year's run gives the result."
    yield f"  Sources: {', '.join(deck.rates)}"
    if run.hourly_inputs:
        yield f"  Hourly inputs: {', '.join(run.hourly_inputs)}"
    yield f"  Outputs: {', '.join(run.outputs) or 'none'}"
    if run.failure:
        yield f"  FAILED: {run.failure}"
    elif deck.receptor_file != RECEPTOR_FILE:
        yield f"  It repeats a run between and beyond the reported receptors, at those of {deck.receptor_file}."
    elif deck.lists_project or deck.contributions_output in run.outputs:
        limit = deck.targets[0].requirement
        subject = f"the {limit.period} {_TESTS[limit.kind]}{_in_scenario(assessment, deck.targets[0])}"
        yield f"  It shows the project's share in each violation of {subject}."
    elif not deck.targets:
        yield "  It answers no limit, since none is known."
    else:
        yield from (f"  {_shown(assessment, deck, target)}" for target in deck.targets)


def _shown(assessment: Assessment, deck: PlainDeck, target: Target) -> str:
    """A sentence on the limit that one output of a deck answers, with the result that is reported for it."""
    limit, average = target.requirement, target.average
    opening = f"{deck.output(average)} shows the {statistic_name(average.period, average.rank, average.form)}"
    if limit.kind == "risk":
        return f"{opening}, for the {limit.basis}{_in_scenario(assessment, target)}."
    text = f"{opening}, for the {limit.period} {_TESTS[limit.kind]} of {figure(limit.limit)}"
    text += _in_scenario(assessment, target)
    if target.scale != 1:
        text += f" (multiply by {target.scale:g})"
    result = next((c for c in assessment.evaluated if c.requirement is limit and c.tier == "refined"), None)
    if result is None:
        return f"{text}."
    background = " with background" if result.background else ""
    position = "below it" if result.ratio < 1 else "at or over it"
    return f"{text}: {figure(result.concentration)}{background}, {position}."


def _in_scenario(assessment: Assessment, target: Target) -> str:
    """The words that name a limit's scenario; none if the facility runs in one way only."""
    return f" in the scenario {target.requirement.scenario}" if assessment.facility.has_scenarios else ""
