"""``modelprep combine`` as a call: unit runs, a table of rates, a boundary and limits in; a verdict out."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from modelprep.facility.limit_lists import open_list
from modelprep.facility.tables.headings import Vocabulary, term
from modelprep.facility.tables.sheets import read_sheets
from modelprep.facility.tables.table import find_tables
from modelprep.read.files import averaging_period
from modelprep.read.rate_table import read_rate_table
from modelprep.read.stated_ground import stated_ground
from postproc.ambient.property import Property
from postproc.combining.combination import Terms, combine
from postproc.combining.results import Combination
from postproc.readers.base import ModelFile, Progress
from postproc.readers.recognise import read
from postproc.risk.thresholds import Thresholds
from postproc.rules import command_rules
from postproc.support.errors import InputError, Problem
from postproc.verdict.ledger import Fact, used
from postproc.verdict.places import SensitivePlace

AnyPath = str | PathLike[str]

_HOMES = Vocabulary(
    [term("name", r"(home|receptor|residence)?(name|id|address|description)?")],
    coordinate_key=lambda axis: "" if axis.degrees else axis.name,
)


def combine_runs(
    paths: AnyPath | Sequence[AnyPath],
    rates: AnyPath,
    *,
    boundary: AnyPath | None = None,
    public_access: Sequence[AnyPath] = (),
    crs: str | None = None,
    rules: AnyPath | None = None,
    limits: AnyPath | None = None,
    risk: bool = False,
    homes: AnyPath | None = None,
    background: Mapping[str, Mapping[str, float]] | None = None,
    unit_rate_g_s: float | None = None,
    progress: Progress | None = None,
) -> Combination:
    """Multiply unit-rate plot files, POSTFILEs or listings by a table of ``rates``, sum at each receptor, and judge.

    The arguments are the flags of ``modelprep combine``:

    - ``paths`` may also name the runs' listings, decks and surface file, which show their rates and weather.
    - ``boundary`` and ``public_access`` are GIS, CSV or facility files, and ``crs`` is the model's coordinate system.
    - ``rules`` is a rule set's name or file, and ``limits`` an agency's list.
    - ``risk`` asks for cancer risk and hazard indices, and ``homes`` is a table of names, eastings and northings.
    - ``background`` is in µg/m³, like ``{"NO2": {"1-hr": 40}}``.
    - ``unit_rate_g_s`` is the rate of every run. Without it, one with no listing or deck is taken to be at 1 g/s.

    ``progress(done, total)`` is called after each file. Runs that cannot be added are an `InputError`.
    """
    if public_access and not boundary:
        raise InputError("public_access has no effect without boundary", cure="Give boundary, or leave it out.")
    if unit_rate_g_s is not None and not 0 < unit_rate_g_s < math.inf:
        raise InputError(f"the unit rate must be a number above zero, not {unit_rate_g_s:g}")
    rule_set = command_rules(rules, has_list=limits is not None)
    agency_list = open_list(limits, rule_set)
    facts: list[Fact] = []
    table = read_rate_table(Path(rates))
    backgrounds = {
        name: {averaging_period(period, "--background"): ug_m3 for period, ug_m3 in by_period.items()}
        for name, by_period in (background or {}).items()
    }
    named_homes = _read_homes(Path(homes)) if homes else []
    files = _read_each([paths] if isinstance(paths, str | PathLike) else paths, progress)

    site = _read_site(files, boundary, public_access, crs, facts) if boundary else None
    ground, ground_facts = stated_ground(Path(boundary) if boundary else None, site, "")
    ground = replace(ground, sensitive=(*ground.sensitive, *named_homes))
    if homes:
        facts.append(used("--homes", "Each home must have a receptor, and takes the risk of the nearest."))
    thresholds = Thresholds.of(rule_set.risk)
    terms = Terms(
        rules=rule_set,
        agency_list=agency_list,
        site=site,
        ground=ground,
        backgrounds=backgrounds,
        unit_rate_g_s=unit_rate_g_s,
        thresholds=thresholds if risk or thresholds.are_given else None,
        facts=(*facts, *ground_facts),
    )
    others = [boundary, *public_access, agency_list.file if agency_list else None, homes, rule_set.file, rates]
    return replace(
        combine(files, table, terms), files=(*(file.file for file in files), *(Path(p) for p in others if p))
    )


def _read_each(paths: Sequence[AnyPath], progress: Progress | None) -> list[ModelFile]:
    """Every file, read once however often it is named. One `InputError` has the problems of all that cannot be."""
    distinct = list({Path(path).resolve(): path for path in paths}.values())
    files: list[ModelFile] = []
    problems: list[Problem] = []
    for done, path in enumerate(distinct, start=1):
        try:
            files.append(_sharing_receptors(read(path), files[-1] if files else None))
        except InputError as error:
            problems += error.problems
        if progress:
            progress(done, len(distinct))
    if problems:
        raise InputError.of(problems)
    return files


def _sharing_receptors(file: ModelFile, earlier: ModelFile | None) -> ModelFile:
    """The file, holding an ``earlier`` one's arrays of coordinates wherever they equal its own."""
    if earlier is None or len(earlier.values) != len(file.values):
        return file
    values = [
        replace(own, x=its.x, y=its.y) if np.array_equal(own.x, its.x) and np.array_equal(own.y, its.y) else own
        for own, its in zip(file.values, earlier.values, strict=True)
    ]
    return replace(file, values=tuple(values))


def _read_site(
    files: Sequence[ModelFile], boundary: AnyPath, public_access: Sequence[AnyPath], crs: str | None, facts: list[Fact]
) -> Property:
    """The property in the runs' coordinates, which their middle receptor helps to find. ``facts`` is added to."""
    from modelprep.facility.gis.property import read_property

    placed = (places for file in files if len((places := file.receptor_coordinates())[0]))
    middle = next(((float(np.median(x)), float(np.median(y))) for x, y in placed), None)
    return read_property(boundary, public_access, crs, middle, facts=facts)


def _read_homes(path: Path) -> list[SensitivePlace]:
    """The places in a table of eastings and northings in the runs' coordinates, each with its name or its row."""
    homes = []
    for table in find_tables(read_sheets(path), _HOMES, needs=["x", "y"]):
        table.check_shifts([*table.columns("x"), *table.columns("y")])
        axis = table.heads[table.columns("x")[0]].axis
        unit_m = (axis.unit_m if axis else None) or 1.0
        for row in table.rows:
            x, y = table.number(row, "x"), table.number(row, "y")
            if x is None or y is None:
                raise table.error(row, None, "this home has no easting or no northing", "Give both.")
            names = [table.text(row, column) for column in table.columns("name")]
            homes.append(SensitivePlace(next(filter(None, names), f"Row {row.number}"), x * unit_m, y * unit_m, 0.0))
    if not homes:
        cure = "Give it the columns Name, Easting and Northing, in the runs' coordinates."
        raise InputError("no table of homes is found in it", file=path, cure=cure)
    return homes
