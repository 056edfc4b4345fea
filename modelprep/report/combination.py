"""Everything that ``combine`` writes: a report with maps, a workbook, and the results as JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import shapely

from modelprep._version import __version__
from modelprep.facility.model.units import LB_PER_HR
from modelprep.report.document import (
    OUTCOMES,
    VERDICTS,
    Banner,
    Block,
    Bullets,
    Column,
    Document,
    Facts,
    Heading,
    Map,
    Row,
    Section,
    Table,
)
from modelprep.report.figures.maps.sitemap import Feature, Layer, MapReceptors, SiteMap
from modelprep.report.formats.page import render_page
from modelprep.report.formats.workbook import add_report_sheets
from modelprep.report.sections.risk import risk_blocks
from modelprep.report.sections.terms import COORDINATES, LIMIT_KINDS
from postproc.combining.results import Combination, CombinedLimit
from postproc.comparing.statistic_fit import statistic_name
from postproc.support.excel import new_workbook
from postproc.support.output import replacing_folder
from postproc.support.wording import counted

_MOST_LAYERS = 12
_MOST_ROWS_ON_A_PAGE = 60
_LEADING = 3
_UG = "µg/m³"
_LIMIT = (Column("Pollutant", "name"), Column("Period", "name"))


def write_combination(combination: Combination, folder: str | PathLike[str]) -> None:
    """Write ``report.html``, ``tables.xlsx`` and ``results.json`` in place of the last run's."""
    document = combination_document(combination)
    with replacing_folder(Path(folder), combination.files, job="combine") as draft:
        (draft / "report.html").write_text(render_page(document), encoding="utf-8", newline="\n")
        results = json.dumps(combination.to_json(), allow_nan=False, indent=1)
        (draft / "results.json").write_text(results + "\n", encoding="utf-8", newline="\n")
        with new_workbook(draft / "tables.xlsx") as workbook:
            add_report_sheets(workbook, document)


def combination_document(combination: Combination) -> Document:
    """Return the report, with its sections in order. One that has nothing to say is left out."""
    plan, values = _plan(combination), combination.values
    worst_first = sorted(combination.comparisons, key=lambda row: -(row.concentration or 0.0) / row.limit)
    parts = {
        "Results": _results(combination, worst_first, plan),
        "Health risk": risk_blocks(combination.risk, plan),
        "Source shares": _shares(worst_first),
        "Runs and rates": _inputs(combination),
        "Limits": _limits(combination),
        "Stated facts": _facts(combination),
    }
    sections = [Section(title, blocks) for title, its in parts.items() if (blocks := list(its))]
    sources = counted(len(combination.table.emitting), "source")
    dropped = f", without {values.dropped:,} on the property" if values.dropped else ""
    opening: list[Block] = [
        Facts(
            (
                ("Rates", combination.table.file.name),
                ("Rules", combination.rules.name),
                ("Limits", combination.agency_list.citation if combination.agency_list else ""),
                (
                    "Summed",
                    f"{sources} at {counted(len(values.x), 'receptor')}{dropped}",
                ),
            )
        ),
        Banner(VERDICTS[combination.verdict], combination.summary, combination.gaps),
    ]
    title = values.runs[0].file.title or combination.table.file.name
    return Document("Unit runs combined", title, opening, sections, f"{title} · modelprep {__version__}")


def _plan(combination: Combination) -> SiteMap:
    """Return the map of the property, and of each source whose listing or deck places it."""
    sources = {}
    for run in (run for run in combination.values.runs if run.inputs):
        assert run.inputs is not None
        if members := run.inputs.members([run.group]):
            sources[run.source] = Feature(run.source, shapely.Point(members[0].x, members[0].y))
    return SiteMap(combination.site, sources=list(sources.values()))


def _results(combination: Combination, worst_first: Sequence[CombinedLimit], plan: SiteMap) -> Iterator[Block]:
    """Yield each limit with its maximum, what was assumed, and a map of those that are nearest to their limits."""
    x, y = combination.values.x, combination.values.y
    rows: list[Row] = []
    for row in worst_first:
        value, kind = row.concentration, row.judgement.criterion.kind
        period = row.period if kind == "aac" else f"{row.period} ({LIMIT_KINDS[kind]})"
        place = (None, None) if value is None else (float(x[row.receptor]), float(y[row.receptor]))
        against = (value, row.judgement.background or "", row.limit, None if value is None else value / row.limit)
        rows.append((row.pollutant, period, *against, *place, row.summed.pairing, OUTCOMES[row.judgement.outcome]))
    for total in combination.additive_sums:
        rows.append((total.group, total.term, None, "", None, total.high, None, None, "", OUTCOMES[total.outcome]))
    columns = (
        Column("Pollutant"),
        Column("Period"),
        Column("Highest", "number", _UG),
        Column("Of which background", "number", _UG),
        Column("Limit", "number", _UG),
        Column("Share of limit", "bar"),
        *COORDINATES,
        Column("Sum"),
        Column("Result"),
    )
    yield Table("Highest concentrations in ambient air", columns, rows, sheet="Results").without_blank_columns()
    if combination.notes:
        yield Heading("What is assumed")
        yield Bullets(combination.notes)
    mapped = [row for row in worst_first if row.concentration][:_MOST_LAYERS]
    if layers := [Layer(_layer_name(row), row.at_receptors, limit=row.limit) for row in mapped]:
        yield Map("Summed at each receptor.", replace(plan, receptors=MapReceptors(x, y), layers=layers))


def _layer_name(row: CombinedLimit) -> str:
    """Return a name such as "Toluene, 15-min, upper bound"."""
    return f"{row.pollutant}, {row.period}" + (", upper bound" if row.summed.pairing == "upper bound" else "")


def _shares(worst_first: Sequence[CombinedLimit]) -> Iterator[Block]:
    """Yield each source's part of each maximum. A page shows the leading three of the highest maxima."""
    rows: list[Row] = []
    leading: list[Row] = []
    for row in worst_first:
        total = sum(row.shares.values())
        its = [(row.pollutant, row.period, source, ug_m3, ug_m3 / total) for source, ug_m3 in row.shares.items()]
        rows += its
        leading += its[:_LEADING]
    columns = (*_LIMIT, Column("Source"), Column("Part", "number", _UG), Column("Share", "share"))
    if rows:
        yield Table("Each source's part of each maximum", columns, rows, "", "Shares", leading[:_MOST_ROWS_ON_A_PAGE])


def _inputs(combination: Combination) -> Iterator[Block]:
    """Yield how each run was tied to its source, each source's highest values at 1 g/s, and the rates as read."""
    table, values = combination.table, combination.values

    def shown(title: str, columns: Sequence[Column], rows: Sequence[Row], sheet: str) -> Table:
        return Table(title, columns, rows, "", sheet, rows[:_MOST_ROWS_ON_A_PAGE])

    source = Column("Source", "name")
    runs: list[Row] = []
    for run in values.runs:
        shown_by = run.inputs.name if run.inputs and run.is_rate_shown else "Nothing: it is assumed"
        runs.append((run.source, run.name, run.group, run.tied_by, run.rate_g_s, shown_by))
    columns = (Column("File"), Column("Group"), Column("Known by"), Column("Run at", "number", "g/s"))
    yield shown("The run of each source", (source, *columns, Column("Rate shown by")), runs, "Runs")

    highest: list[Row] = []
    for index, statistics in values.statistics.items():
        for kind, ug_m3, *_ in statistics:
            name, peak = statistic_name(kind.period, kind.rank, kind.statistic), float(ug_m3.max())
            highest.append((table.sources[index], name, peak, peak * LB_PER_HR))
    per_rate = (Column("Highest", "number", f"{_UG} per g/s"), Column("Highest", "number", f"{_UG} per lb/hr"))
    yield shown(
        "Each source's highest value at a unit rate", (source, Column("Value"), *per_rate), highest, "Unit values"
    )

    rates: list[Row] = [
        (pollutant.name, period, name, g_s / LB_PER_HR, g_s)
        for pollutant in table.pollutants
        for period, by_source in pollutant.by_period.items()
        for name, g_s in zip(table.sources, by_source.tolist(), strict=True)
        if g_s > 0
    ]
    in_units = (Column("Rate", "number", "lb/hr"), Column("Rate", "number", "g/s"))
    yield shown("The rates as they were read", (*_LIMIT, Column("Source"), *in_units), rates, "Rates")


def _limits(combination: Combination) -> Iterator[Block]:
    """Yield where each limit comes from, and the remarks on them."""
    rows = [(row.pollutant, row.period, row.limit, row.judgement.criterion.basis) for row in combination.comparisons]
    if rows:
        yield Table(
            "Where each limit comes from",
            (*_LIMIT, Column("Limit", "number", _UG), Column("Basis")),
            rows,
            "",
            "Limits",
        )
    if remarks := [f"{name}: {note}" for name, notes in combination.remarks.items() for note in notes]:
        yield Bullets(remarks)


def _facts(combination: Combination) -> Iterator[Block]:
    """Yield what became of each file and flag, with what withholds the verdict first."""
    rows = [(fact.name, fact.state.capitalize(), fact.sentence) for fact in combination.ledger]
    columns = (Column("Fact"), Column("State"), Column("Reason"))
    yield Table("What became of each file and flag", columns, rows, "", "Stated facts", rows[:_MOST_ROWS_ON_A_PAGE])
