"""``modelprep combine --risk --json`` on 200 sources × 200 pollutants × 10,000 receptors, against reading the files.

python -m benchmarks.combine [--sources N] [--repeats N]

Each source has a plot file of highest hours and one of annual means. Each job is a whole process, timed on the
processor. The files are read by ``modelprep read --json``, and by a bare loop over ``postproc.read`` that keeps nothing
and starts no command. One annual maximum is checked by NumPy.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from postproc.limits import criteria_pollutant
from postproc.limits.table import entries
from postproc.risk.values import risk_values
from tests.support.unit_runs import X, Y, grid, write_plot

POLLUTANTS, SIDE = 200, 100
READ = "import sys, postproc; print(sum(len(postproc.read(path).values) for path in sys.argv[1:]))"


def write_inputs(folder: Path, sources: int) -> tuple[list[str], float]:
    """The plot files' paths, with ``rates.csv`` beside them; and benzene's highest annual mean in µg/m³."""
    random, (x, y) = np.random.default_rng(1), grid(SIDE)
    known = [entry.substance for entry in entries() if not criteria_pollutant(entry.substance.name)]
    known.sort(key=lambda it: (it.name != "Benzene", not risk_values(it.name, it.cas, it).has_long_term_value))
    rates = random.lognormal(-9, 1, (sources, POLLUTANTS)).round(8)
    paths, benzene = [], np.zeros(len(x))
    for source in range(sources):
        east, north = random.uniform(-300, 300, 2)
        annual = (2000 / (50 + np.hypot(x - X - east, y - Y - north)) * random.uniform(0.8, 1.2, len(x))).round(5)
        benzene += rates[source, 0] * annual
        for period, values in (("ANNUAL", annual), ("1-HR", 40 * annual)):
            paths.append(str(write_plot(folder / f"S{source}_{period}.plt", f"S{source}", period, x, y, values)))
    rows = [",".join(["Source", *(f'"{substance.name} (g/s)"' for substance in known[:POLLUTANTS])])]
    rows += [",".join([f"S{source}", *(f"{rate:.8f}" for rate in rates[source])]) for source in range(sources)]
    (folder / "rates.csv").write_text("\n".join(rows), encoding="utf-8")
    return paths, float(benzene.max())


def run(command: list[str]) -> tuple[float, float, str]:
    """The processor seconds, the peak megabytes and the output of one process. It needs a system with ``wait4``."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        printed = process.stdout.read() if process.stdout else ""
        usage = os.wait4(process.pid, 0)[2]
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1e-6 if sys.platform == "darwin" else 1024e-6), printed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sources", type=int, default=200)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the reading too, as the command sets it for itself
    with tempfile.TemporaryDirectory() as folder:
        paths, expected = write_inputs(Path(folder), options.sources)
        ours = [sys.executable, "-m", "modelprep", "combine", "--rates", f"{folder}/rates.csv", "--risk", "--json"]
        commands = ([sys.executable, "-c", READ], [sys.executable, "-m", "modelprep", "read", "--json"], ours)
        rounds = [[run([*command, *paths]) for command in commands] for _ in range(options.repeats)]
    bare, reading, combining = (min(results) for results in zip(*rounds, strict=True))
    rows = json.loads(combining[2])["comparisons"]
    found = next(
        row["concentration_ug_m3"] for row in rows if (row["pollutant"], row["period"]) == ("Benzene", "annual")
    )
    if abs(found / expected - 1) > 1e-9:
        raise SystemExit(f"combine found {found}, not {expected}")
    print(f"{options.sources} sources × {POLLUTANTS} pollutants × {SIDE**2:,} receptors; {len(rows)} comparisons")
    for name, (seconds, megabytes, _) in {"bare loop": bare, "read --json": reading, "combine": combining}.items():
        print(f"{name:12}{seconds:6.2f} s {megabytes:5.0f} MB; combine takes {combining[0] / seconds:.2f} times that")


if __name__ == "__main__":
    main()
