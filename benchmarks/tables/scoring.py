"""Read each kind of table as a user would, and compare what was read with what went into it."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely
from click.testing import CliRunner

import modelprep
from benchmarks.tables.mixtures import FRACTIONS
from benchmarks.tables.plant import CAS, EMISSIONS, G_S_PER_LB_HR, POLLUTANTS, STACKS, Stack
from modelprep.cli import aac

RIGHT, WITHHELD, REFUSED, MISREAD = "right", "withheld", "refused", "misread"
_ANNUAL_SHARE = 4000 / 8760
_SITE = """format = 1
[facility]
name = "Example Finishing Plant"
rules = "georgia"
crs = "EPSG:26916"
land_use = "rural"
boundary = [[739900, 3726900], [740100, 3726900], [740100, 3727100], [739900, 3727100]]
"""
_BOOTH = """
[[source]]
id = "BOOTH"
type = "point"
location = [740000, 3727000]
height = "40 ft"
temperature = "80 degF"
velocity = "40 ft/s"
diameter = "2 ft"
[[emission]]
source = "BOOTH"
mixture = "Primer"
rate = "1 g/s"
[[mixture]]
name = "Primer"
"""


@dataclass(frozen=True)
class Score:
    """What became of a table. It is misread if a value is wrong or missing and nothing withholds the verdict."""

    outcome: str
    reasons: Sequence[str] = ()


def score(read: Callable[..., tuple[list[str], list[str]]], *arguments: Any) -> Score:
    """The score of one of the readings below, each of which returns its wrong values and its gaps."""
    try:
        wrong, gaps = read(*arguments)
    except modelprep.InputError as error:
        return Score(REFUSED, str(error).splitlines())
    if gaps:
        return Score(WITHHELD, [*gaps, *wrong])
    return Score(MISREAD if wrong else RIGHT, wrong)


def _near(got: float | None, true: float) -> bool:
    return got is not None and math.isclose(got, true, rel_tol=0.004)


def _load(files: Sequence[Path], text: str, site: str = _SITE) -> tuple[modelprep.Facility, list[str]]:
    path = files[0].with_suffix(".toml")
    path.write_text(site + text, encoding="utf-8")
    facility = modelprep.load_facility(path)
    return facility, [fact.sentence for fact in facility.facts if fact.withholds]


def read_plant(
    files: Sequence[Path], stacks: Sequence[Stack] = STACKS, cas: dict[str, str] = CAS
) -> tuple[list[str], list[str]]:
    facility, gaps = _load(files, f"tables = {json.dumps([file.name for file in files])}\n")
    sources = {source.id: source for source in facility.sources}
    if set(sources) != {stack.id for stack in stacks}:
        return [f"the sources are {list(sources)}"], gaps
    wrong = [fault for stack in stacks for fault in _stack_faults(sources[stack.id], stack)]
    names = {pollutant.name: pollutant.cas for pollutant in facility.pollutants}
    gaps += [f"{name} is no known substance, and has no limit" for name, number in names.items() if not number]
    rates = defaultdict(list)
    for emission in facility.emissions:
        if emission.rate and emission.rate.g_s:
            rates[emission.source, names[emission.pollutant]].append((emission.rate.g_s, emission.period))
    for stack, name, lb_hr in ((each, *rate) for each in stacks for rate in each.lb_hr.items()):
        found = rates.pop((stack.id, cas[name]), [])
        hourly = [g_s for g_s, period in found if period != "annual"]
        annual = [g_s for g_s, period in found if period == "annual"]
        g_s = lb_hr * G_S_PER_LB_HR
        if not _near(sum(hourly), g_s) or (annual and not _near(sum(annual), g_s * _ANNUAL_SHARE)):
            wrong.append(f"{stack.id} {name} is {found}, not {g_s:.4g} g/s")
    return [*wrong, *(f"{key} is not emitted" for key in rates)], gaps


def read_fence(files: Sequence[Path]) -> tuple[list[str], list[str]]:
    site = f'{_SITE.partition("boundary")[0]}boundary = "{files[0].name}"\n'
    facility, gaps = _load(files, _BOOTH.partition("mixture")[0] + 'pollutant = "Toluene"\nrate = "1 g/s"\n', site)
    fence = facility.site.boundary
    is_right = fence.hausdorff_distance(shapely.box(739900, 3726900, 740100, 3727100)) < 2 and _near(fence.area, 40000)
    return [] if is_right else [f"the fence is {fence}"], gaps


def _stack_faults(source: Any, stack: Stack) -> list[str]:
    velocity = source.velocity or source.flow / (math.pi * source.diameter**2 / 4)
    read = (source.height, source.diameter, source.temperature, velocity)
    faults = []
    if not all(map(_near, read, stack.metric)):
        faults.append(f"{stack.id} has {read}, not {stack.metric}")
    if source.location is None or math.dist(source.location, (stack.x, stack.y)) > 2:
        faults.append(f"{stack.id} is at {source.location}")
    if (source.rain_cap, source.orientation) != stack.said((False, 0), (True, 0), (False, 90)):
        faults.append(f"{stack.id} is not {stack.outlet}")
    return faults


def read_list(files: Sequence[Path], limits: dict[str, dict[str, float]]) -> tuple[list[str], list[str]]:
    result = CliRunner().invoke(aac.command, [*limits, "--limits", str(files[0]), "--json"], catch_exceptions=False)
    wrong, gaps = [], []
    for record in json.loads(result.stdout):
        read = {limit["period"]: limit["limit_ug_m3"] for limit in record["limits"]}
        true = limits[record["asked"]]
        gaps += record["gaps"]
        if set(read) != set(true) or not all(_near(read[period], true[period]) for period in true):
            wrong.append(f"{record['asked']} has {read}, not {true}")
    return wrong, gaps


def _unit_runs(folder: Path) -> list[Path]:
    """Plot files in which the nth stack gives n µg/m³ at one receptor, so that a rate on the wrong stack shows."""
    files = []
    for number, stack in enumerate(STACKS, 1):
        for period, title, columns, last in (
            ("1-HR", "HIGH   1ST HIGH  1-HR VALUES", "RANK     NET ID   DATE(CONC)", "1ST               17082005"),
            ("ANNUAL", "ANNUAL VALUES AVERAGED ACROSS   1 YEARS", "NUM YRS   NET ID", "00000001"),
        ):
            files.append(folder / f"{stack.id}_{period}.plt")
            files[-1].write_text(
                "* AERMOD (24142 ): Example\n* AERMET ( 18081):\n"
                "* MODELING OPTIONS USED:   RegDFAULT  CONC  ELEV  RURAL\n"
                f"*         PLOT FILE OF {title} FOR SOURCE GROUP: {stack.id}\n*         FOR A TOTAL OF 1 RECEPTORS.\n"
                f"*  X  Y  AVERAGE CONC    ZELEV    ZHILL    ZFLAG    AVE     GRP       {columns}\n"
                f"  739400.00000 3726400.00000 {number:13.5f}   300.00   300.00     0.00"
                f"  {period:>6}  {stack.id:8}  {last}\n"
            )
    return files


def read_rates(files: Sequence[Path]) -> tuple[list[str], list[str]]:
    folder = files[0].parent
    limits = folder / "limits.csv"
    rows = "".join(f"{name},{cas},900,90\n" for name, cas in CAS.items())
    limits.write_text(f"Substance,CAS,1-hr (ug/m3),Annual (ug/m3)\n{rows}")
    plain = folder / "plain.csv"
    plain.write_text("Source,Pollutant,Rate (lb/hr)\n" + "".join(f"{s.id},{n},{r}\n" for s, n, r in EMISSIONS))
    runs = _unit_runs(folder)
    found, usual = (modelprep.combine_runs(runs, table, limits=limits).to_json() for table in (files[0], plain))
    sums = {(row["pollutant"].lower(), row["period"]): row["concentration_ug_m3"] for row in found["comparisons"]}
    wrong = []
    for name in POLLUTANTS:
        true = sum(number * stack.lb_hr.get(name, 0) for number, stack in enumerate(STACKS, 1)) * G_S_PER_LB_HR
        hour, year = sums.pop((name.lower(), "1-hr"), None), sums.pop((name.lower(), "annual"), None)
        if not _near(hour, true) or not (_near(year, true) or _near(year, true * _ANNUAL_SHARE)):
            wrong.append(f"{name} gives {hour} and {year}, not {true:.4g}")
    gaps = [str(gap) for gap in found["gaps"] if gap not in usual["gaps"]]
    return [*wrong, *(f"{key} is not emitted" for key in sums)], gaps


def read_mixture(files: Sequence[Path]) -> tuple[list[str], list[str]]:
    facility, gaps = _load(files, f'{_BOOTH}table = "{files[0].name}"\n')
    names = {pollutant.name: pollutant.cas for pollutant in facility.pollutants}
    read = {names[emission.pollutant]: emission.rate.g_s for emission in facility.emissions if emission.rate}
    true = {CAS[name]: fraction for name, fraction in FRACTIONS.items()}
    if set(read) == set(true) and all(_near(read[cas], true[cas]) for cas in true):
        return [], gaps
    return [f"the fractions are {read}"], gaps
