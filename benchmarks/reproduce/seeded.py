"""Count the false alarms on 100 sound submittals with buildings, and how often scaled results are noticed.

    python -m benchmarks.reproduce.seeded --keep FOLDER

It needs MODELPREP_AERMOD, MODELPREP_BPIPPRM and ../shared/met. AERMOD's answers are kept in the folder, and used again.
"""

import argparse
import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.reproduce.submittals import kept, scaled_copy
from modelprep import audit_submittal

REPRODUCING = {"results.band", "results.rerun", "receptors.peak", "buildings.rerun"}


def raised(review):
    """The checks whose findings withhold a verdict, even where they are filed under another's."""
    return {check for checks in review.context.faults.values() for check in checks}


def trial(root):
    """What came of one submittal: sound and scaled by 0.7 with the hourly model, and scaled by 0.98 with AERMOD."""
    folder, facility = root / "submittal", root / "application.toml"
    programs = {"aermod": os.environ["MODELPREP_AERMOD"], "bpipprm": os.environ["MODELPREP_BPIPPRM"]}
    with tempfile.TemporaryDirectory() as scratch:
        sound = audit_submittal(folder, facility=facility)
        lower = audit_submittal(scaled_copy(folder, Path(scratch, "a"), 0.7), facility=facility)
        slightly = audit_submittal(scaled_copy(folder, Path(scratch, "b"), 0.98), facility=facility, **programs)
    by_model = next(one for one in sound.reproductions if one.by == "hourly model")
    return {
        "reproduced by the hourly model": by_model.outcome == "agrees",
        "false alarms": bool(raised(sound) & REPRODUCING),
        "with any error": sound.count("error") > 0,
        "0.7 noticed by the hourly model": "results.band" in raised(lower),
        "0.98 noticed with AERMOD": "results.rerun" in raised(slightly),
        "false alarms of BPIPPRM": "buildings.rerun" in raised(slightly),
    }, f"{by_model.detail.rpartition(' ')[2]} {' '.join(sorted(raised(sound)))}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--keep", type=Path, help="a folder for the submittals")
    parser.add_argument("--count", type=int, default=100)
    arguments = parser.parse_args()
    totals = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(arguments.count):
            outcomes, remarks = trial(kept((arguments.keep or Path(scratch)) / str(seed), seed))
            totals.update({name: int(outcome) for name, outcome in outcomes.items()})
            print(seed, *map(int, outcomes.values()), remarks, flush=True)
    for name, count in totals.items():
        print(f"{name}: {count} of {arguments.count}")
    is_quiet = totals["false alarms"] <= 0.02 * arguments.count
    is_alert = totals["0.7 noticed by the hourly model"] >= 0.95 * arguments.count
    return 0 if is_quiet and is_alert and totals["0.98 noticed with AERMOD"] == arguments.count else 1


if __name__ == "__main__":
    sys.exit(main())
