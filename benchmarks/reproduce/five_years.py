"""Time the audit of a five-year submittal, with both reproductions, against running it again.

    python -m benchmarks.reproduce.five_years --keep FOLDER

It needs MODELPREP_AERMOD, MODELPREP_BPIPPRM and ../shared/met. The target is a fifth of AERMOD's time, and 1 GB.
The audit is a whole process, with its reruns. A folder that is kept holds the time that AERMOD took when it was made.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.reproduce.submittals import kept

SIZE = {"stack_count": 3, "rings": 30, "spokes": 32, "years": 5}
TARGET_SHARE, TARGET_MB = 0.2, 1000


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--keep", type=Path, help="a folder for the submittal")
    with tempfile.TemporaryDirectory() as scratch:
        root = kept(parser.parse_args().keep or Path(scratch), 0, **SIZE)
        command = [sys.executable, "-m", "modelprep", "audit", root / "submittal", "--json"]
        with subprocess.Popen([*command, "--facility", root / "application.toml"], stdout=subprocess.PIPE) as audit:
            review = json.loads(audit.stdout.read())
            usage = os.wait4(audit.pid, 0)[2]
        aermod_s = float((root / "cpu_s").read_text(encoding="ascii"))
    for entry in review["reproductions"]:
        print("{subject} by {by}: {outcome}, {detail}".format(**entry))
    cpu_s, peak_mb = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    print(f"AERMOD {aermod_s:.0f} s; the audit {cpu_s:.1f} s, or {cpu_s / aermod_s:.0%}, and {peak_mb:.0f} MB")
    is_reproduced = [entry["outcome"] for entry in review["reproductions"]] == ["agrees"] * 3
    return 0 if is_reproduced and cpu_s < TARGET_SHARE * aermod_s and peak_mb < TARGET_MB else 1


if __name__ == "__main__":
    sys.exit(main())
