"""The letter of requests to an applicant, as a Word file for the reviewer to edit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

from modelprep.audit.findings import Finding
from modelprep.audit.review import Review
from modelprep.report.document import Block, Document, Heading, Paragraph
from postproc.support.errors import InputError
from postproc.support.output import replacing_file
from postproc.support.wording import counted

_MOST_OTHER_PLACES = 6
_OPENINGS = {
    "accept": "The modeling shows that the limits are met.",
    "ask": "We cannot complete the review until the requests below are answered.",
    "reject": "The modeling cannot be accepted as it stands.",
}


def write_letter(
    review: Review,
    path: str | PathLike[str],
    *,
    findings: Iterable[int] | None = None,
    notes: Mapping[int, str] | None = None,
) -> Path:
    """Write a letter of requests as a Word file, and return its path.

    ``findings`` are the numbers, from 1, that the chosen ones have in ``review.findings``, in the order wanted. Without
    them it has every error and warning. ``notes`` are the reviewer's own words to add, by the same numbers.
    """
    from modelprep.report.formats.word import write_word

    document = letter_document(review, findings, notes)
    inputs = [review.path, *map(Path, review.context.submittal.names)]
    with replacing_file(Path(path), inputs) as draft:
        write_word(document, draft)
    return Path(path)


def letter_document(
    review: Review, findings: Iterable[int] | None = None, notes: Mapping[int, str] | None = None
) -> Document:
    """Return the letter that `write_letter` writes. What the reviewer has to fill in stands in square brackets."""
    by_number, notes = dict(enumerate(review.findings, start=1)), notes or {}
    usual = (number for number, finding in by_number.items() if finding.severity != "note")
    chosen = list(dict.fromkeys(usual if findings is None else findings))
    for number in (*chosen, *notes):
        if number not in by_number:
            cure = f"The review has {counted(len(by_number), 'open finding')}, numbered from 1."
            raise InputError(f"there is no finding {number!r}", cure=cure)
    site = review.context.facility.site if review.context.facility else None
    name = site.name if site else review.path.resolve().name
    subject = f"Air dispersion modeling for {name}" + (f", permit {site.permit}" if site and site.permit else "")
    opening = f"We have reviewed the modeling files that you submitted ({review.path.resolve().name})."
    if review.comparisons or review.decision.outcome == "reject":
        opening += f" {_OPENINGS[review.decision.outcome]}"
    closing = "Please answer each request by [date], and send every file that changes."
    blocks: list[Block] = [Paragraph(line) for line in ("[Date]", "[Applicant's name and address]", f"Re: {subject}")]
    blocks += [Paragraph("Dear [name],"), Paragraph(opening)]
    for position, number in enumerate(chosen, start=1):
        blocks += _request(position, by_number[number], notes.get(number, ""))
    blocks += [Paragraph(closing if chosen else "We have no requests."), Paragraph("Sincerely,")]
    blocks.append(Paragraph("[Reviewer's name, title and agency]"))
    return Document("Request for information", name, blocks, footer=subject)


def _request(position: int, finding: Finding, note: str) -> list[Block]:
    """Return one request: its file and line, what was found, what is asked for, and the reviewer's note."""
    blocks: list[Block] = [Heading(f"{position}. {finding.place or 'The submittal as a whole'}")]
    blocks.append(Paragraph(finding.message))
    places = (f"{one.file}, line {one.line}" if one.line else one.file for one in finding.related if one.file)
    if others := [place for place in places if place != finding.place]:
        blocks.append(Paragraph(f"See also {'; '.join(list(dict.fromkeys(others))[:_MOST_OTHER_PLACES])}."))
    blocks.append(Paragraph(f"Request: {finding.request}"))
    return blocks + [Paragraph(line.strip()) for line in note.splitlines() if line.strip()]
