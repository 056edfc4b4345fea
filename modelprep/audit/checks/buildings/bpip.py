"""Whether the downwash data are whole, and are what BPIPPRM gave for these stacks."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from modelprep.audit.application.slips import agrees, likely_slip
from modelprep.audit.checking import basis
from modelprep.audit.checking.context import Context
from modelprep.audit.checking.registry import NotApplicable, NotEvaluated, check
from modelprep.audit.checking.run_values import sentence
from modelprep.audit.checks.common import releases_of_type
from modelprep.audit.corrections import set_fields
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.releases import STACKS, Release
from modelprep.audit.submittal.runs import AermodRun
from postproc.readers.bpip import BpipFile
from postproc.readers.deck import Card
from postproc.readers.deck.keywords import BUILDING
from postproc.support.wording import figure

_RERUN = "Run BPIPPRM on the stacks as modeled, put its output in the deck, and run again."
_DIRECTIONS = 36  # a downwash array has one value for each 10° of wind direction
_ISC_ARRAYS, _PRIME_ARRAYS = BUILDING[:2], BUILDING[2:]  # heights and widths; lengths and offsets


class _StackDifference(NamedTuple):
    """One way in which a stack in a file of BPIP differs from the deck's."""

    release: Release
    topic: str  # "height_m" or "LOCATION"
    words: str
    bpip_line: int


class _WrongValue(NamedTuple):
    """A value of a downwash array that differs from BPIP's output."""

    keyword: str
    direction: int  # 0 for 10°, up to 35 for 360°
    deck_m: float
    bpip_m: float


@check("buildings.arrays", "error", "aermod", basis=basis.AERMOD, request=_RERUN)
def arrays(context: Context, run: AermodRun) -> Iterator[Finding]:
    """A stack with downwash data has five arrays of 36 values. ISC and early AERMOD take two."""
    stacks = [release for release in releases_of_type(run, STACKS, "stack") if release.building]
    if not stacks:
        raise NotApplicable("no stack has downwash data")
    # A version begins with its year, so one that begins with 0 is from before 2010.
    is_early_aermod = run.listing and run.listing.completed and (run.listing.version or "").startswith("0")
    two_arrays_suffice = run.deck.model == "ISC" or is_early_aermod
    for release in stacks:
        counts = {keyword: len(release.building.get(keyword, ())) for keyword in BUILDING}
        if two_arrays_suffice and not any(counts[keyword] for keyword in _PRIME_ARRAYS):
            counts = {keyword: counts[keyword] for keyword in _ISC_ARRAYS}
        if wrong := {keyword: count for keyword, count in counts.items() if count != _DIRECTIONS}:
            found = sentence(f"{count} values of {keyword}" for keyword, count in wrong.items())
            message = f"The downwash data of {release.id} have {found}, where each array needs 36."
            keyword = next((keyword for keyword, count in wrong.items() if count), "BUILDHGT")
            yield release.finding(keyword, message, found=found, expected="36", topics=(f"bpip {release.id}",))


@check(
    "buildings.stacks",
    "error",
    "aermod",
    basis=basis.CONSISTENCY,
    request=_RERUN,
    thresholds=("position_m", "building_m"),
)
def bpip_stacks(context: Context, run: AermodRun) -> Iterator[Finding]:
    """The stacks in BPIP's input and output have the deck's heights, positions and bases."""
    files = [file for file in (run.bpip_input, run.bpip_output) if file]
    if not files:
        raise NotApplicable("there is no file of BPIP")
    reported: set[Release] = set()
    for file in files:
        for difference in (*_height_differences(context, run, file), *_position_differences(context, run, file)):
            if difference.release not in reported:
                reported.add(difference.release)
                yield _stack_finding(file, difference)


def _stack_finding(file: BpipFile, difference: _StackDifference) -> Finding:
    """Return the finding, at the line of BPIP's file, that BPIP was run for another stack than the deck's."""
    release, slip = difference.release, ""
    if difference.topic == "height_m":
        bpip_height_m = next((stack.height_m for stack in file.stacks if stack.line == difference.bpip_line), 0.0)
        slip = likely_slip("height_m", release["height_m"], bpip_height_m)
    return release.finding(
        difference.topic,
        f"BPIP was run for another stack than the deck's {release.id}: {difference.words}.",
        file=str(file.file),
        line=difference.bpip_line,
        cause=f"{slip} in the deck" if slip else "the stack was changed after BPIP was run",
        follows=(f"position {release.id}",) if difference.topic == "LOCATION" else (),
        explains=(f"bpip {release.id}",),
    )


def _same_height(context: Context, first_m: float, second_m: float) -> bool:
    """Return whether two stack heights differ by rounding at most: by the threshold ``building_m``, or by 1%."""
    if math.isnan(first_m) or math.isnan(second_m):
        return True  # the line that could not be read is the finding
    if abs(first_m - second_m) <= context.limit["building_m"]:
        return True
    return agrees(first_m, second_m, percent=1) or agrees(second_m, first_m, percent=1)


def _height_differences(context: Context, run: AermodRun, file: BpipFile) -> Iterator[_StackDifference]:
    """Yield the stacks whose height in a file of BPIP is not the deck's. An output may have only a table of GEP."""
    if file.stacks:
        rows = [(stack.name, stack.height_m, stack.line) for stack in file.stacks]
    else:
        rows = [(row.stack, row.stack_height_m, row.line) for row in file.gep]
    releases = run.by_bpip_name(name for name, _, _ in rows)
    for name, height_m, line in rows:
        release = releases.get(name)
        if release and not _same_height(context, height_m, release["height_m"]):
            words = f"its height is {figure(height_m)} m there, and {figure(release['height_m'])} m in the deck"
            yield _StackDifference(release, "height_m", words, line)


def _position_differences(context: Context, run: AermodRun, file: BpipFile) -> Iterator[_StackDifference]:
    """Yield the stacks that a file of BPIP puts elsewhere than the deck, or on a base far from all its buildings'."""
    releases = run.by_bpip_name(stack.name for stack in file.stacks)
    in_both = []
    for stack in file.stacks:
        release = releases.get(stack.name)
        if release and release.source:
            in_both.append((stack, release, release.source))
    if not in_both or file.plant_north_deg:  # coordinates that are turned to the plant's north cannot be compared
        return
    offsets_m = np.array([(source.x - stack.x, source.y - stack.y) for stack, _, source in in_both])
    all_far_off = np.hypot(*offsets_m.T).min() > 10_000
    all_off_alike = not file.utm and len(in_both) > 1 and np.ptp(offsets_m, axis=0).max() < 1
    if all_far_off or all_off_alike:  # BPIP has an origin of its own
        offsets_m = offsets_m - np.median(offsets_m, axis=0)
    bases_m = [building.base_elevation_m for building in file.buildings]
    for (stack, release, source), offset in zip(in_both, offsets_m, strict=True):
        if (gap_m := math.hypot(*offset)) > context.limit["position_m"]:
            words = f"its position there is {figure(gap_m, 3)} m from the deck's"
            yield _StackDifference(release, "LOCATION", words, stack.line)
        steps_m = [abs(stack.base_elevation_m - base_m) for base_m in bases_m]
        if steps_m and min(steps_m) > context.limit["elevation_step_m"]:
            words = (
                f"its base is at {figure(stack.base_elevation_m)} m there, with the buildings at {figure(bases_m[0])} m"
                f" and the deck's stack at {figure(source.elevation_m or 0)} m"
            )
            yield _StackDifference(release, "LOCATION", words, stack.line)


@check("buildings.bpip", "error", "aermod", basis=basis.CONSISTENCY, request=_RERUN, thresholds=("building_m",))
def bpip_output(context: Context, run: AermodRun) -> Iterator[Finding]:
    """Each stack's downwash data equal BPIPPRM's output."""
    stacks, file = releases_of_type(run, STACKS, "stack"), run.bpip_output
    if file is None or not file.dimensions:
        if any(any(release.building.get("BUILDHGT", ())) for release in stacks):
            raise NotEvaluated("BPIP's output is not in the submittal")
        raise NotApplicable("no stack has downwash data")
    from_bpip = {release: file.dimensions[name].arrays for name, release in run.by_bpip_name(file.dimensions).items()}
    for release in stacks:  # as a scenario changes it, a stack stands where it did, among the same buildings
        if release not in from_bpip and (stated := context.stated(run, release)):
            names = context.application.short_names(stated.id)
            if name := next((name for name in file.dimensions if name.strip().upper() in names), None):
                from_bpip[release] = file.dimensions[name].arrays
    for release in stacks:
        if release not in from_bpip:
            if any(release.building.get("BUILDHGT", ())):
                message = f"{release.id} has downwash data, but is not in BPIP's output."
                yield release.finding("BUILDHGT", message, severity="warning")
        elif wrong := _wrong_values(release, from_bpip[release], context.limit["building_m"]):
            owner = next((other.id for other, arrays in from_bpip.items() if arrays == release.building), "")
            correction = set_fields("the downwash data of BPIP's output", [release.id], building=from_bpip[release])
            yield replace(_downwash_finding(run, release, wrong, owner), corrections=(correction,))


def _wrong_values(
    release: Release, bpip_arrays: Mapping[str, Sequence[float]], tolerance_m: float
) -> list[_WrongValue]:
    """Return the downwash values of a stack that differ from BPIP's. An array that the deck lacks counts as zeros."""
    wrong = []
    for keyword, bpip_values in bpip_arrays.items():
        deck_values = release.building.get(keyword) or [0.0] * _DIRECTIONS
        for direction, (deck_m, bpip_m) in enumerate(zip(deck_values, bpip_values, strict=False)):
            if abs(deck_m - bpip_m) > tolerance_m:
                wrong.append(_WrongValue(keyword, direction, deck_m, bpip_m))
    return wrong


def _downwash_finding(run: AermodRun, release: Release, wrong: list[_WrongValue], owner: str) -> Finding:
    """Return the finding that a stack's downwash data are not BPIP's, at the deck's line with the first wrong value.

    ``owner`` is the ID of another stack for which BPIP gave exactly these data, or "".
    """
    first = wrong[0]
    found, expected = f"{first.deck_m:g} m", f"{first.bpip_m:g} m"
    message = f"The downwash data of {release.id} differ from BPIP's output: {first.keyword}"
    message += f" at {10 * (first.direction + 1)}° is {found} in the deck, and {expected} there."
    if len(wrong) > 1:
        message += f" In all, {len(wrong)} values differ."
    cause = ""
    if owner:
        cause = f"they are the data of {owner}"
    elif len(wrong) > 30:  # a wrong unit changes most of an array, at least
        cause = likely_slip("side_m", first.deck_m, first.bpip_m)
    finding = release.finding(
        first.keyword, message, found=found, expected=expected, cause=cause, topics=(f"bpip {release.id}",), kind=""
    )
    card = _card_with_value(run, release, first.keyword, first.direction)
    return replace(finding, file=card.file, line=card.line) if card else finding


def _card_with_value(run: AermodRun, release: Release, keyword: str, index: int) -> Card | None:
    """Return the deck's line that holds value number ``index`` (from 0) of a stack's array, or None if none does."""
    values_so_far = 0
    for card in run.deck.find(keyword):
        if card.words[:1] != (release.id,):
            continue
        for word in card.words[1:]:
            repeats, star, _ = word.partition("*")  # 6*12.5 stands for six values
            values_so_far += int(repeats) if star and repeats.isdecimal() else 1
        if values_so_far > index:
            return card
    return None
