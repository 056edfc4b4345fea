"""What of a run was lost or could not be read. A check that rests on such a part may find a fault, but cannot pass."""

from __future__ import annotations

import math

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.run_values import main_groups
from modelprep.audit.reproduce.rescreen import is_whole
from modelprep.audit.submittal.runs import AermodRun, Run

_MAXIMA = (
    "results.precision",
    "results.band",
    "results.rerun",
    "receptors.on_property",
    "receptors.edge",
    "receptors.spacing",
)
_RESTS_ON = {
    "CO": (
        "run.options",
        "run.credits",
        "application.no2",
        "results.periods",
        "application.land_use",
        "receptors.flagpoles",
    ),
    "SO": (
        "application.",
        "sources.",
        "buildings.",
        "run.groups",
        "run.units",
        "run.credits",
        "receptors.dead_zone",
    ),
    "RE": ("receptors.",),
    "ME": ("weather.days", "weather.stations", "weather.base_elevation"),
    "OU": ("results.periods",),
    "listing": (*_MAXIMA, "results.summary", "run.messages", "run.echo", "run.plots"),
    "maxima": _MAXIMA,
    "values": ("results.summary", "run.plots"),
    "screen3": ("screen3.recompute", "screen3.direction", "screen3.peak", "screen3.cavity"),
}
"""For each part of a run, how the ids of the checks that rest on it start."""


def unread_part(context: Context, run: Run, check: str) -> str:
    """Why the check with this id has not seen all that it needs in a run; empty if it has."""
    for part, reason in context.once(("unread", run), lambda: _lost_parts(context, run)).items():
        if check.startswith(_RESTS_ON.get(part, ())):
            return reason
    return ""


def _lost_parts(context: Context, run: Run) -> dict[str, str]:
    """Each part of a run (a pathway, its listing, its maxima or its values) that is not whole, with the reason."""
    if isinstance(run, AermodRun):
        return _lost_inputs(run) | _lost_results(context, run)
    if run.printed and not is_whole(run.printed):
        return {"screen3": "the listing is incomplete"}
    return {}


def _lost_inputs(run: AermodRun) -> dict[str, str]:
    """Why each pathway of an AERMOD run's deck, such as "SO", is not fully known; the others are left out.

    It has an unreadable line, a missing file of sources, or a value that overflows its field in the listing.
    """
    deck, listing = run.deck, run.listing
    lost = {}
    include_lines = {(include.file, include.line) for include in deck.includes}
    if faulty_lines := {(fault.file, fault.line) for fault in deck.faults if fault.loses_data} - include_lines:
        for card in deck.cards:
            if (card.file, card.line) in faulty_lines:
                lost[card.pathway] = f"a line of the {card.pathway} pathway could not be interpreted"
    listing_has_sources = listing and listing.completed and listing.report.sources
    if not listing_has_sources and any(include.pathway == "SO" for include in deck.missing):
        lost["SO"] = "the sources are not all in the files"
    if any(math.isinf(value) for source in deck.sources.values() for value in source.parameters.values()):
        lost["SO"] = "a source's value overflows its field in the listing"
    return lost


def _lost_results(context: Context, run: AermodRun) -> dict[str, str]:
    """What is incomplete in an AERMOD run's results, each with the reason.

    The keys are "listing" if that is cut short, "maxima" if an ambient maximum is not known, and "values" if a
    concentration overflows its field.
    """
    lost = {}
    if run.listing and not run.listing.completed:
        lost["listing"] = "the listing is incomplete"
    groups = main_groups(run)
    if any(top.concentration_ug_m3 is None or top.partial for top in context.maxima(run) if top.group in groups):
        lost["maxima"] = "the files do not give every ambient maximum"
    if any(math.isinf(table.values.max(initial=0)) for table in context.values(run)):
        lost["values"] = "some values overflow their fields"
    return lost
