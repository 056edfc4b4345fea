"""``modelprep convert``."""

from __future__ import annotations

from pathlib import Path

import click

from modelprep.cli._terminal import say, warn


@click.command("convert")
@click.argument("facility", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path))
def command(facility: Path, new: Path) -> None:
    """Turn a facility file into a workbook (NEW ends .xlsx), or a workbook into a facility file (.toml)."""
    from modelprep.facility.workbook.convert import convert_facility

    for remark in convert_facility(facility, new):
        warn(remark)
    say(f"Wrote {new}")
