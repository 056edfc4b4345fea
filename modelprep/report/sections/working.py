"""Every default, adjustment and limit, with where it comes from."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from modelprep.assess.assessment import Assessment
from modelprep.methods.requirements import Requirement
from modelprep.methods.working import Derived
from modelprep.report.document import Block, Bullets, Column, Heading, Paragraph, Row, Table
from modelprep.report.sections.terms import LIMIT_KINDS, MOST_ROWS, POLLUTANT, SOURCE, UG, leaders, worst_first
from postproc.support.wording import counted, some

_STEP = (Column("Quantity"), Column("Value", "number"), Column("Unit"), Column("Method"), Column("Document"))
# Such as "Georgia EPD, Guideline for ... (1998), part II.1.E": the agency, the title and its first word, the edition
# in brackets, and perhaps a place in the document.
_CITATION = re.compile(
    r"(?P<title>(?P<agency>[^,]+), (?P<first_word>\S+).* \((?P<edition>[^()]+)\))(?:, (?P<part>.+))?"
)
_LEADING_SOURCES = 20
_LEADERS_OF_A_COMPARISON = 3


class _Citation(NamedTuple):
    """A document's full title, for the list of documents, and a short form with the place in it, for a table."""

    title: str
    short: str


def _citation(document: str) -> _Citation:
    """Return the title and the short form of a reference. One that is not in the usual form stands for both.

    "Georgia EPD, Guideline ... (1998), part II" is shortened to "Georgia EPD 1998, part II". A program's manual goes by
    the program: "EPA, SCREEN3 ... (version 13043)" becomes "SCREEN3 13043".
    """
    match = _CITATION.fullmatch(document)
    if match is None:
        return _Citation(document, document)
    if match["edition"].startswith("version "):
        short = f"{match['first_word']} {match['edition'].removeprefix('version ')}"
    else:
        short = f"{match['agency'].removesuffix(' Bureau of Air Quality')} {match['edition']}"
    if match["part"]:
        short += f", {match['part']}"
    return _Citation(match["title"], short)


def _steps_by_source(assessment: Assessment) -> dict[str, list[Derived]]:
    """Return, by source ID, the steps of its working in the screen, followed by any further steps for AERMOD."""
    steps = {result.id: list(result.working) for result in assessment.sources}
    if assessment.refinement:
        for modeled in assessment.refinement.sources:
            so_far = steps.setdefault(modeled.source.id, [])  # a nearby source has no screen
            so_far.extend([step for step in modeled.working if step not in so_far])
    return steps


def _cells(step: Derived) -> Row:
    """Return the cells for one default or derived value: its name, value, unit, method and short citation."""
    return step.name, step.value, step.unit, step.method, _citation(step.document).short


def adjustments(assessment: Assessment) -> Iterator[Block]:
    """Yield the defaults that were taken, the values that were derived, and the documents that they cite."""
    steps = _steps_by_source(assessment)
    if not steps:
        return
    yield _defaults(steps)
    yield from _derived_values(steps, assessment)
    titles = {_citation(step.document).title for working in steps.values() for step in working if step.document}
    if titles:
        yield Heading("Documents cited")
        yield Bullets(sorted(titles))


def _defaults(steps: dict[str, list[Derived]]) -> Table | Paragraph:
    """Return the table of the default values that were taken, each once with the sources that take it.

    ``steps`` has each source's defaults and derived values, by its ID. With no default, a sentence says so.
    """
    sources_by_default: dict[Derived, list[str]] = {}
    for source, working in steps.items():
        for step in working:
            if step.is_default:
                sources_by_default.setdefault(step, []).append(source)
    if not sources_by_default:
        return Paragraph("No source takes a default value.")
    return Table(
        "Defaults taken where the facility data gives no value",
        (Column("Sources"), *_STEP),
        [(", ".join(sources), *_cells(step)) for step, sources in sources_by_default.items()],
        sheet="Defaults",
        abridged=[(some(sources), *_cells(step)) for step, sources in sources_by_default.items()],
    )


def _derived_values(steps: dict[str, list[Derived]], assessment: Assessment) -> Iterator[Table]:
    """Yield the table of the values that were worked out for each source, such as an equivalent diameter.

    ``steps`` has them by source ID, among the defaults, which are left out. Past 300 rows, pages show only the 20
    sources that matter most, and the workbook all.
    """
    rows = {source: [(source, *_cells(step)) for step in steps[source] if not step.is_default] for source in steps}
    every_row = [row for source in steps for row in rows[source]]
    if not every_row:
        return
    note = (
        "H is a building's height, and L the lesser of its height and its projected width. "
        "A step that names no document is arithmetic on the data given, or common modeling practice."
    )
    table = Table("Derived values and adjustments", (SOURCE, *_STEP), every_row, note, sheet="Adjustments")
    if len(every_row) > MOST_ROWS:
        leading = _leading_sources(assessment)
        note += f" Only {counted(len(leading), 'leading source')} are listed here: tables.xlsx has every one."
        abridged = [row for source in steps if source in leading for row in rows[source]]
        table = replace(table, note=note, abridged=abridged)
    yield table


def _leading_sources(assessment: Assessment) -> set[str]:
    """Return the IDs of 20 sources: those that add most to the worst comparisons, then the facility's first."""
    ranked = []
    for comparison in worst_first(assessment.deciding):
        ranked += leaders(comparison)[:_LEADERS_OF_A_COMPARISON]
    ranked += [result.id for result in assessment.sources]
    without_repeats = list(dict.fromkeys(ranked))
    return set(without_repeats[:_LEADING_SOURCES])


def limits(assessment: Assessment) -> Iterator[Block]:
    """Yield the table of each limit in µg/m³ with its derivation, and the remarks that come with the limits."""
    requirements = assessment.requirements
    # Batches that take turns repeat a limit.
    distinct = {(item.pollutant.name, item.period, item.kind): item for item in requirements.items}
    rows: list[Row] = [
        (item.pollutant.name, item.pollutant.cas or "", item.period, item.limit, _derivation(item))
        for item in distinct.values()
    ]
    cas = {pollutant.name: pollutant.cas or "" for pollutant in assessment.facility.pollutants}
    rows += [(name, cas[name], None, None, "No limit was found.") for name in requirements.without_limit]
    if rows:
        columns = (POLLUTANT, Column("CAS", "name"), Column("Period"), Column("Limit", "number", UG))
        yield Table(
            "Limits and their derivation", (*columns, Column("Derivation and data edition")), rows, sheet="Limits"
        )
    pollutants_by_remark: dict[str, list[str]] = {}
    for name, derivation in requirements.derivations.items():
        for remark in derivation.notes:
            pollutants_by_remark.setdefault(remark, []).append(name)
    if pollutants_by_remark:
        yield Heading("Remarks on the limits")
        yield Bullets([f"{'; '.join(names)}: {remark}" for remark, names in pollutants_by_remark.items()])


def _derivation(requirement: Requirement) -> str:
    """Return the lines that say where a limit comes from: its basis, then its working.

    The working of an air-toxics limit names its basis itself.
    """
    if requirement.kind == "aac" and requirement.working:
        return "\n".join(requirement.working)
    basis = requirement.basis or LIMIT_KINDS[requirement.kind]
    return "\n".join((basis, *requirement.working))
