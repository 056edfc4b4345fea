"""Load a form of 2,000 sources and 50,000 emission rows: the target is no slower than release 1.0.0, in 400 MB.

    python benchmarks/form.py [SCALE [PYTHON]]

PYTHON is that of an environment with release 1.0.0, which is then timed on the same files.
Each load runs in a new process, so its time includes the imports. The last line is the yardstick of the same run:
openpyxl walking the workbook's cells and doing nothing with them. Peak memory needs a POSIX system.
"""

import csv
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from openpyxl import Workbook

ROOT = Path(__file__).resolve().parents[1]
STACKS = (
    "Emission Point ID|Description/Name|UTM Easting (m)|UTM Northing (m)|Release Height – AGL (ft)|Temperature (°F)|"
    "Exit Velocity (ft/sec)|Inside Diameter (ft)|Discharge Orientation|Rain Cap (Y/N)|"
    "Distance to Nearest Property Boundary (ft)|Building Height (ft)|Building Length (ft)|Building Width (ft)"
)
RATES = (
    "Emission Point ID|Pollutant Name|CAS #|Emission Rate (lb/hr)|Same as Permitted?|Controlled or Uncontrolled|"
    "Averaging Period"
)
REAL = [("Toluene", "108-88-3"), ("Benzene", "71432"), ("Formaldehyde", "50-00-0"), ("SO2", None), ("PM10", None)]
SITE = """format = 1
[facility]
name = "Benchmark"
rules = "south-carolina"
crs = "EPSG:26917"
boundary = [[497000, 3762000], [499000, 3762000], [499000, 3764000], [497000, 3764000]]
tables = "{}"
"""
LOAD = """from modelprep import load_facility
facility = load_facility(sys.argv[1])
assert (len(facility.sources), len(facility.emissions)) == (int(sys.argv[2]), 25 * int(sys.argv[2]))
"""
WALK = """from openpyxl import load_workbook
sum(len(row) for sheet in load_workbook(sys.argv[1], read_only=True) for row in sheet.values)
"""
REPORT = """import time
try:
    import resource
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
except ImportError:
    peak = float("nan")
print(time.process_time(), peak)
"""


def tables(count):
    draw = random.Random(1)
    pollutants = REAL + [(f"Compound {number}", None) for number in range(195)]
    stacks, rates = [STACKS.split("|")], [RATES.split("|")]
    for number in range(count):
        place = [round(start + draw.uniform(100, 1900), 1) for start in (497_000, 3_762_000)]
        exhaust = [round(draw.uniform(20, 90), 1), draw.choice(["amb", 350]), 40, draw.choice([2.5, "2, 3"])]
        rest = ["Vertical", "No", "see modeling files", 30, 100, 60]
        stacks.append([f"EP-{number} (OLD-{number})", f"Stack {number}", *place, *exhaust, *rest])
        for name, cas in draw.sample(pollutants, 25):
            rates.append([f"EP-{number}", name, cas, draw.lognormvariate(-3, 2), "Yes", "Controlled", "24-hr"])
    return stacks, rates


def write(folder, count):
    workbook = Workbook(write_only=True)
    with (folder / "form.csv").open("w", encoding="utf-8", newline="") as stream:
        for rows in tables(count):
            csv.writer(stream).writerows(rows)
            sheet = workbook.create_sheet()
            for row in rows:
                sheet.append(row)
    workbook.save(folder / "form.xlsx")
    for kind in ("xlsx", "csv"):
        (folder / f"{kind}.toml").write_text(SITE.format(f"form.{kind}"), encoding="utf-8")


def measure(code, *arguments, python=(sys.executable,)):
    start = time.perf_counter()
    call = [*python, "-c", f"import sys\n{code}{REPORT}", *map(str, arguments)]
    printed = subprocess.run(call, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    return time.perf_counter() - start, *map(float, printed.split())


def main(scale, release):
    count = round(2000 * scale)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(folder, count)
        found = {f"load {kind}": measure(LOAD, folder / f"{kind}.toml", count) for kind in ("xlsx", "csv")}
        for kind in ("xlsx", "csv") if release else ():
            found[f"1.0.0, {kind}"] = measure(LOAD, folder / f"{kind}.toml", count, python=(release, "-I"))
        found["openpyxl alone"] = yardstick = measure(WALK, folder / "form.xlsx")
    print(f"{count:,} sources, {25 * count:,} emission rows")
    for job, (wall, cpu, peak) in found.items():
        print(f"{job:15} {wall:5.1f} s  {cpu:5.1f} s CPU  {peak:5.0f} MB  {cpu / yardstick[1]:4.2f} x openpyxl")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 1, sys.argv[2] if len(sys.argv) > 2 else None)
