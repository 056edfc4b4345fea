"""How a modeled source differs from a table's row for it. This module registers no check."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from modelprep.audit.application.slips import QUANTITIES, amount, effect_of
from modelprep.audit.checking.context import Context
from modelprep.audit.checks.common import is_near_ambient
from modelprep.audit.corrections import Correction, scale_rates, set_fields, set_parameters
from modelprep.audit.documents.statements import Figure, Origin, StatedSource
from modelprep.audit.findings import Finding
from modelprep.audit.submittal.releases import NO_RISE_M_S, Release
from modelprep.audit.submittal.runs import AermodRun, Run
from modelprep.facility.model import sources as kinds
from postproc.support.wording import figure

Modeled = Sequence[tuple[Run, Release]]
"""One source, in each run that has it."""

_SAME_BASE_M = 3.0  # a table's elevation may come from a map, and the model's from AERMAP


def at_row(origin: Origin, row: int, message: str, **details: Any) -> Finding:
    """Return a finding at a table's row, whose number is its ``line`` unless the table is in Word or a PDF."""
    has_rows = origin.name.casefold().endswith((".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"))
    return Finding(message, origin.file, row if has_rows else None, **details)


def other_parameters(context: Context, source: StatedSource, modeled: Modeled, paper: str) -> Iterator[Finding]:
    """Yield a finding for each parameter that no run gives a source as its table has it.

    ``paper`` is a word such as "report". It is an error if the model's value is the more favourable, and else a note.
    """
    for name, figures in source.parameters.items():
        values = [(run, release, _value(context, run, release, name)) for run, release in modeled]
        values = [entry for entry in values if math.isfinite(entry[2])]
        wrong = [entry for entry in values if not any(_is_same(context, name, stated, entry[2]) for stated in figures)]
        if not wrong:
            continue
        _, release, value = max(wrong, key=lambda entry: entry[2])
        stated = max(figures, key=lambda stated: stated.value)
        if len(wrong) < len(values) and value < stated.value:
            continue  # another run may be for a lower load
        words, found = "base elevation", f"{figure(value)} m"
        if name in QUANTITIES:
            words, found = QUANTITIES[name][0], amount(name, value)
        effect = effect_of(name, value, stated.value)
        yield at_row(
            source.origin,
            stated.row,
            f"The {words} of {release.id} is {found} in the model, but {stated.text} in the {paper}, {source.origin}.",
            found=found,
            expected=stated.text,
            effect=effect,
            severity="error" if effect == "understates" else "note",
            sources=(release.id,),
            runs=tuple(run.name for run, _, _ in wrong),
            kind=name,
            follows=(f"{name} {release.id}",),
            corrections=tuple(
                _correction(f"the {paper}'s {words} of {stated.text} for {piece.id}", run, piece, name, stated.value)
                for run, piece, _ in wrong
                if isinstance(run, AermodRun)
            ),
        )


def _value(context: Context, run: Run, release: Release, name: str) -> float:
    """Return a modeled parameter; NaN where the model rightly takes an effective value in place of the real one."""
    stated = context.stated(run, release)
    if isinstance(stated, kinds.Flare) or (stated is None and "FLARE" in release.id.upper()):
        return math.nan
    if name in ("velocity_m_s", "diameter_m") and release["velocity_m_s"] <= NO_RISE_M_S:
        return math.nan
    if name != "elevation_m":
        return release[name]
    has_terrain = isinstance(run, AermodRun) and run.deck.options.elevated_terrain
    return (release.source.elevation_m or math.nan) if release.source and has_terrain else math.nan


def _is_same(context: Context, name: str, stated: Figure, value: float) -> bool:
    """Return whether a table's figure for a parameter is the model's ``value``."""
    if name == "temperature_k" and 0 in (stated.value, value):
        return is_near_ambient(stated.value) and is_near_ambient(value)
    if name == "elevation_m":
        return abs(stated.value - value) <= _SAME_BASE_M
    return stated.agrees(value, context.limit["value_percent"])


def _correction(words: str, run: Run, release: Release, name: str, value: float) -> Correction:
    """Return the correction that gives a run's source one value."""
    if name == "elevation_m":
        return set_fields(words, [release.id], elevation_m=value).of(run.name)
    return set_parameters(words, release.id, {name: value}).of(run.name)


def other_rate(source: StatedSource, stated: Figure, pollutant: str, modeled: Modeled, paper: str) -> Finding:
    """Return the finding that these runs have a source at another rate than its table's. A higher one is a note."""
    release = max((release for _, release in modeled), key=lambda release: release.rate)
    found, is_lower = f"{figure(release.rate)} g/s", release.rate < stated.value
    expected = stated.text if "g/s" in stated.text else f"{stated.text} ({figure(stated.value)} g/s)"
    words = f"the {paper}'s rate of {stated.text} for {release.id}"
    return at_row(
        source.origin,
        stated.row,
        f"{release.id} emits {found} of {pollutant} in the model, but {expected} in the {paper}, {source.origin}.",
        found=found,
        expected=expected,
        effect="understates" if is_lower else "overstates",
        severity="error" if is_lower else "note",
        sources=(release.id,),
        runs=tuple(run.name for run, _ in modeled),
        kind="rate",
        corrections=tuple(
            scale_rates(words, [piece.id], stated.value / piece.rate).of(run.name)
            for run, piece in modeled
            if piece.source and piece.rate > 0 and not piece.source.hourly_file
        ),
    )
