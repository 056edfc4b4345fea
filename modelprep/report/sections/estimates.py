"""The hourly model: its estimates and their map, and its values beside AERMOD's."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely

from modelprep.assess.assessment import Assessment
from modelprep.assess.tiers.hourly.estimates import GROSS, Estimate, Estimates
from modelprep.facility.model.facility import Facility
from modelprep.report.document import Block, Bullets, Column, Map, Paragraph, Row, Status, Table
from modelprep.report.figures.maps.of_facility import layer_name, plot_plan
from modelprep.report.figures.maps.sitemap import Feature, Layer, MapReceptors, SiteMap
from modelprep.report.formats.text import sentences
from modelprep.report.sections.terms import AGAINST_LIMIT, POLLUTANT, UG, abbreviations, period_of
from postproc.support.wording import some

_PRINTED_MAPS = 2
_NOT_APPROVED = (
    "modelprep's hourly model follows AERMOD's equations through every hour of the weather. It is not an approved "
    "model, so its values show what to expect of AERMOD, and never grant a pass."
)


def estimates(assessment: Assessment) -> Iterator[Block]:
    """Yield the estimates for what AERMOD did not decide; nothing without weather, or if it decided all."""
    if assessment.estimates:
        yield from estimate_blocks(assessment.facility, assessment.estimates, assessment.decided_by("refined"))


def estimate_blocks(facility: Facility, found: Estimates, by_aermod: Sequence[str] = ()) -> Iterator[Block]:
    """Yield the table and the contour map of the estimates, and what they leave out."""
    own = [estimate for estimate in found.rows if estimate.aermod is None]
    with_limits = {pollutant.name for pollutant in facility.pollutants}.difference(by_aermod)
    lacking = _lacking({name: lacks for name, lacks in found.not_modeled.items() if name in with_limits})
    if own or found.risks:
        yield Paragraph(_NOT_APPROVED)
        yield Paragraph(sentences(*found.notes))
        yield _table(own, found)
    if points := [*dict.fromkeys(gap for estimate in (*own, *found.risks) for gap in estimate.leaves_out), *lacking]:
        yield Paragraph("What the estimates leave out:")
        yield Bullets(points)
    if own:
        caption = "The hourly model's estimates, which are not AERMOD's. Contours are interpolated between receptors."
        yield Map(caption, estimates_map(facility, found), _PRINTED_MAPS)


def estimates_map(facility: Facility, found: Estimates) -> SiteMap:
    """Return the plot plan with the receptors, and a layer in µg/m³ for each estimate, the worst first."""
    site, receptors = plot_plan(facility), found.receptors
    if receptors is None:
        return site
    layers = []
    for c in sorted((row.comparison for row in found.rows if row.aermod is None), key=lambda c: -c.ratio):
        if c.requirement in found.values:
            values = found.values[c.requirement] + c.requirement.steady_background
            layers.append(Layer(f"{layer_name(c)}, estimated", values, limit=c.limit))
    places = [Feature(name, shapely.Point(receptors.x[i], receptors.y[i])) for i, name in receptors.named.items()]
    return replace(site, receptors=MapReceptors(receptors.x, receptors.y), layers=layers, places=places)


def standing(estimate: Estimate) -> Status:
    """Return where an estimate stands against its limit, in words that cannot be taken for a pass."""
    if estimate.is_over:
        return Status("Over", "bad")
    if estimate.leaves_out or estimate.comparison.gaps:
        return Status("Incomplete", "open")
    return Status("Does not contribute" if estimate.comparison.test == "contribution" else "Under", "plain")


def _table(own: Sequence[Estimate], found: Estimates) -> Table:
    """Return the table of each estimate against its limit, with the additive sums and the risks as shares."""
    rows: list[Row] = []
    for estimate in own:
        c = estimate.comparison
        rows.append((c.pollutant, period_of(c), c.concentration, c.limit, c.ratio, standing(estimate)))
    for added in found.sums:
        status = Status("Over", "bad") if added.outcome == "fail" else Status("Under", "plain")
        rows.append((f"{added.group} (additive)", added.term, None, None, added.total, status))
    for estimate in found.risks:
        c = estimate.comparison
        name = c.pollutant.replace("Risk ", "Risk: ", 1)
        rows.append((name, period_of(c), None, None, c.ratio, standing(estimate)))
    columns = (POLLUTANT, Column("Period"), *AGAINST_LIMIT, Column("Estimate"))
    note = sentences("With any background.", abbreviations(estimate.comparison for estimate in own))
    return Table("The hourly model's highest concentrations", columns, rows, note, sheet="Estimates")


def cross_check(assessment: Assessment) -> Iterator[Block]:
    """Yield AERMOD's maxima beside the hourly model's values at the same receptors; nothing if AERMOD was not run."""
    if assessment.estimates is None or assessment.refinement is None:
        return
    rows: list[Row] = []
    for check in assessment.estimates.rows:
        if aermod := check.aermod:
            status = Status("Disagrees", "open") if check.disagrees else Status("Agrees", "good")
            values = aermod.impact.concentration, check.comparison.impact.concentration, check.of_aermod
            rows.append((aermod.pollutant, period_of(aermod), *values, status))
    if rows:
        models = (Column("AERMOD", "number", UG), Column("Hourly model", "number", UG))
        yield Table(
            "AERMOD's maxima, and the hourly model at the same receptors",
            (POLLUTANT, Column("Period"), *models, Column("Share of AERMOD's", "share"), Column("Check")),
            rows,
            "Without background. modelprep's hourly model is not an approved model, and AERMOD decides. They disagree "
            f"where one is over {GROSS:g} times the other, and the difference is over 1% of the limit.",
            sheet="Hourly check",
        )
    decided = assessment.decided_by("refined")
    if lacking := _lacking({n: lacks for n, lacks in assessment.estimates.not_modeled.items() if n in decided}):
        yield Bullets(lacking)


def _lacking(not_modeled: dict[str, tuple[str, ...]]) -> list[str]:
    """Return a sentence for each thing that the hourly model lacks, with the pollutants that so get no number."""
    pollutants: dict[str, list[str]] = {}
    for name, lacks in not_modeled.items():
        pollutants.setdefault(", ".join(lacks), []).append(name)
    return [
        f"The hourly model does not model {lacks}, so it gives no number for {some(names)}."
        for lacks, names in pollutants.items()
    ]
