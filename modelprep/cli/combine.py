"""``modelprep combine``: unit-rate runs times a table of rates."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from modelprep.cli._options import single_option
from modelprep.cli._risk import print_risk
from modelprep.cli._terminal import OUTCOMES, json_option, percent, print_json, print_table, progress_bar, say, warn
from postproc.support.wording import counted, figure

if TYPE_CHECKING:
    from postproc.combining.results import Combination

_FILE = click.Path(path_type=Path, readable=False)


@click.command("combine")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=_FILE)
@single_option("--rates", type=_FILE, metavar="TABLE", required=True, help="The rates, with sources down or across.")
@single_option(
    "--boundary", type=_FILE, metavar="FILE", help="The property line: a GIS file, a CSV or a facility file."
)
@click.option("--public-access", type=_FILE, metavar="FILE", multiple=True, help="Ambient air inside the boundary.")
@single_option("--crs", metavar="CRS", help="The model's coordinate system, such as EPSG:26917.")
@single_option("--rules", metavar="NAME", help="A rule set's name, or a rule file.")
@single_option("--limits", metavar="TABLE", help="An agency's list of limits.")
@click.option("--risk", is_flag=True, help="Add cancer risk, hazard indices and acute quotients.")
@single_option("--homes", type=_FILE, metavar="TABLE", help="Names, eastings and northings of homes.")
@click.option("--background", metavar="NAME:PERIOD=UG", multiple=True, help="Add so many µg/m³, like NO2:1-hr=40.")
@single_option("--unit-rate", metavar="RATE", help='The rate of every run, like "1 lb/hr".  [default: 1 g/s]')
@single_option("-o", "--output", type=_FILE, metavar="DIR", help="Write a report with maps, a workbook and JSON.")
@json_option
def command(files: tuple[Path, ...], rates: Path, output: Path | None, as_json: bool, **options: Any) -> None:
    """Multiply unit-rate runs by a table of rates, sum them at each receptor, and compare with the limits.

    FILE is a plot file, POSTFILE or listing with each source in a group or a run of its own. Name the listings, decks
    and surface file too, if you have them. The status is 1 unless the verdict is a pass.
    """
    from modelprep.read import typed
    from modelprep.read.combining import combine_runs

    if options["public_access"] and not options["boundary"]:
        raise click.UsageError("--public-access needs --boundary.")
    options["background"] = typed.levels_by_pollutant("--background", options["background"])
    options["unit_rate_g_s"] = typed.unit_rate("--unit-rate", options.pop("unit_rate"))
    with progress_bar("Reading") as progress:
        combination = combine_runs(files, rates, progress=progress, **options)
    if output:
        from modelprep.report.combination import write_combination

        write_combination(combination, output)
    if as_json:
        print_json(combination.to_json())
    else:
        for note in combination.notes:
            warn(note)
        _print(combination)
        if output:
            say(f"Report: {output / 'report.html'}")
    raise click.exceptions.Exit(0 if combination.verdict == "pass" else 1)


def _rows(combination: Combination) -> Iterator[tuple[str, ...]]:
    """The cells of the results table: each limit, and each sum of pollutants that share one."""
    for row in combination.comparisons:
        value = row.concentration
        values = ("unknown", "") if value is None else (figure(value), f"{figure(100 * value / row.limit, 3)}%")
        outcome = OUTCOMES[row.judgement.outcome]
        yield row.pollutant, row.period, values[0], figure(row.limit), values[1], row.summed.pairing, outcome
    for total in combination.additive_sums:
        yield total.group, total.term, "", "", percent(total.high), "", OUTCOMES[total.outcome]


def _print(combination: Combination) -> None:
    """Print the results table, any risk, and the verdict with its gaps."""
    sources, receptors = len(combination.table.emitting), len(combination.values.x)
    say(f"{counted(sources, 'source')} at {counted(receptors, 'receptor')}, by the rules for {combination.rules.name}")
    if combination.agency_list:
        say(f"Limits: {combination.agency_list.citation}")
        if combination.agency_list.age_warning:
            say(f"Warning: {combination.agency_list.age_warning}")
    say()
    headings = ("Pollutant", "Period", "ug/m3", "Limit", "Of limit", "Sum", "Result")
    print_table(headings, _rows(combination), numeric=(2, 3, 4))
    print_risk(combination.risk)
    say()
    say(f"Verdict: {combination.verdict.upper()}. {combination.summary}")
    for gap in combination.gaps:
        say(f"  - {gap}")
