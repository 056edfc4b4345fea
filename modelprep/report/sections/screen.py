"""The screening tier: its peaks, its steps, its curves, and the cross-check with EPA's program."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from modelprep.assess.assessment import Assessment
from modelprep.assess.results import AssessedLimit, CrossCheck
from modelprep.assess.tiers.screen.source_result import SourceResult
from modelprep.decks.screen3.plan import FARTHEST_M
from modelprep.report.document import Block, Bullets, Column, Figure, Heading, Paragraph, Row, Status, Table
from modelprep.report.figures.curve import MOST_CURVES, Curve, Level, Peak, draw_curves
from modelprep.report.sections.terms import (
    AGAINST_LIMIT,
    LIMIT_KINDS,
    POLLUTANT,
    SOURCE,
    TIERS,
    UG,
    abbreviations,
    against_limit,
    governing,
    leaders,
    outcome_of,
    period_of,
)
from postproc.support.wording import counted

_MOST_FIGURES = 6
_CLEARS = {True: Status("Clears", "good"), False: Status("Not cleared", "plain")}


def screening(assessment: Assessment) -> Iterator[Block]:
    """Yield the screen's method, each source's peak at 1 g/s, and the curves of the pollutants nearest their limits."""
    if not assessment.sources:
        return
    screened = [c for c in (*assessment.comparisons, *assessment.increments) if c.tier == "screen"]
    yield _method({comparison.period for comparison in screened}, assessment.facility.rules.factors)
    yield _unit_peaks(assessment.sources)
    by_pollutant = governing(comparison for comparison in screened if comparison.impact.concentration > 0)
    if by_pollutant:
        yield Heading("Concentration against distance")
    if len(by_pollutant) > _MOST_FIGURES:
        yield Paragraph(f"Of {counted(len(by_pollutant), 'pollutant')}, those nearest their limits are drawn.")
    for comparison in by_pollutant[:_MOST_FIGURES]:
        yield _figure(assessment, comparison)


def _method(periods: set[str], by_period: Mapping[str, float]) -> Paragraph:
    """Return the paragraph on how the screen works, with the factor that turns a 1-hour value into each period's."""
    text = (
        "Each source is screened alone at 1 g/s, in the worst of SCREEN3's weather, from its nearest ambient air "
        f"out to {FARTHEST_M / 1000:g} km. Its peak is multiplied by its modeled rate, and the products are added "
        "as if every peak fell at one place and time. "
        "Where buildings, terrain or raised receptors call for several runs of a source, the worst counts."
    )
    other_periods = sorted(periods - {"1-hr"}, key=lambda period: (-by_period[period], period))
    if other_periods:
        factors = ", ".join(f"{by_period[period]:g} for {period}" for period in other_periods)
        text += f" The 1-hour value is multiplied by {factors}."
    return Paragraph(text)


def _unit_peaks(results: Sequence[SourceResult]) -> Table:
    """Return the table of each source's highest 1-hour value at 1 g/s, with its distance and its building."""
    columns = (
        SOURCE,
        Column("Peak", "number", UG),
        Column("Distance", "number", "m"),
        Column("Found in"),
        Column("Downwash"),
    )
    rows: list[Row] = []
    for result in results:
        building = result.wake.name if result.wake else "None"
        rows.append((result.id, result.unit_peak, result.peak_distance, _found_in(result), building))
    title = "Highest 1-hour concentration of each source in ambient air, at 1 g/s"
    return Table(title, columns, rows, sheet="Unit peaks")


def _found_in(result: SourceResult) -> str:
    """Return where a source's peak falls, such as "Cavity" or "Simple terrain, at School", or why it has none."""
    if result.governed_by is None:
        return result.why_left_out
    text = result.governed_by.capitalize()
    if result.receptor:
        text += f", at {result.receptor}"
    if result.withholding:
        text += "; the verdict is withheld"
    return text


def _figure(assessment: Assessment, comparison: AssessedLimit) -> Figure:
    """Return the figure of a comparison's leading sources against distance, with its limit and its total marked."""
    source_ids = [source_id for source_id in leaders(comparison) if comparison.impact.shares.get(source_id)]
    results = {result.id: result for result in assessment.sources}
    modeled_as = comparison.requirement.modeled_as
    curves = [_curve(assessment, comparison, name, results[modeled_as(name)]) for name in source_ids[:MOST_CURVES]]

    limit_name = "Limit"
    if comparison.requirement.kind != "aac":
        kind = LIMIT_KINDS[comparison.requirement.kind]
        limit_name = kind[0].upper() + kind[1:]
    if comparison.requirement.background:
        total = Level("Sum of the maxima and background", comparison.concentration)
    elif len(source_ids) == 1:
        total = None  # it is the peak of the only curve
    else:
        total = Level("Sum of the maxima", comparison.concentration)

    caption = f"{comparison.pollutant}, {comparison.period}, in the screen."
    if len(source_ids) > len(curves):
        caption += f" The {len(curves)} leading sources of {len(source_ids):,} are drawn."
    if comparison.gaps:
        caption += " The sum is incomplete."
    axis_title = f"{comparison.period.capitalize()} concentration"
    return Figure(caption, draw_curves(curves, axis_title, Level(limit_name, comparison.limit), total))


def _curve(assessment: Assessment, comparison: AssessedLimit, source_id: str, result: SourceResult) -> Curve:
    """Return one source's µg/m³ against distance, at a comparison's rate and period, with its fence and peak.

    Its name in the key is the source's ID, with a remark if the peak is at a raised receptor, in a cavity or on complex
    terrain.
    """
    name = result.id
    if result.receptor:
        name += f" (at the height of {result.receptor})"
    elif result.governed_by != "simple terrain":
        name += f" (highest in {result.governed_by})"
    curve = assessment.curve(comparison, source_id)
    peak = Peak(curve.peak_distance_m, curve.peak_ug_m3)
    return Curve(name, curve.distances_m, curve.concentrations_ug_m3, result.plan.fence_distance, peak)


def ladder(assessment: Assessment) -> Iterator[Block]:
    """Yield every step that the assessment took: the quick estimates, then the screen, then AERMOD."""
    if not assessment.evaluated:
        return
    text = "Each step is more exact than the one before, and a pollutant's last step decides."
    if assessment.shortcuts:
        text += " The quick estimates come first; they never clear what the screen fails."
    if any(comparison.requirement.kind == "sil" for comparison in assessment.evaluated):
        text += " An impact below its significant impact level needs no comparison with the federal standard."
    yield Paragraph(text)
    if assessment.shortcuts:
        yield _quick_estimates(assessment)
    if len(assessment.deciding_in_every_scenario) == len(assessment.evaluated) and not assessment.refinement:
        yield Paragraph("The screen is the last step for every pollutant, and its values stand under Results.")
    else:
        yield _steps(assessment)


def _quick_estimates(assessment: Assessment) -> Table:
    """Return the table of the quick estimates, each against its limit in µg/m³."""
    columns = (
        Column("Part and method", "name"),
        POLLUTANT,
        Column("Period"),
        Column("As source"),
        Column("Concentration", "number", UG),
        Column("Limit", "number", UG),
        Column("Outcome"),
    )
    rows = [
        (s.method, s.pollutant, s.period, s.source or None, s.concentration, s.limit, _CLEARS[s.clears])
        for s in assessment.shortcuts
    ]
    note = "These estimates are meant to overstate, so one that is not cleared is not a failure."
    return Table(
        f"Quick estimates of {assessment.facility.rules.words.guideline}", columns, rows, note, sheet="Quick estimates"
    )


def _steps(assessment: Assessment) -> Table:
    """Return the table of every comparison that was made, by pollutant, with the screen's before AERMOD's."""
    position = {pollutant.name: number for number, pollutant in enumerate(assessment.facility.pollutants)}
    in_order = sorted(assessment.evaluated, key=lambda c: (position[c.pollutant], c.tier != "screen"))
    deciding = {id(comparison) for comparison in assessment.deciding_in_every_scenario}
    needed = {id(comparison) for comparison in assessment.scenario_comparisons}
    rows: list[Row] = []
    for comparison in in_order:
        if id(comparison) in deciding:
            outcome = outcome_of(comparison)
        elif comparison.requirement.kind == "naaqs" and id(comparison) not in needed:
            outcome = Status("Not needed", "plain")  # the impact is under its significant impact level
        else:
            outcome = Status("Below" if comparison.passes else "Not cleared", "plain")
        model = TIERS[comparison.tier]
        rows.append((comparison.pollutant, model, period_of(comparison), *against_limit(comparison), outcome))
    columns = (POLLUTANT, Column("Model", "name"), Column("Period"), *AGAINST_LIMIT, Column("Outcome"))
    return Table("Every comparison, step by step", columns, rows, abbreviations(assessment.evaluated), sheet="Steps")


def cross_check(assessment: Assessment) -> Iterator[Block]:
    """Yield the internal screen's peaks beside SCREEN3's, or the plain fact that SCREEN3 was not run."""
    checks = assessment.cross_check
    if not checks:
        if any(result.plan.cases for result in assessment.sources):
            yield Paragraph(
                "EPA's SCREEN3 was not run for this report. The folder screen3 holds a deck for each screened source, "
                "so that anyone who has the program can repeat the peaks above."
            )
        return
    differences = [
        f"{check.deck} differs in {counted(len(check.disagreements), 'value')}. First, {check.disagreements[0]}"
        for check in checks
        if check.disagreements
    ]
    agreement = f"They differ for {len(differences):,}." if differences else "They agree."
    yield Paragraph(
        f"EPA's SCREEN3 was run on {counted(len(checks), 'deck')}, and the values that it printed were compared with "
        f"the internal screen's. {agreement} Each listing is kept beside its deck."
    )
    peaks = (Column("Internal screen", "number", UG), Column("SCREEN3", "number", UG))
    yield Table(
        "Simple-terrain peaks of the internal screen and of SCREEN3",
        (SOURCE, Column("Deck"), *peaks, Column("All printed values")),
        [(check.source, check.deck, check.our_peak, check.epa_peak, _agreement(check)) for check in checks],
        sheet="Cross-check",
    )
    if differences:
        yield Bullets(differences)


def _agreement(check: CrossCheck) -> Status:
    """Return the words for how SCREEN3's values for one deck compare with the internal screen's."""
    if check.understated:
        return Status("SCREEN3 is higher", "bad")
    if check.disagreements:
        return Status("Differs", "open")
    return Status("Agrees", "good")
