"""The account of what a review computed again, and what it did not. This module registers no check."""

from __future__ import annotations

from collections.abc import Iterator

from shapely.errors import GEOSException

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import BEYOND_COMPUTING, REGISTERED, NotEvaluated
from modelprep.audit.checks.buildings.remade import downwash_reproduction
from modelprep.audit.findings import Reproduction
from modelprep.audit.reproduce.agreement import reproductions_of
from modelprep.audit.submittal.runs import ScreenRun
from modelprep.audit.submittal.unread import unread_part

_RECOMPUTE = "screen3.recompute"


def reproductions(context: Context) -> Iterator[Reproduction]:
    """Yield an entry for each run and each means of computing its results or its downwash data again."""
    for run in context.submittal.aermod:
        if not run.deck.events:
            yield from reproductions_of(context, run)
            yield from downwash_reproduction(context, run)
    for screen_run in context.submittal.screen3:
        yield _by_the_screen(context, screen_run)


def _by_the_screen(context: Context, run: ScreenRun) -> Reproduction:
    """Return what came of recomputing a SCREEN3 listing."""
    try:
        if any(finding.severity != "note" for finding in REGISTERED[_RECOMPUTE].test(context, run)):
            return Reproduction(run.name, "results", "internal screen", "differs", f"see {_RECOMPUTE}")
        why_not = unread_part(context, run, _RECOMPUTE)
    except NotEvaluated as reason:
        why_not = str(reason)
    except (ArithmeticError, GEOSException):
        why_not = BEYOND_COMPUTING
    if why_not:
        return Reproduction(run.name, "results", "internal screen", "not reproduced", why_not)
    return Reproduction(run.name, "results", "internal screen", "agrees", "every printed concentration")
