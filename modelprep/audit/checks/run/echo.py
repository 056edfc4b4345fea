"""Whether a listing was made from the deck that came with it."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from modelprep.audit.application.slips import QUANTITIES
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context, listing_of
from modelprep.audit.checking.registry import NotEvaluated, check
from modelprep.audit.checking.run_values import at_receptor, spot
from modelprep.audit.checks.common import finding_at
from modelprep.audit.findings import Effect, Finding, Severity
from modelprep.audit.submittal.echo import Statement, own_lines, statement
from modelprep.audit.submittal.releases import Release
from modelprep.audit.submittal.runs import AermodRun, Run, ScreenRun
from modelprep.screen import Case, Point
from modelprep.screen.rules import admitted
from postproc.readers.deck import Card, Deck, DeckSource, Place
from postproc.readers.listing import Report
from postproc.support.nearest import PointIndex
from postproc.support.wording import counted, figure, some

_CHANGED = "a file was edited after the run, or the listing is from another run"
_FOLDERS = re.compile(r"^.*[\\/]")  # all of a path before the file's name
_ECHO_ROUNDING = {"emission_rate": 0.0, "first distance": 0.51}  # in SCREEN3's echo, where it is not four decimals
_TABLE_ROUNDING = 0.051  # AERMOD's tables of sources give at least one decimal
_HARMLESS = ("TITLEONE", "TITLETWO", "ERRORFIL", "DEBUGOPT")
_MOST_LINES = 200  # of those that differ on either side, only so many are looked at


class _SourceNumber(NamedTuple):
    """A number of a source that the listing's tables repeat."""

    keyword: str  # what leads to its line in the deck
    name: str
    value: float
    rounding: float  # how far the table may be from the deck


@check(
    "run.echo",
    "error",
    "run",
    basis=basis.CONSISTENCY,
    request="Run the deck as submitted, and submit it with its own listing.",
)
def echo(context: Context, run: Run) -> Iterator[Finding]:
    """The listing's echo and its tables of sources and receptors equal the deck and its included files."""
    if isinstance(run, ScreenRun):
        if not (run.submitted and run.printed and run.case):
            raise NotEvaluated("there is no deck to compare with the listing" if run.printed else "there is no listing")
        differences = list(_screen_differences(run, admitted(run.submitted)[0], run.case))
    else:
        differences = _aermod_differences(run)
    if differences:
        first = differences[0]
        effect: Effect = "none" if first.severity == "warning" else "unknown"
        message = f"The deck and the listing do not match. {first.message}"
        if len(differences) == 2:
            message += " There is 1 more difference."
        elif len(differences) > 2:
            message += f" There are {len(differences) - 1} more differences."
        yield replace(first, message=message, cause=_CHANGED, effect=effect, topics=(), explains=("values",))
    elif isinstance(run, AermodRun) and not run.submitted:
        raise NotEvaluated("there is no deck to compare with the listing")


def _aermod_differences(run: AermodRun) -> list[Finding]:
    """Return how a deck differs from its listing's echo and, if that shows nothing serious, from its tables."""
    listing = listing_of(run)
    in_echo = _line_differences(run.submitted, listing.echo) if run.submitted and listing.echo else []
    if not listing.report.finished or any(finding.severity == "error" for finding in in_echo):
        return in_echo
    return [*_source_differences(run, listing.report), *_receptor_differences(run, listing.report), *in_echo]


def _meaning(card: Card) -> Statement:
    """Return what a deck's line says, with files stripped of their folders and numbers rounded, for comparing."""
    words: list[str | float] = []
    for word in statement(card):
        if isinstance(word, str):
            words.append(_FOLDERS.sub("", word))
        elif abs(word) < 1e5:
            words.append(f"{word:.7g}")
        else:
            words.append(round(word, 2))  # a UTM coordinate, to the centimetre
    return tuple(words)


def _unmatched(cards: list[Card], others: list[Card]) -> list[Card]:
    """Return the lines of ``cards`` that ``others`` lacks. A line that stands twice must be matched twice."""
    spare = Counter(map(_meaning, others))
    unmatched = []
    for card in cards:
        meaning = _meaning(card)
        if spare[meaning]:
            spare[meaning] -= 1
        else:
            unmatched.append(card)
    return unmatched


def _line_differences(deck: Deck, echoed: Deck) -> list[Finding]:
    """Return a finding for each line in which a deck and its echo differ. Harmless lines come last, as warnings."""
    deck_lines, echo_lines = own_lines(deck), own_lines(echoed)
    if not any(card.keyword == "FINISHED" and card.pathway == "OU" for card in echo_lines):  # the echo stops early
        length = min(len(deck_lines), len(echo_lines))
        deck_lines, echo_lines = deck_lines[:length], echo_lines[:length]
    only_in_deck, only_in_echo = _unmatched(deck_lines, echo_lines), _unmatched(echo_lines, deck_lines)
    findings = []
    for card in only_in_deck[:_MOST_LINES]:
        if counterpart := _counterpart(card, only_in_echo):
            only_in_echo.remove(counterpart)
            expected = _text(counterpart)
            message = f'The deck has "{_text(card)}", but the listing echoes "{expected}".'
        else:
            expected = ""
            message = f'The deck has "{_text(card)}", which the echo lacks.'
        findings.append(
            Finding(
                message, file=card.file, line=card.line, found=_text(card), expected=expected, severity=_severity(card)
            )
        )
    for card in only_in_echo[:_MOST_LINES]:
        message = f'The listing echoes "{_text(card)}", which the deck lacks.'
        findings.append(
            Finding(message, file=card.file, line=card.line, expected=_text(card), severity=_severity(card))
        )
    return sorted(findings, key=lambda finding: finding.severity == "warning")


def _counterpart(card: Card, others: list[Card]) -> Card | None:
    """Return the first of ``others`` with a line's keyword and first field, or else the first with its keyword.

    It is taken for the same line after an edit, as ``SRCPARAM OVEN 2.0`` is for ``SRCPARAM OVEN 1.0``; None if none is.
    """
    same_keyword = [other for other in others if other.keyword == card.keyword]
    for other in same_keyword:
        if other.words[:1] == card.words[:1]:
            return other
    return same_keyword[0] if same_keyword else None


def _severity(card: Card) -> Severity:
    """Return how serious it is that a line differs: only a warning for a title or a request for output."""
    return "warning" if card.keyword in _HARMLESS or card.pathway == "OU" else "error"


def _text(card: Card) -> str:
    """Return a deck's line as a message quotes it: its keyword and fields, cut at 120 characters."""
    return " ".join((card.keyword, *card.fields))[:120]


def _source_numbers(source: DeckSource, has_terrain: bool) -> Iterator[_SourceNumber]:
    """Yield a source's position, parameters and downwash data, and its base elevation in a run with terrain.

    Each comes with its name, the keyword of its line in the deck, and how far a listing's table may round it.
    """
    yield _SourceNumber("LOCATION", "easting", source.x, _TABLE_ROUNDING)
    yield _SourceNumber("LOCATION", "northing", source.y, _TABLE_ROUNDING)
    if has_terrain and source.elevation_m is not None:
        yield _SourceNumber("LOCATION", "base elevation", source.elevation_m, _TABLE_ROUNDING)
    for name, value in source.parameters.items():
        if name in QUANTITIES and name != "volume_m3":
            rounding = abs(value) * 1e-4 if name == "emission_rate" else _TABLE_ROUNDING  # a rate has five digits
            yield _SourceNumber(name, name, value, rounding)
    if source.factors:  # a table lists them in another order than the deck, and to five digits
        for words, factor in (("lowest", min(source.factors)), ("highest", max(source.factors))):
            yield _SourceNumber("EMISFACT", f"{words} emission factor", factor, abs(factor) * 6e-3)
    for keyword, values in source.building.items():
        for sector, value in enumerate(values, start=1):
            yield _SourceNumber(keyword, f"{keyword} at {10 * sector}°", value, _TABLE_ROUNDING)


def _in_words(name: str) -> str:
    """Return the words for a parameter, such as "exit velocity" for ``velocity_m_s``. Other names are unchanged."""
    return QUANTITIES[name][0] if name in QUANTITIES else name


def _is_per_metre(release: Release, in_table: DeckSource) -> bool:
    """Return whether the listing's table gives a road's rate times its width, as it does for RLINE beside RLINEXT."""
    return release.type == "RLINE" and in_table.type == "RLINEXT" and release["width_m"] > 0


def _source_differences(run: AermodRun, report: Report) -> Iterator[Finding]:
    """Yield a finding for each source, and each number of one, in which the deck differs from the listing's tables.

    The tables show what included files and NO ECHO hide from the echo.
    """
    in_deck, in_tables = run.deck.sources, report.sources
    if in_deck is in_tables or not in_tables or len(in_tables) != report.setup.source_count:
        return  # the deck's sources were taken from the tables, or the tables are not whole
    if on_one_side := sorted(in_deck.keys() ^ in_tables.keys()):
        message = f"Only one of them has the source {some(on_one_side)}."
        yield finding_at(run.place("LOCATION"), message, sources=tuple(on_one_side))
    has_terrain = run.deck.options.elevated_terrain and "FLAT" not in run.deck.options.model_options
    for release in run.releases:
        if release.source is None or release.id not in in_tables:
            continue
        if (listed_kind := in_tables[release.id].factor_kind) and not (
            release.source.factors or release.source.hourly_file
        ):
            message = f"The listing's table varies the rate of {release.id} ({listed_kind}), which the deck does not."
            yield release.finding("SRCPARAM", message, kind="")
        listed_values = {number.name: number.value for number in _source_numbers(in_tables[release.id], has_terrain)}
        for number in _source_numbers(release.source, has_terrain):
            listed = listed_values.get(number.name, math.nan)
            if number.name == "emission_rate" and _is_per_metre(release, in_tables[release.id]):
                listed /= release["width_m"]
            if math.isfinite(listed) and abs(number.value - listed) > number.rounding:
                found, expected = f"{number.value:.10g}", f"{listed:.10g}"
                message = f"The {_in_words(number.name)} of {release.id} is {found}"
                message += f", but the listing's table has {expected}."
                yield release.finding(number.keyword, message, found=found, expected=expected, kind="")


def _receptor_differences(run: AermodRun, report: Report) -> Iterator[Finding]:
    """Yield a finding if the listing has another number of receptors than the deck, or has some over 0.2 m away."""
    in_deck, listed, count = run.deck.receptors, report.receptors, report.setup.receptor_count
    lacks_a_file = any(include.pathway == "RE" for include in run.deck.missing)
    if in_deck is listed or not len(in_deck) or not count or lacks_a_file:
        return
    if len(in_deck) != count:
        message = f"The deck gives {counted(len(in_deck), 'receptor')}, but the listing has {count:,}."
        yield at_receptor(run, 0, message, found=f"{len(in_deck):,}", expected=f"{count:,}", x=None, y=None)
        return
    if len(listed) != count or not np.isfinite([in_deck.x, in_deck.y, listed.x, listed.y]).all():
        return
    deck_axes, listed_axes = [in_deck.x, in_deck.y], [listed.x, listed.y]
    if run.deck.options.elevated_terrain and np.isfinite([in_deck.elevation_m, listed.elevation_m]).all():
        deck_axes.append(in_deck.elevation_m)
        listed_axes.append(listed.elevation_m)
    gaps_m = PointIndex(np.column_stack(listed_axes)).nearest(np.column_stack(deck_axes)).distances
    # A table rounds a polar receptor's direction, which moves it; the echo has those lines.
    is_polar = (in_deck.kind == "DP") | (in_deck.kind == "GP")
    moved = np.flatnonzero((gaps_m > 0.2) & ~is_polar)
    if len(moved):
        first = int(moved[0])
        message = f"The listing has another position or elevation for {counted(len(moved), 'receptor')}"
        yield at_receptor(run, first, f"{message}, first at {spot(in_deck.x[first], in_deck.y[first])}.")


def _screen_values(case: Case) -> dict[str, float | str]:
    """Return, by name, the inputs of a SCREEN3 case that its listing echoes. Numbers are in SI units."""
    release = Release.of_case("", case, Place("", 0), {})
    values: dict[str, float | str] = {"source type": release.type, "land use": "urban" if case.urban else "rural"}
    values |= release.values
    if isinstance(case.source, Point):  # SCREEN3 raises a cold stack to the air's temperature, and may echo either
        values["temperature_k"] = max(case.source.temperature, case.source.ambient_temperature)
    building = case.building
    values["building height"] = building.height if building else 0.0
    values["building width"] = building.min_width if building else 0.0
    values["building length"] = building.max_width if building else 0.0
    values |= {"receptor height": case.receptor_height, "stability class": str(case.stability or "all")}
    return values | {"first distance": case.ranges[0].start if case.ranges else "none"}


def _screen_differences(run: ScreenRun, deck: Case, listed: Case) -> Iterator[Finding]:
    """Yield a finding for each input of a SCREEN3 deck that its listing echoes otherwise, beyond rounding."""
    echoed_values = _screen_values(listed)
    for name, typed in _screen_values(deck).items():
        echoed = echoed_values.get(name, typed)
        if isinstance(typed, str) or isinstance(echoed, str):
            same = typed == echoed
        else:
            same = math.isclose(typed, echoed, rel_tol=1e-4, abs_tol=_ECHO_ROUNDING.get(name, 1e-4))
        if not same:
            expected = typed if isinstance(typed, str) else figure(typed, 6)
            found = echoed if isinstance(echoed, str) else figure(echoed, 6)
            message = f"The {_in_words(name)} is {expected} in the deck, but {found} in the listing."
            yield run.releases[0].finding(name, message, found=found, expected=expected, kind="")
