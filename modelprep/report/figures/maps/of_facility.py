"""A facility and its refined results as what a map shows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from modelprep.assess.assessment import Assessment
from modelprep.assess.results import AssessedLimit
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.units import FOOT
from modelprep.report.figures.maps.sitemap import Feature, Layer, MapReceptors, SiteMap
from modelprep.report.sections.terms import LIMIT_KINDS, PARTLY_ESTIMATED, kind_of, worst_first
from postproc.support.wording import figure


def plot_plan(facility: Facility) -> SiteMap:
    """Return the map of a facility's property, each tier of each building, and the sources that have coordinates."""
    buildings = []
    for building in facility.buildings:
        for number, tier in enumerate(building.levels):
            label = building.id if number == 0 else ""
            buildings.append(Feature(label, tier.footprint, f"Building, {_height_text(tier.height)}"))
    sources = []
    for source in facility.sources:
        if (footprint := source.footprint) is not None:
            kind = f"{kind_of(source)}, {_height_text(getattr(source, 'height', 0))}"
            description = source.description.strip(".").lstrip(". ")
            sources.append(Feature(source.id, footprint, f"{description}. {kind}" if description else kind))
    return SiteMap(facility.ground, buildings, sources)


def results_map(assessment: Assessment) -> SiteMap:
    """Return the plot plan with AERMOD's receptors, and a layer in µg/m³ for each refined comparison, worst first."""
    site = plot_plan(assessment.facility)
    refinement = assessment.refinement
    if refinement is None:
        return site
    kept, dropped = refinement.receptors, refinement.on_property
    x, y = np.concatenate([kept.x, dropped.x]), np.concatenate([kept.y, dropped.y])
    receptors = MapReceptors(x, y, kept=np.arange(len(x)) < len(kept))
    layers = []
    for comparison in worst_first(c for c in assessment.deciding if c.requirement in refinement.values):
        requirement = comparison.requirement
        at_kept = refinement.values[requirement] + requirement.steady_background
        at_dropped = np.full(len(dropped), np.nan)
        name = layer_name(comparison) + (", draft" if assessment.draft else "")
        name += PARTLY_ESTIMATED if requirement in refinement.errors else ""
        layers.append(Layer(name, np.append(at_kept, at_dropped), limit=requirement.limit))
    places = [Feature(name, shapely.Point(kept.x[index], kept.y[index])) for index, name in kept.named.items()]
    covered = shapely.MultiPoint(np.c_[kept.x, kept.y]).envelope
    nearby = [
        Feature(source.id, source.footprint, f"Nearby source. {source.owner}".strip())
        for source in assessment.facility.neighbours
        if source.status == "nearby" and source.footprint and covered.intersects(source.footprint)
    ]
    return replace(site, sources=[*site.sources, *nearby], receptors=receptors, layers=layers, places=places)


def layer_name(comparison: AssessedLimit) -> str:
    """Return a name such as "Toluene, annual" or "PM10, 24-hr (federal standard), with background"."""
    name = f"{comparison.pollutant}, {comparison.period}"
    if comparison.requirement.kind != "aac":
        name += f" ({LIMIT_KINDS[comparison.requirement.kind]})"
    if comparison.requirement.background:
        name += ", with background"
    if comparison.gaps:
        name += ", incomplete"
    return name


def _height_text(height_m: float) -> str:
    """Return a height in both units, such as "32.81 ft (10 m) high"."""
    return f"{figure(height_m / FOOT)} ft ({figure(height_m)} m) high"
