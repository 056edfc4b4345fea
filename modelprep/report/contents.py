"""The report of an assessment, as one document."""

from __future__ import annotations

from collections.abc import Iterator

from modelprep._version import __version__
from modelprep.assess.assessment import Assessment
from modelprep.assess.tiers.hourly.estimates import DRAFT_MARK
from modelprep.report.document import Blanks, Block, Bullets, Document, Heading, Section, Table
from modelprep.report.figures.maps.of_facility import plot_plan
from modelprep.report.sections import (
    ambient,
    blasting,
    cumulative,
    estimates,
    ledger,
    level_review,
    mixtures,
    rates,
    refined,
    risk,
    scenarios,
    screen,
    site,
    sources,
    verdict,
    working,
)


def assessment_document(assessment: Assessment) -> Document:
    """Return the report of an assessment, with its sections in order. One that has nothing to say is left out."""
    parts = {
        "Results": verdict.results,
        "Review of the levels": level_review.level_review,
        "Estimates by the hourly model": estimates.estimates,
        "Ways to pass": verdict.remedies,
        "Scenarios": scenarios.scenarios,
        "Significance and nearby sources": cumulative.cumulative,
        "Health risk": _risk,
        "Site": site.site,
        "Sources": sources.sources,
        "Emission rates": rates.rates,
        "Mixtures": mixtures.mixtures,
        "Hazardous air pollutants": mixtures.hazardous,
        "Abrasive blasting": blasting.blasting,
        "Defaults and adjustments": working.adjustments,
        "Background and chemistry": ambient.ambient,
        "Limits": working.limits,
        "Steps of the assessment": screen.ladder,
        "Screening": screen.screening,
        "Cross-check with SCREEN3": screen.cross_check,
        "Refined modeling": refined.refined,
        "Cross-check with the hourly model": estimates.cross_check,
        "Source shares": rates.shares,
        "Headroom": verdict.headroom,
        "Stated facts": ledger.ledger,
        "Limits of the analysis": _closing,
    }
    sections = []
    for title, blocks_of in parts.items():
        blocks = [
            block.without_blank_columns() if isinstance(block, Table) else block for block in blocks_of(assessment)
        ]
        if blocks:
            sections.append(Section(title, blocks))
    name, permit = assessment.facility.site.name, assessment.facility.site.permit
    mark = DRAFT_MARK if assessment.draft else None
    kind = "Ambient impact assessment" + (f": {mark}" if mark else "")
    footer = " · ".join(filter(None, (mark, name, permit, f"modelprep {__version__}")))
    return Document(kind, name, list(verdict.opening(assessment)), sections, footer)


def _risk(assessment: Assessment) -> Iterator[Block]:
    """Yield the section on health risk, with its map on the plot plan; nothing if no risk is asked for."""
    if assessment.risk:
        estimated = assessment.refinement.errors if assessment.refinement else ()
        has_estimates = any(requirement.kind == "risk" for requirement in estimated)
        yield from risk.risk_blocks(assessment.risk, plot_plan(assessment.facility), has_estimates=has_estimates)


def _closing(assessment: Assessment) -> Iterator[Block]:
    """Yield the limits of the analysis, the doubtful points in the input, and the lines to sign on."""
    if assessment.notes:
        yield Bullets(assessment.notes)
    if assessment.warnings:
        yield Heading("Doubtful points in the input")
        yield Bullets(assessment.warnings)
    yield Blanks(("Prepared by", "Signature", "Date"))
