"""The ways in which the facility runs, and the result of each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from modelprep.assess.assessment import Assessment
from modelprep.assess.results import AssessedLimit
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.scenarios import Scenario
from modelprep.report.document import OUTCOMES, Block, Column, Paragraph, Row, Table
from modelprep.report.sections.terms import (
    AGAINST_LIMIT,
    LIMIT_KINDS,
    MOST_ROWS,
    PERIOD,
    POLLUTANT,
    TIERS,
    against_limit,
    outcome_of,
)

_SCENARIO = Column("Scenario")


def scenarios(assessment: Assessment) -> Iterator[Block]:
    """Yield what each scenario changes, and its result for each limit; nothing for a facility that runs one way."""
    facility = assessment.facility
    if not facility.has_scenarios:
        return
    yield Paragraph(
        "Each scenario is judged as if the facility always ran that way. For each pollutant and period the worst "
        "decides: one that exceeds, then one that is incomplete, and then the highest share of the limit."
    )
    if facility.scenarios:
        rows: list[Row] = [
            (s.name, s.stated.description if s.stated else "", _changes(facility, s)) for s in facility.every_scenario
        ]
        yield Table(
            "The scenarios", (_SCENARIO, Column("Description"), Column("What differs")), rows, sheet="Scenarios"
        )
    for group in facility.exclusive_groups:
        yield Paragraph(
            f"At most {group.at_most} of {', '.join(group.sources)} may run at once, so each choice is a scenario. "
            "Where one of them has credit for idle hours, all are counted, since they may take turns."
        )
    yield _results(assessment)
    if assessment.sums_in_every_scenario:
        sums = sorted(assessment.sums_in_every_scenario, key=lambda added: (added.group, added.term))
        yield Table(
            "Additive groups in each scenario",
            (Column("Group", "name"), PERIOD, _SCENARIO, Column("Sum of shares", "bar"), Column("Result")),
            [(added.group, added.term, added.scenario, added.total, OUTCOMES[added.outcome]) for added in sums],
            sheet="Scenario sums",
        )


def _changes(facility: Facility, scenario: Scenario) -> str:
    """Return a line for each thing that a scenario changes, with its values as they were typed."""
    if scenario.stated is None:
        return "The facility as written"
    lines = [f"{source.id} is off" for source in facility.sources if source.id in scenario.off]
    for typed in scenario.stated.source:
        lines.append(f"{typed['id']}: " + ", ".join(f"{key} {value}" for key, value in typed.items() if key != "id"))
    for typed in scenario.stated.emission:
        period = f" ({typed['period']})" if "period" in typed else ""
        rate = typed.get("rate") or typed.get("hourly_file") or "by the batch"
        emitted = typed.get("pollutant") or typed["mixture"]
        lines.append(f"{typed['source']}: {emitted} {rate}{period}")
    return "\n".join(lines)


def _results(assessment: Assessment) -> Table:
    """Return the table of every scenario's comparison, in µg/m³, by pollutant and period."""
    worst = {id(comparison) for comparison in assessment.deciding}
    by_limit: dict[tuple[str, str, bool], list[AssessedLimit]] = {}
    for c in assessment.deciding_in_every_scenario:
        by_limit.setdefault((c.pollutant, c.period, c.requirement.kind == "increment"), []).append(c)
    comparisons = [comparison for key in sorted(by_limit) for comparison in by_limit[key]]
    rows: list[Row] = [
        (
            c.pollutant,
            c.period,
            c.scenario + (" (decides)" if id(c) in worst else ""),
            TIERS[c.tier],
            LIMIT_KINDS[c.requirement.kind],
            *against_limit(c),
            outcome_of(c),
        )
        for c in comparisons
    ]
    columns = (POLLUTANT, PERIOD, _SCENARIO, Column("Model"), Column("Against"), *AGAINST_LIMIT, Column("Result"))
    table = Table("Every scenario against the limits", columns, rows, "With any background.", sheet="Scenario results")
    if len(rows) <= MOST_ROWS:
        return table
    abridged = [row for row, c in zip(rows, comparisons, strict=True) if id(c) in worst]
    return replace(
        table, note="Only the worst scenarios are listed here: tables.xlsx has every one.", abridged=abridged
    )
