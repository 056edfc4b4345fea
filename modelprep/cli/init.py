"""``modelprep init``."""

from __future__ import annotations

from pathlib import Path

import click

from modelprep.cli._terminal import say, warn


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path, file_okay=False))
@click.option("--workbook", is_flag=True, help="Also write the facility as one workbook, and as the state's form.")
@click.option("--deck", type=click.Path(path_type=Path), help="Start from this AERMOD deck, and not from a sample.")
@click.option("--crs", metavar="EPSG:CODE", help="The deck's coordinate system.")
@click.option("--origin", nargs=2, type=float, metavar="EAST NORTH", help="Where a local grid has its 0, 0.")
def command(
    folder: Path, workbook: bool, deck: Path | None, crs: str | None, origin: tuple[float, float] | None
) -> None:
    """Start a facility: a working facility.toml, as a sample or from a deck."""
    from modelprep.report.starter import WORKBOOK, import_deck, start_facility

    if deck is not None:
        paths, notes = import_deck(deck, folder, crs=crs, origin=origin, workbook=workbook)
    elif crs or origin:
        raise click.UsageError("--crs and --origin describe a deck: give --deck too.")
    else:
        paths, notes = start_facility(folder, workbook=workbook), ()
    for note in notes:
        warn(note)
    for path in paths:
        say(f"Wrote {path}")
    if workbook:
        say(f"{WORKBOOK} holds the whole plant. The facility file with the state's form is another way to keep it.")
    start = folder / WORKBOOK if workbook else paths[0]
    say(f'Edit it, then run: modelprep assess "{start}" -o "{folder / "out"}"')
