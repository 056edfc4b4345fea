"""CPU time and memory of `screen DECK` as a whole process, against AERMOD's, on level ground and in hills.

    python -m benchmarks.hourly.speed --aermod EXE --weather ../shared/met

It needs a system with ``wait4``, and takes as long as AERMOD does: some four minutes. With ``--every 10``, AERMOD runs
only every tenth day, and its time is scaled to the year.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.hourly.decks import YEARS, usual_job

ROOT = Path(__file__).resolve().parents[2]


def measured(arguments, folder):
    """The CPU seconds and the peak megabytes of a process."""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(arguments, cwd=folder, stdout=quiet, stderr=quiet, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for flag in ("--aermod", "--weather"):
        parser.add_argument(flag, type=lambda text: Path(text).resolve(), required=True)
    parser.add_argument("--every", type=int, default=1)
    options = parser.parse_args()
    screen = [sys.executable, "-m", "modelprep", "screen", "job.inp", "--json"]
    met = True
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for suffix in ("SFC", "PFL"):
            shutil.copy(options.weather / f"{YEARS[0][0]}.{suffix}", folder)
        (folder / "job.inp").write_text(usual_job(0).replace("ME FINISHED", "   DAYRANGE 1\nME FINISHED"))
        measured(screen, folder)  # it compiles, if it has not before
        for ground, relief in (("Level", 0), ("Hills", 60)):
            days = range(1, 366, options.every)
            sample = "".join(f"   DAYRANGE {day}\n" for day in days) + "ME FINISHED"
            job = usual_job(relief)
            (folder / "job.inp").write_text(job)
            (folder / "days.inp").write_text(job.replace("ME FINISHED", sample).replace("ANNUAL", "PERIOD"))
            theirs = measured([options.aermod, "days.inp", "days.out"], folder)[0] * 365 / len(days)
            assert "AERMOD Finishes Successfully" in (folder / "days.out").read_text()
            ours, megabytes = measured(screen, folder)
            print(
                f"{ground}: {ours:.1f} s, AERMOD {theirs:.0f} s, 1/{theirs / ours:.0f}; {megabytes:.0f} MB", flush=True
            )
            met &= ours <= theirs / 10 and megabytes < 500
    return 0 if met else 1


if __name__ == "__main__":
    raise SystemExit(main())
