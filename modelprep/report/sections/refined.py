"""The refined tier: how AERMOD was run, and where its maxima fall."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, NamedTuple

from modelprep.assess.assessment import Assessment
from modelprep.assess.results import AssessedLimit
from modelprep.report.document import Block, Bullets, Column, Figure, Heading, Map, Paragraph, Row, Table
from modelprep.report.figures.maps.of_facility import results_map
from modelprep.report.figures.wind_rose import WIND_ROSE, draw_wind_rose
from modelprep.report.formats.text import sentences
from modelprep.report.sections.terms import COORDINATES, MOST_ROWS, POLLUTANT, SOURCE, UG, period_of
from postproc.readers.aermet import read_surface
from postproc.readers.fortran import date_text
from postproc.support.wording import counted, figure

if TYPE_CHECKING:
    from modelprep.assess.tiers.refined.refinement import Refinement

_RECEPTORS = {
    "fence": "Along the fence",
    "public": "In public-access areas",
    "grid": "Grid",
    "refined": "Added around a maximum",
    "check": "Added in the search for higher values",
    "given": "Given by the applicant",
    "sensitive": "Sensitive places",
}
_DRAFT = (
    "The maxima, the violations and the values at named places are AERMOD's. At the other receptors, and so in most "
    "of each map and in any radius of impact, the values are the hourly model's."
)
_PRINTED_MAPS = 4
_MOST_PLACES = 40


class _AtNamedPlace(NamedTuple):
    """One row of the table of concentrations at named places."""

    name: str
    x: float
    y: float
    pollutant: str
    period: str
    concentration_ug_m3: float
    share_of_limit: float


def refined(assessment: Assessment) -> Iterator[Block]:
    """Yield AERMOD's maxima, its map, and the receptors, sources and weather that it had; nothing if it was not run."""
    refinement = assessment.refinement
    if refinement is None:
        return
    model = sentences("AERMOD", refinement.version)
    yield Paragraph(
        sentences(f"The refined values are from EPA's {model}.", refinement.method, refinement.note_on_estimates)
    )
    if assessment.draft:
        yield Paragraph(sentences(assessment.draft.sentence, _DRAFT))
    yield Paragraph(sentences(refinement.terrain, refinement.downwash))
    comparisons = [comparison for comparison in assessment.deciding if comparison.requirement in refinement.values]
    yield _maxima(comparisons, refinement)
    yield from _named_places(comparisons, refinement)
    site = results_map(assessment)
    if not site.is_empty:
        caption = (
            "AERMOD's concentrations in ambient air. Contours are interpolated between the receptors that are kept."
        )
        if assessment.draft:
            caption = "A draft: AERMOD's concentrations near the maxima, and the hourly model's elsewhere."
        yield Map(caption, site, _PRINTED_MAPS, overview=True)
    yield Heading("Receptors and sources")
    yield _receptors(refinement)
    yield from _check_receptors(assessment.deciding, refinement)
    yield _model_sources(refinement)
    yield Heading("Weather")
    weather = refinement.weather
    names = ", ".join(path.name for path in (*weather.surface_files, *weather.profile_files))
    yield Paragraph(f"{sentences('AERMET', weather.version)} wrote {names}: {weather.summary}")
    yield Figure(WIND_ROSE, draw_wind_rose([read_surface(path) for path in weather.surface_files]))
    if refinement.messages:
        yield Heading("AERMOD's warnings")
        yield Bullets([str(message) for message in refinement.messages])


def _maxima(comparisons: Sequence[AssessedLimit], refinement: Refinement) -> Table:
    """Return the table of each comparison's maximum in µg/m³, with its place, its hour and the decks that give it."""
    rows: list[Row] = [
        (
            comparison.pollutant,
            period_of(comparison),
            comparison.impact.concentration,
            refinement.confirmed.get(comparison.requirement),
            comparison.impact.x,
            comparison.impact.y,
            date_text(refinement.dates.get(comparison.requirement, 0)),
            "\n".join(PurePosixPath(deck).name for deck in refinement.decks.get(comparison.requirement, ())),
        )
        for comparison in comparisons
    ]
    values = (Column("Maximum", "number", UG), Column("Direct run", "number", UG))
    columns = (POLLUTANT, Column("Period"), *values, *COORDINATES, Column("Ending", unit="date, hour"), Column("Deck"))
    note = "Without background. The direct run is AERMOD on the deck named, in the folder aermod, at the maximum."
    if any(requirement.hourly_background for requirement in refinement.values):
        note += " A background that varies is included, less its lowest hour: the deck prints the whole of it."
    if any(requirement.secondary for requirement in refinement.values):
        note += " Secondary PM2.5 is included, and the deck prints none of it."
    return Table("Where and when AERMOD's maxima fall", columns, rows, note, sheet="AERMOD maxima")


def _named_places(comparisons: Sequence[AssessedLimit], refinement: Refinement) -> Iterator[Table]:
    """Yield the table of each comparison's value in µg/m³ at each named receptor, such as a school, if there is one."""
    receptors = refinement.receptors
    rows = []
    for index, name in receptors.named.items():
        x, y = float(receptors.x[index]), float(receptors.y[index])
        for comparison in comparisons:
            requirement = comparison.requirement
            value = float(refinement.values[requirement][index]) + requirement.steady_background
            rows.append(
                _AtNamedPlace(name, x, y, comparison.pollutant, period_of(comparison), value, value / comparison.limit)
            )
    if not rows:
        return
    values = (Column("Concentration", "number", UG), Column("Share of limit", "share"))
    columns = (Column("Place", "name"), *COORDINATES, Column("Pollutant"), Column("Period"), *values)
    table = Table("Concentrations at named places", columns, rows, "With any background.", sheet="Named receptors")
    if len(rows) > MOST_ROWS:
        remark = "Only the highest share at the most affected places is listed: tables.xlsx has every one."
        table = replace(table, note=f"{table.note} {remark}", abridged=_most_affected(rows))
    yield table


def _most_affected(rows: Sequence[_AtNamedPlace]) -> list[_AtNamedPlace]:
    """Return the row with the highest share of a limit at each place, for the places where that is highest."""
    # From low to high, so that a place's higher share replaces its lower one.
    worst = {(row.name, row.x, row.y): row for row in sorted(rows, key=lambda row: row.share_of_limit)}
    return sorted(worst.values(), key=lambda row: -row.share_of_limit)[:_MOST_PLACES]


def _check_receptors(comparisons: Sequence[AssessedLimit], refinement: Refinement) -> Iterator[Table]:
    """Yield the table of the highest values in µg/m³ that a search between the receptors found, if one was made."""
    rows: list[Row] = []
    for comparison in comparisons:
        requirement = comparison.requirement
        if requirement in refinement.highest_checked:
            highest = refinement.highest_checked[requirement] + requirement.steady_background
            period = period_of(comparison)
            rows.append((comparison.pollutant, period, comparison.concentration, highest, highest / comparison.limit))
    if rows:
        values = (Column("Reported", "number", UG), Column("Highest found", "number", UG))
        yield Table(
            "The check between and beyond the receptors",
            (POLLUTANT, Column("Period"), *values, Column("Share of limit", "share")),
            rows,
            f"With any background. AERMOD was run at {counted(refinement.checks, 'more receptor')}, closer together "
            "where a value is nearer to its limit. They change no outcome, so they are not in the decks.",
            sheet="Check receptors",
        )


def _receptors(refinement: Refinement) -> Table:
    """Return the table of how many receptors of each kind and spacing in metres were kept."""
    kept = refinement.receptors
    counts = Counter(zip(kept.kind.tolist(), kept.spacing.tolist(), strict=True))
    rows = [(_RECEPTORS.get(kind, kind), spacing_m or None, count) for (kind, spacing_m), count in counts.items()]
    note = f"{counted(len(kept), 'receptor')} in ambient air."
    if len(refinement.on_property):
        note += f" Dropped for lying on the property: {len(refinement.on_property):,}."
    columns = (Column("Receptors kept", "name"), Column("Spacing", "number", "m"), Column("Number", "number"))
    return Table("Receptors", columns, rows, note, sheet="Receptors")


def _model_sources(refinement: Refinement) -> Table:
    """Return the table of the sources as AERMOD's decks have them, in SI units."""
    rows: list[Row] = []
    for modeled in refinement.sources:
        parameters = ", ".join(f"{name}\xa0{figure(value)}" for name, value in modeled.parameters.items())
        ids = f"{modeled.pieces[0].id} to {modeled.pieces[-1].id}" if modeled.pieces else modeled.id
        rows.append((modeled.source.id, ids, modeled.type, modeled.elevation, parameters))
    note = ""
    if any(modeled.parameters.get("temperature") == 0 for modeled in refinement.sources):
        note = "A temperature of 0 tells AERMOD to use that of the air."
    columns = (
        SOURCE,
        Column("ID"),
        Column("Type"),
        Column("Base", "number", "m"),
        Column("Parameters, in m, K, m/s and °"),
    )
    return Table("The sources in AERMOD's decks", columns, rows, note, sheet="AERMOD sources")
