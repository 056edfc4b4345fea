"""A review of someone else's modeling, as a page, a Word file and JSON, with its letter."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

from modelprep._version import __version__
from modelprep.audit.checking.basis import cited
from modelprep.audit.checking.thresholds import THRESHOLDS
from modelprep.audit.checks import CHECKS
from modelprep.audit.findings import COMPARISON_HEADINGS, Finding, Related, Skipped
from modelprep.audit.review import Review
from modelprep.audit.submittal.runs import AermodRun, Run, Submittal
from modelprep.report.document import (
    Banner,
    Block,
    Bullets,
    Column,
    Document,
    Facts,
    Heading,
    Paragraph,
    Row,
    Section,
    Status,
    Table,
    Tone,
    Verbatim,
)
from modelprep.report.figures.maps.of_review import review_maps
from modelprep.report.formats.page import render_page
from modelprep.report.letter import letter_document
from postproc.rules import RuleSet
from postproc.support.output import replacing_folder
from postproc.support.wording import counted, figure, some

_TONES: dict[str, Tone] = {"error": "bad", "warning": "open", "passes": "good", "exceeds": "bad", "withheld": "open"}
_TONES |= {
    "accept": "good",
    "ask": "open",
    "reject": "bad",
    "agrees": "good",
    "differs": "bad",
    "not reproduced": "open",
}
_MOST_RELATED = 12


def write_review(review: Review, folder: str | PathLike[str]) -> Path:
    """Write ``review.html``, ``.docx`` and ``.json``, ``letter.docx`` and ``comments.txt``, all or none.

    It returns the page's path.
    """
    from modelprep.report.formats.word import write_word

    document = review_document(review)
    texts = {
        "review.html": render_page(document, "report/review.html.j2"),
        "review.json": json.dumps(review.to_json(), indent=1, allow_nan=False) + "\n",
        "comments.txt": "".join(f"{comment}\n\n" for comment in review.comments) or "No comments.\n",
    }
    with replacing_folder(Path(folder), [review.path], "review") as draft:
        for name, text in texts.items():
            (draft / name).write_text(text, encoding="utf-8", newline="\n")
        write_word(document, draft / "review.docx")
        write_word(letter_document(review), draft / "letter.docx")
    return Path(folder) / "review.html"


def review_document(review: Review) -> Document:
    """Return the review as a document: the verdict and the list of findings, then each section that has content."""
    facility, rules, agency_list = review.context.facility, review.context.rules, review.context.agency_list
    title = facility.site.name if facility else review.path.resolve().name
    facts = (
        ("Submittal", review.path.resolve().name),
        ("Application", facility.files[0].name if facility else "none given"),
        ("Rules", rules.name),
        ("List of limits", agency_list.citation if agency_list else ""),
        ("Permit", facility.site.permit if facility else ""),
    )
    sections: dict[str, Sequence[Block]] = {
        "Findings": _findings(review.findings, rules) or [Paragraph("There is no open finding.")],
        "Map": review_maps(review),
        "Limits in ambient air": list(_limits(review)),
        "Reproduction": list(_reproductions(review)),
        "Comments for a letter": [Verbatim("\n\n".join(review.comments))] if review.comments else [],
        "Accepted findings": _findings(review.accepted, rules, prefix="A"),
        "Not evaluated": list(_not_evaluated(review)),
        "Passed": list(_passed(review)),
        "Runs": [_runs(review)],
    }
    return Document(
        "Modeling review",
        title,
        [*_decision(review), *_overview(review), Facts(facts)],
        [Section(name, blocks) for name, blocks in sections.items() if blocks],
        f"{title}: modeling review by modelprep {__version__}",
    )


def _decision(review: Review) -> Iterator[Block]:
    """Yield what opens a review: to accept, ask or reject, why, and what was and was not reproduced."""
    decision = review.decision
    yield Banner(Status(decision.outcome.capitalize(), _TONES[decision.outcome]), decision.summary, decision.reasons)
    yield Paragraph(" ".join((review.summary, *_meanings(review))))
    yield Facts(
        (
            ("Reproduced", " ".join(decision.reproduced) or "Nothing."),
            ("Not reproduced", " ".join(decision.not_reproduced)),
        )
    )


def _meanings(review: Review) -> Iterator[str]:
    """Yield what the words of a review's summary mean."""
    if review.count("error"):
        yield "An error means that the result cannot be relied on."
    if review.count("warning"):
        yield "A warning needs an explanation."
    if review.not_evaluated:
        yield "A check that was not evaluated has not passed."


def _reproductions(review: Review) -> Iterator[Table]:
    """Yield the table of what was computed again for each run, and what was not."""
    rows = [
        (one.run, one.subject, one.by, Status(one.outcome.capitalize(), _TONES[one.outcome]), one.detail)
        for one in review.reproductions
    ]
    if rows:
        columns = [Column("Run", "name"), *map(Column, ("What", "By", "Outcome", "How far, or why not"))]
        note = "The hourly model and the internal screen follow EPA's programs, but are not approved models."
        yield Table("What was computed again", columns, rows, note)


def _effect(finding: Finding) -> str:
    """Return a finding's consequence for a cell: ``163 to 219, against 196``."""
    if (one := finding.consequence) is None:
        return ""
    against = "" if one.limit_ug_m3 is None else f", against {figure(one.limit_ug_m3)}"
    return f"{figure(one.reported_ug_m3)} to {figure(one.corrected_ug_m3)}{against}"


def _overview(review: Review) -> Iterator[Table]:
    """Yield a table with a row for each error and warning, if there are any. Notes are left out."""
    rows = [
        (
            str(number),
            Status(finding.severity.capitalize(), _TONES[finding.severity]),
            finding.check,
            some(finding.sources, 3),
            finding.found,
            finding.expected,
            _effect(finding),
            finding.place,
        )
        for number, finding in enumerate(review.findings, start=1)
        if finding.severity != "note"
    ]
    if rows:
        headings = ("No.", "Weight", "Check", "About", "Found", "Expected", "Effect, µg/m³", "Where")
        table = Table("Errors and warnings, in order of effect", [Column(heading) for heading in headings], rows)
        yield table.without_blank_columns()


def _findings(findings: Sequence[Finding], rules: RuleSet, prefix: str = "") -> list[Block]:
    """Return a heading, the message and the facts of each finding. They are numbered from 1, after the ``prefix``."""
    blocks: list[Block] = []
    for number, finding in enumerate(findings, start=1):
        facts = (
            ("Where", finding.place),
            ("Found", finding.found),
            ("Expected", finding.expected),
            ("Runs", some(finding.runs) if len(finding.runs) > 1 else ""),
            ("Basis", "" if finding.severity == "note" else cited(CHECKS[finding.check].basis, rules)),
            ("Accepted because", finding.accepted),
        )
        blocks += [
            Heading(f"{prefix}{number}. {finding.severity.capitalize()}: {finding.check}"),
            Paragraph(finding.message),
            Facts(facts),
        ]
        if finding.related:
            blocks += [Paragraph("The same slip, or what follows from it:"), _related(finding.related)]
    return blocks


def _related(findings: Sequence[Related]) -> Bullets:
    """Return a list of the findings that share a cause with another: the first 12, and a count of the rest.

    Each bullet has the message, the check, and the file and line.
    """
    items = []
    for finding in findings[:_MOST_RELATED]:
        place = f"{finding.file}, line {finding.line}" if finding.line else finding.file
        items.append(f"{finding.message} ({finding.check}; {place})")
    if len(findings) > _MOST_RELATED:
        items.append(f"And {len(findings) - _MOST_RELATED:,} more, in review.json.")
    return Bullets(items)


def _limits(review: Review) -> Iterator[Table]:
    """Yield the table of the submittal's results against the limits, in µg/m³, if any could be compared."""
    if not review.comparisons:
        return
    pollutant, period, tier, value, limit, verdict = COMPARISON_HEADINGS
    columns = (
        Column(pollutant, "name"),
        Column(period),
        Column(tier),
        Column(value, "number"),
        Column(limit, "number"),
        Column(verdict),
        Column("Working"),
    )
    rows: list[Row] = []
    for comparison in review.comparisons:
        *cells, outcome = comparison.cells
        working = f"{comparison.working} Limit: {comparison.basis}."
        rows.append((*cells, Status(outcome.capitalize(), _TONES[outcome]), working))
    note = (
        "The submittal's results in µg/m³, at the application's rates. "
        "Confirm the limits with the agency's current list."
    )
    yield Table("The comparison, done again", columns, rows, note)


def _not_evaluated(review: Review) -> Iterator[Table]:
    """Yield a table of the reasons for which checks were skipped, wholly or in part, with the checks of each."""
    rows: list[Row] = []
    for reason, checks in _checks_by_reason(review.not_evaluated).items():
        rows.append((f"{reason[:1].upper()}{reason[1:]}.", ", ".join(checks)))
    for reason, checks in _checks_by_reason(review.partly_evaluated).items():
        rows.append((f"Only in part: {reason}.", ", ".join(checks)))
    if rows:
        yield Table("What could not be evaluated", [Column("Why"), Column("Checks")], rows)


def _checks_by_reason(skipped: Sequence[Skipped]) -> dict[str, list[str]]:
    """Return the names of the skipped checks under each reason, in the order in which they came."""
    checks: dict[str, list[str]] = {}
    for entry in skipped:
        checks.setdefault(entry.reason, []).append(entry.check)
    return checks


def _passed(review: Review) -> Iterator[Table]:
    """Yield the table of the checks that passed, and that of any thresholds that the reviewer changed."""
    if review.passed:
        rows = [(name, _first_sentence(CHECKS[name].title)) for name in sorted(review.passed)]
        yield Table("Checks that passed in every run", [Column("Check"), Column("What holds")], rows)
    if review.thresholds:
        changed = [
            (name, THRESHOLDS[name].meaning, THRESHOLDS[name].default, value)
            for name, value in review.thresholds.items()
        ]
        columns = [Column("Threshold"), Column("Meaning"), Column("Default", "number"), Column("Used", "number")]
        yield Table("Thresholds that the reviewer changed", columns, changed)


def _first_sentence(text: str) -> str:
    return text.split(". ", maxsplit=1)[0].rstrip(".") + "."


def _runs(review: Review) -> Table:
    """Return the table of the runs that were found in the submittal."""
    submittal = review.context.submittal
    columns = [Column(heading) for heading in ("Run", "Title", "Model", "Holds", "Files matched to it")]
    return Table("The runs that were found", columns, [_run_row(run, submittal) for run in submittal.runs])


def _run_row(run: Run, submittal: Submittal) -> Row:
    """Return a run's name, title, model and version, what it holds, and the other files that belong to it."""
    if isinstance(run, AermodRun):
        names = [submittal.name_of(file.file) for file in (run.listing, run.bpip_input, run.bpip_output) if file]
        names += [name for name in run.located.values() if name]
        model = f"{run.listing.model or ''} {run.listing.version or ''}" if run.listing else run.deck.model
        holds = f"{counted(len(run.releases), 'source')}, {counted(len(run.deck.receptors), 'receptor')}"
    else:
        names = [submittal.name_of(run.deck_file)] if run.deck_file else []
        model = f"SCREEN3 {run.printed.version if run.printed else ''}"
        holds = some(release.type.lower() for release in run.releases)
    return run.name, run.title, model, holds, some((name for name in names if name != run.name), 12)
