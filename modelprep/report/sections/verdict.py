"""The first screen, the comparisons that decide, and what would change them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from modelprep.assess.assessment import Assessment
from modelprep.assess.results import AdditiveSum, AssessedLimit, NetChange
from modelprep.assess.tiers.hourly.estimates import MARGIN
from modelprep.facility.model.units import LB_PER_HR
from modelprep.report.document import (
    OUTCOMES,
    VERDICTS,
    Banner,
    Block,
    Bullets,
    Cell,
    Column,
    Facts,
    Heading,
    Paragraph,
    Row,
    Status,
    Table,
)
from modelprep.report.formats.text import sentences
from modelprep.report.sections.terms import (
    AGAINST_LIMIT,
    PERIOD,
    POLLUTANT,
    TIERS,
    UG,
    abbreviations,
    against_limit,
    governing,
    outcome_of,
    period_of,
)
from postproc.rules import RuleSet
from postproc.support.wording import counted, some

_FIRST_GAPS = 3
_RESULT, _MODEL = Column("Result"), Column("Model")
_AT_LEAST = "An incomplete value leaves something out, so the whole may be higher."


def opening(assessment: Assessment) -> Iterator[Block]:
    """Yield the top of the report: the facility, the verdict, and each pollutant as a share of its limit."""
    site, gaps = assessment.facility.site, assessment.gaps
    rules, agency_list = assessment.facility.rules, assessment.facility.agency_list
    yield Facts(
        (
            ("Permit", site.permit or "Not stated"),
            ("Address", site.address),
            ("Prepared by", site.prepared_by),
            ("Rules", f"{rules.name} ({rules.file.name})" if rules.file else rules.name),
            ("List of limits", agency_list.citation if agency_list else ""),
            ("Modeled with", _models(assessment)),
        )
    )
    points = list(gaps[:_FIRST_GAPS])
    if len(gaps) > _FIRST_GAPS:
        points.append(f"All {len(gaps):,} reasons are listed under Results.")
    if count := len(assessment.warnings):
        points.append(f"The input has {counted(count, 'doubtful point')}: see Limits of the analysis.")
    yield Banner(VERDICTS[assessment.verdict], assessment.summary, points)
    if rows := _summary(assessment):
        note = sentences(
            "Highest concentrations in ambient air. Of a pollutant's several limits, the one that governs is shown.",
            _AT_LEAST if gaps and assessment.deciding else None,
            abbreviations(assessment.deciding),
        )
        columns = (Column("Pollutant"), Column("Period"), _MODEL, *AGAINST_LIMIT, _RESULT)
        yield Table("Each pollutant as a share of its limit", columns, rows, note, sheet="Summary")


def _models(assessment: Assessment) -> str:
    """Return the names of the models that were run: the internal screen, and any of SCREEN3 and AERMOD."""
    text = "Internal screen (not an EPA-approved model)"
    if assessment.cross_check:
        text += ", cross-checked with SCREEN3"
    if assessment.estimates and assessment.estimates.rows:
        text += "; hourly model (not approved either)"
    if assessment.refinement:
        text += f"; {sentences('AERMOD', assessment.refinement.version)}"
    return text


def _summary(assessment: Assessment) -> list[Row]:
    """Return a row for each pollutant and additive group: the failing first, then the undecided, then the passing."""
    judged: list[tuple[Row, Status]] = [
        ((name, None, None, None, None, None), Status("No limit", "open"))
        for name in assessment.requirements.without_limit
    ]
    for comparison in governing(assessment.deciding):
        status = outcome_of(comparison)
        if comparison.outcome != "fail" and comparison.pollutant in assessment.failing:
            status = Status("Group exceeds", "bad")
        cells = (comparison.pollutant, period_of(comparison), TIERS[comparison.tier], *against_limit(comparison))
        judged.append((cells, status))
    # From best to worst, so that a group's worse sum replaces its better one.
    best_first = sorted(assessment.additive_sums, key=lambda added: (added.total > 1, not added.passes, added.total))
    for group, worst in {added.group: added for added in best_first}.items():
        judged.append(((f"{group} (additive)", worst.term, None, None, None, worst.total), OUTCOMES[worst.outcome]))
    return [(*cells, status) for tone in ("bad", "open", "good") for cells, status in judged if status.tone == tone]


def results(assessment: Assessment) -> Iterator[Block]:
    """Yield every comparison at its deciding tier, the additive groups, and any reasons to withhold the verdict."""
    if assessment.deciding:
        yield Paragraph(
            "A pollutant passes when its highest concentration in ambient air is below each of its limits. Ambient air "
            "is all ground outside the fence, the fence line itself, and any area inside it that is open to the public."
        )
        yield _against_limits(assessment.deciding)
    if assessment.additive_sums:
        yield _additive_groups(assessment.additive_sums)
    if assessment.net_changes:
        yield _net_changes(assessment.net_changes, assessment.facility.rules)
    if assessment.gaps:
        yield Heading("Why the verdict is withheld")
        yield Bullets(assessment.gaps)


def _against_limits(comparisons: Sequence[AssessedLimit]) -> Table:
    """Return the table of each concentration and limit in µg/m³, with a column for background if any takes one."""
    has_background = any(_background(comparison) != "" for comparison in comparisons)
    columns = [POLLUTANT, Column("Period"), _MODEL]
    if has_background:
        columns.append(Column("Background", "number", UG))
    columns += [*AGAINST_LIMIT, _RESULT]
    rows = []
    for comparison in comparisons:
        row: list[Cell] = [comparison.pollutant, period_of(comparison), TIERS[comparison.tier]]
        if has_background:
            row.append(_background(comparison))
        rows.append([*row, *against_limit(comparison), outcome_of(comparison)])
    is_incomplete = any(comparison.gaps for comparison in comparisons)
    note = sentences(_AT_LEAST if is_incomplete else None, abbreviations(comparisons))
    return Table("Highest concentrations against the limits", columns, rows, note, sheet="Results")


def _background(comparison: AssessedLimit) -> Cell:
    """Return a comparison's background in µg/m³; "Not given" if a federal standard lacks one; else an empty text."""
    background = comparison.background
    if comparison.requirement.kind == "naaqs":
        return "Not given" if background is None else background
    return background or ""


def _additive_groups(sums: Sequence[AdditiveSum]) -> Table:
    """Return the table of each additive group's members, and the sum of their shares of their limits."""
    rows: list[Row] = []
    for added in sums:
        members = ", ".join(comparison.pollutant for comparison in added.parts)
        rows.append((added.group, added.term, members, added.total, OUTCOMES[added.outcome]))
    columns = (Column("Group", "name"), PERIOD, Column("Pollutants"), Column("Sum of shares", "bar"), _RESULT)
    note = "A group passes when its members' shares of their own limits add to 100% or less."
    return Table("Pollutants with additive effects", columns, rows, note, sheet="Additive groups")


def _net_changes(changes: Sequence[NetChange], rules: RuleSet) -> Table:
    """Return the table of failing pollutants' lb/hr before and after the project, with the rules' two grounds."""
    rates = (Column("Before the project", "number", "lb/hr"), Column("After the project", "number", "lb/hr"))
    columns = (POLLUTANT, *rates, Column("No net increase"), Column("New Source MACT"))
    rows = [
        (
            change.pollutant,
            change.before / LB_PER_HR,
            change.after / LB_PER_HR,
            _yes_or_no(change.no_net_increase),
            _yes_or_no(change.new_source_mact),
        )
        for change in changes
    ]
    note = (
        f"Under {rules.documents.net_change or rules.words.guideline}, the agency may approve a modification on either "
        "ground. That is its decision, so the verdict here does not change."
    )
    return Table("Net change of the pollutants that are over a limit", columns, rows, note, sheet="Net changes")


def _yes_or_no(truth: bool) -> str:
    return "Yes" if truth else "No"


def remedies(assessment: Assessment) -> Iterator[Block]:
    """Yield the table of the changes that would make each failing pollutant pass, if any were found."""
    if assessment.remedies_pending:
        yield Paragraph("This report was written before the search for remedies had ended. Its verdict stands.")
    if not assessment.remedies:
        return
    yield Paragraph(
        "Each change stands by itself, and is for the pollutant named. Where a share of the limit is given, the "
        "facility was assessed again with that change, by the model shown."
    )
    if any(remedy.tier == "hourly" for remedy in assessment.remedies):
        yield Paragraph(
            f"The hourly model's changes are for AERMOD to confirm. Their shares have {MARGIN - 1:.0%} added."
        )
    yield Table(
        "Changes that would bring a pollutant under its limits",
        (POLLUTANT, Column("Change"), _MODEL, Column("Share of limit after", "share")),
        [(remedy.pollutant, remedy.text, TIERS[remedy.tier], remedy.ratio) for remedy in assessment.remedies],
        sheet="Ways to pass",
    )
    named = {remedy.pollutant for remedy in assessment.remedies}
    if others := [name for name in assessment.failing if name not in named]:
        yield Paragraph(f"No change was sought for {some(others)}.")


def headroom(assessment: Assessment) -> Iterator[Block]:
    """Yield the table of how far each passing pollutant's total rate could rise, as a factor and in lb/hr."""
    if not assessment.headroom:
        return
    columns = (
        POLLUTANT,
        _MODEL,
        Column("Permitted total", "number", "lb/hr"),
        Column("Factor to the limit", "number"),
        Column("Total at the limit", "number", "lb/hr"),
    )
    yield Table(
        "Headroom of the pollutants that pass",
        columns,
        [
            (room.pollutant, TIERS[room.tier], room.rate / LB_PER_HR, room.factor, room.rate * room.factor / LB_PER_HR)
            for room in assessment.headroom
        ],
        "All sources of one pollutant rise in proportion, and the other pollutants stay as they are. Assess again "
        "before relying on it: near a limit, AERMOD is run at closer receptors, and may find more.",
        sheet="Headroom",
    )
