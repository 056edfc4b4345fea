"""``modelprep audit``: review someone else's modeling."""

from __future__ import annotations

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import click

from modelprep.cli._options import rules_options, single_option
from modelprep.cli._terminal import json_option, print_json, print_table, progress_bar, say, warn

if TYPE_CHECKING:
    from modelprep.audit.review import Review

_FILE = click.Path(path_type=Path)
_WIDTH = 110
_MOST_NAMED_CHECKS = 4


def _list_checks(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    """For ``--list``: print every check and threshold, and end the command."""
    if not wanted:
        return
    from modelprep.audit.checking.thresholds import THRESHOLDS
    from modelprep.audit.checks import CHECKS

    checks = [(check.id, check.severity, check.title) for check in CHECKS.values()]
    print_table(("Check", "At most", "What must hold"), checks)
    say()
    rows = []
    for name, threshold in THRESHOLDS.items():
        meaning = f"{threshold.meaning} (common practice)" if threshold.practice else threshold.meaning
        rows.append((name, f"{threshold.default:g}", meaning))
    print_table(("Threshold", "Default", "Meaning"), rows, numeric={1})
    ctx.exit()


@click.command("audit")
@click.argument("path", type=_FILE)
@single_option("--facility", type=_FILE, help="The application: a facility file or the form's workbook.")
@single_option("--boundary", type=_FILE, help="The property line, in place of the application's.")
@single_option("--crs", help="The model's coordinate system, such as EPSG:26917, for a boundary in degrees.")
@single_option("--weather", type=_FILE, help="The agency's own surface file, to compare the submittal's with.")
@click.option("--aermod", metavar="EXE", envvar="MODELPREP_AERMOD", help="EPA's AERMOD, to run the decks again.")
@click.option(
    "--bpipprm", metavar="EXE", envvar="MODELPREP_BPIPPRM", help="EPA's BPIPPRM, to remake the downwash data."
)
@rules_options
@single_option("--settings", type=_FILE, help="A TOML file of your own thresholds and accepted findings.")
@single_option("-o", "--output", type=_FILE, help="A folder for the review and the letter of requests.")
@click.option(
    "--list", is_flag=True, is_eager=True, expose_value=False, callback=_list_checks, help="List checks and thresholds."
)
@json_option
def command(
    path: Path,
    facility: Path | None,
    boundary: Path | None,
    crs: str | None,
    weather: Path | None,
    aermod: str | None,
    bpipprm: str | None,
    rules: str | None,
    limits: str | None,
    settings: Path | None,
    output: Path | None,
    as_json: bool,
) -> None:
    """Review someone else's modeling.

    PATH is a folder, a zip, a deck, a listing or a PDF, of AERMOD, ISC or SCREEN3. None of it is executed or changed.
    The status is 1 if an error is found that you have not accepted, or the verdict on a limit is withheld.
    """
    from modelprep.audit.review import audit_submittal

    with progress_bar("Reviewing") as report:
        review = audit_submittal(
            path,
            facility=facility,
            boundary=boundary,
            crs=crs,
            settings=settings,
            weather=weather,
            aermod=aermod,
            bpipprm=bpipprm,
            rules=rules,
            limits=limits,
            progress=report,
        )
    if review.context.facility:
        for problem in review.context.facility.warnings:
            warn(problem)
    if output:
        from modelprep.report.review import write_review

        write_review(review, output)
    if as_json:
        print_json(review.to_json())
    else:
        _show(review)
        if output:
            say(f"The review is in {output / 'review.html'}, and the letter in {output / 'letter.docx'}.")
    if review.count("error") or review.withheld:
        raise click.exceptions.Exit(1)


def _show(review: Review) -> None:
    """Print the decision, the findings, the comparisons with limits, the checks that were not made, and the summary."""
    from modelprep.audit.findings import COMPARISON_HEADINGS

    decision = review.decision
    say(f"{decision.outcome.upper()}. {decision.summary}")
    parts = {"": decision.reasons, "Reproduced": decision.reproduced, "Not reproduced": decision.not_reproduced}
    for heading, sentences in parts.items():
        if heading and sentences:
            say(heading)
        for sentence in sentences:
            _indented(sentence)
    say()
    for number, finding in enumerate((*review.findings, *review.accepted), start=1):
        label = "Accepted" if finding.accepted else f"{number}. {finding.severity.capitalize()}"
        say("  ".join(filter(None, (label, finding.check, finding.place))))
        _indented(f"{finding.message} Accepted because: {finding.accepted}" if finding.accepted else finding.message)
        say()
    if review.comparisons:
        print_table(COMPARISON_HEADINGS, (row.cells for row in review.comparisons), numeric={3, 4})
        say()
    reasons: dict[str, list[str]] = {}
    for entry in (*review.not_evaluated, *review.partly_evaluated):
        reasons.setdefault(entry.reason, []).append(entry.check)
    if reasons:
        say("Not evaluated, or only in part")
        for reason, checks in reasons.items():
            which = ", ".join(checks) if len(checks) <= _MOST_NAMED_CHECKS else f"{len(checks)} checks"
            _indented(f"{reason}: {which}")
        say()
    say(review.summary)


def _indented(text: str) -> None:
    """Print a text wrapped to 110 columns, with each line indented by two spaces."""
    for line in textwrap.wrap(text, _WIDTH, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False):
        say(line)
