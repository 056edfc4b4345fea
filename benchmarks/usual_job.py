"""The usual permit job, scaled down with its scratch folder in proportion: the first verdict, and the next.

MODELPREP_AERMOD=/path/to/aermod python -m benchmarks.usual_job YEAR.sfc YEAR.pfl [sources] [receptors] [days] [limit]

The usual job is 40 sources, 5,000 receptors and five years, in 4 GB. Each assessment is the whole command on two cores.
Before the second, the largest source's rates are cut by half. Work is the sources × receptors × hours of AERMOD's own
listings. The CPU time of one pass is that of a plain deck at every fifth receptor, scaled up.
"""

import json
import math
import os
import random
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import tomli_w

from benchmarks.refined import measured, without_source_groups
from modelprep import load_facility
from modelprep.decks.aermod.setup import prepare
from tests.support.refined_cases import X, Y, box

USUAL_WORK, USUAL_GB = 40 * 5000 * 43_824, 4
PERIODS = {"15min": 4, "24hr": 1}  # each limit, as a multiple of the day's
EVERY = 5  # receptors, for the plain deck
COUNTING = """import re, subprocess, sys
status = subprocess.call([{aermod!r}])
listing = open("aermod.out", errors="replace").read()
sources, receptors = re.search(r"(\\d+) Source\\(s\\);.*?(\\d+) Receptor\\(s\\)", listing).groups()
hours = re.search(r"(\\d+) Hours Were Processed", listing)[1]
print(int(sources) * int(receptors) * int(hours), file=open({log!r}, "a"))
sys.exit(status)
"""


def write_weather(folder, surface, profile, days):
    header, *hours = Path(surface).read_text(encoding="ascii").splitlines(keepends=True)
    levels = Path(profile).read_text(encoding="ascii").splitlines(keepends=True)
    (folder / "w.sfc").write_text("".join([header, *hours[: 24 * days]]), encoding="ascii")
    (folder / "w.pfl").write_text("".join(levels[: 24 * days * (len(levels) // len(hours))]), encoding="ascii")


def write_facility(folder, sources, receptors, limit, scratch_gb, share_of_first):
    """Stacks and vents, some of which work by day, and three pollutants with limits for 15 minutes and a day."""
    draw, entries = random.Random(7), []
    for n in range(sources):
        entry = {"id": f"S{n}", "location": [round(X + draw.uniform(-120, 120)), round(Y + draw.uniform(-120, 120))]}
        if n % 4 == 3:
            entry |= {"type": "fugitive", "height": f"{draw.uniform(6, 12):.1f} m"}
        else:
            entry |= {"type": "point", "height": f"{draw.uniform(10, 35):.1f} m", "diameter": "0.8 m"}
            entry |= {"temperature": f"{draw.uniform(300, 500):.0f} K", "velocity": f"{draw.uniform(6, 20):.1f} m/s"}
        entries.append(entry | ({"hourly_factors": [0] * 6 + [1] * 12 + [0] * 6} if n % 5 == 2 else {}))
    emissions = []
    for name in "ABC":
        for n, entry in enumerate(entries):
            g_s = 4 * share_of_first if n == 0 else draw.uniform(0.05, 1) * (0.05 if n % 4 == 3 else 1)
            emissions.append({"source": entry["id"], "pollutant": f"Solvent {name}", "rate": f"{g_s:.4f} g/s"})
    pollutants = [
        {"name": f"Solvent {name}"}
        | {f"limit_{period}": f"{times * factor * limit:g} ug/m3" for period, factor in PERIODS.items()}
        for name, times in zip("ABC", (1, 3, 10), strict=True)
    ]
    side = math.sqrt(0.45 * receptors)  # of each of two grids
    grids = [{"spacing": f"{(2 * reach + 400) / side:.0f} m", "extent": f"{reach} m"} for reach in (1000, 5000)]
    site = {"name": "Benchmark", "rules": "georgia", "crs": "EPSG:26917", "land_use": "rural"}
    tables = {
        "format": 1,
        "facility": site | {"boundary": box(X, Y, 200, 200)},
        "meteorology": {"surface": "w.sfc", "profile": "w.pfl", "station_elevation": "300 m"},
        "aermod": {"partial_year": True, "scratch_gb": scratch_gb},
        "receptors": {"grids": grids},
        "source": entries,
        "pollutant": pollutants,
        "emission": emissions,
    }
    (folder / "facility.toml").write_text(tomli_w.dumps(tables), encoding="utf-8")


def plain_pass(folder, aermod):
    """The CPU seconds of one plain deck for each receptor, and its highest day at the receptors that it had."""
    decks = shutil.copytree(folder / "out" / "aermod", folder / "plain")
    lines = [line for line in (decks / "receptors.rou").read_text("ascii").splitlines(True) if "DISCCART" in line]
    (decks / "receptors.rou").write_text("".join(lines[::EVERY]), encoding="ascii")
    deck = next(path for path in sorted(decks.glob("Solvent_A*.inp")) if ".24-hr." in path.read_text("ascii"))
    (decks / "aermod.inp").write_text(without_source_groups(deck), encoding="ascii")
    cpu_s = measured([aermod], decks)[1]
    return cpu_s / len(lines[::EVERY]), np.loadtxt(next(decks.glob("*.24-hr.h1.plt")), comments="*", usecols=2).max()


def main(surface, profile, sources=10, receptors=2500, days=90, limit=80):
    sources, receptors, days, limit = int(sources), int(receptors), int(days), float(limit)
    aermod = str(Path(os.environ["MODELPREP_AERMOD"]).resolve())
    with tempfile.TemporaryDirectory() as name:
        folder, runs = Path(name), []
        log, counting = folder / "work.txt", folder / "counting"
        counting.write_text(f"#!{sys.executable} -S\n{COUNTING.format(aermod=aermod, log=str(log))}", encoding="utf-8")
        counting.chmod(0o755)
        write_weather(folder, surface, profile, days)
        write_facility(folder, sources, receptors, limit, USUAL_GB, 1)
        laid_out = len(prepare(load_facility(folder / "facility.toml")).receptors)
        one_pass = sources * laid_out * 24 * days
        scratch_gb = USUAL_GB * one_pass / USUAL_WORK
        print(f"{sources} sources, {laid_out:,} receptors, {24 * days:,} hours, {1000 * scratch_gb:.0f} MB of scratch")
        assess = [sys.executable, "-m", "modelprep", "assess", folder / "facility.toml", "-o", folder / "out"]
        for label, share_of_first in (("First verdict", 1), ("After a rate is halved", 0.5)):
            write_facility(folder, sources, receptors, limit, scratch_gb, share_of_first)
            log.write_text("", encoding="ascii")
            _, cpu_s, memory = measured([*assess, "--aermod", counting, "--jobs", "2", "--scratch", folder])
            passes = sum(map(int, log.read_text(encoding="ascii").split())) / one_pass
            results = json.loads((folder / "out" / "results.json").read_text(encoding="utf-8"))
            refined = [row for row in results["comparisons"] if row["tier"] == "refined"]
            nearest = max(row["concentration_ug_m3"] / row["limit_ug_m3"] for row in refined)
            print(f"{label}: {results['verdict']} at {nearest:.0%} of a limit, {passes:.3f} passes, ", end="")
            print(f"{cpu_s:.1f} s of CPU, {memory / 1e6:.0f} MB. {results['refined']['method']}", flush=True)
            runs.append((passes, cpu_s, memory))
        cpu_s_a_receptor, highest = plain_pass(folder, aermod)
        day = next(row for row in results["refined"]["maxima"] if row["period"] == "24-hr")
    (first, first_cpu_s, _), (second, second_cpu_s, _) = runs
    pass_cpu_s = cpu_s_a_receptor * laid_out
    print(f"One pass: {pass_cpu_s:.0f} s of CPU, so {first_cpu_s / pass_cpu_s:.2f} and {second_cpu_s / pass_cpu_s:.2f}")
    assert highest <= day["concentration_ug_m3"] == day["confirmed_ug_m3"]
    assert first <= 1.3
    assert second <= 0.2
    assert max(memory for _, _, memory in runs) < 1.5e9


if __name__ == "__main__":
    main(*sys.argv[1:])
