"""The two steps of a federal analysis: the project alone, and then its part in the total with nearby sources."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from modelprep.assess.assessment import Assessment
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.units import LB_PER_HR
from modelprep.geometry.receptors.layout import site_bounds
from modelprep.methods.rates import highest_rate, schedule
from modelprep.report.document import Block, Column, Heading, Paragraph, Row, Status, Table
from modelprep.report.sections.terms import COORDINATES, MOST_ROWS, POLLUTANT, SOURCE, TIERS, UG, kind_of, period_of


def cumulative(assessment: Assessment) -> Iterator[Block]:
    """Yield the project's significance, the nearby sources and its share in violations, for criteria pollutants."""
    facility = assessment.facility
    if not assessment.significance and not facility.neighbours:
        return
    project = "the whole facility"
    if facility.criteria.significance == "project":
        names = ", ".join(source.id for source in facility.sources if source.id in facility.project)
        project = f"the new and modified sources, at their whole rates: {names}"
        if not facility.raised_sources and all(source.status == "existing" for source in facility.sources):
            project = "taken to be the whole facility, since no source is new or modified"
    yield Paragraph(
        f"The project is {project}. It is first modeled alone. Where its impact reaches a significant impact level, "
        "the whole facility, any nearby sources and the background are set against the standard."
    )
    if assessment.emission_increases:
        yield _emission_rates(assessment)
    if assessment.significance:
        yield _significance(assessment)
    if facility.neighbours:
        yield Heading("Nearby and retired sources")
        yield _neighbours(facility)
    if assessment.contributions:
        yield Heading("The project's share in violations")
        yield Paragraph(
            "A violation counts against the project only if the project adds a significant amount at that receptor "
            "and time. Every rank at or over the limit is tested, from the standard's own downward. For 1-hour NO2 and "
            "SO2 and 24-hour PM2.5, the MAXDCONT deck in the folder aermod gives the same shares."
        )
        yield _contributions(assessment)


def _emission_rates(assessment: Assessment) -> Table:
    """Return the table of the project's tons a year against each significant emission rate."""
    tons = (Column("Project", "number", "ton/yr"), Column("Significant rate", "number", "ton/yr"))
    rows: list[Row] = [
        (
            row.reviewed,
            row.emitted,
            row.tons_per_year,
            row.significant_tons_per_year,
            "Yes" if row.is_significant else "No",
        )
        for row in assessment.emission_increases
    ]
    note = "From 40 CFR 52.21(b)(23), with no credit for decreases. A pollutant below its rate is judged all the same."
    columns = (POLLUTANT, Column("Emitted as"), *tons, Column("Reached"))
    return Table("Significant emission rates", columns, rows, note, sheet="Emission rates for PSD")


def _significance(assessment: Assessment) -> Table:
    """Return the table of the project's own impacts in µg/m³ against their levels, at each pollutant's last model."""
    refined = assessment.decided_by("refined")
    rows: list[Row] = []
    for level in assessment.significance:
        if level.tier == "refined" or level.pollutant not in refined:
            answer = {"pass": "No", "fail": "Yes", "incomplete": "Not known"}[level.outcome]
            values = level.concentration, level.limit, answer, assessment.radius(level) or None
            rows.append((level.pollutant, period_of(level), TIERS[level.tier], *values))
    numbers = (Column("Project", "number", UG), Column("Level", "number", UG))
    columns = (
        POLLUTANT,
        Column("Period"),
        Column("Model"),
        *numbers,
        Column("Significant"),
        Column("Radius", "number", "m"),
    )
    note = (
        "The radius runs from the middle of the project to the farthest of AERMOD's receptors that reaches the level."
    )
    return Table("The project alone", columns, rows, note if refined else "", sheet="Significance")


def _neighbours(facility: Facility) -> Table:
    """Return the table of each nearby and retired source's highest lb/hr of each criteria pollutant that is judged."""
    west, south, east, north = site_bounds(facility) or (math.nan,) * 4
    entries: dict[tuple[str, str], list[Emission]] = {}
    for emission in facility.neighbour_emissions:
        entries.setdefault((emission.source, emission.pollutant), []).append(emission)
    judged = [pollutant.name for pollutant in facility.pollutants if pollutant.criteria]
    rows: list[Row] = []
    for source in facility.neighbours:
        x, y = source.position or (math.nan, math.nan)
        km = math.dist((x, y), ((west + east) / 2, (south + north) / 2)) / 1000
        counts = "Standards and increments" if source.consumes_increment else "Standards"
        counts = "Increments, negative" if source.status == "retired" else counts
        rates = [entries.get((source.id, name)) for name in judged]
        lb_hr = [highest_rate(rate, schedule(source)) / LB_PER_HR if rate else None for rate in rates]
        rows.append((source.id, source.owner, kind_of(source), counts, x, y, km if math.isfinite(km) else None, *lb_hr))
    about = (
        SOURCE,
        Column("Owner"),
        Column("Type"),
        Column("Counts in"),
        *COORDINATES,
        Column("Distance", "number", "km"),
    )
    columns = (*about, *(Column(name, "number", "lb/hr") for name in judged))
    note = "Their land is ambient air to this facility. They count in no air toxic's limit."
    table = Table("Nearby and retired sources", columns, rows, note, sheet="Nearby sources")
    if len(rows) <= MOST_ROWS:
        return table
    return replace(
        table, note=f"{note} Only the first are listed: tables.xlsx has every one.", abridged=rows[:MOST_ROWS]
    )


def _contributions(assessment: Assessment) -> Table:
    """Return the table of each exceeded limit's violations, with the one to which the project adds most."""
    rows: list[Row] = []
    for total in assessment.contributions:
        found, share = total.impact.violations, total.judgement.modeled.contribution
        assert found is not None
        assert share is not None
        result = Status("Not known", "open")
        if share.is_significant or share.is_insignificant:
            result = Status("Contributes", "bad") if share.is_significant else Status("Does not contribute", "good")
        highest = found.highest_project if math.isfinite(found.highest_project) else None
        counts = found.receptors, found.count
        rows.append(
            (total.pollutant, period_of(total), *counts, highest, share.level, found.rank, found.x, found.y, result)
        )
    columns = (
        POLLUTANT,
        Column("Period"),
        Column("Receptors", "number"),
        Column("Violations", "number"),
        Column("Project's highest", "number", UG),
        Column("Level", "number", UG),
        Column("At rank", "number"),
        *COORDINATES,
        Column("Result"),
    )
    note = "A violation is one rank at one receptor."
    if any(row[3] is None for row in rows):
        note += " Where they are not counted, the project's highest share is an upper bound."
    return Table("Violations, and the project's highest share in any", columns, rows, note, sheet="Contributions")
