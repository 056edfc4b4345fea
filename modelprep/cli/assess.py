"""``modelprep assess``."""

from __future__ import annotations

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from modelprep.cli._estimates import print_estimates
from modelprep.cli._risk import print_risk
from modelprep.cli._terminal import OUTCOMES, percent, print_table, progress_bar, say, warn
from postproc.support.wording import figure

if TYPE_CHECKING:
    from modelprep.assess.assessment import Assessment

_LIMITS = {"aac": "air toxics", "sil": "significant impact", "naaqs": "federal", "increment": "PSD increment"}
_REMEDIES = {
    "Any one of these makes its pollutant pass:": ("screen", "refined"),
    "By the hourly model, any one of these should make its pollutant pass in AERMOD:": ("hourly",),
}


@click.command("assess")
@click.argument("facility", type=click.Path(path_type=Path))
@click.option(
    "-o", "--output", type=click.Path(path_type=Path, file_okay=False), required=True, help="The folder to write."
)
@click.option("--screen3", metavar="EXE", envvar="MODELPREP_SCREEN3", help="EPA's SCREEN3, to run as a cross-check.")
@click.option(
    "--aermod", metavar="EXE", envvar="MODELPREP_AERMOD", help="EPA's AERMOD, which then decides every pollutant."
)
@click.option("--screen-first", is_flag=True, help="Run AERMOD only for what the screen does not clear.")
@click.option("--draft", is_flag=True, help="Run AERMOD only at the receptors that the hourly model picks.")
@click.option("--final", is_flag=True, help="Run each deck whole, and package its listing and plot files.")
@click.option("--refine-all", is_flag=True, help="Stop unless AERMOD can be run for every pollutant.")
@click.option("--bpipprm", metavar="EXE", envvar="MODELPREP_BPIPPRM", help="EPA's BPIPPRM, for building downwash.")
@click.option("--aermap", metavar="EXE", envvar="MODELPREP_AERMAP", help="EPA's AERMAP, for terrain.")
@click.option(
    "--results", metavar="DIR", type=click.Path(path_type=Path), help="Outputs of decks that were run elsewhere."
)
@click.option(
    "--jobs", metavar="N", type=click.IntRange(1, 1024), help="Runs of AERMOD at once. Default: one for each core."
)
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, whose workers run AERMOD.")
@click.option(
    "--scratch", metavar="DIR", type=click.Path(path_type=Path), help="Where finished pieces are kept for reuse."
)
def command(facility: Path, output: Path, **options: Any) -> None:
    """Write a facility's decks and report, and compare its impacts with the limits."""
    from modelprep.assess.ladder import assess_facility
    from modelprep.facility.loading.load import load_facility
    from modelprep.report.submittal import write_submittal

    loaded = load_facility(facility)
    by_variable = click.get_current_context().get_parameter_source("aermod") is ParameterSource.ENVIRONMENT
    if (
        by_variable
        and loaded.meteorology is None
        and not (options["refine_all"] or options["scheduler"] or options["final"])
    ):
        options["screen_first"] = True  # the variable says where AERMOD is, not that a plant with no weather needs it
    written: list[Assessment] = []

    def write_verdict(assessment: Assessment) -> None:
        """Write and print the results, which do not wait for the remedies."""
        write_submittal(assessment, output)
        written.append(assessment)
        say()
        _print(assessment)
        say(f"These results are in {output}. Remedies are being sought, and Ctrl-C skips them.")

    try:
        with _ending_like_ctrl_c(), progress_bar("Modeling") as progress:
            assessment = assess_facility(loaded, progress=progress, announce=say, on_verdict=write_verdict, **options)
    except KeyboardInterrupt:
        if not written:
            raise
        warn("The search for remedies was stopped. The verdict stands.")
        assessment = written[0]
    else:
        if written:  # they are printed first, in case the report is open and cannot be replaced
            _print_remedies(assessment)
        write_submittal(assessment, output)
        if not written:
            _print(assessment)
            _print_remedies(assessment)
    say(f"Report: {output / 'report.html'}")
    raise click.exceptions.Exit(0 if assessment.verdict == "pass" else 1)


@contextmanager
def _ending_like_ctrl_c() -> Iterator[None]:
    """Treat a batch system's signal to end as Ctrl-C, so that AERMOD's runs are stopped too."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _rows(assessment: Assessment) -> Iterator[tuple[str, ...]]:
    """The cells of the results table: each deciding limit, each additive sum, and each pollutant with no limit."""
    for row in assessment.deciding:
        value, limit, kind = figure(row.concentration), figure(row.limit), _LIMITS[row.requirement.kind]
        period = f"{row.period} ({row.scenario})" if assessment.facility.has_scenarios else row.period
        result = "pass: does not contribute" if row.passes and row.test == "contribution" else OUTCOMES[row.outcome]
        yield row.pollutant, period, row.tier, value, limit, kind, percent(row.ratio), result
    for total in assessment.additive_sums:
        name = f"{total.group} (additive)"
        yield name, total.term, "", "", "", "sum of shares", percent(total.total), OUTCOMES[total.outcome]
    for name in assessment.requirements.without_limit:
        yield name, "", "", "", "none", "", "", OUTCOMES["incomplete"]


def _print(assessment: Assessment) -> None:
    """Print the warnings, the results table, and the verdict with its gaps."""
    for warning in assessment.warnings:
        warn(warning)
    say(f"DRAFT: {assessment.facility.site.name}" if assessment.draft else assessment.facility.site.name)
    say()
    headings = ("Pollutant", "Period", "Tier", "ug/m3", "Limit", "Kind", "Of limit", "Result")
    print_table(headings, _rows(assessment), numeric=(3, 4, 6))
    print_risk(assessment.risk)
    print_estimates(assessment)
    say()
    say(f"Verdict: {assessment.verdict.upper()}. {assessment.summary}")
    for gap in assessment.gaps:
        say(f"  - {gap}")


def _print_remedies(assessment: Assessment) -> None:
    """Print what would make a failing pollutant pass."""
    for heading, tiers in _REMEDIES.items():
        if remedies := [remedy for remedy in assessment.remedies if remedy.value is not None and remedy.tier in tiers]:
            say()
            say(heading)
            for remedy in remedies:
                say(f"  - {remedy.pollutant} ({remedy.tier}): {remedy.text}")
    for change in assessment.net_changes:
        if change.no_net_increase or change.new_source_mact:
            ground = "has no net increase" if change.no_net_increase else "has New Source MACT"
            say(f"  - {change.pollutant} {ground}, so the agency may approve the modification (part IV.3).")
