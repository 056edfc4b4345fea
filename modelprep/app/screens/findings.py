"""A review's findings as a list, beside the one that is open: its line, its place, and the reviewer's decision."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby

from nicegui import run, ui

from modelprep.app.session import Session
from modelprep.app.widgets.blocks import Blocks
from modelprep.app.widgets.fields import Field, Fields
from modelprep.app.widgets.layout import box, button, guarded, heading, note, tell
from modelprep.app.widgets.site_map import SiteMapView, scene_of, show_maps
from modelprep.audit.findings import Finding
from modelprep.audit.review import Review
from modelprep.audit.settings import Acceptance
from modelprep.audit.submittal.excerpts import excerpt
from modelprep.report.document import Bullets, Facts, Map, Paragraph
from modelprep.report.figures.maps.of_review import place_of

_TONES = {"error": "bad", "warning": "open", "note": "plain"}
_GROUPS = {"error": "Errors, by their effect", "warning": "Warnings", "note": "Notes", "": "Accepted or dismissed"}
_MOST_RELATED = 5
_DISMISSED = "Dismissed: "


def findings_pane(session: Session, review: Review, maps: Sequence[Map], again: Callable[[], None]) -> None:
    """The list of findings, with the first of them open. ``again`` reviews the submittal after a decision."""
    findings = [*review.findings, *review.accepted]
    if not findings:
        note("good", "There is no finding.")
        show_maps(maps)
        return
    rows: list[ui.element] = []

    async def open_finding(index: int) -> None:
        finding = findings[index]
        for number, row in enumerate(rows):
            row.props["aria-pressed"] = str(number == index).lower()
        lines = await run.io_bound(excerpt, review.path, finding.file, finding.line) if finding.line else []
        if card.is_deleted:
            return
        with card.clear():
            _about(finding, lines)
            _decision(session, finding, again)
        if view:
            _mark(view, maps, review, finding)

    with box("findings"):
        with box("finding-list").props('role=group aria-label="Findings"'):
            for group, numbered in groupby(enumerate(findings), key=lambda pair: _group(pair[1])):
                ui.label(_GROUPS[group]).classes("hint")
                for index, finding in numbered:
                    rows.append(_row(index, finding).on("click", partial(guarded(open_finding), index), []))
        with box("finding-pane"):
            card = box("card")
            view = show_maps(maps)
    ui.timer(0, partial(guarded(open_finding), 0), once=True)


def _group(finding: Finding) -> str:
    return "" if finding.accepted else finding.severity


def _row(index: int, finding: Finding) -> ui.element:
    """A finding in the list."""
    with box("finding", "button").props("type=button") as row:
        with box("actions"):
            weight = "Dismissed" if finding.accepted.startswith(_DISMISSED) else "Accepted"
            tag = weight if finding.accepted else f"{index + 1}. {finding.severity.capitalize()}"
            ui.label(tag).classes(f"tag {'good' if finding.accepted else _TONES[finding.severity]}")
            ui.label(finding.place or finding.check).classes("hint clipped")
        ui.label(finding.message).classes("gist")
    return row


def _about(finding: Finding, lines: list[tuple[int, str]]) -> None:
    """What a finding says, and the lines of its file."""
    heading(" · ".join(filter(None, (finding.check, finding.place))))
    effect = finding.consequence.sentence if finding.consequence else ""
    related = [f"{one.message} ({one.check})" for one in finding.related[:_MOST_RELATED]]
    facts = (("Found", finding.found), ("Expected", finding.expected), ("Effect", effect))
    blocks = Blocks([Paragraph(finding.message), Facts(facts)])
    if lines:
        blocks.add_lines(lines, finding.line)
    if related:
        with ui.expansion(f"The same slip, or what follows from it ({len(finding.related)})").classes("fold"):
            Blocks([Bullets(related)])


def _decision(session: Session, finding: Finding, again: Callable[[], None]) -> None:
    """The reviewer's note on a finding, and the buttons that take it out of the letter or put it back."""

    def decide(prefix: str) -> None:
        if not (reason := session.notes.get(finding.message, "")):
            tell(["Write the reason in the note first. It stays with the finding in the report."], "open")
            return
        source = finding.sources[0] if len(finding.sources) == 1 else ""
        session.accepted.append(Acceptance(finding.check, prefix + reason, source, finding.file))
        again()

    def reopen() -> None:
        session.accepted[:] = [one for one in session.accepted if not one.covers(finding)]
        again()

    with box("decision"):
        if finding.accepted:
            ui.label(finding.accepted).classes("spacer")
            if any(one.covers(finding) for one in session.accepted):
                button("Open it again", reopen, "undo")
            return
        example = "For the letter, or the reason to accept or dismiss it"
        fields = Fields([Field("note", "Note", example, value=session.notes.get(finding.message, ""))])
        fields.on("entered", lambda event: session.notes.update({finding.message: event.args[1].strip()}))
        button("Accept", partial(decide, ""), "check").props('title="It is so, and the reason makes it acceptable"')
        button("Dismiss", partial(decide, _DISMISSED), "close").props('title="It does not apply"')


def _mark(view: SiteMapView, maps: Sequence[Map], review: Review, finding: Finding) -> None:
    """Ring a finding's place, on the map of its own run."""
    number, place = place_of(review, finding)
    if number < len(maps) and view.props["scene"]["name"] != maps[number].caption:
        view.props["scene"] = scene_of(maps[number])
    view.props["marked"] = place if place and number < len(maps) and all(map(math.isfinite, place)) else None
