"""What the air adds to the plumes or does to them: backgrounds, NO2 chemistry, and secondary PM2.5."""

from __future__ import annotations

from collections.abc import Iterator

from modelprep.assess.assessment import Assessment
from modelprep.facility.model.ambient import Background
from modelprep.facility.model.facility import Facility
from modelprep.facility.model.refined import TIER_3
from modelprep.facility.model.timing import MONTHS, SEASONS
from modelprep.facility.model.units import TPY
from modelprep.methods.secondary import SecondaryPart, secondary_parts
from modelprep.report.document import Block, Column, Facts, Heading, Row, Table
from modelprep.report.sections.terms import PERIOD, POLLUTANT, SOURCE, UG

_PERIODS = ("24-hr", "annual")


def ambient(assessment: Assessment) -> Iterator[Block]:
    """Yield the working of backgrounds, Tier 3 NO2 and secondary PM2.5; nothing if none of them needs any."""
    facility = assessment.facility
    yield from _backgrounds(facility)
    yield from _chemistry(facility)
    yield from _secondary(facility)


def _stated(facility: Facility) -> list[tuple[str, str, Background]]:
    """Each stated background, after its pollutant's name and its period."""
    return [(p.name, period, value) for p in facility.pollutants for period, value in p.data.background.items()]


def _backgrounds(facility: Facility) -> Iterator[Table]:
    """Yield the table of backgrounds if any was converted or worked out, their monitors' years, and their hours."""
    stated = _stated(facility)
    if not any(value.method for _, _, value in stated):
        return
    rows: list[Row] = [
        (name, period, value.pattern.lowest if value.pattern else None, float(value), value.method or "As stated")
        for name, period, value in stated
    ]
    columns = (POLLUTANT, PERIOD, Column("Lowest", "number", UG), Column("Highest", "number", UG), Column("Method"))
    note = ""
    if any(value.pattern for _, _, value in stated):
        note = "AERMOD adds one that varies to each hour, before ranking. The screen adds its highest value."
    yield Table("Backgrounds", columns, rows, note, sheet="Backgrounds")
    years: list[Row] = [
        (name, period, str(year.year), *year.quarters, year.value)
        for name, period, value in stated
        for year in (value.record.years if value.record else ())
    ]
    if years:
        quarters = [Column(f"Q{number}", "share") for number in range(1, 5)]
        note = "The share of each quarter's days that have 18 hours or more. Under 75%, the verdict is withheld."
        headings = (POLLUTANT, PERIOD, Column("Year"), *quarters, Column("The year's value", "number", UG))
        yield Table("Completeness of the monitors", headings, years, note, sheet="Monitors")
    for name, period, value in stated:
        if pattern := value.pattern:
            parts = {len(SEASONS): SEASONS, len(MONTHS): MONTHS}.get(len(pattern.rows), ("All year",))
            by_hour = list(zip(*pattern.rows, strict=True))
            rows = [(str(hour) if len(by_hour) > 1 else "All", *values) for hour, values in enumerate(by_hour, 1)]
            headings = (Column("Hour ending"), *(Column(part, "number") for part in parts))
            yield Table(f"The {period} background of {name}, in µg/m³", headings, rows)


def _chemistry(facility: Facility) -> Iterator[Block]:
    """Yield the inputs of OLM, PVMRM or GRSM, if one of them is chosen and a source emits NO2."""
    settings, names = facility.aermod, {p.name for p in facility.pollutants if p.criteria == "NO2"}
    if settings.no2 not in TIER_3 or not names:
        return
    yield Heading(f"NO2 by {settings.no2.upper()}")
    pairs = [("Ozone", settings.ozone.method if settings.ozone else "")]
    if settings.no2 == "grsm" and settings.nox_background:
        pairs.append(("NOx background", settings.nox_background.method))
    if settings.no2 == "olm":
        pairs.append(("Plumes", "They share the ozone" if settings.combine_plumes else "Each has all the ozone"))
    yield Facts(pairs)
    rows: list[Row] = []
    for name in dict.fromkeys(e.source for e in facility.every_emission if e.pollutant in names):
        if (own := facility.source_by_id[name].in_stack_ratio) is not None:
            rows.append((name, own, "The source"))
        else:
            rows.append((name, settings.in_stack_ratio, "Not given" if settings.in_stack_ratio is None else "[aermod]"))
    columns = (SOURCE, Column("NO2 ÷ NOx", "number"), Column("Stated under"))
    yield Table("In-stack ratios", columns, rows, sheet="In-stack ratios")


def _parts(facility: Facility) -> list[SecondaryPart]:
    return [part for pollutant in facility.pollutants for part in secondary_parts(facility, pollutant)]


def _secondary(facility: Facility) -> Iterator[Table]:
    """Yield the table of secondary PM2.5, with each precursor's arithmetic and the total of each period."""
    if not (parts := _parts(facility)):
        return
    rows: list[Row] = []
    for period in _PERIODS:
        for part in parts:
            stated, whose = part.precursor, "Its emissions" if part.precursor.project_rate is None else "As stated"
            figures = (part.project_g_s / TPY, stated.impact[period], stated.hypothetical_rate / TPY)
            rows.append((period, stated.name, whose, *figures, part.ug_m3(period)))
        rows.append((period, "Total", "", "", "", "", sum(part.ug_m3(period) for part in parts)))
    columns = (
        PERIOD,
        Column("Precursor"),
        Column("Project's rate from"),
        Column("Project", "number", "tons/yr"),
        Column("Hypothetical impact", "number", UG),
        Column("Hypothetical rate", "number", "tons/yr"),
        Column("Secondary PM2.5", "number", UG),
    )
    note = (
        "The project's rate × the hypothetical source's impact ÷ its rate. The total is in every PM2.5 concentration "
        "of its period, against the significance level, the standard and the increment."
    )
    if facility.scenarios:
        note += " This is the facility as written: each other scenario takes its own emissions."
    yield Table("Secondary PM2.5", columns, rows, note, sheet="Secondary PM2.5")


def ambient_json(facility: Facility) -> dict[str, object]:
    """The ``backgrounds`` and the ``secondary_pm25`` of ``results.json``."""
    return {
        "backgrounds": [
            {
                "pollutant": name,
                "period": period,
                "highest_ug_m3": float(value),
                "method": value.method or None,
                "table_ug_m3": value.pattern and [list(row) for row in value.pattern.rows],
                "monitor_years": [
                    {"year": year.year, "complete_days": list(year.quarters), "value_ug_m3": year.value}
                    for year in (value.record.years if value.record else ())
                ],
            }
            for name, period, value in _stated(facility)
        ],
        "secondary_pm25": [
            {
                "precursor": part.precursor.name,
                "period": period,
                "project_tpy": part.project_g_s / TPY,
                "concentration_ug_m3": part.ug_m3(period),
            }
            for period in _PERIODS
            for part in _parts(facility)
        ],
    }
