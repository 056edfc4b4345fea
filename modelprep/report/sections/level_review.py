"""The highest values by kind of land, the hours above a level, and the unit impact multipliers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from modelprep.assess.assessment import Assessment
from modelprep.assess.tiers.level_review import Highest, ReviewedLevel
from modelprep.report.document import Block, Cell, Column, Paragraph, Row, Table
from modelprep.report.sections.terms import PERIOD, POLLUTANT, SOURCE, TIERS, UG
from postproc.support.wording import figure

_MODEL = Column("Model", "name")


def level_review(assessment: Assessment) -> Iterator[Block]:
    """Yield the tables that the rules ask for beside the comparisons; nothing if they ask for none."""
    review, rules = assessment.level_review, assessment.facility.rules
    if review.levels:
        land = "No land is stated to be industrial, so all of it counts as non-industrial."
        if assessment.facility.receptors.industrial:
            land = "Industrial land is as the facility file draws it. The screen does not tell it from other land."
        yield Paragraph(
            "GLCmax is the highest ground-level concentration off the property, and decides the verdict. GLCni is the "
            f"highest at a non-industrial receptor. {land}"
        )
        yield _highest_values(review.levels, rules.words.limit)
        if higher := [
            f"{figure(level.between_receptors_ug_m3)} {UG} of {level.pollutant} ({level.period})"
            for level in review.levels
            if level.between_receptors_ug_m3
        ]:
            yield Paragraph(
                f"GLCmax is understated at the stated receptors. Between or beyond them, AERMOD gives at least "
                f"{'; '.join(higher)}. GLCni and the hours may be higher too. Add receptors before you submit them."
            )
    hourly = [level for level in review.levels if level.period == "1-hr"]
    if hourly and rules.review.multiples:
        yield from _hours_above(hourly, rules.review.multiples, rules.words.limit)
    if review.multipliers:
        yield Table(
            "Unit impact multipliers",
            (SOURCE, PERIOD, _MODEL, Column("Multiplier", "number", f"{UG} per lb/hr")),
            [(m.source, m.period, TIERS[m.tier], m.ug_m3_per_lb_hr) for m in review.multipliers],
            "Each is one source's own highest value at a modeled rate of 1 lb/hr. At the receptors that were modeled, "
            "rates times these add to an upper bound, since the highest values need not fall at one place and time.",
            sheet="Unit multipliers",
        )


def _highest_values(levels: Sequence[ReviewedLevel], term: str) -> Table:
    """Return the table of GLCmax and GLCni, each in µg/m³ and as a multiple of the limit, whose name is ``term``."""

    def cells(highest: Highest | None, limit: float) -> tuple[Cell, Cell]:
        return (highest.concentration_ug_m3, highest.concentration_ug_m3 / limit) if highest else ("No receptor", None)

    columns = [POLLUTANT, PERIOD, _MODEL, Column(term[0].upper() + term[1:], "number", UG)]
    for name in ("GLCmax", "GLCni"):
        columns += [Column(name, "number", UG), Column(f"{name} ÷ {term}", "number")]
    rows = []
    for level in levels:
        both = (*cells(level.off_property, level.limit_ug_m3), *cells(level.non_industrial, level.limit_ug_m3))
        rows.append((level.pollutant, level.period, TIERS[level.tier], level.limit_ug_m3, *both))
    return Table("Highest values off the property and on non-industrial land", columns, rows, sheet="Land use")


def _hours_above(levels: Sequence[ReviewedLevel], multiples: Sequence[float], term: str) -> Iterator[Block]:
    """Yield the table of the hours above each multiple of a 1-hour limit, and name those that were not counted."""
    rows: list[Row] = []
    for level in levels:
        for name, highest in (("GLCmax", level.off_property), ("GLCni", level.non_industrial)):
            if highest and highest.hours_above is not None:
                place = f"{highest.x:.0f}, {highest.y:.0f}"
                rows.append((level.pollutant, name, place, *highest.hours_above.values()))
    if rows:
        counts = [Column(f"Above {multiple:g} × {term}", "number", "hours") for multiple in multiples]
        columns = (POLLUTANT, Column("At", "name"), Column("Easting, northing", "name"), *counts)
        note = "The most hours in any one year of the weather, at the receptor of that highest value."
        yield Table(f"Hours above the 1-hour {term}", columns, rows, note, sheet="Hours above")
    if uncounted := [level.pollutant for level in levels if level.off_property.hours_above is None]:
        yield Paragraph(f"Counting hours takes --aermod and a steady background. Not counted: {'; '.join(uncounted)}.")
