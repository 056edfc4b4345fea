"""``modelprep read``: recognise and read any model file."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from modelprep.cli._options import rules_options, single_option
from modelprep.cli._terminal import json_option, print_json, print_table, progress_bar, say, warn
from postproc.support.errors import InputError
from postproc.support.wording import figure

if TYPE_CHECKING:
    from modelprep.read.files import FilesRead
    from postproc import ModelFile, Verdict
    from postproc.readers.base import Maximum

_FILE = click.Path(path_type=Path, readable=False)
_STATES = {True: "complete", False: "INCOMPLETE", None: "cannot show that it is whole"}
_OUTCOMES = {True: "pass", False: "FAIL", None: "unknown"}
_STATISTICS = {
    "highest_of_yearly_highs": "worst year",
    "mean_of_yearly_highs": "mean of yearly highs",
    "mean_of_daily_max_highs": "mean of yearly daily-maximum highs",
    "daily_max_high": "daily maxima of one year",
    "season": "one season and hour",
}
_PASSED_AS_THEY_ARE = (
    *("boundary", "public_access", "crs", "receptors", "surface", "periods", "ranks"),
    *("hours_per_day", "hours_per_week", "group", "rules", "limits"),
)
# Each option that has no effect without another, by the names of the command's parameters.
_NEEDS = {
    "public_access": "boundary",
    "ranks": "surface",
    "periods": "surface",
    "thresholds": "surface",
    "table": "output",
    **dict.fromkeys(("rate", "hours_per_day", "hours_per_week", "background", "group", "fence_distance"), "pollutant"),
    **dict.fromkeys(("rules", "limits"), "pollutant"),
}


@click.command("read")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=_FILE)
@single_option(
    "--boundary", type=_FILE, metavar="FILE", help="The property line: a GIS file, a CSV or a facility file."
)
@click.option("--public-access", type=_FILE, metavar="FILE", multiple=True, help="Ambient air inside the boundary.")
@single_option("--crs", metavar="CRS", help="The model's coordinate system, such as EPSG:26917.")
@single_option("--receptors", type=_FILE, metavar="FILE", help="A plot file that places a binary POSTFILE's receptors.")
@single_option("--surface", type=_FILE, metavar="FILE", help="The run's surface file: average an hourly POSTFILE.")
@click.option("--period", "periods", metavar="PERIOD", multiple=True, help="Average over this period, such as 24-hr.")
@click.option("--rank", "ranks", type=click.IntRange(1, 999), metavar="N", multiple=True, help="Find the Nth-highest.")
@click.option("--threshold", "thresholds", metavar="PERIOD=UG", multiple=True, help="Count averages at or over this.")
@click.option("--pollutant", metavar="NAME", multiple=True, help="Compare with its limits or federal standards.")
@click.option("--rate", metavar="RATE", multiple=True, help='Scale a unit-rate run: "3 lb/hr", or a number of g/s.')
@single_option("--hours-per-day", type=float, metavar="N", help="Hours a day of emission.  [default: 24]")
@single_option("--hours-per-week", type=float, metavar="N", help="Hours a week of emission.  [default: 7 such days]")
@click.option("--background", metavar="[PERIOD=]UG", multiple=True, help="Add this many µg/m³ before comparing.")
@single_option("--group", metavar="NAME", help="The source group to compare.  [default: ALL]")
@single_option("--fence-distance", metavar="LENGTH", help='For SCREEN3, where ambient air starts: "150 ft", or metres.')
@rules_options
@single_option("-o", "--output", type=_FILE, metavar="TABLE", help="Export to .csv, .xlsx, .parquet or .geojson.")
@single_option("--table", metavar="NAME", help="The table to export.  [default: the first; all for .xlsx]")
@single_option("--draw", type=_FILE, metavar="PICTURE", help="Draw the map or curve to .html, .svg or .png.")
@json_option
def command(files: tuple[Path, ...], as_json: bool, **options: Any) -> None:
    """Read model files: summarise them, compare them with limits, draw them, or export their tables.

    FILE is any input or output of AERMOD, ISC, SCREEN3, AERSCREEN, BPIP or AERMET, under any name. With --pollutant,
    the status is 1 unless the verdict is a pass. Several pollutants take one --rate for all, or one each in order.
    """
    _check_usage(options)
    import postproc
    from modelprep.read.files import read_files

    if options["output"]:  # a format that cannot be written is refused before a long read
        from postproc import exporting

        exporting.check_format(options["output"])
    if options["draw"]:
        from modelprep.report.figures import pictures

        pictures.check_format(options["draw"])
    arguments = _as_arguments(options)
    with progress_bar("Reading") as progress:
        read = read_files(files, progress=progress, **arguments)
    inputs = [options[name] for name in ("boundary", "receptors", "surface") if options[name]]
    inputs += options["public_access"]
    inputs += read.rule_files
    if options["draw"]:
        pictures.draw_files(
            read.files,
            options["draw"],
            verdict=read.overall,
            rate_g_s=next(iter(arguments["rates_g_s"]), None),
            fence_distance_m=arguments["fence_distance_m"],
            inputs=inputs,
        )
        click.echo(f"Drew {options['draw']}.", err=True)
    if options["output"]:
        names = postproc.export(read.files, options["output"], options["table"], crs=options["crs"], inputs=inputs)
        click.echo(f"Wrote {', '.join(names)} to {options['output']}.", err=True)
    _print(read, as_json=as_json)
    if read.overall and read.overall.verdict != "pass":
        raise click.exceptions.Exit(1)


def _check_usage(options: Mapping[str, Any]) -> None:
    """Raise a usage error for a flag without the one that it needs, or a wrong number of rates or pollutants."""
    given = {name for name, value in options.items() if value not in (None, ())}
    flags = {parameter.name: parameter.opts[-1] for parameter in command.params}
    for name, needed in _NEEDS.items():
        if name in given and needed not in given:
            raise click.UsageError(f"{flags[name]} needs {flags[needed]}.")
    if len(options["rate"]) not in (0, 1, len(options["pollutant"])):
        raise click.UsageError("Give --rate once, or once for each --pollutant in the same order.")
    if options["draw"] and len(options["pollutant"]) > 1:
        raise click.UsageError("--draw shows one --pollutant at a time.")


def _as_arguments(options: Mapping[str, Any]) -> dict[str, Any]:
    """The flags as the keyword arguments of `read_files`, with their texts turned into numbers in SI."""
    from modelprep.read import typed

    thresholds, bare_threshold = typed.levels("--threshold", options["thresholds"])
    if bare_threshold is not None:
        raise InputError("--threshold needs a period", cure="Write it like --threshold 24-hr=35.")
    background, default_background = typed.levels("--background", options["background"])
    fence = options["fence_distance"]
    return {
        **{name: options[name] for name in _PASSED_AS_THEY_ARE},
        "thresholds": thresholds,
        "pollutants": options["pollutant"],
        "rates_g_s": [typed.quantity("--rate", text, "rate") for text in options["rate"]],
        "background": background,
        "default_background": default_background,
        "fence_distance_m": None if fence is None else typed.quantity("--fence-distance", fence, "length"),
    }


def _print(read: FilesRead, *, as_json: bool) -> None:
    """Print the files and the verdict, for people or as JSON, and the warnings on standard error."""
    for file in read.files:
        if not as_json:
            show_file(file)
        for note in file.notes:
            warn(f"{file.file.name}: {note}")
    for warning in read.warnings:
        warn(warning)
    if as_json:
        overall = {"overall": read.overall.to_json()} if read.overall and len(read.files) > 1 else {}
        print_json([_record(file, verdict) | overall for file, verdict in zip(read.files, read.verdicts, strict=True)])
    elif read.overall:
        _show_verdict(read.overall)


def _record(file: ModelFile, verdict: Verdict | None) -> dict[str, Any]:
    """One file's JSON object, with the keys of its verdict if it has one."""
    if verdict is None:
        return file.to_json()
    return file.to_json() | verdict.to_json() | {"notes": [*file.notes, *verdict.notes]}


def show_file(file: ModelFile) -> None:
    """Print what a file is, its maxima, its counts of exceedances and the names of its tables."""
    made_by = " ".join(filter(None, (file.model, file.version)))
    what = ", ".join(filter(None, (file.kind.replace("_", " "), made_by, _STATES[file.completed])))
    say(f"{file.file}: {what}")
    for line in filter(None, (file.title, *file.describe())):
        say(line)
    if file.dropped_receptors is not None:
        say(f"Ambient air only; receptors dropped on the property: {file.dropped_receptors:,}")
    if rows := [_maximum_row(maximum) for maximum in file.maxima]:
        headings = ["Period", "Group", "Rank", "µg/m³", "x", "y", "Ending", "Statistic"]
        if not any(row[-1] for row in rows):
            headings.remove("Statistic")
        print_table(headings, [row[: len(headings)] for row in rows], numeric=(2, 3, 4, 5))
    for note in dict.fromkeys(f"{top.period} {top.group}: {top.note}" for top in file.maxima if top.note):
        say(note)
    if "exceedances" in file.tables:
        counts = file.tables["exceedances"].groupby(["period", "group"], as_index=False)["exceedances"].max()
        for period, group, most in counts.to_numpy().tolist():
            say(f"Most {period} exceedances at one receptor, group {group}: {most:,}")
    if file.tables:
        say(f"Tables: {', '.join(file.tables)}")
    say()


def _maximum_row(maximum: Maximum) -> tuple[str, ...]:
    """The cells of one maximum: its period, group, rank, µg/m³, x, y, date and statistic."""
    from postproc.readers.fortran import date_text

    value = "unknown" if maximum.concentration_ug_m3 is None else figure(maximum.concentration_ug_m3, 6)
    x, y = ("" if axis is None else f"{axis:.1f}" for axis in (maximum.x, maximum.y))
    statistic = _STATISTICS.get(maximum.statistic, "")
    if maximum.years and maximum.years > 1:
        statistic = f"{statistic} ({maximum.years} years)".lstrip()
    return maximum.period, maximum.group, str(maximum.rank), value, x, y, date_text(maximum.date or 0) or "", statistic


def _show_verdict(verdict: Verdict) -> None:
    """Print the table of comparisons, the notes, and the verdict with its reasons."""
    rows = []
    for row in verdict.comparisons:
        value = working = ""
        if row.concentration_ug_m3 is not None:
            value, working = figure(row.concentration_ug_m3), row.working
        rows.append((row.pollutant, row.period, value, figure(row.limit_ug_m3), _OUTCOMES[row.passes], working))
    if rows:
        print_table(("Pollutant", "Period", "µg/m³", "Limit", "Result", "Working"), rows, numeric=(2, 3))
    replacements = [fact.reason for fact in verdict.ledger if fact.state == "replaced"]
    for note in dict.fromkeys((*verdict.notes, *replacements)):
        say(f"Note: {note}")
    say(f"Verdict: {verdict.verdict}")
    for reason in verdict.reasons:
        say(f"  {reason}")
