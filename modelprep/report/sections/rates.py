"""Permitted and modeled rates, and each source's share of a concentration."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from modelprep.assess.assessment import Assessment
from modelprep.assess.results import AssessedLimit
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.units import LB_PER_HR
from modelprep.methods.rates import highest_rate, schedule
from modelprep.report.document import Block, Cell, Column, Paragraph, Row, Table
from modelprep.report.sections.terms import PERIOD, POLLUTANT, TIERS, UG, leaders, period_of, sources_to_list
from postproc.support.wording import counted

_SOURCE = Column("Source")
_PERMITTED = (Column("Permitted", "number", "lb/hr"), Column("Permitted", "number", "g/s"))
_MODELED = (Column("Modeled", "number", "lb/hr"), Column("Modeled", "number", "g/s"))
_ABRIDGED = "Only the leading sources are listed here: tables.xlsx has every one."


def rates(assessment: Assessment) -> Iterator[Block]:
    """Yield the tables of each source's permitted and modeled rates, in lb/hr and g/s."""
    if not assessment.facility.pollutants:
        yield Paragraph("No emissions are given.")
        return
    cited = assessment.facility.rules.documents.rates
    yield Paragraph(
        "The permitted rate is a source's highest short-term rate. The modeled rate is that rate averaged as the "
        "period allows, times any shroud factor. No adjustment changes a permitted rate."
        + (f" The averaging follows {cited}." if cited else "")
    )
    yield _modeled_rates(assessment)
    stated = [
        (emission.pollutant, emission.period or "", emission.source, *_lb_hr_and_g_s(emission.permitted_rate))
        for emission in assessment.facility.emissions
        if emission.permitted_rate is not None
    ]
    if stated:
        columns = (POLLUTANT, PERIOD, _SOURCE, *_PERMITTED)
        yield Table("Permitted rates that the application states separately", columns, stated, sheet="Stated rates")


def _modeled_rates(assessment: Assessment) -> Table:
    """Return the table of the rates at each pollutant's deciding tier, and of the pollutants that have no limit."""
    # Limits of several kinds over one period share their rates.
    comparisons = list({(c.pollutant, c.period): c for c in assessment.deciding}.values())
    without_limit = list(_without_limit(assessment))
    rows: list[Row] = []
    for comparison in comparisons:
        rows += [_rate_row(comparison, source) for source in _own(comparison, comparison.rates)]
        rows += _unrated(comparison)
    columns = (POLLUTANT, PERIOD, _SOURCE, *_PERMITTED, *_MODELED, Column("Basis of the modeled rate"))
    table = Table("Permitted and modeled emission rates", columns, rows + without_limit, sheet="Rates")
    count = sources_to_list(comparisons)
    if count is None:
        return table
    abridged = [row for comparison in comparisons for row in _leading_rates(comparison, count)]
    return replace(table, note=_ABRIDGED, abridged=abridged + without_limit)


def _own(comparison: AssessedLimit, sources: Iterable[str]) -> list[str]:
    """Return those of a comparison's sources that are the facility's own."""
    return [source for source in sources if source not in comparison.requirement.neighbours]


def _lb_hr_and_g_s(rate_g_s: float) -> tuple[float, float]:
    return rate_g_s / LB_PER_HR, rate_g_s


def _rate_row(comparison: AssessedLimit, source: str) -> Row:
    """Return the row of a source's permitted and modeled rates in a comparison, with how the latter was found."""
    rate = comparison.rates[source]
    permitted, modeled = _lb_hr_and_g_s(rate.permitted_g_s), _lb_hr_and_g_s(rate.modeled_g_s)
    return comparison.pollutant, comparison.period, source, *permitted, *modeled, rate.method


def _unrated(comparison: AssessedLimit) -> list[Row]:
    """Return a row without numbers for each source that emits the pollutant but has no rate for this period."""
    return [
        (comparison.pollutant, comparison.period, source, None, None, None, None, "No rate for this period")
        for source in comparison.requirement.unrated
    ]


def _leading_rates(comparison: AssessedLimit, count: int) -> list[Row]:
    """Return a shortened table's rows of rates for one pollutant and period.

    The ``count`` sources that add most to the concentration get a row each, and so do up to ``count`` that have no rate
    for the period. A last row sums the rates of the other sources.
    """
    sources = _own(comparison, leaders(comparison))
    rows = [_rate_row(comparison, source) for source in sources[:count]] + _unrated(comparison)[:count]
    others = [comparison.rates[source] for source in sources[count:]]
    if others:
        permitted = _lb_hr_and_g_s(sum(rate.permitted_g_s for rate in others))
        modeled = _lb_hr_and_g_s(sum(rate.modeled_g_s for rate in others))
        rows.append((comparison.pollutant, comparison.period, counted(len(others), "other"), *permitted, *modeled, ""))
    return rows


def _without_limit(assessment: Assessment) -> Iterator[Row]:
    """Yield a row with each source's highest rate of each pollutant that has no limit, and so is not modeled."""
    facility, names = assessment.facility, set(assessment.requirements.without_limit)
    emissions: dict[tuple[str, str], list[Emission]] = {}
    for emission in sorted(facility.emissions, key=lambda emission: emission.pollutant):
        if emission.pollutant in names:
            emissions.setdefault((emission.pollutant, emission.source), []).append(emission)
    for (pollutant, source), entries in emissions.items():
        rate_g_s = highest_rate(entries, schedule(facility.source_by_id[source]))
        yield pollutant, None, source, *_lb_hr_and_g_s(rate_g_s), None, None, "Not modeled: it has no limit"


def shares(assessment: Assessment) -> Iterator[Block]:
    """Yield what each source adds to each deciding concentration, and name those for which that is not known."""
    unknown = [c for c in assessment.deciding if c.impact.concentration and not c.impact.shares]
    if unknown:
        names = "; ".join(f"{comparison.pollutant}, {period_of(comparison)}" for comparison in unknown)
        yield Paragraph(
            "Runs made elsewhere show a source's part only in a long-term mean, and only where the listing prints it "
            f"to enough digits. No parts are known for: {names}."
        )
    known = [comparison for comparison in assessment.deciding if comparison.impact.shares]
    if not known:
        return
    part_day = any(rate.day_factor != 1 for comparison in known for rate in comparison.rates.values())
    meanings = []
    if any(comparison.tier == "screen" for comparison in known):
        meanings.append("In the screen, a source's part is its own maximum, wherever that falls.")
    if any(comparison.tier == "refined" for comparison in known):
        meanings.append("In AERMOD, a source's part is what it adds at the place and time of the maximum.")
    if part_day:
        rules = assessment.facility.rules
        origin = rules.documents.part_day or rules.words.guideline
        meanings.append(f"The part-day factor, (hours a day\xa0÷\xa024)^{rules.part_day.exponent:g}, is from {origin}.")
    yield Paragraph(" ".join(meanings))
    yield _share_table(known, part_day)


def _share_table(comparisons: Sequence[AssessedLimit], part_day: bool) -> Table:
    """Return the table of each source's part in µg/m³. With ``part_day`` it has a column for the part-day factor."""
    columns = [POLLUTANT, PERIOD, Column("Model", "name"), _SOURCE]
    if part_day:
        columns.append(Column("Part-day factor", "number"))
    columns += [Column("Concentration", "number", UG), Column("Share of total", "share")]
    rows = [row for comparison in comparisons for row in _share_rows(comparison, part_day)]
    table = Table("Each source's part in the highest concentrations", columns, rows, sheet="Source shares")
    count = sources_to_list(comparisons)
    if count is None:
        return table
    abridged = [row for comparison in comparisons for row in _share_rows(comparison, part_day, count)]
    return replace(table, note=_ABRIDGED, abridged=abridged)


def _share_rows(comparison: AssessedLimit, part_day: bool, count: int | None = None) -> Iterator[Row]:
    """Yield a row for each source of a comparison, largest first, with its µg/m³ and its share of the total.

    Past ``count`` sources, one row sums the rest. With ``part_day``, a row also has the factor that credits a source
    for running only part of the day.
    """
    parts_ug_m3, total_ug_m3 = comparison.impact.shares, comparison.impact.concentration
    names = (comparison.pollutant, period_of(comparison), TIERS[comparison.tier])

    def row(source: str, day_factor: Cell, part_ug_m3: float | None) -> Row:
        """Return one row. A part of None is that of a source that was not modeled."""
        start = (*names, source, day_factor) if part_day else (*names, source)
        if part_ug_m3 is None:
            return *start, "Not modeled", None
        # The share has four digits, since AERMOD's total is rounded and its parts are not.
        return *start, part_ug_m3, float(f"{part_ug_m3 / total_ug_m3:.4g}") if total_ug_m3 else None

    sources = leaders(comparison)
    listed = sources[:count]
    for source in listed:
        yield row(source, comparison.rates[source].day_factor, parts_ug_m3.get(source))
    others = sources[len(listed) :]
    if others:
        yield row(counted(len(others), "other"), "", sum(parts_ug_m3.get(source, 0.0) for source in others))
