"""Time the audit of a submittal of 20 runs, 200 sources and 10,000 receptors, against merely reading its files.

    python -m benchmarks.audit

AERMOD (MODELPREP_AERMOD) runs one deck on a few hours of invented weather. Its listing and plot files are then copied
for 20 pollutants and relabelled as a whole year, so that every check does its full work. The target is 20 s and 1 GB.
The hourly model is turned off: `benchmarks.reproduce` measures that.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import tomli_w

import postproc
from modelprep.audit.review import audit_submittal
from modelprep.audit.settings import Settings
from modelprep.report.review import write_review
from tests.support.invented_weather import weather

RUNS, SOURCES, SIDE = 20, 200, 100
X, Y = 281200, 3636200
TARGET_S, TARGET_MB = 20, 1000


def application_and_sources():
    random = np.random.default_rng(7)
    sources, lines = [], []
    for n in range(SOURCES):
        name, height = f"S{n:03}", round(random.uniform(5, 40), 1)
        x, y = (np.array([X, Y]) + random.integers(-150, 150, 2)).tolist()
        source = {"id": name, "location": [x, y], "height": f"{height} m"}
        if n % 10:
            source |= {"type": "point", "temperature": "400 K", "velocity": "10 m/s", "diameter": "0.5 m"}
            lines += [f"LOCATION {name} POINT {x} {y} 120", f"SRCPARAM {name} 0.01 {height} 400 10 0.5"]
        else:
            source |= {"type": "volume", "sigma_y": "2 m", "sigma_z": "3 m"}
            lines += [f"LOCATION {name} VOLUME {x} {y} 120", f"SRCPARAM {name} 0.01 {height} 2 3"]
        sources.append(source)
    corners = [[X + east, Y + north] for east, north in ((-200, -200), (200, -200), (200, 200), (-200, 200))]
    site = {"name": "Benchmark", "rules": "georgia", "crs": "EPSG:26917", "land_use": "rural", "boundary": corners}
    names = [f"TOXIC{n:02}" for n in range(RUNS)]
    limits = [{"name": name, "limit_24hr": "9000 ug/m3", "limit_15min": "90000 ug/m3"} for name in names]
    emissions = [{"source": s["id"], "pollutant": name, "rate": "0.01 g/s"} for name in names for s in sources]
    return {"format": 1, "facility": site, "source": sources, "emission": emissions, "pollutant": limits}, lines


def build(root):
    application, sources = application_and_sources()
    (root / "application.toml").write_text(tomli_w.dumps(application), encoding="utf-8")
    folder = root / "submittal"
    folder.mkdir()
    steps = 50 * (np.arange(SIDE) - SIDE // 2)
    grid = "".join(f"   DISCCART {X + east} {Y + north} 120 120\n" for east in steps for north in steps)
    (folder / "grid.rou").write_text(grid, encoding="utf-8")
    pathways = {
        "CO": ["TITLEONE TOXIC00", "MODELOPT DFAULT CONC", "AVERTIME 1 24", "POLLUTID TOXIC00", "RUNORNOT RUN"],
        "SO": [*sources, "SRCGROUP ALL"],
        "RE": ["INCLUDED grid.rou"],
        "ME": ["SURFFILE year.sfc", "PROFFILE year.pfl", "SURFDATA 99999 2021", "UAIRDATA 99998 2021", "PROFBASE 120"],
        "OU": ["RECTABLE ALLAVE FIRST", "PLOTFILE 1 ALL FIRST TOXIC00-1.plt", "PLOTFILE 24 ALL FIRST TOXIC00-24.plt"],
    }
    deck = (f"{k} STARTING\n" + "".join(f"   {s}\n" for s in v) + f"{k} FINISHED\n" for k, v in pathways.items())
    (folder / "TOXIC00.inp").write_text("".join(deck), encoding="utf-8")
    for days in (1, 365):
        for name, text in zip(("year.sfc", "year.pfl"), weather(days=days), strict=True):
            (folder / name).write_text(text, encoding="utf-8")
        if days == 1:
            command = [os.environ["MODELPREP_AERMOD"], "TOXIC00.inp", "TOXIC00.out"]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
    for path in list(folder.glob("TOXIC00*")):
        text = re.sub(r"  24( Hours Were)", r"8760\1", path.read_text(encoding="utf-8"))
        for name in (f"TOXIC{n:02}" for n in range(RUNS)):
            (folder / path.name.replace("TOXIC00", name)).write_text(text.replace("TOXIC00", name), encoding="utf-8")


def measure(root):
    start, clock = time.process_time(), time.perf_counter()
    settings = Settings({"model_receptors": 0})
    review = audit_submittal(root / "submittal", facility=root / "application.toml", settings=settings)
    write_review(review, root / "review")
    cpu, wall = time.process_time() - start, time.perf_counter() - clock
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text(encoding="utf-8")) if status.exists() else None
    start = time.process_time()
    for path in (root / "submittal").iterdir():
        postproc.read(path)
    figures = {"wall_s": wall, "cpu_s": cpu, "times_reading": cpu / (time.process_time() - start)}
    figures["peak_mb"] = int(peak[1]) / 1024 if peak else 0
    size = sum(path.stat().st_size for path in (root / "submittal").iterdir()) / 1e6
    print(f"{size:.0f} MB. {review.summary}")
    print(json.dumps({name: round(value, 1) for name, value in figures.items()}))
    return cpu < TARGET_S and figures["peak_mb"] < TARGET_MB


def main():
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(sys.argv[1] if sys.argv[1:] else scratch)  # a folder that is named is kept, and used again
        if not (root / "submittal").exists():
            build(root)
        return 0 if measure(root) else 1


if __name__ == "__main__":
    sys.exit(main())
