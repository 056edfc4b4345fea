"""``modelprep check``."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

from modelprep.cli._terminal import print_table, say, warn
from postproc.support.errors import InputError, Problem


@click.command("check")
@click.argument("facility", type=click.Path(path_type=Path))
@click.option(
    "--mark",
    type=click.Path(path_type=Path),
    metavar="COPY.xlsx",
    help="Write a copy of the facility's tables with each problem marked on its cell.",
)
def command(facility: Path, mark: Path | None) -> None:
    """Report every problem in a facility's data or a rule file, each with its place and cure."""
    from modelprep.facility.limit_lists import open_list
    from postproc.rules.loading import is_rule_file, load_rules

    if is_rule_file(facility):
        rules = load_rules(facility)
        if agency_list := open_list(None, rules):
            say(f"Its list is {agency_list.citation}, with {len(agency_list.substances):,} rows.")
        say(f"The rules of {rules.name}: no errors.")
        return

    from modelprep.assess.cautions import check_facility
    from modelprep.facility.loading.load import load_facility

    try:
        loaded = load_facility(facility)
        warnings = check_facility(loaded)
    except InputError as error:
        _write_marked(mark, error.problems, (), [facility])
        raise
    _write_marked(mark, (), loaded.warnings, loaded.files)
    for warning in warnings:
        warn(warning)
    counted = {
        "Sources": loaded.sources,
        "Buildings": loaded.buildings,
        "Pollutants": loaded.pollutants,
        "Emissions": loaded.emissions,
        "Warnings": warnings,
    }
    print_table(list(counted), [[str(len(items)) for items in counted.values()]], numeric=range(len(counted)))
    say(f"{loaded.site.name}: no errors.")


def _write_marked(
    path: Path | None, errors: Sequence[Problem], warnings: Sequence[Problem], inputs: Sequence[Path]
) -> None:
    """Write the marked copy, if one is asked for, and say so."""
    if path is not None:
        from modelprep.report.marked import write_marked

        say(f"{write_marked(path, errors, warnings, inputs):,} cell(s) are marked in {path}.")
