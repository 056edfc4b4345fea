"""``--draft`` against the full run, on seeded plants with buildings: the deciding values, and the CPU time.

    python -m benchmarks.hourly.draft --aermod EXE --bpipprm EXE --met ../shared/met --keep FOLDER

The full runs' answers are kept in the folder, so that only the drafts are run again. Both are timed in this process
with their runs of AERMOD, from the loaded facility to the assessment.
"""

import argparse
import json
import math
import os
import random
import tempfile
from pathlib import Path

import tomli_w

import modelprep

X, Y = 281200.0, 3636200.0
YEARS = (("atlanta17", 308), ("DEN_2016", 1650), ("ANCH-99_ADJU", 40))
DAYS = 70  # for most plants. A year would take five times as long, and would favour the draft
WHOLE_YEARS = (9, 19, 29)  # these seeds have one stack of SO2, for the design value


def box(east, north, half_x, half_y, turn=0.0):
    corners = ((-half_x, -half_y), (half_x, -half_y), (half_x, half_y), (-half_x, half_y))
    cos, sin = math.cos(turn), math.sin(turn)
    return [[round(X + east + x * cos - y * sin, 2), round(Y + north + x * sin + y * cos, 2)] for x, y in corners]


def write_weather(met, folder, seed, draw):
    """Write a year's weather, or some weeks of it, and return the facility's table."""
    name, elevation = YEARS[seed % len(YEARS)]
    header, *surface = (met / f"{name}.SFC").read_text(encoding="ascii").splitlines(keepends=True)
    profile = (met / f"{name}.PFL").read_text(encoding="ascii").splitlines(keepends=True)
    first = 24 * draw.randrange(365 - DAYS)
    hours = slice(None) if seed in WHOLE_YEARS else slice(first, first + 24 * DAYS)
    (folder / "met.sfc").write_text(header + "".join(surface[hours]), encoding="ascii")
    (folder / "met.pfl").write_text("".join(profile[hours]), encoding="ascii")  # these years have one level
    return {"surface": "met.sfc", "profile": "met.pfl", "station_elevation": f"{elevation} m"}


def draw_plant(seed, met, folder):
    """The tables of a plant with one to three buildings, and stacks in their wakes."""
    draw, is_year = random.Random(seed), seed in WHOLE_YEARS
    halls = [(draw.uniform(-35, 35), draw.uniform(-35, 35), draw.uniform(6, 20)) for _ in range(draw.randint(1, 3))]
    buildings = [
        {
            "id": f"B{n}",
            "height": f"{height:.1f} m",
            "footprint": box(x, y, draw.uniform(8, 25), draw.uniform(8, 25), draw.uniform(0, 3)),
        }
        for n, (x, y, height) in enumerate(halls)
    ]
    sources = []
    for n in range(1 if is_year else draw.randint(2, 4)):
        x, y, height = draw.choice(halls)
        stack = {"id": f"S{n}", "type": "point", "height": f"{height * draw.uniform(0.9, 1.8):.1f} m"}
        stack["location"] = [round(X + x + draw.uniform(-20, 20), 1), round(Y + y + draw.uniform(-20, 20), 1)]
        stack |= {"temperature": f"{draw.uniform(295, 480):.0f} K", "velocity": f"{draw.uniform(3, 20):.1f} m/s"}
        sources.append(stack | {"diameter": f"{draw.uniform(0.3, 1.2):.2f} m", "rain_cap": draw.random() < 0.2})
    name = "SO2" if is_year else "Solvent"
    site = {"name": f"Plant {seed}", "rules": "georgia", "crs": "EPSG:26917", "land_use": "rural"}
    return {
        "format": 1,
        "facility": site | {"boundary": box(0, 0, draw.uniform(75, 200), draw.uniform(75, 200))},
        "source": sources,
        "building": buildings,
        "emission": [
            {"source": s["id"], "pollutant": name, "rate": f"{draw.uniform(0.2, 1):.3f} g/s"} for s in sources
        ],
        "pollutant": [{"name": name} | ({} if is_year else {"limit_24hr": "1 g/m3", "limit_15min": "1 g/m3"})],
        "meteorology": write_weather(met, folder, seed, draw),
        "aermod": {"partial_year": not is_year},
    }


def write_plant(seed, met, folder, bpipprm):
    """Write a plant whose values are from 30% to 95% of its limits, so that the search is a close one."""
    tables, path, draw = draw_plant(seed, met, folder), folder / "facility.toml", random.Random(-seed)
    path.write_text(tomli_w.dumps(tables), encoding="utf-8")
    found = {
        row.comparison.period: row.comparison
        for row in modelprep.estimate_facility(modelprep.load_facility(path), bpipprm=bpipprm).rows
    }
    if seed in WHOLE_YEARS:
        factor = draw.uniform(0.3, 0.95) * 150 / found["1-hr"].impact.concentration
        tables["emission"][0]["rate"] = f"{float(tables['emission'][0]['rate'].split()[0]) * factor:.4g} g/s"
        tables["pollutant"][0]["background"] = {"1-hr": "40 ug/m3", "annual": "2 ug/m3"}
    else:
        for key, period in (("limit_24hr", "24-hr"), ("limit_15min", "15-min")):
            tables["pollutant"][0][key] = f"{found[period].concentration / draw.uniform(0.3, 0.95):.3g} ug/m3"
    path.write_text(tomli_w.dumps(tables), encoding="utf-8")


def timed(path, programs, *, draft):
    """One assessment from an empty scratch folder: its deciding values, its verdict and its CPU seconds."""
    facility = modelprep.load_facility(path)
    with tempfile.TemporaryDirectory() as scratch:
        before = sum(os.times()[:4])
        assessment = modelprep.assess_facility(facility, **programs, jobs=1, scratch=scratch, draft=draft)
        seconds = sum(os.times()[:4]) - before
    return {
        "values": {f"{c.period} {c.requirement.kind}": c.impact.concentration for c in assessment.deciding},
        "verdict": assessment.verdict,
        "seconds": seconds,
        "receptors": assessment.draft.receptors_run if draft else len(assessment.refinement.receptors),
    }


def main():
    os.environ |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}  # as the command does, before NumPy loads
    parser = argparse.ArgumentParser(description=__doc__)
    for flag in ("--aermod", "--bpipprm", "--met", "--keep"):
        parser.add_argument(flag, type=Path, required=True)
    parser.add_argument("--seeds", type=int, nargs="*", default=range(30))
    arguments = parser.parse_args()
    programs, results = {"aermod": arguments.aermod, "bpipprm": arguments.bpipprm}, []
    for seed in arguments.seeds:
        folder = arguments.keep / f"plant-{seed}"
        path, kept = folder / "facility.toml", folder / "full.json"
        if not kept.exists():
            folder.mkdir(parents=True, exist_ok=True)
            write_plant(seed, arguments.met, folder, arguments.bpipprm)
            kept.write_text(json.dumps(timed(path, programs, draft=False)), encoding="utf-8")
        elif not results:
            modelprep.estimate_facility(
                modelprep.load_facility(path)
            )  # so that no draft pays for loading the model, as no full run did
        full, draft = json.loads(kept.read_text(encoding="utf-8")), timed(path, programs, draft=True)
        error = max(abs(draft["values"].get(key, 0) / value - 1) for key, value in full["values"].items())
        results.append((error, draft["seconds"], full["seconds"]))
        print(
            f"{seed:2}  off by {error:.3%}  {draft['seconds']:.1f} of {full['seconds']:.1f} s  {draft['receptors']} of "
            f"{full['receptors']} receptors  {draft['verdict']}, and in full {full['verdict']}",
            flush=True,
        )
    errors, drafts, fulls = zip(*results, strict=True)
    shares = [draft / full for draft, full in zip(drafts, fulls, strict=True)]
    print(f"Worst error {max(errors):.3%}; {sum(error <= 0.01 for error in errors)} of {len(errors)} within 1%.")
    print(f"CPU time {sum(drafts):.0f} s of {sum(fulls):.0f} s; for one plant {min(shares):.2f} to {max(shares):.2f}.")


if __name__ == "__main__":
    main()
