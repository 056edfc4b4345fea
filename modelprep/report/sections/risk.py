"""Cancer risk, hazard indices and acute quotients, for the reports of ``assess`` and ``combine``."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import shapely

from modelprep.report.document import OUTCOMES, Block, Bullets, Cell, Column, Heading, Map, Paragraph, Row, Table
from modelprep.report.figures.maps.sitemap import Feature, Layer, MapReceptors, SiteMap
from modelprep.report.sections.terms import COORDINATES, PARTLY_ESTIMATED
from postproc.risk.results import Risk, RiskPeak, SummedRisk
from postproc.risk.values import HEM_EDITION, RiskValues
from postproc.support.wording import figure, some

_LEADING = 3
_MOST_ROWS_ON_A_PAGE = 25
_JUDGED = (Column("Threshold", "number"), Column("Result"))
_METHOD = (
    "Cancer risk is the sum of annual concentration × unit risk, for a life of 70 years. An organ's hazard index is "
    "the sum of annual concentration ÷ reference concentration (RfC) over the pollutants that act on it. Only "
    f"breathing is counted, with no background. Values are from {HEM_EDITION}, or are your own."
)


def risk_blocks(risk: Risk | None, site: SiteMap, *, has_estimates: bool = False) -> Iterator[Block]:
    """Yield the section on health risk; nothing if none was asked for. Its map is drawn on ``site``.

    ``has_estimates`` says that some receptors, away from the maxima, have estimates in place of AERMOD's values.
    """
    if risk is None:
        return
    yield Paragraph(f"{_METHOD} {risk.method}")
    if not risk.judgements:
        yield Paragraph("No threshold is given, so risk does not bear on the verdict.")
    if risk.caveats:
        yield Heading("The true risk may be higher")
        yield Bullets(risk.caveats)
    yield _maxima(risk)
    sums = [summed for summed in (risk.cancer, *risk.hazard) if summed.highest.value]
    if sums:
        yield _leading(sums)
    if sums and np.isfinite(risk.x).any():
        yield _map(risk, sums, site, PARTLY_ESTIMATED if has_estimates else "")
    if risk.acute:
        yield _acute(risk)
    if left_out := left_out_of_risk(risk):
        yield Heading("Not in the sums, and not to be taken for zero")
        yield Bullets(left_out)
    yield _values(risk)


def left_out_of_risk(risk: Risk) -> list[str]:
    """Return a sentence on each kind of pollutant that adds to no sum, for want of a value or of an organ."""
    sentences = []
    if names := [values.pollutant for values in risk.values if not values.unit_risk and not values.rfc_ug_m3]:
        sentences.append(f"No unit risk and no RfC: {some(names, 40)}.")
    if names := [v.pollutant for v in risk.values if v.is_carcinogen and v.rfc_ug_m3 and not v.unit_risk]:
        sentences.append(f"A known or probable cause of cancer, with no unit risk: {some(names, 40)}.")
    for name, quotient in risk.highest_quotients.items():
        sentences.append(f"{name} has an RfC but no organ. Its own highest hazard quotient is {figure(quotient, 3)}.")
    for values in risk.values:
        if values.iris_unit_risk:
            sentences.append(
                f"{values.pollutant} has no unit risk in HEM; IRIS has {values.iris_unit_risk:g} per µg/m³."
            )
        if values.iris_rfc_ug_m3:
            sentences.append(f"{values.pollutant} has no RfC in HEM; IRIS has {figure(values.iris_rfc_ug_m3)} µg/m³.")
    return sentences


def _scale(summed: SummedRisk) -> float:
    """What a sum is multiplied by to be shown: a cancer risk is given in a million."""
    return 1.0 if summed.of.organ else 1e6


def _name(summed: SummedRisk) -> str:
    return summed.of.name if summed.of.organ else "Cancer risk, in a million"


def _place(peak: RiskPeak) -> tuple[Cell, Cell]:
    """Return a peak's easting and northing, or blanks where it has no place."""
    return ("", "") if peak.x is None else (peak.x, peak.y)


def _judged(risk: Risk, name: str, scale: float = 1.0) -> tuple[Cell, Cell]:
    """Return the threshold and the outcome of a sum or quotient, or blanks if it has no threshold."""
    judgement = risk.judgements.get(name)
    return (judgement.criterion.limit * scale, OUTCOMES[judgement.outcome]) if judgement else ("", "")


def _maxima(risk: Risk) -> Table:
    """Return the table of each sum's maximum, anywhere in ambient air and at homes."""
    rows: list[Row] = []
    unplaced = [summed for summed in risk.sums[1:] if not summed.of.weights and summed.of.name in risk.judgements]
    for summed in (risk.cancer, *risk.hazard, *unplaced):
        scale, home = _scale(summed), summed.at_homes
        highest: Cell = summed.highest.value * scale if summed.of.weights else None
        at_homes = (home.value * scale, home.home) if home and summed.of.weights else ("", "")
        judged = _judged(risk, summed.of.name, scale)
        rows.append((_name(summed), highest, *_place(summed.highest), summed.scenario or "", *at_homes, *judged))
    columns = (
        Column("Measure"),
        Column("Upper bound" if risk.is_upper_bound else "Maximum", "number"),
        *COORDINATES,
        Column("Scenario"),
        Column("At homes", "number"),
        Column("Home"),
        *_JUDGED,
    )
    note = "" if risk.homes or risk.tier == "screen" else "No receptor is named as a home."
    return Table("Cancer risk and chronic hazard indices", columns, rows, note, "Risk").without_blank_columns()


def _leading(sums: list[SummedRisk]) -> Table:
    """Return the table of each pollutant's and source's part of each maximum. A page shows the first three of each."""

    def rows_of(summed: SummedRisk, kind: str, parts: Mapping[str, float]) -> list[Row]:
        total, scale = summed.highest.value, _scale(summed)
        return [(_name(summed), kind, name, part * scale, part / total) for name, part in parts.items()]

    rows: list[Row] = []
    leading: list[Row] = []
    for summed in sums:
        for kind, parts in (("Pollutant", summed.highest.pollutants), ("Source", summed.highest.sources)):
            of_kind = rows_of(summed, kind, parts)
            rows += of_kind
            leading += of_kind[:_LEADING]
    columns = (Column("Measure", "name"), Column("By", "name"), Column("Name"), Column("Part", "number"))
    title = "Leading pollutants and sources at each maximum"
    return Table(title, (*columns, Column("Share", "share")), rows, sheet="Risk shares", abridged=leading)


def _map(risk: Risk, sums: list[SummedRisk], site: SiteMap, mark: str) -> Map:
    """Return the map with a layer for the cancer risk and for each hazard index. Paper shows the first two.

    The ``mark`` follows each layer's name.
    """
    layers = []
    for summed in sums:
        scale, judgement = _scale(summed), risk.judgements.get(summed.of.name)
        limit = judgement.criterion.limit * scale if judgement else None
        layers.append(
            Layer(summed.of.name + mark, summed.at_receptors * scale, "HI" if scale == 1 else "in a million", limit)
        )
    homes = [Feature(name, shapely.Point(risk.x[index], risk.y[index])) for index, name in risk.homes.items()]
    drawn = replace(site, receptors=MapReceptors(risk.x, risk.y), layers=layers, places=homes)
    return Map("Summed at each receptor in ambient air.", drawn, printed_layers=2)


def _acute(risk: Risk) -> Table:
    """Return the table of each pollutant's highest hour against its lowest acute level."""
    rows: list[Row] = []
    for quotient in risk.acute:
        kind, level_ug_m3 = quotient.level
        at_homes = quotient.at_homes.value / level_ug_m3 if quotient.at_homes else ""
        values = (quotient.highest.value, level_ug_m3, kind, quotient.value, at_homes, quotient.scenario or "")
        rows.append((quotient.values.pollutant, *values, *_judged(risk, quotient.name)))
    columns = (
        Column("Pollutant"),
        Column("Highest hour", "number", "µg/m³"),
        Column("Lowest level", "number", "µg/m³"),
        Column("Kind"),
        Column("Quotient", "number"),
        Column("At homes", "number"),
        Column("Scenario"),
        *_JUDGED,
    )
    note = (
        "At the stated hourly rates. REL is a reference exposure level; AEGL and ERPG are emergency levels, not limits."
    )
    if any(quotient.is_upper_bound for quotient in risk.acute):
        note += " Sources' highest hours are added without pairing them in time, which gives an upper bound."
    abridged = rows[:_MOST_ROWS_ON_A_PAGE]
    return Table("Acute quotients", columns, rows, note, "Acute risk", abridged).without_blank_columns()


def _values(risk: Risk) -> Table:
    """Return the table of each pollutant's values, with a dash for what it lacks."""

    def row(values: RiskValues) -> Row:
        acute = min(values.acute_ug_m3.values(), default=None)
        organs = ", ".join(values.organs) or None
        return values.pollutant, values.unit_risk, values.rfc_ug_m3, organs, acute, values.origin or "None found"

    columns = (
        Column("Pollutant"),
        Column("Unit risk", "number", "per µg/m³"),
        Column("RfC", "number", "µg/m³"),
        Column("Organs"),
        Column("Acute level", "number", "µg/m³"),
        Column("From"),
    )
    rows = [row(values) for values in risk.values]
    return Table("Values for risk", columns, rows, "A dash is no value, which is not zero.", "Risk values")
