"""The working from each mixture to its constituents' rates, and the total of hazardous air pollutants."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from modelprep.assess.assessment import Assessment
from modelprep.facility.model.emissions import Emission
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.mixtures import Constituent, Mixture
from modelprep.facility.model.units import LB_PER_HR
from modelprep.methods.hazardous import hazardous_totals
from modelprep.methods.rates import highest_rate, schedule
from modelprep.report.document import Block, Column, Paragraph, Row, Table
from modelprep.report.sections.terms import MOST_ROWS, POLLUTANT, SOURCE
from postproc.support.wording import figure, some

_MIXTURE, _FRACTION = Column("Mixture", "name"), Column("Taken", "number", "% by weight")


def mixtures(assessment: Assessment) -> Iterator[Block]:
    """Yield the tables of each mixture's constituents and their rates; nothing if the facility has no mixture."""
    facility = assessment.facility
    if not facility.mixtures:
        return
    yield Paragraph(
        "Each constituent is emitted at the top of its range, even where the tops add up to over 100%. What a source "
        "emits of it by itself, or in another mixture, is added."
    )
    hazardous = {pollutant.pollutant for pollutant in hazardous_totals(facility).pollutants}
    rows: list[Row] = []
    for mixture in facility.mixtures:
        for part in mixture.constituents:
            method = part.method if part.is_emitted else f"{part.method}; not emitted"
            flag = "Yes" if part.pollutant in hazardous else ""
            rows.append((mixture.name, part.pollutant, part.cas or "", part.stated, 100 * part.fraction, method, flag))
        rows.append((mixture.name, "Sum", "", "", 100 * mixture.total, "", ""))
        if mixture.unaccounted:
            rows.append((mixture.name, "Not accounted for", "", "", 100 * mixture.unaccounted, "not modeled", ""))
    about = (_MIXTURE, Column("Constituent"), Column("CAS"), Column("Stated"))
    columns = (*about, _FRACTION, Column("Why"), Column("Hazardous"))
    yield _abridged(Table("Constituents of the mixtures", columns, rows, sheet="Mixtures"))
    rates = (Column("Mixture", "number", "lb/hr"), _FRACTION, Column("Constituent", "number", "lb/hr"))
    columns = (_MIXTURE, SOURCE, Column("Stated for", "name"), Column("Constituent"), *rates)
    note = "The mixture's rate times the share. A batch's mass, and existing and permitted rates, are scaled alike."
    rows = [row for mixture in facility.mixtures for row in _rate_rows(facility, mixture)]
    if rows:
        yield _abridged(Table("Rates of the constituents", columns, rows, note, sheet="Speciation"))


def _abridged(table: Table) -> Table:
    """Return a table that pages show only the start of, if it is long."""
    if len(table.rows) <= MOST_ROWS:
        return table
    note = f"{table.note} Only the first rows are listed here: tables.xlsx has every one.".strip()
    return replace(table, note=note, abridged=table.rows[:MOST_ROWS])


def _rate_g_s(facility: Facility, emission: Emission, scenario: str) -> float:
    """Return an entry's rate while its source runs, or a batch's peak. The named ``scenario`` may change its hours."""
    variants = next((each.variants for each in facility.scenarios if each.name == scenario), {})
    return highest_rate([emission], schedule(variants.get(emission.source) or facility.source_by_id[emission.source]))


def _emitted(mixture: Mixture) -> list[Constituent]:
    """Return the constituents that reach the air."""
    return [part for part in mixture.constituents if part.is_emitted]


def _rate_rows(facility: Facility, mixture: Mixture) -> Iterator[Row]:
    """Yield a row for each constituent of each emission of a mixture, in lb/hr."""
    for emission, scenario in mixture.emissions:
        source = f"{emission.source} ({scenario})" if scenario else emission.source
        stated_for = emission.period or ("a batch's peak" if emission.batch else "running")
        whole = _rate_g_s(facility, emission, scenario) / LB_PER_HR
        for part in _emitted(mixture):
            rate = _rate_g_s(facility, mixture.part_of(emission, part), scenario) / LB_PER_HR
            yield mixture.name, source, stated_for, part.pollutant, whole, 100 * part.fraction, rate


def hazardous(assessment: Assessment) -> Iterator[Block]:
    """Yield the table of the hazardous air pollutants in tons a year; nothing if the facility emits none."""
    totals = hazardous_totals(assessment.facility)
    if not totals.pollutants:
        return
    largest, tons = next(iter(totals.by_listing.items()))
    yield Paragraph(
        f"The facility emits {figure(totals.tons_per_year)} tons a year of the hazardous air pollutants of 42 U.S.C. "
        f"7412(b)(1). The largest entry of that list is {largest}, with {figure(tons)}. The totals are shown for "
        "information, and are no part of the verdict."
    )
    rows: list[Row] = [
        (each.pollutant, each.cas or "", *each.listing, some(each.by_source), each.tons_per_year)
        for each in totals.pollutants
    ]
    rows.append(("Total", "", "", "", "", totals.tons_per_year))
    about = (POLLUTANT, Column("CAS"), Column("Listed as"), Column("Found by"), Column("Sources"))
    note = "At the stated rates and hours, or at a higher permitted rate."
    if assessment.facility.scenarios:
        note += " Each row, and the total, is that of its own worst scenario."
    if totals.unclassified:
        note += f" Not counted, but not known well enough to rule out: {some(totals.unclassified, 20)}."
    columns = (*about, Column("Emitted", "number", "tons/yr"))
    yield _abridged(Table("Hazardous air pollutants", columns, rows, note, sheet="Hazardous pollutants"))


def mixtures_json(facility: Facility) -> list[dict[str, object]]:
    """Return each mixture's constituents as fractions, and its emissions in g/s, for results.json."""
    return [
        {
            "name": mixture.name,
            "constituents": [part._asdict() for part in mixture.constituents],
            "unaccounted_fraction": mixture.unaccounted,
            "emissions": [
                {
                    "source": emission.source,
                    "scenario": scenario or None,
                    "period": emission.period,
                    "rate_g_s": _rate_g_s(facility, emission, scenario),
                }
                for emission, scenario in mixture.emissions
            ],
        }
        for mixture in facility.mixtures
    ]


def hazardous_json(facility: Facility) -> dict[str, object]:
    """Return the hazardous air pollutants and their totals, in tons a year, for results.json."""
    totals = hazardous_totals(facility)
    return {
        "total_tpy": totals.tons_per_year,
        "pollutants": [
            {
                "pollutant": each.pollutant,
                "cas": each.cas,
                **each.listing._asdict(),
                "tpy": each.tons_per_year,
                "tpy_by_source": each.by_source,
            }
            for each in totals.pollutants
        ],
        "tpy_by_listing": totals.by_listing,
        "unclassified": list(totals.unclassified),
    }
