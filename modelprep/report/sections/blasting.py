"""Abrasive blasting: the rates, the process weight limit and the permit level."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict

from modelprep.assess.assessment import Assessment
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.units import LB_PER_HR
from modelprep.methods import blasting as method
from modelprep.report.document import Block, Column, Paragraph, Row, Status, Table
from modelprep.report.sections.terms import POLLUTANT, SOURCE

_MEETS = {True: Status("Within", "good"), False: Status("Exceeds", "bad"), None: Status("Not checked", "open")}


def blasting(assessment: Assessment) -> Iterator[Block]:
    """Yield the tables of a facility's abrasive blasting; nothing if it does none."""
    facility = assessment.facility
    if not facility.blasting:
        return
    yield Paragraph(
        f"Rates follow {facility.rules.documents.blasting or 'a published permit'}. The process weight limit and the "
        f"permit levels are {facility.rules.words.blasting_limits}: they are shown for information, and are no part of "
        "the verdict."
    )
    steps = [
        (operation.source, step.name, step.value, step.unit, step.method)
        for operation in facility.blasting
        for step in method.working(operation)
    ]
    columns = (SOURCE, Column("Quantity"), Column("Value", "number"), Column("Unit"), Column("Method"))
    yield Table("Blasting rates", columns, steps, sheet="Blasting")
    yield from _process_weight(facility)
    yield _potential_to_emit(facility)


def _process_weight(facility: Facility) -> Iterator[Table]:
    """Yield the table of controlled PM against its limit in lb/hr, for the operations that state a process weight."""
    rows: list[Row] = []
    for operation in facility.blasting:
        if operation.process_weight is not None:
            rates_g_s = (operation.process_weight, operation.controlled.pm, method.process_weight_limit(operation))
            rates_lb_hr = [None if rate is None else rate / LB_PER_HR for rate in rates_g_s]
            rows.append((operation.source, *rates_lb_hr, _MEETS[method.meets_process_weight_limit(operation)]))
    if rows:
        rates = [Column(heading, "number", "lb/hr") for heading in ("Process weight", "PM after control", "Limit")]
        note = "E = 4.10 P^0.67 lb/hr, for a process weight P of up to 30 tons an hour (326 IAC 6-3-2)."
        yield Table("Process weight limit", (SOURCE, *rates, Column("Result")), rows, note, sheet="Process weight")


def _potential_to_emit(facility: Facility) -> Table:
    """Return the table of each pollutant's tons a year from blasting, against Indiana's permit levels."""
    headings = ("Before control", "After control", "Exemption level", "Registration level")
    columns = (POLLUTANT, *(Column(heading, "number", "tons/yr") for heading in headings), Column("Level"))
    rows = [
        (
            potential.pollutant,
            potential.before_control,
            potential.after_control,
            potential.exemption_level,
            potential.registration_level,
            potential.level.capitalize(),
        )
        for potential in method.potentials(facility)
    ]
    note = (
        "At 8,760 hours; the level goes by the value before control. The levels apply to a whole plant, so add its "
        "other sources. Every metal is counted as a hazardous air pollutant."
    )
    return Table("Potential to emit from blasting", columns, rows, note, sheet="Potential to emit")


def blasting_json(facility: Facility) -> dict[str, object]:
    """Return each blasting operation's rates in g/s, and the potential to emit in tons a year, for results.json."""
    return {
        "operations": [
            {
                "source": operation.source,
                "abrasive_flow_g_s": operation.flow,
                "before_control_g_s": operation.uncontrolled._asdict(),
                "after_control_g_s": operation.controlled._asdict(),
                "process_weight_limit_g_s": method.process_weight_limit(operation),
                "meets_process_weight_limit": method.meets_process_weight_limit(operation),
                "working": [asdict(step) for step in method.working(operation)],
            }
            for operation in facility.blasting
        ],
        "potential_to_emit": [
            {
                "pollutant": potential.pollutant,
                "before_control_tpy": potential.before_control,
                "after_control_tpy": potential.after_control,
                "exemption_level_tpy": potential.exemption_level,
                "registration_level_tpy": potential.registration_level,
                "level": potential.level,
            }
            for potential in method.potentials(facility)
        ],
    }
