"""What a finding does to the result: the submittal is judged again with other values, or with corrected decks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from shapely.errors import GEOSException

from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotEvaluated
from modelprep.audit.checking.run_values import Floats, label, main_groups, sentence
from modelprep.audit.corrections import Correction, apply_corrections
from modelprep.audit.findings import Consequence
from modelprep.audit.reproduce.inputs import to_ug_m3, whole_deck
from modelprep.audit.reproduce.recompute import chosen_rows, computed, prepared, recomputed
from modelprep.audit.reproduce.reported import Results, as_tables, key_of, reported_by
from modelprep.audit.submittal.runs import AermodRun
from modelprep.audit.verdict.judging import SubmittalVerdict, judge_limit, judge_submittal
from postproc.readers.deck import Deck
from postproc.readers.maxima import Maximum, ReceptorValues

_NO_CHANGE = 0.001  # as a share of the result
_MOST_WORDS = 3  # corrections that are spelled out


class Revision(NamedTuple):
    """A run with another deck, or the same one, and the results that it then gives."""

    deck: Deck
    values: tuple[ReceptorValues, ...]


def revised(context: Context, run: AermodRun, deck: Deck, results: Results, points: Floats) -> Revision:
    """Return a run with ``results`` at rows of x and y in place of its own. Those that they lack stay as reported."""
    reported = context.values(run)
    years = {key_of(table): table.years for table in reported if table.years}
    kept = (table for table in reported if key_of(table) not in results)
    return Revision(deck, (*as_tables(results, points, years), *kept))


def consequence_of(context: Context, words: str, revisions: Mapping[AermodRun, Revision]) -> Consequence | None:
    """Return what these revisions do to the limit that they matter most to; None if they change no result.

    That is the limit that they bring nearest, or farthest over. With no limit it is the result that they raise most.
    """
    before, after = _shadow(context, revisions, as_reported=True), _shadow(context, revisions, as_reported=False)
    try:
        old, new = (judge_submittal(state, defaultdict(tuple)) for state in (before, after))
        found = list(_on_limits(words, before, new)) or list(_on_maxima(words, before, after, revisions))
    except (NotEvaluated, ArithmeticError, GEOSException):
        return None
    if not found:
        return None
    chosen = max(found, key=lambda one: (one.changes_verdict, one.weight))
    return replace(chosen, changes_verdict=chosen.changes_verdict or bool(_unmet(new) - _unmet(old)))


def _unmet(verdict: SubmittalVerdict) -> set[tuple[str, ...]]:
    """Return the limits and additive sums that are not shown to be met.

    A total over its limit counts, even if it passes because the project does not contribute.
    """
    unmet = (
        (limit.row.pollutant, limit.row.period, limit.requirement.kind)
        for limit in verdict.limits
        if not limit.row.passes or (limit.row.concentration_ug_m3 or 0) >= limit.row.limit_ug_m3
    )
    return {*unmet, *((total.group, total.term) for total in verdict.sums)}


def _shadow(context: Context, revisions: Mapping[AermodRun, Revision], *, as_reported: bool) -> Context:
    """Return a context in which these runs have their revised decks, and their revised or else reported values.

    The reported values under the corrected deck are what the submittal claims: no rate is scaled to put them right.
    """
    runs, values = [], {}
    for run in context.submittal.aermod:
        if revision := revisions.get(run):
            hourly = {id: hours for id, hours in run.hourly.items() if revision.deck.sources[id].hourly_file}
            copy = replace(run, deck=revision.deck, hourly=hourly)
            values[copy] = context.values(run) if as_reported else revision.values
            run = copy  # noqa: PLW2901
        runs.append(run)
    return context.with_runs(runs, values)


def _on_limits(words: str, before: Context, after: SubmittalVerdict) -> Iterator[Consequence]:
    """Yield the consequence for each limit of a verdict whose concentration was another in the context ``before``."""
    for limit in after.limits:
        row, earlier = limit.row, judge_limit(before, defaultdict(tuple), limit.requirement).row
        new, old = row.concentration_ug_m3, earlier.concentration_ug_m3
        if new is not None and old is not None and abs(new - old) > _NO_CHANGE * old:
            subject, crosses = f"{row.pollutant} ({row.period})", old < row.limit_ug_m3 <= new
            yield Consequence(words, subject, old, new, row.limit_ug_m3, row.bound, crosses)


def _on_maxima(
    words: str, before: Context, after: Context, revisions: Mapping[AermodRun, Revision]
) -> Iterator[Consequence]:
    """Yield the consequence for each ambient maximum of the revised runs' main groups that differs."""
    names = {run.name for run in revisions}
    for old_run, new_run in zip(before.submittal.aermod, after.submittal.aermod, strict=True):
        if old_run.name in names:
            earlier = {_subject(top): top.concentration_ug_m3 for top in before.maxima(old_run)}
            for top in (top for top in after.maxima(new_run) if top.group in main_groups(new_run)):
                new, old = top.concentration_ug_m3, earlier.get(_subject(top))
                if new is not None and old is not None and abs(new - old) > _NO_CHANGE * old:
                    yield Consequence(words, f"the {label(top)}", old, new, None)


def _subject(top: Maximum) -> tuple[str, str, int, str]:
    return top.period, top.group, top.rank, top.statistic


class Corrected(NamedTuple):
    """What some corrections do. ``highest_ratio`` is the most that they multiply any maximum of a main group by."""

    consequence: Consequence | None
    highest_ratio: float


def corrected(context: Context, corrections: Sequence[Correction]) -> Corrected | None:
    """Return what the hourly model finds with these corrections; None unless it can take every run that they change."""

    def compute() -> Corrected | None:
        revisions, ratios = {}, []
        for run in context.submittal.aermod:
            if any(correction.run == run.name for correction in corrections):
                try:
                    revisions[run], ratio = _corrected_run(context, run, corrections)
                except (NotEvaluated, ArithmeticError, GEOSException):
                    return None
                ratios.append(ratio)
        return Corrected(consequence_of(context, _words(corrections), revisions), max(ratios)) if ratios else None

    return context.once(("corrected", tuple(corrections)), compute)


def _words(corrections: Sequence[Correction]) -> str:
    """Return corrections as a phrase: ``with the application's 17 m stack and no HALFLIFE``."""
    phrases = list(dict.fromkeys(correction.words for correction in corrections))
    if len(phrases) > _MOST_WORDS:
        phrases[_MOST_WORDS - 1 :] = [f"{len(phrases) - _MOST_WORDS + 1} more corrections"]
    return f"with {sentence(phrases)}"


def _corrected_run(context: Context, run: AermodRun, corrections: Sequence[Correction]) -> tuple[Revision, float]:
    """Return a run as corrected, and the most that a main maximum is multiplied by; infinite if that is not known.

    Where the model agrees with the run as it stands, its small difference from AERMOD is taken out.
    """
    deck, reported = apply_corrections(whole_deck(run), corrections, run.name), reported_by(context, run)
    model = prepared(context, run, deck)
    rows = chosen_rows(context, reported, deck)
    results = computed(context, model, model.receptors[rows], reported.values, to_ug_m3(deck))
    as_it_stands: Results = {}
    with suppress(NotEvaluated):
        as_it_stands = recomputed(context, run).values
    ratios = []
    for key, values in results.items():
        stated = np.nanmax(reported.values[key][reported.counts], initial=0)
        modeled = np.nanmax(as_it_stands[key][reported.counts], initial=0) if key in as_it_stands else 0.0
        is_agreed = modeled > 0 and abs(stated / modeled - 1) < context.limit["wake_percent"] / 100
        if is_agreed:
            values *= stated / modeled  # noqa: PLW2901
        if key.group in reported.main:
            ratios.append(values.max() / stated if is_agreed else np.inf)
    return revised(context, run, deck, results, reported.points[rows]), float(max(ratios, default=np.inf))
