"""``modelprep check``."""

from __future__ import annotations

from pathlib import Path

import click

from modelprep.cli._terminal import print_table, say, warn


@click.command("check")
@click.argument("facility", type=click.Path(path_type=Path))
def command(facility: Path) -> None:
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

    loaded = load_facility(facility)
    warnings = check_facility(loaded)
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
