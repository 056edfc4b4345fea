"""Which runs, and which of their sources, a table's row speaks of."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import shapely

from modelprep.audit.application.pairing import bare_name, mentions
from modelprep.audit.checking.context import Context
from modelprep.audit.documents.statements import Origin, StatedSource, Statements, read_statements
from modelprep.audit.submittal.matching import Score, pairs
from modelprep.audit.submittal.packaged import own_reports
from modelprep.audit.submittal.releases import Release
from modelprep.audit.submittal.runs import AermodRun, Run
from postproc import limits

NEAR_M = 10.0
"""A listed source and a modeled one this close together stand at one place."""


def statements_of(context: Context) -> Statements:
    """What the submittal's documents state, read once. The application, and modelprep's report of it, are left out."""
    submittal, own_files = context.submittal, context.facility.files if context.facility else ()
    return context.once("statements", lambda: read_statements(submittal, (*own_files, *own_reports(submittal))))


def modeling_runs(context: Context) -> list[Run]:
    """The runs that give results of their own, which a run of events does not."""
    return [run for run in context.submittal.runs if not (isinstance(run, AermodRun) and run.deck.events)]


def substance_of(name: str) -> str:
    """A key that is the same for each spelling of a pollutant. NOx is NO2, as it is in a deck."""
    bare = re.sub(r"(?<=.)H[12]H$|INC$", "", bare_name(name.translate(str.maketrans("₀₁₂₃₄₅ₓ", "012345x"))))
    if symbol := limits.criteria_pollutant(name) or limits.criteria_pollutant(bare):
        return symbol
    substance = limits.find_substance(name)
    return {"NOX": "NO2", "SOX": "SO2"}.get(bare, bare_name(substance.name) if substance else bare)


def pollutant_of(context: Context, run: Run) -> str:
    """The name of a run's pollutant, by the application or else by POLLUTID; empty at unit rate, or without one."""
    if context.facility and (reconciled := context.reconciled(run)).unit_rate:
        return ""
    if context.facility and reconciled.pollutant:
        return reconciled.pollutant
    is_at_unit_rate = all(math.isclose(release.rate, 1, rel_tol=0.005) for release in run.releases)
    label = run.deck.options.pollutant if isinstance(run, AermodRun) and not is_at_unit_rate else ""
    return "" if label == "OTHER" else label


def pollutant_meant(context: Context, origin: Origin, named: str) -> str:
    """The pollutant of a figure: the one ``named``, or the only one in its table's title, or the only one modeled."""
    if named:
        return named
    known = [pollutant.name for pollutant in context.facility.pollutants] if context.facility else []
    known = known or list(filter(None, dict.fromkeys(pollutant_of(context, run) for run in modeling_runs(context))))
    titled = [name for name in known if mentions(f"{origin.name} {origin.sheet} {origin.title}", name)]
    candidates = titled or known
    return candidates[0] if len(candidates) == 1 else ""


def is_of(context: Context, run: Run, pollutant: str) -> bool:
    """Whether a run is of a pollutant, however each is spelt."""
    name = context.once(("pollutant", run), lambda: pollutant_of(context, run))
    keys = [context.once(("substance", text), lambda text=text: substance_of(text)) for text in (name, pollutant)]  # type: ignore[misc]
    return bool(name and pollutant) and keys[0] == keys[1]


def matched(context: Context, run: Run, sources: Sequence[StatedSource]) -> dict[StatedSource, Release]:
    """The run's source for each of one table's ``sources`` that it has: by ID, application's name or place."""
    by_name: dict[str, list[Release]] = {}
    for release in run.releases:
        stated = context.stated(run, release)
        for name in {bare_name(release.id), bare_name(stated.id if stated else release.id)}:
            by_name.setdefault(name, []).append(release)
    tree = shapely.STRtree([release.footprint for release in run.releases])
    scored: list[tuple[Score, StatedSource, Release]] = []
    for source in sources:
        name = bare_name(source.id)
        named = by_name.get(name) or by_name.get(name[:12]) or by_name.get(name[:8])
        named = named or by_name.get(bare_name(source.id.partition(" ")[0]), [])  # as in "EP1 (the dryer)"
        xy = position_in(context, run, source)
        near = [run.releases[row] for row in tree.query(shapely.Point(xy), "dwithin", NEAR_M)] if xy else []
        for release in dict.fromkeys((*named, *near)):
            alike = sum(
                any(figure.agrees(release[parameter], 1) for figure in figures)
                for parameter, figures in source.parameters.items()
            )
            scored.append(
                (
                    (release in named and release in near, release in near and alike > 1, release in named, alike),
                    source,
                    release,
                )
            )
    return pairs(scored)


def position_in(context: Context, run: Run, source: StatedSource) -> tuple[float, float] | None:
    """A listed source's easting and northing in a run's coordinates; None if either has none."""
    if source.xy is None or not isinstance(run, AermodRun):
        return None
    is_local = max(map(abs, source.xy)) < 50_000
    east, north = (0.0, 0.0) if is_local else context.origin(run)
    return source.xy[0] + east, source.xy[1] + north


def by_table(sources: Sequence[StatedSource]) -> dict[Origin, list[StatedSource]]:
    """Listed sources under the table that lists them."""
    tables: dict[Origin, list[StatedSource]] = {}
    for source in sources:
        tables.setdefault(source.origin, []).append(source)
    return tables
